"""Recognising column names in English, German, French and Dutch."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import GaussError, in_words
from .angles import PRIME_MERIDIANS
from .numbers import plain_signs, quoted


def meanings(table: Mapping[Any, str]) -> dict[str, Any]:
    """For each of the words listed under a key, that key."""
    return {word: key for key, words in table.items() for word in words.split()}


_AXES = meanings(
    {
        "lon": "lon long lng longitude longitud lange laenge langengrad laengengrad lengte "
        "lengtegraad oosterlengte westerlengte λ lambda lam longitudine долгота",
        "lat": "lat latitude latitud breite breitengrad breedte breedtegraad noorderbreedte "
        "zuiderbreedte φ phi latitudine широта",
        "easting": "easting eastings rechtswert rechts ostwert westing",
        "northing": "northing northings hochwert hoch nordwert southing",
        "x": "x",
        "y": "y",
    }
)
#: Words too short or too common to mean an axis, unless both of a pair are there.
_WEAK_PAIRS = {
    ("lon", "lat"): [("l", "b")],
    ("easting", "northing"): [
        ("e", "n"),
        ("east", "north"),
        ("ost", "nord"),
        ("est", "nord"),
        ("oost", "noord"),
        ("r", "h"),
        ("rw", "hw"),
    ],
}
_SYMBOLS = {("l", "lon"), ("b", "lat"), ("r", "easting"), ("h", "northing")}
_PARTS = meanings(
    {
        "degrees": "d deg degs degree degrees grad degre degres graden gr grado grados gradi "
        "grau graus °",
        "minutes": "m min mins minute minutes minuten minuto minutos minuti '",
        "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seconden "
        'seg segundos secondi "',
        "hemisphere": "hem hemi hemis hemisphere dir direction ref ns ew ow sn we",
    }
)
#: The prime meridians that a header or a title may name. The last two have had several values.
MERIDIANS = (*PRIME_MERIDIANS, "madrid", "pulkovo")
_HINTS = meanings(
    {
        "west": "west western westl westliche ouest westerlengte oeste ovest з",
        "south": "south southern sud sued sudl suedl sudliche zuid zuiderbreedte sur sul ю",
        "gon": "gon grade grades grads neugrad",
        "packed": "ddmmss mmss packed",
        "radians": "rad radian radians radiant",
        "km": "km kilometre kilometres kilometer kilometers",
        "feet": "ft feet foot",
        "US feet": "sft usft ftus",
        "international feet": "ift",
        **{name: name for name in MERIDIANS},
        "rome": "rome rom roma mario",
        "lisbon": "lisbon lisboa",
        "pulkovo": "pulkovo pulkowo pulkowa",
    }
)
_FILLER_WORDS = (
    "geo geogr geog geographic geographical geographische geografische geographique geodetic "
    "geodatische ellipsoidal ellipsoidische gps dd dms gms dec decimal decimale decimaux dez "
    "dezimal dezimalgrad in en von v of from de greenwich n north nord nordl nordliche noord e "
    "east est ost ostl ostliche oost coord coordinate koord koordinate coordonnee coordinaat "
    "point pos wert metre metres meter meters utm gk rd us survey koordinaten coordinates "
    "coords norte este positive д ш с в"
)
_FILLERS = frozenset(_FILLER_WORDS.split())
# In lat_s the letter may mean anything, such as seconds, start or sphere.
_SOUTH_OR_WEST = re.compile(r"[ (\[°][SW][)\]]?$", re.IGNORECASE)
_DATUM = re.compile(r"(?:wgs|etrs|nad|ed|rgf|itrf|epsg|lv|gda|osgb)[0-9]*|dhdn|mgi|ntf|bessel")
_BRACKETS = re.compile(r"[(\[].*")
_METRES = {"m", "metre", "metres", "meter", "meters"}
_BESIDE_LETTERS = (_FILLERS | _HINTS.keys() | _METRES | {"°", "deg", "grad", "zone"}) - {
    word for pairs in _WEAK_PAIRS.values() for pair in pairs for word in pair
}
_CANDIDATES = 10  # Two are already too many.
_NAMES = (
    "name station stationname pointname punktname nom naam stationsname bezeichnung",
    "point punkt punt punto ponto bod pt stn sta sommet site label designation",
    "id stationid pointid punktnummer punktnr pktnr pnr pkt puntnummer nr no nummer number "
    "numero n° code",
)
# FID and OBJECTID only count the features, and Madrid is a station.
_NAME_ENDING = re.compile(
    r"(?:(?i:name|naam|nummer|number|nr|[ _-](?:id|no|num|code)|^pid)"
    r"|(?<!F)(?<!^O)(?<!OBJECT)I[Dd])\.?$"
)


def header_words(header: object) -> list[str]:
    """The words of a header, in lower case and without accents."""
    text = plain_signs(str(header)).replace("''", '"')
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", text)
    text = unicodedata.normalize("NFKD", text.casefold())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+|[°'\"]", text.replace("ɸ", "φ"))


def header_key(header: object) -> str:
    """A header without case, accents, spaces and punctuation, for comparing."""
    return "".join(header_words(header))


def find_column(
    headers: Sequence[str], names: Iterable[str], *, advice: str = "Rename one."
) -> str | None:
    """The one header that is among the names, in any case and with any unit in brackets."""
    keys = {header_key(name) for name in names}
    found = [h for h in headers if header_key(_BRACKETS.sub("", str(h))) in keys]
    if len(found) > 1:
        raise GaussError(f"The columns {listed(found)} could mean the same. {advice}")
    return found[0] if found else None


def named_column(headers: Sequence[str], name: str) -> str:
    """The header that a user means by its name, in any case, or by its number from 1.

    An empty header stands for an empty column, which counts but cannot be chosen.
    """
    names = list(filter(None, headers))
    if name in names:
        return name
    found = [header for header in names if header_key(header) == header_key(name)]
    if len(found) == 1:
        return found[0]
    if name.isdecimal() and 1 <= int(name) <= len(headers):
        if not headers[int(name) - 1]:
            raise GaussError(f"Column {name} is empty.")
        return headers[int(name) - 1]
    raise GaussError(f"There is no column {quoted(name)}. The columns are {listed(names)}.")


def find_name_column(headers: Sequence[str]) -> str | None:
    """The column that names the stations: a name before a number, and else the first."""
    for names in _NAMES:
        for header in headers:
            if header_key(header) in names.split():
                return header
    # A first column such as PID, Trig No or STN_NAME.
    return headers[0] if len(headers) and _NAME_ENDING.search(str(headers[0])) else None


def kept_names(headers: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """The name of each input column in a result: with ``input_`` before it where it is taken."""
    headers, keys = list(headers), {header_key(name) for name in taken}
    used, names = {header_key(header) for header in headers} | keys, {}
    for header in headers:
        name = header
        while header_key(name) in (keys if name == header else used):
            name = f"input_{name}"
        used.add(header_key(name))
        names[header] = name
    return names


def listed(names: Sequence[str]) -> str:
    """Users' names for a message."""
    return in_words((quoted(str(name)) for name in names), most=20)


