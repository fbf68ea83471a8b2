"""Faces and rounds: bringing a theodolite's readings to one face, and each to its own zero."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...geodesy.units import ARCSECOND
from ..model import Observations, wrap_angle
from ..observations import DIRECTION, ZENITH

#: So many standard deviations between two readings are no longer chance.
_BEYOND_CHANCE = 6.0
#: Less is no shift of the circle, however small the standard deviations are said to be.
_LEAST_SHIFT = 30 * ARCSECOND
#: With relative weights the standard deviations say nothing, but no set scatters by ten minutes.
_SURELY_SHIFTED = 600 * ARCSECOND


def _numbered(*keys: np.ndarray) -> np.ndarray:
    """One number for each combination of the keys, counted in the order of the rows."""
    numbers: dict[tuple[object, ...], int] = {}
    rows = zip(*(key.tolist() for key in keys))
    return np.array([numbers.setdefault(row, len(numbers)) for row in rows], dtype=np.int64)


def number_sets(kind: np.ndarray, station: np.ndarray, names: np.ndarray) -> np.ndarray:
    """The directions of one station with the same name of a set share a number."""
    sets, rows = np.full(len(kind), -1, dtype=np.int64), kind == DIRECTION
    sets[rows] = _numbered(station[rows], names[rows])
    return sets


def count_setups(station: np.ndarray) -> np.ndarray:
    """For each row, which unbroken run of rows at its station it belongs to, as text from 1."""
    counts: dict[int, int] = {}
    names: list[str] = []
    for at, run in itertools.groupby(station.tolist()):
        counts[at] = counts.get(at, 0) + 1
        names += [str(counts[at])] * len(list(run))
    return np.array(names, dtype=object)


def _pairs(
    observations: Observations, rows: np.ndarray, second: np.ndarray, names: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows in the first face, and those in the second, that sight the same in one set."""
    rows, parts = np.flatnonzero(rows), (observations.station, observations.target, names)
    heights = observations.instrument_height, observations.target_height
    sight = _numbered(*(part[rows] for part in (*parts, *heights)))
    faces: tuple[dict[int, list[int]], ...] = {}, {}
    for row, number in zip(rows.tolist(), sight.tolist()):
        faces[int(second[row])].setdefault(number, []).append(row)
    pairs = [pair for n, own in faces[0].items() for pair in zip(own, faces[1].get(n, ()))]
    first_rows, second_rows = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return first_rows, second_rows


def in_one_face(
    observations: Observations, faces: np.ndarray, names: np.ndarray
) -> tuple[Observations, list[str]]:
    """Turn the second face's directions by 180°, and take off what the two faces show as error.

    That is the collimation error of directions and the index error of zenith angles. Both cancel
    in the mean of two faces, but would fail the tests. The result says in words what was found.
    """
    value, kind, found = observations.value.copy(), observations.kind, []
    second = faces == 2
    for code in np.unique(kind[second & observations.are("clockwise")]).tolist():
        one, two = _pairs(observations, kind == code, second, names)
        apart = np.abs(wrap_angle(value[two] - value[one])) > math.pi / 2
        # Some books hold the second face already reduced. An angle is the same in both.
        if apart.mean() >= 0.5 if len(one) else code == DIRECTION:
            value[second & (kind == code)] -= math.pi

    for code, error in ((DIRECTION, "a collimation error"), (ZENITH, "an index error")):
        beyond = (kind == ZENITH) & (value > math.pi)
        sign = np.where(beyond, -1, 1)
        side = np.where(second | beyond, -1, 1)
        for group in dict.fromkeys(observations.variance_group[kind == code].tolist()):
            rows = (kind == code) & (observations.variance_group == group)
            one, two = _pairs(observations, rows, side < 0, names)
            halves = wrap_angle(sign[one] * value[one] - sign[two] * value[two]) / 2
            if len(halves) < 3:
                continue
            # The median withstands blunders, and scatters a quarter more than the mean.
            size = float(np.median(halves))
            stated = np.median(np.hypot(observations.stdev[one], observations.stdev[two])) / 2
            scatter = max(stated, 1.48 * np.median(np.abs(halves - size)))
            if 3.5 * 1.25 * scatter / math.sqrt(len(halves)) < abs(size) < _SURELY_SHIFTED:
                value[rows] -= (sign * side)[rows] * size
                found.append(f"{error} of {size / ARCSECOND:.1f}″ taken off")
    return replace(observations, value=value), found


