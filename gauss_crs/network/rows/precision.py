"""The standard deviations of the rows: their own, a kind's default, or from weights."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...errors import GaussError, as_option, in_words
from ...tables.numbers import parse_number, plain_signs, quoted, text_of
from ...tables.table import Table
from ...tables.units import (
    FEET,
    OF_STDEVS,
    SIZES,
    apply_units,
    header_units,
    numbers_with_units,
    sizes_of,
    split_off_unit,
    unit_of,
)
from ..observations import (
    AZIMUTH,
    DISTANCE,
    FIRST_COORDINATE,
    GRID_BEARING,
    GRID_DISTANCE,
    HORIZONTAL,
    KINDS,
    SECOND_COORDINATE,
    SLOPE,
)
from .columns import Layout, filled
from .values import Entries
from .words import kind_named

#: A kind without a default or a column of its own takes that of the other.
_STAND_INS = {SLOPE: DISTANCE, HORIZONTAL: DISTANCE, GRID_DISTANCE: DISTANCE, GRID_BEARING: AZIMUTH}
_PLUS = re.compile(r"(?<=[^eE])\+")
_PER_KM = re.compile(r"(.*?) ?(?:ppm|mm ?/ ?km)", re.IGNORECASE)
_PER_ROOT_KM = re.compile(r"(.*?) ?[/*·]? ?(?:√|sqrt) ?\(?km\)?", re.IGNORECASE)


class Formula(NamedTuple):
    """A constant, and the parts that grow with the length of the line. All are added."""

    constant: float = 0.0
    #: That of the constant, or "" for a bare number.
    unit: str = ""
    ppm: float = 0.0
    #: Metres for a line of one kilometre, as levelling has it.
    per_root_km: float = 0.0


def parse_formula(text: str, angular: bool) -> Formula:
    """Read ``1.5"``, ``3 cc``, ``2 mm + 2 ppm`` or ``1 mm/√km``.

    >>> parse_formula("2 mm + 1,5 ppm", False)
    Formula(constant=2.0, unit='mm', ppm=1.5, per_root_km=0.0)
    """
    allowed, parts = OF_STDEVS[0 if angular else 1], {}
    terms = _PLUS.split(plain_signs(text))
    for term in (term.strip("±() ") for term in terms):
        per_km, per_root = _PER_KM.fullmatch(term), _PER_ROOT_KM.fullmatch(term)
        number, written = split_off_unit(match[1] if (match := per_km or per_root) else term)
        value, unit = parse_number(number), unit_of(written)
        # 2 + 2 ppm would be two metres, which nobody means.
        needs_unit = not per_km and (written or per_root or len(terms) > 1)
        name = "ppm" if per_km else "per_root_km" if per_root else "constant"
        if (
            (needs_unit and unit not in allowed)
            or (angular and match)
            or name in parts
            or value < 0
        ):
            example = "1.5 arcsec, 5 cc or 0.5 mgon" if angular else "2 mm + 2 ppm or 1 mm/√km"
            what = "an angle" if angular else "a length"
            raise GaussError(
                f"{quoted(text)} is no standard deviation of {what}, such as {example}."
            )
        parts[name] = value * SIZES[unit] if per_root else value
        if name == "constant":
            parts["unit"] = unit  # type: ignore[assignment]
    if not any(value for name, value in parts.items() if name != "unit"):
        raise GaussError(f"the standard deviation must be positive, not {quoted(text)}.")
    return Formula(**{"unit": "mm", **parts})  # type: ignore[arg-type]


def read_defaults(stdev: Mapping[str, str | float] | None) -> dict[int, Formula]:
    """The user's default for each kind."""
    if stdev is not None and not isinstance(stdev, Mapping):
        example = as_option("stdev", {"distance": "2 mm + 2 ppm"})
        raise GaussError(f"Give each default with its kind, as in {example}.", option="stdev")
    defaults = {}
    for name, text in (stdev or {}).items():
        try:
            kind = kind_named(name)
            defaults[kind] = parse_formula(text_of(text), KINDS[kind].angular)
        except GaussError as error:
            raise GaussError(
                f"{as_option('stdev', {name: text})}: {error}", option="stdev"
            ) from None
    return defaults


