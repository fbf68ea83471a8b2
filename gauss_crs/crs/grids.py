"""A grid from the WKT2 of its CRS alone, so that QGIS needs no pyproj."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..errors import GaussError
from ..geodesy.arrays import wrap_longitude
from ..geodesy.grids.axes import DIRECTIONS, Axes
from ..geodesy.grids.base import ConformalGrid, Convert, GridArea
from ..geodesy.grids.double import DoubleProjection
from ..geodesy.grids.external import ExternalGrid
from ..geodesy.grids.krovak import Krovak
from ..geodesy.grids.laborde import Laborde
from ..geodesy.grids.oblique_mercator import ObliqueMercator, arc_from_equator
from ..geodesy.grids.projection import Projection
from ..geodesy.grids.stereographic import Stereographic
from ..geodesy.grids.transverse_mercator import TransverseMercator
from ..geodesy.mappings.conformal import GaussSphere
from ..geodesy.named_spheres import NAMED_GRIDS, NAMED_SPHERES, plain_name
from .area_of_use import CrsRecord
from .base_crs import DEGREE_UNIT, BaseCrs
from .wkt_text import Node, parse

#: Degrees, metres and ratios, by our short names.
_Parameters = dict[str, float]

#: Our name for each parameter, by its EPSG codes and the start of its EPSG names.
_PARAMETERS = {
    "latitude": ("8801", "8811", "latitude of natural origin", "latitude of projection cent"),
    "longitude": ("8802", "8812", "8833", "longitude of"),
    "scale": ("8805", "8815", "8819", "scale factor"),
    "easting": ("8806", "8816", "false easting", "easting at projection cent"),
    "northing": ("8807", "8817", "false northing", "northing at projection cent"),
    "azimuth": ("8813", "azimuth"),
    "skew": ("8814", "angle from rectified to skew grid"),
    "colatitude": ("1036", "co-latitude of cone axis"),
    "parallel": ("8818", "latitude of pseudo standard parallel"),
}
#: 2°20′14.025″, as PROJ has it. EPSG's 2.5969213 gon is that rounded, by 0.3 mm on the ground.
_PARIS = 2 + 20 / 60 + 14.025 / 3600
#: A grid whose small circles are out of round by more than this is not conformal.
_ROUND = 1e-7


def _hotine(given: _Parameters, sphere: GaussSphere, from_equator: bool) -> Projection:
    azimuth = float(wrap_longitude(given["azimuth"]))
    skew = given.get("skew", azimuth)
    # PROJ reads both variants as the Swiss projection, from its centre, if both angles are 90°.
    if abs(azimuth - 90) < 1e-4 and abs(skew - 90) < 1e-4:
        return ObliqueMercator(90, 90)
    # EPSG's formulas know only the azimuth's sine, so they take the line that runs northward.
    if abs(azimuth) > 90:
        azimuth = math.copysign(180, azimuth) - azimuth
    offset = arc_from_equator(sphere.sphere_normal_latitude, azimuth) if from_equator else 0.0
    return ObliqueMercator(azimuth, skew, offset)


def _krovak(given: _Parameters, sphere: GaussSphere) -> Projection:
    return Krovak(given["colatitude"], given["parallel"])


_METHODS: dict[str, Callable[[_Parameters, GaussSphere], Projection]] = {
    "oblique stereographic": lambda given, sphere: Stereographic(),
    "gauss schreiber transverse mercator": lambda given, sphere: TransverseMercator(),
    "hotine oblique mercator (variant a)": lambda given, sphere: _hotine(given, sphere, True),
    "hotine oblique mercator (variant b)": lambda given, sphere: _hotine(given, sphere, False),
    "krovak": _krovak,
    "krovak (north orientated)": _krovak,
    "laborde oblique mercator": lambda given, sphere: Laborde(given["azimuth"]),
}


def double_projection(wkt: str, record: CrsRecord | None = None) -> DoubleProjection | None:
    """The grid of a CRS that projects a Gauss sphere, or None for any other CRS.

    Give the CRS's ``record`` if it knows an area of use that the text lacks.
    """
    crs = next(parse(wkt).walk("PROJCRS"), None)
    method = _method(crs).lower().replace("_", " ") if crs else ""
    if crs is None or method not in _METHODS:
        return None
    given = {_short_name(node): _value(node) for node in crs.walk("PARAMETER")}
    if "" in given:  # A parameter that we do not know may change anything.
        return None
    record = record or CrsRecord.from_wkt(wkt)
    try:
        meridian = given["longitude"] + (
            _PARIS if abs(record.meridian - _PARIS) < 1e-8 else record.meridian
        )
        sphere = _named_twin(
            GaussSphere(BaseCrs.from_wkt(wkt).ellipsoid, given["latitude"], meridian)
        )
        projection = _METHODS[method](given, sphere)
    except KeyError:
        return None
    origin = complex(given.get("northing", 0.0), given.get("easting", 0.0))
    if isinstance(projection, Krovak):  # Its false origin is added to southing and westing.
        origin = -origin
    scale = given.get("scale", 1.0)
    return DoubleProjection(
        crs.name, sphere, projection, scale, origin, _axes(record), _area(record)
    )


def grid_from_wkt(
    wkt: str, project: Convert, unproject: Convert, record: CrsRecord | None = None
) -> ConformalGrid:
    """The grid of any conformal projected CRS. Any other CRS is an error.

    The two functions serve where it is no double projection. They lead between degrees from
    Greenwich on the CRS's datum and x and y in the order of a GIS, as ``ExternalGrid`` describes.
    """
    own = double_projection(wkt, record)
    if own:
        return own
    root = parse(wkt)
    crs = next(root.walk("PROJCRS"), None)
    if crs is None:
        name = next(root.walk("GEOGCRS"), root).name
        raise GaussError(f"The CRS {name!r} is no grid. Give a projected CRS, such as EPSG:25832.")
    ellipsoid, record = BaseCrs.from_wkt(wkt).ellipsoid, record or CrsRecord.from_wkt(wkt)
    grid = ExternalGrid(crs.name, ellipsoid, project, unproject, _axes(record), _area(record))
    distortion = grid.angular_distortion(*_test_points(crs, grid.area, record.meridian))
    distortion = distortion[np.isfinite(distortion)]
    method = _method(crs)
    if not distortion.size:
        raise GaussError(f"PROJ cannot run the grid {crs.name!r}, whose method is {method}.")
    # The modified Křovák grid is meant as conformal, but its correction is so only to 1e-6.
    if np.median(distortion) > _ROUND and not method.startswith("Krovak Modified"):
        raise GaussError(
            f"The grid {crs.name!r} is not conformal: by its method, {method}, the scale at a "
            "point depends on the direction. Take a conformal grid, such as UTM."
        )
    return grid


def named_grid(name: str) -> str | None:
    """The code or the WKT of a named sphere's national grid. None if no sphere has that name."""
    key = plain_name(name)
    if key == "prussia":
        return _prussian_wkt()
    if key in NAMED_SPHERES and key not in NAMED_GRIDS:
        raise GaussError(
            f"The sphere {key!r} has no grid. Schreiber's grid, 'prussia', lies on the same "
            "sphere with another central meridian."
        )
    return NAMED_GRIDS.get(key)


