"""The four ways to reduce a great circle to the geodesic (Gauss 1843, art. 11–15; Frischauf 1909a).

Along the arc h, u = g sin z is the curvature of the geodesic's image, with g = d ln m / db.
A rule gives δ₁, δ₂ and the mean of 1/m. The geodesic then has the forward azimuths z₁ − δ₁ and
z₂ + δ₂, and the length A h mean(1/m).
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..fast.formulas import TINY, Values, formula, sincos
from .great_circle import Arc

#: δ₁ and δ₂ in radians, and the mean of 1/m.
Reduced = tuple[Values, Values, Values]


def _at_ends(surface: Any, arc: Arc) -> tuple[Values, Values, Values, Values]:
    """1/m and u at the start, and at the end."""
    start, end = arc.sines_of_latitude(arc.sin_half, arc.cos_half)
    return (*surface.sample(start, arc.clairaut), *surface.sample(end, arc.clairaut))


class NoRule:
    """The great circle as it is."""

    def reduce(self, surface: Any, arc: Arc) -> Reduced:
        return 0.0 * arc.half, 0.0 * arc.half, 1.0 + 0.0 * arc.half


class GaussRule:
    """u runs linearly between the ends."""

    def reduce(self, surface: Any, arc: Arc) -> Reduced:
        shrink0, u0, shrink1, u1 = _at_ends(surface, arc)
        h = 2 * arc.half
        return h * (u0 / 3 + u1 / 6), h * (u0 / 6 + u1 / 3), np.sqrt(shrink0 * shrink1)


class FrischaufRule:
    """u runs on a parabola through the ends and the middle."""

    def reduce(self, surface: Any, arc: Arc) -> Reduced:
        shrink0, u0, shrink1, u1 = _at_ends(surface, arc)
        shrink, u = surface.sample(arc.height, arc.clairaut)
        h = 2 * arc.half
        return h * (u0 / 6 + u / 3), h * (u / 3 + u1 / 6), (shrink0 + 4 * shrink + shrink1) / 6


@formula
def midpoint(surface: Any, arc: Arc) -> Reduced:
    """The crudest quadrature, which serves as a first guess."""
    shrink, u = surface.sample(arc.height, arc.clairaut)
    u *= arc.half
    return u, u, shrink


@formula
class Quadrature(NamedTuple):
    """δ₁ = ∫ u sin(h − x) dx / sin h and δ₂ = ∫ u sin x dx / sin h, by Gauss–Legendre.

    Unlike the older rules it keeps the curvature of the sphere. The nodes are the middle and
    pairs around it, so that δ₁ and δ₂ are an even part minus and plus an odd one.
    """

    #: The weights of all nodes add up to 1.
    middle_weight: float
    #: The offset from the middle as a share of h/2, and the weight, for each pair.
    pairs: tuple[tuple[float, float], ...]

    def reduce(self, surface: Any, arc: Arc) -> Reduced:
        mean, even = surface.sample(arc.height, arc.clairaut)
        mean *= self.middle_weight
        even *= self.middle_weight
        odd = 0.0
        for offset, weight in self.pairs:
            sine, cosine = sincos(offset * arc.half)
            before, after = arc.sines_of_latitude(sine, cosine)
            shrink0, u0 = surface.sample(before, arc.clairaut)
            shrink1, u1 = surface.sample(after, arc.clairaut)
            mean += weight * (shrink0 + shrink1)
            even += weight * (u0 + u1) * cosine
            odd += weight * (u1 - u0) * sine
        even *= arc.half / (arc.cos_half + TINY)
        odd *= arc.half / (arc.sin_half + TINY)
        return even - odd, even + odd, mean


#: Enough for the short lines of the polynomial route.
THREE_NODES = Quadrature(4 / 9, ((0.6**0.5, 5 / 18),))
_FIVE_NODES = Quadrature(
    64 / 225,
    tuple(
        ((5 - 2 * sign * (10 / 7) ** 0.5) ** 0.5 / 3, (322 + 13 * sign * 70**0.5) / 1800)
        for sign in (1, -1)
    ),
)

RULES: dict[str, Any] = {
    "none": NoRule(),
    "gauss": GaussRule(),
    "frischauf": FrischaufRule(),
    "quadrature": _FIVE_NODES,
}
