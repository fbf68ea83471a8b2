"""Reading a table of text, from a delimited file or a workbook, whole or in batches."""

from __future__ import annotations

import collections
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..errors import GaussError, counted, warn
from ..tables.delimited import Records, SpacedColumns, is_remark, is_row_of_units
from ..tables.header_row import Header, HeaderTest, find_header, find_layout
from ..tables.headers import listed
from ..tables.limits import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_TITLE_ROWS
from ..tables.numbers import quoted
from ..tables.text import find_encoding, text_blocks
from .formats.workbooks import Workbook, is_workbook
from .formula_guard import unguarded
from .safe_io import PathLike, label_of, readable_file

_FAULTS_SHOWN = 5


class Fault(NamedTuple):
    """Why a row cannot be used."""

    row: int
    column: str | None
    cause: str

    @property
    def problem(self) -> str:
        return f"{self.column}: {self.cause}" if self.column else self.cause

    def __str__(self) -> str:
        column = f", column {quoted(self.column)}" if self.column else ""
        return f"row {self.row}{column}: {self.cause}"


def bad_rows_error(label: str, faults: Sequence[Fault], advice: str = "") -> GaussError:
    """The error that lists the first few faults."""
    faults = sorted(faults, key=lambda fault: fault.row)
    if len(faults) == 1:
        return GaussError(f"{label}, {faults[0]} {advice}".rstrip())
    lines = [f"{label} has bad rows:", *(f"  {fault}" for fault in faults[:_FAULTS_SHOWN])]
    if len(faults) > _FAULTS_SHOWN:
        lines.append(f"  and at least {len(faults) - _FAULTS_SHOWN:,} more.")
    return GaussError("\n".join([*lines, advice]).rstrip())


@dataclass
class Rows:
    """Some rows of a table: trimmed text, and empty where a cell is."""

    cells: pa.Table
    #: The number that a spreadsheet shows beside each row.
    numbers: np.ndarray
    #: The share of the file that has been read.
    progress: float
    faults: list[Fault] = field(default_factory=list)


def _distinct(headers: list[str]) -> list[str]:
    """The headers, with a number after each that came before."""
    taken, counts, names = set(headers), collections.Counter[str](), []
    for header in headers:
        counts[header] += 1
        name = header
        while counts[header] > 1 and (name := f"{header}_{counts[header]}") in taken:
            counts[header] += 1
        names.append(name)
        taken.add(name)
    return names


