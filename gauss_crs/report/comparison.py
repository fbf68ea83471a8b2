"""The report of a comparison with geodesics."""

from __future__ import annotations

from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd

from ..errors import counted
from ..frames.comparison import axes_in_words, grid_points, grid_used, sphere_used, verdict
from ..geodesy.lines.comparison import small_length
from ..tables.constants import constants_of
from . import page
from .comparison_figures import (
    MOST_LINES,
    WORST_LINES,
    by_method,
    ends_of,
    plot_errors,
    plot_scale,
    plot_sides,
)
from .grid_figures import plot_combined_scale
from .page import Column

_MORE_COLUMNS = ("length_gauss", "length_reduction", "azimuth_gauss", "azimuth_reduction")
_METHODS = {
    "none": "the great circle as it is",
    "gauss": "Gauss's rule, from both ends",
    "frischauf": "Frischauf's rule, from the ends and the middle",
    "quadrature": "integrated along the line",
}


def comparison_report(sides: gpd.GeoDataFrame, *, title: str | None = None) -> str:
    """One self-contained HTML page on the result of ``.gauss.compare()``. Save it as UTF-8.

    Parameters
    ----------
    sides : geopandas.GeoDataFrame
        The comparison. With a grid, the page also shows each stage and maps the combined scale.
    title : str, optional
        Names the survey or its file.

    Returns
    -------
    str

    Examples
    --------
    >>> points = gpd.GeoSeries.from_xy([5.0, 6.0], [52.0, 53.0], crs="EPSG:4289")
    >>> "From the ground to the grid" in comparison_report(points.gauss.compare(grid=28992))
    True
    """
    tables = by_method(sides, _MORE_COLUMNS)
    origin = sides.attrs.get("gauss_crs", {})
    sphere = sphere_used(sides)
    content: dict[str, Any] = {
        "title": title,
        "verdict": verdict(sides),
        "notes": [*origin.get("datum_shifts", []), *_left_out(sides)],
        "sphere": origin.get("sphere"),
        "constants": constants_of(sphere) if sphere else [],
        "method": next(reversed(tables), None),
    }
    if not tables:
        return page.render("comparison.html", **content)

    best = tables[content["method"]]
    content |= {
        "methods": _method_table(tables),
        "sides": _side_table(best, origin.get("azimuths_from", "north")),
        "errors": [
            page.picture(
                partial(plot_errors, sides, quantity=quantity),
                f"Each method's difference in {quantity} against the length of the side",
                (5.4, 4.2),
            )
            for quantity in ("length", "azimuth")
        ],
        "worst_lines": WORST_LINES if len(best) > MOST_LINES else None,
    }
    latitudes = None
    if isinstance(sides, gpd.GeoDataFrame):
        content["map"] = page.picture(partial(plot_sides, best), "Map of the sides", (10.8, 7))
        lat = ends_of(best)[..., 1]
        if lat.size and sides.crs and sides.crs.axis_info[0].unit_name == "degree":
            latitudes = lat.min(), lat.max()
    if sphere:
        draw = partial(plot_scale, sphere, latitudes=latitudes)
        content["scale"] = page.picture(draw, "Scale error against latitude", (10.8, 3.6))
    if grid := grid_used(sides):
        content["grid"] = {
            "name": origin["grid"],
            "axes": axes_in_words(grid),
            **_grid_tables(best, grid.sphere is not None),
        }
        if isinstance(sides, gpd.GeoDataFrame):
            draw = partial(plot_combined_scale, best.to_crs(grid.source_crs), grid)
            content["grid"]["map"] = page.picture(draw, "Map of the combined scale", (10.8, 7))
    return page.render("comparison.html", **content)


def _left_out(sides: pd.DataFrame) -> list[str]:
    methods = sides.loc[sides["length_diff"].isna(), "method"]
    if methods.empty:
        return []
    count = int(methods.value_counts().max())
    return [f"{counted(count, 'side')} could not be compared, for want of coordinates."]


def _seconds(value: float) -> str:
    return f"{value:.2g}″"


def _method_table(tables: dict[str, pd.DataFrame]) -> page.Table:
    rows = []
    for method, sides in tables.items():
        row = {"method": method, "what": _METHODS[method], "count": len(sides)}
        for quantity in ("length", "azimuth"):
            sizes = sides[f"{quantity}_diff"].abs()
            row |= {f"{quantity}_median": sizes.median(), f"{quantity}_largest": sizes.max()}
        rows.append(row)
    columns = [
        page.text("method", "method"),
        page.text("", "what"),
        Column("sides", lambda row: f"{row['count']:,}"),
        Column("length, median", lambda row: small_length(row["length_median"])),
        Column("length, largest", lambda row: small_length(row["length_largest"])),
        Column("azimuth, median", lambda row: _seconds(row["azimuth_median"])),
        Column("azimuth, largest", lambda row: _seconds(row["azimuth_largest"])),
    ]
    return page.table(pd.DataFrame(rows), columns)


def _side_table(sides: pd.DataFrame, azimuths_from: str) -> page.Table:
    columns = [
        page.text("from", "from"),
        page.text("to", "to"),
        page.number("length, m", "length_gauss", 4),
        page.number("reduction, mm", "length_reduction", 3, factor=1000),
        Column("difference", lambda row: small_length(row["length_diff"])),
        page.angle(f"azimuth from {azimuths_from}", "azimuth_gauss", 5, period=360),
        page.number("reduction, ″", "azimuth_reduction", 5),
        Column("difference", lambda row: _seconds(row["azimuth_diff"])),
    ]
    rank = sides["length_diff"], "with the largest difference in length, worst first"
    return page.table(sides, columns, rank=rank)


def _grid_tables(sides: pd.DataFrame, ours: bool) -> dict[str, page.Table]:
    """``ours`` says that the grid's coordinates are not PROJ's own."""
    sides = sides.assign(ppm=(sides["combined_factor"] - 1) * 1e6)
    ends = [page.text("from", "from"), page.text("to", "to")]
    lengths = [
        page.number("height, m", "height", 1),
        page.number("ground, m", "length_ground", 4),
        page.number("reduction, mm", "height_reduction", 1, factor=1000),
        page.number("ellipsoid, m", "length_gauss", 4),
        page.number("reduction, mm", "length_reduction", 1, factor=1000),
        page.number("sphere, m", "length_sphere", 4),
        page.number("reduction, mm", "grid_reduction", 1, factor=1000),
        page.number("grid, m", "length_grid", 4),
        page.number("in all, ppm", "ppm", 2),
    ]
    bearings = [
        page.angle("ellipsoid", "azimuth_gauss", 4, period=360),
        page.number("reduction, ″", "azimuth_reduction", 4),
        page.angle("sphere", "azimuth_sphere", 4, period=360),
        page.angle("convergence", "convergence", 4),
        page.number("arc-to-chord, ″", "arc_to_chord", 4),
        page.angle("grid", "grid_bearing", 4, period=360),
        page.number("arc-to-chord at the far end, ″", "back_arc_to_chord", 4),
    ]
    coordinates = [page.text("station", "name"), page.number("x", "x", 6), page.number("y", "y", 6)]
    if ours:
        coordinates += [page.number(f"{axis} by PROJ", f"{axis}_proj", 6) for axis in "xy"]
    rank = sides["ppm"], "with the largest combined scale"
    return {
        "lengths": page.table(sides, ends + lengths, rank=rank),
        "bearings": page.table(sides, ends + bearings, rank=rank),
        "coordinates": page.table(grid_points(sides), coordinates),
    }
