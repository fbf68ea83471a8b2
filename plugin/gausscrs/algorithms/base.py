"""What all algorithms share: their description, their parameters, and errors as messages."""

from __future__ import annotations

import contextlib
import html
from collections.abc import Iterator
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from .. import choices
from ..compat import ADVANCED, ANY_TABLE, DOUBLE
from ..errors import GaussError, listening, spelling_options
from ..outputs import formats_for
from ..run import Cancelled, Run


class _Sink(QgsProcessingParameterFeatureSink):
    """An output whose save dialog offers only the formats that can hold it."""

    formats: tuple[str, ...] = ()

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return list(self.formats)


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
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.define()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS knows a list's entries by position, and we also by their words."""
        try:
            found = {n: choices.position_of(n, parameters.get(n)) for n in choices.LISTS}
        except GaussError as error:
            return False, str(error)
        positions = {name: position for name, position in found.items() if position is not None}
        return super().checkParameterValues({**parameters, **positions}, context)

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
            raise QgsProcessingException(str(error)) from None

    # For ``define``.

    @contextlib.contextmanager
    def advanced(self) -> Iterator[None]:
        """The parameters added meanwhile are folded away in the dialog."""
        before, self._advanced = self._advanced, True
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
        self, name: str, label: str, types: list[Any], hint: str = "", *, optional: bool = False
    ) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, types, optional=optional), hint)

    def add_field(self, name: str, label: str, source: str, hint: str) -> None:
        field = QgsProcessingParameterField(
            name, label, parentLayerParameterName=source, optional=True
        )
        self.add(field, hint)

    def add_choice(self, name: str, label: str, default: str, hint: str = "") -> None:
        entries = choices.LISTS[name]
        labels, position = list(entries.values()), list(entries).index(default)
        self.add(QgsProcessingParameterEnum(name, label, labels, defaultValue=position), hint)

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

    def add_sink(
        self, name: str, label: str, kind: Any, *, optional: bool = False, converted: bool = False
    ) -> None:
        sink = _Sink(name, label, kind, optional=optional)
        sink.formats = formats_for(table=kind == ANY_TABLE, converted=converted)
        self.add(sink)
