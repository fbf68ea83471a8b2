"""The sheets of a workbook (xlsx, xls or ods) as text, read by calamine."""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

from ...errors import GaussError
from ...tables.header_row import HeaderTest
from ...tables.options import TableOptions
from ...tables.reader import SheetReader, choose_sheet
from .workbook_xml import SHOWN_AS_ANGLE, Note, inspect_workbook

_XLS_START = b"\xd0\xcf\x11\xe0"
_DURATION = re.compile(r"(-?)PT([0-9]+)H([0-9]+)M([0-9.]+)S")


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
    rows = [[_text(value, mark) for value in row] for row in values]
    for (row, column), note in notes.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        cell = rows[row][column]
        rows[row][column] = _shown(cell, note.number_format) if cell else note.text
    return rows


def _text(value: object, mark: str) -> str:
    """What was typed into a cell, as far as that can be told."""
    if isinstance(value, str):
        # A spreadsheet takes 51:48:02 for a duration, and ods has its own spelling for those.
        duration = _DURATION.fullmatch(value) if "PT" in value else None
        return "{}{}:{}:{}".format(*duration.groups()) if duration else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else repr(value).replace(".", mark)
    if isinstance(value, datetime.timedelta):
        seconds, fraction = divmod(abs(value) // datetime.timedelta(microseconds=1), 10**6)
        text = f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{fraction:06d}"
        return ("-" if value.days < 0 else "") + text.rstrip("0").rstrip(".")
    return str(value).removesuffix(" 00:00:00")


def _shown(text: str, number_format: str) -> str:
    """A number as the format 000 shows 7, or the format 00°00'00" shows 514802."""
    if not number_format or not re.fullmatch(r"-?[0-9]+([.,][0-9]+)?(e-[0-9]+)?", text):
        return text
    if not SHOWN_AS_ANGLE.match(number_format):
        return text.zfill(len(number_format)) if text.lstrip("-").isdecimal() else text
    digits, _, decimals = f"{abs(Decimal(text.replace(',', '.'))):016.10f}".rstrip("0").partition(
        "."
    )
    last = f"{digits[-2:]}.{decimals}".rstrip(".")
    return f"{'-' if text[0] == '-' else ''}{digits[:-4]}°{digits[-4:-2]}'{last}\""
