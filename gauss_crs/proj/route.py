"""The way from a layer's CRS to a mapping: through pyproj first, with the datum shift told."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyproj
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from ..crs.base_crs import Area, BaseCrs
from ..crs.own_shift import horizontal, own_shift
from ..crs.plausibility import ballpark_error, check_angles, shift_message
from ..crs.wkt_text import parse
from ..errors import DatumShiftWarning, GaussError, as_option, warn
from ..geodesy.arrays import Values, as_floats, first_bad
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.conformal import GaussSphere
from ..geodesy.mappings.kinds import Extent, describe
from .arrays import for_pyproj
from .crs import (
    as_crs,
    counts_from_elsewhere,
    datum_of,
    geographic_base,
    geographic_bases,
    same_datum,
)
from .drift import DriftCheck
from .grids import own_grid
from .registry import get_transformer, transformer_of
from .transformer import GaussTransformer

_Pair = tuple[np.ndarray, np.ndarray]


def source_crs(crs: Any) -> pyproj.CRS:
    """A layer's CRS, if a mapping can start from it."""
    if crs is None:
        raise GaussError(
            "The layer has no CRS. Say what its coordinates are, for example with "
            ".set_crs('EPSG:4314')."
        )
    crs = as_crs(crs)
    if transformer_of(crs):
        raise GaussError(
            f"The layer is already on the sphere or cone {crs.name!r}. Bring it back first, with "
            f"{as_option('to_ellipsoid')}."
        )
    if not (crs.is_geographic or crs.is_projected):
        raise GaussError(
            f"The CRS {crs.name!r} is neither geographic nor projected. "
            "Convert the layer to one that is."
        )
    return crs


class ToBase:
    """Brings any CRS's coordinates to a base CRS, by default to degrees on their own datum.

    Each datum shift is told once, in a ``DatumShiftWarning``, however many batches follow.
    """

    def __init__(
        self, crs: Any, base: pyproj.CRS | None = None, allow_ballpark: bool = False
    ) -> None:
        self.source = source_crs(crs)
        own = geographic_base(self.source)
        self.base = base or own
        #: What has been told of the datum shifts so far.
        self.shifts: list[str] = []
        self._allow_ballpark = allow_ballpark
        self._convert = self._shift = None
        start, bound = self.source, own_shift(self.source.to_wkt())
        twins = [twin for twin in geographic_bases(start) if same_datum(twin, self.base)]
        own = twins[0] if twins else own
        # A double projection takes our own way, unless PROJ must apply the CRS's own shift.
        ours = (twins or not bound) and own.equals(geographic_base(start))
        self._grid = own_grid(start) if ours else None
        if self._grid:
            start = own
        # PROJ knows more shifts for a datum's Greenwich twin, but only a bound CRS has its own.
        elif twins or (counts_from_elsewhere(self.source) and not bound):
            start = as_crs(str(horizontal(parse(start.to_wkt())))) if bound else start
            if not own.equals(geographic_base(start)):
                # A further twin has a meridian of its own, also beyond the area stated for it.
                self._convert = TransformerGroup(start, own, always_xy=True).transformers[0]
            elif not start.equals(own, ignore_axis_order=True):
                self._convert = _transformer(start, own)
            start = own
        if not twins:
            self._shift = _transformer(start, self.base)
        self._names = own.name, self.base.name

    def __call__(self, x: Values, y: Values) -> _Pair:
        x, y = as_floats(x, y)
        if self.source.is_geographic:
            right_angle = round(np.pi / 2 / self.source.axis_info[0].unit_conversion_factor, 9)
            check_angles(x, y, self.source.name, right_angle)
        if self._grid:
            x, y = as_floats(*self._grid.convert(x, y, inverse=True, quiet=True))
        if self._convert:
            x, y = self._run(self._convert, x, y)
        if self._shift:
            lon, lat = self._run(self._shift, x, y)
            for operation, points in _operations_used(self._shift, (x, y), (lon, lat)):
                self._tell(operation, lon.ravel()[points], lat.ravel()[points])
            return lon, lat
        return x, y

    def _run(self, transformer: pyproj.Transformer, x: np.ndarray, y: np.ndarray) -> _Pair:
        lon, lat = _transform(transformer, x, y)
        missing = np.isnan(x) | np.isnan(y)
        lost = ~missing & ~(np.isfinite(lon) & np.isfinite(lat))
        if lost.any():
            raise GaussError(
                f"PROJ cannot convert the point {x[lost][0]:.12g}, {first_bad(y, lost)} "
                f"from {self.source.name!r}. Is that the right CRS?"
            )
        lon[missing] = lat[missing] = np.nan
        return lon, lat

    def _tell(self, operation: pyproj.Transformer, lon: np.ndarray, lat: np.ndarray) -> None:
        steps = operation.operations or ()
        ballpark = "allpark" in operation.description or any(
            step.has_ballpark_transformation for step in steps
        )
        # A datum that PROJ takes for the same without knowing it gets no step at all.
        names = [step.name for step in steps if step.type_name != "Conversion"]
        ballpark |= not names and ("noop" in operation.definition or bool(steps))
        if ballpark and not self._allow_ballpark:
            raise ballpark_error(*self._names, as_option("allow_ballpark", True))
        name = " + ".join(names) or operation.description
        area = Area(*operation.area_of_use.bounds) if operation.area_of_use else Area()
        accuracy = None if ballpark else operation.accuracy
        message = shift_message(*self._names, name, accuracy, not area.holds(lon, lat).all())
        if message not in self.shifts:
            self.shifts.append(message)
            warn(message, DatumShiftWarning)


