"""A level book, which has a row for each place of the staff and not for each height difference."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...tables.delimited import is_numeric
from ...tables.numbers import NO_VALUE, plain_signs
from ...tables.table import Table
from .words import header_keys

#: The headers of the backsight and the foresight.
_SIGHTS = (
    ("bs", "fs"),
    ("backsight", "foresight"),
    ("ruckblick", "vorblick"),
    ("rueckblick", "vorblick"),
    ("arriere", "avant"),
    ("achter", "voor"),
    ("+s", "-s"),
)
_BETWEEN = (
    "is int inter intersight intermediate intermediatesight zwischenblick intermediaire tussen"
)


class Staff(NamedTuple):
    """The columns of a level's readings."""

    back: str
    fore: str
    intermediate: str | None


def find_staff(headers: list[str]) -> Staff | None:
    keys = {key: h for h in headers for key in (header_keys(h)[1], plain_signs(h).lower())}
    between = next((keys[key] for key in _BETWEEN.split() if key in keys), None)
    pairs = (pair for pair in _SIGHTS if set(pair) <= keys.keys())
    return next((Staff(keys[back], keys[fore], between) for back, fore in pairs), None)


def opens_with_a_backsight(table: Table, staff: Staff) -> bool:
    back, fore = (table.texts(header, np.arange(min(table.size, 1))) for header in staff[:2])
    return any(is_numeric(b) and (f.lower() in NO_VALUE or _is_zero(f)) for b, f in zip(back, fore))


def _is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"0([.,]0*)?", cell))


def as_differences(table: Table, staff: Staff, names: str, start: str) -> Table:
    """Each sight forward with the backsight before it, whose station comes in the column ``start``.

    A foresight ends its set-up, and a backsight in the same row opens the next.
    """
    columns = {header: np.full(table.size, "", dtype=object) for header in (start, *staff[:2])}
    columns[names], station, reading = table.texts(names), "", ""
    # The first row has no foresight, so a zero there shows that zeros fill the gaps.
    filler = set(filter(_is_zero, table.texts(staff.fore)[:1]))
    for row, cells in enumerate(zip(*map(table.texts, staff))):
        back, fore, between = ("" if c.lower() in NO_VALUE or c in filler else c for c in cells)
        name = columns[names][row]
        if fore and between:
            table.fault(row, staff.intermediate, "the row has a foresight too.")
        elif (fore or between) and not reading:
            table.fault(row, None, "no backsight has opened this set-up.")
        elif back and reading and not fore:
            table.fault(row, staff.back, "no foresight has closed the set-up before it.")
        elif back and not name:
            table.fault(row, names, "the backsight needs a station here.")
        if fore or between:
            columns[start][row], columns[staff.back][row] = station, reading
            columns[staff.fore][row] = fore or between
        elif back:
            columns[names][row] = ""
        if back or fore:
            station, reading = name, back
    return table.with_columns(columns)
