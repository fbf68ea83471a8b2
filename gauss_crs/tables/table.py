"""A table of stations or observations, whose cells may be text or numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import GaussError
from .angles import parse_angle
from .headers import find_column, listed
from .numbers import NO_VALUE, decimal_marks, parse_number, quoted, text_of

_FAULTS_SHOWN = 5
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")


class BadRows(GaussError):
    """Some rows of ``table`` cannot be used."""

    def __init__(self, message: str, table: Table) -> None:
        super().__init__(message)
        self.table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return GaussError, self.args


class Table:
    """Columns by their headers. Messages call the table ``label``, and each row by ``rows``.

    Faults are collected, so that :meth:`check` can list the first few at once.
    """

    def __init__(
        self,
        columns: Mapping[str, Sequence[Any] | np.ndarray],
        label: str,
        rows: Sequence[Any] | np.ndarray | None = None,
        row_word: str = "row",
    ) -> None:
        self.columns = {str(header): cells for header, cells in columns.items()}
        self.label, self.row_word = label, row_word
        sizes = {len(cells) for cells in self.columns.values()}
        if len(sizes) > 1:
            raise GaussError(f"The columns of {label} differ in length.")
        self.size = sizes.pop() if sizes else 0
        self.rows = np.arange(1, self.size + 1) if rows is None else np.asarray(rows)
        #: For stations that are points: their first axis and coordinates, in place of columns.
        self.coordinates: tuple[str, np.ndarray] | None = None
        self._faults: dict[int, tuple[str | None, Callable[[int], str]]] = {}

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

    def find(self, names: str) -> str | None:
        """The header that is one of these words."""
        try:
            return find_column(list(self.columns), names.split())
        except GaussError as error:
            raise GaussError(f"{self.label}: {error}") from None

    def missing(self, name: str) -> GaussError:
        return GaussError(
            f"{self.label}: there is no column {quoted(name)}. "
            f"The columns are {listed(list(self.columns))}."
        )

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}"

    def fault(self, index: int, header: str | None, cause: str) -> None:
        """Note what is wrong with a row, unless something already is."""
        self._faults.setdefault(int(index), (header, lambda _: cause))

    def faults(self, bad: np.ndarray, header: str | None, cause: Callable[[int], str]) -> None:
        """The same for all marked rows. ``cause`` is asked only for those that are shown."""
        for index in np.flatnonzero(bad).tolist():
            self._faults.setdefault(index, (header, cause))

    def problems(self, most: int | None = None) -> dict[int, str]:
        """For the position of each bad row, its column and the cause."""
        problems = {}
        for index in sorted(self._faults)[:most]:
            header, cause = self._faults[index]
            column = f"column {quoted(header)}: " if header and self.row_word != "line" else ""
            problems[index] = column + cause(index)
        return problems

    def check(self) -> None:
        """Raise the error that lists the first few faults, if there are any."""
        lines = [
            f"{self.place(index)}{',' if problem.startswith('column') else ':'} {problem}"
            for index, problem in self.problems(_FAULTS_SHOWN).items()
        ]
        if len(lines) == 1:
            raise BadRows(f"{self.label}, {lines[0]}", self)
        if len(self._faults) > len(lines):
            lines.append(f"and {len(self._faults) - len(lines):,} more.")
        if lines:
            raise BadRows("\n  ".join([f"{self.label}: bad {self.row_word}s.", *lines]), self)

    def is_numeric(self, header: str) -> bool:
        """Whether a column holds only numbers and gaps, and so needs no parsing."""
        cells = self.columns[header]
        if isinstance(cells, np.ndarray) and cells.dtype != object:
            return cells.dtype.kind in "fiu"
        return set(map(type, cells)) <= {float, np.float64, int, type(None)}

    def texts(self, header: str | None) -> np.ndarray:
        """A column as trimmed text, which is empty where a cell or the column is."""
        texts = np.full(self.size, "", dtype=object)
        if header is not None:
            cells = self.columns[header]
            texts[:] = list(map(text_of, cells.tolist() if hasattr(cells, "tolist") else cells))
        return texts

    def numbers(
        self, header: str, rows: np.ndarray, parse: Callable[[str], float] | None = None
    ) -> np.ndarray:
        """The numbers in some rows of a column, with NaN for empty and for bad cells."""
        cells = self.columns[header]
        if parse is None and self.is_numeric(header):
            values = np.asarray(cells, dtype=float)[rows]
            for index in rows[np.isinf(values)]:
                self.fault(index, header, "the number is infinite.")
            return np.where(np.isinf(values), np.nan, values)
        texts = [text_of(cells[index]) for index in rows.tolist()]
        known = dict.fromkeys(texts, math.nan)
        parse = parse or number_parser(known)
        causes = {}
        for text in known:
            try:
                known[text] = math.nan if text.lower() in NO_VALUE else parse(text)
            except GaussError as error:
                causes[text] = str(error)
        if causes:
            for index, text in zip(rows, texts):
                if text in causes:
                    self.fault(index, header, causes[text])
        return np.array([known[text] for text in texts], dtype=float)

    def angles(self, header: str, rows: np.ndarray, axis: str, unit: str) -> np.ndarray:
        """Degrees, from numbers in ``unit`` or from text in any spelling."""

        def parse(text: str) -> float:
            if unit == "degrees" and _PLAIN_NUMBER.fullmatch(text) and abs(float(text)) <= limit:
                return float(text)
            return parse_angle(text, axis, unit=unit)

        limit = {"lat": 90, "lon": 180, "angle": 360}[axis]
        if unit == "degrees" and self.is_numeric(header):
            values = self.numbers(header, rows)
            if not (np.abs(values) > limit).any():
                return values
        return self.numbers(header, rows, parse)


def number_parser(texts: Iterable[str]) -> Callable[[str], float]:
    """Reads the numbers of one column, by the decimal mark that the column shows."""
    texts = list(texts)
    if all(not text or _PLAIN_NUMBER.fullmatch(text) for text in texts):
        return float
    marks = decimal_marks(texts)
    return lambda text: parse_number(text, marks=marks)
