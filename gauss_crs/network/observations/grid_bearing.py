"""The direction of the straight line in a grid, from grid north."""

from __future__ import annotations

import numpy as np

from ..surfaces import Plane
from .kind import Kind, Terms
from .sights import Sights, azimuth_gradient


def _evaluate(sights: Sights) -> Terms:
    chord = sights.surface.grid_lines(*sights.ends)
    gradient = azimuth_gradient(Plane(), chord, np.zeros(len(chord.length)))
    return Terms(chord.azimuth, sights.surface.from_grid_gradient(gradient, *sights.ends))


KIND = Kind(
    "grid-bearing",
    "gridbearing gridazimuth richtungswinkel gisement kaarthoek",
    "angle",
    _evaluate,
    clockwise=True,
    from_north=True,
    needs_grid=True,
)
