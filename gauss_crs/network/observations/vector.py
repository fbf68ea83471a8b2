"""The components of a vector from the station to the target, along the axes of a plane."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ..surfaces import Plane
from . import height_difference
from .kind import Kind, Terms
from .sights import Sights


def _evaluate(axis: int, sights: Sights) -> Terms:
    along, (start, end) = cast(Plane, sights.surface).axes[axis], sights.ends
    return Terms((end - start) @ along, np.hstack([-along, along])[None])


X, Y = (
    Kind(name, name, "length", partial(_evaluate, axis), linear=True, plane_only=True)
    for axis, name in enumerate(["dx", "dy"])
)
Z = replace(height_difference.KIND, name="dz", words="dz", plane_only=True)
