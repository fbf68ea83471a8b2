"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

import contextlib
from typing import Any

from qgis.core import QgsApplication

from . import expressions
from .provider import ALGORITHMS, Provider


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None
        self._undo = contextlib.ExitStack()

    def initProcessing(self) -> None:
        """``qgis_process`` calls only this, and the desktop only ``initGui``."""
        if self._provider is not None:
            return
        registry: Any = QgsApplication.processingRegistry()
        self._undo.enter_context(expressions.registered())
        self._provider = Provider()
        if registry.addProvider(self._provider):
            self._undo.callback(registry.removeProvider, self._provider)

    def initGui(self) -> None:
        from .measuring import EllipsoidGuard
        from .menu import Menu

        self.initProcessing()
        self._undo.callback(Menu([algorithm.identifier for algorithm in ALGORITHMS]).remove)
        self._undo.callback(EllipsoidGuard().stop)

    def unload(self) -> None:
        self._undo.close()
        self._provider = None
