"""The oblique stereographic projection: the Dutch, Romanian, Polish and Canadian grids."""

from __future__ import annotations

import numpy as np

from .projection import LARGEST_SCALE, Projection


class Stereographic(Projection):
    """From the antipode of the centre, which it cannot reach, onto the tangent plane."""

    title = "stereographic projection"

    def forward(self, point: np.ndarray) -> np.ndarray:
        return 2 * _within_reach(point)

    def inverse(self, image: np.ndarray) -> np.ndarray:
        return _within_reach(image / 2)

    def derivative(self, point: np.ndarray) -> np.ndarray:
        return np.full_like(point, 2)


def _within_reach(point: np.ndarray) -> np.ndarray:
    return np.where(np.abs(point) ** 2 < LARGEST_SCALE, point, np.nan)
