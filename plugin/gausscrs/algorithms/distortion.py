"""Distortion of a mapping."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputNumber,
    QgsProcessingParameterExtent,
    QgsProcessingParameterNumber,
    QgsRectangle,
)

from .. import sphere_parameters, styles, table_parameters
from ..compat import ANY_TABLE, INTEGER, POLYGONS, WKB_POINT, WKB_POLYGON
from ..crs.region import Region
from ..errors import GaussError, counted
from ..geodesy.arrays import wrap_longitude
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import Extent
from ..layers import Layer, Vertices
from ..outputs import Kept, Output, write
from ..qgis_crs import Definition, Sphere, source_definition
from ..route import ToBase
from ..run import Run
from ..shapes import Shapes, mind_the_map, offset_on, round_factor
from .base import Algorithm

_MEASURES = ("meridian_scale", "parallel_scale", "area_scale", "angular_distortion")
#: The logarithm of the largest scale as drawn, and the radius as a share of the spacing. Together
#: they keep neighbours apart.
_DRAWN_ERROR, _RADIUS_SHARE = 0.5, 0.3


class Distortion(Algorithm):
    identifier = "distortion"
    title = "Distortion of a mapping"
    summary = "Draws Tissot's indicatrix of a sphere or a cone, over an extent or at features."
    details = (
        "Each ellipse is the image of a small circle. Its fields give the scales along the "
        "meridian and the parallel, the scale of areas, the largest change of an angle in degrees, "
        "and the error of the parallel's scale in parts per million, by which it is coloured.",
        "True errors are too small to see. So each semi-axis is the circle's radius times the "
        "scale to the power of the exaggeration, which multiplies a small error by that number. "
        "View the result in a conformal CRS such as UTM: a map in degrees stretches every circle.",
        sphere_parameters.HELP,
        "For input that already lies on a sphere, that sphere is the default. With no extent "
        "and no layer, you see the sphere in its own region, by default Gauss's.",
    )
    keywords = "tissot indicatrix scale factor cone"

    def define(self) -> None:
        self.add(QgsProcessingParameterExtent("EXTENT", "Extent", optional=True))
        self.add(
            QgsProcessingParameterNumber(
                "COUNT", "Ellipses along its longer side", INTEGER, 11, minValue=1, maxValue=500
            )
        )
        self.add_source(
            "INPUT",
            "Or one ellipse at each feature of",
            [ANY_TABLE],
            "They keep the features' attributes.",
            optional=True,
        )
        sphere_parameters.add_sphere(self)
        with self.advanced():
            chosen = "By default it is chosen to suit the map."
            self.add_number("EXAGGERATION", "Exaggeration", None, chosen, minValue=1)
            self.add_number(
                "CIRCLE_RADIUS", "Circle's radius in metres", None, chosen, minValue=0.001
            )
        sphere_parameters.add_ballpark(self)
        self.add_sink("OUTPUT", "Indicatrices", POLYGONS)
        with self.advanced():
            table_parameters.add_table(self)
        self.add_result(QgsProcessingOutputNumber("SCALE_ERROR", "Largest scale error in ppm"))

    def compute(self, run: Run) -> dict[str, Any]:
        choice = sphere_parameters.SphereChoice(run)
        if run.given("INPUT") and run.given("EXTENT"):
            raise GaussError("Give an extent or a layer, not both.")
        layer = table_parameters.placed_input(run, 30, choice.ready) if run.given("INPUT") else None
        sphere, places = _over_extent(run, choice) if layer is None else _at(run, choice, layer)
        results = sphere_parameters.report(run, sphere)
        mapping, lon, lat = sphere.mapping, places.x, places.y

        run.progress(50)
        indicatrix = mapping.indicatrix(lat)
        columns = {"lon": lon, "lat": lat, **{n: getattr(indicatrix, n) for n in _MEASURES}}
        columns["scale_error_ppm"] = (indicatrix.parallel_scale - 1) * 1e6
        scales = np.array([indicatrix.meridian_scale, indicatrix.parallel_scale])
        drawn = (np.isfinite(scales) & (scales > 0)).all(axis=0)
        if not drawn.any():
            raise GaussError(f"{mapping.title}: none of the places has an indicatrix.")
        if not drawn.all():
            missing = counted(int((~drawn).sum()), "place")
            run.warn(
                f"No ellipse for {missing}, without coordinates or beyond the mapping's reach."
            )

        # Errors below 1e-13 are mere rounding.
        worst = float(np.abs(np.log(scales[:, drawn])).max())
        power = run.number("EXAGGERATION") or round_factor(_DRAWN_ERROR / max(worst, 1e-13))
        if power * worst > 5 and power > 1:
            raise GaussError(
                f"An exaggeration of {power:,.0f} would blow the ellipses up. Take at most "
                f"{round_factor(5 / worst):,.0f}, or leave it out."
            )
        radius = run.number("CIRCLE_RADIUS") or _RADIUS_SHARE * _spacing(mapping, lon, lat)
        columns["exaggeration"] = np.full(len(lat), power)
        largest = float(np.abs(scales[:, drawn] - 1).max() * 1e6)
        run.tell(f"The scale errs by up to {largest:.3g} ppm. Exaggeration: {power:,.0f}.")

        mind_the_map(run)
        shapes = Shapes(WKB_POINT if layer is None else layer.wkb_type)
        along, across = radius * scales**power
        offset = offset_on(mapping.ellipsoid, lon, lat)
        output = Output(
            "OUTPUT",
            len(lat),
            columns,
            None if layer is None else Kept(layer),
            shapes.ellipses(places, along, across, np.zeros(len(lat)), offset),
            shapes.wkb_type(WKB_POLYGON),
            sphere.datum.result_crs,
            style=styles.scale_errors(max(largest, 1e-7)),
        )
        return {"SCALE_ERROR": largest, **results, **write(run, output)}


def _at(run: Run, choice: sphere_parameters.SphereChoice, layer: Layer) -> tuple[Sphere, Vertices]:
    """A point of each feature on the sphere's datum, with Z and M of its first vertex."""
    vertices, rows = layer.vertices, np.full((4, len(layer)), np.nan)
    owners, firsts = np.unique(vertices.owner, return_index=True)
    rows[:, owners] = np.array(vertices[:4])[:, firsts]
    for position in np.flatnonzero(np.bincount(vertices.owner) > 1):
        inner = layer.features[position].geometry().pointOnSurface()
        if not inner.isEmpty():
            rows[:2, position] = inner.asPoint().x(), inner.asPoint().y()
    places = Vertices(rows[0], rows[1], rows[2], rows[3], np.arange(len(layer)))
    sphere, places = choice.on_datum(layer, places)
    Region(sphere.mapping, sphere.datum.base).check(places.x, places.y)
    return sphere, places


