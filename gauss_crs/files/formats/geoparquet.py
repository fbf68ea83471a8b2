"""Reading and writing GeoParquet in batches, which geopandas does only for whole files."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import GaussError
from ..crs_files import read_crs
from ..shapes import Geometries, Points, Shapes, from_wkb
from ..sources import BATCH_SIZE, Batch, Layout, Source, free_name, is_time_text
from .attributes import warn_of_columns

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
_EXTENSION = "ARROW:extension:name"
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        yield
    except GaussError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise GaussError(f"{label} is a damaged Parquet file: {error}") from None


def parquet_parts(folder: Path) -> list[Path]:
    """The files of a partitioned folder, with part 10 after part 9."""

    def is_hidden(name: str) -> bool:
        return name[0] in "._" and "=" not in name

    def is_part(file: Path) -> bool:
        if is_hidden(file.name) or not file.is_file():
            return False
        with file.open("rb") as stream:
            return file.suffix.lower() in PARQUET_SUFFIXES or stream.read(4) == b"PAR1"

    def order(file: Path) -> str:
        return re.sub(r"[0-9]+", lambda number: number[0].zfill(20), file.as_posix())

    files = []
    for place, folders, names in os.walk(folder, followlinks=True):
        # A link back to a folder above would lead round in a circle.
        above = {parent.resolve() for parent in (Path(place), *Path(place).parents)}
        folders[:] = [
            n for n in folders if not is_hidden(n) and Path(place, n).resolve() not in above
        ]
        files += [Path(place, name) for name in names]
    return sorted(filter(is_part, files), key=order)


@contextmanager
def _opened(file: Path, label: str) -> Iterator[pq.ParquetFile]:
    # Arrow would look for a URL or a home folder in a name. Without the small buffer it would load
    # a whole row group, of whatever size.
    with _reading(label), file.open("rb") as stream:
        yield pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)


def _described(parquet: pq.ParquetFile) -> dict[str, Any] | None:
    """GeoParquet's metadata, or the like for columns of Parquet's own or GeoArrow's types."""
    schema, notes = parquet.schema_arrow, parquet.metadata.metadata or {}
    if geo := json.loads(notes.get(b"geo", "null")):
        schema.field(geo["primary_column"])
        return dict(geo)
    columns = {}
    for field in schema:
        marks = field.metadata or {}
        family, _, encoding = marks.get(_EXTENSION.encode(), b"").decode().partition(".")
        if family == "geoarrow" and encoding not in ("wkt", "box"):
            about = json.loads(marks.get(b"ARROW:extension:metadata") or "{}")
            columns[field.name] = {"crs": None, **about, "encoding": encoding.replace("wkb", "WKB")}
    for column in parquet.schema:
        if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY") and column.path in schema.names:
            about = json.loads(column.logical_type.to_json())
            crs = about.get("crs") or "OGC:CRS84"
            if isinstance(crs, str) and crs.startswith("projjson:"):
                crs = notes[crs.partition(":")[2].encode()].decode()
            elif isinstance(crs, str) and crs.startswith("srid:"):
                crs = None if crs == "srid:0" else crs.replace("srid", "EPSG")
            own = {"encoding": "WKB", "crs": crs and read_crs(crs).to_json_dict()}
            if column.logical_type.type == "GEOGRAPHY":
                own["edges"] = about.get("algorithm", "spherical")
            # GeoArrow can say that the CRS is unknown, which Parquet cannot.
            columns.setdefault(column.path, own)
    for about in columns.values():
        about["geometry_types"] = []
    primary = "geometry" if "geometry" in columns else next(iter(columns), None)
    return {"primary_column": primary, "columns": columns} if columns else None


def _folder_columns(folder: Path, files: list[Path]) -> dict[str, pa.Array]:
    """For each file, the values that the names of its folders give, as in ``year=1823``."""
    places = [file.parent.relative_to(folder).as_posix() for file in files]
    pairs = [
        {unquote(key): unquote(value) for key, value in re.findall("([^/=]+)=([^/]*)", place)}
        for place in places
    ]
    columns = {}
    for key in dict.fromkeys(key for pair in pairs for key in pair):
        texts = [pair.get(key, _NO_VALUE) for pair in pairs]
        values = pa.array([None if text == _NO_VALUE else text for text in texts], pa.string())
        whole = all(re.fullmatch(f"0|-?[1-9][0-9]{{0,17}}|{_NO_VALUE}", text) for text in texts)
        columns[key] = values.cast(pa.int64()) if whole else values
    return columns


