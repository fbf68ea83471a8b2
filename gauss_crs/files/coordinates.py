"""Turning columns of text into coordinates. Plain numbers are cast at once, the rest one by one."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import GaussError
from ..tables.angles import parse_angle
from ..tables.headers import Axis
from ..tables.numbers import NO_VALUE, parse_number, plain_signs, quoted
from .table_writers import as_text

_PLAIN = r"^-?[0-9]+([.,][0-9]+)?$"
_SURELY_PLAIN = r"^-?([0-9]+|[0-9]{4,}[.,][0-9]+|[0-9]+[.,]([0-9]{1,2}|[0-9]{4,}))$"
_UNIT = re.compile(r" ?(?:[°'\"]+|deg|min|se[ck])$")
_EXPONENT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?[eE][-+]?[0-9]{1,2}")


def _cast(texts: pa.Array, pattern: str) -> np.ndarray:
    """The numbers that match the pattern, and NaN for all else."""
    if pattern == _PLAIN:
        try:
            return np.array(texts.cast(pa.float64()))
        except pa.ArrowInvalid:
            pass
    plain = pc.if_else(pc.match_substring_regex(texts, pattern), texts, None)
    return np.array(pc.replace_substring(plain, ",", ".").cast(pa.float64()))


def _is_blank(text: str) -> bool:
    return text.lower() in NO_VALUE


@dataclass(frozen=True)
class CoordinateReader(ABC):
    """Reads one coordinate from its columns."""

    axis: Axis

    def read(self, cells: pa.Table) -> tuple[np.ndarray, dict[int, str]]:
        """The values, NaN where there is none, and the cause for the position of each bad one."""
        names = [*self.axis.columns, *filter(None, [self.axis.hemisphere])]
        texts = [as_text(cells[name].combine_chunks()) for name in names]
        values = self._at_once(texts[0]) if len(texts) == 1 else np.full(len(texts[0]), np.nan)
        rest = np.flatnonzero(np.isnan(values))
        causes = {}
        rows = zip(*(column.take(rest).to_pylist() for column in texts), strict=True)
        for position, row in zip(rest.tolist(), rows, strict=True):
            if not all(map(_is_blank, row[: len(self.axis.columns)])):
                try:
                    values[position] = self._one(row)
                except GaussError as error:
                    causes[position] = str(error)
        return values, causes

    @abstractmethod
    def _at_once(self, texts: pa.Array) -> np.ndarray:
        """The values that are plain and good, and NaN for the others."""

    @abstractmethod
    def _one(self, cells: Sequence[str]) -> float: ...


@dataclass(frozen=True)
class LengthReader(CoordinateReader):
    """Reads an easting or a northing."""

    #: See :func:`decimal_marks`.
    marks: str = ""
    #: Whether a comma delimits the file, so that one within a number may well group thousands.
    comma_delimited: bool = False

    def _at_once(self, texts: pa.Array) -> np.ndarray:
        values = _cast(texts, _SURELY_PLAIN)
        return np.where(np.isfinite(values), values, np.nan)

    def _one(self, cells: Sequence[str]) -> float:
        return parse_number(cells[0], marks=self.marks or ("." if self.comma_delimited else ""))


@dataclass(frozen=True)
class AngleReader(CoordinateReader):
    """Reads a longitude or a latitude, in degrees."""

    #: ``"lon"`` or ``"lat"``.
    kind: str = "lon"
    unit: str = "degrees"
    #: False for a sphere's longitudes: where α > 1, those beyond 180° are places of their own.
    wrap: bool = True

    def _at_once(self, texts: pa.Array) -> np.ndarray:
        if self.unit == "packed" or "negative" in self.axis.hints:
            return np.full(len(texts), np.nan)
        values = _cast(texts, _PLAIN)
        values[~(np.abs(values) <= 400)] = np.nan
        if self.unit == "gon":
            values = values * 9 / 10
        # Longitudes beyond 180° are few, and are left to the parser.
        values[np.abs(values) > (90 if self.kind == "lat" else 180)] = np.nan
        return values

    def _one(self, cells: Sequence[str]) -> float:
        count = len(self.axis.columns)
        text = cells[0] if count == 1 else _joined(cells[:count])
        side = cells[count] if self.axis.hemisphere else ""
        if not side and "negative" in self.axis.hints and not text[-1].isalpha():
            side = "S" if self.kind == "lat" else "W"
        text = side + text if side in ("+", "-") else f"{text} {side}".rstrip()
        return parse_angle(text, self.kind, unit=self.unit, wrap=self.wrap)


def _joined(parts: Sequence[str]) -> str:
    """Degrees, minutes and seconds from their own columns, as one angle."""
    plain = [_UNIT.sub("", plain_signs(part)) for part in parts]
    plain = [f"{Decimal(part):f}" if _EXPONENT.fullmatch(part) else part for part in plain]
    while not plain[-1] and len(plain) > 1:
        plain.pop()
    shown = quoted(" | ".join(parts))
    if not all(plain):
        raise GaussError(f"{shown} lacks its degrees or its minutes.")
    if any(part[0] in "+-" for part in plain[1:]):
        raise GaussError(f"{shown} has a sign on its minutes or seconds. Put it on the degrees.")
    return " ".join(plain)


def looks_packed(texts: Sequence[str]) -> bool:
    """Whether decimals keep to the digits that DD.MMSS allows, more often than chance would.

    A decimal degree does so with a chance of 0.36, and 16 of them with one of 1e-7.
    """
    digits = {text.replace(",", ".").partition(".")[2].ljust(4, "0")[:4] for text in texts}
    if not all(four.isdecimal() and four[0] < "6" and four[2] < "6" for four in digits):
        return False
    return sum(four[3] not in "05" for four in digits) >= 16
