"""From a failed adjustment to its causes, and to the rows that may be removed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import GaussError
from ..iteration import Solution, Solver
from ..model import Estimate
from ..options import Options
from ..progress import Progress
from ..statistics import global_test
from .causes import Cause, cause, causes_of, doubt_of, fixed_stations, mirror_image, wrong_scale
from .faults import ROW, SETUPS, Fault, of_fixed_stations
from .inquiry import Finding, Inquiry


class Judgement(NamedTuple):
    """``rows`` are the blunders. ``estimate`` is near the solution without them, if not None.

    ``rows_alone`` says that nothing but observations is to blame. ``margin`` is by how much
    less the explanation costs than to find no fault.
    """

    causes: list[Cause]
    rows: list[int]
    estimate: Estimate | None = None
    free_sigma0: float | None = None
    rows_alone: bool = False
    margin: float = math.inf


def judge(
    solver: Solver,
    usable: np.ndarray,
    solution: Solution | None,
    options: Options,
    progress: Progress,
) -> Judgement:
    """``solution`` is that of the ``usable`` rows, or None if the iteration diverged."""
    inquiry = Inquiry(solver, usable, options, progress)
    found = inquiry.find(solution)
    if shape := inquiry.telling:
        plain = mirror_image() if shape.mirrored else wrong_scale(shape.estimate.scale)
        return Judgement([plain], [])
    if found is None:
        return Judgement([], [])
    best, removing = found.best, options.remove_outliers or options.robust
    trusted = options.outlier_test != "pope"
    widened = trusted and best.spread > 1 and not inquiry.cut_short

    if trusted and solution and (len(found.rows) > 1 or widened):
        squares, freedom = _free_fit(found, usable, [], options)
        fits = freedom and squares < freedom * _upper_sigma0(freedom, options) ** 2
        # All fixed stations together are one fault, with a size of many numbers.
        numbers = solution.freedom - freedom
        if fits and numbers > 0:
            strain = max((solution.weighted_squares - squares) / numbers, 1)
            if squares + inquiry.critical**2 + numbers * (1 + math.log(strain)) < found.cost:
                return Judgement([fixed_stations()], [], None, math.sqrt(squares / freedom))

    causes, doubt = causes_of(found, removing), doubt_of(found)
    blamed = sum(fault.kind not in (ROW, *SETUPS) for fault in best.faults)
    if blamed > 2 and 2 * blamed > len(of_fixed_stations(solver.equations)):
        causes, doubt = [fixed_stations(), *causes[blamed:]], None
    if widened:
        text = (
            f"The misfit is spread over the network, as if the standard deviations were "
            f"{best.spread:.2g} times too small."
        )
        causes.append(cause("standard deviations", text, best.spread))
    if doubt:
        causes.append(doubt)
    squares, freedom = _free_fit(found, usable, found.rows if removing else [], options)
    return Judgement(
        causes,
        found.rows,
        found.estimate,
        math.sqrt(squares / freedom) if freedom else None,
        not widened and all(fault.kind == ROW for fault in best.faults),
        math.inf if found.settled.any() else found.ranking.of([]).cost - best.cost,
    )


def _upper_sigma0(freedom: int, options: Options) -> float:
    return float(global_test(0, freedom, options.significance)["sigma0_upper"])


def _free_fit(
    found: Finding, usable: np.ndarray, without: list[int], options: Options
) -> tuple[float, int]:
    """The squares and the degrees of freedom with no station fixed, or zeros if there are none."""
    solver = found.model.solver
    fixed = of_fixed_stations(solver.equations)
    if not fixed:
        return 0.0, 0
    if set(fixed) <= set(found.ranking.candidates) and (without or not found.settled.any()):
        # This way also serves where a fixed station is sighted too seldom to be an unknown.
        free = found.ranking.of(fixed + [Fault(ROW, r) for r in without if not found.settled[r]])
        return free.squares, free.freedom
    active = usable.copy()
    active[without] = False
    try:
        freed = solver.changed(
            found.estimate, stations=solver.equations.stations.freed(), check=True
        )
        solution = freed.solve(active, options.max_iterations)
    except GaussError:
        return 0.0, 0
    return solution.weighted_squares, solution.freedom
