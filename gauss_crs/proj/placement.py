"""A pyproj CRS as the plain record by which an adjustment places its stations."""

from __future__ import annotations

import numpy as np
import pyproj

from ..crs.base_crs import BaseCrs
from ..crs.placement import StationCrs
from .area import record_of
from .crs import geographic_base
from .route import ToBase, crs_label


def station_crs(crs: pyproj.CRS) -> StationCrs:
    record, wkt = record_of(crs), crs.to_wkt("WKT2_2019")
    assert record
    if crs.is_engineering:
        return StationCrs(record, wkt, label=crs_label(crs))
    to_base = ToBase(crs)
    base = BaseCrs.from_wkt(to_base.base.to_wkt())
    if not crs.is_projected:
        return StationCrs(record, wkt, base, to_base, label=crs_label(to_base.base))
    to_grid = pyproj.Transformer.from_crs(to_base.base, crs, always_xy=True)

    def from_lonlat(lon: np.ndarray, lat: np.ndarray) -> tuple[list[float], list[float]]:
        # pyproj would take an array of one number for that number.
        return to_grid.transform(lon.tolist(), lat.tolist())

    return StationCrs(record, wkt, base, to_base, from_lonlat, crs_label(crs))


def result_crs(crs: pyproj.CRS) -> pyproj.CRS:
    """The CRS of the adjusted stations: a grid stays, and angles become degrees from Greenwich."""
    return geographic_base(crs) if crs.is_geographic else crs
