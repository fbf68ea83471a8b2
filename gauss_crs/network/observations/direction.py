"""A reading of the horizontal circle, whose zero is an unknown of its set."""

from __future__ import annotations

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    azimuth, gradient = sights.azimuth()
    zero = sights.estimate.orientations[sights.observations.direction_set[sights.rows]]
    return Terms(azimuth - zero, gradient)


KIND = Kind(
    "direction", "direction dir richtung richting", "angle", _evaluate, clockwise=True, in_set=True
)
