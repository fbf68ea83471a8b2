"""What a line needs to know of its sphere, by closed formulas or by polynomials.

A surface has ``alpha`` and ``radius``, the latitude shifts in degrees, and ``sample``, which
gives 1/m and u = g sin z at a point of a great circle from sin b and cos b sin z.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..fast.formulas import Values, formula
from ..fast.polynomials import Polynomial, fit
from ..mappings.base import SphereMapping
from ..mappings.zone import Zone


class ClosedSurface:
    """Any sphere by its closed formulas. It takes a ``SphereMapping`` or a ``ConformalLaw``."""

    def __init__(self, sphere: Any) -> None:
        self.alpha, self.radius = sphere.alpha, sphere.radius
        self.shift, self.shift_back = sphere._shift, sphere._shift_back
        self._scales = sphere._principal_scales

    def sample(self, sin_lat: Values, clairaut: Values) -> tuple[Values, Values]:
        # The floor keeps a node off the pole itself, where m is 0 or infinite.
        cos_squared = np.maximum((1 - sin_lat) * (1 + sin_lat), 1e-16)
        sphere_lat = np.degrees(np.arctan2(sin_lat, np.sqrt(cos_squared)))
        lat = sphere_lat + self.shift_back(sphere_lat)
        meridian, parallel = self._scales(lat)
        # Where the two scales differ, g comes from m₂, and 1/m from the line's direction
        # (Frischauf 1909a, art. 5).
        ratio = parallel / meridian
        slope = (np.sin(np.radians(lat)) * ratio / self.alpha - sin_lat) / cos_squared  # g / cos b
        # Where α = 1 that vanishes at the pole, and within 60 m of it only rounding is left.
        slope = np.where((self.alpha == 1) & (cos_squared < 1e-10), 0.0, slope)
        shrink = np.sqrt(1 + clairaut**2 / cos_squared * (ratio**-2 - 1)) / meridian
        return shrink, slope * clairaut


@formula
class PolynomialSurface(NamedTuple):
    """A conformal sphere in one band. Polynomials in sin b spare nearly all trigonometry."""

    alpha: float
    radius: float
    zone: Zone
    #: 1/m.
    shrink: Polynomial
    #: g / cos b.
    slope: Polynomial

    def shift(self, lat: Values) -> Values:
        return self.zone.there.at(lat)

    def shift_back(self, sphere_lat: Values) -> Values:
        return self.zone.back.at(sphere_lat)

    def sample(self, sin_lat: Values, clairaut: Values) -> tuple[Values, Values]:
        u = self.slope.at(sin_lat)
        u *= clairaut
        return self.shrink.at(sin_lat), u


def fit_surface(sphere: SphereMapping, band: tuple[float, float]) -> PolynomialSurface | None:
    """The polynomials for a band of latitude, or None if they cannot follow the sphere there."""
    zone = sphere._zone_in(band)
    if zone is None:
        return None
    closed, back = ClosedSurface(sphere), zone.back
    low, high = np.sin(np.radians([back.centre - back.reach, back.centre + back.reach]))
    # On a line of 100 km the tolerances are worth 2 nm and 1e-8″.
    shrink = fit(lambda sine: closed.sample(sine, 0.0)[0] - 1, low, high, 2e-14)
    slope = fit(lambda sine: closed.sample(sine, 1.0)[1], low, high, 1e-11)
    if not (shrink and slope):
        return None
    *higher, constant = shrink.coefficients
    shrink = shrink._replace(coefficients=(*higher, constant + 1))
    return PolynomialSurface(sphere.alpha, sphere.radius, zone, shrink, slope)
