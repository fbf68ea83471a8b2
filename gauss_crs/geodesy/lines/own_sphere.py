"""The fast route anywhere on Earth: each line on a Gauss sphere of its own, by short series.

The sphere's normal parallel P is the line's mean latitude, or in the direct problem that of its
start. The spherical triangle is solved in full. What the ellipsoid adds, the shift of latitude and
the reductions, is a Taylor series of the geodesic's differential equations in two small arcs on
the sphere, x to the north and y to the east. With V² = 1 + n, its coefficients hold only

    n = e′² cos²P,      t = tan Q = tan P / V,      m = n t².

The series end where the rest is below 10 nm on the Earth, for the lines that ``_within`` admits.
All angles along a line are small, so their functions are short series too.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..fast.formulas import DEGREE, TINY, Values, arctan2, formula, horner, sincos, wrap_longitude
from ..fast.runner import Kernel

#: The series leave out powers of e² that would matter on a flatter ellipsoid.
_FLATTEST = 1 / 280
#: The longest arc in radians, at the equator and as a share of the distance from a pole. They
#: admit 200 km at the equator and 110 km at 80°, or in the direct problem 140 km and 100 km.
INVERSE_REACH, DIRECT_REACH = (0.032, 0.12), (0.022, 0.13)
#: Nearer to a pole than this latitude, a longitude is more convention than measure.
_HIGHEST = 89.999

# Series in the square of the argument, highest power first. The odd functions are divided by the
# argument.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in (3, 2, 1, 0))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in (3, 2, 1, 0))
_ARCSINE = (5 / 112, 3 / 40, 1 / 6, 1.0)
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in (5, 4, 3, 2, 1, 0))
# The cosine of an angle, and the tangent of its half, from its sine.
_COSINE_BY_SINE, _HALF_TANGENT = (-1 / 16, -1 / 8, -1 / 2, 1.0), (1 / 16, 1 / 8, 1 / 2)


class OwnSpheres(NamedTuple):
    """What the kernels need to know of the ellipsoid and of the caller's wishes."""

    #: a²/b, in metres.
    polar_radius: float
    #: e′².
    second_eccentricity_squared: float
    #: Degrees by which the azimuth at the end is turned: 180 to look back, 0 to look forward.
    turn: float


def own_spheres(a: float, f: float, back_azimuth: bool = True) -> OwnSpheres | None:
    """The constants for an ellipsoid, or None if the series do not hold on it."""
    if not (a > 0 and 0 <= f <= _FLATTEST):
        return None
    return OwnSpheres(a / (1 - f), f * (2 - f) / (1 - f) ** 2, 180.0 if back_azimuth else 0.0)


class _Sphere(NamedTuple):
    """Gauss's sphere at P, in the symbols above."""

    sin: Values
    cos: Values
    n: Values
    m: Values
    v: Values
    over_v: Values
    #: A, in metres.
    radius: Values


@formula
def _sphere_at(route: OwnSpheres, lat: Values) -> _Sphere:
    sin, cos = sincos(lat * DEGREE)
    n = cos * cos
    n *= route.second_eccentricity_squared
    v = np.sqrt(1.0 + n)
    over_v = 1.0 / v
    over_square = over_v * over_v
    m = route.second_eccentricity_squared - n
    m *= over_square
    return _Sphere(sin, cos, n, m, v, over_v, route.polar_radius * over_square)


@formula
def _within(reach: tuple[float, float], lat: Values, cos: Values, arc_squared: Values) -> Values:
    """Whether (arc / longest)² + (arc tan P / share)² is at most 1."""
    equator, pole = 1.0 / (reach[0] * reach[0]), 1.0 / (reach[1] * reach[1])
    square = cos * cos
    return (arc_squared * (pole + (equator - pole) * square) <= square) & (abs(lat) <= _HIGHEST)


@formula
def _arctan(tangent: Values) -> Values:
    angle = horner(_ARCTANGENT, tangent * tangent)
    angle *= tangent
    return angle


@formula
def _turned(route: OwnSpheres, azimuth: Values) -> Values:
    """The azimuth at the end. As in pyproj, the opposite of 0° is +180°."""
    return azimuth + (route.turn - (2.0 * route.turn) * (azimuth > 0.0))


