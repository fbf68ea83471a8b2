"""A grid's x and y, which may be feet or point south and west, beside metres north and east."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Values

#: A point of the plane is the complex number northing + i·easting, whose argument is a bearing.
DIRECTIONS = {"north": 1 + 0j, "east": 1j, "south": -1 + 0j, "west": -1j}


class Axes(NamedTuple):
    """Where x and y point, and the metres in their unit."""

    x: str = "east"
    y: str = "north"
    unit: float = 1.0

    def to_plane(self, x: Values, y: Values) -> Values:
        """Northing + i·easting in metres."""
        return (x * DIRECTIONS[self.x] + y * DIRECTIONS[self.y]) * self.unit

    def from_plane(self, point: Values) -> tuple[Values, Values]:
        x, y = (np.real(point / DIRECTIONS[axis]) / self.unit for axis in (self.x, self.y))
        return x, y

    def chord(self, x1: Values, y1: Values, x2: Values, y2: Values) -> tuple[Values, Values]:
        """The bearing in degrees clockwise from grid north, and the length in metres."""
        step = self.to_plane(x2 - x1, y2 - y1)
        return np.angle(step, deg=True), np.abs(step)
