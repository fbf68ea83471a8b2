"""``GaussGeod``: geodesics by spherical trigonometry."""

from __future__ import annotations

import functools
from typing import Any, Callable, NamedTuple

import numpy as np

from ...errors import GaussError, unknown
from ..arrays import PLAIN, Values, as_floats, check_finite, check_latitude, unwrap
from ..azimuths import check_origin, from_north, to_north
from ..ellipsoid import Ellipsoid
from ..fast.runner import Kernel, run_or
from ..mappings.base import SphereMapping
from ..named_spheres import mapping_of
from .closed import ClosedLines
from .rules import RULES
from .short import DIRECT, INVERSE, REDUCTIONS, short_lines, short_lines_for_floats


class Reductions(NamedTuple):
    """The great circle between two images, and sphere minus ellipsoid for what is measured."""

    #: h, in degrees.
    arc: Values
    #: For the azimuth at the first point, in degrees.
    azimuth1: Values
    #: For the azimuth at the second point, forward or back, in degrees.
    azimuth2: Values
    #: A h − s, in metres.
    length: Values


class GaussGeod:
    """Like ``pyproj.Geod``, but it computes on a sphere and reduces to the ellipsoid.

    ``sphere`` is a conformal or central sphere, or its name. Given an ``Ellipsoid``, each line
    gets the Gauss sphere of its own mean latitude. Coordinates are always the ellipsoid's.
    ``method`` is ``"none"``, ``"gauss"``, ``"frischauf"`` or ``"quadrature"``. With
    ``azimuths_from="south"`` azimuths run from south through west, as Gauss's do.

    A ``DomainWarning`` tells of lines for which the method's stated accuracy does not hold.

    >>> azimuth, back_azimuth, length = GaussGeod("hannover").inv(10, 52, 11, 52)
    >>> round(azimuth, 6), round(length, 3)
    (89.605991, 68669.08)
    """

    def __init__(
        self, sphere: Any, method: str = "quadrature", *, azimuths_from: str = "north"
    ) -> None:
        if not isinstance(method, str) or method not in RULES:
            raise unknown("method", method, RULES)
        check_origin(azimuths_from)
        mapping = None if isinstance(sphere, Ellipsoid) else mapping_of(sphere)
        if mapping and not (isinstance(mapping, SphereMapping) and mapping._reduces_lines):
            raise GaussError(
                f"{mapping.title}: lines cannot be reduced on it. "
                "Take a conformal sphere or the central one."
            )
        self._sphere: SphereMapping | None = mapping  # type: ignore[assignment]
        self._ellipsoid: Ellipsoid = mapping.ellipsoid if mapping else sphere
        self._method, self._azimuths_from = method, azimuths_from
        self._closed = ClosedLines(self._ellipsoid, self._sphere, method)
        fast = self._sphere and self._sphere.conformal and method == "quadrature"
        self._short = short_lines(self._sphere) if fast else None

    @property
    def sphere(self) -> SphereMapping | None:
        """The one sphere, or None if each line has its own."""
        return self._sphere

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self._ellipsoid

    @property
    def method(self) -> str:
        return self._method

    @property
    def azimuths_from(self) -> str:
        return self._azimuths_from

    def __repr__(self) -> str:
        south = ", azimuths_from='south'" if self._azimuths_from == "south" else ""
        return f"GaussGeod({self._sphere or self._ellipsoid!r}, method={self._method!r}{south})"

    def __reduce__(self) -> tuple[Any, ...]:
        make = functools.partial(GaussGeod, azimuths_from=self._azimuths_from)
        return make, (self._sphere or self._ellipsoid, self._method)

    def inv(
        self, lons1: Values, lats1: Values, lons2: Values, lats2: Values
    ) -> tuple[Values, Values, Values]:
        """The azimuth at the first point, the back azimuth at the second, and the length."""
        azimuth, back, length = self._solve(
            INVERSE, self._closed.inverse, lons1, lats1, lons2, lats2
        )
        if self._azimuths_from == "south":
            return from_north(azimuth, "south"), from_north(back, "south"), length
        return azimuth, back, length

    def fwd(
        self, lons: Values, lats: Values, az: Values, dist: Values
    ) -> tuple[Values, Values, Values]:
        """Longitude, latitude and back azimuth after ``dist`` metres at the azimuth ``az``."""
        south = self._azimuths_from == "south"
        if south:
            az = to_north(unwrap(as_floats(az)[0]), "south")
        lon, lat, back = self._solve(DIRECT, self._closed.direct, lons, lats, az, dist)
        return lon, lat, from_north(back, "south") if south else back

    def reductions(self, lons1: Values, lats1: Values, lons2: Values, lats2: Values) -> Reductions:
        """The arc on the sphere, and sphere minus ellipsoid for both azimuths and the length."""
        return Reductions(
            *self._solve(REDUCTIONS, self._closed.reductions, lons1, lats1, lons2, lats2)
        )

    @functools.cached_property
    def _short_for_floats(self) -> dict[Any, Any]:
        return short_lines_for_floats(self._short)

    def _solve(
        self, kernel: Kernel, closed: Callable[..., Any], a: Values, b: Values, c: Values, d: Values
    ) -> tuple[Values, ...]:
        if (
            self._short
            and type(a) in PLAIN
            and type(b) in PLAIN
            and type(c) in PLAIN
            and type(d) in PLAIN
        ):
            try:
                results = self._short_for_floats[kernel.function](
                    float(a), float(b), float(c), float(d)
                )
                if results[-1]:
                    return results[:-1]
            except (ValueError, ArithmeticError):  # Python's floats raise where arrays give NaN.
                pass
        arrays = as_floats(a, b, c, d)

        def checked(*rest: np.ndarray) -> Any:
            # The fast route takes no bad value, so all are among the rest. Naming the
            # position needs the whole arrays.
            try:
                _check(kernel, *rest)
            except GaussError:
                _check(kernel, *arrays)
            return closed(*rest)

        return tuple(map(unwrap, run_or(kernel, self._short, arrays, checked)))


def _check(kernel: Kernel, lon: np.ndarray, lat: np.ndarray, *more: np.ndarray) -> None:
    check_latitude(lat)
    check_finite(lon, "longitude")
    if kernel is DIRECT:
        check_finite(more[0], "azimuth")
        check_finite(more[1], "length")
    else:
        check_finite(more[0], "longitude")
        check_latitude(more[1])
