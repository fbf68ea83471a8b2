"""QGIS's CRSs: the datum under any of them, and a mapping on a datum as one of them."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer

from .compat import WKT2
from .crs.base_crs import GREENWICH_TWINS, BaseCrs
from .crs.grids import double_projection
from .crs.own_shift import horizontal, own_shift, with_shift
from .crs.plausibility import check_angles
from .crs.wkt import crs_wkt, mapping_from_wkt
from .crs.wkt_text import parse
from .errors import GaussError
from .geodesy.ellipsoid import same_figure
from .geodesy.mappings.base import Mapping
from .geodesy.mappings.kinds import describe
from .geodesy.named_spheres import NAMED_SPHERES
from .main_thread import in_main_thread

_CONSTANTS = ("normal_latitude", "central_meridian", "radius")


def crs_from(text: str) -> QgsCoordinateReferenceSystem:
    """The CRS of a code or of WKT. Build none in any other way: ``main_thread`` says why."""
    crs_class = QgsCoordinateReferenceSystem
    return in_main_thread(lambda: crs_class.fromWkt(text) if "[" in text else crs_class(text))


def known_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """An invalid CRS in place of the stand-ins that a GeoPackage has for none."""
    undefined = crs.description().lower().startswith("undefined")
    return QgsCoordinateReferenceSystem() if undefined else crs


class Definition:
    """What a CRS's WKT says. ``isGeographic`` is false for many geographic CRSs in QGIS 3.22."""

    def __init__(self, crs: QgsCoordinateReferenceSystem) -> None:
        self.crs, self.wkt = crs, crs.toWkt(WKT2)
        node = parse(self.wkt)
        #: Whether it brings its own shift to WGS 84.
        self.bound = next(node.walk("BOUNDCRS"), None) is not None
        self._horizontal = node = horizontal(node)
        self.name = crs.description() or node.name
        self.geographic = node.keyword == "GEOGCRS"
        self.projected = node.keyword == "PROJCRS"
        self.from_greenwich = not any(float(str(m.items[1])) for m in node.walk("PRIMEM"))

    @property
    def unit(self) -> float:
        """The size of the coordinates' unit, in degrees or in metres."""
        keyword = "ANGLEUNIT" if self.geographic else "LENGTHUNIT"
        holders = (*self._horizontal.children("AXIS"), self._horizontal)
        size = float(str(next(unit for n in holders for unit in n.children(keyword)).items[1]))
        return round(math.degrees(size), 12) if self.geographic else size

    def check_angles(self, x: np.ndarray, y: np.ndarray) -> None:
        """Refuse metres and impossible latitudes in a geographic CRS."""
        if self.geographic:
            check_angles(x, y, self.name, round(90 / self.unit, 9))

    @property
    def unbound(self) -> QgsCoordinateReferenceSystem:
        """The CRS without its own shift to WGS 84."""
        bare = str(self._horizontal)
        return crs_from(bare) if self.bound else self.crs


class Datum(NamedTuple):
    """A datum in degrees from Greenwich, as QGIS and as the package hold it."""

    crs: QgsCoordinateReferenceSystem
    base: BaseCrs
    #: The shift to WGS 84 that a layer brought along, in WKT.
    shift: str | None = None

    @classmethod
    def of_code(cls, code: str) -> Datum:
        crs = crs_from(code)
        return cls(crs, BaseCrs.from_wkt(crs.toWkt(WKT2)))

    @classmethod
    def under(cls, crs: QgsCoordinateReferenceSystem) -> Datum:
        """The datum of any CRS, with its EPSG code and its area of use if it has them."""
        return cls._registered(crs)._replace(shift=own_shift(crs.toWkt(WKT2)))

    @classmethod
    def _registered(cls, crs: QgsCoordinateReferenceSystem) -> Datum:
        base = BaseCrs.from_wkt(crs.toWkt(WKT2))
        # The base of a sphere's CRS has lost its code. QGIS finds that only with EPSG's axes.
        twin = base.as_crs(latitude_first=True)
        for code in (
            crs.geographicCrsAuthId(),
            crs_from(twin).authid(),
        ):
            authority, _, number = code.partition(":")
            if authority != "EPSG":
                continue
            if int(number) in GREENWICH_TWINS:
                return cls.of_code(f"EPSG:{GREENWICH_TWINS[int(number)]}")
            known = cls.of_code(code)
            if _is_plain(known.crs) and _is_unknown(known.base) == _is_unknown(base):
                return known
        return cls(crs_from(base.as_crs()), base)

    @property
    def result_crs(self) -> QgsCoordinateReferenceSystem:
        """For results in degrees, which keep a layer's own shift."""
        return crs_from(with_shift(self.crs.toWkt(WKT2), self.shift)) if self.shift else self.crs

    def is_same(self, other: Datum) -> bool:
        one, two = self.base, other.base
        same_name = _datum_name(one) == _datum_name(two)
        return same_name and same_figure(one.ellipsoid, two.ellipsoid)

    def __str__(self) -> str:
        code = self.crs.authid()
        return f"{self.base.name} ({code})" if code else self.base.name


