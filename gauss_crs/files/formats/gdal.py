"""Reading and writing, in batches, the formats that GDAL knows."""

from __future__ import annotations

import itertools
import os
import shutil
import sqlite3
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import pyogrio.raw
import pyproj
from pyogrio.errors import DataLayerError, DataSourceError

from ...crs.formats import KEEP_ANY_CRS
from ...errors import GaussError, warn
from ...tables.headers import listed
from ...tables.numbers import quoted
from ..shapes import Points, from_wkb
from ..sources import BATCH_SIZE, Batch, Layout, Source, free_name

_GDAL_ERRORS = (
    DataSourceError,
    DataLayerError,
    pa.ArrowException,
    OSError,
    RuntimeError,
    ValueError,
)
DATABASES = ("GPKG", "SQLite")
_WITH_M = (*KEEP_ANY_CRS, "ESRI Shapefile")
# GDAL builds a spatial index in memory, at 40 bytes a feature, or else ten times slower on disk.
_INDEXED = 1_200_000
_SETTINGS = {
    "OGR_GPKG_MAX_RAM_USAGE_RTREE": 60_000_000,
    "OGR_GPKG_NUM_THREADS": 1,  # Each would read a batch ahead.
    # Its quick reader of FlatGeobuf spoils a batch that ends with a missing geometry.
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": True,
}


@contextmanager
def _gdal(failure: str) -> Iterator[None]:
    """Turn GDAL's errors into ours."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options({n: v for n, v in _SETTINGS.items() if before[n] is None})
    try:
        with warnings.catch_warnings():
            # Only pyogrio's name for the layer's type loses M. The geometries keep it.
            warnings.filterwarnings("ignore", r"Measured \(M\) geometry types")
            warnings.filterwarnings("ignore", "'crs' was not provided")
            warnings.filterwarnings("ignore", ".*non conformant file extension")
            yield
    except GaussError:
        raise
    except _GDAL_ERRORS as error:
        cause = str(error).split("; It might help")[0].rstrip(".")
        raise GaussError(f"{failure}: {cause}.") from None
    finally:
        pyogrio.set_gdal_config_options({n: None for n in _SETTINGS if before[n] is None})


def _choose_layer(file: str, label: str, layer: str | None) -> str:
    layers = dict(pyogrio.list_layers(file).tolist())
    if layer is not None:
        if layer not in layers:
            raise GaussError(f"{label} has no layer {quoted(layer)}, only {listed(list(layers))}.")
        return layer
    names = [name for name in layers if name != "layer_styles"]  # QGIS keeps its styles there.
    if len(names) > 1:
        raise GaussError(f"{label} has the layers {listed(names)}. Choose one with --layer.")
    if not names:
        raise GaussError(f"{label} has no layer.")
    return names[0]


def _crs_of(text: str | None) -> pyproj.CRS | None:
    """A GeoPackage cannot be without a CRS, so it has placeholders that mean none."""
    crs = pyproj.CRS(text) if text else None
    return None if crs and crs.name.lower().startswith("undefined") else crs


def _check_length(shapefile: Path, label: str) -> None:
    """GDAL would give the features of a cut-off Shapefile without their geometries."""
    with shapefile.open("rb") as stream:
        declared = 2 * int.from_bytes(stream.read(28)[24:], "big")
    if shapefile.stat().st_size < declared:
        raise GaussError(f"{label} is damaged: it is shorter than its header says.")


def _check_text(part: pa.RecordBatch, label: str) -> None:
    try:
        part.validate(full=True)
    except pa.ArrowInvalid as error:
        if "UTF" not in str(error):
            raise
        raise GaussError(
            f"{label} has text that is not UTF-8. Name its code page, as in --encoding cp1252."
        ) from None


class GdalSource(Source):
    """One layer of a file."""

    def __init__(self, file: Path, label: str, layer: str | None, encoding: str | None) -> None:
        self.label, self._file = label, os.path.abspath(file)
        with _gdal(f"Cannot read {label}"):
            self._layer = _choose_layer(self._file, label, layer)
            info = pyogrio.read_info(self._file, layer=self._layer, encoding=encoding)
            # A Shapefile also counts its deleted features.
            self._count, self._count_is_exact = info["features"], info["driver"] in KEEP_ANY_CRS
            ids = info["fid_column"] if info["driver"] in DATABASES else ""
            self._options = {
                "layer": self._layer,
                "encoding": encoding,
                "return_fids": bool(ids) and ids not in info["fields"],
                "use_pyarrow": True,
                "batch_size": BATCH_SIZE,
            }
            with pyogrio.raw.open_arrow(self._file, **self._options) as (about, reader):
                schema = reader.schema
        self.feature_ids = ids or None
        self.has_geometry = about["geometry_type"] is not None
        self._geometry = about["geometry_name"] or "wkb_geometry"
        self.schema = pa.schema([field for field in schema if field.name != self._geometry])
        self.crs = _crs_of(about["crs"])
        if file.suffix.lower() == ".shp":
            _check_length(file, label)

    def batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        options: dict[str, Any] = {**self._options, "columns": [] if geometry_only else None}
        failure, done = f"Cannot read {self.label}", 0
        with ExitStack() as stack:
            with _gdal(failure):
                _, reader = stack.enter_context(pyogrio.raw.open_arrow(self._file, **options))
            while True:
                with _gdal(failure):
                    part = next(reader, None)
                    if part is None:
                        break
                    _check_text(part, self.label)
                numbers = np.arange(done + 1, done + len(part) + 1)
                done += len(part)
                shapes = from_wkb(part[self._geometry], self.label) if self.has_geometry else None
                table = pa.Table.from_batches([part]).select(
                    [] if geometry_only else self.schema.names
                )
                yield Batch(
                    table,
                    shapes or Points.missing(len(part)),
                    numbers,
                    done / max(self._count, done),
                )
        if done < self._count and self._count_is_exact:
            raise GaussError(f"{self.label} is damaged: it ends after {done:,} of its features.")


def driver_for(path: Path) -> str | None:
    """GDAL's name for the format of a file to be written."""
    known = {".gpkg": "GPKG", ".sqlite": "SQLite", ".json": "GeoJSON", ".geojson": "GeoJSON"}
    try:
        return known.get(path.suffix.lower()) or pyogrio.detect_write_driver(path.name)
    except ValueError:
        return None


