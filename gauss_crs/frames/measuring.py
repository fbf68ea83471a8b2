"""Lengths, areas and distances of a layer, on its own ellipsoid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import GeometryType

from ..crs.base_crs import BaseCrs
from ..errors import GaussError, warn
from ..geodesy.areas import enclosed_areas, ring_areas
from ..proj.arrays import for_pyproj
from ..proj.geod import Geod
from ..proj.registry import transformer_of
from ..proj.route import ToBase
from .conversion import crs_of, geometries_of

_Layer: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries
_LINES = (GeometryType.LINESTRING, GeometryType.LINEARRING)
_COLLECTIONS = (
    GeometryType.MULTILINESTRING,
    GeometryType.MULTIPOLYGON,
    GeometryType.GEOMETRYCOLLECTION,
)


class _OnEllipsoid:
    """Brings a CRS's coordinates, ours included, to degrees on its own datum or on ``base``."""

    def __init__(self, crs: pyproj.CRS | None, base: pyproj.CRS | None = None) -> None:
        self._ours = transformer_of(crs)
        self._to_base = ToBase(self._ours.source_crs if self._ours else crs, base)
        self.base = self._to_base.base
        self.ellipsoid = BaseCrs.from_wkt(self.base.to_wkt()).ellipsoid
        self.geod = Geod(a=self.ellipsoid.a, f=self.ellipsoid.f)

    def vertices(self, geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.ascontiguousarray(shapely.get_coordinates(geometries).T)
        return self._to_base(*(self._ours.sphere.inverse(x, y) if self._ours else (x, y)))


def length(layer: _Layer) -> pd.Series:
    """Metres along each feature's lines and rings, holes included."""
    geometries, place = geometries_of(layer), _OnEllipsoid(crs_of(layer))
    totals = np.zeros(len(geometries))
    for paths, rows, _ in _paths(geometries, with_lines=True):
        lon, lat = place.vertices(paths)
        counts = shapely.get_num_coordinates(paths)
        starts = np.cumsum(counts) - counts
        # The way from one path to the next is left out, as pyproj would be slow to measure it.
        first, second = np.ones((2, len(lon)), dtype=bool)
        first[starts - 1] = second[starts] = False
        ends = [lon[first], lat[first], lon[second], lat[second]]
        lengths = np.add.reduceat(_lengths(place.geod, ends), starts - np.arange(len(starts)))
        totals += np.bincount(rows, lengths, len(totals))
    return _series(layer, totals)


def area(layer: _Layer) -> pd.Series:
    """Square metres within each feature's polygons, less their holes, however the rings turn."""
    geometries, place = geometries_of(layer), _OnEllipsoid(crs_of(layer))
    totals = np.zeros(len(geometries))
    for rings, rows, sign in _paths(geometries, with_lines=False):
        lon, lat = place.vertices(rings)
        counts = shapely.get_num_coordinates(rings)
        starts = np.cumsum(counts) - counts
        areas = ring_areas(place.ellipsoid, lon, lat, starts)
        for ring in np.flatnonzero(np.isnan(areas)).tolist():
            part = slice(starts[ring], starts[ring] + counts[ring])
            areas[ring] = place.geod.polygon_area_perimeter(lon[part], lat[part])[0]
        areas = enclosed_areas(place.ellipsoid, lon, lat, starts, areas)
        totals += np.bincount(rows, sign * areas, len(totals))
    _warn_of_long_edges(layer, geometries, totals)
    return _series(layer, totals)


def _warn_of_long_edges(layer: _Layer, geometries: np.ndarray, areas: np.ndarray) -> None:
    """A box around the Earth has no width, or less than its holes: its edges go the short way."""
    rows = np.flatnonzero(areas <= 0)
    west, _, east, _ = shapely.bounds(geometries[rows]).T
    wide = (east - west >= 360) & layer.crs.is_geographic & (shapely.area(geometries[rows]) > 0)
    for row in rows[wide | (areas[rows] < -1)][:1]:
        warn(
            f"Row {layer.index[row]} has an area of {areas[row]:.4g} m². Each edge takes the "
            "shortest way, so give long ones more vertices first, with .segmentize()."
        )


def distance(layer: _Layer, other: _Layer | shapely.Point | gpd.array.GeometryArray) -> pd.Series:
    """Metres from each point to the point of ``other`` in the same row, or to its only point."""
    return _distance(layer, *_partners(layer, other))


def distance_by_row(layer: _Layer, other: _Layer) -> pd.Series:
    """``distance`` between two partitions. Here a single row is not one point for all."""
    return _distance(layer, _by_label(layer, other), crs_of(other))


def _distance(layer: _Layer, points: np.ndarray, crs: pyproj.CRS | None) -> pd.Series:
    place = _OnEllipsoid(crs_of(layer))
    other_place = place if crs is None or crs == layer.crs else _OnEllipsoid(crs, place.base)
    ends = np.broadcast_arrays(
        *_positions(place, geometries_of(layer), layer.index, "the layer"),
        *_positions(other_place, points, layer.index, "the other layer"),
    )
    return _series(layer, _lengths(place.geod, ends))


def _series(layer: _Layer, values: np.ndarray) -> pd.Series:
    values[shapely.is_missing(geometries_of(layer))] = np.nan
    return pd.Series(values, index=layer.index)


def _lengths(geod: Geod, ends: Any) -> np.ndarray:
    return np.asarray(geod.inv(*for_pyproj(*ends))[2], dtype=float)


def _paths(
    geometries: np.ndarray, with_lines: bool
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray | float]]:
    """Batches of geometries that are one run of vertices each, their rows, and −1 for holes.

    Taking a geometry apart copies it, which takes longer than measuring it. So a polygon without
    holes stands for its ring.
    """
    rows = np.arange(len(geometries))
    while len(geometries):
        kinds = np.where(shapely.is_empty(geometries), -1, shapely.get_type_id(geometries))
        polygon = kinds == GeometryType.POLYGON
        holed = polygon & (shapely.get_num_interior_rings(geometries) > 0)
        whole = (polygon & ~holed) | (np.isin(kinds, _LINES) & with_lines)
        if whole.any():
            yield geometries[whole], rows[whole], 1.0
        if holed.any():
            rings, owners = shapely.get_rings(geometries[holed], return_index=True)
            signs = np.where(np.diff(owners, prepend=-1) > 0, 1.0, -1.0)
            drawn = ~shapely.is_empty(rings)
            yield rings[drawn], rows[holed][owners[drawn]], signs[drawn]
        nested = np.isin(kinds, _COLLECTIONS)
        geometries, owners = shapely.get_parts(geometries[nested], return_index=True)
        rows = rows[nested][owners]


