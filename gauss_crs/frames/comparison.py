"""Sides computed on the sphere, beside pyproj's geodesics."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ..crs.wkt import from_recipe, recipe_of
from ..errors import GaussError
from ..geodesy.arrays import longitude_near
from ..geodesy.lines.comparison import agreement, compare_lines
from ..geodesy.lines.geod import GaussGeod
from ..geodesy.lines.rules import RULES
from ..geodesy.mappings.base import Mapping
from ..proj.route import ToBase
from .conversion import provenance, route_for
from .sides import holds_lines, line_sides, station_sides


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
) -> gpd.GeoDataFrame:
    """See ``GaussAccessor.compare``."""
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
    tables = [
        pd.DataFrame({**names, "method": geod.method, **compare_lines(geod, ends, geodesics)})
        for geod in geods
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
    return result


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


def verdict(sides: pd.DataFrame) -> str:
    """One line on the largest differences, for the best of the methods in the table."""
    known = sides[sides["length_diff"].notna()]
    if known.empty:
        return "There is no side to compare."
    method = max(known["method"].unique(), key=list(RULES).index)
    rows = known[known["method"] == method]
    return agreement(method, "pyproj's", rows["length_diff"], rows["azimuth_diff"])
