"""The columns in which results hold their coordinates, and by which they are found again."""

from __future__ import annotations

import pyproj

from ..proj.area import record_of
from ..proj.registry import transformer_of
from ..tables.axes import CONE_COLUMNS, SPHERE_COLUMNS

#: The column of whole geometries, which a table has in place of coordinates.
WKT_COLUMNS = ("wkt", "geometry", "geom", "the_geom")


def coordinate_names(crs: pyproj.CRS | None) -> tuple[str, str]:
    """What a table calls the coordinates of a CRS, so that the reader finds them again."""
    if crs is None:
        return "x", "y"
    if transformer_of(crs):
        return CONE_COLUMNS if crs.is_projected else SPHERE_COLUMNS
    record = record_of(crs)
    if crs.is_geographic or not record:
        return "lon", "lat"
    return record.grid_names
