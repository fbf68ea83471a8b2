"""Approximate positions for all stations, from as few as one known.

The true figure grows outward from the known stations. Where that ends, provisional figures grow
from single sides, in any position and scale, and are joined to it or to each other as soon as
they share enough. That solves chains which reach the base late, traverses without orientation,
and Hansen's problem.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .figure import Figure
from .loci import rivals
from .sightings import Link
from .trials import by_trial, clusters

#: The length given to a first side that was not measured.
_ANY_LENGTH = 1000.0


class Search:
    """``main`` holds the stations found, and ``loose`` the figures not joined to it."""

    def __init__(
        self,
        links: list[list[Link]],
        known: dict[int, complex],
        north: Callable[[complex], complex],
        check_cancelled: Callable[[], None],
    ) -> None:
        self._links, self._check_cancelled = links, check_cancelled
        self._count = sum(1 for station, own in enumerate(links) if own or station in known)
        self.main = Figure(links)
        self.main.scale, self.main.north = 1.0, north
        self.loose: list[Figure] = []
        self._several: set[int] = set()
        self._extend(self.main, known)
        self._try_figures()

    @property
    def complete(self) -> bool:
        return len(self.main.places) == self._count

    def ambiguous(self) -> list[int]:
        """The stations for which the observations allow two places."""
        mirrored = [
            station
            for figure in self.loose
            if not figure.handed and len(self._shared(figure, self.main)) > 1
            for station in figure.places
        ]
        return sorted(
            {*self.main.ambiguous, *mirrored, *self._several}.difference(self.main.places)
        )

    def adopt_a_figure(self) -> bool:
        """Go on from the largest provisional figure, if that is more than the known ones give."""
        figure = max(self.loose, key=self._precedence, default=None)
        if figure is not None:
            if len(figure.places) <= len(self.main.places):
                return False
            self.loose.remove(figure)
        else:
            first = next(self._first_sides(), None)
            if first is None or len(self.main.places) > 1:
                return False
            figure = self._from_side(*first)
        self.main = figure
        self._extend(figure, dict(figure.places))
        self._join_all(figure)
        return True

    def try_the_rest(self) -> None:
        """Find by trial what no construction has reached. That is slow, so it comes last."""
        tried, count = set(), 0
        while count < len(self.main.places) < self._count:
            count = len(self.main.places)
            for cluster in list(clusters(self.main)):
                if frozenset(cluster) in tried or any(s in self.main.places for s in cluster):
                    continue
                tried.add(frozenset(cluster))
                self._check_cancelled()
                places, several = by_trial(self.main, cluster)
                self._several.update(several)
                self._extend(self.main, places)
                self._join_all(self.main)

    def _try_figures(self) -> None:
        tried: dict[int, list[Figure]] = {}
        for station, link, handed in self._first_sides():
            if self.complete:
                return
            done = station in self.main.places and link.other in self.main.places
            if done or any(link.other in figure.places for figure in tried.get(station, ())):
                continue
            figure = self._from_side(station, link, handed)
            for member in figure.places if len(figure.places) > 2 or not handed else ():
                tried.setdefault(member, []).append(figure)
            if len(figure.places) > 2:  # A bare side adds nothing.
                self.loose.append(figure)
                self._join_all(figure)

    def _from_side(self, station: int, link: Link, handed: bool) -> Figure:
        figure = Figure(self._links, handed=handed)
        self._extend(figure, {station: 0j, link.other: complex(link.length or _ANY_LENGTH)})
        return figure

    def _first_sides(self) -> Iterator[tuple[int, Link, bool]]:
        """Sides to start from, and whether with bearings: the measured ones first."""
        for handed, measured in ((True, True), (True, False), (False, True)):
            for station, links in enumerate(self._links):
                if station not in self.main.places:
                    for link in links:
                        if bool(link.length) == measured and (link.group >= 0 or not handed):
                            yield station, link, handed

    def _join_all(self, changed: Figure) -> None:
        """Join a figure that has grown to whichever others it now can."""
        while True:
            for other in [self.main, *self.loose]:
                if other is changed:
                    continue
                target, source = sorted((other, changed), key=self._precedence, reverse=True)
                transform = self._transform(source, target)
                if transform:
                    self.loose.remove(source)
                    self._extend(target, _carried(source, target, transform))
                    changed = target
                    break
            else:
                return

    def _precedence(self, figure: Figure) -> tuple[bool, bool, int]:
        return figure is self.main, figure.handed, len(figure.places)

    def _extend(self, figure: Figure, places: dict[int, complex]) -> None:
        found = self.main.places

        def wanted(station: int) -> bool:
            """A provisional figure takes stations already found only to be tied to them."""
            return station not in found or any(
                link.other not in found for link in self._links[station]
            )

        figure.add(places)
        figure.grow(places, wanted, self._check_cancelled)

    @staticmethod
    def _shared(one: Figure, other: Figure) -> list[int]:
        few, many = sorted((one.places, other.places), key=len)
        return [station for station in few if station in many]

    def _transform(self, source: Figure, target: Figure) -> Callable[[complex], complex] | None:
        """The similarity that carries one figure into another, if they share enough."""
        shared = self._shared(source, target)
        if len(shared) == 1:
            return self._hinge(source, target, shared[0])
        if not shared:
            return None
        here = np.array([source.places[station] for station in shared])
        there = np.array([target.places[station] for station in shared])
        start, end = complex(here.mean()), complex(there.mean())
        factor, misfit = similarity(here - start, there - end)
        if not factor:
            return None

        def direct(place: complex) -> complex:
            return end + factor * (place - start)

        def mirrored(place: complex) -> complex:
            return end + mirror_factor * (place - start).conjugate()

        if source.handed:
            return direct
        mirror_factor, mirror_misfit = similarity((here - start).conj(), there - end)
        misfit += target.misfit_with(_carried(source, target, direct))
        mirror_misfit += target.misfit_with(_carried(source, target, mirrored))
        if rivals(max(misfit, mirror_misfit), min(misfit, mirror_misfit)):
            return None
        return direct if misfit < mirror_misfit else mirrored

    def _hinge(
        self, source: Figure, target: Figure, pivot: int
    ) -> Callable[[complex], complex] | None:
        """With one station shared, scale and rotation must come from distances and bearings."""
        if not (source.handed and source.scale and target.scale):
            return None
        start, end = source.places[pivot], target.places[pivot]
        stretch = target.scale / source.scale
        group = next((group for group in source.rotations if group in target.rotations), None)
        if group is not None:
            factor = stretch * target.rotations[group] / source.rotations[group]
        elif source.north and target.north:
            # The meridians converge, so north must be taken where the azimuth was observed.
            observer = next(
                place
                for station, place in source.places.items()
                if any(link.azimuth for link in self._links[station])
            )
            factor = 0j
            for _ in range(5):
                north = target.north(end + factor * (observer - start))
                factor = stretch * north / source.north(observer)
        else:
            return None
        return lambda place: end + factor * (place - start)


def _carried(
    source: Figure, target: Figure, transform: Callable[[complex], complex]
) -> dict[int, complex]:
    """The stations that one figure brings into another."""
    return {s: transform(z) for s, z in source.places.items() if s not in target.places}


def similarity(here: np.ndarray, there: np.ndarray) -> tuple[complex, float]:
    """The factor that best carries centred places to others, and the relative misfit."""
    sizes = [float(np.square(np.abs(places)).sum()) for places in (here, there)]
    if not all(sizes):
        return 0j, 0.0
    factor = complex((here.conj() * there).sum()) / sizes[0]
    return factor, float(np.sqrt(np.square(np.abs(there - factor * here)).sum() / sizes[1]))
