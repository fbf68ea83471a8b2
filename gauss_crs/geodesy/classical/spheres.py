"""Which mapping a classical computation can work on."""

from __future__ import annotations

from typing import Any, TypeVar

from ...errors import GaussError
from ..mappings.base import SphereMapping
from ..mappings.conformal import ConformalSphere, GaussSphere
from ..named_spheres import mapping_of

_Sphere = TypeVar("_Sphere", bound=SphereMapping)
_NAMES: dict[type, str] = {
    SphereMapping: "a sphere",
    ConformalSphere: "a conformal sphere",
    GaussSphere: "Gauss's sphere of 1843",
}


def sphere_for(purpose: str, sphere: Any, kind: type[_Sphere]) -> _Sphere:
    """The mapping behind a name or an object, which must be of a kind."""
    mapping = mapping_of(sphere)
    if not isinstance(mapping, kind):
        raise GaussError(f"{mapping.title}: {purpose} can be had only for {_NAMES[kind]}.")
    return mapping
