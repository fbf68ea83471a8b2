"""``Geod``: pyproj's, with arrays of short lines sent through Gauss's sphere."""

from __future__ import annotations

import array
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from ..geodesy.arrays import Floats, Values
from ..geodesy.fast.runner import Kernel, run_or
from ..geodesy.lines import own_sphere
from .arrays import for_pyproj

#: In metres. On a body larger than the Earth, the series' rest would pass 30 nm.
_LARGEST_RADIUS = 6.5e6
#: The sphere takes at most this share of pyproj's time for a line, also for one that it gives up.
_COST = 0.35

# Looked up once, as a call for one line takes only a microsecond.
_SCALAR = (float, int)
_inv, _fwd = pyproj.Geod.inv, pyproj.Geod.fwd


class _Problem(NamedTuple):
    kernel: Kernel
    by_pyproj: Callable[..., Any]
    is_short: Callable[..., bool]
    #: How many of the arguments, and how many of the results, are angles. They come first.
    angles_in: int
    angles_out: int
    #: Below so many lines, NumPy's calls alone take as long as pyproj does.
    fewest: int


_INVERSE = _Problem(own_sphere.INVERSE, _inv, own_sphere.ends_are_near, 4, 2, 500)
_DIRECT = _Problem(own_sphere.DIRECT, _fwd, own_sphere.way_is_short, 3, 3, 1400)


class Geod(pyproj.Geod):
    """A ``pyproj.Geod`` that is faster on arrays of lines. It is made and used in the same ways.

    ``inv``, ``fwd``, ``line_length``, ``line_lengths`` and ``geometry_length`` compute each short
    line on a Gauss sphere of its own, within 30 nm of pyproj. pyproj itself does all else: long
    lines, calls with few lines, and ellipsoids unlike the Earth's.

    Parameters
    ----------
    initstring : str, optional
        The ellipsoid in PROJ's words, such as ``"+ellps=bessel"``.
    **kwargs
        ``ellps``, or the radius ``a`` in metres with one of ``b``, ``f``, ``rf``, ``e`` and ``es``.

    Examples
    --------
    >>> import numpy as np
    >>> lat = np.linspace(-80, 80, 100_000)
    >>> azimuth, back_azimuth, length = Geod(ellps="WGS84").inv(0 * lat, lat, 0 * lat + 1, lat)
    >>> print(length.max().round(3))
    111319.491
    """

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
        lons1, lats1, lons2, lats2 : float, list, tuple or array
            The first and the second points in degrees, all of one size.
        radians : bool
            Take and return angles in radians.
        inplace : bool
            Write the results over the first three arguments, if they are arrays of doubles.
        return_back_azimuth : bool
            If false, the second azimuth looks onward, and not back at the first point.

        Returns
        -------
        azimuth, back_azimuth, length
            Degrees from north, within ±180°, and metres, in the containers that were given.

        Examples
        --------
        >>> [round(value, 3) for value in Geod(ellps="bessel").inv(10, 52, 11, 52)]
        [89.606, -89.606, 68669.08]
        """
        if isinstance(lons1, _SCALAR) or not _is_many(lons1, _INVERSE.fewest):
            return _inv(self, lons1, lats1, lons2, lats2, radians, inplace, return_back_azimuth)
        given = lons1, lats1, lons2, lats2
        return _solve(self, _INVERSE, given, radians, inplace, return_back_azimuth)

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
        lons, lats, az : float, list, tuple or array
            The starting points and the azimuths there, in degrees, all of one size.
        dist : float, list, tuple or array
            The lengths in metres.
        radians, inplace, return_back_azimuth : bool
            As for ``inv``.

        Returns
        -------
        lon, lat, back_azimuth
            Degrees, in the containers that were given.

        Examples
        --------
        >>> [round(value, 3) for value in Geod(ellps="bessel").fwd(10, 52, 89.606, 68669.08)]
        [11.0, 52.0, -89.606]
        """
        if isinstance(lons, _SCALAR) or not _is_many(lons, _DIRECT.fewest):
            return _fwd(self, lons, lats, az, dist, radians, inplace, return_back_azimuth)
        return _solve(self, _DIRECT, (lons, lats, az, dist), radians, inplace, return_back_azimuth)

    def line_lengths(self, lons: ArrayLike, lats: ArrayLike, radians: bool = False) -> Floats:
        """The length of each segment of a line.

        Parameters
        ----------
        lons, lats : list, tuple or array
            The vertices in degrees.
        radians : bool
            Take them in radians.

        Returns
        -------
        list, tuple or array
            Metres, in the container of ``lons``.

        Examples
        --------
        >>> [round(s) for s in Geod(ellps="bessel").line_lengths([10, 11, 11], [52, 52, 53])]
        [68669, 111264]
        """
        lengths = _segment_lengths(self, lons, lats, radians)
        if lengths is None:
            return super().line_lengths(lons, lats, radians)
        return _like(lons, lengths)

    def line_length(self, lons: ArrayLike, lats: ArrayLike, radians: bool = False) -> float:
        """The whole length of a line.

        Parameters
        ----------
        lons, lats, radians
            As for ``line_lengths``.

        Returns
        -------
        float
            Metres.

        Examples
        --------
        >>> round(Geod(ellps="bessel").line_length([10, 11, 11], [52, 52, 53]))
        179933
        """
        lengths = _segment_lengths(self, lons, lats, radians)
        if lengths is None:
            return super().line_length(lons, lats, radians)
        return float(lengths.sum())


