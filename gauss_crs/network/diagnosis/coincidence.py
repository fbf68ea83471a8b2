"""Two stations that come out in one place, as one station under two spellings does."""

from __future__ import annotations

import numpy as np

from ...errors import in_words
from ..iteration import Solution, Solver
from ..progress import Progress

#: Stations this close, in metres, are in one place whatever their precision.
_TOUCHING = 0.02
#: Stations further apart than this share of a typical side never are.
_APART = 2e-4
_MOST_NEIGHBOURS = 50


def note_coincidences(solver: Solver, solution: Solution, progress: Progress) -> None:
    equations, sides = solver.equations, solver.equations.sides
    if not len(sides):
        return
    stations = np.flatnonzero(equations.position_in_use)
    places = solver.surface.chart(solution.positions[stations])
    reach = max(_APART * float(np.median(solution.final.lines.length)), _TOUCHING)
    one, other, gap = _close_pairs(places, reach)
    if not len(gap):
        return
    one, other = stations[one], stations[other]
    columns = equations.station_columns[np.column_stack([one, other])].reshape(-1, 4)
    variance = solution.normals.cofactors(columns, columns).sum(axis=1)
    variance *= solution.weighted_squares / solution.freedom if solution.freedom else 1
    limit = np.maximum(3 * np.sqrt(np.maximum(variance, 0)), _TOUCHING)
    levelled = equations.height_in_use[one] & equations.height_in_use[other]
    stacked = levelled & (np.abs(solution.heights[one] - solution.heights[other]) > 2 * limit)
    count = len(equations.stations)
    joined = np.minimum(sides.start, sides.end) * count + np.maximum(sides.start, sides.end)
    same = (gap < limit) & (columns >= 0).any(axis=1) & ~stacked
    same &= ~np.isin(one * count + other, joined)
    if same.any():
        names = equations.stations.names
        pairs = (
            f"{names[a]!r} and {names[b]!r} ({1000 * apart:.0f} mm apart)"
            for a, b, apart in zip(one[same], other[same], gap[same])
        )
        progress.note(
            f"Two stations come out in one place: {in_words(pairs, most=5)}. If that is one "
            "station under two names, spell them alike, so that its observations check each other."
        )


def _close_pairs(places: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lower number, the higher one and the distance, for places within reach of each other."""
    along = (places * np.exp(1j)).real  # askew, as stations often line up along an axis
    order = np.argsort(along)
    pairs = [np.zeros((2, 0), int)]
    for step in range(1, _MOST_NEIGHBOURS):
        near = np.flatnonzero(along[order[step:]] - along[order[:-step]] < reach)
        if not len(near):
            break
        pairs.append(np.sort([order[near], order[near + step]], axis=0))
    one, other = np.hstack(pairs)
    gap = np.abs(places[one] - places[other])
    return one[gap < reach], other[gap < reach], gap[gap < reach]
