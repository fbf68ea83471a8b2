"""From two tables to a checked network, by the same code for every way in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from ...crs.placement import Placement, Projection, StationCrs
from ...errors import GaussError
from ...geodesy.arrays import finite_number
from ...geodesy.azimuths import check_origin
from ...geodesy.ellipsoid import Ellipsoid
from ...tables.angles import meridian_longitude
from ...tables.faults import Fault
from ...tables.options import TableOptions
from ...tables.table import SAMPLE_ROWS, Table
from ...tables.units import length_unit_of
from ..model import Observations, Stations
from ..observations import FIRST_COORDINATE, HORIZONTAL, ZENITH
from .columns import Layout, find_layout
from .conventions import Conventions
from .correlations import Correlations
from .doubts import (
    angles_to_the_left,
    faces_in_gon,
    ground_in_a_grid,
    like_elevations,
    like_gon,
    like_packed,
    odd_staff,
    odd_tripods,
    one_height_alone,
    plain_bearings,
    raised_differences,
    unreduced,
    y_before_x,
)
from .field_book import FieldBookReader
from .precision import read_defaults
from .stations import StationList, read_stations, with_datum
from .unused_columns import unused_columns
from .values import angle_unit_named, find_entries, with_stations_filled_in
from .words import names_observations

_NO_OPTIONS = TableOptions()


@dataclass(frozen=True)
class Survey:
    """A network that is ready to be adjusted, and all that is known of the tables it came from."""

    stations: Stations
    observations: Observations
    #: For the result: each observation in a standard form, and the ``position`` of its row.
    columns: dict[str, np.ndarray]
    conventions: Conventions
    placement: Placement
    #: Whether only the ratios of the standard deviations are known.
    relative_weights: bool
    #: Warnings.
    notes: list[str]
    #: A line for each table, which shows how it was read.
    reading: list[str]
    station_list: StationList
    observation_table: Table
    layout: Layout
    #: For the stations and for the observations, the fault of each row that was left out.
    faults: tuple[dict[int, Fault], dict[int, Fault]]

    def with_sphere(self, sphere: object) -> Survey:
        return replace(self, placement=self.placement.on_sphere(sphere))


def read_survey(
    stations: object,
    observations: object,
    *,
    points: np.ndarray | None = None,
    crs: StationCrs | None = None,
    crs_is_assumed: bool = False,
    ellipsoid: Ellipsoid | str | None = None,
    sphere: object = None,
    projection: Projection | None = None,
    plane: bool = False,
    axes: str | None = None,
    station_options: TableOptions = _NO_OPTIONS,
    fixed_column: str | int | None = None,
    observation_columns: Mapping[str, str | int] | None = None,
    free: bool = False,
    datum: Iterable[str] = (),
    horizon: float | None = None,
    angle_unit: str | None = None,
    observation_unit: str | None = None,
    length_unit: str | None = None,
    clockwise: bool = True,
    azimuths_from: str = "north",
    stdev: Mapping[str, str | float] | None = None,
    correlations: Correlations = (),
    plan: bool = False,
    skip_bad_rows: bool = False,
    advice: str = "",
) -> Survey:
    """Read a network. The keywords are those of :func:`gauss_crs.adjust`, and the following.

    ``points`` holds a row of x, y and perhaps z for each station of a layer. ``station_options``
    name the columns of a table. With ``skip_bad_rows`` the faults of rows are returned in the
    survey, and else they end in an error, with the ``advice`` at its end.
    """
    check_origin(azimuths_from)
    placement = Placement.choose(
        crs,
        ellipsoid=ellipsoid,
        sphere=sphere,
        projection=projection,
        plane=plane,
        axes=axes or "en",
    )
    options = replace(station_options, angle_unit=angle_unit or station_options.angle_unit)
    conventions = Conventions(
        TableOptions(angle_unit=observation_unit).angle_unit or options.angle_unit or "degrees",
        None if length_unit is None else length_unit_of(length_unit),
        1 if clockwise else -1,
        180.0 if azimuths_from == "south" else 0.0,
        finite_number(horizon or 0.0, "height of the survey horizon"),
        placement.names,
        placement.ellipsoid is None,
        bool(plan),
    )
    station_table, table = Table.of(stations, "stations"), Table.of(observations, "observations")
    if not table.size:
        raise GaussError(f"{table.label}: there are no observations.")
    if names_observations(list(station_table.columns)) and not names_observations(
        list(table.columns)
    ):
        raise GaussError(f"{station_table.label} holds observations. The stations come first.")
    defaults = read_defaults(stdev)
    layout = find_layout(table, observation_columns or {}, defaults, conventions.plan)
    if not (observation_unit or options.angle_unit):
        conventions = conventions._replace(angle_unit=angle_unit_named(layout) or "degrees")
    rows = with_stations_filled_in(table, layout)
    entries = find_entries(rows, layout, conventions)
    has_heights = bool(entries.are("uses_height").any())
    with_heights = has_heights or bool((entries.kind == HORIZONTAL).any() and not conventions.flat)

    listed = read_stations(
        station_table,
        points,
        placement,
        options,
        fixed_column=fixed_column,
        length_unit=conventions.length_unit,
        with_heights=with_heights,
        surely_plane=plane,
        crs_is_assumed=crs_is_assumed,
    )
    placement, model = listed.placement, with_datum(listed, free, datum, has_heights)
    station_faults = _faults(station_table, skip_bad_rows, advice)
    good = np.setdiff1d(np.arange(station_table.size), list(station_faults))
    model = Stations(*(getattr(model, part.name)[good] for part in fields(model)))
    if not len(model):
        station_table.check()

    meridian = meridian_longitude(options.prime_meridian or 0)
    if placement.in_degrees and (meridian or (crs and crs.record.meridian)):
        cause = "an observed longitude needs stations whose longitudes count from Greenwich."
        entries.refuse(rows, entries.kind == FIRST_COORDINATE, layout.headers.get("kind"), cause)
    reader = FieldBookReader(rows, layout, entries, model, placement, conventions, defaults)
    faults = _faults(table, skip_bad_rows, f"{like_gon(table, layout)} {advice}".strip())
    if len(faults) == table.size:
        table.check()
    book = reader.field_book(list(faults), correlations)

    notes = listed.notes + layout.notes + unused_columns(table, layout, {*model.names}, has_heights)
    notes += one_height_alone(table, layout, book.observations)
    if axes is None and conventions.flat and not crs and not any(options.chosen):
        notes += y_before_x(station_table) if points is None else []
    if horizon is None and "horizon" not in layout.headers and not conventions.flat:
        notes += unreduced(listed, listed.heights[good], book.observations)
    notes += like_elevations(table, book.observations)
    notes += odd_staff(table, layout) + odd_tripods(model, book.observations)
    notes += raised_differences(table, layout, book.observations)
    notes += angles_to_the_left(table, layout) if clockwise else []
    notes += plain_bearings(table, layout, book.columns) if placement.projection else []
    if conventions.flat and table.row_word != "line" and not (plane and not crs):
        notes += ground_in_a_grid(model, book.observations, bool(crs))
    unit_is_said = observation_unit or options.angle_unit or "unit" in layout.headers
    if not unit_is_said and conventions.angle_unit == "degrees":
        notes += like_packed(table, layout, book.columns, _is_checked(model, book.observations))
        notes += faces_in_gon(table, book.columns)
    return Survey(
        model,
        book.observations,
        book.columns,
        conventions,
        placement,
        book.relative_weights,
        notes,
        [listed.reading, reader.reading(book)],
        listed,
        table,
        layout,
        (station_faults, faults),
    )


def _is_checked(stations: Stations, observations: Observations) -> bool:
    """Whether there are more horizontal observations than unknowns. A repetition checks no unit."""
    rows = np.flatnonzero(observations.are("uses_position") & (observations.kind != ZENITH))
    if len(rows) > SAMPLE_ROWS:
        return True
    parts = observations.kind, observations.station, observations.backsight, observations.target
    count = len(set(zip(*(part[rows].tolist() for part in parts))))
    return bool(count > 2 * (~stations.fixed).sum() + observations.set_count + 1)


def _faults(table: Table, skip: bool, advice: str) -> dict[int, Fault]:
    if not skip:
        table.check(advice)
    return table.found_faults()
