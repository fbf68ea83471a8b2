"""The rules by which the package and the QGIS plugin judge coordinates and datum shifts."""

from __future__ import annotations

import numpy as np

from ..errors import GaussError
from ..geodesy.arrays import first_bad


def check_angles(x: np.ndarray, y: np.ndarray, crs_name: str, right_angle: float = 90.0) -> None:
    """Refuse values that cannot be a geographic CRS's. ``right_angle`` is 100 for grads."""
    for axis, values, limit in (("latitude", y, right_angle), ("longitude", x, 4 * right_angle)):
        bad = np.abs(values) > limit
        if not bad.any():
            continue
        if np.abs(values[bad]).max() > 4 * right_angle:
            advice = "These look like metres: give the projected CRS that they are in."
        else:
            advice = "If the axes are swapped, put the longitude first."
        raise GaussError(
            f"The CRS {crs_name!r} measures angles, but the {axis} {first_bad(values, bad)} "
            f"lies beyond ±{limit:g}. {advice}"
        )


class BallparkError(GaussError):
    """A datum shift would only copy the numbers. The fault is the CRS's, and no single point's."""


def ballpark_error(source: str, base: str, option: str) -> BallparkError:
    """The refusal of a ballpark shift. ``option`` allows it."""
    return BallparkError(
        f"No datum shift from {source!r} to {base!r} is known for these points. A ballpark shift "
        "would keep their longitudes and latitudes, and may be wrong by hundreds of metres. Take "
        f"a sphere on the layer's own datum, such as a fitted one, or accept that with {option}."
    )


def shift_message(
    source: str, base: str, operation: str, accuracy: float | None, strays: bool = False
) -> str:
    """What to tell of a datum shift. The accuracy is in metres, and None for a ballpark shift.

    ``strays`` says that some points lie outside the operation's area.
    """
    if accuracy is None:
        quality = "a ballpark shift, which may be wrong by hundreds of metres"
    else:
        quality = f"accurate to {accuracy:g} m" if accuracy >= 0 else "of unknown accuracy"
    caveat = " Some points lie outside the area for which that is stated." if strays else ""
    return f"Datum shift from {source} to {base}: {operation}, {quality}.{caveat}"
