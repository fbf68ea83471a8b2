"""A mapping's constants as text for people."""

from __future__ import annotations

from ..geodesy.mappings.base import Mapping, SphereMapping
from ..geodesy.mappings.conformal import ConformalSphere
from .angles import format_angle


def constants_of(mapping: Mapping) -> list[tuple[str, str]]:
    """Pairs of a label and a value with its unit."""
    rows = [
        ("ellipsoid", str(mapping.ellipsoid)),
        ("central meridian λ₀", _angle(mapping.central_meridian)),
    ]
    if mapping._zonal:
        rows.append(("normal parallel P, on the ellipsoid", _angle(mapping.normal_latitude)))
    if isinstance(mapping, SphereMapping):
        if mapping._zonal:
            rows.append(
                ("normal parallel Q, on the sphere", _angle(mapping.sphere_normal_latitude))
            )
        rows += [("radius A", f"{mapping.radius:.6f} m"), ("α", f"{mapping.alpha:.15f}")]
    if isinstance(mapping, ConformalSphere):
        rows += [("k", f"{mapping.k:.15f}"), ("1/k", f"{1 / mapping.k:.15f}")]
    return rows


def _angle(degrees: float) -> str:
    return f"{format_angle(degrees, decimals=5)} = {degrees:.12f}°"
