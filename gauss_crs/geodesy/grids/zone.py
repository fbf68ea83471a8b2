"""Inside its area, a grid is a complex polynomial.

With the isometric latitude ψ, a conformal grid's x + iy is an analytic function of λ ± iψ. The
sign is minus where the axes are a mirror image of east and north. So one real polynomial gives ψ
and one complex polynomial the rest, and likewise on the way back.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from ..fast.formulas import DEGREE, Values, complex_horner, formula, horner
from ..fast.runner import Kernel
from ..mappings.conformal import isometric_deficit, mercator_ordinate
from .base import ConformalGrid, GridArea

#: Metres, for each polynomial. The closed formulas' own rounding is up to a quarter of it.
_TOLERANCE = 2e-8
#: Beyond this, the polynomials are hardly faster than the closed formulas.
_MOST_TERMS = 24
#: Degrees around the area that the polynomials serve too.
_RIM = 0.05
_NODES = np.cos(np.linspace(0, np.pi, 64))
#: The edge of a square. An analytic function's error is largest on the edge of its domain.
_EDGE = np.concatenate([_NODES + 1j, _NODES - 1j, 1j * _NODES + 1, 1j * _NODES - 1])


class Zone(NamedTuple):
    """One direction of a grid, in a box of its input. The highest powers come first."""

    middle_x: float
    middle_y: float
    reach_x: float
    reach_y: float
    #: ±ψ for φ, or φ for ±ψ, all in degrees. ψ and the φ that is put in count from the middle.
    real: tuple[float, ...]
    plane: tuple[complex, ...]


@formula
def _to_grid(zone: Zone, lon: Values, lat: Values) -> tuple[Values, Values, Values]:
    east, north = lon - zone.middle_x, lat - zone.middle_y
    x, y = complex_horner(zone.plane, east, horner(zone.real, north))
    return x, y, (abs(east) <= zone.reach_x) & (abs(north) <= zone.reach_y)


@formula
def _from_grid(zone: Zone, x: Values, y: Values) -> tuple[Values, Values, Values]:
    right, up = x - zone.middle_x, y - zone.middle_y
    lon, isometric = complex_horner(zone.plane, right, up)
    lat = horner(zone.real, isometric + 0.0)  # In NumPy the sum is compact, and so faster.
    return lon, lat, (abs(right) <= zone.reach_x) & (abs(up) <= zone.reach_y)


@functools.cache
def _kernel(inverse: bool, real_terms: int, plane_terms: int) -> Kernel:
    """Each length of the polynomials is compiled by itself, so that a short one costs less."""
    function = _from_grid if inverse else _to_grid

    @formula
    def kernel(zone: Zone, x: Values, y: Values) -> tuple[Values, Values, Values]:
        return function(zone, x, y)

    kernel.__name__ = f"{function.__name__}_{real_terms}_{plane_terms}"  # It names Numba's files.
    return Kernel(kernel, results=2, gain=3 * plane_terms)


def fit_zone(grid: ConformalGrid, area: GridArea, inverse: bool) -> tuple[Kernel, Zone] | None:
    """The kernel and its polynomials for an area, or None if they cannot follow the grid there."""
    (lon, lat), (half_width, half_height) = area.middle, np.add(area.reach, _RIM)
    if abs(lon) + 2 * half_width > 180 or abs(lat) + half_height > 85:
        return None
    x_axis, y_axis = grid.axes.to_plane(1, 0), grid.axes.to_plane(0, 1)
    sign = np.sign((x_axis / y_axis).imag)

    def isometric(latitude: Values) -> Values:
        deficit = isometric_deficit(grid.ellipsoid.eccentricity, np.sin(latitude * DEGREE))
        return sign * (mercator_ordinate(latitude) - deficit) / DEGREE

    def psi(latitude: Values) -> Values:
        return isometric(latitude) - isometric(lat)

    # The tolerance in degrees of λ and ψ, and in the grid's unit.
    angle = _TOLERANCE / (grid.ellipsoid.a * DEGREE * np.cos(lat * DEGREE))
    length = _TOLERANCE / grid.axes.unit
    lons, lats = lon + half_width * _EDGE.real, lat + half_height * _EDGE.imag
    x, y = grid._closed(lons, lats, False)
    if inverse:
        box = np.array([[x.max() + x.min(), y.max() + y.min()], [np.ptp(x), np.ptp(y)]]).ravel() / 2
        offsets = box[2] * _EDGE.real + 1j * box[3] * _EDGE.imag
        lons, lats = grid._closed(box[0] + offsets.real, box[1] + offsets.imag, True)
        real = _fit(psi(lats), lats, angle * np.cos(lat * DEGREE))
        plane = _fit(offsets, lons + 1j * psi(lats), angle)
    else:
        box = np.array([lon, lat, half_width, half_height])
        real = _fit(lats - lat, psi(lats), angle)
        plane = _fit(lons - lon + 1j * psi(lats), x + 1j * y, length)
    if not (real and plane):
        return None
    return _kernel(inverse, len(real), len(plane)), Zone._make((*box.tolist(), real, plane))


def _fit(points: np.ndarray, values: np.ndarray, tolerance: float) -> tuple[Any, ...] | None:
    """The shortest polynomial, by least squares, that meets all values within the tolerance."""
    if not (np.isfinite(points).all() and np.isfinite(values).all()):
        return None
    size, mean = np.abs(points).max(), values.mean()
    powers = np.vander(points / size, _MOST_TERMS, increasing=True)
    basis, triangle = np.linalg.qr(powers)
    for terms in range(2, _MOST_TERMS + 1):
        found = np.zeros(terms, dtype=values.dtype)
        for _ in range(2):  # The second round mends the rounding of the first.
            rest = values - mean - powers[:, :terms] @ found
            found += np.linalg.solve(triangle[:terms, :terms], basis[:, :terms].conj().T @ rest)
        if np.abs(values - mean - powers[:, :terms] @ found).max() < tolerance:
            found[0] += mean
            return tuple((found / size ** np.arange(terms))[::-1].tolist())
    return None
