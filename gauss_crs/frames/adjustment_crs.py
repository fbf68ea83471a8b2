"""Where the stations of an adjustment lie: on an ellipsoid, in its grid, or in a plane."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ..crs.base_crs import BaseCrs
from ..crs.region import Region
from ..errors import GaussError
from ..geodesy.ellipsoid import Ellipsoid, same_figure
from ..geodesy.mappings.conformal import WholeEarthSphere
from ..geodesy.named_spheres import mapping_of
from ..proj.crs import as_crs, geographic_base
from ..proj.route import ToBase, crs_label, source_crs
from ..tables.headers import find_axes

if TYPE_CHECKING:
    from ..tables.table import Table


@dataclass
class Placement:
    """``options`` are for the engine, and ``crs`` is that of the stations as given."""

    options: dict[str, Any] = field(default_factory=dict)
    crs: pyproj.CRS | None = None
    #: The plane was asked for, so that small coordinates cannot be degrees.
    surely_plane: bool = False
    #: False if the user's longitudes count from another meridian.
    from_greenwich: bool = True

    @property
    def _in_degrees(self) -> bool:
        return "ellipsoid" in self.options and "projection" not in self.options

    @property
    def result_crs(self) -> pyproj.CRS | None:
        if not self._in_degrees:
            return self.crs
        if self.crs is None:
            return as_crs(BaseCrs.of_ellipsoid(self.options["ellipsoid"]).as_crs())
        return geographic_base(self.crs)

    @property
    def summary(self) -> dict[str, Any]:
        crs = self.result_crs if self.crs else None
        return {"crs": crs_label(crs)} if crs else {}

    def prepare(self, table: Table, stations: pd.DataFrame, angle_unit: str) -> None:
        """Put the coordinates into the table in the form that the engine takes."""
        from ..network.station_rows import coordinate_headers, read_coordinates

        found = {axis for axis, columns in find_axes(list(table.columns)).items() if columns}
        if isinstance(stations, gpd.GeoDataFrame):
            x, y = _points(stations.geometry, table)
            axes = self._axes_of_points(found, x, y, table.label)
            if self._in_degrees and self.crs:
                x, y = ToBase(self.crs)(x, y)
        elif self.crs and self._in_degrees and coordinate_headers(table)[0] in ("lon", "x"):
            unit = np.degrees(self.crs.axis_info[0].unit_conversion_factor)
            if not np.isclose(unit, 1) and angle_unit == "degrees":
                raise GaussError(
                    f"{self.crs.name} does not count in degrees. Give the stations as points of a "
                    "GeoDataFrame, or give angle_unit='gon'."
                )
            degrees = read_coordinates(table, coordinate_headers(table)[1], angle_unit)
            table.check()
            axes, (x, y) = ("lon", "lat"), ToBase(self.crs)(*degrees.T / unit.round(12))
        else:
            if self.crs and not self._in_degrees and coordinate_headers(table)[0] == "lon":
                raise GaussError(
                    f"The stations have longitudes and latitudes, but {self.crs.name} is a grid. "
                    "Give their geographic CRS."
                )
            return
        table.coordinates = axes[0], np.column_stack([x, y])

    def _axes_of_points(
        self, found: set[str], x: np.ndarray, y: np.ndarray, label: str
    ) -> tuple[str, str]:
        if self._in_degrees:
            return "lon", "lat"
        if self.crs is None and not self.surely_plane:
            small = not ((np.abs(x) > 360) | (np.abs(y) > 90)).any() and not np.isnan(x).all()
            if small and ("lon" in found or not found & {"x", "easting"}):
                raise GaussError(
                    f"{label}: the coordinates look like degrees, but have no CRS. Give their CRS "
                    "or ellipsoid (--crs or --ellipsoid, or crs= or ellipsoid=). If they are "
                    "metres in a plane, say so with --plane or plane=True."
                )
        return ("easting", "northing") if "easting" in found else ("x", "y")

    def check(self, positions: np.ndarray) -> None:
        """Warn of stations far outside the area of their datum, which is how swapped axes look."""
        if self.crs and "ellipsoid" in self.options:
            base = BaseCrs.from_wkt(geographic_base(self.crs).to_wkt())
            Region(WholeEarthSphere(base.ellipsoid), base).check(*positions.T)


def place(
    stations: pd.DataFrame, crs: Any, ellipsoid: Ellipsoid | str | None, sphere: Any, plane: bool
) -> Placement:
    """Settle the surface from the layer's CRS and the user's options."""
    if isinstance(stations, gpd.GeoDataFrame) and stations.active_geometry_name is None:
        raise GaussError("The stations are a GeoDataFrame without geometry. Give a DataFrame.")
    own = stations.crs if isinstance(stations, gpd.GeoDataFrame) else None
    crs = own if crs is None else as_crs(crs)
    if own and not own.equals(crs, ignore_axis_order=True):
        raise GaussError(
            f"The stations are in {own.name}, and not in {crs.name}. Leave crs out, or convert "
            "them with .to_crs first."
        )
    if plane or (crs and crs.is_engineering):
        if ellipsoid is not None or sphere is not None:
            raise GaussError("A plane network has no ellipsoid and no sphere. Leave them out.")
        return Placement({"axes": _plane_axes(crs)} if crs else {}, crs, surely_plane=True)

    if isinstance(ellipsoid, str):
        ellipsoid = Ellipsoid.named(ellipsoid)
    if crs is None:
        figure = ellipsoid or (None if sphere is None else mapping_of(sphere).ellipsoid)
        return Placement({"ellipsoid": figure, "sphere": sphere} if figure else {})

    base = geographic_base(source_crs(crs))
    figure = BaseCrs.from_wkt(base.to_wkt()).ellipsoid
    if ellipsoid is not None and not same_figure(ellipsoid, figure):
        raise GaussError(
            f"{crs.name} lies on another ellipsoid than the one given. Leave one of the two out."
        )
    options = {"ellipsoid": figure, "sphere": sphere}
    if crs.is_projected:
        options["projection"] = _projection(crs, base)
    meridian = crs.prime_meridian
    return Placement(options, crs, from_greenwich=not (meridian and meridian.longitude))


def _projection(crs: pyproj.CRS, base: pyproj.CRS) -> tuple[Any, Any]:
    """From the grid to its own datum and back."""
    from ..crs.placing import exact_projection

    transformer = pyproj.Transformer.from_crs(base, crs, always_xy=True)
    return exact_projection(
        ToBase(crs), lambda lon, lat: transformer.transform(lon.tolist(), lat.tolist())
    )


def _plane_axes(crs: pyproj.CRS) -> str:
    from ..crs.placing import plane_axes

    if crs.is_geographic or crs.axis_info[0].unit_conversion_factor != 1:
        raise GaussError(
            f"A plane network needs coordinates in metres, which {crs.name} does not have. "
            "Adjust it on the ellipsoid."
        )
    return plane_axes([axis.direction for axis in crs.axis_info])


def _points(geometries: gpd.GeoSeries, table: Table) -> tuple[np.ndarray, np.ndarray]:
    shapes = geometries.to_numpy()
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    is_point = np.isin(shapely.get_type_id(shapes), (0, 4))
    table.faults(
        present & ~(is_point & (shapely.get_num_coordinates(shapes) == 1)),
        None,
        lambda index: f"a station must be one point, and not a {shapes[index].geom_type}.",
    )
    table.check()
    coordinates = np.full((len(shapes), 2), np.nan)
    coordinates[present] = shapely.get_coordinates(shapes[present])
    return coordinates[:, 0], coordinates[:, 1]
