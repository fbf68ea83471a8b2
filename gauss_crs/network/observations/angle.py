"""The horizontal angle from a backsight to a target."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    fore, to_target = sights.azimuth()
    back, to_backsight = sights.azimuth(backsight=True)
    to_target[:, :2] -= to_backsight[:, :2]
    return Terms(fore - back, np.hstack([to_target, -to_backsight[:, 2:]]))


KIND = Kind("angle", "angle winkel hoek", "angle", _evaluate, has_backsight=True, clockwise=True)
