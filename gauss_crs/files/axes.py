"""Choosing the columns of a table that hold the coordinates. Nothing is guessed from order."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyproj

from ..errors import GaussError, warn
from ..proj.registry import transformer_of
from ..tables.angles import HEMISPHERES
from ..tables.headers import (
    AXIS_PAIRS,
    Axis,
    axis_at,
    find_axes,
    find_column,
    listed,
    named_column,
    names_coordinates,
)
from ..tables.numbers import plain_signs, quoted

#: The columns of converted coordinates.
SPHERE_COLUMNS = ("sphere_lon", "sphere_lat")
CONE_COLUMNS = ("cone_easting", "cone_northing")
#: The column of whole geometries, which a table has in place of coordinates.
WKT_COLUMNS = ("wkt", "geometry", "geom", "the_geom")

_FLAGS = ("--lon-column", "--lat-column")
_ASK = "Name them with --lon-column and --lat-column (or --x-column and --y-column)."
_NOUNS = {"lon": "longitude", "lat": "latitude"}
_WHOLE = re.compile(r"[NSEW]? ?[-+]?[0-9]{1,3}([.,]0*)? ?°?")
_PART = re.compile(r"[-+]?[0-9]{1,2}([.,][0-9]*)? ?['\"]* ?[NSEW]?")

#: The user's names for the column that runs east and the one that runs north.
Chosen = tuple[str | None, str | None]


class Axes(NamedTuple):
    east: Axis
    north: Axis
    are_angles: bool


def _column_or_columns(headers: Sequence[str], name: str) -> Axis:
    if name in headers or "," not in name:
        return axis_at(headers, named_column(headers, name))
    columns = [named_column(headers, part.strip()) for part in name.split(",")]
    if len(columns) > 4:
        raise GaussError(f"{quoted(name)} names more than degrees, minutes, seconds, hemisphere.")
    return Axis(tuple(columns[:3]), columns[3] if len(columns) > 3 else None, named=True)


def coordinate_names(crs: pyproj.CRS | None) -> tuple[str, str]:
    """What a table calls the coordinates of a CRS, so that the reader finds them again."""
    if crs is None:
        return "x", "y"
    if transformer_of(crs):
        return CONE_COLUMNS if crs.is_projected else SPHERE_COLUMNS
    return ("lon", "lat") if crs.is_geographic else ("easting", "northing")


def converted_columns(headers: Sequence[str]) -> tuple[str, str] | None:
    """The table's columns of coordinates on a sphere or a cone, if it has them."""
    for names in (SPHERE_COLUMNS, CONE_COLUMNS):
        east, north = (find_column(headers, [name]) for name in names)
        if east and north:
            return east, north
    return None


def is_station_header(cells: Sequence[str], chosen: Chosen) -> bool:
    """Whether a row is the header of a list of stations."""
    names = [name for name in chosen if name and not re.fullmatch(r"[0-9, ]+", name)]
    try:
        for name in names:
            _column_or_columns(cells, name)
        return bool(
            names
            or names_coordinates(cells)
            or converted_columns(cells)
            or find_column(cells, WKT_COLUMNS)
        )
    except GaussError:
        return False


