"""The straight line between two points above the ellipsoid."""

from __future__ import annotations

import numpy as np

from .ellipsoid import Ellipsoid, normal_radius

#: Longitudes and latitudes in degrees, and heights above the ellipsoid in metres.
Points = tuple[np.ndarray, np.ndarray, np.ndarray]


def local_vector(
    ellipsoid: Ellipsoid, start: Points, end: Points
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The vector from start to end: metres east, north and up in the horizon of the start."""
    lat1, lat2 = np.radians(start[1]), np.radians(end[1])
    outward1, polar1 = _in_meridian(ellipsoid, lat1, start[2])
    outward2, polar2 = _in_meridian(ellipsoid, lat2, end[2])
    lon = np.radians(end[0] - start[0])
    outward, polar = outward2 * np.cos(lon) - outward1, polar2 - polar1
    sin, cos = np.sin(lat1), np.cos(lat1)
    return outward2 * np.sin(lon), cos * polar - sin * outward, cos * outward + sin * polar


def _in_meridian(
    ellipsoid: Ellipsoid, lat: np.ndarray, height: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The distances from the Earth's axis and from the plane of the equator."""
    sin = np.sin(lat)
    normal = normal_radius(ellipsoid, sin)
    polar = (normal * (1 - ellipsoid.eccentricity_squared) + height) * sin
    return (normal + height) * np.cos(lat), polar
