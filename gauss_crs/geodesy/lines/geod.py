"""``GaussGeod``: geodesics by spherical trigonometry."""

from __future__ import annotations

import array
import functools
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GaussError, unknown
from ..arrays import PLAIN, Floats, Values, as_floats, check_finite, check_latitude, unwrap
from ..azimuths import check_origin, from_north, to_north
from ..ellipsoid import Ellipsoid
from ..fast.formulas import DEGREE
from ..fast.runner import Kernel, for_floats, run_or
from ..mappings.base import Mapping, SphereMapping
from ..named_spheres import mapping_of
from . import own_sphere, short
from .closed import ClosedLines
from .rules import RULES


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


class HasSphere(Protocol):
    """A ``GaussTransformer``, which this folder cannot import."""

    @property
    def sphere(self) -> Mapping: ...


class GaussGeod:
    """Geodesics like ``pyproj.Geod``'s, but computed on a sphere and reduced to the ellipsoid.

    Coordinates are always the ellipsoid's. A ``DomainWarning`` tells of lines for which the
    method's stated accuracy does not hold. Objects that were made alike are equal.

    Parameters
    ----------
    sphere : str, Mapping, GaussTransformer or Ellipsoid
        A conformal or central sphere, or its name. Given an ``Ellipsoid``, each line gets the
        Gauss sphere of its own mean latitude, or near a pole that of the pole.
    method : {"quadrature", "frischauf", "gauss", "none"}
        How the great circle is reduced to the geodesic.
    azimuths_from : {"north", "south"}
        With ``"south"``, azimuths run from south through west, as Gauss's do.

    Examples
    --------
    >>> azimuth, back_azimuth, length = GaussGeod("hannover").inv(10, 52, 11, 52)
    >>> round(azimuth, 6), round(length, 3)
    (89.605991, 68669.08)
    """

    def __init__(
        self,
        sphere: str | Mapping | Ellipsoid | HasSphere,
        method: str = "quadrature",
        *,
        azimuths_from: str = "north",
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
        self._ellipsoid: Ellipsoid = mapping.ellipsoid if mapping else sphere  # type: ignore[assignment]
        self._method, self._azimuths_from = method, azimuths_from
        #: For each problem, the closed formulas, and the fast kernel with its constants.
        self._routes = _routes(self._ellipsoid, self._sphere, method)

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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GaussGeod):
            return NotImplemented
        return self._recipe() == other._recipe()

    def __hash__(self) -> int:
        return hash(self._recipe())

    def _recipe(self) -> tuple[Any, ...]:
        return self._sphere or self._ellipsoid, self._method, self._azimuths_from

    def __reduce__(self) -> tuple[Any, ...]:
        make = functools.partial(GaussGeod, azimuths_from=self._azimuths_from)
        return make, (self._sphere or self._ellipsoid, self._method)

    def inv(
        self,
        lons1: ArrayLike,
        lats1: ArrayLike,
        lons2: ArrayLike,
        lats2: ArrayLike,
        radians: bool = False,
        inplace: bool = False,
        return_back_azimuth: bool = True,
    ) -> tuple[Floats, Floats, Floats]:
        """Solve the inverse problem: the geodesics between pairs of points.

        Parameters
        ----------
        lons1, lats1, lons2, lats2 : float or array-like
            The first and the second points in degrees. They broadcast.
        radians : bool
            Take and return angles in radians.
        inplace : bool
            Write the results over the first three arguments, where they are writable arrays of
            doubles in the results' shape.
        return_back_azimuth : bool
            If false, the second azimuth looks onward, and not back at the first point.

        Returns
        -------
        azimuth, back_azimuth, length : float or ndarray
            Degrees, degrees and metres.

        Examples
        --------
        >>> geod = GaussGeod("hannover")
        >>> [round(value, 3) for value in geod.inv(10, 52, 11, 52, return_back_azimuth=False)]
        [89.606, 90.394, 68669.08]
        """
        ends = lons1, lats1, lons2, lats2
        azimuth, back, length = self._routes[0].solve(*(_degrees(*ends) if radians else ends))
        if not return_back_azimuth:
            back = _opposite(back)
        if self._azimuths_from == "south":
            azimuth, back = from_north(azimuth, "south"), from_north(back, "south")
        if radians:
            azimuth, back = azimuth * DEGREE, back * DEGREE
        return _overwrite(ends, (azimuth, back, length)) if inplace else (azimuth, back, length)

    def fwd(
        self,
        lons: ArrayLike,
        lats: ArrayLike,
        az: ArrayLike,
        dist: ArrayLike,
        radians: bool = False,
        inplace: bool = False,
        return_back_azimuth: bool = True,
    ) -> tuple[Floats, Floats, Floats]:
        """Solve the direct problem: where geodesics end.

        Parameters
        ----------
        lons, lats, az : float or array-like
            The starting points and the azimuths there, in degrees.
        dist : float or array-like
            The lengths in metres. All four broadcast.
        radians, inplace, return_back_azimuth : bool
            As for ``inv``.

        Returns
        -------
        lon, lat, back_azimuth : float or ndarray
            Degrees.

        Examples
        --------
        >>> [round(value, 3) for value in GaussGeod("hannover").fwd(10, 52, 89.606, 68669.08)]
        [11.0, 52.0, -89.606]
        """
        given = lons, lats, az
        lon, lat, azimuth = _degrees(*given) if radians else given
        south = self._azimuths_from == "south"
        if south:
            azimuth = to_north(unwrap(as_floats(azimuth)[0]), "south")
        lon, lat, back = self._routes[1].solve(lon, lat, azimuth, dist)
        if not return_back_azimuth:
            back = _opposite(back)
        if south:
            back = from_north(back, "south")
        if radians:
            lon, lat, back = lon * DEGREE, lat * DEGREE, back * DEGREE
        return _overwrite(given, (lon, lat, back)) if inplace else (lon, lat, back)

    def reductions(
        self, lons1: ArrayLike, lats1: ArrayLike, lons2: ArrayLike, lats2: ArrayLike
    ) -> Reductions:
        """What lies between the great circle and the geodesic.

        Parameters
        ----------
        lons1, lats1, lons2, lats2 : float or array-like
            The first and the second points in degrees. They broadcast.

        Returns
        -------
        Reductions
            The ``arc`` on the sphere in degrees, and sphere minus ellipsoid for ``azimuth1`` and
            ``azimuth2`` in degrees and for the ``length`` in metres.

        Examples
        --------
        >>> round(GaussGeod("hannover").reductions(10, 48, 11, 48).length, 3)
        0.087
        """
        return Reductions(*self._routes[2].solve(lons1, lats1, lons2, lats2))


