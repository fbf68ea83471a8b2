"""What all algorithms share: their description, their parameters, and errors as messages."""

from __future__ import annotations

import contextlib
import html
from collections.abc import Iterator
from typing import Any, Callable, ClassVar

import qgis.utils
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from .. import choices
from ..compat import ADVANCED, ANY_TABLE, DOUBLE, INTEGER, QgsProcessingException
from ..errors import GaussError, listening, spelling_options
from ..main_thread import is_main_thread
from ..outputs import LAYER_FORMATS, TABLE_FORMATS
from ..run import Cancelled, Run
from ..typed_files import TypedFile


class _Sink(QgsProcessingParameterFeatureSink):
    """An output whose save dialog offers only the formats that can hold it."""

    formats: tuple[str, ...] = ()

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return list(self.formats)


def _project_layers() -> list[QgsVectorLayer]:
    """The window's active layer, and then all from the top."""
    project: Any = QgsProject.instance()
    iface: Any = qgis.utils.iface
    nodes = project.layerTreeRoot().findLayers() if iface else []
    layers = [iface and iface.activeLayer(), *(node.layer() for node in nodes)]
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isValid()]


class Algorithm(QgsProcessingAlgorithm):
    #: The name in users' models and scripts, like those of the parameters. It never changes.
    identifier: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    #: The paragraphs that follow the summary.
    details: ClassVar[tuple[str, ...]]
    #: More words by which the toolbox finds it.
    keywords: ClassVar[str]

    _advanced = False

    def define(self) -> None:
        """Add the parameters and the outputs."""
        raise NotImplementedError

    def compute(self, run: Run) -> dict[str, Any]:
        """Do the work, and raise ``GaussError`` for a user's mistake."""
        raise NotImplementedError

    # What QGIS calls.

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def shortDescription(self) -> str:
        return self.summary

    def shortHelpString(self) -> str:
        """The dialog takes this as HTML with a paragraph for each line."""
        return html.escape("\n".join([self.summary, *self.details]), quote=False)

    def tags(self) -> list[str]:
        return ["gauss", "sphere", "geodesy", *self.keywords.split()]

    def icon(self) -> QIcon:
        provider = self.provider()
        return provider.icon() if provider else super().icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.define()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, Any]:
        """QGIS knows a list's entries by position, and we also by their words.

        And a typed file need not be one that QGIS can open.
        """
        try:
            found = {n: choices.position_of(n, parameters.get(n)) for n in choices.LISTS}
        except GaussError as error:
            return False, str(error)
        positions = {name: position for name, position in found.items() if position is not None}
        files = {
            definition.name(): QgsVectorLayer("None", "", "memory")
            for definition in self.parameterDefinitions()
            if definition.type() == "source" and TypedFile.at(parameters.get(definition.name()))
        }
        return super().checkParameterValues({**parameters, **positions, **files}, context)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback)
        try:
            with listening(run.warn), spelling_options(run.spell):
                return self.compute(run)
        except Cancelled:
            state = "The output is incomplete" if run.writing else "Nothing was written"
            run.warn(f"Cancelled. {state}.")
            return {}
        except GaussError as error:
            raise QgsProcessingException(f"{error}{run.advice}") from None

    # For ``define``.

    @contextlib.contextmanager
    def advanced(self, folded: bool = True) -> Iterator[None]:
        """The parameters added meanwhile are folded away in the dialog."""
        before, self._advanced = self._advanced, folded or self._advanced
        yield
        self._advanced = before

    def add(self, parameter: QgsProcessingParameterDefinition, hint: str = "") -> None:
        parameter.setHelp(hint)
        if self._advanced:
            parameter.setFlags(parameter.flags() | ADVANCED)
        if not self.addParameter(parameter):
            raise ValueError(f"{self.identifier} has a parameter twice.")

    def add_result(self, output: QgsProcessingOutputDefinition) -> None:
        if not self.addOutput(output):
            raise ValueError(f"{self.identifier} has an output twice.")

    def add_source(
        self,
        name: str,
        label: str,
        types: list[Any],
        hint: str = "",
        *,
        optional: bool = False,
        likely: Callable[[QgsVectorLayer], object] | None = None,
    ) -> None:
        """The dialog opens with a ``likely`` layer of the project, if there is one."""
        source = QgsProcessingParameterFeatureSource(name, label, types, optional=optional)
        if likely and is_main_thread():
            found = next(filter(likely, _project_layers()), None)
            source.setGuiDefaultValueOverride(found and found.id())
        self.add(source, hint)

    def add_field(self, name: str, label: str, source: str, hint: str) -> None:
        field = QgsProcessingParameterField(
            name, label, parentLayerParameterName=source, optional=True
        )
        self.add(field, hint)

    def add_choice(self, name: str, label: str, default: str | None, hint: str = "") -> None:
        """Without a default it is optional."""
        entries = choices.LISTS[name]
        labels, position = list(entries.values()), default and list(entries).index(default)
        choice = QgsProcessingParameterEnum(name, label, labels, False, position, default is None)
        self.add(choice, hint)

    def add_flag(self, name: str, label: str, hint: str = "", *, default: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), hint)

    def add_text(self, name: str, label: str, hint: str = "") -> None:
        self.add(QgsProcessingParameterString(name, label, optional=True), hint)

    def add_number(
        self, name: str, label: str, default: float | None, hint: str = "", **limits: float
    ) -> None:
        """Without a default it is optional. The limits are ``minValue`` and ``maxValue``."""
        number = QgsProcessingParameterNumber(
            name, label, DOUBLE, default, default is None, **limits
        )
        self.add(number, hint)

    def add_count(self, name: str, label: str, least: int) -> None:
        self.add(QgsProcessingParameterNumber(name, label, INTEGER, None, True, least))

    def add_sink(
        self, name: str, label: str, kind: Any, *, optional: bool = False, by_default: bool = True
    ) -> None:
        sink = _Sink(name, label, kind, optional=optional, createByDefault=by_default)
        sink.formats = TABLE_FORMATS if kind == ANY_TABLE else LAYER_FORMATS
        self.add(sink)
