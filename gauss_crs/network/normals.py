"""The normal equations under the datum's conditions: their solution and their cofactors."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from .datum import pins
from .sparse.cholesky import Cholesky, SparseInverse
from .sparse.ordering import Ordering


class Normals:
    """N x = b under the conditions Cᵀx = t of a free network, where N = AᵀPA.

    Adding CCᵀ to N would fill it. So a few steps are pinned instead, M = N + EEᵀ is factored,
    and Woodbury's identity takes the pins out and puts the conditions in. With U = [E C] and
    V = M⁻¹U, the cofactors are Q = M⁻¹ − V (UᵀV − diag(I, 0))⁻¹ Vᵀ. That is exact also where
    N is only nearly singular, as it is on the ellipsoid.

    ``design`` is the whitened A, ``motions`` holds G, and ``conditions`` C, both without
    their rows of zeros for the unknowns that are no coordinates.
    """

    def __init__(
        self,
        design: sparse.csr_matrix,
        ordering: Ordering,
        motions: np.ndarray,
        conditions: np.ndarray,
        check_cancelled: Callable[[], None],
    ) -> None:
        normal = design.T @ design
        size, (coordinates, defect) = normal.shape[0], motions.shape
        stops = pins(motions)
        diagonal, pinned = normal.diagonal(), np.zeros(size)
        # As stiff as the station's two steps together, of which one alone may have no weight.
        pinned[stops] = diagonal[stops] + diagonal[np.minimum(stops ^ 1, coordinates - 1)]
        self._factor = Cholesky(normal + sparse.diags(pinned), ordering, check_cancelled)

        self._border = np.zeros((size, 2 * defect))
        self._border[stops, np.arange(defect)] = np.sqrt(pinned[stops])
        self._border[:coordinates, defect:] = conditions
        self._solved = self._factor.solve(self._border)
        core = np.einsum("ij,ik->jk", self._border, self._solved)
        scale = np.outer(*[1 / np.sqrt(np.diag(core))] * 2)
        core[:defect, :defect] -= np.eye(defect)
        self._core = np.linalg.inv(core * scale) * scale
        self._defect = defect

    def solve(self, right: np.ndarray, shifted: np.ndarray | None = None) -> np.ndarray:
        """The corrections, for a vector or for each column of a matrix.

        ``shifted`` holds the steps already taken from the given datum.
        """
        free = self._factor.solve(right)
        excess = np.einsum("ij,i...->j...", self._border, free)
        if shifted is not None:
            conditions = self._border[: len(shifted), self._defect :]
            excess[self._defect :] += np.einsum("ij,i->j", conditions, shifted)
        return free - np.einsum("ij,j...->i...", self._solved, self._core @ excess)

    @cached_property
    def _inverse(self) -> SparseInverse:
        return self._factor.sparse_inverse()

    @cached_property
    def _reduced(self) -> np.ndarray:
        return np.einsum("ij,jk->ik", self._solved, self._core)

    def cofactors(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Entries of Q. The index −1 stands for a fixed coordinate, and gives 0."""
        rows, columns = np.broadcast_arrays(rows, columns)
        result = np.zeros(rows.shape)
        used = (rows >= 0) & (columns >= 0)
        if used.any():
            rows, columns = rows[used], columns[used]
            result[used] = self._inverse.at(rows, columns)
            if self._defect:
                result[used] -= np.einsum("ij,ij->i", self._reduced[rows], self._solved[columns])
        return result

    def stdevs(self, unknowns: np.ndarray) -> np.ndarray:
        """The standard deviations of unknowns, for a σ0 of 1."""
        return np.sqrt(np.maximum(self.cofactors(unknowns, unknowns), 0))

    def variances(self, columns: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """aᵀQa for each row a, which is given by its columns and their coefficients."""
        total = np.zeros(len(columns))
        for one in range(columns.shape[1]):
            for other in range(one + 1):
                entries = self.cofactors(columns[:, one], columns[:, other])
                entries *= coefficients[:, one] * coefficients[:, other]
                total += entries if one == other else 2 * entries
        return np.maximum(total, 0)
