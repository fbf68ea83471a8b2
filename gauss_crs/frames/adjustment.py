"""The network adjustment on DataFrames and GeoDataFrames."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import GaussError
from ..geodesy.arrays import longitude_near
from ..tables.headers import find_axes, find_name_column, kept_names
from .adjustment_crs import Placement, place
from .coordinates import map_coordinates

if TYPE_CHECKING:
    from ..geodesy.ellipsoid import Ellipsoid
    from ..network import Adjustment
    from ..tables.table import Table


@dataclasses.dataclass(frozen=True)
class Labels:
    """What messages call the two tables, and a row of them."""

    stations: str = "stations"
    observations: str = "observations"
    row: str = "row"


def adjust(
    stations: pd.DataFrame,
    observations: pd.DataFrame,
    *,
    crs: Any = None,
    ellipsoid: Ellipsoid | str | None = None,
    sphere: Any = None,
    plane: bool = False,
    **options: Any,
) -> Adjustment:
    """Adjust a triangulation, on Gauss's sphere or in the plane.

    ``stations`` has the columns ``name`` and ``fixed``, and either points, or the columns ``lon``
    and ``lat``, or ``x`` and ``y``. New stations need no coordinates. ``observations`` has the
    columns ``kind``, ``from``, ``backsight``, ``to``, ``value``, ``stdev`` and ``set``. Messages
    name a row by its index.

    crs, ellipsoid, sphere
        Where the stations lie, unless their layer says so. With a projected CRS too, distances
        and azimuths are those of the ellipsoid. Stations with none of the three lie in a plane.
    plane
        Adjust in the plane of the grid, with grid distances and grid bearings.
    options
        Those of :func:`gauss_crs.network.adjust`: ``free``, ``datum``, ``horizon``, ``axes``,
        ``angle_unit``, ``clockwise``, ``azimuths_from``, ``correlations``, ``significance``,
        ``outlier_test``, ``remove_outliers``, ``confidence``, ``a_priori``, ``max_iterations``
        and ``progress``.

    The result's tables are DataFrames, and keep the input's index and other columns. Given a
    GeoDataFrame, ``stations`` and ``sides`` are GeoDataFrames: in the same CRS if that is
    projected, and else in degrees from Greenwich on the same datum.
    """
    for what, frame in (("stations", stations), ("observations", observations)):
        if not isinstance(frame, pd.DataFrame):
            raise GaussError(f"The {what} must be a DataFrame, not {type(frame).__name__}.")
    placement = place(stations, crs, ellipsoid, sphere, plane)
    return adjust_placed(stations, observations, placement, Labels(), options)


def adjust_placed(
    stations: pd.DataFrame,
    observations: pd.DataFrame,
    placement: Placement,
    labels: Labels,
    options: dict[str, Any],
) -> Adjustment:
    """:func:`adjust`, once it is known where the stations lie."""
    from .. import network
    from ..network.observation_rows import refuse_longitudes
    from ..network.station_rows import FIXED_HEADERS

    options = placement.options | options
    points = _table(stations, labels.stations, labels.row)
    rows = _table(observations, labels.observations, labels.row)
    if find_name_column(list(points.columns)) is None and (
        stations.index.name or not pd.api.types.is_numeric_dtype(stations.index)
    ):
        points.columns["name"] = points.rows
    read = [find_name_column(list(points.columns)), points.find(FIXED_HEADERS)]
    placement.prepare(points, stations, options.get("angle_unit", "degrees"))
    if not placement.from_greenwich:
        refuse_longitudes(rows)

    result = network.adjust(points, rows, **options)
    placement.check(result.positions)
    tables = {
        "stations": _station_frame(result, stations, read),
        "observations": _observation_frame(result, observations),
        **{n: pd.DataFrame(getattr(result, n)) for n in ("sides", "triangles", "orientations")},
    }
    if isinstance(stations, gpd.GeoDataFrame):
        _add_geometries(tables, stations.geometry, placement)
    summary = result.summary | placement.summary
    return dataclasses.replace(result, **tables, summary=summary)


def _attributes(frame: pd.DataFrame) -> pd.DataFrame:
    geometry = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    return pd.DataFrame(frame.drop(columns=geometry) if geometry else frame)


def _table(frame: pd.DataFrame, label: str, row_word: str) -> Table:
    from ..tables.table import Table

    if frame.columns.has_duplicates:
        doubled = frame.columns[frame.columns.duplicated()][0]
        raise GaussError(f"{label}: two columns are called {doubled!r}. Rename one.")
    columns = {
        header: cells.to_numpy()
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu"
        else cells.to_numpy(dtype=object, na_value=None)
        for header, cells in _attributes(frame).items()
    }
    return Table(columns, label, frame.index.to_flat_index().to_numpy(), row_word)


def keeping(given: pd.DataFrame, taken: Any) -> pd.DataFrame:
    """The input's columns, with ``input_`` before each name that a result has taken."""
    return given.rename(columns=kept_names(given.columns, taken))


def _station_frame(result: Adjustment, given: pd.DataFrame, read: list[Any]) -> pd.DataFrame:
    frame = pd.DataFrame(result.stations, index=given.index)
    others = _attributes(given).drop(columns=read, errors="ignore")
    # The coordinates that were given must not pass for the adjusted ones.
    axes = find_axes([str(header) for header in others.columns]).values()
    outdated = [column for found in axes for axis in found for column in axis.columns]
    return pd.concat([frame, keeping(others, [*frame.columns, *outdated])], axis=1)


def _observation_frame(result: Adjustment, given: pd.DataFrame) -> pd.DataFrame:
    from ..crs.placing import ECHOED

    frame = pd.DataFrame(result.observations, index=given.index)
    repeated = [name for name in ECHOED if name not in ("row", "observed")]
    others = pd.DataFrame(given).drop(columns=repeated, errors="ignore")
    return pd.concat([frame, keeping(others, frame.columns)], axis=1)


def _add_geometries(
    tables: dict[str, pd.DataFrame], given: gpd.GeoSeries, placement: Placement
) -> None:
    stations, sides = tables["stations"], tables["sides"]
    coordinates = stations.iloc[:, 1:3].to_numpy()
    points = shapely.points(coordinates)
    old = given.to_numpy()
    measured = ~shapely.is_empty(old) & (shapely.has_z(old) | shapely.has_m(old))
    if measured.any():
        points[measured] = map_coordinates(old[measured], lambda *_: coordinates[measured].T)
    names = pd.Index(stations["name"])
    ends = np.stack([coordinates[names.get_indexer(sides[end])] for end in ("from", "to")], axis=1)
    if stations.columns[1] == "lon":
        # A side across the antimeridian goes the short way.
        ends[:, 1, 0] = longitude_near(ends[:, 1, 0], ends[:, 0, 0])
    crs = placement.result_crs
    stations = stations.rename(columns={"geometry": "input_geometry"})
    tables["stations"] = gpd.GeoDataFrame(stations, geometry=points, crs=crs)
    tables["sides"] = gpd.GeoDataFrame(sides, geometry=shapely.linestrings(ends), crs=crs)