@dataclass(frozen=True)
class Axis:
    """Where one coordinate stands in a table."""

    #: One column, or those of the degrees, the minutes and perhaps the seconds.
    columns: tuple[str, ...]
    #: A column of its own for N and S, or E and W.
    hemisphere: str | None = None
    #: Whether the user has named each column.
    named: bool = False
    #: The hemisphere that the user has given for values without one.
    side: str = ""

    @property
    def surely_split(self) -> bool:
        """Whether the further columns are minutes and seconds, whatever they hold."""
        first = header_words(self.columns[0])
        return len(self.columns) > 1 and (self.named or any(word in _PARTS for word in first))

    @property
    def hints(self) -> frozenset[str]:
        """What else the header says: a side, datum, a unit or a meridian."""
        words = header_words(self.columns[0])
        hints = hints_in(self.columns[0])
        if any(_DATUM.fullmatch(word) for word in words):
            hints.add("datum")
        if "feet" in hints and {"us", "survey"} & set(words):
            hints.add("US feet")
        if {"dms", "gms"} & set(words) or {"degrees", "minutes"} <= set(map(_PARTS.get, words)):
            hints.add("dms")
        # In German and Dutch these are degrees, but there the axes have other names.
        if {"gr", "grad"} & set(words) and {"latitude", "longitude"} & set(words):
            hints |= {"gon"} if len(self.columns) == 1 else set()
        if len(self.columns) > 1 and header_words(self.columns[-1])[-1:] in (["c"], ["cc"]):
            hints.add("gon")
        if len(self.columns) > 1 and words[-1:] in (["h"], ["hr"], ["hours"]):
            hints.add("hours")
        if _METRES & set(words):
            hints.add("metres")
        return frozenset(hints)


