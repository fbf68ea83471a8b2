"""The datum: what keeps a network from shifting, turning and growing as a whole."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ..errors import GaussError, as_option, counted, in_words
from .connection import check_parts
from .equations import Equations
from .observations import SLOPE, trait
from .progress import Progress
from .surfaces import Surface

_RANK_TOLERANCE = 1e-9
#: The motions of a whole network. One without heights has the first four.
_NORTH, _EAST, _TURN, _STRETCH, _UP, _TILT_NORTH, _TILT_EAST = range(7)


class Datum:
    """The motions of the whole network that nothing resists, and the conditions that stop them.

    The defect is read from the kinds of observation, not from the rank of the equations. On the
    ellipsoid the excess fixes a scale, azimuths fix a latitude, and slope distances a height, but
    far too weakly to use. ``coefficients`` are those of the observation equations.
    """

    def __init__(
        self,
        equations: Equations,
        places: np.ndarray,
        north: np.ndarray,
        heights: np.ndarray,
        coefficients: np.ndarray,
        progress: Progress,
    ) -> None:
        self._equations, self._start = equations, (places, north, heights)
        stations, observations = equations.stations, equations.observations
        self._linear = np.flatnonzero(observations.are("linear"))
        self._gradients = coefficients[self._linear]
        self._spatial = bool(observations.are("spatial").any())
        placed, levelled = places[equations.position_in_use], heights[equations.height_in_use]
        self._centre = placed.mean() if len(placed) else 0
        self._level = levelled.mean() if len(levelled) else 0
        self._reach = np.abs(placed - self._centre).max(initial=0) or 1.0

        check_parts(equations, lambda rows: bool(self._open_motions(rows).size), progress)
        #: Combinations of the motions that remain open, one a column.
        self._open = self._open_motions(np.arange(len(observations)))
        self.defect: int = self._open.shape[1]
        moves = np.abs(self.motions(*self._start)).max(axis=1, initial=0) > _RANK_TOLERANCE
        sideways, upward = (part.any() for part in np.split(moves, [equations.step_count]))
        #: The stations whose shifts are kept least, in position and in height. None are, unless
        #: there is a defect.
        self.stations = stations.datum & equations.position_in_use & sideways
        self.height_stations = stations.height_datum & equations.height_in_use & upward
        #: Marks the same among the unknown coordinates.
        self.held = equations.coordinates_of(self.stations, self.height_stations)
        if self.defect and not self.can_hold(self.held):
            raise self._missing()

    @property
    def description(self) -> str:
        equations, stations = self._equations, self._equations.stations
        fixed = stations.fixed & equations.position_in_use
        heights = stations.height_fixed & equations.height_in_use
        counts = {
            "fixed station": fixed,
            "fixed height": heights,
            "observed coordinate": ~equations.observations.are("has_target"),
        }
        held = [counted(marks.sum(), noun) for noun, marks in counts.items() if marks.any()]
        if self.defect:
            count = counted(np.count_nonzero(self.stations | self.height_stations), "station")
            held.append(f"free in {in_words(self._freedoms())}, held by {count}")
        return "; ".join(held)

    def motions(self, places: np.ndarray, north: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """G: the changes of the unknown coordinates in each open motion, one motion a column."""
        equations = self._equations
        if not self.defect:
            return np.zeros((equations.coordinate_count, 0))
        at = places, north, heights
        steps = self._sideways(equations.moving, *at).reshape(-1, len(self._open))
        return np.vstack([steps, self._upward(equations.rising, *at)]) @ self._open

    def can_hold(self, coordinates: np.ndarray) -> bool:
        """Whether keeping the marked unknown coordinates in place stops every open motion."""
        return not _null_space(self.motions(*self._start)[coordinates]).size

    def _freedoms(self) -> list[str]:
        """The open motions in words."""
        motions = self._open
        moves = np.abs(motions).max(axis=1) > _RANK_TOLERANCE

        def alone(*shifts: int) -> bool:
            others = np.delete(motions, shifts, axis=0)
            return motions.shape[1] > np.linalg.matrix_rank(others, _RANK_TOLERANCE)

        words = {
            "position": alone(_NORTH, _EAST),
            "height": len(motions) > _UP and alone(_UP),
            "orientation": moves[_TURN],
            "tilt": moves[_TILT_NORTH:].any(),
            "scale": moves[_STRETCH],
        }
        return [word for word, is_open in words.items() if is_open]

    def _offsets(
        self, stations: np.ndarray, places: np.ndarray, heights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From the network's middle, on the map and upward, in units of its reach."""
        radial = np.nan_to_num(places[stations] - self._centre) / self._reach
        # Only slope distances and zenith angles make the heights grow with the network.
        return radial, self._spatial * np.nan_to_num(heights[stations] - self._level) / self._reach

    def _sideways(
        self, stations: np.ndarray, places: np.ndarray, north: np.ndarray, heights: np.ndarray
    ) -> np.ndarray:
        """For each station, its steps east and north in each motion."""
        (radial, above), one = self._offsets(stations, places, heights), np.ones(len(stations))
        motions = [one, 1j * one, 1j * radial, radial]
        if self._equations.has_heights:
            motions += [0 * one, -above, -1j * above]
        steps = np.column_stack(motions) / north[stations, None]
        return np.stack([steps.imag, steps.real], axis=1)

    def _upward(
        self, stations: np.ndarray, places: np.ndarray, north: np.ndarray, heights: np.ndarray
    ) -> np.ndarray:
        """For each station, its rise in each motion."""
        (radial, above), zero = self._offsets(stations, places, heights), np.zeros(len(stations))
        motions = [zero, zero, zero, above]
        if self._equations.has_heights:
            motions += [zero + 1, radial.real, radial.imag]
        return np.column_stack(motions)

    def _open_motions(self, rows: np.ndarray) -> np.ndarray:
        """The motions that these observations and their fixed stations leave open."""
        equations, stations = self._equations, self._equations.stations
        kind = equations.observations.kind[rows]
        placed, levelled = (
            equations.ends_of(rows[trait(kind, flag)]) for flag in ("uses_position", "uses_height")
        )
        # A motion is also closed where there is nothing for it to move.
        closed = np.zeros(7, dtype=bool)
        closed[[_NORTH, _EAST]], closed[_UP] = not len(placed), not len(levelled)
        closed[_TURN] = len(placed) < 2 or trait(kind, "from_north").any()
        measured = trait(kind, "is_distance").any() and not equations.scale_unknown
        closed[_STRETCH] = len(placed) < 2 or measured
        upright = (trait(kind, "level") | trait(kind, "angular")).any()
        may_tilt = SLOPE in kind and not upright and np.array_equal(placed, levelled)
        closed[_TILT_NORTH:] = not may_tilt
        size = 7 if equations.has_heights else 4

        conditions = [
            self._sideways(placed[stations.fixed[placed]], *self._start).reshape(-1, size),
            self._upward(levelled[stations.height_fixed[levelled]], *self._start),
            self._changes(rows[trait(kind, "linear")]),
            np.diag(closed[:size]),
        ]
        if may_tilt:  # A turn about the line on which all stations lie is no motion at all.
            steps = self._sideways(placed, *self._start).reshape(-1, size)
            conditions.append(_null_space(np.vstack([steps, self._upward(placed, *self._start)])).T)
        return _null_space(np.vstack(conditions))

    def _changes(self, rows: np.ndarray) -> np.ndarray:
        """How rows of the linear kinds change in each motion."""
        equations, slots = self._equations, self._equations.slots
        gradients = self._gradients[np.searchsorted(self._linear, rows)]
        changes = []
        for end, slot in enumerate((slots.station, slots.target)):
            at = equations.involved[rows, end]
            steps = self._sideways(at, *self._start)
            changes.append(np.einsum("ij,ijk->ik", gradients[:, slot], steps))
            if equations.has_heights:
                rise = gradients[:, slots.heights][:, end, None]
                changes.append(rise * self._upward(at, *self._start))
        return np.sum(changes, axis=0)

    def _missing(self) -> GaussError:
        equations, stations = self._equations, self._equations.stations
        marked, freedoms = self.stations | self.height_stations, self._freedoms()
        if marked.any():
            least = (
                "three stations that do not lie in line"
                if "tilt" in freedoms
                else "two stations that lie apart"
            )
            return GaussError(
                f"The datum is missing: {stations.listed(marked)} alone cannot hold the "
                f"{in_words(freedoms)} of the free network. Choose at least {least}.",
                option="datum",
            )
        fixed = stations.fixed & equations.position_in_use
        if "position" in freedoms:
            cause = f"none of the {stations.listed(equations.position_in_use)} is fixed"
            cure = "Mark known stations with 'yes' in the column 'fixed'"
        elif "tilt" in freedoms:
            cause = "slope distances do not show where the plumb line is"
            cure = "Fix three stations with their heights, or observe zenith angles"
        else:
            cause = f"only {stations.listed(fixed)} is fixed" if fixed.any() else "none is fixed"
            needs = {"orientation": "an azimuth", "scale": "a distance"}
            if equations.scale_unknown:
                needs["scale"] = f"a distance without {as_option('scale_unknown', True)}"
            missing = in_words(need for word, need in needs.items() if word in freedoms)
            cure = f"Fix a second station, or observe {missing}"
        return GaussError(
            f"The datum is missing: nothing gives the network its {in_words(freedoms)}, as "
            f"{cause}. {cure}, or adjust it as a free network ({as_option('free', True)}).",
            option="free",
        )


