"""The areas of rings whose edges are geodesics."""

from __future__ import annotations

import numpy as np

from .ellipsoid import Ellipsoid
from .fast.formulas import DEGREE, sincos, wrap_longitude
from .fast.runner import run_or
from .lines.own_sphere import BULGE, own_spheres
from .mappings.equal_area import zone_area

#: So many edges are worked at once, so that the arrays stay in the processor's cache.
_BLOCK = 12_000


def ring_areas(
    ellipsoid: Ellipsoid, lon: np.ndarray, lat: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """Square metres within closed rings, positive where they run counter-clockwise.

    The rings follow one another in ``lon`` and ``lat`` (degrees), and begin at ``starts``. A ring
    gets NaN if it goes around a pole, or has an edge too long for the series of ``own_sphere``.

    Each edge adds the area between itself and a parallel. That is a piece of the zone up to the
    edge's mean latitude, as on Frischauf's equal-area sphere, and the edge's bulge beyond it.
    """
    (bulge,) = run_or(
        BULGE,
        own_spheres(ellipsoid.a, ellipsoid.f),
        (lon[:-1], lat[:-1], lon[1:], lat[1:]),
        lambda *ends: [np.full(len(ends[0]), np.nan)],
    )
    east = wrap_longitude(np.diff(lon)) * DEGREE
    zone = np.empty(len(east))
    for start in range(0, len(east), _BLOCK):
        near = lat[start : start + _BLOCK + 1]
        sine = sincos((near[:-1] + near[1:]) * (0.5 * DEGREE))[0]
        zone[start : start + _BLOCK] = zone_area(ellipsoid, 0.0, sine)
    # Measured from a parallel through the ring, and not from the equator, a small area is no
    # difference of large ones.
    zone -= np.repeat(zone[starts], np.diff(starts, append=len(zone)))
    pieces = zone * east + bulge
    between_rings = starts[1:] - 1
    pieces[between_rings] = east[between_rings] = 0.0
    around_a_pole = np.abs(np.add.reduceat(east, starts)) > np.pi
    return np.where(around_a_pole, np.nan, -np.add.reduceat(pieces, starts))


def enclosed_areas(
    ellipsoid: Ellipsoid, lon: np.ndarray, lat: np.ndarray, starts: np.ndarray, signed: np.ndarray
) -> np.ndarray:
    """Choose the side of each ring, whose ``signed`` area is known but for whole ellipsoids.

    A ring encloses what it does on a map of longitude and latitude that goes on beyond ±180°, also
    if that is an ocean larger than a hemisphere. One around a pole encloses its smaller side.
    """
    whole = 4 * np.pi * zone_area(ellipsoid, 0.0, 1.0)
    areas = signed - whole * np.rint(signed / whole)
    ends = np.append(starts[1:], len(lon))
    # No zone of less than 60° holds half the Earth.
    tall = np.maximum.reduceat(lat, starts) - np.minimum.reduceat(lat, starts) > 55
    for ring in np.flatnonzero(tall):
        part = slice(starts[ring], ends[ring])
        east, sine = np.diff(lon[part]), np.sin(lat[part] * DEGREE)
        sine = (sine[:-1] + sine[1:]) / 2
        short = np.where(np.abs(east) <= 180, east, wrap_longitude(east))
        # Along a pole, a step of over 180° is most often meant as it is.
        for steps in (np.where(np.abs(sine) == 1, east, short), short):
            if abs(steps.sum()) < 180:
                roughly = -(steps @ sine) / 720
                areas[ring] += whole * np.rint(roughly - areas[ring] / whole)
                break
    return np.abs(areas)
