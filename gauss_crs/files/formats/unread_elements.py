"""Finding what GDAL has passed over or misread in a KML or GPX file, without a word."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...errors import GaussError
from ...tables.numbers import quoted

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
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_DEGREES = re.compile(rf"\s*{_NUMBER}\s*")
_POSITION = re.compile(rf"\s*(?:{_NUMBER}(?:(?:\s*,\s*|\s+){_NUMBER}){{1,2}},?\s*)?")


def unread_elements(file: Path, label: str, layer: str | None, values: set[str]) -> list[str]:
    """The names of the elements with a text that is not among the ``values`` that were read.

    ``layer`` is None for all of a KML file. A point that GDAL would misread is an error.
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
    for number, feature in enumerate(features, 1):
        for text in _malformed(feature):
            name = (feature.findtext("{*}name") or "").strip()
            raise GaussError(
                f"{label}, feature {number}{f' ({quoted(name)})' if name else ''}: {quoted(text)} "
                "is no position in this format, which takes signed degrees with a decimal point."
            )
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


def _malformed(feature: Element) -> Iterator[str]:
    """GDAL reads a coordinate as far as it is a number, so that 51,8 is 51 and 33.5S is north."""
    for element in feature.iter():
        if _tag(element) in ("wpt", "rtept", "trkpt"):
            texts = [element.get(axis, "") for axis in ("lat", "lon")]
            if not all(map(_DEGREES.fullmatch, texts)):
                yield f"lat={texts[0]} lon={texts[1]}"
        elif _tag(element) == "Point":
            text = element.findtext("{*}coordinates") or ""
            if not _POSITION.fullmatch(text):
                yield text.strip()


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
