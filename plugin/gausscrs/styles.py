"""How results look once Processing has loaded them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsConditionalStyle,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontMetrics

Style = Callable[[QgsVectorLayer], None]

_INK, _BLUE, _RED = "#22303c", "#2166ac", "#d7191c"
#: The classes are the same for every run, so that two methods can be compared by eye.
_DIFFERENCES = (
    (1e-8, "up to 10 nm", "#2c7bb6"),
    (1e-6, "10 nm to 1 µm", "#00a6a6"),
    (1e-4, "1 µm to 0.1 mm", "#c9b400"),
    (1e-2, "0.1 mm to 1 cm", "#f07c00"),
    (1e9, "over 1 cm", _RED),
)
_LOW_TO_HIGH = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d8c700")
_SHRUNK_TO_STRETCHED = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")


def differences(layer: QgsVectorLayer) -> None:
    """Sides by the size of their difference in length."""
    ranges, lower = [], 0.0
    for rank, (upper, label, colour) in enumerate(_DIFFERENCES):
        ranges.append(QgsRendererRange(lower, upper, _line(colour, 0.4 + 0.15 * rank), label))
        lower = upper
    layer.setRenderer(QgsGraduatedSymbolRenderer(f"abs({_column(layer, 'length_diff')})", ranges))


def scale_errors(largest: float) -> Style:
    """Indicatrices from blue through white to red, for errors within ± ``largest`` ppm."""

    def style(layer: QgsVectorLayer) -> None:
        limits = (np.linspace(-1.001, 1.001, len(_SHRUNK_TO_STRETCHED) + 1) * largest).tolist()
        ranges = [
            QgsRendererRange(low, high, _fill(colour, _INK, 150), f"{low:+.3g} to {high:+.3g} ppm")
            for low, high, colour in zip(limits, limits[1:], _SHRUNK_TO_STRETCHED)
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(_column(layer, "scale_error_ppm"), ranges))

    return style


def combined_factors(factors: np.ndarray) -> Style:
    """Sides by their change of length from the ground to the grid."""

    def style(layer: QgsVectorLayer) -> None:
        ppm = (factors - 1) * 1e6
        count = len(_LOW_TO_HIGH) if np.ptp(ppm) > 0.5 else 1
        limits = np.linspace(ppm.min() - 0.01, ppm.max() + 0.01, count + 1).tolist()
        ranges = [
            QgsRendererRange(low, high, _line(colour, 0.7), f"{low:+.1f} to {high:+.1f} ppm")
            for low, high, colour in zip(limits, limits[1:], _LOW_TO_HIGH)
        ]
        measure = f"({_column(layer, 'combined_factor')} - 1) * 1e6"
        layer.setRenderer(QgsGraduatedSymbolRenderer(measure, ranges))

    return style


def stations(layer: QgsVectorLayer) -> None:
    fixed = _is_true(layer, "fixed")
    marker: Any = QgsMarkerSymbol.createSimple
    triangle = marker({"name": "equilateral_triangle", "size": "4.4", "color": _INK})
    dot = marker({"name": "circle", "size": "1.4", "color": "white", "outline_color": _INK})
    _set_rules(layer, [("Fixed", fixed, triangle), ("Adjusted", f"NOT {fixed}", dot)])
    text = QgsTextFormat()
    text.setSize(8)
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.dist = "name", 1.2
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def sides(label: str) -> Style:
    """``label`` is for those along which an outlier looks."""

    def style(layer: QgsVectorLayer) -> None:
        outlier = _is_true(layer, "outlier")
        sound = ("Observed", f"NOT {outlier}", _line("#8a949c", 0.25))
        _set_rules(layer, [sound, (label, outlier, _line(_RED, 1.1))])

    return style


def ellipses(label: str) -> Style:
    """The legend tells the confidence and the enlargement."""
    return lambda layer: _set_rules(layer, [(label, "", _fill(_BLUE, _BLUE, 70))])


def observations(decimals: dict[str, int]) -> Style:
    """The attribute table has the worst row first, outliers in red, and so many decimals."""

    def style(layer: QgsVectorLayer) -> None:
        _mark_outliers(layer)
        limits = {"Min": -1e300, "Max": 1e300, "AllowNull": True, "Style": "SpinBox"}
        for name, places in decimals.items():
            widget = QgsEditorWidgetSetup("Range", {"Precision": places, **limits})
            layer.setEditorWidgetSetup(layer.fields().indexOf(name), widget)
        table, font = layer.attributeTableConfig(), QFontMetrics(QFont())
        for index, column in enumerate(table.columns()):
            if len(column.name or "") > 12:
                table.setColumnWidth(index, font.horizontalAdvance(column.name) + 24)
        table.setSortExpression(f"-coalesce(abs({_column(layer, 'standardized_residual')}), 0)")
        layer.setAttributeTableConfig(table)

    return style


def _mark_outliers(layer: Any) -> None:
    marked = QgsConditionalStyle(_is_true(layer, "outlier"))
    marked.setName("Outlier")
    marked.setBackgroundColor(QColor("#f8c9c4"))
    marked.setTextColor(QColor(_INK))
    layer.conditionalStyles().setRowStyles([marked])


def _column(layer: QgsVectorLayer, name: str) -> str:
    """A Shapefile cuts names to ten letters."""
    return QgsExpression.quotedColumnRef(name if name in layer.fields().names() else name[:10])


def _is_true(layer: QgsVectorLayer, name: str) -> str:
    """Formats without a type for truth values store a number or a word."""
    return f"(lower({_column(layer, name)}) IN ('true', '1'))"


def _line(colour: str, millimetres: float) -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(millimetres)})


def _fill(colour: str, outline: str, alpha: int) -> Any:
    """The map shows through, by an alpha below 255."""
    red, green, blue, _ = QColor(colour).getRgb()
    inside = f"{red},{green},{blue},{alpha}"
    return QgsFillSymbol.createSimple({"color": inside, "outline_color": outline})


def _set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, str, QgsSymbol]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
