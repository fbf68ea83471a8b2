"""Finding the vertices that make a conversion of many fail."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..errors import GaussError
from .plausibility import BallparkError


def bad_vertices(
    convert: Callable[[np.ndarray, np.ndarray], object],
    x: np.ndarray,
    y: np.ndarray,
    start: int = 0,
) -> Iterator[tuple[int, GaussError]]:
    """The position and the error of each vertex that fails, in order, found by halving.

    A refused ballpark shift is raised, as it is no single vertex's fault.
    """
    try:
        convert(x, y)
    except BallparkError:
        raise
    except GaussError as error:
        if not len(x):
            raise
        if len(x) == 1:
            yield start, error
            return
        half = len(x) // 2
        yield from bad_vertices(convert, x[:half], y[:half], start)
        yield from bad_vertices(convert, x[half:], y[half:], start + half)
