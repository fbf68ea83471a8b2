"""A table as a source of stations: its columns as they were typed, and points made from them."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyproj
import shapely

from ..errors import GaussError, unknown, warn
from ..geodesy.arrays import wrap_longitude
from ..proj.registry import transformer_of
from ..tables.angles import ANGLE_UNITS, meridian_longitude
from ..tables.headers import Axis, axis_at, find_column, header_words, listed, names_coordinates
from ..tables.numbers import decimal_marks, quoted
from .axes import (
    WKT_COLUMNS,
    Axes,
    choose_axes,
    converted_columns,
    coordinate_names,
    with_neighbours,
)
from .coordinates import AngleReader, CoordinateReader, LengthReader, looks_packed
from .crs_files import degrees_per_unit
from .shapes import Geometries, Points, Shapes
from .sources import Batch, Source
from .table_writers import as_text
from .tables import Fault, Rows

_SAMPLE_ROWS = 1000
_METRES = re.compile(r"-?[1-9][0-9]{3,}([.,][0-9]*)?")
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "somme", "totaal")


class RowSource(Protocol):
    """A table of text, or a layer without geometry."""

    label: str
    headers: list[str]
    renamed: dict[str, str]
    delimiter: str | None

    def batches(self) -> Iterator[Rows]: ...

    def warn_of_short_rows(self) -> None: ...


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a table's coordinates."""

    lon_column: str | None = None
    lat_column: str | None = None
    angle_unit: str | None = None
    prime_meridian: str | float | None = None

    def __post_init__(self) -> None:
        if self.angle_unit is not None and self.angle_unit not in ANGLE_UNITS:
            raise unknown("angle unit", self.angle_unit, ANGLE_UNITS)

    @property
    def chosen(self) -> tuple[str | None, str | None]:
        east, north = self.lon_column, self.lat_column
        return None if east is None else str(east), None if north is None else str(north)


