"""The files of an adjustment: the observations that go in, and the folder that comes out."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pandas as pd
import pyproj

from ..crs.placing import ECHOED
from ..errors import GaussError
from ..frames.adjustment import keeping
from ..network import Adjustment
from ..network.observation_rows import names_observations
from .crs_files import crs_file, write_crs_file
from .safe_io import PathLike, check_output, whole_file
from .table_writers import write_table
from .tables import read_table

#: For each table, the columns that hold angles in degrees.
_TABLES = {
    "stations": ("lon", "lat", "sphere_lon", "sphere_lat"),
    "observations": (),
    "sides": ("azimuth", "back_azimuth"),
    "triangles": (),
    "orientations": ("orientation",),
}
_FILES = (*(f"{name}.csv" for name in _TABLES), "stations.csv.wkt", "summary.json", "report.html")
_FIRST_RESULTS = ["residual", "redundancy", "standardized_residual", "outlier"]


def read_observations(
    path: PathLike, *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """The table as it was typed, indexed by the file's row numbers."""
    return read_table(path, is_header=names_observations, encoding=encoding, sheet=sheet)


def check_folder(folder: PathLike, inputs: Sequence[PathLike | None]) -> None:
    """Refuse, before any work is done, a folder that cannot take the results."""
    folder = Path(folder)
    if folder.is_dir():
        for name in _FILES:
            check_output(folder / name, inputs)
    elif not next(path for path in (folder, *folder.parents) if path.exists()).is_dir():
        raise GaussError(f"{folder} cannot be a folder, as a file is in the way.")


def write_stations(result: Adjustment, path: PathLike, angle_format: str) -> None:
    _write(result.stations, "stations", path, angle_format)


def write_results(
    result: Adjustment,
    given: pd.DataFrame,
    report: str | None,
    folder: PathLike,
    *,
    crs: pyproj.CRS | None,
    angle_format: str,
) -> None:
    """Write all files or none. ``given`` holds the observations as they were typed."""
    tables = {name: getattr(result, name) for name in _TABLES}
    tables["observations"] = _with_results(given, result.observations)
    summary = json.dumps(result.summary, ensure_ascii=False, indent=2, allow_nan=False) + "\n"
    with _made(Path(folder)) as place, ExitStack() as stack:
        for name, table in tables.items():
            scratch = stack.enter_context(whole_file(place / f"{name}.csv"))
            _write(table, name, scratch, angle_format)
            if name == "stations" and crs:
                write_crs_file(scratch, crs)
        for name, text in (("summary.json", summary), ("report.html", report)):
            if text is not None:
                stack.enter_context(whole_file(place / name)).write_text(text, encoding="utf-8")
    # Those of an earlier run would pass for part of this result.
    if not crs:
        crs_file(place / "stations.csv").unlink(missing_ok=True)
    if report is None:
        (place / "report.html").unlink(missing_ok=True)


def _write(table: pd.DataFrame, name: str, path: PathLike, angle_format: str) -> None:
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    angles = [column for column in _TABLES[name] if column in table]
    write_table(table, path, angles=angles, angle_format=angle_format)


def _with_results(given: pd.DataFrame, adjusted: pd.DataFrame) -> pd.DataFrame:
    computed = adjusted.loc[:, :"removed"].drop(columns=list(ECHOED))
    computed = computed[[*_FIRST_RESULTS, *computed.columns.drop(_FIRST_RESULTS)]]
    parts = keeping(given, computed.columns), computed
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """Make a folder, and take it away again if nothing comes of it."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield folder
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise


def bad_observations(given: pd.DataFrame, problems: Mapping[int, str]) -> pd.DataFrame:
    """The rows at these positions, each with its number and what is wrong with it."""
    rows = keeping(given, ["row", "problem"]).iloc[list(problems)]
    return rows.assign(row=rows.index, problem=list(problems.values())).reset_index(drop=True)
