"""The way from a layer's CRS to a grid."""

from __future__ import annotations

import numpy as np
import pyproj
from pyproj.crs import BoundCRS

from ..geodesy.arrays import Values
from .crs import geographic_base, same_datum
from .grids import Grid, GridLike, get_grid
from .registry import transformer_of
from .route import ToBase, source_crs


class GridRoute:
    """From any CRS to a grid, for a whole layer or for batch after batch.

    The layer may lie on a sphere. Datum shifts are told as ``ToBase`` tells them.
    """

    def __init__(
        self, crs: pyproj.CRS | None, grid: GridLike, *, allow_ballpark: bool = False
    ) -> None:
        self.grid = get_grid(grid)
        self._sphere = transformer_of(crs)
        start = self._sphere.source_crs if self._sphere else source_crs(crs)
        same = same_datum(geographic_base(start), self.grid.source_crs)
        self._to_base = ToBase(start, None if same else _base_with_shift(self.grid), allow_ballpark)
        #: What has been told of the datum shifts so far.
        self.shifts = self._to_base.shifts

    def to_base(self, x: Values, y: Values) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes on the grid's datum."""
        if self._sphere:
            x, y = self._sphere.transform(x, y, direction="INVERSE")
        return self._to_base(x, y)

    def forward(self, x: Values, y: Values) -> tuple[Values, Values]:
        return self.grid.transform(*self.to_base(x, y))


def _base_with_shift(grid: Grid) -> pyproj.CRS:
    """The grid's datum. A CRS with ``+towgs84`` has a shift of its own, which must stay with it."""
    crs = grid.crs
    if not (crs.is_bound and crs.coordinate_operation):
        return grid.source_crs
    return pyproj.CRS(BoundCRS(grid.source_crs, crs.target_crs, crs.coordinate_operation).to_wkt())
