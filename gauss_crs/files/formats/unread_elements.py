"""Finding what GDAL has passed over in a KML or GPX file. It does so without a word."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

#: The element that each layer of a GPX file comes from.
_GPX_PARTS = {"waypoints": "wpt", "routes": "rte", "route_points": "rte"} | dict.fromkeys(
    ("tracks", "track_points"), "trk"
)
#: Geometries, and what only says how a feature is drawn.
_NO_ATTRIBUTES = {
    *("coordinates", "coord", "altitudeMode", "tessellate", "extrude", "drawOrder", "displayName"),
    *("Style", "StyleMap", "styleUrl", "LookAt", "Camera", "Region", "visibility", "open"),
    "balloonVisibility",
}


def unread_elements(file: Path, layer: str | None, values: set[str]) -> list[str]:
    """The names of the elements with a text that is not among the ``values`` that were read.

    ``layer`` is None for all of a KML file.
    """
    try:
        root = fromstring(_content(file))
    except (ParseError, DefusedXmlException, ValueError, OSError, zipfile.BadZipFile):
        return []
    if _tag(root) == "gpx":
        features = [child for child in root if _tag(child) == _GPX_PARTS.get(layer or "")]
    else:
        features = [
            child
            for folder in root.iter()
            if layer is None or (folder.findtext("{*}name") or "").strip() == layer
            for child in folder.findall("{*}Placemark")
        ]
    known = {_meaning(value) for value in values}
    # GDAL gives a nested extension of GPX as its XML.
    nested = {
        piece.partition("<")[0].strip() for v in values if "</" in v for piece in v.split(">")
    }
    names: dict[str, None] = {}
    for name, text in (pair for feature in features for pair in _texts(feature, "")):
        if name not in names and text not in nested and _meaning(text) not in known:
            names[name] = None
    return list(names)


def _content(file: Path) -> bytes:
    if not zipfile.is_zipfile(file):
        return file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
        return archive.read(names[0]) if names else b""


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _texts(element: Element, field: str) -> Iterator[tuple[str, str]]:
    """Each text within an element, with the name of its field."""
    for child in element:
        if _tag(child) not in _NO_ATTRIBUTES:
            name = child.get("name") or field
            for text in (child.text, child.get("href")):
                if text and text.strip():
                    yield name or _tag(child), text.strip()
            yield from _texts(child, name)


def _meaning(text: str) -> object:
    """The same for two spellings of one number, truth or time."""
    text = text.strip()
    with suppress(ValueError):
        return float({"true": "1", "false": "0"}.get(text.lower(), text).replace("nan", "?"))
    if text[:4].isdigit() and text[4:5] == "-":
        with suppress(ValueError):
            time = pd.Timestamp(text)
            return time.tz_convert(None) if time.tz else time
    return " ".join(text.split())
