"""Gauss's auxiliary angles and power series (1843, art. 4 and 6–9).

The series come from the differential equations of the mapping, by arithmetic on truncated power
series. So they are its exact Taylor coefficients, to any order, and nothing is differenced.
"""

from __future__ import annotations

import math
from numbers import Integral
from typing import Callable, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ...errors import GaussError, unknown
from ..mappings.conformal import ConformalSphere, GaussSphere
from .spheres import SphereLike, sphere_for

HIGHEST_ORDER = 30
#: The radians in one unit of the variable, and in one unit of a resulting angle.
_UNITS = {
    "degrees": (math.radians(1), math.radians(1)),
    "radians": (1.0, 1.0),
    "gauss": (math.radians(100), math.radians(1 / 3600)),
}


class AuxiliaryAngles(NamedTuple):
    """In degrees. They give α = 1/cos ζ and tan ½(P − Q) = tan ½ζ tan ½η."""

    #: sin ε = e.
    epsilon: float
    #: tan ζ = tan ε cos²P.
    zeta: float
    #: tan η = sin ζ tan P.
    eta: float
    #: sin θ = e sin P.
    theta: float


def auxiliary_angles(sphere: SphereLike) -> AuxiliaryAngles:
    """The angles by which Gauss finds the constants of his sphere (1843, art. 4).

    Parameters
    ----------
    sphere
        A Gauss sphere, or its name.

    Returns
    -------
    AuxiliaryAngles
        ``epsilon``, ``zeta``, ``eta`` and ``theta``, in degrees.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.auxiliary_angles("hannover").zeta, 6)
    1.724112
    """
    mapping = sphere_for("the auxiliary angles", sphere, GaussSphere)
    e, parallel = mapping.ellipsoid.eccentricity, math.radians(mapping.normal_latitude)
    epsilon = math.asin(e)
    zeta = math.atan(math.tan(epsilon) * math.cos(parallel) ** 2)
    eta = math.atan(math.sin(zeta) * math.tan(parallel))
    theta = math.asin(e * math.sin(parallel))
    return AuxiliaryAngles(*map(math.degrees, (epsilon, zeta, eta, theta)))


class Series(NamedTuple):
    """NumPy polynomials in p = φ − P or q = b − Q. Call one, or read its ``coef``."""

    q_of_p: Polynomial
    p_of_q: Polynomial
    #: log₁₀ m.
    log_scale_of_p: Polynomial
    log_scale_of_q: Polynomial


def series(sphere: SphereLike, order: int = 5, *, units: str = "degrees") -> Series:
    """The Taylor series of a conformal sphere about its normal parallel (Gauss 1843, art. 6–9).

    Unless α = 1, they converge only as far as the nearer pole is from the normal parallel.

    Parameters
    ----------
    sphere
        A conformal sphere, or its name.
    order
        The highest power, up to 30.
    units
        ``"degrees"``, ``"radians"`` or ``"gauss"``. With the last the variable counts hundreds of
        degrees and a resulting angle is in arcseconds, as Gauss prints them.

    Returns
    -------
    Series
        The NumPy polynomials ``q_of_p``, ``p_of_q``, ``log_scale_of_p`` and ``log_scale_of_q``,
        where p = φ − P, q = b − Q, and the logarithm is to the base 10.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(float(classical.series("hannover", units="gauss").q_of_p.coef[1]), 3)
    359556.694
    """
    mapping = sphere_for("the series", sphere, ConformalSphere)
    if not isinstance(order, Integral) or not 1 <= order <= HIGHEST_ORDER:
        raise GaussError(
            f"The order must be a whole number from 1 to {HIGHEST_ORDER}, not {order!r}."
        )
    if units not in _UNITS:
        raise unknown("units", units, _UNITS)
    if abs(mapping.normal_latitude) == 90:
        raise GaussError("The series need a normal parallel that is not a pole.")
    terms = _in_radians(mapping, int(order) + 1)
    variable, angle = _UNITS[units]
    powers = variable ** np.arange(order + 1)
    divisors = (angle, angle, math.log(10), math.log(10))
    return Series(*(Polynomial(t * powers / d) for t, d in zip(terms, divisors)))


def _in_radians(sphere: ConformalSphere, size: int) -> tuple[np.ndarray, ...]:
    """q(p), p(q), ln m(p) and ln m(q), each as its first coefficients."""
    e2, alpha = sphere.ellipsoid.eccentricity_squared, sphere.alpha
    sin_lat, cos_lat = _sine_and_cosine(sphere.normal_latitude, size)
    sin_image, cos_image = _sine_and_cosine(sphere.sphere_normal_latitude, size)
    # dψ/dφ = (1 − e²) / ((1 − e² sin²φ) cos φ).
    isometric = (1 - e2) * _reciprocal(cos_lat - e2 * _times(cos_lat, _times(sin_lat, sin_lat)))

    def slope(q: np.ndarray) -> np.ndarray:
        """db/dφ = α cos b dψ/dφ."""
        return alpha * _times(_at(cos_image, q), isometric)

    q = _solve(slope, size)
    inverse_slope = _reciprocal(slope(q))
    p = _solve(lambda p: _at(inverse_slope, p), size)
    # d ln m / dφ = (sin φ − α sin b) dψ/dφ.
    log_scale = _integral(_times(sin_lat - alpha * _at(sin_image, q), isometric))
    log_scale[0] = math.log(sphere.scale(sphere.normal_latitude))
    return q, p, log_scale, _at(log_scale, p)


def _sine_and_cosine(degrees: float, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Their series about an angle."""
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    derivatives = np.resize([sine, cosine, -sine, -cosine], size + 1)
    factorials = np.array([float(math.factorial(power)) for power in range(size)])
    return derivatives[:-1] / factorials, derivatives[1:] / factorials


def _times(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.convolve(one, other)[: len(one)]


def _reciprocal(terms: np.ndarray) -> np.ndarray:
    result = np.zeros_like(terms)
    result[0] = 1 / terms[0]
    for power in range(1, len(terms)):
        result[power] = -(terms[power:0:-1] @ result[:power]) / terms[0]
    return result


def _at(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """One series at another, which has no constant term."""
    result = np.zeros_like(outer)
    for term in outer[::-1]:
        result = _times(result, inner)
        result[0] += term
    return result


def _integral(terms: np.ndarray) -> np.ndarray:
    return np.append(0.0, terms[:-1] / np.arange(1, len(terms)))


def _solve(slope: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """The series with y(0) = 0 and y′ = slope(y). Each of Picard's steps settles one power."""
    terms = np.zeros(size)
    for _ in range(size):
        terms = _integral(slope(terms))
    return terms
