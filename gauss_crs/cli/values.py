"""Angles and lengths typed on the command line. An error names the flag."""

from __future__ import annotations

import re
from typing import Any

import typer

from ..errors import GaussError
from ..geodesy.units import convert_length
from ..tables.angles import parse_angle
from ..tables.numbers import parse_number, plain_signs, quoted

_WITH_UNIT = re.compile(r"(.*[0-9.])\s*([^\W\d][\D]*)")
_COMMA_AND_THREE_DIGITS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def option(metavar: str, text: str, *flags: str) -> Any:
    """An option whose help shows what to type."""
    return typer.Option(*flags, metavar=metavar, help=text)


def angle_option(flag: str, text: str, axis: str = "angle", unit: str = "degrees") -> float:
    """Degrees, from any usual spelling."""
    try:
        return parse_angle(text, axis, unit=unit)
    except GaussError as error:
        raise GaussError(f"{flag}: {error}") from None


def length_option(flag: str, text: str, unit: str) -> float:
    """A length in ``unit``. The text may end in a unit of its own, as ``844 paris-feet`` does."""
    own = _WITH_UNIT.fullmatch(plain_signs(text))
    number, own_unit = own.groups() if own else (plain_signs(text), unit)
    try:
        if _COMMA_AND_THREE_DIGITS.fullmatch(number):
            raise GaussError(
                f"{quoted(number)} is ambiguous. Write {number.replace(',', '')} "
                f"or {number.replace(',', '.')}."
            )
        return float(convert_length(parse_number(number), own_unit, unit))
    except GaussError as error:
        raise GaussError(f"{flag}: {error}") from None
