"""The sheets of a workbook (xlsx, xls or ods) as text, read by calamine."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import GaussError
from ...tables.header_row import HeaderTest
from ...tables.options import TableOptions
from ...tables.reader import SheetReader, choose_sheet
from ...tables.sheet_cells import as_shown, cell_text
from .workbook_xml import Note, inspect_workbook

_XLS_START = b"\xd0\xcf\x11\xe0"


def is_workbook(file: Path) -> bool:
    """Whether the file is a workbook, whatever its name."""
    try:
        with file.open("rb") as stream:
            start = stream.read(4)
        if start[:2] != b"PK":
            return start == _XLS_START
        with zipfile.ZipFile(file) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return True
            with archive.open("mimetype") as kind:
                return b"opendocument.spreadsheet" in kind.read(100)
    except Exception:  # A damaged archive makes zipfile raise almost anything.
        return False


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        yield
    except (GaussError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic of calamine's is no Exception.
        raise GaussError(
            f"{label} is a workbook that is damaged or locked by a password ({error}). "
            "Save the table again as xlsx or CSV."
        ) from None


def open_sheet(
    file: Path, label: str, options: TableOptions, is_header: HeaderTest | None
) -> SheetReader:
    """The sheet that the options name, or the only one that can be meant.

    Formulas give the value that was saved with them.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _reading(label), file.open("rb") as stream:
        notes = inspect_workbook(file, label) if stream.read(4) != _XLS_START else {}
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def rows_of(name: str) -> list[list[str]]:
        with _reading(label):
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            return _texts(values, notes.get(name, {}), options.decimal or ".")

    return choose_sheet(names, rows_of, label, options, is_header)


def _texts(values: list[list], notes: dict[tuple[int, int], Note], mark: str) -> list[list[str]]:
    rows = [[cell_text(value, mark) for value in row] for row in values]
    for (row, column), note in notes.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        cell = rows[row][column]
        rows[row][column] = as_shown(cell, note.number_format) if cell else note.text
    return rows
