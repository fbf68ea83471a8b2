"""A network near an estimate, where faults can be tried without adjusting it again.

Any fault adds columns C to the design matrix A. What the adjustment cannot absorb of them is
C − A Q AᵀC, and the fault explains as much of the residuals as lies along that.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from ..datum import shifts
from ..equations import whitening
from ..iteration import Solution, Solver
from ..model import Estimate
from .faults import HEIGHT, POSITION, SCALE, Fault, effects, of_fixed_stations, of_scale

#: A fault of which less than this share shows in the residuals cannot be seen.
UNSEEN = 1e-4
_COLUMNS_AT_ONCE = 16


class LinearModel:
    """The equations at an ``estimate``, in which fixed stations and the scale may be off too.

    ``misfit`` is that of the estimate as it is. ``solution`` lends its normal equations, if it
    is the estimate.
    """

    def __init__(
        self,
        solver: Solver,
        estimate: Estimate,
        active: np.ndarray,
        stdev: np.ndarray,
        solution: Solution | None = None,
    ) -> None:
        self.solver, self.estimate, self.active, self.stdev = solver, estimate, active, stdev
        equations = self.equations = solver.equations
        self._terms = solution.final if solution else solver.linearise(estimate)
        self.misfit = self._terms.misfit
        self._weights = whitening(equations.observations, active, stdev)
        self._design = self._weights @ equations.matrix(self._terms.coefficients)
        self.normals = solution.normals if solution else solver.normals(self._design, estimate)
        self.freedom = int(np.count_nonzero(active)) - equations.size + solver.datum.defect

        #: By how much the estimate departs from what was given.
        self._departures = self._find_departures()
        sizes = np.concatenate([np.zeros(0), *self._departures.values()])
        self._given = self._weights @ self.misfit - self._effects(list(self._departures)) @ sizes

    def _find_departures(self) -> dict[Fault, np.ndarray]:
        start, estimate = self.solver.start, self.estimate
        fixed = np.flatnonzero(self.equations.stations.fixed & self.equations.position_in_use)
        steps = shifts(self.solver.surface, start.positions[fixed], estimate.positions[fixed])
        found = {Fault(POSITION, number): step for number, step in zip(fixed.tolist(), steps)}
        for fault in of_fixed_stations(self.equations)[len(fixed) :]:
            found[fault] = estimate.heights[[fault.number]] - start.heights[fault.number]
        found.update((fault, np.array([estimate.scale])) for fault in of_scale(self.equations))
        return found

    def _effects(self, faults: Sequence[Fault]) -> sparse.csc_matrix:
        lengths = (self.misfit + self.equations.observations.value) / (1 + self.estimate.scale)
        columns = effects(self.equations, self._terms.coefficients, lengths, faults)
        return (self._weights @ columns).tocsc()

    def _left_over(self, misfits: np.ndarray) -> np.ndarray:
        """The residuals that an adjustment leaves of whitened misfits."""
        return misfits - self._design @ self.normals.solve(self._design.T @ misfits)

    def condensed(self, faults: Sequence[Fault]) -> tuple[np.ndarray, np.ndarray]:
        """A small matrix with the lengths and angles of the faults' residuals and the actual ones.

        The actual residuals are the last column. The second array turns the multiples of the
        other columns into sizes.
        """
        columns = self._effects(faults)
        owner = _owners(faults)
        units = _inverse_root(np.bincount(owner, _squares(columns))[owner])
        left = np.empty((len(self.misfit), len(owner) + 1), order="F")
        for first in range(0, len(owner), _COLUMNS_AT_ONCE):
            part = slice(first, min(first + _COLUMNS_AT_ONCE, len(owner)))
            left[:, part] = self._left_over(columns[:, part].toarray() * units[part])
        left[:, -1] = self._left_over(self._given)
        return linalg.qr(left, overwrite_a=True, mode="raw", check_finite=False)[1], units

    def sizes(self, faults: Sequence[Fault]) -> np.ndarray:
        """The sizes of these faults that fit best."""
        if not faults:
            return np.zeros(0)
        matrix, units = self.condensed(faults)
        left, strengths, right = np.linalg.svd(matrix[:, :-1], full_matrices=False)
        seen = strengths > UNSEEN
        return -units * (right[seen].T @ (left[:, seen].T @ matrix[:, -1] / strengths[seen]))

    def corrections(self, faults: Sequence[Fault], sizes: np.ndarray) -> np.ndarray:
        """Those of the unknowns, if the faults have these sizes."""
        return -self.normals.solve(self._design.T @ (self._given + self._effects(faults) @ sizes))

    def residuals(self, faults: Sequence[Fault], sizes: np.ndarray) -> np.ndarray:
        """In standard deviations, if the faults have these sizes."""
        return self._left_over(self._given + self._effects(faults) @ sizes)

    def traces(self, faults: Sequence[Fault]) -> np.ndarray:
        """Residuals in which all these faults show equally."""
        columns = self._effects(faults)
        return self._left_over(columns @ _inverse_root(_squares(columns)))

    def pulls(self, faults: Sequence[Fault], residuals: np.ndarray) -> np.ndarray:
        """For each fault, how much of some residuals it would explain at least."""
        columns = self._effects(faults)
        along = (columns.T @ residuals) * _inverse_root(_squares(columns))
        return np.bincount(_owners(faults), along**2)

    def variances(self) -> np.ndarray:
        """Those of the adjusted observations."""
        return self.normals.variances(self.equations.columns, self._terms.coefficients)

    def step(self, faults: Sequence[Fault], sizes: np.ndarray) -> tuple[Estimate, float]:
        """The next estimate if these faults are real, and the most that a side changes with it.

        That is a share of the side's length.
        """
        solver, equations = self.solver, self.equations
        corrections = self.corrections(faults, sizes)
        wanted = dict(zip(faults, np.split(sizes, np.cumsum([f.width for f in faults]))))
        moves, stretch = np.zeros((len(equations.stations), 3)), 0.0
        for fault, departure in self._departures.items():
            change = wanted.get(fault, 0) - departure
            if fault.kind == SCALE:
                stretch = change[0]
            else:
                moves[fault.number, slice(2, 3) if fault.kind == HEIGHT else slice(2)] = change
        steps, sides = equations.station_steps(corrections) + moves, equations.sides
        change = np.linalg.norm(steps[sides.end] - steps[sides.start], axis=1)
        rise = np.nan_to_num(self.estimate.heights[sides.end] - self.estimate.heights[sides.start])
        change /= np.maximum(np.hypot(self._terms.lines.length, rise), 1e-3)
        largest = max(change.max(initial=0), abs(stretch) / (1 + self.estimate.scale))
        share = 0.5 / max(largest, 0.5)  # Beyond that, linear terms mislead.

        moved = solver.moved(self.estimate, share * corrections)
        off = np.flatnonzero(moves[:, :2].any(axis=1))
        if len(off):
            moved.positions[off] = solver.surface.move(moved.positions[off], share * moves[off, :2])
        scale = moved.scale + share * stretch
        return moved._replace(heights=moved.heights + share * moves[:, 2], scale=scale), largest


def _owners(faults: Sequence[Fault]) -> np.ndarray:
    """For each column, the place of its fault."""
    return np.repeat(np.arange(len(faults)), [fault.width for fault in faults])


def _squares(columns: sparse.csc_matrix) -> np.ndarray:
    return np.asarray(columns.power(2).sum(axis=0)).ravel()


def _inverse_root(squares: np.ndarray) -> np.ndarray:
    return 1 / np.sqrt(np.where(squares > 0, squares, 1))
