"""What every caller with layers and CRSs needs, whichever GIS library it uses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..geodesy.arrays import wrap_longitude

#: Two functions of two arrays: from a grid's x, y to longitude and latitude, and back.
Projection = tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]
#: Where x and y may point in a plane.
AXES = ("en", "ne", "sw", "ws", "es", "se", "wn", "nw")

#: The columns of the result's observations that only repeat the input, in a standard form.
ECHOED = ("row", "kind", "from", "backsight", "to", "set", "observed", "stdev")


def exact_projection(
    to_lonlat: Callable[[Any, Any], Any], from_lonlat: Callable[[Any, Any], Any]
) -> Projection:
    """A grid's two functions, with the first made the exact inverse of the second.

    Some of PROJ's inverses stop at a millimetre. One correction is enough.
    """

    def corrected(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        first = np.array(to_lonlat(x, y), dtype=float)
        if not np.isfinite(first).all():
            return first
        error = np.array(to_lonlat(*np.array(from_lonlat(*first), dtype=float))) - first
        return first - wrap_longitude(error)

    return corrected, from_lonlat


def plane_axes(directions: Sequence[str]) -> str:
    """The ``axes`` of a grid whose CRS lists these directions, such as ``["north", "east"]``."""
    letters = "".join(direction[0].lower() for direction in directions[:2])
    # GIS programs put east before north, and leave other axes as they are.
    return letters if letters in AXES and letters != "ne" else "en"
