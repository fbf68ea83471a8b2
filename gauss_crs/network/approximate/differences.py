"""Carrying heights, or places, from station to station along their observed differences."""

from __future__ import annotations

from collections import deque

import numpy as np

from ..model import Observations

#: Values closer than this, in metres, confirm each other.
_AGREEMENT = 0.3


def carried(values: np.ndarray, observations: Observations, differences: np.ndarray) -> np.ndarray:
    """Fill in the values that are NaN, by majority, so that a blunder does not travel.

    ``differences`` has, for each row, the target's value less the station's, or NaN.
    """
    rows = np.flatnonzero(~np.isnan(differences))
    if not len(rows):
        return values
    ties: list[list[tuple[int, complex]]] = [[] for _ in values]
    ends = observations.station[rows].tolist(), observations.target[rows].tolist()
    for start, end, difference in zip(*ends, differences[rows].tolist()):
        ties[start].append((end, difference))
        ties[end].append((start, -difference))

    values, known = values.copy(), np.flatnonzero(~np.isnan(values)).tolist()
    votes: dict[int, list] = {station: [values[station].item()] for station in known}
    given, done = set(known), set()
    confirmed, single = deque(known), deque(known[:0])
    while confirmed or single:
        station = (confirmed or single).popleft()
        if station in done:
            continue
        done.add(station)
        few = votes[station][:15]
        values[station] = value = min(few, key=lambda one: sum(abs(one - other) for other in few))
        for other, difference in ties[station]:
            if other not in done and other not in given:
                vote, earlier = value + difference, votes.setdefault(other, [])
                agreed = any(abs(vote - one) < _AGREEMENT for one in earlier[:15])
                earlier.append(vote)
                (confirmed if agreed else single).append(other)
    return values
