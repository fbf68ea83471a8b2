"""The length of the straight line in a grid."""

from __future__ import annotations

from .kind import Kind, Terms
from .sights import Sights, length_gradient


def _evaluate(sights: Sights) -> Terms:
    chord = sights.surface.grid_lines(*sights.ends)
    gradient = sights.surface.from_grid_gradient(length_gradient(chord), *sights.ends)
    return Terms(chord.length, gradient)


KIND = Kind(
    "grid-distance",
    "griddistance gitterstrecke projektionsdistanz kaartafstand",
    "length",
    _evaluate,
    is_distance=True,
    needs_grid=True,
)
