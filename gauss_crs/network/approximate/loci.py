"""Placing one station where its lines of position cross.

A polar point is a ray with a circle, an intersection two rays, a cut of arcs two circles, and a
resection two arcs of inscribed angles. All are circles in the wider sense, a|z|² + b·z + c = 0,
so one routine crosses any two. Places are complex numbers.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Union

#: Misfits, in radians or as shares of a length, that noise and the chart can explain.
NOISE = 1e-3
#: A misfit counts no more than this, so that a blunder cannot outvote several good loci.
BLUNDER = 0.2
_MOST_CROSSED = 8

_Equation = tuple[float, complex, float]


def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


class Ray(NamedTuple):
    """The station is seen from ``origin`` in this direction."""

    origin: complex
    direction: complex

    def equation(self, zero: complex) -> _Equation:
        normal = 1j * self.direction
        return 0.0, normal, -_dot(normal, self.origin - zero)

    def misfit(self, place: complex) -> tuple[float, complex]:
        """How far a place is off, and the gradient of that."""
        sight = place - self.origin
        return cmath.phase(sight / self.direction), 1j / sight.conjugate()


class Circle(NamedTuple):
    """The station lies at this distance from ``origin``."""

    origin: complex
    radius: float

    def equation(self, zero: complex) -> _Equation:
        centre, size = self.origin - zero, 2 * self.radius
        return 1 / size, -2 * centre / size, (abs(centre) ** 2 - self.radius**2) / size

    def misfit(self, place: complex) -> tuple[float, complex]:
        sight = place - self.origin
        return math.log(abs(sight) / self.radius), 1 / sight.conjugate()


class Arc(NamedTuple):
    """At the station, ``turn`` leads from the sight of ``origin`` to that of ``target``."""

    origin: complex
    target: complex
    turn: complex

    def equation(self, zero: complex) -> _Equation:
        one, other, back = self.origin - zero, self.target - zero, self.turn.conjugate()
        size = abs(other - one)
        linear = 1j * (back * other - self.turn * one)
        return back.imag / size, linear / size, (back * other * one.conjugate()).imag / size

    def misfit(self, place: complex) -> tuple[float, complex]:
        one, other = place - self.origin, place - self.target
        return cmath.phase(other / one / self.turn), 1j / other.conjugate() - 1j / one.conjugate()


Locus = Union[Ray, Circle, Arc]


class Fix(NamedTuple):
    """One place, or two that fit equally well, each with its misfit.

    ``quality`` is the sine of the crossing angle, and much less if no third locus confirms it.
    """

    places: list[tuple[complex, float]]
    quality: float


def rivals(misfit: Any, best: float) -> Any:
    """Whether a misfit is too close to the best for a choice between them."""
    return misfit < best + min(best, BLUNDER / 2) + NOISE


def locate(loci: Sequence[Locus]) -> Fix | None:
    """The place that fits the loci best, or None if no two of them cross."""
    zero = loci[0].origin
    crossed = loci[:: math.ceil(len(loci) / _MOST_CROSSED)]
    equations = [locus.equation(zero) for locus in crossed]
    best_score, best, best_cut = math.inf, [], 0.0
    for one, other in itertools.combinations(range(len(crossed)), 2):
        places = [zero + place for place in _cross(equations[one], equations[other])]
        scored = sorted(
            ((place, total_misfit(loci, place)) for place in places if _is_clear(loci, place)),
            key=lambda pair: pair[1],
        )
        if not scored:
            continue
        gradients = [crossed[index].misfit(scored[0][0])[1] for index in (one, other)]
        cut = abs(math.sin(cmath.phase(gradients[0] * gradients[1].conjugate())))
        score = scored[0][1] + NOISE / (cut + NOISE)
        if score < best_score:
            best_score, best, best_cut = score, scored, cut
            if score < 3 * NOISE:
                break
    if not best:
        return None
    # Any other solution lies on these two loci as well, so it can only be their other crossing.
    if len(best) == 2 and rivals(best[1][1], best[0][1]):
        return Fix(best, best_cut)
    place, agreeing = _refine(loci, best[0][0])
    confidence = 1.0 if agreeing > 2 else 0.2 if agreeing == len(loci) else 0.02
    return Fix([(place, best[0][1])], best_cut * confidence)


def crossings(one: Locus, other: Locus, loci: Sequence[Locus]) -> list[complex]:
    """The places on two of a station's loci."""
    zero = one.origin
    places = [zero + place for place in _cross(one.equation(zero), other.equation(zero))]
    return [
        place
        for place in places
        if _is_clear(loci, place) and total_misfit((one, other), place) < BLUNDER
    ]


def anywhere_on(locus: Locus, step: complex) -> complex:
    """A place on a locus, chosen by a random step from its origin."""
    if isinstance(locus, Ray):
        return locus.origin + abs(step) * locus.direction
    if isinstance(locus, Circle):
        return locus.origin + locus.radius * step / abs(step)
    # The sights of target and origin stand in this ratio. Its size is free along the arc.
    ratio = locus.turn * abs(math.tan(cmath.phase(step) / 2))
    return (locus.target - ratio * locus.origin) / (1 - ratio)


def _cross(one: _Equation, other: _Equation) -> list[complex]:
    """Where two loci cross, or come nearest if noise keeps them apart."""
    if abs(one[0]) < abs(other[0]):
        one, other = other, one
    a, b, c = one
    share = other[0] / a if a else 0.0
    normal, offset = other[1] - share * b, other[2] - share * c
    if abs(normal) < 1e-12:
        return []
    foot, along = -offset * normal / abs(normal) ** 2, 1j * normal / abs(normal)
    linear = 2 * a * _dot(foot, along) + _dot(b, along)
    constant = a * abs(foot) ** 2 + _dot(b, foot) + c
    discriminant = linear**2 - 4 * a * constant
    if discriminant < 1e-20:
        return [foot - along * linear / (2 * a)] if a else []
    # This form of the roots stays exact as a circle straightens into a line.
    half = -(linear + math.copysign(math.sqrt(discriminant), linear)) / 2
    return [
        foot + along * root for root in ([constant / half, half / a] if a else [constant / half])
    ]


def _is_clear(loci: Sequence[Locus], place: complex) -> bool:
    """Whether a place is apart from all stations sighted. Loci also cross in those."""
    gaps = [abs(place - locus.origin) for locus in loci]
    gaps += [abs(place - locus.target) for locus in loci if isinstance(locus, Arc)]
    return min(gaps) > 1e-7 * max(gaps) + 1e-6


def total_misfit(loci: Sequence[Locus], place: complex) -> float:
    """How badly a place fits, in radians and shares of a length."""
    return sum(min(abs(locus.misfit(place)[0]), BLUNDER) for locus in loci)


def _refine(loci: Sequence[Locus], place: complex) -> tuple[complex, int]:
    """One least-squares step over the loci that agree with a place, and their number."""
    agreeing, size, skew, pull = 0, 0.0, 0j, 0j
    for locus in loci:
        misfit, gradient = locus.misfit(place)
        if abs(misfit) < 30 * NOISE:
            agreeing += 1
            size += abs(gradient) ** 2
            skew += gradient**2
            pull -= 2 * misfit * gradient
    determinant = size**2 - abs(skew) ** 2
    if determinant > 1e-4 * size**2:
        place += (size * pull - skew * pull.conjugate()) / determinant
    return place, agreeing
