"""Stopping at bad rows, or setting them aside in a file, and counting rows without coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

import pyarrow as pa

from ..errors import GaussError, as_option, counted, warn
from ..tables.faults import bad_rows_error
from .safe_io import PathLike, whole_file
from .sources import Batch, Source, free_name
from .table_files import TABLE_SUFFIXES, is_table_path
from .table_writers import TableWriter, table_writer


class RowFilter:
    """Lets the good rows of one file through."""

    def __init__(self, source: Source, write: TableWriter | None) -> None:
        self._source, self._write = source, write
        self.good = self.bad = self.blank = 0

    def good_rows(self, batch: Batch) -> Batch:
        if not self._write:
            stop_at_faults(self._source, batch)
        elif batch.faults:
            problems = {fault.row: fault.problem for fault in batch.faults}
            is_bad = batch.is_bad()
            bad, batch = batch.only(is_bad), batch.only(~is_bad)
            causes = pa.array([problems[number] for number in bad.numbers.tolist()])
            columns = [*bad.columns.columns, pa.array(bad.numbers), causes]
            self._write(pa.table(columns, names=_headers(self._source)))
            self.bad += len(bad.numbers)
        self.good += len(batch.numbers)
        self.blank += batch.shapes.count_blank()
        return batch


def stop_at_faults(source: Source, batch: Batch) -> None:
    if batch.faults:
        advice = f"To go on without such rows, name a file for them with {as_option('bad_rows')}."
        raise bad_rows_error(source.label, sorted(batch.faults, key=lambda f: f.row), advice)


def _headers(source: Source) -> list[str]:
    names = source.schema.names
    return [*names, free_name("row", names), free_name("problem", names)]


@contextmanager
def filtering_rows(
    source: Source, bad_rows: PathLike | None, *, inputs: Iterable[PathLike | None]
) -> Iterator[RowFilter]:
    """A filter that writes bad rows to ``bad_rows``, and warns at the end of what it met.

    The file is written even if no row is bad, so that one from an earlier run cannot mislead.
    """
    with ExitStack() as stack:
        write = None
        if bad_rows is not None:
            if not is_table_path(bad_rows):
                raise GaussError(f"Bad rows go into a table: {', '.join(TABLE_SUFFIXES)}.")
            scratch = stack.enter_context(whole_file(bad_rows, inputs=inputs))
            write = stack.enter_context(table_writer(scratch, _headers(source)))
        rows = RowFilter(source, write)
        yield rows
    source.warn_of_doubts()
    if rows.bad:
        warn(f"{source.label}: {counted(rows.bad, 'bad row')} left out, and written to {bad_rows}.")
    if rows.blank:
        warn(f"{source.label}: {counted(rows.blank, 'row')} without coordinates kept as empty.")
