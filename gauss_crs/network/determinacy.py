"""Finding the stations that the observations leave free to move."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .datum import inner_pins
from .diagnosis.undetermined import Undetermined
from .equations import Equations
from .sparse.cholesky import Cholesky, NotPositiveDefinite
from .sparse.ordering import Ordering

#: A motion of size 1 that strains the observations by less than this is unresisted. The normal
#: equations square the figure, so rounding leaves nothing of such a motion in any case.
_LEAST_STRAIN = 1e-7


def check_observed(equations: Equations) -> None:
    """Refuse a station that is neither fixed nor part of any observation."""
    idle = equations.idle
    if idle.any():
        raise Undetermined(
            f"No observation connects {equations.stations.listed(idle)} to the network, which "
            "leaves the position undetermined. Add observations, or look for a misspelt name.",
            idle,
            idle,
        )


def require_determined(
    equations: Equations,
    ordering: Ordering,
    places: np.ndarray,
    heights: np.ndarray,
    motions: np.ndarray,
    coefficients: np.ndarray,
    check_cancelled: Callable[[], None],
) -> None:
    """Refuse a network that can be bent without changing any observation.

    Inverse iteration finds the softest motion. It runs in the chart, since the Earth's curvature
    would hide a hinge behind a faint resistance, and without weights, which would do the same.
    """
    if not equations.coordinate_count:
        return
    matrix = equations.geometry(places, heights, coefficients)
    stops = inner_pins(equations, motions)
    held = sparse.identity(equations.size, format="csr")[stops]
    matrix = sparse.vstack([matrix, held], format="csr")
    normal, shift = matrix.T @ matrix, _LEAST_STRAIN**2
    while True:
        try:
            factor = Cholesky(
                normal + shift * sparse.identity(equations.size), ordering, check_cancelled
            )
            break
        except NotPositiveDefinite:
            shift *= 10
    motion = np.random.default_rng(0).standard_normal(equations.size)
    for _ in range(3):
        motion = factor.solve(motion)
        motion /= np.sqrt(np.square(motion).sum())
    if np.square(matrix @ motion).sum() < _LEAST_STRAIN**2:
        raise _loose(equations, equations.station_steps(motion))


def _loose(equations: Equations, steps: np.ndarray) -> Undetermined:
    least = 1e-4 * np.abs(steps).max()
    sideways, upward = np.hypot(steps[:, 0], steps[:, 1]) > least, np.abs(steps[:, 2]) > least
    names, advice = equations.stations.listed(sideways | upward), []
    if sideways.any():
        advice.append(
            "A station needs two that cross, such as a direction with a distance, or rays from "
            "two stations that are not in line with it. A resection needs three targets that do "
            "not lie on one circle with the station."
        )
    else:
        names = f"the height of {names}"
    if upward.any():
        advice.append(
            "A height needs a zenith angle or a height difference, as slope distances tell little "
            "of it, and nothing where they are level."
        )
    return Undetermined(
        f"The observations leave {names} undetermined: there is a way to move that changes none "
        f"of them. {' '.join(advice)}",
        sideways,
        upward,
    )
