"""Laying one figure on another. Places are complex numbers, as in a surface's chart."""

from __future__ import annotations

import math

import numpy as np

#: Rough coordinates are good to about this share of the space that each station has.
_ROUGH = 0.2
#: A mirror image must fit so many times better.
_BETTER = 5
#: The odds for a mirror image that deserve a warning, and the metres below which none does.
_ODDS, _LEAST_MISS = 1000, 0.5


def fit(found: np.ndarray, given: np.ndarray) -> tuple[complex, np.ndarray]:
    """The turn and scale that bring places nearest to the given ones, and what each then misses."""
    found, given = found - found.mean(), given - given.mean()
    factor = complex(np.vdot(found, given) / (np.vdot(found, found).real or 1))
    return factor, np.abs(given - factor * found)


def is_mirrored(found: np.ndarray, given: np.ndarray) -> bool:
    """Whether places fit the given ones, which may be rough, only in a mirror."""
    if len(given) < 3:
        return False
    direct, mirror = (fit(places, given)[1].max() for places in (found, found.conj()))
    return bool(direct > max(_ROUGH * given.std() / math.sqrt(len(given)), _BETTER * mirror))


def may_be_mirrored(found: np.ndarray, given: np.ndarray) -> bool:
    """Whether a mirror fits far better than chance would have it, however slim the figure is."""
    if len(given) < 3:
        return False
    direct, mirror = (np.linalg.norm(fit(places, given)[1]) for places in (found, found.conj()))
    return bool(direct > max(_LEAST_MISS, mirror * max(2, _ODDS ** (1 / (2 * len(given) - 4)))))
