"""What a table itself says against the CRS, or the columns, that it is read with.

No check of the place can see these: the same numbers are a place in any zone and on any datum.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..crs.area_of_use import CrsRecord
from ..errors import as_option, warn
from .angles import PRIME_MERIDIANS
from .headers import (
    MERIDIANS,
    Axis,
    datums_in,
    find_axes,
    header_key,
    header_words,
    hints_in,
    listed,
)
from .numbers import quoted
from .table import SAMPLE_ROWS, Table

_CODE_HEADERS = ("epsg", "epsgcode", "srid", "crs", "srs", "datum")
_WESTWARD = re.compile(r"\bwest of|westl\w* v|ouest de|oeste de|west longitude")


def _without_century(text: str) -> str:
    return re.sub(r"(?:19|20)(?=[0-9]{2})", "", text)


def warn_of_other_crs(table: Table, headers: Sequence[str], crs: CrsRecord) -> None:
    """Of a datum or a code in the coordinates' headers, or in a column of codes."""
    if crs.code is None:
        return
    name = _without_century(header_key(crs.name))

    def fits(word: str) -> bool:
        if word.startswith("epsg"):
            return word in ("epsg", f"epsg{crs.code}")
        return word == "bessel" or _without_century(word) in name

    said = [f"the header {quoted(h)}" for h in headers if not all(map(fits, datums_in(h)))]
    for header in table.columns:
        if header_key(header) in _CODE_HEADERS:
            # Under Datum, a bare number is a date.
            prefix = "" if header_key(header) == "datum" else "EPSG "
            others = [
                text
                for text in dict.fromkeys(table.sample(header))
                if not all(map(fits, datums_in(prefix + text)))
            ]
            said += [f"{quoted(text)} in the column {quoted(header)}" for text in others]
    if said:
        warn(
            f"{table.label}: {said[0]} names another CRS than {crs.name} (EPSG:{crs.code}), in "
            f"which the points were read. Check {as_option('crs')}."
        )


def other_meridians(hints: Collection[str], own: float) -> Iterator[tuple[str, str]]:
    """Those among the hints that do not lie at ``own``, each with the option that names it."""
    for name in MERIDIANS:
        if name in hints and abs(PRIME_MERIDIANS.get(name, np.inf) - own) > 1e-7:
            option = as_option("prime_meridian", name if name in PRIME_MERIDIANS else None)
            yield name, option + " with its longitude" * (name not in PRIME_MERIDIANS)


def warn_of_title(table: Table, east: Axis, own_meridian: float) -> None:
    """Of a title that counts longitudes westward, or from a town and not only names it."""
    title = table.form.title
    hints, words = hints_in(title), " ".join(header_words(title))
    if not re.search(r"merid|longitud|\b(lange|langen|lengte)\b", words):
        hints &= {"ferro"}
    for name, cure in other_meridians(hints - {"greenwich"}, own_meridian):
        warn(
            f"{table.label}: the title speaks of {name.title()}, but the longitudes were not read "
            f"as from there. If they are, give {cure}."
        )
    bare = all(re.fullmatch(r"[0-9][^A-Za-z]*", text) for text in table.sample(east.columns[0]))
    unsaid = not (east.side or east.hemisphere or "west" in east.hints)
    if bare and unsaid and _WESTWARD.search(words):
        west, plain = (as_option("lon_column", f"{east.columns[0]},{side}") for side in "WE")
        warn(
            f"{table.label}: the title speaks of west, but the longitudes were read as east. Give "
            f"{west} or {plain}."
        )


def warn_of_other_pair(table: Table, headers: Sequence[str]) -> None:
    """Of x and y that could be degrees too. Länge and Breite are also a building's two sides."""
    found = find_axes(list(table.columns))
    others = [axis.columns[0] for name in "xy" for axis in found[name][:1]]
    if len(others) < 2 or set(others) & set(headers):
        return
    rows = np.arange(min(table.size, SAMPLE_ROWS))
    x, y, lon, lat = (table.plain_numbers(name, ".,", rows) for name in (*others, *headers))
    with np.errstate(invalid="ignore"):
        degrees = (np.abs(x) <= 180) & (np.abs(y) <= 90)
        apart = np.minimum(np.hypot(x - lon, y - lat), np.hypot(y - lon, x - lat)) > 1
    if len(rows) and (degrees & apart).all():
        warn(
            f"{table.label}: the position was read from {listed(headers)}, but could be in "
            f"{listed(others)}. Say which with {as_option('lon_column')} and "
            f"{as_option('lat_column')}."
        )
