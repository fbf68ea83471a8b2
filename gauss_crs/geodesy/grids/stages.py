"""A side at every stage from the ground to the grid, as the columns of a comparison."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import DomainWarning, only_first
from ..arrays import Values
from ..azimuths import from_north, full_circle
from ..lines.comparison import small_length
from .base import ConformalGrid


def grid_stages(
    grid: ConformalGrid,
    ends: Sequence[np.ndarray],
    height: Values,
    their_ends: Sequence[np.ndarray],
    lines: Mapping[str, np.ndarray],
    azimuths_from: str = "north",
) -> dict[str, np.ndarray]:
    """The columns that follow ``lines``, which are those of ``compare_lines``.

    ``ends`` is lon₁, lat₁, lon₂, lat₂, and ``their_ends`` is x₁, y₁, x₂, y₂ by PROJ. Lengths and
    heights are metres, and coordinates are in the grid's unit. Bearings and the convergence are
    degrees, and arc-to-chord reductions arcseconds. A reduction is a stage minus the one before.
    """
    with only_first(DomainWarning):
        ours = (*grid.forward(ends[0], ends[1]), *grid.forward(ends[2], ends[3]))
        line = grid.reductions(*ours, height)
    bearing, length = grid.axes.chord(*ours)
    ground, sphere = (
        length / line.combined_factor,
        lines["length_gauss"] + lines["length_reduction"],
    )
    apart = [np.hypot(ours[i] - their_ends[i], ours[i + 1] - their_ends[i + 1]) for i in (0, 2)]
    names = ("from_x", "from_y", "to_x", "to_y")
    return {
        "height": np.zeros_like(length) + height,
        "length_ground": ground,
        "height_reduction": length / line.line_scale - ground,
        "length_sphere": sphere,
        "grid_reduction": length - sphere,
        "length_grid": length,
        "elevation_factor": line.combined_factor / line.line_scale,
        "line_scale": line.line_scale,
        "combined_factor": line.combined_factor,
        "azimuth_sphere": full_circle(lines["azimuth_gauss"] + lines["azimuth_reduction"] / 3600),
        "convergence": grid.factors_at(*ends[:2]).convergence,
        "arc_to_chord": line.arc_to_chord1 * 3600,
        "back_arc_to_chord": line.arc_to_chord2 * 3600,
        "grid_bearing": full_circle(from_north(bearing, azimuths_from)),
        **dict(zip(names, ours)),
        **{f"{name}_proj": values for name, values in zip(names, their_ends)},
        "grid_diff": np.maximum(*apart) * grid.axes.unit,
    }


def grid_verdict(grid: ConformalGrid, sides: Mapping[str, Values]) -> str:
    """The verdict on at least one side, from columns of ``grid_stages`` without NaN."""
    heights, ppm = sides["height"], (sides["combined_factor"] - 1) * 1e6
    agreement = (
        f"Our grid coordinates and PROJ's agree within {small_length(sides['grid_diff'].max())}."
        if grid.sphere
        else "The grid is not projected from a sphere, so its coordinates are PROJ's."
    )
    return (
        f"From the ground at {_span(heights, ',.0f')} m above the ellipsoid to the grid, lengths "
        f"change by {_span(ppm, '+,.1f')} ppm. {agreement}"
    )


def _span(values: Values, style: str) -> str:
    low, high = format(values.min(), style), format(values.max(), style)
    return (low if low == high else f"{low} to {high}").replace("-", "−")
