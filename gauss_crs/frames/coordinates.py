"""Replacing x and y in any geometries, and leaving all else as it is."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

Move = Callable[[np.ndarray, np.ndarray], Any]

_POINT, _POLYGON = 1, 3


def map_coordinates(geometries: np.ndarray, move: Move) -> np.ndarray:
    """New geometries with the same types, Z and M. ``move`` gets all vertices in one call."""
    vertices, owners = shapely.get_coordinates(geometries, return_index=True)
    moved = np.column_stack(move(*np.ascontiguousarray(vertices.T))[:2])
    result = geometries.copy()
    extra = shapely.has_z(geometries) | shapely.has_m(geometries)
    # shapely.set_coordinates would drop M, and give Z to the flat parts of a collection.
    flat = np.flatnonzero(~extra)
    if not extra.any() and len(moved) == len(result) and not shapely.get_type_id(result).any():
        return shapely.points(moved)
    result[flat] = shapely.set_coordinates(geometries[flat], moved[~extra[owners]])
    if extra.any():
        measured = shapely.has_m(geometries) | (shapely.get_type_id(geometries) == 7)
        raised = extra & ~measured
        heights = shapely.get_coordinates(geometries[raised], include_z=True)[:, 2]
        result[raised] = shapely.set_coordinates(
            geometries[raised], np.column_stack([moved[raised[owners]], heights])
        )
        starts = np.searchsorted(owners, np.arange(len(geometries) + 1))
        for index in np.flatnonzero(extra & measured):
            if starts[index] < starts[index + 1]:
                result[index] = _patched(
                    geometries[index], moved[starts[index] : starts[index + 1]]
                )
    return result


def _patched(geometry: shapely.Geometry, moved: np.ndarray) -> shapely.Geometry:
    """The geometry with x and y overwritten in its WKB, the only way to build one with M."""
    if isinstance(geometry, shapely.LinearRing):  # WKB has rings only inside polygons.
        return _patched(shapely.polygons(geometry), moved).exterior
    wkb = bytearray(shapely.to_wkb(geometry, output_dimension=4, byte_order=1, flavor="iso"))
    done = 0
    for run in _vertex_runs(wkb):
        run[:, :2] = moved[done : done + len(run)]
        done += len(run)
    return shapely.from_wkb(bytes(wkb))


def _vertex_runs(wkb: bytearray) -> Iterator[np.ndarray]:
    """Writable views of the vertices in little-endian ISO WKB, one row a vertex."""
    position = 0
    while position < len(wkb):
        dimensions, kind = divmod(struct.unpack_from("<I", wkb, position + 1)[0], 1000)
        width = (2, 3, 3, 4)[dimensions]
        position += 5
        runs = 1
        if kind >= _POLYGON:  # The members of a collection simply follow its count.
            runs = struct.unpack_from("<I", wkb, position)[0] if kind == _POLYGON else 0
            position += 4
        for _ in range(runs):
            count = 1
            if kind != _POINT:
                count = struct.unpack_from("<I", wkb, position)[0]
                position += 4
            run = np.frombuffer(wkb, "<f8", count * width, position).reshape(count, width)
            position += run.nbytes
            if not (kind == _POINT and np.isnan(run[0, :2]).all()):  # An empty point.
                yield run
