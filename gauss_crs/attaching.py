"""Giving layers the accessor ``.gauss``, without importing their libraries for it."""

from __future__ import annotations

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

#: For each library, the module and the class of its accessor.
_ACCESSORS = {
    "geopandas": (".accessor", "GaussAccessor"),
    "dask_geopandas": (".frames.partitions", "PartitionedAccessor"),
}


def _attach(library: ModuleType) -> None:
    module, accessor = _ACCESSORS[library.__name__]

    def gauss(layer: object) -> object:
        """Conversions to Gauss's sphere and to grids, and measures on the ellipsoid."""
        return getattr(importlib.import_module(module, __package__), accessor)(layer)

    library.GeoDataFrame.gauss = library.GeoSeries.gauss = property(gauss)


def _watch_imports() -> None:
    import wrapt

    for name in _ACCESSORS:
        wrapt.register_post_import_hook(_attach, name)


class _Lookout:
    """Starts the watch when a library is first looked for, as wrapt loads as slowly as NumPy."""

    waiting = True

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if not (self.waiting and name in _ACCESSORS):
            return None
        self.waiting = False
        _watch_imports()
        return importlib.util.find_spec(name)


def attach_accessor() -> None:
    """Now for a library that is loaded, and for any other as soon as it is imported."""
    if _ACCESSORS.keys() & sys.modules.keys():
        _watch_imports()
    else:
        sys.meta_path.insert(0, _Lookout())
