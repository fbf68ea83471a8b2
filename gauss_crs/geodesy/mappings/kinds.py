"""Mappings by the name of their kind, and mappings fitted to points."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...errors import GaussError, unknown
from ..arrays import Values, as_floats, check_latitude, wrap_longitude
from ..ellipsoid import Ellipsoid
from .base import Mapping
from .central import CentralSphere
from .cones import ConformalCone, EqualAreaCone, SimpleCone
from .conformal import GaussSphere, RadiusSphere, TangentSphere, WholeEarthSphere
from .equal_area import EqualAreaSphere

KINDS: dict[str, type[Mapping]] = {
    mapping.kind: mapping
    for mapping in (
        GaussSphere,
        TangentSphere,
        RadiusSphere,
        WholeEarthSphere,
        EqualAreaSphere,
        CentralSphere,
        ConformalCone,
        EqualAreaCone,
        SimpleCone,
    )
}


def make_mapping(
    kind: str,
    ellipsoid: Ellipsoid,
    normal_latitude: float,
    central_meridian: float = 0.0,
    radius: float | None = None,
) -> Mapping:
    """The mapping of a kind with these constants."""
    if kind not in KINDS:
        raise unknown("mapping", kind, KINDS)
    constants = {"central_meridian": central_meridian}
    if radius is not None:
        if not any(f.name == "radius" and f.init for f in dataclasses.fields(KINDS[kind])):
            raise GaussError(
                f"The mapping {kind!r} takes no radius. Those that do: radius, whole-earth."
            )
        constants["radius"] = radius
    return KINDS[kind].from_latitude(ellipsoid, normal_latitude, **constants)


def variant_of(mapping: Mapping, kind: str | None, radius: float | None) -> Mapping:
    """Another kind or radius on the same parallel and meridian, or the very same mapping."""
    kind = kind or mapping.kind
    if kind == mapping.kind and radius is None:
        return mapping
    return make_mapping(
        kind, mapping.ellipsoid, mapping.normal_latitude, mapping.central_meridian, radius
    )


def parallel_for(kind: str, ellipsoid: Ellipsoid, sphere_latitude: float) -> float:
    """P for a given Q, for the kinds that have the constants of 1843."""
    if kind not in ("gauss", "equal-area"):
        raise GaussError(
            f"The mapping {kind!r} is defined by its normal parallel on the ellipsoid."
        )
    return GaussSphere.from_sphere_latitude(ellipsoid, sphere_latitude).normal_latitude


class Extent:
    """The middle of points that may come in several batches, also across the antimeridian."""

    def __init__(self) -> None:
        # Rows: longitude within ±180°, longitude from 0° to 360°, latitude.
        self._low, self._high = np.full(3, np.inf), np.full(3, -np.inf)

    def add(self, lon: Values, lat: Values) -> Extent:
        lon, lat = as_floats(lon, lat)
        check_latitude(lat)
        known = np.isfinite(lon) & np.isfinite(lat)
        lon = wrap_longitude(lon[known])
        for row, values in enumerate((lon, np.where(lon < 0, lon + 360, lon), lat[known])):
            self._low[row] = values.min(initial=self._low[row])
            self._high[row] = values.max(initial=self._high[row])
        return self

    def middle(self) -> tuple[float, float]:
        """Longitude and latitude, rounded to 0.01° so that a person can type them again."""
        if np.isinf(self._low[0]):
            raise GaussError("There is no point to fit a sphere to. Name a sphere.")
        span, middle = self._high - self._low, (self._low + self._high) / 2
        lon = middle[1] if span[1] < span[0] else middle[0]
        return round(float(wrap_longitude(lon)), 2) + 0.0, round(float(middle[2]), 2) + 0.0


def describe(mapping: Mapping) -> str:
    """One line that tells a mapping from every other on its ellipsoid."""
    text = (
        f"{mapping.title}, normal parallel {mapping.normal_latitude:.10g}°, "
        f"central meridian {mapping.central_meridian:.10g}°"
    )
    radius = mapping._recipe().get("radius")
    return f"{text}, radius {radius:.3f} m" if radius else text
