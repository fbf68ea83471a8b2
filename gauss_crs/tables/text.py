"""Decoding a text file, and cutting it into blocks of whole lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Generator
from pathlib import Path

from ..errors import GaussError, as_option, warn
from .limits import MAX_LINE_LENGTH

_BLOCK = 1 << 20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def find_encoding(file: Path, label: str, given: str | None) -> str:
    """The encoding that the file declares, that was given, or that its bytes show."""
    if given:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise GaussError(
                f"Unknown encoding {given!r}. Usual ones are utf-8, utf-16, cp1252 and cp1250."
            ) from None
    with file.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return given
    # Digits and delimiters leave every other byte of UTF-16 empty.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in start and re.search(rb"[\x01-\x08\x0e-\x19]|\x1a.", start, re.DOTALL):
        raise GaussError(f"{label} is not a text file, nor of another kind that can be read.")
    if _is_utf8(file):
        return "utf-8"
    warn(
        f"{label} is not UTF-8, so Windows-1252 (cp1252) was assumed. "
        f"If names look wrong, give {as_option('encoding')}."
    )
    return "cp1252"


def _is_utf8(file: Path) -> bool:
    """Whether the file is UTF-8, or at least has more good letters of it than bad ones."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    good = bad = 0
    with file.open("rb") as stream:
        while data := stream.read(_BLOCK):
            text = decoder.decode(data)
            if not text.isascii():
                faults = text.count("\ufffd") - data.count("\ufffd".encode())
                bad += faults
                good += len(text) - len(text.encode("ascii", "ignore")) - faults
    bad += len(decoder.decode(b"", final=True))
    return good >= bad


def text_blocks(file: Path, label: str, encoding: str) -> Generator[tuple[str, float], None, None]:
    """Blocks of whole lines that all end in ``\\n``, each with the share of the file read."""
    decoder = codecs.getincrementaldecoder(encoding)()
    size, lines, rest = max(file.stat().st_size, 1), 0, ""
    with file.open("rb") as stream:
        while True:
            data = stream.read(_BLOCK)
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeError as error:
                seen = rest + data[: getattr(error, "start", 0)].decode(encoding, "ignore")
                line = lines + _unix(seen).count("\n") + 1
                raise GaussError(
                    f"{label}, line {line}: this is not {encoding}. Name its encoding with "
                    f"{as_option('encoding')}, such as cp1250, cp850 or mac-roman.",
                    option="encoding",
                ) from None
            # A last \r may be half of a line end.
            held = min(len(text) - len(text.rstrip("\r")), 2) if data else 0
            text, tail = _unix(text[: len(text) - held]), "\r" * held
            if not data:
                text = text.rstrip("\x1a\0")  # DOS ended its files so.
                text += "\n" if text else ""
            _check_lines(text, label, lines)
            cut = text.rfind("\n") + 1
            text, rest = text[:cut], text[cut:] + tail
            if text:
                # Joined files have byte-order marks within, and old exports pad with NUL.
                yield text.replace("\ufeff", "").replace("\0", ""), stream.tell() / size
                lines += text.count("\n")
            if not data:
                return


def _unix(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _check_lines(text: str, label: str, lines_before: int) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            line = lines_before + text.count("\n", 0, start) + 1
            raise GaussError(
                f"{label}, line {line}: the line is longer than the limit of "
                f"{MAX_LINE_LENGTH:,} characters. Is this a table?"
            )
        start = end + 1
