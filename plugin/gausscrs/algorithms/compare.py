"""Compare with geodesics."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from .. import sphere_parameters, styles, table_parameters
from ..compat import LINES, WKB_LINE
from ..crs.region import Region
from ..errors import GaussError
from ..geodesy.lines.comparison import agreement
from ..geodesy.lines.geod import GaussGeod
from ..outputs import Output, write
from ..run import Run
from ..shapes import Shapes
from ..sides import SideChoice, add_sides, compared
from .base import Algorithm


class Compare(Algorithm):
    identifier = "compare"
    title = "Compare with geodesics"
    summary = (
        "Computes sides on the sphere, reduces them to the ellipsoid, and sets them beside QGIS's "
        "own ellipsoidal measure."
    )
    details = (
        "For points, the sides are those of their Delaunay net, or the pairs that a table names in "
        "its fields 'from' and 'to'. For lines, they are the segments.",
        "Lengths are metres and azimuths are degrees. Differences and reductions of azimuths are "
        "arcseconds. A difference is the sphere's result minus the geodesic's, and a reduction is "
        "sphere minus ellipsoid. The sides are coloured by their difference in length.",
        sphere_parameters.HELP,
        "For input that already lies on a sphere, that sphere is the default.",
        table_parameters.HELP,
        sphere_parameters.SHIFT_HELP,
    )
    keywords = "reduction azimuth length distance side triangulation delaunay"

    def define(self) -> None:
        add_sides(self)
        self.add_choice("METHOD", "Method of reduction", "quadrature")
        sphere_parameters.add_sphere(self)
        with self.advanced():
            self.add_flag(
                "OWN_SPHERES",
                "Give each side its own sphere",
                "That of its mean latitude, for long sides and wide areas.",
            )
            self.add_choice("AZIMUTHS_FROM", "Azimuths from", "north")
        sphere_parameters.add_ballpark(self)
        self.add_sink("OUTPUT", "Compared sides", LINES)
        table_parameters.add_table(self)
        self.add_result(QgsProcessingOutputString("VERDICT", "Verdict"))
        self.add_result(QgsProcessingOutputNumber("LENGTH_DIFF", "Largest difference in metres"))
        self.add_result(
            QgsProcessingOutputNumber("AZIMUTH_DIFF", "Largest difference in arcseconds")
        )

    def compute(self, run: Run) -> dict[str, Any]:
        choice = sphere_parameters.SphereChoice(run)
        given = SideChoice(run, choice.ready)
        layer = given.layer
        sphere, places = choice.on_datum(layer, given.places)
        mapping, method = sphere.mapping, run.choice("METHOD")
        own = run.flag("OWN_SPHERES")
        used = f"each side's own Gauss sphere, on {sphere.datum}" if own else sphere
        results: dict[str, Any] = sphere_parameters.report(run, used)
        origin = run.choice("AZIMUTHS_FROM")
        geod = GaussGeod(mapping.ellipsoid if own else mapping, method, azimuths_from=origin)

        if not own:
            Region(mapping, sphere.datum.base).check(places.x, places.y)
        sides = given.sides(places)
        columns = compared(run, geod, places, sides)
        results |= _verdict(method, columns["length_diff"], columns["azimuth_diff"])
        run.tell(results["VERDICT"])

        shapes = Shapes(layer.wkb_type)
        output = Output(
            "OUTPUT",
            len(sides.first),
            columns,
            sides.kept,
            shapes.sides(places, sides.first, sides.second, in_degrees=True),
            shapes.wkb_type(WKB_LINE),
            sphere.datum.result_crs,
            style=styles.differences,
        )
        return results | write(run, output)


def _verdict(method: str, lengths: np.ndarray, azimuths: np.ndarray) -> dict[str, Any]:
    known = ~np.isnan(lengths)
    if not known.any():
        raise GaussError("There is no side to compare.")
    return {
        "VERDICT": agreement(method, "QGIS's", lengths[known], azimuths[known]),
        "LENGTH_DIFF": float(np.abs(lengths[known]).max()),
        "AZIMUTH_DIFF": float(np.abs(azimuths[known]).max()),
    }
