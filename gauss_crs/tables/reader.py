"""The lines of a text file or the rows of a sheet as tables, whole or in batches.

Every line is a row, a part of the header, or counted among those passed over.
"""

from __future__ import annotations

import collections
import contextlib
import itertools
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from pathlib import Path

import numpy as np

from ..errors import GaussError, as_option, counted, warn
from .delimited import CellTooLong, Padded, Records, Shifted, SpacedColumns, is_comment, is_remark
from .formula_guard import unguard
from .header_row import Header, HeaderTest, find_header
from .headers import axes_named, listed
from .layout import find_layout
from .limits import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_TITLE_ROWS
from .numbers import quoted
from .options import TableOptions
from .table import SAMPLE_ROWS, Form, QuickColumn, Table
from .text import find_encoding, text_blocks

#: Files of these names are tables, which no GIS library should read by its own rules.
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc", ".prn", ".psv", ".xyz", ".pnezd")
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
#: How the first cell of a drawn rule or of a comment looks.
REMARK_START = "^(?:[-=_:+]{2,}$|# )"
_NO_OPTIONS = TableOptions()


def _rows_left_out(options: TableOptions) -> int:
    """The rows above those in which the header is looked for."""
    return options.header_row - 1 if options.header_row else options.skip_rows or 0


def _distinct(headers: list[str]) -> list[str]:
    """The headers, with a number after each that came before."""
    taken, names = set(headers), []
    counts: collections.Counter[str] = collections.Counter()
    for header in headers:
        counts[header] += 1
        name = header
        while counts[header] > 1 and (name := f"{header}_{counts[header]}") in taken:
            counts[header] += 1
        names.append(name)
        taken.add(name)
    return names


class _NoTable(GaussError):
    """A file or a sheet holds no table."""


def _no_table(label: str, options: TableOptions) -> _NoTable:
    if options.header_row:
        return _NoTable(f"{label} has no header in row {options.header_row}.", option="header_row")
    where = f"below row {options.skip_rows}" if options.skip_rows else "in its first rows"
    return _NoTable(f"{label} is empty, or has no table {where}.")


