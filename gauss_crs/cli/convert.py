"""``gauss-crs convert``: a file to a sphere, a cone or a grid, and back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import GaussError, counted
from .console import note, progress_bar
from .file_options import ReadOptions, StationOptions, WriteOptions, require_crs
from .sphere_options import AllowBallpark, SphereOptions

if TYPE_CHECKING:
    from ..files.conversion import Way
    from ..files.sources import Source
    from ..proj.grids import Grid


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
        bool,
        typer.Option("--inverse", help="Convert from the sphere or grid back to the ellipsoid."),
    ] = False,
    grid: Annotated[
        str | None,
        typer.Option(
            metavar="CRS", help="Convert to this grid: a code, a WKT file or a sphere's name."
        ),
    ] = None,
    spheres: SphereOptions,
    allow_ballpark: AllowBallpark = False,
    reading: StationOptions,
    writing: WriteOptions,
    out_layer: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The layer to write; by default named as the file."),
    ] = None,
) -> None:
    """Convert a file of any size to a sphere, a cone or a grid, or back.

    A table keeps its columns and gains sphere_lon, sphere_lat and scale, or with --grid easting,
    northing, scale and convergence. Its CRS is saved beside it, so --inverse needs nothing more to
    add lon and lat. If no sphere or grid is given, a sphere is fitted to the middle of the file.
    """
    from ..files.conversion import Conversion
    from ..files.grids import read_grid, table_grid
    from ..files.layers import check_format
    from ..files.safe_io import check_output, is_stream, same_file
    from ..files.table_files import is_table_path
    from ..proj.route import crs_label
    from ..tables.crs_files import crs_file
    from ..tables.headers import listed

    inputs = [*reading.files(source), spheres.sphere, grid]
    check_output(target, inputs)
    check_format(target, converted=not (inverse or grid))
    if reading.bad_rows and same_file(reading.bad_rows, target):
        raise GaussError("The bad rows need a file of their own, apart from the result.")
    plane = read_grid(grid) if grid else None
    if inverse and not (plane or spheres.given):
        plane = table_grid(source, reading.crs)
    if plane:
        opened = _by_grid(source, plane, inverse, spheres, reading, allow_ballpark)
    elif inverse:
        opened = _backward(source, spheres, reading)
    else:
        opened = _forward(source, spheres, reading, allow_ballpark)
    with opened as (rows, way), progress_bar("Converting") as progress:
        conversion = Conversion(rows, way, target, writing.angle_format)
        count = conversion.run(
            layer=out_layer, bad_rows=reading.bad_rows, inputs=inputs, progress=progress
        )
    note(_told(way, spheres.needs_fit))
    for old, new in conversion.renamed.items():
        note(f"The input's column {listed([old])} is kept as {listed([new])}.")
    place = "standard output" if is_stream(target) else target
    added = f", with the new columns {', '.join(conversion.added)}" if conversion.added else ""
    note(f"Wrote {counted(count, 'row')} to {place}{added}.")
    if not inverse and (is_stream(target) or conversion.crs is None):
        needed = "this --grid" if plane else "the options that give this sphere"
        note(f"The result has no CRS, so --inverse will need {needed}.")
    elif is_table_path(target) and not is_stream(target):
        crs = f", {crs_label(conversion.crs)}," if inverse and conversion.crs else ""
        note(f"Its CRS{crs} is in {crs_file(target)}.")


def _told(way: Way, fitted: bool) -> str:
    from ..proj.grid_route import GridRoute
    from ..proj.grids import Grid
    from ..proj.route import Route, crs_label, label

    if isinstance(way, GridRoute):
        return f"To the grid {crs_label(way.grid.crs)}."
    if isinstance(way, Route):
        return (
            f"{'Fitted to the middle of the file:' if fitted else 'To'} {label(way.transformer)}."
        )
    return (
        f"From the grid {crs_label(way.crs)}." if isinstance(way, Grid) else f"From {label(way)}."
    )


@contextmanager
def _by_grid(
    path: str,
    grid: Grid,
    inverse: bool,
    spheres: SphereOptions,
    reading: ReadOptions,
    allow_ballpark: bool,
) -> Iterator[tuple[Source, Way]]:
    from ..proj.grid_route import GridRoute
    from ..proj.route import crs_label

    if spheres.given:
        raise GaussError(
            "A file goes either to a sphere or to a grid. Leave out --grid, or the options of the "
            "sphere. The input's CRS is given with --crs."
        )
    with reading.open(path, assume=grid.crs if inverse else grid.source_crs) as rows:
        require_crs(rows)
        if not inverse:
            yield rows, GridRoute(rows.crs, grid, allow_ballpark=allow_ballpark)
        elif rows.crs and rows.crs.equals(grid.crs, ignore_axis_order=True):
            yield rows, grid
        else:
            raise GaussError(
                f"{rows.label} is in {rows.crs and crs_label(rows.crs)}, not in the grid "
                f"{crs_label(grid.crs)}. --inverse leads from a grid to its own datum."
            )


@contextmanager
def _forward(
    path: str, spheres: SphereOptions, reading: ReadOptions, allow_ballpark: bool
) -> Iterator[tuple[Source, Way]]:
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
) -> Iterator[tuple[Source, Way]]:
    """The file's own CRS names the sphere. Options that were given as well must agree with it."""
    from ..files.crs_files import read_crs
    from ..frames.conversion import transformer_back
    from ..proj.crs import geographic_base, same_datum
    from ..proj.grids import get_grid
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
        if rows.crs and rows.crs.is_projected and not (own or spheres.given or datum):
            yield rows, get_grid(rows.crs)
            return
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
