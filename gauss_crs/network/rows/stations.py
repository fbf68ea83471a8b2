"""What the rows of a station list mean."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...crs.area_of_use import CrsRecord, check_area
from ...crs.placement import Placement, no_ellipsoid
from ...errors import GaussError, as_option
from ...tables.coordinates import Coordinates, describe, name_header, read_coordinates, read_heights
from ...tables.headers import find_axes, header_key, meanings
from ...tables.numbers import NO_VALUE, quoted, text_of
from ...tables.options import TableOptions
from ...tables.table import Table
from ...tables.units import FEET, LARGEST, SIZES, column_unit, metres, split_header
from ..model import Stations
from .words import ROLE_WORDS

FIXED_HEADERS = "fixed fix fest festpunkt fixe vast"
#: The second is what a result calls it.
_FIXED_HEIGHT_HEADERS = "fixed_height height_fixed"
_KNOWN = ("known", "control", "benchmark", "given", "bekannt", "connu")
_ROLES = meanings(
    {
        "yes": "yes y true t 1 1.0 x fixed fix ja j wahr fest oui vrai fixe waar vast both xyz 3d "
        + " ".join(_KNOWN),
        "no": "no n false f 0 0.0 new free nein falsch neu non faux nee onwaar",
        "datum": "datum",
        "position": "position xy en horizontal 2d lage",
        "height": "height z h vertical 1d höhe hoehe altitude hoogte",
    }
)


@dataclass
class StationList:
    """A table of stations as it was read."""

    table: Table
    stations: Stations
    placement: Placement
    #: The columns that a result replaces with its own: the names and the roles.
    replaced: list[str]
    #: The columns whose numbers the adjustment outdates.
    outdated: list[str]
    #: The line that shows the reading.
    reading: str
    #: The column of heights, and the heights in metres even where no row needs them.
    height_header: str | None
    heights: np.ndarray
    notes: list[str] = field(default_factory=list)


def read_stations(
    table: Table,
    points: np.ndarray | None,
    placement: Placement,
    options: TableOptions,
    *,
    fixed_column: str | int | None,
    length_unit: str | None,
    with_heights: bool,
    surely_plane: bool,
    crs_is_assumed: bool,
) -> StationList:
    """Read all rows, and note their faults in the table. ``points`` has a layer's x, y and z."""
    if not table.size:
        raise GaussError(f"{table.label}: there are no stations.")
    if placement.ellipsoid is None and not placement.crs:
        found = [
            axis.columns[0] for axes in find_axes(list(table.columns)).values() for axis in axes
        ]
        named = {column_unit(table, header, "") for header in found} & {*FEET, "m"}
        placement = replace(placement, unit=SIZES[named.pop() if named else length_unit or "m"])
    given = _coordinates(table, points, placement, options, surely_plane, crs_is_assumed)
    beyond = np.abs(given.x) + np.abs(given.y) > LARGEST
    table.faults(beyond, None, lambda _: "the coordinates are beyond all use.")
    given.x[beyond] = given.y[beyond] = np.nan
    coordinates = np.column_stack([given.x, given.y])
    if placement.in_degrees and placement.crs:
        coordinates = placement.crs.degrees(given.x, given.y)
    record = placement.crs and placement.crs.record
    place = check_area(record, given.x, given.y, table.label, table.rows, table.row_word)

    role_header = table.find(FIXED_HEADERS) if fixed_column is None else table.column(fixed_column)
    header = name_header(table, options, [*given.columns, *filter(None, [role_header])])
    if header is None:
        cure = f"Name it with {as_option('name_column')}."
        raise GaussError(f"{table.missing('name')} {cure}", option="name_column")
    names = _names(table, header)
    notes: list[str] = []
    # Without a row that needs them, the heights only pass through, and may be any text.
    quiet = table if with_heights else table.take(np.arange(table.size))
    height_header, heights, unit = _heights(
        quiet, points, placement, options, [header, *given.columns], length_unit, notes
    )
    stations = Stations(
        names,
        coordinates,
        np.zeros(table.size, dtype=bool),
        np.zeros(table.size, dtype=bool),
        heights if with_heights else np.full(table.size, np.nan),
    )
    height_roles = table.find(_FIXED_HEIGHT_HEADERS) if with_heights else None
    stations = _with_roles(table, stations, role_header, height_roles)
    replaced = [name for name in (header, role_header, height_roles) if name]
    axes = find_axes(list(table.columns)).values()
    outdated = [*given.columns, *(c for found in axes for axis in found for c in axis.columns)]
    source = [given.source]
    if with_heights and height_header:
        outdated.append(height_header)
        source.append(f"height from {quoted(height_header)}")
    notes = (notes if with_heights else []) + _unused(table, [*replaced, *outdated], role_header)
    line = describe(
        table.label, table.size, table.passed_over, ", ".join(filter(None, source)), place
    )
    placement = replace(placement, height_unit=unit)
    return StationList(
        table, stations, placement, replaced, outdated, line, height_header, heights, notes
    )


