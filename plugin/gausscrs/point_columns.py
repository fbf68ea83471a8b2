"""The new coordinates of converted points as fields, so that the old ones do not pass for them."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from .compat import POINT_GEOMETRY
from .layers import Layer, Vertices
from .tables.headers import find_axes


def per_point(layer: Layer, places: Vertices, **values: np.ndarray) -> dict[str, np.ndarray]:
    """Values at a layer's vertices as columns. Only a layer of single points has any."""
    single = np.bincount(places.owner, minlength=1).max() <= 1
    if not single or QgsWkbTypes.geometryType(layer.wkb_type) != POINT_GEOMETRY:
        return {}
    columns = np.full((len(values), len(layer)), np.nan)
    columns[:, places.owner] = list(values.values())
    return dict(zip(values, columns))


def coordinate_columns(
    layer: Layer, places: Vertices, names: tuple[str, str]
) -> dict[str, np.ndarray]:
    return per_point(layer, places, **dict(zip(names, places[:2])))


def length_headers(layer: Layer) -> list[str]:
    """The fields that hold coordinates in some grid."""
    found = find_axes(layer.headers)
    axes = (axis for name in found if name not in ("lon", "lat") for axis in found[name])
    return [header for axis in axes for header in axis.columns]
