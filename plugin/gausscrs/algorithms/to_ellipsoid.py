"""Sphere to ellipsoid."""

from __future__ import annotations

from typing import Any

from .. import sphere_parameters, table_parameters
from ..compat import ANY_GEOMETRY, ANY_TABLE
from ..crs.region import Region
from ..errors import GaussError
from ..layers import Layer
from ..outputs import Kept, Output, is_table_output, write
from ..point_columns import coordinate_columns
from ..qgis_crs import Definition, Sphere, is_on_a_sphere
from ..run import Run
from ..tables.axes import CONE_COLUMNS, SPHERE_COLUMNS
from .base import Algorithm


class ToEllipsoid(Algorithm):
    identifier = "toellipsoid"
    title = "Sphere to ellipsoid"
    summary = "Brings a layer back from a sphere or a cone to longitude and latitude on its datum."
    details = (
        "The layer's CRS tells which sphere it lies on, so leave the other parameters alone. "
        "Attributes, Z and M stay as they are.",
        "Only input without a CRS needs them, such as a table typed from an old register, or a "
        "layer on the central sphere. Pick a named sphere then, or give the normal parallel, the "
        "central meridian and the datum of your own.",
    )
    keywords = "convert reproject transform inverse back cone"

    def define(self) -> None:
        self.add_source("INPUT", "Layer or table on a sphere", [ANY_TABLE], likely=is_on_a_sphere)
        sphere_parameters.add_sphere(self)
        self.add_sink("OUTPUT", "On the ellipsoid", ANY_GEOMETRY)
        table_parameters.add_table(self)

    def compute(self, run: Run) -> dict[str, Any]:
        choice = sphere_parameters.SphereChoice(run)
        layer = table_parameters.placed_input(run, 30, on_sphere=True)
        sphere = _way_back(layer, choice)
        results = sphere_parameters.report(run, sphere)
        degrees = layer.apply(sphere.mapping.inverse, layer.vertices)
        Region(sphere.mapping, sphere.datum.base).check(degrees.x, degrees.y)
        originals, crs = layer.geometries_at(degrees), sphere.datum.result_crs
        typed = layer.coordinate_headers
        wanted = typed or is_table_output(run, "OUTPUT")
        columns = coordinate_columns(layer, degrees, ("lon", "lat")) if wanted else {}
        kept = Kept(layer, outdated=set(typed) - {*SPHERE_COLUMNS, *CONE_COLUMNS})
        output = Output("OUTPUT", len(layer), columns, kept, originals, layer.wkb_type, crs)
        return results | write(run, output)


def _way_back(layer: Layer, choice: sphere_parameters.SphereChoice) -> Sphere:
    """The sphere of the layer's CRS, checked against one that the parameters give."""
    if not layer.crs.isValid():
        if not choice.given:
            raise GaussError(f"{layer.label} has no CRS. Pick or define the sphere it lies on.")
        return choice.sphere()
    own = Sphere.of_crs(layer.crs)
    if own is None:
        raise GaussError(
            f"{layer.label} is in {Definition(layer.crs).name!r}, which is no sphere or cone of "
            "this plugin, so there is nothing to bring back. To leave a grid, use QGIS's "
            "“Reproject layer”. If it does lie on a sphere, remove its CRS and pick that sphere."
        )
    given = choice.sphere(own.datum) if choice.given else own
    if not own.is_same(given):
        raise GaussError(f"{layer.label} lies on {own}, not on {given}. Leave the sphere out.")
    return own
