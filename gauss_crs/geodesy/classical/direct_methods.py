"""Gauss's five solutions of the direct problem on the sphere (1843, art. 16).

His conventions hold in this file, in radians. From the latitude S, the azimuth T counted from
south through west, and the arc r, each method finds the westward difference of longitude L, the
latitude S′ and the forward azimuth T′.

The formulas stand as he gives them, and so keep their weak spots. Where one gives only a sine,
the quadrant is taken from the sign of the cosine, as one would have read it from a
sketch. Where one multiplies a vanishing cosine by a growing tangent, that cosine is carried as a
number: the cosine of a rounded angle near 90° would have no correct digit.
"""

from __future__ import annotations

import numpy as np
from numpy import arctan, arctan2, cos, exp, sin, tan

from ..arrays import Values

#: L, S′ and T′.
End = tuple[Values, Values, Values]


def _arcsine(sine: Values, cosine_sign: Values) -> Values:
    angle = np.arcsin(np.clip(sine, -1, 1))
    return np.where(cosine_sign < 0, np.pi - angle, angle)


def _sine_and_cosine(y: Values, x: Values) -> tuple[Values, Values]:
    """Of the angle whose tangent is y/x."""
    length = np.hypot(y, x)
    return y / length, x / length


def _foot(S: Values, T: Values, r: Values) -> tuple[Values, Values, Values]:
    """s, the arc to the foot of the perpendicular from the end to the meridian; sin L; cos L."""
    # sin s is carried, as s itself rounds to 180° on a long line that runs east or west.
    sin_s, cos_s = _sine_and_cosine(cos(T) * sin(r), cos(r))
    s = arctan2(sin_s, cos_s)
    return s, *_sine_and_cosine(tan(T) * sin_s, cos(S - s))


def first(S: Values, T: Values, r: Values) -> End:
    """By a perpendicular from the end to the meridian. T′ comes from its sine."""
    s, sin_L, cos_L = _foot(S, T, r)
    slope = cos_L * tan(S - s)
    southward = cos(r) * cos(S) * cos(T) + sin(r) * sin(S)
    heading = _arcsine(sin(T) * cos(S) * np.hypot(1, slope), southward)
    return arctan2(sin_L, cos_L), arctan(slope), heading


def second(S: Values, T: Values, r: Values) -> End:
    """By a perpendicular from the pole to the line. L comes from its sine."""
    sin_R, cos_R = _sine_and_cosine(sin(S), cos(S) * cos(T))
    rest = arctan2(sin_R, cos_R) - r
    sin_heading, cos_heading = _sine_and_cosine(tan(T) * cos_R, cos(rest))
    slope = cos_heading * tan(rest)
    near_side = cos(r) * cos(S) + sin(r) * sin(S) * cos(T)
    L = _arcsine(sin(r) * sin(T) * np.hypot(1, slope), near_side)
    return L, arctan(slope), arctan2(sin_heading, cos_heading)


def third(S: Values, T: Values, r: Values) -> End:
    """By the equations for half angles. L and S′ − S are differences of large angles."""
    plus, minus = np.pi / 4 + (S + r) / 2, np.pi / 4 + (S - r) / 2
    upper = sin(plus) * sin(T / 2), sin(minus) * cos(T / 2)
    lower = cos(plus) * sin(T / 2), cos(minus) * cos(T / 2)
    half_sum, half_difference = arctan2(*upper), arctan2(*lower)
    c = arctan2(np.hypot(*upper), np.hypot(*lower))
    return half_sum - half_difference, 2 * c - np.pi / 2, half_sum + half_difference


def fourth(S: Values, T: Values, r: Values) -> End:
    """As the first, but S′ and T′ come from the small corrections σ, t and τ."""
    # On a meridian across the pole, tan t tan ½L is 0 × ∞. Its limit is found just beside it.
    T = np.where(np.abs(T) < 1e-100, 1e-100, T)
    s, sin_L, cos_L = _foot(S, T, r)
    foot, aside = S - s, sin(T) * sin(r)
    tan_half_L = np.where(cos_L > 0, sin_L / (1 + cos_L), (1 - cos_L) / sin_L)
    cos_aside = np.hypot(cos(T) * sin(r), cos(r))
    t = arctan2(aside * sin(foot), cos(foot))
    tau = _arcsine(sin(T) * tan(r / 2) * sin(s), cos(s) + cos_aside)
    sigma = _arcsine(
        aside * sin(foot) * tan_half_L,
        cos(foot) * np.hypot(aside, cos_aside * cos(foot)) + cos_aside * sin(foot) ** 2,
    )
    lat = foot - sigma
    return arctan2(sin_L, cos_L), arctan2(sin(lat), np.abs(cos(lat))), T - t - tau


def fifth(S: Values, T: Values, r: Values) -> End:
    """The series of the fourth. It drops the fifth powers of r and L."""
    s0, v = r * cos(T), r * sin(T)
    s = s0 * exp((r**2 - s0**2) / 3)
    t0, L0 = v * tan(S - s), v / cos(S - s)
    t = t0 * exp(-(r**2) / 6 - t0**2 / 3)
    L = L0 * exp(-(s0**2) / 6 - t0**2 / 3)
    sigma = v * t0 / 2 * exp(-(r**2) / 12 - s0**2 / 4 - t0**2 / 4)
    tau = v * s0 / 2 * exp(5 * r**2 / 12 - s0**2 / 2)
    return L, S - s - sigma, T - t - tau
