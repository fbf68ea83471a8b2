"""The straight distance from the instrument to the target."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    ray = sights.ray()
    level, rise = ray.level[:, None], ray.nominal_rise[:, None]
    gradient = (level * ray.level_gradient + rise * ray.rise_gradient) / np.hypot(level, rise)
    return Terms(np.hypot(ray.level, ray.rise), *sights.split(gradient))


KIND = Kind(
    "slope",
    "slope slopedistance sd sdist sdistance schragstrecke schraegstrecke schragdistanz "
    "distanceinclinee distanceoblique schuineafstand",
    "length",
    _evaluate,
    uses_height=True,
    is_distance=True,
)
