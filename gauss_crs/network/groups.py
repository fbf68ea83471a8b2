"""σ0 for each kind or group of observations."""

from __future__ import annotations

import numpy as np

from .equations import whitening
from .iteration import Solution
from .model import Observations
from .result import Group


class Groups:
    """The rows by the name of their group, or else by the word for their kind in ``kinds``."""

    def __init__(self, observations: Observations, kinds: np.ndarray) -> None:
        numbers: dict[str, int] = {}
        names = zip(observations.variance_group.tolist(), kinds.tolist())
        self.number = np.array([numbers.setdefault(a or b, len(numbers)) for a, b in names])
        self.names, self._observations = list(numbers), observations
        #: The standard deviations that the user gave.
        self.stated = observations.stdev

    def summary(self, solution: Solution, redundancy: np.ndarray, plan: bool) -> dict[str, Group]:
        shares, sigma0 = self.shares_and_sigma0(solution, redundancy)
        counts, factors = np.bincount(self.number, solution.active), self.factors(solution)
        return {
            name: Group(
                observations=int(counts[number]),
                redundancy=float(shares[number]),
                sigma0=None if plan or np.isnan(sigma0[number]) else float(sigma0[number]),
                stdev_factor=float(factors[number]),
            )
            for number, name in enumerate(self.names)
        }

    def factors(self, solution: Solution) -> np.ndarray:
        """For each group, the standard deviations that were used over those stated."""
        factors = np.ones(len(self.names))
        factors[self.number] = solution.stdev / self.stated
        return factors

    def as_stated(self, solution: Solution) -> bool:
        return np.array_equal(solution.stdev, self.stated)

    def shares_and_sigma0(
        self, solution: Solution, redundancy: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each group's share of the degrees of freedom, and the σ0 from its share of vᵀPv."""
        weights = whitening(self._observations, solution.active, solution.stdev)
        residual = solution.final.misfit
        squares = np.bincount(self.number, residual * (weights.T @ (weights @ residual)))
        shares = np.bincount(self.number, np.nan_to_num(redundancy))
        return shares, np.sqrt(np.maximum(squares, 0) / np.where(shares > 1e-3, shares, np.nan))
