"""The sphere on which a survey computes its triangles (Württemberg rules)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...errors import GaussError, unknown
from ..arrays import Floats, as_floats, check_finite, first_bad, unwrap
from ..ellipsoid import Ellipsoid

CURVATURES = {
    "mean": Ellipsoid.mean_radius,
    "normal": Ellipsoid.normal_radius,
    "meridian": Ellipsoid.meridian_radius,
}


def check_positive(values: np.ndarray, what: str) -> None:
    """Refuse a length that is zero, negative or infinite. NaN passes."""
    check_finite(values, what)
    if np.any(values <= 0):
        raise GaussError(f"The {what} must be positive, not {first_bad(values, values <= 0)}.")


def radius_of_curvature(
    ellipsoid: Ellipsoid | str, lat: ArrayLike, *, curvature: str = "mean", horizon: ArrayLike = 0.0
) -> Floats:
    """A radius of the ellipsoid, enlarged by the height of a survey's horizon (Württemberg rules).

    Parameters
    ----------
    ellipsoid
        An :class:`~gauss_crs.Ellipsoid`, or its name.
    lat
        Degrees on the ellipsoid. A number or an array.
    curvature
        ``"mean"`` for √(MN), ``"normal"`` for N or ``"meridian"`` for M.
    horizon
        The horizon's height, in metres.

    Returns
    -------
    float or array
        Metres.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.radius_of_curvature("bessel", 52, horizon=500), 3)
    6383031.521
    """
    if curvature not in CURVATURES:
        raise unknown("curvature", curvature, CURVATURES)
    figure = ellipsoid if isinstance(ellipsoid, Ellipsoid) else Ellipsoid.named(ellipsoid)
    lat, horizon = as_floats(lat, horizon)
    radius = CURVATURES[curvature](figure, lat)
    return radius * horizon_scale(radius, horizon)


def horizon_scale(radius: ArrayLike, horizon: ArrayLike) -> Floats:
    """A length at a survey's horizon over the same length at sea level.

    Parameters
    ----------
    radius
        The radius at sea level, in any unit.
    horizon
        The horizon's height, in the same unit.

    Returns
    -------
    float or array
        The ratio.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> round(classical.horizon_scale(6_380_000, 638), 7)
    1.0001
    """
    radius, horizon = as_floats(radius, horizon)
    check_positive(radius, "radius")
    check_positive(radius + horizon, "radius at the horizon")
    return unwrap(1 + horizon / radius)
