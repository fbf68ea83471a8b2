"""The way from a layer's CRS to a grid."""

from __future__ import annotations

import pyproj

from ..geodesy.arrays import Values
from .crs import datum_of
from .drift import DriftCheck
from .grids import GridLike, get_grid
from .registry import transformer_of
from .route import ToBase


class GridRoute:
    """From any CRS to a grid, for a whole layer or for batch after batch.

    The layer may lie on a sphere. Datum shifts are told as on the way to one.
    """

    def __init__(
        self, crs: pyproj.CRS | None, grid: GridLike, *, allow_ballpark: bool = False
    ) -> None:
        self.grid = get_grid(grid)
        self._sphere = transformer_of(crs)
        start = self._sphere.source_crs if self._sphere else crs
        self._to_base = ToBase(start, datum_of(self.grid.crs), allow_ballpark)
        self._drift = DriftCheck(self._to_base.source, self.grid.crs, self.shifts)

    @property
    def shifts(self) -> list[str]:
        """What has been told of the datum shifts so far."""
        return self._to_base.shifts

    def forward(self, x: Values, y: Values) -> tuple[Values, ...]:
        return self.forward_with_place(x, y)[:2]

    def forward_with_place(self, x: Values, y: Values) -> tuple[Values, ...]:
        """x and y in the grid, then longitude and latitude on its datum."""
        if self._sphere:
            x, y = self._sphere.transform(x, y, direction="INVERSE")
        lon, lat = self._to_base(x, y)
        images = self.grid.transform(lon, lat)
        self._drift(x, y, *images)
        return (*images, lon, lat)
