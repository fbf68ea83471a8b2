"""Self-contained HTML reports, and their figures as Matplotlib axes.

The adjustment's half needs no pandas and runs on Python 3.9, because QGIS bundles it.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from .adjustment import adjustment_report
from .adjustment_figures import plot_network, plot_residuals

if TYPE_CHECKING:
    from .comparison import comparison_report
    from .comparison_figures import plot_errors, plot_scale, plot_sides

__all__ = [
    "adjustment_report",
    "comparison_report",
    "plot_errors",
    "plot_network",
    "plot_residuals",
    "plot_scale",
    "plot_sides",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = ".comparison" if name == "comparison_report" else ".comparison_figures"
    return getattr(importlib.import_module(module, __name__), name)


def __dir__() -> list[str]:
    return __all__
