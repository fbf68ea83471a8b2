"""Laborde's projection: the grid of Madagascar."""

from __future__ import annotations

import cmath
import math

import numpy as np

from .transverse_mercator import TransverseMercator


class Laborde(TransverseMercator):
    """The transverse Mercator w, bent by w + G w³/12 to be nearly true along ``azimuth``."""

    title = "Laborde projection"

    def __init__(self, azimuth: float) -> None:
        self._bend = 1 - cmath.rect(1, -2 * math.radians(azimuth))
        # With c·w = sinh a the cubic is sinh(3a)/(3c), so it has a closed inverse. The floor
        # keeps c from vanishing for the azimuth 0.
        self._c = cmath.sqrt(self._bend) / 4 or 1e-30

    def forward(self, point: np.ndarray) -> np.ndarray:
        w = super().forward(point)
        folded = np.abs(np.arcsinh(self._c * w).imag) >= np.pi / 6
        return np.where(folded, np.nan, w + self._bend * w**3 / 12)

    def inverse(self, image: np.ndarray) -> np.ndarray:
        return super().inverse(np.sinh(np.arcsinh(3 * self._c * image) / 3) / self._c)

    def derivative(self, point: np.ndarray) -> np.ndarray:
        return super().derivative(point) * (1 + self._bend * super().forward(point) ** 2 / 4)
