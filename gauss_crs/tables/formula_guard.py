"""Keeping text from being run as a formula when a CSV file is opened in a spreadsheet.

Such text is written behind an apostrophe, and the reader takes the apostrophe away again.
"""

from __future__ import annotations

import re

from .angles import looks_like_angle
from .numbers import plain_signs

#: Only text that begins so can be a formula, and none that is such a number.
SUSPECT = r"^'*\s*[-=+@]"
SIGNED_NUMBER = r"^[-+][0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?$"
_is_suspect, _is_number = re.compile(SUSPECT).match, re.compile(SIGNED_NUMBER).match


def _is_formula(text: str) -> bool:
    if not _is_suspect(text) or _is_number(text):
        return False
    text = text.lstrip("'").strip()
    if text[0] in "=@":
        return True
    digits = plain_signs(text[1:])
    harmless = not digits.strip("0123456789.,' ") or not text.strip("-+")
    return not (harmless or (digits[:1] in "0123456789" and looks_like_angle(text)))


def guard(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it."""
    return "'" + text if _is_formula(text) else text


def unguard(text: str) -> str:
    """Undo :func:`guard`."""
    return text[1:] if text[:1] == "'" and _is_formula(text) else text
