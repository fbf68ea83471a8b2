"""Adjust a triangulation. All that needs SciPy is imported only when it runs."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
)

from .. import sphere_parameters, styles
from ..compat import ANY_TABLE, LINES, POINTS, POLYGONS, WKB_LINE, WKB_POINT, WKB_POLYGON
from ..errors import GaussError
from ..layers import Layer
from ..outputs import Kept, Output, write
from ..qgis_crs import Sphere
from ..run import Run
from ..shapes import Shapes, mind_the_map, round_factor
from ..sides import leave_out_unselected
from ..tables.headers import find_axes
from .base import Algorithm

if TYPE_CHECKING:
    from ..network import Adjustment
    from ..placement import Placement
    from ..tables.table import Table

#: The largest ellipse's semi-axis as drawn, as a share of the median side.
_ELLIPSE_SHARE = 0.35


class Adjust(Algorithm):
    identifier = "adjust"
    title = "Adjust a triangulation"
    summary = "Adjusts directions, angles, distances and azimuths by least squares on the sphere."
    details = (
        "The stations have the fields 'name' and 'fixed' (yes, no or datum). They are a layer of "
        "points, or a table with 'lon' and 'lat' or with 'x' and 'y'. New stations need no "
        "coordinates.",
        "The observations have the fields 'kind' (direction, angle, distance, azimuth, or a "
        "coordinate), 'from', 'to', 'value' and 'stdev', with 'backsight' for an angle and 'set' "
        "for a direction. Angles may be written as in 52°42′2.5″ or 52-42-2.5. Their standard "
        "deviations are arcseconds, or cc with gon. Distances are metres on the ellipsoid, also "
        "where the stations are in a projected CRS.",
        "The log gives the verdict. A side with an outlier is red, and so is the outlier's row "
        "among the observations. No observation is removed unless you ask for it.",
        "The confidence ellipses are drawn enlarged. View them in a conformal CRS such as UTM: a "
        "map in degrees stretches them.",
    )
    keywords = "network least squares survey error ellipse outlier blunder"

    def define(self) -> None:
        self.add_source("STATIONS", "Stations", [ANY_TABLE])
        self.add_source("OBSERVATIONS", "Observations", [ANY_TABLE])
        self.add(
            QgsProcessingParameterCrs("CRS", "CRS of a station table", optional=True),
            "For stations that have no CRS of their own.",
        )
        self.add_choice("ANGLE_UNIT", "Unit of bare angles", "degrees", "Without ° or g.")
        self.add_flag("FREE", "Free network", "Fix no station, and keep the shifts least.")
        self.add_flag("PLANE", "Plane network", "With grid distances and grid bearings.")
        self.add_flag("REMOVE_OUTLIERS", "Remove outliers", "One at a time, the worst first.")
        with self.advanced():
            self._define_advanced()
            sphere_parameters.add_sphere(self)
        self.add_sink("OUTPUT_STATIONS", "Adjusted stations", POINTS)
        self.add_sink("OUTPUT_SIDES", "Sides", LINES, optional=True)
        self.add_sink("OUTPUT_ELLIPSES", "Error ellipses", POLYGONS, optional=True)
        self.add_sink("OUTPUT_OBSERVATIONS", "Residuals", ANY_TABLE, optional=True)
        self.add_sink("OUTPUT_TRIANGLES", "Triangle misclosures", ANY_TABLE, optional=True)
        self.parameterDefinition("OUTPUT_TRIANGLES").setCreateByDefault(False)
        self.add_result(QgsProcessingOutputString("VERDICT", "Verdict"))
        self.add_result(QgsProcessingOutputBoolean("PASSED", "Passed all tests"))
        self.add_result(QgsProcessingOutputNumber("SIGMA0", "σ0"))
        self.add_result(QgsProcessingOutputNumber("DEGREES_OF_FREEDOM", "Degrees of freedom"))
        self.add_result(QgsProcessingOutputNumber("OUTLIERS", "Outliers, flagged or removed"))

    def _define_advanced(self) -> None:
        self.add_field("NAME_FIELD", "Name field", "STATIONS", "By default one such as 'name'.")
        self.add_field("FIXED_FIELD", "Fixed field", "STATIONS", "By default one such as 'fixed'.")
        self.add_number(
            "HORIZON", "Survey horizon in metres", 0.0, "The height at which distances are given."
        )
        self.add_choice("AZIMUTHS_FROM", "Azimuths from", "north")
        self.add_flag("CLOCKWISE", "Angles run clockwise", default=True)
        self.add_choice("AXES", "Axes of a plane network", "en", "If it has no CRS.")
        self.add_choice("OUTLIER_TEST", "Outlier test", "baarda")
        hint = "The probability of flagging any observation of a sound network."
        self.add_number("SIGNIFICANCE", "Significance", 0.05, hint, minValue=0, maxValue=1)
        self.add_number("CONFIDENCE", "Confidence of the ellipses", 0.95, minValue=0, maxValue=1)
        self.add_flag("A_PRIORI", "Precision a priori", "Do not scale it by σ0.")
        hint = "By default it is chosen to suit the sides."
        self.add_number("ENLARGEMENT", "Enlargement of the ellipses", None, hint, minValue=1)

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
        from .. import network
        from ..crs.placing import ECHOED
        from ..network.observation_rows import HEADERS
        from ..placement import Placement

        stations = Layer(run, "STATIONS", 4).as_typed_table()
        observations = Layer(run, "OBSERVATIONS", 8).as_typed_table()
        points, read = _station_table(stations)
        rows = _table(observations)
        ends = [
            header for end in ("from", "backsight", "to") if (header := rows.find(HEADERS[end]))
        ]
        leave_out_unselected(stations, read[0], observations, ends, "observation")
        rows = _table(observations) if len(observations) < rows.size else rows
        placement = Placement(run, stations, points, rows)

        def progress(fraction: float, stage: str) -> None:
            run.progress(15 + 60 * fraction)

        result = network.adjust(
            points, rows, progress=progress, **_options(run), **placement.options
        )
        results = _report(run, result, placement)
        kept = Kept(stations, None, read, _coordinate_fields(stations))
        residuals = Output(
            "OUTPUT_OBSERVATIONS",
            len(observations),
            result.observations,
            Kept(observations, None, set(ECHOED) - {"row", "observed"}),
            style=styles.observations,
        )
        triangles = Output("OUTPUT_TRIANGLES", len(result.triangles["a"]), result.triangles)
        return results | write(run, *_maps(run, result, placement, kept), residuals, triangles)


def _table(layer: Layer) -> Table:
    from ..tables.table import Table

    columns = {header: layer.column(header) for header in layer.headers}
    return Table(columns, layer.label, layer.ids, "feature")


def _coordinate_fields(layer: Layer) -> set[str]:
    axes = [axis for found in find_axes(layer.headers).values() for axis in found]
    return {header for axis in axes for header in (*axis.columns, axis.hemisphere) if header}


def _station_table(layer: Layer) -> tuple[Table, list[str | None]]:
    """The table with the chosen fields under the engine's names, and those two fields."""
    from ..network.station_rows import FIXED_HEADERS

    table = _table(layer)
    name, fixed = (
        layer.name_header(),
        layer.chosen_header("FIXED_FIELD") or table.find(FIXED_HEADERS),
    )
    if name is None:
        raise table.missing("name")
    coordinates = _coordinate_fields(layer)
    columns = {header: cells for header, cells in table.columns.items() if header in coordinates}
    roles = {"fixed": table.columns[fixed]} if fixed else {}
    table.columns = {"name": table.columns[name], **roles, **columns}
    return table, [name, fixed]


