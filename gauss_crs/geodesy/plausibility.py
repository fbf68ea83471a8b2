"""The rules by which the package and the QGIS plugin judge coordinates and datum shifts."""

from __future__ import annotations

import numpy as np

from .arrays import Values, first_bad, wrap_longitude
from .base_crs import BaseCrs
from .errors import DomainWarning, GaussError, warn
from .mappings.base import Mapping

#: Degrees beyond the normal parallel, or beyond the area of use, that count as far.
_FAR = 10.0
#: So many points are still in the cache when their maximum follows their minimum.
_BLOCK = 65_536

OWN_SHIFT_LOST = (
    "The layer's CRS has its own shift to WGS 84, which a sphere's CRS cannot hold. "
    "The result lies on an unknown datum. To keep it in place among other layers, "
    "convert the layer to a CRS with a code first."
)


class Region:
    """Where points are expected for a mapping on a base CRS."""

    def __init__(self, mapping: Mapping, base: BaseCrs) -> None:
        self._mapping, self._base = mapping, base
        area = base.area
        self._west, self._east = area.west - _FAR, area.west + area.width + _FAR
        self._south, self._north = area.south - _FAR, area.north + _FAR
        if mapping._zonal:
            self._south = max(self._south, mapping.normal_latitude - _FAR)
            self._north = min(self._north, mapping.normal_latitude + _FAR)

    def check(self, lon: Values, lat: Values) -> None:
        """Warn of the first point that lies far outside. Takes two floats, or equal arrays."""
        if isinstance(lon, float) and self._within(lon, lat):
            return
        lon, lat = np.reshape(lon, -1), np.reshape(lat, -1)
        for start in range(0, len(lon), _BLOCK):
            x, y = lon[start : start + _BLOCK], lat[start : start + _BLOCK]
            extremes = [(np.fmin.reduce(values), np.fmax.reduce(values)) for values in (x, y)]
            if not all(map(self._within, *extremes)):
                far = self._far(x, y)
                if far.any():
                    return self._warn(x[far][0], y[far][0])

    def _within(self, lon: Values, lat: Values) -> Values:
        """A quick test that knows neither of NaN nor of the antimeridian."""
        return (
            (lon >= self._west) & (lon <= self._east) & (lat >= self._south) & (lat <= self._north)
        )

    def _far(self, lon: Values, lat: Values) -> Values:
        middle = (self._west + self._east) / 2
        with np.errstate(invalid="ignore"):
            nearest = middle + wrap_longitude(lon - middle)
            return np.isfinite(lon) & (abs(lat) <= 90) & ~self._within(nearest, lat)

    def _warn(self, lon: np.float64, lat: np.float64) -> None:
        parallel = self._mapping.normal_latitude
        if self._mapping._zonal and abs(lat - parallel) > _FAR:
            place = f"the zone around the normal parallel at {parallel:.4g}°"
        else:
            west, south, east, north = self._base.area
            place = (
                f"the area of {self._base.name} "
                f"(longitude {west:g}° to {east:g}°, latitude {south:g}° to {north:g}°)"
            )
        if abs(lon) <= 90 and not self._far(lat, lon):
            advice = "With the axes swapped it would fit: longitude comes first."
        else:
            advice = "Check for swapped axes, a wrong CRS or another prime meridian."
        warn(
            f"Points lie far outside {place}, the first at longitude {lon:.6g}°, "
            f"latitude {lat:.6g}°. {advice}",
            DomainWarning,
        )


def check_angles(x: np.ndarray, y: np.ndarray, crs_name: str, right_angle: float = 90.0) -> None:
    """Refuse values that cannot be a geographic CRS's. ``right_angle`` is 100 for grads."""
    for axis, values, limit in (("latitude", y, right_angle), ("longitude", x, 4 * right_angle)):
        bad = np.abs(values) > limit
        if not bad.any():
            continue
        if np.abs(values[bad]).max() > 4 * right_angle:
            advice = "These look like metres: give the projected CRS that they are in."
        else:
            advice = "If the axes are swapped, put the longitude first."
        raise GaussError(
            f"The CRS {crs_name!r} measures angles, but the {axis} {first_bad(values, bad)} "
            f"lies beyond ±{limit:g}. {advice}"
        )


class BallparkError(GaussError):
    """A datum shift would only copy the numbers. The fault is the CRS's, and no single point's."""


def ballpark_error(source: str, base: str, option: str) -> BallparkError:
    """The refusal of a ballpark shift. ``option`` allows it."""
    return BallparkError(
        f"No datum shift from {source!r} to {base!r} is known for these points. A ballpark shift "
        "would keep their longitudes and latitudes, and may be wrong by hundreds of metres. Take "
        f"a sphere on the layer's own datum, such as a fitted one, or accept that with {option}."
    )


def shift_message(
    source: str, base: str, operation: str, accuracy: float | None, strays: bool = False
) -> str:
    """What to tell of a datum shift. The accuracy is in metres, and None for a ballpark shift.

    ``strays`` says that some points lie outside the operation's area.
    """
    if accuracy is None:
        quality = "a ballpark shift, which may be wrong by hundreds of metres"
    else:
        quality = f"accurate to {accuracy:g} m" if accuracy >= 0 else "of unknown accuracy"
    caveat = " Some points lie outside the area for which that is stated." if strays else ""
    return f"Datum shift from {source} to {base}: {operation}, {quality}.{caveat}"
