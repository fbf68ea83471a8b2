"""Sides computed on the sphere, beside pyproj's geodesics, and carried on to a grid."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ..crs.wkt import from_recipe, recipe_of
from ..errors import GaussError, as_option
from ..geodesy.arrays import Values, finite_number, longitude_near
from ..geodesy.grids.stages import grid_stages, grid_verdict
from ..geodesy.lines.comparison import agreement, compare_lines
from ..geodesy.lines.geod import GaussGeod
from ..geodesy.lines.rules import RULES
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import Extent
from ..proj.area import record_of
from ..proj.crs import same_datum
from ..proj.grids import Grid, GridLike, get_grid, projection_by_proj
from ..proj.registry import get_transformer
from ..proj.route import ToBase, crs_label, fit_transformer
from ..proj.transformer import GaussTransformer
from ..tables.table import Table
from ..tables.units import ground_heights
from .conversion import own_coordinates, provenance, route_for
from .sides import Sides, holds_lines, line_sides, station_sides


def compare(
    layer: Any,
    sphere: Any = None,
    *,
    lines: Any = None,
    method: str | Sequence[str] = "quadrature",
    own_spheres: bool = False,
    azimuths_from: str = "north",
    name_column: str | None = None,
    allow_ballpark: bool = False,
    grid: GridLike | None = None,
    height: float | str | None = None,
    decimal: str | None = None,
) -> gpd.GeoDataFrame:
    """See ``GaussAccessor.compare``."""
    if grid is None and height is not None:
        raise GaussError(f"{as_option('height')} needs {as_option('grid')}.", option="grid")
    grid = None if grid is None else get_grid(grid)
    if grid:
        sphere = sphere_for_grid(grid, sphere, lambda: Extent().add(*own_coordinates(layer)))
    route = route_for(layer, sphere, allow_ballpark)
    mapping, base = route.transformer.sphere, route.transformer.source_crs
    methods = list(RULES) if method == "all" else [method] if isinstance(method, str) else method
    if not methods:
        raise GaussError(f"Name at least one method: {', '.join(RULES)}.")
    surface = mapping.ellipsoid if own_spheres else mapping
    geods = [GaussGeod(surface, name, azimuths_from=azimuths_from) for name in methods]
    if isinstance(lines, gpd.GeoDataFrame | gpd.GeoSeries) and holds_lines(lines):
        same = lines.crs == layer.crs
        to_base = route.to_base if same else ToBase(lines.crs, base, allow_ballpark)
        sides = line_sides(lines, to_base, None)
        route.to_base.shifts = to_base.shifts
    elif lines is None and holds_lines(layer):
        sides = line_sides(layer, route.to_base, name_column)
    else:
        sides = station_sides(layer, route.to_base, lines, name_column)
    if not own_spheres:
        route.transformer.transform(sides.lon, sides.lat)  # For its warnings.

    ends = [values[end] for end in (sides.first, sides.second) for values in (sides.lon, sides.lat)]
    peer = pyproj.Geod(a=mapping.ellipsoid.a, f=mapping.ellipsoid.f)
    geodesics = [np.array(column) for column in peer.inv(*(end.tolist() for end in ends))]
    names = {"from": sides.names[sides.first], "to": sides.names[sides.second]}
    columns = [compare_lines(geod, ends, geodesics) for geod in geods]
    if grid:
        by_lines = holds_lines(
            lines if isinstance(lines, gpd.GeoDataFrame | gpd.GeoSeries) else layer
        )
        heights = _heights(None if by_lines else layer, height, decimal, sides)
        project = projection_by_proj(grid.crs)[0]
        theirs = [*project(*ends[:2]), *project(*ends[2:])]
        stages = grid_stages(grid._plane, ends, heights, theirs, columns[0], azimuths_from)
        columns = [each | stages for each in columns]
    tables = [
        pd.DataFrame({**names, "method": geod.method, **each})
        for geod, each in zip(geods, columns, strict=True)
    ]
    result = gpd.GeoDataFrame(
        pd.concat(tables, ignore_index=True).infer_objects(),
        geometry=gpd.array.GeometryArray(np.tile(_segments(*ends), len(tables)), crs=base),
    )
    result.attrs["gauss_crs"] = {
        **provenance(route),
        "own_spheres": own_spheres,
        "azimuths_from": azimuths_from,
        "mapping": None if own_spheres else recipe_of(mapping),
    }
    if own_spheres:
        result.attrs["gauss_crs"]["sphere"] = f"each line's own Gauss sphere, on {base.name}"
    if grid:
        result.attrs["gauss_crs"] |= {"grid": crs_label(grid.crs), "grid_crs": grid.crs.srs}
    return result


def sphere_for_grid(grid: Grid, sphere: Any, extent: Callable[[], Extent]) -> GaussTransformer:
    """The sphere on the way to a grid: the given one, its own, or one fitted on its datum."""
    if sphere is None:
        return get_transformer(grid) if grid.sphere else fit_transformer(grid.source_crs, extent())
    if isinstance(sphere, Mapping):
        return GaussTransformer(sphere, grid.source_crs)
    transformer = get_transformer(sphere)
    if not same_datum(transformer.source_crs, grid.source_crs):
        raise GaussError(
            f"The sphere lies on {crs_label(transformer.source_crs)}, but the grid on "
            f"{crs_label(grid.source_crs)}. Leave {as_option('sphere')} out.",
            option="sphere",
        )
    return transformer


def _heights(
    stations: Any, height: float | str | None, decimal: str | None, sides: Sides
) -> Values:
    """One height for all sides, or for each the mean of its ends' in a column of the stations."""
    if not isinstance(height, str):
        return finite_number(0.0 if height is None else height, "height")
    if height not in getattr(stations, "columns", []):
        raise GaussError(
            f"{as_option('height')} takes metres, or a column of the stations, not {height!r}.",
            option="height",
        )
    # The other columns show which mark is the decimal one.
    columns = {
        name: cells.to_numpy() for name, cells in stations.items() if cells.dtype != "geometry"
    }
    table = Table(columns, "The stations", decimal=decimal)
    record = record_of(stations.crs)
    size = record.unit if record and not record.is_geographic else 1.0
    heights = ground_heights(table, height, size)
    used = np.union1d(sides.first, sides.second)
    for position in used[np.isnan(heights[used]) & ~np.isnan(sides.lon[used])]:
        fault = table.found_faults().get(position)
        raise GaussError(
            f"The station {sides.names[position]!r} has no clear number in {height!r}. "
            f"{fault.cause if fault else ''}".strip()
        )
    return (heights[sides.first] + heights[sides.second]) / 2


