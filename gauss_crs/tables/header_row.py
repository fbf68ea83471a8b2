"""Finding the header among a table's first rows. A line with the shape of the rows is a row."""

from __future__ import annotations

import collections
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .delimited import is_numeric, is_remark
from .headers import is_subheader
from .limits import MAX_COLUMNS, MAX_TITLE_ROWS
from .numbers import NO_VALUE, plain_signs
from .options import TableOptions

#: Says of a row's cells whether they are the headers that the caller is looking for.
HeaderTest = Callable[[Sequence[str]], bool]
Row = Sequence[str]

_USUAL_UNIT = re.compile(
    r"[-°'\" ]*|m|met(?:er|re)s?|deg|degr[eé]e?s?|Grad|graden|dd|dms|min|(?:arc)?se[ck]|s"
)


@dataclass(frozen=True)
class Header:
    """The header's cells, which are empty if there is none, and where the data begin."""

    cells: list[str]
    rows_above_data: int
    #: How many of those rows make the header.
    depth: int
    #: Whether the caller's test passed. If not, this is the row that looks most like a header.
    recognised: bool
    #: The share of the next rows that have as many cells, or without a header the same shape.
    fit: float
    #: The index of a row above the header that looks like data.
    stray: int | None = None
    #: Whether the next row counts 1, 2, 3, as under the headers of printed tables.
    numbered: bool = False
    #: The text of the rows above.
    title: str = ""


