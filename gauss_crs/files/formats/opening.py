"""Telling the kinds of layer apart, and taking one out of a zip file."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from ...errors import GaussError, as_option, warn
from ...tables.headers import listed
from ...tables.numbers import quoted

if TYPE_CHECKING:
    from ..sources import Source

_LAYER_SUFFIXES = (
    *(".gpkg", ".sqlite", ".gdb", ".shp", ".fgb", ".tab", ".mif", ".dxf", ".gml", ".gpx", ".kml"),
    *(".kmz", ".geojson", ".geojsonl", ".json", ".parquet", ".geoparquet", ".pq"),
)
#: What a zip file is searched for. A later kind is taken only where there is no earlier one.
_ZIPPED = (
    [suffix for suffix in _LAYER_SUFFIXES if suffix != ".json"],
    [".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dbf"],
    [".json", ".txt", ".xml"],
)


@contextmanager
def open_layer(
    file: Path, label: str, layer: str | None, encoding: str | None
) -> Iterator[Source | None]:
    """The file or folder as a layer, or None if it is of no kind that GDAL or Arrow knows."""
    from .gdal_calls import plain_input
    from .gdal_reader import GdalSource, is_known
    from .geoparquet import PARQUET_SUFFIXES, ParquetSource, parquet_parts

    suffix, start = file.suffix.lower(), b""
    if file.is_file():
        with file.open("rb") as stream:
            start = stream.read(64)
    # GDAL would take any folder for a set of layers, and read its tables by other rules.
    is_folder = file.is_dir() and suffix != ".gdb"
    if (
        start.startswith(b"PAR1")
        or suffix in PARQUET_SUFFIXES
        or (is_folder and parquet_parts(file))
    ):
        yield ParquetSource(file, label)
    elif is_folder:
        raise GaussError(f"{label} is a folder. Give the name of a file.")
    else:
        # GDAL saves what it has learnt of these beside them. A .vrt must stay with its sources.
        is_xml = start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and suffix != ".vrt"
        with plain_input(file, isolated=is_xml or suffix in (".gml", ".gz", ".vfk")) as path:
            if suffix not in (*_LAYER_SUFFIXES, ".dbf") and not is_known(path):
                yield None
                return
            try:
                source = GdalSource(path, label, layer, encoding, file.stem)
            except GaussError as error:
                raise GaussError(str(error).replace(path, label), option=error.option) from None
            yield source


@contextmanager
def unzipped(file: Path, label: str, layer: str | None) -> Iterator[tuple[Path, str | None]]:
    """The layer or table in a zip file, in a temporary folder. Other files pass through.

    Among several, ``layer`` chooses by name, as ``name`` or ``name/layer``. What is left of it
    comes back.
    """
    if file.suffix.lower() != ".zip" or not file.is_file():
        yield file, layer
        return
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gauss-crs-")))
        try:
            with zipfile.ZipFile(file) as archive:
                members = _members(archive)
                chosen, layer = _choose(list(members), label, layer)
                # A Shapefile has companions of its name, and a geodatabase is a folder.
                start = str(chosen.with_suffix("")).lower() + "."
                needed = {p: m for p, m in members.items() if str(p).lower().startswith(start)}
                if sum(m.file_size for m in needed.values()) > shutil.disk_usage(folder).free / 2:
                    raise GaussError(f"{label} is too large to unpack in {folder.parent}.")
                for path, member in needed.items():
                    member.filename = chosen.stem + str(path)[len(start) - 1 :]
                    extracted = Path(archive.extract(member, folder))
                    if path == chosen:
                        file = extracted
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise GaussError(f"Cannot unpack {label}: {error}.") from None
        yield file if file.parent == folder else folder / chosen.name, layer


def _members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The files, without those that macOS adds."""
    paths = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
    return {
        path: member
        for path, member in paths.items()
        if not member.is_dir() and "__MACOSX" not in path.parts and not path.name.startswith("._")
    }


def _choose(
    paths: list[PurePosixPath], label: str, layer: str | None
) -> tuple[PurePosixPath, str | None]:
    # The outermost of a layer's suffixes counts, so a geodatabase is one and not many.
    whole = [
        next((p for p in reversed(path.parents) if p.suffix.lower() in (".gdb", ".parquet")), path)
        for path in paths
    ]
    kinds = [[p for p in dict.fromkeys(whole) if p.suffix.lower() in kind] for kind in _ZIPPED]
    found = next(filter(None, kinds), None)
    if not found:
        raise GaussError(f"{label} holds no layer and no table.")
    for kind in kinds if layer is not None else ():
        named = [
            (path, f"{layer}/"[len(name) + 1 : -1] or None)
            for path in kind
            for name in {str(path), str(path.with_suffix("")), path.name, path.stem}
            if f"{layer}/".startswith(name + "/")
        ]
        # A file with layers of its own is often named as one of them.
        if (
            len(found) == 1
            and layer == found[0].stem
            and found[0].suffix.lower() in (".gpkg", ".gdb")
        ):
            break
        if len({path for path, _ in named}) == 1:
            return named[0]
    if len(found) > 1:
        asked = "" if layer is None else f" {quoted(layer)} does not name one of them."
        raise GaussError(
            f"{label} holds {listed([str(path) for path in found])}.{asked} Choose one with "
            f"{as_option('layer')}.",
            option="layer",
        )
    tables = [str(p) for p in kinds[1] if p.with_suffix("") != found[0].with_suffix("")]
    if tables and layer is None:
        warn(
            f"{label}: only {quoted(str(found[0]))} was read, and not {listed(tables)}. Choose "
            f"with {as_option('layer')}."
        )
    return found[0], layer
