"""Why a row cannot be used, and the error that lists such rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import GaussError
from .numbers import quoted

FAULTS_SHOWN = 5


class Fault(NamedTuple):
    """The place, the cause, and the option that would cure it."""

    #: The row's number in a file, or its label in a DataFrame or a layer.
    row: Any
    column: str | None
    cause: str
    #: Python's keyword, which :func:`gauss_crs.errors.as_option` words for the user at hand.
    option: str | None = None

    @property
    def problem(self) -> str:
        """The column and the cause, for a table of bad rows."""
        return f"{self.column}: {self.cause}" if self.column else self.cause

    def sentence(self, row_word: str = "row") -> str:
        # A line of XML has no columns that its author would know.
        column = f", column {quoted(self.column)}" if self.column and row_word != "line" else ""
        return f"{row_word} {self.row}{column}: {self.cause}"


def bad_rows_error(
    label: str, faults: Sequence[Fault], advice: str = "", *, row_word: str = "row", more: int = 0
) -> GaussError:
    """The error that lists the first few faults. ``more`` counts those that are not passed."""
    lines = [fault.sentence(row_word) for fault in faults[:FAULTS_SHOWN]]
    more += len(faults) - len(lines)
    if len(lines) == 1:
        message = f"{label}, {lines[0]} {advice}"
    else:
        lines += [f"and {more:,} more."] if more else []
        message = "\n  ".join([f"{label} has bad {row_word}s:", *lines]) + f"\n{advice}"
    return GaussError(message.rstrip(), option=next((f.option for f in faults if f.option), None))
