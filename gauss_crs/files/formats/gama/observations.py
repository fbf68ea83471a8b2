"""The observations of a ``gama-local`` file as rows, with their precision.

Lengths are metres, and their standard deviations millimetres. Angles are gon with standard
deviations in cc, unless written as D-M-S, and then the standard deviation is in arcseconds.
Covariances are in the squares and products of those units.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....errors import warn
from ....tables.numbers import quoted
from .elements import Element

_SEXAGESIMAL = re.compile(r"([+-]?)([0-9]{1,9})-([0-9]{1,2})-([0-9]{1,2}(?:\.[0-9]*)?)")
#: For each element, our kind and the attribute that gives its usual standard deviation.
_KINDS = {
    "direction": ("direction", "direction-stdev"),
    "angle": ("angle", "angle-stdev"),
    "azimuth": ("azimuth", "azimuth-stdev"),
    "z-angle": ("zenith", "zenith-angle-stdev"),
    "distance": ("distance", "distance-stdev"),
    "s-distance": ("slope", "distance-stdev"),
    "dh": ("height-difference", "dist"),
}


@dataclass(slots=True, eq=False)
class Row:
    """One observation. The standard deviation of a length ends up in metres."""

    line: int
    kind: str
    station: str
    target: str
    value: float
    unit: str = "m"
    stdev: float = math.nan
    backsight: str = ""
    direction_set: str = ""
    instrument_height: float = math.nan
    target_height: float = math.nan
    extern: str = ""

    @property
    def names(self) -> list[str]:
        return [name for name in (self.station, self.backsight, self.target) if name]


#: Rows that are correlated, and their matrix of correlation coefficients.
Block = tuple[list[Row], np.ndarray]


def read_cluster(
    cluster: Element, section: Element, sigma_apriori: float
) -> tuple[list[Row], list[Block]]:
    """An ``<obs>``, ``<height-differences>``, ``<coordinates>`` or ``<vectors>``."""
    matrices = [child for child in cluster.children if child.tag == "cov-mat"]
    if len(matrices) > 1 or (cluster.tag in ("coordinates", "vectors") and not matrices):
        raise cluster.error(f"<{cluster.tag}> must have one <cov-mat>.")
    rows: list[Row] = []
    for element in cluster.children:
        if element.tag in _KINDS:
            rows.append(row := _observation(element, cluster))
            if not matrices:
                row.stdev = _stdev(element, section, row.value, sigma_apriori)
        elif element.tag != "cov-mat":
            rows.extend(_components(element, cluster))
    blocks = _covariances(matrices[0], rows) if matrices else []
    for row in rows:
        if row.unit == "m":
            row.stdev /= 1000
    return rows, blocks


def _observation(element: Element, cluster: Element) -> Row:
    kind, given, inherited = _KINDS[element.tag][0], element.attributes, cluster.attributes
    station = element.word("from", inherited.get("from", ""))
    # Older files name the two arms of an angle "to" and "rs".
    target = element.word("fs", given.get("rs", "")) if kind == "angle" else element.word("to")
    is_length = element.tag in ("distance", "s-distance", "dh")
    value, unit = (element.number("val"), "m") if is_length else _angle(element)
    row = Row(element.line, kind, station, target, value, unit, extern=given.get("extern", ""))
    if kind == "angle":
        row.backsight = element.word("bs", given.get("to", ""))
    # Gama's verticals are parallel, so these heights change no horizontal observation.
    elif kind in ("slope", "zenith"):
        row.instrument_height = (element if "from_dh" in given else cluster).number("from_dh", "0")
        row.target_height = element.number("to_dh", "0")
    return row


def _angle(element: Element) -> tuple[float, str]:
    """The value within one turn, and its unit."""
    text = element.word("val")
    parts = _SEXAGESIMAL.fullmatch(text)
    if not parts:
        return math.fmod(element.parse(text, "val"), 400), "gon"
    degrees, minutes, seconds = map(float, parts.groups()[1:])
    # Exactly 60 seconds come of rounding. More is probably a slip, which Gama adds up too.
    if minutes >= 60 or seconds > 60:
        cause = f"{quoted(text)} has too many minutes or seconds. They were added up as they stand."
        warn(str(element.error(cause)))
    size = (degrees + minutes / 60 + seconds / 3600) % 360
    return -size if parts[1] == "-" else size, "degrees"


def _components(element: Element, cluster: Element) -> Iterator[Row]:
    """One row for each coordinate of an observed ``<point>`` or a ``<vec>``."""
    given = element.attributes
    extern = given.get("extern", cluster.attributes.get("extern", ""))
    if element.tag == "vec":
        ends, names = (element.word("from"), element.word("to")), ["dx", "dy", "dz"]
    else:
        ends = element.word("id"), ""
        names = (
            ["z"] if "z" in given and "x" not in given else ["x", "y", "z"][: 2 + ("z" in given)]
        )
    for name in names:
        kind = "height" if name == "z" else name
        yield Row(element.line, kind, *ends, element.number(name), extern=extern)


def _stdev(element: Element, section: Element, value: float, sigma_apriori: float) -> float:
    """An observation's own standard deviation, or the usual one of its kind."""
    name = _KINDS[element.tag][1]
    if "stdev" in element.attributes:
        return element.number("stdev")
    if name not in (element if name == "dist" else section).attributes:
        place = "" if name == "dist" else " in <points-observations>"
        raise element.error(
            f"the standard deviation is missing. Give stdev, a <cov-mat>, or {name}{place}."
        )
    if name == "dist":
        if (kilometres := element.number(name)) <= 0:
            raise element.error("dist, the length of the levelling line in km, must be positive.")
        return sigma_apriori * math.sqrt(kilometres)
    if name != "distance-stdev":
        return section.number(name)
    # For a distance of D km it is a + b Dᶜ, where b is 0 and c is 1 unless given.
    terms = [section.parse(text, name) for text in section.word(name).split()]
    if len(terms) > 3:
        raise section.error(f"{name} has too many numbers.")
    constant, factor, power = terms + [0.0, 1.0][len(terms) - 1 :]
    try:
        return constant + factor * math.pow(abs(value) / 1000, power)
    except (OverflowError, ValueError):
        raise element.error(f"{name} gives this distance no standard deviation.") from None