def _over_extent(run: Run, choice: sphere_parameters.SphereChoice) -> tuple[Sphere, Vertices]:
    """A grid on the sphere's datum. A map's extent often reaches beyond the Earth."""
    if not run.given("EXTENT"):
        return _around_the_sphere(run, choice)
    crs: QgsCoordinateReferenceSystem = run.value("ExtentCrs", "EXTENT")
    if not crs.isValid():
        if choice.ready is None:
            raise GaussError("The extent has no CRS. Give one, as in 6,14,47,55 [EPSG:4314].")
        crs = choice.ready.datum.crs
        run.warn(f"The extent has no CRS, and is taken to be in {choice.ready.datum}.")
    x, y = _grid(run.value("Extent", "EXTENT"), Definition(crs), run.value("Int", "COUNT"))
    own = Sphere.of_crs(crs)
    if own:
        crs, (x, y) = own.datum.crs, own.mapping._convert(x, y, inverse=True, strict=False)
    source = source_definition(crs, "The extent")
    to_own = ToBase(run, source)
    if own and not choice.given:
        sphere = own
    else:
        sphere = choice.sphere(to_own.datum, lambda: Extent().add(*to_own.where_possible(x, y)))
    lon, lat = ToBase(run, source, sphere.datum).where_possible(x, y)
    on_earth = np.flatnonzero(np.abs(lat) <= 90)
    if len(on_earth) < len(lat):
        outside = counted(len(lat) - len(on_earth), "place")
        run.warn(f"Left out, as PROJ cannot convert them from {source.name!r}: {outside}.")
    return sphere, Vertices.flat(lon[on_earth], lat[on_earth])


def _around_the_sphere(run: Run, choice: sphere_parameters.SphereChoice) -> tuple[Sphere, Vertices]:
    """A grid over the area of the sphere's datum, as far as that lies near the normal parallel."""
    sphere = choice.sphere() if choice.defined else choice.varied(Sphere.named("hannover"))
    area, mapping = sphere.datum.base.area, sphere.mapping
    box = QgsRectangle(area.west, area.south, area.west + area.width, area.north)
    if mapping.kind != "whole-earth":
        meridian = area.west + area.width / 2 if area.width < 360 else mapping.central_meridian
        parallel = mapping.normal_latitude
        zone = QgsRectangle(meridian - 15, parallel - 10, meridian + 15, parallel + 10)
        box = box.intersect(zone) if box.intersects(zone) else zone
    run.tell("With no extent and no layer, the ellipses cover the sphere's own region.")
    lon, lat = _grid(box, Definition(sphere.datum.crs), run.value("Int", "COUNT"))
    return sphere, Vertices.flat(wrap_longitude(lon), lat)


def _grid(box: QgsRectangle, source: Definition, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The centres of cells that are about square on the ground."""
    shrinkage = 1.0
    if source.geographic:
        quarter = 90 / source.unit
        if max(abs(box.xMinimum()), abs(box.xMaximum())) > 40 * quarter:
            raise GaussError(f"The extent looks like metres, but {source.name!r} measures angles.")
        middle = box.center().x()
        box = box.intersect(
            QgsRectangle(middle - 2 * quarter, -quarter, middle + 2 * quarter, quarter)
        )
        shrinkage = math.cos(math.radians(box.center().y() * source.unit))
    width, height = box.width() * shrinkage, box.height()
    if box.isNull() or not 0 < max(width, height) < math.inf:
        raise GaussError("The extent is empty, or lies beyond the poles.")
    columns, rows = (max(round(count * side / max(width, height)), 1) for side in (width, height))
    x, y = np.meshgrid(
        box.xMinimum() + (np.arange(columns) + 0.5) * box.width() / columns,
        box.yMinimum() + (np.arange(rows) + 0.5) * box.height() / rows,
    )
    return x.ravel(), y.ravel()


def _spacing(mapping: Mapping, lon: np.ndarray, lat: np.ndarray) -> float:
    """Metres between the places if they were spread evenly, or 1 km for a single one."""
    known = ~np.isnan(lat)
    meridian, parallel = Extent().add(lon, lat).middle()
    width = np.ptp(wrap_longitude(lon[known] - meridian)) * math.cos(math.radians(parallel))
    height, count = np.ptp(lat[known]), known.sum()
    degrees = max(math.sqrt(width * height / count), max(width, height) / count)
    return math.radians(degrees) * mapping.ellipsoid.a or 1000.0