class Reader(ABC):
    """An open table, which can be gone through more than once."""

    def __init__(
        self,
        label: str,
        options: TableOptions,
        header: Header,
        rows_below: Sequence[Sequence[str]],
        delimiter: str | None = None,
    ) -> None:
        cells = header.cells
        if len(cells) > MAX_COLUMNS:
            raise GaussError(f"{label} has more columns than the limit of {MAX_COLUMNS:,}.")
        self.label, self._options, self._header = label, options, header
        # A column with neither a header nor a value is only a margin.
        self._kept = [
            place
            for place, cell in enumerate(cells)
            if cell
            or not header.depth
            or any(row[place : place + 1] and row[place].strip() for row in rows_below)
        ]
        if not self._kept:
            raise _no_table(label, options)
        names = [unguard(cells[place]) or f"column_{place + 1}" for place in self._kept]
        if not header.depth and str(options.name_column) in map(str, range(1, len(names) + 1)):
            names[int(str(options.name_column)) - 1] = "name"
        self.headers = _distinct(names)
        named = dict(zip(self._kept, self.headers))
        renamed = {name: cells[at] for at, name in named.items() if name != unguard(cells[at])}
        self._form = Form(
            delimiter, [named.get(at, "") for at in range(len(cells))], renamed, header.title
        )
        self._rows_above = max(
            _rows_left_out(options) + header.rows_above_data, options.skip_rows or 0
        )
        self._numbers_columns = header.numbered and not options.skip_rows
        self._short_rows: set[int] = set()
        #: The share of the file that the last batch ended at.
        self.progress = 0.0
        #: The lines up to there that are neither rows nor the header.
        self.passed_over = 0

    @abstractmethod
    def _batches(self) -> Generator[tuple[Table, int], None, None]:
        """Tables, each with the number of the file's rows that it was made from."""

    def batches(self) -> Generator[Table, None, None]:
        """The rows below the header. A row that cannot be cut into its cells has a fault."""
        self.passed_over = self._rows_above - self._header.depth
        for table, count in self._batches():
            self.passed_over += count - table.size
            yield table

    def whole(self) -> Table:
        """All rows as one table."""
        batches = list(self.batches())
        columns = {
            name: [cell for batch in batches for cell in batch.columns[name]]
            for name in self.headers
        }
        rows = np.concatenate([np.empty(0, dtype=int), *(batch.rows for batch in batches)])
        table = Table(columns, self.label, rows, decimal=self._options.decimal, form=self._form)
        table.passed_over = self.passed_over
        for batch in batches:
            for fault in batch.found_faults().values():
                table.fault(int(rows.searchsorted(fault.row)), *fault[1:])
        self.warn_of_doubts()
        return table

    def warn_of_doubts(self) -> None:
        """Warn of what looked odd in the rows that were read."""
        if self._header.stray is not None:
            row = _rows_left_out(self._options) + self._header.stray + 1
            warn(
                f"{self.label}, row {row} looks like data, but stands above the header and was "
                f"passed over. If that is right, say so with {as_option('header_row')}."
            )
        if self._numbers_columns:
            row = self._rows_above + 1
            warn(
                f"{self.label}, row {row} seems only to number the columns, but was read as data. "
                f"To pass it over, give {as_option('header_row', row - self._header.depth)} and "
                f"{as_option('skip_rows', row)}."
            )
        if self._short_rows:
            more = " and others" if len(self._short_rows) > 1 else ""
            warn(
                f"{self.label}, row {min(self._short_rows)}{more}: fewer cells than the other "
                "rows have. The last ones were taken to be missing."
            )

    def _from_rows(self, rows: Sequence[list[str]], first: int, *, spaced: bool = False) -> Table:
        """Bring rows of any length to that of the header."""
        width, delimiter = len(self._header.cells), self._form.delimiter
        kept, numbers, causes = [], [], {}
        for number, row in enumerate(rows, first):
            if len(row) != width:
                if not "".join(row).strip() or is_remark(row) or is_comment(row):
                    continue
                if spaced or "".join(row[width:]).strip():
                    causes[number] = self._miscounted(len(row))
                    row = [*row[: width - 1], (delimiter or " ").join(row[width - 1 :])]
                elif len(row) < width and delimiter and self._header.depth:
                    self._note_short(number)
                row = row[:width] + [""] * (width - len(row))
            elif type(row) is Shifted:
                causes[number] = "its numbers seem shifted. Quote a name with a space in it."
            elif type(row) is Padded:
                self._note_short(number)
            kept.append(row)
            numbers.append(number)
        columns = [list(map(str.strip, cells)) for cells in (zip(*kept) if kept else [()] * width)]
        for place, cells in enumerate(columns):
            if max(map(len, cells), default=0) > MAX_CELL_LENGTH:
                number = numbers[cells.index(max(cells, key=len))]
                raise self._too_long(f"row {number}, column {place + 1}")
            if not self._form.places[place]:
                cause = f"column {place + 1} has a value but no header. Give it one."
                causes.update({number: cause for number, cell in zip(numbers, cells) if cell})
            elif (delimiter or spaced) and "'" in "".join(cells):
                cells[:] = map(unguard, cells)
        headers, may_be_remark = set(self._header.cells), re.compile(REMARK_START).match
        odd = [
            at
            for at, cell in enumerate(columns[self._kept[0]])
            if not cell or cell in headers or (cell[0] in "-=_:+#" and may_be_remark(cell))
        ]
        odd = [at for at in odd if numbers[at] not in causes]
        table = self._from_columns(columns, np.array(numbers, dtype=int), np.array(odd, dtype=int))
        for number, cause in causes.items():
            table.fault(int(table.rows.searchsorted(number)), None, cause)
        return table

    def _from_columns(
        self, columns: Sequence[list[str] | QuickColumn], numbers: np.ndarray, odd: np.ndarray
    ) -> Table:
        """A table without those of the ``odd`` rows that are empty, rules or the header again."""
        cells = {name: columns[place] for name, place in zip(self.headers, self._kept)}
        table = Table(cells, self.label, numbers, decimal=self._options.decimal, form=self._form)
        if not len(odd):
            return table
        header = tuple(self._header.cells[place] for place in self._kept)
        keep = np.ones(table.size, dtype=bool)
        rows = list(zip(*(table.texts(name, odd) for name in self.headers)))
        for at, row in zip(odd, rows):
            if row != header and any(row) and sorted(row) == sorted(header):
                raise GaussError(
                    f"{self.label}, {table.place(at)} repeats the header in another order. Give "
                    "each part a file of its own."
                )
        keep[odd] = [
            any(row) and row != header and not (is_remark(row) or is_comment(row)) for row in rows
        ]
        return table if keep.all() else table.take(keep)

    def _note_short(self, number: int) -> None:
        if len(self._short_rows) < 2:
            self._short_rows.add(number)

    def _miscounted(self, count: int) -> str:
        delimiter = self._form.delimiter
        if delimiter == ",":
            advice = "Put quotation marks around a cell with a comma in it, also a decimal comma."
        elif delimiter:
            advice = f"Put quotation marks around a cell with {delimiter!r} in it."
        else:
            advice = "Give each column a value, and quote cells with spaces in them."
        others = "the header has" if self._header.depth else "the other rows have"
        return f"it has {counted(count, 'cell')}, but {others} {len(self._header.cells)}. {advice}"

    def _too_long(self, place: str) -> GaussError:
        return GaussError(
            f"{self.label}, {place}: the cell is longer than the limit of "
            f"{MAX_CELL_LENGTH:,} characters."
        )