class Stdevs:
    """Gathers each entry's standard deviation from the first place that has one."""

    def __init__(
        self,
        table: Table,
        layout: Layout,
        entries: Entries,
        value_units: np.ndarray,
        lengths: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._table, self._layout, self._entries, self._lengths = table, layout, entries, lengths
        self._angular = entries.are("angular")
        self.values = np.full(len(entries), np.nan)
        #: A bare number is in cc beside gon, in feet beside feet, and else in arcseconds or metres.
        self.units = np.array(["m", "arcsec"], dtype=object)[self._angular.astype(int)]
        self.units[self._angular & (value_units == "gon")] = "cc"
        for foot in FEET:
            self.units[value_units == foot] = foot
        #: Whether only their ratios are known.
        self.relative = False

    def read(self, defaults: Mapping[int, Formula], words: np.ndarray) -> None:
        table, layout, kind = self._table, self._layout, self._entries.kind
        present = np.unique(kind).tolist()
        columns = {
            k: layout.stdevs.get(k) or layout.stdevs.get(_STAND_INS.get(k, k)) for k in present
        }
        formulas = {k: defaults.get(k) or defaults.get(_STAND_INS.get(k, k)) for k in present}
        for code, header in columns.items():
            if header:
                self._from_column(header, kind == code)
        if "stdev" in layout.headers:
            self._from_column(layout.headers["stdev"], self._sharing(columns, formulas))

        weights, lacking = self._weights(), np.isnan(self.values)
        for code, formula in formulas.items():
            if formula:
                self._from_formula(formula, np.flatnonzero(lacking & (kind == code)))
        self._tell_of_defaults(defaults, present, np.unique(kind[lacking]).tolist())
        weighted = lacking & ~np.isnan(weights)
        if "weight" in layout.headers and lacking.sum() < (~np.isnan(weights)).sum():
            layout.notes.append(
                f"{table.label}: the column {quoted(layout.headers['weight'])} was not used in "
                "the rows that have a standard deviation."
            )
        if len(kind) and np.isnan(self.values).all():
            self._without_any(weighted, words)
        self.values[weighted] = np.nan_to_num(self.values[weighted], nan=1.0)
        self.values[weighted] /= np.sqrt(weights[weighted])
        self._check(words)

    def _tell_of_defaults(
        self, defaults: Mapping[int, Formula], present: list[int], served: list[int]
    ) -> None:
        """Show the unit that a bare default was given, and warn of one that went unused."""
        for code, formula in defaults.items():
            kinds = [k for k in present if (k if k in defaults else _STAND_INS.get(k)) == code]
            name, flag = KINDS[code].name, as_option("stdev")
            if not kinds:
                cure = as_option("observation_columns", {name: "HEADER"})
                self._layout.notes.append(
                    f"{flag} names the kind {name!r}, but none was found in {self._table.label}. "
                    f"If a column holds it, give {cure}."
                )
            elif not set(kinds) & set(served):
                self._layout.notes.append(
                    f"{flag} was not used for the kind {name!r}: it is a default, and all those "
                    "rows have a standard deviation."
                )
            elif not formula.unit:
                unit = self.units[np.isin(self._entries.kind, kinds)][0]
                self._layout.remarks.append(f"stdev of {name} {formula.constant:g} {unit}")

    def _sharing(
        self, columns: Mapping[int, str | None], formulas: Mapping[int, Formula | None]
    ) -> np.ndarray:
        """The entries for which the column ``stdev`` speaks. In one row they must be alike."""
        entries, layout = self._entries, self._layout
        sharing = np.isnan(self.values)
        if not layout.is_field_book:
            return sharing
        own = [code for code in columns if columns[code] or formulas[code]]
        alone = np.bincount(entries.row)[entries.row] == 1
        listed = np.array([reading.kind < 0 for reading in layout.readings])[entries.reading]
        sharing &= alone | listed | ~np.isin(entries.kind, own)
        both = np.intersect1d(
            entries.row[sharing & self._angular], entries.row[sharing & ~self._angular]
        )
        if len(both):
            name = KINDS[entries.kind[sharing & ~self._angular][0]].name
            raise GaussError(
                f"{self._table.label}, {self._table.place(both[0])}: one standard deviation cannot "
                f"serve an angle and a length. Add a column {quoted('stdev_' + name)}, or give "
                f"{as_option('stdev', {name: '2 mm + 2 ppm'})}.",
                option="stdev",
            )
        return sharing

    def _from_column(self, header: str, wanted: np.ndarray) -> None:
        table, unit_header = self._table, self._layout.headers.get("stdev_unit")
        named = header_units(table, header, [*OF_STDEVS[0], *OF_STDEVS[1]])
        for angular, allowed, others in ((True, *OF_STDEVS), (False, *OF_STDEVS[::-1])):
            at = np.flatnonzero(wanted & (self._angular == angular))
            at = at if angular or table.is_numeric(header) else self._take_formulas(header, at)
            rows, units = self._entries.row[at], self.units[at]
            for unit in set(named) & set(allowed):
                units[:] = unit
            if unit_header:
                texts = table.texts(unit_header, rows)
                beside = others if self._layout.is_field_book else ()
                apply_units(table, unit_header, rows, texts, units, allowed, others=beside)
            values, written = numbers_with_units(table, header, rows)
            if written is not None:
                apply_units(table, header, rows, written, units, allowed)
            given = ~np.isnan(values)
            if not given.all():
                # A bad cell is a fault already, and must not count as a missing one too.
                values, given = np.nan_to_num(values, nan=1.0), filled(table, header)[rows]
            self.values[at[given]], self.units[at[given]] = values[given], units[given]

    def _take_formulas(self, header: str, at: np.ndarray) -> np.ndarray:
        """Read the cells like ``2 mm + 2 ppm``, and give the entries that are left."""
        texts, left = self._table.texts(header, self._entries.row[at]), np.ones(len(at), dtype=bool)
        for text in set(texts):
            if "ppm" in text.lower() or "km" in text.lower():
                same = texts == text
                left &= ~same
                try:
                    self._from_formula(parse_formula(text, False), at[same])
                except GaussError as error:
                    self.values[at[same]] = 1.0
                    for row in self._entries.row[at[same]]:
                        self._table.fault(row, header, str(error))
        return at[left]

    def _from_formula(self, formula: Formula, at: np.ndarray) -> None:
        self.values[at] = formula.constant
        if formula.unit:
            self.units[at] = formula.unit
        if formula.ppm or formula.per_root_km:
            length = np.abs(self._lengths(at))
            growth = 1e-6 * formula.ppm * length + formula.per_root_km * np.sqrt(length / 1000)
            self.values[at] += np.nan_to_num(growth, nan=1.0) / sizes_of(self.units[at])
            cause = "its standard deviation depends on the length of the line. Give that in a "
            cause += "column “length”, or give both stations rough coordinates."
            self._entries.only(at).refuse(self._table, np.isnan(length), None, cause)

    def _weights(self) -> np.ndarray:
        header = self._layout.headers.get("weight")
        if header is None:
            return np.full(len(self.values), np.nan)
        given = filled(self._table, header)[self._entries.row]
        if not np.isnan(self.values).any():  # The column is not needed, and may hold any text.
            return np.where(given, 1.0, np.nan)
        weights = self._table.numbers(header, self._entries.row)
        bad = (weights <= 0) & np.isnan(self.values)
        self._entries.refuse(
            self._table, bad, header, "a weight must be positive, not {:g}.", weights
        )
        return np.where(weights > 0, weights, np.where(given, 1.0, np.nan))

    def _without_any(self, weighted: np.ndarray, words: np.ndarray) -> None:
        """No standard deviation is stated, so σ0 has to find their size."""
        kinds = set(self._entries.kind.tolist())
        if len(kinds) > 1 and kinds != {FIRST_COORDINATE, SECOND_COORDINATE} and not weighted.any():
            examples = {
                word: "1" if angular else "2 mm + 2 ppm" if distance else "2 mm"
                for word, angular, distance in zip(
                    words, self._angular, self._entries.are("is_distance")
                )
            }
            raise GaussError(
                f"{self._table.label}: there is no column “stdev”, and the kinds "
                f"{in_words(examples)} cannot have equal weights. Add that column or a column "
                f"“weight”, or give defaults such as {as_option('stdev', examples)}.",
                option="stdev",
            )
        self.relative = True
        if not weighted.any():
            self.values[:] = 1.0
        example = "1 mm/√km" if "length" in self._layout.headers else "VALUE"
        start = "The weights are relative" if weighted.any() else "All rows have equal weights"
        self._layout.notes.append(
            f"{start}, as no standard deviation is given. So σ0 is that of a row of weight 1, in "
            f"{' or '.join(dict.fromkeys(self.units))}, and is not tested. To have it tested, give "
            f"{as_option('stdev', {words[0]: example})}."
        )

    def _check(self, words: np.ndarray) -> None:
        table, entries, values = self._table, self._entries, self.values
        header = self._layout.headers.get("stdev")
        missing = np.isnan(values)
        if missing.any() and not header:
            word, row = words[missing][0], entries.row[missing][0]
            if missing[words == word].all():
                raise GaussError(
                    f"{table.label}, {table.place(row)}: the {word} has no standard deviation. "
                    f"Give one for its kind with {as_option('stdev', {word: 'VALUE'})}.",
                    option="stdev",
                )
        for at in np.flatnonzero(missing):
            cure = as_option("stdev", {words[at]: "VALUE"})
            cause = f"the standard deviation is missing. Fill it in, or give {cure}."
            table.fault(entries.row[at], header, cause, "stdev")
        cause = "the standard deviation must be positive, not {:g}."
        entries.refuse(table, values <= 0, header, cause, values)
        cause = "the standard deviation {:g} is beyond all use."
        entries.refuse(table, (values < 1e-30) | (values > 1e30), header, cause, values)
