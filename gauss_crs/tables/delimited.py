"""Cutting lines of text into cells: at a delimiter, at spaces, or at fixed columns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from .limits import MAX_CELL_LENGTH, MAX_LINE_LENGTH

DELIMITERS = ("\t", ";", ",", "|")
_INSIDE = r'[^"]*(?:""[^"]*)*'
_WORD = re.compile(rf'"({_INSIDE})"(?!\S)|(\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")
# N52.1 is a latitude, but N1 is a name.
_NUMERIC = re.compile(r"\s*(?:[-+−(]?[.,]?[0-9]|[NSEW] ?[0-9]+(?:[.,°º: ] ?[0-9]|[0-9]{5}))")
_DECIMAL = re.compile(r"[-+]?[0-9]+[.,][0-9]+")


def is_numeric(cell: str) -> bool:
    """Whether a cell begins as a number or an angle does."""
    return bool(_NUMERIC.match(cell))


class Records:
    """The rows of delimited lines. A quoted cell may go on over several lines.

    The csv module would let a ditto mark, or any stray quotation mark, swallow the rows below
    it. Here such a mark is text. ``width`` is the number of cells that a row should have.
    """

    def __init__(
        self, lines: Sequence[str], delimiter: str, width: int = 0, *, complete: bool = True
    ) -> None:
        self._lines, self._delimiter = lines, delimiter
        self._width, self._complete = width, complete
        mark = re.escape(delimiter)
        closed, plain = rf' *"({_INSIDE})" *{mark}', rf"([^{mark}]*){mark}"
        self._cell = re.compile(f"{closed}|{plain}")
        self._cell_or_ditto = re.compile(rf'(?! *" *{mark}){closed}|{plain}')
        self._opening = re.compile(rf'(?:^|{mark}) *"')
        self._left_open = re.compile(rf' *"{_INSIDE}\Z')
        self._closing = re.compile(rf'{_INSIDE}" *(?:{mark}|\Z)')
        #: How many lines were used. Unless they are ``complete``, an open cell is left over.
        self.used = 0

    def __iter__(self) -> Iterator[list[str]]:
        lines, width = self._lines, self._width
        while self.used < len(lines):
            line, end = lines[self.used], self.used + 1
            if '"' not in line or not self._opening.search(line):
                cells = line.split(self._delimiter)
            else:
                end = self._end_of_row(width)
                if not end:
                    return
                cells = self._cells("\n".join(lines[self.used : end]), width)
            self.used, width = end, self._width or len(cells)
            yield cells

    def _cells(self, text: str, width: int) -> list[str]:
        found = self._cell.findall(text + self._delimiter)
        if len(found) < width:
            with_dittos = self._cell_or_ditto.findall(text + self._delimiter)
            found = with_dittos if len(with_dittos) == width else found
        return [plain or quoted.replace('""', '"') for quoted, plain in found]

    def _open_cell(self, text: str, start: int = 0) -> bool:
        return any(
            cell[2] and self._left_open.match(text, cell.start())
            for cell in self._cell.finditer(text + self._delimiter, start)
        )

    def _end_of_row(self, width: int) -> int:
        """The index after the row's last line, or 0 if that line is still to come."""
        lines, start = self._lines, self.used
        if not self._open_cell(lines[start]):
            return start + 1
        first, length, swallows = self._cells(lines[start], width), 0, False
        is_ditto = any(cell.strip() == '"' for cell in first)
        for index in range(start + 1, len(lines)):
            line = lines[index]
            swallows = swallows or self._are_rows(first, line, width, is_ditto)
            length += len(line) + 1
            if swallows and (is_ditto or length > MAX_LINE_LENGTH):
                return start + 1
            if length > MAX_LINE_LENGTH:
                raise CellTooLong
            if '"' in line.replace('""', ""):
                closing = self._closing.match(line)
                if closing and length > MAX_CELL_LENGTH:
                    raise CellTooLong
                if not closing or swallows:
                    return start + 1
                if not self._open_cell(line, closing.end()):
                    return index + 1
        return start + 1 if self._complete else 0

    def _are_rows(self, first: list[str], line: str, width: int, is_ditto: bool) -> bool:
        """Whether two lines are each a row, rather than two parts of one."""
        cells = self._cells(line, width)
        return 1 < len(cells) == width <= len(first) and (
            is_ditto or any(is_numeric(a) and is_numeric(b) for a, b in zip(first, cells))
        )


class CellTooLong(Exception):
    """A quoted cell goes on beyond the limit. Whoever counts the rows says where."""


def split_at_spaces(line: str) -> list[str]:
    """The words of a line. Quotation marks hold several together."""
    if '"' not in line:
        return line.split()
    return [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]


def split_at_gaps(line: str) -> list[str]:
    """The parts of a line between tabs or runs of several spaces."""
    return _WIDE_GAP.split(line.strip()) if line.strip() else []


