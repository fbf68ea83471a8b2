"""Convert to a grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from .. import grid_parameters, sphere_parameters, table_parameters
from ..compat import ANY_GEOMETRY, ANY_TABLE
from ..layers import Layer, Vertices
from ..outputs import Kept, Output, write
from ..point_columns import coordinate_columns, length_headers, per_point
from ..qgis_crs import source_definition
from ..qgis_grids import Grid
from ..route import ToBase, off_the_sphere, station_crs
from ..run import Run
from .base import Algorithm


class ToGrid(Algorithm):
    identifier = "togrid"
    title = "Convert to a grid"
    summary = (
        "Projects a layer or a table into a grid, and gives points their scale and convergence."
    )
    details = (
        "The Swiss, Dutch, Czech and other double projections are computed by way of their Gauss "
        "sphere, and other conformal grids by PROJ. Attributes, Z and M stay as they are.",
        grid_parameters.HELP,
        "Points get their coordinates as fields, and older ones the prefix 'input_'. They also get "
        "'scale' (grid over ellipsoid) and 'convergence' (true azimuth minus "
        "grid bearing, in degrees). With heights they get 'elevation_factor' (ellipsoid over "
        "ground) and 'combined_factor' (grid over ground).",
        grid_parameters.HEIGHT_HELP,
        table_parameters.HELP,
        sphere_parameters.SHIFT_HELP.replace("sphere", "grid"),
    )
    keywords = "reproject national utm scale factor convergence combined elevation"

    def define(self) -> None:
        self.add_source(
            "INPUT", "Input layer or table", [ANY_TABLE], likely=QgsVectorLayer.isSpatial
        )
        grid_parameters.add_grid(self, "INPUT")
        table_parameters.add_table(self)
        sphere_parameters.add_ballpark(self)
        self.add_sink("OUTPUT", "In the grid", ANY_GEOMETRY)

    def compute(self, run: Run) -> dict[str, Any]:
        grid = grid_parameters.chosen_grid(run)
        layer = table_parameters.placed_input(run, 30)
        grid = grid or grid_parameters.usual_grid(run, layer, layer.vertices)
        results = grid_parameters.report(run, grid)
        crs, places = off_the_sphere(layer, layer.vertices)
        to_base = ToBase(run, source_definition(crs, layer.label), grid.datum)
        degrees = layer.apply(to_base, places)
        images = layer.apply(grid.plane.forward, degrees)
        to_base.check_drift(places[:2], grid.crs, images[:2])
        columns = coordinate_columns(layer, images, station_crs(grid.crs).record.grid_names)
        kept = Kept(layer, outdated=length_headers(layer) if columns else ())
        columns |= _factors(run, grid, layer, degrees)
        shapes = layer.geometries_at(images)
        output = Output("OUTPUT", len(layer), columns, kept, shapes, layer.wkb_type, grid.crs)
        return results | write(run, output)


def _factors(run: Run, grid: Grid, layer: Layer, degrees: Vertices) -> dict[str, np.ndarray]:
    """For a layer of single points. Other features have no one scale."""
    if not per_point(layer, degrees, x=degrees.x):
        if run.given("HEIGHT") or run.given("HEIGHT_FIELD"):
            run.warn("Only points get factors. For lines, use “Reduce sides to a grid”.")
        return {}
    heights = grid_parameters.heights(run, layer, degrees)
    factors = grid.plane.factors_at(degrees.x, degrees.y, 0.0 if heights is None else heights)
    names = factors._fields[: 2 if heights is None else 4]
    return per_point(layer, degrees, **dict(zip(names, map(np.asarray, factors))))
