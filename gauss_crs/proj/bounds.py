"""The bounds of a box after a mapping."""

from __future__ import annotations

import numpy as np

from ..geodesy.mappings.base import Mapping, SphereMapping


def image_bounds(
    mapping: Mapping,
    box: np.ndarray,
    between: int,
    inverse: bool,
    strict: bool,
) -> np.ndarray:
    """Left, bottom, right and top, from the corners and ``between`` more points on each edge."""
    left, bottom, right, top = box
    spherical = isinstance(mapping, SphereMapping)
    turn = 360 * mapping.alpha if isinstance(mapping, SphereMapping) and inverse else 360.0
    angles = spherical or not inverse
    width = right - left + (turn if angles and right < left else 0.0)
    if spherical:  # Meridians and parallels stay what they are, so the corners tell all.
        x, y = mapping._convert([left, right], [bottom, top], inverse=inverse, strict=strict)
        if width >= turn - 1e-12:
            east = 180.0 if inverse else mapping.forward(mapping.central_meridian + 180, bottom)[0]
            x = np.array([-np.abs(east), np.abs(east)])
        return np.array([x[0], y[0], x[1], y[1]])
    columns, rows = (
        np.linspace(left, left + width, between + 2),
        np.linspace(bottom, top, between + 2),
    )
    # The images of parallels have their extremes at the central meridian, and at the seam.
    marks = np.array([0.0]) if inverse else mapping.central_meridian + np.arange(-720, 721, 180)
    marks = np.concatenate([marks - 1e-11, marks + 1e-11])
    columns = np.append(columns, marks[(marks > left) & (marks < left + width)])
    x, y = mapping._convert(*np.meshgrid(columns, rows), inverse=inverse, strict=strict)
    if inverse:  # Longitudes are ordered from the central meridian, not from Greenwich.
        order = np.where(np.isfinite(x), x, 0.0) - mapping.central_meridian
        order = (order + 180) % 360
        return np.array([x.flat[order.argmin()], y.min(), x.flat[order.argmax()], y.max()])
    return np.array([x.min(), y.min(), x.max(), y.max()])
