"""``get_grid``: any conformal projected CRS, with its factors and reductions."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
import pyproj
from numpy.typing import ArrayLike
from pyproj.enums import TransformDirection
from pyproj.exceptions import CRSError, ProjError

from ..crs.grids import double_projection, grid_from_wkt, named_grid
from ..crs.own_shift import horizontal
from ..crs.wkt_text import parse
from ..errors import unknown, warn
from ..geodesy.arrays import Floats
from ..geodesy.grids.base import ConformalGrid, Convert, Factors, GridReductions, Pair
from ..geodesy.grids.double import DoubleProjection
from ..geodesy.mappings.conformal import GaussSphere
from ..geodesy.named_spheres import NAMED_GRIDS, is_crs
from .area import record_of
from .arrays import for_pyproj
from .crs import as_crs, geographic_base
from .transformer import _checked_direction, _like

#: Metres. PROJ's series and rounding cost less; more means that it reads a CRS in another way.
_AGREEMENT = 0.2


class Grid:
    """A conformal grid: its coordinates, and how its lengths and bearings differ from the ground's.

    Make one with :func:`get_grid`. It never changes, so threads may share it.

    x and y are in the CRS's own unit, and in the order that pyproj has with ``always_xy=True``.
    That is easting and northing for nearly all grids, but southing and westing for EPSG:5513.

    Examples
    --------
    >>> grid = get_grid("EPSG:28992")
    >>> x, y = grid.transform(6.0, 53.0)
    >>> round(grid.factors(x, y).scale, 6)
    0.999973
    """

    def __init__(self, crs: pyproj.CRS) -> None:
        self._crs, self._source_crs = crs, geographic_base(crs)
        #: The mathematics, without pyproj.
        self._plane: ConformalGrid = own_grid(crs) or grid_from_wkt(
            crs.to_wkt(), *projection_by_proj(crs), record_of(crs)
        )
        ellipsoid = self._plane.ellipsoid
        self._plane.geod = pyproj.Geod(a=ellipsoid.a, f=ellipsoid.f)

    @property
    def crs(self) -> pyproj.CRS:
        """The projected CRS, which PROJ converts without this package."""
        return self._crs

    @property
    def source_crs(self) -> pyproj.CRS:
        """The grid's own datum, in degrees from Greenwich."""
        return self._source_crs

    @property
    def sphere(self) -> GaussSphere | None:
        """The Gauss sphere beneath the grid. None for UTM and the like, which PROJ projects."""
        return self._plane.sphere

    def __repr__(self) -> str:
        return f"Grid({self._plane.name!r})"

    def __eq__(self, other: object) -> bool:
        return self._crs == other._crs if isinstance(other, Grid) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._plane.axes)

    def __reduce__(self) -> tuple[Callable[[pyproj.CRS], Grid], tuple[pyproj.CRS]]:
        return get_grid, (self._crs,)

    def transform(
        self,
        xx: ArrayLike,
        yy: ArrayLike,
        *,
        errcheck: bool = True,
        direction: TransformDirection | str = "FORWARD",
    ) -> tuple[Floats, Floats]:
        """Longitudes and latitudes to the grid, or back.

        Parameters
        ----------
        xx, yy : float or array
            Longitude and latitude on the grid's own datum, in degrees from Greenwich. For the
            way back, x and y in the grid's unit.
        errcheck : bool
            Whether a point that the grid cannot reach is an error. Otherwise it gives ``inf``.
        direction : str
            ``"FORWARD"``, or ``"INVERSE"`` for the way back.

        Returns
        -------
        tuple
            x and y, or longitude and latitude. Scalars, lists and tuples come back as such, and
            all else as arrays. Points far from the grid's area give a ``DomainWarning``.

        Examples
        --------
        >>> x, y = get_grid("EPSG:28992").transform(6.0, 53.0)
        >>> round(x, 3), round(y, 3)
        (196105.283, 557057.739)
        """
        way = direction if direction == "FORWARD" else _checked_direction(direction)
        if way == "IDENT":
            return xx, yy  # type: ignore[return-value]
        x, y = self._plane.convert(xx, yy, inverse=way == "INVERSE", strict=errcheck)
        return (x, y) if type(x) is float else (_like(x, xx, False), _like(y, yy, False))

    def factors(self, x: ArrayLike, y: ArrayLike, height: ArrayLike = 0.0) -> Factors:
        """The scale and the convergence at points, and the factors from the ground.

        Parameters
        ----------
        x, y : float or array
            Coordinates in the grid's unit.
        height : float or array
            Metres above the ellipsoid, whatever the grid's unit.

        Returns
        -------
        Factors
            ``scale`` is grid over ellipsoid, ``elevation_factor`` ellipsoid over ground, and
            ``combined_factor`` grid over ground. ``convergence`` is true azimuth minus grid
            bearing, in degrees.

        Examples
        --------
        >>> factors = get_grid("EPSG:25832").factors(611000, 5740000, height=1186)
        >>> round(factors.scale, 8), round(factors.combined_factor, 8)
        (0.99975126, 0.99956554)
        """
        return self._plane.factors(x, y, height)

    def reductions(
        self, x1: ArrayLike, y1: ArrayLike, x2: ArrayLike, y2: ArrayLike, height: ArrayLike = 0.0
    ) -> GridReductions:
        """How the straight lines between points of the grid differ from the geodesics.

        Parameters
        ----------
        x1, y1, x2, y2 : float or array
            The two ends, in the grid's unit.
        height : float or array
            The line's mean height in metres above the ellipsoid.

        Returns
        -------
        GridReductions
            ``arc_to_chord1`` and ``arc_to_chord2`` are degrees, so that at either end the chord's
            grid bearing is azimuth − convergence + arc-to-chord. ``line_scale`` is the chord's
            length over the geodesic's, and ``combined_factor`` over the level ground distance.

        Examples
        --------
        >>> line = get_grid("EPSG:25832").reductions(611000, 5740000, 553000, 5703000)
        >>> round(line.arc_to_chord1 * 3600, 3), round(line.line_scale, 8)
        (8.593, 0.99968599)
        """
        return self._plane.reductions(x1, y1, x2, y2, height)


