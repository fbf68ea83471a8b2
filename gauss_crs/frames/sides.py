"""Choosing the sides to compare: given pairs, the segments of lines, or a Delaunay net."""

from __future__ import annotations

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import GaussError
from ..geodesy.lines.comparison import vertex_names
from ..proj.route import ToBase
from ..tables.headers import find_name_column
from ..tables.numbers import text_of
from ..tables.sides import end_headers, net_sides, paired_sides, segment_sides
from .conversion import geometries_of

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_MULTI_LINE = shapely.GeometryType.MULTILINESTRING


class Sides(NamedTuple):
    """Places in the base CRS, and for each side the positions of its ends among them."""

    names: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    first: np.ndarray
    second: np.ndarray


def holds_lines(layer: Any) -> bool:
    return bool(np.isin(shapely.get_type_id(geometries_of(layer)), (*_LINES, _MULTI_LINE)).any())


def station_sides(stations: Any, to_base: ToBase, pairs: Any, name_column: str | None) -> Sides:
    """The given pairs of stations, or without any their Delaunay sides."""
    points = _single_points(stations)
    vertices, owners = shapely.get_coordinates(points, return_index=True)
    lon, lat = np.full((2, len(points)), np.nan)
    lon[owners], lat[owners] = to_base(*vertices.T)
    names = _names(stations, name_column)
    if pairs is None:
        return Sides(names, lon, lat, *net_sides(lon, lat, _triangle_edges))
    return Sides(names, lon, lat, *_look_up(pairs, stations, name_column))


def line_sides(lines: Any, to_base: ToBase, name_column: str | None) -> Sides:
    """Every segment of every line."""
    geometries = geometries_of(lines)
    _refuse_others(lines, (*_LINES, _MULTI_LINE), "lines")
    parts, features = shapely.get_parts(geometries, return_index=True)
    vertices, part_of = shapely.get_coordinates(parts, return_index=True)
    feature = features[part_of]
    sides = segment_sides(part_of, feature, len(geometries))
    columns = end_headers(_headers(lines)) if isinstance(lines, pd.DataFrame) else []
    ends = [lines[column].to_numpy(dtype=object) for column in columns]
    names = vertex_names(_names(lines, name_column), feature, ends)
    return Sides(names, *to_base(*vertices.T), *sides)


def _triangle_edges(points: np.ndarray) -> np.ndarray:
    edges = shapely.delaunay_triangles(shapely.multipoints(points), only_edges=True)
    return shapely.get_coordinates(edges).reshape(-1, 2, 2)


def _single_points(stations: Any) -> np.ndarray:
    """The points. A multipoint with one member, as many files store a point, counts too."""
    geometries = geometries_of(stations)
    single = (shapely.get_type_id(geometries) == 4) & (shapely.get_num_geometries(geometries) == 1)
    if single.any():
        geometries = np.where(single, shapely.get_geometry(geometries, 0), geometries)
    _refuse_others(gpd.GeoSeries(geometries, index=stations.index), (0,), "points")
    return geometries


def _refuse_others(layer: Any, kinds: tuple[int, ...], what: str) -> None:
    geometries = geometries_of(layer)
    other = ~np.isin(shapely.get_type_id(geometries), (-1, *kinds)) & ~shapely.is_empty(geometries)
    if other.any():
        position = np.flatnonzero(other)[0]
        raise GaussError(
            f"Row {layer.index[position]} holds a {geometries[position].geom_type}, where "
            f"{what} are needed. Compare a layer of points, or one of lines."
        )


def _headers(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if isinstance(column, str)]


def _names(layer: Any, column: str | None) -> np.ndarray:
    headers = _headers(layer) if isinstance(layer, pd.DataFrame) else []
    if column is not None and column not in headers:
        raise GaussError(f"There is no column {column!r}. The columns are: {', '.join(headers)}.")
    column = column or find_name_column(headers)
    return (layer[column] if column else layer.index.to_flat_index()).to_numpy(dtype=object)


def _spelt(names: np.ndarray) -> pd.Index:
    """Names as text in one Unicode form, so that 7 finds "7" and a Mac's "ö" finds any other."""
    return pd.Index(list(map(text_of, names)), dtype=object)


def _keys(
    stations: Any, table: pd.DataFrame, column: str | None
) -> list[tuple[pd.Index, pd.Index]]:
    """The stations and the ends of the pairs, as names and then as index labels."""
    ends = table.to_numpy(dtype=object).ravel()
    names = _spelt(_names(stations, column)), _spelt(ends)
    labels = stations.index.to_flat_index(), pd.Index(ends, dtype=object, tupleize_cols=False)
    return [names] if column else [names, labels]


def named_in(stations: Any, pairs: Any, name_column: str | None) -> Any:
    """Only the stations that the pairs could mean."""
    keys = _keys(stations, pair_table(pairs), name_column)
    return stations[np.any([key.isin(wanted) for key, wanted in keys], axis=0)]


def _look_up(pairs: Any, stations: Any, name_column: str | None) -> np.ndarray:
    """The positions of both ends. They are index labels only if none of them is a name."""
    table = pair_table(pairs)
    keys = _keys(stations, table, name_column)
    key, wanted = next((found for found in keys if found[1].isin(found[0]).any()), keys[0])
    return paired_sides(
        key.tolist(),
        wanted.where(keys[0][1] != "", "").tolist(),
        lambda at, cause: GaussError(f"Pair in row {table.index[at]}: {cause}"),
    )


def pair_table(pairs: Any) -> pd.DataFrame:
    """The two ends as two columns."""
    if isinstance(pairs, pd.DataFrame):
        ends = end_headers(_headers(pairs))
        if ends:
            return pairs[ends]
        if pairs.shape[1] == 2:
            return pairs
        raise GaussError("A table of pairs needs the columns 'from' and 'to'.")
    try:
        rows = [() if isinstance(pair, str) else tuple(pair) for pair in pairs]
    except TypeError:
        rows = [()]
    if any(len(row) != 2 for row in rows):
        raise GaussError("Give the pairs as a list such as [('Brocken', 'Inselsberg')].")
    return pd.DataFrame(rows, columns=["from", "to"], dtype=object)
