"""A table of stations, observations or sides, whose cells may be text or numbers."""

from __future__ import annotations

import copy
import functools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import GaussError, as_option
from .angles import parse_angle
from .faults import FAULTS_SHOWN, Fault, bad_rows_error
from .headers import find_column, listed, named_column
from .numbers import NO_VALUE, OTHER_MARK, decimal_marks, parse_number, quoted, text_of
from .options import decimal_mark

#: So many rows at the top decide how a table is read.
SAMPLE_ROWS = 1000
#: What this reader, pandas, QGIS and GDAL call a column without a header.
_NO_HEADER = re.compile(r"(?:column_|Unnamed: |[Ff]ield_?)?[0-9]+")


class QuickColumn(ABC):
    """A column that another library holds, and whose plain numbers it can cast at once."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, positions: np.ndarray) -> QuickColumn: ...

    @abstractmethod
    def tolist(self) -> list[str]: ...

    @abstractmethod
    def plain_numbers(self, marks: str) -> np.ndarray:
        """See :meth:`Table.plain_numbers`."""


@dataclass(frozen=True)
class Form:
    """What the file behind a table looked like."""

    delimiter: str | None = None
    #: The columns in the file's order, with "" for those that were left out as empty.
    places: Sequence[str] = ()
    #: For each column that had no header or one that came before, what was typed.
    renamed: Mapping[str, str] = field(default_factory=dict)
    #: The text above the data.
    title: str = ""


def plain_number_pattern(marks: str) -> str:
    return rf"^-?[0-9]{{1,15}}(?:[{marks}][0-9]{{1,30}})?$"


def _are_numbers(cells: Any) -> bool:
    if isinstance(cells, QuickColumn):
        return False
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        return cells.dtype.kind in "fiu"
    return set(map(type, cells)) <= {float, np.float64, int, type(None)}


class Table:
    """Columns by their headers. Messages call the table ``label``, and each row by ``rows``.

    What is wrong with a row is noted, not raised: see :meth:`found_faults` and :meth:`check`.
    ``decimal`` is the decimal mark, if the user has named it.
    """

    def __init__(
        self,
        columns: Mapping[str, Sequence[Any] | np.ndarray | QuickColumn],
        label: str,
        rows: Sequence[Any] | np.ndarray | None = None,
        row_word: str = "row",
        *,
        decimal: str | None = None,
        form: Form | None = None,
    ) -> None:
        self.columns: dict[str, Any] = {str(header): cells for header, cells in columns.items()}
        self.label, self.row_word = label, row_word
        self.decimal, self.form = decimal_mark(decimal), form or Form()
        sizes = {len(cells) for cells in self.columns.values()}
        if len(sizes) > 1:
            raise GaussError(f"The columns of {label} differ in length.")
        self.size = sizes.pop() if sizes else 0 if rows is None else len(rows)
        self.rows = np.arange(1, self.size + 1) if rows is None else np.asarray(rows)
        #: The lines of the file that are neither rows nor the header.
        self.passed_over = 0
        self._faults: dict[int, tuple[str | None, Callable[[], str], str | None]] = {}

    @classmethod
    def of(cls, source: Any, label: str) -> Table:
        """From records, from a mapping of columns, or from a table."""
        if isinstance(source, Table):
            return source
        if isinstance(source, Mapping):
            return cls(source, label)
        records = list(source) if isinstance(source, Iterable) else [source]
        if not all(isinstance(record, Mapping) for record in records):
            raise GaussError(
                f"Give the {label} as a list of dicts or a dict of columns, not as "
                f"{type(source).__name__}. For DataFrames use gauss_crs.adjust."
            )
        headers = dict.fromkeys(header for record in records for header in record)
        return cls(
            {header: [record.get(header) for record in records] for header in headers}, label
        )

    def take(self, rows: Sequence[int] | np.ndarray) -> Table:
        """Some rows, by their positions or a mask, as a table without faults."""
        rows = np.asarray(rows)
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(int)
        table = self.with_columns({name: self._cells(name, positions) for name in self.columns})
        table.rows, table.size, table._faults = self.rows[positions], len(positions), {}
        return table

    def with_columns(self, columns: Mapping[str, Sequence[Any] | np.ndarray]) -> Table:
        """The table with further or other columns. A fault noted in either is in both."""
        table = copy.copy(self)
        table.columns = {**self.columns, **columns}
        return table

    # Headers.

    def find(self, names: str) -> str | None:
        """The header that is one of these words."""
        try:
            return find_column(list(self.columns), names.split())
        except GaussError as error:
            raise GaussError(f"{self.label}: {error}") from None

    def column(self, name: str | int) -> str:
        """The header that a user means by its name, or by its number in the file."""
        return named_column(self.form.places or list(self.columns), str(name))

    def typed_header(self, header: str) -> str:
        """A header as it was typed: empty if there was none, and without a doubled one's number."""
        if header in self.form.renamed:
            return self.form.renamed[header]
        stem, _, number = header.rpartition(".")  # As pandas numbers them.
        if number.isdecimal() and stem in self.columns:
            return stem
        return "" if _NO_HEADER.fullmatch(header) else header

    @property
    def has_header(self) -> bool:
        return any(map(self.typed_header, self.columns))

    def missing(self, name: str) -> GaussError:
        return GaussError(
            f"{self.label}: there is no column {quoted(name)}. "
            f"The columns are {listed(list(self.columns))}."
        )

    # Faults.

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}"

    def fault(self, index: int, header: str | None, cause: str, option: str | None = None) -> None:
        """Note what is wrong with a row, unless something already is."""
        self._faults.setdefault(int(index), (header, lambda: cause, option))

    def faults(
        self,
        bad: np.ndarray,
        header: str | None,
        cause: Callable[[int], str],
        option: str | None = None,
    ) -> None:
        """The same for all marked rows. ``cause`` is asked only for those that are shown."""
        for index in np.flatnonzero(bad).tolist():
            self._faults.setdefault(index, (header, functools.partial(cause, index), option))

    def found_faults(self, most: int | None = None) -> dict[int, Fault]:
        """The fault of each bad row, by the row's position and in that order."""
        found = {}
        for index in sorted(self._faults)[:most]:
            header, cause, option = self._faults[index]
            found[index] = Fault(self.rows[index : index + 1].tolist()[0], header, cause(), option)
        return found

    def check(self, advice: str = "") -> None:
        """Raise the error that lists the first few faults, if there are any."""
        shown = list(self.found_faults(FAULTS_SHOWN).values())
        if shown:
            more = len(self._faults) - len(shown)
            raise bad_rows_error(self.label, shown, advice, row_word=self.row_word, more=more)

    # Cells.

    def _cells(self, header: str, rows: np.ndarray) -> Any:
        cells = self.columns[header]
        if isinstance(cells, (np.ndarray, QuickColumn)):
            return cells.take(rows)
        cells = cells if isinstance(cells, (list, tuple)) else list(cells)
        return [cells[index] for index in rows.tolist()]

    def is_numeric(self, header: str) -> bool:
        """Whether a column holds only numbers and gaps, and so needs no parsing."""
        return _are_numbers(self.columns[header])

    def texts(self, header: str | None, rows: np.ndarray | None = None) -> np.ndarray:
        """A column, or some rows of it, as trimmed text: empty where a cell or the column is."""
        texts = np.full(self.size if rows is None else len(rows), "", dtype=object)
        if header is not None:
            cells = self.columns[header] if rows is None else self._cells(header, rows)
            cells = cells.tolist() if hasattr(cells, "tolist") else cells
            is_plain = set(map(type, cells)) == {str} and "".join(cells).isascii()
            texts[:] = list(map(str.strip if is_plain else text_of, cells))
        return texts

    def sample(self, header: str) -> list[str]:
        """The values among a column's first cells."""
        texts = self.texts(header, np.arange(min(self.size, SAMPLE_ROWS)))
        return [text for text in texts if text.lower() not in NO_VALUE]

    def decimal_marks(self, headers: Sequence[str]) -> str:
        """What settles a number like ``1,234`` in these columns. See :func:`parse_number`.

        The user's word comes first, then these columns' other numbers, then the table's.
        """
        if self.decimal:
            return self.decimal + OTHER_MARK[self.decimal]
        own = [header for header in headers if not self.is_numeric(header)]
        others = (h for h in self.columns if h not in own and not self.is_numeric(h))
        return (
            decimal_marks(text for header in own for text in self.texts(header))
            or decimal_marks(text for header in others if own for text in self.sample(header))[:1]
            # Spreadsheets write semicolons where the comma is the decimal mark.
            or ("" if self.form.delimiter == ";" else ".")
        )

    def plain_numbers(self, header: str, marks: str, rows: np.ndarray | None = None) -> np.ndarray:
        """The cells that are numbers, or digits with one of these decimal marks. Else NaN."""
        cells = self.columns[header] if rows is None else self._cells(header, rows)
        if isinstance(cells, QuickColumn):
            values = cells.plain_numbers(marks)
        elif _are_numbers(cells):
            values = np.array(cells, dtype=float)
        else:
            is_plain = functools.lru_cache(256)(re.compile(plain_number_pattern(marks)).match)
            values = np.array(
                [
                    float(cell.replace(",", "."))
                    if isinstance(cell, str) and is_plain(cell)
                    else (cell if isinstance(cell, float) else math.nan)
                    for cell in cells
                ]
            )
        values[np.isinf(values)] = np.nan
        return values

    def parse(
        self, headers: Sequence[str], rows: np.ndarray, parse: Callable[..., float]
    ) -> np.ndarray:
        """What ``parse`` makes of each row's cells in these columns. Its errors become faults."""
        cells = list(zip(*(self.texts(header, rows) for header in headers)))
        known, errors = dict.fromkeys(cells, math.nan), {}
        for texts in known:
            if texts[0].lower() not in NO_VALUE or not NO_VALUE.issuperset(map(str.lower, texts)):
                try:
                    known[texts] = parse(*texts)
                except GaussError as error:
                    errors[texts] = str(error), error.option
        for index, texts in zip(rows, cells) if errors else ():
            if texts in errors:
                self.fault(index, headers[0], *errors[texts])
        return np.array([known[texts] for texts in cells], dtype=float)

    def numbers(
        self, header: str, rows: np.ndarray | None = None, *, marks: str | None = None
    ) -> np.ndarray:
        """The numbers in a column or in some rows of it, with NaN for empty and for bad cells."""
        marks = self.decimal_marks([header]) if marks is None else marks
        values = self.plain_numbers(header, marks[:1] or ".", rows)
        if marks == ",." and not self.decimal and self.is_numeric(header):
            cause = (
                "this came as a number, but the points beside it group thousands, so it may be a "
                f"thousand times too small. Read the table as text, or give {as_option('decimal')}."
            )
            self.faults(
                np.abs(self.plain_numbers(header, ".")) < 1000, header, lambda _: cause, "decimal"
            )
        return self._completed(header, rows, values, functools.partial(parse_number, marks=marks))

    def angles(self, header: str, rows: np.ndarray | None, axis: str, unit: str) -> np.ndarray:
        """Degrees, from numbers in ``unit`` or from text in any spelling."""
        values = np.full(self.size if rows is None else len(rows), np.nan)
        if unit == "degrees":
            values = self.plain_numbers(header, ".,", rows)
            values[np.abs(values) > {"lat": 90, "lon": 180}.get(axis, 360)] = np.nan
        parse = functools.partial(parse_angle, axis=axis, unit=unit)
        return self._completed(header, rows, values, parse)

    def _completed(
        self,
        header: str,
        rows: np.ndarray | None,
        values: np.ndarray,
        parse: Callable[[str], float],
    ) -> np.ndarray:
        rest = np.flatnonzero(np.isnan(values))
        values[rest] = self.parse([header], rest if rows is None else rows[rest], parse)
        return values
