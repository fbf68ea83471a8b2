"""Frischauf's equal-area sphere (1909b, art. 4), and the area of a zone of the ellipsoid.

With F(φ) = sin φ / (2 (1 − e² sin²φ)) + atanh(e sin φ) / (2e), the zone between two parallels
has the area a² (1 − e²) ΔF for each radian of longitude. The formulas work on the *rise*, the
difference of two sines of latitude, so that a narrow zone keeps its digits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Values
from ..ellipsoid import Ellipsoid
from .base import SphereMapping, proj_ellipsoid
from .conformal import gauss_law

#: How far rounding may carry cos²φ below zero at a pole.
_POLE_ROUNDING = 8e-15
#: PROJ's inverse Albers puts whatever lies within 2.1 km of a pole onto the pole. No CRS is
#: built on it for a normal parallel beyond this latitude, whose zone would hold the pole.
HIGHEST_ALBERS_PARALLEL = 80.0


def rise_between(start: Values, end: Values) -> Values:
    """sin(end) − sin(start) for degrees."""
    return 2 * np.cos(np.radians(end + start) / 2) * np.sin(np.radians(end - start) / 2)


def climb(lat: Values, rise: Values) -> tuple[Values, Values]:
    """The degrees by which a latitude grows when its sine rises, and its new cosine.

    Both are NaN where the sine leaves [−1, 1].
    """
    sine, cosine = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    square = cosine**2 - rise * (2 * sine + rise)
    new_cosine = np.sqrt(np.where(square < -_POLE_ROUNDING, np.nan, np.maximum(square, 0.0)))
    return 2 * np.degrees(np.arctan(rise / (cosine + new_cosine))), new_cosine


def zone_area(ellipsoid: Ellipsoid, sin_start: Values, rise: Values) -> Values:
    """Square metres for each radian of longitude, northward from a parallel."""
    e, e2 = ellipsoid.eccentricity, ellipsoid.eccentricity_squared
    sin_end = sin_start + rise
    product = e2 * sin_start * sin_end
    rational = rise * (1 + product) / ((1 - e2 * sin_start**2) * (1 - e2 * sin_end**2))
    logarithmic = np.arctanh(e * rise / (1 - product)) / e if e else rise
    return ellipsoid.a**2 * (1 - e2) * (rational + logarithmic) / 2


def zone_rise(ellipsoid: Ellipsoid, sin_start: float, area: Values) -> Values:
    """The inverse of ``zone_area``. NaN where the ellipsoid ends before the area is reached."""
    e2 = ellipsoid.eccentricity_squared
    lowest, highest = -1 - sin_start, 1 - sin_start
    # Newton's method. The area is convex in sin φ on either side of the equator, so from the
    # equator it converges for any eccentricity; for the Earth in four steps.
    rise: Values = -sin_start
    for _ in range(100):
        slope = ellipsoid.a**2 * (1 - e2) / (1 - e2 * (sin_start + rise) ** 2) ** 2
        wanted = rise + (area - zone_area(ellipsoid, sin_start, rise)) / slope
        rise, before = np.clip(wanted, lowest, highest), rise
        if not np.any(np.abs(rise - before) > 1e-11):
            break
    return np.where(np.abs(wanted - rise) > _POLE_ROUNDING / 2, np.nan, rise)


def parallel_scale(ellipsoid: Ellipsoid, lat: np.ndarray, length: Values) -> np.ndarray:
    """m₂, where a radian of the parallel has an image of this length."""
    scale = length / (ellipsoid.normal_radius(lat) * np.cos(np.radians(lat)))
    # cos 90° rounds to 6e-17, so a pole that is drawn as a line gets a huge, finite scale.
    return np.where((np.abs(lat) == 90) & (scale > 1e3), np.inf, scale)


@dataclass(frozen=True)
class EqualAreaSphere(SphereMapping):
    """The sphere with Gauss's α, Q and A on which every area keeps its size.

    Its area is not the ellipsoid's. So a cap around a pole of the ellipsoid may have no image,
    or a cap around a pole of the sphere no original.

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
    >>> from gauss_crs import EqualAreaSphere
    >>> round(EqualAreaSphere("bessel", 52.5, 10).indicatrix(58).area_scale, 12)
    1.0
    """

    kind = "equal-area"
    title = "Equal-area sphere"
    _limit = (
        "keeping all areas would carry it beyond a pole. Choose a normal parallel nearer to it, "
        "or a conformal sphere"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        law = gauss_law(self.ellipsoid, self.normal_latitude)
        parallel = self.normal_latitude + float(law._shift(self.normal_latitude))
        self._set(alpha=float(law.alpha), radius=float(law.radius), sphere_normal_latitude=parallel)

    @property
    def _sin_parallel(self) -> float:
        return math.sin(math.radians(self.normal_latitude))

    @property
    def _area_per_rise(self) -> float:
        """On the sphere, for each radian of the ellipsoid's longitude."""
        return self.alpha * self.radius**2

    def _sine_shift(self, rise: Values, sphere_rise: Values) -> Values:
        """sin b − sin φ, from sin φ − sin P and sin b − sin Q."""
        return (sphere_rise - rise) + self._sin_parallel * (1 - self.alpha) / self.alpha

    def _image(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """b − φ and cos b."""
        rise = rise_between(self.normal_latitude, lat)
        area = zone_area(self.ellipsoid, self._sin_parallel, rise)
        return climb(lat, self._sine_shift(rise, area / self._area_per_rise))

    def _shift(self, lat: np.ndarray) -> np.ndarray:
        return self._image(lat)[0]

    def _shift_back(self, sphere_lat: np.ndarray) -> np.ndarray:
        sphere_rise = rise_between(self.sphere_normal_latitude, sphere_lat)
        rise = zone_rise(self.ellipsoid, self._sin_parallel, sphere_rise * self._area_per_rise)
        return climb(sphere_lat, -self._sine_shift(rise, sphere_rise))[0]

    def _principal_scales(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = parallel_scale(self.ellipsoid, lat, self.alpha * self.radius * self._image(lat)[1])
        return 1 / scale, scale

    def _pipeline(self) -> str | None:
        # PROJ 9.5 inverts `cea` on the ellipsoid by a short series, which is 2 mm off, but `aea`
        # by iteration. So a polar `aea` leads to the authalic sphere, and `cea` only from there.
        if abs(self.normal_latitude) > HIGHEST_ALBERS_PARALLEL:
            return None
        authalic = math.sqrt(zone_area(self.ellipsoid, 0.0, 1.0))
        below = float(zone_area(self.ellipsoid, 0.0, self._sin_parallel))
        east = self.alpha * self.radius / authalic
        offset = self.radius * (self._sin_parallel / self.alpha - below / self._area_per_rise)
        pole = -90 if self.normal_latitude < 0 else 90
        polar = f"+proj=aea +lat_0={pole} +lat_1={pole} +lat_2={pole}"
        return (
            "+proj=pipeline"
            f" +step {polar} +lon_0={self.central_meridian!r} {proj_ellipsoid(self.ellipsoid)}"
            f" +step +inv {polar} +R={authalic!r}"
            f" +step +proj=cea +R={authalic!r}"
            f" +step +proj=affine +s11={east!r} +s22={1 / east!r} +yoff={offset!r}"
            f" +step +inv +proj=cea +over +R={self.radius!r}"
        )
