"""``gauss-crs compare``."""

from __future__ import annotations

import contextlib
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import GaussError, counted
from ..geodesy.lines.comparison import small_length
from ..geodesy.lines.rules import RULES
from ..tables.angles import format_angle
from .console import note, say, show_table
from .file_options import StationOptions, WriteOptions
from .sphere_options import AllowBallpark, SphereOptions

if TYPE_CHECKING:
    import pandas as pd

    from ..proj.grids import Grid

_MOST_ROWS = 40


def compare(
    source: Annotated[
        str, typer.Argument(metavar="INPUT", help="Stations or lines, or - for standard input.")
    ],
    *,
    method: Annotated[
        str, typer.Option(metavar="NAME", help=f"{', '.join(RULES)}, or all side by side.")
    ] = "quadrature",
    lines: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The sides: a table with from and to, or a line layer."),
    ] = None,
    own_spheres: Annotated[
        bool, typer.Option("--own-spheres", help="Give each line the sphere of its mean latitude.")
    ] = False,
    azimuths_from: Annotated[
        str, typer.Option(metavar="north|south", help="Gauss counts from south through west.")
    ] = "north",
    grid: Annotated[
        str | None,
        typer.Option(metavar="CRS", help="Follow each side from the ground to this grid."),
    ] = None,
    height: Annotated[
        str | None,
        typer.Option(
            metavar="METRES|COLUMN", help="The ground's height above the ellipsoid; by default 0."
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Save all sides as a table or a layer.")
    ] = None,
    report: Annotated[
        str | None, typer.Option(metavar="FILE.html", help="Write a page with maps and figures.")
    ] = None,
    spheres: SphereOptions,
    allow_ballpark: AllowBallpark = False,
    reading: StationOptions,
    writing: WriteOptions,
) -> None:
    """Compute sides on the sphere and compare them with pyproj's geodesics.

    By default the sides are the Delaunay sides of stations, or the segments of lines. If no
    sphere is given, one is fitted to the middle of the input. With --grid each side is shown on the
    ground, the ellipsoid, the sphere and the grid, and the sphere is the grid's own if it has one.
    """
    from ..files.grids import read_grid
    from ..files.layers import check_format
    from ..files.safe_io import check_output, is_stream, same_file, whole_file
    from ..files.sides import read_sides, write_sides
    from ..frames import comparison
    from ..frames.conversion import own_coordinates
    from ..geodesy.mappings.kinds import Extent
    from ..tables.headers import find_name_column

    inputs = [*reading.files(source), lines, spheres.sphere, grid]
    outputs = [path for path in (out, report, reading.bad_rows) if path]
    for position, path in enumerate(outputs):
        check_output(path, inputs)
        if any(path == other or same_file(path, other) for other in outputs[:position]):
            raise GaussError(f"Two results cannot both go to {path}.")
    if out:
        check_format(out, converted=False)

    plane = read_grid(grid) if grid else None
    assumed = spheres.assumed_crs() or (plane.source_crs if plane else None)
    stations = reading.read(source, assume=assumed)
    # A table's index holds its row numbers, which must not pose as the stations' names.
    if not lines and stations.index.min() > 0 and not find_name_column(list(stations.columns)):
        stations.index = [f"row {number}" for number in stations.index]
    sphere = None
    if spheres.given or not plane:
        extent = Extent().add(*own_coordinates(stations)) if spheres.needs_fit else None
        sphere = spheres.transformer(plane.source_crs if plane else stations.crs, extent)
    # The report shows every method, so the chosen one is then taken from among them.
    among_all = bool(report) and method in RULES
    compared = comparison.compare(
        stations,
        sphere,
        lines=read_sides(lines, reading.encoding) if lines else None,
        method="all" if among_all else method,
        own_spheres=own_spheres,
        azimuths_from=azimuths_from,
        allow_ballpark=allow_ballpark,
        grid=plane,
        height=None if height is None else _height(height, list(stations.columns)),
        decimal=reading.table.decimal,
    )
    sides = compared[compared["method"] == method].reset_index(drop=True) if among_all else compared
    page = ""
    if report:
        from ..report import comparison_report

        title = None if is_stream(source) else Path(source).name
        page = comparison_report(compared, title=title)
    if out:
        write_sides(sides, out, writing.angle_format, inputs)
    if report:
        with whole_file(report, inputs=inputs) as scratch:
            scratch.write_text(page, encoding="utf-8")

    aside = any(map(is_stream, outputs))
    by_grid = plane and plane.sphere and not spheres.given
    fitted = ", fitted to the input" if spheres.needs_fit and not (own_spheres or by_grid) else ""
    say(f"{sides.attrs['gauss_crs']['sphere']}{fitted}\n", stderr=aside)
    _show(sides, aside)
    if plane and len(sides):
        _show_stages(sides, plane, aside)
    say(f"\n{comparison.verdict(sides)}", stderr=aside)
    if plane and height is None:
        note("The ground was taken to be the ellipsoid. --height gives its height, or a column.")
    for path in filter(None, (out, report)):
        if not is_stream(path):
            note(f"Wrote {path}.")