def _options(run: Run) -> dict[str, Any]:
    """The parameters bear the names of the engine's options."""
    lists = ("ANGLE_UNIT", "AZIMUTHS_FROM", "OUTLIER_TEST")
    return {
        **{name.lower(): run.choice(name) for name in lists},
        **{n.lower(): run.flag(n) for n in ("FREE", "REMOVE_OUTLIERS", "CLOCKWISE", "A_PRIORI")},
        **{n.lower(): run.number(n) for n in ("HORIZON", "SIGNIFICANCE", "CONFIDENCE")},
    }


def _report(run: Run, result: Adjustment, placement: Placement) -> dict[str, Any]:
    summary = result.summary
    results = {"SPHERE_USED": ""}
    if placement.datum:
        results = sphere_parameters.report(run, Sphere(result.sphere, placement.datum))
    else:
        run.tell(f"Surface: {summary['surface']}.")
    run.tell(f"Datum: {summary['datum']}.")
    (run.tell if summary["passed"] else run.warn)(result.verdict)
    for what, suspects in (("Removed", summary["removed"]), ("Outlier", summary["outliers"])):
        for suspect in suspects:
            run.warn(
                f"{what}: {suspect['observation']}, with a standardized residual of "
                f"{abs(suspect['standardized_residual']):.1f} and an estimated blunder of "
                f"{suspect['estimated_blunder']:+.4g} {suspect['unit']}."
            )
    return results | {
        "VERDICT": result.verdict,
        "PASSED": summary["passed"],
        "SIGMA0": None if result.sigma0 is None else float(result.sigma0),
        "DEGREES_OF_FREEDOM": int(result.degrees_of_freedom),
        "OUTLIERS": len(summary["outliers"]) + len(summary["removed"]),
    }


