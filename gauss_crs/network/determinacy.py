"""Finding the stations that the observations leave free to move."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..errors import GaussError
from .datum import pins
from .equations import Equations
from .model import FIRST_COORDINATE
from .sparse.cholesky import Cholesky, NotPositiveDefinite
from .sparse.ordering import Ordering
from .surfaces import Plane

#: A motion of size 1 that strains the observations by less than this is unresisted. The normal
#: equations square the figure, so rounding leaves nothing of such a motion in any case.
_LEAST_STRAIN = 1e-7


def check_observed(equations: Equations) -> None:
    """Refuse a station that is neither fixed nor part of any observation."""
    stations = equations.stations
    idle = ~stations.fixed & ~equations.in_use
    if idle.any():
        raise GaussError(
            f"No observation connects {stations.listed(idle)} to the network, which leaves the "
            "position undetermined. Add observations, or take the row out of the stations."
        )


def check_determined(
    equations: Equations,
    ordering: Ordering,
    places: np.ndarray,
    motions: np.ndarray,
    gradients: np.ndarray,
    pulse: Callable[[], None],
) -> None:
    """Refuse a network that can be bent without changing any observation.

    Inverse iteration finds the softest motion. It runs in the chart, since the Earth's curvature
    would hide a hinge behind a faint resistance, and without weights, which would do the same.
    """
    if not equations.step_count:
        return
    matrix = _geometry(equations, places, gradients)
    stops = _inner_pins(equations, motions)
    held = sparse.identity(equations.size, format="csr")[stops]
    matrix = sparse.vstack([matrix, held], format="csr")
    normal, shift = matrix.T @ matrix, _LEAST_STRAIN**2
    while True:
        try:
            factor = Cholesky(normal + shift * sparse.identity(equations.size), ordering, pulse)
            break
        except NotPositiveDefinite:
            shift *= 10
    motion = np.random.default_rng(0).standard_normal(equations.size)
    for _ in range(3):
        motion = factor.solve(motion)
        motion /= np.sqrt(np.square(motion).sum())
    if np.square(matrix @ motion).sum() < _LEAST_STRAIN**2:
        size = np.hypot(*motion[: equations.step_count].reshape(-1, 2).T)
        loose = equations.moving[size > 1e-4 * size.max()]
        raise GaussError(
            f"The observations leave {equations.stations.listed(loose)} undetermined: there is a "
            "way to move that changes none of them. A station needs two that cross, such as a "
            "direction with a distance, or rays from two stations that are not in line with it. "
            "A resection needs three targets that do not lie on one circle with the station."
        )


def _geometry(equations: Equations, places: np.ndarray, gradients: np.ndarray) -> sparse.csr_matrix:
    """The plane design matrix, with rows and stations scaled to size 1."""
    plane, observations = Plane(), equations.observations
    positions = plane.from_chart(places)
    lines = equations.side_lines(plane, positions)
    orientations = np.zeros(observations.group_count)
    coefficients = equations.linearise(plane, positions, lines, orientations).coefficients
    observed = observations.kind >= FIRST_COORDINATE
    coefficients[observed, :2] = gradients[observed]
    coefficients /= np.abs(coefficients[:, :6]).max(axis=1, keepdims=True)
    matrix = equations.matrix(coefficients)
    squares = np.bincount(matrix.indices, matrix.data**2, minlength=equations.size)
    steps = squares[: equations.step_count].reshape(-1, 2)
    steps[:] = steps.sum(axis=1, keepdims=True)
    return matrix @ sparse.diags(1 / np.sqrt(np.where(squares > 0, squares, 1)))


def _inner_pins(equations: Equations, motions: np.ndarray) -> np.ndarray:
    """Pins on the best observed side, so that a loose station moves and not all the others."""
    sides, involved = equations.sides, equations.involved
    if not motions.size or not len(sides):
        return pins(motions)
    load = np.bincount(involved[involved >= 0])
    best = np.argmax(np.minimum(load[sides.start], load[sides.end]))
    columns = equations.station_columns[[sides.start[best], sides.end[best]]].ravel()
    columns = columns[columns >= 0]
    return columns[pins(motions[columns])]
