"""The menu "Gauss CRS": the algorithms, the sample network and the help."""

from __future__ import annotations

import functools
import importlib
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMenu

from .help_window import HelpWindow
from .qgis_crs import crs_from

_SAMPLE = Path(__file__).with_name("sample")
_TABLES = ("observations", "stations")
#: The sample's datum, and a conformal map of it, on which the ellipses have their true shapes.
_SAMPLE_CRS, _SAMPLE_MAP = "EPSG:4314", "EPSG:31467"


class Menu:
    def __init__(self, order: list[str]) -> None:
        self._iface: Any = qgis.utils.iface
        self._window: Any = self._iface.mainWindow()
        self._help: HelpWindow | None = None
        self._dialogs: list[Any] = []
        self._menu: Any = QMenu("&Gauss CRS", self._window)
        self._menu.setToolTipsVisible(True)
        for name in order:
            algorithm = _algorithm(name)
            action = self._add(f"{algorithm.displayName()}…", self._open, name, {})
            action.setIcon(algorithm.icon())
            action.setToolTip(algorithm.shortDescription())
        self._menu.addSeparator()
        self._add("Load the sample network", self._load_sample)
        self._add("Help", self._show_help)
        last: Any = self._iface.firstRightStandardMenu()
        self._window.menuBar().insertMenu(last.menuAction(), self._menu)

    def remove(self) -> None:
        for window in filter(None, [self._help, *self._dialogs]):
            window.close()
        self._window.menuBar().removeAction(self._menu.menuAction())
        self._menu.deleteLater()

    def _add(self, label: str, function: Any, *arguments: Any) -> Any:
        action = self._menu.addAction(label)
        action.triggered.connect(lambda _checked=False: function(*arguments))
        return action

    def _open(self, name: str, parameters: dict[str, Any]) -> Any:
        algorithm = _algorithm(name)
        available, reason = algorithm.canExecute()
        if not qgis.utils.isPluginLoaded("processing"):
            available, reason = False, "Switch on the plugin Processing, in the plugin manager."
        if not available:
            messages: Any = self._iface.messageBar()
            messages.pushWarning("Gauss CRS", reason)
            return None
        processing = importlib.import_module("processing")
        dialog = processing.createAlgorithmDialog(algorithm.id(), parameters)
        # A dialog's Python half must live as long as its window does.
        self._dialogs.append(dialog)
        dialog.destroyed.connect(functools.partial(self._forget, id(dialog)))
        dialog.show()
        return dialog

    def _forget(self, identity: int, *_: Any) -> None:
        self._dialogs = [dialog for dialog in self._dialogs if id(dialog) != identity]

    def _load_sample(self) -> None:
        """Load the two tables, and open the adjustment with them, ready to run."""
        project: Any = QgsProject.instance()
        empty = not any(layer.isSpatial() for layer in project.mapLayers().values())
        tables = {name.upper(): _sample_table(project, name) for name in _TABLES}
        dialog = self._open("adjust", {**tables, "CRS": _SAMPLE_CRS})
        if dialog and empty:
            project.setCrs(crs_from(_SAMPLE_MAP), True)
            # And again later, as QGIS gives an empty project the CRS of its first layer.
            dialog.algorithmFinished.connect(lambda *_: QTimer.singleShot(0, self._show_sample))

    def _show_sample(self) -> None:
        project: Any = QgsProject.instance()
        if project.crs().authid() == _SAMPLE_CRS:
            project.setCrs(crs_from(_SAMPLE_MAP), True)
            self._iface.zoomFull()

    def _show_help(self) -> None:
        self._help = self._help or HelpWindow(self._window)
        self._help.show()
        self._help.raise_()


def _algorithm(name: str) -> Any:
    registry: Any = QgsApplication.processingRegistry()
    return registry.algorithmById(f"gausscrs:{name}")


def _sample_table(project: QgsProject, name: str) -> str:
    """The id of its layer, which is added unless it is there."""
    path = str(_SAMPLE / f"{name}.csv")
    layer: Any = next((old for old in project.mapLayers().values() if old.source() == path), None)
    if layer is None:
        layer = project.addMapLayer(QgsVectorLayer(path, f"Simulated {name}", "ogr"))
        layer.setReadOnly(True)
    return layer.id()
