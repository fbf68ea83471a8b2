"""Following the rows of an open file: whether they lie in the area of its CRS, and where."""

from __future__ import annotations

from collections.abc import Iterator

from ..crs.area_of_use import AreaCheck
from ..proj.area import record_of
from ..tables.coordinates import describe
from .sources import Batch, Source
from .table_source import TableSource


class Reading:
    """Checks the place of every batch that a source gives from now on."""

    def __init__(self, source: Source) -> None:
        self.source, self._rows, self._checked = source, 0, 0
        # A CRS that was only assumed comes with a sphere, which checks its own region.
        self._area = AreaCheck(record_of(source.crs), source.label, quiet=source.crs_is_assumed)
        self._unchecked, source.batches = source.batches, self._batches  # type: ignore[method-assign]

    def _batches(self, *, geometry_only: bool = False) -> Iterator[Batch]:
        self._rows = 0
        for batch in self._unchecked(geometry_only=geometry_only):
            self._rows += len(batch.numbers)
            if self._rows > self._checked:  # A file may be gone through more than once.
                shapes, self._checked = batch.shapes, self._rows
                self._area.add(*shapes.vertices(), lambda at: batch.numbers[shapes.owners()[at]])  # noqa: B023
            yield batch

    def __str__(self) -> str:
        """The line that shows the columns that were taken, the rows and their place."""
        source, passed_over, columns = self.source, 0, ""
        if isinstance(source, TableSource):
            passed_over, columns = source.reader.passed_over, source.columns_read
        return describe(source.label, self._rows, passed_over, columns, self._area.place)
