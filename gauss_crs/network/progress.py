"""Reporting how far a long adjustment has come, and letting the caller stop it."""

from __future__ import annotations

from collections.abc import Callable


class Cancelled(Exception):
    """The ``progress`` callback asked to stop."""


class Progress:
    """Passes the stages of a run to the user's callback, and collects notes for the result."""

    def __init__(self, callback: Callable[[float, str], object] | None) -> None:
        self._callback, self._fraction, self._stage = callback, 0.0, ""
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def quiet(self) -> Progress:
        """One for a trial, which can be cancelled, but whose stages and notes nobody sees."""
        return Progress(lambda *_: self.check_cancelled())

    def stage(self, fraction: float, text: str) -> None:
        self._fraction, self._stage = max(self._fraction, fraction), text
        self.check_cancelled()

    def advance(self, text: str) -> None:
        """A stage that recurs an unknown number of times."""
        self.stage(self._fraction + (0.9 - self._fraction) / 4, text)

    def check_cancelled(self) -> None:
        """Give the user a chance to cancel."""
        if self._callback is not None and self._callback(self._fraction, self._stage) is True:
            raise Cancelled("The adjustment was cancelled.")