def _coordinates(
    table: Table,
    points: np.ndarray | None,
    placement: Placement,
    options: TableOptions,
    surely_plane: bool,
    crs_is_assumed: bool,
) -> Coordinates:
    crs, flat = placement.crs, placement.ellipsoid is None
    found = {axis for axis, columns in find_axes(list(table.columns)).items() if columns}
    if points is not None:
        x, y = points[:, :2].T
        table.faults(np.isinf(x) | np.isinf(y), None, lambda _: "the point is infinite.")
        x, y = (np.where(np.isfinite(x + y), values, np.nan) for values in (x, y))
        small = not ((np.abs(x) > 360) | (np.abs(y) > 90)).any() and not np.isnan(x).all()
        named = "lon" not in found and found & {"x", "easting"}
        if flat and small and not (crs or surely_plane or named):
            raise GaussError(
                f"{table.label}: the coordinates look like degrees, but have no CRS. Give their "
                f"CRS or ellipsoid with {as_option('crs')} or {as_option('ellipsoid')}. If they "
                f"are metres in a plane, say so with {as_option('plane', True)}.",
                option="crs",
            )
        return Coordinates(x, y)

    record = crs.record if crs else None
    if not crs and placement.unit != 1:
        record = CrsRecord("the plane", False, unit=placement.unit)
    if crs and not placement.in_degrees and "ellipse_major" in table.columns:
        # A result of ours, whose x and y are those of GIS programs whatever the CRS says.
        own = {"x", "y"} <= set(table.columns) and not any(options.chosen)
        options = replace(options, lon_column="x", lat_column="y") if own else options
    angles = False if surely_plane or placement.projection else None
    if flat and not crs and all(options.chosen) and _beyond_angles(table, options):
        angles = False
    given = read_coordinates(
        table, options, record, required=False, crs_is_assumed=crs_is_assumed, angles=angles
    )
    if given.axis == "lon" and not placement.in_degrees:
        if flat:
            raise no_ellipsoid()
        raise GaussError("A projection is for stations with x and y, not with lon and lat.")
    if given.axis in ("x", "easting") and placement.in_degrees:
        raise GaussError(
            "The stations have grid coordinates, which an ellipsoid alone cannot place. Give "
            f"their CRS with {as_option('crs')}, or leave the ellipsoid out for the plane.",
            option="crs",
        )
    said = given.axis == "easting" and not any(options.chosen)
    if said and flat and not crs and placement.axes != "en":
        raise GaussError(
            f"{as_option('axes', placement.axes)} applies only to columns x and y. Eastings and "
            "northings say where they point.",
            option="axes",
        )
    return given


def _beyond_angles(table: Table, options: TableOptions) -> bool:
    """Whether the columns that the user has named hold a number that no angle can be."""
    names = [name for name in options.chosen if name and "," not in name]
    headers = [name for name in names if name in table.columns or name.isdecimal()]
    return any((np.abs(table.plain_numbers(table.column(h), ".,")) > 400).any() for h in headers)


def _names(table: Table, header: str) -> np.ndarray:
    names = table.texts(header)
    table.faults(names == "", header, lambda _: "the station has no name.")
    first_rows: dict[str, int] = {}
    for index, name in enumerate(names):
        if first_rows.setdefault(name, index) != index:
            table.fault(
                index,
                header,
                f"the name {quoted(name)} is doubled: {table.place(first_rows[name])} has it too. "
                "In an adjustment each station needs a name of its own.",
            )
    return names


def _heights(
    table: Table,
    points: np.ndarray | None,
    placement: Placement,
    options: TableOptions,
    taken: list[str],
    length_unit: str | None,
    notes: list[str],
) -> tuple[str | None, np.ndarray, float]:
    """The column of heights, the heights in metres, and the metres in their unit."""
    header = read_heights(table.take([]), options, taken)[0]
    unit = placement.crs.height_unit if placement.crs else placement.unit
    z = np.full(table.size, np.nan) if points is None or points.shape[1] < 3 else points[:, 2]
    # Programs write a Z of 0 where they know none.
    from_layer = np.nan_to_num(z).any() or (header is None and not np.isnan(z).all())
    from_layer = from_layer and options.height_column is None
    named = (header and column_unit(table, header, "")) or length_unit
    if named and not (from_layer and placement.crs):
        unit = SIZES[named]
    elif unit != 1 and (header or from_layer):
        notes.append(
            f"{table.label}: the heights were read in the unit of the coordinates, which is "
            f"{unit:.7g} m. A header such as “height (m)” names another."
        )
    heights = np.full(table.size, np.nan)
    if header:
        heights = metres(table, header, np.arange(table.size), SIZES[named] if named else unit)
    if from_layer:
        if (np.abs(z * unit - heights) > 0.001).any():
            notes.append(
                f"{table.label}: the points' Z and the column {quoted(str(header))} differ, and Z "
                f"was taken. For the column give {as_option('height_column', header)}."
            )
        heights = np.where(np.isfinite(z), z * unit, heights)
    table.faults(np.abs(heights) > LARGEST, header, lambda _: "the height is beyond all use.")
    return header, heights, unit


