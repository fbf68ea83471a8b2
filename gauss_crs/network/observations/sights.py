"""The lines along which rows were observed, from which each kind computes its value."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..surfaces import Lines, Sphere, Surface

if TYPE_CHECKING:
    from ..equations import Equations
    from ..model import Estimate, Observations


class Ray(NamedTuple):
    """From the instrument to the target, in the instrument's horizon.

    The gradients are by the side's length, the station's height and the target's height.
    ``curvature`` is the Earth's along the side. Derivatives are taken at ``nominal_rise``, which
    is the rise itself unless they are to be Gama's.
    """

    level: np.ndarray
    rise: np.ndarray
    nominal_rise: np.ndarray
    level_gradient: np.ndarray
    rise_gradient: np.ndarray
    curvature: np.ndarray


@dataclass(frozen=True)
class Sights:
    """Some rows of one kind, with the stations where ``estimate`` has them.

    ``lines`` holds all sides.
    """

    equations: Equations
    rows: np.ndarray
    surface: Surface
    estimate: Estimate
    lines: Lines

    @property
    def observations(self) -> Observations:
        return self.equations.observations

    @cached_property
    def station(self) -> np.ndarray:
        return self.observations.station[self.rows]

    @cached_property
    def target(self) -> np.ndarray:
        return self.observations.target[self.rows]

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of station and target."""
        return self.estimate.positions[self.station], self.estimate.positions[self.target]

    @property
    def instrument_level(self) -> np.ndarray:
        """The height of the instrument above the ellipsoid or the plane."""
        return self.estimate.heights[self.station] + self.observations.instrument_height[self.rows]

    @property
    def target_level(self) -> np.ndarray:
        return self.estimate.heights[self.target] + self.observations.target_height[self.rows]

    @cached_property
    def line(self) -> Lines:
        """The side from the station to the target."""
        return self._from_station(self.equations.sides.of_target[self.rows])

    def azimuth(self, backsight: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The azimuth of the target or the backsight, and its gradient by the steps of both ends.

        It is the geodesic's, but in a network with heights that of the raised target.
        """
        surface, (positions, heights) = self.surface, self.estimate[:2]
        line = (
            self._from_station(self.equations.sides.of_backsight[self.rows])
            if backsight
            else self.line
        )
        gradient = azimuth_gradient(surface, line, surface.meridian_turn(positions)[self.station])
        if not (self.equations.has_heights and isinstance(surface, Sphere)):
            return line.azimuth, gradient
        end = self.observations.backsight[self.rows] if backsight else self.target
        raised = heights[end] if backsight else self.target_level
        # A target whose height nobody knows is best taken to be as high as the station.
        own = np.nan_to_num(heights[self.station])
        raised = np.where(np.isnan(raised), own, raised)
        east, north, _ = surface.local_vector(positions[self.station], own, positions[end], raised)
        return np.arctan2(east, north), gradient

    def length_at(self, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The side's length at a height above the ellipsoid, and its gradient by the steps."""
        length, gradient = self.line.length, length_gradient(self.line)
        if not isinstance(self.surface, Sphere):
            return length, gradient
        scale = 1 + height / self.surface.radius_along(*self.ends, self.line.azimuth)
        return length * scale, gradient * scale[:, None]

    def ray(self) -> Ray:
        """The values are exact, and the gradients those on the sphere that fits the side."""
        low, high, length = self.instrument_level, self.target_level, self.line.length
        level, rise, curvature = length, high - low, np.zeros(len(length))
        if isinstance(self.surface, Sphere):
            start, end = self.ends
            east, north, rise = self.surface.local_vector(start, low, end, high)
            level = np.hypot(east, north)
            curvature = 1 / self.surface.radius_along(start, end, self.line.azimuth)
        sin, cos = np.sin(length * curvature), np.cos(length * curvature)
        lift, zero = 1 + high * curvature, np.zeros(len(length))
        level_gradient = np.column_stack([lift * cos, zero, sin])
        rise_gradient = np.column_stack([-lift * sin, zero - 1, cos])
        nominal = rise
        if self.equations.reduce_to_marks:
            observations = self.observations
            offset = (observations.target_height - observations.instrument_height)[self.rows]
            # On a short sight such derivatives would keep the iteration from converging.
            nominal = rise - offset * (np.abs(offset) < np.hypot(level, rise) / 5)
        return Ray(level, rise, nominal, level_gradient, rise_gradient, curvature)

    def split(self, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A gradient like those of a ray, as derivatives by the steps and by the heights."""
        return gradient[:, :1] * length_gradient(self.line), gradient[:, 1:]

    def _from_station(self, side: np.ndarray) -> Lines:
        forward = self.equations.sides.start[side] == self.station
        there, back = self.lines.azimuth[side], self.lines.back_azimuth[side]
        return Lines(
            self.lines.length[side], np.where(forward, there, back), np.where(forward, back, there)
        )


def length_gradient(lines: Lines) -> np.ndarray:
    """The change of length with steps east and north at the start, then at the end."""
    there, back = lines.azimuth, lines.back_azimuth
    return -np.column_stack([np.sin(there), np.cos(there), np.sin(back), np.cos(back)])


def azimuth_gradient(surface: Surface, lines: Lines, meridian_turn: np.ndarray) -> np.ndarray:
    """The change of the azimuth at the start, with the same steps.

    These are the differential formulas of a great circle of arc h. The reductions change far
    too slowly to need derivatives; they enter in full through the misfit.
    """
    arc = lines.length * surface.curvature
    lever = lines.length * np.sinc(arc / np.pi)
    near = np.cos(arc) / lever
    return np.column_stack(
        [
            meridian_turn - near * np.cos(lines.azimuth),
            near * np.sin(lines.azimuth),
            -np.cos(lines.back_azimuth) / lever,
            np.sin(lines.back_azimuth) / lever,
        ]
    )
