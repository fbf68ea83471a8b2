"""The adjustment's HTML report, where the Python of this QGIS has the libraries for it."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterFileDestination

from ..errors import GaussError
from ..outputs import claim
from ..run import Run

if TYPE_CHECKING:
    from ..algorithms.base import Algorithm
    from ..network import Adjustment

_NAME = "OUTPUT_REPORT"
_NEEDS = "It needs Matplotlib 3.6 or newer and Jinja2 in the Python of QGIS."


def add_report(algorithm: Algorithm) -> None:
    present = all(map(importlib.util.find_spec, ("matplotlib", "jinja2")))
    files = "HTML files (*.html)"
    parameter = QgsProcessingParameterFileDestination(_NAME, "Report", files, None, True, present)
    algorithm.add(parameter, _NEEDS)


def report_path(run: Run) -> str:
    """Where the report goes, or "" if it is not wanted."""
    path = run.value("FileOutput", _NAME) if run.given(_NAME) else ""
    if path:
        claim(run, _NAME, path)
        if not Path(path).parent.is_dir():
            raise GaussError(f"{run.label(_NAME)}: there is no folder {Path(path).parent}.")
    return path


def write_report(run: Run, path: str, result: Adjustment, title: str) -> dict[str, str]:
    """The layers are worth having without it, so a missing library is only a warning."""
    run.feedback.setProgressText("Writing the report")
    try:
        import matplotlib

        if getattr(matplotlib, "__version_info__", (0,)) < (3, 6):
            raise ImportError(f"Matplotlib is {matplotlib.__version__}")
        from ..report import adjustment_report
    except ImportError as error:
        run.warn(f"No report was written ({error}). {_NEEDS}")
        return {}
    try:
        Path(path).write_text(adjustment_report(result, title=title), encoding="utf-8")
    except OSError as error:
        raise GaussError(f"Cannot write {path}: {error.strerror}.") from None
    return {_NAME: path}
