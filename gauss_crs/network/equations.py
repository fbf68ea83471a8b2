"""The observation equations, and their weights."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from .model import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    FIRST_COORDINATE,
    Observations,
    Sides,
    Stations,
    wrap_angle,
)
from .surfaces import Lines, Sphere, Surface

#: An observation depends on seven unknowns at most: the steps east and north of its station,
#: its target and its backsight, and the orientation of its set.
WIDTH = 7


class Linearisation(NamedTuple):
    """Each observation's computed minus observed value, and its ``WIDTH`` derivatives."""

    misfit: np.ndarray
    coefficients: np.ndarray
    lines: Lines


class Equations:
    """Which observation depends on which unknown, and by how much.

    The unknowns are two steps for each station that is not fixed, then the orientations.
    """

    def __init__(self, stations: Stations, observations: Observations) -> None:
        self.stations, self.observations = stations, observations
        self.sides = Sides(observations, len(stations))
        self.moving = np.flatnonzero(~stations.fixed)
        self.step_count = 2 * len(self.moving)
        # The extra last row answers for the index −1, which stands for no station.
        self.station_columns = np.full((len(stations) + 1, 2), -1, dtype=np.int64)
        self.station_columns[self.moving] = np.arange(self.step_count).reshape(-1, 2)

        self.directions = np.flatnonzero(observations.kind == DIRECTION)
        set_station = np.zeros(observations.group_count, dtype=np.int64)
        set_station[observations.group[self.directions]] = observations.station[self.directions]
        #: The station to which each unknown belongs.
        self.owner = np.concatenate([np.repeat(self.moving, 2), set_station])

        self.involved = np.column_stack(
            [observations.station, observations.target, observations.backsight]
        )
        #: The stations that are part of any observation.
        self.in_use = np.bincount(self.involved[self.involved >= 0], minlength=len(stations)) > 0
        self.columns = np.full((len(observations), WIDTH), -1, dtype=np.int64)
        self.columns[:, :6] = self.station_columns[self.involved].reshape(-1, 6)
        self.columns[self.directions, 6] = self.step_count + observations.group[self.directions]

    @property
    def size(self) -> int:
        return len(self.owner)

    def graph(self) -> sparse.csr_matrix:
        """The stations that share an observation, or a block of correlated observations."""
        block = np.arange(len(self.observations))
        for rows, _ in self.observations.correlations:
            block[rows] = rows[0]
        row, slot = np.nonzero(self.involved >= 0)
        incidence = sparse.csr_matrix(
            (np.ones(len(row)), (block[row], self.involved[row, slot])),
            shape=(len(block), len(self.stations)),
        )
        return (incidence.T @ incidence).tocsr()

    def matrix(self, coefficients: np.ndarray) -> sparse.csr_matrix:
        """The design matrix A."""
        used = self.columns >= 0
        pointers = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
        return sparse.csr_matrix(
            (coefficients[used], self.columns[used], pointers), shape=(len(used), self.size)
        )

    def side_ends(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return positions[self.sides.start], positions[self.sides.end]

    def side_lines(self, surface: Surface, positions: np.ndarray) -> Lines:
        return surface.lines(*self.side_ends(positions))

    def first_orientations(self, lines: Lines) -> np.ndarray:
        """For each set, the orientation in the middle of what its directions suggest."""
        rows, observations = self.directions, self.observations
        if not len(rows):
            return np.zeros(0)
        group = observations.group[rows]
        suggested = self._sights(lines, rows, self.sides.of_target).azimuth
        suggested = suggested - observations.value[rows]
        mean = np.arctan2(*(np.bincount(group, part(suggested)) for part in (np.sin, np.cos)))
        # The median, so that the row with a gross blunder stands out and not its whole set.
        order = np.lexsort((wrap_angle(suggested - mean[group]), group))
        counts = np.bincount(group)
        return suggested[order[np.cumsum(counts) - counts + counts // 2]]

    def linearise(
        self, surface: Surface, positions: np.ndarray, lines: Lines, orientations: np.ndarray
    ) -> Linearisation:
        observations, kind = self.observations, self.observations.kind
        computed = np.zeros(len(observations))
        coefficients = np.zeros((len(observations), WIDTH))
        turn = surface.meridian_turn(positions)

        rows = np.flatnonzero(kind <= AZIMUTH)
        sights = self._sights(lines, rows, self.sides.of_target)
        computed[rows] = sights.azimuth
        coefficients[rows, :4] = azimuth_gradient(surface, sights, turn[observations.station[rows]])

        rows = np.flatnonzero(kind == ANGLE)
        sights = self._sights(lines, rows, self.sides.of_backsight)
        computed[rows] -= sights.azimuth
        gradient = azimuth_gradient(surface, sights, turn[observations.station[rows]])
        coefficients[rows, :2] -= gradient[:, :2]
        coefficients[rows, 4:6] = -gradient[:, 2:]

        computed[self.directions] -= orientations[observations.group[self.directions]]
        coefficients[self.directions, 6] = -1

        rows = np.flatnonzero(kind == DISTANCE)
        sights = self._sights(lines, rows, self.sides.of_target)
        computed[rows] = sights.length
        coefficients[rows, :4] = length_gradient(sights)
        if isinstance(surface, Sphere):
            lat = positions[self.involved[rows, :2], 1].mean(axis=1)
            scale = surface.horizon_scale(lat, sights.azimuth, observations.horizon[rows])
            computed[rows] *= scale
            coefficients[rows] *= scale[:, None]

        misfit = computed - observations.value
        misfit[observations.angular] = wrap_angle(misfit[observations.angular])
        rows = np.flatnonzero(kind >= FIRST_COORDINATE)
        if len(rows):
            misfit[rows], coefficients[rows, :2] = self._coordinates(surface, positions, rows)
        return Linearisation(misfit, coefficients, lines)

    def _sights(self, lines: Lines, rows: np.ndarray, side_of: np.ndarray) -> Lines:
        """The sides that the rows look along, turned so that each starts at the observer."""
        side = side_of[rows]
        forward = self.sides.start[side] == self.observations.station[rows]
        there, back = lines.azimuth[side], lines.back_azimuth[side]
        return Lines(
            lines.length[side], np.where(forward, there, back), np.where(forward, back, there)
        )

    def _coordinates(
        self, surface: Surface, positions: np.ndarray, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Misfit in metres on the ground, and gradient, of coordinates in any grid or unit."""
        here = positions[self.observations.station[rows]]
        part = np.arange(len(rows)), self.observations.kind[rows] - FIRST_COORDINATE

        def moved(step: np.ndarray) -> np.ndarray:
            return surface.to_given(surface.move(here, np.broadcast_to(step, here.shape)))[part]

        gradient = np.column_stack(
            [surface.given_difference(moved(step), moved(-step)) / 2 for step in np.eye(2)]
        )
        size = np.hypot(*gradient.T)
        given = surface.to_given(here)[part]
        misfit = surface.given_difference(given, self.observations.value[rows])
        return misfit / size, gradient / size[:, None]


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


def whitened_blocks(
    observations: Observations, active: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each block of correlated observations in use: its rows, and W with WᵀW = P."""
    for rows, correlation in observations.correlations:
        kept = active[rows]
        if kept.any():
            factor = linalg.cholesky(correlation[np.ix_(kept, kept)], lower=True)
            scales = np.diag(1 / observations.stdev[rows[kept]])
            yield rows[kept], linalg.solve_triangular(factor, scales, lower=True)


def whitening(observations: Observations, active: np.ndarray) -> sparse.csr_matrix:
    """W, which gives all observations in use unit variance and no correlation."""
    single = active.copy()
    parts = []
    for rows, block in whitened_blocks(observations, active):
        single[rows] = False
        one, other = np.nonzero(block)
        parts.append((block[one, other], rows[one], rows[other]))
    rows = np.flatnonzero(single)
    parts.append((1 / observations.stdev[rows], rows, rows))
    values, one, other = (np.concatenate(column) for column in zip(*parts))
    return sparse.csr_matrix((values, (one, other)), shape=(len(active),) * 2)
