"""Ellipsoids by name."""

from __future__ import annotations

import math

from .ellipsoid import Ellipsoid
from .errors import unknown
from .units import LENGTH_UNITS


def _printed(log_toises: float, e2: float, name: str, reference: str) -> Ellipsoid:
    """An ellipsoid as the old volumes give it: log₁₀ a in toises, and e²."""
    flattening = e2 / (1 + math.sqrt(1 - e2))
    return Ellipsoid(10**log_toises * LENGTH_UNITS["toise"], flattening, name, reference)


ELLIPSOIDS = {
    ellipsoid.name: ellipsoid
    for ellipsoid in (
        Ellipsoid(6377397.155, 1 / 299.1528128, "bessel", "Bessel 1841, EPSG:7004"),
        Ellipsoid(6377563.396, 1 / 299.3249646, "airy", "Airy 1830, EPSG:7001"),
        Ellipsoid(6378206.4, 1 - 6356583.8 / 6378206.4, "clarke1866", "Clarke 1866, EPSG:7008"),
        Ellipsoid(6378388.0, 1 / 297.0, "international", "International 1924, EPSG:7022"),
        Ellipsoid(6378245.0, 1 / 298.3, "krassowsky", "Krassowsky 1940, EPSG:7024"),
        Ellipsoid(6378160.0, 1 / 298.247167427, "grs67", "GRS 1967, EPSG:7036"),
        Ellipsoid(6378137.0, 1 / 298.257222101, "grs80", "GRS 1980, EPSG:7019"),
        Ellipsoid(6378137.0, 1 / 298.257223563, "wgs84", "WGS 84, EPSG:7030"),
        _printed(
            6.5148235337,
            math.sin(math.radians(4 + 41 / 60 + 9.98262 / 3600)) ** 2,
            "bessel-gauss",
            "Bessel 1841 as in Gauss 1843, art. 5",
        ),
        _printed(6.5147696, 10**-2.1947929, "wuerttemberg", "Württemberg rules"),
    )
}
#: PROJ's spellings, and the German one.
_ALIASES = {
    "intl": "international",
    "krass": "krassowsky",
    "clrk66": "clarke1866",
    "württemberg": "wuerttemberg",
    "wurttemberg": "wuerttemberg",
}


def named_ellipsoid(name: str) -> Ellipsoid:
    """Look a name up, ignoring letter case and spaces."""
    key = str(name).lower().replace(" ", "")
    try:
        return ELLIPSOIDS[_ALIASES.get(key, key)]
    except KeyError:
        raise unknown("ellipsoid", name, ELLIPSOIDS) from None
