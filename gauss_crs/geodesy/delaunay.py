"""The sides of the Delaunay net of stations on the globe, by any triangulator for the plane."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..errors import GaussError, counted, warn
from .arrays import wrap_longitude
from .mappings.kinds import Extent


def delaunay_sides(
    lon: np.ndarray, lat: np.ndarray, edges_of: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The positions of both ends of each side, in order, the lower one first.

    ``edges_of`` takes distinct points of shape (n, 2) and returns its edges' coordinates, of
    shape (m, 2, 2). It gets a stereographic image, which keeps circles, and so the net.
    """
    too_few = GaussError("A comparison needs at least two stations at different places.")
    if len(lon) < 2:
        raise too_few
    lon0, lat0 = Extent().add(lon, lat).middle()
    east, north, centre = np.radians(wrap_longitude(lon - lon0)), np.radians(lat), np.radians(lat0)
    inward = np.cos(north) * np.cos(east)
    depth = np.maximum(1 + np.sin(centre) * np.sin(north) + np.cos(centre) * inward, 1e-12)
    x = np.cos(north) * np.sin(east) / depth
    y = (np.cos(centre) * np.sin(north) - np.sin(centre) * inward) / depth
    # Rounded to 10 µm, so that points on one meridian are exactly in line.
    places, stations = np.unique(np.round(x, 12) + 1j * np.round(y, 12), return_index=True)
    if len(places) < 2:
        raise too_few
    if len(places) < len(lon):
        doubled = counted(len(lon) - len(places), "station")
        warn(f"Left out for lying at the same place as an earlier one: {doubled}.")
    edges = edges_of(np.column_stack([places.real, places.imag]))
    if len(edges):
        ends = stations[np.searchsorted(places, edges[..., 0] + 1j * edges[..., 1])]
    else:  # All in one line, along which np.unique has sorted them.
        ends = np.column_stack([stations[:-1], stations[1:]])
    ends = np.sort(ends, axis=1)
    first, second = ends[np.lexsort(ends.T[::-1])].T
    return first, second
