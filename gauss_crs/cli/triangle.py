"""``gauss-crs triangle``."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from ..errors import GaussError, unknown
from ..geodesy.classical.curvature import CURVATURES, horizon_scale, radius_of_curvature
from ..geodesy.classical.triangles import Triangle, additament, solve_triangle
from ..geodesy.mappings.base import SphereMapping
from ..geodesy.units import LENGTH_UNITS, convert_length, unit_name
from ..tables.angles import ANGLE_UNITS, format_angle
from .console import note, say, show_table
from .sphere_options import SphereOptions, parse_ellipsoid
from .values import angle_option, length_option, option

_RADII = {"mean": "√(MN)", "normal": "N", "meridian": "M"}


@dataclass(frozen=True)
class RadiusOptions:
    """The sphere on which the triangle lies."""

    latitude: Annotated[
        str | None, option("ANGLE", "Take the ellipsoid's radius at this latitude.")
    ] = None
    ellipsoid: Annotated[
        str | None, option("NAME|A,1/F", "With --latitude; by default bessel.")
    ] = None
    curvature: Annotated[
        str | None, option("|".join(CURVATURES), "With --latitude: √(MN), the default, N or M.")
    ] = None
    sphere: Annotated[str | None, option("NAME|FILE", "Or take this sphere's radius.")] = None
    radius: Annotated[str | None, option("LENGTH", "Or take this radius.")] = None
    horizon: Annotated[
        str | None, option("LENGTH", "The height at which the sides are measured.")
    ] = None

    def resolve(self, unit: str) -> tuple[float, str]:
        """The radius in a unit, and where it comes from."""
        if sum(way is not None for way in (self.latitude, self.sphere, self.radius)) != 1:
            raise GaussError(
                "The triangle needs one radius: give --latitude, --sphere or --radius."
            )
        if self.latitude is None and (self.ellipsoid or self.curvature):
            raise GaussError("--ellipsoid and --curvature go with --latitude.")
        if self.radius is not None:
            radius, source = length_option("--radius", self.radius, unit), "as given"
        else:
            metres, source = self._metres()
            radius = float(convert_length(metres, "metre", unit))
        if self.horizon is not None:
            height = length_option("--horizon", self.horizon, unit)
            radius *= float(horizon_scale(radius, height))
            source += f", raised by {height:.6g} to the horizon"
        return radius, source

    def _metres(self) -> tuple[float, str]:
        if self.latitude is None:
            sphere = SphereOptions(sphere=self.sphere).transformer().sphere
            if not isinstance(sphere, SphereMapping):
                raise GaussError(f"{sphere.title}: it has no radius. Give --latitude instead.")
            return sphere.radius, f"that of {self.sphere}"
        lat = angle_option("--latitude", self.latitude, "lat")
        name, curvature = self.ellipsoid or "bessel", self.curvature or "mean"
        radius = radius_of_curvature(parse_ellipsoid(name), lat, curvature=curvature)
        return float(radius), f"{_RADII[curvature]} of {name} at {format_angle(lat, decimals=0)}"


def triangle(
    side_a: Annotated[str | None, option("LENGTH", "The side that faces the angle A.")] = None,
    side_b: Annotated[str | None, option("LENGTH", "The side that faces B.")] = None,
    side_c: Annotated[str | None, option("LENGTH", "The side that faces C.")] = None,
    angle_a: Annotated[str | None, option("ANGLE", "The spherical angle A, as observed.")] = None,
    angle_b: Annotated[str | None, option("ANGLE", "The angle B.")] = None,
    angle_c: Annotated[str | None, option("ANGLE", "The angle C.")] = None,
    unit: Annotated[
        str,
        option(
            "NAME",
            f"Of the results, and of each length that names none: {', '.join(LENGTH_UNITS)}.",
        ),
    ] = "metre",
    angle_unit: Annotated[
        str, option("|".join(ANGLE_UNITS), "What a bare angle A, B or C is. Packed is DD.MMSS.")
    ] = "degrees",
    *,
    sphere: RadiusOptions,
) -> None:
    """Solve a small triangle by Legendre, by Soldner and exactly, side by side.

    Give one side and two or three angles, two sides and the angle between them, or three sides.
    """
    unit = unit_name(unit)
    if angle_unit not in ANGLE_UNITS:
        raise unknown("angle unit", angle_unit, ANGLE_UNITS)
    radius, source = sphere.resolve(unit)
    given: dict[str, Any] = {}
    for letter, side, angle in zip(
        "abc", (side_a, side_b, side_c), (angle_a, angle_b, angle_c), strict=True
    ):
        if side is not None:
            given[f"side_{letter}"] = length_option(f"--side-{letter}", side, unit)
        if angle is not None:
            given[f"angle_{letter}"] = angle_option(f"--angle-{letter}", angle, unit=angle_unit)

    exact = solve_triangle(radius, **given)
    solved = {"Legendre": _or_blank(radius, given, "legendre")}
    solved |= {"Soldner": _or_blank(radius, given, "soldner"), "exact": exact}
    say(f"Unit: {unit}. Given parts are marked *.")
    say(f"Radius: {radius:.3f} (log {math.log10(radius):.7f}), {source}.\n")
    style = "gon" if angle_unit == "gon" else "dms"
    show_table(["", *solved], _rows(list(solved.values()), set(given), radius, style))
    misses = [
        f"{name} {_miss(result, exact):.2g}"
        for name, result in solved.items()
        if result is not exact and not math.isnan(result.excess)
    ]
    if misses and not all(f"side_{letter}" in given for letter in "abc"):
        say(f"\nLargest error of a side: {', '.join(misses)}.")


def _or_blank(radius: float, given: dict[str, Any], method: str) -> Triangle:
    """An approximation may fail on a large triangle whose exact solution is still wanted."""
    try:
        return solve_triangle(radius, method=method, **given)
    except GaussError:
        note(f"The triangle is too large for {method.title()}'s method.")
        return Triangle(*[math.nan] * len(Triangle._fields))


def _miss(result: Triangle, exact: Triangle) -> float:
    return max(abs(one - other) for one, other in zip(result[:3], exact[:3], strict=True))


def _rows(
    results: list[Triangle], given: set[str], radius: float, style: str
) -> Iterator[list[str]]:
    def number(value: float, decimals: int, unit: str = "") -> str:
        return "" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}{unit}"

    def angle(degrees: float) -> str:
        return format_angle(degrees, style, decimals=4 if style == "dms" else 8)

    def small(degrees: float) -> str:
        return number(degrees * 3600, 4, '"') if style == "dms" else number(degrees / 9e-5, 4, "cc")

    legendre, soldner, _ = results
    adjusted = not math.isnan(results[-1].misclosure)
    for i, letter in enumerate("abc"):
        mark = " *" * (f"side_{letter}" in given)
        yield [f"side {letter}{mark}", *(number(result[i], 4) for result in results)]
    for i, letter in enumerate("abc"):
        yield [f"log {letter}", *(number(math.log10(result[i]), 8) for result in results)]
    for i, letter in enumerate("abc", 3):
        mark = " * adjusted" if adjusted else " *" * (f"angle_{letter}" in given)
        yield [f"angle {letter.upper()}{mark}", *(angle(result[i]) for result in results)]
    yield ["excess", *(small(result.excess) for result in results)]
    if adjusted:
        yield ["misclosure", *(small(result.misclosure) for result in results)]
    for i, letter in enumerate("ABC", 3):
        yield [f"plane angle {letter}", angle(legendre[i] - legendre.excess / 3), "", ""]
    for i, letter in enumerate("abc"):
        yield [f"additament {letter}", "", number(float(additament(soldner[i], radius)), 4), ""]
