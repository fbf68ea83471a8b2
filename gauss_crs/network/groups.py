"""σ0 for each kind or group of observations, and the weights that follow from it."""

from __future__ import annotations

import numpy as np

from ..errors import in_words
from .equations import whitening
from .iteration import Solution, Solver
from .model import Observations
from .progress import Progress
from .result import Group
from .statistics import examine_residuals

#: A group with less redundancy than this cannot tell its own variance.
_LEAST_REDUNDANCY = 0.5
#: The estimation ends when each group's σ0 is this close to 1, or after so many rounds.
_TOLERANCE, _MOST_ROUNDS = 1e-3, 60
#: No standard deviation changes by a larger factor. Error-free rows would take it to 0.
_LARGEST_FACTOR = 1e4


class Groups:
    """The rows by the name of their group, or else by the word for their kind in ``kinds``."""

    def __init__(self, observations: Observations, kinds: np.ndarray) -> None:
        numbers: dict[str, int] = {}
        names = zip(observations.variance_group.tolist(), kinds.tolist())
        self._number = np.array([numbers.setdefault(a or b, len(numbers)) for a, b in names])
        self._names, self._observations = list(numbers), observations

    def summary(self, solution: Solution, redundancy: np.ndarray, plan: bool) -> dict[str, Group]:
        shares, sigma0 = self._sigma0(solution, redundancy)
        counts = np.bincount(self._number, solution.active)
        factors = np.ones(len(counts))
        factors[self._number] = solution.stdev / self._observations.stdev
        return {
            name: Group(
                observations=int(counts[number]),
                redundancy=float(shares[number]),
                sigma0=None if plan or np.isnan(sigma0[number]) else float(sigma0[number]),
                stdev_factor=float(factors[number]),
            )
            for number, name in enumerate(self._names)
        }

    def as_stated(self, solution: Solution) -> bool:
        return np.array_equal(solution.stdev, self._observations.stdev)

    def reweigh(
        self, solver: Solver, solution: Solution, max_iterations: int, progress: Progress
    ) -> Solver:
        """Scale each group's standard deviations until its σ0 is 1: Förstner's iteration."""
        stated, active = self._observations.stdev, solution.active
        factors, estimable = np.ones(len(self._names)), None
        factors[self._number] = solution.stdev / stated
        for _ in range(_MOST_ROUNDS):
            progress.advance("Estimating the variance components")
            tested = examine_residuals(solver.equations, solution, solution.freedom, 0.05, "baarda")
            shares, sigma0 = self._sigma0(solution, tested.redundancy)
            # A group whose weight grows loses redundancy, and may run away to no variance at all.
            weak = shares < _LEAST_REDUNDANCY
            estimable = ~weak if estimable is None else estimable
            sigma0 = np.where(estimable & ~(weak & ~(sigma0 > 1)), sigma0, 1)
            wanted = np.clip(factors * sigma0, 1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
            moving = np.abs(wanted / factors - 1) > _TOLERANCE
            if not moving.any():
                break
            factors, start = wanted, solution.estimate
            solution = solver.solve(
                active, max_iterations, start, stdev=stated * factors[self._number]
            )
        for marked, text in (
            (weak, "has too little redundancy to be estimated. Join it to another group"),
            (moving, f"has not settled after {_MOST_ROUNDS} rounds"),
            (factors <= 1 / _LARGEST_FACTOR, "is next to nothing, as if it had no errors"),
        ):
            if marked.any():
                names = in_words(repr(name) for name, mark in zip(self._names, marked) if mark)
                each = "each of " if marked.sum() > 1 else ""
                progress.note(f"The variance of {each}{names} {text}.")
        return solver.reweighted(stated * factors[self._number])

    def _sigma0(self, solution: Solution, redundancy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's share of the degrees of freedom, and the σ0 from its share of vᵀPv."""
        weights = whitening(self._observations, solution.active, solution.stdev)
        residual = solution.final.misfit
        squares = np.bincount(self._number, residual * (weights.T @ (weights @ residual)))
        shares = np.bincount(self._number, np.nan_to_num(redundancy))
        return shares, np.sqrt(np.maximum(squares, 0) / np.where(shares > 1e-3, shares, np.nan))
