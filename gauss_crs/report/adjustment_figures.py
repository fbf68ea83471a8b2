"""The figures of an adjusted network."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator
from scipy.spatial import cKDTree

from ..errors import GaussError
from ..geodesy.arrays import finite_number
from ..geodesy.lines.comparison import small_length
from ..network.result import Adjustment
from . import look
from .maps import MOST_NAMES, Frame

#: With more stations than this, ellipses would be specks, and colour shows their size instead.
MOST_ELLIPSES = 600
#: More sides than this would only fill the map with grey.
_MOST_SIDES = 10_000


def checked(result: Any) -> Adjustment:
    """The result of an adjustment, or an error."""
    if not isinstance(result, Adjustment):
        raise GaussError(f"Expected the result of adjust(), not {type(result).__name__}.")
    return result


def plot_network(
    result: Adjustment, *, magnification: float | None = None, ax: Axes | None = None
) -> Axes:
    """A map of a network, with confidence ellipses and flagged observations.

    Parameters
    ----------
    result
        What ``adjust`` returned.
    magnification
        How many times the ellipses are enlarged, by default a round number at which they clear each
        other. Beyond 600 stations, unless it is given, colour shows their size instead.
    ax
        The axes to draw on, by default those of a new pyplot figure.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> from gauss_crs import network, report
    >>> stations = {"name": "ABP", "x": [0, 80, 40], "y": [0, 0, 30], "fixed": [1, 1, 0]}
    >>> rows = {"kind": ["distance"] * 3, "from": "ABP", "to": "PPA", "stdev": [0.002] * 3}
    >>> result = network.adjust(stations, {**rows, "value": [50.001, 50.0, 49.998]})
    >>> report.plot_network(result).get_xlabel()
    'east, m'
    """
    stations = checked(result).stations
    if magnification is not None and finite_number(magnification, "magnification") <= 0:
        raise GaussError(f"The magnification must be positive, not {magnification!r}.")
    names = np.asarray(stations["name"], dtype=object)
    pairs = np.column_stack([_places(result, result.sides[end]) for end in ("from", "to")])
    ax, shown = look.styled(ax), mapped(result)
    if not shown.any():
        return look.say_empty(ax, "The stations have no coordinates.")
    if not len(pairs):  # Levelling has lines, but no sides.
        pairs = _sights(result, np.arange(len(result.observations["from"])))
    pairs = pairs[shown[pairs].all(axis=1)]
    frame = Frame(ax, result.positions[shown], geographic=result.sphere is not None)
    points = frame.place(result.positions)
    fixed, datum = (np.asarray(stations[key], dtype=bool) & shown for key in ("fixed", "datum"))
    free, count = shown & ~fixed, int(shown.sum())
    size = float(np.clip(60 / math.sqrt(count), 1.5, 4.5))
    if 0 < len(pairs) <= _MOST_SIDES:
        sides = LineCollection(
            list(frame.place_lines(points[pairs])), color=look.GREY, lw=size / 6, label="side"
        )
        sides.set_rasterized(len(pairs) > look.MOST_VECTORS)
        ax.add_collection(sides)
    radii = np.zeros(len(names))
    if count > MOST_ELLIPSES and magnification is None:
        _draw_precision(ax, result, points, free)
    else:
        radii[free] = _draw_ellipses(ax, frame, result, points, free, magnification)
        _mark(ax, points[free], "o", "adjusted", ms=size * 0.7, color=look.INK)
    few = float(np.clip(60 / math.sqrt(1 + (fixed | datum).sum()), 2, 8))
    _mark(ax, points[fixed], "^", "fixed", ms=few, color=look.INK)
    if datum.sum() < free.sum():
        _mark(ax, points[datum], "s", "holds the datum", ms=few, mec=look.INK, mfc="none")
    flagged = _draw_outliers(ax, frame, result, points)

    others = shown if count <= MOST_NAMES else fixed & (fixed.sum() <= 10)
    by_rank = [*flagged, *np.flatnonzero(others & fixed), *np.flatnonzero(others)]
    named = [i for i in dict.fromkeys(by_rank) if shown[i]]
    frame.name(((names[i], points[i]) for i in named), radii[named])
    ax.autoscale_view()
    look.legend_above(ax, columns=3)
    return ax


def mapped(result: Adjustment) -> np.ndarray:
    """The stations to draw. A list may hold fixed ones far away, which no observation touches."""
    observed = np.zeros(len(result.positions) + 1, dtype=bool)
    for role in ("from", "to", "backsight"):
        observed[_places(result, result.observations[role])] = True
    return observed[:-1] & np.isfinite(result.positions).all(axis=1)


def _places(result: Adjustment, names: Iterable[object]) -> np.ndarray:
    """Where stations stand in the result's table, and −1 for none."""
    known = {name: place for place, name in enumerate(result.stations["name"])}
    return np.array([known.get(name, -1) for name in names], dtype=int)


