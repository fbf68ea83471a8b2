"""Writing, in batches, the formats that GDAL knows."""

from __future__ import annotations

import itertools
import os
import re
import shutil
import sqlite3
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
import pyogrio.raw
import pyproj

from ...crs.formats import KEEP_ANY_CRS
from ...errors import GaussError, warn
from ...tables.headers import listed
from ...tables.numbers import quoted
from ..sources import Batch, Layout, free_name, is_time_text
from .attributes import WriteCheck, for_gdal, storable, stored, times_for_gdal, warn_of_columns
from .gdal_calls import DATABASES, calling_gdal, plain_output
from .gdal_reader import crs_of, epoch_of, read_parts

_WITH_M = (*KEEP_ANY_CRS, "ESRI Shapefile")
# GDAL builds a spatial index in memory, at 40 bytes a feature, or else ten times slower on disk.
_INDEXED = 1_200_000
_TEXTS_WITH_EPOCH = itertools.count()


def driver_for(path: Path) -> str | None:
    """GDAL's name for the format of a file to be written."""
    known = {".gpkg": "GPKG", ".sqlite": "SQLite", ".json": "GeoJSON", ".geojson": "GeoJSON"}
    try:
        return known.get(path.suffix.lower()) or pyogrio.detect_write_driver("a" + path.suffix)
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
    if any(os.path.exists(f"{existing.resolve()}-{log}") for log in ("wal", "journal")):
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
    if len(dimensions) > 1 and driver == "ESRI Shapefile":
        warn(
            f"{target} cannot mix dimensions. Geometries that lack Z or M are given one, such as 0."
        )
    names = [name.lower() for name in layout.schema.names]
    twins = [name for name in layout.schema.names if names.count(name.lower()) > 1]
    if twins:
        raise GaussError(
            f"{target} cannot tell the columns {listed(twins)} apart. Rename one of them."
        )


def _layer_options(driver: str, ids: str, geometry: str) -> dict[str, str]:
    return {
        "GPKG": {"FID": ids, "GEOMETRY_NAME": geometry},
        "SQLite": {"FID": ids, "GEOMETRY_NAME": geometry, "LAUNDER": "NO"},
        "FlatGeobuf": {"SPATIAL_INDEX": "NO"},  # The index would sort the rows.
        "GeoJSON": {"SIGNIFICANT_FIGURES": "17"},
    }.get(driver, {})


def _layer_name(file: Path) -> str:
    """The file's own name. A GeoPackage allows no sign at its start, and reserves some words."""
    name = file.stem.encode(errors="replace").decode()
    return f"layer_{name}" if re.match(r"(?i)[^\w ]|gpkg|sqlite_", name) else name


def write_gdal(
    scratch: Path,
    target: Path,
    driver: str,
    layer: str | None,
    layout: Layout,
    batches: Iterable[Batch],
) -> pyproj.CRS | None:
    """Write a layer to ``scratch``, beside the other layers of ``target``.

    Returns the CRS as it reads back, since some formats change it without a word.
    """
    _check_fits(target, driver, layout)
    layer = layer or _layer_name(target)
    with plain_output(scratch) as file:
        kept = _copy_database(target, file) if driver in DATABASES else set()
        writer = _Writer(str(file), target, driver, layer, layout)
        writer.write(iter(batches), is_new=not kept)
        if any(layer.lower() not in name for name in (kept - _tables_in(file) if kept else ())):
            raise writer.would_lose("other layers")
        with calling_gdal(f"Cannot write {target}"):
            return writer.read_back()


