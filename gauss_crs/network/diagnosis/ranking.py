"""The sets of faults that explain the residuals best.

An explanation costs the squares of the residuals that it leaves, and a price for each fault:
−2 ln of its probability, up to a constant. The price of a row is the square of the critical
value, so that one row is blamed exactly when the outlier test flags it. The price grows with the
logarithm of the size, for each number in it, as a large fault is unlikely to have just that
value. Standard deviations that are all too small are one more fault.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .faults import SCALE, Fault, is_feet
from .linear import UNSEEN, LinearModel

#: An explanation that costs this much more than the best is twenty times less likely.
DOUBT = 6.0
#: So many explanations are followed up, while they have few faults. Then the best alone is.
_WIDE, _FEW = 10, 3
_MOST_EXCHANGES = 8
#: The rounding of error-free observations is not to be explained.
_LEAST_VARIANCE = 1e-8
#: No instrument is out by more than this share, so a larger error of scale is less likely.
_PLAUSIBLE_SCALE = 0.005

_Members = frozenset[int]


class Explanation(NamedTuple):
    """``spread`` is the factor by which the standard deviations are taken to be too small."""

    cost: float
    faults: tuple[Fault, ...]
    sizes: np.ndarray
    squares: float
    freedom: int
    spread: float


class Ranking:
    """Explanations out of some candidates. Unless ``trusted``, only ratios of weights count."""

    def __init__(
        self, model: LinearModel, candidates: Sequence[Fault], critical: float, trusted: bool
    ) -> None:
        self.candidates, self._price, self._trusted = list(candidates), critical**2, trusted
        self._freedom = model.freedom
        self._matrix, self._units = model.condensed(candidates)
        ends = np.cumsum([0, *(fault.width for fault in candidates)])
        self._columns = [np.arange(*pair) for pair in zip(ends, ends[1:])]
        self._first, self._last = ends[:-1], ends[1:] - 1
        self._ranks = [
            max(1, np.linalg.matrix_rank(self._matrix[:, own], UNSEEN)) if len(own) > 1 else 1
            for own in self._columns
        ]
        self._known: dict[_Members, tuple[Explanation, np.ndarray]] = {}

    def of(self, faults: Iterable[Fault]) -> Explanation:
        return self._evaluate(frozenset(map(self.candidates.index, faults)))[0]

    def search(self, hint: Iterable[Fault], most: int) -> list[Explanation]:
        """The best explanation of ``most`` faults at most, and those that come close to it."""
        beam = [frozenset[int]()]
        self._evaluate(beam[0])
        for count in range(1, most + 1):
            width = _WIDE if count <= _FEW else 1
            grown = {new: left for old in beam for new, left in self._additions(old, width)}
            beam = sorted(grown, key=grown.__getitem__)[:width]
            if not beam:
                break
            for members in beam:
                self._evaluate(members)
        self.of(hint)
        # The way to the best may have led through a sound row, so each fault is tried again.
        for _ in range(_MOST_EXCHANGES):
            best = self._best()
            found = self._known[best][0]
            for rest in [best, *(best - {member} for member in best)]:
                for members, squares in self._additions(rest, 4):
                    if squares < found.squares + 4 * DOUBT * found.spread**2:
                        self._evaluate(members)
            if best == self._best():
                break
        best = self._best()
        limit = self._known[best][0].cost + DOUBT
        close = [
            found
            for members, (found, _) in self._known.items()
            if members == best or (found.cost < limit and members - best and best - members)
        ]
        close.sort(key=lambda found: found.cost)
        sets = [set(found.faults) for found in close]
        return [found for n, found in enumerate(close) if not any(s < sets[n] for s in sets[:n])]

    def _best(self) -> _Members:
        return min(self._known, key=lambda members: self._known[members][0].cost)

    def _additions(self, members: _Members, count: int) -> list[tuple[_Members, float]]:
        """The sets with one more fault that leave the least squares, and those squares."""
        found, basis = self._evaluate(members)
        if found.freedom < (1 if self._trusted else 3):
            return []
        rest = self._matrix - basis @ (basis.T @ self._matrix)
        one = _unit(rest[:, self._first])
        other = rest[:, self._last]
        other = _unit(other - one * (one * other).sum(axis=0))
        gains = (rest[:, -1] @ one) ** 2 + (rest[:, -1] @ other) ** 2
        least = (self._price - DOUBT / 2) * max(self._trusted, found.spread**2 / 4)
        return [
            (members | {new}, found.squares - gains[new])
            for new in np.argsort(-gains, kind="stable")[:count].tolist()
            if gains[new] > least and new not in members
        ]

    def _evaluate(self, members: _Members) -> tuple[Explanation, np.ndarray]:
        """The explanation, and an orthonormal basis of the residuals that it accounts for."""
        if members in self._known:
            return self._known[members]
        chosen, actual = sorted(members), self._matrix[:, -1]
        columns = np.concatenate([np.zeros(0, int), *(self._columns[n] for n in chosen)])
        part, multiples = self._matrix[:, columns], np.zeros(0)
        basis = part
        if chosen:
            left, strengths, right = np.linalg.svd(part, full_matrices=False)
            seen = strengths > UNSEEN
            basis = left[:, seen]
            multiples = -right[seen].T @ (actual @ basis / strengths[seen])
        squares = float(np.square(actual - basis @ (actual @ basis)).sum())
        freedom, sizes = self._freedom - basis.shape[1], multiples * self._units[columns]

        faults = tuple(self.candidates[n] for n in chosen)
        firsts = np.cumsum([0, *(fault.width for fault in faults)])[:-1]
        shown = np.square(np.add.reduceat(part * multiples, firsts, axis=1)).sum(axis=0)
        ranks = np.array([self._ranks[n] for n in chosen])
        # Of faults that fit equally well, a row is named first, then the scale.
        prices = sum(self._price - math.log(self._price) + fault.kind / 20 for fault in faults)
        for fault, size in zip(faults, sizes[firsts]):
            if fault.kind == SCALE and abs(size) > _PLAUSIBLE_SCALE:
                prices += -DOUBT if is_feet(1 + size) else DOUBT + 1

        def cost(variance: float) -> float:
            growth = ranks @ np.log(np.maximum(shown / variance, self._price))
            return squares / variance + self._freedom * math.log(variance) + prices + growth

        variance = max(squares / max(freedom, 1), _LEAST_VARIANCE)
        if not self._trusted:
            total = cost(variance) if freedom > 1 or not faults else math.inf
        elif variance > 1 and cost(variance) + self._price + DOUBT / 2 < cost(1):
            total = cost(variance) + self._price + DOUBT / 2
        else:
            total, variance = cost(1), 1
        found = Explanation(total, faults, sizes, squares, freedom, math.sqrt(variance))
        self._known[members] = found, basis
        return found, basis


def _unit(columns: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(columns, axis=0)
    return columns / np.where(lengths > UNSEEN, lengths, np.inf)
