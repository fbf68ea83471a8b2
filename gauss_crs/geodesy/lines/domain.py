"""Where the stated accuracy of the reductions holds."""

from __future__ import annotations

import numpy as np

from ...errors import DomainWarning, counted, warn
from ..fast.formulas import DEGREE, Values

#: Degrees from the normal parallel, and metres, on one sphere.
ZONE, LONGEST = 7.0, 303e3
#: Degrees from the equator, and metres, where each line has its own sphere.
OWN_ZONE, OWN_LONGEST = 80.0, 1010e3
#: Metres up to which a line on its own sphere may lie anywhere, also across a pole.
OWN_ANYWHERE = 505e3
#: Unless α = 1 the mapping is singular at the poles. No arc may be longer than this share of
#: its distance from the nearer one.
POLE_SHARE = 0.65
#: What quadrature promises on a conformal sphere, in metres and radians.
LENGTH_BOUND, AZIMUTH_BOUND = 1e-6, 1e-5 / 3600 * DEGREE


def largest_reduction(length: Values) -> Values:
    """The largest δ, in radians, whose square quadrature may neglect on a line of this length.

    The image of the geodesic is longer than the great circle by about s δ²/6, and its
    azimuths differ from the first-order ones by less than δ²/4.
    """
    with np.errstate(divide="ignore"):
        return np.sqrt(np.minimum(4 * LENGTH_BOUND / np.abs(length), AZIMUTH_BOUND))


def warn_outside(faults: dict[str, np.ndarray], start: tuple[Values, Values]) -> None:
    """One warning for all lines that have any of the faults."""
    outside = np.logical_or.reduce(list(faults.values()))
    if outside.any():
        reasons = "; ".join(reason for reason, lines in faults.items() if lines.any())
        lon, lat = (values[outside][0] for values in start)
        warn(
            "The stated accuracy does not hold for "
            f"{counted(int(outside.sum()), 'line')}, the first from longitude {lon:.6g}°, "
            f"latitude {lat:.6g}°: {reasons}.",
            DomainWarning,
        )