def _counted_index(schema: pa.Schema) -> dict[str, range]:
    """A named index such as 101, 102, 103, of which pandas saves only the ends."""
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(index, dict)
        and index["name"] is not None
        and index["name"] not in schema.names
    }


def _with_index_column(schema: pa.Schema, name: str) -> dict[bytes, bytes]:
    """pandas's metadata, once such an index has become a column."""
    about = {"name": name, "field_name": name, "pandas_type": "int64", "numpy_type": "int64"}
    stored = schema.pandas_metadata | {"index_columns": [name]}
    stored["columns"].append(about | {"metadata": None})
    return {b"pandas": json.dumps(stored).encode()}


class ParquetSource(Source):
    """A Parquet file, or a folder of them. It may have columns, but no geometry."""

    def __init__(self, file: Path, label: str) -> None:
        self.label, self._count = label, 0
        self._files = parquet_parts(file) if file.is_dir() else [file]
        if not self._files:
            raise GaussError(f"{label} is a folder without Parquet files.")
        pa.array(pd.array([], "period[D]"))  # This tells Arrow of pandas's own types.
        schemas, meanings = [], []
        self._indexes: list[dict[str, range]] = []
        for part in self._files:
            with _opened(part, self._label_of(part)) as parquet:
                schemas.append(parquet.schema_arrow)
                self._count += (count := parquet.metadata.num_rows)
                index = _counted_index(schemas[-1])
                self._indexes.append({n: r for n, r in index.items() if len(r) == count})
                geo = _described(parquet)
                dropped = self._take_geometry(geo)
            meanings.append(
                (self.has_geometry, self.geometry_name, self._encoding, self.crs, self.epoch)
            )
            if meanings[-1] != meanings[0]:
                raise GaussError(
                    f"{label}: {part.name} and {self._files[0].name} differ in their CRS or their "
                    "geometry column. Convert them one by one."
                )
            if len(set(schemas[-1].names)) < len(schemas[-1]):
                raise GaussError(f"{label} has two columns of one name. Rename one of them.")
        kept = [pa.schema([f for f in schema if f.name not in dropped]) for schema in schemas]
        try:
            fields = list(pa.unify_schemas(kept, promote_options="permissive"))
        except pa.ArrowException as error:
            raise GaussError(f"{label}: its files differ in their columns. {error}") from None
        notes = {b"geo": json.dumps(geo).encode()} if geo else {}
        names = {field.name for field in fields} | dropped
        for name in self._indexes[0].keys() - names:
            fields.append(pa.field(name, pa.int64()))
            notes |= _with_index_column(schemas[0], name)
        self._from_folders = {}
        for name, values in (_folder_columns(file, self._files) if file.is_dir() else {}).items():
            if name not in names or not self._repeats(name, values):
                name = free_name(name, [*names, *self._indexes[0]])
                fields.append(pa.field(name, values.type))
                self._from_folders[name] = values
        self.schema = pa.schema(fields, (schemas[0].metadata or {}) | notes)

    def _repeats(self, name: str, values: pa.Array) -> bool:
        """Whether each file's column of this name says the same as the name of its folder."""
        for file, value in zip(self._files, values.to_pylist(), strict=True):
            with _opened(file, self._label_of(file)) as parquet:
                own = parquet.read([name]).to_pydict().get(name, ["none of its own"])
            if set(map(str, own)) - {str(value)}:
                return False
        return True

    def _label_of(self, part: Path) -> str:
        return self.label if len(self._files) == 1 else f"{part.name} in {self.label}"

    def _take_geometry(self, geo: dict[str, Any] | None) -> set[str]:
        """Note what the metadata says of the geometry, and give the columns that belong to it."""
        self.has_geometry, self.crs, self._encoding = bool(geo), None, ""
        if not geo:
            return set()
        self.geometry_name = geo["primary_column"]
        about = geo["columns"][self.geometry_name]
        self._encoding = about["encoding"].lower()
        # No "crs" means WGS 84, while null means that it is unknown.
        crs = about.get("crs", "OGC:CRS84")
        self.crs = None if crs is None else read_crs(crs)
        self.edges = None if about.get("edges") == "planar" else about.get("edges")
        self.epoch = None if about.get("epoch") is None else float(about["epoch"])
        # A column of bounding boxes is an index, and would be wrong after any change.
        boxes = about.get("covering", {}).get("bbox", {}).values()
        return {self.geometry_name, *(path[0] for path in boxes)}

    def _batches(self, geometry_only: bool) -> Iterator[Batch]:
        done, columns = 0, [self.geometry_name] if geometry_only else None
        for index, file in enumerate(self._files):
            start = done
            with _opened(file, self._label_of(file)) as parquet:
                for part in parquet.iter_batches(BATCH_SIZE, columns=columns, use_threads=False):
                    for name, labels in self._indexes[index].items():
                        own = labels[done - start :][: len(part)]
                        part = part.append_column(name, pa.array(own, pa.int64()))
                    numbers = np.arange(done + 1, done + len(part) + 1)
                    done += len(part)
                    shapes = self._shapes(part[self.geometry_name]) if self.has_geometry else None
                    yield Batch(
                        pa.table({}) if geometry_only else self._attributes(part, index),
                        shapes or Points.missing(len(part)),
                        numbers,
                        done / self._count,
                    )

    def _attributes(self, part: pa.RecordBatch, file_index: int) -> pa.Table:
        columns = []
        for field in self.schema:
            if field.name in part.schema.names:
                columns.append(part[field.name].cast(field.type))
            elif field.name in self._from_folders:
                value = self._from_folders[field.name][file_index]
                columns.append(pa.repeat(value, len(part)).cast(field.type))
            else:
                columns.append(pa.nulls(len(part), field.type))
        return pa.table(columns, schema=self.schema)

    def _shapes(self, column: pa.Array) -> Shapes:
        encoding = self._encoding
        if encoding == "wkb":
            return from_wkb(column, self.label)
        column = column.storage if isinstance(column, pa.ExtensionArray) else column
        if encoding == "point" and pa.types.is_struct(column.type):
            parts = zip(column.type, column.flatten(), strict=True)
            ordinates = {field.name: np.array(values) for field, values in parts}
            return Points(present=np.array(column.is_valid()), **ordinates)
        field = pa.field("geometry", column.type, metadata={_EXTENSION: f"geoarrow.{encoding}"})
        frame = gpd.GeoDataFrame.from_arrow(pa.table([column], schema=pa.schema([field])))
        return Geometries(np.asarray(frame.geometry.array))


