"""A table as a source of stations: its columns as they were typed, and points made from them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyproj
import shapely

from ..errors import GaussError, as_option, warn
from ..proj.area import record_of
from ..proj.registry import transformer_of
from ..tables.axes import ask_for_columns, choose_axes, converted_columns, station_header
from ..tables.coordinates import CoordinateReader
from ..tables.header_row import HeaderTest
from ..tables.headers import find_column, header_words, listed, names_coordinates
from ..tables.numbers import quoted
from ..tables.options import TableOptions
from ..tables.reader import Reader
from ..tables.table import Table
from .axes import WKT_COLUMNS, coordinate_names
from .formats.csv_arrow import ArrowColumn
from .shapes import Geometries, Points, Shapes
from .sources import Batch, Source

_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "somme", "totaal")


def is_station_header(options: TableOptions) -> HeaderTest:
    """The test of a header that also knows our own results, and whole geometries."""
    names_stations = station_header(options)

    def test(cells: Sequence[str]) -> bool:
        try:
            return bool(names_stations(cells) or converted_columns(cells) or _wkt_column(cells))
        except GaussError:
            return False

    return test


def _wkt_column(headers: Sequence[str]) -> str | None:
    return next(filter(None, (find_column(headers, [name]) for name in WKT_COLUMNS)), None)


class Attributes:
    """A layer without geometry, as a table whose columns may hold coordinates."""

    progress, passed_over = 0.0, 0

    def __init__(self, source: Source, options: TableOptions) -> None:
        self.label, self.headers = source.label, source.schema.names
        self._source, self._decimal = source, options.decimal

    def batches(self) -> Generator[Table, None, None]:
        for batch in self._source.batches():
            self.progress = batch.progress
            columns = {h: ArrowColumn(batch.columns[h].combine_chunks()) for h in self.headers}
            yield Table(columns, self.label, batch.numbers, decimal=self._decimal)

    def warn_of_doubts(self) -> None:
        self._source.warn_of_doubts()


def _arrow(table: Table) -> pa.Table:
    arrays = [
        cells.array if isinstance(cells, ArrowColumn) else pa.array(cells, pa.string())
        for cells in table.columns.values()
    ]
    return pa.table(arrays, names=list(table.columns))


class TableSource(Source):
    """The rows of a table, with coordinates in the unit and from the meridian of its CRS.

    With ``converted``, or in one of our CRSs, the coordinates are those on a sphere or a cone.
    With ``own_columns`` the table is one of our results, so the columns that we added come
    before any others that could be meant.
    """

    is_table = True

    def __init__(
        self,
        reader: Reader | Attributes,
        crs: pyproj.CRS | None,
        options: TableOptions,
        *,
        converted: bool = False,
        own_columns: bool = False,
        crs_is_assumed: bool = False,
    ) -> None:
        self.label, self.crs, self.crs_is_assumed = reader.label, crs, crs_is_assumed
        self.reader, self._row_of_totals = reader, None
        self._converted = converted or bool(transformer_of(crs))
        with closing(reader.batches()) as batches:
            first = next((table for table in batches if table.size), None)
        if first is None:
            raise GaussError(f"{self.label} has no rows below its header.")
        self.schema, self.column = _arrow(first).schema, first.take([]).column
        #: In words, the columns that the geometries are made from.
        self.columns_read = ""
        #: We write the Z and M of points right after their other coordinates.
        self._heights: list[str] = []
        try:
            if options.name_column is not None:
                self.column(options.name_column)
            self._wkt, options, angles = self._choose(reader.headers, options, own_columns)
            if self._wkt:
                self.columns_read = f"geometries from {quoted(self._wkt)}"
                return
            record = record_of(crs)
            axes = choose_axes(first, options, record, angles)
            if not axes:
                raise ask_for_columns(first)
            self._coordinates = CoordinateReader(
                first,
                axes,
                options,
                record,
                crs_is_assumed=crs_is_assumed,
                wrap=not self._converted,
            )
        except GaussError as error:
            raise GaussError(f"{self.label}: {error}", option=error.option) from None
        self.columns_read = self._coordinates.source
        if own_columns:
            after = reader.headers[reader.headers.index(axes.north.columns[0]) + 1 :]
            self._heights = list(itertools.takewhile({"z", "m"}.__contains__, after))

    def _choose(
        self, headers: list[str], options: TableOptions, own_columns: bool
    ) -> tuple[str | None, TableOptions, bool | None]:
        """The column of WKT, or options that name a result's columns and if they are angles."""
        chosen, columns = options.chosen, converted_columns(headers)
        flags = f"{as_option('lon_column')} and {as_option('lat_column')}"
        if self._converted:
            # Options that are repeated from the conversion would spoil its inverse.
            if columns and not set(chosen) <= {None, *columns}:
                text = f"The converted coordinates are in {listed(columns)}. Leave {flags} out."
                raise GaussError(text, option="lon_column")
            if own_columns and options.angle_unit not in (None, "degrees"):
                text = (
                    f"Converted coordinates show their unit. Leave {as_option('angle_unit')} out."
                )
                raise GaussError(text, option="angle_unit")
            if options.prime_meridian is not None:
                text = f"{as_option('prime_meridian')} does not apply to converted coordinates."
                raise GaussError(text, option="prime_meridian")
        if any(chosen) and not (self._converted and columns):
            return None, options, None
        wkt = _wkt_column(headers)
        if wkt and own_columns and headers[-1] == wkt:
            return wkt, options, None
        if self._converted and columns:
            on_sphere = header_words(columns[0])[-1].endswith("lon")
            if self.crs and self.crs.is_geographic != on_sphere:
                raise GaussError(
                    f"The columns {listed(columns)} do not fit the CRS {self.crs.name}."
                )
            return None, replace(options, lon_column=columns[0], lat_column=columns[1]), on_sphere
        if wkt and not names_coordinates(headers):
            return wkt, options, None
        if self._converted:
            raise GaussError(
                "Coordinates on a sphere or a cone were expected, but there are no columns "
                "sphere_lon and sphere_lat, or cone_easting and cone_northing. If they are in "
                f"others, name those with {flags}. If a CRS file beside the table is out of date, "
                "delete it.",
                option="lon_column",
            )
        if columns and not names_coordinates(headers):
            raise GaussError(
                "It has only converted coordinates, and no CRS of their sphere. Name them with "
                f"{flags}, or convert them back with the sphere that they lie on.",
                option="lon_column",
            )
        east, north = coordinate_names(self.crs)
        if own_columns and {east, north} <= set(headers):
            options = replace(options, lon_column=east, lat_column=north)
        return None, options, None

    @functools.cached_property
    def geometry_types(self) -> set[str]:
        if self._wkt:
            return super().geometry_types
        return {f"Point {''.join(self._heights).upper()}".rstrip()}

    def _batches(self, geometry_only: bool) -> Iterator[Batch]:
        for table in self.reader.batches():
            shapes = self._geometries(table, self._wkt) if self._wkt else self._points(table)
            if table.size:
                name = table.texts(self.reader.headers[0], np.array([table.size - 1]))[0]
                self._row_of_totals = (
                    table.rows[-1] if name.lower().rstrip(":") in _TOTALS else None
                )
            faults = list(table.found_faults().values())
            yield Batch(_arrow(table), shapes, table.rows, self.reader.progress, faults)

    def _points(self, table: Table) -> Shapes:
        x, y = self._coordinates.read(table)[:2]
        heights = {name: table.numbers(name, marks=".") for name in self._heights}
        bad = list(table.found_faults())
        x[bad] = y[bad] = np.nan
        return Points(x, y, ~np.isnan(x), **heights)

    def _geometries(self, table: Table, header: str) -> Shapes:
        texts = table.texts(header)
        with np.errstate(all="ignore"):
            try:
                values = shapely.from_wkt(texts, on_invalid="ignore")
            except NotImplementedError:
                raise GaussError(f"{self.label} has curves. Turn them into segments.") from None
        bad = shapely.is_missing(values) & (texts != "")
        table.faults(bad, header, lambda at: f"{quoted(texts[at])} is no geometry in WKT.")
        return Geometries(values)

    def warn_of_doubts(self) -> None:
        self.reader.warn_of_doubts()
        if self._row_of_totals:
            warn(f"{self.label}, row {self._row_of_totals}: totals were read as a station.")