def _partners(layer: _Layer, other: Any) -> tuple[np.ndarray, pyproj.CRS | None]:
    """One geometry, or one for each row of the layer, and their CRS if they have one."""
    if isinstance(other, shapely.Geometry):
        return np.array([other]), None
    if isinstance(other, _Layer):
        return geometries_of(other) if len(other) == 1 else _by_label(layer, other), crs_of(other)
    points = np.asarray(other, dtype=object)
    if points.ndim != 1 or not shapely.is_valid_input(points).all():
        raise GaussError(
            "The distance is measured to a shapely Point, or to a layer or an array of points, "
            f"not to this {type(other).__name__}."
        )
    if isinstance(other, pd.Series):  # A column of points has an index too.
        return _partners(layer, gpd.GeoSeries(other))
    if len(points) not in (1, len(layer)):
        raise GaussError(
            f"The layer has {len(layer):,} rows, but there are {len(points):,} other points. "
            "Give one for each row, or just one."
        )
    return points, getattr(other, "crs", None)


def _by_label(layer: _Layer, other: _Layer) -> np.ndarray:
    if other.index.equals(layer.index):
        return geometries_of(other)
    if other.index.is_unique and (rows := other.index.get_indexer(layer.index)).min(initial=0) >= 0:
        return geometries_of(other)[rows]
    raise GaussError(
        "Rows are paired by their index, but the other layer does not have each of this "
        "layer's labels just once. To pair them by position, give both the same index."
    )


def _positions(
    place: _OnEllipsoid, points: np.ndarray, labels: pd.Index, whose: str
) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes, with NaN for a missing or empty geometry."""
    counts = shapely.get_num_coordinates(points)
    # Many formats store each point as a MultiPoint, and only points have just one vertex.
    if (counts > 1).any():
        first = int(np.argmax(counts > 1))
        where = f"row {labels[first]} of {whose}" if len(points) == len(labels) else "the other"
        raise GaussError(
            f"Distances are measured between points, but {where} is a {points[first].geom_type}. "
            "Take a point of it, for example with .representative_point()."
        )
    lon, lat = np.full((2, len(points)), np.nan)
    lon[counts == 1], lat[counts == 1] = place.vertices(points)
    return lon, lat
