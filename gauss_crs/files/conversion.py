"""Converting a file batch by batch, so that its size does not matter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from ..crs.bad_vertices import bad_vertices
from ..errors import DomainWarning, GaussError, only_first, warn
from ..geodesy.mappings.base import SphereMapping
from ..geodesy.mappings.kinds import Extent
from ..proj.grid_route import GridRoute
from ..proj.grids import Grid
from ..proj.route import Route, ToBase
from ..proj.transformer import GaussTransformer
from ..tables.axes import CONE_COLUMNS, SPHERE_COLUMNS
from ..tables.faults import Fault
from ..tables.numbers import quoted
from .axes import coordinate_names
from .bad_rows import RowFilter, filtering_rows, stop_at_faults
from .formats.geoparquet import PARQUET_SUFFIXES, other_geometries, without_provenance
from .layers import coordinate_columns, has_layers, with_columns, write_rows
from .safe_io import PathLike
from .shapes import Points
from .sources import Batch, Source, free_name
from .table_files import is_table_path
from .table_writers import angle_column

#: Takes the share of the file that is done.
Progress = Callable[[float], object]
#: A route leads to a sphere or a grid. The transformer or the grid itself leads back.
Way = Route | GridRoute | GaussTransformer | Grid
_Result = TypeVar("_Result")
_FAULTS_SOUGHT = 6


def _moving(
    batch: Batch,
    move: Callable[[Any, Any], _Result],
    good_rows: Callable[[Batch], Batch],
    *,
    all_faults: bool,
) -> tuple[Batch, _Result]:
    """The good rows, and what ``move`` makes of their vertices. A failure makes a row bad."""
    x, y = batch.shapes.vertices()
    try:
        result = move(x, y)
    except GaussError:
        faults, owners = {fault.row: fault for fault in batch.faults}, batch.shapes.owners()
        for position, error in bad_vertices(move, x, y):
            row = int(batch.numbers[owners[position]])
            faults.setdefault(row, Fault(row, None, str(error)))
            if len(faults) >= _FAULTS_SOUGHT and not all_faults:
                break
        batch = replace(batch, faults=list(faults.values()))
    else:
        if not batch.faults:
            return good_rows(batch), result
    batch = good_rows(batch)
    return batch, move(*batch.shapes.vertices())


def extent_of(source: Source, *, skip_bad_rows: bool, progress: Progress) -> Extent:
    """The extent of a whole file, in degrees on its own datum."""

    def good_rows(batch: Batch) -> Batch:
        if not skip_bad_rows:
            stop_at_faults(source, batch)
        return batch.only(~batch.is_bad()) if batch.faults else batch

    extent, to_base = Extent(), ToBase(source.crs)
    for batch in source.batches(geometry_only=True):
        extent.add(*_moving(batch, to_base, good_rows, all_faults=skip_bad_rows)[1])
        progress(batch.progress)
    return extent


class Conversion:
    """One file's way to a mapping or a grid, or back from it."""

    def __init__(self, source: Source, way: Way, path: PathLike, angle_format: str) -> None:
        self._source, self._way, self._path, self._angle_format = source, way, path, angle_format
        if isinstance(way, Route):
            crs, mapping = way.transformer.target_crs, way.transformer.sphere
            self._names = SPHERE_COLUMNS if isinstance(mapping, SphereMapping) else CONE_COLUMNS
        else:
            crs = way.grid.crs if isinstance(way, GridRoute) else way.source_crs
            self._names = coordinate_names(crs)
        #: That of the result, if it has one.
        self.crs = crs
        # GDAL's own numbering is kept only where it is that again.
        self._dropped = [] if has_layers(path) else source.counters
        self._layout = source.layout(crs)
        none = np.empty(0)
        empty = Batch(source.schema.empty_table(), Points.missing(0), none)
        schema = without_provenance(self._finished(empty, *[none] * 4).columns.schema)
        geometry = free_name(source.geometry_name, schema.names)
        self._layout = replace(self._layout, schema=schema, geometry_name=geometry)
        kept = [name for name in source.schema.names if name not in self._dropped]
        if Path(path).suffix.lower() not in PARQUET_SUFFIXES:
            for name in other_geometries(source.schema):
                warn(
                    f"The further geometry column {quoted(name)} is saved as WKB, without its CRS."
                )
        #: The columns that are added, and the new names of those that had such a name.
        self.added: list[str] = schema.names[len(kept) :]
        self.renamed = {
            old: new for old, new in zip(kept, schema.names, strict=False) if old != new
        }

    def _move(self, x: np.ndarray, y: np.ndarray) -> tuple[Any, ...]:
        """The new coordinates, then the longitude and latitude that the factors need."""
        if isinstance(self._way, Route):
            x, y, lat = self._way.forward_with_latitude(x, y)
            return x, y, np.zeros_like(lat), lat
        if isinstance(self._way, GridRoute):
            return self._way.forward_with_place(x, y)
        return self._way.transform(x, y, direction="INVERSE") * 2

    def _finished(
        self, batch: Batch, x: np.ndarray, y: np.ndarray, lon: np.ndarray, lat: np.ndarray
    ) -> Batch:
        batch = replace(
            batch,
            shapes=batch.shapes.moved(x, y),
            columns=batch.columns.drop_columns(self._dropped),
        )
        points = self._layout.only_points
        if not (is_table_path(self._path) or (self._source.is_table and points)):
            return batch
        added = coordinate_columns(batch, self._layout, self._names, self._angle_format)
        if self._source.is_table:  # It has these columns already.
            added = {name: column for name, column in added.items() if name not in ("z", "m")}
        if points:
            places = np.full((2, len(batch.numbers)), np.nan)
            places[:, batch.shapes.owners()] = lon, lat
            added |= self._factors(*places)
        return replace(batch, columns=with_columns(batch.columns, added))

    def _factors(self, lon: np.ndarray, lat: np.ndarray) -> dict[str, pa.Array]:
        if isinstance(self._way, GridRoute):
            factors = self._way.grid._plane.factors_at(lon, lat)
            return {
                "scale": pa.array(factors.scale, from_pandas=True),
                "convergence": angle_column(factors.convergence, self._angle_format),
            }
        if not isinstance(self._way, Route):
            return {}
        mapping = self._way.transformer.sphere
        if mapping.conformal:
            scales = {"scale": mapping.scale(lat)}
        else:
            indicatrix = mapping.indicatrix(lat)
            scales = {
                name: getattr(indicatrix, name) for name in ("meridian_scale", "parallel_scale")
            }
        return {name: pa.array(values, from_pandas=True) for name, values in scales.items()}

    def run(
        self,
        *,
        layer: str | None,
        bad_rows: PathLike | None,
        inputs: list[PathLike | None],
        progress: Progress,
    ) -> int:
        """Write the result, and return the number of its rows."""

        def batches(rows: RowFilter) -> Iterator[Batch]:
            for batch in self._source.batches():
                good, moved = _moving(batch, self._move, rows.good_rows, all_faults=bool(bad_rows))
                yield self._finished(good, *moved)
                progress(batch.progress)

        with (
            filtering_rows(self._source, bad_rows, inputs=inputs) as rows,
            only_first(DomainWarning),
        ):
            write_rows(self._path, self._layout, batches(rows), layer=layer, inputs=inputs)
        return rows.good
