"""The interface that all mappings share."""

from __future__ import annotations

import dataclasses
import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GaussError
from ..arrays import (
    PLAIN,
    Floats,
    Values,
    as_floats,
    as_latitudes,
    check_finite,
    check_latitude,
    finite_number,
    first_bad,
    unwrap,
    wrap_longitude,
)
from ..ellipsoid import Ellipsoid
from ..fast.runner import for_floats, run_or
from .indicatrix import Indicatrix
from .zone import TO_ELLIPSOID, TO_SPHERE, Zone, bands, fit_zone

_Self = TypeVar("_Self", bound="Mapping")
_Pair = tuple[np.ndarray, np.ndarray]


class EpsgMethod(NamedTuple):
    """A projection as the EPSG dataset names it."""

    name: str
    code: int
    #: Name, code, value, and the unit: "degree", "metre" or "unity".
    parameters: tuple[tuple[str, int, float, str], ...]


@dataclass(frozen=True)
class Mapping(ABC):
    """A mapping of the ellipsoid that turns meridians and parallels into lines at right angles.

    It fits best along its normal parallel, and its central meridian becomes the zero of longitude
    or easting. This is the type of all spheres and cones, and not meant for subclassing.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.

    Examples
    --------
    >>> import gauss_crs
    >>> isinstance(gauss_crs.SimpleCone("bessel", 52.5), gauss_crs.Mapping)
    True
    """

    #: The name in stored CRSs and on the command line.
    kind: ClassVar[str]
    #: The name for people.
    title: ClassVar[str]
    conformal: ClassVar[bool] = False
    #: Whether it is meant for a zone around its normal parallel only.
    _zonal: ClassVar[bool] = True
    #: Whether GaussGeod can reduce lines on it.
    _reduces_lines: ClassVar[bool] = False
    #: Why a point may have no image or no original, for the error message.
    _limit: ClassVar[str] = "it lies outside the mapping's domain"

    ellipsoid: Ellipsoid
    normal_latitude: float
    central_meridian: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.ellipsoid, str):
            self._set(ellipsoid=Ellipsoid.named(self.ellipsoid))
        if not isinstance(self.ellipsoid, Ellipsoid):
            raise GaussError(f"Expected an Ellipsoid or its name, not {self.ellipsoid!r}.")
        meridian = finite_number(self.central_meridian, "central meridian")
        if abs(meridian) > 360:
            raise GaussError(f"The central meridian {meridian:g}° lies beyond ±360°.")
        self._set(
            normal_latitude=checked_parallel(self.normal_latitude),
            central_meridian=float(wrap_longitude(meridian)),
        )

    @classmethod
    def from_latitude(
        cls: type[_Self], ellipsoid: Ellipsoid, latitude: float, **constants: float
    ) -> _Self:
        """The mapping with a given normal parallel.

        Parameters
        ----------
        ellipsoid
            An :class:`Ellipsoid`, or its name.
        latitude
            P, in degrees on the ellipsoid.
        constants
            ``central_meridian`` in degrees and, for a sphere that takes one, ``radius`` in metres.

        Returns
        -------
        Mapping
            One of the class that was asked.

        Examples
        --------
        >>> from gauss_crs import GaussSphere
        >>> round(GaussSphere.from_latitude("bessel", 49.5).alpha, 9)
        1.000597498
        """
        return cls(ellipsoid, latitude, **constants)

    def forward(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """The image of points.

        Parameters
        ----------
        lon, lat
            Degrees on the ellipsoid, with the longitude from Greenwich. Numbers or arrays.

        Returns
        -------
        tuple
            Longitude and latitude in degrees on a sphere, or metres east and north on a cone.

        Examples
        --------
        >>> import gauss_crs
        >>> sphere = gauss_crs.get_transformer("hannover").sphere
        >>> [round(value, 8) for value in sphere.forward(10, 52)]
        [10.00452918, 51.96686761]
        """
        return self._convert(lon, lat, inverse=False)

    def inverse(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The points on the ellipsoid that have these images.

        Parameters
        ----------
        x, y
            Longitude and latitude in degrees on a sphere, or metres east and north on a cone.

        Returns
        -------
        tuple
            Longitude from Greenwich and latitude, in degrees.

        Examples
        --------
        >>> import gauss_crs
        >>> sphere = gauss_crs.get_transformer("hannover").sphere
        >>> [round(value, 8) for value in sphere.inverse(0, 52 + 40 / 60)]
        [0.0, 52.70070348]
        """
        return self._convert(x, y, inverse=True)

    def indicatrix(self, lat: ArrayLike) -> Indicatrix:
        """Tissot's indicatrix, the image of a small unit circle.

        Parameters
        ----------
        lat
            Degrees on the ellipsoid. A number or an array.

        Returns
        -------
        Indicatrix
            ``meridian_scale``, ``parallel_scale``, ``area_scale`` and ``angular_distortion`` in
            degrees. Its methods ``scale`` and ``image_azimuth`` take an azimuth in degrees.

        Examples
        --------
        >>> from gauss_crs import EqualAreaCone
        >>> round(EqualAreaCone("bessel", 52.5).indicatrix(58).angular_distortion, 4)
        0.6058
        """
        with np.errstate(all="ignore"):
            return Indicatrix(*map(unwrap, self._principal_scales(as_latitudes(lat))))

    def scale(self, lat: ArrayLike) -> Floats:
        """The scale m. Where the mapping is not conformal, it is that along the parallel.

        Parameters
        ----------
        lat
            Degrees on the ellipsoid. A number or an array.

        Returns
        -------
        float or array
            A length on the image over the same on the ellipsoid.

        Examples
        --------
        >>> import gauss_crs
        >>> sphere = gauss_crs.get_transformer("hannover").sphere
        >>> round(sphere.scale(47), 10)
        1.0000020767
        """
        return self.indicatrix(lat).parallel_scale

    # What a mapping provides. The arrays are checked, and NumPy's warnings are off.

    @abstractmethod
    def _forward(self, east: np.ndarray, lat: np.ndarray) -> _Pair:
        """The image of λ − λ₀ (within ±180°) and φ. NaN where there is none."""

    @abstractmethod
    def _inverse(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        """λ − λ₀ and φ for an image. NaN where there is none."""

    @abstractmethod
    def _principal_scales(self, lat: np.ndarray) -> _Pair:
        """m₁ along the meridian and m₂ along the parallel."""

    def _pipeline(self) -> str | None:
        """The PROJ pipeline, without axis or unit steps, if PROJ can run it exactly both ways."""
        return None

    def _epsg_method(self) -> EpsgMethod | None:
        """The standard projection that equals this mapping, if there is one."""
        return None

    # What all mappings share.

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _recipe(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), **self._recipe()), ()

    def _convert(
        self, x: Values, y: Values, *, inverse: bool, strict: bool = True
    ) -> tuple[Values, Values]:
        """Map either way. Unless ``strict``, a point that fails gives inf and no error."""
        x, y = as_floats(x, y)
        failed = False

        def closed(x: np.ndarray, y: np.ndarray) -> _Pair:
            nonlocal failed
            result = self._closed(x, y, inverse)
            failed = bool(np.isinf(result[0]).any())
            return result

        new_x, new_y = self._route(x, y, inverse, closed)
        if failed and strict:
            self._explain(x, y, np.isinf(new_x), inverse)
        return unwrap(new_x), unwrap(new_y)

    def _route(self, x: np.ndarray, y: np.ndarray, inverse: bool, closed: Any) -> Any:
        return closed(x, y)

    def _takes_latitude(self, inverse: bool) -> bool:
        return not inverse

    def _closed(self, x: np.ndarray, y: np.ndarray, inverse: bool) -> _Pair:
        """The closed formulas. NaN in either coordinate gives NaN in both, and failure inf."""
        missing = np.isnan(x) | np.isnan(y)
        impossible = np.isinf(x) | (
            np.abs(y) > 90 if self._takes_latitude(inverse) else np.isinf(y)
        )
        x, y = np.where(impossible, np.nan, x), np.where(impossible, np.nan, y)
        with np.errstate(all="ignore"):
            if inverse:
                east, new_y = self._inverse(x, y)
                new_x = _wrap_gently(east + self.central_meridian)
            else:
                new_x, new_y = self._forward(_wrap_gently(x - self.central_meridian), y)
        good = np.isfinite(new_x) & np.isfinite(new_y)
        blank = np.where(missing & ~impossible, np.nan, np.inf)
        return np.where(good, new_x, blank), np.where(good, new_y, blank)

    def _explain(self, x: np.ndarray, y: np.ndarray, failed: np.ndarray, inverse: bool) -> None:
        if self._takes_latitude(inverse):
            check_latitude(y)
        check_finite(x, "coordinate")
        check_finite(y, "coordinate")
        point = f"{x[failed].flat[0]:.12g}, {first_bad(y, failed)}"
        what = "has no original on the ellipsoid" if inverse else "cannot be mapped"
        raise GaussError(f"{self.title}: the point {point} {what}, as {self._limit}.")


@dataclass(frozen=True)
class SphereMapping(Mapping):
    """A mapping onto a sphere, with l = α (λ − λ₀) and b a function of φ alone.

    Where α > 1, longitudes on the sphere run a little beyond ±180°, so that no two points
    share an image.
    """

    #: α, the ratio of longitudes.
    alpha: float = field(init=False, repr=False, compare=False)
    #: A, in metres.
    radius: float = field(init=False, repr=False, compare=False)

    @functools.cached_property
    def sphere_normal_latitude(self) -> float:
        """Q, the latitude of the normal parallel on the sphere."""
        return self.normal_latitude + float(self._shift(np.asarray(self.normal_latitude)))

    def to_sphere(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """The same as :meth:`~gauss_crs.Mapping.forward`.

        Parameters
        ----------
        lon, lat
            Degrees on the ellipsoid, with the longitude from Greenwich. Numbers or arrays.

        Returns
        -------
        tuple
            Longitude l and latitude b on the sphere, in degrees.

        Examples
        --------
        >>> import gauss_crs
        >>> sphere = gauss_crs.get_transformer("hannover").sphere
        >>> [round(value, 8) for value in sphere.to_sphere(10, 52)]
        [10.00452918, 51.96686761]
        """
        return self.forward(lon, lat)

    def to_ellipsoid(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """The same as :meth:`~gauss_crs.Mapping.inverse`.

        Parameters
        ----------
        lon, lat
            Degrees on the sphere. Numbers or arrays.

        Returns
        -------
        tuple
            Longitude λ and latitude φ on the ellipsoid, in degrees.

        Examples
        --------
        >>> import gauss_crs
        >>> sphere = gauss_crs.get_transformer("hannover").sphere
        >>> [round(value, 8) for value in sphere.to_ellipsoid(0, 52 + 40 / 60)]
        [0.0, 52.70070348]
        """
        return self.inverse(lon, lat)

    # What a sphere provides, besides alpha, radius and its scales. Giving the small
    # difference, and not the latitude, keeps the digits that short lines need.

    @abstractmethod
    def _shift(self, lat: np.ndarray) -> np.ndarray:
        """b − φ at φ, in degrees. NaN where there is no image."""

    @abstractmethod
    def _shift_back(self, sphere_lat: np.ndarray) -> np.ndarray:
        """φ − b at b, in degrees. NaN where there is no original."""

    def _forward(self, east: np.ndarray, lat: np.ndarray) -> _Pair:
        return self.alpha * east, np.clip(lat + self._shift(lat), -90, 90)

    def _inverse(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        return x / self.alpha, np.clip(y + self._shift_back(y), -90, 90)

    def _takes_latitude(self, inverse: bool) -> bool:
        return True

    def _zone_in(self, band: tuple[float, float]) -> Zone | None:
        return fit_zone(self.alpha, self.central_meridian, band, self._shift, self._shift_back)

    @functools.cached_property
    def _zone(self) -> Zone | None:
        return next(filter(None, map(self._zone_in, bands(self.normal_latitude))), None)

    @functools.cached_property
    def _for_floats(self) -> list[Any]:
        return [for_floats(kernel.function, self._zone) for kernel in (TO_SPHERE, TO_ELLIPSOID)]

    def _convert(
        self, x: Values, y: Values, *, inverse: bool, strict: bool = True
    ) -> tuple[Values, Values]:
        if type(x) in PLAIN and type(y) in PLAIN and self._zone:
            new_x, new_y, valid = self._for_floats[inverse](float(x), float(y))
            if valid:
                return new_x, new_y
        return super()._convert(x, y, inverse=inverse, strict=strict)

    def _route(self, x: np.ndarray, y: np.ndarray, inverse: bool, closed: Any) -> Any:
        return run_or(TO_ELLIPSOID if inverse else TO_SPHERE, self._zone, (x, y), closed)


def checked_parallel(latitude: float) -> float:
    """The latitude of a normal parallel as a float."""
    number = finite_number(latitude, "latitude of the normal parallel")
    if abs(number) > 90:
        raise GaussError(f"The normal parallel {number:g}° lies beyond ±90°.")
    return number


def proj_ellipsoid(ellipsoid: Ellipsoid) -> str:
    """The ellipsoid as parameters of a PROJ step."""
    return f"+a={ellipsoid.a!r} +f={ellipsoid.f!r}"


def _wrap_gently(lon: np.ndarray) -> np.ndarray:
    """Wrap, but leave on its side of the antimeridian a point that only rounding took across."""
    barely = np.abs(lon) < 180 + 6e-14
    return np.where(barely, np.clip(lon, -180, 180), wrap_longitude(lon))
