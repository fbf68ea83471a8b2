"""The Processing provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.add_crs import AddCrs
from .algorithms.adjust import Adjust
from .algorithms.compare import Compare
from .algorithms.distortion import Distortion
from .algorithms.reduce import Reduce
from .algorithms.to_ellipsoid import ToEllipsoid
from .algorithms.to_grid import ToGrid
from .algorithms.to_sphere import ToSphere

#: In the menu's order.
ALGORITHMS = (ToSphere, ToEllipsoid, ToGrid, Reduce, Compare, Distortion, Adjust, AddCrs)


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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
