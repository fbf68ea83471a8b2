"""Křovák's oblique conformal cone: the Czech and Slovak grid."""

from __future__ import annotations

import math

import numpy as np

from ...errors import GaussError
from .projection import LARGEST_SCALE, Projection


class Krovak(Projection):
    """A cone whose axis meets the central meridian ``colatitude`` degrees from the north pole.

    It touches the sphere ``parallel`` degrees from the equator of that axis. The apex is the
    origin, and the cone is cut open to the north of it.
    """

    title = "oblique conformal cone"

    def __init__(self, colatitude: float, parallel: float) -> None:
        if not 0 < parallel < 90:
            raise GaussError(
                f"The pseudo standard parallel must lie between 0° and 90°, not at {parallel:g}°."
            )
        self._colatitude = colatitude
        self._n = n = math.sin(math.radians(parallel))
        self._size = math.exp(n * math.atanh(n)) / math.tan(math.radians(parallel))

    def centre(self, normal_latitude: float) -> float:
        return 90 - self._colatitude

    def forward(self, point: np.ndarray) -> np.ndarray:
        image = -self._size * (-point) ** self._n
        return np.where(np.abs(point) ** 2 < LARGEST_SCALE, image, np.nan)

    def inverse(self, image: np.ndarray) -> np.ndarray:
        point = -((-image / self._size) ** (1 / self._n))
        in_gap = np.abs(np.angle(-image)) > self._n * np.pi
        return np.where(
            (~in_gap | (image == 0)) & (np.abs(point) ** 2 < LARGEST_SCALE), point, np.nan
        )

    def derivative(self, point: np.ndarray) -> np.ndarray:
        return self._size * self._n * (-point) ** (self._n - 1)
