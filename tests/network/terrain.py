"""Simulated surveys with heights, made from PROJ's geocentric coordinates."""

import math

import numpy as np
import pyproj

from tests.network.surveys import BESSEL, Survey, grid

GEOCENTRIC = pyproj.Transformer.from_pipeline(f"+proj=cart +a={BESSEL.a} +f={BESSEL.f}")
STDEVS = {"direction": 1.0, "azimuth": 1.0, "zenith": 2.0, "height-difference": 0.002}
ANGULAR = "direction", "azimuth", "zenith", "angle"


class Terrain(Survey):
    """A survey whose stations have ``heights``, and whose instruments stand above the marks."""

    def __init__(self, places, heights, geod=None, refraction=0.13):
        super().__init__(places, geod)
        self.heights, self.refraction = dict(zip(self.places, heights)), refraction

    def vector(self, at, to, instrument=0.0, target=0.0):
        """East, north and up in the horizon of the instrument."""
        start = *self.places[at], self.heights[at] + instrument
        end = *self.places[to], self.heights[to] + target
        if not self.geod:
            return np.subtract(end, start)
        chord = np.subtract(GEOCENTRIC.transform(*end), GEOCENTRIC.transform(*start))
        lon, lat = np.radians(start[:2])
        east = np.array([-math.sin(lon), math.cos(lon), 0])
        up = np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
        return np.array([east, np.cross(up, east), up]) @ chord

    def arc(self, at, to):
        """The angle at the Earth's centre, with the radius of curvature along the side."""
        if not self.geod:
            return 0.0
        azimuth, length = self.line(at, to)
        w2 = (
            1 - BESSEL.es * math.sin(math.radians(self.places[at][1] + self.places[to][1]) / 2) ** 2
        )
        along = math.cos(math.radians(azimuth)) ** 2
        return length * math.sqrt(w2) / BESSEL.a * (1 - along + along * w2 / (1 - BESSEL.es))

    def value(self, kind, at, to, instrument=0.0, target=0.0):
        east, north, up = self.vector(at, to, instrument, target)
        if kind in ("direction", "azimuth"):
            return math.degrees(math.atan2(east, north)) % 360
        if kind == "zenith":
            angle = math.atan2(math.hypot(east, north), up)
            return math.degrees(angle - self.refraction * self.arc(at, to) / 2)
        if kind == "slope":
            return math.hypot(east, north, up)
        if kind == "height-difference":
            return self.heights[to] + target - self.heights[at] - instrument
        height = self.heights[at] + instrument if kind == "horizontal" else 0
        return self.line(at, to)[1] + height * self.arc(at, to)

    def observe(self, kinds, pairs, instrument=0.0, target=0.0):
        more = {"instrument_height": instrument, "target_height": target}
        for at, to in pairs.split() if isinstance(pairs, str) else pairs:
            for kind in kinds.split():
                value = self.value(kind, at, to, instrument, target)
                self._add(kind, at, to, value, STDEVS.get(kind, 0.003), **more)
        return self

    def stations(self, fixed=(), rough=(), error=0.0):
        """``error`` is that of the rough heights in metres, and of plane coordinates too."""
        rows = super().stations(fixed, rough, error * (1e-5 if self.geod else 1))
        random = np.random.default_rng(2)
        for row in rows:
            name = row["name"]
            if row["fixed"] or name in rough:
                row["height"] = self.heights[name] + (not row["fixed"]) * random.normal(0, error)
        return rows

    def noisy(self, seed):
        errors = np.random.default_rng(seed).standard_normal(len(self.rows)).tolist()
        return [
            row
            | {"value": row["value"] + e * row["stdev"] / (3600 if row["kind"] in ANGULAR else 1)}
            for row, e in zip(self.rows, errors)
        ]

    def height_errors(self, result):
        return np.asarray(result.stations["height"]) - list(self.heights.values())


def hills(size, spacing=300.0, relief=100.0, centre=None, **more):
    """A grid of stations with random heights and no rows yet, and its sights in both senses."""
    flat = grid(size, size, spacing, centre, distances=False)
    heights = np.random.default_rng(3).uniform(0, relief, size * size).tolist()
    sights = [(row["from"], row["to"]) for row in flat.rows]
    return Terrain(flat.places, heights, flat.geod, **more), sights
