"""Positions and heights found by turns, since slope distances and zenith angles need both."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..equations import Equations
from ..observations import SLOPE
from ..surfaces import Surface
from .differences import carried
from .reductions import Measures, reduced
from .search import Search, similarity
from .sightings import links_of_stations
from .spheres import cut_spheres


class Approximation:
    """``places`` in the chart and ``heights``, which are NaN as far as none were found.

    A ``free`` network for which too little was given is set down anyhow, and ``arbitrary`` then
    says what has no meaning.
    """

    def __init__(
        self,
        equations: Equations,
        surface: Surface,
        places: np.ndarray,
        heights: np.ndarray,
        check_cancelled: Callable[[], None],
        *,
        free: bool = False,
        free_heights: bool = False,
    ) -> None:
        self.places, self.heights = places.copy(), heights.copy()
        self.arbitrary: list[str] = []
        self.ambiguous = np.zeros(len(places), dtype=bool)
        self._equations, self._surface, self._check_cancelled = equations, surface, check_cancelled
        self._free = free
        self._slopes = SLOPE in equations.observations.kind
        if free_heights and np.isnan(heights[equations.height_in_use]).all():
            rows = np.flatnonzero(~np.isnan(self._measures().rise))
            rows = rows if len(rows) else np.flatnonzero(equations.observations.are("angular"))
            rows = rows[equations.height_in_use[equations.observations.station[rows]]]
            if len(rows):
                self.heights[np.bincount(equations.observations.station[rows]).argmax()] = 0
                self.arbitrary.append("height")
        self._complete(by_trial=False)

    @property
    def lost(self) -> tuple[np.ndarray, np.ndarray]:
        """Marks the stations that still need a place, and those that need a height."""
        return (
            np.isnan(self.places) & self._equations.position_in_use,
            np.isnan(self.heights) & self._equations.height_in_use,
        )

    @property
    def missing(self) -> int:
        return int(np.count_nonzero(self.lost))

    def try_the_rest(self) -> None:
        """Use the slow means too, and the rough ones."""
        self._complete(by_trial=True)

    def lay_the_shape(self) -> None:
        """Find the figure without the places that are known, and then fit it to them.

        That succeeds where they contradict the observations, as they do with a wrong unit.
        """
        known = np.flatnonzero(~np.isnan(self.places) & self._equations.position_in_use)
        if len(known) < 2:
            return
        unknown = np.full(len(self.places), np.nan, complex)
        shape = Approximation(
            self._equations, self._surface, unknown, self.heights, self._check_cancelled, free=True
        )
        shape.try_the_rest()
        if shape.lost[0].any() or "handedness" in shape.arbitrary:
            return
        here, there = shape.places - shape.places[known].mean(), self.places[known]
        factor = similarity(here[known], there - there.mean())[0]
        self.places = np.where(np.isnan(self.places), there.mean() + factor * here, self.places)
        self._complete(by_trial=False)

    def _complete(self, by_trial: bool) -> None:
        """Take the most exact step that leads further, again and again."""
        steps = [self._carry, lambda: self._construct(False, False)]
        if self._slopes:
            steps.append(self._cut_spheres)
        if by_trial:
            steps.append(lambda: self._construct(False, True))
            # Slope distances that are taken as level would choose between mirror images by chance.
            if self._equations.has_heights and self._equations.observations.angular.any():
                steps.append(lambda: self._construct(True, True))
        # Without heights or vectors, no step leaves anything for the others to do.
        once = (
            not self._equations.has_heights and not self._equations.observations.are("linear").any()
        )
        turn = 0
        while self.missing and turn < len(steps):
            before = self.missing
            steps[turn]()
            turn = 0 if self.missing < before and not once else turn + 1

    def _measures(self, rough: bool = False) -> Measures:
        return reduced(self._equations, self._surface, self.places, self.heights, rough)

    def _carry(self) -> None:
        measures, observations = self._measures(), self._equations.observations
        self.heights = carried(self.heights, observations, measures.rise)
        self.places = carried(self.places, observations, measures.offset)

    def _construct(self, rough: bool, by_trial: bool) -> None:
        equations = self._equations
        if not self.lost[0].any() or not len(equations.sides):
            return
        stations = np.flatnonzero(~np.isnan(self.places) & equations.position_in_use)
        known = dict(zip(stations.tolist(), self.places[stations].tolist()))
        links = links_of_stations(
            equations.observations, equations.sides, self._measures(rough), len(self.places)
        )
        search = Search(
            links, known, lambda at: complex(self._surface.north(at)), self._check_cancelled
        )
        adopted = self._free and len(known) < 2 and not search.complete and search.adopt_a_figure()
        if by_trial:
            search.try_the_rest()
        self.ambiguous[search.ambiguous()] = True
        figure = search.main
        found, places = list(figure.places), np.array(list(figure.places.values()), complex)
        if adopted:
            pivot = min(known or found)
            if pivot not in figure.places:
                return
            places -= figure.places[pivot]
            places /= (figure.scale or 1) * (figure.north(0j) if figure.north else 1)
            places += known.get(pivot, 0j)
            has = known, figure.north, figure.scale, figure.handed
            words = "position", "orientation", "scale", "handedness"
            self.arbitrary += [word for word, fact in zip(words, has) if not fact]
        new = np.isnan(self.places[found])
        self.places[np.array(found, int)[new]] = places[new]

    def _cut_spheres(self) -> None:
        observations = self._equations.observations
        anywhere = self._free and bool((observations.kind == SLOPE).all())
        unplaced = np.isnan(self.places).all()
        self.places, self.heights, ambiguous, local = cut_spheres(
            self._equations,
            self._surface.curvature,
            self.places,
            self.heights,
            anywhere,
            self._check_cancelled,
        )
        self.ambiguous |= ambiguous
        if local:
            self.arbitrary += ["position"] * int(unplaced) + ["orientation", "tilt", "handedness"]