def _is_plain(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it has two axes, in degrees from Greenwich."""
    known = Definition(crs)
    flat = known.geographic and "CS[ellipsoidal,2]" in known.wkt
    return flat and known.from_greenwich and known.unit == 1


def _datum_name(base: BaseCrs) -> str:
    return parse(f"BASE[{base.datum}]").children("DATUM", "ENSEMBLE")[0].name


def _is_unknown(base: BaseCrs) -> bool:
    return "unknown" in _datum_name(base).lower()


class Sphere(NamedTuple):
    """A sphere or a cone on a datum."""

    mapping: Mapping
    datum: Datum
    name: str = ""

    @classmethod
    def named(cls, name: str) -> Sphere:
        return cls(NAMED_SPHERES[name].sphere, Datum.of_code(NAMED_SPHERES[name].base_crs), name)

    @classmethod
    def of_crs(cls, crs: QgsCoordinateReferenceSystem) -> Sphere | None:
        """None unless the CRS is one of ours."""
        mapping = mapping_from_wkt(crs.toWkt(WKT2)) if crs.isValid() else None
        return None if mapping is None else cls(mapping, Datum.under(crs)).by_name()

    @classmethod
    def in_crs(cls, crs: QgsCoordinateReferenceSystem) -> Sphere:
        """That of one of our CRSs, or the one beneath a grid. Any other CRS is an error."""
        grid = double_projection(crs.toWkt(WKT2))
        sphere = cls(grid.sphere, Datum.under(crs)).by_name() if grid else cls.of_crs(crs)
        if sphere is None:
            raise GaussError(
                f"The CRS {Definition(crs).name!r} is not that of a sphere or a cone, nor a grid "
                "with a Gauss sphere beneath it."
            )
        return sphere

    def by_name(self) -> Sphere:
        """The named sphere that is the same, or else itself."""
        names = (name for name, named in NAMED_SPHERES.items() if named.sphere == self.mapping)
        return next((named for named in map(self.named, names) if named.is_same(self)), self)

    def is_same(self, other: Sphere) -> bool:
        """Equal but for the rounding of a cone's parameters in WKT."""
        one, two = self.mapping, other.mapping
        pairs = [(getattr(one, name, 0.0), getattr(two, name, 0.0)) for name in _CONSTANTS]
        close = all(math.isclose(a, b, rel_tol=1e-14, abs_tol=1e-13) for a, b in pairs)
        return one.kind == two.kind and close and self.datum.is_same(other.datum)

    def crs(self) -> QgsCoordinateReferenceSystem:
        """The CRS of the images. It is invalid where PROJ cannot run the mapping exactly."""
        wkt = crs_wkt(self.mapping, self.datum.base, self.name)
        if wkt is None:
            return QgsCoordinateReferenceSystem()
        # PROJ finds no way out of a sphere's CRS that has a shift of its own.
        crs = crs_from(with_shift(wkt, self.datum.shift if wkt.startswith("PROJCRS") else None))
        if not crs.isValid():
            raise GaussError(f"The PROJ of this QGIS cannot read the CRS of {self}.")
        return crs

    def __str__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"{name}{describe(self.mapping)}, on {self.datum}"


def is_converted(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is the CRS of a sphere or a cone."""
    with contextlib.suppress(GaussError):  # One of ours that the user has edited.
        return crs.isValid() and mapping_from_wkt(crs.toWkt(WKT2)) is not None
    return True


def is_on_a_sphere(layer: QgsMapLayer) -> bool:
    return layer.isSpatial() and is_converted(layer.crs())


def is_on_the_ellipsoid(layer: QgsMapLayer) -> bool:
    return layer.isSpatial() and known_crs(layer.crs()).isValid() and not is_converted(layer.crs())


def source_definition(crs: QgsCoordinateReferenceSystem, label: str) -> Definition:
    """The CRS of what ``label`` names, if a mapping can start from it."""
    if not crs.isValid():
        raise GaussError(
            f"{label} has no CRS. Say what its coordinates are, for example with “Assign "
            "projection”."
        )
    source = Definition(crs)
    if mapping_from_wkt(source.wkt):
        raise GaussError(
            f"{label} is already on the sphere or cone {source.name!r}. Bring it back first, with "
            "“Sphere to ellipsoid”."
        )
    if not (source.geographic or source.projected):
        raise GaussError(
            f"The CRS {source.name!r} is neither geographic nor projected. "
            "Reproject the layer to one that is."
        )
    return source
