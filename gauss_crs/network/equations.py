"""The observation equations, and their weights."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from .model import Estimate, Observations, Sides, Stations, wrap_angle
from .observations import KINDS
from .observations.sights import Sights
from .options import REFRACTION
from .surfaces import Lines, Plane, Surface


class Slots(NamedTuple):
    """Where a row's derivatives stand among its coefficients. What no row needs takes no room.

    The first three hold the steps east and north, ``heights`` the station's and the target's
    height, and ``parameter`` the orientation of a direction or the scale of a distance.
    """

    station: slice
    target: slice
    backsight: slice
    heights: slice
    parameter: int


class Linearisation(NamedTuple):
    """Each observation's computed minus observed value, and its derivatives by :class:`Slots`.

    The derivatives by fixed coordinates, and by a scale that is no unknown, are there too.
    """

    misfit: np.ndarray
    coefficients: np.ndarray
    lines: Lines


@dataclass(eq=False, repr=False)
class Equations:
    """Which observation depends on which unknown, and by how much.

    The unknowns are two steps for each ``moving`` station, the height of each ``rising`` one,
    the orientations of the sets, and the scale of the distances.
    """

    stations: Stations
    observations: Observations
    scale_unknown: bool = False
    refraction: float = REFRACTION
    reduce_to_marks: bool = False

    def __post_init__(self) -> None:
        stations, observations, scale_unknown = self.stations, self.observations, self.scale_unknown
        self.sides = Sides(observations, len(stations))
        self.involved = np.column_stack(
            [observations.station, observations.target, observations.backsight]
        )
        with_position, with_height = map(observations.are, ("uses_position", "uses_height"))
        #: The stations whose position, or height, or either, is part of any observation.
        self.position_in_use = self.stations_of(with_position)
        self.height_in_use = self.stations_of(with_height)
        self.in_use = self.position_in_use | self.height_in_use
        self.has_heights = bool(with_height.any())

        self.moving = np.flatnonzero(self.position_in_use & ~stations.fixed)
        self.rising = np.flatnonzero(self.height_in_use & ~stations.height_fixed)
        self.step_count = 2 * len(self.moving)
        self.coordinate_count = self.step_count + len(self.rising)
        # The extra last row answers for the index −1, which stands for no station.
        self.station_columns = np.full((len(stations) + 1, 2), -1, dtype=np.int64)
        self.station_columns[self.moving] = np.arange(self.step_count).reshape(-1, 2)
        self.height_columns = np.full(len(stations) + 1, -1, dtype=np.int64)
        self.height_columns[self.rising] = np.arange(self.step_count, self.coordinate_count)
        self.orientation_columns = self.coordinate_count + np.arange(observations.set_count)

        self.directions = np.flatnonzero(observations.are("in_set"))
        sets = observations.direction_set[self.directions]
        set_station = np.zeros(observations.set_count, dtype=np.int64)
        set_station[sets] = observations.station[self.directions]
        shared = np.full(int(scale_unknown), -1)
        #: The station to which each unknown belongs, and −1 for the scale.
        self.owner = np.concatenate([np.repeat(self.moving, 2), self.rising, set_station, shared])
        self.scale_column = self.size - 1 if scale_unknown else -1

        steps = 6 if observations.are("has_backsight").any() else 4
        width = steps + 2 * self.has_heights + 1
        self.slots = Slots(
            slice(0, 2), slice(2, 4), slice(4, steps), slice(steps, width - 1), width - 1
        )
        #: The unknown in each slot of each row, or −1.
        self.columns = np.full((len(observations), width), -1, dtype=np.int64)
        ends = self.involved[:, : steps // 2]
        self.columns[:, :steps] = self.station_columns[ends].reshape(-1, steps)
        if self.has_heights:
            self.columns[~with_position, :steps] = -1
            heights = self.height_columns[self.involved[with_height, :2]]
            self.columns[with_height, self.slots.heights] = heights
        self.columns[self.directions, -1] = self.orientation_columns[sets]
        self.columns[observations.are("is_distance"), -1] = self.scale_column

    @property
    def size(self) -> int:
        return len(self.owner)

    @property
    def idle(self) -> np.ndarray:
        """Marks the stations that are neither observed nor fixed in any way."""
        return ~(self.in_use | self.stations.fixed | self.stations.height_fixed)

    def stations_of(self, rows: np.ndarray) -> np.ndarray:
        """Marks the stations that are part of these rows."""
        marked = np.zeros(len(self.stations) + 1, dtype=bool)
        marked[self.involved[rows]] = True
        return marked[:-1]

    def ends_of(self, rows: np.ndarray) -> np.ndarray:
        """The numbers of the same stations, at a cost that grows with the rows alone."""
        ends = self.involved[rows]
        return np.unique(ends[ends >= 0])

    def coordinates_of(self, positions: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """For each unknown coordinate, its station's entry in the one array or the other."""
        return np.concatenate([np.repeat(positions[self.moving], 2), heights[self.rising]])

    def station_steps(self, corrections: np.ndarray) -> np.ndarray:
        """Each station's steps east, north and up, out of a vector over the unknowns."""
        steps = np.zeros((len(self.stations), 3))
        steps[self.moving, :2] = corrections[: self.step_count].reshape(-1, 2)
        steps[self.rising, 2] = corrections[self.step_count : self.coordinate_count]
        return steps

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

    def sights(
        self, rows: np.ndarray, surface: Surface, estimate: Estimate, lines: Lines
    ) -> Sights:
        return Sights(self, rows, surface, estimate, lines)

    def first_orientations(self, lines: Lines) -> np.ndarray:
        """For each set, the orientation in the middle of what its directions suggest."""
        rows, observations = self.directions, self.observations
        if not len(rows):
            return np.zeros(0)
        sets, side = observations.direction_set[rows], self.sides.of_target[rows]
        forward = self.sides.start[side] == observations.station[rows]
        suggested = np.where(forward, lines.azimuth[side], lines.back_azimuth[side])
        suggested -= observations.value[rows]
        mean = np.arctan2(*(np.bincount(sets, part(suggested)) for part in (np.sin, np.cos)))
        # The median, so that the row with a gross blunder stands out and not its whole set.
        order = np.lexsort((wrap_angle(suggested - mean[sets]), sets))
        counts = np.bincount(sets)
        return suggested[order[np.cumsum(counts) - counts + counts // 2]]

    def linearise(self, surface: Surface, estimate: Estimate, lines: Lines) -> Linearisation:
        observations = self.observations
        misfit, coefficients = np.zeros(len(observations)), np.zeros(self.columns.shape)
        for code in np.flatnonzero(np.bincount(observations.kind)):
            kind, rows = KINDS[code], np.flatnonzero(observations.kind == code)
            value, steps, heights = kind.evaluate(self.sights(rows, surface, estimate, lines))
            if steps is not None:
                coefficients[rows, : steps.shape[1]] = steps
            if heights is not None:
                coefficients[rows, self.slots.heights] = heights
            if kind.in_set:
                coefficients[rows, -1] = -1
            if kind.is_distance:
                coefficients[rows] *= 1 + estimate.scale
                coefficients[rows, -1] = value
                value = value * (1 + estimate.scale)
            if not kind.is_coordinate:
                value = value - observations.value[rows]
            misfit[rows] = wrap_angle(value) if kind.angular else value
        return Linearisation(misfit, coefficients, lines)

    def geometry(
        self, places: np.ndarray, heights: np.ndarray, coefficients: np.ndarray
    ) -> sparse.csr_matrix:
        """The design matrix in a chart, without weights, with rows and stations of size 1.

        Rows of the linear kinds keep their ``coefficients``, which depend on the user's axes.
        """
        plane = Plane()
        estimate = Estimate(
            plane.from_chart(places), heights, np.zeros(len(self.orientation_columns))
        )
        lines = self.side_lines(plane, estimate.positions)
        flat, linear = (
            self.linearise(plane, estimate, lines).coefficients,
            self.observations.are("linear"),
        )
        flat[linear] = coefficients[linear]
        flat /= np.abs(flat[:, :-1]).max(axis=1, keepdims=True)
        matrix = self.matrix(flat)
        squares = np.bincount(matrix.indices, matrix.data**2, minlength=self.size)
        of_station = self.station_steps(squares).sum(axis=1)
        squares[: self.coordinate_count] = self.coordinates_of(of_station, of_station)
        return matrix @ sparse.diags(1 / np.sqrt(np.where(squares > 0, squares, 1)))


def whitened_blocks(
    observations: Observations, active: np.ndarray, stdev: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each block of correlated observations in use: its rows, and W with WᵀW = P."""
    for rows, correlation in observations.correlations:
        kept = active[rows]
        if kept.any():
            factor = linalg.cholesky(correlation[np.ix_(kept, kept)], lower=True)
            scales = np.diag(1 / stdev[rows[kept]])
            yield rows[kept], linalg.solve_triangular(factor, scales, lower=True)


def whitening(
    observations: Observations, active: np.ndarray, stdev: np.ndarray
) -> sparse.csr_matrix:
    """W, which gives all observations in use unit variance and no correlation."""
    single = active.copy()
    parts = []
    for rows, block in whitened_blocks(observations, active, stdev):
        single[rows] = False
        one, other = np.nonzero(block)
        parts.append((block[one, other], rows[one], rows[other]))
    rows = np.flatnonzero(single)
    parts.append((1 / stdev[rows], rows, rows))
    values, one, other = (np.concatenate(column) for column in zip(*parts))
    return sparse.csr_matrix((values, (one, other)), shape=(len(active),) * 2)
