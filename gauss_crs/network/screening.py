"""Solving a network and testing it, and solving it again without the rows that are to blame."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from ..errors import as_option, in_words
from .diagnosis.causes import Cause, doubt, unchecked
from .diagnosis.coincidence import note_coincidences
from .diagnosis.faults import ROW, Fault, grossness
from .diagnosis.judgement import Judgement, judge
from .diagnosis.ranking import DOUBT
from .diagnosis.undetermined import Undetermined
from .iteration import Diverged, Solution, Solver
from .model import Estimate
from .options import Options
from .progress import Progress
from .statistics import Residuals, examine_residuals, global_test

#: With fewer iterations than this allowed, a failure to converge says nothing of the network.
_ENOUGH_ITERATIONS = 15
#: Up to these degrees of freedom, a fault can hide from Pope's test behind the σ0 it causes.
_MASKING = 100
_MOST_STRAGGLERS = 10


class Screened(NamedTuple):
    """``residuals`` shows a removed observation as it would be if it alone were put back."""

    solution: Solution
    residuals: Residuals
    freedom: int
    outliers: np.ndarray
    removed: list[int]
    solver: Solver
    causes: list[Cause]
    free_sigma0: float | None


class _Tested(NamedTuple):
    solution: Solution
    residuals: Residuals


def solve_and_test(solver: Solver, options: Options, progress: Progress) -> Screened:
    """Adjust, look for the cause if the tests fail, and remove blunders if that is asked for."""
    removing = options.remove_outliers or options.robust
    active = within_limit(solver, options, progress)
    tested, failure = None, None
    try:
        hasty = removing and options.max_iterations > _ENOUGH_ITERATIONS
        iterations = _ENOUGH_ITERATIONS if hasty else options.max_iterations
        tested = _solve(solver, active, None, iterations, options, progress)
    except Diverged as error:
        spare = np.count_nonzero(active) - solver.equations.size + solver.datum.defect
        if options.max_iterations < _ENOUGH_ITERATIONS or (spare < 1 and not hasty):
            raise
        failure = error.with_traceback(None)

    judged = Judgement([], [], rows_alone=True)
    if tested is None or _fails(tested, options):
        judged = judge(solver, active, tested and tested.solution, options, progress)
    elif options.outlier_test == "pope" and 2 < tested.solution.freedom <= _MASKING:
        hidden = judge(solver, active, tested.solution, options, progress)
        judged = hidden if hidden.margin > DOUBT else judged

    unchecked_before = tested and np.isnan(tested.residuals.standardized)
    rows = judged.rows if removing else []
    if rows or tested is None or _is_misled(solver, tested, judged):
        active, tested = active.copy(), None  # or two factors would be in memory at once
        active[rows] = False
        try:
            start = judged.estimate and _restart(solver, judged.estimate)
            tested = _solve(solver, active, start, options.max_iterations, options, progress)
        except Diverged as error:
            raise _explained(failure or error, judged, removing) from None
    for _ in range(_MOST_STRAGGLERS if removing and judged.rows_alone else 0):
        if not len(tested.residuals.outliers):
            break
        active, start = active.copy(), tested.solution.estimate
        active[tested.residuals.outliers[0]] = False
        del tested
        tested = _solve(solver, active, start, options.max_iterations, options, progress)

    solution, residuals = tested
    causes = _with_doubts(solver, tested, unchecked_before, judged.causes, progress)
    outliers = residuals.outliers
    _note_gross_residuals(solver, solution, bool(causes), progress)
    causes += unchecked(solver.equations, solution.active, ~np.isnan(residuals.standardized))
    note_coincidences(solver, solution, progress)
    removed = _show_removed(solver, tested, options)
    return Screened(
        solution, residuals, solution.freedom, outliers, removed, solver, causes, judged.free_sigma0
    )


def _solve(
    solver: Solver,
    active: np.ndarray,
    start: Estimate | None,
    iterations: int,
    options: Options,
    progress: Progress,
) -> _Tested:
    solver.settle(iterations, active)
    solution = solver.solve(active, iterations, start)
    progress.advance("Testing the residuals")
    tests = solution.freedom, options.significance, options.outlier_test
    return _Tested(solution, examine_residuals(solver.equations, solution, *tests))


def _fails(tested: _Tested, options: Options) -> bool:
    solution = tested.solution
    test = global_test(solution.weighted_squares, solution.freedom, options.significance)
    high = solution.freedom and test["sigma0"] > test["sigma0_upper"]
    return bool(len(tested.residuals.outliers) or (high and options.outlier_test != "pope"))


def _is_misled(solver: Solver, tested: _Tested, judged: Judgement) -> bool:
    """Whether bad approximate coordinates have led to a false solution of a sound network."""
    gross = grossness(solver.equations, tested.solution.final.misfit)[tested.solution.active]
    return judged.estimate is not None and not judged.rows and judged.rows_alone and gross.max() > 1


def _restart(solver: Solver, estimate: Estimate) -> Estimate:
    """An estimate with the fixed stations put back. It also replaces misled approximations."""
    equations, stations, first = solver.equations, solver.equations.stations, solver.start

    def merged(positions: np.ndarray, heights: np.ndarray) -> Estimate:
        return Estimate(
            np.where(positions[:, None], first.positions, estimate.positions),
            np.where(heights, first.heights, estimate.heights),
            estimate.orientations,
            estimate.scale if equations.scale_unknown else 0.0,
        )

    # What the user gave stays, as it places a free network.
    solver.start = merged(~np.isnan(stations.coordinates[:, 0]), ~np.isnan(stations.heights))
    return merged(stations.fixed, stations.height_fixed)


def _explained(failure: Diverged, judged: Judgement, removing: bool) -> Diverged:
    """The error of an iteration that diverged, with the cause if one was found."""
    texts = [cause["text"] for cause in judged.causes]
    if not texts:
        return failure
    texts = texts if len(texts) < 5 else [*texts[:3], f"There are {len(texts) - 3} more faults."]
    if judged.rows and not removing:
        texts.append(f"With {as_option('robust', True)} such rows are left out.")
    option = "robust" if judged.rows and not removing else None
    return Diverged(" ".join(["The adjustment did not converge.", *texts]), option=option)


def within_limit(solver: Solver, options: Options, progress: Progress) -> np.ndarray:
    """Marks the rows that stay under Gama's rule, which leaves out gross misclosures unasked.

    Raises ``Undetermined`` for the stations that those rows no longer determine.
    """
    observations = solver.equations.observations
    active = np.ones(len(observations), dtype=bool)
    if options.misclosure_limit is None:
        return active
    for_lengths, for_angles = np.broadcast_to(options.misclosure_limit, 2)
    limit = np.where(observations.angular, for_angles, for_lengths)
    over = solver.misclosures() > limit
    if not over.any():
        return active
    # The fault may lie with the approximate coordinates, so an adjustment of the rest decides.
    # A trace of weight keeps a station in place that has no other rows.
    faint = 100 * np.maximum(np.abs(solver.linearise(solver.start).misfit), observations.stdev)
    with contextlib.suppress(Diverged):
        stdev = np.where(over, faint, observations.stdev)
        solution = solver.solve(active, options.max_iterations, stdev=stdev)
        active = ~over | (solver.changed(solution).misclosures() <= limit)
    if not active.all():
        rows = in_words(map(observations.describe, np.flatnonzero(~active).tolist()), most=4)
        note = f"Left out for a misclosure of more than {limit[~active].min():g} m: {rows}."
        try:
            _check_rest(solver, active)
        except Undetermined as lost:
            names = solver.equations.stations.listed(np.union1d(lost.positions, lost.heights))
            lost.args = (f"{note} The other rows do not determine {names}.",)
            raise
        progress.note(note)
    return active


def _check_rest(solver: Solver, active: np.ndarray) -> None:
    """Refuse ``active`` rows that leave an unknown position or height without support."""
    equations, stations = solver.equations, solver.equations.stations
    placed, levelled = (
        equations.stations_of(active & equations.observations.are(flag))
        for flag in ("uses_position", "uses_height")
    )
    no_place = equations.position_in_use & ~placed & ~stations.fixed
    no_height = equations.height_in_use & ~levelled & ~stations.height_fixed
    if no_place.any() or no_height.any():
        raise Undetermined("No row is left.", no_place, no_height)
    if active.any():
        rest = equations.observations.take(np.flatnonzero(active))
        if solver.changed(observations=rest, check=True).datum.defect > solver.datum.defect:
            raise Undetermined("The datum is lost.", placed, levelled)


def _with_doubts(
    solver: Solver,
    tested: _Tested,
    unchecked_before: np.ndarray | None,
    causes: list[Cause],
    progress: Progress,
) -> list[Cause]:
    """The causes, with a doubt if a removed row was the only check of others. Doubts are noted."""
    active, sizes = tested.solution.active, np.abs(tested.residuals.standardized)
    named = {row for cause in causes if cause["cause"] == "doubt" for row in cause["rows"]}
    if unchecked_before is not None and not named:
        twins = np.flatnonzero(active & np.isnan(sizes) & ~unchecked_before)
        equations = solver.equations
        # The last direction of a set only gives its orientation.
        sets = equations.observations.direction_set
        left = np.bincount(sets[active] + 1, minlength=sets.max() + 2)
        twins = twins[(sets[twins] < 0) | (left[sets[twins] + 1] > 1)]
        if len(twins) and not active.all():
            at = np.append(equations.stations_of(twins[:1]), False)
            row = int(np.argmax(~active * (1 + at[equations.involved].sum(axis=1))))
            others = [[Fault(ROW, twin)] for twin in twins.tolist()]
            causes = [*causes, doubt(equations, [Fault(ROW, row)], others, False)]
    outliers = tested.residuals.outliers
    alike = len(outliers) > 1 and sizes[outliers[1]] > sizes[outliers[0]] * (1 - 1e-4)
    for cause in causes:
        if cause["cause"] == "doubt" and (alike or not active.all()):
            progress.note(cause["text"])
    return causes


def _show_removed(solver: Solver, tested: _Tested, options: Options) -> list[int]:
    """Enter the tests of the removed rows among the residuals, and list them, the worst first."""
    (solution, residuals), rows = tested, np.flatnonzero(~tested.solution.active)
    misfit, coefficients = solution.final.misfit[rows], solution.final.coefficients[rows]
    variance = solution.normals.variances(solver.equations.columns[rows], coefficients)
    tests = misfit / np.sqrt(variance + solution.stdev[rows] ** 2)
    order = np.argsort(-np.abs(tests), kind="stable")
    if options.outlier_test == "pope":
        tests /= np.sqrt((solution.weighted_squares + tests**2) / (solution.freedom + 1))
    residuals.standardized[rows], residuals.blunder[rows] = tests, -misfit
    return rows[order].tolist()


def _note_gross_residuals(
    solver: Solver, solution: Solution, explained: bool, progress: Progress
) -> None:
    advice = (
        " Look for a wrong name, unit or sense of the angles, swapped axes, or rough coordinates "
        "that are badly wrong."
    ) * (not explained)
    excess = grossness(solver.equations, solution.final.misfit) * solution.active
    if excess.max() > 1:
        progress.note(
            f"The residual of {solver.equations.observations.describe(int(excess.argmax()))} is "
            f"far beyond any error of measurement, so do not use these coordinates.{advice}"
        )
