"""The page that both reports fill: figures, tables and lists of facts.

A page holds no script and fetches nothing. Each figure is an SVG image of its own, so nothing
in it can reach the page around it.
"""

from __future__ import annotations

import base64
import functools
import io
import math
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.figure
import matplotlib.style
import numpy as np

from .. import __version__
from ..tables.angles import format_angle
from .look import shortened, showable

#: A browser lays out this many rows of each table at once without delay.
MOST_ROWS = 1000
_LONGEST_CELL = 300

_STYLE = {
    # Text stays text, so that the browser's fonts show names in any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "gauss-crs",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10,
}
#: Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


class Picture(NamedTuple):
    #: A data URL.
    source: str
    description: str


def picture(draw: Callable[..., object], description: str, size: tuple[float, float]) -> Picture:
    """Call ``draw(ax=...)`` on a figure of a size in inches, whatever the user's settings."""
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = matplotlib.figure.Figure(figsize=size, layout="constrained")
        draw(ax=figure.add_subplot())
        stream = io.BytesIO()
        figure.savefig(stream, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(stream.getvalue()).decode()
    return Picture(f"data:image/svg+xml;base64,{encoded}", description)


class Column(NamedTuple):
    header: str
    #: The cell's text, from a row with its values by column name.
    cell: Callable[[dict[str, Any]], str]
    #: "text" or "number".
    kind: str = "number"


class Table(NamedTuple):
    columns: Sequence[Column]
    #: A class for the style sheet, and the cells.
    rows: list[tuple[str, list[str]]]
    #: What was left out, if anything was.
    note: str


def table(
    data: Any,
    columns: Sequence[Column],
    *,
    rank: tuple[Any, str] | None = None,
    mark: Callable[[dict[str, Any]], str] = lambda row: "",
) -> Table:
    """A table from a frame or a dict of arrays.

    Of a long one only the first rows are shown, or those that ``rank`` puts highest: it holds a
    number for each row, and words such as "with the largest residuals".
    """
    arrays = {key: data[key] for key in data}
    count = len(next(iter(arrays.values())))
    chosen, note = np.arange(min(count, MOST_ROWS)), ""
    if count > MOST_ROWS:
        which = f"first {MOST_ROWS:,}"
        if rank:
            chosen = np.argsort(-np.abs(np.asarray(rank[0], dtype=float)), kind="stable")
            chosen, which = chosen[:MOST_ROWS], f"{MOST_ROWS:,} {rank[1]}"
        note = f"Of {count:,} rows, these are the {which}."
    values = [np.asarray(getattr(array, "iloc", array)[chosen]) for array in arrays.values()]
    rows = [dict(zip(arrays, row)) for row in zip(*values)]
    return Table(columns, [(mark(row), [c.cell(row) for c in columns]) for row in rows], note)


def records(rows: Sequence[Mapping[str, Any]], columns: Sequence[Column]) -> Table | None:
    """A table from a list of dicts, or None if that is empty."""
    if not rows:
        return None
    return table(
        {key: np.array([row[key] for row in rows], dtype=object) for key in rows[0]}, columns
    )


def text(header: str, key: str) -> Column:
    """A column of users' text."""
    return Column(
        header, lambda row: "" if _missing(row[key]) else shortened(row[key], _LONGEST_CELL), "text"
    )


def number(header: str, key: str, decimals: int, *, factor: float = 1.0) -> Column:
    return Column(header, lambda row: fixed(row[key] and row[key] * factor, decimals))


def angle(header: str, key: str, decimals: int, *, period: float | None = None) -> Column:
    return Column(header, lambda row: dms(row[key], decimals, period))


def fixed(value: float | None, decimals: int) -> str:
    """A number that can be pasted into a spreadsheet. NaN is empty, and zero has no sign."""
    return (
        ""
        if value is None or math.isnan(value)
        else f"{round(float(value), decimals) + 0.0:.{decimals}f}"
    )


def dms(degrees: float, decimals: int, period: float | None = None) -> str:
    """Degrees, minutes and seconds. With a period, what rounds up to it is shown as zero."""
    if math.isnan(degrees):
        return ""
    if period and round((period - degrees) * 3600, decimals) == 0:
        degrees = 0.0
    return format_angle(degrees, decimals=decimals)


def _missing(value: Any) -> bool:
    """None, NaN, or one of pandas's own gaps."""
    return value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))


@functools.cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: showable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **content: Any) -> str:
    """The whole page."""
    return _templates().get_template(template).render(version=__version__, **content) + "\n"
