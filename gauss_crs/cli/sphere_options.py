"""The options that choose or define a sphere."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..crs.base_crs import BaseCrs
from ..crs.sphere_choice import SphereChoice
from ..errors import GaussError
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.mappings.base import Mapping
from ..geodesy.mappings.kinds import KINDS, Extent
from ..geodesy.named_spheres import MAPPINGS, NAMED_SPHERES, mapping_of, plain_name
from .flags import as_flag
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
        str | None, option("NAME|FILE", f"{', '.join(NAMED_SPHERES)}, a grid's CRS, or a WKT file.")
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
        return not self.sphere and self._choice.needs_fit

    @property
    def _choice(self) -> SphereChoice:
        def angle(name: str, axis: str) -> float | None:
            text = getattr(self, name)
            return angle_option(as_flag(name), text, axis) if text else None

        parallels = angle("normal_latitude", "lat"), angle("sphere_latitude", "lat")
        return SphereChoice(self.mapping, *parallels, angle("central_meridian", "lon"), self.radius)

    def assumed_crs(self) -> Any:
        """The CRS in which a bare table is taken to be, or None."""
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
        from ..proj.crs import as_crs, datum_of
        from ..proj.transformer import GaussTransformer

        if self.sphere:
            named = self._named()
            mapping = self._varied(named.sphere)
            return named if mapping is named.sphere else GaussTransformer(mapping, named.source_crs)
        datum = self.base_crs or crs
        ellipsoid = None if datum is None else BaseCrs.from_wkt(as_crs(datum).to_wkt()).ellipsoid
        mapping = self._own(ellipsoid, extent)
        near = extent.middle() if extent and self.needs_fit else None
        return GaussTransformer(mapping, None if datum is None else datum_of(datum, near))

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
        also_given = [name for name in ("ellipsoid", "base_crs") if getattr(self, name)]
        return self._choice.varied(named, also_given)

    def _own(self, ellipsoid: Ellipsoid | None, extent: Extent | None) -> Mapping:
        ellipsoid = parse_ellipsoid(self.ellipsoid) if self.ellipsoid else ellipsoid
        if ellipsoid is None and not self.needs_fit:
            raise GaussError("Your own sphere needs --ellipsoid or --base-crs.")
        return self._choice.mapping(ellipsoid, (lambda: extent) if extent else None)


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
