"""Handing arrays to pyproj."""

from __future__ import annotations

from typing import Any

import numpy as np


def for_pyproj(*arrays: np.ndarray) -> list[Any]:
    """Flat arrays of one size, as lists if they hold just one number.

    pyproj would take such an array for that number, and some versions of NumPy warn of it.
    """
    return list(arrays) if arrays[0].size > 1 else [values.tolist() for values in arrays]
