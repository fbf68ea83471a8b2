"""The ``.gauss`` accessor of dask-geopandas."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import dask_geopandas
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import GaussError
from ..geodesy.mappings.kinds import Extent
from ..proj.grids import Grid, GridLike, get_grid
from ..proj.route import Route, fit_transformer
from ..proj.transformer import GaussTransformer
from . import comparison, conversion, measuring
from .area_of_use import checked
from .sides import holds_lines, named_in, pair_table


class PartitionedAccessor:
    """The lazy twin of the accessor on GeoDataFrame, with the same arguments.

    The sphere is settled here and travels to the workers as a transformer, so they need not know
    its name. Only fitting a sphere reads the data at once. Warnings arise on the workers.
    """

    def __init__(self, layer: Any) -> None:
        self._layer = layer

    def to_sphere(self, sphere: Any = None, *, allow_ballpark: bool = False) -> Any:
        transformer = self._settle(sphere)
        return self._each(conversion.to_sphere, transformer, allow_ballpark=allow_ballpark)

    def to_grid(self, grid: GridLike, *, allow_ballpark: bool = False) -> Any:
        return self._each(conversion.to_grid, get_grid(grid), allow_ballpark=allow_ballpark)

    def to_ellipsoid(self, sphere: Any = None) -> Any:
        return self._each(
            conversion.to_ellipsoid, conversion.transformer_back(self._layer.crs, sphere)
        )

    def distortion(self, sphere: Any = None, *, allow_ballpark: bool = False) -> Any:
        on_sphere = self._layer._meta.gauss.transformer
        if on_sphere:
            transformer = PartitionedAccessor(self.to_ellipsoid())._settle(sphere or on_sphere)
        else:
            transformer = self._settle(sphere)
        return self._each(conversion.distortion, transformer, allow_ballpark=allow_ballpark)

    def compare(self, sphere: Any = None, *, lines: Any = None, **options: Any) -> Any:
        """Compare given lines or pairs, or the segments of this layer's lines.

        The index restarts in each partition. The stations of pairs are gathered into one.
        """
        if options.get("grid") is not None:
            options["grid"] = get_grid(options["grid"])
            sphere = comparison.sphere_for_grid(options["grid"], sphere, self._extent)
        transformer, parts = self._settle(sphere), self._layer
        if isinstance(lines, gpd.GeoDataFrame | gpd.GeoSeries) and holds_lines(lines):
            lines = dask_geopandas.from_geopandas(lines, npartitions=parts.npartitions, sort=False)
        if isinstance(lines, dask_geopandas.GeoDataFrame | dask_geopandas.GeoSeries):
            parts, lines, options = lines, None, {**options, "name_column": None}
        meta = _compare(parts._meta, transformer, **options)
        if lines is not None:
            lines = pair_table(lines)
            keep = functools.partial(named_in, pairs=lines, name_column=options.get("name_column"))
            parts = parts.map_partitions(keep, meta=parts._meta).repartition(npartitions=1)
        work = functools.partial(_compare, transformer=transformer, lines=lines, **options)
        return parts.map_partitions(work, meta=meta).clear_divisions()

    def length(self) -> Any:
        return self._measure(measuring.length)

    def area(self) -> Any:
        return self._measure(measuring.area)

    def distance(self, other: Any) -> Any:
        """``other`` is one point, or a layer whose index pairs its rows with these."""
        if isinstance(other, dask_geopandas.GeoDataFrame | dask_geopandas.GeoSeries):
            meta = measuring.distance_by_row(self._layer._meta, other._meta)
            if self._layer.known_divisions and other.known_divisions:
                divisions = self._layer.divisions
                if other.divisions != divisions:
                    other = other.loc[divisions[0] : divisions[-1]]
                    other = other.repartition(divisions=divisions, force=True)
            elif other.npartitions != self._layer.npartitions:
                other = other.repartition(npartitions=1)  # Each partition looks up its labels.
            return self._layer.map_partitions(measuring.distance_by_row, other, meta=meta)
        if not isinstance(other, shapely.Geometry | gpd.GeoDataFrame | gpd.GeoSeries):
            raise GaussError("Partitions are paired by their index, so give a Point or a layer.")
        return self._measure(functools.partial(measuring.distance, other=other))

    def _measure(self, function: Callable[[Any], pd.Series]) -> Any:
        return self._layer.map_partitions(
            functools.partial(checked, function), meta=function(self._layer._meta)
        )

    def _settle(self, sphere: Any) -> GaussTransformer:
        crs = self._layer.crs
        if sphere is None:
            sphere = fit_transformer(crs, self._extent())
        return Route(crs, sphere).transformer

    def _extent(self) -> Extent:
        parts = self._layer.map_partitions(_outermost, meta={"lon": float, "lat": float})
        outermost = parts.compute()
        return Extent().add(outermost["lon"], outermost["lat"])

    def _each(self, function: Any, target: GaussTransformer | Grid, **options: Any) -> Any:
        meta = function(self._layer._meta, target, **options)
        result = self._layer.map_partitions(
            functools.partial(checked, function), target, meta=meta, **options
        )
        result.spatial_partitions = None
        return result


def _outermost(part: Any) -> pd.DataFrame:
    """The few vertices of a partition that decide where the middle of the whole layer lies."""
    lon, lat = conversion.own_coordinates(part)
    known = np.flatnonzero(~np.isnan(lon + lat))
    lon, lat = lon[known], lat[known]
    keys = ((lon + 180) % 360, lon % 360, lat) if len(known) else ()
    chosen = [position for key in keys for position in (key.argmin(), key.argmax())]
    return pd.DataFrame({"lon": lon[chosen], "lat": lat[chosen]})


def _compare(
    part: Any, transformer: GaussTransformer, lines: Any = None, **options: Any
) -> gpd.GeoDataFrame:
    if lines is None and not holds_lines(part):
        if shapely.get_num_coordinates(conversion.geometries_of(part)).any():
            raise GaussError(
                "On partitions, compare needs pairs or a layer of lines, as Delaunay sides would "
                "cross partitions. Give lines=, or call .compute() first."
            )
        lines = []
    sides = checked(comparison.compare, part, transformer, lines=lines, **options)
    return sides.astype({"from": str, "to": str, "method": str})
