"""Gauss's mid-latitude formulas (1843, art. 17), in radians and in his conventions.

With B and Z the means of the two latitudes and of the two forward azimuths, they tie the arc r to
L, ΔS = S − S′ and ΔT = T − T′. Their exact solution of the inverse problem is
``lines.great_circle.join``, on which ``GaussGeod`` runs.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from numpy import arcsin, cos, exp, sin, tan

from ..arrays import Values
from .direct_methods import End

_MOST_STEPS = 200
_TOLERANCE = 2e-15

#: L, ΔS and ΔT.
_Differences = tuple[Values, Values, Values]


def _exact(B: Values, Z: Values, r: Values) -> _Differences:
    half_L = arcsin(sin(r / 2) * sin(Z) / cos(B))
    south = 2 * arcsin(sin(r / 2) * cos(Z) / cos(half_L))
    return 2 * half_L, south, 2 * arcsin(sin(half_L) * sin(B) / cos(r / 2))


def _series_factors(B: Values, west: Values, r: Values) -> _Differences:
    """L and ΔT over r sin Z, which is ``west``, and ΔS over r cos Z."""
    t0, L0 = west * tan(B), west / cos(B)
    return (
        exp((L0**2 - r**2) / 24) / cos(B),
        exp(t0**2 / 24 + L0**2 / 12),
        exp(r**2 / 12 + t0**2 / 24) * tan(B),
    )


def _series(B: Values, Z: Values, r: Values) -> _Differences:
    west = r * sin(Z)
    for_L, for_south, for_turn = _series_factors(B, west, r)
    return west * for_L, r * cos(Z) * for_south, west * for_turn


def _iterate(step: Callable[[Values, Values], tuple[Values, Values]]) -> tuple[Values, Values]:
    """The fixed point of two angles, starting from zero. NaN where it is not reached."""
    one: Values = 0.0
    other: Values = 0.0
    for _ in range(_MOST_STEPS):
        before = one, other
        one, other = step(one, other)
        moving = np.abs(one - before[0]) + np.abs(other - before[1]) > _TOLERANCE
        if not np.any(moving):
            break
    return np.where(moving, np.nan, one), other


def _direct(
    differences: Callable[[Values, Values, Values], _Differences], S: Values, T: Values, r: Values
) -> End:
    south, turn = _iterate(lambda south, turn: differences(S - south / 2, T - turn / 2, r)[1:])
    return differences(S - south / 2, T - turn / 2, r)[0], S - south, T - turn


def exact_direct(S: Values, T: Values, r: Values) -> End:
    """B and Z depend on the end, so they are found by iteration. That fails near a pole."""
    return _direct(_exact, S, T, r)


def series_direct(S: Values, T: Values, r: Values) -> End:
    """The same iteration on the series, which drop the fifth powers of r and L."""
    return _direct(_series, S, T, r)


def series_inverse(B: Values, south: Values, L: Values) -> tuple[Values, Values, Values]:
    """T, T′ and r, from B, ΔS and L."""

    def step(west: Values, along: Values) -> tuple[Values, Values]:
        for_L, for_south, _ = _series_factors(B, west, np.hypot(west, along))
        return L / for_L, south / for_south

    west, along = _iterate(step)
    Z, r = np.arctan2(west, along), np.hypot(west, along)
    turn = _series(B, Z, r)[2]
    return Z + turn / 2, Z - turn / 2, r