def _prussian_wkt() -> str:
    """Schreiber's grid of 1897, which has no EPSG code."""
    sphere, metre = NAMED_SPHERES["prussia"].sphere, 'LENGTHUNIT["metre",1]'
    parameters = [
        ("Latitude of natural origin", sphere.normal_latitude, DEGREE_UNIT, 8801),
        ("Longitude of natural origin", sphere.central_meridian, DEGREE_UNIT, 8802),
        ("Scale factor at natural origin", 1, 'SCALEUNIT["unity",1]', 8805),
        ("False easting", 0, metre, 8806),
        ("False northing", 0, metre, 8807),
    ]
    return (
        'PROJCRS["DHDN / Prussian double projection",BASEGEOGCRS["DHDN",'
        'DATUM["Deutsches Hauptdreiecksnetz",'
        f'ELLIPSOID["Bessel 1841",6377397.155,299.1528128,{metre}]],'
        f'PRIMEM["Greenwich",0,{DEGREE_UNIT}],ID["EPSG",4314]],'
        'CONVERSION["Schreiber 1897",METHOD["Gauss Schreiber Transverse Mercator"],'
        + ",".join('PARAMETER["{}",{!r},{},ID["EPSG",{}]]'.format(*row) for row in parameters)
        + f'],CS[Cartesian,2],AXIS["easting (E)",east,ORDER[1],{metre}],'
        f'AXIS["northing (N)",north,ORDER[2],{metre}],'
        'USAGE[SCOPE["Geodesy."],AREA["Prussia before 1918."],BBOX[49.1,5.8,55.9,22.9]]]'
    )


