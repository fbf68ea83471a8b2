"""Solving a network, and again without its worst outlier, until none is left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import in_words
from ..geodesy.units import ARCSECOND
from .diagnosis.causes import Cause
from .iteration import Solution, Solver
from .observations import DISTANCE
from .options import Options
from .progress import Progress
from .statistics import Residuals, examine_residuals

#: Residuals beyond these, of an angle and relative to a distance, are no errors of measurement.
_GROSS_ANGLE, _GROSS_DISTANCE = 3600 * ARCSECOND, 0.02


class Screened(NamedTuple):
    """``residuals`` shows a removed observation as it was when it was removed."""

    solution: Solution
    residuals: Residuals
    freedom: int
    outliers: np.ndarray
    removed: list[int]
    solver: Solver
    causes: list[Cause]
    free_sigma0: float | None


def solve_and_test(solver: Solver, options: Options, progress: Progress) -> Screened:
    solver.settle(options.max_iterations)
    remove = options.remove_outliers or options.robust
    tests = options.significance, options.outlier_test
    return screen(solver, *tests, remove, options.max_iterations, progress)


def screen(
    solver: Solver,
    significance: float,
    test: str,
    remove: bool,
    max_iterations: int,
    progress: Progress,
) -> Screened:
    equations = solver.equations
    active = np.ones(len(equations.observations), dtype=bool)
    removed: dict[int, tuple[float, float]] = {}
    start, twins = None, np.zeros(0, dtype=np.int64)
    while True:
        solution = solver.solve(active, max_iterations, start)
        progress.advance("Testing the residuals")
        freedom = int(np.count_nonzero(active)) - equations.size + solver.datum.defect
        residuals = examine_residuals(equations, solution, freedom, significance, test)
        twins = twins[np.isnan(residuals.standardized[twins])]
        if len(twins):
            progress.note(_doubt(solver, list(removed)[-1], twins, "is now unchecked"))
        outliers = residuals.outliers
        twins = _twins(residuals, outliers)
        if not (remove and len(outliers)):
            break
        worst = int(outliers[0])
        removed[worst] = residuals.standardized[worst], residuals.blunder[worst]
        active[worst] = False
        start = solution.estimate
        del solution  # and with it the factor

    if len(twins):
        progress.note(_doubt(solver, outliers[0], twins, "is just as suspect"))
    _note_gross_residuals(solver, solution, progress)
    for row, (standardized, blunder) in removed.items():
        residuals.standardized[row], residuals.blunder[row] = standardized, blunder
    return Screened(solution, residuals, freedom, outliers, list(removed), solver, [], None)


def _twins(residuals: Residuals, outliers: np.ndarray) -> np.ndarray:
    """Outliers as large as the worst. Observations that only check each other always are."""
    size = np.abs(residuals.standardized[outliers])
    return outliers[1:][size[1:] > size[:1] * (1 - 1e-4)]


def _doubt(solver: Solver, row: int, twins: np.ndarray, state: str) -> str:
    describe = solver.equations.observations.describe
    each = "each of " if len(twins) > 1 else ""
    return (
        f"The tests cannot tell whether the blunder is in {describe(row)}: "
        f"{each}{in_words(map(describe, twins), most=4)} {state}. Only a further observation can "
        "decide."
    )


def _note_gross_residuals(solver: Solver, solution: Solution, progress: Progress) -> None:
    observations = solver.equations.observations
    bound = np.where(observations.angular, _GROSS_ANGLE, np.inf)
    distances = observations.kind == DISTANCE
    bound[distances] = _GROSS_DISTANCE * observations.value[distances]
    excess = np.abs(solution.final.misfit) * solution.active
    excess /= np.maximum(bound, 10 * observations.stdev)
    if excess.max() > 1:
        progress.note(
            f"The residual of {observations.describe(int(excess.argmax()))} is far beyond any "
            "error of measurement, so do not use these coordinates. Look for a wrong name, unit "
            "or sense of the angles, swapped axes, or rough coordinates that are badly wrong."
        )