def _maps(run: Run, result: Adjustment, placement: Placement, kept: Kept) -> list[Output]:
    """The stations, the sides and the ellipses."""
    stations, sides, crs = result.stations, result.sides, placement.crs
    shapes, places = Shapes(kept.layer.wkb_type), placement.adjusted(result)
    positions = {name: position for position, name in enumerate(stations["name"])}
    first, second = (np.array([positions[n] for n in sides[end]], int) for end in ("from", "to"))

    uncertain = np.flatnonzero(stations["confidence_major"] > 0)
    major, minor = stations["confidence_major"], stations["confidence_minor"]
    factor = run.number("ENLARGEMENT") or 1.0
    if not run.given("ENLARGEMENT") and uncertain.size and first.size:
        factor = round_factor(_ELLIPSE_SHARE * np.median(sides["length"]) / major[uncertain].max())
    outlines = shapes.ellipses(
        places,
        factor * major,
        factor * minor,
        stations["ellipse_azimuth"],
        placement.offset(result),
    )
    figures = {
        name: values[uncertain]
        for name, values in stations.items()
        if name == "name" or name.startswith(("ellipse_", "confidence_"))
    }
    if placement.in_degrees:
        mind_the_map(run)
    legend = f"{100 * result.summary['confidence']:g} %, enlarged {factor:,.0f} times"
    return [
        Output(
            "OUTPUT_STATIONS",
            len(positions),
            stations,
            kept,
            shapes.points(places),
            shapes.wkb_type(WKB_POINT),
            crs,
            style=styles.stations,
        ),
        Output(
            "OUTPUT_SIDES",
            len(first),
            sides,
            None,
            shapes.sides(places, first, second, in_degrees=placement.in_degrees),
            shapes.wkb_type(WKB_LINE),
            crs,
            style=styles.sides,
        ),
        Output(
            "OUTPUT_ELLIPSES",
            len(uncertain),
            figures | {"enlargement": np.full(len(uncertain), factor)},
            None,
            (outline for outline, size in zip(outlines, major) if size > 0),
            shapes.wkb_type(WKB_POLYGON),
            crs,
            style=styles.ellipses(legend),
        ),
    ]
