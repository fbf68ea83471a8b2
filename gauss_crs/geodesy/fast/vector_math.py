"""Sine, cosine and arctangent without calls or jumps, for compiled loops only.

Numba hands these functions to the C library one value at a time, which keeps a loop from
using vector instructions. Both are good to two units in the last place of 1.
"""

from __future__ import annotations

import math

import numpy as np

from .formulas import TINY, horner

_State = tuple[float, float, float, float]

# π/2 in two parts; small multiples of the first are exact.
_QUARTER_TURN, _QUARTER_TURN_REST = 1.5707963267341256, 6.077100506506192e-11

# Taylor series in x², long enough for |x| ≤ π/4, and for the arctangent |x| ≤ tan(π/16).
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_ARCTANGENT = tuple((-1) ** n / (2 * n + 1) for n in range(10, -1, -1))

_TAN_1, _TAN_2, _TAN_3 = (math.tan(n * math.pi / 16) for n in (1, 2, 3))


def sincos(angle: float) -> tuple[float, float]:
    """For angles of up to a few turns."""
    quarters = np.rint(angle * (2 / math.pi))
    x = (angle - quarters * _QUARTER_TURN) - quarters * _QUARTER_TURN_REST
    sine, cosine = x * horner(_SINE, x * x), horner(_COSINE, x * x)
    quadrant = quarters - 4.0 * np.floor(0.25 * quarters)
    odd = (quadrant == 1.0) | (quadrant == 3.0)
    first, second = (cosine if odd else sine), (-sine if odd else cosine)
    sign = -1.0 if quadrant >= 2.0 else 1.0
    return sign * first, sign * second


def arctan2(y: float, x: float) -> float:
    """For finite arguments."""
    steep = abs(y) > abs(x)
    small, large = (abs(x) if steep else abs(y)), (abs(y) if steep else abs(x))
    # Measure from the nearest of 0, π/8 and π/4.
    beyond_first, beyond_second = small > _TAN_1 * large, small > _TAN_3 * large
    tangent = 1.0 if beyond_second else (_TAN_2 if beyond_first else 0.0)
    start = math.pi / 4 if beyond_second else (math.pi / 8 if beyond_first else 0.0)
    t = (small - tangent * large) / (large + tangent * small + TINY)
    angle = start + t * horner(_ARCTANGENT, t * t)
    angle = math.pi / 2 - angle if steep else angle
    return math.copysign(math.pi - angle if x < 0.0 else angle, y)


def complex_horner(coefficients: tuple[complex, ...], x: float, y: float) -> tuple[float, float]:
    """Goertzel's recurrence: four multiply-adds a term, in two chains that run side by side."""
    norm, first, last = x * x + y * y, coefficients[0], coefficients[-1]
    real, imag, real_before, imag_before = goertzel(
        coefficients[1:-1], x + x, norm, (first.real, first.imag, 0.0, 0.0)
    )
    return (
        (x * real - y * imag - norm * real_before) + last.real,
        (x * imag + y * real - norm * imag_before) + last.imag,
    )


def goertzel(terms: tuple[complex, ...], twice_x: float, norm: float, state: _State) -> _State:
    """One step, then the rest. A long loop would stay rolled, and never become vector code."""
    real, imag, real_before, imag_before = state
    real_next = twice_x * real + (terms[0].real - norm * real_before)
    imag_next = twice_x * imag + (terms[0].imag - norm * imag_before)
    return goertzel(terms[1:], twice_x, norm, (real_next, imag_next, real, imag))
