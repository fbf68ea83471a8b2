"""What surrounds every call of GDAL: its settings, its errors, and paths that it cannot misread."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from ...errors import GaussError

DATABASES = ("GPKG", "SQLite")
_ERRORS = (DataSourceError, DataLayerError, pa.ArrowException, OSError, RuntimeError, ValueError)
_SETTINGS = {
    "OGR_GPKG_MAX_RAM_USAGE_RTREE": 60_000_000,
    "OGR_GPKG_NUM_THREADS": 1,  # Each would read a batch ahead.
    # Its quick reader of FlatGeobuf spoils a batch that ends with a missing geometry.
    "OGR_FLATGEOBUF_STREAM_BASE_IMPL": True,
    "GML_DOWNLOAD_SCHEMA": False,
}
# pyogrio cuts a path at ! and ;, and GDAL's drivers give meanings to other signs.
_ODD_SIGN = re.compile(r"[^\w .,()+~@&'-]")
_LONGEST_NAME = 200  # In bytes. SQLite adds to a name, and the system allows 255.


@contextmanager
def calling_gdal(failure: str) -> Iterator[None]:
    """Turn GDAL's errors into ours."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options({n: v for n, v in _SETTINGS.items() if before[n] is None})
    try:
        with warnings.catch_warnings():
            # Only pyogrio's name for the layer's type loses M. The geometries keep it.
            warnings.filterwarnings("ignore", r"Measured \(M\) geometry types")
            warnings.filterwarnings("ignore", "'crs' was not provided")
            warnings.filterwarnings("ignore", ".*non conformant file extension")
            # A nested extension of GPX. The reader leaves it out, and says so itself.
            warnings.filterwarnings("ignore", r"(?s)Value '\s*<.* parsed incompletely")
            yield
    except GaussError:
        raise
    except _ERRORS as error:
        cause = str(error).split("; It might help")[0].rstrip(".")
        raise GaussError(f"{failure}: {cause}.") from None
    finally:
        pyogrio.set_gdal_config_options({n: None for n in _SETTINGS if before[n] is None})


def _absolute(file: Path) -> Path:
    return file.parent.resolve() / file.name


def _is_plain(path: Path) -> bool:
    """Whether GDAL takes an absolute path for just the file of that name."""
    return not (
        path.as_posix().startswith("/vsi")
        or any(_ODD_SIGN.search(part) for part in path.parts[1:])
        or len(os.fsencode(path.name)) > _LONGEST_NAME
        or len(os.fsencode(path)) > 2 * _LONGEST_NAME  # SQLite's limit is 512.
    )


def _plain_stem(file: Path) -> str:
    return file.stem if _is_plain(Path("/", file.name)) else "layer"


@contextmanager
def _plain_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gauss-crs-") as folder:
        if re.search("[!;]", folder):
            raise GaussError(f"GDAL cannot use {folder}. Set TMPDIR to a folder without ! and ;.")
        yield Path(folder)


@contextmanager
def plain_input(file: Path, *, isolated: bool) -> Iterator[str]:
    """A path under which GDAL finds this file and its companions, such as a .dbf.

    Where the real one would be misread, or the file is to be ``isolated`` because GDAL writes
    beside it, that is a link in a temporary folder.
    """
    file = _absolute(file)
    if _is_plain(file) and not isolated:
        yield str(file)
        return
    with _plain_folder() as folder:
        for other in file.parent.iterdir():
            if other == file or other.name.startswith(file.stem + "."):
                ending = _ODD_SIGN.sub("_", other.name[len(file.stem) :])
                link = folder / (_plain_stem(file) + ending)
                try:
                    link.symlink_to(other, other.is_dir())
                except OSError:  # Windows lets few users make links.
                    (shutil.copytree if other.is_dir() else shutil.copy2)(other, link)
        yield str(folder / (_plain_stem(file) + _ODD_SIGN.sub("_", file.suffix)))


def in_case_of(file: Path, suffix: str) -> str:
    """The suffix for a companion of a file: .DBF goes with .SHP."""
    return suffix.upper() if file.suffix.isupper() else suffix


@contextmanager
def plain_output(file: Path) -> Iterator[Path]:
    """A path for GDAL to write to. What it writes there ends up under the name of ``file``."""
    file = _absolute(file)
    # GDAL would write a Shapefile's suffix in lower case.
    if _is_plain(file) and file.suffix.islower():
        yield file
        return
    with _plain_folder() as folder:
        written = folder / ("layer" + file.suffix.lower())
        yield written
        for made in folder.iterdir():
            shutil.move(
                made, file if made == written else file.with_suffix(in_case_of(file, made.suffix))
            )
