"""Holding a network that fits its observations against the coordinates that were given for it.

A mirror image, or a free network in a wrong unit, leaves no residual. Only the rough coordinates
can show it.
"""

from __future__ import annotations

import numpy as np

from ...errors import as_option
from ..iteration import Solution, Solver
from ..progress import Progress
from . import slips
from .causes import Cause, cause, mirror_image
from .similarity import fit, is_mirrored, may_be_mirrored

#: Coordinates that are off by this share of a side are no longer rough.
_FAR = 0.5
#: A datum station is named if it misses by so many times what the others do, and by a decimetre.
_STRAY = 100
_MOST_TRIED = 10
#: No instrument, and no standard of length, is out by more than this.
_LARGEST_SCALE_ERROR = 1e-3


def against_given(solver: Solver, solution: Solution, progress: Progress) -> list[Cause]:
    """What is surely wrong. What only may be is noted."""
    equations, surface, stations = solver.equations, solver.surface, solver.equations.stations
    known = equations.position_in_use & ~np.isnan(stations.coordinates[:, 0])
    if equations.scale_unknown:
        _note_scale(solution.scale, known, progress)
    rough = np.flatnonzero(known & ~stations.fixed)
    if not len(rough) or np.count_nonzero(known) < 2 or not len(equations.sides):
        return []
    given, found = np.zeros((2, len(stations)), dtype=complex)
    given[known] = surface.chart(surface.from_given(stations.coordinates[known]))
    found[known] = surface.chart(solution.positions[known])
    if is_mirrored(found[known], given[known]):
        return [mirror_image()]
    factor = fit(found[known], given[known])[0]
    if solver.datum.stations.any() and factor and (feet := slips.of_scale(1 / abs(factor), 0.02)):
        text = f"The network comes out {1 / abs(factor):.3g} times as large as its given "
        text += f"coordinates.{feet} Name the distances' unit in a column 'unit'."
        return [cause("scale", text, 1e6 * (1 / abs(factor) - 1), "ppm")]

    shifts = np.abs(found - given)[rough]
    if may_be_mirrored(found[known], given[known]):
        progress.note(mirror_image()["text"] + " The figure is too slim to be sure.")
    elif np.median(shifts) > _FAR * np.median(solution.final.lines.length):
        progress.note(
            f"The stations come out far from their given coordinates: "
            f"{stations.listed([rough[shifts.argmax()]])} by {shifts.max():,.0f} m. Unless those "
            "are that rough, check the names of the fixed stations, the axes and the units."
        )
    else:
        _note_stray(solver, np.flatnonzero(known & solver.datum.stations), found, given, progress)
    return []


def _note_scale(scale: float, known: np.ndarray, progress: Progress) -> None:
    if not known.any():
        progress.note("No station has coordinates, so the estimated scale has no meaning.")
    elif abs(scale) > _LARGEST_SCALE_ERROR:
        progress.note(
            f"The estimated scale, {1 + scale:.5g}, is beyond any error of measurement."
            f"{slips.of_scale(1 + scale)} Check the unit of the distances, and the coordinates "
            "that give the network its size."
        )


def _note_stray(
    solver: Solver, held: np.ndarray, found: np.ndarray, given: np.ndarray, progress: Progress
) -> None:
    """Name the one datum station that does not fit where the others do. It drags them all along."""
    equations = solver.equations
    rigid = equations.observations.are("is_distance").any() and not equations.scale_unknown
    if len(held) < (3 if rigid else 4):
        return
    for suspect in held[np.argsort(-np.abs(found - given)[held])[:_MOST_TRIED]]:
        rest = held[held != suspect]
        factor = fit(found[rest], given[rest])[0]
        factor = np.exp(1j * np.angle(factor)) if rigid else factor
        misses = np.abs(given - given[rest].mean() - factor * (found - found[rest].mean()))
        if misses[suspect] > max(_STRAY * misses[rest].max(), 0.1):
            progress.note(
                f"The given coordinates of {equations.stations.listed([suspect])} are "
                f"{misses[suspect]:,.2f} m off, while those of the others that hold the free "
                f"network agree. That shifts them by up to "
                f"{np.abs(found - given)[rest].max():,.2f} m. Correct it, or name the others with "
                f"{as_option('datum')}."
            )
            return
