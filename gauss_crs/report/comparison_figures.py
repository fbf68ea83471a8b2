"""The figures of a comparison with geodesics."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ..errors import GaussError, unknown
from ..geodesy.arrays import as_latitudes
from ..geodesy.lines.rules import RULES
from ..geodesy.named_spheres import mapping_of
from . import look
from .maps import MOST_NAMES, Frame


class Quantity(NamedTuple):
    """A difference between our sides and the geodesics."""

    column: str
    #: Smaller differences, and those of exactly zero, are drawn here.
    floor: float
    label: Any


QUANTITIES = {
    "length": Quantity("length_diff", 1e-10, look.length_label),
    "azimuth": Quantity("azimuth_diff", 1e-10, look.seconds_label),
}
_COLUMNS = ("from", "to", "method", "length_geodesic", "length_diff", "azimuth_diff")
_METHOD_MARKS = {
    "none": (look.RED, "s"),
    "gauss": (look.ORANGE, "D"),
    "frischauf": (look.GREEN, "^"),
    "quadrature": (look.BLUE, "o"),
}
#: More lines than this cannot be told apart. The map then shows cells, and the worst lines.
MOST_LINES, WORST_LINES = 20_000, 100
#: Its palest part is left out, as a thin line in it would vanish.
_COLOURS = ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 256)))


def by_method(sides: Any, columns: tuple[str, ...] = ()) -> dict[str, pd.DataFrame]:
    """The sides that could be compared, for each method from the crudest to the best."""
    if not isinstance(sides, pd.DataFrame):
        raise GaussError(f"Expected the sides from .gauss.compare(), not {type(sides).__name__}.")
    for column in (*_COLUMNS, *columns):
        if column not in sides:
            raise GaussError(
                f"The table has no column {column!r}. Give the result of .gauss.compare()."
            )
    for method in sides["method"].unique():
        if method not in RULES:
            raise unknown("method", method, RULES)
    known = sides["length_diff"].notna()
    chosen = {method: known & (sides["method"] == method) for method in RULES}
    return {method: sides[rows] for method, rows in chosen.items() if rows.any()}


def _quantity(name: str) -> Quantity:
    if name not in QUANTITIES:
        raise unknown("quantity", name, QUANTITIES)
    return QUANTITIES[name]


def _sizes(rows: pd.DataFrame, quantity: Quantity) -> np.ndarray:
    return np.fmax(np.abs(rows[quantity.column].to_numpy(dtype=float)), quantity.floor)


def _decades(values: np.ndarray) -> tuple[float, float]:
    """The powers of ten around the values."""
    low = math.floor(math.log10(values.min()))
    return 10.0**low, 10.0 ** max(math.ceil(math.log10(values.max())), low + 1)


def _label_ticks(axis: Any, label: Any, limits: tuple[float, float]) -> None:
    narrow = limits[1] / limits[0] < 101
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=14))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


def plot_errors(sides: pd.DataFrame, *, quantity: str = "length", ax: Axes | None = None) -> Axes:
    """Each method's difference from the geodesic, against the length of the side.

    ``sides`` comes from ``.gauss.compare()``, and ``quantity`` is ``"length"`` or ``"azimuth"``.
    Both axes are logarithmic. Differences below 0.1 nm or 1e-10″ are drawn at that size.
    """
    chosen = _quantity(quantity)
    tables = {name: rows[rows["length_geodesic"] > 0] for name, rows in by_method(sides).items()}
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    ax = look.styled(ax)
    if not tables:
        return look.say_empty(ax, "No side has a length.")
    handles, points = [], []
    for method, rows in tables.items():
        colour, marker = _METHOD_MARKS[method]
        style: dict[str, Any] = {"color": colour, "marker": marker, "label": method, "ls": ""}
        points.append((rows["length_geodesic"].to_numpy(dtype=float), _sizes(rows, chosen)))
        many = len(rows) * len(tables) > look.MOST_VECTORS
        size = float(np.clip(14 / len(rows) ** 0.25, 1.3, 6))
        ax.plot(*points[-1], ms=size, mew=0, alpha=0.75, rasterized=many, **style)
        handles.append(Line2D([], [], ms=5, **style))
    lengths, sizes = np.concatenate(points, axis=1)
    # Half a decade always holds a labelled tick.
    pad = max(1.15, math.sqrt(5 * lengths.min() / lengths.max()))
    across, up = (lengths.min() / pad, lengths.max() * pad), _decades(sizes)
    ax.set(xscale="log", yscale="log", xlim=across, ylim=(up[0] / 1.6, up[1] * 1.1))
    ax.set(xlabel="length of the side", ylabel=f"difference in {quantity}")
    _label_ticks(ax.xaxis, look.length_label, across)
    _label_ticks(ax.yaxis, chosen.label, up)
    look.legend_above(ax, handles)
    return ax


def plot_sides(
    sides: gpd.GeoDataFrame,
    *,
    quantity: str = "length",
    method: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A map of the sides, coloured by their difference from the geodesic.

    ``method`` is by default the best one in the table. Beyond 20,000 sides, a cell of the map
    shows the largest difference of the sides in it, and only the 100 worst are drawn as lines.
    """
    chosen, tables = _quantity(quantity), by_method(sides)
    if not isinstance(sides, gpd.GeoDataFrame):
        raise GaussError("The sides have lost their geometry, so they cannot be mapped.")
    if method is not None and method not in tables:
        raise unknown("method in this table", method, tables)
    ax = look.styled(ax)
    method = method or next(reversed(tables), None)
    rows = tables[method] if method else sides.iloc[:0]
    rows = rows[shapely.get_num_points(rows.geometry.to_numpy()) > 1]
    if rows.empty:
        return look.say_empty(ax, "There is no side to draw.")

    sizes, ends = _sizes(rows, chosen), ends_of(rows)
    crs = sides.crs
    unit = crs.axis_info[0].unit_name if crs else "m"
    frame = Frame(ax, ends.reshape(-1, 2), geographic=unit == "degree", unit=unit)
    ends, limits = frame.place_lines(ends), _decades(sizes)
    colouring: dict[str, Any] = {
        "cmap": _COLOURS,
        "norm": LogNorm(limits[0] / 1.001, limits[1] * 1.001),
    }
    order = np.argsort(sizes, kind="stable")  # The worst is drawn last, on top.
    if len(rows) > MOST_LINES:
        _draw_cells(ax, ends.mean(axis=1), sizes, colouring)
        order = order[-WORST_LINES:]
    width = float(np.clip(6 / len(order) ** 0.25, 0.5, 2.5))
    lines = LineCollection(list(ends[order]), array=sizes[order], linewidths=width, **colouring)
    lines.set_rasterized(len(order) > look.MOST_VECTORS)
    ax.add_collection(lines)
    ax.autoscale_view()
    bar = ax.figure.colorbar(lines, ax=ax, shrink=0.8, aspect=30, pad=0.02)
    bar.set_label(f"difference in {quantity}, by {method}")
    bar.ax.tick_params(labelsize="small")
    _label_ticks(bar.ax.yaxis, chosen.label, limits)
    if len(rows) <= 4 * MOST_NAMES:
        draw_stations(ax, frame, rows[["from", "to"]].to_numpy().ravel(), ends.reshape(-1, 2))
    return ax


