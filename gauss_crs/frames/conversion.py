"""Layers to a sphere and back, or to a grid, and the distortion at their features."""

from __future__ import annotations

from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import shapely

from ..errors import GaussError
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import Extent
from ..proj.grid_route import GridRoute
from ..proj.grids import GridLike
from ..proj.registry import get_transformer, transformer_of
from ..proj.route import Route, ToBase, crs_label, fit_transformer, label
from ..proj.transformer import GaussTransformer
from .coordinates import Move, map_coordinates

Layer = TypeVar("Layer", gpd.GeoDataFrame, gpd.GeoSeries)


def geometries_of(layer: Any) -> np.ndarray:
    try:
        return np.asarray(layer.geometry.array)
    except AttributeError:
        raise GaussError("The table has no geometry column. Set one with .set_geometry.") from None


def crs_of(layer: Any) -> Any:
    geometries_of(layer)
    return layer.crs


def own_coordinates(layer: Any) -> tuple[np.ndarray, np.ndarray]:
    """All vertices in degrees from Greenwich, on the layer's own datum."""
    return ToBase(crs_of(layer))(*shapely.get_coordinates(geometries_of(layer)).T)


def route_for(layer: Any, sphere: Any, allow_ballpark: bool) -> Route:
    """The route to the given sphere, or to one fitted to the middle of the layer."""
    if sphere is None:
        sphere = fit_transformer(crs_of(layer), Extent().add(*own_coordinates(layer)))
    return Route(crs_of(layer), sphere, allow_ballpark=allow_ballpark)


def provenance(route: Route) -> dict[str, Any]:
    """What a result keeps in ``attrs["gauss_crs"]``. It is plain, as Parquet stores it as JSON."""
    return {"sphere": label(route.transformer), "datum_shifts": list(route.to_base.shifts)}


def to_sphere(layer: Layer, sphere: Any = None, *, allow_ballpark: bool = False) -> Layer:
    route = route_for(layer, sphere, allow_ballpark)
    result = _moved(layer, route.forward, route.transformer.target_crs)
    result.attrs["gauss_crs"] = provenance(route)
    return result


def to_grid(layer: Layer, grid: GridLike, *, allow_ballpark: bool = False) -> Layer:
    route = GridRoute(crs_of(layer), grid, allow_ballpark=allow_ballpark)
    result = _moved(layer, route.forward, route.grid.crs)
    result.attrs["gauss_crs"] = {"grid": crs_label(route.grid.crs), "datum_shifts": route.shifts}
    return result


def to_ellipsoid(layer: Layer, sphere: Any = None) -> Layer:
    transformer = transformer_back(crs_of(layer), sphere)
    result = _moved(
        layer,
        lambda x, y: transformer.transform(x, y, direction="INVERSE"),
        transformer.source_crs,
    )
    result.attrs.pop("gauss_crs", None)
    return result


def transformer_back(crs: Any, sphere: Any = None) -> GaussTransformer:
    """The transformer that brings coordinates in this CRS back, checked against a given sphere."""
    own = transformer_of(crs)
    if crs is not None and own is None:
        raise GaussError(
            f"The layer is in {crs.name!r}, which is no sphere or cone of this package, so there "
            "is nothing to bring back. If that label is wrong, remove it and name the sphere."
        )
    if sphere is None:
        if own is None:
            raise GaussError("The layer has no CRS. Name the sphere that it lies on.")
        return own
    if own and isinstance(sphere, Mapping):
        sphere = GaussTransformer(sphere, own.source_crs)
    given = get_transformer(sphere)
    if own and own.target_crs != given.target_crs:
        raise GaussError(
            f"The layer lies on {label(own)}, not on {label(given)}. Leave the sphere out."
        )
    return given


def distortion(layer: Any, sphere: Any = None, *, allow_ballpark: bool = False) -> gpd.GeoDataFrame:
    own = transformer_of(crs_of(layer))
    if own and sphere is None:
        sphere = own
    base = to_ellipsoid(layer.geometry) if own else layer
    route = route_for(base, sphere, allow_ballpark)
    places = shapely.point_on_surface(geometries_of(base))
    vertices, owners = shapely.get_coordinates(places, return_index=True)
    lon, lat = np.full((2, len(places)), np.nan)
    lon[owners], lat[owners] = route.to_base(*vertices.T)
    route.transformer.transform(lon, lat)  # For its errors and warnings.
    indicatrix = route.transformer.sphere.indicatrix(lat)
    columns = {
        name: getattr(indicatrix, name)
        for name in ("meridian_scale", "parallel_scale", "area_scale", "angular_distortion")
    }
    frame = layer if isinstance(layer, gpd.GeoDataFrame) else gpd.GeoDataFrame(geometry=layer)
    if taken := [name for name in columns if name in frame.columns]:
        raise GaussError(f"The layer already has a column {taken[0]!r}. Rename or drop it first.")
    result = frame.assign(**columns)
    result.attrs["gauss_crs"] = provenance(route)
    return result


def _moved(layer: Layer, move: Move, crs: Any) -> Layer:
    moved = gpd.array.GeometryArray(map_coordinates(geometries_of(layer), move), crs=crs)
    if isinstance(layer, gpd.GeoSeries):
        result = gpd.GeoSeries(moved, index=layer.index, name=layer.name)
        result.attrs = dict(layer.attrs)
        return result
    # Assigning a column without a CRS would give it the old column's.
    result = layer.set_crs(None, allow_override=True) if crs is None else layer.copy()
    result[layer.active_geometry_name] = moved
    return result
