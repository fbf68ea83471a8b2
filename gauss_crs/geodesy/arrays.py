"""Turning what users pass into checked arrays, and results back into scalars."""

from __future__ import annotations

import math
from typing import Any, Union

import numpy as np

from ..errors import GaussError
from .fast.formulas import Values as Values
from .fast.formulas import wrap_longitude as wrap_longitude

#: What a public function returns: a float for numbers, and an array for arrays.
Floats = Union[float, np.ndarray]
#: The types of single numbers that take the quick way, without arrays.
PLAIN = frozenset({float, int, np.float64})


def as_floats(*values: Values) -> list[np.ndarray]:
    """Broadcast the values to float arrays of one shape. Masked entries become NaN."""
    try:
        arrays = [
            value.astype(float).filled(np.nan)
            if hasattr(value, "filled")
            else np.asarray(value, dtype=float)
            for value in values
        ]
    except (TypeError, ValueError) as error:
        raise GaussError(f"Expected numbers or arrays of numbers: {error}") from None
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise GaussError(f"The arrays do not fit together: their shapes are {shapes}.") from None


def unwrap(array: Values) -> Values:
    """A float for an array without dimensions, and the array otherwise."""
    return float(array) if np.ndim(array) == 0 else array


def finite_number(value: Any, what: str) -> float:
    """One finite float, or an error that names ``what``."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise GaussError(f"The {what} must be a finite number, not {value!r}.")
    return number


def first_bad(values: np.ndarray, bad: np.ndarray) -> str:
    """The first offending value and its place, for a message."""
    places = np.flatnonzero(bad)
    text = f"{values.flat[places[0]]:.12g}"
    if values.size > 1:
        more = f" (and {len(places) - 1:,} more)" if len(places) > 1 else ""
        text += f" at position {places[0]}{more}"
    return text


def check_latitude(lat: np.ndarray) -> None:
    """Refuse latitudes beyond a pole. NaN passes."""
    bad = np.abs(lat) > 90
    if bad.any():
        raise GaussError(
            f"Latitude {first_bad(lat, bad)} lies beyond ±90°. Give degrees, not metres, "
            "and the longitude before the latitude."
        )


def check_finite(values: np.ndarray, what: str) -> None:
    """Refuse infinities. NaN passes."""
    bad = np.isinf(values)
    if bad.any():
        raise GaussError(f"The {what} {first_bad(values, bad)} is not finite.")


def as_latitudes(lat: Values) -> np.ndarray:
    """The latitudes as a checked array."""
    (array,) = as_floats(lat)
    check_latitude(array)
    return array


def longitude_near(lon: Values, other: Values) -> Values:
    """The longitude moved by whole turns to lie nearest to another, so perhaps beyond ±180°."""
    return lon - 360 * np.rint((lon - other) / 360)
