"""What may be wrong with a network, and how each fault would change the misfits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...geodesy.units import LENGTH_UNITS
from ..equations import Equations
from ..observations import ZENITH

ROW, SCALE, POSITION, HEIGHT, INSTRUMENT, TARGET = range(6)
#: A wrong height of the instrument, or of the target, in all sights from or to a station.
SETUPS = INSTRUMENT, TARGET
#: Measured over true length, where feet were taken for metres, and metres for feet.
FEET = 1 / LENGTH_UNITS["ft"], LENGTH_UNITS["ft"]
#: Misfits beyond these, of an angle and relative to a distance, are no errors of measurement.
_GROSS_ANGLE, _GROSS_LENGTH = math.radians(1), 0.02


class Fault(NamedTuple):
    """A blunder in the row of this ``number``, a wrong scale, or a fault at that station.

    Its size is observed less true for a row, and true less given for a station, east and north
    or up, and for a setup. A measured distance is 1 + the size of the scale times the true one.
    """

    kind: int
    number: int = 0

    @property
    def width(self) -> int:
        """How many numbers its size has."""
        return 2 if self.kind == POSITION else 1


def of_kind(faults: Sequence[Fault], kind: int) -> list[int]:
    return [fault.number for fault in faults if fault.kind == kind]


def of_fixed_stations(equations: Equations) -> list[Fault]:
    stations = equations.stations
    marks = {
        POSITION: stations.fixed & equations.position_in_use,
        HEIGHT: stations.height_fixed & equations.height_in_use,
    }
    return [Fault(kind, n) for kind in marks for n in np.flatnonzero(marks[kind]).tolist()]


def of_scale(equations: Equations) -> list[Fault]:
    several = np.count_nonzero(equations.observations.are("is_distance")) > 1
    return [Fault(SCALE)] if several and not equations.scale_unknown else []


def of_setups(equations: Equations) -> list[Fault]:
    zenith = equations.involved[equations.observations.kind == ZENITH]
    shared = (np.flatnonzero(np.bincount(zenith[:, end]) > 1).tolist() for end in (0, 1))
    return [Fault(kind, number) for kind, numbers in zip(SETUPS, shared) for number in numbers]


def is_feet(factor: float, tolerance: float = 1e-3) -> bool:
    return any(abs(factor / feet - 1) < tolerance for feet in FEET)


def grossness(equations: Equations, misfit: np.ndarray) -> np.ndarray:
    """For each row, its misfit over the largest that an error of measurement could be."""
    observations = equations.observations
    bound = np.where(observations.angular, _GROSS_ANGLE, np.inf)
    distances = observations.are("is_distance")
    bound[distances] = _GROSS_LENGTH * observations.value[distances]
    return np.abs(misfit) / np.maximum(bound, 10 * observations.stdev)


def effects(
    equations: Equations, coefficients: np.ndarray, lengths: np.ndarray, faults: Sequence[Fault]
) -> sparse.csc_matrix:
    """The change of the misfits with each number of each fault's size, one a column.

    ``lengths`` are the true values of the distances.
    """
    involved, slots, count = equations.involved, equations.slots, len(coefficients)
    first = np.cumsum([0, *(fault.width for fault in faults)])
    column = {
        kind: np.full(len(equations.stations) + 1, -1) for kind in (POSITION, HEIGHT, *SETUPS)
    }
    parts = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
    for (kind, number), place in zip(faults, first):
        if kind in column:
            column[kind][number] = place
        elif kind == ROW:
            parts.append((np.ones(1), np.array([number]), np.array([place])))
        else:
            rows = np.flatnonzero(equations.observations.are("is_distance"))
            parts.append((lengths[rows], rows, np.full(len(rows), place)))
    for end, slot in enumerate((slots.station, slots.target, slots.backsight)):
        upward = coefficients[:, slots.heights][:, end : end + 1]
        blocks = [(POSITION, coefficients[:, slot]), (HEIGHT, upward)]
        if upward.size:
            blocks.append((SETUPS[end], upward * equations.observations.are("spatial")[:, None]))
        for kind, block in blocks:
            places = column[kind][involved[:, end]]
            rows = np.flatnonzero(places >= 0)
            parts += [(block[rows, i], rows, places[rows] + i) for i in range(block.shape[1])]
    values, rows, columns = (np.concatenate(part) for part in zip(*parts))
    return sparse.csc_matrix((values, (rows, columns)), shape=(count, first[-1]))
