"""Values that could be read, but may mean something else. Each doubt gives a note."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ...crs.placement import EARTH_RADIUS
from ...errors import as_option
from ...tables.coordinates import looks_packed
from ...tables.headers import header_words
from ...tables.numbers import quoted
from ...tables.table import SAMPLE_ROWS, Table
from ...tables.units import split_header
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
from .columns import Layout
from .stations import StationList
from .words import HEIGHT_ROLES

#: Local systems keep their coordinates below this, and national grids seldom do.
_GRID_COORDINATE = 150_000
#: Metres above a mark.
_HIGHEST_STAND, _HIGHEST_SPIRE = 60, 170


def one_height_alone(table: Table, layout: Layout, observations: Observations) -> list[str]:
    """A note if only the instrument or only the target stands above its mark."""
    missing = [role for role in HEIGHT_ROLES if role not in layout.headers]
    raised = observations.instrument_height + observations.target_height
    sights = observations.are("uses_height") & observations.are("has_target")
    if len(missing) != 1 or not raised[sights].any():
        return []
    (given,) = set(HEIGHT_ROLES) - set(missing)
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
    cure = as_option("observation_columns", dict.fromkeys(HEIGHT_ROLES, "none"))
    return [
        f"{table.label}: {quoted(own[0])} was taken to run from the instrument to the target. If "
        f"it runs from mark to mark, give {cure}."
    ]


def odd_staff(table: Table, layout: Layout) -> list[str]:
    """Notes on a level's readings that have their sign already, and on a chainage."""
    notes = []
    for reading in layout.readings:
        if reading.header and reading.less:
            back, fore = (
                {t[0] in "-−" for t in table.sample(h)} for h in (reading.header, reading.less)
            )
            if (back, fore) == ({False}, {True}):
                notes.append(
                    f"{table.label}: all of {quoted(reading.less)} is negative, and was read as on "
                    "a staff that hangs from above. If the minus says to subtract, leave it out."
                )
    if layout.staff and (header := layout.headers.get("length")):
        lengths = table.plain_numbers(header, ".,")
        if len(lengths) > 2 and (np.diff(lengths) > 0).all():
            notes.append(
                f"{table.label}: {quoted(header)} was taken for the length of each section, but "
                "grows from the first row as a chainage does. If it is one, give its differences."
            )
    return notes


def odd_tripods(stations: Stations, observations: Observations) -> list[str]:
    """A note on the first height of an instrument or a target that no tower explains."""
    instrument, target = observations.instrument_height, observations.target_height
    with np.errstate(invalid="ignore"):
        above_datum = (instrument > 5) & (
            np.abs(instrument - stations.heights[observations.station] - 1.5) < 1
        )
    odd = above_datum | (np.abs(instrument) > _HIGHEST_STAND) | (np.abs(target) > _HIGHEST_SPIRE)
    return [
        f"In {observations.describe(row)} the instrument stands {instrument[row]:g} m and the "
        f"target {target[row]:g} m above their marks. Check the unit, and that these are no "
        "heights above sea level."
        for row in np.flatnonzero(odd)[:1].tolist()
    ]


def faces_in_gon(table: Table, columns: Mapping[str, np.ndarray]) -> list[str]:
    """A note if targets are read again 200 further on, which is half a turn in gon."""
    rows = np.flatnonzero((columns["kind"] == "direction") & (columns["value_unit"] == "degrees"))
    first: dict[tuple[str, str], float] = {}
    again, halves = set(), set()
    for row in rows[:SAMPLE_ROWS].tolist():
        sight, value = (columns["from"][row], columns["to"][row]), columns["observed"][row]
        apart = abs(value - first.setdefault(sight, value))
        again |= {sight} if apart > 1 else set()
        halves |= {sight} if abs(apart - 200) < 0.05 else set()
    if len(halves) < max(2, 0.9 * len(again)):
        return []
    gon, degrees = (as_option("observation_unit", unit) for unit in ("gon", "degrees"))
    return [
        f"{table.label}: the angles were read as degrees, but two faces differ by 200, as in gon. "
        f"Give {gon} or {degrees}."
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
    texts = [text.strip("NSEW ") for header in headers for text in table.texts(header, rows)]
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
