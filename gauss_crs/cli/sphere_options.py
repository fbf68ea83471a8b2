"""The options that choose or define a sphere."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import GaussError
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import KINDS, Extent, make_mapping, parallel_for, variant_of
from ..geodesy.named_spheres import MAPPINGS, NAMED_SPHERES, mapping_of, plain_name
from .values import angle_option, option

if TYPE_CHECKING:
    from ..proj.transformer import GaussTransformer

AllowBallpark = Annotated[
    bool,
    typer.Option(
        "--allow-ballpark",
        help="Where no datum shift is known, keep longitudes and latitudes as they are, "
        "which may be wrong by hundreds of metres.",
    ),
]


@dataclass(frozen=True)
class SphereOptions:
    """A named sphere, a saved one, or one defined by constants. What is left open is fitted."""

    sphere: Annotated[
        str | None, option("NAME|FILE", f"{', '.join(NAMED_SPHERES)}, or a saved WKT file.")
    ] = None
    mapping: Annotated[
        str | None, option("KIND", f"Another kind than Gauss's sphere: {', '.join(KINDS)}.")
    ] = None
    normal_latitude: Annotated[
        str | None, option("ANGLE", "Your own sphere's normal parallel P, on the ellipsoid.")
    ] = None
    sphere_latitude: Annotated[
        str | None, option("ANGLE", "Or its normal parallel Q, on the sphere.")
    ] = None
    central_meridian: Annotated[
        str | None, option("ANGLE", "Its central meridian from Greenwich; 0 if P or Q is given.")
    ] = None
    radius: Annotated[
        float | None, option("METRES", "Its radius, for the kinds radius and whole-earth.")
    ] = None
    ellipsoid: Annotated[
        str | None, option("NAME|A,1/F", "Its ellipsoid, where no CRS gives one.")
    ] = None
    base_crs: Annotated[str | None, option("CRS", "Its datum, if that is not the input's own.")] = (
        None
    )

    @property
    def given(self) -> bool:
        """Whether any of these options was used."""
        return self != SphereOptions()

    @property
    def needs_fit(self) -> bool:
        """Whether ``transformer`` needs the extent of the points."""
        fixed = self.sphere or self.normal_latitude or self.sphere_latitude
        return not fixed and self.mapping != "whole-earth"

    def assumed_crs(self) -> Any:
        """The CRS in which a bare table is taken to be, or None."""
        from ..crs.base_crs import BaseCrs
        from ..proj.crs import as_crs, geographic_base

        if self.sphere:
            return self._named().source_crs
        if self.base_crs:
            return geographic_base(self.base_crs)
        if self.ellipsoid:
            return as_crs(BaseCrs.of_ellipsoid(parse_ellipsoid(self.ellipsoid)).as_crs())
        return None

    def transformer(self, crs: Any = None, extent: Extent | None = None) -> GaussTransformer:
        """The transformer for input in ``crs``. ``extent`` is in degrees on the input's datum."""
        from ..crs.base_crs import BaseCrs
        from ..proj.crs import geographic_base
        from ..proj.transformer import GaussTransformer

        if self.sphere:
            named = self._named()
            mapping = self._varied(named.sphere)
            return named if mapping is named.sphere else GaussTransformer(mapping, named.source_crs)
        datum = self.base_crs or crs
        base = None if datum is None else geographic_base(datum)
        ellipsoid = None if base is None else BaseCrs.from_wkt(base.to_wkt()).ellipsoid
        return GaussTransformer(self._own(ellipsoid, extent), base)

    def bare_mapping(self, default: str) -> Mapping:
        """The mapping alone, for a command that reads no coordinates."""
        if self.needs_fit and not (self.ellipsoid or self.base_crs or self.central_meridian):
            return self._varied(mapping_of(default))
        if self.sphere and plain_name(self.sphere) in MAPPINGS:
            return self._varied(mapping_of(self.sphere))
        return self.transformer().sphere

    def _named(self) -> GaussTransformer:
        from ..proj.registry import get_transformer

        name = self.sphere or ""
        is_file = os.path.exists(name) or name.lower().endswith(".wkt")
        saved = is_file and plain_name(name) not in MAPPINGS
        if not saved:
            return get_transformer(name)
        if not os.path.isfile(name):
            raise GaussError(f"{name}: there is no such file.")
        from ..files.crs_files import read_crs

        return get_transformer(read_crs(name))

    def _varied(self, named: Mapping) -> Mapping:
        """A named sphere, or another kind of mapping with its parallel and meridian."""
        for flag in (
            "normal_latitude",
            "sphere_latitude",
            "central_meridian",
            "ellipsoid",
            "base_crs",
        ):
            if getattr(self, flag):
                raise GaussError(
                    f"--sphere already fixes what --{flag.replace('_', '-')} would. Leave one out."
                )
        return variant_of(named, self.mapping, self.radius)

    def _own(self, ellipsoid: Ellipsoid | None, extent: Extent | None) -> Mapping:
        ellipsoid = parse_ellipsoid(self.ellipsoid) if self.ellipsoid else ellipsoid
        if self.needs_fit and extent is None:
            raise GaussError("Name a sphere, or give --normal-latitude or --sphere-latitude.")
        if ellipsoid is None:
            raise GaussError("Your own sphere needs --ellipsoid or --base-crs.")
        if self.normal_latitude and self.sphere_latitude:
            raise GaussError("Give --normal-latitude or --sphere-latitude, not both.")
        kind = self.mapping or "gauss"
        meridian, parallel = extent.middle() if extent and self.needs_fit else (0.0, 0.0)
        if self.central_meridian:
            meridian = angle_option("--central-meridian", self.central_meridian, "lon")
        if self.normal_latitude:
            parallel = angle_option("--normal-latitude", self.normal_latitude, "lat")
        if self.sphere_latitude:
            latitude = angle_option("--sphere-latitude", self.sphere_latitude, "lat")
            parallel = parallel_for(kind, ellipsoid, latitude)
        return make_mapping(kind, ellipsoid, parallel, meridian, self.radius)


def parse_ellipsoid(text: str) -> Ellipsoid:
    """A name, or the equatorial radius and the inverse flattening, which is 0 for a sphere."""
    if "," not in text:
        return Ellipsoid.named(text)
    try:
        a, inverse_flattening = map(float, text.split(","))
    except ValueError:
        raise GaussError(
            f"--ellipsoid {text!r}: give a name, or a and 1/f as in 6377397.155,299.1528128."
        ) from None
    return Ellipsoid(a, 1 / inverse_flattening if inverse_flattening else 0.0)
