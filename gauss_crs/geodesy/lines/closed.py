"""The general route: any rule, any sphere and any line, by the closed formulas."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..ellipsoid import Ellipsoid
from ..fast.formulas import DEGREE, sincos
from ..mappings.base import SphereMapping
from ..mappings.conformal import gauss_law
from ..mappings.indicatrix import Indicatrix
from . import domain
from .problems import Line, connect, depart, geodesic, reductions
from .rules import RULES
from .surfaces import ClosedSurface

_MOST_STEPS = 30


class ClosedLines:
    """Solves flat, checked arrays of lines, and warns of those outside the domain.

    Without a sphere, each line gets the Gauss sphere of its mean latitude, or that of a pole.
    """

    def __init__(self, ellipsoid: Ellipsoid, sphere: SphereMapping | None, method: str) -> None:
        self._ellipsoid, self._sphere, self._method = ellipsoid, sphere, method
        self._rule = RULES[method]
        #: The sphere, if it changes angles and the method allows for that.
        self._skewed = sphere if sphere and not sphere.conformal and method != "none" else None

    def inverse(self, *ends: np.ndarray) -> tuple[np.ndarray, ...]:
        line, radius = self._connect(*ends)
        azimuth, back, length = geodesic(line, radius)
        # Coincident points have no azimuth. Like GeographicLib, look towards the equator.
        nominal = np.where(np.signbit(ends[1]), 0.0, 180.0)
        same = line.arc == 0
        return np.where(same, nominal, azimuth), np.where(same, 180 - nominal, back), length

    def reductions(self, *ends: np.ndarray) -> tuple[np.ndarray, ...]:
        return reductions(*self._connect(*ends))

    def direct(
        self, lon: np.ndarray, lat: np.ndarray, azimuth: np.ndarray, length: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        lat = np.where(np.isnan(lon + azimuth + length), np.nan, lat)
        if self._skewed:
            azimuth = self._skewed.indicatrix(lat).image_azimuth(azimuth)
        reduced: Any = (0.0, 0.0, 1.0)
        lon2, lat2 = lon, lat
        with np.errstate(all="ignore"):
            # The reductions, and a line's own sphere, depend on its end. Each step gains at
            # least two digits.
            for _ in range(_MOST_STEPS):
                surface = self._surface(lon, lat, lon2, lat2)
                start = depart(surface, lat, azimuth, length)
                before = (*reduced, lat2 * DEGREE)
                reduced = self._rule.reduce(surface, start.great_circle(reduced))
                lon2, lat2, back = start.end(surface, lon, reduced)
                now = (*reduced, lat2 * DEGREE)
                if not any(np.any(np.abs(new - old) > 1e-13) for new, old in zip(now, before)):
                    break
        lat2 = np.clip(lat2, -90, 90)
        if self._skewed:
            back = _turned_back(self._skewed, lat2, back)
        self._check(surface, (lon, lat), lat2, length, reduced[0], reduced[1])
        stays = (length == 0) & ~np.isnan(lat)
        return lon2, np.where(stays, lat, lat2), back

    def _surface(self, *ends: np.ndarray) -> ClosedSurface:
        return ClosedSurface(self._sphere or gauss_law(self._ellipsoid, _own_parallel(*ends)))

    def _connect(self, *ends: np.ndarray) -> tuple[Line, Any]:
        lon1, lat1, _, lat2 = ends
        with np.errstate(all="ignore"):
            surface = self._surface(*ends)
            line = connect(surface, self._rule, *ends)
        length = surface.radius * line.arc * line.shrink
        self._check(surface, (lon1, lat1), lat2, length, line.delta1, line.delta2)
        if self._skewed:
            turn1 = _turn(self._skewed, lat1, line.sphere_azimuth1 - line.delta1)
            turn2 = _turn(self._skewed, lat2, line.sphere_azimuth2 + line.delta2)
            line = line._replace(delta1=line.delta1 - turn1, delta2=line.delta2 + turn2)
        return line, surface.radius

    def _check(
        self,
        surface: ClosedSurface,
        start: tuple[np.ndarray, np.ndarray],
        lat2: np.ndarray,
        length: np.ndarray,
        *deltas: np.ndarray,
    ) -> None:
        sphere, length, ends = self._sphere, np.abs(length), np.array([start[1], lat2])
        highest = np.abs(ends).max(axis=0)
        clearance = domain.POLE_SHARE * (90 - highest) * DEGREE * surface.radius
        near_pole = (surface.alpha != 1) & (length > clearance)
        if sphere is None:
            long = length > domain.OWN_ANYWHERE
            near_pole &= long
            faults = {
                "longer than 1,000 km": length > domain.OWN_LONGEST,
                f"longer than 500 km, with an end beyond ±{domain.OWN_ZONE:g}° of latitude": long
                & (highest > domain.OWN_ZONE),
            }
        else:
            away = np.abs(ends - sphere.normal_latitude).max(axis=0)
            advice = "(each line's own sphere reaches further)"
            faults = {
                f"longer than 300 km {advice}": length > domain.LONGEST,
                f"an end more than {domain.ZONE:g}° from the normal parallel at "
                f"{sphere.normal_latitude:.4g}°": (away > domain.ZONE) & sphere._zonal,
            }
        faults["too long for its distance from the pole"] = near_pole
        if self._method == "quadrature" and (sphere is None or sphere.conformal):
            bend = np.abs([*deltas, *self._bends(surface, ends.mean(axis=0), length)]).max(axis=0)
            faults["bent too much by this sphere"] = bend > domain.largest_reduction(length)
        domain.warn_outside(faults, start)

    def _bends(self, surface: ClosedSurface, lat: np.ndarray, length: np.ndarray) -> list[Any]:
        """Two angles that count like δ, whatever the direction of the line.

        One is δ of a line that runs east. The other is the excess that a triangle of the line's
        size gains from the difference in curvature between sphere and ellipsoid.
        """
        arc = length / surface.radius
        slope = surface.sample(*sincos((lat + surface.shift(lat)) * DEGREE))[1]
        mismatch = (surface.radius / self._ellipsoid.mean_radius(lat)) ** 2 - 1
        return [slope * arc / 2, mismatch * arc**2 / 2]


def _own_parallel(
    lon1: np.ndarray, lat1: np.ndarray, lon2: np.ndarray, lat2: np.ndarray
) -> np.ndarray:
    """The mean latitude, or the pole for a line that is longer than the way from there to it.

    Only on the pole's sphere is α = 1, so that no other maps the pole smoothly.
    """
    mean = (lat1 + lat2) / 2
    pole = np.copysign(90.0, mean)
    first, second = pole - lat1, pole - lat2
    # The length in degrees, as if the polar cap were flat.
    square = first**2 + second**2 - 2 * first * second * np.cos((lon2 - lon1) * DEGREE)
    return np.where((square > (pole - mean) ** 2) & (np.abs(mean) > domain.OWN_ZONE), pole, mean)


def _turned_back(sphere: SphereMapping, lat: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """The azimuth on the ellipsoid. Swapping the scales inverts Tissot's rule."""
    scales = sphere.indicatrix(lat)
    return Indicatrix(scales.parallel_scale, scales.meridian_scale).image_azimuth(azimuth)


def _turn(sphere: SphereMapping, lat: np.ndarray, radians: np.ndarray) -> np.ndarray:
    """Ellipsoid minus sphere for one azimuth, by Tissot's rule alone."""
    change = _turned_back(sphere, lat, radians / DEGREE) * DEGREE - radians
    return np.arctan2(np.sin(change), np.cos(change))
