"""The kinds of observation, one a module. A row's kind is its place in ``KINDS``."""

from __future__ import annotations

import numpy as np

from . import (
    angle,
    azimuth,
    coordinate,
    direction,
    distance,
    grid_bearing,
    grid_distance,
    height,
    height_difference,
    horizontal,
    slope,
    vector,
    zenith,
)
from .kind import Kind

KINDS: list[Kind] = []


def _register(kind: Kind) -> int:
    KINDS.append(kind)
    return len(KINDS) - 1


DIRECTION = _register(direction.KIND)
ANGLE = _register(angle.KIND)
AZIMUTH = _register(azimuth.KIND)
DISTANCE = _register(distance.KIND)
FIRST_COORDINATE = _register(coordinate.FIRST)
SECOND_COORDINATE = _register(coordinate.SECOND)
GRID_BEARING = _register(grid_bearing.KIND)
GRID_DISTANCE = _register(grid_distance.KIND)
HORIZONTAL = _register(horizontal.KIND)
SLOPE = _register(slope.KIND)
ZENITH = _register(zenith.KIND)
HEIGHT_DIFFERENCE = _register(height_difference.KIND)
HEIGHT = _register(height.KIND)
DX = _register(vector.X)
DY = _register(vector.Y)
DZ = _register(vector.Z)


def trait(codes: np.ndarray, name: str) -> np.ndarray:
    """For each code, whether its kind has a flag of :class:`Kind`, such as ``"angular"``."""
    return np.array([getattr(kind, name) for kind in KINDS], dtype=bool)[codes]
