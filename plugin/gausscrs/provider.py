"""The Processing provider, and the plugin that registers it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.add_crs import AddCrs
from .algorithms.adjust import Adjust
from .algorithms.compare import Compare
from .algorithms.distortion import Distortion
from .algorithms.to_ellipsoid import ToEllipsoid
from .algorithms.to_sphere import ToSphere


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gausscrs"

    def name(self) -> str:
        return "Gauss CRS"

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def defaultVectorFileExtension(self, hasGeometry: bool = True) -> str:
        """The user's own default may be a format that loses a sphere's CRS."""
        return "gpkg"

    def loadAlgorithms(self) -> None:
        for algorithm in (ToSphere, ToEllipsoid, Compare, Distortion, Adjust, AddCrs):
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """``qgis_process`` calls only this, and the desktop only ``initGui``."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
