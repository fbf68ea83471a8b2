"""Choosing the sides to compare: given pairs, the segments of lines, or a Delaunay net."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from .compat import LINE_GEOMETRY
from .errors import GaussError, counted, warn
from .geodesy.lines.comparison import vertex_names
from .layers import Layer, Vertices, as_text
from .outputs import Kept
from .tables import sides as rules


class Sides(NamedTuple):
    """A name for each place, and for each side the positions of its ends among the places."""

    names: np.ndarray
    first: np.ndarray
    second: np.ndarray
    kept: Kept | None = None


def net_sides(stations: Layer, places: Vertices) -> Sides:
    return Sides(_names(stations), *rules.net_sides(places.x, places.y, _triangle_edges))


def paired_sides(stations: Layer, pairs: Layer) -> Sides:
    ends = rules.end_headers(pairs.as_typed_table().headers)
    if not ends:
        raise GaussError(f"{pairs.label} needs the fields 'from' and 'to'.")
    leave_out_unselected(stations, stations.name_header(), pairs, ends, "pair")
    names = _names(stations)
    wanted = np.column_stack([_texts(pairs, header) for header in ends]).ravel().tolist()
    first, second = rules.paired_sides(names.tolist(), wanted, pairs.fault)
    return Sides(names, first, second, Kept(pairs, np.arange(len(pairs)), ends))


def line_sides(lines: Layer) -> Sides:
    """Every segment of every line. The places are the layer's vertices."""
    sizes = []
    for position, feature in enumerate(lines.features):
        geometry = feature.geometry()
        if not geometry.isEmpty() and geometry.type() != LINE_GEOMETRY:
            kind = QgsWkbTypes.displayString(geometry.wkbType())
            raise lines.fault(position, f"it holds a {kind}, where lines are needed.")
        if geometry.constGet() and geometry.constGet().hasCurvedSegments():
            raise lines.fault(position, "it has arcs. Turn them into segments first.")
        for part in geometry.constParts():
            pieces = (
                map(part.curveAt, range(part.nCurves())) if hasattr(part, "nCurves") else [part]
            )
            sizes += [piece.nCoordinates() for piece in pieces]
    owner = lines.vertices.owner
    part = np.repeat(np.arange(len(sizes)), np.array(sizes, int))
    first, second = rules.segment_sides(part, owner, len(lines))
    ends = rules.end_headers(lines.headers)
    names = vertex_names(_names(lines), owner, [_texts(lines, header) for header in ends])
    return Sides(names, first, second, Kept(lines, owner[first], ends))


def leave_out_unselected(
    stations: Layer, name_header: str | None, rows: Layer, ends: list[str], noun: str
) -> None:
    """Where only some stations are selected, drop the rows that name any other, and say so."""
    others = stations.unselected(name_header) if name_header else set()
    unwanted = np.zeros(len(rows), dtype=bool)
    for header in ends if others else ():
        unwanted |= np.array([name in others for name in _texts(rows, header)], dtype=bool)
    if unwanted.any():
        count = counted(int(unwanted.sum()), noun)
        warn(f"Left out for naming a station that is not selected: {count}.")
        rows.leave_out(unwanted)


def _triangle_edges(points: np.ndarray) -> np.ndarray:
    cloud = QgsGeometry.fromMultiPointXY([QgsPointXY(x, y) for x, y in points.tolist()])
    edges = cloud.delaunayTriangulation(0.0, True)
    return np.reshape([(vertex.x(), vertex.y()) for vertex in edges.vertices()], (-1, 2, 2))


def _texts(layer: Layer, header: str) -> np.ndarray:
    return np.array(list(map(as_text, layer.column(header))), dtype=object)


def _names(layer: Layer) -> np.ndarray:
    """Without a field of names, the features' ids serve."""
    header = layer.name_header()
    return _texts(layer, header) if header else np.array(list(map(str, layer.ids)), dtype=object)
