"""Small spherical triangles: what is given, what is checked, and what is returned."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GaussError, counted, unknown, warn
from ..arrays import Floats, Values, as_floats, check_finite, first_bad, unwrap
from .curvature import check_positive
from .triangle_methods import METHODS, Solution, exact_excess, sine_deficit

#: In degrees. Beyond the first a misclosure gets a warning, and beyond the second an error.
_SUSPECT_MISCLOSURE, _IMPOSSIBLE_MISCLOSURE = 1 / 60, 1.0
_LETTERS = "abc"


class Triangle(NamedTuple):
    """A solved triangle. Angles are degrees, and each lies opposite the side of its letter."""

    side_a: Values
    side_b: Values
    side_c: Values
    #: The spherical angles. Three observed ones have each lost a third of the misclosure.
    angle_a: Values
    angle_b: Values
    angle_c: Values
    #: E, by which the angles exceed 180°. Legendre's plane angles are each E/3 smaller.
    excess: Values
    #: The sum of three observed angles, less 180° + E. NaN if fewer were given.
    misclosure: Values


def spherical_excess(
    side_a: ArrayLike, side_b: ArrayLike, angle_c: ArrayLike, radius: ArrayLike
) -> Floats:
    """The excess E of a triangle. It is exact, and close to ab sin C / (2r²).

    Parameters
    ----------
    side_a, side_b
        Two sides, in any unit.
    angle_c
        The angle between them, in degrees.
    radius
        The sphere's, in the sides' unit.

    Returns
    -------
    float or array
        Degrees, with the sign of sin C.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.spherical_excess(100e3, 100e3, 60, 6380e3) * 3600, 3)
    21.943
    """
    side_a, side_b, angle_c, radius = as_floats(side_a, side_b, angle_c, radius)
    check_positive(radius, "radius")
    for values, what in ((side_a, "side a"), (side_b, "side b"), (angle_c, "angle C")):
        check_finite(values, what)
    return unwrap(np.degrees(exact_excess(side_a / radius, side_b / radius, np.radians(angle_c))))


def additament(length: ArrayLike, radius: ArrayLike) -> Floats:
    """What Soldner takes from a side before it enters the plane sine rule.

    Parameters
    ----------
    length
        The side s, in any unit.
    radius
        The sphere's radius r, in the same unit.

    Returns
    -------
    float or array
        s³/(6r²), in that unit.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.additament(100e3, 6380e3), 4)
    4.0946
    """
    length, radius = as_floats(length, radius)
    check_positive(radius, "radius")
    return unwrap(radius * sine_deficit(length / radius))


def solve_triangle(
    radius: ArrayLike,
    *,
    side_a: ArrayLike | None = None,
    side_b: ArrayLike | None = None,
    side_c: ArrayLike | None = None,
    angle_a: ArrayLike | None = None,
    angle_b: ArrayLike | None = None,
    angle_c: ArrayLike | None = None,
    method: str = "exact",
) -> Triangle:
    """All parts of a triangle on a sphere.

    Give one side and two or three angles, two sides and the angle between them, or three sides.

    Parameters
    ----------
    radius
        The sphere's, in any unit.
    side_a, side_b, side_c
        In the radius's unit. None may reach a quarter of the great circle.
    angle_a, angle_b, angle_c
        In degrees, each opposite the side of its letter.
    method
        ``"exact"``, ``"legendre"`` or ``"soldner"``. On the Earth the last two are within 1 mm for
        sides up to 100 km.

    Returns
    -------
    Triangle
        The six parts by the same names, the ``excess``, and the ``misclosure`` of three given
        angles, both in degrees.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> triangle = classical.solve_triangle(6380e3, side_c=100e3, angle_a=60, angle_b=60)
    >>> round(triangle.side_a, 3), round(triangle.excess * 3600, 3)
    (99993.859, 21.941)
    """
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    parts = (side_a, side_b, side_c, angle_a, angle_b, angle_c)
    radius, *values = as_floats(radius, *(np.nan if part is None else part for part in parts))
    sides = {i: values[i] for i in range(3) if parts[i] is not None}
    angles = {i: values[i + 3] for i in range(3) if parts[i + 3] is not None}
    _check_choice(set(sides), set(angles))
    _check_values(radius, sides, angles)
    missing = np.isnan(radius + sum(sides.values()) + sum(angles.values()))

    with np.errstate(all="ignore"):
        arcs, found, excess = _solve(
            method,
            {i: side / radius for i, side in sides.items()},
            {i: np.radians(angle) for i, angle in angles.items()},
        )
    misclosure = np.full(radius.shape, np.nan)
    if len(angles) == 3:
        misclosure = sum(angles.values()) - 180 - np.degrees(excess)
        _check_misclosure(np.asarray(misclosure))
        angles = {i: angle - misclosure / 3 for i, angle in angles.items()}
    arcs_fit = np.all([(arc > 0) & (arc < np.pi / 2) for arc in arcs], axis=0)
    _refuse(
        ~(arcs_fit & np.all([(angle > 0) & (angle < np.pi) for angle in found], axis=0)) & ~missing,
        f"the method {method!r} finds none with these parts whose sides are all shorter than a "
        "quarter of the great circle",
    )
    results: tuple[Values, ...] = (
        *(sides.get(i, arcs[i] * radius) for i in range(3)),
        *(angles.get(i, np.degrees(found[i])) for i in range(3)),
        np.degrees(excess),
        misclosure,
    )
    return Triangle(*(unwrap(np.where(missing, np.nan, result)) for result in results))


def _solve(name: str, arcs: dict[int, Values], angles: dict[int, Values]) -> Solution:
    """Letter the corners as the method expects them, and letter its answer back."""
    method = METHODS[name]
    if len(arcs) == 3:
        return method.from_sides(arcs[0], arcs[1], arcs[2])
    # The corner C faces the only side that is given, or the only one that is not.
    (c,) = arcs if len(arcs) == 1 else angles
    a, b = sorted({0, 1, 2} - {c}, key=lambda corner: corner not in angles)
    if len(arcs) == 2:
        found = method.from_included_angle(arcs[a], arcs[b], angles[c])
    else:
        found = method.from_base(arcs[c], angles[a], angles.get(b), angles.get(c))
    places = [(a, b, c).index(corner) for corner in range(3)]
    return Solution(
        [found.arcs[i] for i in places], [found.angles[i] for i in places], found.excess
    )


def _check_choice(sides: set[int], angles: set[int]) -> None:
    counts = len(sides), len(angles)
    if counts in ((1, 2), (1, 3), (3, 0)) or (counts == (2, 1) and not sides & angles):
        return
    if counts == (2, 1):
        cause = "Two sides and an angle opposite one of them may fit two triangles."
    elif not sides:
        cause = "Without a side, a small triangle has no size."
    else:
        verdict = "too few" if sum(counts) < 3 else "too many"
        cause = f"{counted(counts[0], 'side')} and {counted(counts[1], 'angle')} are {verdict}."
    raise GaussError(
        f"{cause} Give one side and two or three angles, two sides and the angle between them, "
        "or three sides."
    )


def _check_values(
    radius: np.ndarray, sides: dict[int, np.ndarray], angles: dict[int, np.ndarray]
) -> None:
    check_positive(radius, "radius")
    for i, side in sides.items():
        check_positive(side, f"side {_LETTERS[i]}")
        _refuse(
            side >= radius * np.pi / 2,
            f"side {_LETTERS[i]} is a quarter of the great circle or more. "
            "Give the sides and the radius in one unit",
        )
    for i, angle in angles.items():
        bad = (angle <= 0) | (angle >= 180)
        if bad.any():
            raise GaussError(
                f"The angle {_LETTERS[i].upper()} must lie between 0° and 180°, "
                f"not at {first_bad(angle, bad)}."
            )
    if len(sides) == 3:
        for i, side in sides.items():
            _refuse(
                side >= sides[(i + 1) % 3] + sides[(i + 2) % 3],
                f"side {_LETTERS[i]} is no shorter than the other two together",
            )
    if len(angles) == 2:
        one, other = (_LETTERS[i].upper() for i in angles)
        _refuse(
            np.asarray(sum(angles.values()) >= 180),
            f"the angles {one} and {other} add up to 180° or more, and leave none for the third",
        )
    if len(angles) == 3:
        # A triangle whose sides are all below 90° has an excess below 180°.
        total = np.asarray(sum(angles.values()))
        bad = (total < 180 - _IMPOSSIBLE_MISCLOSURE) | (total > 360)
        if bad.any():
            raise GaussError(f"Impossible triangle: its angles add up to {first_bad(total, bad)}°.")


def _check_misclosure(misclosure: np.ndarray) -> None:
    impossible, suspect = (
        np.abs(misclosure) > limit for limit in (_IMPOSSIBLE_MISCLOSURE, _SUSPECT_MISCLOSURE)
    )
    if impossible.any():
        raise GaussError(
            "Impossible triangle: its three angles miss 180° plus the excess, in degrees, by "
            f"{first_bad(misclosure.round(4), impossible)}. Check them and their unit."
        )
    if suspect.any():
        seconds = first_bad((misclosure * 3600).round(1), suspect)
        warn(f"The misclosure in arcseconds is {seconds}. One of the angles may be wrong.")


def _refuse(bad: np.ndarray, cause: str) -> None:
    if np.any(bad):
        place = f" at position {np.flatnonzero(bad)[0]}" if np.size(bad) > 1 else ""
        raise GaussError(f"Impossible triangle{place}: {cause}.")
