"""The excess and the misclosure of each triangle whose three angles were observed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..geodesy.units import ARCSECOND
from .equations import Equations
from .iteration import Solution
from .model import wrap_angle

#: For each target of a fan, the error of the direction to it and that direction's weight.
_Fan = dict[int, tuple[float, float]]


class _Corner:
    """The errors, observed minus adjusted, of the angles that were observed at one station.

    A set of directions is a fan, so are all azimuths together, and so is each single angle.
    """

    def __init__(self) -> None:
        self.fans: dict[int, list[_Fan]] = {}

    def add(self, fan: _Fan, target: int, error: float, weight: float) -> None:
        if target in fan:
            earlier, earlier_weight = fan[target]
            total = weight + earlier_weight
            error, weight = (error * weight + earlier * earlier_weight) / total, total
        else:
            self.fans.setdefault(target, []).append(fan)
        fan[target] = error, weight

    def error(self, one: int, other: int) -> float | None:
        """Of the angle from one target to another: the mean of its observations, or a sum."""
        total = total_weight = 0.0
        for fan in min(self.fans[one], self.fans[other], key=len):
            if one in fan and other in fan:
                (first, first_weight), (second, second_weight) = fan[one], fan[other]
                weight = first_weight * second_weight / (first_weight + second_weight)
                total += weight * (second - first)
                total_weight += weight
        if total_weight:
            return total / total_weight
        return self._by_chain(one, other)

    def _by_chain(self, one: int, other: int) -> float | None:
        """Add up the fewest angles that lead from one target to the other."""
        errors, queue, seen = {one: 0.0}, [one], set()
        for target in queue:
            for fan in self.fans[target]:
                if id(fan) not in seen:
                    seen.add(id(fan))
                    for further in fan.keys() - errors.keys():
                        errors[further] = errors[target] + fan[further][0] - fan[target][0]
                        queue.append(further)
            if other in errors:
                return errors[other]
        return None


def observed_triangles(
    equations: Equations, solution: Solution, flat: bool
) -> dict[str, np.ndarray]:
    """The table of triangles.

    The excess is that of the adjusted geodesic triangle, so it is exact on the ellipsoid. The
    adjusted angles close, which makes the misclosure the sum of the three angles' errors.
    """
    found = np.fromiter(chain.from_iterable(_closed(_Corners(equations, solution))), float).reshape(
        -1, 4
    )
    corners, errors = found[:, :3].astype(np.int64), found[:, 3]

    sides, lines, count = equations.sides, solution.final.lines, len(equations.stations)
    keys = np.concatenate([sides.start * count + sides.end, sides.end * count + sides.start])
    order = np.argsort(keys)
    azimuths = np.concatenate([lines.azimuth, lines.back_azimuth])[order]
    following, preceding = (
        azimuths[np.searchsorted(keys[order], corners * count + np.roll(corners, shift, axis=1))]
        for shift in (-1, 1)
    )
    angles = wrap_angle(preceding - following)
    # The angles are positive if the corners follow each other clockwise.
    sense = np.sign(angles.sum(axis=1))
    excess = np.zeros(len(found)) if flat else np.abs(angles).sum(axis=1) - np.pi
    table = dict(zip("abc", equations.stations.names[corners.T]))
    return table | {"excess": excess / ARCSECOND, "misclosure": sense * errors / ARCSECOND}


class _Corners(dict[int, _Corner]):
    """The stations' corners, each made when it is first asked for. All at once would be large."""

    def __init__(self, equations: Equations, solution: Solution) -> None:
        observations = equations.observations
        horizontal = observations.are("clockwise") & ~observations.are("needs_grid")
        rows = np.flatnonzero(horizontal & solution.active)
        rows = rows[np.argsort(observations.station[rows], kind="stable")]
        stations = np.arange(len(equations.stations) + 1)
        #: Where each station's rows begin.
        self.starts: list[int] = np.searchsorted(observations.station[rows], stations).tolist()
        # The azimuths of a station share the set −1, and so make one fan.
        self._ends = np.column_stack(
            [observations.direction_set[rows], equations.involved[rows, 1:]]
        )
        self._errors = np.column_stack([-solution.final.misfit[rows], solution.stdev[rows] ** -2.0])

    def __missing__(self, station: int) -> _Corner:
        corner = self[station] = _Corner()
        fans: dict[int, _Fan] = {}
        own = slice(*self.starts[station : station + 2])
        for (number, target, backsight), (error, weight) in zip(
            self._ends[own].tolist(), self._errors[own].tolist()
        ):
            if backsight >= 0:
                fan: _Fan = {}
                corner.add(fan, backsight, 0.0, 2 * weight)
                corner.add(fan, target, error, 2 * weight)
            else:
                corner.add(fans.setdefault(number, {}), target, error, weight)
        return corner


def _closed(corners: _Corners) -> Iterator[tuple[int, int, int, float]]:
    """Each triangle's stations, and the summed errors of its clockwise angles."""
    for a in range(len(corners.starts) - 1):
        later = {b for b in corners[a].fans if b > a and a in corners[b].fans}
        for b in sorted(later):
            for c in sorted(corners[b].fans.keys() & later):
                if c > b and b in corners[c].fans:
                    at_a, at_b = corners[a].error(b, c), corners[b].error(c, a)
                    at_c = corners[c].error(a, b)
                    if at_a is not None and at_b is not None and at_c is not None:
                        yield a, b, c, at_a + at_b + at_c
        del corners[a]