def choose_axes(headers: Sequence[str], chosen: Chosen, crs: pyproj.CRS | None) -> Axes:
    """The columns that the user named, or the only ones that can be meant in this CRS."""
    named = [_column_or_columns(headers, name) if name else None for name in chosen]
    found = find_axes(headers)
    if named[0] and named[1]:
        if named[0].columns[0] == named[1].columns[0]:
            raise GaussError(f"Both coordinates cannot be in {quoted(named[0].columns[0])}.")
        metric = named[0] in found["easting"] + found["x"] + found["y"]
        return Axes(named[0], named[1], crs.is_geographic if crs else not metric)
    taken = [axis.columns[0] for axis in named if axis]
    candidates = {
        pair: [
            [given] if given else [axis for axis in found[name] if axis.columns[0] not in taken]
            for name, given in zip(pair, named, strict=True)
        ]
        for pair in AXIS_PAIRS
    }
    pairs = [pair for pair, lists in candidates.items() if all(lists)]
    if not pairs:
        raise GaussError(f"No pair of coordinates was found among {listed(headers)}. {_ASK}")
    pair = _pair_for(crs, pairs)
    for name, flag, axes in zip(pair, _FLAGS, candidates[pair], strict=True):
        if len(axes) > 1:
            raise GaussError(
                f"The {_NOUNS.get(name, name)} could be in "
                f"{listed([axis.columns[0] for axis in axes])}. Choose one with {flag}."
            )
    (east,), (north,) = candidates[pair]
    if pair == ("x", "y") and crs and not taken and _x_may_run_north(crs):
        raise GaussError(
            f"In {crs.name}, surveyors' X runs north or south, but that of GIS programs runs "
            "east. Name the easting with --x-column and the northing with --y-column."
        )
    return Axes(east, north, crs.is_geographic if crs else pair == ("lon", "lat"))


def _pair_for(crs: pyproj.CRS | None, pairs: list[tuple[str, str]]) -> tuple[str, str]:
    if crs is None:
        return pairs[0]
    wrong = ("easting", "northing") if crs.is_geographic else ("lon", "lat")
    if pairs != [wrong]:
        return next(pair for pair in pairs if pair != wrong)
    if crs.is_geographic:
        raise GaussError(
            f"The table has eastings and northings, but {crs.name} counts in angles. "
            "Give the CRS of their grid with --crs."
        )
    raise GaussError(
        f"The table has longitudes and latitudes, but {crs.name} is a grid. "
        "Give their geographic CRS with --crs."
    )


def _x_may_run_north(crs: pyproj.CRS) -> bool:
    return not crs.is_geographic and any(
        axis.abbrev.upper() == "X" and axis.direction in ("north", "south")
        for axis in crs.axis_info
    )


def with_neighbours(
    axis: Axis, kind: str, sample: Mapping[str, Sequence[str]], renamed: Mapping[str, str]
) -> Axis:
    """Hold the columns of an angle against the first rows, to find its parts.

    A column called "m" beside decimal degrees holds no minutes. Two columns without a header
    beside whole degrees do: a spreadsheet had one header merged over the three.
    """

    def mostly(name: str, test: re.Pattern[str]) -> bool:
        values = [plain_signs(value) for value in sample[name] if value]
        return 2 * sum(bool(test.fullmatch(value)) for value in values) >= len(values)

    def is_hemisphere(name: str) -> bool:
        words = [value.lower().rstrip(".") for value in sample[name] if value]
        fits = [word in ("o", "+", "-") or HEMISPHERES.get(word, "x")[0] == kind for word in words]
        return 2 * sum(fits) > len(fits)

    if axis.named:
        last = axis.columns[-1]
        if not axis.hemisphere and any(sample[last]) and is_hemisphere(last):
            return Axis(axis.columns[:-1], last)
        return axis
    headers, first = list(sample), axis.columns[0]
    columns = list(axis.columns) if axis.surely_split or mostly(first, _WHOLE) else [first]
    after = headers[headers.index(columns[-1]) + 1 :]
    if len(axis.columns) == 1 and mostly(first, _WHOLE):
        while after and len(columns) < 3 and renamed.get(after[0]) in ("", first):
            if not mostly(after[0], _PART):
                break
            columns.append(after.pop(0))
    axis = replace(axis, columns=tuple(columns))
    if axis.hemisphere and (is_hemisphere(axis.hemisphere) or not any(sample[axis.hemisphere])):
        return axis
    if after and is_hemisphere(after[0]):
        if renamed.get(after[0]) == "":
            return replace(axis, hemisphere=after[0])
        if any(HEMISPHERES.get(value.lower(), "xx")[1] == -1 for value in sample[after[0]]):
            warn(
                f"The column {quoted(after[0])} was not taken for the hemisphere of "
                f"{quoted(first)}. If it is that, call it {kind}_hemisphere."
            )
    return replace(axis, hemisphere=None)
