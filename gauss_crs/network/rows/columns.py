"""Which column of an observation table holds what.

A table has a row for each observation, with its ``kind`` and its ``value``. Or it is a field
book, with a column for each kind, so that one row may hold several observations.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import GaussError, as_option, in_words, unknown
from ...tables.headers import header_key, header_words, listed, meanings
from ...tables.numbers import NO_VALUE, quoted
from ...tables.table import Table
from ...tables.units import split_header
from ..observations import (
    ANGLE,
    DIRECTION,
    DISTANCE,
    FIRST_COORDINATE,
    HEIGHT,
    HEIGHT_DIFFERENCE,
    HORIZONTAL,
    KINDS,
    SECOND_COORDINATE,
    SLOPE,
    ZENITH,
)

#: For each role its headers. Those after a bar count only where none before it is there.
HEADERS = {
    "kind": "kind type art typ soort",
    "from": "from station at von standpunkt de van | stn standpoint occupied standplaats",
    "backsight": "backsight bs ruckblick rueckblick arriere achter",
    "to": "to target foresight fs nach ziel zielpunkt vers naar | point pt punkt vise visee "
    "cible tgt richtpunt",
    "value": "value val wert messwert valeur waarde deg degrees grad valuedeg | observed "
    "reading measured measurement observation ablesung lecture",
    "minutes": "min minutes minuten valuemin",
    "seconds": "sec sek seconds sekunden secondes seconden valuesec",
    "stdev": "stdev sigma σ sd std stddev standarddeviation standardabweichung ecarttype "
    "standaardafwijking | stdv stdabw",
    "weight": "weight gewicht poids",
    "group": "group gruppe groupe groep",
    "set": "set satz serie | setno setnumber satznr series setup aufstellung",
    "round": "round arc runde tour ronde",
    "face": "face lage fernrohrlage cercle kijkerstand",
    "instrument_height": "hi ih fromdh",
    "target_height": "th hr rh hp hv sh rod todh | ht",
    "length": "",
    "horizon": "horizon horizont",
    "unit": "unit einheit unite eenheid | units",
    "stdev_unit": "stdevunit",
}
ROLE_WORDS = meanings({role: words.replace("|", "") for role, words in HEADERS.items()})
#: The height of something, in either order and however shortened: Inst Ht, Prismenhöhe.
_HEIGHT = "(?:h|ht|hgt|height|hoe?he|hauteur|haut|hoogte)(?:of|de|du|des)?"
_HEIGHTS_OF = {
    role: re.compile(f"{_HEIGHT}(?:{things})|(?:{things}){_HEIGHT}")
    for role, things in (
        ("instrument_height", "inst(?:r|rument|rumenten)?|station|tourillons?|kippachs(?:en)?"),
        (
            "target_height",
            "target|tgt|ziel|refl(?:e[ck]t(?:or|eur))?|prism(?:a|en?)?|rod|pole|signal|tafel|voyant",
        ),
    )
}
#: These add nothing to a word for a station, as in From Point ID.
_OF_A_POINT = re.compile(
    r"(?:point|pt|station)?(.*?)(?:point|pt|station)?(?:id|no|nr|number|name)?"
)
KIND_WORDS = meanings({code: kind.words for code, kind in enumerate(KINDS)}) | meanings(
    {
        DIRECTION: "hz hzangle hzwinkel hcr horizontaldirection horizontalrichtung",
        SLOPE: "slopedist slantdistance",
        ZENITH: "vz vcr vwinkel",
    }
)
#: These name a kind as headers, but would leave a doubt in the column ``kind``.
_HEADER_WORDS = KIND_WORDS | meanings(
    {
        DIRECTION: "ha horizontalangle horizontalwinkel anglehorizontal ah hangle hcircle "
        "horizontalcircle lecturehz hzreading",
        SLOPE: "di dp ds",
        ZENITH: "v va vangle verticalangle vertikalwinkel anglevertical av vcircle "
        "verticalcircle lecturev vreading",
    }
)
FACES = meanings(
    {
        0: "both mean beide mittel moyenne",
        1: "i 1 l left fl f1 d direct cg gauche links",
        2: "ii 2 r right fr f2 reverse reversed cd droite droit rechts",
    }
)
#: A total station's export also lists the coordinates that it computed. They are no readings.
_NEVER_COLUMNS = (FIRST_COORDINATE, SECOND_COORDINATE, HEIGHT)
_PARTS = meanings({"minutes": "m ' " + HEADERS["minutes"], "seconds": 's " ' + HEADERS["seconds"]})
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


def kind_named(name: str) -> int:
    """The kind that a user names in an option."""
    if header_key(name) not in KIND_WORDS:
        raise unknown("kind of observation", name, [kind.name for kind in KINDS])
    return KIND_WORDS[header_key(name)]


def _keys(header: str) -> list[str]:
    """A header for comparing: whole, and then without a unit at its end."""
    whole = header_key(header.partition("(")[0].partition("[")[0])
    return [whole, "".join(split_header(header)[0])]


def _role(header: str) -> tuple[str, bool] | None:
    """The role that a header names, and whether by a word of the second rank."""
    for key in _keys(header):
        if key in ROLE_WORDS:
            return ROLE_WORDS[key], key not in HEADERS[ROLE_WORDS[key]].partition("|")[0].split()
    key = _keys(header)[1]
    for role, pattern in _HEIGHTS_OF.items():
        if pattern.fullmatch(key):
            return role, False
    match = _OF_A_POINT.fullmatch(key)
    bare = (match and match[1]) or re.sub(r"(?:id|no|nr|number|name)$", "", key)
    return (ROLE_WORDS[bare], True) if ROLE_WORDS.get(bare) in ("from", "backsight", "to") else None


def _kind_and_face(words: Sequence[str]) -> tuple[int, int] | None:
    """For ``slope distance``, ``Hz II``, ``zenith face 2`` or ``face left``."""
    words, face = list(words), 0
    if "".join(words) not in _HEADER_WORDS and words and FACES.get(words[-1]):
        named = words[-1] in ("fl", "fr") or ROLE_WORDS.get("".join(words[-2:-1])) == "face"
        face = FACES[words.pop()]
        words = [word for word in words if ROLE_WORDS.get(word) != "face"]
        if named and not words:
            return DIRECTION, face
    kind = _HEADER_WORDS.get("".join(words))
    return None if kind is None or kind in _NEVER_COLUMNS else (kind, face)


def _kind_of_stdev(words: Sequence[str]) -> int | None:
    """For ``stdev_distance``, ``σ Hz`` or ``zenith sd``."""
    for cut in range(1, len(words)):
        first, second = "".join(words[:cut]), "".join(words[cut:])
        for one, other in ((first, second), (second, first)):
            if ROLE_WORDS.get(one) == "stdev" and other in _HEADER_WORDS:
                return _HEADER_WORDS[other]
    return None


def names_observations(headers: Sequence[str], chosen: Collection[str] = ()) -> bool:
    """Whether a row of cells is the header of observations. The user has named ``chosen`` ones."""
    roles = {role[0] for role in map(_role, headers) if role}
    found = len(roles & {"kind", "from", "to", "value", "stdev"}) + len({*chosen} & {*headers})
    return found + sum(bool(_kind_and_face(split_header(header)[0])) for header in headers) >= 3


def find_layout(
    table: Table, chosen: Mapping[str, str | int], default_kinds: Collection[int], plan: bool
) -> Layout:
    """``chosen`` are the user's columns for roles or kinds. ``default_kinds`` have a stdev."""
    layout, own = Layout(), []
    for name, column in chosen.items():
        role = str(name).replace("-", "_")
        if role in HEADERS:
            layout.headers[role] = table.column(column)
        elif header_key(name) in KIND_WORDS:
            own.append(Reading(table.column(column), kind_named(name)))
        else:
            raise unknown("column of the observations", name, [*HEADERS, *(k.name for k in KINDS)])
    taken = {*layout.headers.values(), *(reading.header for reading in own)}
    free = [header for header in table.columns if header not in taken]
    headers = layout.headers
    roles = {*headers, *(role[0] for role in map(_role, free) if role)}
    is_list = "kind" in roles and ("value" in roles or plan)
    # In a field book, SD is the slope distance and no standard deviation.
    is_stdev = is_list and not {"observed", "stdev"} <= set(free)
    if not is_list:
        own += _by_neighbours(layout, free)
        taken = {*headers.values(), *(h for reading in own for h in (reading.header, reading.less))}
        free = [header for header in free if header not in taken]
    _find_roles(table, layout, [header for header in free if is_stdev or _keys(header)[1] != "sd"])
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
        raise layout.missing(table, "value" if "kind" in headers else "kind")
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


def _by_neighbours(layout: Layout, free: list[str]) -> list[Reading]:
    """Settle the headers that mean something else beside certain others."""
    keys = {_keys(header)[1]: header for header in free}
    roles = [role[0] for role in map(_role, free) if role]
    if {"at", "from"} <= keys.keys() and "backsight" not in roles:
        layout.headers.setdefault("backsight", keys["from"])
    if "ht" in keys and roles.count("target_height") > 1 and "instrument_height" not in roles:
        layout.headers.setdefault("instrument_height", keys["ht"])  # Hauteur des tourillons.
    # Beside from and to, backsight and foresight are what a level read on the staff.
    for back, fore in (("bs", "fs"), ("backsight", "foresight")):
        if {back, fore} <= keys.keys() and roles.count("to") > 1:
            return [Reading(keys[back], HEIGHT_DIFFERENCE, less=keys[fore])]
    return []


def _find_roles(table: Table, layout: Layout, free: list[str]) -> None:
    candidates: dict[tuple[bool, str], list[str]] = {}
    for header in free:
        role = _role(header)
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
        meaning, kind = _kind_and_face(words), _kind_of_stdev(words)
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
    names = [header for header in free if _keys(header)[1] in ("length", "lange", "longueur", "km")]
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