def _method(crs: Node) -> str:
    return next(crs.walk("METHOD")).name


def _short_name(parameter: Node) -> str:
    codes = [str(node.items[1]) for node in parameter.children("ID")]
    name = parameter.name.lower().replace("_", " ")
    for short, spellings in _PARAMETERS.items():
        if any(code in spellings for code in codes) or name.startswith(spellings):
            return short
    return ""


def _value(parameter: Node) -> float:
    """In degrees or metres. The degree and the gon, which WKT rounds, are made exact."""
    size = 1.0
    for unit in parameter.children("ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"):
        size = float(str(unit.items[1]))
        if unit.keyword == "ANGLEUNIT":
            size = round(math.degrees(size), 13) if size > 0.01 else math.degrees(size)
    return float(str(parameter.items[1])) * size


def _named_twin(sphere: GaussSphere) -> GaussSphere:
    """The named sphere that differs only by the rounding of WKT, or else the sphere itself."""
    for named, *_ in NAMED_SPHERES.values():
        north = named.normal_latitude - sphere.normal_latitude
        east = named.central_meridian - sphere.central_meridian
        if named.ellipsoid == sphere.ellipsoid and math.hypot(north, east) < 1e-12:
            return named
    return sphere


def _axes(record: CrsRecord) -> Axes:
    """As a GIS has them: northing and easting change places, and no other pair does."""
    x, y = (direction for _, direction in record.axes)
    # Both axes of a polar grid are said to point north, or south, along two meridians.
    square = x in DIRECTIONS and y in DIRECTIONS and (DIRECTIONS[x] / DIRECTIONS[y]).imag
    kept = square and (x, y) != ("north", "east")
    return Axes(x, y, record.unit) if kept else Axes(unit=record.unit)


def _area(record: CrsRecord) -> GridArea | None:
    area = record.area
    if area is None:
        return None
    across, along = area.width / 2, (area.north - area.south) / 2
    middle = float(wrap_longitude(area.west + across)), area.south + along
    return GridArea(middle, (across, along), record._margin)


def _test_points(
    crs: Node, area: GridArea | None, meridian: float
) -> tuple[np.ndarray, np.ndarray]:
    """Around the grid's middle, and far enough from it for any projection to show its kind."""
    if area:
        lon, lat = area.middle
    else:
        values = {node.name.lower(): _value(node) for node in crs.walk("PARAMETER")}
        lon, lat = (
            next((value for name, value in values.items() if name.startswith(word)), 0.0)
            for word in ("longitude", "latitude")
        )
        lon += meridian
    lat = min(max(lat, -80.0), 80.0)
    east, north = np.array([[-1, -1, 1, 1, 0.5], [-1, 1, -1, 1, 0.5]]) * 2.0
    return lon + east / math.cos(math.radians(lat)), lat + north
