"""Groups of options that several commands share, which Typer itself does not offer."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def _field_types(group: type) -> dict[str, Any]:
    found = (inspect.get_annotations(base, eval_str=True) for base in reversed(group.__mro__))
    return {name: hint for hints in found for name, hint in hints.items()}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass parameter of a command into one option per field."""
    # get_type_hints would hide an Annotated inside Optional on Python 3.10.
    hints = inspect.get_annotations(command, eval_str=True)
    groups: dict[str, Any] = {
        name: hint for name, hint in hints.items() if dataclasses.is_dataclass(hint)
    }
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        source = groups.get(name)
        members = inspect.signature(source).parameters.values() if source else [parameter]
        types = _field_types(source) if source else hints
        parameters += [
            member.replace(annotation=types[member.name], kind=member.KEYWORD_ONLY)
            for member in members
        ]

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        gathered = {
            name: group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        command(**values, **gathered)

    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
