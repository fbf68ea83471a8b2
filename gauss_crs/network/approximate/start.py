"""The coordinates from which the iteration starts, or the reason why there are none."""

from __future__ import annotations

import numpy as np

from ...errors import GaussError, in_words
from ..diagnosis.undetermined import Undetermined
from ..equations import Equations
from ..iteration import Solver
from ..observations import FIRST_COORDINATE, HEIGHT, SECOND_COORDINATE
from ..progress import Progress
from ..surfaces import Surface
from .approximation import Approximation


def given_coordinates(equations: Equations) -> np.ndarray:
    """The stations' coordinates, filled in from observed ones."""
    given = equations.stations.coordinates
    observed = np.column_stack(
        [_observed(equations, kind) for kind in (FIRST_COORDINATE, SECOND_COORDINATE)]
    )
    observed[np.isnan(observed).any(axis=1)] = np.nan
    return np.where(np.isnan(given), observed, given)


def _observed(equations: Equations, kind: int) -> np.ndarray:
    observations, values = equations.observations, np.full(len(equations.stations), np.nan)
    rows = observations.kind == kind
    values[observations.station[rows]] = observations.value[rows]
    return values


def approximate_coordinates(
    equations: Equations,
    surface: Surface,
    positions: np.ndarray,
    heights: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """Fill in the positions and the heights that are NaN, as far as observations need them."""
    stations, missing = equations.stations, np.isnan(positions[:, 0])
    heights = np.where(np.isnan(heights), _observed(equations, HEIGHT), heights)
    lacking = missing & equations.position_in_use, np.isnan(heights) & equations.height_in_use
    if not np.any(lacking):
        return positions, heights
    if np.isnan(equations.observations.value).any():
        return positions, _planned_heights(equations, heights, *lacking)

    places = np.full(len(stations), np.nan, complex)
    places[~missing] = surface.chart(positions[~missing])
    found = Approximation(
        equations,
        surface,
        places,
        heights,
        progress.check_cancelled,
        free=bool(stations.datum.any()),
        free_heights=bool(stations.height_datum.any()),
    )

    def filled(places: np.ndarray) -> np.ndarray:
        result = positions.copy()
        if lacking[0].any():
            result[lacking[0]] = surface.from_chart(places[lacking[0]])
        return result

    if found.missing:
        # A lack of datum or of observations shows wherever the stations are put.
        places, levels = _scattered(found)
        Solver(equations, surface, filled(places), progress.quiet(), levels)
        found.try_the_rest()
    if found.lost[0].any() and not found.ambiguous.any():
        found.lay_the_shape()
    if found.missing:
        raise _not_found(equations, found, int(np.count_nonzero(~missing)))
    if found.arbitrary:
        progress.note(_local_system(list(dict.fromkeys(found.arbitrary))))
    return filled(found.places), found.heights


def _planned_heights(
    equations: Equations, heights: np.ndarray, no_place: np.ndarray, no_height: np.ndarray
) -> np.ndarray:
    """Levelling is as precise at any height, but all else in a plan depends on its shape."""
    sighted = no_height & equations.stations_of(equations.observations.are("spatial"))
    for lacking, what in ((no_place, "coordinates"), (sighted, "heights")):
        if lacking.any():
            raise GaussError(
                f"A plan has no measurements from which to find {what}. Give rough ones for "
                f"{equations.stations.listed(lacking)}, as read from a map."
            )
    return np.where(no_height, 0.0, heights)


def _scattered(found: Approximation) -> tuple[np.ndarray, np.ndarray]:
    """The places and heights, with random ones for those that were not found."""
    (no_place, no_height), placed = found.lost, found.places[~np.isnan(found.places)]
    centre = placed.mean() if len(placed) else 0
    reach = 1000 + (np.abs(placed - centre).mean() if len(placed) else 0)
    north, east, up = reach * np.random.default_rng(0).standard_normal((3, len(no_place)))
    return (
        np.where(no_place, centre + north + 1j * east, found.places),
        np.where(no_height, up / 4, found.heights),
    )


def _local_system(arbitrary: list[str]) -> str:
    mirrored = " It may be the mirror image of the truth." * ("handedness" in arbitrary)
    words = [word for word in arbitrary if word != "handedness"]
    where = ", so it lies in a local system" if {"position", "height"} & {*words} else ""
    verb = "is" if len(words) == 1 else "are"
    return (
        f"Too few coordinates were given to place the free network{where}. Its "
        f"{in_words(words)} {verb} arbitrary.{mirrored}"
    )


def _not_found(equations: Equations, found: Approximation, known: int) -> Undetermined:
    listed, (no_place, no_height) = equations.stations.listed, found.lost
    degenerate = (
        "A station in line with those that sight it, or on the circle through its three targets, "
        "is undetermined."
    )
    ambiguous = no_place & found.ambiguous
    if ambiguous.any():
        spatial = " and a height" * bool(no_height[ambiguous].any())
        return Undetermined(
            f"The position of {listed(ambiguous)} is ambiguous: more than one place fits the "
            "observations equally well, as where two distances cross. Give rough coordinates"
            f"{spatial}, beginning with {listed([ambiguous.argmax()])}, or add an observation "
            f"that decides. {degenerate}",
            ambiguous,
            ambiguous & no_height,
        )
    if no_place.any():
        advice = (
            "Give rough coordinates for one or two of them, and look for a wrong name or value "
            f"in their observations. {degenerate}"
            if known > 1
            else "Give the coordinates of two stations, if only roughly, or of three if only "
            "distances were observed."
        )
        text = f"No approximate coordinates were found for {listed(no_place)}. {advice}"
        return Undetermined(text, no_place)
    return Undetermined(
        f"Nothing determines the height of {listed(no_height)}: a slope distance does not tell "
        "which of its ends is the higher. Add a zenith angle or a height difference, or give a "
        "rough height.",
        heights=no_height,
    )
