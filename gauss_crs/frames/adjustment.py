"""The network adjustment on DataFrames and GeoDataFrames."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import ArrayLike

from ..crs.placement import Placement, StationCrs
from ..errors import GaussError, as_option
from ..geodesy.arrays import longitude_near
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.mappings.conformal import ConformalSphere
from ..network.adjustment import adjust_survey
from ..network.options import REFRACTION, Options
from ..network.result import Adjustment
from ..network.rows import read_survey
from ..network.rows.results import Joined, joined_observations, joined_stations
from ..proj.crs import as_crs
from ..proj.placement import result_crs, station_crs
from ..tables.headers import find_name_column
from ..tables.options import TableOptions
from ..tables.table import Table
from .coordinates import map_coordinates

if TYPE_CHECKING:
    from ..proj.transformer import GaussTransformer


def adjust(
    stations: pd.DataFrame,
    observations: pd.DataFrame,
    *,
    crs: pyproj.CRS | str | int | None = None,
    ellipsoid: Ellipsoid | str | None = None,
    sphere: ConformalSphere | GaussTransformer | str | None = None,
    plane: bool = False,
    axes: str | None = None,
    lon_column: str | int | None = None,
    lat_column: str | int | None = None,
    name_column: str | int | None = None,
    height_column: str | int | None = None,
    fixed_column: str | int | None = None,
    observation_columns: Mapping[str, str | int] | None = None,
    prime_meridian: str | float | None = None,
    decimal: str | None = None,
    angle_unit: str | None = None,
    observation_unit: str | None = None,
    length_unit: str | None = None,
    clockwise: bool = True,
    counter_clockwise: bool = False,
    azimuths_from: str = "north",
    horizon: float | None = None,
    refraction: float = REFRACTION,
    stdev: Mapping[str, str | float] | None = None,
    correlations: Iterable[tuple[Sequence[int], ArrayLike]] = (),
    free: bool = False,
    datum: Iterable[str] = (),
    scale_unknown: bool = False,
    variance_components: bool = False,
    plan: bool = False,
    drop_undetermined: bool = False,
    remove_outliers: bool = False,
    robust: bool = False,
    misclosure_limit: float | tuple[float, float] | None = None,
    reduce_to_marks: bool = False,
    significance: float = 0.05,
    outlier_test: str = "baarda",
    confidence: float = 0.95,
    a_priori: bool = False,
    max_iterations: int = 50,
    progress: Callable[[float, str], object] | None = None,
) -> Adjustment[pd.DataFrame]:
    """Adjust a survey network by least squares, on Gauss's sphere or in the plane.

    Parameters
    ----------
    stations
        ``name`` and ``fixed``, and either points, or the columns ``lon`` and ``lat`` or ``x`` and
        ``y``. Heights are the points' Z, or the column ``height``. New stations need no more than
        a name. Messages call a row by its index.
    observations
        ``from`` and ``to``, and either ``kind`` and ``value``, or a column for each kind. Others
        are ``stdev``, ``weight``, ``backsight``, ``set``, ``face``, ``group``,
        ``instrument_height`` and ``target_height``.
    crs, ellipsoid, sphere
        Where the stations lie, unless their layer says so. With a projected CRS too, distances
        and azimuths are those of the ellipsoid. Stations with none of the three lie in a plane.
    plane
        Adjust in the plane of the grid, with grid distances and grid bearings.
    axes
        Where x and y point in the plane, such as ``"ne"`` or ``"sw"``; by default ``"en"``.
    lon_column, lat_column, name_column, height_column, fixed_column
        The stations' columns, by header or by number from 1, where the headers are not usual
        ones. The first two also name eastings and northings.
    observation_columns
        The same for the observations, as in ``{"set": "Durchgang", "slope": "D"}``.
    prime_meridian
        ``"ferro"``, ``"paris"`` or a longitude in degrees, if the stations count from there.
    decimal
        ``"point"`` or ``"comma"``, which settles text like ``1,000``.
    angle_unit, observation_unit
        What a bare angle is, in both tables or in the observations alone: ``"degrees"``,
        ``"gon"``, or ``"packed"`` for DD.MMSS. Its bare standard deviation is in arcseconds, and
        with gon in cc.
    length_unit
        What a bare length is, such as ``"m"``, ``"ft"`` or ``"us-ft"``. That includes heights,
        and x and y if there is no CRS.
    clockwise, counter_clockwise
        Angles run clockwise, unless either of the two says otherwise.
    azimuths_from
        ``"north"`` or ``"south"``, in the results too.
    horizon
        The height in metres at which distances are given, where a row has none of its own.
    refraction
        The coefficient of refraction of zenith angles on the ellipsoid.
    stdev
        For each kind, the standard deviation of rows that have none, as in
        ``{"direction": "0.5 mgon", "distance": "2 mm + 2 ppm"}``.
    correlations
        For each block of correlated rows, their positions from 0 and their matrix of correlation
        coefficients.
    free, datum
        Fix no station, and keep the shifts least: of all stations, or of those named.
    scale_unknown
        Estimate a scale that all measured distances share.
    variance_components
        Estimate the weight of each kind or ``group`` from its residuals.
    plan
        Give ellipses and redundancy from rough coordinates, before anything is observed.
    drop_undetermined
        Leave out the stations that the observations do not determine.
    remove_outliers, robust
        Remove blunders, unless a fixed station or the scale explains the misfit better. The
        second searches longer after gross ones.
    misclosure_limit
        Leave out the rows that miss by more than so many metres, as GNU Gama does. A pair is
        for lengths and for angles.
    reduce_to_marks
        Take the derivatives of slope distances and zenith angles from mark to mark, as GNU Gama
        does, and not from instrument to target. Its standard deviations then agree with ours.
    significance, outlier_test
        The probability of flagging any row of a sound network, and of failing its χ² test.
        ``"baarda"`` trusts the standard deviations, and ``"pope"`` only their ratios.
    confidence, a_priori
        The probability of the confidence ellipses. Precision is scaled by σ0, unless ``a_priori``.
    max_iterations
        So many steps may be taken before the run gives up.
    progress
        Called with the fraction done and a few words. Returning True cancels the run.

    Returns
    -------
    Adjustment
        Its tables are DataFrames, and keep the input's index and other columns. A row with several
        observations comes once for each. Given a GeoDataFrame, ``stations`` and ``sides`` are
        GeoDataFrames: in the same CRS if that is projected, and else in degrees from Greenwich on
        the same datum.

    Examples
    --------
    >>> stations = pd.DataFrame(
    ...     {"name": ["A", "B", "P"], "x": [0, 0, None], "y": [0, 100, None], "fixed": [1, 1, 0]}
    ... )
    >>> book = pd.DataFrame(
    ...     {"from": "A", "to": ["B", "P"], "direction": [0, 90], "distance": [100.001, 50]}
    ... )
    >>> result = adjust(stations, book, stdev={"direction": 2, "distance": "2 mm + 2 ppm"})
    >>> result.stations["x"].round(3).tolist()
    [0.0, 0.0, 50.0]
    """
    given = locals()
    options = Options(**{part.name: given[part.name] for part in dataclasses.fields(Options)})
    for what, frame in (("stations", stations), ("observations", observations)):
        if not isinstance(frame, pd.DataFrame):
            raise GaussError(f"The {what} must be a DataFrame, not {type(frame).__name__}.")
    stations, correlations = _without_empty_rows(stations), list(correlations)
    # Correlations count the rows as they were given.
    observations = observations if correlations else _without_empty_rows(observations)
    station_options = TableOptions(
        lon_column,
        lat_column,
        prime_meridian=prime_meridian,
        name_column=name_column,
        height_column=height_column,
    )
    table, points = _table(stations, "stations", decimal), None
    if _has_names_as_index(stations):
        table.columns["name"] = table.rows
    if isinstance(stations, gpd.GeoDataFrame):
        crs = _crs_of_layer(stations, crs)
        station_options.refuse_for_layer("The GeoDataFrame")
        points = points_of(stations.geometry.to_numpy(), table)
    own_crs = None if crs is None else as_crs(crs)
    survey = read_survey(
        table,
        _table(observations, "observations", decimal),
        points=points,
        crs=station_crs(own_crs) if own_crs else None,
        ellipsoid=ellipsoid,
        sphere=sphere,
        plane=plane,
        axes=axes,
        station_options=station_options,
        fixed_column=fixed_column,
        observation_columns=observation_columns,
        free=free,
        datum=datum,
        horizon=horizon,
        angle_unit=angle_unit,
        observation_unit=observation_unit,
        length_unit=length_unit,
        clockwise=clockwise and not counter_clockwise,
        azimuths_from=azimuths_from,
        stdev=stdev,
        correlations=correlations,
        plan=plan,
    )
    result = adjust_survey(survey, options, progress)
    joined = joined_stations(survey, result)
    tables = {
        "stations": _frame(joined, _attributes(stations)),
        "observations": _frame(joined_observations(survey, result), pd.DataFrame(observations)),
        **{n: pd.DataFrame(getattr(result, n)) for n in ("sides", "triangles", "orientations")},
    }
    if isinstance(stations, gpd.GeoDataFrame):
        old = stations.geometry.to_numpy()[joined.rows]
        _add_geometries(tables, old, result.stations.get("height"), survey.placement, own_crs)
    return dataclasses.replace(result, **tables)


def _crs_of_layer(layer: gpd.GeoDataFrame, crs: pyproj.CRS | str | int | None) -> pyproj.CRS | None:
    if layer.active_geometry_name is None:
        raise GaussError("The stations are a GeoDataFrame without geometry. Give a DataFrame.")
    given = layer.crs if crs is None else as_crs(crs)
    if layer.crs and not layer.crs.equals(given, ignore_axis_order=True):
        raise GaussError(
            f"The stations are in {layer.crs.name}, and not in {given.name}. Leave "
            f"{as_option('crs')} out, or convert them with .to_crs first.",
            option="crs",
        )
    return given


def points_of(shapes: np.ndarray, table: Table) -> np.ndarray:
    """A row of x, y and z for each geometry. One that is no point is a fault of the table."""
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    single = np.isin(shapely.get_type_id(shapes), (0, 4)) & (
        shapely.get_num_coordinates(shapes) == 1
    )
    table.faults(
        present & ~single,
        None,
        lambda index: f"a station must be one point, and not a {shapes[index].geom_type}.",
    )
    points = np.full((len(shapes), 3), np.nan)
    points[single] = shapely.get_coordinates(shapes[single], include_z=True)
    return points


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """As in a file. But where the index holds the names, an empty row is a new station."""
    if _has_names_as_index(frame) or not frame.shape[1]:
        return frame
    blank = frame.iloc[:, 0].isna().to_numpy() | frame.iloc[:, 0].isin([""]).to_numpy()
    rows = pd.DataFrame(frame[blank]).astype(object)
    blank[blank] = (rows.isna() | rows.isin([""])).all(axis=1).to_numpy()
    return frame[~blank] if blank.any() else frame


def _has_names_as_index(frame: pd.DataFrame) -> bool:
    named = frame.index.name or not pd.api.types.is_numeric_dtype(frame.index)
    return bool(named) and find_name_column(list(map(str, frame.columns))) is None


def _attributes(frame: pd.DataFrame) -> pd.DataFrame:
    geometry = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    return pd.DataFrame(frame.drop(columns=geometry) if geometry else frame)


def _table(frame: pd.DataFrame, label: str, decimal: str | None) -> Table:
    if frame.columns.has_duplicates:
        doubled = frame.columns[frame.columns.duplicated()][0]
        raise GaussError(f"{label}: two columns are called {doubled!r}. Rename one.")
    columns = {
        header: cells.to_numpy()
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu"
        else cells.to_numpy(dtype=object, na_value=None)
        for header, cells in _attributes(frame).items()
    }
    return Table(columns, label, frame.index.to_flat_index().to_numpy(), decimal=decimal)


def _frame(joined: Joined, given: pd.DataFrame) -> pd.DataFrame:
    frame = pd.DataFrame(joined.computed, index=given.index[joined.rows])
    for header, cells in given.items():
        if str(header) in joined.kept:
            name = joined.kept[str(header)]
            frame[header if name == str(header) else name] = cells.array.take(joined.rows)
    return frame


def _add_geometries(
    tables: dict[str, pd.DataFrame],
    old: np.ndarray,
    heights: np.ndarray | None,
    placement: Placement,
    crs: pyproj.CRS | None,
) -> None:
    stations, sides = tables["stations"], tables["sides"]
    coordinates = stations[list(placement.names)].to_numpy()
    points = shapely.points(coordinates)
    measured = ~shapely.is_empty(old) & (shapely.has_z(old) | shapely.has_m(old))
    if measured.any():
        points[measured] = map_coordinates(old[measured], lambda *_: coordinates[measured].T)
    if heights is not None:
        known = ~np.isnan(heights)
        points[known] = _with_heights(coordinates[known], heights[known], old[known])
    points[np.isnan(coordinates[:, 0])] = None
    names = pd.Index(stations["name"])
    ends = np.stack([coordinates[names.get_indexer(sides[end])] for end in ("from", "to")], axis=1)
    if placement.in_degrees:
        # A side across the antimeridian goes the short way.
        ends[:, 1, 0] = longitude_near(ends[:, 1, 0], ends[:, 0, 0])
    if crs:
        crs = result_crs(crs)
    elif placement.ellipsoid:
        crs = as_crs(StationCrs.of_ellipsoid(placement.ellipsoid).wkt)
    stations = stations.rename(columns={"geometry": "input_geometry"})
    tables["stations"] = gpd.GeoDataFrame(stations, geometry=points, crs=crs)
    tables["sides"] = gpd.GeoDataFrame(sides, geometry=shapely.linestrings(ends), crs=crs)


def _with_heights(coordinates: np.ndarray, heights: np.ndarray, old: np.ndarray) -> np.ndarray:
    """Points with the heights as their Z, and with the M that the old ones have."""
    points = shapely.points(np.column_stack([coordinates, heights]))
    for at in np.flatnonzero(shapely.has_m(old) & ~shapely.is_empty(old)):
        measure = shapely.get_coordinates(old[at], include_m=True)[0, -1]
        ordinates = (*coordinates[at].tolist(), float(heights[at]), float(measure))
        points[at] = shapely.from_wkt("POINT ZM ({!r} {!r} {!r} {!r})".format(*ordinates))
    return points
