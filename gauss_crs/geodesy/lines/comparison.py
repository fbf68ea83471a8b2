"""The columns that set our lines beside another program's geodesics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import wrap_longitude
from ..azimuths import from_north
from .geod import GaussGeod


def compare_lines(
    geod: GaussGeod, ends: Sequence[np.ndarray], geodesics: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """``ends`` is lon₁, lat₁, lon₂, lat₂. ``geodesics`` is azimuth, back azimuth and length.

    Lengths are metres, azimuths are degrees from 0 to 360, and their differences and reductions
    are arcseconds. A difference is ours minus the geodesic's, and a reduction is sphere minus
    ellipsoid.
    """
    azimuth, _, length = geod.inv(*ends)
    reductions = geod.reductions(*ends)
    their_azimuth = from_north(geodesics[0], geod.azimuths_from)
    return {
        "length_gauss": length,
        "length_geodesic": geodesics[2],
        "length_diff": length - geodesics[2],
        "length_reduction": reductions.length,
        "azimuth_gauss": _positive(azimuth),
        "azimuth_geodesic": _positive(their_azimuth),
        "azimuth_diff": np.where(length == 0, 0.0, wrap_longitude(azimuth - their_azimuth) * 3600),
        "azimuth_reduction": reductions.azimuth1 * 3600,
        "back_azimuth_reduction": reductions.azimuth2 * 3600,
    }


def _positive(azimuth: np.ndarray) -> np.ndarray:
    """The second remainder turns the 360 that a tiny negative angle gives into 0."""
    with np.errstate(invalid="ignore"):
        return azimuth % 360 % 360
