"""What an adjustment returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ..geodesy.mappings.conformal import ConformalSphere


@dataclass(frozen=True, eq=False, repr=False)
class Adjustment:
    """An adjusted network.

    The five tables map column names to arrays. From :func:`gauss_crs.adjust` they are
    GeoDataFrames and DataFrames with the same columns. Lengths are metres, and azimuths are
    degrees from north through east. What does not exist is NaN, and None in ``summary``.

    ``stations``, in the order given
        ``name``; ``lon``, ``lat`` or ``x``, ``y`` (both for a grid); ``fixed``; ``datum`` (it holds
        a free network); ``stdev_east``, ``stdev_north``; the standard ellipse ``ellipse_major``,
        ``ellipse_minor``, ``ellipse_azimuth``; the confidence ellipse ``confidence_major``,
        ``confidence_minor``; and on the ellipsoid ``sphere_lon``, ``sphere_lat``.
    ``observations``, in the order given
        ``row``, ``kind``, ``from``, ``backsight``, ``to``, ``set`` (text, empty where it does not
        apply); ``observed`` and ``adjusted`` in ``value_unit``; ``stdev``, ``residual`` (adjusted
        minus observed) and ``estimated_blunder`` in ``residual_unit``; ``redundancy``,
        ``standardized_residual``, ``outlier`` and ``removed``.
    ``sides``
        ``from``, ``to``, ``length``, ``length_stdev``, ``azimuth``, ``back_azimuth``,
        ``azimuth_stdev`` (″), and ``outlier`` if a flagged observation looks along the side.
    ``triangles``, where all three angles were observed
        ``a``, ``b``, ``c`` (the stations), ``excess`` and ``misclosure`` (″).
    ``orientations``
        ``from``, ``set``, ``orientation`` (the azimuth of the set's zero), ``stdev`` (″).
    """

    stations: Any
    observations: Any
    sides: Any
    triangles: Any
    orientations: Any
    #: Plain numbers and text, fit for JSON.
    summary: dict[str, Any]
    #: For drawing: each station's longitude and latitude, or in the plane its east and north.
    positions: np.ndarray = field(repr=False)
    #: The sphere on which the network was computed, or None in the plane.
    sphere: ConformalSphere | None

    @property
    def sigma0(self) -> float | None:
        """σ0, the scatter found over the scatter stated. None if nothing is redundant."""
        return self.summary["sigma0"]

    @property
    def degrees_of_freedom(self) -> int:
        """Observations less unknowns, plus the datum defect."""
        return self.summary["degrees_of_freedom"]

    @property
    def verdict(self) -> str:
        """The outcome of the tests in a few sentences, with the worst outlier named."""
        return self.summary["verdict"]

    def __repr__(self) -> str:
        return f"<Adjustment: {self.verdict}>"