#: A grid, a projected CRS in any form, or the name of a sphere.
GridLike = Grid | pyproj.CRS | str | int


def get_grid(grid: GridLike) -> Grid:
    """The grid of a conformal projected CRS, or a named sphere's national grid.

    Parameters
    ----------
    grid : str, int or pyproj.CRS
        Whatever pyproj takes as a CRS, or a sphere's name such as ``"prussia"``.

    Returns
    -------
    Grid
        A CRS that is not projected, or not conformal, raises a ``GaussError``.

    Examples
    --------
    >>> grid = get_grid("switzerland")
    >>> grid.crs.name, round(grid.sphere.radius, 2)
    ('CH1903+ / LV95', 6378815.9)
    """
    if isinstance(grid, Grid):
        return grid
    if isinstance(grid, str):
        named = named_grid(grid)
        # pyproj would search the register for a bare word, and take whatever comes closest.
        if not (named or is_crs(grid) or _is_exact_name(grid)):
            names = sorted([*NAMED_GRIDS, "prussia"])
            raise unknown("grid", grid, names, "Or give a projected CRS, such as EPSG:25832.")
        grid = named or grid
    crs = as_crs(grid)
    return _grid(crs.srs)


@functools.lru_cache(maxsize=128)
def _grid(definition: str) -> Grid:
    return Grid(pyproj.CRS(definition))


def own_grid(crs: pyproj.CRS) -> DoubleProjection | None:
    """The double projection that a CRS describes, or None if it is any other CRS."""
    return _own_grid(crs.srs) if crs.is_projected else None


@functools.lru_cache(maxsize=128)
def _own_grid(definition: str) -> DoubleProjection | None:
    crs = pyproj.CRS(definition)
    grid = double_projection(crs.to_wkt(), record_of(crs))
    if grid:
        _hold_against_proj(grid, crs)
    return grid


def _hold_against_proj(grid: DoubleProjection, crs: pyproj.CRS) -> None:
    """PROJ ignores some parameters, such as the ellipsoid of Křovák's grid. Tell the user."""
    lon = grid.sphere.central_meridian + np.array([-0.5, 0.5])
    lat = np.clip(grid.sphere.normal_latitude + np.array([-0.5, 0.5]), -89, 89)
    ours = grid.convert(lon, lat, inverse=False, strict=False, quiet=True)
    apart = (
        np.hypot(*np.subtract(ours, projection_by_proj(crs)[0](lon, lat))).max() * grid.axes.unit
    )
    if _AGREEMENT < apart < np.inf:
        warn(
            f"PROJ does not follow all parameters of the grid {grid.name!r}, and its coordinates "
            f"lie {apart:,.2f} m from ours. Other programs will misplace the points by as much."
        )


def projection_by_proj(crs: pyproj.CRS) -> tuple[Convert, Convert]:
    """PROJ's way from degrees east of Greenwich to a CRS on the same datum, and its way back."""
    try:
        transformer = pyproj.Transformer.from_crs(geographic_base(crs), _bare(crs), always_xy=True)
    except ProjError:
        transformer = None

    def run(x: np.ndarray, y: np.ndarray, direction: str) -> Pair:
        if transformer is None:
            return np.full_like(x, np.inf), np.full_like(y, np.inf)
        given = for_pyproj(x, y)
        new_x, new_y = transformer.transform(given[0], given[1], direction=direction)
        return np.asarray(new_x, dtype=float), np.asarray(new_y, dtype=float)

    return functools.partial(run, direction="FORWARD"), functools.partial(run, direction="INVERSE")


def _bare(crs: pyproj.CRS) -> pyproj.CRS:
    """Without heights, and without a datum shift of its own."""
    if not (crs.is_compound or crs.is_bound):
        return crs
    return pyproj.CRS(str(horizontal(parse(crs.to_wkt()))))


def _is_exact_name(name: str) -> bool:
    try:
        return pyproj.CRS(name).name.lower().split() == name.lower().split()
    except CRSError:
        return False
