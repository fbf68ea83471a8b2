"""Ellipsoid to sphere."""

from __future__ import annotations

from typing import Any

from .. import sphere_parameters, table_parameters
from ..compat import ANY_GEOMETRY, ANY_TABLE
from ..crs.region import Region
from ..outputs import Kept, Output, write
from ..point_columns import coordinate_columns
from ..qgis_crs import Definition, is_on_the_ellipsoid, source_definition
from ..route import ToBase
from ..run import Run
from ..tables.axes import CONE_COLUMNS, SPHERE_COLUMNS
from .base import Algorithm


class ToSphere(Algorithm):
    identifier = "tosphere"
    title = "Ellipsoid to sphere"
    summary = "Maps a layer onto Gauss's conformal sphere, or onto another sphere or a cone."
    details = (
        "The output carries the sphere as a real CRS, so it lies on top of the input, even in a "
        "QGIS without this plugin. Every vertex is mapped. Attributes, Z and M stay as they are.",
        sphere_parameters.HELP,
        table_parameters.HELP,
        sphere_parameters.SHIFT_HELP,
        "Save the result as GeoPackage or FlatGeobuf. Shapefile, GeoJSON and other formats would "
        "lose the CRS, and are refused. The central sphere has no CRS at all.",
    )
    keywords = "convert reproject transform conformal cone"

    def define(self) -> None:
        self.add_source("INPUT", "Input layer or table", [ANY_TABLE], likely=is_on_the_ellipsoid)
        sphere_parameters.add_sphere(self)
        sphere_parameters.add_ballpark(self)
        self.add_sink("OUTPUT", "On the sphere", ANY_GEOMETRY)
        table_parameters.add_table(self)

    def compute(self, run: Run) -> dict[str, Any]:
        choice = sphere_parameters.SphereChoice(run)
        layer = table_parameters.placed_input(run, 30, choice.ready)
        source = source_definition(layer.crs, layer.label)
        sphere = choice.sphere_for(layer, source, layer.vertices)
        results, crs = sphere_parameters.report(run, sphere), sphere.crs()
        if not crs.isValid():
            run.warn(
                f"{sphere.mapping.title}: PROJ cannot run it exactly, so the output has no CRS. "
                "Assign it none. To bring it back, give “Sphere to ellipsoid” the same sphere."
            )
        to_base = ToBase(run, source, sphere.datum)
        degrees = layer.apply(to_base, layer.vertices)
        Region(sphere.mapping, sphere.datum.base).check(degrees.x, degrees.y)
        places = layer.apply(sphere.mapping.forward, degrees)
        to_base.check_drift(layer.vertices[:2], crs, places[:2])
        images = layer.geometries_at(places)
        names = CONE_COLUMNS if crs.isValid() and Definition(crs).projected else SPHERE_COLUMNS
        columns = coordinate_columns(layer, places, names) if layer.coordinate_headers else {}
        output = Output(
            "OUTPUT", len(layer), columns, Kept(layer), images, layer.wkb_type, crs, converted=True
        )
        return results | write(run, output)
