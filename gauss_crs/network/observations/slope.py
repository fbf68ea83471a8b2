"""The straight distance from the instrument to the target."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    ray = sights.ray()
    length = np.hypot(ray.level, ray.rise)
    gradient = ray.level[:, None] * ray.level_gradient + ray.rise[:, None] * ray.rise_gradient
    return Terms(length, *sights.split(gradient / length[:, None]))


KIND = Kind(
    "slope",
    "slope slopedistance sd sdist sdistance schragstrecke schraegstrecke schragdistanz "
    "distanceinclinee distanceoblique schuineafstand",
    "length",
    _evaluate,
    uses_height=True,
    is_distance=True,
)
