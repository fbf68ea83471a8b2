"""What is wrong with a network, as records and in words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from ...errors import as_option, counted, in_words
from ...geodesy.units import ARCSECOND
from ..equations import Equations
from . import slips
from .faults import HEIGHT, INSTRUMENT, ROW, SCALE, SETUPS, Fault, of_kind
from .inquiry import Finding
from .ranking import Explanation

#: Two explanations differ if a coordinate does by more than so many standard deviations.
_DIFFERENT = 3.0
#: Explanations whose costs are closer than this cannot be told apart at all.
_ALIKE = 0.5
_MOST_SLIPS = 5


class Cause(TypedDict):
    """One fault of a network, or one doubt.

    ``cause`` is ``"observation"``, ``"fixed position"``, ``"fixed height"``, ``"scale"``,
    ``"fixed stations"`` (too many to name), ``"mirror image"``, ``"standard deviations"``,
    ``"setup"`` (the height of an instrument or a target), ``"unchecked"`` or ``"doubt"``
    (another explanation fits as well). ``rows`` are positions among the observations,
    from 0. ``cured`` says that the coordinates no longer suffer from it.
    """

    cause: str
    stations: list[str]
    rows: list[int]
    size: float | None
    unit: str
    cured: bool
    text: str


def cause(name: str, text: str, size: float | None = None, unit: str = "") -> Cause:
    return Cause(cause=name, stations=[], rows=[], size=size, unit=unit, cured=False, text=text)


def fixed_stations() -> Cause:
    return cause(
        "fixed stations",
        "The fixed stations do not fit the observations, and no one or two of them are to blame. "
        "Check their coordinates, or give them as observations with standard deviations.",
    )


def mirror_image() -> Cause:
    return cause(
        "mirror image",
        "The observations fit the mirror image of the given coordinates. Either the angles run "
        f"the other way round, and need {as_option('clockwise', False)}, or the "
        "stations' two coordinates are swapped.",
    )


def unchecked(equations: Equations, active: np.ndarray, checked: np.ndarray) -> list[Cause]:
    """The new stations none of whose rows is checked, if there are any. That fails no test."""
    new = equations.coordinates_of(*[np.arange(len(equations.stations))] * 2)
    stations = np.unique(new[~equations.stations_of(active & checked)[new]])
    if not len(stations) or not checked.any():
        return []
    record = cause(
        "unchecked",
        f"Nothing checks the observations of {equations.stations.listed(stations)}, so a blunder "
        "there would not show.",
    )
    record["stations"], record["cured"] = [str(n) for n in equations.stations.names[stations]], True
    return [record]


def causes_of(found: Finding, removed: bool) -> list[Cause]:
    """The faults of the best explanation: fixed stations and the scale, then rows."""
    best, causes = found.best, []
    ends = np.cumsum([fault.width for fault in best.faults])
    found_sizes = dict(zip(best.faults, np.split(best.sizes, ends)))
    for fault, size in found_sizes.items():
        if fault.kind != ROW:
            causes.append(
                wrong_scale(size[0]) if fault.kind == SCALE else _of_station(found, fault, size)
            )
    solver = found.model.solver
    misfit = solver.linearise(found.estimate).misfit
    if any(fault.kind in SETUPS for fault in best.faults):  # The estimate has no place for these.
        for row in of_kind(best.faults, ROW):
            misfit[row] = -found_sizes[Fault(ROW, row)][0]
    sizes = np.abs(misfit) / solver.equations.observations.stdev
    for number, row in enumerate(sorted(found.rows, key=lambda row: -sizes[row])):
        record = _of_row(solver.equations, row, -misfit[row])
        if number < _MOST_SLIPS:
            record["text"] += slips.of_row(solver, found.estimate, row, misfit[row], best.spread)
        record["cured"] = removed
        causes.append(record)
    return causes


def wrong_scale(size: float) -> Cause:
    amount = f"{abs(size) * 1e6:.0f} ppm too {'long' if size > 0 else 'short'}"
    if abs(size) > 0.01:
        amount = f"{1 + size:.5g} times as long as they should be"
    feet = slips.of_scale(1 + size)
    advice = (
        f"{feet} Name their unit in a column 'unit'."
        if feet
        else " Check the prism's constant and their reduction to the grid and to sea level, or let "
        f"{as_option('scale_unknown', True)} estimate the scale."
    )
    text = f"The scale of the distances does not fit the fixed stations: they are {amount}."
    return cause("scale", text + advice, float(size * 1e6), "ppm")


def _of_station(found: Finding, fault: Fault, size: np.ndarray) -> Cause:
    solver = found.model.solver
    name = str(solver.equations.stations.names[fault.number])
    if fault.kind in SETUPS:
        words = _name(solver.equations, fault)
        text = f"The {words[len('the ') :]} does not fit the other observations: it is "
        text += f"{_metres(size[0])} too {'small' if size[0] > 0 else 'large'}."
        record = cause("setup", text, -float(size[0]), "m")
    elif fault.kind == HEIGHT:
        text = f"The fixed height of station {name!r} does not fit the observations: it is "
        text += f"{_metres(size[0])} too {'low' if size[0] > 0 else 'high'}."
        record = cause("fixed height", text, -float(size[0]), "m")
    else:
        length = math.hypot(*size)
        parts = [
            f"{_metres(step)} too far {words[int(step > 0)]}"
            for step, words in zip(size, (("east", "west"), ("north", "south")))
            if abs(step) > length / 10
        ]
        text = f"The fixed station {name!r} does not fit the observations: its coordinates put it "
        text += f"{in_words(parts)}.{slips.of_position(solver, found.estimate, fault.number)}"
        record = cause("fixed position", text, length, "m")
    record["stations"] = [name]
    return record


def _metres(length: float) -> str:
    return f"{abs(length):,.{2 + (abs(length) < 0.1) + (abs(length) < 0.002)}f} m"


def _of_row(equations: Equations, row: int, blunder: float) -> Cause:
    observations = equations.observations
    size, unit, amount = blunder * observations.sense[row], "m", _metres(blunder)
    if observations.angular[row]:
        size, unit = size / ARCSECOND, "arcsec"
        amount = f"{abs(size):.1f}″" if abs(size) < 600 else f"{abs(size) / 3600:.4g}°"
    text = f"There is a blunder of {amount} in {observations.describe(row)}."
    record = cause("observation", text, float(size), unit)
    record["rows"] = [row]
    return record


def doubt_of(found: Finding) -> Cause | None:
    """The other explanations that fit as well, as far as they matter or are just as likely."""
    best, model = found.best, found.model
    if len(found.explanations) < 2:
        return None
    unknowns = np.arange(model.equations.coordinate_count)
    limit = _DIFFERENT * best.spread * model.normals.stdevs(unknowns) + 1e-6

    def coordinates(explanation: Explanation) -> np.ndarray:
        return model.corrections(explanation.faults, explanation.sizes)[unknowns]

    own = coordinates(best)
    rivals, harmless = [], True
    for other in found.explanations[1:12]:
        differs = bool((np.abs(coordinates(other) - own) > limit).any())
        alike = other.cost < best.cost + _ALIKE
        if differs or alike:
            rivals.append(other)
        # A fixed station that is wrong stays wrong in the results, though it moves no other.
        of_datum = any(f.kind not in (ROW, *SETUPS) for f in set(other.faults) ^ set(best.faults))
        harmless &= not (differs or (alike and of_datum))
    if not rivals:
        return None
    sets = [set(one.faults) for one in (best, *rivals)]
    common = set.intersection(*sets)
    first, *others = (sorted(faults - common) for faults in sets)
    if len(first) > 3:  # Of many faults, each rival disputes another.
        first, others = sorted(sets[0] - sets[1]), [sorted(sets[1] - sets[0])]
    return doubt(model.equations, first, others, harmless)


def doubt(
    equations: Equations, first: Sequence[Fault], others: Sequence[Sequence[Fault]], harmless: bool
) -> Cause:
    def words(faults: Sequence[Fault]) -> str:
        return " together with ".join(_name(equations, fault) for fault in faults)

    more = f", or in {counted(len(others) - 3, 'other place')}" * (len(others) > 3)
    text = (
        f"The tests cannot tell whether the fault is in {words(first)}, or in "
        f"{', or in '.join(map(words, others[:3]))}{more}: these explanations fit equally well. "
    )
    text += (
        "The coordinates are the same." if harmless else "Only a further observation can decide."
    )
    faults = sorted({*first, *(fault for other in others for fault in other)})
    record = cause("doubt", text)
    stations = sorted({fault.number for fault in faults if fault.kind not in (ROW, SCALE)})
    record["stations"] = [str(name) for name in equations.stations.names[stations]]
    record["rows"], record["cured"] = of_kind(faults, ROW), harmless
    return record


def _name(equations: Equations, fault: Fault) -> str:
    if fault.kind == ROW:
        return equations.observations.describe(fault.number)
    if fault.kind == SCALE:
        return "the scale of the distances"
    if fault.kind in SETUPS:
        part = "instrument" if fault.kind == INSTRUMENT else "target"
        return f"the {part} height at {equations.stations.listed([fault.number])}"
    height = "height of " * (fault.kind == HEIGHT)
    return f"the fixed {height}{equations.stations.listed([fault.number])}"