@formula
def _about_the_middle(
    route: OwnSpheres, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[_Sphere, Values, Values, Values, Values]:
    """The sphere, then x, y and t y for half the line, and whether the series hold for it."""
    lat, east = 0.5 * (lat1 + lat2), lon2 - lon1
    sphere = _sphere_at(route, lat)
    x = (lat2 - lat1) * (0.5 * DEGREE)
    x *= sphere.over_v
    half_east = wrap_longitude(east) * (0.5 * DEGREE)
    y = half_east * sphere.cos
    y *= sphere.v
    half_east *= sphere.sin
    # A difference of many turns has lost digits.
    valid = _within(INVERSE_REACH, lat, sphere.cos, 4.0 * (x * x + y * y)) & (abs(east) <= 500.0)
    return sphere, x, y, half_east, valid


@formula
def _inverse(
    route: OwnSpheres, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[Values, ...]:
    """Gauss's mid-latitude formulas, as in ``great_circle.join``, with the series multiplied in."""
    sphere, x, y, ty, valid = _about_the_middle(route, lon1, lat1, lon2, lat2)
    n, m = sphere.n, sphere.m
    xx, yy, mn = x * x, y * y, m * n
    # Half the difference of longitude on the sphere is √(y² + t² y²).
    east_squared = yy + ty * ty
    sinc_east, cos_east = horner(_SINE, east_squared), horner(_COSINE, east_squared)
    myy, mixed = m * yy, 4 / 15 * m * yy * yy

    # With h the arc and Z the mean azimuth, these become sin ½h cos Z and sin ½h sin Z.
    along = xx * (
        1 / 120 + m * (7 / 20 + 3 / 8 * m - 71 / 20 * n) + n * (11 / 40 * n - 7 / 20) - xx / 5040
    )
    along += 0.5 * (n - m) + 2.0 * mn - 1 / 6
    along += yy * (8 / 15 * m + 2 / 15 * n + 6 / 5 * mn)
    along *= xx
    along += mixed + 1.0
    along *= x * cos_east

    across = xx * (m * (4 / 15 + 15 / 8 * m - 29 / 10 * n) - 0.1 * n)
    across -= 1.5 * m + 2 / 15 * myy
    across *= xx
    across += 1.0
    across *= y * sinc_east

    # The tangent of half the angle by which the azimuth grows.
    tangent = xx * (5 / 24 + 73 / 180 * n - 1 / 3 * m + 61 / 720 * xx)
    tangent += 0.5 + n * (5 / 6 - 2 / 15 * yy) - 2 / 3 * myy
    tangent *= xx
    tangent += 1.0 - mixed
    tangent *= ty * sinc_east / cos_east

    square = along * along + across * across
    length = horner(_ARCSINE, square)
    length *= np.sqrt(square)
    length *= 2.0 * sphere.radius
    mean, half_turn = arctan2(across, along), _arctan(tangent)
    first, second = (mean - half_turn) * (1 / DEGREE), (mean + half_turn) * (1 / DEGREE)
    return first, _turned(route, second), length, valid & (square > 0.0)


@formula
def _image_of_end(sphere: _Sphere, t: Values, x: Values, y: Values) -> tuple[Values, ...]:
    """For the geodesic that sets out with x = (s/A) cos z and y = (s/A) sin z.

    Returns sin h cos z and sin h sin z of the great circle to the image of its end, and the angle
    by which the geodesic's azimuth at that end exceeds z plus the turn of the great circle.
    """
    n, m = sphere.n, sphere.m
    xx, yy, xy, mn, mt, ntx = x * x, y * y, x * y, m * n, m * t, n * t * x
    sinc = horner(_SINE, xx + yy)
    # The terms that grow towards a pole are powers of x + iy.
    real2, real3, imaginary3 = xx - yy, x * (xx - 3.0 * yy), y * (3.0 * xx - yy)

    north = ntx * (xx * (17 / 180 * xx + 7 / 30 * yy) - 11 / 180 * yy * yy - 1 / 6 * real2)
    north += m * yy * (0.3 * xx - 0.1 * yy) + (0.2 * mn - 1 / 30 * n) * xx * real2
    north += sinc
    north *= x
    north -= 1 / 60 * mt * (real3 * real3 - imaginary3 * imaginary3)

    east = ntx * (1 / 18 * xx + 23 / 90 * yy - 1 / 3)
    east += xx * (0.4 * mn - 0.1 * m - 1 / 15 * n) + 0.3 * m * yy
    east *= xx
    east += sinc
    east *= y
    east -= 1 / 30 * mt * real3 * imaginary3

    turn = xy * ((mn - 1 / 6 * n) * xx - 0.5 * m * real2 - 2 / 3 * ntx)
    turn -= mt * (0.2 * real3 * xy + 0.1 * imaginary3 * real2)
    return north, east, turn


@formula
def _latitude_gained(sphere: _Sphere, t: Values, sine: Values) -> Values:
    """φ − P in radians, from sin (b − Q)."""
    n, m = sphere.n, sphere.m
    mn, nt = m * n, n * t
    series = (
        5 / 112 + 53 / 560 * m - 13 / 240 * n,
        t * (1 / 60 * m + n * (0.1 + 37 / 60 * m - 103 / 180 * n)),
        3 / 40
        + m * (3 / 20 + 3 / 8 * m)
        + n * (19 / 40 * n - 7 / 60)
        + mn * (21 / 4 * m - 157 / 20 * n - 29 / 10),
        nt * (1 / 6 + 19 / 8 * n - 15 / 8 * m - 35 / 8 * mn),
        1 / 6 + 0.5 * (m - n) + 2.5 * mn,
        -1.5 * nt,
        1.0,
    )
    return horner(series, sine) * sine * sphere.v


@formula
def _direct(
    route: OwnSpheres, lon: Values, lat: Values, azimuth: Values, length: Values
) -> tuple[Values, ...]:
    """Gauss's fourth method (1843, art. 16), which finds the small differences themselves."""
    sphere = _sphere_at(route, lat)
    wrapped = wrap_longitude(azimuth)
    sin_azimuth, cos_azimuth = sincos(wrapped * DEGREE)
    arc = length * (1.0 + sphere.n) * (1.0 / route.polar_radius)
    t = sphere.sin * sphere.over_v / sphere.cos
    north, east, turn = _image_of_end(sphere, t, arc * cos_azimuth, arc * sin_azimuth)

    over_alpha = 1.0 / np.sqrt(1.0 + sphere.n * sphere.cos * sphere.cos)
    sin_start, cos_start = sphere.sin * over_alpha, sphere.cos * sphere.v * over_alpha
    # Seen along the axis, the end lies at (outward, east). That gives tan ½Δl, and sin (b − Q).
    east_squared = east * east
    outward = cos_start * horner(_COSINE_BY_SINE, north * north + east_squared) - sin_start * north
    tangent = east / (outward + np.sqrt(outward * outward + east_squared))
    sine = north - sin_start * tangent * east
    half_north = sine * horner(_HALF_TANGENT, sine * sine)
    turn += 2.0 * _arctan(tangent * (sin_start + cos_start * half_north))

    lon2 = wrap_longitude(lon + _arctan(tangent) * (2 / DEGREE) * over_alpha)
    lat2 = lat + _latitude_gained(sphere, t, sine) * (1 / DEGREE)
    ordinary = (abs(azimuth) <= 720.0) & (abs(lon) <= 500.0)
    valid = _within(DIRECT_REACH, lat, sphere.cos, arc * arc) & ordinary
    return lon2, lat2, _turned(route, wrapped + turn * (1 / DEGREE)), valid


@formula
def _bulge(
    route: OwnSpheres, lon1: Values, lat1: Values, lon2: Values, lat2: Values
) -> tuple[Values, ...]:
    """The square metres by which an eastward line runs north of its mean latitude, on balance."""
    sphere, x, y, ty, valid = _about_the_middle(route, lon1, lat1, lon2, lat2)
    n, m = sphere.n, sphere.m
    xx, yy = x * x, y * y
    # On the sphere it is the line's turn less the parallel's. That difference needs every digit.
    east = np.sqrt(yy + ty * ty) + TINY
    excess = np.arctan(ty * (np.tan(east) / east) / np.cos(x)) - ty
    by_n = 1.5 + xx * (31 / 60 + 11 / 8 * n + 1579 / 5040 * xx + 43 / 420 * yy)
    by_n += yy * (11 / 30 + 3 / 35 * yy)
    by_m = xx * (n * (2.5 * n - 1.0) - 0.5 - 4 / 15 * xx - 86 / 45 * yy) - yy * (1.0 + 37 / 30 * yy)
    by_m += ty * ty * (1 / 3 * xx + 1 / 5 * yy)
    excess += ty * (xx * (n * by_n + m * by_m) - 4 / 35 * m * yy * yy * yy)
    return 2.0 * sphere.radius * sphere.radius * excess, valid


def ends_are_near(route: OwnSpheres, lon1: float, lat1: float, lon2: float, lat2: float) -> bool:
    """A quick guess whether ``INVERSE`` takes this line."""
    cos = math.cos(lat1 % 360 * DEGREE)  # The remainder makes NaN of an infinity.
    arc = math.hypot(((lon2 - lon1 + 180) % 360 - 180) * cos, lat2 - lat1) * DEGREE
    return _within(INVERSE_REACH, lat1, cos, arc * arc)


def way_is_short(route: OwnSpheres, lon: float, lat: float, azimuth: float, length: float) -> bool:
    """A quick guess whether ``DIRECT`` takes this line."""
    arc = length / route.polar_radius
    return _within(DIRECT_REACH, lat, math.cos(lat % 360 * DEGREE), arc * arc)


INVERSE = Kernel(_inverse, results=3, gain=100)
DIRECT = Kernel(_direct, results=3, gain=150)
BULGE = Kernel(_bulge, results=1, gain=0)
