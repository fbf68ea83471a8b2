"""The image of a geodesic on a conformal sphere (Gauss 1843, art. 11–15; Frischauf 1909a)."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GaussError
from ..arrays import Floats, as_floats, check_finite, finite_number, unwrap, wrap_longitude
from ..azimuths import check_origin, to_north
from ..lines.geod import GaussGeod
from ..lines.problems import great_circle_between
from ..lines.surfaces import ClosedSurface
from ..mappings.conformal import ConformalSphere, GaussSphere
from .main_problems import checked_ends
from .series import auxiliary_angles
from .spheres import SphereLike, sphere_for

#: Rounding leaves about 1e-15 of a curvature u that is truly zero.
_NO_CURVATURE = 2e-14
#: In metres: less than coordinates in floats can show.
_NO_OFFSET = 1e-10
_FRACTIONS = np.linspace(0.0, 1.0, 257)


class GeodesicImage:
    """How the image of one geodesic runs beside the great circle between the images of its ends.

    A place on the line is a fraction of the great circle's arc, from 0 at the first end to 1 at the
    second.

    Parameters
    ----------
    sphere
        A conformal sphere, or its name.
    lon1, lat1, lon2, lat2
        The ends, in degrees on the ellipsoid.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> classical.GeodesicImage("hannover", 0, 56, 4, 57).side
    'right'
    """

    def __init__(
        self, sphere: SphereLike, lon1: float, lat1: float, lon2: float, lat2: float
    ) -> None:
        mapping = sphere_for("the image of a geodesic", sphere, ConformalSphere)
        ends = [finite_number(value, "coordinate of an end") for value in (lon1, lat1, lon2, lat2)]
        # The offset is of first order, as the reductions are, so it shares their checks.
        GaussGeod(mapping).reductions(*ends)
        self._surface = ClosedSurface(mapping)
        self._arc = great_circle_between(self._surface, *ends)[0]
        self._length = 2 * float(self._arc.half)

    def offset(self, fraction: ArrayLike = 0.5) -> Floats:
        """How far the image lies to the left of the great circle.

        Parameters
        ----------
        fraction
            The place on the line, from 0 to 1. A number or an array.

        Returns
        -------
        float or array
            Metres on the sphere.

        Examples
        --------
        >>> from gauss_crs import classical
        >>> round(classical.GeodesicImage("hannover", 0, 56, 4, 57).offset(0.5), 4)
        -0.0381
        """
        (fraction,) = as_floats(fraction)
        if np.any((fraction < 0) | (fraction > 1)):
            raise GaussError("A place on the line is a fraction of it, from 0 to 1.")
        h = self._length
        if h == 0:
            return unwrap(0.0 * fraction)
        # y″ + y = −u with y(0) = y(h) = 0, by Green's function. It has a corner at x, so each
        # side gets its own Gauss–Legendre sum.
        nodes, weights = np.polynomial.legendre.leggauss(8)
        x, nodes = fraction[..., None] * h, (nodes + 1) / 2
        before, after = x * nodes, (h - x) * nodes
        terms = x * np.sin(h - x) * np.sin(before) * self._curvature(before)
        terms += (h - x) * np.sin(x) * np.sin(after) * self._curvature(h - after)
        return unwrap(self._surface.radius * (terms @ weights) / (2 * math.sin(h)))

    @functools.cached_property
    def side(self) -> str:
        """``"left"``, ``"right"``, ``"both"`` if it crosses the great circle, or ``"neither"``."""
        offsets = self.offset(_FRACTIONS)
        left, right = np.max(offsets) > _NO_OFFSET, np.min(offsets) < -_NO_OFFSET
        return (("neither", "right"), ("left", "both"))[int(left)][int(right)]

    @functools.cached_property
    def inflections(self) -> tuple[float, ...]:
        """The fractions at which the image changes the side to which it bends.

        On the tangent sphere that is where it crosses the normal parallel. On Gauss's sphere the
        scale falls northward on both sides of that parallel, so there is none.
        """
        arc, h = self._arc, self._length
        if h == 0:
            return ()
        # A line may cross one parallel twice within a step, but its vertex then lies between.
        vertex = h / 2 + math.remainder(math.atan2(arc.climb, arc.height), math.pi)
        places = np.sort(np.append(_FRACTIONS * h, min(max(vertex, 0.0), h)))
        bends = self._curvature(places)
        places, bends = (values[np.abs(bends) > _NO_CURVATURE] for values in (places, bends))
        changes = np.flatnonzero(bends[:-1] * bends[1:] < 0)
        low, high = places[changes], places[changes + 1]
        for _ in range(50):
            middle = (low + high) / 2
            same = self._curvature(middle) * bends[changes] > 0
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return tuple((low / h).tolist())

    def _curvature(self, along: np.ndarray) -> np.ndarray:
        """u = g sin z, at radians from the first end."""
        offset = along - self._arc.half
        _, sin_lat = self._arc.sines_of_latitude(np.sin(offset), np.cos(offset))
        return self._surface.sample(sin_lat, self._arc.clairaut)[1]


def straddling_reduction(
    sphere: SphereLike, azimuth: ArrayLike, arc: ArrayLike, *, azimuths_from: str = "north"
) -> Floats:
    """Gauss's short formula for a line whose ends lie equally far north and south of Q (art. 15).

    Parameters
    ----------
    sphere
        A Gauss sphere, or its name.
    azimuth
        That at the middle of the line, in degrees.
    arc
        The line's length, in degrees.
    azimuths_from
        ``"north"``, or ``"south"`` to count azimuths as Gauss does.

    Returns
    -------
    float or array
        Sphere minus ellipsoid for the azimuth at the first end, in degrees. At the second end the
        sign is the opposite.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.straddling_reduction("hannover", azimuth=30, arc=1) * 3600, 6)
    -0.000111
    """
    mapping = sphere_for("the formula for a straddling line", sphere, GaussSphere)
    check_origin(azimuths_from)
    azimuth, arc = as_floats(azimuth, arc)
    check_finite(azimuth, "azimuth")
    check_finite(arc, "arc")
    z, h = np.radians(to_north(azimuth, azimuths_from)), np.radians(arc)
    epsilon, _, _, theta = np.radians(auxiliary_angles(mapping))
    factor = mapping.ellipsoid.eccentricity_squared / (24 * math.cos(epsilon) * math.cos(theta))
    factor *= math.sin(2 * math.radians(mapping.normal_latitude))
    return unwrap(np.degrees(-factor * np.sin(z) * np.cos(z) ** 2 * h**3))


def middle_latitude(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Frischauf's short formula for the latitude in the middle of a great circle (1909a, art. 7).

    Parameters
    ----------
    lon1, lat1, lon2, lat2
        The ends, in degrees on the sphere.

    Returns
    -------
    float or array
        (b₁ + b₂)/2 + sin(b₁ + b₂) Δl²/16, in degrees.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.middle_latitude(0, 52, 1, 52.5), 6)
    52.251056
    """
    lon1, lat1, lon2, lat2 = checked_ends(lon1, lat1, lon2, lat2)
    east = np.radians(wrap_longitude(lon2 - lon1))
    return unwrap((lat1 + lat2) / 2 + np.degrees(np.sin(np.radians(lat1 + lat2)) * east**2 / 16))
