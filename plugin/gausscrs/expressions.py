"""Functions for QGIS's expressions: a point on a sphere or in a grid, and the scale there."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import html
from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionFunction,
    QgsGeometry,
)

from . import main_thread
from .compat import POINT_GEOMETRY, WKT2, plain_value
from .crs.wkt import mapping_from_wkt
from .errors import GaussError, listening, unknown
from .geodesy.named_spheres import NAMED_SPHERES, is_crs, plain_name
from .qgis_crs import Datum, Definition, Sphere, crs_from, source_definition
from .qgis_grids import Grid
from .route import to_own_datum

_Measure = Callable[[np.ndarray, np.ndarray], Any]


class _Function(NamedTuple):
    #: "sphere" or "grid".
    surface: str
    meaning: str
    #: From the sphere's mapping or the grid's plane, a longitude and a latitude, and a height.
    measure: Callable[[Any, np.ndarray, np.ndarray, float], Any]
    takes_height: bool = False


_FUNCTIONS = {
    "gauss_sphere_lon": _Function(
        "sphere", "The longitude on a sphere, in degrees.", lambda m, x, y, _: m.forward(x, y)[0]
    ),
    "gauss_sphere_lat": _Function(
        "sphere", "The latitude on a sphere, in degrees.", lambda m, x, y, _: m.forward(x, y)[1]
    ),
    "gauss_sphere_scale": _Function(
        "sphere",
        "A short length along the parallel on a sphere, over the same on the ellipsoid. On a "
        "conformal sphere it holds in every direction.",
        lambda mapping, x, y, _: mapping.indicatrix(y).parallel_scale,
    ),
    "gauss_grid_scale": _Function(
        "grid",
        "A short length in a grid over the same on the ellipsoid. With a height, over the same on "
        "the ground: the combined factor.",
        lambda plane, x, y, height: plane.factors(*plane.forward(x, y), height).combined_factor,
        takes_height=True,
    ),
    "gauss_grid_convergence": _Function(
        "grid",
        "True azimuth minus grid bearing, in degrees.",
        lambda plane, x, y, _: plane.factors(*plane.forward(x, y)).convergence,
    ),
}


class _ExpressionFunction(QgsExpressionFunction):
    def __init__(self, name: str, function: _Function) -> None:
        parameter = QgsExpressionFunction.Parameter
        parameters = [parameter("point"), parameter(function.surface, True)]
        parameters += [parameter("height", True, 0.0)] * function.takes_height
        parameters.append(parameter("crs", True))
        super().__init__(name, parameters, "Gauss CRS", _help(name, function), False, True)
        self._function = function

    def usesGeometry(self, node: Any) -> bool:
        return False  # An argument such as $geometry says so itself.

    def referencedColumns(self, node: Any) -> set[str]:
        return set()

    def func(self, values: Any, context: Any, parent: Any, node: Any) -> float | None:
        point, surface, *height, crs = map(plain_value, values)
        if point is None or None in height:
            return None
        try:
            with listening(_refuse):
                crs = crs or (context and plain_value(context.variable("_layer_crs")))
                return self._value(point, surface, float(height[0]) if height else 0.0, crs)
        except (TypeError, ValueError) as error:
            parent.setEvalErrorString(f"{self.name()}: {error}")
            return None

    def _value(self, point: Any, surface: Any, height: float, crs: Any) -> float | None:
        if isinstance(point, QgsGeometry) and point.isEmpty():
            return None
        is_point = isinstance(point, QgsGeometry) and point.type() == POINT_GEOMETRY
        if not is_point or point.constGet().nCoordinates() != 1:
            raise GaussError("Give one point, such as $geometry or centroid($geometry).")
        # The map is drawn in worker threads, for which the main thread may be waiting.
        variables = contextvars.copy_context()
        variables.run(main_thread.patience.set, 0.3)
        kind, vertex = self._function.surface, point.vertexAt(0)
        target, to_degrees = variables.run(_route, kind, _as_text(surface), _as_text(crs))
        lon, lat = to_degrees(np.array([vertex.x()]), np.array([vertex.y()]))
        value = float(self._function.measure(target, lon, lat, height)[0])
        return value if np.isfinite(value) else None


def _refuse(warning: str) -> None:
    """An expression has no log, and a point far from its grid should not pass in silence."""
    raise GaussError(warning)


def _as_text(value: Any) -> str:
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value.toWkt(WKT2) if value.isValid() else ""
    text = str(value or "").strip()
    return f"EPSG:{text}" if text.isdigit() else text


def _crs(text: str) -> QgsCoordinateReferenceSystem:
    crs = crs_from(text)
    if not crs.isValid():
        raise GaussError(f"{text[:60]!r} is no CRS that QGIS knows.")
    return crs


@functools.lru_cache(maxsize=32)
def _route(kind: str, surface: str, crs_text: str) -> tuple[Any, _Measure]:
    """The mapping or the plane, and the way from a point's CRS to degrees on its datum."""
    if not crs_text:
        raise GaussError("The point has no CRS. Give one, as in crs:='EPSG:4314'.")
    crs = _crs(crs_text)
    if surface and not is_crs(surface) and plain_name(surface) not in NAMED_SPHERES:
        raise unknown(kind, surface, NAMED_SPHERES, "Or give a CRS, such as 'EPSG:28992'.")
    named = plain_name(surface) if surface and not is_crs(surface) else ""
    target: Any
    if kind == "grid":
        grid = Grid.named(named) if named else Grid.of_crs(_crs(surface) if surface else crs)
        target, datum = grid.plane, grid.datum
    else:
        sphere = Sphere.named(named) if named else Sphere.in_crs(_crs(surface) if surface else crs)
        target, datum = sphere.mapping, sphere.datum
    own = Datum.under(crs)
    if not own.is_same(datum):
        raise GaussError(
            f"The point lies on {own}, but the {kind} on {datum}. Shift it yourself, as in "
            f"transform($geometry, @layer_crs, '{datum.crs.authid()}'), and give "
            f"crs:='{datum.crs.authid()}'."
        )
    mapping = mapping_from_wkt(Definition(crs).wkt)
    if mapping:
        return target, mapping.inverse
    source = source_definition(crs, "The point")
    convert = to_own_datum(source, own)

    def to_degrees(x: np.ndarray, y: np.ndarray) -> Any:
        source.check_angles(x, y)
        return convert(x, y)

    return target, to_degrees


def _help(name: str, function: _Function) -> str:
    surface, height = function.surface, ", height" * function.takes_height
    paragraphs = [
        function.meaning,
        f"Syntax: {name}(point[, {surface}{height}, crs])",
        f"{surface}: a name such as 'netherlands', or a CRS such as 'EPSG:28992'. By default that "
        "of the point's CRS.",
        *["height: metres above the ellipsoid."] * function.takes_height,
        f"crs: the point's CRS, by default the layer's. It must lie on the datum of the {surface}.",
        f"Example: {name}($geometry, 'prussia')",
    ]
    return f"<h3>function {name}</h3>" + "".join(f"<p>{html.escape(p)}</p>" for p in paragraphs)


@contextlib.contextmanager
def registered() -> Iterator[None]:
    """QGIS knows the functions meanwhile, and this frame keeps their Python halves alive."""
    functions = [_ExpressionFunction(name, function) for name, function in _FUNCTIONS.items()]
    names = [function.name() for function in functions if QgsExpression.registerFunction(function)]
    yield
    if all([QgsExpression.unregisterFunction(name) for name in names]):  # noqa: C419 (all must run)
        _route.cache_clear()
