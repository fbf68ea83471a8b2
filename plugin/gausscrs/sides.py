"""The sides to compare or to reduce: given pairs, the segments of lines, or a Delaunay net."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qgis.core import QgsDistanceArea, QgsGeometry, QgsPointXY, QgsWkbTypes

from . import table_parameters
from .compat import ANY_TABLE, LINE_GEOMETRY, POINT_GEOMETRY
from .errors import GaussError, counted, warn
from .geodesy.ellipsoid import Ellipsoid
from .geodesy.lines.comparison import compare_lines, vertex_names
from .geodesy.lines.geod import GaussGeod
from .layers import Layer, Vertices, as_text
from .outputs import Kept
from .qgis_crs import Sphere
from .run import Run
from .tables import sides as rules

if TYPE_CHECKING:
    from .algorithms.base import Algorithm


class Sides(NamedTuple):
    """A name for each place, and for each side the positions of its ends among the places."""

    names: np.ndarray
    first: np.ndarray
    second: np.ndarray
    kept: Kept | None = None

    def ends(self, places: Vertices) -> list[np.ndarray]:
        """x₁, y₁, x₂ and y₂."""
        return [values[end] for end in (self.first, self.second) for values in places[:2]]


def add_sides(algorithm: Algorithm) -> None:
    def has_sides(layer: Any) -> bool:
        return layer.geometryType() in (POINT_GEOMETRY, LINE_GEOMETRY)

    algorithm.add_source("INPUT", "Stations or lines", [ANY_TABLE], likely=has_sides)
    algorithm.add_field("NAME_FIELD", "Name field", "INPUT", "By default one such as 'name'.")
    hint = "With 'from' and 'to'."
    algorithm.add_source("PAIRS", "Pairs of stations", [ANY_TABLE], hint, optional=True)


class SideChoice:
    """The layer that the parameters of ``add_sides`` name, its places, and the sides among them."""

    def __init__(self, run: Run, sphere: Sphere | None = None) -> None:
        self.layer = layer = table_parameters.placed_input(run, 15, sphere)
        self._of_lines, self._pairs = layer.holds_lines, None
        if run.given("PAIRS"):
            if self._of_lines:
                raise GaussError(
                    f"{layer.label} holds lines, but pairs are for a layer of stations."
                )
            self._pairs = table_parameters.other_table(run, "PAIRS", 20, names_ends)
        self.places = layer.vertices if self._of_lines else layer.points()

    def sides(self, degrees: Vertices) -> Sides:
        if self._of_lines:
            return _line_sides(self.layer)
        if self._pairs is not None:
            return _paired_sides(self.layer, self._pairs)
        return Sides(_names(self.layer), *rules.net_sides(degrees.x, degrees.y, _triangle_edges))


def names_ends(headers: Sequence[str]) -> bool:
    """Whether the headers are those of a table of pairs or of observations."""
    with contextlib.suppress(GaussError):  # Two of them mean the same.
        return bool(rules.end_headers(headers))
    return True


def compared(run: Run, geod: GaussGeod, degrees: Vertices, sides: Sides) -> dict[str, np.ndarray]:
    """The sides on the sphere, beside QGIS's geodesics."""
    ends = sides.ends(degrees)
    return {
        "from": sides.names[sides.first],
        "to": sides.names[sides.second],
        "method": np.full(len(sides.first), geod.method),
        **compare_lines(geod, ends, _geodesics(run, geod.ellipsoid, ends)),
    }


def _paired_sides(stations: Layer, pairs: Layer) -> Sides:
    ends = rules.end_headers(pairs.headers)
    if not ends:
        raise GaussError(f"{pairs.label} needs the fields 'from' and 'to'.")
    pairs.table().check()
    leave_out_unselected(stations, stations.name_header(), pairs, ends, "pair")
    names = _names(stations)
    wanted = np.column_stack([_texts(pairs, header) for header in ends]).ravel().tolist()
    first, second = rules.paired_sides(names.tolist(), wanted, pairs.fault)
    return Sides(names, first, second, Kept(pairs, np.arange(len(pairs)), ends))


def _line_sides(lines: Layer) -> Sides:
    """Every segment of every line. The places are the layer's vertices."""
    sizes = []
    for position, feature in enumerate(lines.features):
        geometry: Any = feature.geometry()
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
    parts = np.repeat(np.arange(len(sizes)), np.array(sizes, int))
    first, second = rules.segment_sides(parts, owner, len(lines))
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


def _geodesics(run: Run, ellipsoid: Ellipsoid, ends: list[np.ndarray]) -> list[np.ndarray]:
    """Azimuth, back azimuth and length by QGIS, on the sphere's ellipsoid and not the project's."""
    measure = run.in_main_thread(QgsDistanceArea)  # It builds a CRS.
    if not measure.setEllipsoid(ellipsoid.a, ellipsoid.a * (1 - ellipsoid.f)):
        raise GaussError(f"QGIS cannot measure on the ellipsoid {ellipsoid.name}.")
    lines = np.column_stack(ends)
    known, found = np.flatnonzero(~np.isnan(lines).any(axis=1)), np.full((len(lines), 3), np.nan)
    for index, line in run.steps(zip(known, lines[known].tolist()), len(known), 60):
        start, end = QgsPointXY(*line[:2]), QgsPointXY(*line[2:])
        bearings = measure.bearing(start, end), measure.bearing(end, start)
        found[index] = *bearings, measure.measureLine(start, end)
    return [np.degrees(found[:, 0]), np.degrees(found[:, 1]), found[:, 2]]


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