def _is_many(values: Any, fewest: int) -> bool:
    """A quick first look, which spares small calls all the rest."""
    if type(values) is np.ndarray:
        return values.size >= fewest
    size = getattr(values, "size", None)
    size = len(values) if isinstance(values, (list, tuple, array.array)) else size
    return isinstance(size, int) and size >= fewest


def _opened(values: Any) -> Any:
    """The array within a Series and the like, which is all that pyproj takes of it."""
    masked = hasattr(values, "hardmask")
    return values.__array__() if not masked and hasattr(values, "__array__") else values


def _size(values: Any) -> int:
    """The count of numbers in a plain array, list or tuple, and 0 for any other container."""
    if type(values) is np.ndarray:
        return values.size if values.dtype.kind in "fiu" else 0
    return len(values) if type(values) in (list, tuple) else 0


def _flat(values: Any, step: int = 1) -> np.ndarray:
    if not isinstance(values, np.ndarray):  # Unlike NumPy, array refuses text, as pyproj does.
        return np.frombuffer(array.array("d", values[::step]))
    flat = values.flat[::step] if step > 1 else values.reshape(-1)
    return flat.astype(float, copy=False)


def _like(model: Any, values: np.ndarray) -> Any:
    if isinstance(model, array.array):
        return array.array("d", values.tobytes())
    if isinstance(model, (list, tuple)):
        return values.tolist() if isinstance(model, list) else tuple(values.tolist())
    return values


def _can_overwrite(given: Sequence[Any]) -> bool:
    """Read-only and overlapping arrays are left to pyproj, whose result depends on its loop."""
    arrays = [values for values in given if isinstance(values, np.ndarray)]
    overlap = any(np.may_share_memory(*pair) for pair in itertools.combinations(arrays, 2))
    return not overlap and all(values.flags.writeable for values in arrays)


def _pays(problem: _Problem, route: Any, given: Sequence[Any], radians: bool) -> bool:
    """Whether enough of the lines are short, to judge by a sample of at most 300."""
    size = _size(given[0])
    step = max(131, size // 300) | 1  # An odd step meets both kinds where they take turns.
    sample = [_flat(values, step).tolist() for values in given]
    if radians:
        sample[: problem.angles_in] = [map(math.degrees, v) for v in sample[: problem.angles_in]]
    short = [problem.is_short(route, *line) for line in zip(*sample, strict=True)]
    return sum(short) / len(short) >= _COST + (1 - _COST) * problem.fewest / size


def _solve(
    geod: Geod, problem: _Problem, given: Sequence[Any], radians: bool, inplace: bool, back: bool
) -> tuple[Values, Values, Values]:
    """By the sphere, if that pays and the arguments are ordinary. Else pyproj gets them whole."""
    given = [_opened(values) for values in given]
    size = _size(given[0])
    route = own_sphere.own_spheres(geod.a, geod.f, back) if geod.a <= _LARGEST_RADIUS else None

    def by_pyproj(*rest: np.ndarray) -> Any:
        return problem.by_pyproj(geod, *for_pyproj(*rest), False, True, back)

    ordinary = size and all(_size(values) == size for values in given[1:])
    ordinary = ordinary and (not inplace or _can_overwrite(given))
    if not (route and ordinary and _pays(problem, route, given, radians)):
        return problem.by_pyproj(geod, *given, radians, inplace, back)

    flat = [_flat(values) for values in given]
    if radians:
        with np.errstate(over="ignore"):
            flat[: problem.angles_in] = [v * (180 / math.pi) for v in flat[: problem.angles_in]]
    results = run_or(problem.kernel, route, flat, by_pyproj)
    if radians:
        for angles in results[: problem.angles_out]:
            angles *= math.pi / 180
    first, second, third = map(_returned, given, results, [inplace] * 3)
    return first, second, third


def _returned(model: Any, values: np.ndarray, inplace: bool) -> Any:
    """As in pyproj, each result takes the container and the shape of one argument."""
    if not isinstance(model, np.ndarray):
        return _like(model, values)
    values = values.reshape(model.shape)
    if inplace and model.dtype == float and model.flags.c_contiguous:
        model[...] = values
        return model
    return values


def _segment_lengths(geod: Geod, lons: Any, lats: Any, radians: bool) -> np.ndarray | None:
    """None for a line that is left to pyproj."""
    if not _is_many(lons, 2 * _INVERSE.fewest):
        return None
    lons, lats = (np.asarray(v) if isinstance(v, array.array) else _opened(v) for v in (lons, lats))
    if not 0 < _size(lons) == _size(lats) or getattr(lons, "ndim", 1) > 1:
        return None
    lon, lat = _flat(lons), _flat(lats)
    return _solve(geod, _INVERSE, (lon[:-1], lat[:-1], lon[1:], lat[1:]), radians, False, True)[2]
