"""What a header of the observations names, in English, German, French and Dutch."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from ...errors import unknown
from ...tables.headers import header_key, meanings
from ...tables.units import split_header
from ..observations import (
    ANGLE,
    DIRECTION,
    FIRST_COORDINATE,
    HEIGHT,
    KINDS,
    SECOND_COORDINATE,
    SLOPE,
    ZENITH,
)

#: For each role its headers. Those after a bar count only where none before it is there.
HEADERS = {
    "kind": "kind type art typ soort",
    "from": "from station at von standpunkt de van | stn standpoint occupied standplaats",
    "backsight": "backsight bs ruckblick rueckblick arriere achter",
    "to": "to target foresight fs nach ziel zielpunkt vers naar | point pt punkt vise visee "
    "cible tgt richtpunt vorblick",
    "value": "value val wert messwert valeur waarde deg degrees grad valuedeg | observed "
    "reading measured measurement observation ablesung lecture",
    "minutes": "min minutes minuten valuemin",
    "seconds": "sec sek seconds sekunden secondes seconden valuesec",
    "stdev": "stdev sigma σ sd std stddev standarddeviation standardabweichung ecarttype "
    "standaardafwijking | stdv stdabw",
    "weight": "weight gewicht poids",
    "group": "group gruppe groupe groep",
    "set": "set satz serie | setno setnumber satznr series setup aufstellung",
    "round": "round arc runde tour ronde",
    "face": "face lage fernrohrlage cercle kijkerstand",
    "instrument_height": "hi ih fromdh",
    "target_height": "th hr rh hp hv sh rod todh | ht",
    "length": "",
    "horizon": "horizon horizont",
    "unit": "unit einheit unite eenheid | units",
    "stdev_unit": "stdevunit",
}
HEIGHT_ROLES = ("instrument_height", "target_height")
ROLE_WORDS = meanings({role: words.replace("|", "") for role, words in HEADERS.items()})
#: The height of something, in either order and however shortened: Inst Ht, Prismenhöhe.
_HEIGHT = "(?:h|ht|hgt|height|hoe?he|hauteur|haut|hoogte)(?:of|de|du|des)?"
_HEIGHTS_OF = {
    role: re.compile(f"{_HEIGHT}(?:{things})|(?:{things}){_HEIGHT}")
    for role, things in (
        (
            "instrument_height",
            "inst(?:r|rument|rumenten)?|station|standpunkt|tourillons?|kippachs(?:en)?",
        ),
        (
            "target_height",
            "target|tgt|ziel(?:punkt)?|refl(?:e[ck]t(?:or|eur))?|prism(?:a|en?)?|rod|pole|signal"
            "|tafel|voyant",
        ),
    )
}
#: These add nothing to a word for a station, as in From Point ID.
_OF_A_POINT = re.compile(
    r"(?:point|pt|station)?(.*?)(?:point|pt|station)?(?:id|no|nr|number|name)?"
)
KIND_WORDS = meanings({code: kind.words for code, kind in enumerate(KINDS)}) | meanings(
    {
        DIRECTION: "hz hzangle hzwinkel hcr horizontaldirection horizontalrichtung",
        SLOPE: "slopedist slantdistance",
        ZENITH: "vz vcr vwinkel",
    }
)
#: These name a kind as headers, but would leave a doubt in the column ``kind``.
_HEADER_WORDS = KIND_WORDS | meanings(
    {
        DIRECTION: "ha horizontalangle horizontalwinkel anglehorizontal ah hangle hcircle "
        "horizontalcircle lecturehz hzreading",
        ANGLE: "brechungswinkel angleright",
        SLOPE: "di dp ds",
        ZENITH: "v va vangle verticalangle vertikalwinkel anglevertical av vcircle "
        "verticalcircle lecturev vreading",
    }
)
FACES = meanings(
    {
        0: "both mean beide mittel moyenne",
        1: "i 1 l left fl f1 d direct cg gauche links",
        2: "ii 2 r right fr f2 reverse reversed cd droite droit rechts",
    }
)
#: A total station's export also lists the coordinates that it computed. They are no readings.
_NEVER_COLUMNS = (FIRST_COORDINATE, SECOND_COORDINATE, HEIGHT)


def kind_named(name: str) -> int:
    """The kind that a user names in an option."""
    if header_key(name) not in KIND_WORDS:
        raise unknown("kind of observation", name, [kind.name for kind in KINDS])
    return KIND_WORDS[header_key(name)]


def header_keys(header: str) -> list[str]:
    """A header for comparing: whole, and then without a unit at its end."""
    whole = header_key(header.partition("(")[0].partition("[")[0])
    return [whole, "".join(split_header(header)[0])]


def role_of(header: str) -> tuple[str, bool] | None:
    """The role that a header names, and whether by a word of the second rank."""
    for key in header_keys(header):
        if key in ROLE_WORDS:
            return ROLE_WORDS[key], key not in HEADERS[ROLE_WORDS[key]].partition("|")[0].split()
    key = header_keys(header)[1]
    for role, pattern in _HEIGHTS_OF.items():
        if pattern.fullmatch(key):
            return role, False
    match = _OF_A_POINT.fullmatch(key)
    bare = (match and match[1]) or re.sub(r"(?:id|no|nr|number|name)$", "", key)
    return (ROLE_WORDS[bare], True) if ROLE_WORDS.get(bare) in ("from", "backsight", "to") else None


def kind_and_face(words: Sequence[str]) -> tuple[int, int] | None:
    """For ``slope distance``, ``Hz II``, ``zenith face 2``, ``FL Hz`` or ``face left``."""
    words, face = list(words), 0
    if words[:1] in (["fl"], ["fr"], ["f1"], ["f2"]):
        words.append(words.pop(0))
    if "".join(words) not in _HEADER_WORDS and words and FACES.get(words[-1]):
        named = words[-1] in ("fl", "fr") or ROLE_WORDS.get("".join(words[-2:-1])) == "face"
        face = FACES[words.pop()]
        words = [word for word in words if ROLE_WORDS.get(word) != "face"]
        if named and not words:
            return DIRECTION, face
    kind = _HEADER_WORDS.get("".join(words))
    return None if kind is None or kind in _NEVER_COLUMNS else (kind, face)


def kind_of_stdev(words: Sequence[str]) -> int | None:
    """For ``stdev_distance``, ``σ Hz`` or ``zenith sd``."""
    for cut in range(1, len(words)):
        first, second = "".join(words[:cut]), "".join(words[cut:])
        for one, other in ((first, second), (second, first)):
            if ROLE_WORDS.get(one) == "stdev" and other in _HEADER_WORDS:
                return _HEADER_WORDS[other]
    return None


def names_observations(headers: Sequence[str], chosen: Collection[str] = ()) -> bool:
    """Whether a row of cells is the header of observations. The user has named ``chosen`` ones."""
    roles = {role[0] for role in map(role_of, headers) if role}
    found = len(roles & {"kind", "from", "to", "value", "stdev"}) + len({*chosen} & {*headers})
    return found + sum(bool(kind_and_face(split_header(header)[0])) for header in headers) >= 3