def _tables_in(file: Path) -> set[str]:
    with closing(sqlite3.connect(file)) as database:
        rows = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        return {name.lower() for (name,) in rows}


def _copy_database(existing: Path, scratch: Path) -> set[str]:
    """Start from a copy of the file that is there, and return the tables that must survive."""
    if not existing.is_file() or not existing.stat().st_size:
        return set()
    if any(Path(f"{existing.resolve()}-{log}").exists() for log in ("wal", "journal")):
        raise GaussError(f"{existing} is open in another program. Close it there first.")
    shutil.copyfile(existing, scratch)
    try:
        return _tables_in(scratch)
    except sqlite3.Error:
        raise GaussError(
            f"{existing} exists, but is damaged or no database. Delete it, or choose another name."
        ) from None


def _declared_type(layout: Layout) -> str:
    """The layer's geometry type, in pyogrio's words."""
    kinds = {name.split()[0] for name in layout.geometry_types}
    if len(kinds) != 1:
        return "Unknown"
    kind = kinds.pop()
    if layout.has("M"):
        measured = "PointM" if kind == "Point" else f"Measured {kind}"
        return f"Measured 3D {kind}" if layout.has("Z") else measured
    return f"{kind} Z" if layout.has("Z") else kind


def _check_fits(target: Path, driver: str, layout: Layout) -> None:
    dimensions = {name.partition(" ")[2] for name in layout.geometry_types}
    mixed = len(layout.geometry_types) > 1 and dimensions != {""}
    if (layout.has("M") and driver not in _WITH_M) or (mixed and driver == "FlatGeobuf"):
        raise GaussError(f"{target} would lose Z or M values. Write .gpkg or .parquet instead.")
    names = [name.lower() for name in layout.schema.names]
    twins = [name for name in layout.schema.names if names.count(name.lower()) > 1]
    if twins:
        raise GaussError(
            f"{target} cannot tell the columns {listed(twins)} apart. Rename one of them."
        )


