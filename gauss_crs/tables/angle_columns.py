"""Longitudes and latitudes in columns: their minutes, seconds and hemispheres, and their values.

A column that looks like a part of a coordinate is used, or asked about.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ..errors import GaussError, as_option, warn
from .angles import hemisphere_word, looks_like_angle, parse_angle
from .headers import (
    Axis,
    axes_named,
    find_name_column,
    header_words,
    listed,
)
from .hemispheres import (
    ask_if_part,
    counts_negative,
    holds_hemispheres,
    meaning_of_o,
    mostly,
    with_hemisphere,
)
from .numbers import DITTOS, NO_VALUE, plain_signs, quoted
from .table import Table

KINDS = ("lon", "lat")
_WHOLE = re.compile(r"[NSEW]? ?[-+]?[0-9]{1,3}([.,]0*)? ?°?")
_BELOW_60 = re.compile(r"[-+]?[0-5]?[0-9]([.,][0-9]*)? ?['\"]* ?[NSEWO]?")
_UNIT = re.compile(r" ?(?:[°'\"]+|deg|min|se[ck])$")
_EXPONENT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?[eE][-+]?[0-9]{1,2}")
_COMPACT = re.compile(r"([NSEWO+-]? ?)([0-9]+)([.,][0-9]*)?( ?\(?[NSEWO]\)?)?")
_LETTER_O = re.compile(r"^O(?=[ .]*[0-9])|(?<![^\W\d_])O(?=\.?\)?$)")
_LETTERED_PAIR = re.compile(
    r"([^A-Z]+[NSEWO])[ ,;/]*([^A-Z]+[NSEWO])|([NSEWO][^A-Z]+?)[ ,;/]*([NSEWO][^A-Z]+)"
)
#: Headers of small numbers that are no minutes.
_OTHER_NUMBERS = {"h", "z", "m", "height", "hohe", "elevation", "elev", "alt", "altitude", "fixed"}
_OTHER_NUMBERS |= {"scale", "convergence", "stdev", "id", "fid"}


def with_parts(table: Table, axes: Sequence[Axis], chosen: Sequence[object]) -> list[Axis]:
    """Longitude and latitude with the columns of their minutes, seconds and hemispheres.

    The first rows decide. A column called "m" beside decimal degrees holds no minutes. Two
    columns without a header beside whole degrees do: one header was merged over the three.
    """
    axes = [_as_headed(table, axis, kind) for axis, kind in zip(axes, KINDS)]
    used = {name for axis in axes for name in (*axis.columns, axis.hemisphere)}
    small = [_small_numbers(table, axis, kind, used) for axis, kind in zip(axes, KINDS)]
    for at, (axis, kind, found) in enumerate(zip(axes, KINDS, small)):
        if table.has_header:
            unheaded = ("", axis.columns[0])
            parts = list(itertools.takewhile(lambda h: table.typed_header(h) in unheaded, found))  # noqa: B023
        else:  # Both have as many parts. A further number is a height.
            parts = found[: len(small[1 - at])]
        if parts:
            axes[at] = replace(axis, columns=(*axis.columns, *parts))
        elif found:
            cause = f"{listed(found)} may hold minutes or seconds of {quoted(axis.columns[0])}."
            likely = all(small) or kind in axes_named(found[0])
            ask_if_part(table, cause, kind, [*axis.columns, *found], ask=likely and not chosen[at])
    used = {name for axis in axes for name in axis.columns}
    letters = [
        [
            name
            for name in table.columns
            if name not in used and holds_hemispheres(table, name, kind)
        ]
        for kind in KINDS
    ]
    return [
        with_hemisphere(table, axis, kind, found, others, bool(named))
        for axis, kind, found, others, named in zip(axes, KINDS, letters, letters[::-1], chosen)
    ]


def _as_headed(table: Table, axis: Axis, kind: str) -> Axis:
    first, last = axis.columns[0], axis.columns[-1]
    if axis.named:
        if not axis.hemisphere and holds_hemispheres(table, last, kind):
            return replace(axis, columns=axis.columns[:-1], hemisphere=last)
        return axis
    if axis.surely_split or not table.sample(first) or mostly(table, first, _WHOLE.fullmatch):
        return axis
    return replace(axis, columns=(first,))


def _begins_with(header: str, kind: str) -> bool:
    return axes_named("".join(header_words(header)[:1])) == [kind]


def _small_numbers(table: Table, axis: Axis, kind: str, used: set[str | None]) -> list[str]:
    """The columns of numbers below 60 that follow whole degrees, or are headed as they are."""
    headers, found = list(table.columns), list(axis.columns)
    after = headers[headers.index(found[-1]) + 1 :]
    namesakes = [name for name in headers if name not in used and _begins_with(name, kind)]
    for name in namesakes or after:
        words = header_words(name)
        is_other = _OTHER_NUMBERS & set(words[:1]) or find_name_column([name]) or axes_named(name)
        if axis.named or len(found) == 3 or name in used or (is_other and not namesakes):
            break
        if not mostly(table, found[-1], _WHOLE.fullmatch):
            break
        if mostly(table, name, _BELOW_60.fullmatch):
            found.append(name)
        elif not namesakes:
            break
    return found[len(axis.columns) :]


def _without_dittos(table: Table, headers: Sequence[str]) -> Table:
    """Registers write whole degrees and hemispheres only where they change."""
    for header in headers:
        texts = table.texts(header)
        if DITTOS.intersection(map(str.lower, set(texts))):
            for index in range(1, len(texts)):
                if texts[index].lower() in DITTOS and texts[index - 1]:
                    texts[index] = texts[index - 1]
            table = table.with_columns({header: texts})
    return table


def split_position(text: str, lat_first: bool = True) -> tuple[str, str] | None:
    """The longitude and the latitude in a cell that holds both. Hemispheres settle the order."""
    text = plain_signs(text).strip("()[] ")
    lettered = _LETTERED_PAIR.fullmatch(text) if len(text) < 200 else None
    if lettered:
        halves = list(filter(None, lettered.groups()))
        lat_first = bool(re.search("[NS]", halves[0]))
    else:
        cuts = (re.split(mark, text) for mark in ("[;/]", ", +", " +", ","))
        halves = next((cut for cut in cuts if len(cut) == 2), [])
        if not halves or not all(re.search("[.,°]", half) for half in halves):
            return None
    return (halves[1], halves[0]) if lat_first else (halves[0], halves[1])


def is_joined(table: Table, header: str, *, sure: bool) -> bool:
    """Whether a column holds both coordinates. If ``sure``, their order must be told too."""
    told = not sure or set(axes_named(header)) == set(KINDS)

    def holds_both(text: str) -> bool:
        halves = split_position(text)
        return bool(halves and looks_like_angle(halves[1]) and (told or hemisphere_word(halves[1])))

    return mostly(table, header, holds_both)


@dataclass(frozen=True)
class AngleReader:
    """Reads a longitude or a latitude, in degrees."""

    axis: Axis
    #: ``"lon"`` or ``"lat"``.
    kind: str
    unit: str = "degrees"
    #: False for a sphere's longitudes: where α > 1, those beyond 180° are places of their own.
    wrap: bool = True
    #: Whether values without a hemisphere count to the west or the south.
    negative: bool = False
    #: What the letter O stands for, if that is known.
    letter_o: str = "O"
    #: 2 for DDMM.mm and 3 for DDMMSS.ss.
    compact: int = 0
    #: If the column holds both coordinates: whether the latitude comes first.
    lat_first: bool | None = None

    def read(self, table: Table) -> np.ndarray:
        """The values, and NaN where there is none. Bad ones are faults of the table."""
        headers = [*self.axis.columns, *filter(None, [self.axis.hemisphere])]
        table = _without_dittos(table, [name for name in headers if name != self.axis.columns[-1]])
        values = np.full(table.size, np.nan)
        if (
            len(headers) == 1
            and self.unit != "packed"
            and not self.compact
            and self.lat_first is None
        ):
            values = table.plain_numbers(headers[0], ".,")
            if self.unit == "gon":
                values = np.clip(values, -1000, 1000) * 9 / 10
            if self.negative:
                values = 0 - values
            # Longitudes beyond 180° are few, and are left to the parser.
            values[np.abs(values) > (90 if self.kind == "lat" else 180)] = np.nan
        rest = np.flatnonzero(np.isnan(values))
        values[rest] = table.parse(headers, rest, self._one)
        return values

    def _one(self, *cells: str) -> float:
        count = len(self.axis.columns)
        if NO_VALUE.issuperset(map(str.lower, cells[:count])):
            return math.nan
        text = cells[0] if count == 1 else _joined(cells[:count], self.unit)
        if self.lat_first is not None:
            halves = split_position(text, self.lat_first)
            if not halves:
                raise GaussError(f"{quoted(text)} is not a latitude with a longitude.")
            text = halves[KINDS.index(self.kind)].strip()
        if self.compact:
            text = _spelt_out(text, self.compact)
        side = plain_signs(cells[count]) if self.axis.hemisphere else ""
        if side and side not in "+-" and not side[0].isalpha():
            raise GaussError(f"{quoted(side)} is no hemisphere.")
        text = side + text if side in ("+", "-") else f"{text} {side}".rstrip()
        if "O" in text and self.kind == "lon":
            text = _LETTER_O.sub(self.letter_o, text)
            if hemisphere_word(text) == "o":
                east, west = (as_option("lon_column", f"{self.axis.columns[0]},{s}") for s in "EW")
                raise GaussError(
                    f"{quoted(text)} is ambiguous: O is east in German and west in French and "
                    f"Spanish. Give {east} or {west}.",
                    option="lon_column",
                )
        value = parse_angle(text, self.kind, unit=self.unit, wrap=self.wrap)
        return 0 - value if self.negative and not side and not hemisphere_word(text) else value


def angle_readers(table: Table, axes: Sequence[Axis], unit: str, wrap: bool) -> list[AngleReader]:
    """The readers of longitude and latitude, as the first rows show them to be written."""
    lat_first, compact = None, compact_parts(table, axes, unit)
    if compact == 3:
        _warn_of_short_latitudes(table, axes)
    if axes[0].columns[0] == axes[1].columns[0]:
        header = axes[0].columns[0]
        lat_first = axes_named(header)[:1] != ["lon"]
        if not is_joined(table, header, sure=True):
            warn(f"{table.label}: in {quoted(header)} the latitude was taken to come first.")
    return [
        AngleReader(
            axis,
            kind,
            "degrees" if compact else unit,
            wrap,
            counts_negative(table, axis, kind),
            axis.side or meaning_of_o(table, axis),
            compact,
            lat_first,
        )
        for axis, kind in zip(axes, KINDS)
    ]


def compact_parts(table: Table, axes: Sequence[Axis], unit: str | None) -> int:
    """3 for the likes of N381005.12, 2 for 3810.085N, and else 0.

    Such numbers could be metres, so they need a hemisphere, or the unit ``packed``.
    """
    digits = []
    lettered = False
    for axis, kind in zip(axes, KINDS):
        found = _compact_values(table, axes, kind)
        lettered |= any(m and (m[4] or m[1].strip("+- ")) for m in found)
        marked = unit == "packed" or axis.hemisphere or axis.side
        sizes = [len(m[2]) for m in found if m and (marked or m[4] or m[1].strip("+- "))]
        if len(axis.columns) > 1 or 2 * len(sizes) <= len(found):
            return 0
        digits.append(sorted(sizes)[len(sizes) // 2])
    lon, lat = digits
    if lat > 6 or lon > 7 or (lat < 3 and lon < 4):
        return 0
    return 3 if lat > 4 or lon > 5 or (unit == "packed" and not lettered) else 2


def _compact_values(table: Table, axes: Sequence[Axis], kind: str) -> list[re.Match[str] | None]:
    at = KINDS.index(kind)
    texts = table.sample(axes[at].columns[0])
    if axes[0].columns[0] == axes[1].columns[0]:
        texts = [halves[at].strip() for halves in map(split_position, texts) if halves]
    return list(map(_COMPACT.fullmatch, texts))


def _warn_of_short_latitudes(table: Table, axes: Sequence[Axis]) -> None:
    """Four digits are minutes and seconds near the equator, and elsewhere degrees and minutes."""
    sizes = {len(match[2]): match[0] for match in _compact_values(table, axes, "lat") if match}
    if 4 in sizes and 5 not in sizes:
        north = as_option("lat_column", f"{axes[1].columns[0]},N")
        warn(
            f"{table.label}: read as DDMMSS, the latitude {quoted(sizes[4])} is below 1°. If it "
            f"is DDMM.mm, add its seconds, or if all are, give {north} and no unit."
        )


def _spelt_out(text: str, parts: int) -> str:
    match = _COMPACT.fullmatch(text)
    if not match:
        return text
    digits, cut = match[2].zfill(2 * parts), 2 * (parts - 1)
    pairs = " ".join(re.findall("..", digits[-cut:]))
    return f"{match[1]}{digits[:-cut]} {pairs}{match[3] or ''}{match[4] or ''}"


def _joined(parts: Sequence[str], unit: str) -> str:
    """Degrees, minutes and seconds, or gon, c and cc, from their own columns as one angle."""
    plain = [_UNIT.sub("", plain_signs(part)) for part in parts]
    plain = [f"{Decimal(part):f}" if _EXPONENT.fullmatch(part) else part for part in plain]
    while not plain[-1] and len(plain) > 1:
        plain.pop()
    shown = quoted(" | ".join(parts))
    if not all(plain):
        raise GaussError(f"{shown} lacks its degrees or its minutes.")
    if any(part[0] in "+-" for part in plain[1:]):
        raise GaussError(f"{shown} has a sign on its minutes or seconds. Put it on the degrees.")
    if unit == "gon":
        return "".join(part + mark for part, mark in zip(plain, ("g", "c", "cc")))
    return " ".join(plain)