def is_remark(cells: Sequence[str]) -> bool:
    """Whether a row is a comment, a rule drawn under the header, or Markdown's fence."""
    if len(cells) == 1 and cells[0].lstrip().startswith(("#", "```")):
        return True
    text = " ".join(cells)
    return len(text) < 1000 and bool(_RULE.fullmatch(text))


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row is a comment that happens to hold the delimiter."""
    return cells[0].startswith("# ") and sum(map(is_numeric, cells)) < 2


class Padded(list[str]):
    """A row that lacks a number. That is taken to be its last, as heights are often left out."""


class Shifted(list[str]):
    """A row whose numbers do not stand where those of the others do."""


@dataclass(frozen=True)
class SpacedColumns:
    """Columns that only spaces keep apart."""

    count: int
    #: Where the columns are aligned: the places between them that are blank in every line.
    gutters: tuple[int, ...] = ()
    wide_gaps: bool = False
    #: If the last column is a description, of any number of words: the columns of numbers.
    numbers: tuple[int, ...] = ()
    #: Those of them that mostly have decimals.
    decimals: tuple[int, ...] = ()

    def with_description(self, rows: Sequence[list[str]], numbers: Sequence[int]) -> SpacedColumns:
        """These columns with a description as the last. ``numbers`` is where those stand."""
        counts = {
            at: sum(bool(_DECIMAL.fullmatch(row[at])) for row in rows if at < len(row))
            for at in numbers
        }
        decimals = tuple(at for at, count in counts.items() if 2 * count >= len(rows))
        return replace(self, numbers=tuple(numbers), decimals=decimals)

    def split(self, line: str) -> list[str]:
        """The cells of a line. If they cannot be told apart, their number is wrong."""
        first, second = split_at_spaces(line), split_at_gaps(line)
        # #12 may be a station's name.
        if first and first[0].startswith("#"):
            is_row = len(first) == self.count or sum(map(is_numeric, first)) > 1
            if first[0] == "#" or not is_row:
                return [line]
        if self.gutters and all(line[at : at + 1] in ("", " ") for at in self.gutters):
            edges = zip((0, *self.gutters), (*self.gutters, None))
            cells = [line[start:end].strip() for start, end in edges]
            # A line with a word for each column may be blank at the gutters by chance.
            if len(first) != self.count or list(filter(None, cells)) == second:
                return list(map(_unquoted, cells))
        if self.wide_gaps:
            first, second = second, first
        last = self.count - 1
        # A name of two words, such as BM 12, pushes the last number into the description.
        pushed = self.decimals and len(first) > last and is_numeric(first[last])
        if pushed and not all(_DECIMAL.fullmatch(first[place]) for place in self.decimals):
            return second if first != second and len(second) == self.count else Shifted(first)
        if len(first) == self.count:
            return first
        return self._described(first) or (second if len(second) == self.count else first)

    def _described(self, words: list[str]) -> list[str] | None:
        last = self.count - 1
        # Among numbered stations some have names.
        numbers = [place for place in self.numbers if place or len(self.numbers) < 3]
        found = [place < len(words) and is_numeric(words[place]) for place in numbers]
        if numbers and all(found) and len(words) >= last:
            return [*words[:last], " ".join(words[last:])]
        if len(numbers) > 2 and numbers[-1] == last - 1 and all(found[:-1]):
            return Padded([*words[: last - 1], "", " ".join(words[last - 1 :])])
        return None


def _unquoted(cell: str) -> str:
    words = split_at_spaces(cell)
    return words[0] if len(words) == 1 else cell


def spaced_columns(header: str, lines: Iterable[str], *, wide_gaps: bool) -> SpacedColumns:
    """Find out whether the lines stand aligned under the words of their header."""
    pattern = r"\S+(?: \S+)*" if wide_gaps else _WORD
    spans = [match.span() for match in re.finditer(pattern, header)]
    lines = [line for line in lines if line.strip() and not is_remark([line])]
    gutters = []
    for (_, end), (start, _) in zip(spans, spans[1:]):
        blank = "".join(
            " " if all(line[at : at + 1] in ("", " ") for line in lines) else "x"
            for at in range(end, min(start, end + 200))
        )
        # Single blanks may lie inside a cell, as in 51 48 02. The widest gap parts the columns.
        gaps = sorted(re.finditer(" +", blank), key=lambda gap: -len(gap[0]))
        if not gaps or (len(gaps) > 1 and len(gaps[0][0]) == len(gaps[1][0])):
            return SpacedColumns(len(spans), wide_gaps=wide_gaps)
        gutters.append(end + gaps[0].start())
    aligned = SpacedColumns(len(spans), tuple(gutters), wide_gaps)
    # Where alignment and the count of words disagree, the cells must stand under their headers.
    for line in lines:
        cells, words = aligned.split(line), split_at_spaces(line)
        if len(words) == len(spans) and cells != words:
            under = [bool(line[start:end].strip()) for start, end in spans]
            if under != list(map(bool, cells)) or all(under):
                return SpacedColumns(len(spans), wide_gaps=wide_gaps)
    return aligned
