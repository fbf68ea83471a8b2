"""What the commands print. Results go to standard output, messages to standard error.

Markup is switched off throughout, so that a user's names are shown as they were typed.
"""

from __future__ import annotations

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 10_000
#: What stands for a sign on a console that lacks it.
_PLAIN_SIGNS = {
    **dict.fromkeys("−–—─‑", "-"),
    **dict.fromkeys("″“”„", '"'),
    **dict.fromkeys("′‘’", "'"),
    **dict.fromkeys("µμ", "u"),
    **{"°": "d", "±": "+-", "×": "x", "·": "*", "²": "^2", "³": "^3", "≈": "~", "√": "sqrt"},
    **{"≤": "<=", "≥": ">=", "→": "->", "½": "1/2", "ß": "ss", "ł": "l", "Ł": "L", "λ": "lambda"},
}


def _plain_sign(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if sign in _PLAIN_SIGNS:
        return _PLAIN_SIGNS[sign]
    if re.fullmatch(r"GREEK \w+ LETTER \w+", name):
        return name.split()[-1].title() if sign.isupper() else name.split()[-1].lower()
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return bare or ("" if unicodedata.combining(sign) else "?")


def _plain_signs(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain_sign, error.object[error.start : error.end])), error.end


codecs.register_error("plain_signs", _plain_signs)


def use_plain_signs() -> None:
    """Let all that is printed, the help too, fall back on plain signs where the console must."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plain_signs")


def _printable(text: str, stderr: bool) -> str:
    """The text as it will be shown. Control characters, which a terminal obeys, are spelt out."""
    encoding = getattr(sys.stderr if stderr else sys.stdout, "encoding", None) or "utf-8"
    text = _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)
    return text.encode(encoding, "plain_signs").decode(encoding)


def say(text: str = "", *, stderr: bool = False) -> None:
    """Print a line of the result."""
    print(_printable(text, stderr), file=sys.stderr if stderr else sys.stdout)


def note(text: str) -> None:
    """Print a message about the run."""
    say(text, stderr=True)


def show_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    text_columns: int = 1,
    stderr: bool = False,
) -> None:
    """Print a table whose first columns hold text and whose others hold numbers.

    No cell is ever cut or wrapped to fit the terminal: a shortened number is a wrong number.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(
            Text(_printable(header, stderr)), justify="left" if position < text_columns else "right"
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell, stderr)) for cell in row))
    Console(stderr=stderr, width=_UNLIMITED_WIDTH, highlight=False).print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """A bar on a terminal, which vanishes at the end. Call it with the share that is done."""
    if not sys.stderr.isatty():
        yield lambda share, *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda share, *_: bar.update(task, completed=share, total=1.0 if share else None)
