"""What deserves a warning: a column that was not used, and values that may mean something else."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Mapping

import numpy as np

from ...crs.placement import EARTH_RADIUS
from ...errors import as_option
from ...tables.coordinates import looks_packed
from ...tables.headers import header_key, header_words
from ...tables.numbers import quoted
from ...tables.table import SAMPLE_ROWS, Table
from ...tables.units import split_header, unit_of
from ..model import Observations, Stations
from ..observations import (
    ANGLE,
    AZIMUTH,
    DISTANCE,
    HEIGHT_DIFFERENCE,
    HORIZONTAL,
    KINDS,
    SLOPE,
    ZENITH,
)
from .columns import Layout, columns_after
from .stations import StationList
from .words import FACES, KIND_WORDS, ROLE_WORDS

#: What a result adds to the observations, which may then be adjusted again.
_RESULTS = re.compile(
    r"input_.*|row|observed|adjusted|(standardized_)?residual|redundancy|outlier|removed"
    r"|estimated_blunder|minimal_detectable_bias|(value|residual)_unit|kind|stdev"
)
#: Roles that are often part of a harmless header, such as "station remark" or "prism type".
_EVERYDAY = ("kind", "from", "to", "value", "minutes", "seconds")
_HEIGHTS = ("instrument_height", "target_height")
_UPWARD = {"elevation", "altitude", "inclination"}
_CORRECTIONS = re.compile(
    r"corr(ection)?|korr(ektion|ektur)?|const(ant)?|(additions)?konstante|offset|ppm|scale|massstab"
    r"|e[cx][cz]entri[cz].*|variance|accuracy|precision|genauigkeit|refraction|error"
)
_SWITCHES = re.compile(r"used?|active|aktiv|enabled?|include|exclude|ignore|skip|reject(ed)?")
#: Local systems keep their coordinates below this, and national grids seldom do.
_GRID_COORDINATE = 150_000
_NUMBER = re.compile(r"[-+±]?[0-9.,][0-9.,: °'\"′″-]*[^\W\d]{0,6}")


def unused_columns(
    table: Table, layout: Layout, stations: Collection[str], has_heights: bool
) -> list[str]:
    """A note for each unused column whose header or cells say that it bears on the result."""
    notes, used = [], layout.used | layout.explained
    heights = [role for role in _HEIGHTS if role not in layout.headers]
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
        if numbers and has_heights and _like_tripods(cells):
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
        is_measure = missing.get(word) in ("stdev", "weight", "horizon", *_HEIGHTS)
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


def one_height_alone(table: Table, layout: Layout, observations: Observations) -> list[str]:
    """A note if only the instrument or only the target stands above its mark."""
    missing = [role for role in _HEIGHTS if role not in layout.headers]
    raised = observations.instrument_height + observations.target_height
    sights = observations.are("uses_height") & observations.are("has_target")
    if len(missing) != 1 or not raised[sights].any():
        return []
    (given,) = set(_HEIGHTS) - set(missing)
    return [
        f"{table.label}: {quoted(layout.headers[given])} was taken for the "
        f"{given.replace('_', ' ')}, but no column for the {missing[0].replace('_', ' ')}, which "
        f"is then 0. Name it with {as_option('observation_columns', {missing[0]: 'HEADER'})}."
    ]


def y_before_x(stations: Table) -> list[str]:
    """A note if the columns stand as surveyors write them whose X points north."""
    keys = ["".join(split_header(header)[0]) for header in stations.columns]
    if [key for key in keys if key in ("x", "y")] != ["y", "x"]:
        return []
    return [
        f"{stations.label} has Y before X, as is usual where X points north, but X was taken to "
        "point east. With the wrong axes a network comes out mirrored. Give "
        f"{as_option('axes', 'ne')}, or {as_option('axes', 'en')} if X does point east."
    ]


def like_gon(table: Table, layout: Layout) -> str:
    """Advice for rows whose angles are too large for degrees, but not for gon."""
    headers = {r.header for r in layout.readings if r.kind < 0 or KINDS[r.kind].angular}
    for row, fault in table.found_faults(SAMPLE_ROWS).items():
        if fault.column and fault.column in headers:
            text = table.texts(fault.column, np.array([row]))[0]
            if re.fullmatch(r"3[6-9][0-9]([.,][0-9]*)?", text):
                return f"If the angles are in gon, give {as_option('observation_unit', 'gon')}."
    return ""


def unreduced(listed: StationList, heights: np.ndarray, observations: Observations) -> list[str]:
    """A note if the stations' heights would change distances that were measured on the ground."""
    rows = np.flatnonzero(observations.kind == DISTANCE)
    known = heights[np.isfinite(heights)]
    if not len(rows) or not len(known):
        return []
    height = float(np.median(known))
    change = np.abs(observations.value[rows] * height / EARTH_RADIUS)
    if not (change > observations.stdev[rows]).any():
        return []
    source = f"the column {quoted(listed.height_header)}" if listed.height_header else "their Z"
    return [
        f"The stations lie about {height:,.0f} m high, by {source}, but the kind 'distance' is one "
        f"on the ellipsoid. On the ground they would be up to {change.max():.3f} m longer. If they "
        f"were measured there, call their kind 'horizontal', or give "
        f"{as_option('horizon', round(height))}. If they are reduced already, give "
        f"{as_option('horizon', 0)}."
    ]


