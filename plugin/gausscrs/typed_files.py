"""Tables in text files and workbooks, which the package's reader reads in place of QGIS.

QGIS would take a title for the header, the name 007 for 7, and 612.345 for a small number.
"""

from __future__ import annotations

import codecs
import contextlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from .errors import GaussError
from .qgis_crs import crs_from
from .tables.crs_files import find_crs_file
from .tables.header_row import HeaderTest
from .tables.options import TableOptions
from .tables.reader import SHEET_SUFFIXES, TEXT_SUFFIXES, choose_sheet, read_text
from .tables.table import Table
from .tables.text import find_encoding
from .workbooks import read_sheets


class TypedFile(NamedTuple):
    path: str
    #: What the user has told QGIS about it.
    settings: dict[str, Any]

    @classmethod
    def at(cls, value: object) -> TypedFile | None:
        """For a parameter's value, if that is the path of one."""
        if isinstance(value, QgsProcessingFeatureSourceDefinition) and is_whole(value):
            value = value.source.staticValue()
        path, _, sheet = value.partition("|layername=") if isinstance(value, str) else ("", "", "")
        if (
            "|" not in sheet
            and Path(path).suffix.lower() in {*TEXT_SUFFIXES, *SHEET_SUFFIXES}
            and os.path.isfile(path)
        ):
            return None if _has_shapes(path) else cls(path, {"layer": sheet} if sheet else {})
        return None

    @classmethod
    def behind(cls, layer: QgsVectorLayer) -> TypedFile | None:
        """For a plain table that shows a file as it is: not filtered, edited or joined."""
        provider: Any = layer.dataProvider()
        changed = layer.subsetString() or layer.isModified() or layer.isSpatial()
        if changed or provider is None or layer.fields().count() != provider.fields().count():
            return None
        registry: Any = QgsProviderRegistry.instance()
        parts = registry.decodeUri(layer.providerType(), layer.source())
        path, settings = parts.get("path") or "", {}
        if layer.providerType() == "delimitedtext" and os.path.isfile(path):
            query = dict(QUrlQuery(QUrl.fromEncoded(layer.source().encode())).queryItems())
            skipped, headless = int(query.get("skipLines", 0)), query.get("useHeader") == "No"
            if headless:
                settings = {"no_header": True, "skip_rows": skipped}
            elif skipped:
                settings = {"header_row": skipped + 1}
            return cls(path, settings | _encoding(query.get("encoding", "")))
        if layer.providerType() != "ogr" or not cls.at(path):
            return None
        if Path(path).suffix.lower() in SHEET_SUFFIXES:
            return cls(path, {"layer": parts["layerName"]} if parts.get("layerName") else {})
        return cls(path, _encoding(provider.encoding()))

    def read(self, label: str, options: TableOptions, is_header: HeaderTest | None) -> Table:
        """The user's options for this run come before the layer's settings."""
        settings = {key: v for key, v in self.settings.items() if not getattr(options, key)}
        if options.header_row or options.no_header or options.skip_rows:
            settings = {key: settings[key] for key in settings.keys() & {"layer", "encoding"}}
        options = replace(options, **settings)
        if Path(self.path).suffix.lower() not in SHEET_SUFFIXES:
            return read_text(self.path, options, is_header, label)
        sheets = read_sheets(self.path, label, options.decimal or ".")
        return choose_sheet(list(sheets), sheets.__getitem__, label, options, is_header).whole()


def crs_beside(path: str) -> QgsCoordinateReferenceSystem | None:
    """That of a table's ``.wkt`` or ``.prj`` file."""
    file = find_crs_file(path)
    if file is None:
        return None
    text = file.read_bytes().decode(find_encoding(file, file.name, None), "replace")
    crs = crs_from(text.strip("\ufeff \r\n"))
    if not crs.isValid():
        raise GaussError(f"The text in {file} is no CRS that QGIS knows.")
    return crs


def _has_shapes(path: str) -> bool:
    """QGIS opens a CSV file with a column "WKT" as a layer."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        headers = re.split(rb"[,;\t]", file.readline(65536).removeprefix(codecs.BOM_UTF8))
        return b"wkt" in (header.strip(b'"\r\n').lower() for header in headers)
    return False


def is_whole(value: object) -> bool:
    """Whether a parameter's value takes all features of its layer."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return True
    some = value.selectedFeaturesOnly or value.featureLimit >= 0
    filtered = getattr(value, "filterExpression", None)  # From QGIS 3.32 on.
    return not some and not filtered


def _encoding(name: str) -> dict[str, str]:
    """QGIS says UTF-8 or "System" of any file until the user chooses another."""
    with contextlib.suppress(LookupError):
        if codecs.lookup(name).name != "utf-8":
            return {"encoding": name}
    return {}
