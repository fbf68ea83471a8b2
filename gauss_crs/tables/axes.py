"""Choosing the columns of a table that hold the coordinates. Nothing is guessed from order."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..crs.area_of_use import CrsRecord
from ..errors import GaussError, as_option
from .angle_columns import is_joined
from .header_row import HeaderTest
from .headers import (
    AXIS_PAIRS,
    Axis,
    axes_named,
    axis_at,
    find_axes,
    find_column,
    listed,
    named_column,
    names_coordinates,
)
from .numbers import quoted
from .options import TableOptions
from .table import Table

#: The columns of converted coordinates.
SPHERE_COLUMNS = ("sphere_lon", "sphere_lat")
CONE_COLUMNS = ("cone_easting", "cone_northing")

_NOUNS = {"lon": "longitude", "lat": "latitude"}
_OPTIONS = ("lon_column", "lat_column")


class Axes(NamedTuple):
    east: Axis
    north: Axis
    #: ``"lon"`` for angles. For lengths ``"easting"`` if the headers say so, and else ``"x"``.
    first: str


def _named_axis(headers: Sequence[str], name: str, column: Callable[[str], str]) -> Axis:
    """The axis for ``lat``, ``3``, ``d,m,s``, ``d,m,s,hemisphere`` or ``lon,W``."""
    if name in headers or "," not in name:
        return axis_at(headers, column(name))
    parts = [part.strip() for part in name.split(",")]
    side = parts.pop() if parts[-1] in ("N", "S", "E", "W") and parts[-1] not in headers else ""
    columns = [column(part) for part in parts]
    if len(columns) > 4:
        raise GaussError(f"{quoted(name)} names more than degrees, minutes, seconds, hemisphere.")
    if len(columns) == 1:
        return replace(axis_at(headers, columns[0]), side=side)
    return Axis(tuple(columns[:3]), columns[3] if len(columns) > 3 else None, True, side)


def converted_columns(headers: Sequence[str]) -> tuple[str, str] | None:
    """The table's columns of coordinates on a sphere or a cone, if it has them."""
    for names in (SPHERE_COLUMNS, CONE_COLUMNS):
        east, north = (find_column(headers, [name]) for name in names)
        if east and north:
            return east, north
    return None


def station_header(options: TableOptions) -> HeaderTest:
    """The test of whether a row is the header of a list of stations."""
    names = [
        name for name in options.chosen if name and not re.fullmatch(r"[0-9, ]+(,[NSEW])?", name)
    ]

    def test(cells: Sequence[str]) -> bool:
        try:
            for name in names:
                _named_axis(cells, name, lambda part: named_column(cells, part))
        except GaussError:
            return False
        return bool(names) or names_coordinates(cells)

    return test


def ask_for_columns(table: Table) -> GaussError:
    ask = f"{as_option('lon_column')} and {as_option('lat_column')}"
    if table.has_header:
        text = f"No pair of coordinates was found among {listed(list(table.columns))}. Name them"
    else:
        first = [
            str(cell)
            for name in table.columns
            for cell in table.take([0][: table.size]).texts(name)
        ]
        text = (
            f"No pair of coordinates was found, as there is no header. The first row is "
            f"{listed(first)}. Give the numbers of the columns that run east and north"
        )
    return GaussError(f"{text} with {ask}.", option="lon_column")


def ask_which_is_east(crs: CrsRecord, reason: str) -> GaussError:
    return GaussError(
        f"In {crs.name}, {reason} Name the easting with {as_option('x_column')} and the northing "
        f"with {as_option('y_column')}.",
        option="lon_column",
    )


def choose_axes(
    table: Table, options: TableOptions, crs: CrsRecord | None, angles: bool | None
) -> Axes | None:
    """The columns that the user named, or the only ones that can be meant in this CRS."""
    headers = list(table.columns)
    named = [_named_axis(headers, name, table.column) if name else None for name in options.chosen]
    found, angles = find_axes(headers), crs.is_geographic if crs else angles
    if named[0] and named[1]:
        east, north = named[0], named[1]
        if east.columns[0] == north.columns[0] and not is_joined(
            table, east.columns[0], sure=False
        ):
            raise GaussError(f"Both coordinates cannot be in {quoted(east.columns[0])}.")
        if angles is None:
            lengths = [axis for name in ("easting", "northing", "x", "y") for axis in found[name]]
            angles = east not in lengths and not look_like_metres(table, east, north)
        return Axes(
            east, north, "lon" if angles else "easting" if east in found["easting"] else "x"
        )
    taken = [axis.columns[0] for axis in named if axis]
    candidates = {
        pair: [
            [given] if given else [axis for axis in found[name] if axis.columns[0] not in taken]
            for name, given in zip(pair, named)
        ]
        for pair in AXIS_PAIRS
    }
    pairs = [pair for pair, lists in candidates.items() if all(lists)]
    if not pairs:
        joined = [name for name in headers if not taken and is_joined(table, name, sure=True)]
        if len(joined) != 1:
            return None
        pairs, candidates[AXIS_PAIRS[0]] = [AXIS_PAIRS[0]], [[Axis((joined[0],))]] * 2
    pair = _pair_for(crs, pairs, angles)
    for name, option, axes in zip(pair, _OPTIONS, candidates[pair]):
        if len(axes) > 1:
            raise GaussError(
                f"The {_NOUNS.get(name, name)} could be in "
                f"{listed([axis.columns[0] for axis in axes])}. Choose one with "
                f"{as_option(option)}.",
                option=option,
            )
    (east,), (north,) = candidates[pair]
    if pair == ("x", "y") and crs and not taken and crs.x_runs_north:
        reason = "surveyors' X runs north or south, but that of GIS programs runs east."
        raise ask_which_is_east(crs, reason)
    return Axes(east, north, "lon" if angles and pair[0] == "x" else pair[0])


def _pair_for(
    crs: CrsRecord | None, pairs: list[tuple[str, str]], angles: bool | None
) -> tuple[str, str]:
    wrong = None if angles is None else ("easting", "northing") if angles else ("lon", "lat")
    if pairs != [wrong] or not crs:
        return next((pair for pair in pairs if pair != wrong), pairs[0])
    if angles:
        text = (
            f"eastings and northings, but {crs.name} counts in angles. Give the CRS of their grid"
        )
    else:
        text = f"longitudes and latitudes, but {crs.name} is a grid. Give their geographic CRS"
    raise GaussError(f"The table has {text} with {as_option('crs')}.", option="crs")


_METRES = re.compile(r"-?[0-9]{4,}([.,][0-9]*)?")


def look_like_metres(table: Table, east: Axis, north: Axis) -> bool:
    """Whether all values are bare numbers too large for angles."""
    texts = [text for axis in (east, north) for text in table.sample(axis.columns[0])]
    return bool(texts) and all(map(_METRES.fullmatch, texts))


def may_hold_coordinates(table: Table, known: Sequence[str | None]) -> bool:
    """Whether columns beside the ``known`` ones look like coordinates, by header or by value."""
    others = [header for header in table.columns if header not in known and table.sample(header)]
    decimal = re.compile(r"[0-9][.,°][0-9 ]|[0-9]{4}|[0-9][ :-][0-9]+[ :-][0-9]").search
    numbers = [header for header in others if all(map(decimal, table.sample(header)))]
    return len(numbers) > 1 or any(map(axes_named, others))
