"""The units in which observations and their standard deviations may be given."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import GaussError, in_words, unknown, warn
from ..geodesy.units import ARCSECOND, LENGTH_UNITS
from .headers import header_words, meanings
from .numbers import NO_VALUE, plain_signs, quoted
from .table import Table

#: Radians or metres in each unit.
SIZES = {"arcsec": ARCSECOND, "cc": 0.324 * ARCSECOND, "mgon": 3.24 * ARCSECOND}
SIZES |= {"degrees": 3600 * ARCSECOND, "gon": 3240 * ARCSECOND}
SIZES |= {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_OTHER_LENGTHS = tuple(unit for unit in LENGTH_UNITS if unit != "metre")
SIZES |= {unit: LENGTH_UNITS[unit] for unit in _OTHER_LENGTHS}
FEET = ("ft", "us-ft")
#: No length on Earth has a larger number in any unit, and the squares of larger ones overflow.
LARGEST = 1e12

_UNITS = meanings(
    {
        **{unit: unit.replace("-", "") for unit in _OTHER_LENGTHS},
        "arcsec": 'arcsec arcsecond arcseconds sec second seconds sek s as "',
        "cc": "cc dmgon",
        "mgon": "mgon",
        "degrees": "degrees degree deg °",
        "gon": "gon g gr grade grades grads",
        "packed": "packed ddmmss dms gms",
        "m": "m metre metres meter meters",
        "cm": "cm",
        "mm": "mm",
        "km": "km",
        "toise": "toise toises",
        "ft": "ft ift intft",
        "us-ft": "usft ftus sft surveyft",
        "paris-foot": "parisfoot parisft",
        "wuerttemberg-foot": "wuerttembergfoot wuerttembergft wurttembergft",
    }
)
#: The names of several words, each of which is run together into one.
_PHRASES = (
    (re.compile(r"\bf(?:oo|ee)t\b"), "ft"),
    (re.compile(r"\b(?:u s|us)(?: survey)? ft\b|\bft us\b|\bsurvey ft\b"), "usft"),
    (re.compile(r"\b(?:international|intl|int) ft\b"), "ft"),
    (re.compile(r"\b(paris|wue?rttemberg) (ft|line)s?\b"), r"\1\2"),
    (re.compile(r"\barc sec"), "arcsec"),
    (re.compile(r"\bd+ ?mmss+\b"), "ddmmss"),
)
_SUFFIX = re.compile(r"(.*[0-9.,]) ?([^\W\d_][^\d]*|[\"°])")

#: The units of angles and those of lengths.
Choices = tuple[Sequence[str], Sequence[str]]
OF_VALUES = ("degrees", "gon", "packed"), ("m", "km", *_OTHER_LENGTHS, "cm", "mm")
OF_STDEVS = ("arcsec", "cc", "mgon", "degrees", "gon"), ("m", "cm", "mm", *FEET)


def _words(text: str) -> list[str]:
    words = " ".join(header_words(text))
    for phrase, word in _PHRASES:
        words = phrase.sub(word, words)
    return words.split()


def unit_of(text: str) -> str:
    """Our name for a unit in any spelling, or "" if it is none."""
    return _UNITS.get("".join(_words(text)), "")


def length_unit_of(text: str) -> str:
    """The same for an option that must name a unit of length."""
    if unit_of(str(text)) not in OF_VALUES[1]:
        raise unknown("unit of length", text, OF_VALUES[1])
    return unit_of(str(text))


def unit_of_size(size: float) -> str:
    """The unit of so many metres, or "" if we have no name for it."""
    return next((unit for unit in OF_VALUES[1] if abs(SIZES[unit] / size - 1) < 1e-12), "")


def sizes_of(units: np.ndarray) -> np.ndarray:
    return np.fromiter(map(SIZES.__getitem__, units), float, len(units))


def split_header(header: str) -> tuple[list[str], list[str]]:
    """A header's words, and its units: those in brackets, or one at its end as in ``stdev_mm``."""
    name, *bracket = re.split(r"[(\[]", header, maxsplit=1)
    is_abbreviation = re.fullmatch(r"(?:[A-Za-z]\. ?)+[A-Za-z]\.? *", name)  # The S of B.S.
    words = _words(re.sub("[. ]", "", name) if is_abbreviation else name)
    units = [word for word in _words("".join(bracket)) if word not in ("or", "and", "in", "oder")]
    if len(words) > 1 and words[-1] in _UNITS:
        units.append(words.pop())
    return words, [_UNITS.get(unit, unit) for unit in units]


