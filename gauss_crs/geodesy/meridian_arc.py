"""Lengths along the meridian, by the Fourier series of its radius of curvature."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Values
from .ellipsoid import Ellipsoid

#: Metres by which rounding may carry an arc beyond a pole, for each metre of radius.
_POLE_ROUNDING = 1e-14


class MeridianArc:
    """The arc from the equator to a latitude, and back."""

    def __init__(self, ellipsoid: Ellipsoid) -> None:
        self._ellipsoid = ellipsoid
        # The terms shrink as powers of the third flattening. The Earth needs eight.
        ratio = max(ellipsoid.f / (2 - ellipsoid.f), 1e-9)
        count = min(math.ceil(math.log(1e-20) / math.log(ratio)), 4096)
        nodes = 4 * count
        radii = ellipsoid.meridian_radius(90 - np.abs(90 - np.arange(nodes) * 180 / nodes))
        cosines = np.fft.rfft(radii).real[: count + 1] / nodes
        self._mean_radius = float(cosines[0])
        #: Of sin 2φ, sin 4φ and so on.
        self._terms = cosines[1:] / np.arange(1, count + 1)

    def length(self, lat: Values) -> Values:
        """Metres north of the equator."""
        angle = np.radians(lat)
        twice_cosine, last, before = 2 * np.cos(2 * angle), 0.0, 0.0
        for term in self._terms[::-1]:  # Clenshaw's recurrence
            last, before = term + twice_cosine * last - before, last
        return self._mean_radius * angle + last * np.sin(2 * angle)

    def latitude(self, length: Values) -> Values:
        """The inverse of ``length``. NaN beyond a pole."""
        beyond = np.abs(length) > self._mean_radius * (math.pi / 2 + _POLE_ROUNDING)
        length = np.where(beyond, np.nan, length)
        lat = np.clip(np.degrees(length / self._mean_radius), -90, 90)
        for _ in range(100):  # Newton's method, on a function that is convex in each hemisphere
            step = np.degrees((length - self.length(lat)) / self._ellipsoid.meridian_radius(lat))
            lat = np.clip(lat + step, -90, 90)
            if not np.any(np.abs(step) > 1e-9):
                break
        return lat
