"""An observed coordinate of a station, in any grid or unit."""

from __future__ import annotations

from functools import partial

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(axis: int, sights: Sights) -> Terms:
    """The value is given less the observed one, in metres on the ground."""
    surface, here = sights.surface, sights.estimate.positions[sights.station]

    def moved(step: np.ndarray) -> np.ndarray:
        return surface.to_given(surface.move(here, np.broadcast_to(step, here.shape)))[:, axis]

    gradient = np.column_stack(
        [surface.given_difference(moved(step), moved(-step)) / 2 for step in np.eye(2)]
    )
    size = np.hypot(*gradient.T)
    observed = sights.observations.value[sights.rows]
    misfit = surface.given_difference(surface.to_given(here)[:, axis], observed)
    return Terms(misfit / size, gradient / size[:, None])


FIRST, SECOND = (
    Kind(name, words, "coordinate", partial(_evaluate, axis), has_target=False, linear=True)
    for axis, (name, words) in enumerate([("x", "x lon longitude"), ("y", "y lat latitude")])
)
