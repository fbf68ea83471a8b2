"""Angles as people type them, and as text that reads back to the same float.

Sexagesimal and centesimal parts are summed as integers and divided once. So every spelling of
an angle gives the same, correctly rounded, number of degrees.
"""

from __future__ import annotations

import itertools
import math
import re

from ..errors import GaussError, as_option, unknown
from .numbers import plain_signs, quoted

#: What a bare number can mean. ``packed`` is DD.MMSS.
ANGLE_UNITS = ("degrees", "gon", "packed")
ANGLE_FORMATS = ("degrees", "dms", "gon")
#: Degrees east of Greenwich, as in the EPSG register. Paris is 2.5969213 gon.
PRIME_MERIDIANS = {"greenwich": 0.0, "ferro": -(17 + 40 / 60), "paris": 2.33722917}
PRIME_MERIDIANS |= {
    name: seconds / 3600
    for name, seconds in {
        "athens": 85378.815,
        "bern": 26782.5,
        "brussels": 15724.71,
        "jakarta": 384507.79,
        "lisbon": -32874.862,
        "oslo": 38602.5,
        "rome": 44828.4,
        "stockholm": 65009.8,
    }.items()
}

_LIMITS = {"lat": 90, "lon": 360, "angle": 360, "azimuth": 360}
_NOUNS = {"lat": "a latitude", "lon": "a longitude", "angle": "an angle", "azimuth": "an angle"}
_HEMISPHERE_WORDS = {
    ("lat", 1): "n north nord noord norte nb nbr nördl nördlich nördlbr northern сш",
    ("lat", -1): "s south süd sued sud sur sul z zuid zb sbr südl südlich südlbr southern юш",
    ("lon", 1): "e east est este ost oost ö ol öl östl östlich östll eastern вд",
    ("lon", -1): "w west ouest oeste ovest wl westl westlich westll western зд",
}
#: For each word, its axis and its sign.
HEMISPHERES = {word: side for side, words in _HEMISPHERE_WORDS.items() for word in words.split()}

# Far more than the smallest float needs, and it keeps the patterns and the integers quick.
_LONGEST = 400
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_BARE = re.compile(r"([0-9]*)[.,]?([0-9]*)(?:[eE]([+-]?[0-9]{1,3}))?")
_FRAME = re.compile(
    r"(?P<outer>[+-]?) ?(?P<before>(?:[^\W\d_]+\.? ?)??)(?P<inner>[+-]?) ?(?P<rest>[.,]?[0-9].*)"
)
_BRACKETED = re.compile(r"[(\[]([^\W\d_]+)[)\]]")
_UNIT_WORD = re.compile(
    r"(?:degrees?|degrés?|deg|graden|grades?|grads|gon|minutes?|min|seconds?|sec|sek|cc|[dgmc])\.?",
    re.IGNORECASE,
)
_UNMARKED = re.compile(
    rf"({_NUMBER})(?: ?: ?|- ?| - | )({_NUMBER})(?:(?: ?: ?|- ?| - | )({_NUMBER}))?"
)
_QUADRANT = re.compile(r"([NS])\.? ?([0-9].{0,100}?) ?([EW])\.?")
_DOTTED = re.compile(r"([0-9]{1,3})\.([0-9]{2})\.([0-9]{2}(?:[.,][0-9]+)?)")
# Old tables put the mark where the decimal point is, or before it: 2"53251 and 2".53251.
_MARK_IN_NUMBER = re.compile(r"(?<=[0-9])(?:([°'\"g])[.,]|(\"))([0-9]+)$")
_SEXAGESIMAL = re.compile(
    rf"({_NUMBER}|[.,][0-9]+) ?(?:°|degrees?|degrés?|deg|graden|d|o(?= ?[0-9]))\.?[ :-]*"
    rf"(?:({_NUMBER})(?![0-9]) ?(?:'|minutes?|min|m|(?= [0-9])|$)[ :-]*)?"
    rf"(?:({_NUMBER}) ?(?:\"|seconds?|sec|sek|s)?)?"
)
_CENTESIMAL = re.compile(
    rf"({_NUMBER}|[.,][0-9]+) ?(?:gon|grades?|grads|gr|g) ?"
    rf"(?:({_NUMBER}) ?c ?)?(?:({_NUMBER}) ?cc)?"
)

#: A non-negative angle in degrees, as numerator and denominator.
_Ratio = tuple[int, int]


class _Misspelt(Exception):
    """Carries the end of a sentence that begins with the text."""


