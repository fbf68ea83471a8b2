"""Blocks of correlated observations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ...errors import GaussError
from ...tables.table import Table

#: For each block, the positions of its rows from 0, and their correlation coefficients.
Correlations = Iterable[tuple[Sequence[int], ArrayLike]]


def read_correlations(
    table: Table, correlations: Correlations, row_of: np.ndarray, signs: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The blocks by observation. ``row_of`` has each one's row, and ``signs`` its sense."""
    blocks, free = [], np.bincount(row_of, minlength=table.size) == 1
    for positions, coefficients in correlations:
        rows, matrix = np.asarray(positions), np.asarray(coefficients, dtype=float)
        valid = rows.ndim == 1 and rows.dtype.kind in "iu" and 0 < len(rows) == len(set(rows))
        if not (valid and rows.min() >= 0 and rows.max() < table.size and free[rows].all()):
            raise GaussError(
                f"The correlated observations {positions} must be positions in the table, from 0. "
                "Each row must hold one observation, and may be in one block only."
            )
        free[rows] = False
        if not _is_correlation(matrix, len(rows)):
            raise GaussError(
                f"{table.label}, {table.place(rows[0])} and the {len(rows) - 1} correlated with "
                "it: their matrix must be symmetric and positive definite, and as a matrix of "
                "correlations have one row for each, with ones on the diagonal."
            )
        own = np.searchsorted(row_of, rows)
        blocks.append((own, matrix * np.outer(signs[own], signs[own])))
    return blocks


def _is_correlation(matrix: np.ndarray, size: int) -> bool:
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        return False
    symmetric = np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    return symmetric and not linalg.lapack.dpotrf(matrix, lower=1)[1]
