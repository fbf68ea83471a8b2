"""The entries of every drop-down list: the package's word for each, and its label.

Models, scripts and batch files store an entry's position. So the order is spelled out here, and
not taken from the package. Append new entries, and never remove or move one.
"""

from __future__ import annotations

from .errors import unknown
from .geodesy.mappings.kinds import KINDS
from .geodesy.named_spheres import NAMED_SPHERES

_NAMED = "hannover prussia switzerland netherlands czechia hungary romania reunion"
_KINDS = (
    "gauss tangent radius whole-earth equal-area central conformal-cone equal-area-cone simple-cone"
)

_GRIDS = "prussia switzerland netherlands czechia hungary romania reunion"

OWN = "own"
SPHERES = {
    OWN: "Your own, or one fitted to the input",
    **{name: f"{name}: {NAMED_SPHERES[name].description}" for name in _NAMED.split()},
}
GRIDS = {
    OWN: "That of the CRS below, or automatic",
    **{name: SPHERES[name] for name in _GRIDS.split()},
}
MAPPINGS = {kind: KINDS[kind].title for kind in _KINDS.split()}
METHODS = {
    "none": "none: no reduction",
    "gauss": "gauss: from both ends",
    "frischauf": "frischauf: from both ends and the middle",
    "quadrature": "quadrature: summed along the line",
}
AZIMUTH_ORIGINS = {"north": "North, through east", "south": "South, through west, as Gauss counts"}
ANGLE_UNITS = {"degrees": "Degrees", "gon": "Gon", "packed": "Packed as DD.MMSS"}
OUTLIER_TESTS = {
    "baarda": "Baarda's: trust the standard deviations",
    "pope": "Pope's: trust only their ratios",
}
AXES = {
    "en": "x east, y north",
    "ne": "x north, y east",
    "sw": "x south, y west",
    "ws": "x west, y south",
    "es": "x east, y south",
    "se": "x south, y east",
    "wn": "x west, y north",
    "nw": "x north, y west",
}
DECIMALS = {"point": "Point", "comma": "Comma"}
LENGTH_UNITS = {
    "m": "Metres",
    "ft": "International feet",
    "us-ft": "US survey feet",
    "toise": "Toises",
    "paris-foot": "Paris feet",
}

#: By the name of the parameter.
LISTS = {
    "SPHERE": SPHERES,
    "MAPPING": MAPPINGS,
    "METHOD": METHODS,
    "AZIMUTHS_FROM": AZIMUTH_ORIGINS,
    "ANGLE_UNIT": ANGLE_UNITS,
    "OBSERVATION_UNIT": ANGLE_UNITS,
    "OUTLIER_TEST": OUTLIER_TESTS,
    "AXES": AXES,
    "GRID": GRIDS,
    "DECIMAL": DECIMALS,
    "LENGTH_UNIT": LENGTH_UNITS,
}


def position_of(name: str, value: object) -> int | None:
    """The position of an entry that a script gives by its word. None if the value is no word."""
    word = value.strip().lower() if isinstance(value, str) else ""
    if not word or word.isdigit():
        return None
    if word not in LISTS[name]:
        raise unknown(name.lower().replace("_", " "), value, LISTS[name])
    return list(LISTS[name]).index(word)