def other_geometries(schema: pa.Schema) -> dict[str, Any]:
    """GeoParquet's description of further geometry columns, each of which has its own CRS."""
    geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    return {name: about for name, about in geo.get("columns", {}).items() if name in schema.names}


def without_provenance(schema: pa.Schema) -> pa.Schema:
    """Drop the accessor's note on the sphere from pandas's ``attrs``, which both keys may hold."""
    metadata = dict(schema.metadata or {})
    for key in {b"PANDAS_ATTRS", b"pandas"} & set(metadata):
        stored = json.loads(metadata[key])
        (stored.get("attributes", {}) if key == b"pandas" else stored).pop("gauss_crs", None)
        metadata[key] = json.dumps(stored).encode()
    return schema.with_metadata(metadata)


def write_parquet(file: Path, layout: Layout, batches: Iterable[Batch]) -> None:
    """Write batches as GeoParquet 1.1, one row group each."""
    name = layout.geometry_name
    # Version 1.1 has no names for types with M. An empty list leaves the types open.
    types = [] if layout.has("M") else sorted(layout.geometry_types)
    crs = layout.crs.to_json_dict() if layout.crs else None
    about: dict[str, Any] = {"encoding": "WKB", "geometry_types": types, "crs": crs}
    if layout.edges == "spherical":  # Version 1.1 knows no other curved edges.
        about["edges"] = layout.edges
    else:
        layout.warn_of_lost("edges", file.name)
    if layout.epoch is not None:
        about["epoch"] = layout.epoch
    if mixed := [field.name for field in layout.schema if is_time_text(field)]:
        warn_of_columns(file.name, {"saved as text, as the times differ in their zone": mixed})
    geo = {
        "version": "1.1.0",
        "primary_column": name,
        "columns": other_geometries(layout.schema) | {name: about},
    }
    metadata = {**(layout.schema.metadata or {}), b"geo": json.dumps(geo).encode()}
    schema = layout.schema.append(pa.field(name, pa.binary())).with_metadata(metadata)
    # Dictionaries and statistics only cost time on coordinates, which never repeat.
    repeating = [field.name for field in layout.schema if not pa.types.is_floating(field.type)]
    with (
        file.open("wb") as stream,
        pq.ParquetWriter(
            stream, schema, use_dictionary=repeating, write_statistics=layout.schema.names
        ) as writer,
    ):
        for batch in batches:
            writer.write_table(
                pa.table([*batch.columns.columns, batch.shapes.wkb()], schema=schema)
            )