class TableSource(Source):
    """The rows of a table, with coordinates in the unit and from the meridian of its CRS.

    With ``converted``, or in one of our CRSs, the coordinates are those on a sphere or a cone.
    With ``own_columns`` the table is one of our results, so the columns that we added come
    before any others that could be meant.
    """

    is_table = True

    def __init__(
        self,
        table: RowSource,
        crs: pyproj.CRS | None,
        options: TableOptions,
        *,
        converted: bool = False,
        own_columns: bool = False,
        crs_is_assumed: bool = False,
    ) -> None:
        self.label, self.crs, self.crs_is_assumed = table.label, crs, crs_is_assumed
        self._table, self._options = table, options
        self._converted = converted or bool(transformer_of(crs))
        self._degrees_per_unit, self._shift = 1.0, 0.0
        self._row_of_totals: int | None = None
        with closing(table.batches()) as batches:  # type: ignore[type-var]
            first = next((rows for rows in batches if len(rows.numbers)), None)
        if first is None:
            raise GaussError(f"{self.label} has no rows below its header.")
        self.schema = first.cells.schema
        self._sample = {
            name: as_text(first.cells[name][:_SAMPLE_ROWS].combine_chunks()).to_pylist()
            for name in table.headers
        }
        try:
            self._wkt, axes = self._find_columns(own_columns)
            self._readers = self._make_readers(axes) if axes else []
        except GaussError as error:
            raise GaussError(f"{self.label}: {error}") from None
        # We write the Z and M of points right after their other coordinates.
        self._heights: dict[str, CoordinateReader] = {}
        if axes and own_columns:
            after = table.headers[table.headers.index(axes.north.columns[0]) + 1 :]
            for name in itertools.takewhile({"z", "m"}.__contains__, after):
                self._heights[name] = LengthReader(Axis((name,)))

    def _find_columns(self, own_columns: bool) -> tuple[str | None, Axes | None]:
        headers, chosen = self._table.headers, self._options.chosen
        columns = converted_columns(headers)
        # Options that are repeated from the way there would spoil the way back.
        if self._converted and columns and not set(chosen) <= {None, *columns}:
            raise GaussError(
                f"The converted coordinates are in {listed(columns)}. "
                "Leave --lon-column and --lat-column out."
            )
        if own_columns and self._converted and self._options.angle_unit not in (None, "degrees"):
            raise GaussError("Converted coordinates show their unit. Leave --angle-unit out.")
        if not any(chosen) or (self._converted and columns):
            wkt = next(filter(None, (find_column(headers, [name]) for name in WKT_COLUMNS)), None)
            if wkt and own_columns and headers[-1] == wkt:
                return wkt, None
            if self._converted and columns:
                east, north = (axis_at(headers, name) for name in columns)
                return None, Axes(east, north, self._are_angles(columns))
            if wkt and not names_coordinates(headers):
                return wkt, None
            if self._converted:
                raise GaussError(
                    "Coordinates on a sphere or a cone were expected, but there are no columns "
                    "sphere_lon and sphere_lat, or cone_easting and cone_northing. If they are in "
                    "others, name those with --lon-column and --lat-column. If a CRS file beside "
                    "the table is out of date, delete it."
                )
            if columns and not names_coordinates(headers):
                raise GaussError(
                    "It has only converted coordinates. To convert them back, give --inverse and "
                    "the sphere that they lie on."
                )
            if own_columns and set(coordinate_names(self.crs)) <= set(headers):
                chosen = coordinate_names(self.crs)
        axes = choose_axes(headers, chosen, self.crs)
        for axis in axes[:2]:
            if axis.columns[0] in self._table.renamed.values() and not all(chosen):
                self._check_doubled(axis, axes.are_angles)
        return None, axes

    def _are_angles(self, columns: tuple[str, str]) -> bool:
        on_sphere = header_words(columns[0])[-1].endswith("lon")
        if self.crs and self.crs.is_geographic != on_sphere:
            raise GaussError(f"The columns {listed(columns)} do not fit the CRS {self.crs.name}.")
        return on_sphere

    def _check_doubled(self, axis: Axis, are_angles: bool) -> None:
        """One header over two columns is a doubt, unless they are degrees and minutes."""
        name, renamed = axis.columns[0], self._table.renamed
        parts = with_neighbours(axis, "", self._sample, renamed).columns if are_angles else ()
        twins = [twin for twin, header in renamed.items() if header == name and twin not in parts]
        if twins:
            raise GaussError(
                f"Two columns are called {quoted(name)}. Choose with --lon-column and "
                f"--lat-column, where the second is {quoted(twins[0])}."
            )

    def _make_readers(self, axes: Axes) -> list[CoordinateReader]:
        options, sample = self._options, self._sample
        texts = [text for axis in axes[:2] for text in sample[axis.columns[0]]]
        hints = axes.east.hints | axes.north.hints
        names = f"{quoted(axes.east.columns[0])} and {quoted(axes.north.columns[0])}"
        if self._converted and options.prime_meridian is not None:
            raise GaussError("--prime-meridian does not apply to converted coordinates.")
        if "datum" in hints and self.crs_is_assumed:
            raise GaussError(f"The columns {names} name a datum. Give their CRS with --crs.")
        if not axes.are_angles:
            if options.angle_unit or options.prime_meridian is not None:
                raise GaussError(
                    f"The columns {names} are lengths, so --angle-unit and --prime-meridian "
                    "do not apply."
                )
            marks, commas = decimal_marks(texts), self._table.delimiter == ","
            return [LengthReader(Axis(axis.columns[:1]), marks, commas) for axis in axes[:2]]
        if all(_METRES.fullmatch(text) for text in texts if text) and any(texts):
            raise GaussError(
                f"The columns {names} should be angles, but look like metres. "
                "Give the CRS of their grid with --crs."
            )
        for axis, side in ((axes.east, "west"), (axes.north, "south")):
            if "negative" in axis.hints and not axis.hemisphere:
                warn(f"{self.label}: {quoted(axis.columns[0])} was read as counting to the {side}.")
        unit = self._angle_unit(hints, names, texts)
        self._shift = self._meridian_shift(hints)
        wrap = not self._converted
        return [
            AngleReader(with_neighbours(axis, kind, sample, self._table.renamed), kind, unit, wrap)
            for axis, kind in ((axes.east, "lon"), (axes.north, "lat"))
        ]

    def _angle_unit(self, hints: frozenset[str], names: str, texts: list[str]) -> str:
        self._degrees_per_unit = degrees_per_unit(self.crs)
        if self._options.angle_unit:
            return self._options.angle_unit
        bare = [text for text in texts if re.fullmatch(r"[-+]?[0-9.,]+", text)]
        if not bare:
            return "gon" if self._degrees_per_unit == 0.9 and not any(texts) else "degrees"
        if self.crs and self._degrees_per_unit == 0.9:
            warn(
                f"{self.label}: bare numbers were read as gon, the unit of {self.crs.name}. "
                "Say so with --angle-unit gon, or else give --angle-unit degrees."
            )
            return "gon"
        for unit, spelt in (("gon", "in gon"), ("packed", "packed as DD.MMSS")):
            if unit in hints:
                raise GaussError(
                    f"The columns {names} seem to be {spelt}. Give --angle-unit {unit}, or "
                    "--angle-unit degrees if they are not."
                )
        if looks_packed(bare):
            warn(
                f"{self.label}: the angles were read as decimal degrees, but their digits look "
                "like DD.MMSS. Give --angle-unit packed or --angle-unit degrees."
            )
        return "degrees"

    def _meridian_shift(self, hints: frozenset[str]) -> float:
        """Degrees to add to the table's longitudes to count them as its CRS does."""
        meridian = self.crs.prime_meridian if self.crs else None
        own = 0.0
        if meridian:
            own = math.degrees(meridian.longitude * float(meridian.unit_conversion_factor))
        if self._options.prime_meridian is not None:
            shift = meridian_longitude(self._options.prime_meridian) - own
            return shift if abs(shift) > 1e-7 else 0.0  # Registers round Paris differently.
        for name in ("ferro", "paris"):
            if name in hints and abs(meridian_longitude(name) - own) > 1e-7:
                raise GaussError(
                    f"The longitudes seem to be counted from {name.title()}. Give "
                    f"--prime-meridian {name}, or --prime-meridian greenwich if they are not."
                )
        return 0.0

    @functools.cached_property
    def geometry_types(self) -> set[str]:
        if self._wkt:
            return super().geometry_types
        return {f"Point {''.join(self._heights).upper()}".rstrip()}

    def batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        for rows in self._table.batches():
            # A row that was split wrongly has bad values too, but they are not the cause.
            faults = {fault.row: fault for fault in rows.faults}
            shapes, found = self._geometries(rows) if self._wkt else self._points(rows)
            for fault in found:
                faults.setdefault(fault.row, fault)
            if len(rows.numbers):
                name = str(rows.cells[0][-1].as_py()).lower().rstrip(":")
                self._row_of_totals = int(rows.numbers[-1]) if name in _TOTALS else None
            yield Batch(rows.cells, shapes, rows.numbers, rows.progress, list(faults.values()))

    def _points(self, rows: Rows) -> tuple[Shapes, list[Fault]]:
        (x, x_causes), (y, y_causes) = (reader.read(rows.cells) for reader in self._readers)
        faults = []
        for reader, own, causes, other in zip(
            self._readers, (x, y), (x_causes, y_causes), (y, x), strict=True
        ):
            lone = np.flatnonzero(np.isnan(own) & ~np.isnan(other)).tolist()
            causes = dict.fromkeys(lone, "it has no value, but the other coordinate has.") | causes
            column = reader.axis.columns[0]
            faults += [Fault(int(rows.numbers[at]), column, cause) for at, cause in causes.items()]
        heights = {}
        for name, reader in self._heights.items():
            heights[name], causes = reader.read(rows.cells)
            faults += [Fault(int(rows.numbers[at]), name, cause) for at, cause in causes.items()]
        present = ~(np.isnan(x) | np.isnan(y))
        if faults or rows.faults:
            present &= ~np.isin(rows.numbers, [fault.row for fault in rows.faults])
            x[~present] = y[~present] = np.nan
        if self._shift:
            x = wrap_longitude(x + self._shift)
        if self._degrees_per_unit != 1:
            x, y = x / self._degrees_per_unit, y / self._degrees_per_unit
        return Points(x, y, present, **heights), faults

    def _geometries(self, rows: Rows) -> tuple[Shapes, list[Fault]]:
        texts = as_text(rows.cells[self._wkt].combine_chunks()).to_numpy(zero_copy_only=False)
        with np.errstate(all="ignore"):
            try:
                values = shapely.from_wkt(texts, on_invalid="ignore")
            except NotImplementedError:
                raise GaussError(f"{self.label} has curves. Turn them into segments.") from None
        faults = [
            Fault(int(rows.numbers[at]), self._wkt, f"{quoted(texts[at])} is no geometry in WKT.")
            for at in np.flatnonzero(shapely.is_missing(values) & (texts != ""))
        ]
        return Geometries(values), faults

    def warn_of_doubts(self) -> None:
        self._table.warn_of_short_rows()
        if self._row_of_totals:
            warn(f"{self.label}, row {self._row_of_totals}: totals were read as a station.")