class _Route:
    """One problem, by its fast kernel where that holds, and else by the closed formulas."""

    def __init__(
        self, closed: Callable[..., Any], check: Callable[..., None], kernel: Kernel, constants: Any
    ) -> None:
        self._closed, self._check, self._kernel, self._constants = closed, check, kernel, constants

    @functools.cached_property
    def _for_floats(self) -> Callable[..., tuple[Any, ...]]:
        return _shared_for_floats(self._kernel.function, self._constants)

    def solve(self, a: Values, b: Values, c: Values, d: Values) -> tuple[Values, ...]:
        if (
            self._constants
            and type(a) in PLAIN
            and type(b) in PLAIN
            and type(c) in PLAIN
            and type(d) in PLAIN
        ):
            try:
                results = self._for_floats(float(a), float(b), float(c), float(d))
                if results[-1]:
                    return results[:-1]
            except (ValueError, ArithmeticError):  # Python's floats raise where arrays give NaN.
                pass
        arrays = as_floats(a, b, c, d)

        def checked(*rest: np.ndarray) -> Any:
            # The fast route takes no bad value, so all are among the rest. Naming the
            # position needs the whole arrays.
            try:
                self._check(*rest)
            except GaussError:
                self._check(*arrays)
            return self._closed(*rest)

        return tuple(map(unwrap, run_or(self._kernel, self._constants, arrays, checked)))


_shared_for_floats = functools.lru_cache(maxsize=192)(for_floats)


def _routes(ellipsoid: Ellipsoid, sphere: SphereMapping | None, method: str) -> list[_Route]:
    """For the inverse problem, the direct one, and the reductions."""
    closed, fast = ClosedLines(ellipsoid, sphere, method), method == "quadrature"
    one = short.short_lines(sphere) if fast and sphere and sphere.conformal else None
    own = own_sphere.own_spheres(ellipsoid.a, ellipsoid.f) if fast and not sphere else None
    kernels = own_sphere if own else short
    return [
        _Route(closed.inverse, _check_ends, kernels.INVERSE, own or one),
        _Route(closed.direct, _check_way, kernels.DIRECT, own or one),
        _Route(closed.reductions, _check_ends, short.REDUCTIONS, one),
    ]


def _check_ends(lon1: np.ndarray, lat1: np.ndarray, lon2: np.ndarray, lat2: np.ndarray) -> None:
    check_latitude(lat1)
    check_finite(lon1, "longitude")
    check_finite(lon2, "longitude")
    check_latitude(lat2)


def _check_way(lon: np.ndarray, lat: np.ndarray, azimuth: np.ndarray, length: np.ndarray) -> None:
    check_latitude(lat)
    check_finite(lon, "longitude")
    check_finite(azimuth, "azimuth")
    check_finite(length, "length")


def _degrees(*angles: Values) -> list[Values]:
    return [unwrap(values / DEGREE) for values in as_floats(*angles)]


def _opposite(back_azimuth: Values) -> Values:
    return back_azimuth + (180.0 - 360.0 * (back_azimuth > 0))


def _overwrite(arguments: tuple[Values, ...], results: tuple[Values, ...]) -> Any:
    """Each result in the place of its argument, if that can hold it and holds no other result."""
    taken: list[np.ndarray] = []
    returned = list(results)
    for index, (argument, values) in enumerate(zip(arguments, results)):
        if type(argument) not in (np.ndarray, array.array):
            continue
        place = np.asarray(argument)
        fits = place.dtype == float and place.shape == np.shape(values) and place.flags.writeable
        if fits and place.ndim and not any(np.shares_memory(place, other) for other in taken):
            place[...] = values
            taken.append(place)
            returned[index] = argument
    return tuple(returned)
