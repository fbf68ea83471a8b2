"""Holding points against the area of use of their own CRS, and naming why they miss it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import DomainWarning, as_option, counted, warn
from ..geodesy.arrays import wrap_longitude
from ..geodesy.units import LENGTH_UNITS
from .base_crs import Area
from .own_shift import horizontal
from .wkt import mapping_from_wkt
from .wkt_text import Node, parse

#: From a grid's x and y to degrees from Greenwich on its own datum, not finite where that fails.
ToLonLat = Callable[[np.ndarray, np.ndarray], Any]

# Degrees of longitude and latitude beyond the area that are still ordinary use. A zone is often
# stretched over its neighbour, and a datum over lands that the register does not list.
_GRID_MARGIN, _ZONE_MARGIN, _DATUM_MARGIN = (1.5, 1.0), (4.6, 6.0), (5.0, 5.0)
_NEAR = (0.3, 0.3)


@dataclass(frozen=True)
class CrsRecord:
    """What reading and checking coordinates needs to know of a CRS, whichever library holds it.

    x and y are in the order of GIS programs, which is pyproj's with ``always_xy``.
    """

    name: str
    is_geographic: bool
    #: The abbreviation and the direction of both axes, in the CRS's own order.
    axes: tuple[tuple[str, str], ...] = ()
    #: Degrees or metres in the unit of the axes.
    unit: float = 1.0
    #: Degrees east of Greenwich.
    meridian: float = 0.0
    area: Area | None = None
    to_lonlat: ToLonLat | None = None
    #: Whether it is a strip of transverse Mercator, such as UTM, and its number if it has one.
    is_zone: bool = False
    zone: int | None = None
    false_easting: float = 0.0
    #: Whether it is a sphere's, a cone's or a rotated one, whose numbers are no place on Earth.
    is_derived: bool = False
    #: Its number in EPSG's register.
    code: int | None = None

    @classmethod
    def from_wkt(cls, wkt: str, to_lonlat: ToLonLat | None = None) -> CrsRecord:
        """From WKT2. Without ``to_lonlat`` the place of a grid's points is not checked."""
        root = parse(wkt)
        node = horizontal(root)
        axes = node.children("AXIS")[:2]
        is_geographic = any(
            cs.name.lower() in ("ellipsoidal", "spherical") for cs in node.children("CS")
        )
        unit = _unit(*axes[:1], node)
        if is_geographic:  # WKT rounds the size of degrees and gon.
            unit = math.degrees(unit)
            unit = next((exact for exact in (1.0, 0.9) if math.isclose(exact, unit)), unit)
        meridian = next((math.degrees(_number(m) * _unit(m)) for m in node.walk("PRIMEM")), 0.0)
        is_derived = bool(node.children("DERIVINGCONVERSION")) or _is_ours(node, wkt)
        usages = [*node.children("USAGE"), node, *root.children("USAGE")]
        boxes = [[float(str(v)) for v in box.items] for u in usages for box in u.children("BBOX")]
        areas = [Area(west, south, east, north) for south, west, north, east in boxes]
        area = None if is_derived else max(areas, key=lambda area: area.width, default=None)
        conversion = next(iter(node.children("CONVERSION")), Node("", []))
        is_strip = any("transverse mercator" in m.name.lower() for m in conversion.walk("METHOD"))
        zone = re.search(r"zone[ _](\d+)[NS]?\b", f"{conversion.name} {node.name}", re.IGNORECASE)
        eastings = [p for p in conversion.walk("PARAMETER") if p.name.lower() == "false easting"]
        codes = [str(i.items[1]) for i in node.children("ID") if i.name == "EPSG"]
        return cls(
            node.name,
            is_geographic,
            tuple((_abbreviation(axis), str(axis.items[1]).lower()) for axis in axes),
            unit,
            meridian,
            area,
            to_lonlat,
            is_zone=bool(is_strip and area and area.width < 7.5 and (zone or area.width < 4.5)),
            zone=int(zone[1]) if zone and is_strip else None,
            false_easting=_number(eastings[0]) * _unit(eastings[0]) / unit if eastings else 0.0,
            is_derived=is_derived,
            code=next((int(code) for code in codes if code.isdecimal()), None),
        )

    @property
    def x_runs_north(self) -> bool:
        """Whether the CRS's own X runs north or south, as surveyors' does."""
        own = {("X", "north"), ("X", "south")} & set(self.axes)
        return bool(own) and not self.is_geographic

    @property
    def northing_comes_first(self) -> bool:
        """Whether even GIS programs put the axis that runs north or south first, as in Křovák."""
        directions = tuple(direction for _, direction in self.axes)
        return directions in (("south", "west"), ("south", "east"), ("north", "west"))

    @property
    def grid_names(self) -> tuple[str, str]:
        """What a table calls a grid's x and y. Both axes of a polar grid may run south."""
        directions = {direction for _, direction in self.axes}
        east = "westing" if "west" in directions else "easting"
        north = "southing" if "south" in directions and len(directions) > 1 else "northing"
        return (north, east) if self.northing_comes_first else (east, north)

    def lonlat(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Degrees from Greenwich, with NaN for numbers that are no place."""
        with np.errstate(all="ignore"):
            if self.is_geographic:
                lon, lat = x * self.unit + self.meridian, y * self.unit
            elif self.to_lonlat:
                lon, lat = np.array(self.to_lonlat(x, y), dtype=float)
                # Some inverses go round the Earth, and so find a place for any number.
                lon = np.where(np.abs(y) * self.unit < 5e7, lon, np.nan)
            else:
                lon = lat = np.full(len(x), np.nan)
            possible = (np.abs(lon) <= 360 + abs(self.meridian)) & (np.abs(lat) <= 90 + 1e-9)
        return np.where(possible, lon, np.nan), np.where(possible, lat, np.nan)

    @property
    def is_vast(self) -> bool:
        """Whether the area is a continent or more."""
        return self.area is None or self.area.width > 60

    @property
    def can_check(self) -> bool:
        return self.is_geographic or bool(self.area and self.to_lonlat)

    def holds(self, x: np.ndarray, y: np.ndarray, *, closely: bool = False) -> np.ndarray:
        """Whether points lie in the area of use, or no further out than is ordinary."""
        across, along = _NEAR if closely else self._margin
        area, (lon, lat) = self.area or Area(), self.lonlat(x, y)
        with np.errstate(invalid="ignore"):
            within = (lon - area.west + across) % 360 <= area.width + 2 * across
            return within & (lat >= area.south - along) & (lat <= area.north + along)

    def holds_box(self, x: Iterable[float], y: Iterable[float]) -> bool:
        """Whether it holds a mesh between the least and the greatest x and y."""
        with np.errstate(invalid="ignore"):
            mesh = np.meshgrid(*(np.linspace(low, high, 9) for low, high in (x, y)))
        return bool(self.holds(mesh[0].ravel(), mesh[1].ravel()).all())

    @property
    def _margin(self) -> tuple[float, float]:
        if self.is_geographic:
            return _DATUM_MARGIN
        return _ZONE_MARGIN if self.is_zone else _GRID_MARGIN


def _number(node: Node) -> float:
    return float(str(node.items[1]))


def _unit(*nodes: Node) -> float:
    units = (unit for node in nodes for unit in node.children("ANGLEUNIT", "LENGTHUNIT", "UNIT"))
    return next(map(_number, units), 1.0)


def _abbreviation(axis: Node) -> str:
    return axis.name.rpartition("(")[2].rstrip(")").upper()


def _is_ours(node: Node, wkt: str) -> bool:
    return not node.children("ID") and mapping_from_wkt(wkt) is not None


class AreaCheck:
    """Follows the batches of one input. It warns once, and knows where the points lie."""

    def __init__(
        self, crs: CrsRecord | None, label: str, row_word: str = "row", *, quiet: bool = False
    ) -> None:
        self._crs, self._label, self._row_word, self._quiet = crs, label, row_word, quiet
        self._outermost = np.empty((2, 0))

    def add(self, x: np.ndarray, y: np.ndarray, row_of: Callable[[int], object]) -> None:
        """Check points. ``row_of`` gives the row of a point's position. NaN is no point."""
        crs, x, y = self._crs, np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        known = np.isfinite(x) & np.isfinite(y)
        if not crs or not known.any():
            return
        if not known.all():
            x, y = x[known], y[known]
        ends = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
        both = np.hstack([self._outermost, [x[ends], y[ends]]])
        self._outermost = both[:, [*both.argmin(axis=1), *both.argmax(axis=1)]]
        if self._quiet or not crs.can_check:
            return
        # The points' box is nearly always inside, and spares projecting them all.
        if crs.holds_box(x[ends[:2]], y[ends[2:]]):
            return
        outside = np.flatnonzero(~crs.holds(x, y))
        if len(outside):
            position = int(np.flatnonzero(known)[outside[0]])
            self._warn(crs, x, y, outside, f"{self._row_word} {row_of(position)}")
            self._quiet = True

    def _warn(
        self, crs: CrsRecord, x: np.ndarray, y: np.ndarray, outside: np.ndarray, row: str
    ) -> None:
        first = outside[:1]
        lon, lat = crs.lonlat(x[first], y[first])
        where = f"({x[first[0]]:.10g}, {y[first[0]]:.10g})"
        where += " is no place" if np.isnan(lon[0]) else f" lies at {_span(lon, lat)}, and not"
        area = crs.area and _span(np.array(crs.area[::2]), np.array(crs.area[1::2]), wrap=False)
        more = f" So it is with {counted(len(outside) - 1, 'other point')}."
        if crs.is_vast:  # Nearly any change of a few points would bring them inside.
            step = len(x) // 1000 + 1
            cause = _usual_cause(crs, np.r_[x[first], x[::step]], np.r_[y[first], y[::step]])
        else:
            some = outside[:: len(outside) // 1000 + 1]
            cause = _usual_cause(crs, x[some], y[some]) or _usual_cause(crs, x[first], y[first])
        warn(
            f"{self._label}, {row}: the point {where} in the area of {crs.name}"
            f"{f' ({area})' if area else ''}.{more if len(outside) > 1 else ''} "
            + (cause or "Check the CRS, the columns and their unit."),
            DomainWarning,
        )

    @property
    def place(self) -> str:
        """About where on Earth the points lie, or "" if that is not known."""
        if not self._crs or self._crs.is_derived or not self._outermost.size:
            return ""
        lon, lat = self._crs.lonlat(*self._outermost)
        return "" if np.isnan(lon).any() else _span(lon, lat)


def check_area(
    crs: CrsRecord | None,
    x: np.ndarray,
    y: np.ndarray,
    label: str,
    rows: Sequence[Any] | np.ndarray | None = None,
    row_word: str = "row",
) -> str:
    """Warn if points lie outside the area of their CRS, and return where they lie, in words."""
    check = AreaCheck(crs, label, row_word)
    check.add(x, y, lambda at: at + 1 if rows is None else np.asarray(rows)[at])
    return check.place


def _span(lon: np.ndarray, lat: np.ndarray, *, wrap: bool = True) -> str:
    if wrap:  # The short way round, also across the antimeridian.
        near = lon[0] + wrap_longitude(lon - lon[0])
        near = near if np.ptp(near) < 90 else wrap_longitude(lon)
        lon, lat = wrap_longitude(np.array([near.min(), near.max()])), np.sort(lat)[[0, -1]]
    return ", ".join(
        " to ".join(dict.fromkeys(f"{abs(end):.2f}°{letters[int(end < 0)]}" for end in ends))
        for ends, letters in ((lon, "EW"), (lat, "NS"))
    )


def _usual_cause(crs: CrsRecord, x: np.ndarray, y: np.ndarray) -> str | None:
    """The advice for the first usual slip whose undoing brings the points into the area."""
    if crs.is_geographic and max(abs(x[0]), abs(y[0])) > 1000:
        return "These look like metres: give the projected CRS that they are in."
    degrees = CrsRecord("", True, area=crs.area)
    if not crs.is_geographic and (degrees.holds(x, y).all() or degrees.holds(y, x).all()):
        return "These look like degrees: give their geographic CRS."
    slips = list(_slips(crs, x, y))
    for closely in (True, False):
        for advice, east, north in slips:
            if crs.holds(east, north, closely=closely).mean() >= (1 if crs.is_vast else 0.9):
                return advice
    return None


def _slips(
    crs: CrsRecord, x: np.ndarray, y: np.ndarray
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    first, second = ("longitude", "latitude") if crs.is_geographic else ("easting", "northing")
    if crs.northing_comes_first:
        first, second = "southing X", "westing Y"
    yield f"With the axes swapped it would fit: the {first} comes first.", y, x
    if crs.is_zone and crs.unit == 1:
        # An easting may begin with the number of its zone.
        digits, own = np.floor(x / 1e6), crs.false_easting // 1e6
        zone = int(digits[0])
        if not zone:
            advice = f"The easting lacks the {own:.0f} of its zone: give the CRS that has none."
        elif zone == crs.zone:
            advice = f"The easting begins with its zone, {zone}: give the CRS that has this prefix."
        else:
            advice = f"The easting begins as in zone {zone}. Give each zone's points their own CRS."
        if 0 <= zone <= 120:
            yield advice, x + (own - digits) * 1e6, y
    if {direction for _, direction in crs.axes} == {"south", "west"}:
        yield "With the other sign of both it would fit: this CRS counts west and south.", -x, -y
    yield f"With the other sign of the {first} it would fit.", -x, y
    yield f"With the other sign of the {second} it would fit.", x, -y
    yield "With the other sign of both coordinates it would fit.", -x, -y
    yield "With the axes swapped and the other sign of both it would fit.", -y, -x
    if crs.is_geographic and not crs.is_vast:
        for name, meridian in (("Greenwich", 0), ("Ferro", -17 - 2 / 3), ("Paris", 2.33722917)):
            option = as_option("prime_meridian", name.lower())
            east = x + (meridian - crs.meridian) / crs.unit
            yield f"Counted from {name} it would fit. A table takes {option}.", east, y
        for unit, size in (("gon", 0.9 / crs.unit), ("degrees", 1 / crs.unit)):
            option = as_option("angle_unit", unit)
            yield f"In {unit} it would fit. A table takes {option}.", x * size, y * size
        yield "In radians it would fit.", np.degrees(x), np.degrees(y)
    if crs.is_geographic or crs.is_vast:
        return
    thousands = "A thousand times larger it would fit: these are kilometres, or have grouped "
    thousands += f"thousands. A table takes {as_option('decimal')}."
    yield thousands, np.where(np.abs(x) < 1e4, x * 1e3, x), np.where(np.abs(y) < 1e4, y * 1e3, y)
    for unit, size in (
        ("feet", LENGTH_UNITS["ft"]),
        ("metres", 1),
        ("centimetres", 0.01),
        ("millimetres", 1e-3),
    ):
        advice = f"In {unit} it would fit, but that is not the unit of this CRS."
        yield advice, x * size / crs.unit, y * size / crs.unit
