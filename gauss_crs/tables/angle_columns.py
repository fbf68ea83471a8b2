"""Longitudes and latitudes in columns: their minutes, seconds and hemispheres, and their values.

A column that looks like a part of a coordinate is used, or asked about.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ..errors import GaussError, as_option, warn
from .angles import HEMISPHERES, hemisphere_word, looks_like_angle, parse_angle
from .headers import (
    Axis,
    axes_named,
    find_name_column,
    header_key,
    header_words,
    listed,
    part_named,
    unknown_words,
)
from .numbers import DITTOS, NO_VALUE, plain_signs, quoted
from .table import SAMPLE_ROWS, Table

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
#: Words of headers in German and Dutch, where O is east.
_EAST_IS_O = {"lange", "laenge", "breite", "langengrad", "breitengrad", "koordinaten", "lengte"}
_EAST_IS_O |= {"breedte", "lengtegraad", "coordinaten", "ost", "punkt", "hohe", "naam"}
_LETTER_HEADERS = {"ns", "ew", "ow", "sn", "we", "hem", "hemi", "hemisphere"}
#: Headers of small numbers that are no minutes.
_OTHER_NUMBERS = {"h", "z", "m", "height", "hohe", "elevation", "elev", "alt", "altitude", "fixed"}
_OTHER_NUMBERS |= {"scale", "convergence", "stdev", "id", "fid"}


def _mostly(table: Table, header: str, test: Callable[[str], object]) -> bool:
    values = [value for value in table.sample(header) if value.lower() not in DITTOS]
    return 2 * sum(bool(test(plain_signs(value))) for value in values) > len(values)


def _doubt(table: Table, cause: str, kind: str, columns: Sequence[str], *, ask: bool) -> None:
    """Ask whether columns belong to a coordinate, or only say that they were left out."""
    option = f"{kind}_column"
    advice = f"If so, give {as_option(option, ','.join(columns))}"
    if ask:
        raise GaussError(
            f"{cause} {advice}, and else {as_option(option, columns[0])}.", option=option
        )
    warn(f"{table.label}: {cause} It was read without. {advice}.")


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
            _doubt(table, cause, kind, [*axis.columns, *found], ask=likely and not chosen[at])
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
        _with_hemisphere(table, axis, kind, found, all(letters), bool(named))
        for axis, kind, found, named in zip(axes, KINDS, letters, chosen)
    ]


def _as_headed(table: Table, axis: Axis, kind: str) -> Axis:
    first, last = axis.columns[0], axis.columns[-1]
    if axis.named:
        if not axis.hemisphere and holds_hemispheres(table, last, kind):
            return replace(axis, columns=axis.columns[:-1], hemisphere=last)
        return axis
    if axis.surely_split or not table.sample(first) or _mostly(table, first, _WHOLE.fullmatch):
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
        if not _mostly(table, found[-1], _WHOLE.fullmatch):
            break
        if _mostly(table, name, _BELOW_60.fullmatch):
            found.append(name)
        elif not namesakes:
            break
    return found[len(axis.columns) :]


def holds_hemispheres(table: Table, header: str, kind: str) -> bool:
    """Whether a column is mostly N and S, or E and W."""

    def fits(value: str) -> bool:
        word = value.lower().rstrip(".")
        return word == "+" or (word, kind) == ("o", "lon") or HEMISPHERES.get(word, "x")[0] == kind

    if find_name_column([header]) or header_words(header)[:1] == ["fixed"]:
        return False
    found = [fits(value) for value in table.sample(header) if value.lower() not in DITTOS]
    # Under its own header one letter is enough, and the other cells are faults.
    return any(found) if header_key(header) in _LETTER_HEADERS else 2 * sum(found) > len(found)


def _with_hemisphere(
    table: Table, axis: Axis, kind: str, found: list[str], paired: bool, chosen: bool
) -> Axis:
    """``found`` are the columns of this axis's letters. If ``paired``, the other has one too."""
    if axis.hemisphere and (axis.named or axis.hemisphere in found):
        return axis
    if _mostly(table, axis.columns[0], hemisphere_word):
        return replace(axis, hemisphere=None)
    headers = list(table.columns)
    first, last = headers.index(axis.columns[0]), headers.index(axis.columns[-1])
    beside = [*headers[max(first - 1, 0) : first], *headers[last + 1 : last + 2]]
    for name in sorted(found, key=lambda name: (name not in beside, name not in beside[:1])):
        headed = part_named(name) == "hemisphere" or kind in axes_named(name)
        if paired or headed or (name in beside and not table.typed_header(name)):
            return replace(axis, hemisphere=name)
        if not axis.side and any(_is_negative(value.lower()) for value in table.sample(name)):
            cause = f"{quoted(name)} may hold the hemisphere of {quoted(axis.columns[0])}."
            _doubt(table, cause, kind, [*axis.columns, name], ask=name in beside and not chosen)
    empty = axis.hemisphere and not table.sample(axis.hemisphere)
    return axis if empty else replace(axis, hemisphere=None)


