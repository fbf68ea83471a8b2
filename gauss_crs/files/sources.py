"""What every kind of input file looks like once it is open: batches of rows with geometries."""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj

from ..errors import warn
from ..tables.faults import Fault
from .shapes import Shapes

#: Rows in a batch of a layer. More would be no faster, and would cost memory.
BATCH_SIZE = 65_536
#: The note by which GDAL marks, and knows, a column of text that holds times.
TIME_MARK = {b"GDAL:OGR:type": b"DateTime"}


@dataclass(frozen=True)
class Batch:
    """Some rows of a file."""

    columns: pa.Table
    shapes: Shapes
    #: What messages call each row: its number in a table, or its place in a layer, from 1.
    numbers: np.ndarray
    #: The share of the file that has been read.
    progress: float = 1.0
    #: Why some of the rows cannot be used.
    faults: list[Fault] = field(default_factory=list)

    def is_bad(self) -> np.ndarray:
        return np.isin(self.numbers, [fault.row for fault in self.faults])

    def only(self, keep: np.ndarray) -> Batch:
        # A table without columns has no length, so it cannot be filtered.
        columns = self.columns.filter(keep) if self.columns.num_columns else self.columns
        return replace(
            self, columns=columns, shapes=self.shapes.only(keep), numbers=self.numbers[keep]
        )


@dataclass(frozen=True)
class Layout:
    """What a writer must know before the first batch."""

    schema: pa.Schema
    crs: pyproj.CRS | None
    #: Such as ``"Point"`` and ``"LineString ZM"``.
    geometry_types: set[str]
    geometry_name: str = "geometry"
    feature_ids: str | None = None
    #: As :attr:`Source.edges` and :attr:`Source.epoch`.
    edges: str | None = None
    epoch: float | None = None

    def warn_of_lost(self, what: Literal["edges", "epoch"], target: object) -> None:
        """Say that ``target`` goes without the edges or the epoch, if the layer has them."""
        if what == "epoch" and self.epoch is not None:
            warn(f"{target} does not keep the epoch of the coordinates, {self.epoch}.")
        elif what == "edges" and self.edges and not self.only_points:
            warn(
                f"{target} does not keep that the edges are {self.edges}. They will be drawn "
                "straight from vertex to vertex."
            )

    def has(self, dimension: str) -> bool:
        """Whether any geometry has ``"Z"`` or ``"M"``."""
        return any(dimension in name.partition(" ")[2] for name in self.geometry_types)

    @property
    def only_points(self) -> bool:
        return all(name.startswith("Point") for name in self.geometry_types)


def is_time_text(field: pa.Field) -> bool:
    return TIME_MARK.items() <= (field.metadata or {}).items() and pa.types.is_string(field.type)


def free_name(name: str, taken: Iterable[str]) -> str:
    """The name, with a number if it is taken. Databases know no case."""
    lower = {other.lower() for other in taken}
    names = itertools.chain([name], (f"{name}_{count}" for count in itertools.count(2)))
    return next(free for free in names if free.lower() not in lower)


def _datum(crs: pyproj.CRS) -> object:
    return (crs.geodetic_crs or crs).datum


class Source(ABC):
    """An open file of stations or other geometries. It can be gone through more than once."""

    #: What messages call the file.
    label: str
    crs: pyproj.CRS | None
    #: The columns beside the geometry.
    schema: pa.Schema
    #: Whether the geometries were made from columns, which the schema still has.
    is_table = False
    #: Whether the file names no CRS, so that :attr:`crs` is the one that the caller offered.
    crs_is_assumed = False
    #: The file beside a table that gave its CRS.
    crs_file: Path | None = None
    has_geometry = True
    geometry_name = "geometry"
    #: The column of a GeoPackage's own feature numbers.
    feature_ids: str | None = None
    #: The columns that only count the features, and that GIS programs do not list.
    counters: Sequence[str] = ()
    #: How lines run between their vertices, such as ``"spherical"``. None is straight.
    edges: str | None = None
    #: The year for which coordinates on a moving datum hold.
    epoch: float | None = None
    #: Is shown every batch that is read.
    watcher: Callable[[Batch], None] | None = None

    def batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        """The rows in order. With ``geometry_only`` the columns may be left out."""
        for batch in self._batches(geometry_only):
            if self.watcher:
                self.watcher(batch)
            yield batch

    @abstractmethod
    def _batches(self, geometry_only: bool) -> Iterator[Batch]: ...

    @functools.cached_property
    def geometry_types(self) -> set[str]:
        """The types that really occur. What files declare is too often wrong about Z and M."""
        return set().union(*(batch.shapes.types() for batch in self.batches(geometry_only=True)))

    def take_crs(self, given: pyproj.CRS | None) -> None:
        """Let the user's CRS override the file's own, with a warning if they differ."""
        if given and self.crs and not given.equals(self.crs, ignore_axis_order=True):
            warn(f"{self.label} says that it is in {self.crs.name}, but was read as {given.name}.")
        self.crs = given or self.crs

    def layout(self, crs: pyproj.CRS | None) -> Layout:
        """The layout of these rows once they are in ``crs``."""
        layout = Layout(
            self.schema,
            crs,
            self.geometry_types,
            feature_ids=self.feature_ids,
            edges=self.edges,
            epoch=self.epoch,
        )
        if self.edges and not (crs and crs.is_geographic):
            layout.warn_of_lost("edges", "The result, which is plane,")
            layout = replace(layout, edges=None)
        if self.epoch is not None and not (crs and self.crs and _datum(crs) == _datum(self.crs)):
            layout.warn_of_lost("epoch", "The result, which is on another datum,")
            layout = replace(layout, epoch=None)
        return layout

    def to_pandas(self, table: pa.Table, count: int = 0) -> pd.DataFrame:
        """Columns of this file as a DataFrame. Without columns it has ``count`` rows."""
        if self.edges or self.epoch is not None:
            for what in ("edges", "epoch"):
                Layout(
                    self.schema, self.crs, self.geometry_types, edges=self.edges, epoch=self.epoch
                ).warn_of_lost(what, f"{self.label}, as a GeoDataFrame,")
        for index, column in enumerate(table.schema):
            if is_time_text(column):
                with suppress(pa.ArrowInvalid):  # Beside times without a zone, they stay text.
                    times = table[index].cast(pa.timestamp("us", "UTC"))
                    table = table.set_column(index, column.name, times)
        frame = table.to_pandas() if table.num_columns else pd.DataFrame(index=range(count))
        for name, values in zip(table.column_names, table.columns, strict=True):
            # pandas would make floats of them, which round large numbers.
            if pa.types.is_integer(values.type) and values.null_count and name in frame.columns:
                nullable = str(values.type).replace("int", "Int").replace("u", "U")
                frame[name] = pd.array(values.to_pylist(), nullable)
        return frame

    def warn_of_doubts(self) -> None:  # noqa: B027
        """Warn of whatever looked odd while the rows were read."""
