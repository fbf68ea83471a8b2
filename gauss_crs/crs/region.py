"""Where points are expected, and the warning for those far outside, as swapped axes are."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence

import numpy as np

from ..errors import DomainWarning, GaussError, warn
from ..geodesy.arrays import Values, wrap_longitude
from ..geodesy.fast.runner import run_or
from ..geodesy.mappings.base import Mapping, SphereMapping
from ..geodesy.mappings.zone import TO_ELLIPSOID, TO_SPHERE, Zone
from .base_crs import BaseCrs

#: Degrees beyond the normal parallel, or beyond the area of use, that count as far.
_FAR = 10.0
#: So many points are still in the cache when their maximum follows their minimum.
_BLOCK = 65_536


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

    def convert(self, x: Values, y: Values, inverse: bool, strict: bool) -> Sequence[Values]:
        """Map two floats or equal arrays either way, and check them on the ellipsoid."""

        def checked(x: Values, y: Values) -> tuple[Values, Values]:
            result = self._mapping._convert(x, y, inverse=inverse, strict=strict)
            self.check(*(result if inverse else (x, y)))
            return result

        # On large arrays the check would cost as much as the mapping. What the zone serves
        # after it is cut to the region needs none. A sample shows whether that is most.
        if type(x) is np.ndarray and x.size > _BLOCK and self._zone:
            kernel = TO_ELLIPSOID if inverse else TO_SPHERE
            with np.errstate(all="ignore"):
                served = kernel.function(self._zone, x.flat[::997], y.flat[::997])[-1]
            if served.mean() > 0.8:
                with contextlib.suppress(GaussError):  # It is raised again, with its true position.
                    return run_or(kernel, self._zone, (x, y), checked)
        return checked(x, y)

    @functools.cached_property
    def _zone(self) -> Zone | None:
        zone = self._mapping._zone if isinstance(self._mapping, SphereMapping) else None
        if zone is None:
            return None
        centre, reach, _ = zone.there
        inside = self._south <= centre - reach and centre + reach <= self._north
        cut = zone._replace(west=max(zone.west, self._west), east=min(zone.east, self._east))
        return cut if inside else None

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