def ground_in_a_grid(stations: Stations, observations: Observations, has_crs: bool) -> list[str]:
    """A note if what was measured on the ground is adjusted in the plane of a map projection."""
    on_ground = np.isin(observations.kind, (HORIZONTAL, SLOPE)).any()
    far = np.abs(np.nan_to_num(stations.coordinates)).max(initial=0) > _GRID_COORDINATE
    if not (on_ground and (has_crs or far)):
        return []
    cure = (
        f"Leave out {as_option('plane', True)}, or call reduced distances 'grid-distance'."
        if has_crs
        else f"Give its CRS with {as_option('crs')}, or {as_option('plane', True)} if it is none."
    )
    return [
        f"The coordinates {'are' if has_crs else 'look like'} those of a grid, but in the plane "
        f"neither its scale nor the Earth's curvature is allowed for. {cure}"
    ]


def raised_differences(table: Table, layout: Layout, observations: Observations) -> list[str]:
    """A note on a total station's height differences, which some give from mark to mark."""
    raised = observations.instrument_height != observations.target_height
    own = [r.header for r in layout.readings if r.kind == HEIGHT_DIFFERENCE and r.header]
    if not (own and raised[observations.kind == HEIGHT_DIFFERENCE].any()):
        return []
    cure = as_option("observation_columns", dict.fromkeys(_HEIGHTS, "none"))
    return [
        f"{table.label}: {quoted(own[0])} was taken to run from the instrument to the target. If "
        f"it runs from mark to mark, give {cure}."
    ]


def angles_to_the_left(table: Table, layout: Layout) -> list[str]:
    """A note on "angle left", which may name a face, a side of a traverse, or a sense."""
    return [
        f"{table.label}: {quoted(header)} was read as running clockwise from the backsight. If it "
        f"is turned to the left, give {as_option('clockwise', False)}."
        for header in (str(r.header) for r in layout.readings if r.kind == ANGLE)
        if "left" in header_words(header) and "face" not in header_words(header)
    ]


def plain_bearings(table: Table, layout: Layout, columns: Mapping[str, np.ndarray]) -> list[str]:
    """A note on the word "bearing", which in a grid may count from either north."""
    rows = columns["position"][columns["kind"] == KINDS[AZIMUTH].name]
    words = {str(r.header) for r in layout.readings if r.kind == AZIMUTH}
    words |= set(table.texts(layout.headers.get("kind"), rows))
    if not any("bearing" in header_words(word) for word in words):
        return []
    return [
        f"{table.label}: the bearings were taken to count from true north. Say so by calling them "
        "'azimuth', or call them 'grid-bearing' if they count from grid north."
    ]


def like_elevations(table: Table, observations: Observations) -> list[str]:
    """A note if the zenith angles are so steep that they seem to count from the horizon."""
    angles = observations.value[observations.kind == ZENITH]
    if not len(angles) or not (np.cos(angles) > 0.8).all():
        return []
    return [
        f"{table.label}: all zenith angles point steeply upward. A level sight has 90° or 100 gon. "
        "If these count from the horizon, subtract them from that."
    ]


def like_packed(
    table: Table, layout: Layout, columns: Mapping[str, np.ndarray], is_checked: bool
) -> list[str]:
    """A note if bare angles have the digits of DD.MMSS, as total stations write them."""
    rows = columns["position"][columns["value_unit"] == "degrees"][:SAMPLE_ROWS]
    headers = [
        reading.header
        for reading in layout.readings
        if reading.header
        and (reading.kind < 0 or KINDS[reading.kind].angular)
        and not split_header(reading.header)[1]
    ]
    texts = [text for header in headers for text in table.texts(header, rows)]
    bare = {text for text in texts if re.fullmatch(r"[0-9]+[.,][0-9]+", text)}
    # Where no test can show the mistake, four such angles are doubt enough. By chance it is 2 %.
    fitting = {text for text in bare if re.fullmatch(r"[0-9]+[.,]([0-5][0-9]){2}[0-9]*", text)}
    few = not is_checked and bare == fitting and sum(not t.endswith("00") for t in bare) >= 4
    if not (few or looks_packed(list(bare))):
        return []
    return [
        f"{table.label}: the angles were read as decimal degrees, but their digits look like "
        f"DD.MMSS. Give {as_option('observation_unit', 'packed')} or "
        f"{as_option('observation_unit', 'degrees')}."
    ]
