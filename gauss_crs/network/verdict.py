"""The outcome of an adjustment's tests, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import counted, in_words

#: Removing more than this share of the rows can make any network fit. One row may always go.
_SMALL_SHARE = 0.1
_MOST_NAMED = 4
#: A blunder of more than this, in arcseconds or metres, is no matter of statistics.
_GROSS = {"arcsec": 600, "m": 1}
OF_THE_DATUM = "fixed position", "fixed height", "scale", "fixed stations", "mirror image"


def passed(summary: Mapping[str, Any]) -> bool:
    """Whether the tests give no reason to distrust the coordinates."""
    fits = summary["chi_squared_passed"]
    if fits is None:  # With weights alone, only the outlier test can fail.
        fits = summary["critical_value"] is not None and not summary["plan"]
    cured = all(cause["cured"] for cause in summary["causes"])
    return bool(fits) and cured and not summary["outliers"] and not _removed_too_many(summary)


def verdict(summary: Mapping[str, Any]) -> str:
    """What a user must know, the likeliest cause of a failure first."""
    sentences = [*_shared(summary), *_outliers(summary), *_blunders(summary)]
    sentences += [
        cause["text"]
        for cause in summary["causes"]
        if (cause["cause"] == "doubt" and not cause["cured"])
        or (cause["cause"] == "standard deviations" and summary["outliers"])
    ]
    if summary["dropped"]:
        dropped = in_words(map(repr, summary["dropped"]), most=_MOST_NAMED)
        sentences.append(f"Left out as undetermined: {dropped}.")
    return " ".join([*sentences, *_global_test(summary), *_texts(summary, "unchecked")])


def _texts(summary: Mapping[str, Any], *names: str) -> list[str]:
    return [cause["text"] for cause in summary["causes"] if cause["cause"] in names]


def _removed_too_many(summary: Mapping[str, Any]) -> bool:
    return len(summary["removed"]) > max(1, _SMALL_SHARE * summary["observations"])


def _shared(summary: Mapping[str, Any]) -> list[str]:
    """What is wrong with the fixed stations, the scale or a setup."""
    texts = _texts(summary, *OF_THE_DATUM)
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"{len(texts) - _MOST_NAMED} more fixed stations do not fit."]
    if texts and summary["free_sigma0"] is not None:
        texts.append(f"Adjusted free, the network has σ0 = {summary['free_sigma0']:.3f}.")
    return texts + _texts(summary, "setup")[:_MOST_NAMED]


def _outliers(summary: Mapping[str, Any]) -> list[str]:
    sentences, outliers, removed = [], summary["outliers"], summary["removed"]
    if outliers and _shared(summary):
        sentences.append(f"As it stands, the network has {counted(len(outliers), 'outlier')}.")
    elif outliers:
        worst = outliers[0]
        count = f"{len(outliers):,} outliers; the worst is" if outliers[1:] else "One outlier:"
        sentences.append(
            f"{count} {worst['observation']}, with a standardized residual of "
            f"{abs(worst['standardized_residual']):.1f} against a limit of "
            f"{summary['critical_value']:.1f}."
        )
    if removed:
        named = in_words((entry["observation"] for entry in removed), most=_MOST_NAMED)
        sentences.append(f"Removed {counted(len(removed), 'outlier')}: {named}.")
    if _removed_too_many(summary):
        sentences.append(
            f"That is {len(removed) / summary['observations']:.0%} of the rows, too many to trust "
            "the rest: look for a cause that they share."
        )
    return sentences


def _blunders(summary: Mapping[str, Any]) -> list[str]:
    """The rows to blame, where the outliers and the removed rows do not say it all."""
    blunders = [cause for cause in summary["causes"] if cause["cause"] == "observation"]
    obvious = [entry["index"] for entry in summary["removed"]]
    if not _shared(summary):
        obvious += [entry["index"] for entry in summary["outliers"][:1]]
    gross = [cause for cause in blunders if abs(cause["size"]) > _GROSS[cause["unit"]]]
    named = [
        cause["text"] for cause in blunders if cause["rows"][0] not in obvious or cause in gross
    ]
    if len(gross) > max(2, _SMALL_SHARE * summary["observations"]):
        named.insert(0, "So many gross blunders suggest a wrong unit, such as gon or DD.MMSS.")
    return named[:_MOST_NAMED]


def _global_test(summary: Mapping[str, Any]) -> list[str]:
    freedom = counted(summary["degrees_of_freedom"], "degree")
    if summary["plan"]:
        return [f"A plan with {freedom} of freedom: nothing was measured, so nothing was tested."]
    if summary["sigma0"] is None:
        return ["No observation is redundant, so nothing could be checked."]
    sentences = []
    blamed = any(cause["rows"] and not cause["cured"] for cause in summary["causes"])
    if not summary["outliers"] and not blamed and summary["critical_value"] is not None:
        sentences.append("No outlier is left." if summary["removed"] else "No outlier.")
    if summary["variance_components"]:
        sentences.append("The weights were estimated from the residuals, which brings σ0 to 1.")
    if summary["chi_squared_passed"] is None:
        sentences.append(f"σ0 = {summary['sigma0']:.4g} at {freedom} of freedom.")
        if summary["critical_value"] is None:
            sentences.append("Without standard deviations that is too few to check anything.")
        return sentences
    bounds = f"{summary['sigma0_lower']:.3f} to {summary['sigma0_upper']:.3f}"
    outcome = f"passes the χ² test ({bounds})"
    if not summary["chi_squared_passed"]:
        better = summary["sigma0"] < summary["sigma0_lower"]
        outcome = f"fails the χ² test ({bounds}): the observations are "
        outcome += f"{'better' if better else 'worse'} than their standard deviations say"
    return [*sentences, f"σ0 = {summary['sigma0']:.3f} at {freedom} of freedom, which {outcome}."]
