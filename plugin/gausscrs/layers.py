"""Reading a layer: its features, its columns and its vertices."""

from __future__ import annotations

import functools
import itertools
import math
import os
from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsAbstractGeometryTransformer,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from .compat import (
    KEEP_INVALID_GEOMETRIES,
    LINE_GEOMETRY,
    WKB_NONE,
    WKB_POINT,
    new_field,
    plain_value,
)
from .crs.bad_vertices import bad_vertices
from .errors import GaussError, as_option
from .qgis_crs import known_crs
from .run import Run
from .tables.coordinates import Coordinates, name_header
from .tables.header_row import HeaderTest
from .tables.headers import find_name_column, named_column
from .tables.numbers import quoted, text_of
from .tables.options import TableOptions
from .tables.table import Table
from .typed_files import TypedFile, is_whole

_BATCH = 2000
_NO_OPTIONS = TableOptions()
_FOR_FILES = ("header_row", "no_header", "skip_rows", "layer")

Move = Callable[[np.ndarray, np.ndarray], Any]


class Vertices(NamedTuple):
    """Coordinates, NaN where there is none, and the position of the feature that owns each."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    m: np.ndarray
    owner: np.ndarray

    @classmethod
    def flat(cls, x: np.ndarray, y: np.ndarray) -> Vertices:
        """One for each feature, without Z and M."""
        nothing = np.full(len(x), np.nan)
        return cls(x, y, nothing, nothing, np.arange(len(x)))


class _Reader(QgsAbstractGeometryTransformer):
    """Visits the vertices in the order in which ``_Writer`` does, in curves and collections too."""

    def __init__(self) -> None:
        super().__init__()
        self.values: list[float] = []

    def transformPoint(self, x: float, y: float, z: float, m: float) -> tuple[Any, ...]:
        self.values += x, y, z, m
        return True, x, y, z, m


class _Writer(QgsAbstractGeometryTransformer):
    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        super().__init__()
        self._places = zip(x.tolist(), y.tolist())

    def transformPoint(self, x: float, y: float, z: float, m: float) -> tuple[Any, ...]:
        return (True, *next(self._places), z, m)


def _visited(feature: QgsFeature, visitor: QgsAbstractGeometryTransformer) -> QgsGeometry:
    geometry = feature.geometry()
    shape = geometry.get()
    if shape is not None and not shape.transform(visitor):
        raise GaussError(f"QGIS cannot go through the vertices of feature {feature.id()}.")
    return geometry


class Layer:
    """The features that a parameter selects.

    All are read first, so that a mistake in the last one is found before anything is written.
    """

    def __init__(
        self,
        run: Run,
        name: str,
        until: float,
        options: TableOptions = _NO_OPTIONS,
        is_header: HeaderTest | None = None,
    ) -> None:
        self._run, self._name, self._decimal = run, name, options.decimal
        #: The text file or workbook that the package's reader reads in place of QGIS.
        self.file = TypedFile.at(run.parameters.get(name))
        self.name = quoted(os.path.basename(self.file.path)) if self.file else ""
        #: That of any file which holds the layer.
        self.path = ""
        self._table: Table | None = None
        #: The fields from which a plain table's points were made.
        self.coordinate_headers: tuple[str, ...] = ()
        #: Whether a selection, a filter or a limit leaves features out.
        self.is_part = False
        self._qgis_headers: list[str] = []
        self.fields, self.wkb_type = QgsFields(), WKB_NONE
        self.crs = QgsCoordinateReferenceSystem()
        count, iterator = (0, iter(())) if self.file else run.in_main_thread(self._open)
        if self.file:
            self.label, self.row_word = f"The table {self.name}", "row"
            self.path = self.file.path
            run.files.append((self.path, None))
            self._table = self.file.read(self.name, options, is_header)
            count, iterator = self._table.size, self._rows(self._table)
        else:
            self.label, self.row_word = f"The layer {self.name}", "feature"
            iterator = self._fetched(iterator)
            for option in _FOR_FILES:
                if getattr(options, option) and not self.has_geometry:
                    raise GaussError(
                        f"{self.label} is not a whole text file or workbook, so "
                        f"{as_option(option)} does not apply."
                    )
        self.features = list(run.steps(iterator, count, until))
        self.headers: list[str] = self.fields.names()
        self.passed_over = self._table.passed_over if self._table else 0

    def _open(self) -> tuple[int, Iterator[QgsFeature]]:
        run = self._run
        self._source = source = run.value("Source", self._name)
        if source is None:
            raise GaussError(run.algorithm.invalidSourceError(run.parameters, self._name))
        layer, self._qgis_headers = self._whole("VectorLayer"), source.fields().names()
        stored = "" if layer is None else layer.source()
        self.name = quoted(source.sourceName() or os.path.basename(stored))
        filtered = layer is not None and bool(layer.subsetString())
        self.is_part = filtered or not is_whole(run.parameters.get(self._name))
        if layer is not None and not self.is_part:
            self.file = TypedFile.behind(layer)
        if self.file:
            return 0, iter(())
        self.fields, self.wkb_type = source.fields(), source.wkbType()
        self.crs = known_crs(source.sourceCrs())
        if layer is not None:
            self._note_file(layer)
        if self.is_part and not self.has_geometry and TypedFile.at(self.path):
            run.advice = (
                f" Only a part of {self.name} is used, so its cells are as QGIS reads them. Clear "
                "the selection or the filter to have the file read as it was typed."
            )
        features = source.getFeatures(QgsFeatureRequest(), KEEP_INVALID_GEOMETRIES)
        return source.featureCount(), features

    def _rows(self, table: Table) -> Iterator[QgsFeature]:
        """A typed table's rows as features, whose ids are their numbers in the file."""
        for header in table.columns:
            self.fields.append(new_field(header, "O"))
        for number, *cells in zip(table.rows.tolist(), *table.columns.values()):
            feature = QgsFeature(self.fields, number)
            feature.setAttributes([cell or None for cell in cells])
            yield feature

    def _fetched(self, iterator: Iterator[QgsFeature]) -> Iterator[QgsFeature]:
        """In batches, between which the window stays alive."""
        while batch := self._run.in_main_thread(lambda: list(itertools.islice(iterator, _BATCH))):
            yield from batch
            if len(batch) < _BATCH:
                return

    def __len__(self) -> int:
        return len(self.features)

    @property
    def ids(self) -> list[int]:
        return [feature.id() for feature in self.features]

    @property
    def has_geometry(self) -> bool:
        return self.wkb_type != WKB_NONE

    @property
    def holds_lines(self) -> bool:
        kinds = {self.wkb_type, *(feature.geometry().wkbType() for feature in self.features)}
        return LINE_GEOMETRY in map(QgsWkbTypes.geometryType, kinds)

    def fault(self, position: int, cause: str) -> GaussError:
        return GaussError(f"{self.label}, {self.row_word} {self.features[position].id()}: {cause}")

    # Attributes.

    def column(self, header: str) -> list[Any]:
        index = self.headers.index(header)
        return [plain_value(feature.attribute(index)) for feature in self.features]

    def table(self) -> Table:
        """The attributes, for the package's reader."""
        if self._table is None:
            columns = {header: self.column(header) for header in self.headers}
            self._table = Table(columns, self.name, self.ids, "feature", decimal=self._decimal)
        return self._table

    def chosen_header(self, parameter: str) -> str | None:
        """The field that an optional parameter names.

        The dialog offers QGIS's names, which for a file with a title are not its headers.
        """
        name, known = self._run.text(parameter), self._qgis_headers
        if not self.file:
            return named_column(self.headers, name) if name else None
        table = self.table()
        if name in known and name not in self.headers and len(known) == len(table.form.places):
            name = str(known.index(name) + 1)
        return table.column(name) if name else None

    def name_header(self) -> str | None:
        if self.has_geometry and not self.coordinate_headers:
            return self.chosen_header("NAME_FIELD") or find_name_column(self.headers)
        options = TableOptions(name_column=self.chosen_header("NAME_FIELD"))
        return name_header(self.table(), options, self.coordinate_headers)

    @property
    def is_selection(self) -> bool:
        value = self._run.parameters.get(self._name)
        return (
            isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly
        )

    def unselected(self, header: str) -> set[str]:
        """A field's texts that occur only in features outside the selection."""
        if not self.is_selection:
            return set()
        index = self.headers.index(header)
        every = self._run.in_main_thread(lambda: self._whole("Source").uniqueValues(index))
        return set(map(as_text, every)) - set(map(as_text, self.column(header))) - {""}

    def as_typed_table(self) -> Layer:
        """Skip the empty rows of a typed table, and warn of a wrong encoding."""
        if self.file:
            return self
        texts = [
            "".join(map(as_text, cells))
            for cells in zip(*(self.column(header) for header in self.headers if header != "fid"))
        ]
        if any("\ufffd" in text for text in texts):
            self._run.warn(
                f"{self.label} has letters that QGIS cannot read. Set its encoding under Layer "
                "Properties, Source, or save the file as UTF-8."
            )
        if texts:
            shapeless = [feature.geometry().isEmpty() for feature in self.features]
            self.leave_out(np.array(shapeless) & [not text for text in texts])
        return self

    def leave_out(self, unwanted: np.ndarray) -> None:
        self.features = [feature for feature, out in zip(self.features, unwanted) if not out]
        if self._table is not None:
            self._table.check()
            self._table = self._table.take(~np.asarray(unwanted))
        self.__dict__.pop("vertices", None)

    # Geometries.

    def place(self, found: Coordinates) -> None:
        """Turn the rows of a plain table into points."""
        self.wkb_type, self.coordinate_headers = WKB_POINT, found.columns
        for feature, x, y in zip(self.features, found.x.tolist(), found.y.tolist()):
            if not math.isnan(x + y):
                feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        self.__dict__.pop("vertices", None)

    @functools.cached_property
    def vertices(self) -> Vertices:
        reader, ends = _Reader(), [0]
        for feature in self._run.steps(self.features, len(self), self._run.feedback.progress() + 5):
            _visited(feature, reader)
            ends.append(len(reader.values) // 4)
        x, y, z, m = np.reshape(reader.values, (-1, 4)).T
        return Vertices(x, y, z, m, np.repeat(np.arange(len(self)), np.diff(ends)))

    def points(self) -> Vertices:
        """One for each feature. A multipoint with one member, as many files store it, counts."""
        found = self.vertices
        several = np.flatnonzero(np.bincount(found.owner) > 1)
        if several.size:
            kind = QgsWkbTypes.displayString(self.features[several[0]].geometry().wkbType())
            raise self.fault(several[0], f"a station must be one point, and not a {kind}.")
        points = np.full((4, len(self)), np.nan)
        points[:, found.owner] = found[:4]
        return Vertices(points[0], points[1], points[2], points[3], np.arange(len(self)))

    def apply(self, move: Move, vertices: Vertices) -> Vertices:
        """Move vertices of this layer. An error names the first feature that causes it."""
        try:
            x, y = move(vertices.x, vertices.y)
        except GaussError:
            for at, error in bad_vertices(move, vertices.x, vertices.y):
                raise self.fault(vertices.owner[at], str(error)) from None
            raise
        return vertices._replace(x=x, y=y)

    def geometries_at(self, vertices: Vertices) -> Iterator[QgsGeometry]:
        """The geometries with new x and y for all their vertices, and the same types, Z and M."""
        writer = _Writer(vertices.x, vertices.y)
        return (_visited(feature, writer) for feature in self.features)

    # The layer behind the selection.

    def _whole(self, kind: str) -> Any:
        value = self._run.parameters.get(self._name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return Run(self._run.algorithm, {self._name: value}, self._run.context, None).value(
            kind, self._name
        )

    def _note_file(self, layer: Any) -> None:
        """Remember where the layer is stored, so that no output overwrites it."""
        registry: Any = QgsProviderRegistry.instance()
        parts = registry.decodeUri(layer.providerType(), layer.source())
        if os.path.isfile(parts.get("path") or ""):
            table = parts.get("layerName")
            if not table and layer.providerType() == "ogr":
                provider = layer.dataProvider()
                entries = (
                    text.split(provider.sublayerSeparator()) for text in provider.subLayers()
                )
                number = str(plain_value(parts.get("layerId")) or 0)
                table = next((entry[1] for entry in entries if entry[0] == number), None)
            self.path = parts["path"]
            self._run.files.append((self.path, table or None))


def as_text(value: Any) -> str:
    """An attribute as a name. The number 7.0 is "7", as it is in a field of whole numbers."""
    return text_of(plain_value(value))
