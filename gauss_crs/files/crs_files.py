"""A CRS as users give it, and as it is saved beside a table."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import GaussError
from ..tables.crs_files import crs_file
from ..tables.limits import MAX_LINE_LENGTH
from ..tables.numbers import quoted
from ..tables.text import find_encoding

if TYPE_CHECKING:
    import pyproj


def write_crs_file(table: Path, crs: pyproj.CRS) -> None:
    crs_file(table).write_text(crs.to_wkt("WKT2_2019", pretty=True) + "\n", encoding="utf-8")


def degrees_per_unit(crs: pyproj.CRS | None) -> float:
    """The size of a geographic CRS's unit. WKT rounds it, so degrees and gon are restored."""
    factor = math.degrees(crs.axis_info[0].unit_conversion_factor) if crs else 1.0
    return next((exact for exact in (1.0, 0.9) if math.isclose(exact, factor)), factor)


def read_crs(crs: Any) -> pyproj.CRS:
    """A CRS from anything that pyproj takes, or from the path of a file with its WKT."""
    import pyproj

    if isinstance(crs, pyproj.CRS):
        return crs
    what = quoted(str(crs))
    if isinstance(crs, str | os.PathLike) and os.path.isfile(crs):
        what, file = f"The text in {crs}", Path(crs)
        with file.open("rb") as stream:
            data = stream.read(MAX_LINE_LENGTH)
        crs = data.decode(find_encoding(file, str(file), None), "replace").strip("\ufeff \r\n")
    # pyproj would search the register for a bare word, and take whatever comes closest.
    if isinstance(crs, str) and not crs.strip().isdigit() and not set(crs) & set(":=[{"):
        found = _by_exact_name(crs)
        if found:
            return found
    else:
        try:
            return pyproj.CRS.from_user_input(crs)
        except (pyproj.exceptions.CRSError, TypeError, ValueError):
            pass
    raise GaussError(
        f"{what} is not a CRS. Give a code such as EPSG:4314, a PROJ string, or a file with WKT."
    )


def _by_exact_name(name: str) -> pyproj.CRS | None:
    import pyproj

    try:
        crs = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs.name.replace(" ", "").lower() == name.replace(" ", "").lower() else None
