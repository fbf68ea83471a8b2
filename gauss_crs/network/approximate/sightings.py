"""What the observations say about each side before any station has a place.

Angles and direction sets tie the bearings of sides to each other. Sides so tied form a group,
which is a rigid fan of bearings with one unknown rotation. Carrying bearings from side to side,
and not through computed coordinates, keeps errors from feeding on themselves.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ..model import Observations, Sides
from .reductions import Measures

#: Bearings closer than this, in radians, confirm each other.
_AGREEMENT = 0.01


class Link(NamedTuple):
    """A side as seen from one of its stations. Directions are unit complex numbers.

    ``bearing`` counts from the zero of ``group``, which is −1 if the side has no bearing.
    ``azimuth`` and ``length`` are 0 unless observed.
    """

    other: int
    group: int
    bearing: complex
    azimuth: complex
    length: float


def links_of_stations(
    observations: Observations, sides: Sides, measures: Measures, count: int
) -> list[list[Link]]:
    """For each station, its sides."""
    sense = np.where(sides.start[sides.of_target] == observations.station, 1, -1)
    pointing = sense * np.exp(1j * np.where(observations.angular, observations.value, 0))
    lengths = _by_side(sides, measures.length)
    azimuths = _by_side(sides, sense * measures.azimuth)
    groups, bearings = _spread(_ties(observations, sides, pointing), len(sides))

    links: list[list[Link]] = [[] for _ in range(count)]
    for side, (start, end) in enumerate(zip(sides.start.tolist(), sides.end.tolist())):
        length = median(lengths[side]) if side in lengths else 0.0
        azimuth = middle(azimuths[side]) if side in azimuths else 0j
        group, bearing = groups[side], bearings[side]
        if group < 0 and azimuth:
            group, bearing = side, 1 + 0j
        links[start].append(Link(end, group, bearing, azimuth, length))
        links[end].append(Link(start, group, -bearing, -azimuth, length))
    return links


def middle(directions: Sequence[complex]) -> complex:
    """The direction nearest to all the others, and of two the first: a median on the circle."""
    if len(directions) < 3:
        return directions[0]
    few = directions[:15]
    return min(few, key=lambda one: sum(abs(one - other) for other in few))


def _by_side(sides: Sides, values: np.ndarray) -> dict[int, list]:
    rows = np.flatnonzero(~np.isnan(values))
    found: dict[int, list] = {}
    for side, value in zip(sides.of_target[rows].tolist(), values[rows].tolist()):
        found.setdefault(side, []).append(value)
    return found


def _ties(
    observations: Observations, sides: Sides, pointing: np.ndarray
) -> list[list[tuple[int, complex]]]:
    """For each side, then each set: its neighbours, and the turn from its bearing to theirs."""
    rows = np.flatnonzero(observations.are("in_set") | observations.are("has_backsight"))
    angle, back = observations.backsight[rows] >= 0, sides.of_backsight[rows]
    origin = np.where(angle, back, len(sides) + observations.direction_set[rows])
    reverse = angle & (sides.start[back] != observations.station[rows])
    turns = np.where(reverse, -pointing[rows], pointing[rows])
    ties: list[list[tuple[int, complex]]]
    ties = [[] for _ in range(len(sides) + observations.set_count)]
    for one, other, turn in zip(origin.tolist(), sides.of_target[rows].tolist(), turns.tolist()):
        ties[one].append((other, turn))
        ties[other].append((one, turn.conjugate()))
    return ties


def _spread(
    ties: list[list[tuple[int, complex]]], side_count: int
) -> tuple[list[int], list[complex]]:
    """Carry bearings through each group, by majority, so that a blunder does not travel."""
    groups, bearings = [-1] * len(ties), [0j] * len(ties)
    for seed in range(side_count):
        if groups[seed] >= 0 or not ties[seed]:
            continue
        votes: dict[int, list[complex]] = {seed: [1 + 0j]}
        confirmed: deque[int] = deque([seed])
        single: deque[int] = deque()
        while confirmed or single:
            node = (confirmed or single).popleft()
            if groups[node] >= 0:
                continue
            groups[node], bearings[node] = seed, _consensus(votes.pop(node))
            for other, turn in ties[node]:
                if groups[other] < 0:
                    vote, earlier = bearings[node] * turn, votes.setdefault(other, [])
                    agreed = any(abs(vote - one) < _AGREEMENT for one in earlier[:15])
                    # A side between two sets can get no second vote before it is needed.
                    passing = len(ties[other]) <= 2 and other < side_count <= node
                    earlier.append(vote)
                    (confirmed if agreed or passing else single).append(other)
    return groups, bearings


def _consensus(votes: list[complex]) -> complex:
    """The mean of the votes that agree with the middle one."""
    if len(votes) == 1:
        return votes[0]
    centre = middle(votes)
    total = sum(vote for vote in votes if abs(vote - centre) < _AGREEMENT)
    return cmath.rect(1, math.atan2(total.imag, total.real))
