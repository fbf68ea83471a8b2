"""Writing geometries with their CRS, as a layer or as a table, and only where the CRS survives."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj
import shapely

from ..crs.formats import KEEP_ANY_CRS, crs_loss
from ..errors import GaussError, warn
from ..proj.registry import transformer_of
from ..tables.crs_files import crs_file
from ..tables.headers import kept_names
from ..tables.numbers import quoted
from .axes import coordinate_names
from .crs_files import degrees_per_unit, write_crs_file
from .formats.attributes import as_words, is_binary, needs_words, warn_of_columns
from .formats.gdal import driver_for, write_gdal
from .formats.gdal_calls import DATABASES, in_case_of
from .formats.geoparquet import PARQUET_SUFFIXES, write_parquet
from .safe_io import PathLike, check_output, is_stream, same_file, whole_file
from .shapes import Geometries
from .sources import Batch, Layout
from .table_files import is_table_path
from .table_writers import angle_column, table_writer, to_arrow

_EVERY_DIGIT = 24
_FORMATS = (
    "Write GeoPackage (.gpkg), GeoParquet (.parquet), FlatGeobuf (.fgb), or a table (.csv, .xlsx)."
)
_DOMAIN = b"GDAL:OGR:domain_name"
_PLAIN_FORMATS = ("ESRI Shapefile", "GeoJSON")


def check_format(path: PathLike, *, converted: bool) -> None:
    """Refuse a format that is unknown, or that cannot hold the CRS of a ``converted`` layer."""
    if is_table_path(path) or Path(path).suffix.lower() in PARQUET_SUFFIXES:
        return
    driver = driver_for(Path(path))
    # The others that GDAL has write folders, drop columns or round coordinates.
    if driver not in (*KEEP_ANY_CRS, *_PLAIN_FORMATS) and not (converted and driver):
        raise GaussError(f"Cannot write {path}: its suffix names no format that fits. {_FORMATS}")
    if converted and (loss := crs_loss(str(driver))):
        raise GaussError(f"Cannot write {path}. {loss}. {_FORMATS}")


def has_layers(path: PathLike) -> bool:
    """Whether the path names a database, which may hold several layers."""
    return driver_for(Path(path)) in DATABASES


def with_columns(table: pa.Table, added: dict[str, pa.Array]) -> pa.Table:
    """Append columns. One that has such a name already is kept, as ``input_<name>``."""
    names = kept_names(table.column_names, added)
    fields = [field.with_name(names[field.name]) for field in table.schema]
    fields += [pa.field(name, column.type) for name, column in added.items()]
    return pa.table([*table.columns, *added.values()], pa.schema(fields, table.schema.metadata))


def coordinate_columns(
    batch: Batch, layout: Layout, names: tuple[str, str], angle_format: str
) -> dict[str, pa.Array]:
    """The geometries as columns: coordinates if all are points, and else WKT."""
    if not layout.only_points:
        texts = shapely.to_wkt(
            batch.shapes.geometries(), rounding_precision=_EVERY_DIGIT, output_dimension=4
        )
        return {"wkt": pa.array(texts, pa.string())}
    points = batch.shapes.points()
    x, y, style = points.x, points.y, "degrees"
    if names[0].endswith("lon"):
        unit, style = degrees_per_unit(layout.crs), angle_format
        if unit != 1:  # Bare numbers would leave their unit in doubt.
            x, y, style = x * unit, y * unit, "dms" if style == "dms" else "gon"
    columns = {names[0]: angle_column(x, style), names[1]: angle_column(y, style)}
    for name, values in (("z", points.z), ("m", points.m)):
        if layout.has(name.upper()):
            values = np.full(len(x), np.nan) if values is None else values
            columns[name] = pa.array(values, from_pandas=True)
    return columns


def write_rows(
    path: PathLike,
    layout: Layout,
    batches: Iterable[Batch],
    *,
    layer: str | None = None,
    inputs: Iterable[PathLike | None] = (),
) -> None:
    """Write batches in the format of the path's suffix, whole or not at all.

    A table takes only the batches' columns, so their geometries must be among them.
    """
    target, inputs = Path(path), list(inputs)
    check_format(path, converted=bool(layout.crs and transformer_of(layout.crs)))
    driver = None if is_table_path(path) else driver_for(target)
    if layer is not None and driver not in KEEP_ANY_CRS:
        raise GaussError(f"{path} has no layers, so none can be named {quoted(layer)}.")
    if is_table_path(path) and not is_stream(path):
        check_output(crs_file(path), inputs)
    if driver == "ESRI Shapefile":
        _check_other_case(target)
    if coded := [field.name for field in layout.schema if _DOMAIN in (field.metadata or {})]:
        warn_of_columns(path, {"the values are saved, but not their domain with its labels": coded})
    with whole_file(path, inputs=inputs) as scratch:
        if is_table_path(path):
            layout.warn_of_lost("edges", path)
            layout.warn_of_lost("epoch", path)
            if binary := [field.name for field in layout.schema if is_binary(field.type)]:
                warn_of_columns(path, {"saved as hexadecimal text": binary})
            with table_writer(scratch, layout.schema.names) as write:
                for batch in batches:
                    write(_for_a_table(batch.columns))
            if layout.crs:
                write_crs_file(scratch, layout.crs)
        elif target.suffix.lower() in PARQUET_SUFFIXES:
            write_parquet(scratch, layout, batches)
        else:
            saved = write_gdal(scratch, target, str(driver), layer, layout, batches)
            if not _same_crs(saved, layout.crs):
                found, wanted = (crs.name if crs else "none" for crs in (saved, layout.crs))
                raise GaussError(
                    f"Cannot write {path}: its CRS would be read back as {found}, "
                    f"not as {wanted}. {_FORMATS}"
                )
    # What described the file that was there before must not be taken to describe this one.
    if is_table_path(path) and not layout.crs and not is_stream(path):
        crs_file(path).unlink(missing_ok=True)
    if driver == "ESRI Shapefile":
        for suffix in (".qix", ".sbn", ".sbx", *([] if layout.crs else [".prj"])):
            target.with_suffix(in_case_of(target, suffix)).unlink(missing_ok=True)


def _check_other_case(shapefile: Path) -> None:
    """a.shp and a.SHP would share their other files, so one would spoil the other."""
    for other in map(shapefile.with_suffix, (".shp", ".SHP")):
        if os.path.exists(other) and not same_file(other, shapefile):
            raise GaussError(
                f"Cannot write {shapefile}: it would overwrite parts of {other}. Take another name."
            )


def _for_a_table(table: pa.Table) -> pa.Table:
    for index, field in enumerate(table.schema):
        if needs_words(field.type):
            table = table.set_column(index, field.name, as_words(table[index].combine_chunks()))
    return table


def _same_crs(saved: pyproj.CRS | None, crs: pyproj.CRS | None) -> bool:
    if saved is None or crs is None:
        return saved is crs
    if transformer_of(crs):
        return bool(transformer_of(saved)) and saved.equals(crs, ignore_axis_order=True)
    code = crs.to_epsg()
    return saved.equals(crs, ignore_axis_order=True) or bool(code and code == saved.to_epsg())


def write_layer(
    frame: gpd.GeoDataFrame | gpd.GeoSeries,
    path: PathLike,
    *,
    layer: str | None = None,
    angle_format: str = "degrees",
    inputs: Iterable[PathLike | None] = (),
) -> None:
    """Save a layer with its CRS, its Z and its M, whole or not at all.

    The suffix chooses the format: ``.gpkg``, ``.parquet``, ``.fgb``, ``.sqlite``, or a table
    (``.csv``, ``.tsv``, ``.xlsx``, or ``-`` for standard output). Shapefile and GeoJSON are
    refused wherever they would lose the CRS, as they do that of a sphere.

    A table gets columns of coordinates, in ``angle_format``, or WKT if there are more than points.
    Its CRS goes into a file beside it. In a GeoPackage, only the layer named ``layer`` (by default
    as the file) is replaced. An index is saved if it has a name. No file among ``inputs`` is
    overwritten.
    """
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame.rename("geometry"))
    shapes = Geometries(np.asarray(frame.geometry.array))
    table = _attributes(frame, path)
    layout = Layout(table.schema, frame.crs, shapes.types(), str(frame.geometry.name))
    batch = Batch(table, shapes, np.arange(1, len(frame) + 1))
    if is_table_path(path):
        names = coordinate_names(frame.crs)
        added = coordinate_columns(batch, layout, names, angle_format)
        # A column that only repeats a coordinate keeps its place.
        plain = (
            added
            if angle_format == "degrees"
            else coordinate_columns(batch, layout, names, "degrees")
        )
        for name, values in list(plain.items()):
            if name in table.column_names and table[name].combine_chunks().equals(values):
                table = table.set_column(table.column_names.index(name), name, added.pop(name))
        table = with_columns(table, added)
        batch, layout = replace(batch, columns=table), replace(layout, schema=table.schema)
    write_rows(path, layout, [batch], layer=layer, inputs=inputs)


def _attributes(frame: gpd.GeoDataFrame, path: PathLike) -> pa.Table:
    columns = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        columns = columns.reset_index(allow_duplicates=True)
    if columns.columns.has_duplicates:
        twin = columns.columns[columns.columns.duplicated()][0]
        raise GaussError(f"Cannot write {path}: two columns are called {quoted(str(twin))}.")
    for name in columns.columns[columns.dtypes == "geometry"]:
        warn(f"The further geometry column {quoted(str(name))} is saved as WKT, without its CRS.")
        columns[name] = gpd.GeoSeries(columns[name]).to_wkt(rounding_precision=_EVERY_DIGIT)
    table = to_arrow(columns)
    for (name, values), field in zip(columns.items(), table.schema, strict=True):
        as_text = field.type in (pa.string(), pa.large_string()) and not is_table_path(path)
        if as_text and pd.api.types.infer_dtype(values) not in ("string", "empty"):
            warn(
                f"{path}: {quoted(str(name))} is saved as text, as no other type holds its values."
            )
    return table
