"""The two main problems on the unit sphere, in radians, with azimuths from north."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..fast.formulas import TINY, Values, arctan2, formula, sincos


@formula
class Arc(NamedTuple):
    """A great circle between two points, as far as the reductions need it.

    At the distance ξ from its middle, sin b = ``height`` cos ξ + ``climb`` sin ξ.
    """

    #: h/2, and its sine and cosine.
    half: Values
    sin_half: Values
    cos_half: Values
    height: Values
    climb: Values
    #: cos b sin z, which is the same all along it.
    clairaut: Values

    def sines_of_latitude(self, sin_offset: Values, cos_offset: Values) -> tuple[Values, Values]:
        """sin b at an offset before the middle, and after it."""
        level, rise = self.height * cos_offset, self.climb * sin_offset
        return level - rise, level + rise


@formula
def join(mean_lat: Values, north: Values, east: Values) -> tuple[Arc, Values, Values]:
    """The arc and its two forward azimuths, from (b₁ + b₂)/2, b₂ − b₁ and l₂ − l₁.

    These are Gauss's mid-latitude formulas (1843, art. 17). They take differences, so a short
    line loses no digits.
    """
    sin_mean, cos_mean = sincos(mean_lat)
    sin_north, cos_north = sincos(0.5 * north)
    sin_east, cos_east = sincos(0.5 * east)
    # With Z the mean azimuth: sin ½h (sin Z, cos Z), and cos ½h (sin ½Δz, cos ½Δz).
    across, along = sin_east * cos_mean, cos_east * sin_north
    turned, straight = sin_east * sin_mean, cos_east * cos_north
    sin_half = np.sqrt(across * across + along * along)
    cos_half = np.sqrt(turned * turned + straight * straight)
    mean_azimuth, half_turn = arctan2(across, along), arctan2(turned, straight)
    over_sin, over_cos = 1.0 / (sin_half + TINY), 1.0 / (cos_half + TINY)
    # cos b₁ cos b₂ sin Δl / sin h.
    clairaut = (cos_mean - sin_north) * (cos_mean + sin_north)
    clairaut *= sin_east * over_sin
    clairaut *= cos_east * over_cos
    arc = Arc(
        arctan2(sin_half, cos_half),
        sin_half,
        cos_half,
        sin_mean * cos_north * over_cos,
        cos_mean * sin_north * over_sin,
        clairaut,
    )
    return arc, mean_azimuth - half_turn, mean_azimuth + half_turn


@formula
def set_out(sin_lat: Values, cos_lat: Values, azimuth: Values, length: Values) -> Arc:
    """The arc of a length that leaves a latitude at an azimuth."""
    half = 0.5 * length
    sin_half, cos_half = sincos(half)
    sin_azimuth, cos_azimuth = sincos(azimuth)
    northward = cos_lat * cos_azimuth
    return Arc(
        half,
        sin_half,
        cos_half,
        sin_lat * cos_half + northward * sin_half,
        northward * cos_half - sin_lat * sin_half,
        cos_lat * sin_azimuth,
    )


@formula
def arrive(
    sin_lat: Values, cos_lat: Values, azimuth: Values, length: Values
) -> tuple[Values, Values, Values]:
    """l₂ − l₁, b₂ and the forward azimuth at the end of that arc."""
    sin_length, cos_length = sincos(length)
    sin_azimuth, cos_azimuth = sincos(azimuth)
    northward = sin_length * cos_azimuth
    x = cos_lat * cos_length - sin_lat * northward
    y = sin_length * sin_azimuth
    z = sin_lat * cos_length + cos_lat * northward
    heading = arctan2(
        cos_lat * sin_azimuth, cos_lat * cos_length * cos_azimuth - sin_lat * sin_length
    )
    return arctan2(y, x), arctan2(z, np.sqrt(x * x + y * y)), heading
