"""Compare with geodesics."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsDistanceArea,
    QgsPointXY,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from .. import sphere_parameters, styles
from ..compat import ANY_TABLE, LINES, POINTS, WKB_LINE
from ..crs.region import Region
from ..errors import GaussError
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.lines.comparison import agreement, compare_lines
from ..geodesy.lines.geod import GaussGeod
from ..layers import Layer
from ..outputs import Output, write
from ..run import Run
from ..shapes import Shapes
from ..sides import line_sides, net_sides, paired_sides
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
        sphere_parameters.SHIFT_HELP,
    )
    keywords = "reduction azimuth length distance side triangulation delaunay"

    def define(self) -> None:
        self.add_source("INPUT", "Stations or lines", [POINTS, LINES])
        self.add_field("NAME_FIELD", "Name field", "INPUT", "By default one such as 'name'.")
        self.add_source(
            "PAIRS", "Pairs of stations", [ANY_TABLE], "With 'from' and 'to'.", optional=True
        )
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
        self.add_result(QgsProcessingOutputString("VERDICT", "Verdict"))
        self.add_result(QgsProcessingOutputNumber("LENGTH_DIFF", "Largest difference in metres"))
        self.add_result(
            QgsProcessingOutputNumber("AZIMUTH_DIFF", "Largest difference in arcseconds")
        )

    def compute(self, run: Run) -> dict[str, Any]:
        choice = sphere_parameters.SphereChoice(run)
        layer, pairs = Layer(run, "INPUT", 15), Layer.optional(run, "PAIRS", 20)
        of_lines = layer.holds_lines
        if of_lines and pairs is not None:
            raise GaussError(f"{layer.label} holds lines, but pairs are for a layer of stations.")
        sphere, places = choice.on_datum(layer, layer.vertices if of_lines else layer.points())
        mapping, method = sphere.mapping, run.choice("METHOD")
        own = run.flag("OWN_SPHERES")
        used = f"each side's own Gauss sphere, on {sphere.datum}" if own else sphere
        results: dict[str, Any] = sphere_parameters.report(run, used)
        origin = run.choice("AZIMUTHS_FROM")
        geod = GaussGeod(mapping.ellipsoid if own else mapping, method, azimuths_from=origin)

        if not own:
            Region(mapping, sphere.datum.base).check(places.x, places.y)
        if of_lines:
            sides = line_sides(layer)
        else:
            sides = net_sides(layer, places) if pairs is None else paired_sides(layer, pairs)
        ends = [values[end] for end in (sides.first, sides.second) for values in places[:2]]
        columns = {
            "from": sides.names[sides.first],
            "to": sides.names[sides.second],
            "method": np.full(len(sides.first), method),
            **compare_lines(geod, ends, _geodesics(run, mapping.ellipsoid, ends)),
        }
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
            sphere.datum.crs,
            style=styles.differences,
        )
        return results | write(run, output)


def _geodesics(run: Run, ellipsoid: Ellipsoid, ends: list[np.ndarray]) -> list[np.ndarray]:
    """Azimuth, back azimuth and length by QGIS, on the sphere's ellipsoid and not the project's."""
    measure = run.in_main_thread(QgsDistanceArea)  # It builds a CRS.
    if not measure.setEllipsoid(ellipsoid.a, ellipsoid.a * (1 - ellipsoid.f)):
        raise GaussError(f"QGIS cannot measure on the ellipsoid {ellipsoid.name}.")
    lines = np.column_stack(ends)
    known, found = np.flatnonzero(~np.isnan(lines).any(axis=1)), np.full((len(lines), 3), np.nan)
    for index, line in run.steps(zip(known, lines[known].tolist()), len(known), 60):
        start, end = QgsPointXY(*line[:2]), QgsPointXY(*line[2:])
        bearings = measure.bearing(start, end), measure.bearing(end, start)
        found[index] = *bearings, measure.measureLine(start, end)
    return [np.degrees(found[:, 0]), np.degrees(found[:, 1]), found[:, 2]]


def _verdict(method: str, lengths: np.ndarray, azimuths: np.ndarray) -> dict[str, Any]:
    known = ~np.isnan(lengths)
    if not known.any():
        raise GaussError("There is no side to compare.")
    return {
        "VERDICT": agreement(method, "QGIS's", lengths[known], azimuths[known]),
        "LENGTH_DIFF": float(np.abs(lengths[known]).max()),
        "AZIMUTH_DIFF": float(np.abs(azimuths[known]).max()),
    }
