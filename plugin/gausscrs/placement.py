"""Where the stations of an adjustment lie: on an ellipsoid, in its grid, or in a plane.

This module needs SciPy, by way of ``network``. Import it only to adjust.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from .crs.placing import exact_projection, plane_axes
from .crs.region import Region
from .errors import GaussError
from .geodesy.mappings.conformal import WholeEarthSphere
from .geodesy.mappings.kinds import Extent
from .layers import Layer, Vertices
from .network import Adjustment
from .network.observation_rows import refuse_longitudes
from .network.station_rows import coordinate_headers, read_coordinates
from .network.surfaces import Plane
from .qgis_crs import Datum, Definition, source_definition
from .route import ToBase, make_transform, transformed
from .run import Run
from .shapes import Offset, offset_on
from .sphere_parameters import SphereChoice
from .tables.table import Table


class Placement:
    """Settles the surface, and puts the stations' coordinates into their table for the engine."""

    def __init__(self, run: Run, layer: Layer, stations: Table, observations: Table) -> None:
        self._run, self._layer, self._table = run, layer, stations
        #: For the engine.
        self.options: dict[str, Any] = {}
        #: None in the plane.
        self.datum: Datum | None = None
        self._to_grid: Any = None
        self._choice = SphereChoice(run)
        self._axis, self._places = self._given_places()
        #: That of the results.
        self.crs = self._given_crs()
        source = Definition(self.crs) if self.crs.isValid() else None
        if run.flag("PLANE") or (source and source.wkt.startswith("ENGCRS")):
            self._in_the_plane(source)
        elif source:
            self._on_the_ellipsoid(source_definition(self.crs, layer.label))
            if not source.from_greenwich:
                refuse_longitudes(observations)
        else:
            raise GaussError(
                f"{layer.label} has no CRS. Give {run.label('CRS')}, or tick {run.label('PLANE')}."
            )
        stations.coordinates = self._axis, np.column_stack(self._places[:2])

    @property
    def in_degrees(self) -> bool:
        return self._axis == "lon"

    def _given_places(self) -> tuple[str, Vertices]:
        """The points, or for a plain table its columns, with the name of their first axis."""
        layer, table = self._layer, self._table
        if layer.has_geometry:
            return "", layer.points()
        axis, headers = coordinate_headers(table)
        unit = self._run.choice("ANGLE_UNIT") if axis == "lon" else None
        x, y = read_coordinates(table, headers, unit).T
        table.check()
        return axis, layer.points()._replace(x=x, y=y)

    def _given_crs(self) -> QgsCoordinateReferenceSystem:
        layer, named, given = self._layer, self._choice.ready, self._run.crs("CRS")
        if layer.has_geometry and layer.crs.isValid():
            if given and given != layer.crs:
                raise GaussError(
                    f"{layer.label} is in {Definition(layer.crs).name!r}, and not in "
                    f"{Definition(given).name!r}. Clear {self._run.label('CRS')}."
                )
            return layer.crs
        if not given and named and self._axis == "lon":
            self._run.warn(f"{layer.label} has no CRS, and is taken to be in {named.datum}.")
            return named.datum.crs
        return given or QgsCoordinateReferenceSystem()

    def _in_the_plane(self, source: Definition | None) -> None:
        if self._choice.given:
            raise GaussError("A plane network has no sphere. Leave its parameters as they were.")
        if self._axis == "lon" or (source and (source.geographic or source.unit != 1)):
            raise GaussError(
                "A plane network needs coordinates in metres, which the stations do not have. "
                "Adjust it on the ellipsoid."
            )
        self.options["axes"] = plane_axes(source.directions) if source else self._axes()
        if source:
            self._refuse_axes()
        self._axis = self._axis or "x"

    def _on_the_ellipsoid(self, source: Definition) -> None:
        self._refuse_axes()
        run, layer, places = self._run, self._layer, self._places
        if self._axis == "lon":
            if source.projected:
                raise GaussError(
                    f"The stations have longitudes and latitudes, but {source.name} is a grid. "
                    "Give their geographic CRS."
                )
            if source.unit != 1 and run.choice("ANGLE_UNIT") == "degrees":
                raise GaussError(
                    f"{source.name} does not count in degrees. Give the stations as a layer of "
                    f"points, or set {run.label('ANGLE_UNIT')} to gon."
                )
            places = places._replace(x=places.x / source.unit, y=places.y / source.unit)
        self.datum = Datum.under(source.crs)
        to_base = ToBase(run, source, self.datum if source.geographic else None)
        degrees = layer.apply(to_base, places)
        base = self.datum.base
        Region(WholeEarthSphere(base.ellipsoid), base).check(degrees.x, degrees.y)

        self.options["ellipsoid"] = base.ellipsoid
        if self._choice.given:
            sphere = self._choice.sphere(self.datum, lambda: Extent().add(degrees.x, degrees.y))
            self.options["sphere"] = sphere.mapping
        if source.geographic:
            self._axis, self._places, self.crs = "lon", degrees, self.datum.crs
        else:
            transform = make_transform(self.datum.crs, source.unbound)
            self._axis, self._to_grid = "x", functools.partial(transformed, transform)
            self.options["projection"] = exact_projection(to_base.where_possible, self._to_grid)

    def _axes(self) -> str:
        return self._run.choice("AXES")

    def _refuse_axes(self) -> None:
        if self._axes() != "en":
            raise GaussError(f"{self._run.label('AXES')} is only for a plane network without CRS.")

    # The results, in ``self.crs``.

    def adjusted(self, result: Adjustment) -> Vertices:
        if self._drawn_east_north:
            x, y = result.positions.T
        else:
            x, y = (result.stations[axis] for axis in (("lon", "lat") if self.in_degrees else "xy"))
        return self._places._replace(x=x, y=y)

    def offset(self, result: Adjustment) -> Offset:
        positions = result.positions
        if self.datum is None:
            plane = Plane("en" if self._drawn_east_north else self.options["axes"])
            return lambda index, *steps: plane.to_given(positions[index] + np.column_stack(steps)).T
        degrees = offset_on(self.datum.base.ellipsoid, *positions.T)
        return (lambda *steps: self._to_grid(*degrees(*steps))) if self._to_grid else degrees

    @property
    def _drawn_east_north(self) -> bool:
        """Where no layer and no CRS has to be matched, north is up whatever the axes are."""
        return not self._layer.has_geometry and not self.crs.isValid()
