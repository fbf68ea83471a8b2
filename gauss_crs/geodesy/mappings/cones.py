"""The three cones that touch the ellipsoid along P (Frischauf 1909b, art. 3–5).

On the unrolled cone a parallel is an arc of radius ρ around the apex, and a meridian a ray at the
angle n (λ − λ₀), with n = sin P. Towards the equator the apex recedes without bound. So the
formulas work on what stays finite: the *northing* ρ₀ − ρ, and the *girth* n ρ, which is the
length that a radian of the parallel has on the cone.
"""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...errors import GaussError
from ..arrays import Values
from ..meridian_arc import MeridianArc
from .base import EpsgMethod, Mapping, proj_ellipsoid
from .conformal import ConformalLaw, isometric_deficit, mercator_ordinate
from .equal_area import (
    HIGHEST_ALBERS_PARALLEL,
    climb,
    parallel_scale,
    rise_between,
    zone_area,
    zone_rise,
)

_Pair = tuple[np.ndarray, np.ndarray]

#: Metres by which a point may lie in the gap and still count as on its edge.
_SEAM = 1e-7
#: PROJ works on ρ itself. Nearer to the equator than this it loses more than 0.1 mm.
_LOWEST_PROJ_PARALLEL = 0.01


@dataclass(frozen=True)
class Cone(Mapping):
    """What the three cones share.

    The image is in metres east and north of the point where the normal parallel meets the
    central meridian.
    """

    _limit = (
        "the unrolled cone does not cover it: it lies at infinity, beyond the image of a pole, "
        "or in the gap between the two edges of the antimeridian"
    )
    #: PROJ's name for the projection.
    _operation: ClassVar[str]
    #: The EPSG dataset's name and code for it.
    _method: ClassVar[tuple[str, int]]
    _highest_proj_parallel: ClassVar[float] = 89.9

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.normal_latitude) < 1e-12:
            raise GaussError(
                f"{self.title}: a cone cannot touch the ellipsoid along the equator, where it "
                "opens into a cylinder. Choose another normal parallel, or a sphere."
            )

    @property
    def cone_constant(self) -> float:
        """n = sin P, the ratio of angles at the apex to differences of longitude."""
        return math.sin(math.radians(self.normal_latitude))

    @property
    def apex_northing(self) -> float:
        """ρ₀ = N₀ cot P, in metres. It is negative in the southern hemisphere."""
        return self._normal_girth / self.cone_constant

    @property
    def _normal_girth(self) -> float:
        """N₀ cos P."""
        latitude = self.normal_latitude
        return float(self.ellipsoid.normal_radius(latitude)) * math.cos(math.radians(latitude))

    @abstractmethod
    def _parallel(self, lat: np.ndarray) -> _Pair:
        """The northing and the girth of a parallel."""

    @abstractmethod
    def _latitude(self, northing: np.ndarray, girth: np.ndarray) -> np.ndarray:
        """The latitude of such a parallel. NaN where there is none."""

    def _forward(self, east: np.ndarray, lat: np.ndarray) -> _Pair:
        northing, girth = self._parallel(lat)
        angle, radius = self.cone_constant * np.radians(east), girth / self.cone_constant
        return radius * np.sin(angle), northing + 2 * radius * np.sin(angle / 2) ** 2

    def _inverse(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        n, normal = self.cone_constant, self._normal_girth
        girth = np.hypot(n * x, normal - n * y)
        northing = (2 * normal * y - n * (x * x + y * y)) / (normal + girth)
        east = np.arctan2(n * x, normal - n * y) / n
        in_gap = (np.abs(east) - math.pi) * girth > _SEAM
        east = np.where(in_gap, np.nan, np.clip(np.degrees(east), -180, 180))
        return east, self._latitude(northing, girth)

    def _parallel_scale(self, lat: np.ndarray) -> np.ndarray:
        return parallel_scale(self.ellipsoid, lat, self._parallel(lat)[1])

    def _runs_in_proj(self) -> bool:
        return _LOWEST_PROJ_PARALLEL <= abs(self.normal_latitude) <= self._highest_proj_parallel

    def _pipeline(self) -> str | None:
        if not self._runs_in_proj():
            return None
        parallels = " ".join(f"+lat_{index}={self.normal_latitude!r}" for index in range(3))
        return (
            f"+proj=pipeline +step +proj={self._operation} {parallels}"
            f" +lon_0={self.central_meridian!r} {proj_ellipsoid(self.ellipsoid)}"
        )

    def _epsg_method(self) -> EpsgMethod | None:
        return EpsgMethod(*self._method, self._epsg_parameters()) if self._runs_in_proj() else None

    def _epsg_parameters(self) -> tuple[tuple[str, int, float, str], ...]:
        return (
            ("Latitude of false origin", 8821, self.normal_latitude, "degree"),
            ("Longitude of false origin", 8822, self.central_meridian, "degree"),
            ("Latitude of 1st standard parallel", 8823, self.normal_latitude, "degree"),
            ("Latitude of 2nd standard parallel", 8824, self.normal_latitude, "degree"),
            ("Easting at false origin", 8826, 0.0, "metre"),
            ("Northing at false origin", 8827, 0.0, "metre"),
        )


@dataclass(frozen=True)
class ConformalCone(Cone):
    """Lambert's conformal cone: ρ = ρ₀ exp(−n (ψ − ψ₀)). The far pole has no image.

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
    >>> from gauss_crs import ConformalCone
    >>> mapping = ConformalCone("bessel", 52.5, 10)
    >>> [round(value, 3) for value in mapping.forward(11, 52)]
    [68670.025, -55154.938]
    """

    kind = "conformal-cone"
    title = "Conformal cone"
    conformal = True
    _operation = "lcc"
    _method = "Lambert Conic Conformal (1SP)", 9801

    def _isometric(self, ordinate: Values) -> Values:
        """ψ at asinh tan φ."""
        return ordinate - isometric_deficit(self.ellipsoid.eccentricity, np.tanh(ordinate))

    @property
    def _normal_isometric(self) -> float:
        return self._isometric(mercator_ordinate(self.normal_latitude))

    def _parallel(self, lat: np.ndarray) -> _Pair:
        isometric = np.where(
            np.abs(lat) == 90, lat * np.inf, self._isometric(mercator_ordinate(lat))
        )
        exponent = self.cone_constant * (self._normal_isometric - isometric)
        return -self.apex_northing * np.expm1(exponent), self._normal_girth * np.exp(exponent)

    def _latitude(self, northing: np.ndarray, girth: np.ndarray) -> np.ndarray:
        share = northing / self.apex_northing
        exponent = np.where(share < 0.5, np.log1p(-share), np.log(girth / self._normal_girth))
        isometric = self._normal_isometric - exponent / self.cone_constant
        conformal = np.degrees(np.arctan(np.sinh(isometric)))
        return conformal + ConformalLaw(self.ellipsoid, 0.0, 0.0, 1.0)._shift_back(conformal)

    def _principal_scales(self, lat: np.ndarray) -> _Pair:
        # Near the apex m goes as (cos φ)^(|n| − 1), which is finite only if the cone is a plane.
        apex = 1.0 if abs(self.normal_latitude) == 90 else np.inf
        scale = np.where(
            lat == math.copysign(90, self.cone_constant), apex, self._parallel_scale(lat)
        )
        return scale, scale

    def _epsg_parameters(self) -> tuple[tuple[str, int, float, str], ...]:
        return (
            ("Latitude of natural origin", 8801, self.normal_latitude, "degree"),
            ("Longitude of natural origin", 8802, self.central_meridian, "degree"),
            ("Scale factor at natural origin", 8805, 1.0, "unity"),
            ("False easting", 8806, 0.0, "metre"),
            ("False northing", 8807, 0.0, "metre"),
        )


@dataclass(frozen=True)
class EqualAreaCone(Cone):
    """Albers's cone with one standard parallel: ρ² = ρ₀² − 2 (area of the zone from P) / n.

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
    >>> from gauss_crs import EqualAreaCone
    >>> mapping = EqualAreaCone("bessel", 52.5, 10)
    >>> [round(value, 3) for value in mapping.forward(11, 52)]
    [68670.006, -55153.537]
    """

    kind = "equal-area-cone"
    title = "Equal-area cone"
    _operation = "aea"
    _method = "Albers Equal Area", 9822
    _highest_proj_parallel = HIGHEST_ALBERS_PARALLEL

    def _parallel(self, lat: np.ndarray) -> _Pair:
        n, normal = self.cone_constant, self._normal_girth
        area = zone_area(self.ellipsoid, n, rise_between(self.normal_latitude, lat))
        girth = np.sqrt(np.maximum(normal**2 - 2 * n * area, 0.0))
        return 2 * area / (normal + girth), girth

    def _latitude(self, northing: np.ndarray, girth: np.ndarray) -> np.ndarray:
        area = northing * (self._normal_girth + girth) / 2
        step, _ = climb(self.normal_latitude, zone_rise(self.ellipsoid, self.cone_constant, area))
        return np.clip(self.normal_latitude + step, -90, 90)

    def _principal_scales(self, lat: np.ndarray) -> _Pair:
        scale = self._parallel_scale(lat)
        return 1 / scale, scale


@dataclass(frozen=True)
class SimpleCone(Cone):
    """The cone on which meridians keep their length: ρ = ρ₀ − (the meridian arc from P).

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
    >>> from gauss_crs import SimpleCone
    >>> mapping = SimpleCone("bessel", 52.5, 10)
    >>> [round(value, 3) for value in mapping.forward(11, 52)]
    [68670.016, -55154.235]
    """

    kind = "simple-cone"
    title = "Simple cone"
    _operation = "eqdc"
    _method = "Equidistant Conic", 1119

    @functools.cached_property
    def _meridian(self) -> MeridianArc:
        return MeridianArc(self.ellipsoid)

    def _parallel(self, lat: np.ndarray) -> _Pair:
        northing = self._meridian.length(lat) - self._meridian.length(self.normal_latitude)
        return northing, self._normal_girth - self.cone_constant * northing

    def _latitude(self, northing: np.ndarray, girth: np.ndarray) -> np.ndarray:
        return self._meridian.latitude(northing + self._meridian.length(self.normal_latitude))

    def _principal_scales(self, lat: np.ndarray) -> _Pair:
        return np.where(np.isnan(lat), np.nan, 1.0), self._parallel_scale(lat)
