"""The cells of a workbook as text, by way of the GDAL that QGIS comes with."""

from __future__ import annotations

import contextlib
import datetime
import html
import re
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from .errors import GaussError, warn
from .tables.sheet_cells import as_shown, cell_text

_DRIVERS = ("XLSX", "ODS", "XLS")
#: The numbers of Excel's own formats for times and durations.
_TIME_FORMATS = {str(number): "h:mm:ss" for number in (18, 19, 20, 21, 45, 46, 47)}
_NUMBER_CELL = re.compile(
    r'<c\b((?:(?!\bt="[^n])[^>])*)(?<!/)>(?:<f\b[^>]*/>|<f\b[^<]*</f>)?<v>([^<]+)</v></c>'
)


def read_sheets(path: str, label: str, mark: str) -> dict[str, list[list[str]]]:
    """Each sheet's rows, from its first. ``mark`` is the decimal mark to write numbers with."""
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.suppress(zipfile.BadZipFile, KeyError, ValueError, OverflowError):
            path = _with_numbers_as_text(path, Path(folder, "copy.xlsx"), mark)
        sheets = _by_gdal(path, label)
    if path.lower().endswith(".xls"):
        cells = (cell for rows in sheets.values() for row in rows for cell in row)
        if time := next(filter(re.compile(r"(.+ )?\d\d:\d\d:\d\d").fullmatch, cells), None):
            warn(
                f"{label} has a time such as “{time}”. If that was typed as an angle, QGIS has cut "
                "it to 24 hours and whole seconds. Save the workbook as xlsx then."
            )
    return sheets


def _by_gdal(path: str, label: str) -> dict[str, list[list[str]]]:
    from osgeo import gdal

    settings = {
        f"OGR_{driver}_{key}": value
        for driver in _DRIVERS
        for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    try:
        for key, value in settings.items():
            gdal.SetThreadLocalConfigOption(key, value)
        book = None
        with contextlib.suppress(RuntimeError):  # GDAL raises it if another plugin has asked it to.
            book = gdal.OpenEx(path, gdal.OF_VECTOR, allowed_drivers=list(_DRIVERS))
        if book is None:
            raise GaussError(f"{label} is no workbook that QGIS can open. Save it as CSV.")
        sheets = map(book.GetLayer, range(book.GetLayerCount()))
        return {sheet.GetName(): list(map(_cells, sheet)) for sheet in sheets}
    finally:
        for key in settings:
            gdal.SetThreadLocalConfigOption(key, None)


def _cells(row: Any) -> list[str]:
    return [cell_text(row.GetFieldAsString(at), ".") for at in range(row.GetFieldCount())]


def _with_numbers_as_text(path: str, copy: Path, mark: str) -> str:
    """A copy of an xlsx file. Excel makes a duration of 51:48:02, which GDAL reads as 03:48:02."""
    with zipfile.ZipFile(path) as old:
        formats = _number_formats(old.read("xl/styles.xml").decode())

        def as_text(cell: re.Match[str]) -> str:
            style = re.search(r'\bs="(\d+)"', cell[1])
            code = formats.get(int(style[1]) if style else 0, "")
            letters = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]', "", code).lower()
            if code == "date" or re.search("[dy]", letters):
                return cell[0]
            if re.search("[hs]", letters):
                text = cell_text(datetime.timedelta(days=float(cell[2])), mark)
            else:
                text = as_shown(cell_text(float(cell[2]), mark), code)
            place = "".join(re.findall(r' r="\w+"', cell[1]))
            return f'<c{place} t="inlineStr"><is><t>{html.escape(text)}</t></is></c>'

        with zipfile.ZipFile(copy, "w") as new:
            for name in old.namelist():
                data = old.read(name)
                if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                    data = _NUMBER_CELL.sub(as_text, data.decode()).encode()
                new.writestr(name, data)
    return str(copy)


def _number_formats(styles: str) -> dict[int, str]:
    """The format of each style of cell."""
    codes = _TIME_FORMATS | {str(number): "date" for number in (14, 15, 16, 17, 22)}
    for tag in re.findall(r"<numFmt\b[^>]*>", styles):
        attributes = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        codes[attributes["numFmtId"]] = html.unescape(attributes["formatCode"])
    cells = "".join(re.findall(r"<cellXfs\b.*?</cellXfs>", styles, re.DOTALL))
    numbers = (
        "".join(re.findall(r'numFmtId="(\d+)"', xf)) for xf in re.findall(r"<xf\b[^>]*>", cells)
    )
    return {style: codes.get(number, "") for style, number in enumerate(numbers)}
