"""The way from a layer's CRS to a datum: through QGIS's PROJ, with the datum shift told."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
    QgsLineString,
)

from .compat import QgsCsException
from .crs.area_of_use import CrsRecord
from .crs.base_crs import Area
from .crs.grids import double_projection
from .crs.own_shift import drift_message
from .crs.placement import StationCrs
from .crs.plausibility import (
    BallparkError,
    ballpark_error,
    shift_message,
)
from .errors import GaussError
from .geodesy.grids.base import Convert
from .layers import Layer, Vertices
from .qgis_crs import Datum, Definition, Sphere, crs_from
from .run import Run

_Pair = tuple[np.ndarray, np.ndarray]
#: Degrees within which two results come from one operation; about 0.1 µm.
_SAME = 1e-12
#: So many points are taken to WGS 84, to see whether a result lies where its input did.
_SAMPLE = 200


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


def to_own_datum(source: Definition, datum: Datum) -> Convert:
    """To degrees from Greenwich, with NaN for a failure. A double projection takes our route."""
    grid = double_projection(source.wkt)
    if grid is None:
        return functools.partial(transformed, make_transform(source.unbound, datum.crs))

    def inverse(x: np.ndarray, y: np.ndarray) -> _Pair:
        found = np.array(grid.convert(x, y, inverse=True, strict=False, quiet=True))
        found[np.isinf(found)] = np.nan
        return found[0], found[1]

    return inverse


def station_crs(crs: QgsCoordinateReferenceSystem) -> StationCrs:
    """A CRS as the package's plain record, by which tables are read and places checked."""
    source = Definition(crs)
    if not (source.geographic or source.projected) or Sphere.of_crs(crs):
        return StationCrs(CrsRecord.from_wkt(source.wkt), source.wkt, label=source.name)
    datum = Datum.under(crs)
    to_lonlat = to_own_datum(source, datum)
    record = CrsRecord.from_wkt(source.wkt, to_lonlat)
    if source.geographic:
        return StationCrs(record, source.wkt, datum.base, to_lonlat, label=str(datum))
    grid = double_projection(source.wkt)
    back: Any = functools.partial(transformed, make_transform(datum.crs, source.unbound))
    if grid:
        back = functools.partial(grid.convert, inverse=False, strict=False, quiet=True)
    label = f"{source.name} ({crs.authid()})" if crs.authid() else source.name
    return StationCrs(record, source.wkt, datum.base, to_lonlat, back, label)


def off_the_sphere(layer: Layer, places: Vertices) -> tuple[QgsCoordinateReferenceSystem, Vertices]:
    """Places of a layer with their CRS, brought back first if they lie on a sphere or a cone."""
    own = Sphere.of_crs(layer.crs)
    if own is None:
        return layer.crs, places
    return own.datum.result_crs, layer.apply(own.mapping.inverse, places)


