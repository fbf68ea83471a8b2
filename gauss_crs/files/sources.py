"""What every kind of input file looks like once it is open: batches of rows with geometries."""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyproj

from .shapes import Shapes
from .tables import Fault

#: Rows in a batch of a layer. More would be no faster, and would cost memory.
BATCH_SIZE = 65_536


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

    def has(self, dimension: str) -> bool:
        """Whether any geometry has ``"Z"`` or ``"M"``."""
        return any(dimension in name.partition(" ")[2] for name in self.geometry_types)

    @property
    def only_points(self) -> bool:
        return all(name.startswith("Point") for name in self.geometry_types)


def free_name(name: str, taken: Iterable[str]) -> str:
    """The name, with a number if it is taken. Databases know no case."""
    lower = {other.lower() for other in taken}
    names = itertools.chain([name], (f"{name}_{count}" for count in itertools.count(2)))
    return next(free for free in names if free.lower() not in lower)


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

    @property
    def counters(self) -> list[str]:
        """The columns that only count the features, and that GIS programs do not list."""
        names = self.schema.names
        return [name for name in ("fid", "ogc_fid") if name == self.feature_ids and name in names]

    @abstractmethod
    def batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        """The rows in order. With ``geometry_only`` the columns may be left out."""

    @functools.cached_property
    def geometry_types(self) -> set[str]:
        """The types that really occur. What files declare is too often wrong about Z and M."""
        return set().union(*(batch.shapes.types() for batch in self.batches(geometry_only=True)))

    def warn_of_doubts(self) -> None:  # noqa: B027
        """Warn of whatever looked odd while the rows were read."""