def _null_space(conditions: np.ndarray) -> np.ndarray:
    """The combinations of the columns that meet all conditions, one a column."""
    size = conditions.shape[1]
    if len(conditions) < size:
        conditions = np.vstack([conditions, np.zeros((size, size))])
    _, strengths, directions = np.linalg.svd(conditions, full_matrices=False)
    return directions[strengths < _RANK_TOLERANCE].T


def inner_pins(equations: Equations, motions: np.ndarray) -> np.ndarray:
    """Pins on the best observed side, so that a loose station moves and not all the others.

    Where two stations cannot stop every motion, the next best observed ones help.
    """
    sides, involved = equations.sides, equations.involved
    if not motions.size:
        return pins(motions)
    load = np.bincount(involved[involved >= 0], minlength=len(equations.stations))
    ranked = np.argsort(-load, kind="stable")
    if len(sides):
        best = np.argmax(np.minimum(load[sides.start], load[sides.end]))
        ends = [sides.start[best], sides.end[best]]
        ranked = np.concatenate([ends, ranked[~np.isin(ranked, ends)]])
    unknowns = np.column_stack([equations.station_columns, equations.height_columns])[ranked]
    count = 2
    while True:
        columns = unknowns[:count][unknowns[:count] >= 0]
        if count >= len(ranked) or not _null_space(motions[columns]).size:
            return columns[pins(motions[columns])]
        count += (count + 1) // 2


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
