"""The datum: what keeps a network from shifting, turning and growing as a whole."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ..errors import GaussError, counted, in_words
from .equations import Equations
from .model import AZIMUTH, DISTANCE, FIRST_COORDINATE
from .progress import Progress
from .surfaces import Surface

_RANK_TOLERANCE = 1e-9


class Datum:
    """The motions of the whole network that nothing resists, and the conditions that stop them.

    The defect is read from the kinds of observation, not from the rank of the equations. On the
    ellipsoid the excess fixes a scale, and azimuths fix a latitude, but far too weakly to use.
    ``gradients`` holds the first two coefficients of each observation.
    """

    def __init__(
        self,
        equations: Equations,
        places: np.ndarray,
        north: np.ndarray,
        gradients: np.ndarray,
        progress: Progress,
    ) -> None:
        self._equations, self._places, self._north = equations, places, north
        self._gradients = gradients
        stations = equations.stations
        self._observed = equations.in_use
        self._centre = places[self._observed].mean()
        self._reach = np.abs(places[self._observed] - self._centre).max() or 1.0

        parts = self._parts()
        if len(parts) > 1:
            self._check_parts(parts, progress)
        #: Combinations of the four similarity motions that remain open, one a column.
        self._open = self._open_motions(np.arange(len(equations.observations)))
        self.defect: int = self._open.shape[1]
        #: The stations whose shifts are kept least. None are, unless there is a defect.
        self.holders = stations.datum & bool(self.defect)
        if self.defect:
            self._check_holders()

    @property
    def description(self) -> str:
        stations, kind = self._equations.stations, self._equations.observations.kind
        fixed = np.count_nonzero(stations.fixed & self._observed)
        coordinates = np.count_nonzero(kind >= FIRST_COORDINATE)
        held = [counted(fixed, "fixed station")] if fixed else []
        held += [counted(coordinates, "observed coordinate")] if coordinates else []
        if self.defect:
            holders = counted(np.count_nonzero(self.holders), "station")
            held.append(f"free in {self._freedoms(self._open)}, held by {holders}")
        return "; ".join(held)

    def motions(self, places: np.ndarray, north: np.ndarray) -> np.ndarray:
        """G: the steps of the moving stations in each open motion, one motion a column."""
        moving = self._equations.moving
        steps = self._similarity(places[moving], north[moving]).reshape(-1, 4)
        return steps @ self._open

    def can_hold(self, stations: np.ndarray) -> bool:
        """Whether keeping the marked stations in place stops every open motion."""
        steps = self._similarity(self._places[stations], self._north[stations]).reshape(-1, 4)
        strengths = linalg.svdvals(steps @ self._open) if len(steps) else np.zeros(0)
        return bool(np.count_nonzero(strengths > _RANK_TOLERANCE) == self.defect)

    def _similarity(self, places: np.ndarray, north: np.ndarray) -> np.ndarray:
        """Steps east and north in a shift north, a shift east, a turn and a stretch."""
        radial = (places - self._centre) / self._reach
        one = np.ones(len(places))
        steps = np.column_stack([one, 1j * one, 1j * radial, radial]) / north[:, None]
        return np.stack([steps.imag, steps.real], axis=1)

    def _open_motions(self, rows: np.ndarray) -> np.ndarray:
        """The motions that these observations and their fixed stations leave open."""
        equations = self._equations
        kind, involved = equations.observations.kind[rows], equations.involved[rows]
        involved = np.unique(involved[involved >= 0])
        fixed = involved[equations.stations.fixed[involved]]
        observed = rows[kind >= FIRST_COORDINATE]
        at = equations.observations.station[observed]
        alone = len(involved) == 1
        conditions = np.vstack(
            [
                self._similarity(self._places[fixed], self._north[fixed]).reshape(-1, 4),
                np.einsum(
                    "ij,ijk->ik",
                    self._gradients[observed],
                    self._similarity(self._places[at], self._north[at]),
                ),
                np.diag([0, 0, alone or AZIMUTH in kind, alone or DISTANCE in kind]),
            ]
        )
        _, strengths, directions = np.linalg.svd(conditions, full_matrices=False)
        return directions[strengths < _RANK_TOLERANCE].T

    def _parts(self) -> list[np.ndarray]:
        """The rows of each connected part, with the part of most rows first."""
        sides, size = self._equations.sides, len(self._places)
        graph = sparse.csr_matrix((np.ones(len(sides)), (sides.start, sides.end)), (size, size))
        _, labels = csgraph.connected_components(graph, directed=False)
        label = labels[self._equations.observations.station]
        order = np.argsort(label, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(label[order])) + 1)
        return sorted(parts, key=len, reverse=True)

    def _check_parts(self, parts: list[np.ndarray], progress: Progress) -> None:
        loose = [rows for rows in parts if self._open_motions(rows).size]
        involved = self._equations.involved[np.concatenate(loose[1:] or loose or parts[1:])]
        names = self._equations.stations.listed(np.unique(involved[involved >= 0]))
        if loose:
            raise GaussError(
                f"The network is not connected: no observation joins {names} to the rest. Add "
                "observations between the parts, or give each part fixed stations of its own."
            )
        progress.note(
            f"No observation joins {names} to the rest. The {len(parts)} parts each have a datum, "
            "and were adjusted side by side with one σ0."
        )

    def _check_holders(self) -> None:
        stations = self._equations.stations
        freedoms = self._freedoms(self._open)
        if self.holders.any():
            if self.can_hold(self.holders):
                return
            raise GaussError(
                f"The datum is missing: {stations.listed(self.holders)} alone cannot hold the "
                f"{freedoms} of the free network. Choose at least two stations that lie apart."
            )
        fixed = stations.fixed & self._observed
        if "position" in freedoms:
            cause = f"none of the {stations.listed(self._observed)} is fixed"
            cure = "Mark known stations with 'yes' in the column 'fixed'"
        else:
            cause = f"only {stations.listed(fixed)} is fixed" if fixed.any() else "none is fixed"
            needs = {"orientation": "an azimuth", "scale": "a distance"}
            missing = in_words(need for word, need in needs.items() if word in freedoms)
            cure = f"Fix a second station, or observe {missing}"
        raise GaussError(
            f"The datum is missing: nothing gives the network its {freedoms}, as {cause}. "
            f"{cure}, or adjust it as a free network (--free, or free=True)."
        )

    @staticmethod
    def _freedoms(motions: np.ndarray) -> str:
        turn, stretch = np.abs(motions[2:]).max(axis=1) > _RANK_TOLERANCE
        shift = motions.shape[1] > np.linalg.matrix_rank(motions[2:], _RANK_TOLERANCE)
        words = {"position": shift, "orientation": turn, "scale": stretch}
        return in_words(word for word, is_open in words.items() if is_open)


def pins(motions: np.ndarray) -> np.ndarray:
    """As few steps as stop all the motions, chosen to do it as firmly as possible."""
    if not motions.size:
        return np.zeros(0, dtype=np.int64)
    _, pivots = linalg.qr(motions.T, mode="r", pivoting=True)
    return pivots[: motions.shape[1]]


def shifts(surface: Surface, origins: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The steps, east and north at the positions, that have led there from the origins."""
    places = surface.chart(positions)
    steps = (places - surface.chart(origins)) / surface.north(places)
    return np.column_stack([steps.imag, steps.real])
