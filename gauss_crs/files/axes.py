"""The columns in which results hold their coordinates, and by which they are found again."""

from __future__ import annotations

from collections.abc import Sequence

import pyproj

from ..proj.registry import transformer_of
from ..tables.headers import find_column

#: The columns of converted coordinates.
SPHERE_COLUMNS = ("sphere_lon", "sphere_lat")
CONE_COLUMNS = ("cone_easting", "cone_northing")
#: The column of whole geometries, which a table has in place of coordinates.
WKT_COLUMNS = ("wkt", "geometry", "geom", "the_geom")


def coordinate_names(crs: pyproj.CRS | None) -> tuple[str, str]:
    """What a table calls the coordinates of a CRS, so that the reader finds them again."""
    if crs is None:
        return "x", "y"
    if transformer_of(crs):
        return CONE_COLUMNS if crs.is_projected else SPHERE_COLUMNS
    return ("lon", "lat") if crs.is_geographic else ("easting", "northing")


def converted_columns(headers: Sequence[str]) -> tuple[str, str] | None:
    """The table's columns of coordinates on a sphere or a cone, if it has them."""
    for names in (SPHERE_COLUMNS, CONE_COLUMNS):
        east, north = (find_column(headers, [name]) for name in names)
        if east and north:
            return east, north
    return None
