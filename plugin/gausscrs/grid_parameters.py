"""The parameters that choose a grid, and the heights from which lengths are reduced to it."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsProcessingOutputString, QgsProcessingParameterCrs, QgsWkbTypes

from . import choices
from .errors import GaussError
from .geodesy.mappings.kinds import Extent
from .layers import Layer, Vertices
from .qgis_crs import Datum, Definition, Sphere, source_definition
from .qgis_grids import Grid
from .route import ToBase, off_the_sphere, station_crs
from .run import Run
from .tables.units import ground_heights

if TYPE_CHECKING:
    from .algorithms.base import Algorithm

HELP = (
    "Pick a national grid, or give any conformal CRS such as UTM. With neither, it is the input's "
    "own grid, or the national grid of its datum, or else its UTM zone. The log says which."
)
HEIGHT_HELP = (
    "Heights count from the ellipsoid: one for all, or a field, or else the layer's Z. Ten "
    "metres change a length by 1.6 ppm, so add the geoid's height to one above the sea."
)


def add_grid(algorithm: Algorithm, source: str) -> None:
    algorithm.add_choice("GRID", "Grid", choices.OWN)
    algorithm.add(QgsProcessingParameterCrs("GRID_CRS", "Or the grid of a CRS", optional=True))
    algorithm.add_number("HEIGHT", "Height in metres", None, "Above the ellipsoid.")
    algorithm.add_field(
        "HEIGHT_FIELD", "Or a field of heights", source, "In the unit of its header or the CRS."
    )
    algorithm.add_result(QgsProcessingOutputString("GRID_USED", "Grid used"))


def chosen_grid(run: Run) -> Grid | None:
    name, crs = run.choice("GRID"), run.crs("GRID_CRS")
    if name != choices.OWN and crs:
        raise GaussError(f"Give {run.label('GRID')} or {run.label('GRID_CRS')}, not both.")
    return Grid.of_crs(crs) if crs else None if name == choices.OWN else Grid.named(name)


def usual_grid(run: Run, layer: Layer, places: Vertices) -> Grid:
    """The layer's own grid, the national grid of its sphere or datum, or its UTM zone."""
    if layer.crs.isValid() and Definition(layer.crs).projected:
        with contextlib.suppress(GaussError):  # It is not conformal.
            return Grid.of_crs(layer.crs)
    crs, places = off_the_sphere(layer, places)
    to_own = ToBase(run, source_definition(crs, layer.label))
    for name in list(choices.GRIDS)[1:]:
        if Sphere.named(name).datum.is_same(Datum.under(crs)):
            return Grid.named(name)
    return Grid.utm(to_own.datum, *Extent().add(*layer.apply(to_own, places)[:2]).middle())


def heights(run: Run, layer: Layer, places: Vertices) -> np.ndarray | None:
    """Metres for each of a layer's places, NaN where one is missing. None if none are given."""
    number, header = run.number("HEIGHT"), layer.chosen_header("HEIGHT_FIELD")
    if number is not None and header:
        raise GaussError(f"Give {run.label('HEIGHT')} or {run.label('HEIGHT_FIELD')}, not both.")
    if header:
        table = layer.table()
        values = ground_heights(table, header, station_crs(layer.crs).height_unit)
        table.check()
        return values[places.owner]
    if number is not None:
        return np.full(len(places.x), number)
    if not QgsWkbTypes.hasZ(layer.wkb_type):
        return None
    unit = station_crs(layer.crs).height_unit
    run.tell(f"Heights: the layer's Z, in {'metres' if unit == 1 else f'units of {unit:.7g} m'}.")
    return places.z * unit


def report(run: Run, grid: Grid) -> dict[str, str]:
    """Say which grid was used, in the log and as a result."""
    run.tell(f"Grid: {grid}.")
    return {"GRID_USED": str(grid)}
