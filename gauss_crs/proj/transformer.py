"""``GaussTransformer``: a mapping with a CRS at either end."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyproj
from numpy.typing import ArrayLike
from pyproj.enums import TransformDirection

from ..crs.base_crs import BaseCrs
from ..crs.own_shift import own_shift, with_shift
from ..crs.region import Region
from ..crs.wkt import crs_wkt
from ..errors import GaussError, unknown, warn
from ..geodesy.arrays import PLAIN, Floats, Values, as_floats
from ..geodesy.fast.formulas import DEGREE
from ..geodesy.mappings.base import Mapping, SphereMapping
from .bounds import image_bounds
from .crs import CrsLike, as_crs, geographic_base, writable

_Direction = TransformDirection | str
_DIRECTIONS = ("FORWARD", "INVERSE", "IDENT")
_POINTS_AT_ONCE = 1024


class GaussTransformer:
    """Like ``pyproj.Transformer`` with ``always_xy=True``, from a base CRS to a sphere or a cone.

    It never changes, so threads may share it.

    Parameters
    ----------
    sphere
        Any mapping.
    base_crs
        Any CRS on the datum, which must lie on the mapping's ellipsoid. Without it the datum is
        unknown. The transformer works in that datum's degrees from Greenwich, which is what
        ``source_crs`` describes.
    name
        It becomes part of the CRS's name.

    Examples
    --------
    >>> from gauss_crs import GaussSphere, GaussTransformer
    >>> GaussTransformer(GaussSphere("bessel", 47.5, 13), "EPSG:4312", name="alps").target_crs.name
    'Gauss sphere alps (MGI)'
    """

    def __init__(self, sphere: Mapping, base_crs: CrsLike | None = None, *, name: str = "") -> None:
        if not isinstance(sphere, Mapping):
            raise GaussError(
                f"Expected a sphere object, not {sphere!r}. For a name, use get_transformer."
            )
        self._sphere, self._name = sphere, name
        given = as_crs(
            BaseCrs.of_ellipsoid(sphere.ellipsoid).as_crs() if base_crs is None else base_crs
        )
        self._source_crs = geographic_base(given)
        base = BaseCrs.from_wkt(self._source_crs.to_wkt())
        wkt = crs_wkt(sphere, base, name)
        shift = own_shift(given.to_wkt()) if sphere._epsg_method() else None
        if shift:
            self._source_crs = as_crs(with_shift(self._source_crs.to_wkt(), shift))
        self._target_crs = writable(with_shift(wkt, shift)) if wkt else None
        self._region = Region(sphere, base)
        if given.is_geographic and (meridian := given.prime_meridian) and meridian.longitude:
            warn(
                f"{given.name} counts from {meridian.name}, but the transformer takes degrees from "
                f"Greenwich, in {self._source_crs.name}. Layers are converted for you."
            )

    @property
    def sphere(self) -> Mapping:
        """The mapping."""
        return self._sphere

    @property
    def name(self) -> str:
        """The sphere's name, which may be empty."""
        return self._name

    @property
    def source_crs(self) -> pyproj.CRS:
        """The base CRS."""
        return self._source_crs

    @property
    def target_crs(self) -> pyproj.CRS | None:
        """The CRS of the images. None for a mapping that PROJ cannot run exactly."""
        return self._target_crs

    @property
    def definition(self) -> str | None:
        """The PROJ pipeline, for ``pyproj.Transformer.from_pipeline``. None if there is none."""
        return self._sphere._pipeline()

    @property
    def sphere_geod(self) -> pyproj.Geod:
        """Great circles on the sphere. ``target_crs.get_geod()`` is the base ellipsoid's."""
        if not isinstance(self._sphere, SphereMapping):
            raise GaussError(f"{self._sphere.title}: its images lie in a plane, not on a sphere.")
        return pyproj.Geod(a=self._sphere.radius, f=0)

    def __repr__(self) -> str:
        return f"GaussTransformer({self._sphere!r}, {self._source_crs.name!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GaussTransformer):
            return NotImplemented
        return self._sphere == other._sphere and self._source_crs == other._source_crs

    def __hash__(self) -> int:
        return hash(self._sphere)

    def __reduce__(self) -> tuple[Any, ...]:
        make = functools.partial(GaussTransformer, name=self._name)
        return make, (self._sphere, self._source_crs.to_wkt())

    def transform(
        self,
        xx: ArrayLike,
        yy: ArrayLike,
        zz: ArrayLike | None = None,
        tt: ArrayLike | None = None,
        radians: bool = False,
        errcheck: bool = True,
        direction: _Direction = "FORWARD",
        inplace: bool = False,
    ) -> tuple[Floats, ...]:
        """Longitudes and latitudes to the sphere, or back.

        Points far from the sphere's zone or the base CRS's area give a ``DomainWarning``.

        Parameters
        ----------
        xx, yy
            Longitude and latitude in degrees, or on the way back from a cone metres east and north.
        zz, tt
            A height and a time, which pass through.
        radians
            Whether angles are radians and not degrees.
        errcheck
            Whether a point that cannot be mapped is an error. Otherwise it gives ``inf``.
        direction
            ``"FORWARD"`` to the sphere, or ``"INVERSE"`` for the way back.
        inplace
            Whether to write the results into the given arrays, where those are of float64 in C
            order.

        Returns
        -------
        tuple
            One result for each coordinate given. Scalars, lists and tuples come back as such, and
            all else as arrays.

        Examples
        --------
        >>> import gauss_crs
        >>> transformer = gauss_crs.get_transformer("hannover")
        >>> [round(value, 8) for value in transformer.transform(10, 52)]
        [10.00452918, 51.96686761]
        """
        way = direction if direction == "FORWARD" else _checked_direction(direction)
        plain = type(xx) in PLAIN and type(yy) in PLAIN
        x, y = (float(xx), float(yy)) if plain else as_floats(xx, yy)  # type: ignore[arg-type]
        if way == "IDENT":
            x, y = np.array(x), np.array(y)
        else:
            x, y = self._map(x, y, way == "INVERSE", radians, errcheck)
        if plain and zz is None and tt is None and type(x) is type(y) is float:
            return x, y
        others = [(np.array(as_floats(v)[0]), v) for v in (zz, tt) if v is not None]
        return tuple(_like(new, old, inplace) for new, old in [(x, xx), (y, yy), *others])

    def itransform(
        self,
        points: Iterable[Iterable[float]],
        switch: bool = False,
        time_3rd: bool = False,
        radians: bool = False,
        errcheck: bool = True,
        direction: _Direction = "FORWARD",
    ) -> Iterator[tuple[float, ...]]:
        """Transform points one after another, lazily.

        Parameters
        ----------
        points
            Each has two coordinates, as for :meth:`transform`, and up to two more that pass
            through.
        switch
            Whether the latitude comes first.
        time_3rd
            Taken as pyproj takes it. It changes nothing, as height and time both pass through.
        radians
            Whether angles are radians and not degrees.
        errcheck
            Whether a point that cannot be mapped is an error. Otherwise it gives ``inf``.
        direction
            ``"FORWARD"`` to the sphere, or ``"INVERSE"`` for the way back.

        Returns
        -------
        iterator
            A tuple for each point.

        Examples
        --------
        >>> import gauss_crs
        >>> transformer = gauss_crs.get_transformer("hannover")
        >>> [round(value, 8) for value in next(transformer.itransform([(52, 10)], switch=True))]
        [51.96686761, 10.00452918]
        """
        remaining = iter(points)
        while batch := [tuple(point) for point in itertools.islice(remaining, _POINTS_AT_ONCE)]:
            if not all(2 <= len(point) <= 4 for point in batch):
                raise GaussError("Each point needs 2, 3 or 4 coordinates.")
            order = slice(None, None, -1 if switch else 1)
            x, y = [[point[axis] for point in batch] for axis in (0, 1)][order]
            new: Values = self.transform(
                x, y, radians=radians, errcheck=errcheck, direction=direction
            )
            for first, second, point in zip(*new[order], batch, strict=True):
                yield (first, second, *point[2:])

    def transform_bounds(
        self,
        left: float,
        bottom: float,
        right: float,
        top: float,
        densify_pts: int = 21,
        radians: bool = False,
        errcheck: bool = True,
        direction: _Direction = "FORWARD",
    ) -> tuple[float, float, float, float]:
        """The bounds of a box's image.

        Parameters
        ----------
        left, bottom, right, top
            The box, in the units of :meth:`transform`.
        densify_pts
            How many points are added to each edge, to follow its curve.
        radians
            Whether angles are radians and not degrees.
        errcheck
            Whether a point that cannot be mapped is an error. Otherwise it gives ``inf``.
        direction
            ``"FORWARD"`` to the sphere, or ``"INVERSE"`` for the way back.

        Returns
        -------
        tuple
            Left, bottom, right and top. Across an antimeridian, left is greater than right.

        Examples
        --------
        >>> import gauss_crs
        >>> transformer = gauss_crs.get_transformer("hannover")
        >>> [round(value, 4) for value in transformer.transform_bounds(9, 51, 11, 53)]
        [9.0041, 50.9683, 11.005, 52.9656]
        """
        if densify_pts < 0 or bottom > top:
            raise GaussError("Expected left, bottom, right, top, and no negative densify_pts.")
        way = _checked_direction(direction)
        if way == "IDENT":
            return left, bottom, right, top
        inverse, unit = way == "INVERSE", 1 / DEGREE if radians else 1.0
        spherical = isinstance(self._sphere, SphereMapping)
        takes_angles, gives_angles = spherical or not inverse, spherical or inverse
        box = np.array([left, bottom, right, top]) * (unit if takes_angles else 1.0)
        bounds = image_bounds(self._sphere, box, densify_pts, inverse, errcheck)
        west, south, east, north = (bounds / (unit if gives_angles else 1.0)).tolist()
        return west, south, east, north

    def _map(
        self, x: Values, y: Values, inverse: bool, radians: bool, strict: bool
    ) -> tuple[Values, Values]:
        takes_angles = radians and self._sphere._takes_latitude(inverse)
        if takes_angles:
            x, y = x / DEGREE, y / DEGREE
        new_x, new_y = self._region.convert(x, y, inverse, strict)
        if radians and self._sphere._takes_latitude(not inverse):
            return new_x * DEGREE, new_y * DEGREE
        return new_x, new_y


#: A sphere's name, a mapping, a transformer, one of our CRSs, or a grid with a sphere beneath it.
SphereLike = str | int | Mapping | GaussTransformer | pyproj.CRS


def _checked_direction(direction: _Direction) -> str:
    way = str(getattr(direction, "value", direction)).upper()
    if way not in _DIRECTIONS:
        raise unknown("direction", direction, _DIRECTIONS)
    return way


def _like(values: Values, model: Values, inplace: bool) -> Values:
    """The values in the kind of container that the caller used, or in that very array."""
    fits = type(model) is np.ndarray and model.dtype == float and model.shape == np.shape(values)
    if inplace and fits and model.flags.carray and model.ndim:
        model[...] = values
        return model
    if np.ndim(values) == 0:
        return float(values)
    if isinstance(model, list | tuple):
        return values.tolist() if isinstance(model, list) else tuple(values.tolist())
    if isinstance(model, np.ma.MaskedArray):
        return np.ma.masked_where(np.isnan(values), values)
    return values