def header_units(table: Table, header: str, allowed: Sequence[str]) -> list[str]:
    """The units that a header names, as ``stdev (cc or mm)`` does."""
    units = split_header(header)[1]
    for unit in units:
        if unit not in allowed:
            raise GaussError(
                f"{table.label}, column {quoted(header)}: {quoted(unit)} is no unit for this "
                f"column. There are {in_words(allowed, most=15)}."
            )
    return units


def split_off_unit(text: str) -> tuple[str, str]:
    """Part a cell like ``5 mm`` or ``±0.8″`` into the number and the unit."""
    text = text.lstrip("± ")
    match = text[-1:].isdigit() or _SUFFIX.fullmatch(plain_signs(text).replace("''", '"'))
    return (match[1], match[2]) if isinstance(match, re.Match) else (text, "")


def numbers_with_units(
    table: Table, header: str, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """The numbers in some rows of a column, and the units written in their cells, if any are."""
    texts: np.ndarray = np.zeros(0) if table.is_numeric(header) else table.texts(header, rows)
    parts = {text: split_off_unit(text) for text in set(texts)}
    if all(number == text for text, (number, _) in parts.items()):
        return table.numbers(header, rows), None
    cells = table.texts(header)
    cells[rows] = [parts[text][0] for text in texts]
    written = np.array([parts[text][1] for text in texts], dtype=object)
    return table.with_columns({header: cells}).numbers(header, rows), written


def apply_units(
    table: Table,
    header: str,
    rows: np.ndarray,
    texts: np.ndarray,
    units: np.ndarray,
    allowed: Sequence[str],
    *,
    others: Sequence[str] = (),
) -> None:
    """Put the units that ``texts`` name for these rows into ``units``.

    One that is not allowed is a fault, unless it is among the ``others``, and so is meant for
    another value in the row.
    """
    for text in set(texts):
        unit = unit_of(text)
        if unit in allowed:
            units[texts == text] = unit
        elif text.lower() not in NO_VALUE and unit not in others:
            cause = f"{quoted(text)} is no unit for this row. Known: {in_words(allowed, most=15)}."
            for row in rows[texts == text]:
                table.fault(row, header, cause)


def column_unit(table: Table, header: str, default: str) -> str:
    """The unit of a column of lengths, such as heights: its header's, or else the default."""
    return next((unit for unit in split_header(header)[1] if unit in OF_VALUES[1]), default)


def metres(table: Table, header: str, rows: np.ndarray, size: float) -> np.ndarray:
    """Lengths in some rows of a column. A bare number is so many metres long."""
    values, written = numbers_with_units(table, header, rows)
    for at in np.flatnonzero(np.abs(values) > LARGEST):
        table.fault(rows[at], header, f"{values[at]:g} is beyond all use.")
        values[at] = np.nan
    if written is None:
        return values * size
    units = np.full(len(rows), "", dtype=object)
    apply_units(table, header, rows, written, units, OF_VALUES[1])
    return values * np.array([SIZES.get(unit, size) for unit in units])


def ground_heights(table: Table, header: str, size: float) -> np.ndarray:
    """Metres from a column of heights. Unless its header names a unit, one is ``size`` metres."""
    named = column_unit(table, header, "")
    if size != 1 and not named:
        warn(
            f"The heights in {header!r} were read in the unit of the coordinates, which is "
            f"{size:.7g} m. A header such as “height (m)” names another."
        )
    return metres(table, header, np.arange(table.size), SIZES[named] if named else size)
