"""The outcome of an adjustment's tests, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import counted


def passed(summary: Mapping[str, Any]) -> bool:
    """Whether the coordinates may be used."""
    fits = summary["chi_squared_passed"] is not False and summary["sigma0"] is not None
    return fits and not summary["outliers"]


def verdict(summary: Mapping[str, Any]) -> str:
    """What a user must know first."""
    sentences = []
    outliers, removed = summary["outliers"], summary["removed"]
    if outliers:
        worst = outliers[0]
        count = f"{len(outliers):,} outliers; the worst is" if outliers[1:] else "One outlier:"
        sentences.append(
            f"{count} {worst['observation']}, with a standardized residual of "
            f"{abs(worst['standardized_residual']):.1f} against a limit of "
            f"{summary['critical_value']:.1f}."
        )
    if removed:
        first = "" if len(removed) == 1 else " first"
        sentences.append(
            f"Removed {counted(len(removed), 'outlier')}:{first} {removed[0]['observation']}."
        )
    if summary["sigma0"] is None:
        sentences.append("No observation is redundant, so nothing could be checked.")
        return " ".join(sentences)
    if not outliers and summary["critical_value"] is not None:
        sentences.append("No outlier is left." if removed else "No outlier.")
    freedom = counted(summary["degrees_of_freedom"], "degree")
    if summary["chi_squared_passed"] is None:
        return " ".join([*sentences, f"σ0 = {summary['sigma0']:.4g} at {freedom} of freedom."])
    bounds = f"{summary['sigma0_lower']:.3f} to {summary['sigma0_upper']:.3f}"
    outcome = f"passes the χ² test ({bounds})"
    if not summary["chi_squared_passed"]:
        better = summary["sigma0"] < summary["sigma0_lower"]
        outcome = f"fails the χ² test ({bounds}): the observations are "
        outcome += f"{'better' if better else 'worse'} than their standard deviations say"
    sentences.append(f"σ0 = {summary['sigma0']:.3f} at {freedom} of freedom, which {outcome}.")
    return " ".join(sentences)
