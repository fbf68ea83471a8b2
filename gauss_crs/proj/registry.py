"""Transformers by name, by mapping and by CRS."""

from __future__ import annotations

import functools
import threading
from typing import Any

import pyproj

from ..crs.wkt import mapping_from_wkt
from ..errors import GaussError
from ..geodesy.mappings.base import Mapping
from ..geodesy.named_spheres import MAPPINGS, NAMED_SPHERES, mapping_of, plain_name
from .crs import as_crs, geographic_base
from .transformer import GaussTransformer

_lock = threading.Lock()
_transformers: dict[str, GaussTransformer] = {}


def register(
    name: str, sphere: Mapping | GaussTransformer, base_crs: Any = None, *, replace: bool = False
) -> GaussTransformer:
    """Give a sphere a name for the rest of this process, and return its transformer.

    A name that is taken by another sphere needs ``replace``. The built-in names never change.
    """
    key = plain_name(name) if isinstance(name, str) else ""
    if not key or not key.isprintable():
        raise GaussError(f"A sphere's name must be one line of text, not {name!r}.")
    if key in NAMED_SPHERES:
        raise GaussError(f"The name {key!r} belongs to a built-in sphere. Choose another.")
    if base_crs is None:
        base_crs = get_transformer(sphere).source_crs
    transformer = GaussTransformer(mapping_of(sphere), base_crs, name=name.strip())
    with _lock:
        if not replace and _transformers.get(key, transformer) != transformer:
            raise GaussError(
                f"The name {key!r} is taken by another sphere. Change it, or pass replace=True."
            )
        _transformers[key], MAPPINGS[key] = transformer, transformer.sphere
    return transformer


def sphere_names() -> list[str]:
    """The built-in names, then the registered ones."""
    return list(MAPPINGS)


def get_transformer(sphere: Any) -> GaussTransformer:
    """The transformer for a name, a mapping, or one of our CRSs as an object or as WKT."""
    if isinstance(sphere, GaussTransformer):
        return sphere
    if isinstance(sphere, pyproj.CRS) or _is_wkt(sphere):
        transformer = transformer_of(sphere)
        if transformer is None:
            raise GaussError(f"The CRS {as_crs(sphere).name!r} is not that of a sphere or a cone.")
        return transformer
    mapping = mapping_of(sphere)
    if not isinstance(sphere, str):
        return GaussTransformer(mapping)
    key = plain_name(sphere)
    with _lock:
        if key not in _transformers:
            _transformers[key] = GaussTransformer(mapping, NAMED_SPHERES[key].base_crs, name=key)
        return _transformers[key]


def get_crs(sphere: Any) -> pyproj.CRS:
    """The CRS of a sphere or a cone, which PROJ converts without this package."""
    transformer = get_transformer(sphere)
    if transformer.target_crs is None:
        raise GaussError(
            f"{transformer.sphere.title}: PROJ cannot run it exactly, so it has no CRS. "
            "Convert with the transformer or with .gauss.to_sphere."
        )
    return transformer.target_crs


def transformer_of(crs: Any) -> GaussTransformer | None:
    """The transformer that made a CRS, or None if the CRS is not one of ours."""
    return None if crs is None else _transformer_of(as_crs(crs).to_wkt())


@functools.lru_cache(maxsize=128)
def _transformer_of(wkt: str) -> GaussTransformer | None:
    mapping = mapping_from_wkt(wkt)
    if mapping is None:
        return None
    found = GaussTransformer(mapping, geographic_base(wkt))
    names = (name for name, named in NAMED_SPHERES.items() if named.sphere == mapping)
    return next((named for named in map(get_transformer, names) if named == found), found)


def _is_wkt(value: Any) -> bool:
    return isinstance(value, str) and "CRS[" in value.upper() and plain_name(value) not in MAPPINGS
