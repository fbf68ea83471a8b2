"""Reduce sides to a grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputString

from .. import grid_parameters, sphere_parameters, styles, table_parameters
from ..compat import LINES, WKB_LINE
from ..errors import GaussError
from ..geodesy.grids.stages import grid_stages, grid_verdict
from ..geodesy.lines.geod import GaussGeod
from ..geodesy.mappings.conformal import GaussSphere
from ..geodesy.mappings.kinds import Extent
from ..outputs import Output, write
from ..qgis_crs import Sphere, source_definition
from ..route import ToBase, off_the_sphere
from ..run import Run
from ..shapes import Shapes
from ..sides import SideChoice, add_sides, compared
from .base import Algorithm


class Reduce(Algorithm):
    identifier = "reduce"
    title = "Reduce sides to a grid"
    summary = "Takes each side from the ground by way of the ellipsoid and the sphere to a grid."
    details = (
        "For points, the sides are those of their Delaunay net, or the pairs that a table names in "
        "its fields 'from' and 'to'. For lines, they are the segments.",
        "A level distance on the ground times 'combined_factor' is the distance in the grid. An "
        "azimuth minus 'convergence' (degrees) plus 'arc_to_chord' (arcseconds) is the grid "
        "bearing. Lengths are metres. The sides are coloured by their combined factor.",
        grid_parameters.HELP,
        grid_parameters.HEIGHT_HELP,
        table_parameters.HELP,
        sphere_parameters.SHIFT_HELP.replace("sphere", "grid"),
    )
    keywords = "ground reduction arc-to-chord line scale combined factor bearing distance"

    def define(self) -> None:
        add_sides(self)
        grid_parameters.add_grid(self, "INPUT")
        with self.advanced():
            self.add_choice("AZIMUTHS_FROM", "Azimuths from", "north")
        table_parameters.add_table(self)
        sphere_parameters.add_ballpark(self)
        self.add_sink("OUTPUT", "Reduced sides", LINES)
        self.add_result(QgsProcessingOutputString("VERDICT", "Verdict"))

    def compute(self, run: Run) -> dict[str, Any]:
        grid, choice = grid_parameters.chosen_grid(run), SideChoice(run)
        layer = choice.layer
        grid = grid or grid_parameters.usual_grid(run, layer, choice.places)
        results = grid_parameters.report(run, grid)
        crs, places = off_the_sphere(layer, choice.places)
        places = layer.apply(ToBase(run, source_definition(crs, layer.label), grid.datum), places)
        images, sides = layer.apply(grid.plane.forward, places), choice.sides(places)

        meridian, parallel = Extent().add(places.x, places.y).middle()
        fitted = Sphere(GaussSphere(grid.plane.ellipsoid, parallel, meridian), grid.datum)
        sphere, origin = grid.sphere or fitted, run.choice("AZIMUTHS_FROM")
        run.tell(f"Sphere: {sphere}.")
        columns = compared(run, GaussGeod(sphere.mapping, azimuths_from=origin), places, sides)

        heights = grid_parameters.heights(run, layer, places)
        heights = np.zeros(len(places.x)) if heights is None else heights
        used = np.union1d(sides.first, sides.second)
        for at in used[np.isnan(heights[used]) & ~np.isnan(places.x[used])]:
            raise layer.fault(places.owner[at], "it has no height.")
        height, ends = (heights[sides.first] + heights[sides.second]) / 2, sides.ends(places)
        theirs = [*grid.by_proj(*ends[:2]), *grid.by_proj(*ends[2:])]
        columns |= grid_stages(grid.plane, ends, height, theirs, columns, origin)
        known = ~np.isnan(columns["combined_factor"])
        if not known.any():
            raise GaussError("There is no side to reduce.")
        verdict = grid_verdict(grid.plane, {name: cells[known] for name, cells in columns.items()})
        run.tell(verdict)

        shapes = Shapes(layer.wkb_type)
        output = Output(
            "OUTPUT",
            len(sides.first),
            columns,
            sides.kept,
            shapes.sides(images, sides.first, sides.second, in_degrees=False),
            shapes.wkb_type(WKB_LINE),
            grid.crs,
            style=styles.combined_factors(columns["combined_factor"][known]),
        )
        return {"VERDICT": verdict, **results, **write(run, output)}
