"""The arc-to-chord reductions and the scale of a line, in any conformal grid.

They are small differences between a chord and a geodesic. On a short line, the rounding of its
ends would drown them: 1 nm in 10 m is 2e-5″. So a short line is reduced from the scale and the
convergence along it, and only a long one by solving the geodesic.

Arguments with three rows hold the chord's start, middle and end. Angles are degrees.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Values, wrap_longitude
from ..ellipsoid import Ellipsoid
from ..fast.formulas import DEGREE

#: Degrees of longitude, or as far in any other direction: 12 km at 50° of latitude. Here both
#: ways are good to a few parts in 1e13.
_SHORT = 0.17


def is_short(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    north = (lat[2] - lat[0]) / np.cos(lat[1] * DEGREE)
    return np.hypot(wrap_longitude(lon[2] - lon[0]), north) < _SHORT


def by_geodesic(
    bearing: np.ndarray,
    length: np.ndarray,
    convergence: np.ndarray,
    azimuth: np.ndarray,
    back_azimuth: np.ndarray,
    geodesic_length: np.ndarray,
) -> np.ndarray:
    """Both arc-to-chord reductions and the line scale, as they are defined."""
    first = wrap_longitude(bearing - (azimuth - convergence[0]))
    second = wrap_longitude(bearing + 180 - (back_azimuth - convergence[-1]))
    return np.array([first, second, length / geodesic_length])


def along_chord(
    ellipsoid: Ellipsoid,
    length: np.ndarray,
    lon: np.ndarray,
    lat: np.ndarray,
    scale: np.ndarray,
    convergence: np.ndarray,
) -> np.ndarray:
    """The same for short lines.

    A geodesic's azimuth turns by sin φ dλ, so its image turns by that less the change of the
    convergence. The chord's bearing is the mean of the image's. Each quantity is taken as a
    parabola in the share of the way.
    """
    sines = _parabola(np.sin(lat * DEGREE))
    east = _parabola(wrap_longitude(lon - lon[0]))
    meridians = wrap_longitude(convergence - convergence[0])
    share, turn, mean_turn = np.array([[0.0], [0.5], [1.0]]), -meridians, -_mean(meridians)
    for i in (0, 1, 2):
        for j in (1, 2):
            term = sines[i] * east[j] * (j / (i + j))
            turn, mean_turn = turn + term * share ** (i + j), mean_turn + term / (i + j + 1)
    # The mean is one over the length on the ellipsoid, which the scale spreads unevenly.
    shrink = _mean(1 / scale)
    mean_turn += _mean(turn * (1 / (scale * shrink) - 1))
    # The Earth's curvature puts tan(h/2) for h/2, on an arc h.
    arc = length * shrink / ellipsoid.a
    first, second = np.array([mean_turn, mean_turn - turn[2]]) * (1 + arc**2 / 12)
    # And the geodesic is a little shorter than the curve whose image the chord is.
    saving = (2 * first**2 - first * second + 2 * second**2) * DEGREE**2 / 30
    return np.array([first, second, 1 / (shrink * (1 - saving))])


def radius_along(ellipsoid: Ellipsoid, lat: Values, azimuth: Values) -> Values:
    """Euler's radius of curvature in an azimuth, in metres."""
    across = np.sin(azimuth * DEGREE) ** 2
    return 1 / (
        (1 - across) / ellipsoid.meridian_radius(lat) + across / ellipsoid.normal_radius(lat)
    )


def _parabola(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coefficients, from the constant up."""
    bend = 2 * (values[0] - 2 * values[1] + values[2])
    return values[0], values[2] - values[0] - bend, bend


def _mean(values: np.ndarray) -> np.ndarray:
    """By Simpson's rule."""
    return (values[0] + 4 * values[1] + values[2]) / 6
