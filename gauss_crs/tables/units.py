"""The units in which observations and their standard deviations may be given."""

from __future__ import annotations

import re

import numpy as np

from ..errors import GaussError, in_words
from ..geodesy.units import ARCSECOND, LENGTH_UNITS
from .headers import header_key, header_words, meanings
from .numbers import NO_VALUE, plain_signs, quoted
from .table import Table

#: Radians or metres in each unit.
SIZES = {"arcsec": ARCSECOND, "cc": 0.324 * ARCSECOND, "mgon": 3.24 * ARCSECOND}
SIZES |= {"degrees": 3600 * ARCSECOND, "gon": 3240 * ARCSECOND}
SIZES |= {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_OLD_UNITS = tuple(unit for unit in LENGTH_UNITS if unit != "metre")
SIZES |= {unit: LENGTH_UNITS[unit] for unit in _OLD_UNITS}

_UNITS = meanings(
    {
        "arcsec": 'arcsec arcsecond arcseconds sec second seconds sek s as "',
        "cc": "cc dmgon",
        "mgon": "mgon",
        "degrees": "degrees degree deg dms °",
        "gon": "gon g grade grades grads",
        "packed": "packed ddmmss",
        "m": "m metre metres meter meters",
        "cm": "cm",
        "mm": "mm",
        "km": "km",
        **{unit: header_key(unit) for unit in _OLD_UNITS},
    }
)
#: The units of angles and of lengths, for values and for standard deviations.
OF_VALUES = ("degrees", "gon", "packed"), ("m", "km", *_OLD_UNITS)
OF_STDEVS = ("arcsec", "cc", "mgon", "degrees", "gon"), ("m", "cm", "mm")

_SUFFIX = re.compile(r"(.*[0-9.,]) ?([^\W\d_]+|[\"°])")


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


def sizes_of(units: np.ndarray) -> np.ndarray:
    return np.array([SIZES[unit] for unit in units], dtype=float)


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
