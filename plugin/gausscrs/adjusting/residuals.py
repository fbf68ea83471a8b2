"""The table of residuals: to be read at a glance, and to be adjusted again as it is."""

from __future__ import annotations

import contextlib
import math
import re

import numpy as np

from .. import styles
from ..errors import GaussError
from ..network import Adjustment
from ..network.rows.results import joined_observations
from ..network.rows.values import with_stations_filled_in
from ..outputs import Kept, Output
from ..tables.angles import format_angle, parse_angle
from ..tables.numbers import text_of
from .inputs import Inputs

_FIRST = (
    "outlier residual residual_unit standardized_residual kind from backsight to value stdev set "
    "estimated_blunder minimal_detectable_bias redundancy removed row"
)
#: The roles whose columns the result repeats in a standard form.
_REPEATED = "kind from backsight to set round stdev unit stdev_unit minutes seconds"


def residuals(inputs: Inputs, result: Adjustment) -> Output:
    survey = inputs.survey
    layout, table = survey.layout, survey.observation_table
    columns, rows, _ = joined_observations(survey, result)
    columns |= _values(inputs, columns, rows)
    columns |= {"unit": columns["value_unit"], "stdev_unit": columns["residual_unit"]}
    # A field book gives these once for each set-up, but here each row stands alone.
    filled = with_stations_filled_in(table, layout)
    for header in map(layout.headers.get, ("face", "instrument_height") * (filled is not table)):
        columns |= {header: filled.texts(header, rows)} if header else {}
    columns = {name: columns[name] for name in (*_FIRST.split(), *columns)}

    dropped = {*map(layout.headers.get, _REPEATED.split()), *layout.stdevs.values(), *columns}
    dropped |= {header for r in layout.readings for header in (r.header, *r.parts)}
    kept = Kept(inputs.observations, rows, dropped, [layout.headers.get("weight", "weight")])
    # Two digits of the smallest standard deviation.
    least = columns["stdev"].min() * ((survey.relative_weights and result.sigma0) or 1.0)
    places = int(np.clip(1 - math.floor(math.log10(least)), 2, 6))
    decimals = dict.fromkeys(
        ("residual", "stdev", "estimated_blunder", "minimal_detectable_bias"), places
    )
    decimals |= {"standardized_residual": 1, "redundancy": 2, "observed": 7, "adjusted": 7}
    return Output(
        "OUTPUT_OBSERVATIONS", len(rows), columns, kept, style=styles.observations(decimals)
    )


def _values(
    inputs: Inputs, columns: dict[str, np.ndarray], rows: np.ndarray
) -> dict[str, np.ndarray]:
    """Each value as it was typed, and its face if its column named one."""
    layout, table = inputs.survey.layout, inputs.survey.observation_table
    observed, units = columns["observed"].tolist(), columns["value_unit"]
    texts = np.array(list(map(text_of, observed)), dtype=object)
    faces, left = np.full(len(rows), "", dtype=object), np.ones(len(rows), dtype=bool)
    for reading in layout.readings:
        parts = [table.texts(header, rows) for header in (reading.header, *reading.parts)]
        for at in np.flatnonzero(left & (parts[0] != "")).tolist():
            typed = " ".join(part[at] for part in parts).strip().replace(",", ".")
            if text := _spelling(typed, observed[at], units[at], columns["kind"][at]):
                texts[at], faces[at], left[at] = text, "I" * reading.face, False
    return {"value": texts, "face": faces} if any(faces) else {"value": texts}


def _spelling(typed: str, value: float, unit: str, kind: str) -> str | None:
    """The typed text if it gives the value. One that was packed gets its signs."""
    if unit not in ("degrees", "gon"):
        return (
            typed if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", typed) and float(typed) == value else None
        )
    axis, degrees = (
        kind if kind in ("lon", "lat") else "angle",
        value * (0.9 if unit == "gon" else 1),
    )
    for read_as in (unit, "packed"):
        with contextlib.suppress(GaussError):
            if math.isclose(parse_angle(typed, axis, unit=read_as), degrees, abs_tol=1e-12):
                return typed if read_as == unit else format_angle(value)
    return None
