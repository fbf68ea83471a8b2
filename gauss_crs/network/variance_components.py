"""Estimating the weight of each group of observations from its residuals."""

from __future__ import annotations

import numpy as np

from ..errors import GaussError, in_words
from .groups import Groups
from .iteration import Solution, Solver
from .options import Options
from .progress import Progress
from .screening import Screened, solve_and_test
from .statistics import examine_residuals
from .verdict import OF_THE_DATUM

#: A group with less redundancy than this cannot tell its own variance.
_LEAST_REDUNDANCY = 0.5
#: The estimation ends when each group's σ0 is this close to 1, or after so many rounds.
_TOLERANCE, _MOST_ROUNDS = 1e-3, 60
#: No standard deviation changes by a larger factor. Error-free rows would take it to 0.
_LARGEST_FACTOR = 1e4
#: New weights change what the tests blame, and that the weights: so often at most.
_MOST_TURNS = 5
#: A row with a larger standardized residual is a blunder, and no sample of its group's errors.
_GROSS = 5


def solve_with_variance_components(
    solver: Solver, groups: Groups, options: Options, progress: Progress
) -> Screened:
    """Solve and test with weights that give each group a σ0 of 1.

    Such weights would hide any fault. So a blunder has no part in the estimation, and where the
    fixed stations are suspect, the weights come from the free network.
    """
    earlier_notes = len(progress.notes)
    screened = solve_and_test(solver, options, progress)
    for _ in range(_MOST_TURNS):
        (sound, free), solver, start = (
            _sample(screened, options),
            screened.solver,
            screened.solution,
        )
        try:
            trial = solver
            if free:
                freed = solver.equations.stations.freed()
                trial = solver.changed(start, stations=freed, scale_unknown=False, check=True)
            solution = trial.solve(sound, options.max_iterations, None if free else start.estimate)
            stdev, notes = _estimate(trial, solution, groups, options, progress)
        except GaussError:
            if not screened.causes:
                raise
            progress.note("The variance components cannot be estimated until the fault is mended.")
            break
        del progress.notes[earlier_notes:], screened, start, solution
        progress.notes += notes
        screened = solve_and_test(solver.reweighted(stdev), options, progress)
        now_sound, now_free = _sample(screened, options)
        if free == now_free and np.array_equal(sound, now_sound):
            break
    return screened


def _sample(screened: Screened, options: Options) -> tuple[np.ndarray, bool]:
    """The rows from which to estimate, and whether to let the fixed stations go for it."""
    solution, size = screened.solution, np.abs(screened.residuals.standardized)
    if options.outlier_test == "pope" and solution.freedom:
        size *= np.sqrt(solution.weighted_squares / solution.freedom)
    sound = solution.active.copy()
    for cause in screened.causes:
        if cause["cause"] == "observation":
            sound[cause["rows"]] &= ~(size[cause["rows"]] > _GROSS)
    return sound, any(cause["cause"] in OF_THE_DATUM for cause in screened.causes)


def _estimate(
    solver: Solver, solution: Solution, groups: Groups, options: Options, progress: Progress
) -> tuple[np.ndarray, list[str]]:
    """Förstner's iteration: scale each group by its σ0. Gives all rows' stdev, and warnings."""
    factors = groups.factors(solution)
    for _ in range(_MOST_ROUNDS):
        progress.advance("Estimating the variance components")
        tests = solution.freedom, options.significance, options.outlier_test
        redundancy = examine_residuals(solver.equations, solution, *tests).redundancy
        shares, sigma0 = groups.shares_and_sigma0(solution, redundancy)
        weak = shares < _LEAST_REDUNDANCY
        # A group whose weight grows loses redundancy, and might run away to no variance at all.
        # One that was stated too precise has little at first, and gains it as its weight falls.
        estimable = ~weak | (sigma0 > 1) & (shares > 0.01)
        wanted = np.clip(
            factors * np.where(estimable, sigma0, 1), 1 / _LARGEST_FACTOR, _LARGEST_FACTOR
        )
        moving = np.abs(wanted / factors - 1) > _TOLERANCE
        if not moving.any():
            break
        factors, stdev = wanted, groups.stated * wanted[groups.number]
        solution = solver.solve(
            solution.active, options.max_iterations, solution.estimate, stdev=stdev
        )

    notes = []
    for marked, text in (
        (weak, "has too little redundancy to be estimated. Join it to another group"),
        (moving, f"has not settled after {_MOST_ROUNDS} rounds"),
        (factors <= 1 / _LARGEST_FACTOR, "is next to nothing, as if it had no errors"),
    ):
        if marked.any():
            names = in_words(repr(name) for name, mark in zip(groups.names, marked) if mark)
            notes.append(f"The variance of {'each of ' if marked.sum() > 1 else ''}{names} {text}.")
    return solution.stdev, notes
