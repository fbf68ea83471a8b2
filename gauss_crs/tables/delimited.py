"""Cutting lines of text into cells: at a delimiter, at spaces, or at fixed columns."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from .numbers import plain_signs

DELIMITERS = ("\t", ";", ",", "|")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_USUAL_UNIT = re.compile(
    r"[-°'\" ]*|m|met(?:er|re)s?|deg|degr[eé]e?s?|Grad|graden|dd|dms|min|(?:arc)?se[ck]|s"
)
_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")


class Records:
    """The rows of delimited lines. A quoted cell may go on over several lines.

    A quotation mark that opens no proper quoted cell is taken as text, so that it cannot
    swallow the rows below it.
    """

    def __init__(self, lines: Sequence[str], delimiter: str, *, complete: bool = True) -> None:
        self._lines, self._delimiter, self._complete = lines, delimiter, complete
        #: How many lines were used. Unless they are ``complete``, an open cell is left over.
        self.used = 0

    def __iter__(self) -> Iterator[list[str]]:
        lines = self._lines
        while self.used < len(lines):
            start = self.used
            reader = csv.reader(
                (lines[index] + "\n" for index in range(start, len(lines))),
                delimiter=self._delimiter,
                skipinitialspace=True,
                strict=True,
            )
            try:
                for cells in reader:
                    self.used = start + reader.line_num
                    yield cells
            except csv.Error as error:
                if not self._complete and "end of data" in str(error):
                    return
                self.used += 1
                yield self._leniently(lines[self.used - 1])

    def _leniently(self, line: str) -> list[str]:
        mark = re.escape(self._delimiter)
        cell = re.compile(rf' *"((?:[^"]|"")*)" *{mark}|([^{mark}]*){mark}')
        return [
            plain or quoted.replace('""', '"')
            for quoted, plain in cell.findall(line + self._delimiter)
        ]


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


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Whether a row only names the units that are assumed anyway. Others must stop the run."""
    units = [plain_signs(cell).strip("()[] ") for cell in cells if cell]
    return (
        bool(units)
        and all(_USUAL_UNIT.fullmatch(unit) for unit in units)
        and (len(units) > 1 or not cells[0])
    )


@dataclass(frozen=True)
class SpacedColumns:
    """Columns that only spaces keep apart."""

    count: int
    #: Where the columns are aligned: the places between them that are blank in every line.
    gutters: tuple[int, ...] = ()
    wide_gaps: bool = False

    def split(self, line: str) -> list[str]:
        """The cells of a line. If they cannot be told apart, their number is wrong."""
        if line.lstrip().startswith("#") and len(line.split()) != self.count:
            return [line]
        if line.lstrip().startswith("# "):
            return [line]
        first, second = split_at_spaces(line), split_at_gaps(line)
        if self.gutters and all(line[at : at + 1] in ("", " ") for at in self.gutters):
            edges = zip((0, *self.gutters), (*self.gutters, None), strict=True)
            cells = [line[start:end].strip() for start, end in edges]
            # A line with a word for each column may be blank at the gutters by chance.
            if len(first) != self.count or list(filter(None, cells)) == second:
                return list(map(_unquoted, cells))
        if self.wide_gaps:
            first, second = second, first
        return second if len(first) != self.count == len(second) else first


def _unquoted(cell: str) -> str:
    words = split_at_spaces(cell)
    return words[0] if len(words) == 1 else cell


def spaced_columns(header: str, lines: Iterable[str], *, wide_gaps: bool) -> SpacedColumns:
    """Find out whether the lines stand aligned under the words of their header."""
    pattern = r"\S+(?: \S+)*" if wide_gaps else _WORD
    spans = [match.span() for match in re.finditer(pattern, header)]
    lines = [line for line in lines if line.strip() and not is_remark([line])]
    gutters = []
    for (_, end), (start, _) in itertools.pairwise(spans):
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