class _Writer:
    def __init__(self, path: str, target: Path, driver: str, layer: str, layout: Layout) -> None:
        self._path, self._target, self._driver = path, target, driver
        self._layer, self._layout = layer, layout
        self._failure, self._count = f"Cannot write {target}", 0
        self._ids = layout.feature_ids or free_name("fid", layout.schema.names)

    def would_lose(self, what: str) -> GaussError:
        return GaussError(f"{self._failure}: it would lose {what}. Write .parquet instead.")

    def write(self, batches: Iterator[Batch], *, is_new: bool) -> None:
        layout, driver, target = self._layout, self._driver, self._target
        first = next(batches, None)
        self._fields = storable(layout.schema, first.columns if first else None, target)
        if self._ids == "OGC_FID" and driver in DATABASES:
            index = layout.schema.get_field_index(self._ids)
            self._fields[index] = self._fields[index].with_name(self._ids)
        self._check = WriteCheck(self._fields, exact=driver in KEEP_ANY_CRS)
        geometry = free_name("geom", layout.schema.names)
        schema = pa.schema([*map(for_gdal, self._fields), pa.field(geometry, pa.binary())])
        options = _layer_options(driver, self._ids, geometry)
        if driver == "GPKG" and first and len(first.numbers) > first.progress * _INDEXED > 0:
            options["SPATIAL_INDEX"] = "NO"
            warn(
                f"{target} gets no spatial index, as it has more than about {_INDEXED:,} features. "
                "QGIS can add one, with Create Spatial Index."
            )
        stopped = []

        def parts() -> Iterator[pa.RecordBatch]:
            try:
                for batch in itertools.chain([first] if first else [], batches):
                    pairs = zip(batch.columns.columns, self._fields, strict=True)
                    columns = [stored(column, field, target) for column, field in pairs]
                    self._check.written(columns)
                    self._count += len(batch.numbers)
                    columns = list(map(times_for_gdal, columns, self._fields))
                    yield pa.record_batch([*columns, batch.shapes.wkb()], schema=schema)
            except GeneratorExit:
                raise
            except BaseException as error:  # Also Ctrl-C, which must not pass through GDAL.
                stopped.append(error)

        with calling_gdal(self._failure), warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always", RuntimeWarning)
            # Reading back finds these, and words them better.
            warnings.filterwarnings("ignore", "Normalized/laundered|Field .* created as")
            pyogrio.raw.write_arrow(
                pa.RecordBatchReader.from_batches(schema, parts()),
                self._path,
                layer=self._layer,
                driver=driver,
                geometry_name=geometry,
                geometry_type=_declared_type(layout),
                crs=_crs_text(layout, driver),
                layer_options=options,
                # Later versions make the GDAL of QGIS 3.22 warn, and add nothing that is needed.
                dataset_options={"VERSION": "1.2"} if driver == "GPKG" and is_new else None,
            )
        for complaint in complaints:
            if complaint.category is RuntimeWarning:
                warn(f"{target}: {complaint.message}")
            else:
                warnings.warn(complaint.message, stacklevel=1)
        if stopped:
            raise stopped[0]

    def read_back(self) -> pyproj.CRS | None:
        """Refuse a file that lacks rows or columns, and name whatever else has changed."""
        named = self._layer if self._driver in DATABASES else None
        info = pyogrio.read_info(self._path, layer=named, force_feature_count=True)
        if info["features"] != self._count:
            raise self.would_lose("rows")
        self._compare_columns(info)
        if epoch_of(self._path, info["layer_name"], self._driver) is None:
            self._layout.warn_of_lost("epoch", self._target)
        self._layout.warn_of_lost("edges", self._target)
        return crs_of(info["crs"])

    def _compare_columns(self, info: dict[str, Any]) -> None:
        ids = self._ids if self._driver in DATABASES else None
        written = [index for index, field in enumerate(self._fields) if field.name != ids]
        if len(info["fields"]) < len(written):
            raise self.would_lose("columns")
        saved = dict(zip(written, info["fields"], strict=False))
        losses = defaultdict(list)
        for index, name in saved.items():
            if name != self._layout.schema.names[index]:
                losses[f"saved as {quoted(name)}"].append(self._layout.schema.names[index])
        asked = [index for index in self._check.positions if index in saved]
        options: dict[str, Any] = {
            "columns": [saved[index] for index in asked],
            "read_geometry": False,
        }
        parts = (
            read_parts(self._path, info["layer_name"], self._failure, **options) if asked else ()
        )
        as_text: dict[str, None] = {}
        for part in parts:
            for position, index in enumerate(asked):
                self._check.read_back(index, part[position])
                became_text = _is_text(part.field(position)) and not _is_text(self._fields[index])
                if became_text and part[position].null_count < len(part):
                    as_text[self._fields[index].name] = None
        for loss, names in (
            ("saved as text, as the format has no such type", as_text),
            (
                "some values are rounded or changed, as the format cannot hold them",
                self._check.changed(),
            ),
        ):
            if names:
                losses[loss] = list(names)
        warn_of_columns(self._target, losses)


def _is_text(field: pa.Field) -> bool:
    return pa.types.is_string(field.type) and not is_time_text(field)


def _crs_text(layout: Layout, driver: str) -> str | None:
    """The CRS's own code, or else WKT2. The WKT1 that pyogrio asks for cannot hold a sphere."""
    if layout.crs is None:
        return None
    if layout.epoch is not None and driver in KEEP_ANY_CRS:
        # GDAL remembers each text that it has read, but without the epoch. So none may repeat.
        wkt = layout.crs.to_wkt("WKT2_2019") + " " * next(_TEXTS_WITH_EPOCH)
        return f"COORDINATEMETADATA[{wkt},EPOCH[{layout.epoch}]]"
    code = layout.crs.to_json_dict().get("id", {})
    is_epsg = code.get("authority") == "EPSG"
    return f"EPSG:{code['code']}" if is_epsg else layout.crs.to_wkt("WKT2_2019")
