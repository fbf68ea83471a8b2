"""The ``gauss-crs`` program: its commands, and how mistakes and warnings reach the user."""

from __future__ import annotations

import gc
import importlib
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from ..errors import GaussError, listening, spelling_options
from .console import note, say, use_plain_signs
from .flags import as_flag
from .groups import with_groups

_COMMANDS = ("compare", "convert", "sphere", "table", "triangle", "adjust")


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"gauss-crs {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Carry triangulation points to Gauss's conformal sphere and back, and compute there."""


def application(arguments: Sequence[str] = ()) -> typer.Typer:
    """The program with the command that the arguments name, or else with all of them."""
    app = typer.Typer(
        callback=_program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [name for name in _COMMANDS if name in arguments[:1]] or _COMMANDS:
        module = importlib.import_module(f".{name}", __package__)
        command = getattr(module, name)
        summary = (command.__doc__ or "").split("\n\n")[0]
        app.command(name, short_help=summary)(with_groups(command))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    shown: set[str] = set()

    def show_once(message: str) -> None:
        if message not in shown:
            shown.add(message)
            note(f"Warning: {message}")

    status, failure = 1, None
    with (
        warnings.catch_warnings(record=True) as of_libraries,
        listening(show_once),
        spelling_options(as_flag),
    ):
        warnings.simplefilter("default", UserWarning)
        try:
            application(arguments)(arguments, prog_name="gauss-crs")
        except SystemExit as stop:
            status = stop.code if isinstance(stop.code, int) else 1
        except GaussError as error:
            failure = str(error)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            failure = f"{place}{error.strerror or error}"
    for warning in of_libraries:
        show_once(str(warning.message))
    if failure:
        note(f"Error: {failure}")
    return status


def main() -> None:
    """The console script."""
    # Unwind on `kill` as on Ctrl-C, so that a file being written is cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    use_plain_signs()
    # Collecting garbage during the imports, and once more at the end, costs a small run a tenth.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
