"""Arrow's quick way through orderly CSV. The rules are those of :mod:`gauss_crs.tables`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...tables.formula_guard import SIGNED_NUMBER, SUSPECT, guard, unguard
from ...tables.limits import MAX_CELL_LENGTH
from ...tables.reader import REMARK_START, TextReader
from ...tables.table import QuickColumn, plain_number_pattern


class ArrowColumn(QuickColumn):
    """A column of any type, which reads as its text."""

    def __init__(self, array: pa.Array) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def take(self, positions: np.ndarray) -> ArrowColumn:
        return ArrowColumn(self.array.take(positions))

    def tolist(self) -> list[str]:
        return as_text(self.array).to_pylist()

    def plain_numbers(self, marks: str) -> np.ndarray:
        texts = as_text(self.array)
        if "." in marks:
            try:
                return np.array(texts.cast(pa.float64()))
            except pa.ArrowInvalid:
                pass
        plain = pc.if_else(
            pc.match_substring_regex(texts, plain_number_pattern(marks)), texts, None
        )
        return np.array(pc.replace_substring(plain, ",", ".").cast(pa.float64()))


class QuickTextReader(TextReader):
    """Lets Arrow split each block in which every line is a full row, with orderly quotes."""

    def _quickly(self, text: str) -> tuple[list[ArrowColumn], np.ndarray] | None:
        delimiter, places = self._form.delimiter, self._form.places
        if not delimiter or not delimiter.isascii():
            return None
        data = text.encode()
        if '"' in text:
            mark = f"\\x{ord(delimiter):02x}"
            cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)'
            orderly = rf"\A(?:{cell}[\n{mark}])*\z"
            if not pc.match_substring_regex(pa.array([data]), orderly)[0].as_py():
                return None
        names = [str(place) for place in range(len(places))]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        columns = [pc.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]
        sizes = [pc.binary_length(column).to_numpy() for column in columns]
        if any(
            size.max() > (MAX_CELL_LENGTH if name else 0)
            for size, name in zip(sizes, places, strict=True)
        ):
            return None
        first = self._kept[0]
        odd = pc.or_(
            pc.equal(columns[first], self._header.cells[first] or "\n"),
            pc.match_substring_regex(columns[first], REMARK_START),
        )
        odd = odd.to_numpy(zero_copy_only=False) | (sum(sizes) == 0)
        if "'" in text:
            columns = [_changed(cells, pc.starts_with(cells, "'"), unguard) for cells in columns]
        return list(map(ArrowColumn, columns)), np.flatnonzero(odd)


def as_text(column: pa.Array) -> pa.Array:
    """Any column as text. Floats get the fewest digits that read back the same."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type):
        return pa.array([value.hex() if value else "" for value in column.to_pylist()], pa.string())
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return pa.array(["" if v is None else str(v) for v in column.to_pylist()], pa.string())


def guarded(texts: pa.Array) -> pa.Array:
    """The cells, with an apostrophe before each that a spreadsheet would run."""
    suspect = pc.match_substring_regex(texts, SUSPECT)
    if pc.any(suspect).as_py():
        suspect = pc.and_not(suspect, pc.match_substring_regex(texts, SIGNED_NUMBER))
    return _changed(texts, suspect, guard)


def _changed(texts: pa.Array, suspect: pa.Array, change: Callable[[str], str]) -> pa.Array:
    if not pc.any(suspect).as_py():
        return texts
    changed = list(map(change, texts.filter(suspect).to_pylist()))
    return pc.replace_with_mask(texts, suspect, pa.array(changed, texts.type))
