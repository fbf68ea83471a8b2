"""The sides to compare: pairs of names, the segments of lines, or a Delaunay net.

Each function gives the positions of the sides' first and second ends.
"""

from __future__ import annotations

import collections
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..errors import counted, warn
from ..geodesy.delaunay import delaunay_sides
from .headers import find_column
from .numbers import quoted

_ENDS = ["from", "von", "de", "van", "start"], ["to", "nach", "vers", "naar", "end"]


def end_headers(headers: Sequence[str]) -> list[str]:
    """The two columns that name the ends of a side, or none."""
    start, end = (find_column(headers, words) for words in _ENDS)
    return [start, end] if start and end else []


def paired_sides(
    names: Sequence[Hashable], ends: Sequence[Hashable], fault: Callable[[int, str], Exception]
) -> np.ndarray:
    """``ends`` holds two names for each pair. ``fault`` makes the error for a pair's position."""
    positions, counts = {name: at for at, name in enumerate(names)}, collections.Counter(names)
    for at, name in enumerate(ends):
        if name == "":
            raise fault(at // 2, "a name is missing.")
        if counts[name] != 1:
            cause = "several stations bear" if counts[name] else "no station bears"
            shown = quoted(name) if isinstance(name, str) else repr(name)
            raise fault(at // 2, f"{cause} the name {shown}.")
    return np.array([positions[name] for name in ends], dtype=int).reshape(-1, 2).T


def net_sides(
    lon: np.ndarray, lat: np.ndarray, triangulate: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The Delaunay sides of the stations that have coordinates."""
    placed = np.flatnonzero(~np.isnan(lon + lat))
    _tell_left_out(len(lon) - len(placed), "station")
    return placed[np.array(delaunay_sides(lon[placed], lat[placed], triangulate))]


def segment_sides(part: np.ndarray, line: np.ndarray, line_count: int) -> np.ndarray:
    """Every segment, from the part and the line to which each vertex belongs."""
    _tell_left_out(line_count - len(np.unique(line)), "line")
    first = np.flatnonzero(part[:-1] == part[1:])
    return np.array([first, first + 1])


def _tell_left_out(count: int, noun: str) -> None:
    if count:
        warn(f"Left out for lack of coordinates: {counted(count, noun)}.")