def _segments(lon1: np.ndarray, lat1: np.ndarray, lon2: np.ndarray, lat2: np.ndarray) -> np.ndarray:
    """A side across the antimeridian ends beyond ±180°, so that it is drawn the short way."""
    corners = np.column_stack([lon1, lat1, longitude_near(lon2, lon1), lat2])
    known = ~np.isnan(corners).any(axis=1)
    segments = np.full(len(known), None, dtype=object)
    segments[known] = shapely.linestrings(corners[known].reshape(-1, 2, 2))
    return segments


def sphere_used(sides: pd.DataFrame) -> Mapping | None:
    """The sphere of a comparison, or None if each line had its own."""
    recipe = sides.attrs.get("gauss_crs", {}).get("mapping")
    return from_recipe(recipe) if recipe else None


def grid_used(sides: pd.DataFrame) -> Grid | None:
    """The grid of a comparison, if it has one."""
    definition = sides.attrs.get("gauss_crs", {}).get("grid_crs")
    return get_grid(definition) if definition and "combined_factor" in sides else None


def axes_in_words(grid: Grid) -> str:
    """Where x and y point, and their unit."""
    axes = grid._plane.axes
    return (
        f"x is {axes.x}ing and y is {axes.y}ing; the unit is the {grid.crs.axis_info[0].unit_name}"
    )


def grid_points(sides: pd.DataFrame) -> pd.DataFrame:
    """Each end of the sides once, with its name, our grid coordinates and PROJ's."""
    columns = {"": "name", "_x": "x", "_y": "y", "_x_proj": "x_proj", "_y_proj": "y_proj"}
    ends = [
        pd.DataFrame({new: sides[end + old] for old, new in columns.items()})
        for end in ("from", "to")
    ]
    return pd.concat(ends).sort_index(kind="stable").drop_duplicates(["name", "x", "y"])


def verdict(sides: pd.DataFrame) -> str:
    """A few words on the largest differences, for the best of the methods in the table."""
    known = sides[sides["length_diff"].notna()]
    if known.empty:
        return "There is no side to compare."
    method = max(known["method"].unique(), key=list(RULES).index)
    rows = known[known["method"] == method]
    text, grid = (
        agreement(method, "pyproj's", rows["length_diff"], rows["azimuth_diff"]),
        grid_used(sides),
    )
    return f"{text} {grid_verdict(grid._plane, rows)}" if grid else text