def _storable(field: pa.Field) -> pa.Field:
    """The field as GDAL can store it: as text, if it has no such type."""
    kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
    if pa.types.is_null(kind) or pa.types.is_duration(kind) or pa.types.is_string_view(kind):
        kind = pa.string()
    elif pa.types.is_timestamp(kind) and kind.tz:  # GDAL would drop the name of a time zone.
        kind = pa.timestamp(kind.unit, "UTC")
    # GDAL would pass over a further column that is marked as geometry. Unmarked, it keeps the WKB.
    metadata = {k: v for k, v in (field.metadata or {}).items() if not k.startswith(b"ARROW:ext")}
    return pa.field(field.name, kind, metadata=metadata)


def _layer_options(driver: str, layout: Layout, geometry: str) -> dict[str, str]:
    if driver in DATABASES:
        ids = layout.feature_ids or free_name("fid", layout.schema.names)
        options = {"FID": ids, "GEOMETRY_NAME": geometry}
        return options | ({"LAUNDER": "NO"} if driver == "SQLite" else {})
    # FlatGeobuf's index would sort the rows.
    return {"SPATIAL_INDEX": "NO"} if driver == "FlatGeobuf" else {}


def write_gdal(
    scratch: Path, target: Path, driver: str, layer: str, layout: Layout, batches: Iterable[Batch]
) -> pyproj.CRS | None:
    """Write a layer to ``scratch``, beside the other layers of ``target``.

    Returns the CRS as it reads back, since some formats change it without a word.
    """
    _check_fits(target, driver, layout)
    kept = _copy_database(target, scratch) if driver in DATABASES else set()
    geometry = free_name("geom", layout.schema.names)
    schema = pa.schema([*map(_storable, layout.schema), pa.field(geometry, pa.binary())])
    batches = iter(batches)
    first = list(itertools.islice(batches, 1))
    options = _layer_options(driver, layout, geometry)
    if driver == "GPKG" and first and len(first[0].numbers) > first[0].progress * _INDEXED > 0:
        options["SPATIAL_INDEX"] = "NO"
        warn(
            f"{target} gets no spatial index, as it has more than about {_INDEXED:,} features. "
            "QGIS can add one, with Create Spatial Index."
        )
    count, stopped = 0, []

    def parts() -> Iterator[pa.RecordBatch]:
        nonlocal count
        try:
            for batch in itertools.chain(first, batches):
                count += len(batch.numbers)
                table = pa.table([*batch.columns.columns, batch.shapes.wkb()], names=schema.names)
                yield from table.cast(schema).to_batches()
        except GeneratorExit:
            raise
        except BaseException as error:  # Also Ctrl-C, which must not pass through GDAL.
            stopped.append(error)

    with _gdal(f"Cannot write {target}"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", RuntimeWarning)
        pyogrio.raw.write_arrow(
            pa.RecordBatchReader.from_batches(schema, parts()),
            os.path.abspath(scratch),
            layer=layer,
            driver=driver,
            geometry_name=geometry,
            geometry_type=_declared_type(layout),
            crs=_crs_text(layout.crs),
            layer_options=options,
            # Later versions make the GDAL of QGIS 3.22 warn, and add nothing that is needed.
            dataset_options={"VERSION": "1.2"} if driver == "GPKG" and not kept else None,
        )
    for complaint in complaints:
        if complaint.category is RuntimeWarning:
            warn(f"{target}: {complaint.message}")
        else:
            warnings.warn(complaint.message, stacklevel=1)
    if stopped:
        raise stopped[0]
    with _gdal(f"Cannot write {target}"):
        named = layer if driver in DATABASES else None
        info = pyogrio.read_info(os.path.abspath(scratch), layer=named, force_feature_count=True)
    gone = kept - _tables_in(scratch) if kept else set()
    losses = {
        "other layers": any(layer.lower() not in name for name in gone),
        "rows": info["features"] != count,
        "columns": len(info["fields"]) < len(set(layout.schema.names) - {options.get("FID")}),
    }
    for what, lost in losses.items():
        if lost:
            raise GaussError(
                f"Cannot write {target}: it would lose {what}. Write .parquet instead."
            )
    return _crs_of(info["crs"])


def _crs_text(crs: pyproj.CRS | None) -> str | None:
    """The CRS's own code, or else WKT2. The WKT1 that pyogrio asks for cannot hold a sphere."""
    if crs is None:
        return None
    code = crs.to_json_dict().get("id", {})
    return f"EPSG:{code['code']}" if code.get("authority") == "EPSG" else crs.to_wkt("WKT2_2019")
