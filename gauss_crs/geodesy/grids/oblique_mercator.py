"""The oblique Mercator projection: the Swiss, Hungarian, Malaysian and Alaskan grids.

Hotine derived it on his aposphere, which gives the same plane as Gauss's sphere does.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from .transverse_mercator import TransverseMercator


class ObliqueMercator(TransverseMercator):
    """True along the great circle that leaves the centre at ``azimuth``.

    In the plane that line has the bearing ``skew``, and the centre lies ``offset`` along it from
    the origin. All three are degrees.
    """

    title = "oblique Mercator projection"

    def __init__(self, azimuth: float, skew: float, offset: float = 0.0) -> None:
        self._along = cmath.rect(1, math.radians(azimuth))
        self._skew = cmath.rect(1, math.radians(skew))
        self._offset = math.radians(offset)

    def forward(self, point: np.ndarray) -> np.ndarray:
        return (super().forward(point / self._along) + self._offset) * self._skew

    def inverse(self, image: np.ndarray) -> np.ndarray:
        return super().inverse(image / self._skew - self._offset) * self._along

    def derivative(self, point: np.ndarray) -> np.ndarray:
        return super().derivative(point / self._along) * (self._skew / self._along)


def arc_from_equator(latitude: float, azimuth: float) -> float:
    """The degrees along a great circle from the equator to where it has this azimuth."""
    tangent = math.tan(math.radians(latitude))
    return math.degrees(math.atan2(tangent, math.cos(math.radians(azimuth))))
