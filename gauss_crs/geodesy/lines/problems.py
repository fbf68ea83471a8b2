"""The inverse and the direct problem of the geodesic, solved on a surface by a rule.

Arguments and results are in degrees and metres unless a comment says otherwise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ..fast.formulas import DEGREE, Values, formula, sincos, wrap_longitude
from .great_circle import Arc, arrive, join, set_out
from .rules import Reduced


class Line(NamedTuple):
    """A solved inverse problem. All angles are radians, and both azimuths look forward."""

    arc: Values
    sphere_azimuth1: Values
    sphere_azimuth2: Values
    delta1: Values
    delta2: Values
    #: The mean of 1/m.
    shrink: Values


@formula
def great_circle_between(
    surface: Any, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[Arc, Values, Values]:
    """The arc between the images of two points, and its forward azimuths in radians."""
    shift1, shift2 = surface.shift(lat1), surface.shift(lat2)
    # Differences are taken before mapping, so that none of their digits is rounded away.
    return join(
        ((lat1 + lat2) + (shift1 + shift2)) * (0.5 * DEGREE),
        ((lat2 - lat1) + (shift2 - shift1)) * DEGREE,
        wrap_longitude(lon2 - lon1) * (surface.alpha * DEGREE),
    )


@formula
def connect(
    surface: Any, rule: Any, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> Line:
    """The great circle between two points, with its reductions."""
    arc, azimuth1, azimuth2 = great_circle_between(surface, lon1, lat1, lon2, lat2)
    delta1, delta2, shrink = rule.reduce(surface, arc)
    return Line(2.0 * arc.half, azimuth1, azimuth2, delta1, delta2, shrink)


@formula
def back_azimuth(radians: Values) -> Values:
    """Degrees of the direction opposite to a forward azimuth."""
    return wrap_longitude(radians / DEGREE + 180.0)


@formula
def geodesic(line: Line, radius: Values) -> tuple[Values, Values, Values]:
    """The azimuth, the back azimuth and the length."""
    return (
        (line.sphere_azimuth1 - line.delta1) / DEGREE,
        back_azimuth(line.sphere_azimuth2 + line.delta2),
        radius * line.arc * line.shrink,
    )


@formula
def reductions(line: Line, radius: Values) -> tuple[Values, Values, Values, Values]:
    """The arc, and sphere minus ellipsoid for both azimuths and the length."""
    length = radius * line.arc * (1.0 - line.shrink)
    return line.arc / DEGREE, line.delta1 / DEGREE, -line.delta2 / DEGREE, length


@formula
class Departure(NamedTuple):
    """A direct problem whose reductions are still to be found."""

    #: Of the latitude on the sphere.
    sin_lat: Values
    cos_lat: Values
    #: The geodesic's, in radians.
    azimuth: Values
    #: The geodesic's, in radii of the sphere.
    length: Values

    def great_circle(self, reduced: Reduced) -> Arc:
        """The great circle, if these are its reductions."""
        delta1, _, shrink = reduced
        return set_out(self.sin_lat, self.cos_lat, self.azimuth + delta1, self.length / shrink)

    def end(self, surface: Any, lon: Values, reduced: Reduced) -> tuple[Values, Values, Values]:
        """Longitude, latitude and back azimuth of the end, if these are its reductions."""
        delta1, delta2, shrink = reduced
        east, lat, azimuth = arrive(
            self.sin_lat, self.cos_lat, self.azimuth + delta1, self.length / shrink
        )
        lat /= DEGREE
        return (
            wrap_longitude(lon + east / (surface.alpha * DEGREE)),
            lat + surface.shift_back(lat),
            back_azimuth(azimuth + delta2),
        )


@formula
def depart(surface: Any, lat: Values, azimuth: Values, length: Values) -> Departure:
    sin_lat, cos_lat = sincos((lat + surface.shift(lat)) * DEGREE)
    return Departure(sin_lat, cos_lat, azimuth * DEGREE, length / surface.radius)
