"""From a network as it was read to a solver: its surface, and approximate values on it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import GaussError, as_option, counted, in_words
from .approximate.start import approximate_coordinates, given_coordinates
from .connection import check_heights
from .determinacy import check_observed
from .diagnosis.undetermined import Undetermined
from .dropping import without
from .equations import Equations
from .iteration import Solver
from .model import Estimate, Observations
from .observations import FIRST_COORDINATE, HORIZONTAL, SECOND_COORDINATE, ZENITH
from .options import REFRACTION, Options
from .progress import Progress
from .screening import within_limit
from .surfaces import Plane, Sphere, Surface, project

if TYPE_CHECKING:
    from ..crs.placement import Placement


class Prepared(NamedTuple):
    """``rows`` numbers the observations that are left after ``dropped`` stations went."""

    solver: Solver
    rows: np.ndarray
    dropped: list[str]


def prepare(
    equations: Equations, placement: Placement, options: Options, run: Progress
) -> Prepared:
    """The solver of a network, or the reason why it has no single solution."""
    _check_kinds(equations, placement, options)
    count, earlier_notes = len(equations.observations), len(run.notes)
    rows = np.arange(count)
    dropped: dict[str, None] = {}  # in order, and each name once
    while True:
        try:
            solver = _solver(equations, placement, options, run)
            if options.drop_undetermined:
                within_limit(solver, options, run.quiet())
            break
        except Undetermined as lost:
            if not options.drop_undetermined:
                raise
            equations, kept, names = without(equations, lost)
            rows = rows[kept]
            dropped |= dict.fromkeys(names)
            del run.notes[earlier_notes:]
    if len(rows) < count or dropped:
        run.note(_left_out(equations, list(dropped), count - len(rows)))
    return Prepared(solver, rows, list(dropped))


def _left_out(rest: Equations, dropped: list[str], rows: int) -> str:
    placed = dict(zip(rest.stations.names, rest.position_in_use | rest.stations.fixed))
    parts = []
    for state, part in ((None, ""), (False, "the position of "), (True, "the height of ")):
        names = [repr(name) for name in dropped if placed.get(name) == state]
        parts += [part + in_words(names)] if names else []
    what = "; ".join(parts)
    if rows:
        what += f", with {counted(rows, 'observation')}"
    return f"Left out as undetermined: {what}."


def _solver(equations: Equations, placement: Placement, options: Options, run: Progress) -> Solver:
    check_observed(equations)
    check_heights(equations)
    run.stage(0.1, "Finding approximate coordinates")
    surface, given = _surface(equations, placement)
    positions, heights = approximate_coordinates(
        equations, surface, given, equations.stations.heights, run
    )
    if equations.position_in_use.any():
        in_use = positions[equations.position_in_use]
        surface = surface.fitted_to(in_use, *equations.side_ends(positions))

    run.stage(0.2, "Checking the geometry")
    if options.plan:
        observations = _without_errors(equations, surface, positions, heights)
        equations = replace(equations, observations=observations)
    return Solver(equations, surface, positions, run, heights)


def _check_kinds(equations: Equations, placement: Placement, options: Options) -> None:
    """Refuse the rows and the options that have no meaning where this network lies."""
    observations, curved = equations.observations, placement.ellipsoid is not None

    def refuse(rows: np.ndarray, cause: str) -> None:
        if rows.any():
            row = observations.describe(int(rows.argmax()))
            raise GaussError(f"{row[0].upper()}{row[1:]} {cause}")

    if options.scale_unknown and not observations.are("is_distance").any():
        raise GaussError(
            f"No distance was observed whose scale {as_option('scale_unknown', True)} could find."
        )
    if not curved:
        if options.refraction not in (0, REFRACTION) and ZENITH in observations.kind:
            raise GaussError(
                "Refraction needs an ellipsoid or a CRS. In the plane all rays are straight.",
                option="refraction",
            )
        return
    refuse(observations.are("plane_only"), "is a component along an axis, which needs a plane.")
    refuse(
        observations.are("needs_grid") & (not placement.projection),
        "needs a grid, but the stations have longitudes and latitudes. Give them in the "
        "projected CRS to which it refers.",
    )
    unknown = np.isnan(equations.stations.heights) & ~equations.height_in_use
    refuse(
        (observations.kind == HORIZONTAL)
        & unknown[observations.station]
        & (observations.horizon == 0),
        "needs the height of its station, to be reduced to the ellipsoid. Give that in a column "
        f"'height' of the stations, or one height for all with {as_option('horizon')}.",
    )


def _surface(equations: Equations, placement: Placement) -> tuple[Surface, np.ndarray]:
    """The surface, and the positions on it that were given."""
    given, plane = given_coordinates(equations), Plane(placement.axes, placement.unit)
    known, needed = ~np.isnan(given[:, 0]), equations.position_in_use
    if placement.ellipsoid is None or not (known | needed).any():
        return plane, plane.from_given(given)

    projection = placement.projection
    positions = project(projection[0], given) if projection else given
    outside = known & ~(np.isfinite(positions[:, 0]) & (np.abs(positions[:, 1]) < 90))
    if outside.any():
        raise GaussError(
            f"The coordinates of {equations.stations.listed(outside)} lie outside their CRS, or "
            "on a pole, where an azimuth has no meaning."
        )
    # A list may hold fixed stations that were not observed, and lie far away.
    around = known & needed if needed.any() else known
    if not around.any():
        raise GaussError(
            f"The datum is missing: none of the {equations.stations.listed(needed)} has "
            "coordinates. On the ellipsoid at least one observed station needs them. A free "
            "network in the plane needs none."
        )
    sphere = Sphere(placement.ellipsoid, positions[around], placement.sphere, projection, plane)
    # The area in the grid of a square metre is negative with wrong axes, and 10.8 in feet.
    if projection and not 0 < np.linalg.det(sphere.grid_steps(positions[around][:1])[0]) < 9:
        sphere.grid = None
        if equations.observations.are("needs_grid").any():
            raise GaussError(
                f"The grid's x and y do not point as {as_option('axes', placement.axes)} says, or "
                "have another unit, so that its bearings or distances would be misread.",
                option="axes",
            )
    return sphere, positions


def _without_errors(
    equations: Equations, surface: Surface, positions: np.ndarray, heights: np.ndarray
) -> Observations:
    """The rows of a plan, with the values that the rough coordinates lead one to expect."""
    blank = replace(equations.observations, value=np.zeros(len(equations.observations)))
    zeros = replace(equations, observations=blank)
    estimate = Estimate(positions, heights, np.zeros(blank.set_count))
    value = zeros.linearise(surface, estimate, zeros.side_lines(surface, positions)).misfit
    for axis, kind in enumerate((FIRST_COORDINATE, SECOND_COORDINATE)):
        rows = blank.kind == kind
        value[rows] = surface.to_given(positions[blank.station[rows]])[:, axis]
    return replace(blank, value=value)
