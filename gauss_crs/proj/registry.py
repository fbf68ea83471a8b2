"""Transformers by name, by mapping and by CRS."""

from __future__ import annotations

import functools
import threading

import pyproj

from ..crs.wkt import mapping_from_wkt
from ..errors import GaussError
from ..geodesy.mappings.base import Mapping
from ..geodesy.named_spheres import MAPPINGS, NAMED_SPHERES, is_crs, mapping_of, plain_name
from .crs import CrsLike, as_crs, datum_of, same_datum
from .grids import Grid, own_grid
from .transformer import GaussTransformer, SphereLike

_lock = threading.Lock()
_transformers: dict[str, GaussTransformer] = {}


def register(
    name: str, sphere: SphereLike | Grid, base_crs: CrsLike | None = None, *, replace: bool = False
) -> GaussTransformer:
    """Give a sphere a name for the rest of this process.

    Parameters
    ----------
    name : str
        One line of text, in any letter case. The built-in names never change.
    sphere : Mapping or GaussTransformer
        Or anything else that :func:`get_transformer` takes.
    base_crs : str, int or pyproj.CRS, optional
        The datum. By default that of the transformer, and for a bare mapping an unknown one.
    replace : bool
        Whether the name may be taken from another sphere.

    Returns
    -------
    GaussTransformer

    Examples
    --------
    >>> register("New Brunswick", "EPSG:2953").source_crs.name  # doctest: +SKIP
    'NAD83(CSRS)'
    """
    key = plain_name(name) if isinstance(name, str) else ""
    if not key or not key.isprintable():
        raise GaussError(f"A sphere's name must be one line of text, not {name!r}.")
    if key in NAMED_SPHERES:
        raise GaussError(f"The name {key!r} belongs to a built-in sphere. Choose another.")
    given = get_transformer(sphere)
    base_crs = given.source_crs if base_crs is None else base_crs
    transformer = GaussTransformer(given.sphere, base_crs, name=name.strip())
    with _lock:
        if not replace and _transformers.get(key, transformer) != transformer:
            raise GaussError(
                f"The name {key!r} is taken by another sphere. Change it, or pass replace=True."
            )
        _transformers[key], MAPPINGS[key] = transformer, transformer.sphere
    return transformer


def sphere_names() -> list[str]:
    """The names that stand for a sphere.

    Returns
    -------
    list of str
        The built-in names, then the registered ones.

    Examples
    --------
    >>> sphere_names()[:3]
    ['hannover', 'prussia', 'switzerland']
    """
    return list(MAPPINGS)


def get_transformer(sphere: SphereLike | Grid) -> GaussTransformer:
    """The transformer from a sphere's base CRS to the sphere.

    Parameters
    ----------
    sphere : str, Mapping, pyproj.CRS or Grid
        A name, a mapping, or one of our CRSs as an object or as WKT. A grid that projects a Gauss
        sphere, or its CRS in any form, gives that sphere on the grid's datum.

    Returns
    -------
    GaussTransformer

    Examples
    --------
    >>> get_transformer("EPSG:28992").name
    'netherlands'
    >>> get_transformer("EPSG:2953").sphere.normal_latitude
    46.5
    """
    if isinstance(sphere, GaussTransformer):
        return sphere
    if isinstance(sphere, Grid) or is_crs(sphere):
        crs = sphere.crs if isinstance(sphere, Grid) else as_crs(sphere)
        return transformer_of(crs) or _beneath(crs.srs)
    mapping = mapping_of(sphere)
    if not isinstance(sphere, str):
        return GaussTransformer(mapping)
    key = plain_name(sphere)
    with _lock:
        if key not in _transformers:
            _transformers[key] = GaussTransformer(mapping, NAMED_SPHERES[key].base_crs, name=key)
        return _transformers[key]


def get_crs(sphere: SphereLike | Grid) -> pyproj.CRS:
    """The CRS of a sphere or a cone, which PROJ converts without this package.

    Parameters
    ----------
    sphere : str, Mapping or GaussTransformer
        Or anything else that :func:`get_transformer` takes.

    Returns
    -------
    pyproj.CRS

    Examples
    --------
    >>> get_crs("hannover").name
    'Gauss sphere hannover (DHDN)'
    """
    transformer = get_transformer(sphere)
    if transformer.target_crs is None:
        raise GaussError(
            f"{transformer.sphere.title}: PROJ cannot run it exactly, so it has no CRS. "
            "Convert with the transformer or with .gauss.to_sphere."
        )
    return transformer.target_crs


def transformer_of(crs: CrsLike | None) -> GaussTransformer | None:
    """The transformer that made a CRS, or None if the CRS is not one of ours."""
    return None if crs is None else _transformer_of(as_crs(crs).to_wkt())


@functools.lru_cache(maxsize=128)
def _transformer_of(wkt: str) -> GaussTransformer | None:
    mapping = mapping_from_wkt(wkt)
    return None if mapping is None else _by_name_if_any(mapping, wkt)


@functools.lru_cache(maxsize=128)
def _beneath(definition: str) -> GaussTransformer:
    crs = as_crs(definition)
    grid = own_grid(crs)
    if grid is None:
        raise GaussError(
            f"The CRS {crs.name!r} is not that of a sphere or a cone, nor a grid with a Gauss "
            "sphere beneath it."
        )
    return _by_name_if_any(grid.sphere, crs)


def _by_name_if_any(mapping: Mapping, crs: pyproj.CRS | str) -> GaussTransformer:
    base = datum_of(crs)
    for name, named in NAMED_SPHERES.items():
        if named.sphere == mapping and same_datum(get_transformer(name).source_crs, base):
            return get_transformer(name)
    return GaussTransformer(mapping, base)
