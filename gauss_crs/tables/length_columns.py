"""Eastings and northings in columns: their decimal mark, their unit, their order and their zone."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..crs.area_of_use import CrsRecord
from ..errors import GaussError, as_option, warn
from .axes import ask_which_is_east
from .headers import Axis, header_words, listed, part_named
from .hemispheres import holds_hemispheres
from .numbers import could_be_grouped, decimal_advice, quoted
from .table import SAMPLE_ROWS, Table
from .units import SIZES

_UNITS = {"km": SIZES["km"], "US feet": SIZES["us-ft"], "international feet": SIZES["ft"]}
_UNITS |= {"feet": SIZES["ft"], "metres": SIZES["m"]}
_ZONE_WORDS = {"zone", "zona", "huso", "fuso", "fuseau", "streifen", "strefa", "utmzone"}
_ZONE_WORDS |= {"sone", "zon", "kaista", "dilim", "зона"}


def _sign(axis: Axis, letters: str, crs: CrsRecord | None) -> int:
    """−1 if the user says that a column counts against its axis, as "Y,W" may."""
    if axis.side and axis.side not in letters:
        option = "lon_column" if letters == "EW" else "lat_column"
        raise GaussError(f"{as_option(option)} cannot count towards {axis.side}.", option=option)
    own = {direction[0].upper() for _, direction in crs.axes} & set(letters) if crs else set()
    return -1 if axis.side and axis.side not in (own or letters[0]) else 1


class LengthReader:
    """Reads the column that runs east and the one that runs north, in the unit of the CRS.

    ``chosen`` says for each whether the user has named it, and so vouches for its header.
    """

    def __init__(
        self, table: Table, axes: Sequence[Axis], crs: CrsRecord | None, chosen: Sequence[object]
    ) -> None:
        headers = [axis.columns[0] for axis in axes]
        self._headers, self._crs = headers, crs
        self._signs = [_sign(axis, letters, crs) for axis, letters in zip(axes, ("EW", "NS"))]
        self._words = [header_words(header) for header in headers]
        self._marks = table.decimal_marks(headers)
        self._factor = self._unit_factor(table, all(chosen))
        zones = (name for name in table.columns if _ZONE_WORDS & set(header_words(name)))
        self._zones = next(zones, None) if crs and crs.zone else None
        #: Whether the column that runs north is the x of GIS programs.
        self.swapped = False
        self._check_hemispheres(table)
        if crs:
            self._fit_to(crs, table, chosen)

    def read(self, table: Table) -> list[np.ndarray]:
        """The values, and NaN where there is none. Bad ones are faults of the table."""
        if self._zones and self._crs:
            self._check_zones(table, self._zones, self._crs)
        return self._values(table)

    def _values(self, table: Table) -> list[np.ndarray]:
        with np.errstate(over="ignore"):
            return [
                table.numbers(name, marks=self._marks) * (sign * self._factor)
                for name, sign in zip(self._headers, self._signs)
            ]

    def _unit_factor(self, table: Table, chosen: bool) -> float:
        """Hold the unit that the headers name against that of the CRS, or against metres."""
        own = self._crs.unit if self._crs else 1.0
        for name, size in _UNITS.items():
            named = [name in Axis((header,)).hints for header in self._headers]
            if not any(named) or abs(size / own - 1) < (1e-4 if name == "feet" else 1e-8):
                continue
            if name == "km" and all(named):
                return size / own
            unit = f"the unit of {self._crs.name}" if self._crs else "metres"
            cause = f"The columns {listed(self._headers)} say {name}, which is not {unit}."
            if self._crs and not chosen:
                raise GaussError(
                    f"{cause} Give their own CRS with {as_option('crs')}. If the headers are "
                    f"wrong, name the columns with {as_option('x_column')} and "
                    f"{as_option('y_column')}.",
                    option="crs",
                )
            warn(f"{table.label}: {cause} The numbers were not converted.")
            break
        return 1.0

    def _fit_to(self, crs: CrsRecord, table: Table, chosen: Sequence[object]) -> None:
        """Settle the order of the columns, or ask for it, by where the first points lie."""
        east, north = self._words
        for side in sorted({"west", "south"} - {direction for _, direction in crs.axes}):
            if f"{side}ing" in east + north and not all(chosen):
                raise ask_which_is_east(crs, f"no axis runs {side}, as the table's {side}ing does.")
        x, y = self._values(table.take(np.arange(min(table.size, SAMPLE_ROWS))))
        known = ~(np.isnan(x) | np.isnan(y))
        x, y = x[known], y[known]
        straight, swapped = (crs.holds(*pair, closely=True).sum() for pair in ((x, y), (y, x)))
        if crs.northing_comes_first:
            # "The easting" and "x, as GIS programs have it" are then different columns, and
            # users name either. Only one order lies in the country.
            headed = ("y" in east and "x" in north) or ("westing" in east and "southing" in north)
            self.swapped = headed if swapped == straight else swapped > straight
        elif "x" in east and "y" in north and not any(chosen) and swapped > 2 * straight:
            first = quoted(self._headers[0])
            raise ask_which_is_east(
                crs, f"the points lie inside the area only if {first} runs north."
            )

        texts = [text for name in self._headers for text in table.sample(name)]
        typed = not any(map(table.is_numeric, self._headers)) and not table.decimal
        if typed and all(map(could_be_grouped, texts)) and 0 < np.abs(x).max(initial=0) < 1000:
            x, y = (y, x) if self.swapped else (x, y)
            if crs.area and not crs.is_vast and crs.holds(1000 * x, 1000 * y, closely=True).all():
                raise GaussError(
                    f"{quoted(texts[0])} is ambiguous: the points lie in {crs.name} if its mark "
                    f"groups thousands. {decimal_advice()}",
                    option="decimal",
                )

    def _check_hemispheres(self, table: Table) -> None:
        """UTM's northings of the south also fit the north, and old lists put S or W for a sign."""
        area = self._crs.area if self._crs else None
        letters = {"lat": "" if area and area.north <= 1 else "S", "lon": "W"}
        for name in filter(lambda name: part_named(name) == "hemisphere", table.columns):
            for kind, letter in letters.items():
                if letter in table.sample(name) and holds_hemispheres(table, name, kind):
                    warn(
                        f"{table.label}: the {letter} in the column {quoted(name)} was not used. "
                        "Check the CRS and the signs of the coordinates."
                    )

    def _check_zones(self, table: Table, header: str, crs: CrsRecord) -> None:
        """An easting without its zone's number lies in the area of any zone."""
        texts = table.texts(header)
        zones = {text: re.match("([0-9]{1,2})(?![0-9]) ?([A-Z]?)", text) for text in set(texts)}
        # The bands of the other hemisphere. S may be a northern band, or mean south.
        wrong = set("NPQRTUVWX" if crs.area and crs.area.north <= 1 else "CDEFGHJKLM")
        if not crs.area or crs.area.south < -1 < 1 < crs.area.north:
            wrong = set()
        others = {
            text for text, z in zones.items() if z and (int(z[1]) != crs.zone or z[2] in wrong)
        }
        if others:
            index = next(index for index, text in enumerate(texts) if text in others)
            warn(
                f"{table.label}, {table.place(index)} says zone {texts[index]}, but was read in "
                f"{crs.name}. Give each zone's points their own CRS."
            )
            self._zones = None
