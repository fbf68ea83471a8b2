"""Opening any file of stations, and the reader that gives it as a GeoDataFrame."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj

from ..proj.registry import transformer_of
from ..tables.crs_files import crs_file, crs_file_applies, find_crs_file
from ..tables.headers import find_name_column, kept_names, named_column
from ..tables.options import TableOptions
from .bad_rows import filtering_rows
from .crs_files import read_crs
from .formats.csv_arrow import QuickTextReader
from .formats.geoparquet import other_geometries
from .formats.opening import open_layer, unzipped
from .reading import Reading
from .safe_io import PathLike, label_of, readable_file
from .sources import Source, free_name
from .table_files import is_table_file, open_table
from .table_source import Attributes, TableSource, is_station_header


@contextmanager
def open_stations(
    path: PathLike,
    options: TableOptions,
    *,
    crs: pyproj.CRS | PathLike | int | None = None,
    assume: pyproj.CRS | None = None,
    converted: bool = False,
) -> Iterator[Source]:
    """Open a table or a layer. A table that has no CRS of its own or given gets ``assume``.

    With ``converted``, a table is known to be read for its coordinates on a sphere or a cone.
    """
    label, given = label_of(path), None if crs is None else read_crs(crs)
    with ExitStack() as stack:
        file = stack.enter_context(readable_file(path))
        file, layer = stack.enter_context(unzipped(file, label, options.layer))
        options, source = replace(options, layer=layer), None
        if not is_table_file(file):
            source = stack.enter_context(open_layer(file, label, layer, options.encoding))
        if source and source.has_geometry:
            options.refuse_for_layer(label)
            source.take_crs(given)
            yield source
            return
        table = (
            Attributes(source, options)
            if source
            else open_table(file, label, options, is_station_header(options), QuickTextReader)
        )
        beside = find_crs_file(path)
        saved = read_crs(beside) if beside and not given else None
        is_ours = bool(transformer_of(saved))
        if not crs_file_applies(table.headers, options, is_ours=is_ours, converted=converted):
            saved = None
        source = TableSource(
            table,
            given or saved or assume,
            options,
            converted=converted,
            own_columns=bool(saved) and beside == crs_file(path),
            crs_is_assumed=bool(assume and not given and not saved),
        )
        source.crs_file = beside if saved else None
        yield source


def read_whole(
    source: Source,
    bad_rows: PathLike | None,
    inputs: list[PathLike | None],
    *,
    name_column: str | int | None = None,
) -> gpd.GeoDataFrame:
    """All of an open file. The bad rows overwrite none of ``inputs``."""
    with filtering_rows(source, bad_rows, inputs=inputs) as rows:
        batches = [rows.good_rows(batch) for batch in source.batches()]
    tables = [batch.columns for batch in batches] or [source.schema.empty_table()]
    table = pa.concat_tables(tables).replace_schema_metadata(source.schema.metadata)
    table = table.drop_columns(source.counters)
    geometries = np.concatenate([[], *(batch.shapes.geometries() for batch in batches)])
    frame = source.to_pandas(table, len(geometries))
    if source.is_table:
        frame.index = pd.Index(np.concatenate([batch.numbers for batch in batches]))
    for other, about in other_geometries(source.schema).items():
        if about["encoding"] == "WKB":
            frame[other] = gpd.array.from_wkb(frame[other].array, about.get("crs", "OGC:CRS84"))
    if name_column is not None:
        frame = _with_names(frame, source, str(name_column))
    name = source.geometry_name
    if name in frame.columns:
        frame = frame.rename(columns={name: free_name(f"input_{name}", table.column_names)})
    frame[name] = gpd.array.from_shapely(geometries, crs=source.crs)
    return gpd.GeoDataFrame(frame, geometry=name)


def _with_names(frame: pd.DataFrame, source: Source, name: str) -> pd.DataFrame:
    """Copy the chosen column to ``name``, unless it is the one that would be taken anyway."""
    headers = list(frame.columns)
    header = source.column(name) if isinstance(source, TableSource) else named_column(headers, name)
    if header != find_name_column(headers):
        names = frame[header]
        frame = frame.rename(columns=kept_names(headers, ["name"]))
        frame.insert(0, "name", names)
    return frame


def read_stations(
    path: PathLike,
    *,
    crs: pyproj.CRS | PathLike | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    lon_column: str | int | None = None,
    lat_column: str | int | None = None,
    name_column: str | int | None = None,
    angle_unit: str | None = None,
    prime_meridian: str | float | None = None,
    header_row: int | None = None,
    no_header: bool = False,
    skip_rows: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    bad_rows: PathLike | None = None,
) -> gpd.GeoDataFrame:
    """Read stations from a table as people type it, or from any layer.

    Points outside the area of their CRS give a ``DomainWarning`` that names the likely cause.

    Parameters
    ----------
    path
        A table, which is CSV, TSV, text in columns, xlsx, xls, ods, or ``-`` for standard input.
        Or a layer: GeoPackage, GeoParquet or whatever else pyogrio reads.
    crs
        The CRS of the coordinates, or a file with its WKT. By default it is the layer's own, or
        the one in the file beside a table, or none.
    layer
        The layer or the sheet, where there are several.
    encoding
        For a file without a byte-order mark. By default UTF-8, or else Windows-1252.
    lon_column, lat_column
        The columns that run east and north, by header or by number from 1, where their headers
        are not usual ones. ``"d,m,s"`` names degrees, minutes and seconds, and ``"lon,W"`` says
        that a column counts to the west.
    name_column
        The column of the stations' names. Unless it is the usual one, it is copied to ``name``.
    angle_unit
        What bare numbers are: ``"degrees"``, ``"gon"``, or ``"packed"`` for DD.MMSS.
    prime_meridian
        ``"ferro"``, ``"paris"`` or a longitude in degrees, if the table counts from there.
    header_row
        The number of the header's row, from 1.
    no_header
        Whether the table has no header. Its columns are then ``column_1``, ``column_2`` and so on.
    skip_rows
        How many rows at the top hold no data.
    delimiter
        The sign between the cells, or ``"tab"`` or ``"space"``.
    decimal
        ``"point"`` or ``"comma"``, which settles numbers like ``412,345``.
    bad_rows
        A file for the rows that cannot be read. Without it they raise an error.

    Returns
    -------
    geopandas.GeoDataFrame
        A table's columns stay the text that was typed, and its index is the file's row numbers.
        A row without coordinates has no geometry.

    Examples
    --------
    >>> stations = read_stations("sample_data/as_typed/packed.csv", angle_unit="packed")
    >>> stations.geometry.y.round(5).tolist()
    [51.80056, 51.47542, 50.8525]
    """
    options = TableOptions(
        lon_column=lon_column,
        lat_column=lat_column,
        name_column=name_column,
        angle_unit=angle_unit,
        prime_meridian=prime_meridian,
        encoding=encoding,
        layer=layer,
        header_row=header_row,
        no_header=no_header,
        skip_rows=skip_rows,
        delimiter=delimiter,
        decimal=decimal,
    )
    with open_stations(path, options, crs=crs) as source:
        return read_whole(Reading(source).source, bad_rows, [path], name_column=name_column)
