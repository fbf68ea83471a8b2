"""Gauss–Newton iteration from first coordinates to the least-squares solution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import GaussError, counted, in_words
from ..geodesy.units import ARCSECOND
from .datum import Datum, shifts
from .determinacy import check_determined
from .equations import Equations, Linearisation, whitening
from .normals import Normals
from .progress import Progress
from .sparse.cholesky import NotPositiveDefinite
from .sparse.ordering import Ordering
from .surfaces import Lines, Surface

#: The iteration ends when no station moves further than this, in metres.
_TOLERANCE = 2e-6
#: A step may change a side by this share of its length, beyond which linear terms mislead.
_TRUST = 0.5
#: Stations closer than this, in metres, have no direction between them.
_SHORTEST_SIDE = 1e-6


class Solution(NamedTuple):
    """``final.misfit`` holds the residuals. ``active`` marks the observations that were used."""

    positions: np.ndarray
    orientations: np.ndarray
    final: Linearisation
    normals: Normals
    active: np.ndarray
    weighted_squares: float
    iterations: int


class Solver:
    """A network at its first coordinates, checked to have one solution there."""

    def __init__(
        self, equations: Equations, surface: Surface, positions: np.ndarray, progress: Progress
    ) -> None:
        self.equations, self.surface = equations, surface
        self._origins, self._progress = positions, progress
        lines = equations.side_lines(surface, positions)
        self._check_apart(lines)
        self._orientations = equations.first_orientations(lines)
        first = equations.linearise(surface, positions, lines, self._orientations)
        self._first_misfit = first.misfit

        places = surface.chart(positions)
        north, gradients = surface.north(places), first.coefficients[:, :2]
        self.datum = Datum(equations, places, north, gradients, progress)
        self._ordering = Ordering(equations.graph(), places, equations.owner)
        motions = self.datum.motions(places, north)
        check_determined(equations, self._ordering, places, motions, gradients, progress.pulse)

    def settle_on(self, given: np.ndarray, max_iterations: int) -> None:
        """Place a free network by the stations whose coordinates were ``given``.

        The others hold the datum too, but their first coordinates are too rough to say where.
        """
        holders = self.datum.holders
        if (holders & ~given).any():
            for anchors in (holders & given, given & self.equations.in_use):
                if self.datum.can_hold(anchors):
                    everything = np.ones(len(self.equations.observations), dtype=bool)
                    found = self.solve(everything, max_iterations, None, anchors)
                    self._origins, self._orientations = found.positions, found.orientations
                    return

    def solve(
        self,
        active: np.ndarray,
        max_iterations: int,
        start: tuple[np.ndarray, np.ndarray] | None,
        holders: np.ndarray | None = None,
    ) -> Solution:
        """Iterate from the first coordinates, or from the positions and orientations given."""
        equations, surface, moving = self.equations, self.surface, self.equations.moving
        positions, orientations = start or (self._origins, self._orientations)
        positions = positions.copy()
        weights = whitening(equations.observations, active)
        holding = np.repeat((self.datum.holders if holders is None else holders)[moving], 2)
        current = self._linearise(positions, orientations)
        steps, relaxation = np.zeros(positions.shape), 1.0

        for iteration in range(1, max_iterations + 1):
            self._progress.creep(f"Iteration {iteration}")
            design = weights @ equations.matrix(current.coefficients)
            places = surface.chart(positions)
            motions = self.datum.motions(places, surface.north(places))
            try:
                normals = Normals(design, self._ordering, motions, holding, self._progress.pulse)
            except NotPositiveDefinite as failure:
                if iteration > 1:
                    break
                raise self._ill_weighted(failure.unknown) from None
            shifted = shifts(surface, self._origins[moving], positions[moving]).ravel()
            corrections = normals.solve(-(design.T @ (weights @ current.misfit)), shifted)
            previous, steps = steps, np.zeros(positions.shape)
            steps[moving] = corrections[: equations.step_count].reshape(-1, 2)

            # Rounding keeps a long, limp network from ever coming to rest within the tolerance,
            # but such steps are nothing beside its precision.
            settled = np.abs(steps).max() < _TOLERANCE or (
                np.square(design @ corrections).sum() < 1e-8
                and np.abs(steps).max() > np.abs(previous).max() / 2 > 0
            )
            # A gross blunder can make the steps swing to and fro. Damping then ends the swing.
            swinging = (steps * previous).sum() < -0.5 * np.square(previous).sum()
            relaxation = relaxation / 2 if swinging else min(1.0, relaxation * 1.5)
            share = relaxation * self._trusted_share(steps, current.lines)
            positions[moving] = surface.move(positions[moving], share * steps[moving])
            orientations = orientations + share * corrections[equations.step_count :]
            lines = equations.side_lines(surface, positions)
            if not (lines.length > _SHORTEST_SIDE).all():
                break
            current = equations.linearise(surface, positions, lines, orientations)
            if settled:
                squares = float(np.square(weights @ current.misfit).sum())
                return Solution(
                    positions, orientations, current, normals, active, squares, iteration
                )
            del normals, design  # or two factors would be in memory at once
        raise self._diverged(steps, iteration, active)

    def _linearise(self, positions: np.ndarray, orientations: np.ndarray) -> Linearisation:
        lines = self.equations.side_lines(self.surface, positions)
        return self.equations.linearise(self.surface, positions, lines, orientations)

    def _trusted_share(self, steps: np.ndarray, lines: Lines) -> float:
        sides = self.equations.sides
        change = np.hypot(*(steps[sides.end] - steps[sides.start]).T) / lines.length
        return _TRUST / change.max(initial=_TRUST)

    def _check_apart(self, lines: Lines) -> None:
        together = np.flatnonzero(~(lines.length > _SHORTEST_SIDE))
        if len(together):
            sides = self.equations.sides
            pair = [sides.start[together[0]], sides.end[together[0]]]
            raise GaussError(
                f"An observation joins {self.equations.stations.listed(pair)}, but they have the "
                "same coordinates. Leave coordinates that you do not know empty."
            )

    def _ill_weighted(self, unknown: int) -> GaussError:
        station = self.equations.owner[unknown]
        return GaussError(
            f"The position of {self.equations.stations.listed([station])} is lost in rounding, "
            "since the standard deviations differ by too many powers of ten. Raise the smallest, "
            "and fix a station rather than giving it a tiny standard deviation."
        )

    def _diverged(self, steps: np.ndarray, iterations: int, active: np.ndarray) -> GaussError:
        observations, stations = self.equations.observations, self.equations.stations
        size = np.hypot(*steps.T)
        misfit = np.abs(self._first_misfit) * active
        worst = _largest(misfit / observations.stdev)
        suspects = in_words(
            f"{observations.describe(row)} by "
            + (
                f"{misfit[row] / ARCSECOND / 3600:.4g}°"
                if observations.angular[row]
                else f"{misfit[row]:.4g} m"
            )
            for row in worst
        )
        return GaussError(
            f"The adjustment did not converge: after {counted(iterations, 'iteration')}, "
            f"{stations.listed(_largest(size))} still moved by up to {size.max():.3g} m. The first "
            f"coordinates missed {suspects}. Look there for a wrong name, value or unit, and check "
            "the rough coordinates, or leave them empty."
        )


def _largest(values: np.ndarray) -> np.ndarray:
    """The places of the three largest values, as far as they are of one order of magnitude."""
    places = np.argsort(-values)[:3]
    return places[values[places] >= values[places[0]] / 10]
