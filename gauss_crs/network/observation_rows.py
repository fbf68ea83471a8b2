"""What the rows of an observation table mean."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..errors import GaussError, in_words
from ..tables.headers import find_column, header_key, header_words, meanings
from ..tables.numbers import NO_VALUE, plain_signs, quoted
from ..tables.table import Table
from ..tables.units import _SUFFIX, _UNITS, OF_STDEVS, OF_VALUES, sizes_of
from .model import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    FIRST_COORDINATE,
    SECOND_COORDINATE,
    Observations,
    Stations,
)
from .station_rows import unknown_station

HEADERS = {
    "kind": "kind type art typ soort",
    "from": "from station at von standpunkt de van",
    "backsight": "backsight bs ruckblick rueckblick arriere achter",
    "to": "to target foresight fs nach ziel zielpunkt vers naar",
    "value": "value val observed wert messwert valeur waarde deg degrees grad value_deg",
    "minutes": "min minutes minuten value_min",
    "seconds": "sec sek seconds sekunden secondes seconden value_sec",
    "stdev": "stdev sigma σ sd std stddev standarddeviation standardabweichung ecarttype "
    "standaardafwijking",
    "set": "set satz serie",
    "horizon": "horizon horizont",
    "unit": "unit einheit unite eenheid",
    "stdev_unit": "stdev_unit",
}
_REQUIRED = ("kind", "from", "value", "stdev")
_KINDS = meanings(
    {
        "direction": "direction dir richtung richting",
        "angle": "angle winkel hoek",
        "azimuth": "azimuth azimut az bearing gisement richtungswinkel",
        "distance": "distance dist base strecke distanz afstand",
        "lon": "lon longitude",
        "lat": "lat latitude",
        "x": "x",
        "y": "y",
    }
)
_CODES = {"direction": DIRECTION, "angle": ANGLE, "azimuth": AZIMUTH, "distance": DISTANCE}
#: A survey horizon lies on the Earth. Anything beyond is a slip of the unit or the column.
_HIGHEST_HORIZON = 10_000.0


class Conventions(NamedTuple):
    """How the user's numbers are meant. ``axes`` names the stations' two coordinates."""

    angle_unit: str
    #: +1 if angles run clockwise, and −1 otherwise.
    sense: int
    #: The azimuth from which the user's azimuths count, in degrees.
    azimuth_origin: float
    horizon: float
    axes: tuple[str, str]
    flat: bool


def names_observations(headers: Sequence[str]) -> bool:
    """Whether a row of cells is the header of an observation table."""
    found = [
        any(find_column([header], HEADERS[name].split()) for header in headers)
        for name in _REQUIRED
    ]
    return sum(found) >= 3


def refuse_longitudes(table: Table) -> None:
    """Refuse observed longitudes, since the stations' count from another meridian."""
    header = table.find(HEADERS["kind"])
    texts = table.texts(header)
    words = [text for text in set(texts) if _KINDS.get(header_key(text)) == "lon"]
    cause = "an observed longitude needs stations whose longitudes count from Greenwich."
    table.faults(np.isin(texts, words), header, lambda _: cause)
    table.check()


