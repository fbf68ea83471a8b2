"""The coordinates, heights and names of the stations in any table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..crs.area_of_use import CrsRecord
from ..errors import GaussError, as_option, counted, in_words, warn
from ..geodesy.arrays import wrap_longitude
from .angle_columns import AngleReader, angle_readers, compact_parts, with_parts
from .angles import meridian_longitude
from .axes import (
    Axes,
    ask_for_columns,
    choose_axes,
    look_like_metres,
    may_hold_coordinates,
    station_header,
)
from .contradictions import other_meridians, warn_of_other_crs, warn_of_other_pair, warn_of_title
from .headers import Axis, axes_named, find_name_column, header_key, hints_in, listed
from .length_columns import LengthReader
from .numbers import quoted
from .options import TableOptions
from .table import SAMPLE_ROWS, Table

__all__ = [
    "CoordinateReader",
    "Coordinates",
    "describe",
    "looks_packed",
    "name_header",
    "read_coordinates",
    "read_heights",
    "station_header",
]

#: From the surest. A lone H may also be a Hochwert, and is then taken already.
_HEIGHTS = (
    "height hohe hoehe hoogte hauteur",
    "elevation elev altitude alt rl reducedlevel",
    "z h",
)
_PACKED = re.compile(r"[-+]?[0-9]+[.,][0-5](?:[0-9](?:[0-5][0-9]*)?)?")


class Coordinates(NamedTuple):
    """x and y as a geometry in the CRS has them, and NaN where a row has none.

    Without a CRS they are degrees from Greenwich, or lengths.
    """

    x: np.ndarray
    y: np.ndarray
    #: ``"lon"``, ``"easting"`` or ``"x"``, and "" if the table has no coordinates.
    axis: str = ""
    #: All columns that were read for them.
    columns: tuple[str, ...] = ()
    #: The same in words, for :func:`describe`.
    source: str = ""


class CoordinateReader:
    """Finds the coordinates in a table's first rows, and reads them from any of its batches."""

    def __init__(
        self,
        table: Table,
        axes: Axes,
        options: TableOptions,
        crs: CrsRecord | None,
        *,
        crs_is_assumed: bool = False,
        wrap: bool = True,
    ) -> None:
        self._options, self._crs, self._first = options, crs, axes.first
        self._axes = [axes.east, axes.north]
        self._hints = axes.east.hints | axes.north.hints
        self._names = listed(list(dict.fromkeys(axis.columns[0] for axis in self._axes)))
        self._angles: list[AngleReader] = []
        self._lengths: LengthReader | None = None
        self._swap, self._shift, self._unit = False, 0.0, 1.0
        if "datum" in self._hints and crs_is_assumed:
            raise GaussError(
                f"The columns {self._names} name a datum. Give their CRS with {as_option('crs')}.",
                option="crs",
            )
        if axes.first == "lon":
            self._prepare_angles(table, wrap)
        else:
            self._prepare_lengths(table)
        headers = [axis.columns[0] for axis in self._axes]
        if crs:
            warn_of_other_crs(table, headers, crs)
        if self._angles and not any(options.chosen):
            warn_of_other_pair(table, headers)
        parts = [[*axis.columns, *filter(None, [axis.hemisphere])] for axis in self._axes]
        nouns = ("longitude", "latitude") if self._angles else ("easting", "northing")
        if self._first == "x" and not crs:  # In a plane they may point anywhere.
            nouns = "x", "y"
        elif crs and crs.northing_comes_first:
            nouns = ("westing", "southing") if self._swap else ("southing", "westing")
            nouns = nouns if {"south", "west"} == {way for _, way in crs.axes} else ("x", "y")
        #: In words, for :func:`describe`.
        self.source = ", ".join(
            f"{noun} from {in_words(map(quoted, names))}" for noun, names in zip(nouns, parts)
        )
        self._columns = tuple(dict.fromkeys(parts[0] + parts[1]))

    def read(self, table: Table) -> Coordinates:
        """The coordinates of a batch. What cannot be read becomes a fault of that table."""
        lengths = self._lengths
        x, y = lengths.read(table) if lengths else [angle.read(table) for angle in self._angles]
        blank = np.isnan(x), np.isnan(y)
        for axis, own, other in zip(self._axes, blank, blank[::-1]):
            cause = "it has no value, but the other coordinate has."
            table.faults(own & ~other, axis.columns[0], lambda _, cause=cause: cause)  # type: ignore[misc]
        x[blank[1]] = y[blank[0]] = np.nan
        if self._shift:
            x = wrap_longitude(x + self._shift)
        if self._unit != 1:
            x, y = x / self._unit, y / self._unit
        return Coordinates(
            *((y, x) if self._swap else (x, y)), self._first, self._columns, self.source
        )

    def _check_doubled(self, table: Table) -> None:
        """One header over two columns is a doubt, unless they are parts of one angle."""
        used = {name for axis in self._axes for name in (*axis.columns, axis.hemisphere)}
        for name in [] if all(self._options.chosen) else [a.columns[0] for a in self._axes]:
            for twin in table.columns:
                if twin not in used and table.typed_header(twin) == name:
                    raise GaussError(
                        f"Two columns are called {quoted(name)}. Choose with "
                        f"{as_option('lon_column')} and {as_option('lat_column')}, where the "
                        f"second is {quoted(twin)}.",
                        option="lon_column",
                    )

    def _prepare_lengths(self, table: Table) -> None:
        self._axes = [Axis(axis.columns[:1], side=axis.side) for axis in self._axes]
        self._check_doubled(table)
        for option in ("angle_unit", "prime_meridian"):
            if getattr(self._options, option) is not None:
                raise GaussError(
                    f"The columns {self._names} are lengths, so {as_option('angle_unit')} and "
                    f"{as_option('prime_meridian')} do not apply.",
                    option=option,
                )
        self._lengths = LengthReader(table, self._axes, self._crs, self._options.chosen)
        self._swap = self._lengths.swapped

    def _prepare_angles(self, table: Table, wrap: bool) -> None:
        options = self._options
        self._axes = with_parts(table, self._axes, options.chosen)
        self._check_doubled(table)
        if "hours" in self._axes[0].hints and options.angle_unit is None:
            raise GaussError(
                f"{quoted(self._axes[0].columns[0])} seems to hold hours, of 15° each. Turn them "
                f"into degrees, or give {as_option('angle_unit', 'degrees')} if it does not.",
                option="angle_unit",
            )
        compact = compact_parts(table, self._axes, options.angle_unit)
        if not compact and look_like_metres(table, *self._axes):
            east, north = (
                as_option(option, f"{axis.columns[0]},{side}")
                for option, axis, side in zip(("lon_column", "lat_column"), self._axes, "EN")
            )
            raise GaussError(
                f"The columns {self._names} should be angles, but look like metres. Give the CRS "
                f"of their grid with {as_option('crs')}, or {as_option('angle_unit', 'packed')} "
                f"if they are DDMMSS. For DDMM.mm name the hemispheres, as in {east} and {north}.",
                option="crs",
            )
        self._unit = self._crs.unit if self._crs else 1.0
        unit = options.angle_unit or ("degrees" if compact else self._angle_unit(table))
        self._angles = angle_readers(table, self._axes, unit, wrap)
        self._shift = self._meridian_shift()
        if options.prime_meridian is None:
            warn_of_title(table, self._axes[0], self._crs.meridian if self._crs else 0.0)

    def _angle_unit(self, table: Table) -> str:
        texts = [text for axis in self._axes for text in table.sample(axis.columns[0])]
        bare = [text for text in texts if re.fullmatch(r"[-+]?[0-9.,]+", text)]
        degrees = as_option("angle_unit", "degrees")
        if not bare:
            return "gon" if self._unit == 0.9 and not texts else "degrees"
        if self._crs and self._unit == 0.9 and all(len(a.columns) == 1 for a in self._axes):
            warn(
                f"{table.label}: bare numbers were read as gon, the unit of {self._crs.name}. "
                f"Say so with {as_option('angle_unit', 'gon')}, or else give {degrees}."
            )
            return "gon"
        if "dms" in self._hints and all(map(_PACKED.fullmatch, bare)):
            self._hints |= {"packed"}
        for unit, spelt in (
            ("gon", "in gon"),
            ("packed", "packed as DD.MMSS"),
            ("radians", "in radians"),
        ):
            if unit in self._hints:
                cure = (
                    "Turn them into degrees"
                    if unit == "radians"
                    else f"Give {as_option('angle_unit', unit)}"
                )
                raise GaussError(
                    f"The columns {self._names} seem to be {spelt}. {cure}, or give {degrees} if "
                    "they are not.",
                    option="angle_unit",
                )
        if "gon" in hints_in(table.form.title):
            warn(
                f"{table.label}: the title speaks of gon, but the angles were read as degrees. "
                f"Give {as_option('angle_unit', 'gon')} or {degrees}."
            )
        elif "packed" in hints_in(table.form.title) and all(map(_PACKED.fullmatch, bare)):
            warn(
                f"{table.label}: the title speaks of DD.MMSS, but the angles were read as decimal "
                f"degrees. Give {as_option('angle_unit', 'packed')} or {degrees}."
            )
        elif looks_packed(bare):
            warn(
                f"{table.label}: the angles were read as decimal degrees, but their digits look "
                f"like DD.MMSS. Give {as_option('angle_unit', 'packed')} or {degrees}."
            )
        return "degrees"

    def _meridian_shift(self) -> float:
        """Degrees to add to the table's longitudes to count them as its CRS does."""
        own = self._crs.meridian if self._crs else 0.0
        if self._options.prime_meridian is not None:
            shift = meridian_longitude(self._options.prime_meridian) - own
            return shift if abs(shift) > 1e-7 else 0.0  # Registers round Paris differently.
        for name, cure in other_meridians(self._hints, own):
            raise GaussError(
                f"The longitudes seem to be counted from {name.title()}. Give {cure}, or "
                f"{as_option('prime_meridian', round(own, 8) or 'greenwich')} if they are not.",
                option="prime_meridian",
            )
        return 0.0


