"""The kinds, the stations and the values in the rows of an observation table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from ...errors import as_option, counted, in_words
from ...tables.headers import header_key, header_words
from ...tables.numbers import NO_VALUE, plain_signs, quoted
from ...tables.table import Table
from ...tables.units import (
    LARGEST,
    OF_VALUES,
    apply_units,
    header_units,
    numbers_with_units,
    split_header,
)
from ..observations import (
    ANGLE,
    DIRECTION,
    FIRST_COORDINATE,
    KINDS,
    SECOND_COORDINATE,
    ZENITH,
    trait,
)
from .columns import Layout, Reading, filled
from .conventions import Conventions
from .level_book import as_differences
from .stations import unknown_station
from .words import FACES, KIND_WORDS

_DITTO = frozenset(['"', "''", "〃", ",,", "„", "“", "”", "″", "do", "do.", "ditto", "dito", "id."])


@dataclass
class Entries:
    """One entry for each observation, in the order of the rows."""

    #: The position of its row in the table.
    row: np.ndarray
    kind: np.ndarray
    #: Which of the layout's readings it comes from.
    reading: np.ndarray

    def __len__(self) -> int:
        return len(self.row)

    def only(self, keep: np.ndarray) -> Entries:
        return Entries(*(getattr(self, part.name)[keep] for part in fields(self)))

    def are(self, flag: str) -> np.ndarray:
        return trait(self.kind, flag)

    def words(self, axes: tuple[str, str]) -> np.ndarray:
        """The name of each one's kind."""
        names = np.array([kind.name for kind in KINDS], dtype=object)
        names[[FIRST_COORDINATE, SECOND_COORDINATE]] = axes
        return names[self.kind]

    def refuse(
        self, table: Table, bad: np.ndarray, header: str | None, cause: str, *values: np.ndarray
    ) -> None:
        """Note a fault of the marked entries. ``cause`` has a ``{}`` for each of the ``values``."""
        for at in np.flatnonzero(bad).tolist():
            table.fault(self.row[at], header, cause.format(*(column[at] for column in values)))


def with_stations_filled_in(table: Table, layout: Layout) -> Table:
    """A field book names the station, its set and its instrument's height once for each set-up."""
    header = layout.headers["from"]
    if layout.staff:
        return as_differences(table, layout.staff, layout.headers["to"], header)
    texts = table.texts(header)
    ditto = np.fromiter((text in _DITTO for text in texts), bool, len(texts))
    blank = texts == ""
    # A few gaps among stations that are otherwise written out are slips, and stay faults.
    again = (texts[1:] == texts[:-1]) & ~blank[1:] & ~ditto[1:]
    same = ditto | (blank & (blank.sum() > 2 * again.sum()) & (3 * blank.sum() >= table.size))
    if not same.any():
        return table
    columns = {}
    for role in ("from", "set", "round", "face", "instrument_height"):
        if role in layout.headers:
            cells = table.texts(layout.headers[role])
            gaps = same & np.array([not cell or cell in _DITTO for cell in cells])
            above = np.maximum.accumulate(np.where(gaps, 0, np.arange(table.size)))
            columns[layout.headers[role]] = cells[above]
    layout.by_setup = bool(blank.any())
    layout.remarks.append(f"{counted(same.sum(), 'row')} take the station from the row above")
    return table.with_columns(columns)


def find_entries(table: Table, layout: Layout, conventions: Conventions) -> Entries:
    """The observations that the rows hold. A row of an unknown kind holds none."""
    found = []
    for number, reading in enumerate(layout.readings):
        if reading.kind < 0:
            kind = _kinds(table, layout.headers["kind"], conventions.axes)
        else:
            marked = filled(table, reading.header)
            if conventions.plan and not marked.any():  # An empty column plans it for every sight.
                marked = filled(table, layout.headers.get("to"))
            kind = np.where(marked, reading.kind, -1)
        rows = np.flatnonzero(kind >= 0)
        found.append((rows, kind[rows], np.full(len(rows), number)))
    entries = Entries(*map(np.concatenate, zip(*found)))
    if layout.is_field_book:
        # A row without a target only opens a set-up.
        empty = filled(table, layout.headers.get("to"))
        empty[entries.row] = False
        table.faults(empty, None, lambda _: "the row has a target, but no value.")
    return entries.only(np.argsort(entries.row, kind="stable"))


