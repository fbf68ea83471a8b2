"""The rows of an xlsx workbook, as text."""

from __future__ import annotations

import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...errors import GaussError
from ...tables.limits import MAX_SHEET_ROWS, MAX_UNPACKED_XLSX, MAX_XML_DEPTH

# The format 00°00'00" shows 514802 as an angle.
_SHOWN_AS_ANGLE = re.compile(r"[0#]+°[0#]{2}['′][0#]{2}")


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


def _inspect(file: Path, label: str) -> bool:
    """Refuse a workbook beyond the limits, and say whether it has formulas."""
    depth, has_formulas = 0, False

    def enter(tag: str, _: object) -> None:
        nonlocal depth, has_formulas
        has_formulas |= tag == "f" or tag.endswith(":f")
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
    return has_formulas


class Workbook:
    """An open workbook. Formulas give the value that was saved with them."""

    def __init__(self, file: Path, label: str) -> None:
        import openpyxl

        self._label = label
        with _reading(label):
            has_formulas = _inspect(file, label)
            self._stream = file.open("rb")
            try:
                # The second view shows formulas, for those that no spreadsheet has yet computed.
                self._views = [
                    openpyxl.load_workbook(self._stream, read_only=True, data_only=values)
                    for values in ([True, False] if has_formulas else [True])
                ]
            except BaseException:
                self._stream.close()
                raise

    @property
    def sheets(self) -> list[str]:
        return [sheet.title for sheet in self._views[0].worksheets]

    def rows(self, name: str, *, batch: int) -> Iterator[list[list[str]]]:
        """All rows from the first, also the empty ones, ``batch`` at a time."""
        sheets = [view[name] for view in self._views]
        for sheet in sheets:
            sheet.reset_dimensions()  # A wrongly declared size would cut rows off.
        rows = zip(*(sheet.iter_rows() for sheet in sheets), strict=True)
        for _ in range(0, MAX_SHEET_ROWS + 1, batch):
            with _reading(self._label):
                block = [
                    [_text(*cell) for cell in zip(*row, strict=True)]
                    for row in itertools.islice(rows, batch)
                ]
            if not block:
                return
            yield block
        if next(rows, None) is not None:
            raise GaussError(f"{self._label} has more rows than the limit of {MAX_SHEET_ROWS:,}.")

    def close(self) -> None:
        self._stream.close()


def _text(cell: Any, formula: Any = None) -> str:
    """What was typed into a cell, as far as that can be told."""
    value = cell.value
    if value is None and formula is not None and cell.data_type == "n":
        return "" if formula.value is None else str(getattr(formula.value, "text", formula.value))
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
    if _SHOWN_AS_ANGLE.match(re.sub(r'[\\" ]', "", shown)):
        digits, _, decimals = f"{abs(value):016.10f}".rstrip("0").partition(".")
        last = f"{digits[-2:]}.{decimals}".rstrip(".")
        return f"{'-' if value < 0 else ''}{digits[:-4]}°{digits[-4:-2]}'{last}\""
    if value == int(value) and abs(value) < 1e15:
        # The format 000 shows 7 as 007.
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return repr(value)
