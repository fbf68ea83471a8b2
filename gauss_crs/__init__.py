"""Gauss's conformal sphere as a transformer and a real CRS beside pyproj and geopandas."""

from .geodesy.ellipsoid import Ellipsoid
from .geodesy.errors import DatumShiftWarning, DomainWarning, GaussError, GaussWarning

__version__ = "0.1.0"
__all__ = ["DatumShiftWarning", "DomainWarning", "Ellipsoid", "GaussError", "GaussWarning"]
