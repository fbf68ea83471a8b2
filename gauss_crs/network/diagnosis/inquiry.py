"""The search for the likeliest explanation of a network that fails.

Faults are weighed against each other in a linear model, which holds only near the truth. So the
estimate is moved to where the best explanation puts it, until that stays the same. After a gross
fault the search is repeated from other approximate coordinates, and the cheapest result stands.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from ..iteration import Solution, Solver
from ..model import Estimate
from ..options import Options
from ..progress import Progress
from ..sparse.cholesky import NotPositiveDefinite
from .faults import (
    ROW,
    SCALE,
    SETUPS,
    Fault,
    grossness,
    is_feet,
    of_fixed_stations,
    of_kind,
    of_scale,
    of_setups,
)
from .linear import LinearModel
from .ranking import Explanation, Ranking
from .restarts import Start, found_again, from_the_shape, without_one
from .reweighting import find_blunders

#: The candidates are as many as give this many residuals, within the bounds that follow.
_CELLS, _FEWEST_CANDIDATES, _MOST_CANDIDATES = 6e6, 12, 120
_MOST_STEPS = 8
#: More faults than these are first sought by reweighting.
_FEW = 4
#: Standard deviations are seldom too small by more than this factor.
_SPREAD = 10
#: Beyond this many rows, a long search is made only if its result is to be used for removal.
_LARGE = 5000
#: Up to this many rows, approximate coordinates can be tried without each in turn.
_SMALL = 60


class Finding(NamedTuple):
    """``explanations`` begins with the best, which the ``estimate`` fits.

    ``settled`` marks further blunders, where there are too many to weigh each against others.
    """

    cost: float
    explanations: list[Explanation]
    settled: np.ndarray
    estimate: Estimate
    model: LinearModel
    ranking: Ranking

    @property
    def best(self) -> Explanation:
        return self.explanations[0]

    @property
    def rows(self) -> list[int]:
        return of_kind(self.best.faults, ROW) + np.flatnonzero(self.settled).tolist()

    @property
    def faults(self) -> list[Fault]:
        others = [fault for fault in self.best.faults if fault.kind != ROW]
        return others + [Fault(ROW, row) for row in self.rows]


class Inquiry:
    """Looks for the faults of a network, among the rows that are marked ``usable``."""

    def __init__(
        self, solver: Solver, usable: np.ndarray, options: Options, progress: Progress
    ) -> None:
        self._solver, self._usable, self._progress = solver, usable, progress
        self._equations, self._trusted = solver.equations, options.outlier_test != "pope"
        count = int(np.count_nonzero(usable))
        single = -math.expm1(math.log1p(-options.significance) / count)
        self.critical = max(-float(special.ndtri(single / 2)), 2.5)
        self._room = int(np.clip(_CELLS / count, _FEWEST_CANDIDATES, _MOST_CANDIDATES))
        self._thorough = options.remove_outliers or options.robust or count < _LARGE
        self._robust = options.robust
        self._retries = (8 if options.robust else 3) if count < _LARGE else int(self._thorough)
        #: The observed figure, if it is the mirror image of the fixed stations' or is in feet.
        #: That is no accident, and ends the search.
        self.telling: Start | None = None
        #: Whether there are more blunders than were looked for.
        self.cut_short = False

    def find(self, solution: Solution | None) -> Finding | None:
        """``solution`` is that of all usable rows, if there is one. None: nothing explains it."""
        best = None
        gross = not solution or self._is_gross(solution.final.misfit, self._usable)
        if solution and not gross:
            best = self._weigh(solution.estimate, [], np.zeros_like(self._usable), solution)
            more = self._leaves_blunders(best)
            if not self._thorough:
                self.cut_short = more
                return best
            # Many blunders together can look like standard deviations that are too small.
            if not (more or (best.best.spread > 1 if self._trusted else self._robust)):
                return best
        latest, repeats = [best], 0
        for start in self._starts(solution, gross, latest):
            found = self._from(start)
            if found is None:
                continue
            repeats += best is not None and abs(found.cost - best.cost) < 0.1
            if best is None or found.cost < best.cost - 0.1:
                best, latest[0], repeats = found, found, 0
            if repeats > 1 or self._convinces(best):
                break
        if gross and not self.telling:
            best = self._one_row_instead(best)
        if best is None:
            return None
        rest = self._usable.copy()
        rest[best.rows] = False
        for end, kind in enumerate(SETUPS):  # The estimate has no place for these faults.
            rest &= ~np.isin(self._equations.involved[:, end], of_kind(best.best.faults, kind))
        unexplained = self._is_gross(self._solver.linearise(best.estimate).misfit, rest)
        return None if unexplained else best

    def _one_row_instead(self, best: Finding | None) -> Finding | None:
        """See whether one gross blunder has bent the approximations so that others seem wrong."""
        suspects, blamed = np.flatnonzero(self._usable), math.inf
        if best and best.cost < math.inf and (best.best.spread < _SPREAD or not self._trusted):
            misfit = self._solver.linearise(best.estimate).misfit
            gross = np.flatnonzero(self._usable & (grossness(self._equations, misfit) > 1))
            blamed = len(gross) + len(best.faults) - len(best.rows)
            suspects = suspects if len(suspects) <= _SMALL else gross[: 2 * _FEW]
        if blamed < 2 or len(suspects) > _SMALL or len(self._usable) > _LARGE:
            return best
        check_cancelled = self._progress.check_cancelled
        start = without_one(self._solver, self._usable, suspects, blamed, check_cancelled)
        found = start and self._from(start)
        return found if found and (best is None or found.cost < best.cost) else best

    def _starts(
        self, solution: Solution | None, gross: bool, latest: list[Finding | None]
    ) -> Iterator[Start]:
        """``latest`` holds the best finding so far."""
        solver, check_cancelled = self._solver, self._progress.check_cancelled
        if not gross and latest[0]:
            faults = [fault for fault in latest[0].faults if fault.kind != ROW]
            yield Start(latest[0].estimate, faults)
            return
        shape = from_the_shape(solver, self._usable, check_cancelled)
        if shape:
            scaled = Fault(SCALE) in shape.faults
            if shape.mirrored or (scaled and is_feet(1 + shape.estimate.scale)):
                self.telling = shape
                return
            yield shape
        if len(self._usable) < _LARGE or not latest[0]:
            yield Start(solver.start, [])
        if solution and (len(self._usable) < _LARGE or not latest[0]):
            yield Start(solution.estimate, [])
        chance = np.random.default_rng(0)
        for retry in range(self._retries):
            # Leaving rows out at random may leave out the one that misled the construction.
            rows = self._usable & (chance.random(len(self._usable)) > 0.15 * bool(retry))
            if latest[0] and retry % 2 == 0:
                yield found_again(
                    solver, latest[0].estimate, latest[0].faults, rows, check_cancelled
                )
            elif shape := from_the_shape(solver, rows, check_cancelled):
                yield shape

    def _is_gross(self, misfit: np.ndarray, rows: np.ndarray) -> bool:
        return not (grossness(self._equations, misfit)[rows] < 1).all()

    def _leaves_blunders(self, found: Finding) -> bool:
        best = found.best
        largest = np.abs(found.model.residuals(best.faults, best.sizes)).max()
        return bool(largest > self.critical * best.spread or len(best.faults) > _FEW)

    def _convinces(self, found: Finding) -> bool:
        """Whether no other start is likely to do better."""
        if found.cost == math.inf or (self._trusted and found.best.spread > _SPREAD):
            return False
        if len(found.faults) < 2:
            return True
        involved = self._equations.involved
        faulty, every = (
            np.bincount(ends[ends >= 0], minlength=len(self._equations.stations))
            for ends in (involved[found.rows], involved)
        )
        # A station that was put in a wrong place makes many of its rows look wrong.
        return not ((faulty > 1) & (faulty > 0.3 * every)).any()

    def _from(self, start: Start) -> Finding | None:
        """None if the start leads nowhere near the truth."""
        self._progress.advance("Looking for the cause")
        with suppress(NotPositiveDefinite, np.linalg.LinAlgError), np.errstate(all="ignore"):
            return self._reweigh(start)
        return None

    def _reweigh(self, start: Start) -> Finding | None:
        estimate, out = find_blunders(
            self._solver,
            start.estimate,
            self._usable,
            start.faults,
            self.critical,
            1.0 if self._trusted else 1e-4,
            self._progress.check_cancelled,
        )
        rows, equations = np.flatnonzero(out), self._equations
        hopeless = len(rows) > max(len(out) / 3, 4)
        if hopeless or self._is_gross(self._solver.linearise(estimate).misfit, self._usable & ~out):
            return None
        fixed = np.append(equations.stations.fixed | equations.stations.height_fixed, False)
        crowd = np.bincount(equations.involved[rows].ravel() % len(fixed), minlength=len(fixed))
        crowd[-1] = 0
        # Rows at fixed stations, and rows in crowds, are likeliest to have a common cause.
        doubt = (crowd * (1 + 3 * fixed))[equations.involved[rows]].max(axis=1, initial=0)
        rows = rows[np.argsort(-doubt, kind="stable")[: self._room // 4]]
        out[rows] = False
        return self._weigh(estimate, start.faults + [Fault(ROW, r) for r in rows.tolist()], out)

    def _weigh(
        self,
        estimate: Estimate,
        faults: list[Fault],
        settled: np.ndarray,
        solution: Solution | None = None,
    ) -> Finding:
        """Rank the explanations, beginning with these faults, which the estimate fits."""
        stdev = self._equations.observations.stdev
        for _ in range(_MOST_STEPS):
            self._progress.check_cancelled()
            active = self._usable & ~settled
            model = LinearModel(self._solver, estimate, active, stdev, solution)
            candidates = self._candidates(model, faults)
            ranking = Ranking(model, candidates, self.critical, self._trusted)
            explanations = ranking.search(faults, max(len(faults), _FEW) + 2)
            best = explanations[0]
            estimate, change = model.step(best.faults, best.sizes)
            complete = len(active) <= self._room or len(set(best.faults) - set(faults)) < 2
            many = self._thorough and len(best.faults) > _FEW
            if (solution and many) or (change < 3e-4 and (complete or not solution)):
                break
            faults, solution = list(best.faults), None
        # Each settled row has its price, and no longer counts among the degrees of freedom.
        misfit = np.abs(model.misfit / stdev)[settled] / best.spread
        growth = 2 * np.log(np.maximum(misfit / self.critical, 1) * best.spread)
        cost = best.cost + float((self.critical**2 + growth).sum())
        return Finding(
            cost if change < 1e-2 else math.inf, explanations, settled, estimate, model, ranking
        )

    def _candidates(self, model: LinearModel, faults: list[Fault]) -> list[Fault]:
        """These faults, those that could stand in for them, and those that the rest points to."""
        groups = [of_fixed_stations(self._equations), of_setups(self._equations)]
        rows, room = np.flatnonzero(model.active), self._room
        if len(rows) > room or max(map(len, groups)) > room // 3:
            signs = [model.residuals(faults, model.sizes(faults))]
            signs += [model.traces(faults)] if faults else []
            for group in groups:
                if len(group) > room // 3:
                    pulls = [model.pulls(group, sign) for sign in signs]
                    group[:] = [group[n] for n in _foremost(pulls, room // 3)]
            redundancy = 1 - model.variances() / model.stdev**2
            tests = [sign**2 / np.maximum(redundancy, 1e-6) * model.active for sign in signs]
            rows = _foremost(tests, room * 2 // 3)
            rows = rows[model.active[rows]]
        others = [
            *of_scale(self._equations),
            *groups[0],
            *groups[1],
            *(Fault(ROW, row) for row in rows.tolist()),
        ]
        return sorted({*faults, *others})


def _foremost(scores: list[np.ndarray], count: int) -> np.ndarray:
    """The places of the highest values, shared among several scores."""
    return np.unique([np.argsort(-score)[: count // len(scores)] for score in scores])
