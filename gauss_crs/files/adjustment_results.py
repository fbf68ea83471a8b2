"""The folder of an adjustment's results, and the file of its bad rows."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from decimal import Decimal
from pathlib import Path

import numpy as np

from ..errors import GaussError
from ..network.result import Adjustment
from ..network.rows import Survey
from ..network.rows.results import Joined, joined_stations, observations_as_typed
from ..tables.angles import format_angle
from ..tables.crs_files import crs_file
from ..tables.formula_guard import guard
from ..tables.headers import kept_names
from ..tables.table import Table
from .safe_io import PathLike, check_output, whole_file

Columns = Mapping[str, np.ndarray]

#: For each table, the columns that hold angles in degrees.
_TABLES = {
    "stations": ("lon", "lat", "sphere_lon", "sphere_lat"),
    "observations": (),
    "sides": ("azimuth", "back_azimuth", "grid_bearing"),
    "triangles": (),
    "orientations": ("orientation",),
}
_FILES = (*(f"{name}.csv" for name in _TABLES), "stations.csv.wkt", "summary.json", "report.html")
#: From so many observations on, Arrow writes the tables sooner, even with its loading.
_MANY_ROWS = 50_000
#: Any usual delimiter is quoted: a spreadsheet may split at it, and run what follows.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]').search
_NEEDS_CARE = re.compile(r"""[",;\t\r\n]|\0'*\s*[-=+@]""").search


def check_folder(folder: PathLike, inputs: Sequence[PathLike | None]) -> None:
    """Refuse, before any work is done, a folder that cannot take the results."""
    folder = Path(folder)
    if folder.is_dir():
        for name in _FILES:
            check_output(folder / name, inputs)
    elif not next(path for path in (folder, *folder.parents) if path.exists()).is_dir():
        raise GaussError(f"{folder} cannot be a folder, as a file is in the way.")


def write_stations(survey: Survey, result: Adjustment, path: PathLike, angle_format: str) -> None:
    with whole_file(path) as scratch:
        _write(_columns("stations", survey, result, angle_format), scratch)


def write_results(
    survey: Survey,
    result: Adjustment,
    report: str | None,
    folder: PathLike,
    *,
    wkt: str | None,
    angle_format: str,
) -> None:
    """Write all files or none. ``wkt`` is the CRS of the stations."""
    summary = json.dumps(result.summary, ensure_ascii=False, indent=2, allow_nan=False) + "\n"
    large = len(survey.observations) >= _MANY_ROWS
    with _made(Path(folder)) as place, ExitStack() as stack:
        for name in _TABLES:
            scratch = stack.enter_context(whole_file(place / f"{name}.csv"))
            _write(_columns(name, survey, result, angle_format), scratch, large)
            if name == "stations" and wkt:
                crs_file(scratch).write_text(wkt + "\n", encoding="utf-8")
        for name, text in (("summary.json", summary), ("report.html", report)):
            if text is not None:
                stack.enter_context(whole_file(place / name)).write_text(text, encoding="utf-8")
    # Those of an earlier run would pass for part of this result.
    if not wkt:
        crs_file(place / "stations.csv").unlink(missing_ok=True)
    if report is None:
        (place / "report.html").unlink(missing_ok=True)


def write_bad_rows(survey: Survey, path: PathLike, inputs: Sequence[PathLike | None]) -> None:
    """The rows of both tables that were left out, each with its number and its problem."""
    records = []
    headers: dict[str, None] = {}
    tables = survey.station_list.table, survey.observation_table
    for table, faults in zip(tables, survey.faults, strict=True):
        names = kept_names(table.columns, ["row", "problem", "file"])
        cells = {name: table.texts(h, np.array(list(faults), int)) for h, name in names.items()}
        if faults or not headers:
            headers |= dict.fromkeys([*cells, "row", "problem", "file"])
        for at, fault in enumerate(faults.values()):
            about = {"row": str(fault.row), "problem": fault.problem, "file": table.label}
            records.append({name: texts[at] for name, texts in cells.items()} | about)
    columns = {h: np.array([record.get(h, "") for record in records], object) for h in headers}
    with whole_file(path, inputs=inputs) as scratch:
        _write(columns, scratch)


def _columns(name: str, survey: Survey, result: Adjustment, angle_format: str) -> Columns:
    if name == "stations":
        joined = joined_stations(survey, result)
        columns = joined.computed | _passed_through(joined, survey.station_list.table)
    elif name == "observations":
        joined = observations_as_typed(survey, result)
        columns = _passed_through(joined, survey.observation_table) | joined.computed
    else:
        columns = dict(getattr(result, name))
    for angle in set(_TABLES[name]) & set(columns) if angle_format != "degrees" else ():
        if columns[angle].dtype != object:
            texts = [format_angle(degrees, angle_format) for degrees in columns[angle].tolist()]
            columns[angle] = np.array(texts, dtype=object)
    return columns


def _passed_through(joined: Joined, table: Table) -> dict[str, np.ndarray]:
    columns = {}
    for header, name in joined.kept.items():
        cells = table.columns[header]
        columns[name] = np.asarray(cells, getattr(cells, "dtype", object))[joined.rows]
    return columns


def _write(columns: Columns, file: Path, large: bool = False) -> None:
    if large or file.suffix.lower() != ".csv":
        import pyarrow as pa

        from .table_writers import table_writer

        with table_writer(file, list(columns)) as write:
            write(pa.table({name: pa.array(c, from_pandas=True) for name, c in columns.items()}))
        return
    cells = [_as_texts(column) for column in columns.values()]
    lines = [",".join(map(_quoted, columns)), *map(",".join, zip(*cells, strict=True)), ""]
    file.write_bytes("\n".join(lines).encode())


def _quoted(text: str) -> str:
    text = guard(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES(text) else text


def _as_texts(column: np.ndarray) -> list[str]:
    """A column's cells for a CSV file, spelt as Arrow spells them for the other commands."""
    if column.dtype == bool:
        return ["true" if value else "false" for value in column.tolist()]
    if column.dtype.kind != "f":
        texts = ["" if cell is None else str(cell) for cell in column.tolist()]
        return list(map(_quoted, texts)) if _NEEDS_CARE("\0" + "\0".join(texts)) else texts
    distinct, same = np.unique(column, return_inverse=True)
    texts = list(map(repr, distinct.tolist()))
    size = np.abs(distinct)
    for at in np.flatnonzero(~((size >= 1e-4) & (size < 1e10) & (size != np.floor(size)))):
        texts[at] = _unusual_number(texts[at])
    return [texts[at] for at in same.tolist()]


def _unusual_number(text: str) -> str:
    """A number that is whole, missing, very small or very large."""
    number = Decimal(text).normalize()
    if not number.is_finite():
        return "" if number.is_nan() else text
    return format(number, "f" if -7 < number.adjusted() < 10 else "e") if number else "0"


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """Make a folder, and take it away again if nothing comes of it."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield folder
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise
