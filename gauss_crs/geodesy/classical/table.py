"""Gauss's table (1843, art. 10), for any sphere."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import GaussError
from ..arrays import finite_number
from ..lines.surfaces import ClosedSurface
from ..mappings.base import SphereMapping
from .spheres import SphereLike, sphere_for

MOST_ROWS = 2_000_000
#: Arcseconds on either side of the normal parallel that Gauss's table covers.
_REACH = 6 * 3600


class GaussTable(NamedTuple):
    """The four columns, as arrays."""

    #: b, in degrees.
    sphere_latitude: np.ndarray
    #: φ, in degrees.
    latitude: np.ndarray
    #: log₁₀ m. Where the sphere is not conformal, m is the scale along the parallel.
    log_scale: np.ndarray
    #: Gauss's k = −½ d ln m / db, in arcseconds. It is not the sphere's constant k.
    k: np.ndarray


def gauss_table(
    sphere: SphereLike = "hannover",
    *,
    start: float | None = None,
    stop: float | None = None,
    step: float = 1 / 60,
) -> GaussTable:
    """Gauss's table (1843, art. 10), at even steps of the sphere's latitude.

    Parameters
    ----------
    sphere
        Any sphere, or its name.
    start, stop
        The first and the last latitude, in degrees. By default the rows are the whole steps within
        6° of the one nearest to the normal parallel, short of the poles.
    step
        In degrees.

    Returns
    -------
    GaussTable
        The arrays ``sphere_latitude`` and ``latitude`` in degrees, ``log_scale`` to the base 10,
        and ``k`` in arcseconds.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> table = classical.gauss_table("hannover")
    >>> len(table.latitude), round(float(table.k[0]), 2)
    (721, 7.14)
    """
    mapping = sphere_for("the table", sphere, SphereMapping)  # type: ignore[type-abstract]
    sphere_lat = _rows(mapping.sphere_normal_latitude, start, stop, step)
    lat = np.asarray(mapping.inverse(0.0, sphere_lat)[1])
    angle = np.radians(sphere_lat)
    # On a line that runs due east, u = g sin z is g itself.
    _, slope = ClosedSurface(mapping).sample(np.sin(angle), np.cos(angle))
    return GaussTable(sphere_lat, lat, np.log10(mapping.scale(lat)), -np.degrees(slope) * 1800)


def _seconds(degrees: float, what: str) -> float:
    """Arcseconds, in which the usual steps are whole numbers and add up without error."""
    seconds = finite_number(degrees, what) * 3600
    return round(seconds, 9)


def _rows(middle: float, start: float | None, stop: float | None, step: float) -> np.ndarray:
    pole, stride = 90 * 3600, _seconds(step, "step")
    if not 0 < stride <= 2 * pole:
        raise GaussError(f"The step must be positive and at most 180°, not {step:g}°.")
    centre, reach = round(middle * 3600 / stride), math.floor(_REACH / stride)
    limit = math.ceil(pole / stride) - 1
    first, last = (
        stride * max(-limit, min(limit, default)) if end is None else _seconds(end, "latitude")
        for end, default in ((start, centre - reach), (stop, centre + reach))
    )
    if max(abs(first), abs(last)) >= pole:
        raise GaussError("The table must begin and end between the poles, where k has no value.")
    if first > last:
        raise GaussError(
            f"The table would begin at {first / 3600:g}°, north of its end at {last / 3600:g}°. "
            "Give both ends, the southern one first."
        )
    count = math.floor((last - first) / stride + 1e-6) + 1
    if count > MOST_ROWS:
        raise GaussError(
            f"The table would have {count:,} rows, and the limit is {MOST_ROWS:,}. "
            "Take a longer step or a shorter range."
        )
    return np.minimum(first + stride * np.arange(count), last) / 3600
