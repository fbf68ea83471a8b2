"""The parameters that say how a table is typed, and an input that may be a layer or a table."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterCrs

from .crs.area_of_use import check_area
from .errors import GaussError
from .layers import Layer
from .qgis_crs import Definition, Sphere
from .route import station_crs
from .run import Run
from .tables.axes import converted_columns
from .tables.coordinates import describe, read_coordinates, station_header
from .tables.crs_files import crs_file_applies
from .tables.header_row import HeaderTest
from .tables.options import TableOptions
from .typed_files import crs_beside

if TYPE_CHECKING:
    from .algorithms.base import Algorithm

HELP = (
    "The input may also be a plain table, or a text file or workbook as it was typed, with title "
    "rows, decimal commas and angles such as 52°42′2.5″. Give its CRS. The log says how it was "
    "read, and the advanced parameters override every guess."
)


def add_table(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterCrs("CRS", "CRS of a table", optional=True),
        "For input that has no CRS of its own.",
    )
    with algorithm.advanced():
        algorithm.add_choice("ANGLE_UNIT", "Unit of bare angles", None, "By default degrees.")
    add_reading(algorithm)


def add_reading(algorithm: Algorithm) -> None:
    column = "Its header, or its number from 1. For an angle in three columns, as in 2,3,4."
    with algorithm.advanced():
        algorithm.add_text("LON_COLUMN", "Column of longitudes or eastings", column)
        algorithm.add_text("LAT_COLUMN", "Column of latitudes or northings", column)
        algorithm.add_text("PRIME_MERIDIAN", "Prime meridian", "Such as ferro or paris.")
        algorithm.add_choice("DECIMAL", "Decimal mark", None)
        algorithm.add_text("DELIMITER", "Delimiter", "One sign, or tab or space.")
        algorithm.add_text("ENCODING", "Encoding", "Such as cp1250.")
        algorithm.add_count("HEADER_ROW", "Row of the header", 1)
        algorithm.add_flag("NO_HEADER", "The table has no header")
        algorithm.add_count("SKIP_ROWS", "Rows to skip", 0)
        algorithm.add_text("SHEET", "Sheet of a workbook")


def table_options(run: Run) -> TableOptions:
    texts = ("LON_COLUMN", "LAT_COLUMN", "PRIME_MERIDIAN", "ENCODING")
    given: dict[str, Any] = {name.lower(): run.text(name) or None for name in texts}
    given |= {n.lower(): run.value("Int", n) for n in ("HEADER_ROW", "SKIP_ROWS") if run.given(n)}
    return TableOptions(
        angle_unit=run.choice("ANGLE_UNIT") or None,
        decimal=run.choice("DECIMAL") or None,
        delimiter=run.value("String", "DELIMITER") or None,
        no_header=run.flag("NO_HEADER"),
        layer=run.text("SHEET") or None,
        **given,
    )


def other_table(run: Run, name: str, until: float, is_header: HeaderTest, sheet: str = "") -> Layer:
    """A table beside the stations, which shares their encoding and decimal mark."""
    own = table_options(run)
    options = TableOptions(encoding=own.encoding, decimal=own.decimal, layer=sheet or None)
    return Layer(run, name, until, options, is_header).as_typed_table()


def given_crs(run: Run, layer: Layer) -> QgsCoordinateReferenceSystem | None:
    """The layer's own CRS, the parameter's, or that in a file beside a table."""
    given = run.crs("CRS")
    if layer.has_geometry and layer.crs.isValid():
        if given and given != layer.crs:
            raise GaussError(
                f"{layer.label} is in {Definition(layer.crs).name!r}, and not in "
                f"{Definition(given).name!r}. Clear {run.label('CRS')}."
            )
        return layer.crs
    if given is None and layer.path and (given := crs_beside(layer.path)):
        run.tell(f"{layer.label} is in {Definition(given).name}, as the file beside it says.")
    return given


def placed_input(
    run: Run, until: float, sphere: Sphere | None = None, *, on_sphere: bool = False
) -> Layer:
    """The parameter ``INPUT``, in which a table's rows have become points.

    A table of angles without a CRS is taken to lie on the datum of ``sphere``. With ``on_sphere``
    it is read for its coordinates on a sphere or a cone, and needs no CRS.
    """
    options = table_options(run)
    layer = Layer(run, "INPUT", until, options, station_header(options))
    crs, source = given_crs(run, layer), ""
    if layer.has_geometry:
        replace(options, decimal=None).refuse_for_layer(layer.label)
    else:
        table, converted = layer.as_typed_table().table(), converted_columns(layer.headers)
        ours = bool(crs and Sphere.of_crs(crs))
        applies = crs_file_applies(layer.headers, options, is_ours=ours, converted=on_sphere)
        if not (applies or run.crs("CRS")):
            crs, ours = None, False
        if converted and (on_sphere or ours) and not any(options.chosen):
            options = replace(options, lon_column=converted[0], lat_column=converted[1])
        assumed = sphere.datum if sphere and not crs and not on_sphere else None
        crs = assumed.crs if assumed else crs
        record = station_crs(crs).record if crs else None
        found = read_coordinates(
            table, options, record, crs_is_assumed=bool(assumed), wrap=not (on_sphere or ours)
        )
        if not crs and not on_sphere:
            raise GaussError(f"{layer.label} has no CRS. Give {run.label('CRS')}.")
        table.check()
        if assumed:
            run.warn(f"{layer.label} has no CRS, and is taken to be in {assumed}.")
        layer.place(found)
        source = found.source
    layer.crs = crs or QgsCoordinateReferenceSystem()
    run.tell(describe(layer.name, len(layer), layer.passed_over, source, where(layer)))
    return layer


def where(layer: Layer) -> str:
    """The place on Earth in words, with a warning if it lies outside the area of the CRS."""
    if not layer.crs.isValid():
        return ""
    vertices, record = layer.vertices, station_crs(layer.crs).record
    rows = np.array(layer.ids, dtype=int)[vertices.owner]
    return check_area(record, vertices.x, vertices.y, layer.label, rows, layer.row_word)
