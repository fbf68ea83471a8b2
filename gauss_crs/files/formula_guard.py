"""Keeping text from being run as a formula when a CSV file is opened in a spreadsheet.

Such text is written behind an apostrophe, and the reader takes the apostrophe away again.
"""

from __future__ import annotations

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from ..tables.angles import looks_like_angle
from ..tables.numbers import plain_signs

_SUSPECT = r"^'*\s*[-=+@]"
_NUMBER = r"^[-+][0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?$"


def _is_formula(text: str) -> bool:
    text = text.lstrip("'").strip()
    if text[0] in "=@":
        return True
    digits = plain_signs(text[1:])
    harmless = not digits.strip("0123456789.,' ") or not text.strip("-+")
    return not (harmless or (digits[:1] in "0123456789" and looks_like_angle(text)))


def _change(texts: pa.Array, suspect: pa.Array, change: Callable[[str], str]) -> pa.Array:
    if not pc.any(suspect).as_py():
        return texts
    suspect = suspect.fill_null(False)
    changed = [change(t) if _is_formula(t) else t for t in texts.filter(suspect).to_pylist()]
    return pc.replace_with_mask(texts, suspect, pa.array(changed, texts.type))


def guarded(texts: pa.Array) -> pa.Array:
    """The cells, with an apostrophe before each that a spreadsheet would run."""
    suspect = pc.match_substring_regex(texts, _SUSPECT)
    if pc.any(suspect).as_py():
        suspect = pc.and_not(suspect, pc.match_substring_regex(texts, _NUMBER))
    return _change(texts, suspect, lambda text: "'" + text)


def unguarded(texts: pa.Array) -> pa.Array:
    """Undo :func:`guarded`."""
    suspect = pc.starts_with(texts, "'")
    if pc.any(suspect).as_py():
        suspect = pc.and_(suspect, pc.match_substring_regex(texts, _SUSPECT))
    return _change(texts, suspect, lambda text: text[1:])
