"""The computations of the old survey volumes: series, table, main problems, small triangles."""

from .geodesy.classical.curvature import horizon_scale, radius_of_curvature
from .geodesy.classical.image import GeodesicImage, middle_latitude, straddling_reduction
from .geodesy.classical.main_problems import direct_on_sphere, inverse_on_sphere
from .geodesy.classical.series import auxiliary_angles, series
from .geodesy.classical.table import gauss_table
from .geodesy.classical.triangles import additament, solve_triangle, spherical_excess
from .geodesy.units import convert_length

__all__ = [
    "GeodesicImage",
    "additament",
    "auxiliary_angles",
    "convert_length",
    "direct_on_sphere",
    "gauss_table",
    "horizon_scale",
    "inverse_on_sphere",
    "middle_latitude",
    "radius_of_curvature",
    "series",
    "solve_triangle",
    "spherical_excess",
    "straddling_reduction",
]
