"""The ``.gauss`` accessor of GeoDataFrame and GeoSeries. It spans ``frames`` and ``files``."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic

import geopandas as gpd
import pandas as pd
import shapely

from .frames import comparison, conversion, measuring
from .frames.area_of_use import checked
from .frames.conversion import Layer
from .proj.grids import GridLike
from .proj.registry import transformer_of
from .proj.transformer import GaussTransformer, SphereLike


class GaussAccessor(Generic[Layer]):
    """``.gauss`` on a GeoDataFrame or a GeoSeries. None of its methods changes the layer.

    A layer on another datum than the sphere's or the grid's goes through pyproj first, and a
    ``DatumShiftWarning`` names each shift with its accuracy. A result's ``attrs["gauss_crs"]``
    names the sphere or the grid, and the shifts.

    Examples
    --------
    >>> import geopandas as gpd
    >>> import gauss_crs
    >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
    >>> layer.gauss.to_sphere().attrs["gauss_crs"]["sphere"]
    'Gauss sphere, normal parallel 52°, central meridian 10.5°, on DHDN (EPSG:4314)'
    """

    def __init__(self, layer: Layer) -> None:
        self._layer = layer

    @property
    def transformer(self) -> GaussTransformer | None:
        """The transformer whose sphere the layer lies on, or None."""
        return transformer_of(conversion.crs_of(self._layer))

    def to_sphere(self, sphere: SphereLike | None = None, *, allow_ballpark: bool = False) -> Layer:
        """The layer on a sphere or a cone, with Z, M, the index and all columns kept.

        Parameters
        ----------
        sphere
            A name such as ``"hannover"``, a transformer, one of our CRSs, a grid's CRS with a
            sphere beneath it, or a mapping, which is then put on the layer's own datum. By default
            a Gauss sphere is fitted to the middle of the layer.
        allow_ballpark
            Whether to keep longitudes and latitudes as they are where no datum shift is known. That
            may be wrong by hundreds of metres.

        Returns
        -------
        GeoDataFrame or GeoSeries
            In degrees on a sphere, or in metres on a cone. It carries the mapping's CRS, or none if
            the mapping has none.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.to_sphere("hannover").y.round(8).tolist()
        [51.96686761, 51.96686761]
        """
        return checked(conversion.to_sphere, self._layer, sphere, allow_ballpark=allow_ballpark)

    def to_grid(self, grid: GridLike, *, allow_ballpark: bool = False) -> Layer:
        """The layer in a conformal grid, with Z, M, the index and all columns kept.

        Parameters
        ----------
        grid : str, int, pyproj.CRS or Grid
            Whatever :func:`gauss_crs.get_grid` takes. The layer may be in any CRS, or on a sphere.
        allow_ballpark : bool
            Whether to keep longitudes and latitudes as they are where no datum shift is known.

        Returns
        -------
        GeoDataFrame or GeoSeries
            In the grid's CRS.

        Examples
        --------
        >>> point = gpd.GeoSeries.from_xy([6.0], [53.0], crs="EPSG:4289")
        >>> point.gauss.to_grid("EPSG:28992").x.round(3).tolist()
        [196105.283]
        """
        return checked(conversion.to_grid, self._layer, grid, allow_ballpark=allow_ballpark)

    def to_ellipsoid(self, sphere: SphereLike | None = None) -> Layer:
        """The layer brought back from its sphere or cone.

        Parameters
        ----------
        sphere
            The sphere that the layer lies on. Only a layer without a CRS needs it.

        Returns
        -------
        GeoDataFrame or GeoSeries
            In the sphere's base CRS, in degrees from Greenwich.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.to_sphere("hannover").gauss.to_ellipsoid().crs.name
        'DHDN'
        """
        return conversion.to_ellipsoid(self._layer, sphere)

    def compare(
        self,
        sphere: SphereLike | None = None,
        *,
        lines: pd.DataFrame | gpd.GeoSeries | Iterable[tuple[Hashable, Hashable]] | None = None,
        method: str | Sequence[str] = "quadrature",
        own_spheres: bool = False,
        azimuths_from: str = "north",
        name_column: str | None = None,
        allow_ballpark: bool = False,
        grid: GridLike | None = None,
        height: float | str | None = None,
    ) -> gpd.GeoDataFrame:
        """Sides computed on the sphere beside pyproj's geodesics.

        Parameters
        ----------
        sphere
            As for :meth:`to_sphere`. With a ``grid``, the default is the sphere beneath that.
        lines
            Pairs of names or index labels, a table with the columns ``from`` and ``to``, or a layer
            of lines. By default the sides are the segments of a layer of lines, or the Delaunay
            sides of a layer of points.
        method
            ``"none"``, ``"gauss"``, ``"frischauf"`` or ``"quadrature"``, several of them, or
            ``"all"``.
        own_spheres
            Whether to compute each side on the sphere of its own mean latitude.
        azimuths_from
            ``"north"``, or ``"south"`` to count azimuths as Gauss does.
        name_column
            The column that names the stations, if its header is not a usual one.
        allow_ballpark
            As for :meth:`to_sphere`.
        grid
            A conformal grid. Further columns then follow each side from the ground to that grid.
        height
            For a grid: the ground's height in metres above the ellipsoid, or the stations' column
            that holds it. By default 0.

        Returns
        -------
        GeoDataFrame
            One row for each side and method. Lengths are metres and azimuths degrees. Differences
            (ours minus pyproj's) and reductions (sphere minus ellipsoid) of azimuths are
            arcseconds.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.compare("hannover")["length_gauss"].round(3).tolist()
        [68669.08]
        """
        return checked(
            comparison.compare,
            self._layer,
            sphere,
            lines=lines,
            method=method,
            own_spheres=own_spheres,
            azimuths_from=azimuths_from,
            name_column=name_column,
            allow_ballpark=allow_ballpark,
            grid=grid,
            height=height,
        )

    def distortion(
        self, sphere: SphereLike | None = None, *, allow_ballpark: bool = False
    ) -> gpd.GeoDataFrame:
        """The layer with Tissot's indicatrix at one point of each feature.

        Parameters
        ----------
        sphere
            As for :meth:`to_sphere`. For a layer on a sphere, that sphere is the default.
        allow_ballpark
            As for :meth:`to_sphere`.

        Returns
        -------
        GeoDataFrame
            With the new columns ``meridian_scale``, ``parallel_scale``, ``area_scale`` and
            ``angular_distortion``, which is in degrees.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.distortion("hannover")["area_scale"].round(10).tolist()
        [1.0000000078, 1.0000000078]
        """
        return checked(conversion.distortion, self._layer, sphere, allow_ballpark=allow_ballpark)

    def length(self) -> pd.Series:
        """The length of each feature along geodesics of the layer's ellipsoid, in any CRS.

        Returns
        -------
        Series
            Metres. A polygon's length includes its holes. A point or an empty geometry gives 0, and
            a missing one NaN.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> line = gpd.GeoSeries.from_wkt(["LINESTRING (10 52, 11 52)"], crs="EPSG:4326")
        >>> line.gauss.length().round(3).tolist()
        [68677.475]
        """
        return checked(measuring.length, self._layer)

    def area(self) -> pd.Series:
        """The area of each feature on the layer's ellipsoid, in any CRS. Its edges are geodesics.

        Returns
        -------
        Series
            Square metres, less the holes, whichever way the rings turn. A missing geometry gives
            NaN, and any other without an area 0.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> field = gpd.GeoSeries.from_wkt(["POLYGON ((0 0, 1 0, 0 1, 0 0))"], crs="EPSG:4326")
        >>> (field.gauss.area() / 1e6).round(3).tolist()
        [6154.855]
        """
        return checked(measuring.area, self._layer)

    def distance(
        self, other: shapely.Point | gpd.GeoSeries | gpd.GeoDataFrame | Sequence[shapely.Point]
    ) -> pd.Series:
        """The length of the geodesic from each point to another, on the layer's ellipsoid.

        Parameters
        ----------
        other
            One point in the layer's CRS; a layer of points in any CRS, whose rows are paired with
            these by their index, unless it has just one; or a list of points, paired by position.

        Returns
        -------
        Series
            Metres, and NaN where a point is missing or empty.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.distance(layer[0]).round(3).tolist()
        [0.0, 68669.08]
        """
        return checked(measuring.distance, self._layer, other)

    def to_file(self, path: str | os.PathLike[str], *, layer: str | None = None) -> None:
        """Write the layer whole or not at all.

        Unlike geopandas's, it also writes a layer on a sphere that was read from a file, and it
        refuses the formats that would lose the CRS.

        Parameters
        ----------
        path
            The file. Its ending names the format, such as ``.gpkg``, ``.fgb`` or ``.parquet``.
        layer
            The layer's name in a GeoPackage. By default it is the file's.

        Examples
        --------
        >>> import geopandas as gpd
        >>> import gauss_crs
        >>> layer = gpd.GeoSeries.from_xy([10.0, 11.0], [52.0, 52.0], crs="EPSG:4314")
        >>> layer.gauss.to_sphere("hannover").gauss.to_file("on_sphere.gpkg")
        >>> gauss_crs.read_stations("on_sphere.gpkg").crs.name
        'Gauss sphere hannover (DHDN)'
        """
        from .files.layers import write_layer

        write_layer(self._layer, path, layer=layer)
