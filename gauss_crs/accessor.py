"""The ``.gauss`` accessor of GeoDataFrame and GeoSeries. It spans ``frames`` and ``files``."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import geopandas as gpd

from .frames import comparison, conversion
from .proj.registry import transformer_of
from .proj.transformer import GaussTransformer


class GaussAccessor:
    """Conversions and comparisons for a layer. None of them changes the layer.

    A ``sphere`` is a name, a transformer, one of our CRSs, or a mapping, which is then put on the
    layer's own datum. Without one, a Gauss sphere is fitted to the middle of the layer.

    A layer in another CRS than the sphere's base goes through pyproj first. A
    ``DatumShiftWarning`` names each datum shift with its accuracy, and a ballpark shift is
    refused unless ``allow_ballpark`` is set. A result's ``attrs["gauss_crs"]`` names the sphere
    and the shifts.
    """

    def __init__(self, layer: gpd.GeoDataFrame | gpd.GeoSeries) -> None:
        self._layer = layer

    @property
    def transformer(self) -> GaussTransformer | None:
        """The transformer whose sphere the layer lies on, or None."""
        return transformer_of(conversion.crs_of(self._layer))

    def to_sphere(self, sphere: Any = None, *, allow_ballpark: bool = False) -> Any:
        """The layer on the sphere or cone, with Z, M, the index and all columns kept.

        The result carries the mapping's CRS, or none if the mapping has none.
        """
        return conversion.to_sphere(self._layer, sphere, allow_ballpark=allow_ballpark)

    def to_ellipsoid(self, sphere: Any = None) -> Any:
        """The layer back in the base CRS. Only a layer without a CRS needs ``sphere``."""
        return conversion.to_ellipsoid(self._layer, sphere)

    def compare(
        self,
        sphere: Any = None,
        *,
        lines: Any = None,
        method: str | Sequence[str] = "quadrature",
        own_spheres: bool = False,
        azimuths_from: str = "north",
        name_column: str | None = None,
        allow_ballpark: bool = False,
    ) -> gpd.GeoDataFrame:
        """Sides computed on the sphere beside pyproj's geodesics, one row a side and method.

        ``lines`` is a list of pairs of names or index labels, a table with the columns ``from``
        and ``to``, or a line layer. Without it, the sides are the segments of a layer of lines,
        or the Delaunay sides of a layer of points. ``method`` is one name, several, or ``"all"``.
        With ``own_spheres`` each line is computed on the sphere of its mean latitude.

        Lengths are metres and azimuths degrees. Differences (ours minus pyproj's) and reductions
        (sphere minus ellipsoid) of azimuths are arcseconds.
        """
        return comparison.compare(
            self._layer,
            sphere,
            lines=lines,
            method=method,
            own_spheres=own_spheres,
            azimuths_from=azimuths_from,
            name_column=name_column,
            allow_ballpark=allow_ballpark,
        )

    def distortion(self, sphere: Any = None, *, allow_ballpark: bool = False) -> gpd.GeoDataFrame:
        """The layer with Tissot's indicatrix at one point of each feature.

        The new columns are ``meridian_scale``, ``parallel_scale``, ``area_scale`` and
        ``angular_distortion`` (degrees). For a layer on a sphere, that sphere is the default.
        """
        return conversion.distortion(self._layer, sphere, allow_ballpark=allow_ballpark)

    def to_file(self, path: str | os.PathLike[str], *, layer: str | None = None) -> None:
        """Write the layer whole or not at all, in the format that the ending names.

        Unlike geopandas's, it also writes a layer on a sphere that was read from a file, and it
        refuses the formats that would lose the CRS.
        """
        from .files.layers import write_layer

        write_layer(self._layer, path, layer=layer)
