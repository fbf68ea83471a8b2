"""The central sphere (Frischauf 1909a, art. 5; 1909b, art. 2)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import GaussError
from ..ellipsoid import normal_radius
from .base import SphereMapping


@dataclass(frozen=True)
class CentralSphere(SphereMapping):
    """The tangent sphere, onto which points are projected from its centre.

    The centre lies where the normals of P meet the axis, and α = 1, Q = P, A = N₀. The mapping
    keeps neither angles nor areas, but near P it is all but the tangent conformal sphere.
    PROJ has no operation that inverts it, so it has no CRS.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.

    Examples
    --------
    >>> from gauss_crs import CentralSphere
    >>> mapping = CentralSphere("bessel", 52.5, 10)
    >>> [round(value, 6) for value in mapping.forward(11, 52)]
    [1.0, 52.001263]
    """

    kind = "central"
    title = "Central sphere"
    _reduces_lines = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(alpha=1.0, radius=self.ellipsoid.normal_radius(self.normal_latitude))
        if abs(self._depth) >= self.ellipsoid.a * (1 - self.ellipsoid.f):
            raise GaussError(
                "The ellipsoid is too flat for a central sphere at this latitude: "
                "the centre of projection would lie outside it."
            )

    @property
    def _depth(self) -> float:
        """N₀ e² sin P, by which the centre lies south of the ellipsoid's."""
        sine = math.sin(math.radians(self.normal_latitude))
        return self.radius * self.ellipsoid.eccentricity_squared * sine

    def _ray(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ray from the centre to a point, in metres along its meridian and its normal."""
        sine, cosine = np.sin(np.radians(lat)), np.cos(np.radians(lat))
        normal = normal_radius(self.ellipsoid, sine)
        # The point's own normal meets the axis this far north of the centre.
        gap = self._depth - normal * self.ellipsoid.eccentricity_squared * sine
        return gap * cosine, normal + gap * sine

    def _shift(self, lat: np.ndarray) -> np.ndarray:
        return np.degrees(np.arctan2(*self._ray(lat)))

    def _shift_back(self, sphere_lat: np.ndarray) -> np.ndarray:
        e2, depth = self.ellipsoid.eccentricity_squared, self._depth
        sine, cosine = np.sin(np.radians(sphere_lat)), np.cos(np.radians(sphere_lat))
        # The ray meets the ellipsoid at the positive root of a quadratic equation.
        leading = 1 - e2 * cosine**2
        root = np.sqrt((1 - e2) * (leading * self.ellipsoid.a**2 - (depth * cosine) ** 2))
        length = (depth * sine + root) / leading
        return np.degrees(np.arctan2(cosine * (length * e2 * sine - depth), root))

    def _principal_scales(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along, up = self._ray(lat)
        length = np.hypot(along, up)
        scale = self.radius / length
        return scale * (up / length), scale
