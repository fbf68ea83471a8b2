"""The multifrontal Cholesky factor, and the inverse on its pattern by Takahashi's recurrence.

All dense work goes through SciPy's BLAS. NumPy's is a second library with threads of its own,
and alternating between the two on small blocks makes them wait for each other.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from .ordering import Front, Ordering

_FRONTS_BETWEEN_CHECKS = 200


class NotPositiveDefinite(Exception):
    """A pivot vanished at this unknown. The caller finds out why, and tells the user."""

    def __init__(self, unknown: int) -> None:
        super().__init__(unknown)
        self.unknown = unknown


class Cholesky:
    """L Lᵀ of a symmetric matrix whose pattern lies within that of ``ordering``.

    ``check_cancelled`` is called now and then, so that a long run can be cancelled.
    """

    def __init__(
        self,
        matrix: sparse.spmatrix,
        ordering: Ordering,
        check_cancelled: Callable[[], None] = lambda: None,
    ) -> None:
        self._ordering, self._check_cancelled = ordering, check_cancelled
        lower = _permuted_lower_triangle(matrix, ordering.rank)
        #: For each front, the triangle on L's diagonal, packed, and the block below it.
        self._blocks: list[tuple[np.ndarray, np.ndarray]] = []
        updates: dict[int, np.ndarray] = {}
        for index, front in enumerate(ordering.fronts):
            if index % _FRONTS_BETWEEN_CHECKS == 0:
                check_cancelled()
            size = front.stop - front.start
            dense = np.zeros((size + len(front.border),) * 2, order="F")
            span, rows, columns = _entries(lower, front)
            dense[rows, columns] = lower.data[span]
            for child in front.children:
                places = ordering.fronts[child].in_parent
                # One flat index is twice as fast as two, and both arrays are in Fortran's order.
                flat = (places[:, None] * len(dense) + places).ravel()
                dense.T.ravel()[flat] += updates.pop(child).T.ravel()
            diagonal, failed = lapack.dpotrf(dense[:size, :size], lower=1)
            if failed:
                raise NotPositiveDefinite(int(ordering.order[front.start + failed - 1]))
            below = np.empty((0, size))
            if len(front.border):
                below = blas.dtrsm(1.0, diagonal, dense[size:, :size], side=1, lower=1, trans_a=1)
                updates[index] = blas.dsyrk(-1.0, below, 1.0, dense[size:, size:], lower=1)
            self._blocks.append((lapack.dtrttp(diagonal, uplo="L")[0], below))

    def _front(self, index: int) -> tuple[Front, np.ndarray, np.ndarray]:
        """A front with its two blocks of L."""
        packed, below = self._blocks[index]
        diagonal, _ = lapack.dtpttr(below.shape[1], packed, uplo="L")
        return self._ordering.fronts[index], diagonal, below

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Solve for a vector, or for each column of a matrix."""
        if not right.size:
            return right.copy()
        x = right.reshape(len(right), -1)[self._ordering.order]
        steps = range(len(self._blocks))
        for front, diagonal, below in map(self._front, steps):
            own = slice(front.start, front.stop)
            x[own] = blas.dtrsm(1.0, diagonal, x[own], lower=1)
            if len(below):
                x[front.border] -= blas.dgemm(1.0, below, x[own])
        for front, diagonal, below in map(self._front, reversed(steps)):
            own = slice(front.start, front.stop)
            if len(below):
                x[own] -= blas.dgemm(1.0, below, x[front.border], trans_a=1)
            x[own] = blas.dtrsm(1.0, diagonal, x[own], lower=1, trans_a=1)
        return x[self._ordering.rank].reshape(right.shape)

    def sparse_inverse(self) -> SparseInverse:
        """The inverse Z on the matrix's pattern, from the root of the tree down.

        With s a front's own unknowns, b its border and Y = L_bs L_ss⁻¹, Takahashi's recurrence
        is Z_bs = −Z_bb Y and Z_ss = (L_ss L_ssᵀ)⁻¹ − Yᵀ Z_bs. The parent's front holds Z_bb.
        """
        fronts, pattern = self._ordering.fronts, self._ordering.pattern
        values = np.empty(pattern.nnz)
        inherited: dict[int, np.ndarray] = {}
        for index in reversed(range(len(fronts))):
            if index % _FRONTS_BETWEEN_CHECKS == 0:
                self._check_cancelled()
            front, diagonal, below = self._front(index)
            inverted, _ = lapack.dtrtri(diagonal, lower=1)
            dense = blas.dgemm(1.0, inverted, inverted, trans_a=1)
            if len(below):
                outer = inherited.pop(index)
                y = blas.dgemm(1.0, below, inverted)
                mixed = blas.dgemm(-1.0, outer.T, y)
                inner = blas.dgemm(-1.0, y, mixed, 1.0, dense, trans_a=1)
                # Rounding leaves the block a little unsymmetric, which would grow down the tree.
                dense = np.block([[(inner + inner.T) / 2, mixed.T], [mixed, outer]])
            span, rows, columns = _entries(pattern, front)
            values[span] = dense[rows, columns]
            for child in front.children:
                places = fronts[child].in_parent
                inherited[child] = dense.take(places, axis=0).take(places, axis=1)
        return SparseInverse(self._ordering, values)


class SparseInverse:
    """Entries of the inverse, for pairs of unknowns whose stations share an equation."""

    def __init__(self, ordering: Ordering, values: np.ndarray) -> None:
        pattern = ordering.pattern
        self._rank, self._values = ordering.rank, values
        # Counted from 1, so that 0 means that there is no such entry.
        numbers = np.arange(1, pattern.nnz + 1, dtype=pattern.indptr.dtype)
        self._numbers = sparse.csr_matrix((numbers, pattern.indices, pattern.indptr), pattern.shape)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        one, other = self._rank[rows], self._rank[columns]
        numbers = np.asarray(self._numbers[np.minimum(one, other), np.maximum(one, other)]).ravel()
        if not numbers.all():
            raise LookupError("An entry outside the pattern of the normal equations was asked for.")
        return self._values[numbers - 1]


def _permuted_lower_triangle(matrix: sparse.spmatrix, rank: np.ndarray) -> sparse.csc_matrix:
    entries = matrix.tocoo()
    rows, columns = rank[entries.row], rank[entries.col]
    kept = rows >= columns
    return sparse.csc_matrix((entries.data[kept], (rows[kept], columns[kept])), shape=matrix.shape)


def _entries(lower: sparse.csc_matrix, front: Front) -> tuple[slice, np.ndarray, np.ndarray]:
    """Where the entries in a front's own columns lie: in the matrix's data, and in the front."""
    pointers = lower.indptr[front.start : front.stop + 1]
    span = slice(pointers[0], pointers[-1])
    columns = np.repeat(np.arange(front.stop - front.start), np.diff(pointers))
    return span, np.searchsorted(front.members, lower.indices[span]), columns