class Table(ABC):
    """An open table, which can be gone through more than once."""

    #: The delimiter, if the table has one.
    delimiter: str | None = None

    def __init__(self, label: str, header: Header, rows_below: Sequence[Sequence[str]]) -> None:
        if len(header.cells) > MAX_COLUMNS:
            raise GaussError(f"{label} has more columns than the limit of {MAX_COLUMNS:,}.")
        self.label, self._header = label, header
        cells = self._as_typed(pa.array(header.cells, pa.string())).to_pylist()
        # A column with neither a header nor a value is only a margin.
        self._kept = [
            place
            for place, cell in enumerate(cells)
            if cell or any(row[place].strip() for row in rows_below if len(row) > place)
        ]
        if not self._kept:
            raise GaussError(f"{label} is empty, or has no table in its first rows.")
        self.headers = _distinct([cells[place] or f"column_{place + 1}" for place in self._kept])
        #: The columns that had no header, and those whose header came before, with that header.
        self.renamed = {
            name: cells[place]
            for name, place in zip(self.headers, self._kept, strict=True)
            if name != cells[place]
        }
        self._short_rows: set[int] = set()

    def _as_typed(self, cells: pa.Array) -> pa.Array:
        return cells

    @abstractmethod
    def batches(self) -> Iterator[Rows]:
        """The rows below the header, without the empty ones."""

    def _from_rows(
        self, rows: Sequence[list[str]], first: int, progress: float, *, exact: bool = False
    ) -> Rows:
        """Bring rows of any length to that of the header."""
        width = len(self._header.cells)
        kept, numbers, faults = [], [], []
        for number, row in enumerate(rows, first):
            if len(row) != width:
                if not "".join(row).strip() or is_remark(row):
                    continue
                if exact or "".join(row[width:]).strip():
                    faults.append(Fault(number, None, self._miscounted(len(row), width)))
                    row = [*row[: width - 1], (self.delimiter or " ").join(row[width - 1 :])]
                elif len(row) < width and self.delimiter and len(self._short_rows) < 1000:
                    self._short_rows.add(number)
                row = row[:width] + [""] * (width - len(row))
            kept.append(row)
            numbers.append(number)
        columns = zip(*kept, strict=True) if kept else [()] * width
        arrays = [pa.array(column, pa.string()) for column in columns]
        return self._from_columns(arrays, np.array(numbers, dtype=np.int64), progress, faults)

    def _miscounted(self, count: int, width: int) -> str:
        if self.delimiter == ",":
            advice = "Put quotation marks around a cell with a comma in it, also a decimal comma."
        elif self.delimiter:
            advice = f"Put quotation marks around a cell with {self.delimiter!r} in it."
        else:
            advice = "Give each column a header and a value, and quote cells with spaces in them."
        return f"it has {counted(count, 'cell')}, but the header has {width}. {advice}"

    def _from_columns(
        self, columns: list[pa.Array], numbers: np.ndarray, progress: float, faults: list[Fault]
    ) -> Rows:
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
        filled = np.zeros(len(numbers), dtype=bool)
        kept = set(self._kept)
        for place, column in enumerate(columns):
            sizes = pc.binary_length(column).to_numpy()
            filled |= sizes > 0
            if sizes.max(initial=0) > MAX_CELL_LENGTH:
                too_long = numbers[pc.utf8_length(column).to_numpy() > MAX_CELL_LENGTH]
                if len(too_long):
                    raise GaussError(
                        f"{self.label}, row {too_long[0]}, column {place + 1}: the cell is longer "
                        f"than the limit of {MAX_CELL_LENGTH:,} characters."
                    )
            if place not in kept:
                cause = f"column {place + 1} has a value but no header. Give it one."
                faults += [Fault(int(number), None, cause) for number in numbers[sizes > 0]]
        # Headers come again where files were joined or pages printed; rules are drawn between.
        first = columns[self._kept[0]]
        suspects = pc.or_(
            pc.equal(first, self._header.cells[self._kept[0]] or "\n"),
            pc.match_substring_regex(first, "^[-=_:+]{2,}$"),
        )
        for index in np.flatnonzero(suspects.to_numpy(zero_copy_only=False)):
            row = [column[index].as_py() for column in columns]
            filled[index] = row != self._header.cells and not is_remark(row)
        if len(numbers) and numbers[0] == self._header.rows_above_data + 1:
            filled[0] &= not is_row_of_units([column[0].as_py() for column in columns])
        cells = pa.table(
            [self._as_typed(columns[place]) for place in self._kept], names=self.headers
        )
        if not filled.all():
            cells, numbers = cells.filter(filled), numbers[filled]
        return Rows(cells, numbers, progress, faults)

    def warn_of_short_rows(self) -> None:
        """Cells may have been left out anywhere in a row, so the user should look."""
        if self._short_rows:
            more = " and others" if len(self._short_rows) > 1 else ""
            warn(
                f"{self.label}, row {min(self._short_rows)}{more}: fewer cells than the header "
                "has. The last columns were taken to be empty."
            )


class _TextTable(Table):
    def __init__(
        self, file: Path, label: str, encoding: str | None, is_header: HeaderTest | None
    ) -> None:
        self._file, self._encoding = file, find_encoding(file, label, encoding)
        with closing(text_blocks(file, label, self._encoding)) as blocks:
            lines = "".join(text for text, _ in itertools.islice(blocks, 2)).split("\n")
        layout = find_layout(lines, is_header)
        if not layout:
            raise GaussError(f"{label} is empty, or has no table in its first rows.")
        self._splitter, header, self._lines_above = layout
        self.delimiter = self._splitter if isinstance(self._splitter, str) else None
        below = [] if all(header.cells) else self._split(lines[self._lines_above :], True)[0]
        super().__init__(label, header, below)

    def _as_typed(self, cells: pa.Array) -> pa.Array:
        return unguarded(cells)

    def _split(self, lines: list[str], complete: bool) -> tuple[list[list[str]], list[str]]:
        """The rows, and the lines of a quoted cell that goes on in the next block."""
        if isinstance(self._splitter, SpacedColumns):
            return [self._splitter.split(line) for line in lines], []
        records = Records(lines, self._splitter, complete=complete)
        return list(records), lines[records.used :]

    def batches(self) -> Iterator[Rows]:
        number, skip = self._header.rows_above_data + 1, self._lines_above
        left: list[str] = []
        for text, progress in text_blocks(self._file, self.label, self._encoding):
            if skip:
                *skipped, text = text.split("\n", skip)
                skip -= len(skipped)
            columns = None if left else self._quickly(text)
            if columns:
                count = len(columns[0])
                yield self._from_columns(columns, np.arange(number, number + count), progress, [])
            else:
                rows, left = self._split(left + text.split("\n")[:-1], complete=False)
                count = len(rows)
                yield self._from_rows(rows, number, progress, exact=not self.delimiter)
            number += count
        if left:
            yield self._from_rows(self._split(left, complete=True)[0], number, 1.0)

    def _quickly(self, text: str) -> list[pa.Array] | None:
        """Let Arrow split a block in which every line is a full row, with orderly quotes."""
        if not self.delimiter or not self.delimiter.isascii() or not text:
            return None
        data = text.encode()
        if '"' in text:
            mark = f"\\x{ord(self.delimiter):02x}"
            cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)'
            orderly = rf"\A(?:{cell}[\n{mark}])*\z"
            if not pc.match_substring_regex(pa.array([data]), orderly)[0].as_py():
                return None
        names = [str(place) for place in range(len(self._header.cells))]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        return [column.combine_chunks() for column in table.columns]