class ToBase:
    """Brings a CRS's coordinates to a datum, by default to degrees on their own.

    Only a run with the parameter ``ALLOW_BALLPARK`` may ask for another datum.
    """

    def __init__(self, run: Run, source: Definition, datum: Datum | None = None) -> None:
        self._run, self.source, self._own = run, source, Datum.under(source.crs)
        self.datum = datum or self._own
        self._convert = to_own_datum(source, self._own)
        self._shift: Any = None
        #: PROJ knows more shifts for a datum's Greenwich twin, but only a bound CRS has its own.
        self._by_twin = not source.from_greenwich and not source.bound
        if not self._own.is_same(self.datum):
            shifts = run.in_main_thread(run.context.transformContext)
            start = self._own.crs if self._by_twin else source.crs
            self._shift = make_transform(start, self.datum.crs, shifts)

    def __call__(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        self.source.check_angles(x, y)
        lon, lat = self.where_possible(x, y)
        lost = np.isnan(lon) & ~np.isnan(x) & ~np.isnan(y)
        if lost.any():
            advice = "Is that the right CRS?"
            if self._shift:
                advice += (
                    " If the point lies beyond the datum shift's grid, choose another shift under "
                    "Project, Properties, Transformations."
                )
            raise GaussError(
                f"PROJ cannot convert the point {x[lost][0]:.12g}, {y[lost][0]:.12g} from "
                f"{self.source.name!r} to {self.datum.base.name!r}. {advice}"
            )
        return lon, lat

    def where_possible(self, x: np.ndarray, y: np.ndarray) -> _Pair:
        """NaN for a point that PROJ cannot convert."""
        own = self._convert(x, y)
        if self._shift is None:
            return own
        given = own if self._by_twin else (x, y)
        result = transformed(self._shift, *given)
        done = ~np.isnan(result[0])
        if done.any():
            self._tell(*((x[done], y[done]) for x, y in (given, own, result)))
        return result

    def check_drift(
        self,
        given: Sequence[np.ndarray],
        crs: QgsCoordinateReferenceSystem,
        results: Sequence[np.ndarray],
    ) -> None:
        """Warn if the results, in ``crs``, lie elsewhere on WGS 84 than the given points do."""
        if self._shift or not crs.isValid():  # A shift has been told, with its accuracy.
            return
        wgs84, step = crs_from("EPSG:4326"), len(given[0]) // _SAMPLE + 1
        before, after = (
            np.array(transformed(make_transform(start, wgs84), x[::step], y[::step]))
            for start, (x, y) in ((self.source.crs, given), (crs, results))
        )
        if message := drift_message(before, after, bool(self._own.shift)):
            self._run.warn(message)

    def _tell(self, *points: _Pair) -> None:
        """Name the shift that took the given points, unshifted in degrees, to their results."""
        given, unshifted, result = points
        names = self._own.base.name, self.datum.base.name
        operation, strays = _operation_used(self._shift, given, result), False
        if operation and not _is_ballpark(operation):
            box = operation.bounds
            area = Area(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
            name, accuracy = _shift_name(operation), operation.accuracy
            strays = not area.holds(*result).all()
        elif not operation and not _agree(unshifted, result):
            name, accuracy = "an operation that QGIS does not name", -1.0
        elif self._run.flag("ALLOW_BALLPARK"):
            name, accuracy = "longitudes and latitudes kept as they are", None
        else:
            refusal = ballpark_error(*names, self._run.label("ALLOW_BALLPARK"))
            raise BallparkError(f"{refusal}{_missing_grid(self._shift)}")
        self._run.warn(shift_message(*names, name, accuracy, strays=strays))


def _operations(shift: QgsCoordinateTransform) -> list[Any]:
    return QgsDatumTransform.operations(shift.sourceCrs(), shift.destinationCrs(), True)


def _operation_used(shift: QgsCoordinateTransform, given: _Pair, result: _Pair) -> Any:
    """The known operation that reproduces the results, or None.

    QGIS takes one operation for a whole layer, but has no name for one that the project chose.
    """
    claimed = shift.instantiatedCoordinateOperationDetails().name or ""
    available = [operation for operation in _operations(shift) if operation.isAvailable]
    for operation in sorted(available, key=lambda op: (op.name not in claimed, _is_ballpark(op))):
        single = make_transform(shift.sourceCrs(), shift.destinationCrs())
        single.setCoordinateOperation(operation.proj)
        if _agree(transformed(single, *given), result):
            return operation
    return None


def _missing_grid(shift: QgsCoordinateTransform) -> str:
    """A sentence on the grid that would give a better shift, if there is one."""
    grids = (grid for op in _operations(shift) for grid in op.grids if not grid.isAvailable)
    return next((f" QGIS would know a shift if it had the grid {g.shortName}." for g in grids), "")


def _agree(one: _Pair, other: _Pair) -> bool:
    return bool(np.allclose(one, other, rtol=0, atol=_SAME))


def _is_ballpark(operation: Any) -> bool:
    """A datum that PROJ takes for the same without knowing it gets a "null" offset."""
    name = operation.name.lower()
    return "ballpark" in name or not _shift_name(operation) or "null geographic offset" in name


def _shift_name(operation: Any) -> str:
    """The steps that lead from one datum to another, without those that project or swap axes."""
    return " + ".join(step for step in operation.name.split(" + ") if " to " in step)
