"""One run of an algorithm: its parameters' values, its log and its progress."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from . import choices
from .compat import plain_value
from .errors import GaussError, in_words
from .main_thread import in_main_thread

_Item = TypeVar("_Item")

#: The parameters that are not named after the package's option.
_PARAMETERS = {
    "KIND": "MAPPING",
    "LAYER": "SHEET",
    "X_COLUMN": "LON_COLUMN",
    "Y_COLUMN": "LAT_COLUMN",
    "ELLIPSOID": "SPHERE",
}


class Cancelled(Exception):
    """The user pressed Cancel."""


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = feedback or QgsProcessingFeedback()
        #: The files that are read or written, each with its table if that is known.
        self.files: list[tuple[str, str | None]] = []
        #: Whether any output has been created yet.
        self.writing = False
        #: Goes at the end of an error's message.
        self.advice = ""
        self._warned: set[str] = set()

    # The parameters' values.

    def in_main_thread(self, function: Callable[[], _Item]) -> _Item:
        """For all that touches the project, a layer or the context, or that may build a CRS."""
        return in_main_thread(function, self.context)

    def value(self, kind: str, name: str, *arguments: Any) -> Any:
        """What QGIS's ``parameterAs<kind>`` gives."""
        getter = getattr(self.algorithm, f"parameterAs{kind}")
        return self.in_main_thread(lambda: getter(self.parameters, name, self.context, *arguments))

    def label(self, name: str) -> str:
        """A parameter as the dialog calls it, for a message."""
        return f"“{self._definition(name).description()}”"

    def spell(self, option: str, value: object) -> str:
        """One of the package's options as the dialog's field, for ``errors.as_option``."""
        if isinstance(value, Mapping):
            return in_words(self._spell_entry(option, *entry) for entry in value.items())
        if option == "stdev" and value is None:  # There is a field for each kind.
            return "“Default standard deviation”"
        name = option.upper()
        names = name, _PARAMETERS.get(name, name), name.replace("_COLUMN", "_FIELD")
        name = next(filter(self._definition, names), "")
        if not name:
            return f"the command's --{option.replace('_', '-')}"
        if value is None or value is True:
            return self.label(name)
        if value is False:
            return f"{self.label(name)} unticked"
        return f"{self.label(name)} set to “{choices.LISTS.get(name, {}).get(str(value), value)}”"

    def _spell_entry(self, option: str, key: str, value: object) -> str:
        """A default standard deviation or an observations' column, which may have its own field."""
        word = key.upper().replace("-", "_")
        name = f"STDEV_{word}" if option == "stdev" else f"{word}_FIELD"
        if self._definition(name) is None or name == "HEIGHT_FIELD":
            return self.spell(option, f"{key}={value}")
        return self.spell(name, None if value in ("VALUE", "HEADER") else value)

    def _definition(self, name: str) -> Any:
        return self.algorithm.parameterDefinition(name)

    def given(self, name: str) -> bool:
        """Whether an optional parameter has a value."""
        value = plain_value(self.parameters.get(name))
        return value is not None and not (isinstance(value, str) and not value.strip())

    def text(self, name: str) -> str:
        return self.value("String", name).strip()

    def flag(self, name: str) -> bool:
        return self.value("Boolean", name)

    def pairs(self, name: str) -> dict[str, str]:
        """From text such as ``a=1; b=2``."""
        pairs = [part.partition("=") for part in self.text(name).split(";") if part.strip()]
        if not all(sign for _, sign, _ in pairs):
            raise GaussError(f"{self.label(name)} takes entries such as name=value; name=value.")
        return {key.strip(): value.strip() for key, _, value in pairs}

    def number(self, name: str) -> float | None:
        """None for an optional number that is left out."""
        default = self._definition(name).defaultValue()
        known = self.given(name) or plain_value(default) is not None
        return self.value("Double", name) if known else None

    def choice(self, name: str) -> str:
        """The package's word for the entry of a list, or "" if an optional one is left out."""
        if not self.given(name) and plain_value(self._definition(name).defaultValue()) is None:
            return ""
        position = choices.position_of(name, self.parameters.get(name))
        return list(choices.LISTS[name])[self.value("Enum", name) if position is None else position]

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        """None if it is left out. The dialog passes an invalid CRS then."""
        crs = self.value("Crs", name)
        if crs.isValid():
            return crs
        if self.given(name) and isinstance(self.parameters[name], str):
            raise GaussError(
                f"{self.label(name)}: {self.parameters[name][:60]!r} is no CRS that QGIS knows."
            )
        return None

    # The log and the progress bar.

    def tell(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.feedback.pushWarning(message)

    def progress(self, percent: float | None = None) -> None:
        """Move the bar on, and stop here if the user has cancelled."""
        if self.feedback.isCanceled():
            raise Cancelled
        if percent is not None and percent > self.feedback.progress():
            self.feedback.setProgress(percent)

    def steps(self, items: Iterable[_Item], count: int, until: float) -> Iterator[_Item]:
        """The items, while the bar moves to ``until`` percent. A count may be −1 for unknown."""
        start = self.feedback.progress()
        for done, item in enumerate(items):
            if not done % 500:
                self.progress(start + (until - start) * min(done / count, 1) if count > 0 else None)
            yield item
        self.progress(until)
