"""A look at the XML of xlsx and ods before calamine reads it: for limits, and what it drops.

calamine gives an empty cell for an error such as #REF! and for a formula that was never computed,
and it knows no formats of numbers.
"""

from __future__ import annotations

import itertools
import re
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...errors import GaussError
from ...tables.limits import MAX_SHEET_CELLS, MAX_SHEET_ROWS, MAX_UNPACKED_WORKBOOK, MAX_XML_DEPTH
from ...tables.sheet_cells import telling_format

_FIRST_PARTS = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml")


class Note(NamedTuple):
    """The text of a cell that seems empty, and the format of one that holds a number."""

    text: str
    number_format: str


class _Scan:
    def __init__(self, label: str) -> None:
        self._label, self._depth = label, 0
        self.sheet_of_id: dict[str, str] = {}
        self.sheet_of_part: dict[str, str] = {}
        self._codes: dict[str, str] = {}
        self._formats: list[str] | None = None
        #: Each sheet's notes. An ods file has all its sheets in one part.
        self.sheets: dict[str, dict[tuple[int, int], Note]] = {}
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.notes: dict[tuple[int, int], Note] = {}
        self._row = self._column = self._width = self._height = 0
        #: How often the row and the cell of an ods file are repeated.
        self._rows = self._columns = 1
        self._cell: dict[str, str] = {}
        self._inside = ""

    def parse(self, archive: zipfile.ZipFile, part: str) -> None:
        self._start_sheet()
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._enter, self._leave
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._characters, self._refuse
        with archive.open(part) as stream:
            parser.ParseFile(stream)

    def _refuse(self, *_: object) -> None:
        raise GaussError(f"{self._label} declares XML entities, which no spreadsheet does.")

    def _enter(self, tag: str, given: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_XML_DEPTH:
            text = f"{self._label} nests its XML deeper than the limit of {MAX_XML_DEPTH}."
            raise GaussError(text)
        self._inside = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._column = given, self._column + 1
            if place := re.fullmatch("([A-Z]+)([0-9]+)", given.get("r", "")):
                letters = enumerate(reversed(place[1]))
                self._column = sum((ord(letter) - 64) * 26**power for power, letter in letters)
                self._row = int(place[2])
        elif tag in ("v", "f", "is"):
            self._cell[f"<{tag}>"] = ""
            self._reach()
        elif tag == "row":
            self._row, self._column = int(given.get("r", self._row + 1)), 0
        elif tag in ("table", "table-row", "table-cell", "covered-table-cell"):
            self._enter_ods(tag, given)
        elif tag == "sheet":
            self.sheet_of_id.update({v: given["name"] for k, v in given.items() if k[-3:] == ":id"})
        elif tag == "Relationship" and "worksheet" in given.get("Type", ""):
            part = "xl/" + given["Target"].lstrip("/").removeprefix("xl/")
            self.sheet_of_part[part] = self.sheet_of_id.get(given["Id"], "")
        elif tag == "numFmt":
            self._codes.setdefault(given["numFmtId"], telling_format(given.get("formatCode", "")))
        elif tag == "cellXfs":
            self._formats = []
        elif tag == "xf" and self._formats is not None:
            self._formats.append(self._codes.get(given.get("numFmtId", ""), ""))

    def _enter_ods(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table":
            self._start_sheet()
            self.sheets[given.get("table:name", "")] = self.notes
        elif tag == "table-row":
            self._rows = int(given.get("table:number-rows-repeated", 1))
            self._row, self._column = self._row + self._rows, 0
        else:
            self._columns = int(given.get("table:number-columns-repeated", 1))
            self._column += self._columns
            self._cell = given | {"<p>": ""}
            if "office:value-type" in given:
                self._reach()

    def _reach(self) -> None:
        """calamine holds every cell up to the last row and the last column that have a value."""
        if self._row <= self._height and self._column <= self._width:
            return
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        if self._height > MAX_SHEET_ROWS or self._height * self._width > MAX_SHEET_CELLS:
            raise GaussError(
                f"{self._label} has a sheet of {self._height:,} rows and {self._width:,} columns, "
                f"beyond the limit of {MAX_SHEET_ROWS:,} rows or {MAX_SHEET_CELLS:,} cells. Delete "
                "stray cells, or save it as CSV."
            )

    def _characters(self, text: str) -> None:
        if self._inside in ("v", "f", "p") and f"<{self._inside}>" in self._cell:
            self._cell[f"<{self._inside}>"] += text

    def _leave(self, tag: str) -> None:
        self._depth, self._inside, cell = self._depth - 1, "", self._cell
        if tag.endswith(":table-cell") and cell.get("office:value-type") == "float":
            self._note_as_shown(cell["<p>"], cell.get("office:value", ""))
        if tag != "c" and not tag.endswith(":c"):
            return
        kind, value, formats = cell.get("t", "n"), cell.get("<v>"), self._formats or []
        style = int(cell.get("s", 0))
        text = value if kind == "e" and value else ""
        if kind == "n" and "<f>" in cell and not value:
            text = "=" + cell["<f>"]
        code = formats[style] if kind == "n" and value and style < len(formats) else ""
        if text or code:
            self.notes[self._row - 1, self._column - 1] = Note(text, code)

    def _note_as_shown(self, shown: str, value: str) -> None:
        """An ods file holds what a cell shows, from which its format follows."""
        code = "" if re.fullmatch(r"[1-9][0-9]*|-?[0-9]+[.,][0-9]+", shown) else shown
        code = telling_format(re.sub("[0-9]", "0", code.lstrip("-−")))
        # A negative number that shows a hemisphere has its sign already.
        if code and not (value.startswith("-") and code[-1] in "NSEW"):
            rows = range(self._row - self._rows, self._row)
            cells = itertools.product(rows, range(self._column - self._columns, self._column))
            self.notes.update(dict.fromkeys(cells, Note("", code)))


def inspect_workbook(file: Path, label: str) -> dict[str, dict[tuple[int, int], Note]]:
    """Refuse a workbook beyond the limits. Return each sheet's notes, by row and column from 0."""
    scan = _Scan(label)
    with zipfile.ZipFile(file) as archive:
        # zipfile never unpacks more than a member declares, so the sizes can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_WORKBOOK:
            raise GaussError(
                f"{label} unpacks to {size:,} bytes, beyond the limit of "
                f"{MAX_UNPACKED_WORKBOOK:,}. Save the sheet as CSV, which may have any size."
            )
        parts = [member.filename for member in archive.infolist() if member.file_size]
        for part in dict.fromkeys([*(part for part in _FIRST_PARTS if part in parts), *parts]):
            if part.endswith((".xml", ".rels")) or part in scan.sheet_of_part:
                scan.parse(archive, part)
                if part in scan.sheet_of_part:
                    scan.sheets[scan.sheet_of_part[part]] = scan.notes
    return scan.sheets