def parse_angle(
    text: str, axis: str = "angle", *, unit: str = "degrees", wrap: bool = True
) -> float:
    """Read an angle in any usual spelling, and return degrees.

    ``axis`` is ``"lat"``, ``"lon"`` or ``"angle"``. The first two may name a hemisphere, and a
    longitude is brought into ±180° unless ``wrap`` is off. The last is for azimuths, directions
    and observed angles: it is returned as it is, and may reach ±360°. ``"azimuth"`` is the same,
    but also takes a bearing such as ``S 22°55' E``, and counts it from north.

    ``unit`` says what a bare number is: ``"degrees"``, ``"gon"``, or ``"packed"`` for DD.MMSS.
    An angle that shows its own unit is read in that.

    >>> parse_angle("21°07'30\\" S", "lat"), parse_angle("136-54-36"), parse_angle("54,25 gon")
    (-21.125, 136.91, 48.825)
    """
    if axis not in _LIMITS:
        raise unknown("axis", axis, _LIMITS)
    if unit not in ANGLE_UNITS:
        raise unknown("angle unit", unit, ANGLE_UNITS)
    quadrant = _QUADRANT.fullmatch(plain_signs(str(text))) if axis == "azimuth" else None
    if quadrant:
        size = parse_angle(quadrant[2], unit=unit)
        if not 0 <= size <= 90:
            raise GaussError(f"{quoted(str(text))} is out of range: a quadrant has 90°.")
        size = size if quadrant[1] == "N" else 180 - size
        return size if quadrant[3] == "E" else (360 - size) % 360
    try:
        sign, (numerator, denominator) = _signed_ratio(str(text), axis, unit)
        if numerator > _LIMITS[axis] * denominator:
            raise _Misspelt(f"is out of range: {_NOUNS[axis]} lies within ±{_LIMITS[axis]}°")
    except _Misspelt as cause:
        raise GaussError(f"{quoted(str(text))} {cause}.") from None
    if wrap and axis == "lon" and numerator > 180 * denominator:
        numerator -= 360 * denominator
    return sign * (numerator / denominator)


def looks_like_angle(text: str) -> bool:
    """Whether the text is spelt as a number or an angle, of whatever size."""
    for axis in ("lat", "lon"):
        try:
            _signed_ratio(text, axis, "degrees")
        except _Misspelt:
            continue
        return True
    return False


def hemisphere_word(text: str) -> str:
    """The word for a hemisphere before or after an angle, in lower case, or ""."""
    frame = _framed(text)
    try:
        words = [frame["before"], _split_off_hemisphere(frame["rest"])[1]] if frame else []
    except _Misspelt:
        return ""
    return next((word for word in map(letters_of, words) if word in HEMISPHERES or word == "o"), "")


def _framed(text: str) -> re.Match[str] | None:
    text = plain_signs(text).replace("''", '"').replace("ᵍ", "g")
    if len(text) > _LONGEST:
        return None
    return _FRAME.fullmatch(" ".join(_BRACKETED.sub(r" \1 ", text).split()))


def _signed_ratio(text: str, axis: str, unit: str) -> tuple[int, _Ratio]:
    frame = _framed(text)
    if not frame:
        raise _Misspelt(f"is not {_NOUNS[axis]}")
    body, after = _split_off_hemisphere(frame["rest"])
    size = _size(body.lower(), axis, unit)
    words = [word for word in (frame["before"], after) if word]
    sides = [_hemisphere(word, axis) for word in words]
    signs = frame["outer"] + frame["inner"]
    if len(signs) + len(sides) > 1 and (signs, sides) != ("+", [1]):
        raise _Misspelt("has two signs: give a sign or a hemisphere, and only once")
    return -1 if signs == "-" or sides == [-1] else 1, size


def _split_off_hemisphere(text: str) -> tuple[str, str]:
    """Part the letters after the last digit into a unit, which stays, and a hemisphere."""
    end = max(map(text.rfind, "0123456789°'\"")) + 1
    body, tail = text[:end], text[end:].strip()
    if tail in (".", ","):
        return body, ""
    if tail[:1] in ("s", "S") and body[-1].isdigit() and letters_of(tail) not in ("sud", "sur"):
        # In 51d48m2s the s means seconds, and in 51 48 02 S it means south.
        minutes = re.search(r"[mM']", body)
        alone = letters_of(tail) == "s" or letters_of(tail) not in HEMISPHERES
        if minutes and alone and not _UNIT_WORD.match(tail):
            if minutes[0] + tail[0] in ("ms", "MS"):
                return body + "s", tail[1:].strip()
            if tail == "s":
                raise _Misspelt('is ambiguous: s may be seconds or south. Write " or S')
    if letters_of(tail) not in HEMISPHERES:
        word = re.match(r"gr\b\.?", tail, re.IGNORECASE) or _UNIT_WORD.match(tail)
        if word:
            return body + word[0].rstrip("."), tail[word.end() :].strip()
    return body, tail


def letters_of(word: str) -> str:
    return word.lower().replace(".", "").replace(" ", "")


def _hemisphere(word: str, axis: str) -> int:
    key = letters_of(word)
    if key == "o" and axis == "lon":
        raise _Misspelt(
            "is ambiguous: O is east in German and west in French and Spanish. Write E or W"
        )
    if key not in HEMISPHERES and key != "o":
        raise _Misspelt(f"is not {_NOUNS[axis]}")
    own_axis, sign = HEMISPHERES.get(key, ("lon", 1))
    if own_axis != axis:
        raise _Misspelt(f"names the hemisphere of {_NOUNS[own_axis]}, but should be {_NOUNS[axis]}")
    return sign


