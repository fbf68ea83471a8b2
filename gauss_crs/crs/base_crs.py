"""The geographic CRS under a mapping, from WKT2 text alone, so that QGIS needs no pyproj."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import GaussError
from ..geodesy.arrays import Values
from ..geodesy.ellipsoid import ELLIPSOIDS, Ellipsoid, same_figure
from .wkt_text import Node, parse, quote

DEGREE_UNIT = 'ANGLEUNIT["degree",0.0174532925199433]'
_LATITUDE_FIRST = f'CS[ellipsoidal,2],AXIS["latitude",north],AXIS["longitude",east],{DEGREE_UNIT}'

#: For the EPSG code of a CRS that counts from Ferro, Paris or the like: that of the same datum
#: counted from Greenwich.
GREENWICH_TWINS = {
    **{4801: 4149, 4802: 4218, 4803: 4207, 4804: 4257, 4805: 4312, 4806: 4265, 4807: 4275},
    **{4809: 4215, 4810: 4297, 4811: 4304, 4813: 4211, 4814: 4308, 4815: 4120, 4816: 4223},
    **{4817: 4273, 4818: 4156, 4819: 4307, 4820: 4613, 4821: 4671, 4904: 4666, 5229: 5228},
}


class Area(NamedTuple):
    """Degrees from Greenwich. Across the antimeridian, west is the greater."""

    west: float = -180.0
    south: float = -90.0
    east: float = 180.0
    north: float = 90.0

    @property
    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    def holds(self, lon: Values, lat: Values) -> Values:
        """Whether points lie inside, give or take the size of a datum shift."""
        margin = 0.02
        eastward = (lon - self.west + margin) % 360 <= self.width + 2 * margin
        return eastward & (lat >= self.south - margin) & (lat <= self.north + margin)


class BaseCrs(NamedTuple):
    """A datum, taken as a two-dimensional CRS in degrees from Greenwich."""

    name: str
    ellipsoid: Ellipsoid
    #: The WKT of the datum, and of the CRS's identifier if it has one.
    datum: str
    identifier: str = ""
    area: Area = Area()
    area_name: str = "World."

    @classmethod
    def from_wkt(cls, wkt: str) -> BaseCrs:
        """The horizontal datum of any CRS in WKT2.

        Look a prime meridian other than Greenwich up in ``GREENWICH_TWINS`` first. Here it
        gives a twin that no authority knows, and so one without datum shifts.
        """
        root = parse(wkt)
        keywords = ("BASEGEOGCRS", "BASEGEODCRS", "GEOGCRS", "GEODCRS")
        node = next((node for keyword in keywords for node in root.walk(keyword)), None)
        datum = node.children("DYNAMIC", "DATUM", "ENSEMBLE") if node else []
        if not node or not datum:
            raise GaussError(f"The CRS {root.name!r} does not lie on an ellipsoid.")
        ellipsoid = _ellipsoid(next(node.walk("ELLIPSOID")))
        if any(float(str(meridian.items[1])) for meridian in node.children("PRIMEM")):
            name = f"{node.name}, from Greenwich"
            base = cls.of_ellipsoid(ellipsoid, name, f"{datum[-1].name}, from Greenwich")
        else:
            identifier = "".join(map(str, node.children("ID")[:1]))
            base = cls(node.name, ellipsoid, ",".join(map(str, datum)), identifier)
        for box in node.walk("BBOX"):
            south, west, north, east = (float(str(item)) for item in box.items)
            area_name = next((area.name for area in node.walk("AREA")), "unknown")
            return base._replace(area=Area(west, south, east, north), area_name=area_name)
        return base

    @classmethod
    def of_ellipsoid(cls, ellipsoid: Ellipsoid, name: str = "", datum: str = "") -> BaseCrs:
        """An unknown datum on an ellipsoid."""
        figure = ellipsoid.name or "unnamed"
        name = name or f"Unknown datum on the {figure} ellipsoid"
        inverse_flattening = 1 / ellipsoid.f if ellipsoid.f else 0.0
        return cls(
            name,
            ellipsoid,
            f"DATUM[{quote(datum or name)},ELLIPSOID[{quote(figure)},{ellipsoid.a!r},"
            f'{inverse_flattening!r},LENGTHUNIT["metre",1]]]',
        )

    def usage(self) -> str:
        """Without an area of use, PROJ picks other datum shifts than for the base CRS."""
        west, south, east, north = self.area
        box = f"BBOX[{south!r},{west!r},{north!r},{east!r}]"
        return f'USAGE[SCOPE["Geodesy."],AREA[{quote(self.area_name)}],{box}]'

    def as_base(self) -> str:
        """The node that a derived or projected CRS holds."""
        identifier = self.identifier and f",{self.identifier}"
        node = parse(f"BASEGEOGCRS[{self._head()}{identifier}]")
        # QGIS measures a layer wrongly on an ellipsoid that it cannot find by its code.
        known = (e.reference for e in ELLIPSOIDS.values() if same_figure(e, self.ellipsoid))
        code = next(known, "").partition("EPSG:")[2]
        ellipsoid = next(node.walk("ELLIPSOID"))
        if code.isdecimal() and not ellipsoid.children("ID"):
            ellipsoid.items.append(Node("ID", ['"EPSG"', code]))
        return str(node)

    def as_crs(self, *, latitude_first: bool = False) -> str:
        """A CRS of its own."""
        axes = _LATITUDE_FIRST if latitude_first else angle_axes()
        return f"GEOGCRS[{self._head()},{axes},{self.usage()}]"

    def _head(self) -> str:
        return f'{quote(self.name)},{self.datum},PRIMEM["Greenwich",0,{DEGREE_UNIT}]'


def angle_axes() -> str:
    """Longitude, then latitude."""
    return (
        f'CS[ellipsoidal,2],AXIS["longitude",east,ORDER[1],{DEGREE_UNIT}],'
        f'AXIS["latitude",north,ORDER[2],{DEGREE_UNIT}]'
    )


def _ellipsoid(node: Node) -> Ellipsoid:
    a, inverse_flattening = (float(str(item)) for item in node.items[1:3])
    for unit in node.children("LENGTHUNIT"):
        a *= float(str(unit.items[1]))
    found = Ellipsoid(a, 1 / inverse_flattening if inverse_flattening else 0.0, node.name)
    return next((known for known in ELLIPSOIDS.values() if same_figure(known, found)), found)
