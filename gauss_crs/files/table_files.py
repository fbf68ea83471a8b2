"""Opening a text file or a workbook as a table. Neither pandas nor Arrow is loaded for that."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..errors import GaussError
from ..tables.header_row import HeaderTest
from ..tables.options import TableOptions
from ..tables.reader import SHEET_SUFFIXES, TEXT_SUFFIXES, Reader, TextReader
from ..tables.table import Table
from .formats.opening import unzipped
from .formats.workbooks import is_workbook, open_sheet
from .safe_io import PathLike, is_stream, label_of, readable_file

#: The tables that can be written.
DELIMITER_OF = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": "\t"}
TABLE_SUFFIXES = (*DELIMITER_OF, ".xlsx")
_NO_OPTIONS = TableOptions()


def is_table_path(path: PathLike) -> bool:
    """Whether a result of this name is written as a table. Standard output takes CSV."""
    return is_stream(path) or Path(path).suffix.lower() in TABLE_SUFFIXES


def is_table_file(path: PathLike) -> bool:
    """Whether an input is surely a table. Any other may be a layer, or else is read as text."""
    file = Path(path)
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        is_parquet = stream.read(4) == b"PAR1"
    return not is_parquet and (
        file.suffix.lower() in TEXT_SUFFIXES + SHEET_SUFFIXES or is_workbook(file)
    )


def open_table(
    file: Path,
    label: str,
    options: TableOptions,
    is_header: HeaderTest | None,
    text_reader: type[TextReader] = TextReader,
) -> Reader:
    """Open a workbook or a text file. Messages call it ``label``."""
    if file.is_dir():
        raise GaussError(f"{label} is a folder. Give the name of a file.")
    if is_workbook(file):
        return open_sheet(file, label, options, is_header)
    with file.open("rb") as stream:
        if stream.read(4) == b"PK\x03\x04":
            raise GaussError(
                f"{label} is an archive or a damaged workbook. Save the table as xlsx or CSV."
            )
    return text_reader(file, label, options, is_header)


def read_table(
    path: PathLike, options: TableOptions = _NO_OPTIONS, is_header: HeaderTest | None = None
) -> Table:
    """Read a text file, a workbook or ``-``, as :func:`gauss_crs.tables.reader.read_text` does."""
    label = label_of(path)
    with readable_file(path) as given, unzipped(given, label, options.layer) as (file, layer):
        return open_table(file, label, replace(options, layer=layer), is_header).whole()
