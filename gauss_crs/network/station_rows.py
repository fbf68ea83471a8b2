"""What the rows of a station list mean."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

import numpy as np

from ..errors import GaussError
from ..tables.headers import AXIS_PAIRS, find_axes, find_name_column, listed, meanings
from ..tables.numbers import NO_VALUE, quoted, text_of
from ..tables.table import Table
from .model import Stations

FIXED_HEADERS = "fixed fix fest festpunkt fixe vast"
_ROLES = meanings(
    {
        "fixed": "yes y true t 1 1.0 x fixed fix ja j wahr fest oui vrai fixe waar vast",
        "new": "no n false f 0 0.0 new free nein falsch neu non faux nee onwaar",
        "datum": "datum",
    }
)


def coordinate_headers(table: Table) -> tuple[str, list[str]]:
    """The first axis, ``lon``, ``easting`` or ``x``, and the two headers, if there are any."""
    axes = find_axes(list(table.columns))
    pairs = [
        (one, [*axes[one], *axes[other]]) for one, other in AXIS_PAIRS if axes[one] and axes[other]
    ]
    if not pairs:
        return "", []
    found = [axis for _, pair in pairs for axis in pair]
    headers = [axis.columns[0] for axis in found]
    if len(found) > 2:
        raise GaussError(
            f"{table.label}: the columns {listed(headers)} could all be coordinates. Keep two."
        )
    if any(len(axis.columns) > 1 or axis.hemisphere or axis.hints - {"datum"} for axis in found):
        raise GaussError(
            f"{table.label}: {listed(headers)} are not plain coordinates. Read the file with "
            "gauss_crs.read_stations, or give the columns lon and lat, or x and y."
        )
    return pairs[0][0], headers


def read_coordinates(table: Table, headers: list[str], angle_unit: str | None) -> np.ndarray:
    """Two columns as degrees, or as lengths if there is no ``angle_unit``."""
    coordinates, rows = np.full((table.size, 2), np.nan), np.arange(table.size)
    for place, (header, axis) in enumerate(zip(headers, ("lon", "lat"))):
        coordinates[:, place] = (
            table.angles(header, rows, axis, angle_unit)
            if angle_unit
            else table.numbers(header, rows)
        )
    return coordinates


def read_stations(
    table: Table, angle_unit: str, free: bool, datum: Iterable[object]
) -> tuple[Stations, str]:
    """The stations, and the first axis of their coordinates."""
    if not table.size:
        raise GaussError(f"{table.label}: there are no stations.")
    name_header = find_name_column(list(table.columns))
    if name_header is None:
        raise table.missing("name")
    names = table.texts(name_header)
    table.faults(names == "", name_header, lambda _: "the station has no name.")
    first_rows: dict[str, int] = {}
    for index, name in enumerate(names):
        if first_rows.setdefault(name, index) != index:
            table.fault(
                index,
                name_header,
                f"the name {quoted(name)} is doubled: {table.place(first_rows[name])} has it too. "
                "In an adjustment each station needs a name of its own.",
            )

    if table.coordinates:
        axis, coordinates = table.coordinates
        table.faults(np.isinf(coordinates).any(axis=1), None, lambda _: "the point is infinite.")
    else:
        axis, headers = coordinate_headers(table)
        coordinates = read_coordinates(table, headers, angle_unit if axis == "lon" else None)
    known = ~np.isnan(coordinates)
    table.faults(
        known[:, 0] != known[:, 1],
        None,
        lambda index: f"{quoted(names[index])} has only one coordinate. Give both or neither.",
    )

    fixed, holding = _roles(table)
    chosen = [text_of(name) for name in ([datum] if isinstance(datum, (str, int)) else datum)]
    for name in chosen:
        if name not in first_rows:
            raise GaussError(f"The datum cannot be held: {unknown_station(name, first_rows)}")
    if chosen:
        holding[:] = False
        holding[[first_rows[name] for name in chosen]] = True
    if free or chosen:
        fixed[:] = False
        holding |= not holding.any()
    table.faults(
        fixed & ~known.all(axis=1),
        None,
        lambda index: f"{quoted(names[index])} is fixed, but has no coordinates.",
    )
    table.check()
    return Stations(names, coordinates, fixed, holding), axis


def _roles(table: Table) -> tuple[np.ndarray, np.ndarray]:
    header = table.find(FIXED_HEADERS)
    texts = table.texts(header)
    roles = np.array(
        ["new" if text.lower() in NO_VALUE else _ROLES.get(text.lower(), "") for text in texts]
    )
    table.faults(
        roles == "", header, lambda index: f"{quoted(texts[index])} is not yes, no or datum."
    )
    return roles == "fixed", roles == "datum"


def unknown_station(name: str, names: Iterable[str]) -> str:
    """The sentence for a name that is not in the station list."""
    folded = {other.casefold(): other for other in names}
    close = difflib.get_close_matches(name.casefold(), folded, n=1)
    guess = f" Did you mean {quoted(folded[close[0]])}?" if close else ""
    return f"the station {quoted(name)} is unknown: it is not in the list of stations.{guess}"