class Shape:
    """Where most rows have numbers, and how many cells they have."""

    def __init__(self, rows: Sequence[Row]) -> None:
        places = [[at for at, cell in enumerate(row[:100]) if is_numeric(cell)] for row in rows]
        least = min(2, max(map(len, places), default=0))
        typical = [(row, found) for row, found in zip(rows, places) if len(found) >= least]
        counts = collections.Counter(at for _, found in typical for at in found)
        self.numbers = sorted(at for at, count in counts.items() if 2 * count > len(typical))
        widths = sorted(len(row) for row, _ in typical) or [0]
        self.width, self.widest = widths[len(widths) // 2], widths[-1]

    def tally(self, row: Row) -> tuple[int, int]:
        """How many numbers and how many words a row has where numbers belong."""
        cells = [row[at].strip() for at in self.numbers if at < len(row)]
        numbers = sum(map(is_numeric, cells))
        return numbers, sum(cell.lower() not in NO_VALUE for cell in cells) - numbers

    def fits(self, row: Row) -> bool:
        """Whether a row is surely data."""
        numbers, words = self.tally(row)
        return not words and numbers >= max(1, min(2, len(self.numbers)))

    def may_fit(self, row: Row) -> bool:
        """Whether a row is data with a slip in it, rather than a header or a title."""
        numbers, words = self.tally(row)
        return numbers >= max(1, words) and (numbers > 1 or len(row) > self.numbers[-1])

    def could_head(self, row: Row) -> bool:
        numbers, words = self.tally(row)
        enough = words > numbers and words >= min(2, len(self.numbers)) and _filled(row) > 1
        return enough and self.numbers[-1] < len(row) <= self.widest + 1


def _filled(cells: Row) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _title(rows: Sequence[Row]) -> str:
    return " ".join(map(" ".join, rows))[:10_000]


def _without_hash(cells: Row) -> list[str]:
    """NumPy and gnuplot write the header as a comment."""
    cells = [cell.strip() for cell in cells]
    return [cells[0][1:].strip(), *cells[1:]] if cells[0].startswith("# ") else cells


def _only_usual_units(cells: Row) -> bool:
    units = [plain_signs(cell).strip("()[] ") for cell in cells if cell.strip()]
    return all(map(_USUAL_UNIT.fullmatch, units)) and (len(units) > 1 or not cells[0].strip())


def _heads_packed(units: Row, row: Row) -> bool:
    """Whether ° ' " stands over a decimal number. That is a doubt, so the header must keep it."""
    return any(
        re.fullmatch(r"dms|° ?'[ '\"]*", plain_signs(unit).strip("()[] "))
        and re.fullmatch(r"-?[0-9]+[.,][0-9]+", cell.strip())
        for unit, cell in zip(units, row)
    )


def find_header(
    rows: Sequence[Row], test: HeaderTest | None, options: TableOptions
) -> Header | None:
    """The header among rows that begin at the user's ``header_row``, or below ``skip_rows``."""
    used = [index for index, row in enumerate(rows) if _filled(row) and not is_remark(row)]
    top = [index for index in used if index <= MAX_TITLE_ROWS]
    if not top or (options.header_row and not _filled(rows[0])):
        return None
    shape = Shape([rows[index] for index in used])
    if options.header_row:
        return _header_at(rows, used, 0, shape, bool(test and test(_without_hash(rows[0]))))
    found = None if options.no_header else _last_recognised(rows, top, test, shape)
    if found is not None:
        return _header_at(rows, used, found, shape, True)

    if shape.numbers:
        start = next((at for at, index in enumerate(top) if shape.may_fit(rows[index])), 0)
        heads = [index for index in top[:start] if shape.could_head(rows[index])]
    else:
        widths = sorted(_filled(rows[index]) for index in used)
        start, heads = 0, [i for i in top if _filled(rows[i]) >= widths[len(widths) // 2]][:1]
    if heads and not options.no_header:
        # Of several such rows together, the later ones may be bad data, which must be told.
        index = heads.pop()
        while heads and heads[-1] == index - 1 and len(rows[index - 1]) == len(rows[index]):
            index = heads.pop()
        return _header_at(rows, used, index, shape, False)
    while start and len(rows[top[start - 1]]) == shape.width:  # Stations without coordinates.
        start -= 1
    if options.no_header and options.skip_rows is not None:
        start = 0
    below = [rows[index] for index in used[start:]]
    fit = sum(len(row) > 1 and shape.fits(row) for row in below) / len(below)
    return Header(
        [""] * max(map(len, below)), top[start], 0, False, fit, title=_title(rows[: top[start]])
    )


def _last_recognised(
    rows: Sequence[Row], top: list[int], test: HeaderTest | None, shape: Shape
) -> int | None:
    found = None
    budget = 2 * MAX_COLUMNS  # Titles are short, so there is no need to test many wide rows.
    for index in top:
        row = rows[index]
        budget -= _filled(row)
        testable = 1 < len(row) <= MAX_COLUMNS and budget >= 0 and not shape.fits(row)
        if test and testable and test(_without_hash(row)):
            above = row if found is None else rows[found]
            if len(above) == len(row) and _filled(above) > _filled(row):
                break  # A title is never fuller than its header, so this is a row with gaps.
            found = index  # A title may hold the same words, so look on.
            if not shape.numbers and len(row) == shape.width and _filled(row) == len(row):
                break  # Nothing but its place tells this header from the rows.
        elif found is not None and sum(map(is_numeric, row)) >= min(2, len(row)):
            break
    return found


def _header_at(
    rows: Sequence[Row], used: list[int], index: int, shape: Shape, recognised: bool
) -> Header:
    cells, end, depth = _without_hash(rows[index]), index + 1, 1
    above = rows[index - 1] if index else []
    if len(above) == len(cells) and _filled(above) > 1 and not any(map(is_numeric, above)):
        # A header merged over two rows stands in the upper one.
        cells = [cell or over.strip() for cell, over in zip(cells, above)]
    following = next((other for other in used if other > index), None)
    if following is not None:
        lower = [cell.strip() for cell in rows[following]]
        stacked = any(under and not cell for cell, under in zip(cells, lower))
        next_row = next((rows[other] for other in used if other > following), [])
        if _only_usual_units(lower) and not stacked and not _heads_packed(lower, next_row):
            end, depth = following + 1, 2
        elif len(lower) == len(cells) and is_subheader(lower) and not shape.tally(lower)[0]:
            cells, end, depth = _joined(cells, lower), following + 1, 2
    below = [rows[other] for other in used if other >= end]
    fit = sum(len(row) == len(cells) for row in below) / len(below) if below else 1.0
    strays = (i for i in used if i < index and len(rows[i]) == len(cells) and shape.fits(rows[i]))
    stray = next(strays, None) if len(shape.numbers) > 1 else None
    counting = [str(number + 1) for number in range(max(3, len(cells)))]
    numbered = len(below) > 2 and [cell.strip() for cell in rows[end]] == counting
    return Header(cells, end, depth, recognised, fit, stray, numbered, _title(rows[:index]))


def _joined(upper: Row, lower: Row) -> list[str]:
    """Two rows of a header as one. A word over degrees, minutes and seconds holds for all three."""
    groups: list[list[int]] = []
    for place, (over, under) in enumerate(zip(upper, lower)):
        last = groups[-1] if groups else []
        titled = over and any(upper[other] for other in last)
        goes_on = last and under and lower[last[-1]] and under not in (lower[at] for at in last)
        if goes_on and not titled:
            last.append(place)
        else:
            groups.append([place])
    return [
        f"{''.join(upper[other] for other in group)} {lower[place].strip('-')}".strip()
        for group in groups
        for place in group
    ]
