"""Writing tables as CSV or xlsx, so that numbers keep every digit and text stays text."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import GaussError, unknown
from ..tables.angles import ANGLE_FORMATS, format_angle
from ..tables.faults import Fault
from ..tables.limits import MAX_SHEET_ROWS
from .formats.csv_arrow import as_text, guarded
from .safe_io import PathLike, whole_file
from .table_files import DELIMITER_OF, TABLE_SUFFIXES, is_table_path

_LONGEST_SHEET_CELL = 32_767

TableWriter = Callable[[pa.Table], None]


def angle_column(degrees: np.ndarray, angle_format: str) -> pa.Array:
    """Angles as a column to be written: floats for degrees, and else text."""
    if angle_format not in ANGLE_FORMATS:
        raise unknown("angle format", angle_format, ANGLE_FORMATS)
    if angle_format == "degrees":
        return pa.array(degrees, pa.float64(), from_pandas=True)
    return pa.array([format_angle(angle, angle_format) for angle in degrees.tolist()], pa.string())


def to_arrow(frame: pd.DataFrame) -> pa.Table:
    """The columns of a frame, without its index. Mixed columns become text."""
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column, from_pandas=True))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(column.map(str, na_action="ignore"), from_pandas=True))
    return pa.table(columns, names=[str(name) for name in frame.columns])


def write_table(
    frame: pd.DataFrame,
    path: PathLike,
    *,
    angles: Sequence[str] = (),
    angle_format: str = "degrees",
    inputs: Iterable[PathLike | None] = (),
) -> None:
    """Write a frame, without its index, as CSV, TSV or xlsx, whole or not at all.

    The columns named in ``angles`` hold degrees, and are written in ``angle_format``.
    """
    if not is_table_path(path):
        raise GaussError(f"Cannot write a table to {path}. Use {', '.join(TABLE_SUFFIXES)} or -.")
    table = to_arrow(frame)
    for name in angles:
        column = angle_column(frame[name].to_numpy(dtype=float, na_value=np.nan), angle_format)
        table = table.set_column(table.column_names.index(name), name, column)
    with (
        whole_file(path, inputs=inputs) as scratch,
        table_writer(scratch, table.column_names) as write,
    ):
        write(table)


@contextmanager
def table_writer(file: Path, headers: Sequence[str]) -> Iterator[TableWriter]:
    """A function that writes batches straight to a file, in the format of its suffix."""
    if file.suffix.lower() == ".xlsx":
        with _workbook_writer(file, headers) as write_sheet:
            yield write_sheet
        return
    delimiter = DELIMITER_OF.get(file.suffix.lower(), ",")
    with file.open("wb") as stream:

        def write(batch: pa.Table) -> None:
            for part in batch.to_batches(max_chunksize=65_536):
                stream.write(_csv_lines(part.columns, delimiter))

        stream.write(_csv_lines([pa.array([header]) for header in headers], delimiter))
        yield write


def _is_number(column: pa.Array) -> bool:
    return bool(pa.types.is_floating(column.type) or pa.types.is_integer(column.type))


def _csv_lines(columns: Sequence[pa.Array], delimiter: str) -> bytes:
    """Columns as lines of UTF-8, quoted only where that is needed."""
    cells = []
    for column in columns:
        text = as_text(column)
        if not _is_number(column):
            text = guarded(text)
            # Any usual delimiter is quoted: a spreadsheet may split at it, and run what follows.
            special = pc.match_substring_regex(text, '[",;\t\r\n]')
            if pc.any(special).as_py():
                doubled = pc.replace_substring(text, '"', '""')
                text = pc.if_else(special, pc.binary_join_element_wise('"', doubled, '"', ""), text)
        cells.append(text)
    if not cells or not len(cells[0]):
        return b""
    lines = pc.binary_join_element_wise(*cells, delimiter)
    joined = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
    return joined[0].as_buffer().to_pybytes() + b"\n"


@contextmanager
def _workbook_writer(file: Path, headers: Sequence[str]) -> Iterator[TableWriter]:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")
    count = 0

    def cell(value: Any, header: str) -> Any:
        if value is None or value == "" or value != value:
            return None
        text = str(value)
        if len(text) > _LONGEST_SHEET_CELL or ILLEGAL_CHARACTERS_RE.search(text):
            fault = Fault(count, header, "a workbook cannot hold such a text. Write CSV instead.")
            raise GaussError(f"Cannot write {file.name}, {fault.sentence()}")
        # The type is set by hand: openpyxl would take "=A1" for a formula, and would round a
        # number to 16 digits, one fewer than a float needs.
        made = WriteOnlyCell(sheet, text)
        exact = isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**53)
        made.data_type = "n" if exact and math.isfinite(value) else "s"
        return made

    def append(row: Sequence[Any]) -> None:
        nonlocal count
        count += 1
        if count > MAX_SHEET_ROWS:
            raise GaussError(
                f"Cannot write {file.name}: a sheet holds at most {MAX_SHEET_ROWS:,} rows. "
                "Write CSV, GeoPackage or GeoParquet instead."
            )
        sheet.append([cell(value, header) for value, header in zip(row, headers, strict=True)])

    def write(batch: pa.Table) -> None:
        for part in batch.to_batches(max_chunksize=10_000):
            columns = [column if _is_number(column) else as_text(column) for column in part.columns]
            for row in zip(*(column.to_pylist() for column in columns), strict=True):
                append(row)

    try:
        append(headers)
        yield write
    except BaseException:
        with suppress(OSError):
            sheet.close()
        raise
    book.save(file)
