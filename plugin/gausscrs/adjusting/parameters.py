"""The adjustment's parameters. They bear the names of the package's options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterCrs

from .. import sphere_parameters, table_parameters
from ..compat import ANY_TABLE, POINT_GEOMETRY
from ..layers import Layer
from ..run import Run
from ..sides import names_ends

if TYPE_CHECKING:
    from ..algorithms.base import Algorithm

#: The roles that have a field of their own in the dialog.
_FIELDS = {
    "kind": "kinds",
    "from": "stations",
    "backsight": "backsights",
    "to": "targets",
    "value": "values",
    "stdev": "standard deviations",
    "set": "sets",
}
#: And the kinds that have one for their default standard deviation.
_STDEVS = {
    "direction": ("directions", "1.5″ or 5 cc"),
    "angle": ("angles", "2″ or 0.6 mgon"),
    "distance": ("distances", "2 mm + 2 ppm. It also serves slope, horizontal and grid distances"),
    "azimuth": ("azimuths", "5″. It also serves grid bearings"),
    "zenith": ("zenith angles", "3″"),
    "height-difference": ("height differences", "2 mm or 1 mm/√km"),
}
_LISTS = "AXES AZIMUTHS_FROM OBSERVATION_UNIT LENGTH_UNIT"
_FLAGS = "REMOVE_OUTLIERS ROBUST DROP_UNDETERMINED SCALE_UNKNOWN VARIANCE_COMPONENTS PLAN A_PRIORI"


def add_first(algorithm: Algorithm) -> None:
    add = algorithm
    add.add_source("STATIONS", "Stations", [ANY_TABLE], likely=_has_stations)
    add.add_source("OBSERVATIONS", "Observations", [ANY_TABLE], likely=_has_observations)
    add.add(
        QgsProcessingParameterCrs("CRS", "CRS of a station table", optional=True),
        "For stations that have no CRS of their own.",
    )
    add.add_choice("ANGLE_UNIT", "Unit of bare angles", None, "By default degrees.")
    add.add_flag("FREE", "Free network", "Fix no station, and keep the shifts least.")
    add.add_flag("PLANE", "Plane network", "With grid distances and grid bearings.")
    add.add_flag(
        "REMOVE_OUTLIERS",
        "Remove outliers",
        "Unless a fixed station or the scale explains the misfit better.",
    )
    with add.advanced():
        add.add_field("NAME_FIELD", "Name field", "STATIONS", "By default one such as 'name'.")
        add.add_field("FIXED_FIELD", "Fixed field", "STATIONS", "By default one such as 'fixed'.")
        hint = "The height at which distances are given. By default 0."
        add.add_number("HORIZON", "Survey horizon in metres", None, hint)
        add.add_choice("AZIMUTHS_FROM", "Azimuths from", "north")
        add.add_flag("CLOCKWISE", "Angles run clockwise", default=True)
        add.add_choice(
            "AXES",
            "Axes of a plane network",
            None,
            "If it has no CRS. By default x east and y north.",
        )
        add.add_choice("OUTLIER_TEST", "Outlier test", "baarda")
        hint = "The probability of flagging any observation of a sound network."
        add.add_number("SIGNIFICANCE", "Significance", 0.05, hint, minValue=0, maxValue=1)
        add.add_number("CONFIDENCE", "Confidence of the ellipses", 0.95, minValue=0, maxValue=1)
        add.add_flag("A_PRIORI", "Precision a priori", "Do not scale it by σ0.")
        hint = "By default it is chosen to suit the sides."
        add.add_number("ENLARGEMENT", "Enlargement of the ellipses", None, hint, minValue=1)
        sphere_parameters.add_sphere(add)


def add_further(algorithm: Algorithm) -> None:
    add = algorithm
    add.add_flag(
        "ROBUST",
        "Robust search for blunders",
        "Removes them too, after a longer search for gross ones.",
    )
    for kind, (plural, example) in _STDEVS.items():
        with add.advanced(kind not in ("direction", "distance")):
            hint = f"For rows that have none of their own. Such as {example}."
            add.add_text(_stdev_name(kind), f"Default standard deviation of {plural}", hint)
    with add.advanced():
        add.add_text(
            "STDEV", "Default standard deviations of other kinds", "As in height=5 mm; x=1 cm."
        )
        add.add_flag("SCALE_UNKNOWN", "Unknown scale of the distances", "As old bases need.")
        hint = "Estimate the weight of each kind or group from its residuals."
        add.add_flag("VARIANCE_COMPONENTS", "Variance components", hint)
        add.add_flag("DROP_UNDETERMINED", "Leave out undetermined stations")
        hint = "Ellipses and redundancy from rough coordinates. The rows need no values."
        add.add_flag("PLAN", "Plan a network", hint)
        add.add_text("OBSERVATION_SHEET", "Sheet of the observations")
        add.add_number("REFRACTION", "Coefficient of refraction", 0.13)
        hint = "If it is not that of the stations."
        add.add_choice("OBSERVATION_UNIT", "Unit of the observed angles", None, hint)
        add.add_choice("LENGTH_UNIT", "Unit of bare lengths", None, "By default metres.")
        hint = "By default the layer's Z, or one such as 'height'."
        add.add_field("HEIGHT_FIELD", "Height field", "STATIONS", hint)
        for role, plural in _FIELDS.items():
            label, hint = f"Observations: field of {plural}", f"By default one such as '{role}'."
            add.add_field(f"{role.upper()}_FIELD", label, "OBSERVATIONS", hint)
        hint = "Each role or kind with its field, as in face=Lage; zenith=V; target_height=Th."
        add.add_text("OBSERVATION_COLUMNS", "Observations: other fields", hint)
    table_parameters.add_reading(add)


def chosen_columns(run: Run, observations: Layer | None) -> dict[str, str]:
    """The user's field for each role or kind. Without the layer, as the dialog has them."""
    header = observations.chosen_header if observations is not None else run.text
    fields = {role: header(f"{role.upper()}_FIELD") for role in _FIELDS}
    return run.pairs("OBSERVATION_COLUMNS") | {role: name for role, name in fields.items() if name}


def reading_options(run: Run) -> dict[str, Any]:
    stdevs = {kind: text for kind in _STDEVS if (text := run.text(_stdev_name(kind)))}
    return {
        **{name.lower(): run.flag(name) for name in ("PLANE", "FREE", "CLOCKWISE", "PLAN")},
        **{n.lower(): run.choice(n) or None for n in _LISTS.split()},
        "horizon": run.number("HORIZON"),
        "stdev": run.pairs("STDEV") | stdevs,
    }


def solving_options(run: Run) -> dict[str, Any]:
    return {
        **{name.lower(): run.flag(name) for name in _FLAGS.split()},
        **{name.lower(): run.number(name) for name in ("SIGNIFICANCE", "CONFIDENCE", "REFRACTION")},
        "outlier_test": run.choice("OUTLIER_TEST"),
    }


def _stdev_name(kind: str) -> str:
    return f"STDEV_{kind.upper().replace('-', '_')}"


def _has_stations(layer: Any) -> bool:
    """Points or a plain table, and no result."""
    names = layer.fields().names()
    fits = layer.geometryType() == POINT_GEOMETRY or not layer.isSpatial()
    return fits and not names_ends(names) and not {"ellipse_major", "misclosure"} & {*names}


def _has_observations(layer: Any) -> bool:
    names = layer.fields().names()
    return not layer.isSpatial() and names_ends(names) and "residual" not in names
