"""A sphere as users define it by options, on the command line or in a dialog."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..errors import GaussError, as_option
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import Extent, make_mapping, parallel_for, variant_of

_ANGLES = ("normal_latitude", "sphere_latitude", "central_meridian")


class SphereChoice(NamedTuple):
    """The constants that were given, in degrees and metres. What is left open is fitted."""

    kind: str | None = None
    normal_latitude: float | None = None
    sphere_latitude: float | None = None
    central_meridian: float | None = None
    radius: float | None = None

    @property
    def needs_fit(self) -> bool:
        """Whether the normal parallel has to come from the points."""
        fixed = self.normal_latitude is not None or self.sphere_latitude is not None
        return not fixed and self.kind != "whole-earth"

    def varied(self, named: Mapping, also_given: Iterable[str] = ()) -> Mapping:
        """A named or saved sphere itself, or another kind on its parallel and meridian.

        ``also_given`` names the caller's own options that such a sphere leaves no room for.
        """
        for name in [*(name for name in _ANGLES if getattr(self, name) is not None), *also_given]:
            raise GaussError(
                f"{as_option('sphere')} already fixes what {as_option(name)} would. Leave one out.",
                option=name,
            )
        return variant_of(named, self.kind, self.radius)

    def mapping(self, ellipsoid: Ellipsoid | None, extent: Callable[[], Extent] | None) -> Mapping:
        """The user's own sphere. ``extent`` is called only if the sphere must be fitted."""
        parallel, meridian = self.normal_latitude or 0.0, 0.0
        either = f"{as_option('normal_latitude')} or {as_option('sphere_latitude')}"
        if self.normal_latitude is not None and self.sphere_latitude is not None:
            raise GaussError(f"Give {either}, not both.")
        if self.needs_fit:
            if extent is None:
                raise GaussError(f"Name a sphere, or give {either}.", option="sphere")
            meridian, parallel = extent().middle()
        if ellipsoid is None:
            raise GaussError(f"Your own sphere needs {as_option('base_crs')}.", option="base_crs")
        kind = self.kind or "gauss"
        if self.sphere_latitude is not None:
            parallel = parallel_for(kind, ellipsoid, self.sphere_latitude)
        if self.central_meridian is not None:
            meridian = self.central_meridian
        return make_mapping(kind, ellipsoid, parallel, meridian, self.radius)
