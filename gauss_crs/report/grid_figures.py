"""The map of a grid's combined scale across a survey."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..proj.grids import Grid
from . import look
from .comparison_figures import MOST_LINES, draw_stations, ends_of
from .maps import MOST_NAMES, Frame

_SAMPLES = 80
#: Degrees of latitude.
_POLAR = 84
#: Widens the colour scale, so that a small site does not spread its rounding over it.
_LEAST_PPM = 0.05
#: Without the darkest part, on which names and contours could not be read.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.0, 0.7, 256)))


def plot_combined_scale(sides: gpd.GeoDataFrame, grid: Grid, *, ax: Axes | None = None) -> Axes:
    """Grid over ground, less 1, in ppm: at the sides' mean height, and each side's own."""
    ax, ends = look.styled(ax), ends_of(sides)
    plane, polar = grid._plane, bool(np.abs(ends[..., 1]).max() > _POLAR)
    if polar:  # Longitudes make no map there, so it is drawn in the grid.
        points = plane.axes.to_plane(*plane.convert(*ends.T, inverse=False, quiet=True)).T
        ends = np.stack([points.imag, points.real], axis=-1)
    frame = Frame(ax, ends.reshape(-1, 2), geographic=not polar)
    ends, height = frame.place_lines(ends), sides["height"].mean()
    (west, south), (east, north) = ax.dataLim.get_points()
    # A survey that runs north and south gets a wider map, with room for its names.
    lack = max((north - south) * float(ax.get_aspect()) * 1.2 - (east - west), 0) / 2
    west, east = west - lack, east + lack
    x, y = np.meshgrid(np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES))
    lon, lat = x, np.clip(y, -90, 90)
    if polar:
        places = plane.convert(
            *plane.axes.from_plane(y + 1j * x), inverse=True, strict=False, quiet=True
        )
        lon, lat = np.where(np.isinf(places), np.nan, places)
    field = np.ma.masked_invalid(plane.factors_at(lon, lat, height).combined_factor - 1) * 1e6
    own = (sides["combined_factor"].to_numpy() - 1) * 1e6
    limits = min(field.min(), own.min()) - _LEAST_PPM, max(field.max(), own.max()) + _LEAST_PPM
    levels = np.asarray(MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(*limits))
    norm = BoundaryNorm(levels, _COLOURS.N)
    filled = ax.contourf(x, y, field, levels, cmap=_COLOURS, norm=norm)
    if ((levels > field.min()) & (levels < field.max())).any():
        contours = ax.contour(x, y, field, levels, colors=look.GREY, linewidths=0.5, linestyles="-")
        ax.clabel(contours, fmt=_ppm, fontsize="x-small", colors=look.INK)
    shown = slice(None, None, len(ends) // MOST_LINES + 1)
    width = float(np.clip(6 / len(ends[shown]) ** 0.25, 0.5, 3.0))
    edges = LineCollection(list(ends[shown]), colors=look.INK, linewidths=width * 1.5)
    lines = LineCollection(
        list(ends[shown]), array=own[shown], linewidths=width, cmap=_COLOURS, norm=norm
    )
    for collection in (edges, lines) if len(ends) <= look.MOST_VECTORS else (lines,):
        collection.set(rasterized=len(ends) > look.MOST_VECTORS, zorder=2)
        ax.add_collection(collection)
    ax.set_adjustable("box")
    ax.set(xlim=(west, east), ylim=(south, north))
    bar = ax.figure.colorbar(
        filled, cax=ax.inset_axes((1.03, 0.0, 0.03, 1.0)), format=FuncFormatter(_ppm)
    )
    bar.set_label(f"combined factor − 1 at a height of {height:,.0f} m, ppm")
    bar.ax.tick_params(labelsize="small")
    if len(sides) <= 4 * MOST_NAMES:
        draw_stations(ax, frame, sides[["from", "to"]].to_numpy().ravel(), ends.reshape(-1, 2))
    else:
        points = ends[shown].reshape(-1, 2).T
        ax.plot(*points, ".", color=look.INK, ms=3 * width, mew=0, alpha=0.5, rasterized=True)
    return ax


def _ppm(value: float, _position: object = None) -> str:
    return f"{round(value, 6) + 0.0:g}".replace("-", "−")
