"""Holding a layer in memory against the area of use of its own CRS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import shapely

from ..crs.area_of_use import check_area
from ..errors import DomainWarning, listening, only_first, warn
from ..proj.area import record_of
from .conversion import crs_of, geometries_of

_Result = TypeVar("_Result")


def checked(work: Callable[..., _Result], layer: Any, *arguments: Any, **options: Any) -> _Result:
    """Do some work on a layer, and warn if it lies where its CRS is not meant to."""
    doubts: list[str] = []
    with listening(doubts.append):
        _check(layer)
    if not doubts:
        return work(layer, *arguments, **options)
    # An error says more than the warning would, and a sphere or a grid would only repeat it.
    with only_first(DomainWarning, told=True):
        result = work(layer, *arguments, **options)
    warn(doubts[0], DomainWarning)
    return result


def _check(layer: Any) -> None:
    crs, geometries = record_of(crs_of(layer)), geometries_of(layer)
    if not (crs and crs.can_check and len(geometries)):
        return
    # The layer's box is nearly always inside, and spares taking every vertex out.
    west, south, east, north = shapely.bounds(geometries).T
    spans = [(np.fmin.reduce(a), np.fmax.reduce(b)) for a, b in ((west, east), (south, north))]
    if not crs.holds_box(*spans):
        vertices, owners = shapely.get_coordinates(geometries, return_index=True)
        check_area(crs, vertices[:, 0], vertices[:, 1], "The layer", layer.index[owners])
