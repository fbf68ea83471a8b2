"""The rows of an xlsx workbook, as text."""

from __future__ import annotations

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..geodesy.errors import GaussError
from .limits import MAX_SHEET_ROWS, MAX_UNPACKED_XLSX, MAX_XML_DEPTH


def is_workbook(file: Path) -> bool:
    """Whether the file is an xlsx workbook, whatever its name."""
    try:
        with file.open("rb") as stream:
            if stream.read(2) != b"PK":
                return False
        with zipfile.ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False


@contextmanager
def _reading(label: str) -> Iterator[None]:
    """A damaged workbook makes zipfile, the XML parser and openpyxl raise almost anything."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Styles that it passes over.
            yield
    except GaussError:
        raise
    except Exception as error:
        raise GaussError(f"{label} is a damaged workbook ({error}). Save it again.") from None


def _check_limits(file: Path, label: str) -> None:
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_XML_DEPTH:
            raise GaussError(f"{label} nests its XML deeper than the limit of {MAX_XML_DEPTH}.")

    def leave(*_: object) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        raise GaussError(f"{label} declares XML entities, which no spreadsheet does.")

    with zipfile.ZipFile(file) as archive:
        # zipfile never unpacks more than a member declares, so the sizes can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_XLSX:
            raise GaussError(
                f"{label} unpacks to {size:,} bytes, beyond the limit of {MAX_UNPACKED_XLSX:,}. "
                "Save the sheet as CSV, which may have any size."
            )
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                parser = expat.ParserCreate()
                parser.StartElementHandler, parser.EndElementHandler = enter, leave
                parser.EntityDeclHandler = refuse
                with archive.open(name) as part:
                    parser.ParseFile(part)


class Workbook:
    """An open workbook. Formulas give the value that was saved with them."""

    def __init__(self, file: Path, label: str) -> None:
        import openpyxl

        self._label = label
        with _reading(label):
            _check_limits(file, label)
            self._stream = file.open("rb")
            try:
                self._book = openpyxl.load_workbook(self._stream, read_only=True, data_only=True)
                self._sheets = {sheet.title: sheet for sheet in self._book.worksheets}
            except BaseException:
                self._stream.close()
                raise

    @property
    def sheets(self) -> list[str]:
        return list(self._sheets)

    def rows(self, name: str, *, batch: int) -> Iterator[list[list[str]]]:
        """All rows from the first, also the empty ones, ``batch`` at a time."""
        sheet = self._sheets[name]
        sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
        rows = sheet.iter_rows()
        for _ in range(0, MAX_SHEET_ROWS + 1, batch):
            with _reading(self._label):
                block = [
                    [_text(cell) for cell in row]
                    for _, row in zip(range(batch), rows, strict=False)
                ]
            if not block:
                return
            yield block
        if next(rows, None) is not None:
            raise GaussError(f"{self._label} has more rows than the limit of {MAX_SHEET_ROWS:,}.")

    def close(self) -> None:
        self._stream.close()


def _text(cell: Any) -> str:
    """What was typed into a cell, as far as that can be told."""
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        # A spreadsheet takes 51:48:02 for a duration.
        seconds, fraction = divmod(abs(value) // datetime.timedelta(microseconds=1), 10**6)
        text = f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{fraction:06d}"
        return ("-" if value.days < 0 else "") + text.rstrip("0").rstrip(".")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    shown = cell.number_format or ""
    if "°" in shown and shown.count("0") + shown.count("#") > 3 and "'" in shown:
        # The format 00°00'00" shows 514802 as an angle.
        whole, _, fraction = f"{abs(value):.10f}".rstrip("0").partition(".")
        whole = whole.zfill(5)
        seconds_text = whole[-2:] + (f".{fraction}" if fraction else "")
        return f"{'-' if value < 0 else ''}{whole[:-4]}°{whole[-4:-2]}'{seconds_text}\""
    if value == int(value) and abs(value) < 1e15:
        # The format 000 shows 7 as 007.
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return repr(value)