def _sights(result: Adjustment, rows: np.ndarray) -> np.ndarray:
    """The pairs of stations along which observations look."""
    at, *targets = (
        _places(result, np.asarray(result.observations[role])[rows])
        for role in ("from", "to", "backsight")
    )
    pairs = np.concatenate([np.column_stack([at, to]) for to in targets])
    return pairs[(pairs >= 0).all(axis=1)]


def _mark(ax: Axes, points: np.ndarray, marker: str, label: str, **style: Any) -> None:
    if len(points):
        many = len(points) > look.MOST_VECTORS
        ax.plot(*points.T, marker, label=label, zorder=4, rasterized=many, **style)


def _confidence(result: Adjustment) -> str:
    return f"{result.summary['confidence'] * 100:g} %"


def _draw_ellipses(
    ax: Axes,
    frame: Frame,
    result: Adjustment,
    points: np.ndarray,
    free: np.ndarray,
    magnification: float | None,
) -> np.ndarray:
    """Give the minor semi-axes as drawn, in metres."""
    major, minor, azimuth = (
        np.nan_to_num(np.asarray(result.stations[key], dtype=float))[free, None]
        for key in ("confidence_major", "confidence_minor", "ellipse_azimuth")
    )
    largest = major.max(initial=0.0)
    if not largest:
        return minor[:, 0]
    if magnification is None:
        places = points[free] * frame.metres(points[free].mean(axis=0))
        magnification = _magnification(places, major[:, 0], np.asarray(result.sides["length"]))
    turn, azimuth = np.linspace(0, math.tau, 40, endpoint=False), np.radians(azimuth)
    along, across = major * np.cos(turn), minor * np.sin(turn)
    east = along * np.sin(azimuth) + across * np.cos(azimuth)
    north = along * np.cos(azimuth) - across * np.sin(azimuth)
    centres = points[free, None]
    outlines = centres + np.stack([east, north], axis=-1) * magnification / frame.metres(centres)
    factor = f"{magnification:,.0f}" if 100 <= magnification < 1e10 else f"{magnification:g}"
    ellipses = PolyCollection(
        list(outlines),
        facecolor=to_rgba(look.SKY, 0.35),
        edgecolor=look.BLUE,
        linewidth=0.8,
        zorder=3,
        label=f"{_confidence(result)} ellipse × {factor}; semi-axes up to {small_length(largest)}",
    )
    ellipses.set_rasterized(len(outlines) > MOST_ELLIPSES)
    ax.add_collection(ellipses)
    return minor[:, 0] * magnification


def _magnification(places: np.ndarray, major: np.ndarray, sides: np.ndarray) -> float:
    """A round number at which ellipses stay within the sides, and clear their neighbours."""
    room = 0.4 * np.median(sides) if len(sides) else 0.1 * (np.ptp(places, axis=0).max() or 50.0)
    most = room / major.max()
    if len(places) > 1:
        apart, nearest = (column[:, 1] for column in cKDTree(places).query(places, k=2))
        touching = apart / np.maximum(major + major[nearest], 1e-12)
        # An eccentric station must not turn every ellipse into a speck.
        most = touching[touching > most / 10].min(initial=most)
    return _round_down(most)


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(number))
    return power * max((step for step in (2, 5) if step * power <= number), default=1)


def _draw_precision(ax: Axes, result: Adjustment, points: np.ndarray, free: np.ndarray) -> None:
    major = np.asarray(result.stations["confidence_major"], dtype=float)[free] * 1000
    if not len(major):
        return
    order = np.argsort(major)  # The weakest is drawn last, on top.
    dots = ax.scatter(
        points[free, 0][order],
        points[free, 1][order],
        c=major[order],
        s=float(np.clip(1e5 / len(major), 2.5, 25)),
        cmap="viridis_r",
        linewidths=0,
        zorder=3,
        rasterized=True,
    )
    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.8, aspect=30, pad=0.02)
    bar.set_label(f"major semi-axis of the {_confidence(result)} ellipse, mm")
    bar.ax.tick_params(labelsize="small")


