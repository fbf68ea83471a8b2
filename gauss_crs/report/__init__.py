"""Self-contained HTML reports, and their figures as Matplotlib axes."""

from .adjustment import adjustment_report
from .adjustment_figures import plot_network, plot_residuals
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