class TextReader(Reader):
    """A file of text, with delimiters or in columns."""

    def __init__(
        self, file: Path, label: str, options: TableOptions, is_header: HeaderTest | None
    ) -> None:
        self.label, self._file = label, file
        self._encoding = find_encoding(file, label, options.encoding)
        left_out = _rows_left_out(options)
        with contextlib.closing(self._blocks(left_out)) as blocks:
            lines = "".join(itertools.islice(blocks, 2)).split("\n")[:-1]
        layout = find_layout(lines, is_header, options)
        if not layout:
            raise _no_table(label, options)
        self._splitter, self._header = layout.splitter, layout.header
        below: list[list[str]] = []
        if not all(layout.header.cells) and layout.header.depth:
            with contextlib.suppress(GaussError):  # It is met again, with its row's number.
                below = self._split(lines[layout.lines_above :], 0)[0]
        delimiter = self._splitter if isinstance(self._splitter, str) else None
        super().__init__(label, options, layout.header, below, delimiter)
        self._lines_above = self._rows_above + layout.lines_above - layout.header.rows_above_data

    def _blocks(self, skip: int) -> Generator[str, None, None]:
        for text, self.progress in text_blocks(self._file, self.label, self._encoding):  # noqa: B020
            if skip:
                *skipped, text = text.split("\n", skip)
                skip -= len(skipped)
            if text:
                yield text

    def _split(
        self, lines: list[str], first: int, *, complete: bool = True
    ) -> tuple[list[list[str]], list[str]]:
        """The rows, and the lines of a quoted cell that goes on in the next block."""
        if isinstance(self._splitter, SpacedColumns):
            return [self._splitter.split(line) for line in lines], []
        records = Records(lines, self._splitter, len(self._header.cells), complete=complete)
        rows: list[list[str]] = []
        try:
            rows.extend(records)
        except CellTooLong:
            raise self._too_long(f"row {first + len(rows)}") from None
        return rows, lines[records.used :]

    def _quickly(self, text: str) -> tuple[Sequence[QuickColumn], np.ndarray] | None:
        """A block's columns and its odd rows, if there is a quicker way to them."""
        return None

    def _batches(self) -> Generator[tuple[Table, int], None, None]:
        number, spaced = self._rows_above + 1, not self._form.delimiter
        left: list[str] = []
        for text in self._blocks(self._lines_above):
            quick = None if left else self._quickly(text)
            if quick:
                columns, odd = quick
                count = len(columns[0])
                yield self._from_columns(columns, np.arange(number, number + count), odd), count
            else:
                rows, left = self._split(left + text.split("\n")[:-1], number, complete=False)
                count = len(rows)
                yield self._from_rows(rows, number, spaced=spaced), count
            number += count
        if left:
            rows = self._split(left, number)[0]
            yield self._from_rows(rows, number), len(rows)


