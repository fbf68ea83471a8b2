"""Following the rows of an open file: whether they lie in the area of its CRS, and where."""

from __future__ import annotations

from ..crs.area_of_use import AreaCheck
from ..proj.area import record_of
from ..tables.coordinates import describe
from .sources import Batch, Source
from .table_source import TableSource


class Reading:
    """Checks the place of every batch that a source gives from now on."""

    def __init__(self, source: Source) -> None:
        self.source, self._rows, self._last = source, 0, -1
        # A CRS that was only assumed comes with a sphere, which checks its own region.
        self._area = AreaCheck(record_of(source.crs), source.label, quiet=source.crs_is_assumed)
        source.watcher = self._check

    def _check(self, batch: Batch) -> None:
        new = int((batch.numbers > self._last).sum())  # A file may be gone through more than once.
        if new:
            self._rows, self._last, shapes = self._rows + new, batch.numbers[-1], batch.shapes
            self._area.add(*shapes.vertices(), lambda at: batch.numbers[shapes.owners()[at]])

    def __str__(self) -> str:
        """The line that shows the columns that were taken, the rows and their place."""
        source, passed_over, columns = self.source, 0, ""
        if isinstance(source, TableSource):
            passed_over, columns = source.reader.passed_over, source.columns_read
        return describe(source.label, self._rows, passed_over, columns, self._area.place)
