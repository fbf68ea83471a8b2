"""The angle from the zenith to a target. In the second face it reads a full turn less that."""

from __future__ import annotations

import numpy as np

from .kind import Kind, Terms
from .sights import Sights


def _evaluate(sights: Sights) -> Terms:
    ray = sights.ray()
    level, rise = ray.level[:, None], ray.nominal_rise[:, None]
    gradient = (rise * ray.level_gradient - level * ray.rise_gradient) / (level**2 + rise**2)
    # Refraction bends the ray to k times the Earth's curvature, so that a target seems higher.
    bend = sights.equations.refraction * ray.curvature / 2
    gradient[:, 0] -= bend
    angle = np.arctan2(ray.level, ray.rise) - bend * sights.line.length
    face = np.where(sights.observations.value[sights.rows] % (2 * np.pi) > np.pi, -1, 1)
    return Terms(face * angle, *sights.split(face[:, None] * gradient))


KIND = Kind(
    "zenith",
    "zenith zenithangle zenithdistance za zangle zenit zenitwinkel zenitdistanz anglezenithal "
    "zenithoek",
    "angle",
    _evaluate,
    uses_height=True,
)
