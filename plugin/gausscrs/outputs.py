"""Writing results, and only to places where they keep their CRS and harm no input."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .compat import WKB_NONE, finish, new_field, plain_value
from .crs.formats import crs_loss
from .errors import GaussError, counted
from .layers import Layer
from .loading import apply_on_loading
from .qgis_crs import Sphere, crs_from
from .run import Run
from .styles import Style
from .tables.headers import kept_names

_MEMORY = "memory"
#: The extensions that the save dialog offers, as they keep the CRS and the fields' names.
LAYER_FORMATS, TABLE_FORMATS = ("gpkg", "fgb"), ("gpkg", "csv", "xlsx", "ods")
_FORMATS = "Write a GeoPackage (.gpkg), FlatGeobuf (.fgb) or a temporary layer."
#: GeoPackage's stand-in for no CRS. Given none at all, QGIS 3.22 takes a GeoPackage or a
#: temporary layer for WGS 84.
_NO_CRS = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'


class Kept(NamedTuple):
    """The attributes that results take over from an input."""

    layer: Layer
    #: For each result, the position of its feature. None if they correspond one to one.
    rows: np.ndarray | None = None
    #: Fields that the results repeat.
    dropped: Collection[str | None] = ()
    #: Fields that must not pass for results, and so get a prefix.
    outdated: Collection[str] = ()


@dataclass
class Output:
    """The features for one of an algorithm's sinks."""

    name: str
    count: int
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    kept: Kept | None = None
    geometries: Iterable[QgsGeometry] | None = None
    wkb_type: Any = WKB_NONE
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    #: Whether the coordinates are those of a sphere or a cone.
    converted: bool = False
    style: Style | None = None


def write(run: Run, *outputs: Output) -> dict[str, Any]:
    """Write the outputs that are asked for, once all are known to be possible.

    On the map, each lies above those that follow it.
    """
    wanted = [(output, driver) for output in outputs if (driver := _checked_driver(run, output))]
    run.progress()
    start, results = run.feedback.progress(), {}
    for done, (output, driver) in enumerate(wanted, 1):
        destination = _write(run, output, driver, start + (100 - start) * done / len(wanted))
        if output.converted and driver != _MEMORY:
            run.in_main_thread(functools.partial(_check_saved_crs, destination, output.crs))
        results[output.name] = destination
    styles = {results[output.name]: output.style for output, _ in wanted}
    run.in_main_thread(lambda: apply_on_loading(run.context, styles))
    return results


def is_table_output(run: Run, name: str) -> bool:
    """Whether an output goes to a format that holds no geometries."""
    return os.path.splitext(_destination(run, name))[1][1:].lower() in TABLE_FORMATS[1:]


def _destination(run: Run, name: str) -> str:
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        formula = value
        value = run.in_main_thread(lambda: formula.valueAsString(run.context.expressionContext()))[
            0
        ]
    return str(plain_value(value) or "")


def _checked_driver(run: Run, output: Output) -> str | None:
    """What will write an output, or None if it is skipped. It decides as Processing does."""
    path, table = _destination(run, output.name), None
    if not path or path == "TEMPORARY_OUTPUT" or path.startswith("memory:"):
        return _MEMORY if path else None
    provider = re.match(r"(\w{3,}):", path)
    if provider and provider[1] != "ogr":
        if output.converted:
            raise GaussError(f"A {provider[1]} table would lose the CRS. {_FORMATS}")
        return provider[1]
    if provider:
        uri = QgsDataSourceUri(path[provider.end() :])
        path, table = uri.database() or path[provider.end() :], uri.table() or None
    driver = QgsVectorFileWriter.driverForExtension(os.path.splitext(path)[1][1:])
    if not driver:
        path, driver = f"{path}.gpkg", "GPKG"

    # GeoJSON holds a CRS by its code alone, and is taken for WGS 84 without one.
    nameless = output.wkb_type != WKB_NONE and not output.crs.authid().startswith("EPSG:")
    loss = "QGIS would write SQLite without the CRS" if driver == "SQLite" else crs_loss(driver)
    if loss and (output.converted or (nameless and driver.startswith("GeoJSON"))):
        raise GaussError(f"Cannot write {path}. {loss}. {_FORMATS}")
    claim(run, output.name, path, table)
    return driver


