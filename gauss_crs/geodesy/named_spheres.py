"""The spheres of the national surveys."""

from __future__ import annotations

from typing import Any, NamedTuple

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

#: The named spheres, and those that the user has registered.
MAPPINGS: dict[str, Mapping] = {name: named.sphere for name, named in NAMED_SPHERES.items()}


def plain_name(name: str) -> str:
    """The form in which names are compared."""
    return name.strip().lower()


def mapping_of(sphere: Any) -> Mapping:
    """The mapping behind a name, a mapping or a transformer."""
    if isinstance(sphere, str):
        if plain_name(sphere) not in MAPPINGS:
            raise unknown("sphere", sphere, MAPPINGS, "Or define one of your own.")
        return MAPPINGS[plain_name(sphere)]
    mapping = getattr(sphere, "sphere", sphere)
    if not isinstance(mapping, Mapping):
        raise GaussError(f"Expected a sphere or its name, not {type(sphere).__name__}.")
    return mapping
