"""A pyproj CRS as the plain record by which coordinates are read and their place is checked."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import pyproj

from ..crs.area_of_use import CrsRecord
from .arrays import for_pyproj


def record_of(crs: pyproj.CRS | None) -> CrsRecord | None:
    """The record of a CRS, or None for None."""
    return None if crs is None else _record_of(crs.to_wkt("WKT2_2019"))


@functools.lru_cache(maxsize=64)
def _record_of(wkt: str) -> CrsRecord:
    crs, record = pyproj.CRS(wkt), CrsRecord.from_wkt(wkt)
    if not record.area and not record.is_derived and not crs.name.lower().startswith("unknown"):
        # A .prj file names no area, but the register knows it.
        code = crs.to_epsg()
        if code:
            known = CrsRecord.from_wkt(pyproj.CRS(code).to_wkt("WKT2_2019"))
            record = replace(record, area=known.area, is_zone=known.is_zone)
    base = crs.geodetic_crs
    if not crs.is_projected or base is None or record.is_derived:
        return record
    try:
        inverse = pyproj.Transformer.from_crs(crs, base, always_xy=True)
    except pyproj.exceptions.ProjError:
        return record
    angles = CrsRecord.from_wkt(base.to_wkt("WKT2_2019"))

    def to_lonlat(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return angles.lonlat(*np.array(inverse.transform(*for_pyproj(x, y))))

    return replace(record, to_lonlat=to_lonlat)
