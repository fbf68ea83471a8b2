"""A mapping as a CRS in WKT2, and the mapping back from that text.

Users store this text with their layers, so every later release must read what one has written.
A sphere is a derived geographic CRS. PROJ runs the pipeline in its method's name, and this
package reads the recipe in its conversion's name, which keeps every digit.
"""

from __future__ import annotations

import math
import re

from ..errors import GaussError
from ..geodesy.ellipsoid import ELLIPSOIDS, Ellipsoid, same_figure
from ..geodesy.mappings.base import Mapping, SphereMapping
from ..geodesy.mappings.kinds import KINDS, make_mapping
from .base_crs import DEGREE_UNIT, BaseCrs, angle_axes
from .own_shift import horizontal
from .wkt_text import Node, parse, quote

_FORMAT = 1
_RECIPE = re.compile(r"gauss_crs (\d+): (.*)")
_NUMBER = re.compile(r"(?<==)-?\d[\d.e+-]*")
_METRE_UNIT = 'LENGTHUNIT["metre",1]'
_UNITS = {"degree": DEGREE_UNIT, "metre": _METRE_UNIT, "unity": 'SCALEUNIT["unity",1]'}


def check_ellipsoids(mapping: Mapping, base: BaseCrs) -> None:
    """Refuse a mapping that was made for another ellipsoid than the base CRS's."""
    if not same_figure(mapping.ellipsoid, base.ellipsoid):
        raise GaussError(
            f"The sphere is made for the ellipsoid {mapping.ellipsoid}, but the CRS "
            f"{base.name!r} lies on {base.ellipsoid}. Give the sphere a base CRS on its "
            "own ellipsoid, or make it for this one."
        )


def crs_wkt(mapping: Mapping, base: BaseCrs, name: str = "") -> str | None:
    """The CRS of the mapping's images, or None if PROJ cannot run the mapping exactly."""
    check_ellipsoids(mapping, base)
    place = name or f"at {mapping.normal_latitude:.6g}, {mapping.central_meridian:.6g}"
    head = f"{quote(f'{mapping.title} {place} ({base.name})')},{base.as_base()}"
    projection, pipeline = mapping._epsg_method(), mapping._pipeline()
    if projection:
        parameters = ",".join(
            _parameter(label, value, unit, f',ID["EPSG",{code}]')
            for label, code, value, unit in projection.parameters
        )
        return (
            f"PROJCRS[{head},CONVERSION[{quote(mapping.title)},"
            f'METHOD[{quote(projection.name)},ID["EPSG",{projection.code}]],{parameters}],'
            f'CS[Cartesian,2],AXIS["easting (E)",east,ORDER[1],{_METRE_UNIT}],'
            f'AXIS["northing (N)",north,ORDER[2],{_METRE_UNIT}],{base.usage()}]'
        )
    if not (pipeline and isinstance(mapping, SphereMapping)):
        return None
    # PROJ compares methods by name, ignoring minus signs and decimal points. Without these
    # parameters, spheres at 13° and −13° would be equal, and to_crs would skip its work.
    parameters = ",".join(
        [
            _parameter("Latitude of normal parallel", mapping.normal_latitude, "degree"),
            _parameter("Longitude of central meridian", mapping.central_meridian, "degree"),
            _parameter("Radius of sphere", mapping.radius, "metre"),
        ]
    )
    return (
        f'GEOGCRS[{head},DERIVINGCONVERSION["gauss_crs {_FORMAT}: {recipe_of(mapping)}",'
        f'METHOD["PROJ-based operation method: {pipeline}"],{parameters}],'
        f"{angle_axes()},{base.usage()}]"
    )


def recipe_of(mapping: Mapping) -> str:
    """The mapping's kind and constants as text, with every digit."""
    constants = mapping._recipe()
    ellipsoid = constants.pop("ellipsoid")
    numbers = {"a": ellipsoid.a, "f": ellipsoid.f, **constants}
    return " ".join(
        [f"kind={mapping.kind}", *(f"{key}={value!r}" for key, value in numbers.items())]
    )


def from_recipe(recipe: str) -> Mapping:
    fields = dict(field.split("=") for field in recipe.split())
    kind = fields.pop("kind")
    numbers = {key: float(value) for key, value in fields.items()}
    found = Ellipsoid(numbers.pop("a"), numbers.pop("f"))
    named = next((known for known in ELLIPSOIDS.values() if known == found), found)
    return make_mapping(kind, named, **numbers)


def mapping_from_wkt(wkt: str) -> Mapping | None:
    """The mapping behind one of our CRSs in WKT2, or None for any other CRS."""
    root = horizontal(parse(wkt))
    for conversion in root.walk("DERIVINGCONVERSION"):
        recipe = _RECIPE.fullmatch(conversion.name)
        if recipe:
            return _sphere(root, conversion, int(recipe[1]), recipe[2])
    return _cone(root) if root.keyword == "PROJCRS" else None


def _sphere(root: Node, conversion: Node, version: int, recipe: str) -> Mapping:
    if version > _FORMAT:
        raise GaussError(f"The CRS {root.name!r} comes from a newer gauss-crs. Please upgrade.")
    base = BaseCrs.from_wkt(str(root))
    damaged = GaussError(
        f"The CRS {root.name!r} has been altered: its constants, its pipeline and its ellipsoid "
        "no longer agree. Make it again from the sphere's definition."
    )
    try:
        mapping = from_recipe(recipe)
        stored = conversion.children("METHOD")[0].name
    except (ValueError, LookupError, TypeError):
        raise damaged from None
    ours, theirs = (
        [float(number) for number in _NUMBER.findall(text)]
        for text in (mapping._pipeline() or "", stored)
    )
    if not (_close(ours, theirs) and same_figure(mapping.ellipsoid, base.ellipsoid)):
        raise damaged
    return mapping


def _cone(root: Node) -> Mapping | None:
    """A cone is an ordinary projected CRS, and files keep only its name and its parameters."""
    for kind, cone in KINDS.items():
        if issubclass(cone, SphereMapping) or not _plain(root.name).startswith(_plain(cone.title)):
            continue
        nodes = list(root.walk("PARAMETER"))
        values = [float(str(node.items[1])) for node in nodes]
        units = {unit.name for unit in root.walk("LENGTHUNIT")}
        try:
            mapping = make_mapping(kind, BaseCrs.from_wkt(str(root)).ellipsoid, *values[:2])
        except (GaussError, TypeError):
            continue
        method = mapping._epsg_method()
        same = method and method.name == next(root.walk("METHOD")).name and units == {"metre"}
        if same and method and _close([value for _, _, value, _ in method.parameters], values):
            return mapping
    return None


def _parameter(name: str, value: float, unit: str, identifier: str = "") -> str:
    return f"PARAMETER[{quote(name)},{value!r},{_UNITS[unit]}{identifier}]"


def _close(ours: list[float], theirs: list[float]) -> bool:
    """Equal but for the rounding of another platform."""
    return len(ours) == len(theirs) and all(
        math.isclose(a, b, rel_tol=1e-11, abs_tol=1e-11) for a, b in zip(ours, theirs)
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
