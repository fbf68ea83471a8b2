"""The ellipsoid of revolution."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .arrays import Values, as_latitudes, finite_number, unwrap
from .errors import GaussError


@dataclass(frozen=True)
class Ellipsoid:
    """An oblate ellipsoid of revolution, or a sphere.

    ``a`` is the equatorial radius in metres and ``f`` the flattening (a − b)/a.
    ``name`` and ``reference`` describe it, and play no part in comparisons.
    """

    a: float
    f: float
    name: str = field(default="", compare=False)
    reference: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", finite_number(self.a, "equatorial radius a"))
        object.__setattr__(self, "f", finite_number(self.f, "flattening f"))
        if self.a <= 0:
            raise GaussError(f"The equatorial radius a must be positive, not {self.a:g} m.")
        if not 0 <= self.f < 1:
            advice = f" If that is the inverse flattening, give f=1/{self.f}." if self.f > 1 else ""
            raise GaussError(
                f"The flattening f must be at least 0 and below 1, not {self.f:g}.{advice}"
            )

    def __str__(self) -> str:
        flattening = f"1/{1 / self.f:.12g}" if self.f else "0"
        return f"{self.name} (a = {self.a:.12g} m, f = {flattening})".lstrip()

    @classmethod
    def named(cls, name: str) -> Ellipsoid:
        """A well-known ellipsoid, such as ``"bessel"`` or ``"wgs84"``, in any letter case."""
        from .named_ellipsoids import named_ellipsoid

        return named_ellipsoid(name)

    @property
    def eccentricity_squared(self) -> float:
        """e² = f (2 − f)."""
        return self.f * (2 - self.f)

    @property
    def eccentricity(self) -> float:
        """The first eccentricity e."""
        return math.sqrt(self.eccentricity_squared)

    def normal_radius(self, lat: Values) -> Values:
        """N, the radius of curvature across the meridian, in metres."""
        return unwrap(normal_radius(self, np.sin(np.radians(as_latitudes(lat)))))

    def meridian_radius(self, lat: Values) -> Values:
        """M, the radius of curvature of the meridian, in metres."""
        return self.normal_radius(lat) ** 3 * (1 - self.eccentricity_squared) / self.a**2

    def mean_radius(self, lat: Values) -> Values:
        """√(MN), the radius of the sphere that has the ellipsoid's curvature, in metres."""
        return self.normal_radius(lat) ** 2 * (1 - self.f) / self.a


def normal_radius(ellipsoid: Ellipsoid, sin_lat: Values) -> Values:
    """N from the sine of the latitude."""
    return ellipsoid.a / np.sqrt(1 - ellipsoid.eccentricity_squared * sin_lat * sin_lat)


def same_figure(one: Ellipsoid, other: Ellipsoid) -> bool:
    """Whether two ellipsoids differ by no more than the rounding of a WKT text."""
    return abs(one.a - other.a) < 1e-13 * one.a and abs(one.f - other.f) < 1e-13
