"""The adjusted stations, the sides and the ellipses as layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from .. import styles
from ..compat import WKB_LINE, WKB_POINT, WKB_POLYGON
from ..layers import Vertices
from ..network import Adjustment
from ..network.rows.results import joined_stations
from ..network.surfaces import Plane
from ..outputs import Kept, Output
from ..run import Run
from ..shapes import Offset, Shapes, mind_the_map, offset_on, round_factor
from .inputs import Inputs

#: The largest ellipse's semi-axis as drawn, as a share of the median side.
_ELLIPSE_SHARE = 0.35


def maps(run: Run, inputs: Inputs, result: Adjustment) -> list[Output]:
    stations, rows, kept = joined_stations(inputs.survey, result)
    sides, crs = result.sides, inputs.crs
    in_degrees = inputs.survey.placement.in_degrees
    dropped = set(inputs.stations.headers) - set(kept)
    outdated = [header for header, name in kept.items() if name != header]
    like = inputs.stations.wkb_type if inputs.stations.has_geometry else WKB_POINT
    shapes = Shapes(QgsWkbTypes.addZ(like) if "height" in result.stations else like)
    places, offset = _places(inputs, result, rows)
    positions = {name: position for position, name in enumerate(stations["name"])}
    first, second = (np.array([positions[n] for n in sides[end]], int) for end in ("from", "to"))

    major, minor = stations["confidence_major"], stations["confidence_minor"]
    uncertain = np.flatnonzero(major > 0)
    factor = run.number("ENLARGEMENT") or 1.0
    if not run.given("ENLARGEMENT") and uncertain.size and first.size:
        factor = round_factor(_ELLIPSE_SHARE * np.median(sides["length"]) / major[uncertain].max())
    outlines = shapes.ellipses(
        places, factor * major, factor * minor, stations["ellipse_azimuth"], offset
    )
    figures = {
        name: values[uncertain]
        for name, values in stations.items()
        if name == "name" or name.startswith(("ellipse_", "confidence_m"))
    }
    if in_degrees:
        mind_the_map(run)
    all_removed = result.summary["removed"] and not result.summary["outliers"]
    legend = f"{100 * result.summary['confidence']:g} %, enlarged {factor:,.0f} times"
    return [
        Output(
            "OUTPUT_STATIONS",
            len(positions),
            stations,
            Kept(inputs.stations, rows, dropped, outdated),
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
            shapes.sides(places, first, second, in_degrees=in_degrees),
            shapes.wkb_type(WKB_LINE),
            crs,
            style=styles.sides("With a removed outlier" if all_removed else "With an outlier"),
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


def _places(inputs: Inputs, result: Adjustment, rows: np.ndarray) -> tuple[Vertices, Offset]:
    """The stations in the results' CRS, and the way to points around them."""
    placement, positions, table = inputs.survey.placement, result.positions, result.stations
    given = Vertices(*(values[rows] for values in inputs.stations.points()))
    # Where no layer and no CRS has to be matched, north is up whatever the axes are.
    north_up = not inputs.stations.has_geometry and not inputs.crs.isValid()
    x, y = positions.T / placement.unit if north_up else (table[name] for name in placement.names)
    z = (
        np.where(np.isnan(table["height"]), given.z, table["height"])
        if "height" in table
        else given.z
    )
    places = given._replace(x=x, y=y, z=z)
    if placement.ellipsoid is None:
        plane = Plane("en" if north_up else placement.axes, placement.unit)
        return places, lambda at, *steps: plane.to_given(positions[at] + np.column_stack(steps)).T
    degrees, projection = offset_on(placement.ellipsoid, *positions.T), placement.projection
    return places, (lambda *steps: projection[1](*degrees(*steps))) if projection else degrees