class SheetReader(Reader):
    """Rows that are already cut into cells, as those of a sheet are."""

    _BATCH = 10_000

    def __init__(
        self,
        rows: Sequence[list[str]],
        label: str,
        options: TableOptions,
        is_header: HeaderTest | None,
    ) -> None:
        self._rows, start = rows, _rows_left_out(options)
        first = rows[start : start + MAX_TITLE_ROWS + SAMPLE_ROWS]
        width = max(map(len, first), default=0)
        first = [row + [""] * (width - len(row)) for row in first]
        header = find_header(first[: MAX_TITLE_ROWS + 50], is_header, options)
        if not header:
            raise _no_table(label, options)
        #: Whether the header is one that the caller is looking for.
        self.recognised, self.has_header = header.recognised, bool(header.depth)
        super().__init__(label, options, header, first[header.rows_above_data :])

    def _batches(self) -> Generator[tuple[Table, int], None, None]:
        for start in range(self._rows_above, len(self._rows), self._BATCH):
            rows = self._rows[start : start + self._BATCH]
            self.progress = (start + len(rows)) / len(self._rows)
            yield self._from_rows(rows, start + 1), len(rows)


def _speaks_of_axes(sheet: Reader) -> bool:
    return sum(bool(axes_named(header)) for header in sheet.headers) > 1


def choose_sheet(
    names: Sequence[str],
    rows_of: Callable[[str], Sequence[list[str]]],
    label: str,
    options: TableOptions,
    is_header: HeaderTest | None,
) -> SheetReader:
    """The sheet of a workbook that the options name, or the only one that can be meant."""
    if options.layer is not None and options.layer not in names:
        text = f"{label} has no sheet {quoted(options.layer)}, only {listed(names)}."
        raise GaussError(text, option="layer")
    found, several = {}, len(names) > 1
    for name in names if options.layer is None else [options.layer]:
        with contextlib.suppress(_NoTable):
            found[name] = SheetReader(rows_of(name), label, options, is_header)
    names = [name for name, sheet in found.items() if sheet.recognised] or list(found)
    if len(names) > 1:
        text = f"{label} has the sheets {listed(names)}. Choose one with {as_option('layer')}."
        raise GaussError(text, option="layer")
    if not names:
        raise _no_table(label, options)
    chosen = found.pop(names[0])
    # A sheet without a header may go on with the list.
    others = [
        name
        for name, sheet in found.items()
        if not sheet.has_header or (_speaks_of_axes(sheet) and _speaks_of_axes(chosen))
    ]
    if others:
        warn(
            f"{label}: only the sheet {quoted(names[0])} was read, and not {listed(others)}. "
            f"Choose with {as_option('layer')}."
        )
    if several:
        chosen.label = f"{label} (sheet {quoted(names[0])})"
    return chosen


def read_text(
    path: str | os.PathLike[str],
    options: TableOptions = _NO_OPTIONS,
    is_header: HeaderTest | None = None,
    label: str | None = None,
) -> Table:
    """Read a text file. Its cells are trimmed, and otherwise stay as they were typed.

    ``is_header`` tells the header from titles above it. If no row passes, the likeliest is
    taken, and the caller can say which columns it misses.
    """
    return TextReader(Path(path), label or os.fspath(path), options, is_header).whole()