class _SheetTable(Table):
    def __init__(
        self, book: Workbook, label: str, sheet: str | None, is_header: HeaderTest | None
    ) -> None:
        if sheet is not None and sheet not in book.sheets:
            raise GaussError(f"{label} has no sheet {quoted(sheet)}, only {listed(book.sheets)}.")
        found = {}
        for name in book.sheets if sheet is None else [sheet]:
            rows = next(book.rows(name, batch=MAX_TITLE_ROWS + 1000), [])
            if header := find_header(rows, is_header):
                found[name] = header, rows[header.rows_above_data :]
        names = [name for name, (header, _) in found.items() if header.recognised] or list(found)
        if not names:
            raise GaussError(f"{label} is empty, or has no table in its first rows.")
        if len(names) > 1:
            raise GaussError(f"{label} has the sheets {listed(names)}. Choose one with --layer.")
        self._book, self._sheet = book, names[0]
        header, below = found[self._sheet]
        width = max(len(row) for row in [header.cells, *below])
        header.cells.extend([""] * (width - len(header.cells)))
        super().__init__(label, header, below)

    def batches(self) -> Iterator[Rows]:
        number, skip = self._header.rows_above_data + 1, self._header.rows_above_data
        for rows in self._book.rows(self._sheet, batch=10_000):
            yield self._from_rows(rows[skip:], number, 0.0)
            number, skip = number + len(rows) - skip, 0


@contextmanager
def open_table(
    file: Path,
    label: str,
    *,
    is_header: HeaderTest | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """Open a workbook or a text file as a table. Messages call it ``label``."""
    if file.is_dir():
        raise GaussError(f"{label} is a folder. Give the name of a file.")
    if is_workbook(file):
        with closing(Workbook(file, label)) as book:
            yield _SheetTable(book, label, sheet, is_header)
        return
    with file.open("rb") as stream:
        start = stream.read(4)
    if start in (b"\xd0\xcf\x11\xe0", b"PK\x03\x04"):
        raise GaussError(
            f"{label} is an archive, or a workbook that is old (xls), damaged or locked by a "
            "password. Save the table as xlsx or CSV."
        )
    yield _TextTable(file, label, encoding, is_header)


def read_table(
    path: PathLike,
    *,
    is_header: HeaderTest | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a delimited file, a workbook or ``-`` as text, indexed by the file's row numbers.

    Cells are trimmed and otherwise as typed; an empty one is ``""``. ``is_header`` tells the
    header from titles above it. If no row passes, the likeliest is taken, and the caller can
    say which columns it misses.
    """
    with (
        readable_file(path) as file,
        open_table(
            file, label_of(path), is_header=is_header, encoding=encoding, sheet=sheet
        ) as table,
    ):
        batches = list(table.batches())
    faults = [fault for batch in batches for fault in batch.faults]
    if faults:
        raise bad_rows_error(table.label, faults)
    table.warn_of_short_rows()
    frame = pa.concat_tables(batch.cells for batch in batches).to_pandas()
    frame.index = pd.Index(np.concatenate([batch.numbers for batch in batches]), name="row")
    return frame