def _is_negative(word: str) -> bool:
    return HEMISPHERES.get(word, "xx")[1] == -1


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

    return _mostly(table, header, holds_both)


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
    sizes = {
        len(re.split("[.,]", text)[0].lstrip("+-")) for text in table.sample(axes[1].columns[0])
    }
    if unit == "packed" and compact and sizes == {4}:
        north = as_option("lat_column", f"{axes[1].columns[0]},N")
        warn(
            f"{table.label}: read as DDMMSS, all latitudes are below 1°. If they are DDMM.mm, name "
            f"their hemisphere in place of the unit: {north}."
        )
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
            _counts_negative(table, axis, kind),
            axis.side or _letter_o(table, axis),
            compact,
            lat_first,
        )
        for axis, kind in zip(axes, KINDS)
    ]


def _counts_negative(table: Table, axis: Axis, kind: str) -> bool:
    header, option = axis.columns[0], f"{kind}_column"
    letters, word = ("WE", "west") if kind == "lon" else ("SN", "south")
    if axis.side and axis.side not in letters:
        raise GaussError(f"{as_option(option)} cannot count towards {axis.side}.", option=option)
    if axis.side:
        return axis.side == letters[0]
    rows = np.arange(min(table.size, SAMPLE_ROWS))
    cells = zip(table.texts(header, rows), table.texts(axis.hemisphere, rows))
    sides = [(t, s.lower() or hemisphere_word(t)) for t, s in cells if t.lower() not in NO_VALUE]
    bare = [text for text, side in sides if not side]
    signs = {plain_signs(text).startswith("-") for text in bare if text.strip("0., ")}
    counting, signed = (as_option(option, f"{header},{letter}") for letter in letters)
    if "negative" not in axis.hints:
        # A header like lat_start is a program's, but "Longitudine di ponente" is a person's.
        words = unknown_words(header) if axes_named(header) and "_" not in header else []
        words = [word for word in words if word != "g" or len(axis.columns) == 1]
        if False in signs and any(_is_negative(side) for _, side in sides):
            doubt = f"some values of {quoted(header)} say {word}, and others have no hemisphere"
        elif signs == {False} and words and not axis.hemisphere:
            doubt = f"{listed(words)} in the header {quoted(header)} was not understood"
        else:
            return False
        warn(
            f"{table.label}: {doubt}. Bare values were read as positive. Say so with {signed}, "
            f"or give {counting} if they count to the {word}."
        )
        return False
    if len(signs) == 2:
        raise GaussError(
            f"{quoted(header)} says {word}, but has values of both signs. Give {counting} if "
            f"{word} is positive, or {signed} if it is negative.",
            option=option,
        )
    if True in signs:
        warn(
            f"{table.label}: {quoted(header)} says {word} and has minus signs, which were read as "
            f"{word}. Say so with {signed}, or else give {counting}."
        )
    elif bare:
        warn(f"{table.label}: {quoted(header)} was read as counting to the {word}.")
    return True not in signs


def _letter_o(table: Table, axis: Axis) -> str:
    """O is the opposite of the other letter in the column, or east under German headers."""
    values = table.sample(axis.hemisphere or axis.columns[0])
    if not any("O" in value for value in values):
        values = []
    letters = {
        letter
        for value in values
        for letter in re.findall(r"(?<![A-Z])[EW](?![\w+-]*[a-z])", value)
    }
    if len(letters) == 1:
        return "E" if letters == {"W"} else "W"
    words = {word for header in table.columns for word in header_words(header)}
    return "E" if words & _EAST_IS_O else "O"


def compact_parts(table: Table, axes: Sequence[Axis], unit: str | None) -> int:
    """3 for the likes of N381005.12, 2 for 3810.085N, and else 0.

    Such numbers could be metres, so they need a hemisphere, or the unit ``packed``.
    """
    digits = []
    for axis in axes:
        found = [_COMPACT.fullmatch(text) for text in table.sample(axis.columns[0])]
        marked = unit == "packed" or axis.hemisphere or axis.side
        sizes = [len(m[2]) for m in found if m and (marked or m[4] or m[1].strip("+- "))]
        if len(axis.columns) > 1 or 2 * len(sizes) <= len(found):
            return 0
        digits.append(sorted(sizes)[len(sizes) // 2])
    lon, lat = digits
    if lat > 6 or lon > 7 or (lat < 3 and lon < 4):
        return 0
    return 3 if lat > 4 or lon > 5 or unit == "packed" else 2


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
