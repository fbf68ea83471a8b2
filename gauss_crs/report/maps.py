"""What the two maps share: the frame, and the names of stations."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator

from ..geodesy.arrays import wrap_longitude
from .labels import label_offsets
from .look import INK, shortened

#: With more stations than this, only the notable ones are named.
MOST_NAMES = 60
#: Of the mean Earth. It only sizes symbols.
_METRES_IN_A_DEGREE = 111_195.0
_LONGEST_NAME = 24


class Frame:
    """A map of some points, true to shape in its middle. They are degrees, or a plane's units."""

    def __init__(self, ax: Axes, points: np.ndarray, *, geographic: bool, unit: str = "m") -> None:
        self._ax, self._geographic = ax, geographic
        self._meridian = _middle_meridian(points[:, 0]) if geographic else 0.0
        placed = self.place(points)
        low, high = placed.min(axis=0), placed.max(axis=0)
        self._middle = middle = (low + high) / 2
        stretch = self.metres(middle)
        # The margin leaves room for names, and gives a chain along a meridian some width.
        size = (high - low) * stretch
        size = np.maximum(size, 0.45 * size.max()) + 0.16 * (size.max() or 100.0)
        self._size = size
        ax.update_datalim([middle - size / stretch / 2, middle + size / stretch / 2])
        ax.margins(0.01)
        ax.set_aspect(stretch[1] / stretch[0], adjustable="datalim")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        if geographic:
            ax.xaxis.set_major_formatter(lambda lon, _: _degrees(wrap_longitude(lon), "WE"))
            ax.yaxis.set_major_formatter(
                lambda lat, _: _degrees(lat, "SN") if abs(lat) <= 90 else ""
            )
        else:
            ax.ticklabel_format(style="plain", useOffset=False)
            ax.set(xlabel=f"east, {unit}", ylabel=f"north, {unit}")

    def place(self, points: np.ndarray) -> np.ndarray:
        """The points as drawn. Longitudes run on across the antimeridian."""
        placed = np.array(points, dtype=float)
        if self._geographic:
            placed[..., 0] = self._meridian + wrap_longitude(placed[..., 0] - self._meridian)
        return placed

    def place_lines(self, ends: np.ndarray) -> np.ndarray:
        """Pairs of points as drawn, each line the short way."""
        placed = self.place(ends)
        if self._geographic:
            placed[:, 1, 0] = placed[:, 0, 0] + wrap_longitude(ends[:, 1, 0] - ends[:, 0, 0])
        return placed

    def metres(self, points: np.ndarray) -> np.ndarray:
        """The metres in one unit of the map at these points, east and north."""
        sizes = np.ones_like(points)
        if self._geographic:
            sizes[..., 0] = np.maximum(np.cos(np.radians(points[..., 1])), 1e-4)
            sizes *= _METRES_IN_A_DEGREE
        return sizes

    def name(
        self, stations: Iterable[tuple[object, np.ndarray]], radii: np.ndarray | float = 0.0
    ) -> None:
        """Write names beside placed points, and leave out those that earlier ones leave no room.

        ``radii`` are the metres around each point that its symbol takes. A name is never read as
        a formula.
        """
        named = [(shortened(name, _LONGEST_NAME), point) for name, point in stations]
        if not named:
            return
        figure = self._ax.figure
        share = np.array(self._ax.get_position(original=True).size)
        room = share * np.array(figure.bbox.size) / figure.dpi * 72
        scale = (room / self._size).min()
        spots = (np.array([point for _, point in named]) - self._middle) * self.metres(self._middle)
        height = FontProperties(size="small").get_size_in_points()
        sizes = np.array([(0.62 * height * len(text), 1.15 * height) for text, _ in named])
        gaps = np.clip(np.broadcast_to(radii, len(named)) * scale, 3, 12) + 2
        for (text, point), offset in zip(named, label_offsets(spots * scale, sizes, gaps, room)):
            if offset is not None:
                self._ax.annotate(
                    text,
                    (point[0], point[1]),
                    xytext=offset,
                    ha="center",
                    va="center",
                    textcoords="offset points",
                    fontsize="small",
                    color=INK,
                    parse_math=False,
                    usetex=False,
                    bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.6},
                    zorder=6,
                    in_layout=False,
                )


def _middle_meridian(lon: np.ndarray) -> float:
    """The meridian opposite the widest gap between the longitudes."""
    ordered = np.unique(lon % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return math.remainder(ordered[widest] + gaps[widest] / 2 + 180, 360)


def _degrees(value: float, hemispheres: str) -> str:
    value = round(value, 9)
    letter = hemispheres[int(value > 0)] if value % 180 else ""
    return f"{abs(value):.9f}".rstrip("0").rstrip(".") + f"°{letter}"
