"""What happens when Processing loads a run's results: they are styled, and put in order."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface, QgsVectorLayer

from .styles import Style


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, rank: int, loaded: dict[int, str]) -> None:
        super().__init__()
        self._style, self._rank, self._loaded = style, rank, loaded

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if isinstance(layer, QgsVectorLayer) and self._style:
            self._style(layer)
            layer.triggerRepaint()
        self._loaded[self._rank] = layer.id()
        if layer.project():
            ids = [self._loaded[rank] for rank in sorted(self._loaded)]
            _put_in_order(layer.project().layerTreeRoot(), ids)


#: QGIS holds only the C++ half of a post-processor, and the Python half must outlive the run.
_finishers: list[_Finisher] = []


def apply_on_loading(context: QgsProcessingContext, styles: dict[str, Style | None]) -> None:
    """``styles`` is keyed by the outputs' destinations, from the topmost layer down."""
    loaded: dict[int, str] = {}
    for rank, (destination, style) in enumerate(styles.items()):
        if context.willLoadLayerOnCompletion(destination):
            _finishers.append(_Finisher(style, rank, loaded))
            details = context.layerToLoadOnCompletionDetails(destination)
            details.setPostProcessor(_finishers[-1])


def _put_in_order(root: Any, ids: list[str]) -> None:
    """Processing loads results in the order of their destinations' names."""
    nodes = [node for node in map(root.findLayer, ids) if node is not None]
    if not nodes:
        return
    group = nodes[0].parent()
    nodes = [node for node in nodes if node.parent() is group]
    places = [group.children().index(node) for node in nodes]
    if places != sorted(places):
        # A layer without any node would leave the project, so its copy comes first.
        group.insertChildNodes(min(places), [node.clone() for node in nodes])
        for node in nodes:
            group.removeChildNode(node)
    top, window = root.findLayer(ids[0]), qgis.utils.iface
    if top is not None and window is not None:
        top.setExpanded(True)
        _ = window.setActiveLayer(top.layer())  # The next run's results go above the active layer.
