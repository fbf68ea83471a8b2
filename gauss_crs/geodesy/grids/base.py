"""What every conformal grid offers, whoever does the projecting."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable, NamedTuple

import numpy as np

from ...errors import DomainWarning, GaussError, counted, warn
from ..arrays import (
    Values,
    as_floats,
    check_finite,
    check_latitude,
    first_bad,
    unwrap,
    wrap_longitude,
)
from ..ellipsoid import Ellipsoid
from ..lines.geod import GaussGeod
from ..mappings.conformal import GaussSphere
from .axes import Axes
from .chords import along_chord, by_geodesic, is_short, radius_along

Pair = tuple[np.ndarray, np.ndarray]
Convert = Callable[[np.ndarray, np.ndarray], Pair]

#: Metres. No ground lies outside these heights, so a value beyond them is some other number.
_DEEPEST, _HIGHEST = -12e3, 100e3


class GridArea(NamedTuple):
    """An area of use, in degrees of longitude from Greenwich and of latitude."""

    middle: tuple[float, float]
    #: From the middle to the edges.
    reach: tuple[float, float]
    #: Beyond the edges, as far as the grid is still in ordinary use.
    margin: tuple[float, float] = (0.0, 0.0)

    def __str__(self) -> str:
        (lon, lat), (across, along) = self.middle, self.reach
        west, east = (wrap_longitude(lon + side * across) for side in (-1, 1))
        return f"longitude {west:g}° to {east:g}°, latitude {lat - along:g}° to {lat + along:g}°"

    def is_far(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        across, along = np.add(self.reach, self.margin)
        east, north = wrap_longitude(lon - self.middle[0]), lat - self.middle[1]
        return (np.abs(east) > across) | (np.abs(north) > along)


class Factors(NamedTuple):
    """How a grid differs from the ground at a point."""

    #: A short length in the grid over the same on the ellipsoid.
    scale: Values
    #: True azimuth minus grid bearing, in degrees.
    convergence: Values
    #: Ellipsoid over ground: R/(R + height), with the mean radius of curvature.
    elevation_factor: Values
    #: Grid over ground: the scale times the elevation factor.
    combined_factor: Values


class GridReductions(NamedTuple):
    """How the straight line between two points of a grid differs from the geodesic."""

    #: The chord's grid bearing minus that of the geodesic's image at the first point, in degrees.
    arc_to_chord1: Values
    #: The same at the second point, looking forward or back.
    arc_to_chord2: Values
    #: The chord's length over the geodesic's.
    line_scale: Values
    #: The chord's length over the level distance on the ground.
    combined_factor: Values


class ConformalGrid(ABC):
    """A conformal projection of an ellipsoid, with its axes and its area of use.

    Longitudes and latitudes are degrees from Greenwich, and x and y are as ``axes`` says.
    Grid north is the direction of northings, or the opposite of southings.
    """

    #: The Gauss sphere beneath the grid, if it has one.
    sphere: GaussSphere | None = None

    def __init__(self, name: str, ellipsoid: Ellipsoid, axes: Axes, area: GridArea | None) -> None:
        self.name, self.ellipsoid, self.axes, self.area = name, ellipsoid, axes, area
        #: Solves long lines. An adapter may put in another with the ``inv`` of ``pyproj.Geod``.
        self.geod: Any = GaussGeod(ellipsoid)

    def forward(self, lon: Values, lat: Values) -> tuple[Values, Values]:
        """x and y. A point that the grid cannot reach is an error, and a far one gets a warning."""
        return self.convert(lon, lat, inverse=False)

    def inverse(self, x: Values, y: Values) -> tuple[Values, Values]:
        """Longitude and latitude, with the same errors and warnings."""
        return self.convert(x, y, inverse=True)

    def convert(
        self, x: Values, y: Values, *, inverse: bool, strict: bool = True, quiet: bool = False
    ) -> tuple[Values, Values]:
        """Either way. Unless ``strict`` a failure gives inf, and ``quiet`` does not warn."""
        x, y = as_floats(x, y)
        failed = False

        def closed(x: np.ndarray, y: np.ndarray) -> Pair:
            nonlocal failed
            result = self._closed(x, y, inverse)
            lost = np.isinf(result[0])
            failed = bool(lost.any())
            if not (quiet or (failed and strict)):
                lon, lat = result if inverse else (x, y)
                self._warn_of_far(lon[~lost], lat[~lost])
            return result

        new_x, new_y = self._route(x, y, inverse, closed)
        if failed and strict:
            self._explain(x, y, np.isinf(new_x), inverse)
        return unwrap(new_x), unwrap(new_y)

    def factors(self, x: Values, y: Values, height: Values = 0.0) -> Factors:
        """The factors at x and y, for a height in metres above the ellipsoid."""
        return self.factors_at(*self.inverse(x, y), height)

    def factors_at(self, lon: Values, lat: Values, height: Values = 0.0) -> Factors:
        """The same at a longitude and latitude that the grid is known to reach."""
        lon, lat, height = as_floats(lon, lat, _given(height))
        with np.errstate(all="ignore"):
            scale, convergence = (v.reshape(lon.shape) for v in self._at(lon.ravel(), lat.ravel()))
        elevation = elevation_factor(self.ellipsoid.mean_radius(lat), height)
        return Factors(*map(unwrap, (scale, convergence, elevation, scale * elevation)))

    def reductions(
        self, x1: Values, y1: Values, x2: Values, y2: Values, height: Values = 0.0
    ) -> GridReductions:
        """The reductions of lines whose mean height above the ellipsoid is given in metres."""
        x1, y1, x2, y2, height = as_floats(x1, y1, x2, y2, _given(height))
        self.convert(x1, y1, inverse=True, quiet=True)  # An error names the line's own position.
        self.convert(x2, y2, inverse=True, quiet=True)
        # The rows are the start, the middle and the end.
        x, y = (np.reshape([a, (a + b) / 2, b], (3, -1)) for a, b in ((x1, x2), (y1, y2)))
        with np.errstate(all="ignore"):
            lon, lat = self._closed(x.ravel(), y.ravel(), True)
            lon, lat = (np.where(np.isinf(v), np.nan, v) for v in (lon, lat))
            scale, convergence = (v.reshape(3, -1) for v in self._at(lon, lat))
            lon, lat = lon.reshape(3, -1), lat.reshape(3, -1)
            bearing, length = self.axes.chord(x[0], y[0], x[2], y[2])
            lines = along_chord(self.ellipsoid, length, lon, lat, scale, convergence)
            long = ~is_short(lon, lat) & ~np.isnan(length)
        self._warn_of_far(lon[::2].ravel(), lat[::2].ravel())
        if long.any():
            geodesics = self.geod.inv(
                *(v[end, long].tolist() for end in (0, 2) for v in (lon, lat))
            )
            lines[:, long] = by_geodesic(
                bearing[long], length[long], convergence[::2, long], *map(np.array, geodesics)
            )
        middle = [np.where(np.isnan(v[1]), v[0], v[1]) for v in (lat, convergence)]
        radius = radius_along(self.ellipsoid, middle[0], bearing + middle[1])
        combined = lines[2] * elevation_factor(radius.reshape(height.shape), height).ravel()
        return GridReductions(*(unwrap(v.reshape(height.shape)) for v in (*lines, combined)))

    # What a grid provides. The arrays are flat and checked, and NumPy's warnings are off.

    @abstractmethod
    def _project(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """x and y. Not finite where there is no image, or one that another point has too."""

    @abstractmethod
    def _unproject(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """Longitude and latitude. Not finite where x and y are the image of no point."""

    @abstractmethod
    def _at(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """The scale, and the convergence in degrees."""

    @abstractmethod
    def _far_without_area(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Which points are far, for a grid that states no area of use."""

    def _route(self, x: np.ndarray, y: np.ndarray, inverse: bool, closed: Convert) -> Pair:
        new_x, new_y = closed(x.ravel(), y.ravel())
        return new_x.reshape(x.shape), new_y.reshape(x.shape)

    # What all grids share.

    def _closed(self, x: np.ndarray, y: np.ndarray, inverse: bool) -> Pair:
        """NaN in either coordinate gives NaN in both, and failure inf."""
        impossible = np.isinf(x) | (np.isinf(y) if inverse else np.abs(y) > 90)
        usable = ~(impossible | np.isnan(x) | np.isnan(y))
        new_x, new_y = np.where(impossible | usable, np.inf, np.full((2, len(x)), np.nan))
        with np.errstate(all="ignore"):
            found = (self._unproject if inverse else self._project)(x[usable], y[usable])
        good = np.isfinite(found[0]) & np.isfinite(found[1])
        new_x[usable], new_y[usable] = np.where(good, found, np.inf)
        return new_x, new_y

    def _explain(self, x: np.ndarray, y: np.ndarray, failed: np.ndarray, inverse: bool) -> None:
        if not inverse:
            check_latitude(y)
        check_finite(x, "coordinate")
        check_finite(y, "coordinate")
        point = f"{x[failed].flat[0]:.12g}, {first_bad(y, failed)}"
        if inverse:
            raise GaussError(
                f"The point {point} is no place on Earth in the grid {self.name!r}. "
                "Check the grid, the unit and the order of the axes."
            )
        raise GaussError(
            f"The grid {self.name!r} cannot reach the point {point}. "
            "Check the grid, and give the longitude before the latitude."
        )

    def _is_far(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return (self.area.is_far if self.area else self._far_without_area)(lon, lat)

    def _warn_of_far(self, lon: np.ndarray, lat: np.ndarray) -> None:
        far = self._is_far(lon, lat)
        if far.any():
            limits = f" ({self.area})" if self.area else ""
            warn(
                f"Far outside the area of the grid {self.name!r}{limits}: "
                f"{counted(far.sum(), 'point')}, the first at longitude {lon[far][0]:.6g}°, "
                f"latitude {lat[far][0]:.6g}°. Check the grid, and the axes' order and signs.",
                DomainWarning,
            )


def _given(height: Values) -> Values:
    if height is None:  # NumPy would read it as NaN.
        raise GaussError("The height is None. Give metres, or leave it out for the ellipsoid.")
    return height


def elevation_factor(radius: Values, height: np.ndarray) -> Values:
    """A length on the ellipsoid over the level one at a height above it."""
    bad = (height < _DEEPEST) | (height > _HIGHEST)
    if bad.any():
        raise GaussError(
            f"The height {first_bad(height, bad)} is not on Earth. Give metres above the ellipsoid."
        )
    return radius / (radius + height)
