"""Where the stations of an adjustment lie: on an ellipsoid, in its grid, or in a plane."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import GaussError, as_option
from ..geodesy.arrays import wrap_longitude
from ..geodesy.ellipsoid import Ellipsoid, same_figure
from ..geodesy.mappings.conformal import ConformalSphere
from ..geodesy.named_spheres import mapping_of
from .area_of_use import CrsRecord
from .base_crs import BaseCrs
from .wkt_text import parse

#: Takes two arrays of coordinates, and gives two others.
Conversion = Callable[[np.ndarray, np.ndarray], Any]
#: From a grid's x and y to longitude and latitude, and back.
Projection = tuple[Conversion, Conversion]
#: Where x and y may point in a plane.
AXES = ("en", "ne", "sw", "ws", "es", "se", "wn", "nw")
#: In metres, for estimates.
EARTH_RADIUS = 6_371_000.0


class StationCrs(NamedTuple):
    """What the adjustment must know of the stations' CRS, from whichever library holds it."""

    record: CrsRecord
    #: In WKT2.
    wkt: str
    #: Its datum, which a local CRS lacks.
    base: BaseCrs | None = None
    #: To degrees from Greenwich on that datum. A geographic CRS needs none unless it is rotated.
    to_lonlat: Conversion | None = None
    #: The way back, for a grid.
    from_lonlat: Conversion | None = None
    #: The name and code of the results' CRS: the grid itself, or the datum of a geographic CRS.
    label: str = ""

    @classmethod
    def of_ellipsoid(cls, ellipsoid: Ellipsoid) -> StationCrs:
        """Degrees on an unknown datum."""
        base = BaseCrs.of_ellipsoid(ellipsoid)
        return cls(CrsRecord.from_wkt(base.as_crs()), base.as_crs(), base, label=base.name)

    @property
    def axes(self) -> str:
        """Where x and y point. GIS programs put east before north, and leave other axes be."""
        letters = "".join(direction[0] for _, direction in self.record.axes)
        return letters if letters in AXES and letters != "ne" else "en"

    @property
    def height_unit(self) -> float:
        """Metres in the unit of its vertical axis, or else in that of a grid."""
        for node in parse(self.wkt).walk("VERTCRS"):
            for unit in node.walk("LENGTHUNIT"):
                return float(str(unit.items[1]))
        return 1.0 if self.record.is_geographic else self.record.unit

    def degrees(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Rows of longitude and latitude, from the coordinates of a geographic CRS."""
        if self.to_lonlat:
            return np.column_stack(self.to_lonlat(x, y))
        unit, meridian = self.record.unit, self.record.meridian
        return np.column_stack(
            [wrap_longitude(x * unit + meridian) if meridian else x * unit, y * unit]
        )


@dataclass(frozen=True)
class Placement:
    """The surface of a network, and what its stations' coordinates mean on it."""

    #: None in the plane.
    ellipsoid: Ellipsoid | None = None
    #: None if one is to be fitted.
    sphere: ConformalSphere | None = None
    projection: Projection | None = None
    #: Where x and y point, in the plane or in the grid.
    axes: str = "en"
    #: Metres in the unit of x and y, and in that of the heights.
    unit: float = 1.0
    height_unit: float = 1.0
    crs: StationCrs | None = None

    @classmethod
    def choose(
        cls,
        crs: StationCrs | None,
        *,
        ellipsoid: Ellipsoid | str | None = None,
        sphere: object = None,
        projection: Projection | None = None,
        plane: bool = False,
        axes: str = "en",
    ) -> Placement:
        """Settle the surface from the stations' CRS and the user's options."""
        if isinstance(ellipsoid, str):
            ellipsoid = Ellipsoid.named(ellipsoid)
        if ellipsoid is not None and not isinstance(ellipsoid, Ellipsoid):
            raise GaussError(f"Expected an Ellipsoid or its name, not {type(ellipsoid).__name__}.")
        if plane or (crs and not crs.base):
            if ellipsoid is not None or sphere is not None:
                raise GaussError("A plane network has no ellipsoid and no sphere. Leave them out.")
            if crs and crs.record.is_geographic:
                raise GaussError(
                    f"A plane network needs coordinates in metres or feet, which {crs.record.name} "
                    f"does not have. Leave {as_option('plane', True)} out.",
                    option="plane",
                )
            if crs:
                return cls(axes=crs.axes if axes == "en" else axes, unit=crs.record.unit, crs=crs)
            return cls(axes=axes)

        if crs and crs.base:
            if ellipsoid is not None and not same_figure(ellipsoid, crs.base.ellipsoid):
                raise GaussError(
                    f"{crs.record.name} lies on another ellipsoid than the one given. Leave one of "
                    "the two out."
                )
            ellipsoid = crs.base.ellipsoid
        placement = cls(ellipsoid, None, projection, axes, crs=crs).on_sphere(sphere)
        if placement.ellipsoid is None:
            if projection:
                raise no_ellipsoid()
        elif axes != "en" and not projection:
            raise GaussError(
                f"{as_option('axes', axes)} applies only to x and y of a plane network.",
                option="axes",
            )
        if crs and crs.to_lonlat and crs.from_lonlat:
            projection = _exact_projection(crs.to_lonlat, crs.from_lonlat)
            return replace(placement, projection=projection, axes=crs.axes, unit=crs.record.unit)
        return placement

    def on_sphere(self, sphere: object) -> Placement:
        """The same with the user's sphere: a mapping, a transformer or a name."""
        if sphere is None:
            return self
        mapping = mapping_of(sphere)
        if not isinstance(mapping, ConformalSphere):
            raise GaussError(f"{mapping.title}: an adjustment needs a conformal sphere.")
        if self.ellipsoid is not None and not same_figure(self.ellipsoid, mapping.ellipsoid):
            raise GaussError(
                "The sphere belongs to another ellipsoid than the stations do. Leave it out, and "
                "one is fitted to the network.",
                option="sphere",
            )
        return replace(self, ellipsoid=mapping.ellipsoid, sphere=mapping)

    @property
    def in_degrees(self) -> bool:
        return self.ellipsoid is not None and not self.projection

    @property
    def names(self) -> tuple[str, str]:
        """What the results call the two coordinates."""
        return ("lon", "lat") if self.in_degrees else ("x", "y")

    @property
    def summary(self) -> dict[str, str]:
        return {"crs": self.crs.label or self.crs.record.name} if self.crs else {}

    def lonlat(self, coordinates: np.ndarray) -> np.ndarray:
        """Rows of longitude and latitude, for those rows of coordinates that are known."""
        known = coordinates[~np.isnan(coordinates).any(axis=1)]
        return np.column_stack(self.projection[0](*known.T)) if self.projection else known

    def rough_lengths(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Metres between rows of coordinates, right to a hundredth."""
        east, north = (end - start).T
        if not self.in_degrees:
            return self.unit * np.hypot(east, north)
        east = wrap_longitude(east) * np.cos(np.radians(start[:, 1] + north / 2))
        return EARTH_RADIUS * np.radians(np.hypot(east, north))


def no_ellipsoid() -> GaussError:
    return GaussError(
        "The stations lie on an ellipsoid, but none is named. Give their CRS or ellipsoid with "
        f"{as_option('crs')} or {as_option('ellipsoid')}. If their coordinates are lengths in a "
        f"plane, say so with {as_option('plane', True)}.",
        option="crs",
    )


def _exact_projection(to_lonlat: Conversion, from_lonlat: Conversion) -> Projection:
    """A grid's two functions, with the first made the exact inverse of the second.

    Some of PROJ's inverses stop at a millimetre. One correction is enough.
    """

    def corrected(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        first = np.array(to_lonlat(x, y), dtype=float)
        if not np.isfinite(first).all():
            return first
        error = np.array(to_lonlat(*np.array(from_lonlat(*first), dtype=float))) - first
        return first - wrap_longitude(error)

    return corrected, from_lonlat
