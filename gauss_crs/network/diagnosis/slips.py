"""The usual slips of the pen, recognised by what a fault looks like. Each gives a sentence."""

from __future__ import annotations

import math

import numpy as np

from ..equations import Equations
from ..iteration import Solver
from ..model import Estimate, Observations, wrap_angle
from ..observations import AZIMUTH, GRID_BEARING, KINDS
from .faults import FEET

#: A slip is named if the row then fits within so many standard deviations.
_FIT = 8.0


def of_scale(factor: float, tolerance: float = 1e-3) -> str:
    """``factor`` is measured over true."""
    for feet, words in zip(FEET, ("feet were taken for metres", "metres were taken for feet")):
        if abs(factor / feet - 1) < tolerance:
            return f" It looks as if {words}."
    return ""


def of_row(solver: Solver, estimate: Estimate, row: int, misfit: float, spread: float) -> str:
    observations = solver.equations.observations
    kind, value = KINDS[observations.kind[row]], observations.value[row]
    tolerance, true = _FIT * spread * observations.stdev[row], value + misfit
    if abs(misfit) < 5 * tolerance or not kind.has_target:
        return ""
    if kind.clockwise and math.pi - abs(misfit) < tolerance + 3e-4:  # with the collimation error
        return " That is half a turn, as if it had been read in the other face."
    if kind.is_distance and (feet := of_scale(value / true, tolerance / true)):
        return feet
    reversed_by = wrap_angle(true + value) if kind.angular else true + value
    if abs(reversed_by) < tolerance and not kind.in_set:
        ends = "backsight and target" if kind.has_backsight else "its two ends"
        return f" It would fit with {ends} swapped."
    if observations.kind[row] == AZIMUTH and solver.surface.grid:
        bearing = observations.take(np.array([row]))
        bearing.kind[:] = GRID_BEARING
        if abs(_misfits(solver, estimate, row, bearing)[0]) < tolerance:
            return " That is the convergence: it would fit as a 'grid-bearing'."
    for role in ("target", "backsight")[: 1 + kind.has_backsight]:
        fitting = _fitting_names(solver, estimate, row, role, tolerance)
        if len(fitting) == 1:
            return f" It would fit with {solver.equations.stations.listed(fitting)} as its {role}."
    return ""


def _fitting_names(
    solver: Solver, estimate: Estimate, row: int, role: str, tolerance: float
) -> np.ndarray:
    """The stations within two sides of a row's station with which it would fit."""
    equations, observations = solver.equations, solver.equations.observations
    kind, near = KINDS[observations.kind[row]], np.zeros(len(equations.stations), dtype=bool)
    near[observations.station[row]] = True
    for _ in range(2):
        near = equations.stations_of(np.append(near, False)[equations.involved].any(axis=1))
    near[equations.involved[row][equations.involved[row] >= 0]] = False
    near &= equations.position_in_use | (not kind.uses_position)
    near &= equations.height_in_use | (not kind.uses_height)
    others = np.flatnonzero(near)
    if not len(others):
        return others
    copies = observations.take(np.full(len(others), row))
    getattr(copies, role)[:] = others
    return others[np.abs(_misfits(solver, estimate, row, copies)) < tolerance]


def _misfits(solver: Solver, estimate: Estimate, row: int, copies: Observations) -> np.ndarray:
    """Those of changed copies of a row."""
    equations, own_set = solver.equations, solver.equations.observations.direction_set[row]
    trial = Equations(equations.stations, copies, equations.scale_unknown, equations.refraction)
    zero = estimate.orientations[[own_set] if own_set >= 0 else []]
    with np.errstate(all="ignore"):
        lines = trial.side_lines(solver.surface, estimate.positions)
        return trial.linearise(solver.surface, estimate._replace(orientations=zero), lines).misfit


def of_position(solver: Solver, estimate: Estimate, station: int) -> str:
    surface, equations = solver.surface, solver.equations
    given = solver.start.positions[[station]]
    places = np.where(equations.position_in_use, surface.chart(estimate.positions), np.inf)
    gaps = np.abs(places - surface.chart(given))
    if gaps.min() < 0.01 * gaps[station]:
        other = equations.stations.listed([gaps.argmin()])
        return f" Its coordinates are those of {other}, as if names had been swapped."
    here, there = (surface.to_given(at)[0] for at in (given, estimate.positions[[station]]))
    if np.abs(here[::-1] - there).max() < 0.01 * np.abs(here - there).max():
        return " It would fit with its two coordinates swapped."
    return ""
