"""Gauss–Newton iteration from approximate coordinates to the least-squares solution."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..errors import GaussError, counted, in_words
from ..geodesy.units import ARCSECOND
from .datum import Datum, shifts
from .determinacy import require_determined
from .equations import Equations, Linearisation, whitening
from .model import Estimate, Observations, Stations
from .normals import Normals
from .observations import FIRST_COORDINATE, SECOND_COORDINATE
from .progress import Progress
from .sparse.cholesky import NotPositiveDefinite
from .sparse.ordering import Ordering
from .surfaces import Lines, Surface

#: The iteration ends when no station moves further than this, in metres.
_TOLERANCE = 2e-6
#: A step may change a side by this share of its length, beyond which linear terms mislead.
_TRUST = 0.5
#: Stations closer than this, in metres, have no direction between them.
SHORTEST_SIDE = 1e-6
#: The weight in the datum of coordinates that only have to stop what the given ones cannot.
_FAINT = 1e-10


class Diverged(GaussError):
    """The iteration did not come to rest."""


class Solution(NamedTuple):
    """``final.misfit`` holds the residuals. ``active`` and ``stdev`` are the weights it had."""

    positions: np.ndarray
    heights: np.ndarray
    orientations: np.ndarray
    scale: float
    final: Linearisation
    normals: Normals
    active: np.ndarray
    stdev: np.ndarray
    weighted_squares: float
    freedom: int
    iterations: int

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.positions, self.heights, self.orientations, self.scale)


class Solver:
    """A network at its approximate coordinates, checked to have one solution there.

    Without ``check`` it is taken on trust that the observations determine every station.
    """

    def __init__(
        self,
        equations: Equations,
        surface: Surface,
        positions: np.ndarray,
        progress: Progress,
        heights: np.ndarray | None = None,
        check: bool = True,
    ) -> None:
        self.equations, self.surface, self._progress = equations, surface, progress
        heights = equations.stations.heights if heights is None else heights
        observations = equations.observations
        self._level = np.flatnonzero(equations.sides.sighted_by(observations.are("level")))
        self._spatial = np.flatnonzero(observations.are("spatial"))
        lines = equations.side_lines(surface, positions)
        #: The approximate values. A free network keeps its shifts from them least.
        self.start = Estimate(positions, heights, equations.first_orientations(lines))
        self._check_apart(lines)
        first = equations.linearise(surface, self.start, lines)
        self._first_misfit = first.misfit

        places, north = self._chart(positions)
        self.datum = Datum(equations, places, north, heights, first.coefficients, progress)
        self.ordering = Ordering(equations.graph(), places, equations.owner)
        if check:
            motions = self.datum.motions(places, north, heights)
            require_determined(
                equations,
                self.ordering,
                places,
                heights,
                motions,
                first.coefficients,
                progress.check_cancelled,
            )

    def changed(
        self,
        start: Solution | Estimate | None = None,
        *,
        stations: Stations | None = None,
        observations: Observations | None = None,
        scale_unknown: bool | None = None,
        check: bool = False,
    ) -> Solver:
        """A solver for a trial with other stations, rows or unknowns. It makes no notes.

        Fixed stations stay where ``start`` has them.
        """
        old, begin = self.equations, start or self.start
        equations = replace(
            old,
            stations=old.stations if stations is None else stations,
            observations=old.observations if observations is None else observations,
            scale_unknown=old.scale_unknown if scale_unknown is None else scale_unknown,
        )
        quiet = self._progress.quiet()
        return Solver(equations, self.surface, begin.positions, quiet, begin.heights, check)

    def reweighted(self, stdev: np.ndarray) -> Solver:
        """The same solver with other standard deviations for good."""
        solver = copy.copy(self)
        solver.equations = copy.copy(self.equations)
        solver.equations.observations = replace(self.equations.observations, stdev=stdev)
        return solver

    def given(self) -> np.ndarray:
        """Marks the unknown coordinates for which the user gave a value."""
        equations, kind = self.equations, self.equations.observations.kind
        first, second = (
            equations.stations_of(kind == k) for k in (FIRST_COORDINATE, SECOND_COORDINATE)
        )
        placed = ~np.isnan(equations.stations.coordinates[:, 0]) | first & second
        return equations.coordinates_of(placed, ~np.isnan(equations.stations.heights))

    def settle(self, max_iterations: int, active: np.ndarray | None = None) -> None:
        """Place a free network by the coordinates that were given.

        The others hold the datum too, but their approximate values are too rough to say where.
        """
        held, given = self.datum.held, self.given()
        if not (held & ~given).any() or not given.any():
            return
        choices = (marks for marks in (held & given, given) if self.datum.can_hold(marks))
        anchors = next(choices, np.where(given, 1, _FAINT * held))
        if active is None:
            active = np.ones(len(self.equations.observations), dtype=bool)
        self.start = self.solve(active, max_iterations, held=anchors).estimate

    def solve(
        self,
        active: np.ndarray,
        max_iterations: int,
        start: Estimate | None = None,
        held: np.ndarray | None = None,
        stdev: np.ndarray | None = None,
    ) -> Solution:
        """Iterate with the ``active`` rows, from the approximate values or from ``start``.

        ``held`` gives the coordinates other weights in the datum, and ``stdev`` the rows.
        """
        equations, surface = self.equations, self.surface
        estimate = start or self.start
        stdev = equations.observations.stdev if stdev is None else stdev
        weights = whitening(equations.observations, active, stdev)
        current = self.linearise(estimate)
        steps, relaxation = np.zeros((len(equations.stations), 3)), 1.0

        for iteration in range(1, max_iterations + 1):
            self._progress.advance(f"Iteration {iteration}")
            design = weights @ equations.matrix(current.coefficients)
            try:
                normals = self.normals(design, estimate, held)
            except NotPositiveDefinite as failure:
                if iteration > 1:
                    break
                raise self._ill_weighted(failure.unknown) from None
            corrections = normals.solve(
                -(design.T @ (weights @ current.misfit)), self._shifted(estimate)
            )
            previous, steps = steps, equations.station_steps(corrections)

            # Rounding keeps a long, limp network from ever coming to rest within the tolerance,
            # but such steps are nothing beside its precision.
            settled = np.abs(steps).max() < _TOLERANCE or (
                np.square(design @ corrections).sum() < 1e-8
                and np.abs(steps).max() > np.abs(previous).max() / 2 > 0
            )
            # A gross blunder can make the steps swing to and fro. Damping then ends the swing.
            swinging = (steps * previous).sum() < -0.5 * np.square(previous).sum()
            relaxation = relaxation / 2 if swinging else min(1.0, relaxation * 1.5)
            share = relaxation * self._trusted_share(steps, estimate, current.lines)
            estimate = self.moved(estimate, share * corrections)
            lines = equations.side_lines(surface, estimate.positions)
            if len(self._too_close(estimate, lines)):
                break
            current = equations.linearise(surface, estimate, lines)
            if settled:
                squares = float(np.square(weights @ current.misfit).sum())
                freedom = int(np.count_nonzero(active)) - equations.size + self.datum.defect
                return Solution(
                    *estimate, current, normals, active, stdev, squares, freedom, iteration
                )
            del normals, design  # or two factors would be in memory at once
        raise self._diverged(steps, iteration, active)

    def linearise(self, estimate: Estimate) -> Linearisation:
        lines = self.equations.side_lines(self.surface, estimate.positions)
        return self.equations.linearise(self.surface, estimate, lines)

    def misclosures(self) -> np.ndarray:
        """By how many metres the approximate values miss each row; an angle, across its sight."""
        equations, first = self.equations, self.linearise(self.start)
        lever = np.ones(len(first.misfit))
        rows = np.flatnonzero(equations.observations.angular)
        back, fore = equations.sides.of_backsight[rows], equations.sides.of_target[rows]
        lever[rows] = first.lines.length[np.where(back >= 0, back, fore)]
        return np.abs(first.misfit) * lever

    def _chart(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places in the chart, NaN where a station has none, and the meridians there."""
        places, known = np.full(len(positions), np.nan, complex), ~np.isnan(positions[:, 0])
        places[known] = self.surface.chart(positions[known])
        return places, self.surface.north(np.nan_to_num(places))

    def normals(
        self, design: sparse.csr_matrix, estimate: Estimate, held: np.ndarray | None = None
    ) -> Normals:
        """The factored normal equations of a weighted design matrix, under the datum."""
        motions = conditions = np.zeros((self.equations.coordinate_count, 0))
        if self.datum.defect:
            motions = self.datum.motions(*self._chart(estimate.positions), estimate.heights)
            conditions = motions * (self.datum.held if held is None else held)[:, None]
        if held is not None and held.dtype != bool:
            conditions = np.linalg.qr(conditions)[0]  # or rounding would lose the faint weights
        return Normals(design, self.ordering, motions, conditions, self._progress.check_cancelled)

    def _shifted(self, estimate: Estimate) -> np.ndarray | None:
        """How far the unknown coordinates of a free network have come from the start."""
        if not self.datum.defect:
            return None
        moving, rising = self.equations.moving, self.equations.rising
        steps = shifts(self.surface, self.start.positions[moving], estimate.positions[moving])
        rises = estimate.heights[rising] - self.start.heights[rising]
        return np.concatenate([steps.ravel(), rises])

    def moved(self, estimate: Estimate, corrections: np.ndarray) -> Estimate:
        equations, moving = self.equations, self.equations.moving
        steps, positions = equations.station_steps(corrections), estimate.positions.copy()
        positions[moving] = self.surface.move(positions[moving], steps[moving, :2])
        return Estimate(
            positions,
            estimate.heights + steps[:, 2],
            estimate.orientations + corrections[equations.orientation_columns],
            estimate.scale + (corrections[-1] if equations.scale_unknown else 0),
        )

    def _spatial_lengths(self, estimate: Estimate, lines: Lines) -> np.ndarray:
        """Roughly how long the sights of slope distances and zenith angles are."""
        sights = self.equations.sights(self._spatial, self.surface, estimate, lines)
        return np.hypot(sights.line.length, sights.target_level - sights.instrument_level)

    def _trusted_share(self, steps: np.ndarray, estimate: Estimate, lines: Lines) -> float:
        """How much of the stations' steps may be taken at once."""
        sides, level = self.equations.sides, self._level
        across = steps[sides.end[level], :2] - steps[sides.start[level], :2]
        change = (np.hypot(*across.T) / lines.length[level]).max(initial=_TRUST)
        start, end = self.equations.involved[self._spatial, :2].T
        spatial = np.linalg.norm(steps[end] - steps[start], axis=1)
        return _TRUST / (spatial / self._spatial_lengths(estimate, lines)).max(initial=change)

    def _too_close(self, estimate: Estimate, lines: Lines) -> np.ndarray:
        """The sides that are too short to be observed."""
        level = self._level[~(lines.length[self._level] > SHORTEST_SIDE)]
        rows = self._spatial[~(self._spatial_lengths(estimate, lines) > SHORTEST_SIDE)]
        return np.concatenate([level, self.equations.sides.of_target[rows]])

    def _check_apart(self, lines: Lines) -> None:
        together = self._too_close(self.start, lines)
        if len(together):
            sides = self.equations.sides
            pair = [sides.start[together[0]], sides.end[together[0]]]
            raise GaussError(
                f"An observation joins {self.equations.stations.listed(pair)}, but they have the "
                "same coordinates. Leave coordinates that you do not know empty."
            )

    def _ill_weighted(self, unknown: int) -> GaussError:
        equations = self.equations
        part = (
            "height" if equations.step_count <= unknown < equations.coordinate_count else "position"
        )
        what = f"{part} of {equations.stations.listed([equations.owner[unknown]])}"
        return GaussError(
            f"The {'scale' if unknown == equations.scale_column else what} is lost in rounding, "
            "since the standard deviations differ by too many powers of ten. Raise the smallest, "
            "and fix a station rather than giving it a tiny standard deviation."
        )

    def _diverged(self, steps: np.ndarray, iterations: int, active: np.ndarray) -> GaussError:
        observations, stations = self.equations.observations, self.equations.stations
        size = np.linalg.norm(steps, axis=1)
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
        return Diverged(
            f"The adjustment did not converge: after {counted(iterations, 'iteration')}, "
            f"{stations.listed(_largest(size))} still moved by up to {size.max():.3g} m. The "
            f"approximate coordinates missed {suspects}. Look there for a wrong name, value or "
            "unit, and check the rough coordinates, or leave them empty."
        )


def _largest(values: np.ndarray) -> np.ndarray:
    """The places of the three largest values, as far as they are of one order of magnitude."""
    places = np.argsort(-values)[:3]
    return places[values[places] >= values[places[0]] / 10]
