"""The fast route on one sphere: quadrature on polynomials, for lines well inside the domain."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..fast.formulas import DEGREE, Values, formula
from ..fast.runner import Kernel
from ..mappings.base import SphereMapping
from ..mappings.zone import bands
from . import domain
from .problems import connect, depart, geodesic, reductions
from .rules import THREE_NODES, Quadrature, midpoint
from .surfaces import PolynomialSurface, fit_surface

#: Degrees by which a great circle may bulge beyond the latitudes of its ends.
_BULGE = 0.5
#: Three nodes, and one correction of the direct problem, suffice for arcs up to this share of
#: their distance from the pole.
_POLE_SHARE = 0.05


@formula
class ShortLines(NamedTuple):
    surface: PolynomialSurface
    rule: Quadrature
    #: The band in which both ends must lie, in degrees.
    centre: float
    reach: float
    #: In radians.
    longest: float

    def covers(self, lat1: Values, lat2: Values, arc: Values) -> Values:
        ends = (abs(lat1 - self.centre) <= self.reach) & (abs(lat2 - self.centre) <= self.reach)
        return ends & (arc > 0.0) & (arc <= self.longest)


@functools.lru_cache(maxsize=64)
def short_lines(sphere: SphereMapping) -> ShortLines | None:
    """The fast route on a conformal sphere, if polynomials can follow it."""
    fits = (fit_surface(sphere, band) for band in bands(sphere.normal_latitude))
    surface = next(filter(None, fits), None)
    if surface is None or surface.zone.there.reach <= _BULGE:
        return None
    centre, reach = surface.zone.there.centre, surface.zone.there.reach - _BULGE
    # Leave every line that might deserve a warning to the closed formulas.
    latitudes = np.linspace(centre - reach, centre + reach, 15)
    sphere_lat = np.radians(latitudes + surface.shift(latitudes))
    curvature = np.abs(surface.sample(np.sin(sphere_lat), np.cos(sphere_lat))[1]).max()
    longest = min(domain.LONGEST / sphere.radius, _POLE_SHARE * (90 - abs(centre) - reach) * DEGREE)
    longest /= max(1.0, surface.shrink.at(np.sin(sphere_lat)).max())
    while curvature * longest / 2 > domain.largest_reduction(longest * sphere.radius):
        longest *= 0.9
    return ShortLines(surface, THREE_NODES, centre, reach, float(longest))


@formula
def _inverse(
    route: ShortLines, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[Values, ...]:
    line = connect(route.surface, route.rule, lon1, lat1, lon2, lat2)
    azimuth, back, length = geodesic(line, route.surface.radius)
    return azimuth, back, length, route.covers(lat1, lat2, line.arc)


@formula
def _reductions(
    route: ShortLines, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[Values, ...]:
    line = connect(route.surface, route.rule, lon1, lat1, lon2, lat2)
    arc, first, second, length = reductions(line, route.surface.radius)
    return arc, first, second, length, route.covers(lat1, lat2, line.arc)


@formula
def _direct(
    route: ShortLines, lon: Values, lat: Values, azimuth: Values, length: Values
) -> tuple[Values, ...]:
    surface = route.surface
    start = depart(surface, lat, azimuth, length)
    guess = midpoint(surface, start.great_circle((0.0, 0.0, 1.0)))
    lon2, lat2, back = start.end(
        surface, lon, route.rule.reduce(surface, start.great_circle(guess))
    )
    ordinary = (abs(azimuth) <= 720.0) & (abs(lon) <= 720.0)
    return lon2, lat2, back, route.covers(lat, lat2, start.length) & ordinary


INVERSE = Kernel(_inverse, results=3, gain=100)
REDUCTIONS = Kernel(_reductions, results=4, gain=100)
DIRECT = Kernel(_direct, results=3, gain=150)
