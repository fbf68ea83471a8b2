"""The two surfaces on which a network is computed: the plane and Gauss's sphere.

A position is a row of east and north in the plane, and of longitude and latitude otherwise.
A step is a row of metres to the east and north. A chart is a conformal map of the network's
neighbourhood onto complex numbers north + i·east, so that an azimuth is a phase.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Union, cast

import numpy as np

from ..crs.placement import AXES, Projection
from ..errors import listening, unknown
from ..geodesy.arrays import wrap_longitude
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.heights import local_vector
from ..geodesy.lines.domain import LONGEST, ZONE
from ..geodesy.lines.geod import GaussGeod
from ..geodesy.mappings.conformal import ConformalSphere, GaussSphere
from ..geodesy.mappings.kinds import Extent

_COMPASS = {"e": (1.0, 0.0), "n": (0.0, 1.0), "w": (-1.0, 0.0), "s": (0.0, -1.0)}
_WORDS = {"e": "east", "n": "north", "w": "west", "s": "south"}


class Lines(NamedTuple):
    """Shortest lines. Each azimuth, in radians, looks from its end towards the other."""

    length: np.ndarray
    azimuth: np.ndarray
    back_azimuth: np.ndarray


class Plane:
    """A flat surface. ``axes`` says where the user's x and y point, and ``unit`` their metres."""

    sphere = None
    grid = None
    curvature = 0.0

    def __init__(self, axes: str = "en", unit: float = 1.0) -> None:
        if axes not in AXES:
            raise unknown("pair of axes", axes, AXES, "The letters say where x and y point.")
        #: East and north of a unit step along x, and of one along y.
        self.axes = np.array([_COMPASS[letter] for letter in axes])
        self._unit = unit
        self.description = f"the plane, with x to the {_WORDS[axes[0]]} and y to the "
        self.description += _WORDS[axes[1]]

    def from_given(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates @ self.axes * self._unit

    def to_given(self, positions: np.ndarray) -> np.ndarray:
        return positions @ self.axes.T / self._unit

    def given_difference(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return one - other

    def lines(self, start: np.ndarray, end: np.ndarray) -> Lines:
        east, north = (end - start).T
        return Lines(np.hypot(east, north), np.arctan2(east, north), np.arctan2(-east, -north))

    grid_lines = lines

    def from_grid_gradient(
        self, gradient: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        return gradient

    def meridian_turn(self, positions: np.ndarray) -> np.ndarray:
        return np.zeros(len(positions))

    def move(self, positions: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return positions + steps

    def chart(self, positions: np.ndarray) -> np.ndarray:
        return positions[:, 1] + 1j * positions[:, 0]

    def from_chart(self, places: np.ndarray) -> np.ndarray:
        return np.column_stack([places.imag, places.real])

    def north(self, places: Any) -> Any:
        return 0 * places + 1

    def fitted_to(self, positions: np.ndarray, start: np.ndarray, end: np.ndarray) -> Plane:
        return self

    def check_domain(self, start: np.ndarray, end: np.ndarray) -> None:
        pass


class Sphere:
    """Gauss's sphere: lines are great circles, reduced to the ellipsoid's geodesics.

    The mapping is conformal, so a step has the same azimuth on both surfaces, and its lengths
    differ by the scale m alone. Unless ``sphere`` is given, one is fitted to the ``positions``.
    A network too wide for one sphere has each side reduced on its own. ``grid`` is the plane
    into which the ``projection`` leads, if its axes and its unit are known.
    """

    def __init__(
        self,
        ellipsoid: Ellipsoid,
        positions: np.ndarray,
        sphere: ConformalSphere | None = None,
        projection: Projection | None = None,
        grid: Plane | None = None,
        longest_side: float = 0.0,
    ) -> None:
        self.grid = grid if projection else None
        self._ellipsoid, self._chosen, self._projection = ellipsoid, sphere, projection
        lon, lat = positions.T
        meridian, parallel = Extent().add(lon, lat).middle()
        # Steps and the chart always use the fitted sphere, whose seam is far from the network.
        self._fitted = GaussSphere.from_latitude(ellipsoid, parallel, central_meridian=meridian)
        self.sphere: ConformalSphere = sphere or self._fitted
        self.curvature = 1 / self.sphere.radius
        self._centre = np.radians(self._fitted.sphere_normal_latitude)
        # The margins leave room for approximate coordinates to move.
        in_zone = np.abs(lat - self.sphere.normal_latitude).max() < ZONE - 1
        one_sphere = in_zone and longest_side < 0.98 * LONGEST
        self._geod = GaussGeod(self.sphere if one_sphere else ellipsoid)
        figure = ellipsoid.name or f"a = {ellipsoid.a:.3f} m, f = {ellipsoid.f:.9g}"
        self.description = f"the ellipsoid {figure}, by way of " + (
            f"the sphere for latitude {self.sphere.normal_latitude:.6g}°"
            if one_sphere
            else "a Gauss sphere for each side"
        )

    def from_given(self, coordinates: np.ndarray) -> np.ndarray:
        return project(self._projection[0], coordinates) if self._projection else coordinates

    def to_given(self, positions: np.ndarray) -> np.ndarray:
        return project(self._projection[1], positions) if self._projection else positions

    def given_difference(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return one - other if self._projection else wrap_longitude(one - other)

    def lines(self, start: np.ndarray, end: np.ndarray) -> Lines:
        # Only the final positions deserve a warning, and check_domain looks at those.
        with listening(lambda _: None):
            azimuth, back_azimuth, length = self._geod.inv(*start.T, *end.T)
        return Lines(np.asarray(length), np.radians(azimuth), np.radians(back_azimuth))

    def meridian_turn(self, positions: np.ndarray) -> np.ndarray:
        """How much every azimuth at a station grows, per metre that it moves east."""
        lat = positions[:, 1]
        return np.tan(np.radians(lat)) / self._ellipsoid.normal_radius(lat)

    def radius_along(self, start: np.ndarray, end: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """Euler's radius of curvature along lines."""
        lat = (start[:, 1] + end[:, 1]) / 2
        along = np.cos(azimuth) ** 2 / self._ellipsoid.meridian_radius(lat)
        across = np.sin(azimuth) ** 2 / self._ellipsoid.normal_radius(lat)
        return 1 / (along + across)

    def local_vector(
        self, start: np.ndarray, start_height: np.ndarray, end: np.ndarray, end_height: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Metres east, north and up to the end, in the horizon of the start."""
        (lon1, lat1), (lon2, lat2) = start.T, end.T
        return local_vector(self._ellipsoid, (lon1, lat1, start_height), (lon2, lat2, end_height))

    def in_grid(self, positions: np.ndarray) -> np.ndarray:
        """Metres to the grid's east and north, whatever its axes and its unit."""
        return cast(Plane, self.grid).from_given(self.to_given(positions))

    def grid_lines(self, start: np.ndarray, end: np.ndarray) -> Lines:
        """The straight lines in the grid."""
        return Plane().lines(self.in_grid(start), self.in_grid(end))

    def grid_steps(self, positions: np.ndarray) -> np.ndarray:
        """For each position, the steps in the grid that a metre east and a metre north make."""
        here = self.in_grid(positions)
        moved = (self.move(positions, np.broadcast_to(step, here.shape)) for step in np.eye(2))
        return np.stack([self.in_grid(there) - here for there in moved], axis=1)

    def from_grid_gradient(
        self, gradient: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """Derivatives by steps of both ends in the grid, as those by steps on the ellipsoid."""
        parts = zip((start, end), np.hsplit(gradient, 2))
        return np.hstack([np.einsum("ijk,ik->ij", self.grid_steps(at), part) for at, part in parts])

    def move(self, positions: np.ndarray, steps: np.ndarray) -> np.ndarray:
        lon, lat = map(np.radians, self._fitted.to_sphere(*positions.T))
        east, north = steps.T * (self._fitted.scale(positions[:, 1]) / self._fitted.radius)
        outward = np.cos(lat) - north * np.sin(lat)
        upward = np.sin(lat) + north * np.cos(lat)
        return self._to_ellipsoid(
            lon + np.arctan2(east, outward), np.arctan2(upward, np.hypot(east, outward))
        )

    def chart(self, positions: np.ndarray) -> np.ndarray:
        """The stereographic projection of the sphere about the network's middle."""
        lon, lat = map(np.radians, self._fitted.to_sphere(*positions.T))
        # Seen from the south pole the sphere is a plane, and turning it is a Möbius map.
        polar = np.tan(np.pi / 4 - lat / 2) * np.exp(-1j * lon)
        centre = np.tan(np.pi / 4 - self._centre / 2)
        return 2 * self._fitted.radius * (centre - polar) / (1 + centre * polar)

    def from_chart(self, places: np.ndarray) -> np.ndarray:
        centre = np.tan(np.pi / 4 - self._centre / 2)
        turned = places / (2 * self._fitted.radius)
        polar = (centre - turned) / (1 + centre * turned)
        return self._to_ellipsoid(-np.angle(polar), np.pi / 2 - 2 * np.arctan(np.abs(polar)))

    def north(self, places: Any) -> Any:
        """The direction of the meridian at places in the chart, as a unit complex number."""
        centre = np.tan(np.pi / 4 - self._centre / 2)
        turned = places / (2 * self._fitted.radius)
        north = (centre - turned) * (1 + centre * turned)
        return np.exp(1j * np.angle(north))

    def fitted_to(self, positions: np.ndarray, start: np.ndarray, end: np.ndarray) -> Sphere:
        """The surface for a whole network, with sides from ``start`` to ``end``."""
        longest = self.lines(start, end).length.max(initial=0)
        return Sphere(
            self._ellipsoid, positions, self._chosen, self._projection, self.grid, longest
        )

    def check_domain(self, start: np.ndarray, end: np.ndarray) -> None:
        """Warn of sides for which the reductions lack their stated accuracy."""
        self._geod.inv(*start.T, *end.T)

    def _to_ellipsoid(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return np.column_stack(self._fitted.to_ellipsoid(np.degrees(lon), np.degrees(lat)))


Surface = Union[Plane, Sphere]


def project(function: Callable[[Any, Any], Any], points: np.ndarray) -> np.ndarray:
    """Apply one half of a projection to the rows that are known."""
    result = np.full(points.shape, np.nan)
    known = ~np.isnan(points).any(axis=1)
    if known.any():
        result[known] = np.column_stack(function(*points[known].T))
    return result