def _show(sides: pd.DataFrame, stderr: bool) -> None:
    """One row a side. Of a long list, those that differ most."""
    tables = {
        name: rows.reset_index(drop=True) for name, rows in sides.groupby("method", sort=False)
    }
    if not tables:
        return
    last = list(tables.values())[-1]
    long = len(last) > _MOST_ROWS
    shown = last["length_diff"].abs().nlargest(_MOST_ROWS // 2).index if long else last.index
    tables = {name: rows.loc[shown] for name, rows in tables.items()}
    origin = sides.attrs["gauss_crs"]["azimuths_from"]

    def column(name: str, show: Any, rows: pd.DataFrame = last.loc[shown]) -> list[str]:
        return [show(value) if value == value else "" for value in rows[name]]

    ends = {"from": column("from", str), "to": column("to", str)}
    metres, dms = "{:.6f}".format, functools.partial(format_angle, decimals=5)
    if len(tables) == 1:
        parts = {
            "": {
                "length, m": column("length_gauss", metres),
                "− pyproj": column("length_diff", small_length),
                f"azimuth from {origin}": column("azimuth_gauss", dms),
                "− pyproj, ″": column("azimuth_diff", _seconds),
                "reduction, ″": column("azimuth_reduction", "{:+.5f}".format),
            }
        }
    else:
        parts = {
            "Length by each method, minus pyproj's": {
                "pyproj, m": column("length_geodesic", metres),
                **{name: column("length_diff", small_length, t) for name, t in tables.items()},
            },
            f"\nAzimuth from {origin} by each method, minus pyproj's": {
                "pyproj": column("azimuth_geodesic", dms),
                **{f"{name}, ″": column("azimuth_diff", _seconds, t) for name, t in tables.items()},
            },
        }
    for title, columns in parts.items():
        if title:
            say(title, stderr=stderr)
        cells = {**ends, **columns}
        show_table(list(cells), zip(*cells.values(), strict=True), text_columns=2, stderr=stderr)
    if long:
        say(
            f"These are the {len(shown)} that differ most in length, of "
            f"{counted(len(last), 'side')}. --out saves all.",
            stderr=stderr,
        )


def _show_stages(sides: pd.DataFrame, grid: Grid, stderr: bool) -> None:
    """From the ground to the grid."""
    from ..frames.comparison import axes_in_words, grid_points

    origin = sides.attrs["gauss_crs"]
    sides = sides[sides["method"] == max(sides["method"].unique(), key=list(RULES).index)]
    sides = sides.assign(ppm=(sides["combined_factor"] - 1) * 1e6)
    rows = (
        sides.loc[sides["ppm"].abs().nlargest(_MOST_ROWS // 2).index]
        if len(sides) > _MOST_ROWS
        else sides
    )
    metres, fine = "{:.4f}".format, "{:.6f}".format
    dms = functools.partial(format_angle, decimals=4)

    def step(value: float) -> str:
        return f"{round(value, 4) + 0.0:+.4f}"

    def show(
        title: str, table: pd.DataFrame, names: list[str], *columns: tuple[str, str, Any]
    ) -> None:
        shown = [*((name, name, str) for name in names), *columns]
        cells = [[form(v) if v == v else "" for v in table[key]] for _, key, form in shown]
        say(f"\n{title}", stderr=stderr)
        headers = [header for header, _, _ in shown]
        show_table(headers, zip(*cells, strict=True), text_columns=len(names), stderr=stderr)

    show(
        f"Lengths in metres, from the ground to the grid {origin['grid']}",
        rows,
        ["from", "to"],
        ("ground", "length_ground", metres),
        ("reduction", "height_reduction", step),
        ("ellipsoid", "length_gauss", metres),
        ("reduction", "length_reduction", step),
        ("sphere", "length_sphere", metres),
        ("reduction", "grid_reduction", step),
        ("grid", "length_grid", metres),
        ("in all, ppm", "ppm", "{:+.2f}".format),
    )
    show(
        f"Bearings from {origin['azimuths_from']}: grid = ellipsoid − convergence + arc-to-chord",
        rows,
        ["from", "to"],
        ("ellipsoid", "azimuth_gauss", dms),
        ("reduction, ″", "azimuth_reduction", step),
        ("sphere", "azimuth_sphere", dms),
        ("convergence", "convergence", dms),
        ("arc-to-chord, ″", "arc_to_chord", step),
        ("grid", "grid_bearing", dms),
    )
    theirs = [(f"{axis} by PROJ", f"{axis}_proj", fine) for axis in "xy" if grid.sphere]
    show(
        f"Grid coordinates: {axes_in_words(grid)}",
        grid_points(rows),
        ["name"],
        ("x", "x", fine),
        ("y", "y", fine),
        *theirs,
    )
    if len(rows) < len(sides):
        say(f"These are the {len(rows)} sides whose length changes most in ppm.", stderr=stderr)


def _height(text: str, columns: list[str]) -> float | str:
    """Metres, or else the name of a column."""
    from ..tables.headers import named_column

    try:
        return float(text)
    except ValueError:
        with contextlib.suppress(GaussError):
            return named_column(columns, text)
        return text  # The comparison says what is wrong with it.


def _seconds(arcseconds: float) -> str:
    return f"{arcseconds:+.8f}"
