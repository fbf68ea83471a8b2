"""The vocabulary of formulas that run on arrays, on floats and under Numba alike.

A formula is plain arithmetic on ``np.sqrt`` and the functions below, without branches on
its values. Augmented assignment (``y *= x``) keeps NumPy in place, and costs the other two
nothing.
"""

from __future__ import annotations

import math
from typing import Any, TypeVar

import numpy as np

#: A float or an array of floats. Scalars give scalars, and arrays broadcast.
Values = Any

DEGREE = math.pi / 180
#: Added to a divisor that vanishes only together with its dividend.
TINY = 1e-300

#: The functions, and the named tuples with methods, that Numba may compile.
FORMULAS: list[Any] = []

_Formula = TypeVar("_Formula")


def formula(definition: _Formula) -> _Formula:
    """Mark a function or a named tuple as fit for compiling. It stays as it is."""
    FORMULAS.append(definition)
    return definition


def arctan2(y: Values, x: Values) -> Values:
    """NumPy's, under a name of our own for which Numba can be given vector code."""
    if isinstance(y, float) and isinstance(x, float):  # The same last digit as in scalar.py.
        return np.float64(math.atan2(y, x))
    return np.arctan2(y, x)


def sincos(angle: Values) -> tuple[Values, Values]:
    """Sine and cosine of an angle in radians."""
    if isinstance(angle, float) and math.isfinite(angle):
        return np.float64(math.sin(angle)), np.float64(math.cos(angle))
    if not isinstance(angle, np.ndarray):
        return np.sin(angle), np.cos(angle)
    # One tangent replaces two calls, and NumPy has vector code for it alone.
    tangent = np.tan(0.5 * angle)
    square = tangent * tangent
    factor = 1.0 / (1.0 + square)
    tangent *= factor
    tangent += tangent
    factor *= 1.0 - square
    return tangent, factor


@formula
def horner(coefficients: tuple[float, ...], x: Values) -> Values:
    """A polynomial of degree 1 or more, highest power first."""
    y = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        y += coefficient
        y *= x
    y += coefficients[-1]
    return y


def complex_horner(
    coefficients: tuple[complex, ...], x: Values, y: Values
) -> tuple[Values, Values]:
    """The real and the imaginary part of a complex polynomial at x + iy."""
    if isinstance(x, np.ndarray):
        z: Values = np.empty(x.shape, dtype=complex)
        z.real, z.imag = x, y
    else:
        z = complex(x, y)
    value = horner(coefficients, z)  # type: ignore[arg-type]
    return value.real, value.imag


@formula
def wrap_longitude(lon: Values) -> Values:
    """Bring degrees into [−180, 180] without rounding. Both ends keep their sign."""
    return lon - 360.0 * np.rint(lon / 360.0)
