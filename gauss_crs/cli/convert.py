"""``gauss-crs convert``: a file to a sphere or a cone, and back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import GaussError, counted
from .console import note, progress_bar
from .file_options import ReadOptions, WriteOptions, require_crs
from .sphere_options import AllowBallpark, SphereOptions

if TYPE_CHECKING:
    from ..files.sources import Source
    from ..proj.route import Route
    from ..proj.transformer import GaussTransformer


def convert(
    source: Annotated[
        str, typer.Argument(metavar="INPUT", help="A table or a layer, or - for standard input.")
    ],
    target: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT", help=".csv, .tsv, .xlsx, .gpkg, .parquet, .fgb, or - to print CSV."
        ),
    ],
    *,
    inverse: Annotated[
        bool, typer.Option("--inverse", help="Convert from the sphere back to the ellipsoid.")
    ] = False,
    spheres: SphereOptions,
    allow_ballpark: AllowBallpark = False,
    reading: ReadOptions,
    writing: WriteOptions,
    out_layer: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The layer to write; by default named as the file."),
    ] = None,
) -> None:
    """Convert a file of any size to a sphere or a cone, or back.

    A table keeps its columns and gains sphere_lon, sphere_lat and scale. Its CRS is saved beside
    it, so --inverse needs nothing more to add lon and lat. If no sphere is given, one is fitted
    to the middle of the file.
    """
    from ..files.conversion import Conversion
    from ..files.crs_files import crs_file
    from ..files.layers import check_format
    from ..files.safe_io import check_output, is_stream, same_file
    from ..files.table_writers import is_table_path
    from ..proj.route import crs_label, label
    from ..tables.headers import listed

    inputs = [*reading.files(source), spheres.sphere]
    check_output(target, inputs)
    check_format(target, converted=not inverse)
    if reading.bad_rows and same_file(reading.bad_rows, target):
        raise GaussError("The bad rows need a file of their own, apart from the result.")
    opened = (
        _backward(source, spheres, reading)
        if inverse
        else _forward(source, spheres, reading, allow_ballpark)
    )
    with opened as (rows, way), progress_bar("Converting") as progress:
        conversion = Conversion(rows, way, target, writing.angle_format)
        count = conversion.run(
            layer=out_layer, bad_rows=reading.bad_rows, inputs=inputs, progress=progress
        )
    transformer = conversion.transformer
    fitted = "Fitted to the middle of the file:" if spheres.needs_fit else "To"
    note(f"{'From' if inverse else fitted} {label(transformer)}.")
    for old, new in conversion.renamed.items():
        note(f"The input's column {listed([old])} is kept as {listed([new])}.")
    place = "standard output" if is_stream(target) else target
    added = f", with the new columns {', '.join(conversion.added)}" if conversion.added else ""
    note(f"Wrote {counted(count, 'row')} to {place}{added}.")
    if not inverse and (is_stream(target) or transformer.target_crs is None):
        note("The result has no CRS, so --inverse will need the options that give this sphere.")
    elif is_table_path(target) and not is_stream(target):
        crs = f", {crs_label(transformer.source_crs)}," if inverse else ""
        note(f"Its CRS{crs} is in {crs_file(target)}.")


@contextmanager
def _forward(
    path: str, spheres: SphereOptions, reading: ReadOptions, allow_ballpark: bool
) -> Iterator[tuple[Source, Route]]:
    from ..files.conversion import extent_of
    from ..proj.route import Route, source_crs

    with reading.open(path, assume=spheres.assumed_crs()) as rows:
        require_crs(rows)
        crs, extent = source_crs(rows.crs), None
        if spheres.needs_fit:
            with progress_bar("Finding the middle") as progress:
                extent = extent_of(rows, skip_bad_rows=bool(reading.bad_rows), progress=progress)
        yield rows, Route(crs, spheres.transformer(crs, extent), allow_ballpark=allow_ballpark)


@contextmanager
def _backward(
    path: str, spheres: SphereOptions, reading: ReadOptions
) -> Iterator[tuple[Source, GaussTransformer]]:
    """The file's own CRS names the sphere. Options that were given as well must agree with it."""
    from ..files.crs_files import read_crs
    from ..frames.conversion import transformer_back
    from ..proj.crs import geographic_base, same_datum
    from ..proj.registry import transformer_of
    from ..proj.route import crs_label, label

    datum = read_crs(reading.crs) if reading.crs else None
    if transformer_of(datum):
        datum = None
    else:  # As on the way there, --crs then gives the datum of a sphere of the user's own.
        reading = replace(reading, crs=None)
    complete = not spheres.needs_fit and (datum or spheres.assumed_crs())
    given = spheres.transformer(datum) if complete else None
    with reading.open(path, assume=given.target_crs if given else None, converted=True) as rows:
        own = transformer_of(rows.crs)
        if own and not given and not spheres.needs_fit:
            given = spheres.transformer(own.source_crs)
        if rows.crs is None and not given:
            raise GaussError(
                f"{rows.label} has no CRS. Say which sphere it lies on, with --sphere, or with "
                "--normal-latitude and --base-crs."
            )
        transformer = transformer_back(rows.crs, given)
        if spheres.mapping not in (None, transformer.sphere.kind):
            raise GaussError(f"{rows.label} lies on {label(transformer)}. Leave --mapping out.")
        if datum and not same_datum(geographic_base(datum), transformer.source_crs):
            raise GaussError(
                f"--inverse leads to the sphere's base CRS, {crs_label(transformer.source_crs)}, "
                f"and not to {crs_label(datum)}. Leave --crs out."
            )
        yield rows, transformer