def _roles(table: Table, header: str | None) -> np.ndarray:
    texts = table.texts(header)
    known = {
        text: "no" if text.lower() in NO_VALUE else _ROLES.get(text.lower(), "")
        for text in set(texts)
    }
    roles = np.array([known[text] for text in texts], dtype=object)
    table.faults(
        roles == "",
        header,
        lambda index: f"{quoted(texts[index])} is not yes, no, position, height or datum.",
    )
    return roles


def _with_roles(
    table: Table, stations: Stations, header: str | None, height_header: str | None
) -> Stations:
    """``yes`` fixes what is given of a station. With a column for heights it means the position."""
    roles = _roles(table, header)
    placed, high = ~np.isnan(stations.coordinates[:, 0]), ~np.isnan(stations.heights)
    fixed = (roles == "position") | ((roles == "yes") & (placed | ~high))
    if height_header:
        own = _roles(table, height_header)
        height_fixed, height_datum = (own == "yes") | (own == "height"), own == "datum"
    else:
        height_fixed, height_datum = (roles == "yes") & high, roles == "datum"
    return replace(
        stations,
        fixed=fixed,
        datum=roles == "datum",
        height_fixed=height_fixed | (roles == "height"),
        height_datum=height_datum,
    )


def with_datum(
    listed: StationList, free: bool, datum: Iterable[object], with_heights: bool
) -> Stations:
    """The stations as the options have them. A fixed one must have what it fixes."""
    stations, table = listed.stations, listed.table
    names = stations.names
    chosen = [text_of(name) for name in ([datum] if isinstance(datum, (str, int)) else datum)]
    for name in set(chosen) - set(names):
        cause = unknown_station(name, names)
        raise GaussError(f"The datum cannot be held: {cause}", option="datum")
    if chosen:
        holding = np.isin(names, chosen)
        stations = replace(stations.freed(), datum=holding, height_datum=holding)
    elif free:
        marks = {name: getattr(stations, name) for name in ("datum", "height_datum")}
        stations = replace(stations.freed(), **{n: m for n, m in marks.items() if m.any()})
    if not with_heights:
        none = np.zeros(len(stations), dtype=bool)
        stations = replace(stations, height_fixed=none, height_datum=none)
    for bad, lack in (
        (stations.fixed & np.isnan(stations.coordinates[:, 0]), "no coordinates"),
        (stations.height_fixed & np.isnan(stations.heights), "no height"),
    ):
        for index in np.flatnonzero(bad).tolist():
            table.fault(index, None, f"{quoted(names[index])} is fixed, but has {lack}.")
    return stations


def _unused(table: Table, used: list[str], role_header: str | None) -> list[str]:
    """Notes on the columns that look as if they bore on the datum."""
    notes = []
    for header in table.columns:
        cells = set() if header in used else set(table.sample(header))
        words, start = split_header(header)[0], f"{table.label}: the column {quoted(header)}"
        if not cells or "ellipse_major" in table.columns:
            continue
        if any(ROLE_WORDS.get(word) in ("stdev", "weight") for word in words):
            notes.append(
                f"{start} was not used. A fixed station has no error. One that has is given as "
                "observed coordinates, in rows of the kinds x and y, lon and lat, or height."
            )
        elif not role_header and _names_roles(words, cells):
            cure = as_option("fixed_column", header)
            notes.append(f"{start} was not used. If it says which stations are fixed, give {cure}.")
    return notes


def _names_roles(words: list[str], cells: set[str]) -> bool:
    keys = set(map(header_key, cells))
    in_header = {*FIXED_HEADERS.split(), *_KNOWN} & set(words)
    return bool(in_header or keys & {"fixed", "fix", "fest", *_KNOWN}) or (
        {_ROLES.get(key) for key in keys} == {"yes", "no"}
    )


def unknown_station(name: str, names: Iterable[str]) -> str:
    """The sentence for a name that is not in the station list."""
    folded = {other.casefold(): other for other in names}
    close = difflib.get_close_matches(name.casefold(), folded, n=1)
    guess = f" Did you mean {quoted(folded[close[0]])}?" if close else ""
    return f"the station {quoted(name)} is unknown: it is not in the list of stations.{guess}"
