"""Three ways to solve a triangle on the unit sphere, in radians (Württemberg rules).

The sides a, b, c face the angles A, B, C. Where there is no triangle, the result is NaN or out
of range, and the caller says so.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Values

_MOST_STEPS = 60


class Solution(NamedTuple):
    arcs: Sequence[Values]
    angles: Sequence[Values]
    excess: Values


def exact_excess(a: Values, b: Values, C: Values) -> Values:
    """E from two sides and their angle."""
    product = np.tan(a / 2) * np.tan(b / 2)
    return 2 * np.arctan2(product * np.sin(C), 1 + product * np.cos(C))


def sine_deficit(arc: Values) -> Values:
    """The first term of arc − sin arc: Soldner's additament."""
    return arc**3 / 6


def _unsettled(now: Values, before: Values) -> Values:
    return np.abs(now - before) > 1e-14


def _napier(outer: Values, one: Values, other: Values) -> tuple[Values, Values]:
    """Napier's analogies: the sides that face two angles, from half the side between them."""
    total, gap = (one + other) / 2, (one - other) / 2
    mean = np.arctan2(np.sin(outer) * np.cos(gap), np.cos(outer) * np.cos(total))
    half_difference = np.arctan2(np.sin(outer) * np.sin(gap), np.cos(outer) * np.sin(total))
    return mean + half_difference, mean - half_difference


class Method(ABC):
    """One method for each choice of given parts."""

    @abstractmethod
    def _sine(self, arc: Values) -> Values:
        """What stands for the sine of a side."""

    def _excess(self, a: Values, b: Values, C: Values) -> Values:
        return a * b * np.sin(C) / 2

    @abstractmethod
    def from_base(self, c: Values, A: Values, B: Values, C: Values) -> Solution:
        """From one side and three angles, which share their misclosure, or with B or C None."""

    @abstractmethod
    def from_included_angle(self, a: Values, b: Values, C: Values) -> Solution:
        """From two sides and the angle between them."""

    def from_sides(self, a: Values, b: Values, c: Values) -> Solution:
        angles = self._half_angle_rule(a, b, c)
        return Solution((a, b, c), angles, self._excess(a, b, angles[2]))

    def _half_angle_rule(self, a: Values, b: Values, c: Values) -> list[Values]:
        rests = [self._sine(twice / 2) for twice in (b + c - a, c + a - b, a + b - c)]
        inradius = np.sqrt(rests[0] * rests[1] * rests[2] / self._sine((a + b + c) / 2))
        return [2 * np.arctan2(inradius, rest) for rest in rests]


class Exact(Method):
    """Spherical trigonometry."""

    def _sine(self, arc: Values) -> Values:
        return np.sin(arc)

    def _excess(self, a: Values, b: Values, C: Values) -> Values:
        return exact_excess(a, b, C)

    def from_base(self, c: Values, A: Values, B: Values, C: Values) -> Solution:
        if B is None:
            # The sine rule gives a, and then Napier's analogy b.
            a = np.arcsin(np.sin(c) * np.sin(A) / np.sin(C))
            b = 2 * np.arctan(np.tan((a + c) / 2) * np.cos((A + C) / 2) / np.cos((A - C) / 2))
            excess = exact_excess(a, b, C)
            return Solution((a, b, c), (A, np.pi + excess - A - C, C), excess)
        share: Values = 0.0
        for _ in range(_MOST_STEPS):
            a, b = _napier(c / 2, A - share, B - share)
            excess = exact_excess(b, c, A - share)
            third = np.pi + excess - (A + B - 2 * share)
            if C is None:
                break
            # Newton's method: the third angle falls by cos b for each radian that A grows.
            share, before = share + (C - share - third) / (1 + np.cos(a) + np.cos(b)), share
            if not np.any(_unsettled(share, before)):
                break
        return Solution((a, b, c), (A - share, B - share, third), excess)

    def from_included_angle(self, a: Values, b: Values, C: Values) -> Solution:
        A, B = _napier((np.pi - C) / 2, a, b)
        haversine = np.sin((a - b) / 2) ** 2 + np.sin(a) * np.sin(b) * np.sin(C / 2) ** 2
        return Solution((a, b, 2 * np.arcsin(np.sqrt(haversine))), (A, B, C), exact_excess(a, b, C))


class PlaneMethod(Method):
    """What Legendre and Soldner share: the plane sine rule, and E = ½ ab sin C."""

    #: The part of the excess that each angle loses before it enters the sine rule.
    _share: float

    @abstractmethod
    def _arc(self, sine: Values) -> Values:
        """The inverse of ``_sine``."""

    def from_base(self, c: Values, A: Values, B: Values, C: Values) -> Solution:
        given = (A, B, C)
        total = sum(angle for angle in given if angle is not None)
        excess: Values = 0.0
        for _ in range(_MOST_STEPS):
            lack = np.pi + excess - total
            share = 0.0 if B is None or C is None else lack / 3
            angles = [lack if angle is None else angle + share for angle in given]
            sines = [np.sin(angle - self._share * excess) for angle in angles]
            a, b = (self._arc(self._sine(c) * sine / sines[2]) for sine in sines[:2])
            excess, before = self._excess(a, b, angles[2]), excess
            if not np.any(_unsettled(excess, before)):
                break
        return Solution((np.where(_unsettled(excess, before), np.nan, a), b, c), angles, excess)

    def from_included_angle(self, a: Values, b: Values, C: Values) -> Solution:
        excess = self._excess(a, b, C)
        loss = self._share * excess
        # The tangent rule parts the sum of the other two angles, each less its loss.
        mean = (np.pi + excess - C) / 2 - loss
        one, other = self._sine(a), self._sine(b)
        gap = np.arctan((one - other) / (one + other) * np.tan(mean))
        sine = (one + other) * np.sin(C - loss) / (2 * np.sin(mean) * np.cos(gap))
        return Solution((a, b, self._arc(sine)), (mean + gap + loss, mean - gap + loss, C), excess)


class Legendre(PlaneMethod):
    """The sides stay, and each angle loses a third of the excess."""

    _share = 1 / 3

    def _sine(self, arc: Values) -> Values:
        return arc

    def _arc(self, sine: Values) -> Values:
        return sine

    def from_sides(self, a: Values, b: Values, c: Values) -> Solution:
        _, plane, excess = super().from_sides(a, b, c)
        return Solution((a, b, c), [angle + excess / 3 for angle in plane], excess)


class Soldner(PlaneMethod):
    """The angles stay, and each side loses its additament.

    With three sides the sine rule cannot begin. The additaments then enter the half-angle rule.
    """

    _share = 0.0

    def _sine(self, arc: Values) -> Values:
        return arc - sine_deficit(arc)

    def _arc(self, sine: Values) -> Values:
        # The additament to add back is that of the side itself: the root of a cubic equation.
        return 8**0.5 * np.sin(np.arcsin(3 * sine / 8**0.5) / 3)


METHODS: dict[str, Method] = {"legendre": Legendre(), "soldner": Soldner(), "exact": Exact()}
