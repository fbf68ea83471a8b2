"""The height of the target less that of the station, as levelling gives it."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    rise = sights.target_level - sights.instrument_level
    return Terms(rise, heights=np.array([[-1.0, 1.0]]))


KIND = Kind(
    "height-difference",
    "heightdifference dh levelling leveling hohenunterschied hoehenunterschied nivellement "
    "denivelee hoogteverschil",
    "length",
    _evaluate,
    uses_position=False,
    uses_height=True,
    linear=True,
)
