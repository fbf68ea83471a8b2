"""Short polynomials that stand in for a smooth function to the last digits."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from .formulas import Values, formula, horner

#: The most coefficients that a polynomial may have.
MOST_TERMS = 16


@formula
class Polynomial(NamedTuple):
    """Valid within ``reach`` of ``centre``. The coefficients run from the highest power."""

    centre: float
    reach: float
    coefficients: tuple[float, ...]

    def at(self, x: Values) -> Values:
        return horner(self.coefficients, x - self.centre)


def fit(
    function: Callable[[Any], Any], low: float, high: float, tolerance: float
) -> Polynomial | None:
    """The Chebyshev series, cut where its terms fall below the tolerance; None if they do not."""
    from numpy.polynomial import chebyshev

    centre, reach = float(low + high) / 2, float(high - low) / 2
    # NumPy's chebinterpolate works by a recurrence, whose noise can reach the tolerance.
    count = 3 * MOST_TERMS
    angles = (np.arange(count) + 0.5) * (np.pi / count)
    values = function(centre + reach * np.cos(angles))
    mean = values.mean()
    series = np.cos(np.outer(np.arange(count), angles)) @ (values - mean) * (2 / count)
    series[0] = mean
    if not np.all(np.abs(series[MOST_TERMS:]) < tolerance):
        return None
    # Dropping every small term also keeps an odd function exactly zero at the centre.
    series[np.abs(series) < tolerance] = 0.0
    powers = np.append(chebyshev.cheb2poly(series), 0.0)
    powers = powers[: max(2, len(powers) - 1)]
    powers /= reach ** np.arange(len(powers))
    return Polynomial(centre, reach, tuple(powers[::-1].tolist()))
