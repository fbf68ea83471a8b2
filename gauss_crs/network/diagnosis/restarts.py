"""Other approximate coordinates, for a network whose first ones a gross fault has misled."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..approximate.approximation import Approximation
from ..equations import Equations
from ..iteration import Solver
from ..model import Estimate
from .faults import HEIGHT, POSITION, ROW, Fault, grossness, is_feet, of_kind, of_scale
from .similarity import is_mirrored

#: Approximate coordinates are good to this share of a network's size.
_CLOSE = 2e-3
_MOST_PAIRED = 20


class Start(NamedTuple):
    """``mirrored`` says that the observed figure fits the given coordinates only in a mirror."""

    estimate: Estimate
    faults: list[Fault]
    mirrored: bool = False


def from_the_shape(
    solver: Solver, rows: np.ndarray, check_cancelled: Callable[[], None]
) -> Start | None:
    """The figure that these rows give by themselves, laid on as many fixed stations as it fits."""
    equations, stations = solver.equations, solver.equations.stations
    given, unknown = solver.surface.chart(solver.start.positions), np.full(len(stations), np.nan)
    shape = Approximation(
        _with_rows(equations, rows, 0.0),
        solver.surface,
        unknown.astype(complex),
        unknown,
        check_cancelled,
        free=True,
        free_heights=True,
    )
    found = ~np.isnan(shape.places + given)
    fixed = np.flatnonzero(found & stations.fixed)
    anchors = fixed if len(fixed) > 1 else np.flatnonzero(found)
    if len(anchors) < 2:
        return None
    measured = "scale" not in shape.arbitrary
    direct, mirror = (
        _laid_on(places, given, anchors, measured) for places in (shape.places, shape.places.conj())
    )
    mirrored = mirror.score > direct.score
    fit = mirror if mirrored and "handedness" in shape.arbitrary else direct
    faults = [Fault(POSITION, number) for number in fixed.tolist() if number not in fit.fitting]
    scale = 1 / fit.stretch - 1 if measured and abs(fit.stretch - 1) > _CLOSE else 0.0
    if len(fixed) < 2 or not (equations.scale_unknown or of_scale(equations)):
        scale = 0.0
    faults += of_scale(equations) if scale else []

    heights = shape.heights / (1 + scale)
    known = np.flatnonzero(stations.height_fixed & ~np.isnan(heights))
    level = known if len(known) else np.flatnonzero(~np.isnan(heights + solver.start.heights))
    if len(level):
        heights += np.sort((solver.start.heights - heights)[level])[len(level) // 2]
        off = np.abs(heights - solver.start.heights)[known] > 1
        faults += [Fault(HEIGHT, number) for number in known[off].tolist()]
    places = np.where(stations.fixed & ~found, given, fit.places)
    heights = np.where(stations.height_fixed & np.isnan(heights), solver.start.heights, heights)
    estimate = _completed(
        solver, rows, places, heights, solver.start._replace(scale=scale), check_cancelled
    )
    if len(fixed) < 3 and "handedness" not in shape.arbitrary:
        rough = found & ~np.isnan(stations.coordinates[:, 0])
        return Start(estimate, faults, is_mirrored(shape.places[rough], given[rough]))
    all_fit = len(mirror.fitting) == len(fixed) > 2
    return Start(estimate, faults, mirrored and all_fit and fit is direct)


def found_again(
    solver: Solver,
    estimate: Estimate,
    faults: list[Fault],
    rows: np.ndarray,
    check_cancelled: Callable[[], None],
) -> Start:
    """An estimate whose stations near the faulty rows are found anew, from these rows."""
    equations, stations = solver.equations, solver.equations.stations
    involved = equations.involved[of_kind(faults, ROW)]
    troubled = np.bincount(involved[involved >= 0], minlength=len(stations)) > 1
    if not troubled.any() or np.count_nonzero(~troubled & equations.in_use) < 3:
        troubled[:] = True
    places = np.where(troubled & ~stations.fixed, np.nan, solver.surface.chart(estimate.positions))
    heights = np.where(troubled & ~stations.height_fixed, np.nan, estimate.heights)
    others = [fault for fault in faults if fault.kind != ROW]
    return Start(_completed(solver, rows, places, heights, estimate, check_cancelled), others)


def without_one(
    solver: Solver,
    rows: np.ndarray,
    suspects: np.ndarray,
    to_beat: float,
    check_cancelled: Callable[[], None],
) -> Start | None:
    """Leave out each suspect in turn. Take what fewest rows miss, if fewer than ``to_beat``.

    In a traverse no other row outvotes a wrong angle, so only this finds it.
    """
    stations, first = solver.equations.stations, solver.start
    places = np.where(
        stations.fixed | stations.datum, solver.surface.chart(first.positions), np.nan
    )
    places[np.isnan(stations.coordinates[:, 0])] = np.nan
    heights = np.where(stations.height_fixed, first.heights, np.nan)
    best, least = None, to_beat - 0.5
    for row in suspects:
        rest = rows & (np.arange(len(rows)) != row)
        estimate = _completed(solver, rest, places, heights, first, check_cancelled)
        with np.errstate(all="ignore"):
            sizes = grossness(solver.equations, solver.linearise(estimate).misfit)
        missed = np.minimum(sizes[rows], 1).sum()
        if missed < least:
            best, least = Start(estimate, []), missed
    return best


class _Fit(NamedTuple):
    score: float
    places: np.ndarray
    stretch: float
    fitting: set[int]


def _laid_on(places: np.ndarray, given: np.ndarray, anchors: np.ndarray, measured: bool) -> _Fit:
    """The similarity through two anchors with which most others agree, and the scale too."""
    here, there = places[anchors], given[anchors]
    few = np.unique(np.linspace(0, len(anchors) - 1, _MOST_PAIRED).astype(int))
    best = _Fit(-1, places, 1.0, set())
    for one, other in itertools.combinations(few, 2):
        if here[one] == here[other] or there[one] == there[other]:
            continue
        factor = (there[other] - there[one]) / (here[other] - here[one])
        off = np.abs(there[one] + factor * (here - here[one]) - there)
        fits = off < _CLOSE * abs(factor) * np.abs(here - here[one]).max()
        natural = abs(abs(factor) - 1) < _CLOSE or is_feet(abs(factor), _CLOSE)
        score = np.count_nonzero(fits) + 0.9 * (measured and natural)
        if score > best.score:
            laid = there[one] + factor * (places - here[one])
            best = _Fit(score, laid, abs(factor), set(anchors[fits].tolist()))
    return best


def _with_rows(equations: Equations, rows: np.ndarray, scale: float) -> Equations:
    """The equations of the marked rows, with the distances freed of their scale."""
    taken = equations.observations.take(np.flatnonzero(rows))
    value = np.where(taken.are("is_distance"), taken.value / (1 + scale), taken.value)
    return Equations(equations.stations, replace(taken, value=value), False, equations.refraction)


def _completed(
    solver: Solver,
    rows: np.ndarray,
    places: np.ndarray,
    heights: np.ndarray,
    otherwise: Estimate,
    check_cancelled: Callable[[], None],
) -> Estimate:
    """Find what is missing from these rows, and take from another estimate what they lack."""
    equations, surface = solver.equations, solver.surface
    found = Approximation(
        _with_rows(equations, rows, otherwise.scale),
        surface,
        places,
        heights,
        check_cancelled,
        free=bool(equations.stations.datum.any()),
    )
    positions, placed = otherwise.positions.copy(), ~np.isnan(found.places)
    placed &= equations.position_in_use
    positions[placed] = surface.from_chart(found.places[placed])
    heights = np.where(np.isnan(found.heights), otherwise.heights, found.heights)
    orientations = equations.first_orientations(equations.side_lines(surface, positions))
    return Estimate(positions, heights, orientations, otherwise.scale)
