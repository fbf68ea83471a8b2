"""The way from a layer's CRS to a datum: through QGIS's PROJ, with each datum shift told."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
    QgsLineString,
)

from .crs import Datum, Definition
from .geodesy.base_crs import Area
from .geodesy.errors import GaussError
from .geodesy.plausibility import OWN_SHIFT_LOST, ballpark_error, check_angles, shift_message
from .run import Run

_Pair = tuple[np.ndarray, np.ndarray]
#: Degrees within which two results come from one operation; about 0.1 µm.
_SAME = 1e-12


def make_transform(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext | None = None,
) -> QgsCoordinateTransform:
    """A transform that fails where its operation does, and never falls back on a ballpark shift."""
    transform = QgsCoordinateTransform(source, target, context or QgsCoordinateTransformContext())
    transform.setAllowFallbackTransforms(False)
    return transform


def transformed(transform: QgsCoordinateTransform, x: np.ndarray, y: np.ndarray) -> _Pair:
    """NaN for each point that is missing or fails."""
    result = np.full((2, len(x)), np.nan)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not known.size:
        return result[0], result[1]
    line = QgsLineString(x[known].tolist(), y[known].tolist())
    try:
        line.transform(transform)
        # The vertices follow the byte order, the type and the count.
        result[:, known] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2).T
    except QgsCsException:  # One bad point may spoil all the others.
        if known.size > 1:
            for half in np.array_split(known, 2):
                result[:, half] = transformed(transform, x[half], y[half])
    result[:, ~np.isfinite(result).all(axis=0)] = np.nan
    return result[0], result[1]


class ToBase:
    """Brings a CRS's coordinates to a datum, by default to degrees on their own.

    Only a run with the parameter ``ALLOW_BALLPARK`` may ask for another datum.
    """

    def __init__(self, run: Run, source: Definition, datum: Datum | None = None) -> None:
        self._run, self.source, self._own = run, source, Datum.under(source.crs)
        self.datum = datum or self._own
        self._convert = make_transform(source.unbound, self._own.crs)
        self._shift = None
        #: PROJ knows more shifts for a datum's Greenwich twin, but only a bound CRS has its own.
        self._by_twin = not source.from_greenwich and not source.bound
        if not self._own.is_same(self.datum):
            start = self._own.crs if self._by_twin else source.crs
            self._shift = make_transform(start, self.datum.crs, run.context.transformContext())
        elif datum and source.bound and not self._own.base.identifier:
            run.warn(OWN_SHIFT_LOST)

    def __call__(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        if self.source.geographic:
            check_angles(x, y, self.source.name, round(90 / self.source.unit, 9))
        lon, lat = self.where_possible(x, y)
        lost = np.isnan(lon) & ~np.isnan(x) & ~np.isnan(y)
        if lost.any():
            advice = "Is that the right CRS?"
            if self._shift and self._shift.coordinateOperation():
                advice += " Does the project's datum transformation cover the point?"
            raise GaussError(
                f"PROJ cannot convert the point {x[lost][0]:.12g}, {y[lost][0]:.12g} from "
                f"{self.source.name!r} to {self.datum.base.name!r}. {advice}"
            )
        return lon, lat

    def where_possible(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        """NaN for a point that PROJ cannot convert."""
        own = transformed(self._convert, x, y)
        if self._shift is None:
            return own
        given = own if self._by_twin else (x, y)
        result = transformed(self._shift, *given)
        for operation, accuracy, strays in _operations_used(self._shift, given, own, result):
            names = self._own.base.name, self.datum.base.name
            if accuracy is None and not self._run.flag("ALLOW_BALLPARK"):
                raise ballpark_error(*names, self._run.label("ALLOW_BALLPARK"))
            self._run.warn(shift_message(*names, operation, accuracy, strays=strays))
        return result


def _operations_used(
    shift: QgsCoordinateTransform, given: _Pair, unshifted: _Pair, result: _Pair
) -> Iterator[tuple[str, float | None, bool]]:
    """Name and accuracy of each operation, and whether it served points outside its area.

    PROJ chooses point by point, and QGIS does not tell how. So try each operation, and strike out
    the points that it reproduces: first inside its area, and then anywhere. The accuracy is None
    for a ballpark shift.
    """
    ends = shift.sourceCrs(), shift.destinationCrs()
    operations = [op for op in QgsDatumTransform.operations(*ends, True) if op.isAvailable]
    operations.sort(key=lambda op: (_is_ballpark(op), op.proj != shift.coordinateOperation()))
    rest = ~np.isnan(result[0])
    for anywhere in (False, True):
        for operation in operations:
            box = operation.bounds
            area = Area(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
            points = np.flatnonzero(rest if anywhere else rest & area.holds(*result))
            if not points.size:
                continue
            single = make_transform(*ends)
            single.setCoordinateOperation(operation.proj)
            again = transformed(single, given[0][points], given[1][points])
            served = points[_agree(again, (result[0][points], result[1][points]))]
            if served.size:
                rest[served] = False
                accuracy = None if _is_ballpark(operation) else operation.accuracy
                yield _shift_name(operation), accuracy, anywhere
    kept = rest & _agree(unshifted, result)
    if kept.any():
        yield "longitudes and latitudes kept as they are", None, False
    if (rest & ~kept).any():
        yield "an operation that QGIS does not name", -1.0, False


def _agree(one: _Pair, other: _Pair) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.maximum(np.abs(one[0] - other[0]), np.abs(one[1] - other[1])) <= _SAME


def _is_ballpark(operation: Any) -> bool:
    """A datum that PROJ takes for the same without knowing it gets a "null" offset."""
    name = operation.name.lower()
    return "ballpark" in name or not _shift_name(operation) or "null geographic offset" in name


def _shift_name(operation: Any) -> str:
    """The steps that lead from one datum to another, without those that project or swap axes."""
    return " + ".join(step for step in operation.name.split(" + ") if " to " in step)