def ends_of(rows: gpd.GeoDataFrame) -> np.ndarray:
    """The first and the last point of each side that has two."""
    lines = rows.geometry.to_numpy()
    counts = shapely.get_num_points(lines)
    points, last = shapely.get_coordinates(lines[counts > 1]), counts[counts > 1].cumsum() - 1
    return np.stack([points[last - counts[counts > 1] + 1], points[last]], axis=1)


def _draw_cells(ax: Axes, points: np.ndarray, sizes: np.ndarray, colouring: dict[str, Any]) -> None:
    count = min(round(math.sqrt(len(points) / 10)), 200)
    edges = [np.histogram_bin_edges(values, count) for values in points.T]
    column, row = (np.digitize(points[:, axis], edges[axis][1:-1]) for axis in (0, 1))
    largest = np.full((count, count), np.nan)
    np.fmax.at(largest, (row, column), sizes)
    cells = ax.pcolormesh(*edges, largest, rasterized=True, **colouring)
    cells.sticky_edges.x.clear()
    cells.sticky_edges.y.clear()


def draw_stations(ax: Axes, frame: Frame, names: np.ndarray, points: np.ndarray) -> None:
    # Stations may share a name, so they are told apart by their place.
    _, first = np.unique(points.round(9), axis=0, return_index=True)
    ax.plot(*points[first].T, "o", color=look.INK, ms=3.5)
    if len(first) <= MOST_NAMES:
        frame.name((names[i], points[i]) for i in first if not pd.isna(names[i]))


def plot_scale(
    sphere: Any, *, latitudes: tuple[float, float] | None = None, ax: Axes | None = None
) -> Axes:
    """The scale error m − 1 of a mapping, in mm/km, across its zone.

    The zone reaches 6° from the normal parallel. ``latitudes``, the southern and northern limit
    of a survey, are shaded, and widen the zone where needed. A mapping that is not conformal gets
    one curve along the meridian and one along the parallel.
    """
    mapping = mapping_of(sphere)
    covered = None if latitudes is None else np.sort(as_latitudes(latitudes), axis=None)
    if covered is not None and (len(covered) != 2 or np.isnan(covered).any()):
        raise GaussError("Give the latitudes as two numbers, the southern and the northern limit.")
    middle = mapping.normal_latitude if mapping._zonal or covered is None else covered.mean()
    reach = [middle - 6, middle + 6, *([] if covered is None else covered)]
    lat = np.linspace(max(min(reach), -89.99), min(max(reach), 89.99), 400)
    scales = mapping.indicatrix(lat)

    ax = look.styled(ax)
    label = "in every direction" if mapping.conformal else "along the parallel"
    ax.plot(lat, (scales.parallel_scale - 1) * 1e6, color=look.BLUE, label=label)
    if not mapping.conformal:
        error = (scales.meridian_scale - 1) * 1e6
        ax.plot(lat, error, "--", color=look.ORANGE, label="along the meridian")
    if mapping._zonal:
        ax.axvline(middle, color=look.GREY, ls=":", label="normal parallel")
    if covered is not None:
        ax.axvspan(*covered, color=look.SKY, alpha=0.25, lw=0.8, label="the survey")
    ax.set(xlabel="latitude on the ellipsoid, °", ylabel="scale error m − 1, mm/km")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(x=0)
    look.legend_above(ax)
    return ax
