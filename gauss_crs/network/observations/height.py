"""An observed height of a station, or of an instrument or a target set up over it."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    height = sights.instrument_level + sights.observations.target_height[sights.rows]
    return Terms(height, heights=np.array([[1.0, 0.0]]))


KIND = Kind(
    "height",
    "height z hohe hoehe altitude hoogte",
    "length",
    _evaluate,
    has_target=False,
    uses_position=False,
    uses_height=True,
    linear=True,
)
