"""Checking that a converted layer still lies where it lay, once both are taken to WGS 84."""

from __future__ import annotations

import functools

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from ..crs.own_shift import drift_message, own_shift
from ..errors import DatumShiftWarning, warn
from ..geodesy.arrays import Values

#: So many points of each batch are tried, evenly spread over its rows.
_SAMPLE = 200
_LABORDE = 'METHOD["Laborde Oblique Mercator"'


class DriftCheck:
    """Call it with each batch's coordinates before and after. It warns once at most.

    It keeps quiet once ``shifts`` lists a datum shift, which has been told with its accuracy.
    """

    def __init__(self, source: pyproj.CRS, result: pyproj.CRS | None, shifts: list[str]) -> None:
        self._shifts = shifts
        self._ends = [crs.to_wkt() for crs in (source, result)] if result else []

    def __call__(self, x: Values, y: Values, new_x: Values, new_y: Values) -> None:
        if self._shifts or not (self._ends and np.size(x)):
            return
        chosen = np.linspace(0, np.size(x) - 1, min(np.size(x), _SAMPLE)).astype(int)
        sample = [np.asarray(values).flat[chosen].tolist() for values in (x, y, new_x, new_y)]
        try:
            source = np.array(_to_wgs84(self._ends[0]).transform(*sample[:2]))
            result = np.array(_to_wgs84(self._ends[1]).transform(*sample[2:]))
        except ProjError:  # Another planet.
            self._ends = []
            return
        by_series = any(_LABORDE in wkt for wkt in self._ends)
        if message := drift_message(source, result, bool(own_shift(self._ends[0])), by_series):
            self._ends = []
            warn(message, DatumShiftWarning)


@functools.lru_cache(maxsize=32)
def _to_wgs84(wkt: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(wkt, 4326, always_xy=True)
