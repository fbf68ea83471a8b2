"""Numbers as people type them: with a decimal comma, a true minus sign or grouped digits."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import GaussError, as_option

#: What spreadsheets, databases and typists put where there is no value, in lower case.
NO_VALUE = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none", "\\n"}
)

#: What typists put for "as in the row above", in lower case.
DITTOS = frozenset(
    {'"', "''", "〃", "„", "”", "″", ",,", "do", "do.", "ditto", "dto", "dto.", "idem"}
)

_PLAIN_SIGNS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒－", "-"),
        **dict.fromkeys("\t\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("′’‘´`ʹʼ", "'"),
        **dict.fromkeys("″”“ʺ", '"'),
        **dict.fromkeys("º˚⁰", "°"),
        **dict.fromkeys("\u200b\u200e\u200f\ufeff", None),
        **dict(zip("０１２３４５６７８９．，＋", "0123456789.,+")),
    }
)
_UNGROUPED = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[ '.,])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))(?P<mark>[.,])\d*)?",
    re.ASCII,
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 400
_LONE_ZERO = re.compile(r"(?<![0-9.,])0(?=[.,])")
_ONES = str.maketrans("023456789", "1" * 9)


def plain_signs(text: str) -> str:
    """The text, trimmed, with the typewriter's minus, space and quotes for the printer's."""
    return text.translate(_PLAIN_SIGNS).strip()


def quoted(text: str) -> str:
    """A user's text for a message, cut short if it is long."""
    return f"“{text if len(text) <= 60 else text[:57] + '...'}”"


def decimal_marks(texts: Iterable[str]) -> str:
    """Which marks are decimal marks in a column, judged by the numbers that leave no doubt.

    The result is for :func:`parse_number`. It is ``"."`` or ``","`` where that is the only
    decimal mark. The other mark is appended where it is seen to group thousands.
    """
    marks, groups = set(), set()
    # Only the pattern of the digits matters, and a long column has few patterns.
    patterns = _LONE_ZERO.sub("", "\0".join(texts)).translate(_ONES).split("\0")
    for text in map(plain_signs, set(patterns)):
        if len(text) > _LONGEST or _EITHER.fullmatch(text):
            continue
        grouped = _GROUPED.fullmatch(text)
        if grouped:
            groups.add(grouped["group"])
            marks.add(grouped["mark"] or OTHER_MARK.get(grouped["group"], ""))
        elif _UNGROUPED.fullmatch(text):
            marks.update(set(text) & set(".,"))
    marks.discard("")
    if len(marks) != 1:
        return ""
    mark = marks.pop()
    return mark + (OTHER_MARK[mark] if OTHER_MARK[mark] in groups else "")


def decimal_advice() -> str:
    return f"Give {as_option('decimal', 'point')} or {as_option('decimal', 'comma')}."


def could_be_grouped(text: str) -> bool:
    """Whether a number is one of the likes of ``1,234`` and ``1.234``."""
    return bool(_EITHER.fullmatch(plain_signs(text)))


def parse_number(text: str, *, marks: str = "") -> float:
    """Read ``1234.5``, ``1234,5``, ``1 234,5``, ``1'234.5``, ``1.234,5`` or ``1,234.5``.

    Only the likes of ``1,234`` can mean two things. ``marks``, from :func:`decimal_marks`,
    settles that. Without it the mark is a decimal mark.
    """
    number = plain_signs(text)
    if len(number) > _LONGEST:
        raise GaussError(f"{quoted(text)} is not a number.")
    either, grouped = _EITHER.fullmatch(number), _GROUPED.fullmatch(number)
    if either and marks and either[1] != marks[0]:
        if either[1] not in marks:
            raise GaussError(
                f"{quoted(text)} is ambiguous: “{either[1]}” may be the decimal mark or group "
                f"thousands. {decimal_advice()}",
                option="decimal",
            )
        number = number.replace(either[1], "")
    elif grouped and not either:
        number = number.replace(grouped["group"], "")
    value = float(number.replace(",", ".")) if _UNGROUPED.fullmatch(number) else math.nan
    if not math.isfinite(value):
        raise GaussError(f"{quoted(text)} is not a number.")
    return value


def text_of(cell: Any) -> str:
    """A cell as text. The float 7.0 is "7", as a column of whole numbers with gaps holds those."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).strip()
    if isinstance(cell, (float, np.floating)):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()
