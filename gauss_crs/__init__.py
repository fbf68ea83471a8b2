"""Gauss's conformal sphere as a transformer and a real CRS beside pyproj and geopandas.

Importing it gives GeoDataFrame and GeoSeries the accessor ``.gauss``. What needs pyproj,
pandas or SciPy is loaded at its first use, so that the command line starts quickly.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .attaching import attach_accessor as _attach_accessor
from .errors import DatumShiftWarning, DomainWarning, GaussError, GaussWarning
from .geodesy import named_spheres as _named_spheres
from .geodesy.ellipsoid import Ellipsoid
from .geodesy.lines.geod import GaussGeod
from .geodesy.mappings.base import Mapping
from .geodesy.mappings.central import CentralSphere
from .geodesy.mappings.cones import ConformalCone, EqualAreaCone, SimpleCone
from .geodesy.mappings.conformal import GaussSphere, RadiusSphere, TangentSphere, WholeEarthSphere
from .geodesy.mappings.equal_area import EqualAreaSphere

if TYPE_CHECKING:
    from .files.formats.gama import read_gama
    from .files.stations import read_stations
    from .frames.adjustment import adjust
    from .proj.geod import Geod
    from .proj.grids import Grid, get_grid
    from .proj.registry import get_crs, get_transformer, register, sphere_names
    from .proj.transformer import GaussTransformer

__version__ = "0.1.0"
__all__ = [
    "CentralSphere",
    "ConformalCone",
    "DatumShiftWarning",
    "DomainWarning",
    "Ellipsoid",
    "EqualAreaCone",
    "EqualAreaSphere",
    "GaussError",
    "GaussGeod",
    "GaussSphere",
    "GaussTransformer",
    "GaussWarning",
    "Geod",
    "Grid",
    "Mapping",
    "RadiusSphere",
    "SimpleCone",
    "TangentSphere",
    "WholeEarthSphere",
    "adjust",
    "get_crs",
    "get_grid",
    "get_transformer",
    "read_gama",
    "read_stations",
    "register",
    "sphere_names",
]

_LAZY = {
    "GaussTransformer": ".proj.transformer",
    "Geod": ".proj.geod",
    "Grid": ".proj.grids",
    "adjust": ".frames.adjustment",
    "get_crs": ".proj.registry",
    "get_grid": ".proj.grids",
    "get_transformer": ".proj.registry",
    "read_gama": ".files.formats.gama",
    "read_stations": ".files.stations",
    "register": ".proj.registry",
    "sphere_names": ".proj.registry",
}


def __getattr__(name: str) -> Any:
    if name in ("classical", "network", "report"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_LAZY[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "classical", "network", "report"]


_attach_accessor()
_named_spheres.CRS_READERS.append(lambda crs: __getattr__("get_transformer")(crs).sphere)
