"""Holding a layer in memory against the area of use of its own CRS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import shapely

from ..crs.area_of_use import check_area
from ..errors import DomainWarning, only_first
from ..proj.area import record_of
from .conversion import crs_of, geometries_of

_Result = TypeVar("_Result")


def checked(work: Callable[..., _Result], layer: Any, *arguments: Any, **options: Any) -> _Result:
    """Do some work on a layer, after a warning if it lies where its CRS is not meant to."""
    crs, geometries = record_of(crs_of(layer)), geometries_of(layer)
    if crs and crs.can_check and len(geometries):
        # The layer's box is nearly always inside, and spares taking every vertex out.
        west, south, east, north = shapely.bounds(geometries).T
        spans = [(np.fmin.reduce(a), np.fmax.reduce(b)) for a, b in ((west, east), (south, north))]
        if not crs.holds_box(*spans):
            vertices, owners = shapely.get_coordinates(geometries, return_index=True)
            x, y = vertices.T
            if not crs.holds(x, y)[np.isfinite(x + y)].all():
                with only_first(DomainWarning):  # A sphere or a grid would say the same again.
                    check_area(crs, x, y, "The layer", layer.index[owners])
                    return work(layer, *arguments, **options)
    return work(layer, *arguments, **options)
