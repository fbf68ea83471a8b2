"""Which column of an observation table holds what.

A table has a row for each observation, with its ``kind`` and its ``value``. Or it is a field
book, with a column for each kind, so that one row may hold several observations.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import GaussError, as_option, in_words, unknown
from ...tables.headers import find_name_column, header_key, header_words, listed, meanings
from ...tables.numbers import NO_VALUE, quoted
from ...tables.table import Table
from ...tables.units import split_header
from ..observations import (
    ANGLE,
    DIRECTION,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    HORIZONTAL,
    KINDS,
    SLOPE,
    ZENITH,
)
from .level_book import Staff, find_staff, opens_with_a_backsight
from .words import (
    HEADERS,
    HEIGHT_ROLES,
    KIND_WORDS,
    header_keys,
    kind_and_face,
    kind_named,
    kind_of_stdev,
    role_of,
)

_PARTS = meanings({"minutes": "m ' " + HEADERS["minutes"], "seconds": 's " ' + HEADERS["seconds"]})
_COMPUTED = {"rise", "fall", "dh", "rl", "reducedlevel", "hpc", "hoc"}
_DISTANCES = ("slope", "horizontal", "distance")


class Reading(NamedTuple):
    """A column of values. Its ``kind`` is −1 if the column ``kind`` says what they are."""

    header: str | None
    kind: int = -1
    #: 1 or 2 if the whole column was read in one face.
    face: int = 0
    #: The columns of its minutes and seconds.
    parts: tuple[str, ...] = ()
    #: A column to subtract, as a level's foresight is from its backsight.
    less: str | None = None


@dataclass
class Layout:
    """The header of each role that the table has, and its columns of values."""

    headers: dict[str, str] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)
    #: The columns of standard deviations that belong to one kind.
    stdevs: dict[int, str] = field(default_factory=dict)
    #: Whether the station is written once for each set-up, and not in every row.
    by_setup: bool = False
    #: The readings of a level book, whose rows name no station that they start from.
    staff: Staff | None = None
    #: Columns that were left unused, and of which a note has told.
    explained: set[str] = field(default_factory=set)
    #: What deserves a warning, and what only belongs to the line that shows the reading.
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def is_field_book(self) -> bool:
        return any(reading.kind >= 0 for reading in self.readings)

    @property
    def used(self) -> set[str | None]:
        values = (header for r in self.readings for header in (r.header, r.less, *r.parts))
        return {*self.headers.values(), *values, *self.stdevs.values()}

    def missing(self, table: Table, role: str, kind: str = "") -> GaussError:
        """The error for a column that the table must have, or that a ``kind`` needs."""
        need = f" The kind {kind!r} needs it." if kind else ""
        cure = as_option("observation_columns", {role: "HEADER"})
        return GaussError(
            f"{table.missing(role)}{need} Name it with {cure}.", option="observation_columns"
        )


def find_layout(
    table: Table, chosen: Mapping[str, str | int], default_kinds: Collection[int], plan: bool
) -> Layout:
    """``chosen`` are the user's columns for roles or kinds. ``default_kinds`` have a stdev.

    The column "none" says that the table has none for a role, whatever its headers are.
    """
    layout, own = Layout(), []
    for name, column in chosen.items():
        role = str(name).replace("-", "_")
        if role in HEADERS and column == "none" and column not in table.columns:
            _leave_unused(layout, table, [role])
        elif role in HEADERS:
            layout.headers[role] = table.column(column)
        elif header_key(name) in KIND_WORDS:
            own.append(Reading(table.column(column), kind_named(name)))
        else:
            raise unknown("column of the observations", name, [*HEADERS, *(k.name for k in KINDS)])
    taken = {*layout.headers.values(), *(reading.header for reading in own)}
    free = [header for header in table.columns if header not in taken | layout.explained]
    headers = layout.headers
    roles = {*headers, *(role[0] for role in map(role_of, free) if role)}
    is_list = "kind" in roles and ("value" in roles or plan)
    # In a field book, SD is the slope distance and no standard deviation.
    is_stdev = is_list and not {"observed", "stdev"} <= set(free)
    if not is_list:
        own += _by_neighbours(table, layout, free)
        taken = {*headers.values(), *(h for reading in own for h in (reading.header, reading.less))}
        free = [header for header in free if header not in taken | layout.explained]
    _find_roles(
        table, layout, [header for header in free if is_stdev or header_keys(header)[1] != "sd"]
    )
    # A result that is adjusted again says in which units it has these two.
    if headers.get("value") == "observed" and "value_unit" in free:
        headers["unit"] = "value_unit"
    if "residual_unit" in free and headers.get("stdev") == "stdev":
        headers["stdev_unit"] = "residual_unit"
    found = _find_readings(table, layout, [h for h in free if h not in headers.values()], plan)
    found = [reading for reading in found if reading.kind not in {r.kind for r in own}]

    if is_list:
        parts = [headers[part] for part in ("minutes", "seconds") if part in headers]
        if "seconds" in headers and "minutes" not in headers:
            raise table.missing("min")
        value = headers.get("value")
        layout.readings = [Reading(value, parts=tuple(parts) or _merged(table, value))]
        # Beside kind and value, a column is a remark until it is given a standard deviation.
        listed_kinds = {KIND_WORDS.get(header_key(t)) for t in set(table.texts(headers["kind"]))}
        if HEIGHT_DIFFERENCE in listed_kinds:
            _find_length(layout, found, free, default_kinds)
        wanted = {*layout.stdevs, *default_kinds} - listed_kinds
        found = [reading for reading in found if reading.kind in wanted]
    elif not own and not found:
        raise layout.missing(table, "value") if "kind" in headers else _no_kind(table)
    else:
        for role in ("kind", "value", "minutes", "seconds"):
            headers.pop(role, None)
        if {reading.kind for reading in own + found} - {DISTANCE} == {HEIGHT_DIFFERENCE}:
            _find_length(layout, found, free, default_kinds)
        found = _measured(table, layout, found, {reading.kind for reading in own + found})
    layout.readings += [r for r in own + found if r.header != headers.get("length")]
    if "from" not in headers:
        raise layout.missing(table, "from")
    return layout


def _leave_unused(layout: Layout, table: Table, roles: Collection[str]) -> None:
    layout.explained |= {h for h in table.columns if (role := role_of(h)) and role[0] in roles}


def _no_kind(table: Table) -> GaussError:
    listing, single = (
        as_option("observation_columns", {name: "HEADER"}) for name in ("kind", "height-difference")
    )
    return GaussError(
        f"{table.missing('kind')} Name it with {listing}. Or if a column holds the values of one "
        f"kind, say so as in {single}.",
        option="observation_columns",
    )


def _by_neighbours(table: Table, layout: Layout, free: list[str]) -> list[Reading]:
    """Settle the headers that mean something else beside certain others."""
    keys = {header_keys(header)[1]: header for header in free}
    roles = [role[0] for role in map(role_of, free) if role]
    if {"at", "from"} <= keys.keys() and "backsight" not in roles:
        layout.headers.setdefault("backsight", keys["from"])
    if "ht" in keys and roles.count("target_height") > 1 and "instrument_height" not in roles:
        layout.headers.setdefault("instrument_height", keys["ht"])  # Hauteur des tourillons.
    # Beside from and to, backsight and foresight are what a level read on the staff.
    staff = find_staff(free)
    if not staff:
        return []
    others = {role[0]: h for h in free if h not in staff and (role := role_of(h))} | layout.headers
    names = [others[end] for end in ("from", "to") if end in others]
    if len(names) < 2:
        names = names or [*filter(None, [find_name_column(free)])]
        kinds = filter(None, (kind_and_face(split_header(header)[0]) for header in free))
        has_angles = any(KINDS[kind].angular for kind, _ in kinds)
        if has_angles or not (names and opens_with_a_backsight(table, staff)):
            return []
        layout.staff = staff
        layout.headers |= {"to": names[0], "from": "from" + "_" * (names[0] == "from")}
        # Its HI is the height of the line of sight, and like its rises and falls is computed.
        _leave_unused(layout, table, HEIGHT_ROLES)
        layout.explained |= {*filter(None, staff), *(keys[k] for k in keys.keys() & _COMPUTED)}
    return [Reading(staff.back, HEIGHT_DIFFERENCE, less=staff.fore)]


def _find_roles(table: Table, layout: Layout, free: list[str]) -> None:
    candidates: dict[tuple[bool, str], list[str]] = {}
    for header in free:
        role = role_of(header)
        if role:
            candidates.setdefault((role[1], role[0]), []).append(header)
    for (_, name), headers in sorted(candidates.items()):
        # Several angles in a row have several columns of minutes, each after its degrees.
        if name in layout.headers or (name in ("minutes", "seconds") and len(headers) > 1):
            continue
        if len(headers) > 1:
            raise _doubled(table, headers, name)
        layout.headers[name] = headers[0]


def _doubled(table: Table, headers: Sequence[str], name: str) -> GaussError:
    return GaussError(
        f"{table.label}: the columns {listed(headers)} could mean the same. Choose one with "
        f"{as_option('observation_columns', {name: headers[0]})}.",
        option="observation_columns",
    )


def _find_readings(table: Table, layout: Layout, free: list[str], plan: bool) -> list[Reading]:
    """The columns whose headers name a kind. Those of standard deviations go into the layout."""
    readings: dict[tuple[int, int], Reading] = {}
    parts = {tuple(header_words(header)): header for header in free}
    for header in free:
        words, units = split_header(table.typed_header(header))
        meaning, kind = kind_and_face(words), kind_of_stdev(words)
        if kind is not None and not meaning:
            layout.stdevs.setdefault(kind, header)
        if not meaning or "arcsec" in units or not (plan or _has_values(table, header)):
            continue
        if meaning[0] == DIRECTION and "backsight" in layout.headers and "hz" not in words:
            # With a backsight beside it, a horizontal angle is counted from that.
            meaning = (DIRECTION if "".join(words) in KIND_WORDS else ANGLE), meaning[1]
        own = [parts.get((*words, part)) for part in ("min", "sec")]
        named = tuple(itertools.takewhile(bool, own)) or _merged(table, header)
        named = named if KINDS[meaning[0]].angular else ()
        if meaning not in readings:
            readings[meaning] = Reading(header, *meaning, named)  # type: ignore[arg-type]
        elif header not in readings[meaning].parts and "value" not in layout.headers:
            raise _doubled(table, [str(readings[meaning].header), header], KINDS[meaning[0]].name)
    return list(readings.values())


def _has_values(table: Table, header: str) -> bool:
    return bool(table.sample(header)) or bool(filled(table, header).any())


def filled(table: Table, header: str | None) -> np.ndarray:
    """Marks the cells of a column that hold anything."""
    if header and table.is_numeric(header):
        return ~np.isnan(np.asarray(table.columns[header], dtype=float))
    texts = table.texts(header)
    blank = {text for text in set(texts) if text.lower() in NO_VALUE}
    return np.fromiter((text not in blank for text in texts), bool, len(texts))


def columns_after(table: Table, header: str) -> list[str]:
    names = list(table.columns)
    return names[names.index(header) + 1 :]


def _merged(table: Table, header: str | None) -> tuple[str, ...]:
    """The minutes and seconds after a column of degrees: so headed, or under its merged header."""
    if header is None or not table.typed_header(header):
        return ()
    following = columns_after(table, header)[:2]
    parts = [_PARTS.get(header_key(table.typed_header(name))) for name in following]
    if parts == ["minutes", "seconds"]:
        return tuple(following)
    # A lone m is more often a length.
    if parts[:1] == ["minutes"] and header_key(table.typed_header(following[0])) != "m":
        return (following[0],)

    def is_part(name: str) -> bool:
        stem, _, number = name.rpartition("_")
        return table.typed_header(name) in ("", header) or (stem == header and number.isdecimal())

    return tuple(itertools.takewhile(is_part, following))


def _find_length(
    layout: Layout, found: list[Reading], free: list[str], default_kinds: Collection[int]
) -> None:
    """In levelling, a distance without a standard deviation is the length of the line."""
    names = [
        header for header in free if header_keys(header)[1] in ("length", "lange", "longueur", "km")
    ]
    if DISTANCE not in {*layout.stdevs, *default_kinds}:
        names += [str(reading.header) for reading in found if reading.kind == DISTANCE]
    if names:
        layout.headers.setdefault("length", names[0])


def _measured(table: Table, layout: Layout, found: list[Reading], kinds: set[int]) -> list[Reading]:
    """Leave out what the instrument computed from the slope distance and the zenith angle."""
    if {SLOPE, ZENITH} <= kinds:
        derived = {DISTANCE, HORIZONTAL, HEIGHT_DIFFERENCE} - {*layout.stdevs}
        slope = next((r.header for r in found if r.kind == SLOPE), None)
        # A column that is filled where there is no slope distance was measured after all.
        copies = [
            reading
            for reading in found
            if reading.kind in derived
            and not (slope and (filled(table, reading.header) & ~filled(table, slope)).any())
        ]
        if copies:
            names = [str(reading.header) for reading in copies]
            cure = as_option("observation_columns", {KINDS[copies[0].kind].name: names[0]})
            layout.explained.update(names)
            layout.notes.append(
                f"{table.label}: {listed(names)} went unused, as the instrument computes that from "
                f"the slope distance and the zenith angle. If it was measured, give {cure}."
            )
        return [reading for reading in found if reading not in copies]
    for reading in found if ZENITH in kinds else ():
        if reading.kind == DISTANCE:
            cures = [as_option("observation_columns", {k: reading.header}) for k in _DISTANCES]
            layout.notes.append(
                f"{table.label}: {quoted(str(reading.header))} was taken as reduced to the "
                "ellipsoid or the plane, though it stands beside zenith angles. Say what it is "
                f"with {in_words(cures).replace(' and ', ' or ')}."
            )
    return found
