"""The QGIS plugin. ``build.py`` puts the package's shared folders beside this file."""

from __future__ import annotations

import sys
from typing import Any

#: ``build.py`` puts in the package's version.
__version__ = "{version}"

# On unloading, QGIS overlooks modules that came by ``from . import``. After an upgrade they would
# be those of the old release.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    if sys.hexversion < 0x03090000:  # Some builds of QGIS 3.22 come with an older one.
        raise ImportError("Gauss CRS needs a QGIS with Python 3.9 or newer.")
    from .plugin import Plugin

    return Plugin()
