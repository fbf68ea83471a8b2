"""A checked network as arrays, which is all that the engine sees."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from ..errors import in_words
from .observations import trait


def _left_out() -> np.ndarray:
    return np.zeros(0)


def _fill(record: Stations | Observations, **defaults: object) -> None:
    """Give each array that was left out its default, without spending memory on it."""
    for name, default in defaults.items():
        if not len(getattr(record, name)):
            object.__setattr__(record, name, np.broadcast_to(np.array(default), len(record)))


@dataclass(frozen=True)
class Stations:
    """``coordinates`` are as the user gave them and ``heights`` in metres, NaN where unknown.

    ``fixed`` and ``datum`` speak of the position. A datum station holds a free network.
    """

    names: np.ndarray
    coordinates: np.ndarray
    fixed: np.ndarray
    datum: np.ndarray
    heights: np.ndarray = field(default_factory=_left_out)
    height_fixed: np.ndarray = field(default_factory=_left_out)
    height_datum: np.ndarray = field(default_factory=_left_out)

    def __post_init__(self) -> None:
        _fill(self, heights=np.nan, height_fixed=False, height_datum=False)

    def __len__(self) -> int:
        return len(self.names)

    def freed(self) -> Stations:
        """The stations of the same network adjusted free: none is fixed, and all hold it."""
        none = np.zeros(len(self), dtype=bool)
        return replace(self, fixed=none, datum=~none, height_fixed=none, height_datum=~none)

    def listed(self, which: np.ndarray | list[int]) -> str:
        """``"station 'A'"`` or ``"stations 'A', 'B' and 'C'"``, for a message."""
        names = self.names[which]
        return f"station{'' if len(names) == 1 else 's'} {in_words(repr(name) for name in names)}"


@dataclass(frozen=True)
class Observations:
    """One entry for each observation. An index that does not apply is −1.

    ``value`` and ``stdev`` are in radians or metres, and angles run clockwise. The value of an
    observed coordinate is in the unit of the stations' coordinates. ``direction_set`` numbers the
    sets from 0. ``correlations`` holds the rows and the correlation matrix of each block.
    """

    kind: np.ndarray
    station: np.ndarray
    backsight: np.ndarray
    target: np.ndarray
    value: np.ndarray
    stdev: np.ndarray
    direction_set: np.ndarray
    horizon: np.ndarray
    correlations: list[tuple[np.ndarray, np.ndarray]]
    #: Names an observation by its row, kind and stations.
    describe: Callable[[int], str]
    #: Metres above the marks.
    instrument_height: np.ndarray = field(default_factory=_left_out)
    target_height: np.ndarray = field(default_factory=_left_out)
    #: The name under which the row's σ0 is estimated. If it is empty, that is the row's kind.
    variance_group: np.ndarray = field(default_factory=_left_out)
    #: −1 where the user's number falls as ``value`` grows, as a counter-clockwise angle does.
    sense: np.ndarray = field(default_factory=_left_out)

    def __post_init__(self) -> None:
        _fill(self, instrument_height=0.0, target_height=0.0, variance_group="", sense=1)

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, flag: str) -> np.ndarray:
        """Marks the rows whose kind has a flag, such as ``"is_distance"``."""
        return trait(self.kind, flag)

    @property
    def angular(self) -> np.ndarray:
        return self.are("angular")

    @property
    def set_count(self) -> int:
        return int(self.direction_set.max(initial=-1)) + 1

    def take(self, rows: np.ndarray) -> Observations:
        """These rows alone, given by their numbers."""
        columns = {part.name: getattr(self, part.name) for part in fields(self)}
        taken = {name: c[rows] for name, c in columns.items() if isinstance(c, np.ndarray)}
        sets = taken["direction_set"]
        sets[sets >= 0] = np.unique(sets[sets >= 0], return_inverse=True)[1]
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        blocks = []
        for block, matrix in self.correlations:
            kept = place[block] >= 0
            if kept.any():
                blocks.append((place[block[kept]], matrix[np.ix_(kept, kept)]))
        describe = self.describe
        return Observations(**taken, correlations=blocks, describe=lambda i: describe(rows[i]))


class Estimate(NamedTuple):
    """Values of all unknowns. A position or a height that nothing needs may be NaN.

    A measured distance is 1 + ``scale`` times the true one.
    """

    positions: np.ndarray
    heights: np.ndarray
    orientations: np.ndarray
    scale: float = 0.0


class Sides:
    """Each pair of stations whose positions an observation joins, in the sense first observed.

    ``of_target`` and ``of_backsight`` give the side that an observation looks along, or −1.
    """

    def __init__(self, observations: Observations, station_count: int) -> None:
        origin = np.repeat(observations.station, 2)
        sighted = np.column_stack([observations.backsight, observations.target]).ravel()
        used = np.flatnonzero((sighted >= 0) & np.repeat(observations.are("uses_position"), 2))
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

    def sighted_by(self, rows: np.ndarray) -> np.ndarray:
        """Marks the sides that these rows look along."""
        marked = np.zeros(len(self) + 1, dtype=bool)
        marked[self.of_target[rows]] = marked[self.of_backsight[rows]] = True
        return marked[:-1]


def wrap_angle(radians: np.ndarray) -> np.ndarray:
    """Bring angles into [−π, π]."""
    return radians - math.tau * np.rint(radians / math.tau)