def looks_packed(texts: Sequence[str]) -> bool:
    """Whether decimals keep to the digits that DD.MMSS allows, more often than chance would.

    A decimal degree does so with a chance of 0.36, and 16 of them with one of 1e-7.
    """
    digits = {text.replace(",", ".").partition(".")[2].ljust(4, "0")[:4] for text in texts}
    if not all(four.isdecimal() and four[0] < "6" and four[2] < "6" for four in digits):
        return False
    return sum(four[3] not in "05" for four in digits) >= 16


def read_coordinates(
    table: Table,
    options: TableOptions,
    crs: CrsRecord | None = None,
    *,
    required: bool = True,
    crs_is_assumed: bool = False,
    angles: bool | None = None,
    wrap: bool = True,
) -> Coordinates:
    """Find and read the coordinates of a table. Bad cells become its faults.

    Unless they are ``required``, the table may have none, and an angle unit beside lengths is
    taken to be meant for another table. ``angles`` says what x and y are if there is no CRS.
    Without ``wrap``, longitudes beyond 180° stay so, as those on a sphere must.
    """
    try:
        axes = choose_axes(table, options, crs, angles)
        if axes is None:
            known = [name_header(table, options), _height_header(table, options, ())]
            if required or any(options.chosen) or may_hold_coordinates(table, known):
                raise ask_for_columns(table)
            return Coordinates(np.full(table.size, np.nan), np.full(table.size, np.nan))
        if axes.first != "lon" and not required:
            options = replace(options, angle_unit=None)
        reader = CoordinateReader(
            table, axes, options, crs, crs_is_assumed=crs_is_assumed, wrap=wrap
        )
    except GaussError as error:
        raise GaussError(f"{table.label}: {error}", option=error.option) from None
    return reader.read(table)


