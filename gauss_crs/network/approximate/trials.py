"""Stations that no construction reaches one by one, found together by trial.

Each trial guesses where a construction lacks a line of position, builds on from the guess, and
is then fitted to all the sides by least squares. A station is found if all the trials that fit
best agree on its place. If they do not, the observations have more than one solution.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterator
from statistics import median

import numpy as np

from .figure import Figure
from .loci import NOISE, anywhere_on, crossings, rivals

_MOST_STATIONS = 30
#: Trials are made in batches, until so many have fitted that no second solution is likely to hide.
_BATCH, _MOST_BATCHES, _ENOUGH_FITS, _FEWEST_FITS = 40, 8, 14, 4
_ITERATIONS = 40


def clusters(figure: Figure) -> Iterator[list[int]]:
    """Stations outside a figure that hang together, beginning next to it."""
    links, seen = figure.links, set(figure.places)
    for first in range(len(links)):
        if first in seen or not any(link.other in figure.places for link in links[first]):
            continue
        cluster: list[int] = []
        queue = deque([first])
        while queue and len(cluster) < _MOST_STATIONS:
            station = queue.popleft()
            if station in seen:
                continue
            seen.add(station)
            cluster.append(station)
            for link in links[station]:
                queue.append(link.other)
                # An angle at a placed station joins the two that it sights.
                if link.other in figure.places and link.group not in (-1, *figure.rotations):
                    queue.extend(on.other for on in links[link.other] if on.group == link.group)
        yield cluster


def by_trial(figure: Figure, cluster: list[int]) -> tuple[dict[int, complex], list[int]]:
    """The places found for stations of a cluster, and the stations that have several."""
    links = [link for station in cluster for link in figure.links[station]]
    anchors = {link.other for link in links}.difference(cluster)
    if len(anchors) < 3 and all(link.group < 0 for link in links):
        return {}, cluster  # Distances fit the mirror image in the line of two anchors as well.
    sides, chance = _Sides(figure, cluster), np.random.default_rng(0)
    places, misfits = np.zeros((0, len(cluster)), complex), np.zeros(0)
    for _ in range(_MOST_BATCHES):
        fitted = sides.fit([_guess(figure, cluster, sides.reach, chance) for _ in range(_BATCH)])
        places, misfits = np.vstack([places, fitted[0]]), np.append(misfits, fitted[1])
        best = places[rivals(misfits, misfits.min()) & (misfits < 10 * NOISE)]
        if len(best) >= _ENOUGH_FITS:
            break
    if not len(best):
        return {}, []
    agreed = np.abs(best - places[misfits.argmin()]).max(axis=0) < NOISE * sides.reach
    found = zip(cluster, places[misfits.argmin()].tolist(), agreed & (len(best) >= _FEWEST_FITS))
    several = [station for station, one in zip(cluster, agreed) if not one]
    return {station: place for station, place, sure in found if sure}, several


def _guess(figure: Figure, cluster: list[int], reach: float, chance: np.random.Generator) -> Figure:
    trial, left = figure.extended({}), set(cluster)
    loci = {station: trial.loci(station) for station in cluster}
    while left:
        near = [s for s in left if any(link.other in trial.places for link in trial.links[s])]
        if not near:
            break
        station = max(near, key=lambda one: len(loci[one]) + chance.random())
        own = trial.loci(station)
        pair = sorted(own, key=lambda _: chance.random())[:2]
        places = crossings(pair[0], pair[1], own) if len(own) > 1 else []
        if places:
            place = places[int(chance.random() * len(places))]
        else:
            step = cmath.rect(reach * chance.lognormal(0, 0.8), chance.uniform(0, math.tau))
            placed = [link.other for link in trial.links[station] if link.other in trial.places]
            place = anywhere_on(own[0], step) if own else trial.places[placed[0]] + step
        trial.add({station: place})
        left.remove(station)
        loci.update(
            (link.other, trial.loci(link.other))
            for link in trial.links[station]
            if link.other in left
        )
    return trial


class _Sides:
    """The bearings and lengths that bear on a cluster, as equations in its places.

    The logarithm of a side holds both: its real part is that of the length, and its imaginary
    part is the bearing. The rotations of the groups that the figure lacks are unknowns too.
    """

    def __init__(self, figure: Figure, cluster: list[int]) -> None:
        self._cluster = cluster
        index = {station: number for number, station in enumerate(cluster)}
        groups: dict[int, int] = {}
        #: Start, end, the place of an end in the figure, the side as observed, the part of its
        #: logarithm that was observed, and the group whose rotation is unknown.
        rows: list[tuple[int, int, complex, complex, complex, int]] = []
        spans = []
        for station in cluster:
            for link in figure.links[station]:
                if link.other in figure.places:
                    anchor = figure.places[link.other]
                    spans += [
                        abs(figure.places[on.other] - anchor)
                        for on in figure.links[link.other]
                        if on.other in figure.places
                    ]
                    ends = index[station], -1, anchor
                elif index.get(link.other, -1) > index[station]:
                    ends = index[station], index[link.other], 0j
                else:
                    continue
                if link.length and figure.scale:
                    spans.append(link.length * figure.scale)
                    rows.append((*ends, spans[-1], 1, -1))
                if not figure.handed:
                    continue
                if link.group in figure.rotations:
                    rows.append((*ends, link.bearing * figure.rotations[link.group], -1j, -1))
                elif link.group >= 0:
                    rows.append(
                        (*ends, link.bearing, -1j, groups.setdefault(link.group, len(groups)))
                    )
                    if link.azimuth and figure.north:
                        north = figure.north(next(iter(figure.places.values())))
                        rows.append((*ends, link.azimuth * north, -1j, -1))
        known = list(figure.places.values())
        #: A typical length of a side.
        self.reach: float = median(spans or [abs(place - known[0]) for place in known]) or 1.0
        self._groups = list(groups)
        start, end, self._anchor, self._observed, self._part, group = (
            np.array([row[column] for row in rows]) for column in range(6)
        )
        count = np.arange(len(cluster))
        self._ends = (end[:, None] == count) * 1.0 - (start[:, None] == count)
        self._turned = (group[:, None] == np.arange(len(groups))) * 1.0

    def fit(self, trials: list[Figure]) -> tuple[np.ndarray, np.ndarray]:
        """Levenberg and Marquardt's iteration on all trials at once: places and misfits."""
        size = len(self._cluster)
        places = np.array([[trial.places.get(s, 0j) for s in self._cluster] for trial in trials])
        turns = np.angle([[trial.rotations.get(g, 1) for g in self._groups] for trial in trials])
        if not self._part.size:
            return places, np.full(len(trials), np.inf)
        damping = np.full(len(trials), 1e-2)
        sides, misfit = self._misfit(places, turns)
        for _ in range(_ITERATIONS):
            slope = (self._part * self.reach / sides)[:, :, None] * self._ends
            turned = np.broadcast_to(-self._turned, (len(trials), *self._turned.shape))
            design = np.concatenate([slope.real, -slope.imag, turned], axis=2)
            normal = design.transpose(0, 2, 1) @ design
            floor = 1e-13 * normal.max(axis=(1, 2))
            normal += (damping + floor)[:, None, None] * np.eye(design.shape[2])
            step = -np.linalg.solve(normal, design.transpose(0, 2, 1) @ misfit[:, :, None])[:, :, 0]
            moved = places + self.reach * (step[:, :size] + 1j * step[:, size : 2 * size])
            rotated = turns + step[:, 2 * size :]
            new_sides, new_misfit = self._misfit(moved, rotated)
            better = np.square(new_misfit).sum(axis=1) < np.square(misfit).sum(axis=1)
            places[better], turns[better] = moved[better], rotated[better]
            sides[better], misfit[better] = new_sides[better], new_misfit[better]
            damping *= np.where(better, 0.2, 6)
        # Any bearing fits a side of no length, and any angle fits from far enough away.
        length = np.abs(sides) / self.reach
        sound = (length.min(axis=1) > 2 * NOISE) & (length.max(axis=1) < 100)
        at_rest = np.abs(step).max(axis=1) < NOISE / 100
        return places, np.where(sound & at_rest, np.abs(misfit).sum(axis=1), np.inf)

    def _misfit(self, places: np.ndarray, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sides = places @ self._ends.T + self._anchor
        sides[sides == 0] = 1e-9
        expected = self._observed * np.exp(1j * turns @ self._turned.T)
        return sides, (self._part * np.log(sides / expected)).real
