"""The excess and the misclosure of each triangle whose three angles were observed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..geodesy.units import ARCSECOND
from .equations import Equations
from .iteration import Solution
from .model import wrap_angle
from .observations import ANGLE, AZIMUTH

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
    found = list(_closed(_corners(equations, solution)))
    corners = np.array([triangle[:3] for triangle in found], dtype=np.int64).reshape(-1, 3)
    errors = np.array([triangle[3] for triangle in found], dtype=float)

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


def _corners(equations: Equations, solution: Solution) -> dict[int, _Corner]:
    observations = equations.observations
    rows = np.flatnonzero(
        observations.are("clockwise") & ~observations.are("needs_grid") & solution.active
    )
    columns = (
        *(observations.kind, observations.direction_set, *equations.involved.T),
        *(-solution.final.misfit, solution.stdev**-2.0),
    )
    corners: dict[int, _Corner] = {}
    fans: dict[int, _Fan] = {}
    for kind, fan_number, station, target, backsight, error, weight in zip(
        *(column[rows].tolist() for column in columns)
    ):
        corner = corners.get(station) or corners.setdefault(station, _Corner())
        if kind == ANGLE:
            fan: _Fan = {}
            corner.add(fan, backsight, 0.0, 2 * weight)
            corner.add(fan, target, error, 2 * weight)
        else:
            fan = fans.setdefault(~station if kind == AZIMUTH else fan_number, {})
            corner.add(fan, target, error, weight)
    return corners


def _closed(corners: dict[int, _Corner]) -> Iterator[tuple[int, int, int, float]]:
    """Each triangle's stations, and the summed errors of its clockwise angles."""
    later = {
        a: {b for b in corner.fans if b > a and b in corners and a in corners[b].fans}
        for a, corner in corners.items()
    }
    for a in sorted(later):
        for b in sorted(later[a]):
            for c in sorted(later[a] & later[b]):
                at_a, at_b = corners[a].error(b, c), corners[b].error(c, a)
                at_c = corners[c].error(a, b)
                if at_a is not None and at_b is not None and at_c is not None:
                    yield a, b, c, at_a + at_b + at_c
