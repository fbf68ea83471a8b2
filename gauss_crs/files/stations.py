"""Opening any file of stations, and the reader that gives it as a GeoDataFrame."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj

from ..errors import GaussError, warn
from ..proj.registry import transformer_of
from .axes import converted_columns, is_station_header
from .bad_rows import sifting
from .crs_files import crs_file, find_crs_file, read_crs
from .formats.gdal import GdalSource
from .formats.geoparquet import PARQUET_SUFFIXES, ParquetSource, other_geometries
from .formats.workbooks import is_workbook
from .safe_io import PathLike, label_of, readable_file
from .sources import Source, free_name
from .table_source import RowSource, TableOptions, TableSource
from .tables import Rows, open_table

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".dat", ".asc", ".prn", ".psv")
_LAYER_SUFFIXES = (".gpkg", ".shp", ".fgb", ".geojson", ".json", ".sqlite", ".zip", ".dbf", ".ods")


class _Attributes:
    """A layer without geometry, as a table whose columns may hold coordinates."""

    delimiter: str | None = None

    def __init__(self, source: Source) -> None:
        self.label, self.headers, self._source = source.label, source.schema.names, source
        self.renamed: dict[str, str] = {}

    def batches(self) -> Iterator[Rows]:
        for batch in self._source.batches():
            yield Rows(batch.columns, batch.numbers, batch.progress)

    def warn_of_short_rows(self) -> None:
        pass


def _open_layer(file: Path, label: str, layer: str | None, encoding: str | None) -> Source | None:
    """The file as a layer, or None if it is a table of text or a workbook."""
    suffix, start = file.suffix.lower(), b""
    if file.is_file():
        with file.open("rb") as stream:
            start = stream.read(16)
    if start.startswith(b"PAR1") or suffix in PARQUET_SUFFIXES:
        return ParquetSource(file, label)
    # GDAL would take any folder for a set of layers, and read its tables by other rules.
    if (file.is_dir() and suffix != ".gdb") or suffix in _TABLE_SUFFIXES or is_workbook(file):
        return None
    try:
        return GdalSource(file, label, layer, encoding)
    except GaussError as error:
        if suffix in _LAYER_SUFFIXES or "not recognized as" not in str(error):
            raise
    return None


@contextmanager
def open_stations(
    path: PathLike,
    options: TableOptions,
    *,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    assume: pyproj.CRS | None = None,
    converted: bool = False,
) -> Iterator[Source]:
    """Open a table or a layer. A table that has no CRS of its own or given gets ``assume``.

    With ``converted``, a table is known to be read for its coordinates on a sphere or a cone.
    """
    label, given = label_of(path), None if crs is None else read_crs(crs)
    with ExitStack() as stack:
        file = stack.enter_context(readable_file(path))
        source = _open_layer(file, label, layer, encoding)
        if source and source.has_geometry:
            if options != TableOptions():
                raise GaussError(
                    f"{label} is a layer with geometries, so the options for a table's columns, "
                    "angle unit and prime meridian do not apply. If its CRS is wrong, give --crs."
                )
            if given and source.crs and not given.equals(source.crs, ignore_axis_order=True):
                warn(f"{label} says that it is in {source.crs.name}, but was read as {given.name}.")
            source.crs = given or source.crs
            yield source
            return
        is_header = functools.partial(is_station_header, chosen=options.chosen)
        table: RowSource = (
            _Attributes(source)
            if source
            else stack.enter_context(
                open_table(file, label, is_header=is_header, encoding=encoding, sheet=layer)
            )
        )
        beside = find_crs_file(path)
        saved = read_crs(beside) if beside and not given else None
        # A result has two pairs of coordinates, and its CRS file speaks of only one of them.
        if saved and (columns := converted_columns(table.headers)):
            if transformer_of(saved) and any(options.chosen) and not converted:
                saved = saved if options.chosen == columns else None
            elif converted and not transformer_of(saved):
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
    blank_is_usual: bool = False,
) -> gpd.GeoDataFrame:
    """All of an open file. The bad rows overwrite none of ``inputs``."""
    with sifting(source, bad_rows, inputs=inputs) as sieve:
        batches = [sieve.sift(batch) for batch in source.batches()]
        if blank_is_usual:
            sieve.blank = 0
    tables = [batch.columns for batch in batches] or [source.schema.empty_table()]
    table = pa.concat_tables(tables).replace_schema_metadata(source.schema.metadata)
    table = table.drop_columns(source.counters)
    geometries = np.concatenate([[], *(batch.shapes.geometries() for batch in batches)])
    frame = table.to_pandas() if table.num_columns else pd.DataFrame(index=range(len(geometries)))
    if source.is_table:
        frame.index = pd.Index(np.concatenate([batch.numbers for batch in batches]))
    for other, about in other_geometries(source.schema).items():
        if about["encoding"] == "WKB":
            frame[other] = gpd.array.from_wkb(frame[other].array, about.get("crs", "OGC:CRS84"))
    name = source.geometry_name
    if name in frame.columns:
        frame = frame.rename(columns={name: free_name(f"input_{name}", table.column_names)})
    frame[name] = gpd.array.from_shapely(geometries, crs=source.crs)
    return gpd.GeoDataFrame(frame, geometry=name)


def read_stations(
    path: PathLike,
    *,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    lon_column: str | None = None,
    lat_column: str | None = None,
    angle_unit: str | None = None,
    prime_meridian: str | float | None = None,
    bad_rows: PathLike | None = None,
) -> gpd.GeoDataFrame:
    """Read stations from a table as people type it, or from any layer.

    A table is CSV, TSV, text in columns, xlsx, or ``-`` for standard input. Its columns stay the
    text that was typed, and its index is the file's row numbers. A row without coordinates gets
    no geometry. A layer is GeoPackage, GeoParquet or whatever else pyogrio reads.

    Args:
        crs: The CRS of the coordinates, or a file with its WKT. By default it is the layer's own,
            or the one in the file beside a table, or none.
        layer: The layer or the sheet, where there are several.
        encoding: For a file without a byte-order mark. By default UTF-8, or else Windows-1252.
        lon_column: The column of longitudes or eastings, by name or by number from 1, where its
            header is not a usual one. ``"d,m,s"`` names degrees, minutes and seconds.
        lat_column: The same for latitudes or northings.
        angle_unit: What bare numbers are: ``"degrees"``, ``"gon"``, or ``"packed"`` for DD.MMSS.
        prime_meridian: ``"ferro"``, ``"paris"`` or a longitude, if the table counts from there.
        bad_rows: A file for the rows that cannot be read. Without it they raise an error.
    """
    options = TableOptions(lon_column, lat_column, angle_unit, prime_meridian)
    with open_stations(path, options, crs=crs, layer=layer, encoding=encoding) as source:
        return read_whole(source, bad_rows, [path])
