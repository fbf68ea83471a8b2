"""Gauss's short way: near the normal parallel, b − φ is a polynomial of low degree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ..fast.formulas import Values, formula, horner
from ..fast.polynomials import Polynomial, fit
from ..fast.runner import Kernel

#: In degrees; a little over 1 nm.
_TOLERANCE = 1e-14


@formula
class Zone(NamedTuple):
    """A sphere's mapping in one band of latitude. Both polynomials are in degrees."""

    alpha: float
    central_meridian: float
    #: b − φ at φ.
    there: Polynomial
    #: φ − b at b.
    back: Polynomial
    #: The longitudes on the ellipsoid that it serves. None of them needs wrapping.
    west: float
    east: float


def bands(latitude: float) -> Iterator[tuple[float, float]]:
    """Ever narrower bands around a parallel. None touches a pole, where mappings are singular."""
    for reach in (7.5, 5.0, 3.0, 1.5):
        yield max(latitude - reach, -89.0), min(latitude + reach, 89.0)


def fit_zone(
    alpha: float,
    central_meridian: float,
    band: tuple[float, float],
    shift: Callable[[np.ndarray], np.ndarray],
    shift_back: Callable[[np.ndarray], np.ndarray],
) -> Zone | None:
    """The zone for a band of latitude, or None if polynomials cannot follow the mapping there."""
    low, high = band
    with np.errstate(all="ignore"):
        south, north = np.array(band) + shift(np.array(band))
        there = fit(shift, low, high, _TOLERANCE)
        back = there and fit(shift_back, south, north, _TOLERANCE)
    west, east = max(central_meridian, 0.0) - 180, min(central_meridian, 0.0) + 180
    return Zone(alpha, central_meridian, there, back, west, east) if there and back else None


@formula
def _shifted(zone: Zone, shift: Polynomial, lon: Values, lat: Values) -> tuple[Values, Values]:
    """The new latitude, and whether it and the ellipsoid's longitude lie in the zone."""
    offset = lat - shift.centre
    new_lat = horner(shift.coefficients, offset)
    new_lat += lat
    return new_lat, (abs(offset) <= shift.reach) & (lon >= zone.west) & (lon <= zone.east)


@formula
def _to_sphere(zone: Zone, lon: Values, lat: Values) -> tuple[Values, Values, Values]:
    east = lon - zone.central_meridian
    sphere_lat, valid = _shifted(zone, zone.there, lon, lat)
    east *= zone.alpha
    return east, sphere_lat, valid


@formula
def _to_ellipsoid(zone: Zone, lon: Values, lat: Values) -> tuple[Values, Values, Values]:
    east = lon / zone.alpha
    east += zone.central_meridian
    ellipsoid_lat, valid = _shifted(zone, zone.back, east, lat)
    return east, ellipsoid_lat, valid


TO_SPHERE = Kernel(_to_sphere, results=2, gain=8)
TO_ELLIPSOID = Kernel(_to_ellipsoid, results=2, gain=8)
