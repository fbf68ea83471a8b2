"""All that differs from QGIS 3.22 with Qt 5 to QGIS 4 with Qt 6."""

from __future__ import annotations

import operator
from typing import Any

import qgis.core
from qgis.core import Qgis, QgsFeatureSink, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def _moved(new: str, old: str) -> Any:
    """A member of an enum that moved into the class ``Qgis``, most of them in 3.30 or 3.36."""
    try:
        return operator.attrgetter(new)(Qgis)
    except AttributeError:
        return operator.attrgetter(old)(qgis.core)


def _source_type(name: str) -> Any:
    return _moved(f"ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


def _wkb_type(name: str) -> Any:
    return _moved(f"WkbType.{name}", f"QgsWkbTypes.Type.{name}")


# qgis-stubs lacks the exceptions.
_core: Any = qgis.core
QgsCsException, QgsProcessingException = _core.QgsCsException, _core.QgsProcessingException

ANY_TABLE = _source_type("Vector")
ANY_GEOMETRY = _source_type("VectorAnyGeometry")
POINTS = _source_type("VectorPoint")
LINES = _source_type("VectorLine")
POLYGONS = _source_type("VectorPolygon")

WKB_NONE = _wkb_type("NoGeometry")
WKB_POINT = _wkb_type("Point")
WKB_LINE = _wkb_type("LineString")
WKB_POLYGON = _wkb_type("Polygon")

POINT_GEOMETRY = _moved("GeometryType.Point", "QgsWkbTypes.GeometryType.PointGeometry")
LINE_GEOMETRY = _moved("GeometryType.Line", "QgsWkbTypes.GeometryType.LineGeometry")
WKT2 = _moved("CrsWktVariant.Preferred", "QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED")
ADVANCED = _moved(
    "ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
DOUBLE = _moved("ProcessingNumberParameterType.Double", "QgsProcessingParameterNumber.Type.Double")
INTEGER = _moved(
    "ProcessingNumberParameterType.Integer", "QgsProcessingParameterNumber.Type.Integer"
)
KEEP_INVALID_GEOMETRIES = _moved(
    "ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)

#: By NumPy's letter for the kind of a dtype: the type's name in QMetaType, and in QVariant.
_FIELD_TYPES = {
    "f": ("Double", "Double"),
    "i": ("LongLong", "LongLong"),
    "b": ("Bool", "Bool"),
}


def new_field(name: str, dtype_kind: str) -> QgsField:
    """The field for a NumPy array. What is no number and no truth value is text."""
    new, old = _FIELD_TYPES.get(dtype_kind, ("QString", "String"))
    if Qgis.versionInt() >= 33800:
        return QgsField(name, getattr(QMetaType.Type, new))
    return QgsField(name, getattr(QVariant, old))


def finish(sink: QgsFeatureSink) -> bool:
    """Write what a sink still holds. From QGIS 3.42 on, only ``finalize`` tells of a failure."""
    flushed = sink.flushBuffer()
    if hasattr(sink, "finalize"):
        sink.finalize()
    return flushed


def plain_value(attribute: Any) -> Any:
    """None for NULL, which is an empty QVariant in Qt 5 and None already in Qt 6."""
    return None if isinstance(attribute, QVariant) and attribute.isNull() else attribute
