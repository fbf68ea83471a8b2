"""The tables and the summary of a solved network."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..geodesy.azimuths import full_circle
from ..geodesy.units import ARCSECOND
from ..tables.units import sizes_of
from .iteration import Solver
from .model import AZIMUTH, FIRST_COORDINATE
from .observation_rows import Conventions
from .observations.sights import azimuth_gradient, length_gradient
from .screening import Screened
from .statistics import ellipses

Columns = dict[str, np.ndarray]


def station_table(
    solver: Solver, screened: Screened, axes: tuple[str, str], sigma0: float, factor: float
) -> Columns:
    stations, surface, solution = solver.equations.stations, solver.surface, screened.solution
    coordinates = surface.to_given(solution.positions).copy()
    coordinates[stations.fixed] = stations.coordinates[stations.fixed]
    table = {"name": stations.names, **dict(zip(axes, coordinates.T))}
    if surface.sphere and axes[0] != "lon":
        table["lon"], table["lat"] = solution.positions.T
    table |= {
        "fixed": stations.fixed,
        "datum": solver.datum.stations | solver.datum.height_stations,
    }
    east, north = solver.equations.station_columns[:-1].T
    pairs = (east, east), (north, north), (east, north)
    table |= ellipses(*(sigma0**2 * solution.normals.cofactors(*pair) for pair in pairs))
    for axis in ("major", "minor"):
        table[f"confidence_{axis}"] = factor * table[f"ellipse_{axis}"]
    if surface.sphere:
        table["sphere_lon"], table["sphere_lat"] = surface.sphere.to_sphere(*solution.positions.T)
    return table


def observation_table(
    solver: Solver, screened: Screened, echo: Columns, conventions: Conventions
) -> Columns:
    observations, solution = solver.equations.observations, screened.solution
    sense = np.where(observations.angular, conventions.sense, 1)
    residual, value_size = sense * solution.final.misfit, sizes_of(echo["value_unit"])
    adjusted = echo["observed"] + residual / value_size
    angular = observations.kind <= AZIMUTH
    adjusted[angular] %= math.tau / value_size[angular]
    rows = np.flatnonzero(observations.kind >= FIRST_COORDINATE)
    coordinates = solver.surface.to_given(solution.positions[observations.station[rows]])
    coordinates = coordinates[np.arange(len(rows)), observations.kind[rows] - FIRST_COORDINATE]
    in_degrees = conventions.axes[0] == "lon"
    adjusted[rows] = coordinates / (
        np.degrees(value_size[rows]) if in_degrees else value_size[rows]
    )

    size, outlier = sizes_of(echo["residual_unit"]), ~solution.active
    outlier[screened.outliers] = True
    return echo | {
        "adjusted": adjusted,
        "residual": residual / size,
        "redundancy": screened.residuals.redundancy,
        "standardized_residual": sense * screened.residuals.standardized,
        "estimated_blunder": sense * screened.residuals.blunder / size,
        "outlier": outlier,
        "removed": ~solution.active,
    }


def side_table(
    solver: Solver, screened: Screened, outlier: np.ndarray, sigma0: float, origin: float
) -> Columns:
    equations, surface, solution = solver.equations, solver.surface, screened.solution
    sides, lines = equations.sides, solution.final.lines
    columns = np.hstack([equations.station_columns[ends] for ends in (sides.start, sides.end)])
    turn = surface.meridian_turn(solution.positions[sides.start])
    length_stdev, azimuth_stdev = (
        sigma0 * np.sqrt(solution.normals.variances(columns, gradient))
        for gradient in (length_gradient(lines), azimuth_gradient(surface, lines, turn))
    )
    flagged = np.concatenate([sides.of_target[outlier], sides.of_backsight[outlier]])
    return {
        "from": equations.stations.names[sides.start],
        "to": equations.stations.names[sides.end],
        "length": lines.length,
        "length_stdev": length_stdev,
        "azimuth": _from_origin(lines.azimuth, origin),
        "back_azimuth": _from_origin(lines.back_azimuth, origin),
        "azimuth_stdev": azimuth_stdev / ARCSECOND,
        "outlier": np.isin(np.arange(len(sides)), flagged),
    }


def orientation_table(
    solver: Solver, screened: Screened, echo: Columns, sigma0: float, origin: float
) -> Columns:
    equations, solution = solver.equations, screened.solution
    _, first = np.unique(
        equations.observations.direction_set[equations.directions], return_index=True
    )
    rows, unknowns = equations.directions[first], equations.orientation_columns
    variance = np.maximum(solution.normals.cofactors(unknowns, unknowns), 0)
    return {
        "from": echo["from"][rows],
        "set": echo["set"][rows],
        "orientation": _from_origin(solution.orientations, origin),
        "stdev": sigma0 * np.sqrt(variance) / ARCSECOND,
    }


def _from_origin(azimuth: np.ndarray, origin: float) -> np.ndarray:
    return full_circle(np.degrees(azimuth) - origin)


def suspects(solver: Solver, table: Columns, rows: list[int]) -> list[dict[str, Any]]:
    """Outliers for the summary."""
    return [
        {
            "index": row,
            "row": table["row"][row : row + 1].tolist()[0],
            "observation": solver.equations.observations.describe(row),
            "standardized_residual": float(table["standardized_residual"][row]),
            "estimated_blunder": float(table["estimated_blunder"][row]),
            "unit": table["residual_unit"][row],
        }
        for row in rows
    ]