def _covariances(element: Element, observations: list[Row]) -> list[Block]:
    """Give the rows their standard deviations from the upper band of a matrix."""
    size, band = len(observations), element.number("band")
    if element.number("dim") != size:
        raise element.error(f"dim must be {size}, the number of observations.")
    if band != int(band) or not 0 <= band < size:
        raise element.error(f"band must be a whole number from 0 to {size - 1}.")
    widths = np.minimum(int(band) + 1, size - np.arange(size))
    values = np.array([element.parse(text, "<cov-mat>") for text in element.text.split()])
    if len(values) != widths.sum():
        raise element.error(
            f"<cov-mat> has {len(values)} numbers, but its band has {widths.sum()}."
        )
    starts = np.cumsum(widths) - widths
    for row, variance in zip(observations, values[starts].tolist(), strict=True):
        if variance <= 0:
            raise element.error(f"the variance for line {row.line} must be positive.")
        row.stdev = math.sqrt(variance)
    stdevs = np.sqrt(values[starts])
    rows = np.repeat(np.arange(size), widths)
    columns = rows + np.arange(len(values)) - starts[rows]
    # Independent blocks are kept apart, since each block is dense in the normal equations.
    reach = np.maximum.reduceat(np.where(values != 0, columns, 0), starts)
    stops = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(size)) + 1
    ratios = values / stdevs[rows] / stdevs[columns]
    blocks = []
    for start, stop in zip([0, *stops], stops, strict=False):
        if stop - start > 1:
            span = np.arange(starts[start], starts[stop - 1] + 1)
            span = span[columns[span] < stop]
            block = np.zeros((stop - start,) * 2)
            block[rows[span] - start, columns[span] - start] = ratios[span]
            block[columns[span] - start, rows[span] - start] = ratios[span]
            blocks.append((observations[start:stop], block))
    return blocks
