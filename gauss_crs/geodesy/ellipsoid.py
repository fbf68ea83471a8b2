"""The ellipsoid of revolution, and the well-known ones by name."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GaussError, unknown
from .arrays import Floats, Values, as_latitudes, finite_number, unwrap
from .units import LENGTH_UNITS


@dataclass(frozen=True)
class Ellipsoid:
    """An oblate ellipsoid of revolution, or a sphere.

    Parameters
    ----------
    a
        The equatorial radius, in metres.
    f
        The flattening (a − b)/a.
    name, reference
        They describe it, and play no part in comparisons.

    Examples
    --------
    >>> from gauss_crs import Ellipsoid
    >>> Ellipsoid(6377397.155, 1 / 299.1528128) == Ellipsoid.named("bessel")
    True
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
        """A well-known ellipsoid.

        Parameters
        ----------
        name
            ``bessel``, ``bessel-gauss``, ``wuerttemberg``, ``airy``, ``clarke1866``,
            ``international``, ``krassowsky``, ``grs67``, ``grs80`` or ``wgs84``, in any letter
            case.

        Returns
        -------
        Ellipsoid
            With its source in ``reference``.

        Examples
        --------
        >>> from gauss_crs import Ellipsoid
        >>> Ellipsoid.named("GRS80").a
        6378137.0
        """
        key = str(name).lower().replace(" ", "")
        try:
            return ELLIPSOIDS[_ALIASES.get(key, key)]
        except KeyError:
            raise unknown("ellipsoid", name, ELLIPSOIDS) from None

    @property
    def eccentricity_squared(self) -> float:
        """e² = f (2 − f)."""
        return self.f * (2 - self.f)

    @property
    def eccentricity(self) -> float:
        """The first eccentricity e."""
        return math.sqrt(self.eccentricity_squared)

    def normal_radius(self, lat: ArrayLike) -> Floats:
        """N, the radius of curvature across the meridian.

        Parameters
        ----------
        lat
            Degrees on the ellipsoid. A number or an array.

        Returns
        -------
        float or array
            Metres.

        Examples
        --------
        >>> from gauss_crs import Ellipsoid
        >>> round(Ellipsoid.named("bessel").normal_radius(52), 3)
        6390654.016
        """
        return unwrap(normal_radius(self, np.sin(np.radians(as_latitudes(lat)))))

    def meridian_radius(self, lat: ArrayLike) -> Floats:
        """M, the radius of curvature of the meridian.

        Parameters
        ----------
        lat
            Degrees on the ellipsoid. A number or an array.

        Returns
        -------
        float or array
            Metres.

        Examples
        --------
        >>> from gauss_crs import Ellipsoid
        >>> round(Ellipsoid.named("bessel").meridian_radius(52), 3)
        6374419.35
        """
        return self.normal_radius(lat) ** 3 * (1 - self.eccentricity_squared) / self.a**2

    def mean_radius(self, lat: ArrayLike) -> Floats:
        """√(MN), the radius of the sphere that has the ellipsoid's curvature.

        Parameters
        ----------
        lat
            Degrees on the ellipsoid. A number or an array.

        Returns
        -------
        float or array
            Metres.

        Examples
        --------
        >>> from gauss_crs import Ellipsoid
        >>> round(Ellipsoid.named("bessel").mean_radius(52), 3)
        6382531.521
        """
        return self.normal_radius(lat) ** 2 * (1 - self.f) / self.a


def normal_radius(ellipsoid: Ellipsoid, sin_lat: Values) -> Values:
    """N from the sine of the latitude."""
    return ellipsoid.a / np.sqrt(1 - ellipsoid.eccentricity_squared * sin_lat * sin_lat)


def same_figure(one: Ellipsoid, other: Ellipsoid) -> bool:
    """Whether two ellipsoids differ by no more than the rounding of a WKT text."""
    return abs(one.a - other.a) < 1e-13 * one.a and abs(one.f - other.f) < 1e-13


def _printed(log_toises: float, e2: float, name: str, reference: str) -> Ellipsoid:
    """An ellipsoid as the old volumes give it: log₁₀ a in toises, and e²."""
    flattening = e2 / (1 + math.sqrt(1 - e2))
    return Ellipsoid(10**log_toises * LENGTH_UNITS["toise"], flattening, name, reference)


ELLIPSOIDS = {
    ellipsoid.name: ellipsoid
    for ellipsoid in (
        Ellipsoid(6377397.155, 1 / 299.1528128, "bessel", "Bessel 1841, EPSG:7004"),
        Ellipsoid(6377563.396, 1 / 299.3249646, "airy", "Airy 1830, EPSG:7001"),
        Ellipsoid(6378206.4, 1 - 6356583.8 / 6378206.4, "clarke1866", "Clarke 1866, EPSG:7008"),
        Ellipsoid(6378388.0, 1 / 297.0, "international", "International 1924, EPSG:7022"),
        Ellipsoid(6378245.0, 1 / 298.3, "krassowsky", "Krassowsky 1940, EPSG:7024"),
        Ellipsoid(6378160.0, 1 / 298.247167427, "grs67", "GRS 1967, EPSG:7036"),
        Ellipsoid(6378137.0, 1 / 298.257222101, "grs80", "GRS 1980, EPSG:7019"),
        Ellipsoid(6378137.0, 1 / 298.257223563, "wgs84", "WGS 84, EPSG:7030"),
        _printed(
            6.5148235337,
            math.sin(math.radians(4 + 41 / 60 + 9.98262 / 3600)) ** 2,
            "bessel-gauss",
            "Bessel 1841 as in Gauss 1843, art. 5",
        ),
        _printed(6.5147696, 10**-2.1947929, "wuerttemberg", "Württemberg rules"),
    )
}
#: PROJ's spellings, and the German one.
_ALIASES = {
    "intl": "international",
    "krass": "krassowsky",
    "clrk66": "clarke1866",
    "württemberg": "wuerttemberg",
    "wurttemberg": "wuerttemberg",
}
