"""Simulated surveys with known truth. Nothing here uses the package's own geometry."""

import math

import numpy as np
import pyproj

BESSEL = pyproj.Geod(a=6377397.155, rf=299.1528128)
#: The six neighbours in a grid of triangles, as steps in row and column.
NEIGHBOURS = (0, 1), (1, 0), (1, 1), (0, -1), (-1, 0), (-1, -1)


class Survey:
    """True places by name, as (x, y) in the plane or as (lon, lat) with a ``geod``."""

    def __init__(self, places, geod=None):
        self.places, self.geod, self.rows = dict(places), geod, []
        self.axes = ("lon", "lat") if geod else ("x", "y")

    def line(self, start, end):
        """The true azimuth in degrees, and the length."""
        (x1, y1), (x2, y2) = self.places[start], self.places[end]
        if self.geod:
            return self.geod.inv(x1, y1, x2, y2)[::2]
        return math.degrees(math.atan2(x2 - x1, y2 - y1)), math.hypot(x2 - x1, y2 - y1)

    def _add(self, kind, at, to, value, stdev, **more):
        row = {"kind": kind, "from": at, "to": to, "value": value, "stdev": stdev}
        self.rows.append(row | more)
        return self

    def directions(self, at, targets, stdev=1.0, **more):
        zero = 37.0 * len(self.rows)
        for to in targets:
            self._add("direction", at, to, (self.line(at, to)[0] - zero) % 360, stdev, **more)
        return self

    def angle(self, at, backsight, to, stdev=1.0):
        value = (self.line(at, to)[0] - self.line(at, backsight)[0]) % 360
        return self._add("angle", at, to, value, stdev, backsight=backsight)

    def azimuth(self, at, to, stdev=1.0):
        return self._add("azimuth", at, to, self.line(at, to)[0] % 360, stdev)

    def distance(self, at, to, stdev=0.005):
        return self._add("distance", at, to, self.line(at, to)[1], stdev)

    def distances(self, pairs):
        for at, to in pairs.split() if isinstance(pairs, str) else pairs:
            self.distance(at, to)
        return self

    def coordinates(self, at, stdev=0.01):
        for kind, value in zip(self.axes, self.places[at]):
            self._add(kind, at, None, value, stdev)
        return self

    def stations(self, fixed=(), rough=(), error=0.0):
        """The station list. ``rough`` ones get coordinates that are off by about ``error``."""
        random, fixed, rough = np.random.default_rng(1), set(fixed), set(rough)
        rows = []
        for name, place in self.places.items():
            if name not in fixed:
                place = place + random.normal(0, error, 2) if name in rough else (None, None)
            rows.append({"name": name, **dict(zip(self.axes, place)), "fixed": name in fixed})
        return rows

    def noisy(self, seed):
        """The observations with errors of their standard deviations."""
        errors = np.random.default_rng(seed).standard_normal(len(self.rows)).tolist()
        unit = {"distance": 1, "x": 1, "y": 1}
        return [
            row | {"value": (row["value"] + error * row["stdev"] * unit.get(row["kind"], 1 / 3600))}
            if row["kind"] in unit
            else row | {"value": (row["value"] + error * row["stdev"] / 3600) % 360}
            for row, error in zip(self.rows, errors)
        ]

    def errors(self, result):
        """Adjusted minus true position, in metres east and north."""
        x, y = (np.asarray(result.stations[axis]) for axis in self.axes)
        true_x, true_y = np.array(list(self.places.values())).T
        if not self.geod:
            return np.column_stack([x - true_x, y - true_y])
        azimuth, _, length = self.geod.inv(true_x, true_y, x, y)
        return length[:, None] * np.column_stack([f(np.radians(azimuth)) for f in (np.sin, np.cos)])

    def worst_error(self, result):
        return np.hypot(*self.errors(result).T).max()


def grid(rows, columns, spacing=1000.0, centre=None, distances=True):
    """A jittered grid with six directions, and a distance, at each station.

    With a ``centre`` (lon, lat) it lies on Bessel's ellipsoid. Stations are named "row/column".
    """
    cells = [(row, column) for row in range(rows) for column in range(columns)]
    north, east = (np.array(cells) - [(rows - 1) / 2, (columns - 1) / 2]).T
    east, north = spacing * (
        np.random.default_rng(0).uniform(-0.2, 0.2, (2, len(cells))) + np.array([east, north])
    )
    if centre:
        origin = np.tile(centre, (len(cells), 1)).T.astype(float)
        east, north, _ = BESSEL.fwd(
            *origin, np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        )
    names = {cell: "{}/{}".format(*cell) for cell in cells}
    survey = Survey(zip(names.values(), zip(east.tolist(), north.tolist())), centre and BESSEL)
    for (row, column), name in names.items():
        near = [(row + down, column + right) for down, right in NEIGHBOURS]
        targets = [names[cell] for cell in near if cell in names]
        survey.directions(name, targets)
        if distances:
            survey.distance(name, targets[0])
    return survey