def claim(run: Run, name: str, path: str, table: str | None = None) -> None:
    """Refuse a place for an output where the run already reads or writes."""
    for other, other_table in run.files:
        apart = table and other_table and table.lower() != other_table.lower()
        if _same_file(path, other) and not apart:
            raise GaussError(
                f"{run.label(name)} would overwrite {path}, which this run also reads or "
                "writes. Choose another file, or a new table in it."
            )
    run.files.append((path, table))


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _write(run: Run, output: Output, driver: str, until: float) -> str:
    fields, rows = _attributes(run, output, driver)
    crs = output.crs
    if driver in ("GPKG", _MEMORY) and output.wkb_type != WKB_NONE and not crs.isValid():
        crs = crs_from(_NO_CRS)
    run.writing = True
    sink, destination = run.value("Sink", output.name, fields, output.wkb_type, crs)
    if sink is None:
        raise GaussError(run.algorithm.invalidSinkError(run.parameters, output.name))
    geometries = itertools.repeat(QgsGeometry()) if output.geometries is None else output.geometries
    dropped = 0
    for attributes, geometry in run.steps(zip(rows, geometries), output.count, until):
        if driver == "FlatGeobuf" and output.wkb_type != WKB_NONE and geometry.isEmpty():
            dropped += 1
            continue
        feature = QgsFeature(fields)
        feature.setAttributes(attributes)
        feature.setGeometry(geometry)
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise GaussError(f"Cannot write {destination}: {sink.lastError()}")
    if not finish(sink):
        raise GaussError(f"Cannot write {destination}: {sink.lastError()}")
    if dropped:
        run.warn(
            f"Left out of {destination}, as FlatGeobuf holds none without coordinates: "
            f"{counted(dropped, 'feature')}. A GeoPackage would keep them."
        )
    return destination


def _check_saved_crs(destination: str, crs: QgsCoordinateReferenceSystem) -> None:
    """GDAL drops or replaces a CRS without a word, and its versions differ."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(destination, "", "ogr", options)
    wanted, saved = Sphere.of_crs(crs), Sphere.of_crs(layer.crs())
    if wanted and layer.isSpatial() and not (saved and saved.is_same(wanted)):
        raise GaussError(
            f"{destination} has not kept the CRS, so do not use it. Write a new GeoPackage."
        )


def _attributes(run: Run, output: Output, driver: str) -> tuple[QgsFields, Iterator[list[Any]]]:
    """The results' columns, and then the input's own."""
    fields = QgsFields()
    for name, values in output.columns.items():
        fields.append(new_field(name, values.dtype.kind))
    columns = [_cells(values) for values in output.columns.values()]
    results = map(list, zip(*columns)) if columns else itertools.repeat([], output.count)
    if output.kept is None:
        return fields, results

    layer, rows, dropped, outdated = output.kept
    headers = [header for header in layer.headers if header not in dropped]
    unfit = [
        header for header in headers if header.lower() == "fid" and not _is_key(output.kept, header)
    ]
    if driver == "GPKG" and output.wkb_type != WKB_NONE:
        unfit += [header for header in headers if header.lower() == "geom"]
    names = kept_names(headers, [*output.columns, *outdated, *unfit])
    for header in unfit:
        run.tell(
            f"The field “{header}” becomes “{names[header]}”, as a GeoPackage needs that name."
        )
    places = [layer.headers.index(header) for header in headers]
    for header, place in zip(headers, places):
        copy = QgsField(layer.fields.at(place))
        copy.setName(names[header])
        fields.append(copy)
    features = layer.features if rows is None else (layer.features[row] for row in rows.tolist())
    given = (feature.attributes() for feature in features)
    return fields, (new + [old[place] for place in places] for new, old in zip(results, given))


def _is_key(kept: Kept, header: str) -> bool:
    """A GeoPackage takes a field 'fid' for its key, and refuses it unless it can be one.

    That holds for a temporary layer too, which the user may save later.
    """
    values = kept.layer.column(header)
    values = values if kept.rows is None else [values[row] for row in kept.rows.tolist()]
    return len(set(values)) == len(values) and all(type(v) is int and v >= 0 for v in values)


def _cells(values: np.ndarray) -> list[Any]:
    """Python's own types, and NULL for NaN."""
    cells = values.astype(object)
    if values.dtype.kind == "f":
        cells[np.isnan(values)] = None
    return cells.tolist()
