"""The grid that a user names, or that a table is in."""

from __future__ import annotations

import os

from ..crs.grids import named_grid
from ..errors import GaussError
from ..proj.grids import Grid, get_grid
from ..proj.registry import transformer_of
from ..tables.crs_files import crs_file
from .crs_files import read_crs
from .safe_io import PathLike
from .table_files import is_table_file


def read_grid(text: str) -> Grid:
    """The grid of a name, a CRS, or the path of a file with its WKT."""
    if named_grid(text) or not (os.path.exists(text) or text.lower().endswith((".wkt", ".prj"))):
        return get_grid(text)
    if not os.path.isfile(text):
        raise GaussError(f"{text}: there is no such file.")
    return get_grid(read_crs(text))


def table_grid(path: PathLike, given_crs: str | None) -> Grid | None:
    """The grid of a table, by the file beside it or else by the given CRS. Our cones are none."""
    saved = crs_file(path)
    text = saved if saved.is_file() else given_crs
    crs = read_crs(text) if text and is_table_file(path) else None
    return get_grid(crs) if crs and crs.is_projected and not transformer_of(crs) else None