def find_rounds(
    observations: Observations, columns: Mapping[str, np.ndarray], relative: bool
) -> tuple[np.ndarray, list[int], set[str]]:
    """Part the sets in which the circle was shifted, though the table does not say so.

    ``columns`` are the table's unused ones, which may name the rounds. The result has a label
    for each row's round, a row of each set that was parted, and the columns that served.
    """
    labels = np.full(len(observations), "", dtype=object)
    rows = np.flatnonzero(observations.kind == DIRECTION)
    sets, value = observations.direction_set, observations.value
    limit = np.maximum(_BEYOND_CHANCE * math.sqrt(2) * observations.stdev, _LEAST_SHIFT)
    limit = np.full(len(limit), _SURELY_SHIFTED) if relative else limit
    sights = sets[rows] * (observations.target.max() + 1) + observations.target[rows]
    _, first, same = np.unique(sights, return_index=True, return_inverse=True)
    differs = np.abs(wrap_angle(value[rows] - value[rows[first[same]]])) > limit[rows]
    rows = rows[np.isin(sets[rows], sets[rows[differs]])]
    rows = rows[np.argsort(sets[rows], kind="stable")]
    parted, served = [], set()
    setups = count_setups(observations.station) if len(rows) else labels
    for own in np.split(rows, np.flatnonzero(np.diff(sets[rows])) + 1) if len(rows) else ():
        readings = list(zip(observations.target[own].tolist(), value[own], limit[own]))
        ways = [(header, cells[own].tolist()) for header, cells in columns.items()]
        ways += [("", list(way(readings))) for way in (_one_after_another, _target_by_target)]
        scores = [_agreement(readings, parts) for _, parts in ways]
        if max(scores) <= 0 and _set_up_again(readings, setups[own].tolist()):
            ways, scores = [("", setups[own].tolist())], [1]
        if max(scores) > 0:
            header, parts = ways[int(np.argmax(scores))]
            labels[own] = parts
            parted.append(int(own[0]))
            served.add(header)
    return labels, parted, served


#: The target, the value, and how far another value may differ by chance.
_Readings = list[tuple[int, float, float]]


def _differ(one: float, other: float, limit: float) -> bool:
    return abs(math.remainder(one - other, math.tau)) > limit


def _one_after_another(readings: _Readings) -> Iterator[str]:
    """A new round begins where a target comes again with another reading."""
    count, seen = 1, {}  # type: tuple[int, dict[int, float]]
    for target, value, limit in readings:
        if _differ(seen.setdefault(target, value), value, limit):
            count, seen = count + 1, {target: value}
        yield str(count)


def _target_by_target(readings: _Readings) -> Iterator[str]:
    """Each target's first reading belongs to the first round, its second to the second."""
    counts: dict[int, int] = {}
    for target, _, _ in readings:
        counts[target] = counts.get(target, 0) + 1
        yield str(counts[target])


def _set_up_again(readings: _Readings, setups: list[str]) -> bool:
    """Whether a station was occupied again later, with another zero and just one old target."""
    first: dict[int, tuple[float, str]] = {}
    again: dict[str, dict[int, bool]] = {}
    for (target, value, _), setup in zip(readings, setups):
        earlier, where = first.setdefault(target, (value, setup))
        if where != setup:
            again.setdefault(setup, {})[target] = _differ(earlier, value, _SURELY_SHIFTED)
    # A lone reading that was added later is rather a blunder.
    return bool(again) and all(
        list(shifted.values()) == [True] and setups.count(setup) > 1
        for setup, shifted in again.items()
    )


def _agreement(readings: _Readings, parts: list[str]) -> int:
    """How many more readings confirm than contradict these rounds, each with a shift of its own."""
    rounds: dict[str, _Readings] = {}
    for reading, part in zip(readings, parts):
        rounds.setdefault(part, []).append(reading)
    known: dict[int, float] = {}
    score, shifted = 0, False
    for own in rounds.values():
        shifts = [(value - known[to], limit) for to, value, limit in own if to in known]
        support = [sum(not _differ(one, *other) for other in shifts) for one, _ in shifts]
        shift, limit = shifts[int(np.argmax(support))] if shifts else (0.0, 0.0)
        # One reading fits any shift, and so confirms nothing.
        shifted |= max(support, default=0) > 1 and _differ(shift, 0, limit)
        score -= bool(shifts)
        for to, value, limit in own:
            if to in known:
                score += -1 if _differ(value - shift, known[to], 1.5 * limit) else 1
            known.setdefault(to, value - shift)
    return score if shifted else 0
