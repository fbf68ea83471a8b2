"""The transverse Mercator projection of the sphere: Schreiber's Prussian grid, and Réunion's."""

from __future__ import annotations

import numpy as np

from .projection import LARGEST_SCALE, Projection


class TransverseMercator(Projection):
    """True along the centre's meridian. It cannot reach the two poles of that great circle."""

    title = "transverse Mercator projection"

    def forward(self, point: np.ndarray) -> np.ndarray:
        return _within_reach(2 * np.arctan(point))

    def inverse(self, image: np.ndarray) -> np.ndarray:
        return np.tan(_within_reach(image) / 2)

    def derivative(self, point: np.ndarray) -> np.ndarray:
        return 2 / (1 + point * point)


def _within_reach(image: np.ndarray) -> np.ndarray:
    """Beyond half a turn from the centre, the cylinder would go round the sphere again."""
    inside = (np.abs(image.real) <= np.pi) & (np.cosh(image.imag) < LARGEST_SCALE)
    return np.where(inside, image, np.nan)
