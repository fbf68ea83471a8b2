"""The direction of a target from true north."""

from __future__ import annotations

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    return Terms(*sights.azimuth())


KIND = Kind(
    "azimuth", "azimuth azimut az bearing", "angle", _evaluate, clockwise=True, from_north=True
)
