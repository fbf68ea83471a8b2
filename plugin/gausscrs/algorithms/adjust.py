"""Adjust a triangulation. All that needs SciPy is imported only when it runs."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from .. import sphere_parameters
from ..adjusting import html_report, parameters
from ..compat import ANY_TABLE, LINES, POINTS, POLYGONS
from ..errors import GaussError
from ..outputs import Output, write
from ..qgis_crs import Datum, Sphere
from ..run import Run
from .base import Algorithm

if TYPE_CHECKING:
    from ..network import Adjustment

_MOST_LISTED = 10


class Adjust(Algorithm):
    identifier = "adjust"
    title = "Adjust a triangulation"
    summary = "Adjusts directions, angles, distances and heights by least squares."
    details = (
        "The stations have the fields 'name' and 'fixed' (yes, no, position, height or datum). "
        "They are a layer of points, whose Z is the height, or a table with 'lon' and 'lat' or "
        "with 'x' and 'y', and perhaps 'height'. New stations need no coordinates.",
        "The observations have the fields 'kind', 'from', 'to', 'value' and 'stdev', with "
        "'backsight' for an angle and 'set' for a direction. The kinds are direction, angle, "
        "azimuth, distance, grid-bearing, grid-distance, horizontal, slope, zenith, "
        "height-difference, height and the coordinates. A field book may have a field for each "
        "kind, and 'face', 'instrument_height' and 'target_height'.",
        "Angles may be written as in 52°42′2.5″ or 52-42-2.5. Their standard deviations are "
        "arcseconds, or cc with gon. A 'distance' is one on the ellipsoid, also where the stations "
        "are in a projected CRS. Both tables may be text files or workbooks as they were typed.",
        "The log gives the verdict. A side with an outlier is red, and so is the outlier's row "
        "among the observations. No observation is removed unless you ask for it.",
        "The confidence ellipses are drawn enlarged. View them in a conformal CRS such as UTM: a "
        "map in degrees stretches them.",
    )
    keywords = "network least squares survey error ellipse outlier blunder"

    def define(self) -> None:
        parameters.add_first(self)
        self.add_sink("OUTPUT_STATIONS", "Adjusted stations", POINTS)
        self.add_sink("OUTPUT_SIDES", "Sides", LINES, optional=True)
        self.add_sink("OUTPUT_ELLIPSES", "Error ellipses", POLYGONS, optional=True)
        self.add_sink("OUTPUT_OBSERVATIONS", "Residuals", ANY_TABLE, optional=True)
        self.add_sink(
            "OUTPUT_TRIANGLES", "Triangle misclosures", ANY_TABLE, optional=True, by_default=False
        )
        parameters.add_further(self)
        html_report.add_report(self)
        self.add_result(QgsProcessingOutputString("VERDICT", "Verdict"))
        self.add_result(QgsProcessingOutputBoolean("PASSED", "Passed all tests"))
        self.add_result(QgsProcessingOutputNumber("SIGMA0", "σ0"))
        self.add_result(QgsProcessingOutputNumber("DEGREES_OF_FREEDOM", "Degrees of freedom"))
        self.add_result(QgsProcessingOutputNumber("OUTLIERS", "Outliers, flagged or removed"))
        self.add_result(QgsProcessingOutputNumber("SCALE_PPM", "Scale of the distances in ppm"))

    def canExecute(self) -> tuple[bool, str]:
        try:
            importlib.import_module("scipy.sparse.linalg")
        except (ImportError, ValueError) as error:  # The second: built for another NumPy.
            return False, (
                f"The adjustment needs SciPy, which the Python of this QGIS cannot load ({error}). "
                "Install the package python3-scipy with OSGeo4W Setup or with your system's "
                "package manager, and restart QGIS. All other algorithms work without it."
            )
        return True, ""

    def compute(self, run: Run) -> dict[str, Any]:
        available, reason = self.canExecute()
        if not available:
            raise GaussError(reason)
        from ..adjusting.inputs import read_inputs
        from ..adjusting.maps import maps
        from ..adjusting.residuals import residuals
        from ..network.adjustment import adjust_survey
        from ..network.options import Options

        options, inputs = Options(**parameters.solving_options(run)), read_inputs(run)
        path = html_report.report_path(run)
        result = adjust_survey(inputs.survey, options, lambda done, _: run.progress(15 + 60 * done))
        results, outputs = _report(run, result, inputs.datum), maps(run, inputs, result)
        if run.given("OUTPUT_OBSERVATIONS"):
            outputs.append(residuals(inputs, result))
        outputs.append(Output("OUTPUT_TRIANGLES", len(result.triangles["a"]), result.triangles))
        results |= write(run, *outputs)
        if path:
            results |= html_report.write_report(run, path, result, inputs.observations.name[1:-1])
        return results


def _report(run: Run, result: Adjustment, datum: Datum | None) -> dict[str, Any]:
    summary = result.summary
    results = {"SPHERE_USED": ""}
    if datum and result.sphere:
        results = sphere_parameters.report(run, Sphere(result.sphere, datum))
    else:
        run.tell(f"Surface: {summary['surface']}.")
    run.tell(f"Datum: {summary['datum']}.")
    if {"direction", "angle"} & set(result.observations["kind"]):
        run.tell(f"Angles count {summary['angles']}.")
    (run.tell if summary["passed"] else run.warn)(result.verdict)
    if len(summary["groups"]) > 1 and summary["sigma0"] is not None:
        groups = {name: group["sigma0"] for name, group in summary["groups"].items()}
        run.tell(f"σ0: {', '.join(f'{n} {s:.2f}' for n, s in groups.items() if s is not None)}.")
    for what, suspects in (("Removed", summary["removed"]), ("Outlier", summary["outliers"])):
        for suspect in suspects[:_MOST_LISTED]:
            run.warn(
                f"{what}: {suspect['observation']}, with a standardized residual of "
                f"{abs(suspect['standardized_residual']):.1f} and an estimated blunder of "
                f"{suspect['estimated_blunder']:+.4g} {suspect['unit']}."
            )
        if len(suspects) > _MOST_LISTED:
            run.warn(f"{what}: {len(suspects) - _MOST_LISTED:,} more, listed under “Residuals”.")
    return results | {
        "VERDICT": result.verdict,
        "PASSED": summary["passed"],
        "SIGMA0": None if result.sigma0 is None else float(result.sigma0),
        "DEGREES_OF_FREEDOM": int(result.degrees_of_freedom),
        "OUTLIERS": len(summary["outliers"]) + len(summary["removed"]),
        "SCALE_PPM": summary["scale_ppm"],
    }
