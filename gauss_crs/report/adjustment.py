"""The report of a network adjustment."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ..errors import in_words
from ..network.result import Adjustment, Summary, Suspect
from ..tables.constants import constants_of
from . import page
from .adjustment_figures import checked, mapped, plot_network, plot_residuals
from .page import Column

#: The decimals that show 0.1 mm, or a thousandth of an arcsecond and less.
_DECIMALS = {"m": 4, "km": 7, "cm": 2, "mm": 1, "gon": 7, "degrees": 7, "mgon": 3}
_SYMBOLS = {"arcsec": "″", "degrees": "°"}


def adjustment_report(result: Adjustment, *, title: str | None = None) -> str:
    """One self-contained HTML page on an adjustment.

    Parameters
    ----------
    result
        What ``adjust`` returned.
    title
        The name of the survey or its file.

    Returns
    -------
    str
        The page. Save it as UTF-8.

    Examples
    --------
    >>> from gauss_crs import network, report
    >>> stations = {"name": "ABP", "x": [0, 80, 40], "y": [0, 0, 30], "fixed": [1, 1, 0]}
    >>> rows = {"kind": ["distance"] * 3, "from": "ABP", "to": "PPA", "stdev": [0.002] * 3}
    >>> result = network.adjust(stations, {**rows, "value": [50.001, 50.0, 49.998]})
    >>> "<h1>Network adjustment</h1>" in report.adjustment_report(result)
    True
    """
    summary = checked(result).summary
    checkable = summary["sigma0"] is not None
    draw_map, draw_residuals = partial(plot_network, result), partial(plot_residuals, result)
    return page.render(
        "adjustment.html",
        title=title,
        summary=summary,
        tone=_tone(summary),
        facts=_facts(summary),
        constants=constants_of(result.sphere) if result.sphere else [],
        map=mapped(result).any() and page.picture(draw_map, "Map of the network", (10.8, 8.4)),
        residuals=checkable and page.picture(draw_residuals, "Standardized residuals", (10.8, 3.4)),
        outliers=_suspects(summary["outliers"]),
        removed=_suspects(summary["removed"]),
        stations=_stations(result),
        heights=_heights(result),
        groups=_groups(summary),
        observations=_observations(result.observations, summary["plan"]),
        sides=_sides(result.sides),
        triangles=_triangles(result.triangles),
        orientations=_orientations(result.orientations),
    )


def _tone(summary: Summary) -> tuple[str, str]:
    """A class for the style sheet, and the outcome in a word or two."""
    if summary["plan"]:
        return "", "A plan"
    if summary["chi_squared_passed"] is None and summary["critical_value"] is None:
        return "doubt", "Not checked"
    if summary["passed"]:
        return ("doubt", "Passed after removal") if summary["removed"] else ("good", "Passed")
    blamed = any(cause["cause"] != "unchecked" for cause in summary["causes"])
    suspects = summary["outliers"] or summary["removed"] or blamed
    if not suspects and (summary["sigma0"] or 0) < (summary["sigma0_lower"] or 0):
        return "doubt", "Better than stated"
    return "bad", "Failed"


def _facts(summary: Summary) -> list[tuple[str, str]]:
    facts = [
        ("stations", f"{summary['stations']:,}"),
        ("observations", f"{summary['observations']:,}"),
        ("unknowns", f"{summary['unknowns']:,}"),
        ("datum", summary["datum"]),
        ("datum defect", str(summary["datum_defect"])),
        ("degrees of freedom", f"{summary['degrees_of_freedom']:,}"),
    ]
    significance = f"{summary['significance'] * 100:g} %"
    if summary["sigma0"] is not None:
        facts.append(("σ0", f"{summary['sigma0']:.5g}"))
    if summary["sigma0_lower"] is not None:  # Weights alone leave nothing to test σ0 against.
        bounds = f"{summary['sigma0_lower']:.3f} to {summary['sigma0_upper']:.3f}"
        facts.append(
            ("χ²", f"{summary['chi_squared']:,.2f}; at {significance}, σ0 may be {bounds}")
        )
    if summary["free_sigma0"] is not None:
        facts.append(("σ0 with no station fixed", f"{summary['free_sigma0']:.5g}"))
    if summary["critical_value"] is not None:
        test, limit = summary["outlier_test"].title(), summary["critical_value"]
        facts.append(("outlier test", f"{test}'s at {significance} for all; limit {limit:.2f}"))
    if summary["scale_ppm"] is not None:
        scale = f"{summary['scale_ppm']:+.1f} ppm ± {summary['scale_stdev_ppm']:.1f} ppm"
        facts.append(("scale of the distances", scale))
    if summary["refraction"] is not None:
        facts.append(("coefficient of refraction", f"{summary['refraction']:g}"))
    confidence = f"{summary['confidence'] * 100:g} %"
    facts += [
        ("precision", summary["scaled_by"]),
        (f"{confidence} ellipse", f"{summary['confidence_factor']:.3f} × the standard ellipse"),
        ("computed on", summary["surface"]),
        ("iterations", str(summary["iterations"])),
    ]
    optional = {
        "angles run": summary["angles"],
        "azimuths from": summary["azimuths_from"],
        "CRS": summary.get("crs"),
        "left out": in_words(summary["dropped"], most=50),
    }
    return facts + [(label, value) for label, value in optional.items() if value]


def _groups(summary: Summary) -> page.Table | None:
    columns = [
        page.text("kind or group", "name"),
        page.number("observations", "observations", 0),
        page.number("redundancy", "redundancy", 1),
        page.number("σ0", "sigma0", 3 if summary["sigma0_lower"] is not None else 5),
    ]
    if summary["variance_components"]:
        columns.append(page.number("σ multiplied by", "stdev_factor", 3))
    return page.records([{"name": name, **g} for name, g in summary["groups"].items()], columns)


def _with_unit(value: float, unit: str) -> str:
    if math.isinf(value):
        return ""
    number = page.fixed(value, _DECIMALS.get(unit, 2 if unit in ("arcsec", "cc") else 4))
    return number and number + _SYMBOLS.get(unit, f" {unit}")


def _in_unit(header: str, key: str, unit: str = "residual_unit") -> Column:
    return Column(header, lambda row: _with_unit(row[key], row[unit]))


def _value(header: str, key: str) -> Column:
    def cell(row: dict[str, Any]) -> str:
        if row["value_unit"] != "degrees":
            return _with_unit(row[key], row["value_unit"])
        coordinate = row["kind"] in ("lon", "lat")
        return page.dms(row[key], 6) if coordinate else page.dms(row[key], 3, 360)

    return Column(header, cell)


def _suspects(entries: list[Suspect]) -> page.Table | None:
    columns = [
        page.text("observation", "observation"),
        page.number("standardized residual", "standardized_residual", 2),
        _in_unit("too large by", "estimated_blunder", "unit"),
    ]
    return page.records(entries, columns)


def _stations(result: Adjustment) -> page.Table | None:
    if np.isnan(result.positions).all():
        return None
    stations, confidence = result.stations, f"{result.summary['confidence'] * 100:g} %"
    # A user's own columns follow the result's, and may bear these names too.
    own = list(stations)[: list(stations).index("fixed")]
    columns = [page.text("name", "name")]
    columns += [page.number(axis, axis, 4) for axis in ("x", "y") if axis in own]
    if "lon" in own:
        columns += [page.angle("longitude", "lon", 6), page.angle("latitude", "lat", 6)]
    columns += [
        Column(
            "held", lambda row: "fixed" if row["fixed"] else "datum" * int(row["datum"]), "text"
        ),
        *(
            page.number(f"{header}, mm", key, 1, factor=1000)
            for header, key in (
                ("σ east", "stdev_east"),
                ("σ north", "stdev_north"),
                (f"{confidence} major", "confidence_major"),
                (f"{confidence} minor", "confidence_minor"),
            )
        ),
        Column("major's azimuth", _ellipse_azimuth),
    ]
    rank = stations["confidence_major"], "with the largest ellipses, weakest first"
    return page.table(stations, columns, rank=rank)


def _heights(result: Adjustment) -> page.Table | None:
    stations, confidence = result.stations, f"{result.summary['confidence'] * 100:g} %"
    if "confidence_height" not in stations:
        return None
    columns = [
        page.text("name", "name"),
        page.number("height", "height", 4),
        Column("held", lambda row: "fixed" * int(row["height_fixed"]), "text"),
        page.number("σ, mm", "stdev_height", 1, factor=1000),
        page.number(f"{confidence} interval, ± mm", "confidence_height", 1, factor=1000),
    ]
    return page.table(stations, columns, rank=(stations["stdev_height"], "least precise"))


def _ellipse_azimuth(row: dict[str, Any]) -> str:
    azimuth = row["ellipse_azimuth"]
    return "" if row["fixed"] or math.isnan(azimuth) else f"{round(azimuth, 1) % 180:.1f}°"


def _flag(row: dict[str, Any]) -> str:
    return "removed" if row.get("removed") else "outlier" if row["outlier"] else ""


def _observations(observations: Any, plan: bool) -> page.Table:
    optional = [key for key in ("backsight", "set") if np.any(np.asarray(observations[key]) != "")]
    keys = ("row", "kind", "from", "backsight", "to", "set")
    columns = [
        page.text(key, key) for key in keys if key in ("row", "kind", "from", "to", *optional)
    ]
    stdev, redundancy = _in_unit("σ", "stdev"), page.number("redundancy", "redundancy", 2)
    bias = _in_unit("detectable bias", "minimal_detectable_bias")
    if plan:
        rank = 1 - observations["redundancy"], "least checked"
        return page.table(observations, [*columns, stdev, redundancy, bias], rank=rank)
    columns += [
        _value("observed", "observed"),
        _value("adjusted", "adjusted"),
        stdev,
        _in_unit("residual", "residual"),
        redundancy,
        page.number("standardized", "standardized_residual", 2),
        bias,
        Column("", _flag, "text"),
    ]
    sizes = np.where(observations["removed"], np.inf, observations["standardized_residual"])
    rank = sizes, "with the largest standardized residuals, worst first"
    return page.table(observations, columns, rank=rank, mark=_flag)


def _sides(sides: Any) -> page.Table:
    columns = [
        page.text("from", "from"),
        page.text("to", "to"),
        page.number("length, m", "length", 4),
        page.number("σ, mm", "length_stdev", 1, factor=1000),
        page.angle("azimuth", "azimuth", 3, period=360),
        page.angle("back azimuth", "back_azimuth", 3, period=360),
        page.number("σ, ″", "azimuth_stdev", 2),
    ]
    if "grid_distance" in sides:
        columns.append(page.number("grid distance, m", "grid_distance", 4))
        columns.append(page.angle("grid bearing", "grid_bearing", 3, period=360))
    columns.append(Column("", lambda row: "flagged" * int(row["outlier"]), "text"))
    weakness = np.asarray(sides["length_stdev"]) / np.asarray(sides["length"])
    rank = np.where(sides["outlier"], np.inf, weakness), "flagged or least precise for their length"
    return page.table(sides, columns, rank=rank, mark=_flag)


def _triangles(triangles: Any) -> page.Table:
    columns = [page.text(corner.upper(), corner) for corner in "abc"]
    columns += [page.number(f"{key}, ″", key, 3) for key in ("excess", "misclosure")]
    rank = triangles["misclosure"], "with the largest misclosures, worst first"
    return page.table(triangles, columns, rank=rank)


def _orientations(orientations: Any) -> page.Table:
    columns = [
        page.text("station", "from"),
        page.text("set", "set"),
        page.angle("azimuth of the zero", "orientation", 3, period=360),
        page.number("σ, ″", "stdev", 2),
    ]
    return page.table(orientations, columns, rank=(orientations["stdev"], "least precise"))