@functools.lru_cache(maxsize=1024)
def _meaning(header: str) -> tuple[str, str] | None:
    """The axis that a header names, and the part of it, if every word is understood."""
    words = header_words(header)
    if _SOUTH_OR_WEST.search(header) and "m" not in words:
        words.pop()
    if len(words) == 1 and words[0] not in _AXES:  # Run together, as in LATDEG or xcoord.
        for cut in range(min(len(words[0]), 20) - 1, 0, -1):
            head, tail = words[0][:cut], words[0][cut:]
            if head in _AXES and (tail in _PARTS or tail in _FILLERS) and cut + len(tail) > 3:
                words = [head, tail]
                break
    axes = {_AXES[word] for word in words if word in _AXES}
    if len(axes) == 2 and len(axes - {"x", "y"}) == 1:  # As in "Hochwert (X)".
        axes -= {"x", "y"}
    if len(axes) != 1:
        return None
    others = [word for word in words if word not in _AXES and (word, *axes) not in _SYMBOLS]
    has_datum = any(_DATUM.fullmatch(word) for word in others)
    for word in others:
        known = word in _PARTS or word in _HINTS or word in _FILLERS or _DATUM.fullmatch(word)
        if not known and not (has_datum and word.isdecimal()):
            return None
    axis, parts = axes.pop(), {_PARTS[word] for word in others if word in _PARTS}
    return axis, parts.pop() if len(parts) == 1 and axis in ("lon", "lat") else "degrees"


def _meaning_among(headers: Sequence[str], header: str) -> tuple[str, str] | None:
    """The same, where "Lat G" before minutes is degrees, and "Lat S" after them is not south."""
    meaning = _meaning(header)
    if header[-2:].upper() in (" G", "_G") and (degrees := _meaning(header[:-2])):
        after = headers[list(headers).index(header) + 1 :][:1]
        return degrees if after and _meaning(after[0]) == (degrees[0], "minutes") else None
    if meaning and header_words(header)[-1] == "s":
        before = headers[: list(headers).index(header)][-1:]
        if before and _meaning(before[0]) == (meaning[0], "minutes"):
            return meaning[0], "seconds"
    return meaning


def axis_at(headers: Sequence[str], header: str) -> Axis:
    """The coordinate that begins in a column, with its minutes, seconds and hemisphere."""
    own = _meaning_among(headers, header)
    found: dict[str, str] = {}
    if own and own[0] in ("lon", "lat"):
        for other in headers:
            meaning = _meaning_among(headers, other)
            if meaning and other != header and meaning[0] == own[0]:
                found.setdefault(meaning[1], other)
        if "degrees" in found and not any(word in _PARTS for word in header_words(header)):
            found = {}  # The parts belong to that other column.
    if not own or own[0] in ("lon", "lat"):
        # As in "lat, min, sec, N/S". A reader numbers the headers that come twice.
        after = headers[list(headers).index(header) + 1 :][:3]
        keys = [header_key(other).rstrip("0123456789") for other in after]
        for other, key in zip(after, keys):
            part = _PARTS.get(key)
            # An m with no s after it is a measure or a scale.
            if part is None or part == "degrees" or (key == "m" and keys[1:2] != ["s"]):
                break
            found.setdefault(part, other)
    parts = ["minutes", "seconds"] if "minutes" in found else []
    return Axis((header, *(found[p] for p in parts if p in found)), found.get("hemisphere"))


