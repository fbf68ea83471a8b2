"""What an adjustment returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic, TypedDict, TypeVar

import numpy as np

if TYPE_CHECKING:
    from ..geodesy.mappings.conformal import ConformalSphere
    from .diagnosis.causes import Cause

_Table = TypeVar("_Table")


class Suspect(TypedDict):
    """An outlier. ``index`` is its place in the result's table, and ``row`` that in the input."""

    index: int
    row: Hashable
    observation: str
    standardized_residual: float
    estimated_blunder: float
    unit: str


class Group(TypedDict):
    """The observations of one kind or group.

    ``redundancy`` is their share of the degrees of freedom. ``stdev_factor`` is what the variance
    components multiplied their stated standard deviations by, and 1 without those.
    """

    observations: int
    redundancy: float
    sigma0: float | None
    stdev_factor: float


class _Optional(TypedDict, total=False):
    #: The name of the stations' CRS, if they have one.
    crs: str


class Summary(_Optional):
    """The figures of an adjustment: a plain dict of numbers and text, fit for JSON."""

    #: The outcome of the tests in words, and whether the result may be used.
    verdict: str
    passed: bool
    #: σ0, the bounds within which it passes, and vᵀPv. All are None if nothing is redundant.
    sigma0: float | None
    sigma0_lower: float | None
    sigma0_upper: float | None
    chi_squared: float | None
    chi_squared_passed: bool | None
    degrees_of_freedom: int
    #: σ0 without the fixed stations, if a failed test made that worth trying.
    free_sigma0: float | None
    groups: dict[str, Group]
    #: Whether the weights were estimated from the residuals.
    variance_components: bool
    #: By how many parts per million the measured distances are too long, if that was unknown.
    scale_ppm: float | None
    scale_stdev_ppm: float | None
    significance: float
    outlier_test: str
    critical_value: float | None
    confidence: float
    #: A confidence ellipse over the standard one.
    confidence_factor: float
    #: "a priori" or "a posteriori".
    scaled_by: str
    plan: bool
    #: "clockwise" or "counter-clockwise".
    angles: str
    azimuths_from: str
    #: The coefficient of refraction, or None if no row needed one.
    refraction: float | None
    surface: str
    datum: str
    datum_defect: int
    stations: int
    observations: int
    unknowns: int
    iterations: int
    #: What would explain a failed test, the likeliest first.
    causes: list[Cause]
    outliers: list[Suspect]
    removed: list[Suspect]
    #: The stations whose position or height was left out, as nothing determines it.
    dropped: list[str]
    #: The run's warnings.
    notes: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Adjustment(Generic[_Table]):
    """An adjusted network.

    The five tables map column names to arrays. From :func:`gauss_crs.adjust` they are
    GeoDataFrames and DataFrames with the same columns. Coordinates and heights keep the stations'
    unit. Other lengths are metres, and azimuths degrees from north through east. What
    does not exist is NaN, and None in ``summary``.

    ``stations``, in the order given
        ``name``; ``lon``, ``lat`` or ``x``, ``y`` (both for a grid); ``fixed``; ``datum`` (it holds
        a free network); ``stdev_east``, ``stdev_north``; the standard ellipse ``ellipse_major``,
        ``ellipse_minor``, ``ellipse_azimuth``; the confidence ellipse ``confidence_major``,
        ``confidence_minor``; and on the ellipsoid ``sphere_lon``, ``sphere_lat``. Where heights
        were adjusted: ``height``, ``stdev_height``, ``confidence_height`` and ``height_fixed``.
    ``observations``, in the order given
        ``row``, ``kind``, ``from``, ``backsight``, ``to``, ``set`` (text, empty where it does not
        apply); ``observed`` and ``adjusted`` in ``value_unit``; ``stdev``, ``residual`` (adjusted
        minus observed), ``estimated_blunder`` and ``minimal_detectable_bias`` in
        ``residual_unit``; ``redundancy``, ``standardized_residual``, ``outlier`` and ``removed``.
    ``sides``
        ``from``, ``to``, ``length``, ``length_stdev``, ``azimuth``, ``back_azimuth``,
        ``azimuth_stdev`` (″), in a grid ``grid_distance`` and ``grid_bearing``, and ``outlier`` if
        a flagged observation looks along the side.
    ``triangles``, where all three angles were observed
        ``a``, ``b``, ``c`` (the stations), ``excess`` and ``misclosure`` (″).
    ``orientations``
        ``from``, ``set``, ``orientation`` (the azimuth of the set's zero), ``stdev`` (″).

    Examples
    --------
    >>> from gauss_crs.network import adjust
    >>> stations = {"name": ["A", "B"], "height": [100, None], "fixed": ["yes", "no"]}
    >>> line = {"kind": "height-difference", "from": "A", "to": "B", "stdev": 0.002}
    >>> result = adjust(stations, [line | {"value": 1.001}, line | {"value": 1.005}])
    >>> result.stations["height"].round(3).tolist(), result.degrees_of_freedom
    ([100.0, 101.003], 1)
    >>> result.summary["passed"]
    True
    """

    stations: _Table
    observations: _Table
    sides: _Table
    triangles: _Table
    orientations: _Table
    #: Plain numbers and text, fit for JSON.
    summary: Summary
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
