"""The spheres of the national surveys."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Callable, NamedTuple

from ..errors import GaussError, unknown
from .ellipsoid import Ellipsoid
from .mappings.base import Mapping
from .mappings.conformal import GaussSphere


class NamedSphere(NamedTuple):
    sphere: GaussSphere
    #: The geographic CRS whose coordinates it maps.
    base_crs: str
    description: str


def _degrees(degrees: int, minutes: int, seconds: float = 0.0) -> float:
    return (degrees * 3600 + minutes * 60 + seconds) / 3600


def _at(ellipsoid: str, parallel: float, meridian: float) -> GaussSphere:
    return GaussSphere(Ellipsoid.named(ellipsoid), parallel, meridian)


_GAUSS = GaussSphere.from_sphere_latitude(Ellipsoid.named("bessel"), _degrees(52, 40))

NAMED_SPHERES = {
    "hannover": NamedSphere(_GAUSS, "EPSG:4314", "Gauss's own, of 1843"),
    "prussia": NamedSphere(
        _at("bessel", _GAUSS.normal_latitude, _degrees(13, 20)),  # 31° east of Ferro
        "EPSG:4314",
        "Schreiber's double projection",
    ),
    "switzerland": NamedSphere(
        _at("bessel", _degrees(46, 57, 8.66), _degrees(7, 26, 22.5)), "EPSG:4150", "Swiss grid LV95"
    ),
    "netherlands": NamedSphere(
        _at("bessel", _degrees(52, 9, 22.178), _degrees(5, 23, 15.5)), "EPSG:4289", "Dutch grid RD"
    ),
    "czechia": NamedSphere(
        _at("bessel", _degrees(49, 30), _degrees(24, 50)), "EPSG:4156", "Křovák's grid S-JTSK"
    ),
    "hungary": NamedSphere(
        _at("grs67", _degrees(47, 10), _degrees(19, 2, 54.8584)), "EPSG:4237", "Hungarian grid EOV"
    ),
    "romania": NamedSphere(_at("krassowsky", 46, 25), "EPSG:4179", "Romanian grid Stereo 70"),
    "reunion": NamedSphere(
        _at("international", -_degrees(21, 7), _degrees(55, 32)), "EPSG:4626", "Gauss–Laborde grid"
    ),
}

#: Their national grids. The Prussian one has no code, and Gauss's own sphere had no grid.
NAMED_GRIDS = {
    "switzerland": "EPSG:2056",
    "netherlands": "EPSG:28992",
    "czechia": "EPSG:5514",
    "hungary": "EPSG:23700",
    "romania": "EPSG:3844",
    "reunion": "IGNF:REUN47GAUSSL",
}

#: The named spheres, and those that the user has registered.
MAPPINGS: dict[str, Mapping] = {name: named.sphere for name, named in NAMED_SPHERES.items()}
#: Only PROJ can look a code up. So the package puts here its function from a CRS to a mapping.
CRS_READERS: list[Callable[[Any], Mapping]] = []


def plain_name(name: str) -> str:
    """The form in which names are compared."""
    return name.strip().lower()


def is_crs(value: object) -> bool:
    """Whether it has the form of a CRS (an object, a code or a definition) and is no one's name."""
    if isinstance(value, str):
        return plain_name(value) not in MAPPINGS and (
            value.strip().isdigit() or bool(set(value) & set(":=[{"))
        )
    return hasattr(value, "to_wkt") or (isinstance(value, Integral) and not isinstance(value, bool))


def mapping_of(sphere: Any) -> Mapping:
    """The mapping behind a name, a mapping, a transformer, a grid, or the CRS of either."""
    if CRS_READERS and is_crs(sphere):
        return CRS_READERS[0](sphere)
    if isinstance(sphere, str):
        if plain_name(sphere) not in MAPPINGS:
            raise unknown("sphere", sphere, MAPPINGS, "Or define one of your own.")
        return MAPPINGS[plain_name(sphere)]
    mapping = getattr(sphere, "sphere", sphere)
    if mapping is None and sphere is not None:
        raise GaussError(
            f"{sphere!r} is projected from the ellipsoid, and has no sphere beneath it."
        )
    if not isinstance(mapping, Mapping):
        raise GaussError(f"Expected a sphere or its name, not {type(sphere).__name__}.")
    return mapping