class Route:
    """From a layer's CRS to a mapping, for the whole layer or for batch after batch.

    ``sphere`` is a name, a transformer, one of our CRSs, or a mapping, which is then put on the
    layer's own datum.
    """

    def __init__(self, crs: Any, sphere: Any, *, allow_ballpark: bool = False) -> None:
        if isinstance(sphere, Mapping):
            sphere = GaussTransformer(
                sphere, datum_of(source_crs(crs), (sphere.central_meridian, sphere.normal_latitude))
            )
        self.transformer = get_transformer(sphere)
        #: Call it for longitudes and latitudes in the transformer's base CRS.
        self.to_base = ToBase(crs, self.transformer.source_crs, allow_ballpark)
        self._drift = DriftCheck(
            self.to_base.source, self.transformer.target_crs, self.to_base.shifts
        )

    def forward(self, x: Values, y: Values) -> tuple[Values, ...]:
        return self.forward_with_latitude(x, y)[:2]

    def forward_with_latitude(self, x: Values, y: Values) -> tuple[Values, ...]:
        """The images, and the latitudes on the ellipsoid."""
        lon, lat = self.to_base(x, y)
        images = self.transformer.transform(lon, lat)
        self._drift(x, y, *images)
        return (*images, lat)


def fit_transformer(crs: Any, extent: Extent) -> GaussTransformer:
    """The Gauss sphere for the middle of points that ``ToBase(crs)`` gave, on their own datum."""
    meridian, parallel = extent.middle()
    base = geographic_base(source_crs(crs), (meridian, parallel))
    ellipsoid = BaseCrs.from_wkt(base.to_wkt()).ellipsoid
    return GaussTransformer(GaussSphere(ellipsoid, parallel, meridian), base)


def label(transformer: GaussTransformer) -> str:
    """One line that says which sphere on which datum."""
    name = f"{transformer.name}: " if transformer.name else ""
    return f"{name}{describe(transformer.sphere)}, on {crs_label(transformer.source_crs)}"


def crs_label(crs: pyproj.CRS) -> str:
    code = crs.to_json_dict().get("id")
    return f"{crs.name} ({code['authority']}:{code['code']})" if code else crs.name


def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise GaussError(
            f"PROJ has no way from {source.name!r} to {target.name!r}: {error}"
        ) from None


def _transform(transformer: pyproj.Transformer, x: np.ndarray, y: np.ndarray) -> _Pair:
    flat = for_pyproj(x.ravel(), y.ravel())
    lon, lat = transformer.transform(flat[0], flat[1])
    return np.reshape(lon, x.shape), np.reshape(lat, x.shape)


def _operations_used(
    transformer: pyproj.Transformer, given: _Pair, result: _Pair
) -> Iterator[tuple[pyproj.Transformer, np.ndarray]]:
    """Each operation with the positions that it served.

    PROJ chooses point by point and remembers only the last. So ask for the operation of one
    point, strike out all that it reproduces, and go on with the rest.
    """
    x, y, lon, lat = (values.ravel() for values in (*given, *result))
    rest = np.flatnonzero(~np.isnan(lon))
    while rest.size:
        transformer.transform(float(x[rest[0]]), float(y[rest[0]]))
        try:
            operation = transformer.get_last_used_operation()
        except ProjError:  # It has only one.
            operation = transformer
        if operation.description == transformer.description:
            yield operation, rest
            return
        again = _transform(operation, x[rest], y[rest])
        served = (again[0] == lon[rest]) & (again[1] == lat[rest])
        served[0] = True
        yield operation, rest[served]
        rest = rest[~served]
