"""Finding what parts the cells of a text file: a delimiter, or spaces."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .delimited import (
    DELIMITERS,
    CellTooLong,
    Records,
    SpacedColumns,
    is_numeric,
    is_remark,
    spaced_columns,
    split_at_gaps,
    split_at_spaces,
)
from .header_row import Header, HeaderTest, Shape, find_header
from .limits import MAX_TITLE_ROWS
from .options import TableOptions

_ROWS_COMPARED = MAX_TITLE_ROWS + 50
_MOST_SPACED_COLUMNS = 200
_TWO_DECIMALS = re.compile(r"[0-9][.,][0-9]+ -?[0-9]+[.,][0-9]")
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?[0-9]+,[0-9]+(?!\S)")


class Layout(NamedTuple):
    splitter: str | SpacedColumns
    header: Header
    #: Lines above the data. A title with a line break makes them more than the rows.
    lines_above: int
    #: Whether a delimiter explains the rows so well that spaces need not be thought of.
    convincing: bool = False


def find_layout(
    lines: Sequence[str], test: HeaderTest | None, options: TableOptions
) -> Layout | None:
    """The layout that explains the first lines best."""
    lines = lines[: MAX_TITLE_ROWS + 1000]
    declared = re.fullmatch(r'"?sep=([^" ])"?[;,\t]*', lines[0], re.IGNORECASE) if lines else None
    if declared:  # Excel's own way to name the delimiter.
        lines = ["", *lines[1:]]
    given = options.delimiter or (declared[1] if declared else None)
    marks = [given] if given else [m for m in DELIMITERS if any(m in line for line in lines)]
    found = (_delimited(lines, mark, test, options) for mark in marks if mark != " ")
    choices = [choice for choice in found if choice and (given or len(choice.header.cells) > 1)]
    if given in (None, " ") and not any(c.header.recognised and c.convincing for c in choices):
        delimited = [c for c in choices if c.header.recognised]
        for wide_gaps in (False,) if given else (True, False):
            spaced = _spaced(lines, test, options, wide_gaps)
            if not spaced:
                continue
            below = lines[spaced.lines_above :]
            parted = spaced.header.fit and any(len(line.split()) > 1 for line in below)
            if not parted and any(c.convincing for c in choices):
                continue
            # A header with a delimiter in it is no header of spaced columns.
            if not any(
                c.lines_above == spaced.lines_above
                and (c.splitter != "\t" or not spaced.header.fit)
                for c in delimited
            ):
                choices.append(spaced)

    def merit(choice: Layout) -> tuple[bool, bool, bool, float]:
        header = choice.header
        titles = 0 if header.recognised else header.rows_above_data - header.depth
        share = header.fit * (1 - titles / len(lines))
        return header.recognised, len(header.cells) > 1, choice.convincing, share

    return max(choices, key=merit, default=None)


def _delimited(
    lines: Sequence[str], mark: str, test: HeaderTest | None, options: TableOptions
) -> Layout | None:
    records, rows, ends = Records(lines, mark), [], [0]
    with contextlib.suppress(CellTooLong):  # It is met again, and told, when the rows are read.
        for row in itertools.islice(records, _ROWS_COMPARED):
            rows.append(row)
            ends.append(records.used)
    header = find_header(rows, test, options)
    if not header:
        return None
    above = ends[header.rows_above_data]
    convincing = header.fit > 0.5
    if not header.depth:
        body = rows[header.rows_above_data :]
        convincing = convincing and len(Shape(body).numbers) > 1
        # In "1 5740123,5 3600123,5" the commas are decimal marks.
        first = lines[above].strip()
        spaced = mark == "," and " " in first and "," not in _DECIMAL_COMMA.sub("", first)
        if spaced and not options.delimiter:
            return None
    return Layout(mark, header, above, convincing)


def _spaced(
    lines: Sequence[str], test: HeaderTest | None, options: TableOptions, wide_gaps: bool
) -> Layout | None:
    split = split_at_gaps if wide_gaps else split_at_spaces
    lines = [
        " " + line[1:]
        if line.startswith("# ")
        and ((options.header_row and not at) or (test and test(split(line[1:]))))
        else line
        for at, line in enumerate(lines)
    ]
    rows = [[line] if line.startswith("# ") else split(line) for line in lines]
    header = find_header(rows[:_ROWS_COMPARED], test, options)
    if not header:
        return None
    above, count = header.rows_above_data, len(header.cells)
    body = [row for row in rows[above:] if row and not is_remark(row)]
    numbers = Shape(body).numbers
    if not header.depth:
        cells = (row[at] for row in body[:1] for at in numbers if at < len(row))
        if wide_gaps and any(map(_TWO_DECIMALS.search, cells)):
            return None
        columns = _point_file(body, numbers, wide_gaps)
        return Layout(columns, replace(header, cells=[""] * columns.count), above)
    columns = SpacedColumns(count, wide_gaps=wide_gaps)
    if count <= _MOST_SPACED_COLUMNS:
        used = [at for at in range(above) if rows[at] and not is_remark(rows[at])]
        line = lines[used[-header.depth]] if len(used) >= header.depth else lines[0]
        columns = spaced_columns(line, lines[above:], wide_gaps=wide_gaps)
    last = [row[count - 1] for row in body if len(row) >= count]
    if numbers and numbers[-1] == count - 2 and 2 * sum(map(is_numeric, last)) < len(last):
        columns = columns.with_description(body, numbers)
    below = [row for row in map(columns.split, lines[above:]) if row and not is_remark(row)]
    fit = sum(len(row) == columns.count for row in below) / len(below) if below else 1.0
    return Layout(columns, replace(header, fit=fit), above)


def _point_file(rows: list[list[str]], numbers: list[int], wide_gaps: bool) -> SpacedColumns:
    """The columns of rows without a header. What follows the last number is one description."""
    count = numbers[-1] + 1 if numbers else max(map(len, rows))
    if 2 * sum(len(row) > count and row[count] in ("N", "S", "E", "W") for row in rows) > len(rows):
        count += 1
    if all(len(row) == count for row in rows):
        return SpacedColumns(count, wide_gaps=wide_gaps)
    return SpacedColumns(count + 1, wide_gaps=wide_gaps).with_description(rows, numbers)
