"""Whether the observations join all stations, and all heights to a known one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import GaussError, as_option
from .diagnosis.undetermined import Undetermined
from .equations import Equations
from .observations import HEIGHT
from .progress import Progress


def _parts(equations: Equations, rows: np.ndarray, correlated: bool = False) -> list[np.ndarray]:
    """These rows by connected parts, with the part of most rows first.

    With ``correlated``, a block of correlations joins its stations too.
    """
    involved, size = equations.involved[rows], len(equations.stations)
    row, end = np.nonzero(involved[:, 1:] >= 0)
    pairs = [(involved[row, 0], involved[row, end + 1])]
    for block, _ in equations.observations.correlations if correlated else []:
        pairs.append((equations.involved[block[:-1], 0], equations.involved[block[1:], 0]))
    start, stop = np.hstack(pairs)
    graph = sparse.csr_matrix((np.ones(len(start)), (start, stop)), (size, size))
    label = csgraph.connected_components(graph, directed=False)[1][involved[:, 0]]
    order = np.argsort(label, kind="stable")
    parts = np.split(rows[order], np.flatnonzero(np.diff(label[order])) + 1)
    return sorted(parts, key=len, reverse=True)


def check_parts(
    equations: Equations, is_loose: Callable[[np.ndarray], bool], progress: Progress
) -> None:
    """Refuse a network that falls apart, unless each part has a datum of its own."""
    parts = _parts(equations, np.arange(len(equations.observations)))
    if len(parts) == 1:
        return
    listed = equations.stations.listed
    loose = [rows for rows in parts if is_loose(rows)]
    if loose:
        # Of a free network the largest part stands, and of any other those that are held.
        lost = equations.stations_of(np.concatenate(loose[len(loose) == len(parts) :]))
        raise Undetermined(
            f"The network is not connected: no observation joins {listed(lost)} to the rest. "
            "Add observations between the parts, or give each part fixed stations of its own.",
            lost,
            lost,
        )
    parts = _parts(equations, np.arange(len(equations.observations)), correlated=True)
    if len(parts) == 1:
        return
    names = listed(equations.stations_of(np.concatenate(parts[1:])))
    progress.note(
        f"No observation joins {names} to the rest. The {len(parts)} parts each have a datum, "
        "and were adjusted side by side with one σ0."
    )


def check_heights(equations: Equations) -> None:
    """Refuse heights that hang together with no known height, and with no free network."""
    stations = equations.stations
    if not equations.has_heights:
        return
    observations = equations.observations
    rows = np.flatnonzero(observations.are("uses_height"))
    known = stations.height_fixed | equations.stations_of(observations.kind == HEIGHT)
    ends = [equations.ends_of(part) for part in _parts(equations, rows)]
    loose = [part for part in ends if not known[part].any()]
    if len(loose) == len(ends) and stations.height_datum[loose[0]].any():
        loose = loose[1:]
    if loose:
        lost = np.isin(np.arange(len(stations)), np.concatenate(loose))
        first = rows[lost[observations.station[rows]]][0]
        free = "" if stations.height_datum.any() else f", or adjust with {as_option('free', True)}"
        text = (
            f"Nothing determines the heights of {stations.listed(lost)}, which "
            f"{observations.describe(first)} needs: no observation ties them to a known "
            "height. Give one of them a height, with 'yes' or 'height' in the column 'fixed', "
            f"or join them to other heights{free}."
        )
        if len(rows) == len(observations) and lost[equations.height_in_use].all():
            raise GaussError(text, option="free")
        raise Undetermined(text, heights=lost)