def read_observations(
    table: Table,
    stations: Stations,
    conventions: Conventions,
    correlations: Iterable[tuple[Sequence[int], Any]],
) -> tuple[Observations, dict[str, np.ndarray]]:
    """The observations for the engine, and the columns that echo them in the result."""
    if not table.size:
        raise GaussError(f"{table.label}: there are no observations.")
    headers = {name: table.find(words) for name, words in HEADERS.items()}
    for name in _REQUIRED:
        if headers[name] is None:
            raise table.missing(name)

    words, kind = _kinds(table, headers["kind"], conventions.axes)
    table.check()
    names, (station, backsight, target) = _ends(table, headers, stations, words, kind)
    observed, value_unit = _values(table, headers, kind, conventions)
    stdev, stdev_unit = _stdevs(table, headers, kind, value_unit)
    horizon = _horizons(table, headers["horizon"], kind, conventions)
    table.check()

    sets = np.where(kind == DIRECTION, table.texts(headers["set"]), "")
    numbers: dict[tuple[int, str], int] = {}
    group = np.full(table.size, -1, dtype=np.int64)
    rows = np.flatnonzero(kind == DIRECTION)
    keys = zip(station[rows].tolist(), sets[rows])
    group[rows] = [numbers.setdefault(key, len(numbers)) for key in keys]

    value = observed * sizes_of(value_unit)
    value[kind <= AZIMUTH] *= conventions.sense
    value[kind == AZIMUTH] += np.radians(conventions.azimuth_origin)
    if conventions.axes[0] == "lon":
        value[kind >= FIRST_COORDINATE] = np.degrees(value[kind >= FIRST_COORDINATE])

    def describe(row: int) -> str:
        at, back, to = (column[row] for column in names)
        where = {ANGLE: f"at {at} from {back} to {to}"}.get(kind[row], f"from {at} to {to}")
        return f"the {words[row]} {where if to else f'of {at}'} ({table.place(row)})"

    signs = np.where(kind <= AZIMUTH, conventions.sense, 1)
    blocks = _correlations(table, correlations, signs)
    radians_or_metres = stdev * sizes_of(stdev_unit)
    observations = Observations(
        kind, station, backsight, target, value, radians_or_metres, group, horizon, blocks, describe
    )
    echo = {"row": table.rows, "kind": words, **dict(zip(("from", "backsight", "to"), names))}
    echo |= {"set": sets, "observed": observed, "value_unit": value_unit}
    return observations, echo | {"stdev": stdev, "residual_unit": stdev_unit}


def _kinds(
    table: Table, header: str | None, axes: tuple[str, str]
) -> tuple[np.ndarray, np.ndarray]:
    codes = {**_CODES, axes[0]: FIRST_COORDINATE, axes[1]: SECOND_COORDINATE}
    texts = table.texts(header)
    known = {text: _KINDS.get(header_key(text), "") for text in set(texts)}
    words = np.array([known[text] for text in texts], dtype=object)
    kind = np.array([codes.get(word, -1) for word in words], dtype=np.int64)
    table.faults(
        kind < 0,
        header,
        lambda index: (
            f"{quoted(texts[index])} is no kind of observation here. There are {in_words(codes)}. "
            "Heights, zenith angles and slope distances cannot be adjusted."
        ),
    )
    return words, kind


