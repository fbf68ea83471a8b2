"""The ``.gauss`` accessor of dask-geopandas."""

from __future__ import annotations

import functools
from typing import Any

import dask_geopandas
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import GaussError
from ..geodesy.mappings.kinds import Extent
from ..proj.route import Route, fit_transformer
from ..proj.transformer import GaussTransformer
from . import comparison, conversion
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

    def _settle(self, sphere: Any) -> GaussTransformer:
        crs = self._layer.crs
        if sphere is None:
            parts = self._layer.map_partitions(_outermost, meta={"lon": float, "lat": float})
            outermost = parts.compute()
            sphere = fit_transformer(crs, Extent().add(outermost["lon"], outermost["lat"]))
        return Route(crs, sphere).transformer

    def _each(self, function: Any, transformer: GaussTransformer, **options: Any) -> Any:
        meta = function(self._layer._meta, transformer, **options)
        result = self._layer.map_partitions(function, transformer, meta=meta, **options)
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
    sides = comparison.compare(part, transformer, lines=lines, **options)
    return sides.astype({"from": str, "to": str, "method": str})