def _kinds(table: Table, header: str, axes: tuple[str, str]) -> np.ndarray:
    texts = table.texts(header)
    # x is no name for a longitude, nor lon for an easting.
    foreign = ("x", "y") if axes[0] == "lon" else ("lon", "longitude", "lat", "latitude")
    keys = {text: header_key(text) for text in set(texts)}
    codes = {text: -1 if key in foreign else KIND_WORDS.get(key, -1) for text, key in keys.items()}
    kind = np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts))
    names = in_words(Entries(kind, np.arange(len(KINDS)), kind).words(axes), most=len(KINDS))
    table.faults(
        kind < 0,
        header,
        lambda row: f"{quoted(texts[row])} is no kind of observation here. There are {names}.",
    )
    return kind


def read_ends(
    table: Table, layout: Layout, entries: Entries, index_of: Mapping[str, int], words: np.ndarray
) -> list[np.ndarray]:
    """The indices of station, backsight and target, with −1 where there is none."""
    needs = {
        "from": np.ones(len(entries), dtype=bool),
        "backsight": entries.are("has_backsight"),
        "to": entries.are("has_target"),
    }
    indices = []
    for role, needed in needs.items():
        header = layout.headers.get(role)
        if header is None:
            if needed.any():
                raise layout.missing(table, role, words[needed.argmax()])
            indices.append(np.full(len(entries), -1))
            continue
        texts = table.texts(header)
        found = np.array([index_of.get(text, -1) for text in texts], dtype=np.int64)
        wanted, word = np.zeros(table.size, dtype=bool), np.full(table.size, "", dtype=object)
        wanted[entries.row[needed]] = True
        word[entries.row], word[entries.row[needed]] = words, words[needed]

        def cause(
            row: int,
            texts: np.ndarray = texts,
            wanted: np.ndarray = wanted,
            word: np.ndarray = word,
            cure: str = _spare_backsight(layout) if role == "backsight" else "",
        ) -> str:
            if not wanted[row]:
                spare = f"{quoted(texts[row])} has no place in a row of the kind {word[row]!r}."
                return spare + cure
            if not texts[row]:
                return f"the {word[row]} needs a station here."
            return unknown_station(texts[row], index_of)

        spare = ~wanted & (word != "") & (texts != "")
        spare[spare] = [text.lower() not in NO_VALUE for text in texts[spare]]
        table.faults((wanted & (found < 0)) | spare, header, cause)
        indices.append(np.where(needed, found[entries.row], -1))
    station, backsight, target = indices
    twice = np.where((station == backsight) | (station == target), station, -1)
    twice = np.where(backsight == target, np.maximum(twice, target), twice)
    names = list(index_of) if (twice >= 0).any() else []
    for at in np.flatnonzero(twice >= 0):
        table.fault(
            entries.row[at], None, f"the {words[at]} names {quoted(names[twice[at]])} twice."
        )
    return indices


def _spare_backsight(layout: Layout) -> str:
    for reading in layout.readings:
        if reading.kind == DIRECTION:
            zeroed = as_option("observation_columns", {"angle": reading.header})
            unused = as_option("observation_columns", {"backsight": "none"})
            return f" If the circle reads zero there, give {zeroed}, and else {unused}."
    if layout.is_field_book and not any(reading.kind == ANGLE for reading in layout.readings):
        cure = as_option("observation_columns", {"angle": "HEADER"})
        return f" If a column holds the angles, clockwise from there, name it with {cure}."
    return ""


def angle_unit_named(layout: Layout) -> str | None:
    """The one unit in the headers of angles. It holds for the other columns of angles too."""
    angles = (
        r.header for r in layout.readings if r.header and r.kind >= 0 and KINDS[r.kind].angular
    )
    named = {unit for header in angles for unit in split_header(header)[1] if unit in OF_VALUES[0]}
    return named.pop() if len(named) == 1 else None


