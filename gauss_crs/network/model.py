"""A checked network as arrays, which is all that the engine sees."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import in_words

#: The kinds of observation. The last two are a station's first and second coordinate.
DIRECTION, ANGLE, AZIMUTH, DISTANCE, FIRST_COORDINATE, SECOND_COORDINATE = range(6)


@dataclass(frozen=True)
class Stations:
    """``coordinates`` are as the user gave them, and NaN where unknown.

    ``datum`` marks the stations that hold a free network.
    """

    names: np.ndarray
    coordinates: np.ndarray
    fixed: np.ndarray
    datum: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def listed(self, which: np.ndarray | list[int]) -> str:
        """``"station 'A'"`` or ``"stations 'A', 'B' and 'C'"``, for a message."""
        names = self.names[which]
        return f"station{'' if len(names) == 1 else 's'} {in_words(repr(name) for name in names)}"


@dataclass(frozen=True)
class Observations:
    """One entry for each observation. An index that does not apply is −1.

    ``value`` and ``stdev`` are in radians or metres, and angles run clockwise. The value of an
    observed coordinate is in the unit of the stations' coordinates. ``group`` numbers the
    direction sets. ``correlations`` holds the rows and the correlation matrix of each block.
    """

    kind: np.ndarray
    station: np.ndarray
    backsight: np.ndarray
    target: np.ndarray
    value: np.ndarray
    stdev: np.ndarray
    group: np.ndarray
    horizon: np.ndarray
    correlations: list[tuple[np.ndarray, np.ndarray]]
    #: Names an observation by its row, kind and stations.
    describe: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def angular(self) -> np.ndarray:
        return self.kind <= AZIMUTH

    @property
    def group_count(self) -> int:
        return int(self.group.max()) + 1


class Sides:
    """Each pair of stations joined by an observation, in the sense first observed.

    ``of_target`` and ``of_backsight`` give the side that an observation looks along, or −1.
    """

    def __init__(self, observations: Observations, station_count: int) -> None:
        origin = np.repeat(observations.station, 2)
        sighted = np.column_stack([observations.backsight, observations.target]).ravel()
        used = np.flatnonzero(sighted >= 0)
        origin, end = origin[used], sighted[used]
        keys = np.minimum(origin, end) * station_count + np.maximum(origin, end)
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(first)
        side = np.full(len(sighted), -1, dtype=np.int64)
        side[used] = np.argsort(order)[inverse]
        self.start: np.ndarray = origin[first[order]]
        self.end: np.ndarray = end[first[order]]
        self.of_backsight: np.ndarray = side[0::2]
        self.of_target: np.ndarray = side[1::2]

    def __len__(self) -> int:
        return len(self.start)


def wrap_angle(radians: np.ndarray) -> np.ndarray:
    """Bring angles into [−π, π]."""
    return radians - math.tau * np.rint(radians / math.tau)
