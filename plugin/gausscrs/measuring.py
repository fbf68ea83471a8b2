"""Keeps QGIS's measurements right in a project with a layer on a sphere or a cone.

A new project takes its ellipsoid from its first layer. If that CRS has no code for its ellipsoid,
QGIS stores the two semi-axes as "PARAMETER:a:b". With such an ellipsoid it measures a layer's
coordinates as they are, and does not bring them back to longitude and latitude first.
"""

from __future__ import annotations

import math
from typing import Any

import qgis.utils
from qgis.core import QgsEllipsoidUtils, QgsProject
from qgis.PyQt.QtCore import QTimer

from .qgis_crs import is_converted


class EllipsoidGuard:
    def __init__(self) -> None:
        self._project: Any = QgsProject.instance()
        self._warned_of = ""
        # QGIS sets the ellipsoid in several steps, so look again when it is done.
        self._later = QTimer()
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._check)
        for signal in self._signals():
            signal.connect(self._changed)
        self._check()

    def stop(self) -> None:
        self._later.stop()
        for signal in self._signals():
            signal.disconnect(self._changed)

    def _signals(self) -> list[Any]:
        project = self._project
        return [project.ellipsoidChanged, project.layersAdded, project.crsChanged]

    def _changed(self, *_: Any) -> None:
        self._check()
        self._later.start(0)

    def _check(self) -> None:
        project, custom = self._project, self._project.ellipsoid()
        if not custom.startswith("PARAMETER:"):
            self._warned_of = ""
            return
        crss = [project.crs(), *(layer.crs() for layer in project.mapLayers().values())]
        if not any(map(is_converted, crss)):
            return
        listed = _listed_twin(custom)
        if listed:
            _ = project.setEllipsoid(listed)
        elif custom != self._warned_of:
            self._warned_of = custom
            iface: Any = qgis.utils.iface
            iface.messageBar().pushWarning(
                "Gauss CRS",
                "With a custom ellipsoid, QGIS measures layers on a sphere or a cone wrongly. Pick "
                "one under Project, Properties, General, or measure after “Sphere to ellipsoid”.",
            )


def _listed_twin(custom: str) -> str | None:
    """The code of an ellipsoid in QGIS's list that has the same semi-axes."""
    wanted = QgsEllipsoidUtils.ellipsoidParameters(custom)
    for entry in sorted(QgsEllipsoidUtils.definitions(), key=lambda entry: str(entry.acronym)):
        found = entry.parameters
        pairs = (found.semiMajor, wanted.semiMajor), (found.semiMinor, wanted.semiMinor)
        if all(math.isclose(*pair, rel_tol=1e-12) for pair in pairs):
            return entry.acronym
    return None