def datums_in(header: str) -> list[str]:
    """The datums and the codes of EPSG that a header names, in lower case and run together."""
    words = header_words(header)
    return [
        word + following * (following.isdecimal() and not word[-1].isdecimal())
        for word, following in zip(words, [*words[1:], ""])
        if _DATUM.fullmatch(word)
    ]


def hints_in(text: str) -> set[str]:
    """The units and meridians that a title speaks of."""
    return {_HINTS[word] for word in header_words(text) if word in _HINTS}


def _letter(header: str) -> str:
    """What is left of a header like E-Koord or N [m] without its usual words."""
    words = header_words(_BRACKETS.sub("", header))
    # As in (d m s), [LV95] and (UTM zone 32).
    inside = [w for w in header_words(header)[len(words) :] if w.isalpha() and w not in _PARTS]
    rest = [w for w in words + inside if not (w in _BESIDE_LETTERS or _DATUM.fullmatch(w))]
    return rest[0] if len(rest) == 1 else header_key(header)


def axes_named(header: str) -> list[str]:
    """The axes that a header's words speak of, in their order, whatever its other words are."""
    words = re.sub(r"(lat)(lon|lng)|(lon|lng)(lat)", r"\1\3 \2\4", " ".join(header_words(header)))
    return list(dict.fromkeys(_AXES[word] for word in words.split() if word in _AXES))


def part_named(header: str) -> str | None:
    """The part of an angle that a header speaks of: degrees, minutes, seconds or hemisphere."""
    words = [header_key(header), *header_words(header)]
    return next((_PARTS[word] for word in words if word in _PARTS), None)


def unknown_words(header: str) -> list[str]:
    """The words of a header that are no axis, no part of an angle, no unit and nothing usual."""
    known = _AXES.keys() | _PARTS.keys() | _HINTS.keys() | _FILLERS | {"w", "l", "b"}
    return [
        w for w in header_words(header) if w.isalpha() and not (w in known or _DATUM.fullmatch(w))
    ]


def is_subheader(cells: Sequence[str]) -> bool:
    """Whether a row only adds units and parts of angles to the header above it."""
    filled = [cell for cell in cells if header_words(cell)]  # ? and — are no units.
    known = [
        cell[0] in "(["
        or header_key(cell) in _PARTS
        or not (unknown_words(cell) or axes_named(cell) or re.search("[0-9]", cell))
        for cell in filled
    ]
    return 2 * sum(known) > len(known) > 1


def find_axes(headers: Sequence[str]) -> dict[str, list[Axis]]:
    """All candidates for ``lon``, ``lat``, ``easting``, ``northing``, ``x`` and ``y``."""
    axes: dict[str, list[Axis]] = {axis: [] for axis in _AXES.values()}
    for header in dict.fromkeys(headers):
        meaning = _meaning_among(headers, header)
        if meaning and meaning[1] == "degrees" and len(axes[meaning[0]]) < _CANDIDATES:
            axes[meaning[0]].append(axis_at(headers, header))
    keys = {_letter(header): header for header in headers}
    for (first, second), pairs in _WEAK_PAIRS.items():
        if not axes[first] and not axes[second]:
            for one, other in pairs:
                if one in keys and other in keys:
                    axes[first].append(axis_at(headers, keys[one]))
                    axes[second].append(axis_at(headers, keys[other]))
            if first == "easting" and {"e", "n"} <= keys.keys() and len(axes[first]) == 1:
                # Beside a column Nord, N may be the points' numbers.
                for name, words in zip((first, second), zip(*pairs)):
                    spelt = [word for word in dict.fromkeys(words) if len(word) > 2]
                    axes[name] += [axis_at(headers, keys[word]) for word in spelt if word in keys]
    return axes


#: The pairs of axes that make a position, the one that runs east first.
AXIS_PAIRS = (("lon", "lat"), ("easting", "northing"), ("x", "y"))


def names_coordinates(headers: Sequence[str]) -> bool:
    """Whether a row of cells names both coordinates of a position."""
    axes = find_axes(headers)
    return any(axes[first] and axes[second] for first, second in AXIS_PAIRS)
