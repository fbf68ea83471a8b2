"""``gauss-crs sphere``."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from ..errors import GaussError
from ..geodesy.named_spheres import NAMED_SPHERES
from ..tables.angles import format_angle
from ..tables.constants import constants_of
from .console import note, say, show_table
from .sphere_options import SphereOptions


def sphere(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A sphere's name, or a saved WKT file.")
    ] = None,
    *,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.wkt", help="Save the CRS alone, for --sphere or for a GIS."),
    ] = None,
    options: SphereOptions,
) -> None:
    """List the named spheres, or give one's constants, PROJ pipeline and WKT."""
    if name and options.sphere:
        raise GaussError("Name the sphere once.")
    options = dataclasses.replace(options, sphere=name or options.sphere)
    if not (options.given or out):
        return _list()

    from ..files.safe_io import whole_file
    from ..proj.registry import get_crs
    from ..proj.route import crs_label

    transformer = options.transformer()
    if out:
        with whole_file(out, inputs=[options.sphere]) as scratch:
            scratch.write_text(get_crs(transformer).to_wkt(pretty=True) + "\n", encoding="utf-8")
        return None if str(out) == "-" else note(f"Wrote {out}.")
    say(f"{transformer.sphere.title} {transformer.name}".rstrip())
    rows = [("base CRS", crs_label(transformer.source_crs)), *constants_of(transformer.sphere)]
    for label, value in rows:
        say(f"  {label:<36}{value}")
    if transformer.target_crs is None:
        return say("\nPROJ cannot run this mapping exactly, so it has no pipeline and no CRS.")
    say(f"\nPROJ pipeline\n{transformer.definition}")
    say(f"\nWKT\n{transformer.target_crs.to_wkt(pretty=True)}")


def _list() -> None:
    show_table(
        ["name", "used for", "base CRS", "normal parallel", "central meridian", "radius, m"],
        [
            (
                name,
                description,
                base_crs,
                format_angle(named.normal_latitude, decimals=3),
                format_angle(named.central_meridian, decimals=4),
                f"{named.radius:.3f}",
            )
            for name, (named, base_crs, description) in NAMED_SPHERES.items()
        ],
        text_columns=3,
    )
