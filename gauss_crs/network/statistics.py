"""Redundancy numbers, the tests of the residuals and of σ0, and error ellipses."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .equations import Equations, whitened_blocks
from .iteration import Solution

#: Below this redundancy an observation is unchecked, and its residual is mere rounding.
_LEAST_REDUNDANCY = 1e-6
#: The chance that a blunder of the minimal detectable size is flagged, as Baarda chose it.
_POWER = 0.8


class Residuals(NamedTuple):
    """For each observation. ``blunder`` is the error that would explain its residual alone.

    ``detectable`` is the minimal detectable bias: the error that the test finds four times in five.
    """

    redundancy: np.ndarray
    standardized: np.ndarray
    blunder: np.ndarray
    critical_value: float
    detectable: np.ndarray

    @property
    def outliers(self) -> np.ndarray:
        """The rows beyond the critical value, the worst first."""
        size = np.nan_to_num(np.abs(self.standardized))
        rows = np.flatnonzero(size > self.critical_value)
        return rows[np.argsort(-size[rows], kind="stable")]


def examine_residuals(
    equations: Equations, solution: Solution, freedom: int, significance: float, test: str
) -> Residuals:
    """Test each observation for a blunder.

    With P the weights and Qᵥ = P⁻¹ − AQAᵀ, the redundancy numbers are the diagonal of QᵥP, and
    Baarda's w is (Pv)ᵢ / √(PQᵥP)ᵢᵢ. Without correlation that is v / (σ√r). Pope's τ is w / σ0.
    """
    observations, normals = equations.observations, solution.normals
    residual, coefficients = solution.final.misfit, solution.final.coefficients
    weight = solution.stdev**-2.0
    redundancy = 1 - weight * normals.variances(equations.columns, coefficients)
    weighted, variance = weight * residual, weight * redundancy
    for rows, whitener in whitened_blocks(observations, solution.active, solution.stdev):
        columns, places = np.unique(equations.columns[rows], return_inverse=True)
        design = np.zeros((len(rows), len(columns)))
        ends = np.arange(len(rows))[:, None], places.reshape(len(rows), -1)
        np.add.at(design, ends, coefficients[rows])
        weights = whitener.T @ whitener
        adjusted = design @ normals.cofactors(columns[:, None], columns) @ design.T
        shares = np.eye(len(rows)) - adjusted @ weights
        redundancy[rows], weight[rows] = np.diag(shares), np.diag(weights)
        weighted[rows], variance[rows] = weights @ residual[rows], np.diag(weights @ shares)

    checked = solution.active & (variance > _LEAST_REDUNDANCY * weight) & (freedom > 0)
    # Rounding can take the redundancy of an unchecked observation a little below 0.
    redundancy[~checked] = np.maximum(redundancy[~checked], 0) if freedom else 0
    redundancy[~solution.active] = np.nan
    variance[~checked] = np.nan
    standardized = weighted / np.sqrt(variance)
    count = int(checked.sum())
    shift = _critical_value(significance, count, freedom, "baarda") + special.ndtri(_POWER)
    if test == "pope" and freedom:
        # The floor keeps the rounding of error-free observations from being tested.
        sigma0 = max(math.sqrt(solution.weighted_squares / freedom), 1e-4)
        standardized /= sigma0
        shift *= sigma0
    critical = _critical_value(significance, count, freedom, test)
    blunder, detectable = -weighted / variance, shift / np.sqrt(variance)
    return Residuals(redundancy, standardized, blunder, critical, detectable)


def _critical_value(significance: float, count: int, freedom: int, test: str) -> float:
    """The bound that any of ``count`` sound residuals passes with this probability at most."""
    if not count or (test == "pope" and freedom < 2):
        return math.nan
    single = -math.expm1(math.log1p(-significance) / count)  # Šidák's rule
    if test == "baarda":
        return -float(special.ndtri(single / 2))
    student = -float(special.stdtrit(freedom - 1, single / 2))
    return student * math.sqrt(freedom / (freedom - 1 + student**2))


def global_test(weighted_squares: float, freedom: int, significance: float) -> dict[str, Any]:
    """σ0 and the two-sided χ² test of whether it may be 1."""
    names = "sigma0", "sigma0_lower", "sigma0_upper", "chi_squared", "chi_squared_passed"
    if not freedom:
        return dict.fromkeys(names)
    sigma0 = math.sqrt(weighted_squares / freedom)
    lower, upper = (
        math.sqrt(special.chdtri(freedom, tail) / freedom)
        for tail in (1 - significance / 2, significance / 2)
    )
    return dict(zip(names, (sigma0, lower, upper, weighted_squares, lower <= sigma0 <= upper)))


class Precision(NamedTuple):
    """What scales the cofactors, and what turns standard deviations into confidence regions."""

    sigma0: float
    ellipse_factor: float
    interval_factor: float
    a_priori: bool

    @classmethod
    def of(cls, solution: Solution, confidence: float, a_priori: bool) -> Precision:
        """For a known σ0 the factors are √χ²₂ and Gauss's z, and else √(2 F₂,f) and Student's t."""
        squared, upper, freedom = (
            -2 * math.log1p(-confidence),
            (1 + confidence) / 2,
            solution.freedom,
        )
        if a_priori:
            return cls(1.0, math.sqrt(squared), float(special.ndtri(upper)), True)
        return cls(
            math.sqrt(solution.weighted_squares / freedom),
            math.sqrt(freedom * math.expm1(squared / freedom)),
            float(special.stdtrit(freedom, upper)),
            False,
        )


@np.errstate(invalid="ignore")  # Older NumPy warns of the remainder of a NaN.
def ellipses(east: np.ndarray, north: np.ndarray, mixed: np.ndarray) -> dict[str, np.ndarray]:
    """Standard deviations and standard ellipses, from variances and covariance."""
    east, north = np.maximum(east, 0), np.maximum(north, 0)
    mean, spread = (east + north) / 2, np.hypot((north - east) / 2, mixed)
    return {
        "stdev_east": np.sqrt(east),
        "stdev_north": np.sqrt(north),
        "ellipse_major": np.sqrt(mean + spread),
        "ellipse_minor": np.sqrt(np.maximum(mean - spread, 0)),
        "ellipse_azimuth": np.degrees(np.arctan2(2 * mixed, north - east) / 2) % 180,
    }
