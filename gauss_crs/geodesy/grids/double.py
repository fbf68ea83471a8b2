"""The double projection: from the ellipsoid to Gauss's sphere, and from there to the plane."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...errors import GaussError
from ..arrays import PLAIN, Values, wrap_longitude
from ..fast.formulas import DEGREE
from ..fast.runner import Kernel, run_or
from ..mappings.conformal import GaussSphere, mercator_ordinate
from .axes import Axes
from .base import ConformalGrid, Convert, GridArea, Pair
from .projection import Projection
from .zone import Zone, fit_zone

#: Without an area of use, a point is far from this many degrees of arc from the sphere's origin.
_FAR = 12.0
#: And the polynomials serve this many degrees of arc around it.
_NEAR = 3.0


class DoubleProjection(ConformalGrid):
    """A Gauss sphere and a projection of it.

    ``scale`` multiplies the sphere's radius, and ``origin`` is the false northing + i·easting
    in metres.
    """

    sphere: GaussSphere

    def __init__(
        self,
        name: str,
        sphere: GaussSphere,
        projection: Projection,
        scale: float,
        origin: complex,
        axes: Axes,
        area: GridArea | None,
    ) -> None:
        if not 0 < scale < math.inf:
            raise GaussError(f"The scale factor of the grid {name!r} must be positive.")
        super().__init__(name, sphere.ellipsoid, axes, area)
        self.sphere, self.projection = sphere, projection
        self._scale, self._origin = scale, origin
        centre = projection.centre(sphere.sphere_normal_latitude)
        self._centre_ordinate = float(mercator_ordinate(centre))
        self._centre_tangent = math.tan(centre * DEGREE / 2)

    def convert(
        self, x: Values, y: Values, *, inverse: bool, strict: bool = True, quiet: bool = False
    ) -> tuple[Values, Values]:
        fast = self._zones[inverse]
        if type(x) in PLAIN and type(y) in PLAIN and fast:
            kernel, zone = fast
            new_x, new_y, valid = kernel.function(zone, float(x), float(y))
            if valid:
                return new_x, new_y
        return super().convert(x, y, inverse=inverse, strict=strict, quiet=quiet)

    def _route(self, x: np.ndarray, y: np.ndarray, inverse: bool, closed: Convert) -> Pair:
        fast = self._zones[inverse]
        if not fast:
            return super()._route(x, y, inverse, closed)
        new_x, new_y = run_or(*fast, (x, y), closed)
        return new_x, new_y

    @functools.cached_property
    def _zones(self) -> list[tuple[Kernel, Zone] | None]:
        lon, lat = self.sphere.central_meridian, self.sphere.normal_latitude
        area = self.area or GridArea((lon, lat), (_NEAR / math.cos(lat * DEGREE), _NEAR))
        with np.errstate(all="ignore"):
            return [fit_zone(self, area, inverse) for inverse in (False, True)]

    def _mercator(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """asinh tan b + i·l on the sphere."""
        east = wrap_longitude(lon - self.sphere.central_meridian) * self.sphere.alpha
        ordinate = mercator_ordinate(lat)
        # As α > 1, a sliver opposite the central meridian would overlap its other side.
        east = np.where(np.abs(east) <= 180, east, np.nan)
        return ordinate + self.sphere._law._step(ordinate) + 1j * DEGREE * east

    def _from_centre(self, mercator: np.ndarray) -> np.ndarray:
        """The σ of ``Projection``. Turning the sphere is a Möbius transformation."""
        tangent = np.tanh(mercator / 2)
        return (tangent - self._centre_tangent) / (1 + tangent * self._centre_tangent)

    def _project(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        image = self.projection.forward(self._from_centre(self._mercator(lon, lat)))
        return self.axes.from_plane(image * (self._scale * self.sphere.radius) + self._origin)

    def _unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        image = (self.axes.to_plane(x, y) - self._origin) / (self._scale * self.sphere.radius)
        point = self.projection.inverse(image)
        tangent = (point + self._centre_tangent) / (1 - point * self._centre_tangent)
        mercator = 2 * np.arctanh(tangent)
        sphere_lat = np.degrees(np.arctan(np.sinh(mercator.real)))
        east, lat = self.sphere._inverse(np.degrees(mercator.imag), sphere_lat)
        return wrap_longitude(east + self.sphere.central_meridian), lat

    def _at(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        mercator = self._mercator(lon, lat)
        point = self._from_centre(mercator)
        slope = self.projection.derivative(point)
        # The sphere's element of length is 2|dσ|/(1 + |σ|²).
        scale = self._scale * np.abs(slope) * (1 + np.abs(point) ** 2) / 2
        north = slope / np.cosh((mercator + self._centre_ordinate) / 2) ** 2
        return scale * self.sphere._principal_scales(lat)[0], 0.0 - np.angle(north, deg=True)

    def _far_without_area(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        here, origin = lat * DEGREE, self.sphere.normal_latitude * DEGREE
        east = (lon - self.sphere.central_meridian) * DEGREE
        cosine = np.sin(here) * np.sin(origin) + np.cos(here) * np.cos(origin) * np.cos(east)
        return cosine < np.cos(_FAR * DEGREE)
