"""The values in a spreadsheet's cells, as the text that was typed."""

from __future__ import annotations

import datetime
import re
from decimal import Decimal

_DURATION = re.compile(r"(-?)PT([0-9]+)H([0-9]+)M([0-9.]+)S")
_TELLING = re.compile(r"[0#]+°[0#]{2}['′][0#]{2}.*|00+|[0#.,]+(?:°?[NSEW]|g|gon)")


def telling_format(number_format: str) -> str:
    """A format of numbers without its escapes, if it shows more than the value. Else ""."""
    code = re.sub(r'[\\" ]', "", number_format)
    return code if _TELLING.fullmatch(code) else ""


def cell_text(value: object, mark: str) -> str:
    """What was typed into a cell, as far as that can be told. ``mark`` is the decimal mark."""
    if isinstance(value, str):
        # A spreadsheet takes 51:48:02 for a duration, and ods has its own spelling for those.
        duration = _DURATION.fullmatch(value) if "PT" in value else None
        return "{}{}:{}:{}".format(*duration.groups()) if duration else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else repr(value).replace(".", mark)
    if isinstance(value, datetime.timedelta):
        seconds, fraction = divmod(abs(value) // datetime.timedelta(microseconds=1), 10**6)
        text = f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}.{fraction:06d}"
        return ("-" if value.days < 0 else "") + text.rstrip("0").rstrip(".")
    return str(value).removesuffix(" 00:00:00")


def as_shown(text: str, number_format: str) -> str:
    """A number as the format 000 shows 7, 00°00'00" shows 514802, or 0.0°W shows 3.5."""
    number_format = telling_format(number_format)
    if not number_format or not re.fullmatch(r"-?[0-9]+([.,][0-9]+)?(e-[0-9]+)?", text):
        return text
    if number_format.endswith(("g", "gon")):
        return f"{text}g"
    # With a second section, the format shows the sign of the value as a hemisphere.
    side = number_format[-1] if number_format[-1] in "NSEW" and ";" not in number_format else ""
    if side and not re.search("['′]", number_format):
        return f"{text} {side}"
    if "°" not in number_format:
        return text.zfill(len(number_format)) if text.lstrip("-").isdecimal() else text
    digits, _, decimals = f"{abs(Decimal(text.replace(',', '.'))):016.10f}".rstrip("0").partition(
        "."
    )
    last = f"{digits[-2:]}.{decimals}".rstrip(".")
    return f"{'-' if text[0] == '-' else ''}{digits[:-4]}°{digits[-4:-2]}'{last}\"{side}"
