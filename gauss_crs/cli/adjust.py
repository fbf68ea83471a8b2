"""``gauss-crs adjust``: from observations to adjusted coordinates."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import GaussError, counted, warn
from ..tables.angles import ANGLE_UNITS
from .console import note, progress_bar, say, show_table
from .file_options import ReadOptions, WriteOptions
from .sphere_options import SphereOptions, parse_ellipsoid
from .values import option

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import pyproj

    from ..network import Adjustment

    _Outcome = tuple[Adjustment, pd.DataFrame, pyproj.CRS | None]

_OUTLIERS_SHOWN = 10
_PLANE = (
    'ENGCRS["the plane",EDATUM["local"],CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],'
    'LENGTHUNIT["metre",1]]'
)


@dataclass(frozen=True)
class SurveyOptions:
    """Where a survey in two tables lies, and how its numbers are meant. A .gkf says so itself."""

    ellipsoid: Annotated[
        str | None, option("NAME|A,1/F", "The stations' ellipsoid, if they have no CRS.")
    ] = None
    sphere: Annotated[
        str | None, option("NAME|FILE", "The sphere to compute on; by default a fitted one.")
    ] = None
    plane: Annotated[
        bool, typer.Option("--plane", help="Adjust in the grid's plane, with grid distances.")
    ] = False
    axes: Annotated[
        str | None, option("en|ne|sw|...", "Where x and y point in the plane; by default en.")
    ] = None
    horizon: Annotated[
        float | None, option("METRES", "The height of the survey horizon of the distances.")
    ] = None
    azimuths_from: Annotated[
        str | None, option("north|south", "Where azimuths count from, in the results too.")
    ] = None
    observation_unit: Annotated[
        str | None,
        option(
            "|".join(ANGLE_UNITS),
            "--angle-unit for the observations alone. With gon, "
            "a bare stdev is in cc and not in arcseconds.",
        ),
    ] = None
    observation_sheet: Annotated[
        str | None, option("NAME", "The observations' sheet, if their workbook has several.")
    ] = None


@dataclass(frozen=True)
class AnalysisOptions:
    """The datum and the statistics. What is given here goes before what a .gkf says."""

    free: Annotated[
        bool, typer.Option("--free", help="Fix no station, and let all hold the datum.")
    ] = False
    datum: Annotated[
        list[str] | None, option("NAME", "Fix none, and let this one hold the datum. Repeat it.")
    ] = None
    remove_outliers: Annotated[
        bool, typer.Option("--remove-outliers", help="Remove them one at a time, and list them.")
    ] = False
    significance: Annotated[
        float | None, option("P", "The chance of any false outlier, and of χ²; by default 0.05.")
    ] = None
    outlier_test: Annotated[
        str | None, option("baarda|pope", "Trust the standard deviations, or only their ratios.")
    ] = None
    confidence: Annotated[
        float | None, option("P", "That of the confidence ellipses; by default 0.95.")
    ] = None
    a_priori: Annotated[
        bool, typer.Option("--a-priori", help="Do not scale the ellipses by σ0.")
    ] = False
    max_iterations: Annotated[int | None, option("N", "Give up after so many; by default 50.")] = (
        None
    )


def _given(options: Any) -> dict[str, Any]:
    values = dataclasses.asdict(options)
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def adjust(
    source: Annotated[
        str, typer.Argument(metavar="STATIONS", help="A table or a layer, or a NETWORK.gkf alone.")
    ],
    observations: Annotated[
        str | None,
        typer.Argument(
            metavar="[OBSERVATIONS]",
            help="A table of kind, from, backsight, to, value, stdev, set.",
        ),
    ] = None,
    *,
    out: Annotated[
        str, typer.Option(metavar="FOLDER", help="For the results, or - to print the stations.")
    ],
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out report.html, which takes longest.")
    ] = False,
    survey: SurveyOptions,
    analysis: AnalysisOptions,
    reading: ReadOptions,
    writing: WriteOptions,
) -> None:
    """Adjust a triangulation by least squares, on Gauss's sphere or in the plane.

    STATIONS has the columns name, lon and lat (or x and y), and fixed; new stations need no
    coordinates. In OBSERVATIONS, kind is angle, direction, distance, azimuth or the name of a
    coordinate, and stdev is in arcseconds or metres. A file of GNU Gama holds both.

    FOLDER gets stations.csv, observations.csv, sides.csv, triangles.csv, orientations.csv,
    summary.json and report.html.
    """
    from ..files.networks import check_folder, write_results, write_stations
    from ..files.safe_io import is_stream, label_of

    inputs = [*reading.files(source), observations, survey.sphere]
    if not is_stream(out):
        check_folder(out, [*inputs, reading.bad_rows])
    with progress_bar("Adjusting") as progress:
        options = {**_given(analysis), "progress": progress}
        if observations is None:
            result, given, crs = _adjust_gama(source, survey, reading, options)
        else:
            result, given, crs = _adjust_tables(source, observations, survey, reading, options)

    if is_stream(out):
        write_stations(result, out, writing.angle_format)
    else:
        report = None if no_report else _report(result, label_of(observations or source))
        write_results(result, given, report, out, crs=crs, angle_format=writing.angle_format)
    _tell(result.summary, stderr=is_stream(out))
    if not is_stream(out):
        note(f"Wrote the results to {out}." + ("" if no_report else " Begin with report.html."))


def _report(result: Adjustment, label: str) -> str:
    from ..report import adjustment_report

    return adjustment_report(result, title=os.path.basename(label))


def _adjust_gama(
    path: str, survey: SurveyOptions, reading: ReadOptions, options: dict[str, Any]
) -> _Outcome:
    from ..files.formats.gama import read_gama
    from ..files.safe_io import is_stream, label_of
    from ..files.table_writers import is_table_path
    from ..frames.adjustment import Labels, adjust_placed
    from ..frames.adjustment_crs import Placement

    if not is_stream(path) and (is_table_path(path) or path.lower().endswith(".gpkg")):
        raise GaussError(f"Give the file of observations after {path}. Only a .gkf holds both.")
    for name in [*_given(survey), *_given(reading)]:
        if name != "encoding":
            flag = "--" + name.replace("_", "-")
            raise GaussError(f"{flag} does not apply to a file of GNU Gama, which is plane.")
    network = read_gama(path, encoding=reading.encoding)
    labels = Labels(label_of(path), label_of(path), "line")
    result = adjust_placed(
        network.stations, network.observations, Placement(), labels, network.options | options
    )
    result.summary.update(
        description=network.description,
        gama_apriori=network.sigma_apriori,
        gama_aposteriori=result.sigma0 and result.sigma0 * network.sigma_apriori,
    )
    return result, network.observations, None


def _adjust_tables(
    stations_path: str,
    path: str,
    survey: SurveyOptions,
    reading: ReadOptions,
    options: dict[str, Any],
) -> _Outcome:
    import pandas as pd

    from ..files.networks import bad_observations, read_observations
    from ..files.safe_io import check_output, is_stream, label_of
    from ..files.table_writers import write_table
    from ..frames.adjustment import Labels, adjust_placed
    from ..frames.adjustment_crs import place
    from ..tables.table import BadRows

    if is_stream(stations_path) and is_stream(path):
        raise GaussError("Only one of the two files can be standard input.")
    inputs = [*reading.files(stations_path), path]
    if reading.bad_rows:
        check_output(reading.bad_rows, inputs)
    stations, bad = _read_stations(stations_path, survey, reading)
    given = read_observations(path, encoding=reading.encoding, sheet=survey.observation_sheet)

    ellipsoid = parse_ellipsoid(survey.ellipsoid) if survey.ellipsoid else None
    sphere = SphereOptions(survey.sphere).transformer().sphere if survey.sphere else None
    placement = place(stations, None, ellipsoid, sphere, survey.plane)
    placement.from_greenwich &= (reading.prime_meridian or "greenwich").lower() == "greenwich"
    options |= {
        k: v for k, v in _given(survey).items() if k in ("axes", "horizon", "azimuths_from")
    }
    options["angle_unit"] = survey.observation_unit or reading.angle_unit or "degrees"
    labels = Labels(label_of(stations_path), label_of(path))
    left_out = 0
    while True:
        try:
            result = adjust_placed(stations, given, placement, labels, options)
            break
        except BadRows as error:
            if not reading.bad_rows or error.table.coordinates:
                raise
            problems = error.table.problems()
            bad.append(bad_observations(given, problems).assign(file=labels.observations))
            given, left_out = given.drop(given.index[list(problems)]), left_out + len(problems)
        finally:
            if reading.bad_rows:
                write_table(pd.concat(bad), reading.bad_rows, inputs=inputs)
    if bad and (count := left_out + len(bad[0])):
        message = f"{counted(count, 'bad row')} left out, and written to {reading.bad_rows}."
        result.summary["notes"].append(message)
        warn(message)
    return result, given, placement.result_crs if placement.crs else None


def _read_stations(
    path: str, survey: SurveyOptions, reading: ReadOptions
) -> tuple[gpd.GeoDataFrame, list[pd.DataFrame]]:
    """The stations, and with --bad-rows a table of those left out."""
    import pandas as pd

    from ..files.safe_io import label_of
    from ..proj.crs import as_crs

    if survey.plane and (survey.ellipsoid or survey.sphere):
        raise GaussError("A plane network has no --ellipsoid and no --sphere.")
    if survey.sphere:
        assume = SphereOptions(survey.sphere).assumed_crs()
    else:
        assume = SphereOptions(ellipsoid=survey.ellipsoid).assumed_crs()
    if survey.plane and reading.lon_column and not reading.crs:
        assume = as_crs(_PLANE)

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        # Bad rows are told later, together with those of the observations.
        warnings.filterwarnings("ignore", ".*left out, and written")
        aside = os.path.join(folder, "stations.csv") if reading.bad_rows else None
        reading = dataclasses.replace(reading, bad_rows=aside)
        try:
            stations = reading.read(path, assume=assume, need_crs=False, blank_is_usual=True)
        except GaussError as error:
            # Lengths and layers have no angle unit, which is then for the observations alone.
            if not reading.angle_unit or "do not apply" not in str(error):
                raise
            reading = dataclasses.replace(reading, angle_unit=None)
            stations = reading.read(path, assume=assume, need_crs=False, blank_is_usual=True)
        bad = [pd.read_csv(aside, dtype=str, na_filter=False)] if aside else []
    if survey.plane and stations.crs == _PLANE:
        stations = stations.set_crs(None, allow_override=True)
    if reading.angle_unit not in (None, "degrees") and not survey.observation_unit:
        note(
            f"Bare angles were read as {reading.angle_unit} in both files. If the stations are in "
            "degrees, give --observation-unit in place of --angle-unit."
        )
    return stations, [rows.assign(file=label_of(path)) for rows in bad]


def _with_unit(value: float, unit: str) -> str:
    return f"{value:.{3 if unit == 'm' else 1}f} {unit}"


def _tell(summary: dict[str, Any], *, stderr: bool) -> None:
    say(summary["verdict"], stderr=stderr)
    for title, rows in (("Outliers", summary["outliers"]), ("Removed", summary["removed"])):
        shown = rows if title == "Removed" else rows[:_OUTLIERS_SHOWN]
        if shown:
            say(stderr=stderr)
            show_table(
                [title, "standardized residual", "too large by"],
                [
                    (
                        row["observation"].removeprefix("the "),
                        f"{row['standardized_residual']:.1f}",
                        _with_unit(row["estimated_blunder"], row["unit"]),
                    )
                    for row in shown
                ],
                stderr=stderr,
            )
        if len(rows) > len(shown):
            say(f"and {len(rows) - len(shown):,} more, in summary.json", stderr=stderr)
    say(stderr=stderr)
    counts = [counted(summary[f"{noun}s"], noun) for noun in ("station", "observation")]
    say(f"{' and '.join(counts)}. Datum: {summary['datum']}.", stderr=stderr)
    say(f"Computed on {summary['surface']}.", stderr=stderr)
