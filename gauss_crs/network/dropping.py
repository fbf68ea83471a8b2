"""A network without the positions and heights that its observations cannot determine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import GaussError
from .diagnosis.undetermined import Undetermined
from .equations import Equations
from .model import Stations


def without(equations: Equations, lost: Undetermined) -> tuple[Equations, np.ndarray, list[str]]:
    """The smaller network, the numbers of the rows in it, and the stations that lost something.

    A station that is still levelled, or still has a position, stays with that part.
    """
    stations, observations = equations.stations, equations.observations
    with_position, with_height = map(observations.are, ("uses_position", "uses_height"))
    kept = ~(with_position & np.isin(equations.involved, lost.positions).any(axis=1))
    kept &= ~(with_height & np.isin(equations.involved, lost.heights).any(axis=1))
    placed, levelled = (equations.stations_of(kept & rows) for rows in (with_position, with_height))
    no_place = equations.position_in_use & ~placed & ~stations.fixed
    no_height = equations.height_in_use & ~levelled & ~stations.height_fixed
    no_use = ~(placed | levelled | stations.fixed | stations.height_fixed)
    changed = no_place | no_height | no_use
    if not kept.any() or (kept.all() and not changed.any()):
        raise GaussError(f"{lost} But here nothing would be left to adjust.") from None

    # The values that were given must not pass for adjusted ones.
    columns = vars(stations) | {
        "coordinates": np.where(no_place[:, None], np.nan, stations.coordinates),
        "heights": np.where(no_height, np.nan, stations.heights),
    }
    rows, number = np.flatnonzero(kept), np.append(np.cumsum(~no_use) - 1, -1)
    station, target, backsight = number[equations.involved[rows]].T
    rest = replace(
        equations,
        stations=Stations(**{name: column[~no_use] for name, column in columns.items()}),
        observations=replace(
            observations.take(rows), station=station, target=target, backsight=backsight
        ),
    )
    return rest, rows, stations.names[changed].tolist()