def _draw_outliers(ax: Axes, frame: Frame, result: Adjustment, points: np.ndarray) -> list[int]:
    """Draw each along its lines of sight, and ring its station. Give the stations to name."""
    outliers, removed = (
        np.array([entry["index"] for entry in result.summary[key]], dtype=int)
        for key in ("outliers", "removed")
    )
    origins = np.asarray(result.observations["from"])
    groups = (
        (removed, "removed", look.PURPLE, "--", 2.0),
        (outliers[1:], "other outliers", look.ORANGE, "-", 1.6),
        (outliers[:1], "worst outlier" if len(outliers) > 1 else "outlier", look.RED, "-", 3.0),
    )
    for rows, label, colour, dashes, width in groups:
        if not len(rows):
            continue
        at, pairs = _places(result, origins[rows]), _sights(result, rows)
        style: dict[str, Any] = {"color": colour, "zorder": 5, "rasterized": len(rows) > 500}
        lines = list(frame.place_lines(points[pairs]))
        ax.add_collection(LineCollection(lines, linestyle=dashes, linewidth=width, **style))
        ring = 5.5 * width if len(rows) < 100 else 4
        ax.plot(*points[np.unique(at)].T, "o", ms=ring, mfc="none", mew=ring / 6, **style)
        ax.plot([], [], marker="o", mfc="none", ls=dashes, lw=width, color=colour, label=label)
    # The others lie mostly beside the worst, where their names would cover each other.
    first = np.concatenate([outliers[:1], removed[:1]])
    return _places(result, origins[first]).tolist()


def plot_residuals(result: Adjustment, *, ax: Axes | None = None) -> Axes:
    """The standardized residual of each observation, in the order given, and the outlier limit.

    Parameters
    ----------
    result
        What ``adjust`` returned.
    ax
        The axes to draw on, by default those of a new pyplot figure.

    Returns
    -------
    Axes
        Those drawn on.

    Examples
    --------
    >>> from gauss_crs import network, report
    >>> stations = {"name": "ABP", "x": [0, 80, 40], "y": [0, 0, 30], "fixed": [1, 1, 0]}
    >>> rows = {"kind": ["distance"] * 3, "from": "ABP", "to": "PPA", "stdev": [0.002] * 3}
    >>> result = network.adjust(stations, {**rows, "value": [50.001, 50.0, 49.998]})
    >>> report.plot_residuals(result).get_ylabel()
    'standardized residual'
    """
    observations = checked(result).observations
    values = np.asarray(observations["standardized_residual"], dtype=float)
    outlier, removed = (np.asarray(observations[key], dtype=bool) for key in ("outlier", "removed"))
    ax = look.styled(ax)
    if np.isnan(values).all():
        return look.say_empty(ax, "No observation is checked by another.")
    points, known = np.column_stack([np.arange(1, len(values) + 1), values]), np.isfinite(values)
    size = float(np.clip(14 / len(values) ** 0.25, 1, 5))
    _mark(ax, points[known & ~outlier], "o", "accepted", ms=size, mew=0, color=look.BLUE)
    _mark(ax, points[known & outlier & ~removed], "D", "outlier", ms=4.5, mew=0, color=look.RED)
    _mark(ax, points[known & removed], "X", "removed", ms=7, mew=0, color=look.PURPLE)
    limit = result.summary["critical_value"]
    if limit is not None:
        ax.axhline(limit, color=look.RED, ls="--", lw=0.9, label=f"limit ±{limit:.2f}")
        ax.axhline(-limit, color=look.RED, ls="--", lw=0.9)
        largest = np.abs(values[known]).max()
        if largest > 10 * limit:
            # One gross blunder must not press all others onto the axis.
            ax.set_yscale("symlog", linthresh=10, linscale=2)
            ax.set_ylim(-2 * largest, 2 * largest)
            ax.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}".replace("-", "−"))
    ax.set(xlabel="observation, in the order given", ylabel="standardized residual")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    look.legend_above(ax)
    return ax