def _height_header(table: Table, options: TableOptions, taken: Sequence[str]) -> str | None:
    if options.height_column is not None:
        return table.column(options.height_column)
    keys = {header_key(re.sub(r"[(\[].*", "", name)): name for name in reversed(table.columns)}
    found = (keys.get(word) for words in _HEIGHTS for word in words.split())
    return next((name for name in found if name and name not in taken), None)


def read_heights(
    table: Table, options: TableOptions, taken: Sequence[str] = ()
) -> tuple[str | None, np.ndarray]:
    """The column of heights, if there is one beside those ``taken``, and its numbers as typed."""
    header = _height_header(table, options, taken)
    return header, table.numbers(header) if header else np.full(table.size, np.nan)


def name_header(table: Table, options: TableOptions, taken: Sequence[str] = ()) -> str | None:
    """The column that names the stations: the user's, a usual one, or else a first of names."""
    if options.name_column is not None:
        return table.column(options.name_column)
    headers = list(table.columns)
    found = find_name_column([header for header in headers if header not in taken])
    if found or not headers or headers[0] in taken or axes_named(headers[0]):
        return found
    names = table.sample(headers[0])
    distinct = len(set(names)) == min(table.size, SAMPLE_ROWS)
    # pandas saves its index without a header, and decimals are measures.
    headed = table.typed_header(headers[0]) or not table.has_header
    measures = all(re.fullmatch(r"-?[0-9]+[.,][0-9]+", name) for name in names)
    return headers[0] if distinct and headed and not measures else None


def describe(label: str, rows: int, passed_over: int, source: str, place: str) -> str:
    """The line that shows how an input was read.

    >>> describe("a.csv", 3, 1, "x from “X”, y from “Y”", "")
    'Read 3 rows of a.csv, passing over 1 line: x from “X”, y from “Y”.'
    """
    passing = f", passing over {counted(passed_over, 'line')}" if passed_over else ""
    details = (f": {source}" if source else "") + (f"; they lie at {place}" if place else "")
    return f"Read {counted(rows, 'row')} of {label}{passing}{details}."
