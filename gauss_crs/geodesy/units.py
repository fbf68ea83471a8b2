"""Units of length: today's feet, and the old units that the Paris line defines."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from ..errors import unknown
from .arrays import Floats, as_floats, unwrap

#: In radians.
ARCSECOND = math.pi / 648_000

#: The legal metre of 1799.
_LINES_IN_A_METRE = 443.296

#: The metres in each unit.
LENGTH_UNITS = {
    "metre": 1.0,
    "toise": 864 / _LINES_IN_A_METRE,
    "paris-foot": 144 / _LINES_IN_A_METRE,
    "paris-line": 1 / _LINES_IN_A_METRE,
    "wuerttemberg-foot": 126.97 / _LINES_IN_A_METRE,
    "ft": 0.3048,
    "us-ft": 1200 / 3937,
}
_SPELLINGS = (("ü", "ue"), ("wurt", "wuert"), ("feet", "foot"), ("meter", "metre"), ("_", " "))


def unit_name(unit: str) -> str:
    """The key in ``LENGTH_UNITS`` for a unit in any letter case, singular or plural."""
    name = str(unit).lower()
    for spelling, plain in _SPELLINGS:
        name = name.replace(spelling, plain)
    name = "metre" if name == "m" else "-".join(name.split()).removesuffix("s")
    if name not in LENGTH_UNITS:
        raise unknown("unit of length", unit, LENGTH_UNITS)
    return name


def convert_length(length: ArrayLike, unit: str, to: str = "metre") -> Floats:
    """A length in another unit.

    Parameters
    ----------
    length
        A number or an array, in ``unit``.
    unit, to
        ``"metre"``, ``"toise"``, ``"paris-foot"``, ``"paris-line"``, ``"wuerttemberg-foot"``,
        the international foot ``"ft"``, or the US survey foot ``"us-ft"``.

    Returns
    -------
    float or array
        The length in the unit ``to``.

    Examples
    --------

    >>> round(convert_length(1, "toise"), 7), round(convert_length(1, "toise", "paris-foot"), 7)
    (1.9490363, 6.0)
    """
    factor = LENGTH_UNITS[unit_name(unit)] / LENGTH_UNITS[unit_name(to)]
    return unwrap(as_floats(length)[0] * factor)
