"""Observations of every kind, reduced to level lengths, azimuths and rises."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..equations import Equations
from ..observations import DX, DY, DZ, HEIGHT_DIFFERENCE, SLOPE, ZENITH
from ..surfaces import Plane, Sphere, Surface

#: A sight is plumb if its level length is less than this, in metres.
_PLUMB = 1e-3


class Measures(NamedTuple):
    """What each row tells of the way from its station to its target, and NaN where nothing.

    An ``azimuth`` is a unit complex number. An ``offset`` is a whole side in the chart.
    """

    length: np.ndarray
    azimuth: np.ndarray
    offset: np.ndarray
    rise: np.ndarray


def reduced(
    equations: Equations, surface: Surface, places: np.ndarray, heights: np.ndarray, rough: bool
) -> Measures:
    """``places`` and ``heights`` are those found so far.

    If ``rough``, a slope distance counts as level where nothing better is known, and a steep
    zenith angle between known heights gives a length.
    """
    observations = equations.observations
    kind, value = observations.kind, observations.value
    length = np.where(observations.are("is_distance") & (kind != SLOPE), value, np.nan)
    azimuth = np.where(observations.are("from_north"), np.exp(1j * value), np.nan)
    rise = np.where(np.isin(kind, (HEIGHT_DIFFERENCE, DZ)), value, np.nan)
    offset = np.full(len(kind), np.nan, complex)

    rows = np.flatnonzero(observations.are("needs_grid"))
    if len(rows) and isinstance(surface, Sphere):
        at = places[observations.station[rows]]
        at[np.isnan(at)] = np.nanmean(places[equations.position_in_use])
        north = Plane().chart(surface.grid_steps(surface.from_chart(at))[:, 1])
        length[rows] /= np.abs(north)
        azimuth[rows] *= np.abs(north) / north

    if isinstance(surface, Plane) and DX in kind:
        along = Plane().chart(surface.axes)
        start = equations.sides.start[equations.sides.of_target]
        sense = np.where(start == observations.station, 1, -1)
        second = _of_side(equations, np.where(kind == DY, sense * value, np.nan))
        offset = np.where(kind == DX, value * along[0] + sense * second * along[1], np.nan)
        rows = np.flatnonzero(np.abs(offset) > _PLUMB)
        length[rows] = np.abs(offset[rows])
        azimuth[rows] = offset[rows] / length[rows]

    if observations.are("spatial").any():
        _reduce_sights(equations, surface, places, heights, rough, length, rise)
        plumb = length < _PLUMB
        offset[plumb], length[plumb] = 0, np.nan
    return Measures(length, azimuth, offset, rise)


def _reduce_sights(
    equations: Equations,
    surface: Surface,
    places: np.ndarray,
    heights: np.ndarray,
    rough: bool,
    length: np.ndarray,
    rise: np.ndarray,
) -> None:
    """Enter the lengths of slope distances, and the rises of zenith angles."""
    observations = equations.observations
    value, start, end = observations.value, observations.station, observations.target
    slope, zenith = (np.where(observations.kind == k, value, np.nan) for k in (SLOPE, ZENITH))
    sine, cosine = np.abs(np.sin(zenith)), np.cos(zenith)
    above = observations.target_height - observations.instrument_height
    climb = heights[end] - heights[start] + above
    level = _first(
        slope * _of_side(equations, sine),
        np.sqrt(np.maximum(slope**2 - climb**2, 0)),
        slope if rough else np.nan,
    )
    length[:] = _first(length, level)
    level = _first(_of_side(equations, length), np.abs(places[end] - places[start]))
    sight = _first(_of_side(equations, slope), level / np.where(sine > 1e-3, sine, np.nan))
    curve = (1 - equations.refraction) * surface.curvature / 2 * (sight * sine) ** 2
    rise[:] = _first(rise, sight * cosine + curve - above)
    if rough:
        steep = np.isnan(level) & (np.abs(cosine) > 0.05)
        length[steep] = np.abs(climb * sine / cosine)[steep]


def _of_side(equations: Equations, values: np.ndarray) -> np.ndarray:
    """For each row, the median of the values along its side."""
    side, rows = equations.sides.of_target, np.flatnonzero(~np.isnan(values))
    rows = rows[np.lexsort((values[rows], side[rows]))]
    sides, first, counts = np.unique(side[rows], return_index=True, return_counts=True)
    medians = np.full(len(equations.sides) + 1, np.nan)
    medians[sides] = values[rows[first + counts // 2]]
    return medians[side]


def _first(best: np.ndarray, *others: np.ndarray | float) -> np.ndarray:
    """For each row, the first of the values that is known."""
    for other in others:
        best = np.where(np.isnan(best), other, best)
    return best
