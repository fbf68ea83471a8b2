"""Any other conformal grid, such as UTM or Lambert's, which another program projects."""

from __future__ import annotations

import numpy as np

from ..arrays import wrap_longitude
from ..ellipsoid import Ellipsoid, normal_radius
from ..fast.formulas import DEGREE
from .axes import Axes
from .base import ConformalGrid, Convert, GridArea, Pair

#: Degrees between the points of a derivative. Its error and its noise are then both near 1e-12.
_STEP = 0.1
#: Steps and their weights, for derivatives of fourth order: central, then one-sided.
_CENTRAL = (-2, -1, 1, 2), np.array([1, -8, 8, -1]) / 12
_ONE_SIDED = np.array([-25, 48, -36, 16, -3]) / 12
_STENCILS = (_CENTRAL, ((0, 1, 2, 3, 4), _ONE_SIDED), ((0, -1, -2, -3, -4), -_ONE_SIDED))
#: A parallel nearer to a pole is too short to take a derivative along it.
_LAST_PARALLEL = 89.998
#: Metres. A point that comes back farther off has been folded onto another.
_ROUND_TRIP = 0.1
#: Metres. Rounding alone misses by less.
_ROUNDING = 2e-8
#: Without an area of use, a point is far where the scale is off by this much.
_FAR_SCALE = 0.04


class ExternalGrid(ConformalGrid):
    """A grid known only by its two functions, which take and give flat arrays.

    ``project`` gives x and y for degrees from Greenwich, and ``unproject`` goes back. Both give
    inf or NaN for a point that fails.
    """

    def __init__(
        self,
        name: str,
        ellipsoid: Ellipsoid,
        project: Convert,
        unproject: Convert,
        axes: Axes,
        area: GridArea | None,
    ) -> None:
        super().__init__(name, ellipsoid, axes, area)
        self._there, self._back = project, unproject

    def angular_distortion(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """How far a small circle's image is from a circle, as a share. 0 if it is conformal."""
        with np.errstate(all="ignore"):
            north = self._derivative(lon, lat, 0.0, _STEP / 4) / self.ellipsoid.meridian_radius(lat)
            return np.abs(north / self._north(lon, lat) - 1)

    def _project(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        x, y = self._there(wrap_longitude(lon), lat)
        doubtful = self._is_far(lon, lat) if self.area else np.full(len(lon), True)
        doubtful &= np.isfinite(x) & np.isfinite(y)
        folded = np.full(len(lon), False)
        if doubtful.any():
            lon, lat = lon[doubtful], lat[doubtful]
            back_lon, back_lat = self._back(x[doubtful], y[doubtful])
            miss = np.hypot(wrap_longitude(back_lon - lon) * np.cos(lat * DEGREE), back_lat - lat)
            folded[doubtful] = ~(miss * DEGREE * self.ellipsoid.a < _ROUND_TRIP)
        return np.where(folded, np.nan, x), y

    def _unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        lon, lat = self._back(x, y)
        image = self._image(lon, lat)
        miss = np.abs(image - self.axes.to_plane(x, y))
        lon, lat = np.where(miss < _ROUND_TRIP, [lon, lat], np.nan)
        # Some inverses are series, or stop early. Going round once more shows by how much.
        rough = (miss > _ROUNDING) & (miss < _ROUND_TRIP)
        if rough.any():
            again_lon, again_lat = self._back(*self.axes.from_plane(image[rough]))
            lon[rough] -= wrap_longitude(again_lon - lon[rough])
            lat[rough] -= again_lat - lat[rough]
        return wrap_longitude(lon), lat

    def _at(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        north = self._north(lon, np.clip(lat, -_LAST_PARALLEL, _LAST_PARALLEL))
        return np.abs(north), 0.0 - np.angle(north, deg=True)

    def _far_without_area(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return np.abs(self._at(lon, lat)[0] - 1) > _FAR_SCALE

    def _image(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Northing + i·easting. The adapter's function sees only finite numbers."""
        known = np.isfinite(lon) & np.isfinite(lat)
        image = np.full(len(lon), np.nan, dtype=complex)
        if known.any():
            image[known] = self.axes.to_plane(*self._there(wrap_longitude(lon[known]), lat[known]))
        return image

    def _north(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The image of one metre to the north: that of one to the east, turned by a right angle."""
        parallel = normal_radius(self.ellipsoid, np.sin(lat * DEGREE)) * np.cos(lat * DEGREE)
        return self._derivative(lon, lat, _STEP, 0.0) / (1j * parallel)

    def _derivative(
        self, lon: np.ndarray, lat: np.ndarray, east: float, north: float
    ) -> np.ndarray:
        """Of the image, for one radian. Beside the cut of a cone or a cylinder it is one-sided."""
        result = np.full(len(lon), np.nan, dtype=complex)
        rest = np.arange(len(lon))
        for steps, weights in _STENCILS:
            images = np.array(
                [self._image(lon[rest] + n * east, lat[rest] + n * north) for n in steps]
            )
            slopes = np.diff(images, axis=0) / np.diff(steps)[:, None]
            smooth = np.abs(slopes - slopes[0]).max(axis=0) < 0.1 * np.abs(slopes[0])
            result[rest[smooth]] = (weights[:, None] * (images - images[0])).sum(axis=0)[smooth]
            rest = rest[~smooth]
        return result / ((east + north) * DEGREE)
