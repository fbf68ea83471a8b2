"""The files of a comparison: the sides to compare, and the result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import geopandas as gpd
import pandas as pd

from ..errors import GaussError
from ..frames.sides import holds_lines
from ..tables.options import TableOptions
from ..tables.sides import end_headers
from .layers import write_layer
from .safe_io import PathLike, label_of
from .stations import read_stations
from .table_files import is_table_file, is_table_path, read_table
from .table_writers import write_table

_ANGLES = ("azimuth_gauss", "azimuth_geodesic", "azimuth_sphere", "convergence", "grid_bearing")


def _names_ends(cells: Sequence[str]) -> bool:
    return bool(end_headers(cells))


def read_sides(path: PathLike, encoding: str | None = None) -> pd.DataFrame:
    """A table of pairs of names, or a layer of lines."""
    if is_table_file(path):
        table = read_table(path, TableOptions(encoding=encoding), _names_ends)
        table.check()
        sides, usable = pd.DataFrame(table.columns, table.rows), _names_ends(list(table.columns))
    else:
        sides = read_stations(path, encoding=encoding)
        usable = holds_lines(sides)
    if not usable:
        raise GaussError(f"{label_of(path)} has neither the columns 'from' and 'to', nor lines.")
    return sides


def write_sides(
    sides: gpd.GeoDataFrame, path: PathLike, angle_format: str, inputs: Iterable[PathLike | None]
) -> None:
    """A layer keeps the lines, and a table only the columns."""
    if is_table_path(path):
        table = pd.DataFrame(sides.drop(columns="geometry"))
        azimuths = [name for name in _ANGLES if name in table]
        write_table(table, path, angles=azimuths, angle_format=angle_format, inputs=inputs)
    else:
        write_layer(sides, path, inputs=inputs)