def _ends(
    table: Table,
    headers: dict[str, str | None],
    stations: Stations,
    words: np.ndarray,
    kind: np.ndarray,
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The names and the indices of station, backsight and target."""
    index_of = {name: index for index, name in enumerate(stations.names)}
    needs = {"from": kind >= 0, "backsight": kind == ANGLE, "to": kind <= DISTANCE}
    names, indices = [], []
    for role, needed in needs.items():
        header = headers[role]
        if header is None and needed.any():
            raise table.missing(role)
        texts = table.texts(header)
        found = np.array([index_of.get(text, -1) for text in texts], dtype=np.int64)
        blanks = {text: text.lower() in NO_VALUE for text in set(texts)}
        blank = np.array([blanks[text] for text in texts])

        def cause(row: int, texts: np.ndarray = texts, needed: np.ndarray = needed) -> str:
            if not needed[row]:
                return f"{quoted(texts[row])} has no place in a row of the kind {words[row]!r}."
            if not texts[row]:
                return f"the {words[row]} needs a station here."
            return unknown_station(texts[row], index_of)

        table.faults(np.where(needed, found < 0, ~blank), header, cause)
        names.append(np.where(needed, texts, ""))
        indices.append(np.where(needed, found, -1))
    station, backsight, target = indices
    twice = np.where((station == backsight) | (station == target), station, -1)
    twice = np.where(backsight == target, np.maximum(twice, target), twice)
    table.faults(
        twice >= 0,
        None,
        lambda row: f"the {words[row]} names {quoted(stations.names[twice[row]])} twice.",
    )
    return names, indices


def _values(
    table: Table, headers: dict[str, str | None], kind: np.ndarray, conventions: Conventions
) -> tuple[np.ndarray, np.ndarray]:
    """The values, in gon where bare angles are in gon, and else in degrees or metres."""
    header = str(headers["value"])
    axis = np.where(kind <= AZIMUTH, "angle", "")
    if conventions.axes[0] == "lon":
        axis[kind == FIRST_COORDINATE], axis[kind == SECOND_COORDINATE] = "lon", "lat"
    defaults = conventions.angle_unit, "m"
    units = units_of_rows(table, header, headers["unit"], axis != "", OF_VALUES, defaults)
    values = np.empty(table.size)
    _join_sexagesimal(table, headers, axis != "")
    for name, unit in set(zip(axis.tolist(), units)):
        rows = np.flatnonzero((axis == name) & (units == unit))
        if name:
            values[rows] = table.angles(header, rows, name, unit) / (0.9 if unit == "gon" else 1)
            units[rows] = "gon" if unit == "gon" else "degrees"
        else:
            values[rows] = table.numbers(header, rows)
    table.faults(np.isnan(values), header, lambda _: "the value is missing.")
    table.faults(
        (kind == DISTANCE) & (values <= 0),
        header,
        lambda row: f"a distance must be positive, not {values[row]:g}.",
    )
    return values, units


def _join_sexagesimal(table: Table, headers: dict[str, str | None], angular: np.ndarray) -> None:
    """Put minutes and seconds that have columns of their own into the cells of the degrees."""
    header, names = str(headers["value"]), list(table.columns)
    parts = [part for part in (headers["minutes"], headers["seconds"]) if part]
    # Under one merged header, the reader has had to number the second and third column.
    following = names[names.index(header) + 1 :][:2]
    unnamed = re.compile(rf"(column_|{re.escape(header)}[_.]|Unnamed: )[0-9]+")
    parts = parts or list(itertools.takewhile(unnamed.fullmatch, following))
    if not parts:
        return
    if headers["seconds"] and not headers["minutes"]:
        raise table.missing("min")
    cells = [table.texts(name) for name in (header, *parts)]
    for row in np.flatnonzero(angular & np.any([texts != "" for texts in cells[1:]], axis=0)):
        pieces = [plain_signs(texts[row]).strip("°'\" ") or "0" for texts in cells]
        cells[0][row] = " ".join(pieces) if cells[0][row] else ""
    table.columns[header] = cells[0]


def _stdevs(
    table: Table, headers: dict[str, str | None], kind: np.ndarray, value_unit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    header = str(headers["stdev"])
    given = table.columns[header]
    written = None
    if not table.is_numeric(header):
        table.columns[header], written = split_off_units(table.texts(header))
    stdev = table.numbers(header, np.arange(table.size))
    table.columns[header] = given
    defaults = np.where(value_unit == "gon", "cc", "arcsec"), "m"
    units = units_of_rows(
        table, header, headers["stdev_unit"], kind <= AZIMUTH, OF_STDEVS, defaults, written
    )
    table.faults(np.isnan(stdev), header, lambda _: "the standard deviation is missing.")
    table.faults(
        stdev <= 0,
        header,
        lambda row: f"the standard deviation must be positive, not {stdev[row]:g}.",
    )
    table.faults(
        (stdev < 1e-30) | (stdev > 1e30),
        header,
        lambda row: f"the standard deviation {stdev[row]:g} is beyond all use.",
    )
    return stdev, units


def _horizons(
    table: Table, header: str | None, kind: np.ndarray, conventions: Conventions
) -> np.ndarray:
    horizon = np.zeros(table.size)
    rows = np.flatnonzero(kind == DISTANCE)
    horizon[rows] = table.numbers(header, rows) if header else np.nan
    own = ~np.isnan(horizon) & (horizon != 0)
    if conventions.flat:
        table.faults(own, header, lambda _: "a survey horizon needs an ellipsoid or a CRS.")
    table.faults(
        np.abs(horizon) > _HIGHEST_HORIZON,
        header,
        lambda row: f"{horizon[row]:g} m is no height of a survey horizon.",
    )
    if conventions.horizon and conventions.flat:
        raise GaussError("A survey horizon needs an ellipsoid or a CRS. The plane has none.")
    if abs(conventions.horizon) > _HIGHEST_HORIZON:
        raise GaussError(f"{conventions.horizon:g} m is no height of a survey horizon.")
    return np.where(np.isnan(horizon), conventions.horizon, horizon)


def _correlations(
    table: Table, correlations: Iterable[tuple[Sequence[int], Any]], signs: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    blocks, taken = [], np.zeros(table.size, dtype=bool)
    for positions, entries in correlations:
        rows, matrix = np.asarray(positions), np.asarray(entries, dtype=float)
        valid = rows.ndim == 1 and rows.dtype.kind in "iu" and 0 < len(rows) == len(set(rows))
        if not (valid and rows.min() >= 0 and rows.max() < table.size) or taken[rows].any():
            raise GaussError(
                f"The correlated observations {positions} must be positions in the table, from 0, "
                "and each may be in one block only."
            )
        taken[rows] = True
        if not _is_correlation(matrix, len(rows)):
            raise GaussError(
                f"{table.label}, {table.place(rows[0])} and the {len(rows) - 1} correlated with "
                "it: their matrix must be symmetric and positive definite, and as a matrix of "
                "correlations have one row for each, with ones on the diagonal."
            )
        blocks.append((rows, matrix * np.outer(signs[rows], signs[rows])))
    return blocks


def _is_correlation(matrix: np.ndarray, size: int) -> bool:
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        return False
    symmetric = np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    return symmetric and not linalg.lapack.dpotrf(matrix, lower=1)[1]


def units_of_rows(
    table: Table,
    header: str,
    unit_header: str | None,
    angular: np.ndarray,
    choices: tuple[tuple[str, ...], tuple[str, ...]],
    defaults: tuple[np.ndarray | str, str],
    written: np.ndarray | None = None,
) -> np.ndarray:
    """Each row's unit: as ``written`` in its cell, in a column, in the header, or the default."""
    units = np.where(angular, *defaults).astype(object)
    for unit in _header_units(table, header, [*choices[0], *choices[1]]):
        units[angular == (unit in choices[0])] = unit
    for source, texts in ((unit_header, table.texts(unit_header)), (header, written)):
        if source is None or texts is None:
            continue
        for text in set(texts) - NO_VALUE:
            unit = _UNITS.get(header_key(text), "")
            for rows, allowed in zip((angular, ~angular), choices):
                rows = rows & (texts == text)
                if unit in allowed:
                    units[rows] = unit
                else:
                    cause = f"{quoted(text)} is no unit for this row. Known: {in_words(allowed)}."
                    table.faults(rows, source, lambda _, cause=cause: cause)  # type: ignore[misc]
    return units


def split_off_units(texts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Part cells like ``5 mm`` or ``0.8″`` into the number and the unit."""
    parts = {}
    for text in set(texts):
        match = _SUFFIX.fullmatch(plain_signs(text).replace("''", '"').lstrip("± "))
        parts[text] = match.groups() if match else (text.lstrip("± "), "")
    both = np.array([parts[text] for text in texts], dtype=object).reshape(-1, 2)
    return both[:, 0], both[:, 1]


def _header_units(table: Table, header: str, allowed: list[str]) -> list[str]:
    """The units in a header's brackets, as in ``stdev (cc or mm)``."""
    words = header_words(re.sub(r"^[^(\[]*", "", header))
    units = [_UNITS.get(word, word) for word in words if word not in ("or", "and", "in", "oder")]
    for unit in units:
        if unit not in allowed:
            raise GaussError(
                f"{table.label}, column {quoted(header)}: {quoted(unit)} is no unit for this "
                f"column. There are {in_words(allowed, most=10)}."
            )
    return units