def read_values(
    table: Table, layout: Layout, entries: Entries, conventions: Conventions
) -> tuple[np.ndarray, np.ndarray]:
    """The values and their units. An angle is in gon or degrees, and a bare length has no unit."""
    axis = np.where(entries.are("angular"), "angle", "").astype(object)
    if conventions.sense > 0 and not conventions.azimuth_origin:  # As quadrants' bearings count.
        axis[entries.are("from_north")] = "azimuth"
    if conventions.axes[0] == "lon":
        axis[entries.kind == FIRST_COORDINATE] = "lon"
        axis[entries.kind == SECOND_COORDINATE] = "lat"
    values, units = np.full(len(entries), np.nan), np.full(len(entries), "", dtype=object)
    for number, reading in enumerate(layout.readings):
        own = entries.reading == number
        for name in ("angle", "azimuth", "lon", "lat", ""):
            at = np.flatnonzero(own & (axis == name))
            if len(at):
                values[at], units[at] = _column(
                    table, layout, reading, entries.row[at], name, conventions
                )
        header = reading.header
        if not conventions.plan:
            entries.refuse(table, own & np.isnan(values), header, "the value is missing.")
        not_positive = own & entries.are("is_distance") & (values <= 0)
        entries.refuse(
            table, not_positive, header, "a distance must be positive, not {:g}.", values
        )
        beyond = own & (np.abs(values) > LARGEST)
        entries.refuse(table, beyond, header, "{:g} is beyond all use.", values)
        values[beyond] = np.nan
        cause = "a zenith angle cannot be {:g}. One from the horizon must be taken from 90°."
        entries.refuse(table, own & (entries.kind == ZENITH) & (values < 0), header, cause, values)
    return values, units


def _column(
    table: Table,
    layout: Layout,
    reading: Reading,
    rows: np.ndarray,
    axis: str,
    conventions: Conventions,
) -> tuple[np.ndarray, np.ndarray]:
    """Some rows of one column, which are all lengths or all angles of one axis."""
    header, (allowed, others) = reading.header, OF_VALUES[:: 1 if axis else -1]
    named = header_units(table, header, [*allowed, *others]) if header else []
    default = conventions.angle_unit if axis else ""
    # np.full would make a copy of the text for each row.
    units = np.array([next((u for u in named if u in allowed), default)], object).repeat(len(rows))
    if unit_header := layout.headers.get("unit"):
        texts, others = table.texts(unit_header, rows), others if layout.is_field_book else ()
        apply_units(table, unit_header, rows, texts, units, allowed, others=others)
    values = np.full(len(rows), math.nan)
    if header and not axis:
        values, written = numbers_with_units(table, header, rows)
        if written is not None:
            apply_units(table, header, rows, written, units, allowed)
        if reading.less:
            values = (values - table.numbers(reading.less, rows)).round(12)
    elif header:
        table = _with_parts_joined(table, header, reading.parts, rows)
        for unit in set(units):
            at = np.flatnonzero(units == unit)
            if unit == "gon" and axis not in ("lon", "lat"):  # These need no way through degrees.
                values[at] = table.plain_numbers(header, ".,", rows[at])
                at = at[~(np.abs(values[at]) <= 400)]
            values[at] = table.angles(header, rows[at], axis, unit) / (0.9 if unit == "gon" else 1)
    units[units == "packed"] = "degrees"
    return values, units


def _with_parts_joined(
    table: Table, header: str, parts: tuple[str, ...], rows: np.ndarray
) -> Table:
    """Put minutes and seconds that have columns of their own into the cells of the degrees."""
    if not parts:
        return table
    cells = [table.texts(name) for name in (header, *parts)]
    for row in rows[np.any([texts[rows] != "" for texts in cells[1:]], axis=0)]:
        pieces = [plain_signs(texts[row]).strip("°'\" ") or "0" for texts in cells]
        cells[0][row] = " ".join(pieces) if cells[0][row] else ""
    return table.with_columns({header: cells[0]})


def read_faces(table: Table, layout: Layout, entries: Entries) -> np.ndarray:
    """The face of each entry as its column or its row names it: 1, 2, or 0 if neither does."""
    faces = np.array([reading.face for reading in layout.readings])[entries.reading]
    header = layout.headers.get("face")
    if header is None:
        return faces
    texts = table.texts(header, entries.row)
    known = {}
    for text in set(texts):
        key = header_key(text).removeprefix("face").removeprefix("lage")
        both = [FACES.get(word) for word in header_words(text)] == [1, 2]
        known[text] = 0 if text.lower() in NO_VALUE or both else FACES.get(key, -1)
    named = np.array([known[text] for text in texts], dtype=np.int64)
    cause = "“{}” is no face of a theodolite. There are I and II, 1 and 2, or left and right."
    entries.refuse(table, named < 0, header, cause, texts)
    return np.where(faces > 0, faces, named)
