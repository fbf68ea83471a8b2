"""The tables of a solved network."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..geodesy.azimuths import full_circle
from ..geodesy.units import ARCSECOND
from ..tables.units import sizes_of
from .iteration import SHORTEST_SIDE, Solution, Solver
from .observations import FIRST_COORDINATE, SECOND_COORDINATE
from .observations.sights import azimuth_gradient, length_gradient
from .screening import Screened
from .statistics import Precision, ellipses
from .surfaces import Lines, Sphere
from .triangles import observed_triangles

if TYPE_CHECKING:
    from ..crs.placement import Placement
    from .rows import Survey

Columns = dict[str, np.ndarray]


def tabulate(
    survey: Survey, screened: Screened, columns: Columns, precision: Precision, plan: bool
) -> dict[str, Columns]:
    """The five tables. ``columns`` repeat the input's observations."""
    solver, solution, conventions = screened.solver, screened.solution, survey.conventions
    equations, sigma0, origin = solver.equations, precision.sigma0, conventions.azimuth_origin
    stations = _station_table(solver, solution, conventions.axes, precision)
    if equations.has_heights:
        stations |= _height_columns(solver, solution, survey.placement.height_unit, precision)
    if plan:
        observations = equations.observations
        expected = observations.value - np.radians(origin) * observations.are("from_north")
        expected *= observations.sense / sizes_of(columns["value_unit"])
        columns = columns | {"observed": expected}
    rows = _observation_table(screened, columns, survey.placement)
    triangles = observed_triangles(equations, solution, conventions.flat)
    if plan:  # Of the values that stood in for measurements, only `adjusted` is of any use.
        for name in ("observed", "residual", "standardized_residual", "estimated_blunder"):
            rows[name][:] = np.nan
        triangles["misclosure"][:] = np.nan
        if equations.has_heights:
            stations["height"][np.isnan(equations.stations.heights)] = np.nan
    return {
        "stations": stations,
        "observations": rows,
        "sides": _side_table(solver, solution, rows["outlier"], sigma0, origin),
        "triangles": triangles,
        "orientations": _orientation_table(solver, solution, columns, sigma0, origin),
    }


def _station_table(
    solver: Solver, solution: Solution, axes: tuple[str, str], precision: Precision
) -> Columns:
    equations, surface, datum = solver.equations, solver.surface, solver.datum
    stations = equations.stations
    coordinates = surface.to_given(solution.positions).copy()
    as_given = stations.fixed | ~equations.position_in_use
    coordinates[as_given] = stations.coordinates[as_given]
    table = {"name": stations.names, **dict(zip(axes, coordinates.T))}
    if surface.sphere and axes[0] != "lon":
        table["lon"], table["lat"] = solution.positions.T
    table |= {"fixed": stations.fixed, "datum": datum.stations | datum.height_stations}
    east, north = equations.station_columns[:-1].T
    variance = np.where(stations.fixed | equations.position_in_use, precision.sigma0**2, np.nan)
    pairs = (east, east), (north, north), (east, north)
    table |= ellipses(*(variance * solution.normals.cofactors(*pair) for pair in pairs))
    for axis in ("major", "minor"):
        table[f"confidence_{axis}"] = precision.ellipse_factor * table[f"ellipse_{axis}"]
    if surface.sphere:
        table["sphere_lon"], table["sphere_lat"] = surface.sphere.to_sphere(*solution.positions.T)
    return table


def _height_columns(
    solver: Solver, solution: Solution, unit: float, precision: Precision
) -> Columns:
    """``unit`` is the number of metres in the unit of the stations' heights."""
    equations, fixed = solver.equations, solver.equations.stations.height_fixed
    stdev = precision.sigma0 * solution.normals.stdevs(equations.height_columns[:-1])
    stdev[~(fixed | equations.height_in_use)] = np.nan
    return {
        "height": solution.heights / unit,
        "stdev_height": stdev,
        "confidence_height": precision.interval_factor * stdev,
        "height_fixed": np.array(fixed),
    }


def _observation_table(screened: Screened, columns: Columns, placement: Placement) -> Columns:
    """Residuals come back in the units and in the sense of the input."""
    solver, solution, residuals = screened.solver, screened.solution, screened.residuals
    observations = solver.equations.observations
    sense, angular = observations.sense, observations.angular
    residual, value_size = sense * solution.final.misfit, sizes_of(columns["value_unit"])
    adjusted = columns["observed"] + residual / value_size
    adjusted[angular] %= math.tau / value_size[angular]
    for axis, kind in enumerate((FIRST_COORDINATE, SECOND_COORDINATE)):
        rows = np.flatnonzero(observations.kind == kind)
        coordinates = solver.surface.to_given(solution.positions[observations.station[rows]])
        size = value_size[rows]
        unit = np.degrees(size) if placement.in_degrees else size / placement.unit
        adjusted[rows] = coordinates[:, axis] / unit

    size, outlier = sizes_of(columns["residual_unit"]), ~solution.active
    outlier[screened.outliers] = True
    return columns | {
        "adjusted": adjusted,
        "residual": residual / size,
        "redundancy": residuals.redundancy,
        "standardized_residual": sense * residuals.standardized,
        "estimated_blunder": sense * residuals.blunder / size,
        "minimal_detectable_bias": residuals.detectable / size,
        "outlier": outlier,
        "removed": ~solution.active,
    }


def _side_table(
    solver: Solver, solution: Solution, outlier: np.ndarray, sigma0: float, origin: float
) -> Columns:
    equations, surface = solver.equations, solver.surface
    sides, length = equations.sides, solution.final.lines.length
    # A sight along the plumb line has no azimuth.
    lines = Lines(*(np.where(length > SHORTEST_SIDE, c, np.nan) for c in solution.final.lines))
    columns = np.hstack([equations.station_columns[ends] for ends in (sides.start, sides.end)])
    turn = surface.meridian_turn(solution.positions[sides.start])
    length_stdev, azimuth_stdev = (
        sigma0 * np.sqrt(solution.normals.variances(columns, gradient))
        for gradient in (length_gradient(lines), azimuth_gradient(surface, lines, turn))
    )
    table = {
        "from": equations.stations.names[sides.start],
        "to": equations.stations.names[sides.end],
        "length": length,
        "length_stdev": length_stdev,
        "azimuth": _from_origin(lines.azimuth, origin),
        "back_azimuth": _from_origin(lines.back_azimuth, origin),
        "azimuth_stdev": azimuth_stdev / ARCSECOND,
    }
    if isinstance(surface, Sphere) and surface.grid:
        chords = equations.side_lines(surface.grid, surface.in_grid(solution.positions))
        bearing = np.where(length > SHORTEST_SIDE, chords.azimuth, np.nan)
        table |= {"grid_distance": chords.length, "grid_bearing": _from_origin(bearing, origin)}
    return table | {"outlier": sides.sighted_by(outlier)}


def _orientation_table(
    solver: Solver, solution: Solution, columns: Columns, sigma0: float, origin: float
) -> Columns:
    equations = solver.equations
    sets = equations.observations.direction_set[equations.directions]
    rows = equations.directions[np.unique(sets, return_index=True)[1]]
    return {
        "from": columns["from"][rows],
        "set": columns["set"][rows],
        "orientation": _from_origin(solution.orientations, origin),
        "stdev": sigma0 * solution.normals.stdevs(equations.orientation_columns) / ARCSECOND,
    }


@np.errstate(invalid="ignore")  # Older NumPy warns of the remainder of a NaN.
def _from_origin(azimuth: np.ndarray, origin: float) -> np.ndarray:
    return full_circle(np.degrees(azimuth) - origin)
