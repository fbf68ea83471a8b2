"""A level distance at the height of the station, as a total station shows it."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    # A metre of height changes it by 0.16 ppm, which is too little to determine a height.
    height, horizon = sights.instrument_level, sights.observations.horizon[sights.rows]
    return Terms(*sights.length_at(np.where(np.isnan(height), horizon, height)))


KIND = Kind(
    "horizontal",
    "horizontal horizontaldistance hd hdist grounddistance horizontalstrecke horizontaldistanz "
    "distancehorizontale horizontaleafstand",
    "length",
    _evaluate,
    is_distance=True,
)
