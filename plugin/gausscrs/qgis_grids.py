"""A conformal grid from one of QGIS's CRSs."""

from __future__ import annotations

import functools
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem

from .crs.base_crs import DEGREE_UNIT
from .crs.grids import grid_from_wkt, named_grid
from .crs.wkt_text import quote
from .geodesy.grids.base import ConformalGrid, Convert
from .qgis_crs import Datum, Definition, Sphere, crs_from
from .route import make_transform, transformed


class Grid(NamedTuple):
    plane: ConformalGrid
    crs: QgsCoordinateReferenceSystem
    datum: Datum
    #: PROJ's way from degrees on the datum into the grid.
    by_proj: Convert

    @classmethod
    def of_crs(cls, crs: QgsCoordinateReferenceSystem) -> Grid:
        """An error unless the CRS is projected and conformal."""
        definition, datum = Definition(crs), Datum.under(crs)
        there, back = (
            functools.partial(transformed, make_transform(*ends))
            for ends in ((datum.crs, definition.unbound), (definition.unbound, datum.crs))
        )
        return cls(grid_from_wkt(definition.wkt, there, back), crs, datum, there)

    @classmethod
    def named(cls, name: str) -> Grid:
        return cls.of_crs(crs_from(named_grid(name) or name))

    @classmethod
    def utm(cls, datum: Datum, lon: float, lat: float) -> Grid:
        """The zone that holds a place, on any datum."""
        zone, metre = int((lon + 180) // 6) % 60 + 1, 'LENGTHUNIT["metre",1]'
        name = f"UTM zone {zone}{'S' if lat < 0 else 'N'}"
        parameters = {
            "Latitude of natural origin": f"0,{DEGREE_UNIT}",
            "Longitude of natural origin": f"{6 * zone - 183},{DEGREE_UNIT}",
            "Scale factor at natural origin": '0.9996,SCALEUNIT["unity",1]',
            "False easting": f"500000,{metre}",
            "False northing": f"{10_000_000 if lat < 0 else 0},{metre}",
        }
        wkt = (
            f"PROJCRS[{quote(f'{datum.base.name} / {name}')},{datum.base.as_base()},"
            f'CONVERSION["{name}",METHOD["Transverse Mercator",ID["EPSG",9807]],'
            + ",".join(f'PARAMETER["{key}",{value}]' for key, value in parameters.items())
            + f'],CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],{metre}]'
        )
        return cls.of_crs(crs_from(wkt))

    @property
    def sphere(self) -> Sphere | None:
        """The Gauss sphere beneath it. UTM and the like have none."""
        return Sphere(self.plane.sphere, self.datum).by_name() if self.plane.sphere else None

    def __str__(self) -> str:
        code = self.crs.authid()
        return f"{self.plane.name} ({code})" if code else self.plane.name
