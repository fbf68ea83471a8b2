"""Which mapping a classical computation can work on."""

from __future__ import annotations

from typing import Protocol, TypeVar, Union

from ...errors import GaussError
from ..mappings.base import Mapping, SphereMapping
from ..mappings.conformal import ConformalSphere, GaussSphere
from ..named_spheres import mapping_of


class _OnSphere(Protocol):
    """A transformer or a grid."""

    @property
    def sphere(self) -> Mapping | None: ...


SphereLike = Union[str, Mapping, _OnSphere]
_Sphere = TypeVar("_Sphere", bound=SphereMapping)
_NAMES: dict[type, str] = {
    SphereMapping: "a sphere",
    ConformalSphere: "a conformal sphere",
    GaussSphere: "Gauss's sphere of 1843",
}


def sphere_for(purpose: str, sphere: SphereLike, kind: type[_Sphere]) -> _Sphere:
    """The mapping behind a name or an object, which must be of a kind."""
    mapping = mapping_of(sphere)
    if not isinstance(mapping, kind):
        raise GaussError(f"{mapping.title}: {purpose} can be had only for {_NAMES[kind]}.")
    return mapping
