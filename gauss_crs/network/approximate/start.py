"""The positions from which the iteration starts, or the reason why there are none."""

from __future__ import annotations

import numpy as np

from ...errors import GaussError
from ..equations import Equations
from ..iteration import Solver
from ..model import FIRST_COORDINATE
from ..progress import Progress
from ..surfaces import Plane, Surface
from .search import Search
from .sightings import links_of_stations


def given_coordinates(equations: Equations) -> np.ndarray:
    """The stations' coordinates, filled in from observed ones."""
    observations, given = equations.observations, equations.stations.coordinates
    observed = np.full(given.shape, np.nan)
    rows = np.flatnonzero(observations.kind >= FIRST_COORDINATE)
    places = observations.station[rows], observations.kind[rows] - FIRST_COORDINATE
    observed[places] = observations.value[rows]
    observed[np.isnan(observed).any(axis=1)] = np.nan
    return np.where(np.isnan(given), observed, given)


def first_positions(
    equations: Equations, surface: Surface, positions: np.ndarray, progress: Progress
) -> np.ndarray:
    """Fill in the positions that are NaN."""
    stations, missing = equations.stations, np.isnan(positions[:, 0])
    if not missing.any():
        return positions
    known = dict(
        zip(np.flatnonzero(~missing).tolist(), surface.chart(positions[~missing]).tolist())
    )
    links = links_of_stations(equations.observations, equations.sides, len(stations))
    search = Search(links, known, lambda place: complex(surface.north(place)), progress.pulse)
    # A free network in the plane may lie anywhere, so it can do without known stations.
    local = isinstance(surface, Plane) and stations.datum.any()
    if not search.complete and local and search.adopt_a_figure():
        progress.note(
            "Too few coordinates were given to place the free network, so it lies in a local "
            "system. Only its shape and size have a meaning."
        )

    search.try_the_rest()
    found = search.main.places
    places = np.array([found.get(station, np.nan) for station in range(len(stations))], complex)
    lost = np.isnan(places)
    if lost.any():
        # A lack of datum or of observations shows wherever the stations are put.
        reach = 1000 + (np.abs(places[~lost] - places[~lost].mean()).mean() if found else 0)
        scatter = np.random.default_rng(0).standard_normal((np.count_nonzero(lost), 2)) @ [1, 1j]
        places[lost] = (places[~lost].mean() if found else 0) + reach * scatter
    positions = positions.copy()
    positions[missing] = surface.from_chart(places[missing])
    if not lost.any():
        return positions

    Solver(equations, surface, positions, progress)
    ambiguous = search.ambiguous()
    if ambiguous:
        raise GaussError(
            f"The position of {stations.listed(ambiguous)} is ambiguous: two places fit the "
            "observations equally well, as where two distances cross. Give rough coordinates, "
            f"beginning with {stations.listed(ambiguous[:1])}, or add an observation that decides."
        )
    advice = (
        "Give rough coordinates for one or two of them, and look for a wrong name or value in "
        "their observations. A station in line with those that sight it, or on the circle "
        "through its three targets, is undetermined."
        if len(known) > 1
        else "Give the coordinates of two stations, if only roughly, or of three if only "
        "distances were observed."
    )
    raise GaussError(f"No first coordinates were found for {stations.listed(lost)}. {advice}")
