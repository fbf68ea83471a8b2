"""Finding the header among a table's first rows, and with it the delimiter."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .delimited import (
    DELIMITERS,
    Records,
    SpacedColumns,
    is_remark,
    spaced_columns,
    split_at_gaps,
    split_at_spaces,
)
from .limits import MAX_COLUMNS, MAX_TITLE_ROWS

#: Says of a row's cells whether they are the headers that the caller is looking for.
HeaderTest = Callable[[Sequence[str]], bool]

_NUMERIC = re.compile(r"\s*[NSEW]? ?[-+−]?[.,]?[0-9]")
_ROWS_COMPARED = 50
_MOST_SPACED_COLUMNS = 200


@dataclass(frozen=True)
class Header:
    """The header's cells, and how many rows lie above the data."""

    cells: list[str]
    rows_above_data: int
    #: Whether the caller's test passed. If not, this is the row that looks most like a header.
    recognised: bool
    #: The share of the next rows that have as many cells.
    fit: float


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _without_hash(cells: Sequence[str]) -> list[str]:
    """NumPy and gnuplot write the header as a comment."""
    cells = [cell.strip() for cell in cells]
    return [cells[0][1:].strip(), *cells[1:]] if cells[0].startswith("# ") else cells


def find_header(rows: Sequence[Sequence[str]], test: HeaderTest | None) -> Header | None:
    """The last row above the data that passes the test, or else the likeliest row."""
    used = [index for index, row in enumerate(rows) if _filled(row) and not is_remark(row)]

    def header(index: int, recognised: bool) -> Header:
        below = [rows[other] for other in used if other > index][:_ROWS_COMPARED]
        fit = sum(len(row) == len(rows[index]) for row in below) / len(below) if below else 1.0
        return Header(_without_hash(rows[index]), index + 1, recognised, fit)

    top = [index for index in used if index <= MAX_TITLE_ROWS]
    found: list[int] = []
    budget = 2 * MAX_COLUMNS  # Titles are short, so there is no need to test many wide rows.
    for index in top if test else []:
        row = rows[index]
        budget -= _filled(row)
        if test and 1 < len(row) <= MAX_COLUMNS and budget >= 0 and test(_without_hash(row)):
            found.append(index)  # A title may hold the same words, so look on.
        elif found and _numbers_in(row) >= min(2, len(row)):
            break
    if found:
        return header(found[-1], True)
    if not top:
        return None
    widths = sorted(_filled(rows[index]) for index in used)
    index = next((i for i in top if _filled(rows[i]) >= widths[len(widths) // 2]), top[0])
    likeliest = header(index, False)
    if _numbers_in(rows[index]) >= 2:
        return Header([""] * len(rows[index]), index, False, likeliest.fit)
    return likeliest


def find_layout(
    lines: Sequence[str], test: HeaderTest | None
) -> tuple[str | SpacedColumns, Header, int] | None:
    """The delimiter or the spaced columns, the header, and the lines above the data."""
    lines = lines[: MAX_TITLE_ROWS + 1000]
    declared = re.fullmatch(r'"?sep=(.)"?[;,\t]*', lines[0], re.IGNORECASE) if lines else None
    if declared and declared[1] not in '" ':  # Excel's own way to name the delimiter.
        lines, delimiters = ["", *lines[1:]], [declared[1]]
    else:
        delimiters = [mark for mark in DELIMITERS if any(mark in line for line in lines)]
    choices: list[tuple[str | SpacedColumns, Header, int]] = []
    for delimiter in delimiters:
        rows = list(itertools.islice(Records(lines, delimiter), MAX_TITLE_ROWS + _ROWS_COMPARED))
        header = find_header(rows, test)
        if header and len(header.cells) > 1:
            records = Records(lines, delimiter)
            for _ in itertools.islice(records, header.rows_above_data):
                pass
            choices.append((delimiter, header, records.used))
    if not any(header.recognised and header.fit > 0.5 for _, header, _ in choices):
        for wide_gaps in (True, False):
            choice = _spaced_layout(lines, test, wide_gaps)
            # A header with a delimiter in it is no header of spaced columns.
            if choice and not any(
                header.recognised and above == choice[2] and (mark != "\t" or not choice[1].fit)
                for mark, header, above in choices
                if isinstance(mark, str)
            ):
                choices.append(choice)
    if not choices and any(line.strip() for line in lines):  # Too wide to be aligned.
        header = find_header([split_at_spaces(line) for line in lines], test)
        return (
            (SpacedColumns(len(header.cells)), header, header.rows_above_data) if header else None
        )
    return max(
        choices,
        key=lambda choice: (choice[1].recognised, len(choice[1].cells) > 1, choice[1].fit),
        default=None,
    )


def _spaced_layout(
    lines: Sequence[str], test: HeaderTest | None, wide_gaps: bool
) -> tuple[SpacedColumns, Header, int] | None:
    split = split_at_gaps if wide_gaps else split_at_spaces
    lines = [
        " " + line[1:] if line.startswith("# ") and test and test(split(line[1:])) else line
        for line in lines
    ]
    rows = [[line] if line.startswith("# ") else split(line) for line in lines]
    header = find_header(rows, test)
    if not header or len(header.cells) > _MOST_SPACED_COLUMNS:
        return None
    above = header.rows_above_data
    if any(header.cells):
        columns = spaced_columns(lines[above - 1], lines[above:], wide_gaps=wide_gaps)
    else:
        columns = SpacedColumns(len(header.cells), wide_gaps=wide_gaps)
    below = [row for row in map(columns.split, lines[above:]) if row and not is_remark(row)]
    fit = sum(len(row) == columns.count for row in below) / len(below) if below else 1.0
    return columns, Header(header.cells, above, header.recognised, fit), above
