"""What all figures share: colours, axes, legends and users' text."""

from __future__ import annotations

import re
from typing import Any

from matplotlib.axes import Axes

# From Okabe and Ito's palette, which survives colour blindness.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = [
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#e69f00",
    "#d55e00",
    "#cc79a7",
]
INK, GREY, PALE = "#1f2933", "#8793a1", "#e4e8ec"

#: Beyond this many marks, a layer of a vector figure is stored as pixels.
MOST_VECTORS = 2000

#: Control characters, halves of surrogate pairs, what XML forbids, and the overrides of writing
#: direction, with which one name could reverse the numbers after it.
_UNSHOWABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def showable(text: object) -> str:
    """A user's text, with what cannot be shown spelt out."""
    return _UNSHOWABLE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def shortened(text: object, most: int) -> str:
    """A user's text on one line of a limited length."""
    line = " ".join(showable(text).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def styled(ax: Axes | None) -> Axes:
    """The axes to draw on. Without any, they are a new pyplot figure's, so that it can be shown."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.spines[:].set_color(GREY)
    ax.tick_params(which="both", color=GREY, labelsize="small")
    ax.grid(color=PALE, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def legend_above(ax: Axes, handles: Any = None, *, columns: int = 4) -> None:
    """A legend that hides nothing."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        ax.legend(
            handles=handles,
            loc="lower center",
            bbox_to_anchor=(0.5, 1.0),
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=1.4,
            handletextpad=0.5,
        )


def say_empty(ax: Axes, text: str) -> Axes:
    """Say why there is nothing to see."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def length_label(metres: float, _position: object = None) -> str:
    """A round length in the unit that suits it, for a tick."""
    units = (("km", 1e3), ("m", 1.0), ("mm", 1e-3), ("µm", 1e-6), ("nm", 1e-9))
    unit, size = next((unit for unit in units if metres >= unit[1] * 0.9999), units[-1])
    return f"{metres / size:,.6g} {unit}"


def seconds_label(seconds: float, _position: object = None) -> str:
    """A power of ten of arcseconds, for a tick."""
    return f"{seconds:g}″".replace("e-0", "e-").replace("-", "−")
