"""Placing names on a map so that they cover neither each other nor the stations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

#: Where a name may stand, in the order that maps prefer.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])


def label_offsets(
    spots: np.ndarray, sizes: np.ndarray, gaps: np.ndarray, room: np.ndarray
) -> Iterator[tuple[float, float] | None]:
    """For each spot in turn, the way to the middle of its label, or None if there is no place.

    All are in points of type, from the middle of a map of the size ``room``. ``sizes`` holds the
    labels' widths and heights, and ``gaps`` how far each keeps from its spot.
    """
    middles, halves = spots, np.full(spots.shape, 2.5)
    for spot, size, gap in zip(spots, sizes, gaps):
        offsets = _SIDES * (size / 2 + gap / np.hypot(*_SIDES.T)[:, None])
        places = spot + offsets
        covered = (np.abs(places[:, None] - middles) < halves + size / 2).all(axis=2).any(axis=1)
        outside = (np.abs(places) + size / 2 > room / 2).any(axis=1)
        barred = covered if outside.all() else covered | outside
        if barred.all():
            yield None
            continue
        best = barred.argmin()
        middles, halves = np.vstack([middles, places[best]]), np.vstack([halves, size / 2])
        yield offsets[best, 0], offsets[best, 1]
