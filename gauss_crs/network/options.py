"""How a network is to be adjusted and tested."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import GaussError, as_option, unknown
from ..geodesy.arrays import finite_number

OUTLIER_TESTS = ("baarda", "pope")
#: Gauss's coefficient of refraction, from the survey of Hanover.
REFRACTION = 0.13
#: Close to the ground the coefficient can reach several units, but 13 is a slip for 13 %.
_STRONGEST_REFRACTION = 10


@dataclass(frozen=True)
class Options:
    """The keywords of :func:`gauss_crs.network.adjust` that do not concern reading, checked."""

    significance: float = 0.05
    outlier_test: str = "baarda"
    remove_outliers: bool = False
    robust: bool = False
    drop_undetermined: bool = False
    scale_unknown: bool = False
    variance_components: bool = False
    refraction: float = REFRACTION
    plan: bool = False
    confidence: float = 0.95
    a_priori: bool = False
    max_iterations: int = 50
    reduce_to_marks: bool = False
    misclosure_limit: float | tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.outlier_test not in OUTLIER_TESTS:
            raise unknown("outlier test", self.outlier_test, OUTLIER_TESTS)
        if not isinstance(self.max_iterations, (int, np.integer)) or self.max_iterations < 1:
            raise GaussError(
                f"The number of iterations must be at least 1, not {self.max_iterations!r}."
            )
        for name in ("significance", "confidence"):
            if not 0 < self._number(name, name) < 1:
                raise GaussError(
                    f"The {name} must lie between 0 and 1, not {getattr(self, name):g}. "
                    "5 % is 0.05."
                )
        if abs(self._number("refraction", "coefficient of refraction")) > _STRONGEST_REFRACTION:
            raise GaussError(
                f"{self.refraction:g} is no coefficient of refraction. The usual one is 0.13.",
                option="refraction",
            )
        if self.misclosure_limit is not None:
            given = np.ravel(self.misclosure_limit)
            limits = [finite_number(limit, "limit of misclosures") for limit in given]
            if len(limits) not in (1, 2) or min(limits) <= 0:
                raise GaussError(
                    "The limit of misclosures must be a positive number of metres, or a pair for "
                    f"lengths and angles, and not {self.misclosure_limit!r}."
                )
        for name in ("remove_outliers", "robust", "variance_components"):
            if self.plan and getattr(self, name):
                raise GaussError(
                    f"A plan has no measurements, so {as_option('plan', True)} cannot go with "
                    f"{as_option(name, True)}."
                )

    def _number(self, name: str, what: str) -> float:
        number = finite_number(getattr(self, name), what)
        object.__setattr__(self, name, number)
        return number
