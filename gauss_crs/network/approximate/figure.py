"""A rigid figure of placed stations, which grows station by station."""

from __future__ import annotations

import copy
from collections import ChainMap, deque
from collections.abc import Callable, Iterable, Mapping, MutableMapping

from .loci import BLUNDER, Arc, Circle, Fix, Locus, Ray, locate, rivals, total_misfit
from .sightings import Link, middle

#: A fix of this quality is taken at once. Poorer ones wait for more neighbours.
_GOOD = 0.25
#: Bounds on the search that decides between two crossings by looking ahead.
_LOOKAHEAD, _MOST_TRIALS = 24, 256


class Figure:
    """Stations in one system of coordinates: the true one, or a provisional one.

    ``scale`` is units a metre, and ``north`` gives the meridian's direction at a place. In a
    provisional figure they are None until it takes in a distance or an azimuth. One that is not
    ``handed`` is made of distances alone, and may be the mirror image of the truth.
    """

    def __init__(self, links: list[list[Link]], *, handed: bool = True) -> None:
        self.links, self.handed = links, handed
        self.places: MutableMapping[int, complex] = {}
        self.rotations: MutableMapping[int, complex] = {}
        self.scale: float | None = None
        self.north: Callable[[complex], complex] | None = None
        #: Stations with two places to choose from, when growth last ended.
        self.ambiguous: dict[int, Fix] = {}
        self._waiting: dict[int, None] = {}

    def add(self, places: Mapping[int, complex]) -> None:
        """Take in stations, and learn the rotations, the scale and north from their sides."""
        self.places.update(places)
        votes: dict[int, list[complex]] = {}
        azimuths = []
        for station, place in places.items():
            for link in self.links[station]:
                if link.azimuth:
                    azimuths.append((place, link))
                side = self.places.get(link.other, place) - place
                if not side:
                    continue
                if link.group >= 0 and link.group not in self.rotations:
                    votes.setdefault(link.group, []).append(side / link.bearing)
                if link.length and self.scale is None:
                    self.scale = abs(side) / link.length
        for group, sides in votes.items():
            longest_first = sorted(sides, key=abs, reverse=True)
            self.rotations[group] = middle([side / abs(side) for side in longest_first])
        for place, link in azimuths if self.handed else ():
            if self.north is None and link.group in self.rotations:
                self.north = _constant(self.rotations[link.group] * link.bearing / link.azimuth)
            if self.north is not None and link.group not in self.rotations:
                self.rotations[link.group] = self.north(place) * link.azimuth / link.bearing

    def grow(
        self,
        around: Iterable[int],
        wanted: Callable[[int], bool],
        check_cancelled: Callable[[], None],
    ) -> None:
        """Place every wanted station that can be reached, the best determined first."""
        queue = deque(dict.fromkeys(self._open_neighbours(around, wanted)))
        queued = set(queue)
        while True:
            while queue:
                station = queue.popleft()
                queued.discard(station)
                fix = None if station in self.places else self._fix(station)
                if fix and len(fix.places) == 1 and fix.quality >= _GOOD:
                    self.add({station: fix.places[0][0]})
                    fresh = [o for o in self._open_neighbours([station], wanted) if o not in queued]
                    queue.extend(fresh)
                    queued.update(fresh)
                    if len(self.places) % 500 == 0:
                        check_cancelled()
                else:
                    self._waiting[station] = None
            check_cancelled()
            placed = self._take_the_best_waiting(wanted)
            if not placed:
                return
            queue.extend(dict.fromkeys(self._open_neighbours(placed, wanted)))
            queued.update(queue)

    def _open_neighbours(self, stations: Iterable[int], wanted: Callable[[int], bool]) -> list[int]:
        return [
            link.other
            for station in stations
            for link in self.links[station]
            if link.other not in self.places and wanted(link.other)
        ]

    def _take_the_best_waiting(self, wanted: Callable[[int], bool]) -> list[int]:
        self._waiting = {station: None for station in self._waiting if station not in self.places}
        fixes = {station: fix for station in self._waiting if (fix := self._fix(station))}
        self.ambiguous = {station: fix for station, fix in fixes.items() if len(fix.places) == 2}
        clear = {station: fix for station, fix in fixes.items() if len(fix.places) == 1}
        best = max((fix.quality for fix in clear.values()), default=0.0)
        if best < _GOOD / 20:
            for station, fix in sorted(self.ambiguous.items(), key=lambda pair: -pair[1].quality):
                first_triangle = not self.handed and len(self.places) == 2
                place = fix.places[0][0] if first_triangle else self._decide(station, fix, wanted)
                if place is not None:
                    self.add({station: place})
                    return [station]
        chosen = [station for station, fix in clear.items() if fix.quality >= best / 2]
        for station in chosen:
            # Those placed just before may add loci.
            fix = self._fix(station) or clear[station]
            self.add({station: fix.places[0][0]})
        return chosen

    def _decide(self, station: int, fix: Fix, wanted: Callable[[int], bool]) -> complex | None:
        """Build on from both places, until the observations contradict one of them."""
        trials = [(misfit, place, self.extended({station: place})) for place, misfit in fix.places]
        tried = [station]
        while len(tried) <= _LOOKAHEAD and len(trials) <= _MOST_TRIALS:
            leader = trials[0][2]
            near = dict.fromkeys(leader._open_neighbours(tried, wanted))
            counts = {other: len(leader.loci(other)) for other in near}
            following = max(counts, key=counts.__getitem__, default=-1)
            if counts.get(following, 0) < 2:
                break
            tried.append(following)
            grown = []
            for total, origin, figure in trials:
                found = figure._fix(following)
                if found is None:
                    grown.append((total, origin, figure))
                for place, misfit in found.places if found else ():
                    grown.append((total + misfit, origin, figure.extended({following: place})))
            grown.sort(key=lambda trial: trial[0])
            trials = [trial for trial in grown if rivals(trial[0], grown[0][0])]
            # Where even the best is full of contradictions, looking further is of no use.
            if trials[0][0] > 3 * BLUNDER or all(trial[1] == trials[0][1] for trial in trials):
                return trials[0][1]
        return None

    def misfit_with(self, places: Mapping[int, complex]) -> float:
        """How badly the worst of some new stations would fit."""
        trial = self.extended(places)
        return max(
            (
                total_misfit([one for one in trial.loci(station) if one.origin != place], place)
                for station, place in places.items()
            ),
            default=0.0,
        )

    def extended(self, places: Mapping[int, complex]) -> Figure:
        """A trial figure with more stations, which leaves this one as it is."""
        trial = copy.copy(self)
        trial.places, trial.rotations = _overlay(self.places), _overlay(self.rotations)
        trial.add(places)
        return trial

    def _fix(self, station: int) -> Fix | None:
        loci = self.loci(station)
        return locate(loci) if len(loci) > 1 else None

    def loci(self, station: int) -> list[Locus]:
        """The lines of position that the placed stations give to another."""
        loci: list[Locus] = []
        last_sight: dict[int, tuple[complex, complex]] = {}
        for link in self.links[station]:
            place = self.places.get(link.other)
            if place is None:
                continue
            if link.length and self.scale:
                loci.append(Circle(place, link.length * self.scale))
            if link.group < 0 or not self.handed:
                continue
            if link.group in self.rotations:
                loci.append(Ray(place, -link.bearing * self.rotations[link.group]))
                continue
            origin, bearing = last_sight.get(link.group, (place, 0j))
            if origin != place:
                loci.append(Arc(origin, place, link.bearing / bearing))
            last_sight[link.group] = place, link.bearing
        return loci


def _constant(direction: complex) -> Callable[[complex], complex]:
    return lambda _: direction


def _overlay(mapping: MutableMapping[int, complex]) -> MutableMapping[int, complex]:
    if isinstance(mapping, ChainMap):
        return mapping.copy()
    return ChainMap({}, mapping)
