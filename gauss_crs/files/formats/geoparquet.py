"""Reading and writing GeoParquet in batches, which geopandas does only for whole files."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import GaussError
from ..crs_files import read_crs
from ..shapes import Geometries, Points, Shapes, from_wkb
from ..sources import BATCH_SIZE, Batch, Layout, Source

PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        yield
    except GaussError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise GaussError(f"{label} is a damaged Parquet file: {error}") from None


class ParquetSource(Source):
    """A Parquet file. Without GeoParquet's metadata it has columns, but no geometry."""

    def __init__(self, file: Path, label: str) -> None:
        self.label, self._file = label, file
        with _reading(label):
            schema = pq.read_schema(file)
            geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
            self.has_geometry, self.crs, self._geo = bool(geo), None, {}
            dropped = set()
            if geo:
                self.geometry_name = geo["primary_column"]
                self._geo = geo["columns"][self.geometry_name]
                schema.field(self.geometry_name)
                # No "crs" means WGS 84, while null means that it is unknown.
                crs = self._geo.get("crs", "OGC:CRS84")
                self.crs = None if crs is None else read_crs(crs)
                # A column of bounding boxes is an index, and would be wrong after any change.
                boxes = self._geo.get("covering", {}).get("bbox", {}).values()
                dropped = {self.geometry_name, *(path[0] for path in boxes)}
        fields = [field for field in schema if field.name not in dropped]
        self.schema = pa.schema(fields, schema.metadata)

    def batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        names = [] if geometry_only else self.schema.names
        done = 0
        # Without the small buffer Arrow would load a whole row group, of whatever size.
        with (
            _reading(self.label),
            pq.ParquetFile(self._file, buffer_size=1 << 20, pre_buffer=False) as parquet,
        ):
            columns = [self.geometry_name] if geometry_only else None
            for part in parquet.iter_batches(BATCH_SIZE, columns=columns, use_threads=False):
                numbers = np.arange(done + 1, done + len(part) + 1)
                done += len(part)
                shapes = self._shapes(part[self.geometry_name]) if self.has_geometry else None
                table = pa.Table.from_batches([part]).select(names)
                yield Batch(
                    table,
                    shapes or Points.missing(len(part)),
                    numbers,
                    done / parquet.metadata.num_rows,
                )

    def _shapes(self, column: pa.Array) -> Shapes:
        encoding = self._geo["encoding"].lower()
        if encoding == "wkb":
            return from_wkb(column, self.label)
        column = column.storage if isinstance(column, pa.ExtensionArray) else column
        if encoding == "point":
            parts = zip(column.type, column.flatten(), strict=True)
            ordinates = {field.name: np.array(values) for field, values in parts}
            return Points(present=np.array(column.is_valid()), **ordinates)
        field = pa.field("geometry", column.type, metadata={_EXTENSION: f"geoarrow.{encoding}"})
        frame = gpd.GeoDataFrame.from_arrow(pa.table([column], schema=pa.schema([field])))
        return Geometries(np.asarray(frame.geometry.array))


_EXTENSION = "ARROW:extension:name"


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
    columns = {name: {"encoding": "WKB", "geometry_types": types, "crs": crs}}
    geo = {
        "version": "1.1.0",
        "primary_column": name,
        "columns": other_geometries(layout.schema) | columns,
    }
    metadata = {**(layout.schema.metadata or {}), b"geo": json.dumps(geo).encode()}
    schema = layout.schema.append(pa.field(name, pa.binary())).with_metadata(metadata)
    # Dictionaries and statistics only cost time on coordinates, which never repeat.
    repeating = [field.name for field in layout.schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(
        file, schema, use_dictionary=repeating, write_statistics=layout.schema.names
    ) as writer:
        for batch in batches:
            writer.write_table(
                pa.table([*batch.columns.columns, batch.shapes.wkb()], schema=schema)
            )
