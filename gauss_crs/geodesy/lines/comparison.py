"""The columns that set our lines beside another program's geodesics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import counted
from ..arrays import wrap_longitude
from ..azimuths import from_north, full_circle
from .geod import GaussGeod


def compare_lines(
    geod: GaussGeod, ends: Sequence[np.ndarray], geodesics: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """``ends`` is lon₁, lat₁, lon₂, lat₂. ``geodesics`` is azimuth, back azimuth and length.

    Lengths are metres, azimuths are degrees from 0 to 360, and their differences and reductions
    are arcseconds. A difference is ours minus the geodesic's, and a reduction is sphere minus
    ellipsoid.
    """
    lon1, lat1, lon2, lat2 = ends
    azimuth, _, length = geod.inv(lon1, lat1, lon2, lat2)
    reductions = geod.reductions(lon1, lat1, lon2, lat2)
    their_azimuth = from_north(geodesics[0], geod.azimuths_from)
    return {
        "length_gauss": length,
        "length_geodesic": geodesics[2],
        "length_diff": length - geodesics[2],
        "length_reduction": reductions.length,
        "azimuth_gauss": full_circle(azimuth),
        "azimuth_geodesic": full_circle(their_azimuth),
        "azimuth_diff": np.where(length == 0, 0.0, wrap_longitude(azimuth - their_azimuth) * 3600),
        "azimuth_reduction": reductions.azimuth1 * 3600,
        "back_azimuth_reduction": reductions.azimuth2 * 3600,
    }


def agreement(method: str, peer: str, length_diff: np.ndarray, azimuth_diff: np.ndarray) -> str:
    """The verdict on at least one side, from differences without NaN."""
    return (
        f"By {method!r}, the sphere and {peer} geodesics agree within "
        f"{small_length(np.abs(length_diff).max())} and {np.abs(azimuth_diff).max():.2g}″ "
        f"on {counted(len(length_diff), 'side')}."
    )


def small_length(metres: float) -> str:
    """A length of any size in the unit that suits it."""
    for unit, size in (("m", 1.0), ("mm", 1e-3), ("µm", 1e-6)):
        if abs(metres) >= size:
            return f"{metres / size:,.1f} {unit}"
    return f"{round(metres / 1e-9, 1) + 0.0:.1f} nm"


def vertex_names(labels: np.ndarray, owner: np.ndarray, ends: Sequence[np.ndarray]) -> np.ndarray:
    """``label:1``, ``label:2`` and so on, from each line's label and each vertex's line.

    ``ends`` is empty, or holds each line's own names for its first and for its last vertex.
    """
    number = np.arange(len(owner)) - np.searchsorted(owner, owner)
    counts = np.bincount(owner, minlength=len(labels))
    names = np.array([f"{a}:{b + 1}" for a, b in zip(labels[owner], number)], dtype=object)
    for given, vertex in zip(ends, (number == 0, number == counts[owner] - 1)):
        names[vertex] = given[owner[vertex]]
    return names
