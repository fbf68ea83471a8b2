"""The length of a side on the ellipsoid, or at the height of a survey's horizon."""

from __future__ import annotations

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    return Terms(*sights.length_at(sights.observations.horizon[sights.rows]))


KIND = Kind(
    "distance", "distance dist base strecke distanz afstand", "length", _evaluate, is_distance=True
)
