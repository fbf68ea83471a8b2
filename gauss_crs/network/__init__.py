"""Least-squares adjustment of survey networks, on Gauss's sphere or in the plane.

It needs NumPy and SciPy alone. For DataFrames and GeoDataFrames see :func:`gauss_crs.adjust`.
"""

from .adjustment import adjust
from .progress import Cancelled
from .result import Adjustment, Summary

__all__ = ["Adjustment", "Cancelled", "Summary", "adjust"]
