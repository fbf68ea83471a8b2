"""From the two layers to the package's survey."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from .. import table_parameters
from ..errors import GaussError, counted, renaming_option
from ..geodesy.mappings.kinds import Extent
from ..layers import Layer
from ..network.rows import Survey, names_observations, read_survey
from ..network.rows.columns import find_layout
from ..network.rows.values import with_stations_filled_in
from ..qgis_crs import Datum, Definition, is_converted, source_definition
from ..route import station_crs
from ..run import Run
from ..sides import leave_out_unselected
from ..sphere_parameters import SphereChoice
from ..tables.coordinates import station_header
from ..tables.table import Table
from . import parameters


class Inputs(NamedTuple):
    stations: Layer
    observations: Layer
    survey: Survey
    #: None in the plane.
    datum: Datum | None
    #: That of the results.
    crs: QgsCoordinateReferenceSystem


def read_inputs(run: Run) -> Inputs:
    choice, options = SphereChoice(run), table_parameters.table_options(run)
    stations = Layer(run, "STATIONS", 4, options, station_header(options)).as_typed_table()
    if stations.has_geometry:
        replace(options, angle_unit=None, decimal=None).refuse_for_layer(stations.label)
    named = parameters.chosen_columns(run, None).values()
    is_header = functools.partial(names_observations, chosen=named)
    with renaming_option("layer", "observation_sheet"):
        sheet = run.text("OBSERVATION_SHEET")
        observations = table_parameters.other_table(run, "OBSERVATIONS", 8, is_header, sheet)
    columns = parameters.chosen_columns(run, observations)
    _leave_out_unselected(run, stations, observations, columns)
    _refuse_gaps(run, observations, columns)

    crs, reading = table_parameters.given_crs(run, stations), parameters.reading_options(run)
    if reading["plane"] and choice.given:
        raise GaussError("A plane network has no sphere. Leave its parameters as they were.")
    assumed = choice.ready.datum if choice.ready and not crs else None
    crs = assumed.crs if assumed else crs
    if crs and is_converted(crs):
        source_definition(crs, stations.label)
    survey = read_survey(
        stations.table(),
        observations.table(),
        points=_points(stations),
        crs=station_crs(crs) if crs else None,
        crs_is_assumed=bool(assumed),
        station_options=replace(
            options,
            name_column=stations.chosen_header("NAME_FIELD"),
            height_column=stations.chosen_header("HEIGHT_FIELD"),
        ),
        fixed_column=stations.chosen_header("FIXED_FIELD"),
        observation_columns=columns,
        **reading,
    )
    if assumed:
        run.warn(f"{stations.label} has no CRS, and is taken to be in {assumed}.")
    for line in survey.reading:
        run.tell(line)
    if reading["stdev"]:
        _tell_stdevs(run, survey)
    _check_earlier_results(run, stations, survey)

    placement = survey.placement
    datum = Datum.under(crs) if crs and placement.ellipsoid else None
    if choice.given:
        if datum is None:
            raise GaussError(f"A sphere needs the stations' CRS. Give {run.label('CRS')}.")
        degrees = placement.lonlat(survey.stations.coordinates).T
        survey = survey.with_sphere(choice.sphere(datum, lambda: Extent().add(*degrees)).mapping)
    if crs and datum and Definition(crs).geographic:
        crs = datum.result_crs
    return Inputs(stations, observations, survey, datum, crs or QgsCoordinateReferenceSystem())


def _refuse_gaps(run: Run, observations: Layer, columns: dict[str, str]) -> None:
    """In a part of a field book, the station above a row may not be its own."""
    if observations.is_part:
        table = observations.table()
        layout = find_layout(table, columns, (), run.flag("PLAN"))
        if with_stations_filled_in(table, layout) is not table:
            raise GaussError(
                f"{observations.label} names a station once for several rows, so a selection or a "
                "filter could give sights to the wrong one. Adjust all rows, and then select "
                "among the Residuals, where each row names its station."
            )


def _tell_stdevs(run: Run, survey: Survey) -> None:
    """A bare number takes its unit from the values, so show what came of the defaults."""
    kinds, units, stdevs = (survey.columns[name] for name in ("kind", "residual_unit", "stdev"))
    parts = []
    for kind, unit in dict.fromkeys(zip(kinds, units)):
        own = stdevs[(kinds == kind) & (units == unit)]
        ends = dict.fromkeys(f"{end:.3g}" for end in (own.min(), own.max()))
        parts.append(f"{kind} {' to '.join(ends)} {unit}")
    run.tell(f"Standard deviations: {', '.join(parts)}.")


def _check_earlier_results(run: Run, stations: Layer, survey: Survey) -> None:
    """Results that are fed back have fields that look like input, and are not read."""

    def warn_of_edits(layer: Table, header: str, rows: Any, used: np.ndarray, cure: str) -> None:
        cells = layer.take(rows)
        if header in cells.columns:
            for at in np.flatnonzero(np.abs(cells.numbers(header) - used) > 1e-8)[:1]:
                run.warn(f"{layer.label}, {cells.place(at)}: the field “{header}” {cure}")

    if stations.has_geometry and "ellipse_major" in stations.headers:
        cure = "differs from the point, and the point counts. To change a station, move its point."
        for header, used in zip(survey.placement.names, stations.points()):
            warn_of_edits(stations.table(), header, np.arange(len(stations)), used, cure)
    table, rows = survey.observation_table, survey.columns["position"]
    if "residual" in table.columns and survey.layout.headers.get("value") == "value":
        cure = "differs from “value”, which is the one that counts."
        warn_of_edits(table, "observed", rows, survey.columns["observed"], cure)
    if "removed" in table.columns:
        count = sum(text.lower() in ("true", "1") for text in table.texts("removed"))
        if count:
            run.warn(
                f"{table.label}: marked as removed, but adjusted again: {counted(count, 'row')}. "
                "To leave such rows out, select the others."
            )


def _points(stations: Layer) -> np.ndarray | None:
    if not stations.has_geometry:
        return None
    return np.column_stack(stations.points()[: 3 if QgsWkbTypes.hasZ(stations.wkb_type) else 2])


def _leave_out_unselected(
    run: Run, stations: Layer, observations: Layer, columns: dict[str, str]
) -> None:
    if stations.is_selection:
        layout = find_layout(observations.table(), columns, (), run.flag("PLAN"))
        if layout.staff:
            raise GaussError(f"{observations.label} is a level book, and needs all its stations.")
        headers = layout.headers
        ends = [headers[end] for end in ("from", "backsight", "to") if end in headers]
        leave_out_unselected(stations, stations.name_header(), observations, ends, "observation")
