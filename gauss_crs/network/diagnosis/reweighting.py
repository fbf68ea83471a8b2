"""Finding many blunders at once, gross ones included.

Rows first lose weight by their misfit, under Cauchy's rule with a scale that shrinks. That
leads to an estimate which no gross blunder has bent. From there the ordinary outlier test takes
over, for all rows that lie too far apart to disturb each other, and sound rows come back.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..equations import Equations
from ..iteration import Solver
from ..model import Estimate
from .faults import Fault
from .linear import LinearModel

_MOST_REWEIGHTINGS, _MOST_ROUNDS = 20, 20
#: The least misfit, in standard deviations, at which a row has half its weight.
_HALF_WEIGHT = 3.0
#: The median size of a normal error, in standard deviations.
_MEDIAN = 0.6745


def find_blunders(
    solver: Solver,
    estimate: Estimate,
    usable: np.ndarray,
    faults: Sequence[Fault],
    critical: float,
    least_spread: float,
    check_cancelled: Callable[[], None],
) -> tuple[Estimate, np.ndarray]:
    """An estimate, and the marks of the rows that do not fit it.

    ``faults`` of fixed stations and of the scale are allowed for. The errors are taken to be at
    least ``least_spread`` times their standard deviations.
    """
    equations, stdev = solver.equations, solver.equations.observations.stdev

    def improved(widened: np.ndarray) -> tuple[LinearModel, Estimate, float]:
        check_cancelled()
        model = LinearModel(solver, estimate, usable, stdev * widened)
        return (model, *model.step(faults, model.sizes(faults)))

    size = np.abs(solver.linearise(estimate).misfit) / stdev
    scale = 3 * np.quantile(size[usable], 0.8)
    for _ in range(_MOST_REWEIGHTINGS):
        floor = max(_HALF_WEIGHT * least_spread, 2 * np.median(size[usable]))
        earlier_scale, scale = scale, max(scale / 3, floor)
        estimate, change = improved(np.hypot(1, size / scale))[1:]
        size = np.abs(solver.linearise(estimate).misfit) / stdev
        if scale > 0.9 * earlier_scale and change < 1e-4:
            break

    out, earlier = usable & (size > max(2 * scale, 10 * np.median(size[usable]))), set()
    for _ in range(_MOST_ROUNDS):
        # A trace of weight keeps a station in place that has no other rows.
        model, estimate, _ = improved(np.where(out, 100 * np.maximum(size / scale, 1), 1))
        share = model.variances() / stdev**2
        del model
        size = np.abs(solver.linearise(estimate).misfit) / stdev
        redundancy = np.where(out, 1 + share, 1 - share)
        checked = usable & (redundancy > 1e-3)
        test = np.where(checked, size / np.sqrt(np.maximum(redundancy, 1e-3)), 0)
        limit = critical * _spread(test[checked & ~out], least_spread)
        back = _foremost(equations, out & (test < limit), -test, 0)
        flagged = _foremost(equations, ~out & (test > limit), test, 1)
        earlier.add(out.tobytes())
        following = out & ~back | flagged
        if following.tobytes() in earlier:
            break
        out = following
    return estimate, out


def _spread(tests: np.ndarray, least: float) -> float:
    """The scatter of the tests, if it is clearly more than the ``least``."""
    spread = np.median(tests) / _MEDIAN if len(tests) else 0
    return float(spread if spread > 2 * least else least)


def _foremost(equations: Equations, marks: np.ndarray, rank: np.ndarray, reach: int) -> np.ndarray:
    """The marked rows that outrank all others at their stations, and ``reach`` sides from them."""
    involved, rows = equations.involved, np.flatnonzero(marks)
    order = np.full(len(marks), -1)
    order[rows[np.argsort(rank[rows], kind="stable")]] = np.arange(len(rows))
    nearby = order
    for _ in range(reach + 1):
        highest, rows = np.full(len(equations.stations) + 1, -1), np.flatnonzero(nearby >= 0)
        rows = rows[np.argsort(nearby[rows])]
        highest[involved[rows].ravel()] = np.repeat(nearby[rows], 3)  # The last entry stays.
        highest[-1] = -1
        nearby = highest[involved].max(axis=1)
    return marks & (order == nearby)
