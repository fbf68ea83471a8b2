"""The file beside a table that holds its CRS."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from .axes import converted_columns
from .options import TableOptions


def crs_file(table: str | os.PathLike[str]) -> Path:
    """Where a table's CRS is saved: ``result.csv.wkt`` for ``result.csv``.

    ``result.prj`` would not do. It may belong to a Shapefile, and GIS programs would apply it to
    any columns that look like coordinates, while it holds only for the converted ones.
    """
    return Path(os.fspath(table) + ".wkt")


def find_crs_file(table: str | os.PathLike[str]) -> Path | None:
    """Our own file beside a table, or else the ``.prj`` that other programs put there."""
    if os.fspath(table) == "-" or not os.path.isfile(table):
        return None
    if crs_file(table).is_file():
        return crs_file(table)
    foreign = Path(table).with_suffix(".prj")
    return foreign if foreign.is_file() and not foreign.with_suffix(".shp").exists() else None


def crs_file_applies(
    headers: Sequence[str], options: TableOptions, *, is_ours: bool, converted: bool
) -> bool:
    """A result has two pairs of coordinates, and the file beside it speaks of only one of them.

    ``is_ours`` says that it holds a sphere's or a cone's CRS, and ``converted`` that the table is
    read for its coordinates on one.
    """
    columns = converted_columns(headers)
    if not columns:
        return True
    if converted:
        return is_ours
    return not (is_ours and any(options.chosen)) or options.chosen == columns