def _size(body: str, axis: str, unit: str) -> _Ratio:
    bare = _BARE.fullmatch(body)
    if bare:
        return _bare_size(bare[1], bare[2], int(bare[3] or 0), unit)
    body = _MARK_IN_NUMBER.sub(lambda match: f".{match[3]}{match[1] or match[2]}", body)
    dotted = _DOTTED.fullmatch(body)
    if dotted and unit != "packed":  # A spreadsheet may have made this date of a number.
        option = as_option("angle_unit", "packed")
        raise _Misspelt(f"is not {_NOUNS[axis]}, unless it is DD.MM.SS and you give {option}")
    parts = dotted or _UNMARKED.fullmatch(body)
    if parts and unit == "gon":
        raise _Misspelt("is ambiguous among angles in gon: write it as 54.2530 or as 48°49'40\"")
    if re.match(r"0+ ?[°d] ?(?:0+ ?' ?)?-", body):
        raise _Misspelt("has a sign on its minutes or seconds: put it before the degrees")
    parts = parts or _SEXAGESIMAL.fullmatch(body)
    if parts:
        return _sum(*parts.groups(), base=60)
    parts = _CENTESIMAL.fullmatch(body)
    if parts:
        numerator, denominator = _sum(*parts.groups(), base=100)
        return 9 * numerator, 10 * denominator
    raise _Misspelt(f"is not {_NOUNS[axis]}")


def _bare_size(whole: str, decimals: str, exponent: int, unit: str) -> _Ratio:
    numerator, places = int(whole + decimals), len(decimals) - exponent
    if places < 4:
        numerator, places = numerator * 10 ** (4 - places), 4
    if unit == "packed":
        digits = str(numerator).zfill(places + 1)
        decimals = digits[-places:]
        return _sum(digits[:-places], decimals[:2], f"{decimals[2:4]}.{decimals[4:]}", base=60)
    return (9 * numerator, 10 ** (places + 1)) if unit == "gon" else (numerator, 10**places)


def _sum(whole: str, minutes: str | None, seconds: str | None, *, base: int) -> _Ratio:
    numerator, denominator = 0, 1
    finished = False
    for name, part in (("degrees", whole), ("minutes", minutes), ("seconds", seconds)):
        digits, _, decimals = (part or "0").replace(",", ".").partition(".")
        if part and finished:
            raise _Misspelt(f"has decimals before its {name}: only the last part may have them")
        if name != "degrees":
            if int(digits) >= base:
                raise _Misspelt(f"has {int(digits)} {name}, which must be fewer than {base}")
            numerator, denominator = numerator * base, denominator * base
        if part:
            decimals = decimals.rstrip("0")
            finished, shift = bool(decimals), 10 ** len(decimals)
            numerator = numerator * shift + int((digits or "0") + decimals)
            denominator *= shift
    return numerator, denominator


def format_angle(degrees: float, style: str = "dms", *, decimals: int | None = None) -> str:
    """Write an angle as ``"degrees"``, ``"dms"`` or ``"gon"``. NaN gives an empty string.

    ``decimals`` counts the places of the last part. By default there are just enough for
    :func:`parse_angle` to return the very same float. Rounding carries over, so there is never
    a 60″. Gon end in ``g``, so that they cannot be taken for degrees.

    >>> print(format_angle(-0.5), format_angle(9.9999999, decimals=2), format_angle(45, "gon"))
    -0°30'00" 10°00'00.00" 50g
    """
    if style not in ANGLE_FORMATS:
        raise unknown("angle format", style, ANGLE_FORMATS)
    degrees = float(degrees)
    if math.isnan(degrees):
        return ""
    if math.isinf(degrees):
        raise GaussError("An infinite angle cannot be written.")
    if decimals is not None and decimals < 0:
        raise GaussError(f"The number of decimals cannot be negative, as {decimals} is.")
    times, over = {"degrees": (1, 1), "dms": (3600, 1), "gon": (10, 9)}[style]
    numerator, denominator = abs(degrees).as_integer_ratio()
    numerator, denominator = numerator * times, denominator * over
    for places in itertools.count() if decimals is None else [decimals]:
        shift = 10**places
        count = (2 * numerator * shift + denominator) // (2 * denominator)
        if count * over / (shift * times) == abs(degrees):
            break
    whole, fraction = divmod(count, shift)
    sign = "-" if degrees < 0 and count else ""
    tail = f".{fraction:0{places}d}" if places else ""
    if style == "dms":
        return f"{sign}{whole // 3600}°{whole // 60 % 60:02d}'{whole % 60:02d}{tail}\""
    return f"{sign}{whole}{tail}{'g' if style == 'gon' else ''}"


def meridian_longitude(meridian: str | float) -> float:
    """Degrees east of Greenwich of a prime meridian, given by name or as an angle."""
    name = str(meridian).strip().lower()
    if name in PRIME_MERIDIANS:
        return PRIME_MERIDIANS[name]
    if looks_like_angle(name):
        return parse_angle(str(meridian), "lon")
    raise unknown("prime meridian", meridian, PRIME_MERIDIANS, "Or give its longitude.")
