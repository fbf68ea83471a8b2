"""Azimuths from south through west, as Gauss counts them, beside ours from north through east."""

from __future__ import annotations

import numpy as np

from ..errors import unknown
from .arrays import Values, unwrap, wrap_longitude

ORIGINS = ("north", "south")


def check_origin(azimuths_from: str) -> None:
    if azimuths_from not in ORIGINS:
        raise unknown("origin of azimuths", azimuths_from, ORIGINS)


def to_north(azimuth: Values, azimuths_from: str) -> Values:
    """The caller's azimuth, counted from north."""
    return azimuth if azimuths_from == "north" else azimuth - 180.0


def from_north(azimuth: Values, azimuths_from: str) -> Values:
    """An azimuth for the caller: within ±180° from north, or from 0° to 360° from south."""
    wrapped = wrap_longitude(azimuth)
    return unwrap(wrapped if azimuths_from == "north" else (wrapped + 180.0) % 360.0)


def full_circle(azimuth: Values) -> Values:
    """From 0° to below 360°. The second remainder removes the 360 of a tiny negative angle."""
    with np.errstate(invalid="ignore"):
        return azimuth % 360 % 360
