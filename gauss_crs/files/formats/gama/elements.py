"""Reading an XML file into elements that know their place. No entity is ever resolved."""

from __future__ import annotations

import codecs
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ....errors import GaussError, as_option
from ....tables.limits import MAX_XML_DEPTH
from ....tables.numbers import quoted
from ....tables.text import find_encoding

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_UNKNOWN_ENTITY = re.compile(rb"&(?!#|(?:amp|lt|gt|quot|apos);)")
_START_TAG = re.compile(rb"""[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*""")


@dataclass(slots=True)
class Element:
    """``label`` is what messages call the file. An empty attribute counts as absent."""

    tag: str
    attributes: dict[str, str]
    label: str
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def error(self, cause: str) -> GaussError:
        return GaussError(f"{self.label}, line {self.line}: {cause}")

    def word(self, name: str, default: str = "") -> str:
        """An attribute, which must be there unless it has a default."""
        value = self.attributes.get(name, default)
        if not value:
            raise self.error(f"<{self.tag}> lacks its attribute {name}.")
        return value

    def choice(self, name: str, choices: str) -> str:
        """An attribute that is one of these words, of which the first is the default."""
        words = choices.split()
        value = self.word(name, words[0])
        if value not in words:
            raise self.error(f"{name} is {quoted(value)}, not one of {', '.join(words)}.")
        return value

    def number(self, name: str, default: str = "") -> float:
        return self.parse(self.word(name, default), name)

    def parse(self, text: str, where: str) -> float:
        if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
            raise self.error(f"{quoted(text)} in {where} is not a number.")
        return number


def read_xml(file: Path, label: str, encoding: str | None) -> Element:
    """The root element. A document type may be named, as older files do, but is not fetched."""
    text = _decode(file, label, encoding)
    data = text.lstrip().encode()
    lines_above = text[: len(text) - len(text.lstrip())].count("\n")
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, label, 0)]
    has_entities = _UNKNOWN_ENTITY.search(data)

    def refuse(cause: str) -> GaussError:
        return GaussError(f"{label}, line {lines_above + parser.CurrentLineNumber}: {cause}")

    def entity(*_: object) -> None:
        raise refuse("entities are not resolved. Write out the text that they stand for.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_XML_DEPTH:
            raise refuse(f"elements are nested deeper than the limit of {MAX_XML_DEPTH}.")
        # Beside an unread document type, expat drops an unknown entity from a value in silence.
        source = has_entities and _START_TAG.match(data, parser.CurrentByteIndex)
        if source and _UNKNOWN_ENTITY.search(source[0]):
            entity()
        values = {name: " ".join(words) for name, v in attributes.items() if (words := v.split())}
        line = lines_above + parser.CurrentLineNumber
        element = Element(tag.rpartition(":")[2], values, label, line)
        stack[-1].children.append(element)
        stack.append(element)

    def characters(piece: str) -> None:
        if stack[-1].pieces or not piece.isspace():
            stack[-1].pieces.append(piece)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise refuse(f"this is not well-formed XML ({expat.ErrorString(error.code)}).") from None
    return stack[0].children[0]


def _decode(file: Path, label: str, encoding: str | None) -> str:
    if file.is_dir():
        raise GaussError(f"{label} is a folder. Give the name of a file.")
    data = file.read_bytes()
    declared = _DECLARED.match(data)
    if declared and not encoding:
        name = declared[1].decode().lower().replace("cp-", "cp")
        # A declaration of UTF-8 often outlives an editor that saved in a code page.
        encoding = None if name.startswith("utf") else name
    encoding = find_encoding(file, label, encoding)
    try:
        return codecs.decode(data, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise GaussError(
            f"{label}, line {line}: this is not {encoding}. Name its encoding with "
            f"{as_option('encoding')}.",
            option="encoding",
        ) from None
