"""How the columns of a result and those of its input make one table."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...tables.headers import kept_names
from ..result import Adjustment
from .columns import filled
from .survey import Survey

#: The columns of the result's observations that only repeat the input, in a standard form.
REPEATED = ("row", "kind", "from", "backsight", "to", "set", "observed", "stdev")
_FIRST_RESULTS = ("residual", "redundancy", "standardized_residual", "outlier")


class Joined(NamedTuple):
    """A table of a result, and what of the input goes with it."""

    computed: dict[str, np.ndarray]
    #: For each of its rows, the position of the input's row.
    rows: np.ndarray
    #: The input's columns that pass through, each with its name in the result.
    kept: dict[str, str]


def _kept(headers: Iterable[str], left_out: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    gone = set(left_out)
    return kept_names([header for header in headers if header not in gone], taken)


def joined_stations(survey: Survey, result: Adjustment) -> Joined:
    """The coordinates that were given get ``input_`` in front, lest they pass for adjusted."""
    listed, computed = survey.station_list, dict(result.stations)
    names = listed.stations.names.tolist()
    row_of = {name: row for row, name in enumerate(names) if row not in survey.faults[0]}
    rows = np.array([row_of[name] for name in computed["name"]], dtype=np.int64)
    has_heights = "height" in computed
    if listed.height_header == "z" and "fixed_height" in listed.replaced:  # As Gama has them.
        computed = {name.replace("height", "z"): column for name, column in computed.items()}
    outdated = [h for h in listed.outdated if has_heights or h != listed.height_header]
    kept = _kept(listed.table.columns, listed.replaced, [*computed, *outdated])
    return Joined(computed, rows, kept)


def joined_observations(survey: Survey, result: Adjustment) -> Joined:
    """The observations in their standard form, and then the input's other columns."""
    computed = dict(result.observations)
    rows = computed.pop("position")
    repeated = [name for name in REPEATED if name not in ("row", "observed")]
    repeated = [name for name in repeated if survey.layout.headers.get(name) == name]
    return Joined(computed, rows, _kept(survey.observation_table.columns, repeated, computed))


def observations_as_typed(survey: Survey, result: Adjustment) -> Joined:
    """The input's columns as they were typed, and then only what they do not say."""
    columns, layout = dict(result.observations), survey.layout
    rows = columns.pop("position")
    names = [*_FIRST_RESULTS, *(name for name in columns if name not in REPEATED)]
    stated = "stdev" in layout.headers and not result.summary.get("variance_components")
    if layout.is_field_book:
        names = [*(["from"] if layout.staff else []), "kind", "observed", "stdev", *names]
    elif not stated or not filled(survey.observation_table, layout.headers["stdev"])[rows].all():
        names = ["stdev", *names]
    computed = {name: columns[name] for name in names}
    return Joined(computed, rows, _kept(survey.observation_table.columns, (), computed))
