"""Stations found from slope distances alone, where spheres about their neighbours cut.

Three spheres cut in two points. Both are followed up, until further distances contradict one.
A point is a row of north, east and up, and a variant holds one for each station, or NaN.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..equations import Equations
from ..observations import SLOPE

_MOST_VARIANTS = 64
#: A variant is given up if its squared misfits, in σ, exceed four times the least by this.
_CONTRADICTION = 100.0


class _Sight(NamedTuple):
    other: int
    length: float
    stdev: float
    #: By how much the signal on the other station is taller than this one's.
    taller: float


class _Variant(NamedTuple):
    misfit: float
    points: np.ndarray


class InSpace(NamedTuple):
    """``ambiguous`` marks stations with several places. ``local`` says that the system is."""

    places: np.ndarray
    heights: np.ndarray
    ambiguous: np.ndarray
    local: bool


def cut_spheres(
    equations: Equations,
    curvature: float,
    places: np.ndarray,
    heights: np.ndarray,
    may_lie_anywhere: bool,
    check_cancelled: Callable[[], None],
) -> InSpace:
    """Fill in places in the chart and heights, as far as the slope distances tell them."""
    sights = _sights(equations)
    drop = curvature / 2 * np.abs(np.nan_to_num(places)) ** 2
    flat = places * (1 + curvature * np.nan_to_num(heights))
    east = np.where(np.isnan(flat), np.nan, flat.imag)
    given = np.column_stack([flat.real, east, heights - drop])
    variants, local = _grown(given, sights, True, check_cancelled), False
    if np.isnan(variants[0].points[[bool(own) for own in sights]]).any():
        seed = _first_triangle(sights)
        shapes = [] if seed is None else _grown(seed, sights, False, check_cancelled)
        if shapes and _count(shapes[0].points) > _count(variants[0].points):
            shared = np.flatnonzero(~np.isnan(shapes[0].points + given).any(axis=1))
            if len(shared) > 2:
                stdev = max(sight.stdev for own in sights for sight in own)
                variants = _best([_fitted(shape, given, shared, stdev) for shape in shapes])
            elif may_lie_anywhere and np.count_nonzero(~np.isnan(places)) < 3:
                variants, local = [_set_down(shapes, given)], True

    points = variants[0].points.copy()
    spread = np.max([np.abs(variant.points - points).max(axis=1) for variant in variants], axis=0)
    ambiguous = spread > [1e-2 * min((s.length for s in own), default=0) for own in sights]
    points[ambiguous] = np.nan
    flat = points[:, 0] + 1j * points[:, 1]
    found = points[:, 2] + curvature / 2 * np.abs(flat) ** 2
    return InSpace(
        np.where(np.isnan(places), flat / (1 + curvature * np.nan_to_num(found)), places),
        np.where(np.isnan(heights), found, heights),
        ambiguous,
        local,
    )


def _sights(equations: Equations) -> list[list[_Sight]]:
    observations = equations.observations
    sights: list[dict[int, _Sight]] = [{} for _ in range(len(equations.stations))]
    for row in np.flatnonzero(observations.kind == SLOPE):
        start, end = int(observations.station[row]), int(observations.target[row])
        measured = observations.value[row], observations.stdev[row]
        taller = observations.target_height[row] - observations.instrument_height[row]
        sights[start][end] = _Sight(end, *measured, taller)
        sights[end][start] = _Sight(start, *measured, -taller)
    return [list(own.values()) for own in sights]


def _count(points: np.ndarray) -> int:
    return int(np.count_nonzero(~np.isnan(points).any(axis=1)))


def _best(variants: list[_Variant]) -> list[_Variant]:
    least = min(variant.misfit for variant in variants)
    kept = [variant for variant in variants if variant.misfit < 4 * least + _CONTRADICTION]
    return sorted(kept, key=lambda variant: variant.misfit)


def _grown(
    given: np.ndarray,
    sights: list[list[_Sight]],
    upright: bool,
    check_cancelled: Callable[[], None],
) -> list[_Variant]:
    """Add station after station, always the one with most distances to those placed."""
    variants, placed = [_Variant(0.0, given.copy())], ~np.isnan(given).any(axis=1)
    spare = -np.isnan(given).sum(axis=1)  # distances less unknown coordinates
    for station in np.flatnonzero(placed).tolist():
        spare[[sight.other for sight in sights[station]]] += 1
    queue = [(-count, station) for station, count in enumerate(spare.tolist())]
    heapq.heapify(queue)
    while queue and queue[0][0] <= 0 and len(variants) <= _MOST_VARIANTS:
        station = heapq.heappop(queue)[1]
        if placed[station]:
            continue
        check_cancelled()
        own = [sight for sight in sights[station] if placed[sight.other]]
        others, length, stdev, taller = (np.array(column) for column in zip(*own))
        grown = []
        for misfit, points in variants:
            centres = points[others] + upright * np.outer(taller, [0, 0, 1])
            # A provisional figure has no plumb line, so there the signals count as errors.
            error = stdev + (not upright) * np.abs(taller)
            for number, point in enumerate(_cuts(centres, length, given[station])):
                off = (np.linalg.norm(point - centres, axis=1) - length) / error
                variant = points.copy() if number else points
                variant[station] = point
                grown.append(_Variant(misfit + float(np.square(off).sum()), variant))
        if not grown:
            continue
        variants, placed[station] = _best(grown), True
        for sight in sights[station]:
            spare[sight.other] += 1
            heapq.heappush(queue, (-int(spare[sight.other]), sight.other))
    return variants


def _cuts(centres: np.ndarray, radii: np.ndarray, known: np.ndarray) -> list[np.ndarray]:
    """The points that fit best on either side of the plane in which the centres nearly lie."""
    free = np.isnan(known)
    squares = radii**2 - np.square((centres - known)[:, ~free]).sum(axis=1)
    middle = centres[:, free].mean(axis=0)
    offsets = centres[:, free] - middle
    _, strengths, axes = np.linalg.svd(offsets)
    if len(axes) > 1 and strengths[len(axes) - 2] < 1e-6 * radii.max():
        return []
    within, sizes = offsets @ axes[:-1].T, np.square(offsets).sum(axis=1) - squares
    foot = np.linalg.lstsq(2 * within, sizes - sizes.mean(), rcond=None)[0] @ axes[:-1]
    depth = np.sqrt(max(np.mean(squares - np.square(offsets - foot).sum(axis=1)), 0))
    found: list[np.ndarray] = []
    for sign in (1, -1):
        point = known.copy()
        point[free] = middle + foot + sign * max(depth, 1e-3 * radii.min()) * axes[-1]
        for _ in range(8):
            rays = point - centres
            lengths = np.linalg.norm(rays, axis=1)
            gradient = rays[:, free] / lengths[:, None]
            point[free] += np.linalg.lstsq(gradient, radii - lengths, rcond=1e-3)[0]
        if not found or np.abs(point - found[0]).max() > 1e-3 * radii.min():
            found.append(point)
    return found


def _first_triangle(sights: list[list[_Sight]]) -> np.ndarray | None:
    """The widest triangle at the best observed station that has one, laid flat."""
    for station in sorted(range(len(sights)), key=lambda one: -len(sights[one])):
        lengths = {sight.other: sight.length for sight in sights[station]}
        widest, points = 0.0, np.full((len(sights), 3), np.nan)
        for second, base in lengths.items():
            for third, across, *_ in sights[second]:
                if third in lengths:
                    along = (base**2 + lengths[third] ** 2 - across**2) / (2 * base)
                    aside = np.sqrt(max(lengths[third] ** 2 - along**2, 0))
                    if aside * base > widest:
                        widest, corners = aside * base, [station, second, third]
                        triangle = [(0, 0, 0), (base, 0, 0), (along, aside, 0)]
        if widest:
            points[corners] = triangle
            return points
    return None


def _fitted(shape: _Variant, given: np.ndarray, shared: np.ndarray, stdev: float) -> _Variant:
    """A provisional figure, turned and shifted onto the given points."""
    here, there = shape.points[shared], given[shared]
    left, _, right = np.linalg.svd((here - here.mean(axis=0)).T @ (there - there.mean(axis=0)))
    # No reflection, since the mirror image is a variant of its own.
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    points = (shape.points - here.mean(axis=0)) @ left @ right + there.mean(axis=0)
    return _Variant(shape.misfit + np.nansum(np.square((points - given) / stdev)), points)


def _set_down(shapes: list[_Variant], given: np.ndarray) -> _Variant:
    """A figure in a local system, through the first station given. Its handedness is arbitrary."""
    points = shapes[0].points.copy()
    for shape in shapes[1:]:
        apart = (np.abs(shape.points * [1, 1, up] - points).max(axis=1) for up in (1, -1))
        points[min(apart, key=np.nansum) > 1e-3 * np.nanmax(np.abs(points))] = np.nan
    for axis, shifts in enumerate((given - points).T):
        points[:, axis] += next(iter(shifts[~np.isnan(shifts)]), 0)
    return _Variant(0.0, points)
