"""The package's own error and warnings."""

from __future__ import annotations

import contextlib
import difflib
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import SupportsInt

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_told: ContextVar[dict[type, list[str]]] = ContextVar("told")


#: The options that have a second name only on the command line.
_KEYWORDS = {"x_column": "lon_column", "y_column": "lat_column"}


def _as_keyword(name: str, value: object) -> str:
    name = _KEYWORDS.get(name, name)
    if name == "to_ellipsoid":  # In Python the way back is a method, and no keyword.
        return ".gauss.to_ellipsoid()"
    return f"{name}=" if value is None else f"{name}={value!r}"


_spelling: ContextVar[Callable[[str, object], str]] = ContextVar("spelling", default=_as_keyword)


class GaussError(ValueError):
    """The input cannot be used. The message names the cause and the place."""

    def __init__(self, *args: object, option: str | None = None) -> None:
        super().__init__(*args)
        #: The keyword that would cure the fault, if there is one.
        self.option = option


class GaussWarning(UserWarning):
    """The result was computed, but deserves a look."""


class DomainWarning(GaussWarning):
    """Points or lines lie outside the region that a sphere, a CRS or a method is made for."""


class DatumShiftWarning(GaussWarning):
    """Coordinates changed their datum, which is far less exact than any mapping here."""


def as_option(name: str, value: object = None) -> str:
    """An option for a message, as the user at hand would give it. ``name`` is Python's keyword.

    >>> as_option("lon_column"), as_option("angle_unit", "gon"), as_option("free", True)
    ('lon_column=', "angle_unit='gon'", 'free=True')
    """
    return _spelling.get()(name, value)


@contextlib.contextmanager
def spelling_options(spell: Callable[[str, object], str]) -> Iterator[None]:
    """Let the command line or a dialog say how this thread's messages name an option."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


def renaming_option(old: str, new: str) -> contextlib.AbstractContextManager[None]:
    """Let messages name another option, as for a second file that has its own."""
    spell = _spelling.get()
    return spelling_options(lambda name, value: spell(new if name == old else name, value))


@contextlib.contextmanager
def listening(callback: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's warnings to a callback. ``warnings.catch_warnings`` is not thread-safe."""
    token = _listener.set(callback)
    try:
        yield
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def only_first(category: type[GaussWarning], *, told: bool = False) -> Iterator[None]:
    """Give one warning of a kind at most, however many batches of a file would give one.

    With ``told``, the caller gives that one itself.
    """
    token = _told.set({**_told.get({}), category: [""] if told else []})
    try:
        yield
    finally:
        _told.reset(token)


def warn(message: str, category: type[GaussWarning] = GaussWarning) -> None:
    """Warn, blaming the first caller outside this package."""
    earlier = _told.get({}).get(category)
    if earlier:
        return None
    if earlier is not None:
        earlier.append(message)
    listener = _listener.get()
    if listener:
        return listener(message)
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def unknown(what: str, name: object, known: Iterable[str], advice: str = "") -> GaussError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    message = f"Unknown {what} {name!r}.{guess} Choose one of: {', '.join(names)}. {advice}"
    return GaussError(message.rstrip())


def counted(count: SupportsInt, noun: str) -> str:
    """``"1 point"`` or ``"2,000 points"``."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def in_words(items: Iterable[str], most: int = 8) -> str:
    """``"a, b and c"``, cut short after ``most`` items."""
    words = list(items)
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
