"""The columns of observations that were not used, but look as if they mattered."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection

from ...errors import as_option
from ...tables.headers import header_key
from ...tables.numbers import quoted
from ...tables.table import Table
from ...tables.units import split_header, unit_of
from ..observations import (
    DISTANCE,
    KINDS,
    SLOPE,
    ZENITH,
)
from .columns import Layout, columns_after
from .words import FACES, HEIGHT_ROLES, KIND_WORDS, ROLE_WORDS

#: What a result adds to the observations, which may then be adjusted again.
_RESULTS = re.compile(
    r"input_.*|row|observed|adjusted|(standardized_)?residual|redundancy|outlier|removed"
    r"|estimated_blunder|minimal_detectable_bias|(value|residual)_unit|kind|stdev"
)
#: Roles that are often part of a harmless header, such as "station remark" or "prism type".
_EVERYDAY = ("kind", "from", "to", "value", "minutes", "seconds")
_UPWARD = {"elevation", "altitude", "inclination"}
_CORRECTIONS = re.compile(
    r"corr(ection)?|korr(ektion|ektur)?|const(ant)?|(additions)?konstante|offset|ppm|scale|massstab"
    r"|e[cx][cz]entri[cz].*|variance|accuracy|precision|genauigkeit|refraction|error"
)
_SWITCHES = re.compile(r"used?|active|aktiv|enabled?|include|exclude|ignore|skip|reject(ed)?")
_NUMBER = re.compile(r"[-+±]?[0-9.,][0-9.,: °'\"′″-]*[^\W\d]{0,6}")


def unused_columns(
    table: Table, layout: Layout, stations: Collection[str], has_heights: bool
) -> list[str]:
    """A note for each unused column whose header or cells say that it bears on the result."""
    notes, used = [], layout.used | layout.explained
    heights = [role for role in HEIGHT_ROLES if role not in layout.headers]
    if layout.headers.get("value") == "observed" and "residual" in table.columns:
        return []  # The result of a field book, which has each of that book's values once more.
    for header in table.columns:
        ours = "residual" in table.columns and _RESULTS.fullmatch(header)
        cells = [] if header in used or ours else table.sample(header)
        if not cells:
            continue
        words = split_header(header)[0]
        numbers = all(map(_NUMBER.fullmatch, cells))
        role = _by_header(words, numbers, layout) or _by_cells(cells, stations, layout)
        small = numbers and has_heights and _like_tripods(cells)
        if small and any(reading.less for reading in layout.readings):
            notes.append(f"{table.label}: the column {quoted(header)} was not used.")
            continue
        if small:
            role = role or (heights.pop(0) if heights else "")
        start = f"{table.label}: the column {quoted(header)} was not used."
        if numbers and _like_minutes(table, layout, header, cells):
            notes.append(
                f"{start} It follows whole degrees. If it has their minutes, call it “min”."
            )
        elif role == "angle" and _UPWARD.intersection(words):
            notes.append(f"{start} Subtract it from 90° or 100 gon, and call that “zenith”.")
        elif role:
            cure = as_option("observation_columns", {role: header})
            notes.append(f"{start} If it holds the {role.replace('_', ' ')}, give {cure}.")
        elif numbers and any(map(_CORRECTIONS.fullmatch, words)):
            notes.append(f"{start} The values and their standard deviations are taken as they are.")
        elif len(set(cells)) > 1 and _SWITCHES.fullmatch("".join(words)):
            notes.append(f"{start} All rows were adjusted, whatever it says of them.")
    return notes


def _by_header(words: list[str], numbers: bool, layout: Layout) -> str:
    """The role or the kind that a header names in part, or with a slip of the pen."""
    key = "".join(words)
    missing = {
        word: role
        for word, role in ROLE_WORDS.items()
        if role not in _EVERYDAY and len(word) > 2 and role not in layout.headers
    }
    close = difflib.get_close_matches(key, missing, n=1, cutoff=0.82)
    for word in (*close, *words):
        is_measure = missing.get(word) in ("stdev", "weight", "horizon", *HEIGHT_ROLES)
        if word in missing and (numbers or not is_measure):
            return missing[word]
    for word in (key, *words) if numbers else ():
        if ROLE_WORDS.get(word) in ("stdev", "weight") and word != "sd":
            return ROLE_WORDS[word]
        kind = KINDS[KIND_WORDS[word]] if word in KIND_WORDS else None
        if kind is KINDS[DISTANCE] and any(r.kind == ZENITH for r in layout.readings):
            return KINDS[SLOPE].name
        if kind and kind.has_target:
            return kind.name
    return ""


def _by_cells(cells: list[str], stations: Collection[str], layout: Layout) -> str:
    values = set(cells)
    keys = set(map(header_key, values)) if len(values) < 10 else set()
    worded = not any(value.isdecimal() for value in values)
    if {FACES.get(key) for key in keys} == {1, 2} and worded:
        role = "face"
    elif keys and all(len(key) > 1 and unit_of(key) for key in keys - {"m"}):
        role = "unit"
    elif worded and all(value in stations for value in values):
        role = "backsight"
    else:
        return ""
    return "" if role in layout.headers else role


def _like_minutes(table: Table, layout: Layout, header: str, cells: list[str]) -> bool:
    for reading in layout.readings:
        if reading.header and columns_after(table, reading.header)[:1] == [header]:
            both = zip(table.texts(reading.header), table.texts(header))
            whole = all(value.lstrip("-").isdecimal() for value, beside in both if beside)
            return whole and all(re.fullmatch(r"[0-5]?[0-9]([.,][0-9]*)?", cell) for cell in cells)
    return False


def _like_tripods(cells: list[str]) -> bool:
    """Whether all are of the size of a tripod or a pole, in metres or feet, and no counts."""
    small = all(re.fullmatch(r"[0-9](?:[.,][0-9]*)?", cell) for cell in cells)
    return small and (any(re.match(r"[1-9][.,]", cell) for cell in cells) or set(cells) == {"2"})
