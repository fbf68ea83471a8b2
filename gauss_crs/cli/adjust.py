"""``gauss-crs adjust``: from observations to adjusted coordinates."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..errors import GaussError, counted, in_words
from ..tables.angles import ANGLE_UNITS
from .adjust_startup import defer_unused_numpy
from .console import note, progress_bar, say, show_table
from .file_options import ReadOptions, WriteOptions
from .flags import as_flag
from .sphere_options import SphereOptions, parse_ellipsoid
from .values import option

if TYPE_CHECKING:
    from ..files.networks import Network
    from ..network import Summary

_OUTLIERS_SHOWN = 10
#: The decimals of a blunder in each unit, where one is too few.
_DECIMALS = {"m": 3, "ft": 3, "us-ft": 3, "degrees": 5, "gon": 5, "mgon": 2, "cm": 2}


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


@dataclass(frozen=True)
class SurveyOptions:
    """Where a survey in two tables lies, and how its numbers are meant. A .gkf says so itself."""

    ellipsoid: Annotated[
        str | None, option("NAME|A,1/F", "The stations' ellipsoid, if they have no CRS.")
    ] = None
    sphere: Annotated[
        str | None, option("NAME|FILE", "The sphere to compute on; by default a fitted one.")
    ] = None
    plane: Annotated[bool, _flag("--plane", "Adjust in the grid's plane, with grid distances.")] = (
        False
    )
    axes: Annotated[
        str | None, option("en|ne|sw|...", "Where x and y point in the plane; by default en.")
    ] = None
    horizon: Annotated[
        float | None, option("METRES", "The height of the survey horizon of the distances.")
    ] = None
    azimuths_from: Annotated[
        str | None, option("north|south", "Where azimuths count from, in the results too.")
    ] = None
    counter_clockwise: Annotated[
        bool, _flag("--counter-clockwise", "Directions, angles and azimuths run that way.")
    ] = False
    stdev: Annotated[
        list[str] | None,
        option("KIND=VALUE", 'For rows without one, as in distance="2 mm + 2 ppm". Repeat it.'),
    ] = None
    length_unit: Annotated[
        str | None,
        option("m|ft|us-ft|...", "What a bare length or height is, and x and y without a CRS."),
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
    observation_columns: Annotated[
        list[str] | None,
        option(
            "WHAT=COLUMN",
            "A column of the observations, as in set=Durchgang or slope=4. Repeat it.",
            "--observation-columns",
            "--observation-column",
        ),
    ] = None
    name_column: Annotated[str | None, option("COLUMN", "The stations' names.")] = None
    height_column: Annotated[str | None, option("COLUMN", "The stations' heights.")] = None
    fixed_column: Annotated[
        str | None, option("COLUMN", "The column that says which stations are fixed.")
    ] = None


@dataclass(frozen=True)
class AnalysisOptions:
    """The datum and the statistics. What is given here goes before what a .gkf says."""

    free: Annotated[bool, _flag("--free", "Fix no station, and let all hold the datum.")] = False
    datum: Annotated[
        list[str] | None, option("NAME", "Fix none, and let this one hold the datum. Repeat it.")
    ] = None
    scale_unknown: Annotated[
        bool, _flag("--scale-unknown", "Estimate a scale that all distances share.")
    ] = False
    refraction: Annotated[
        float | None, option("K", "The coefficient of refraction; by default 0.13.")
    ] = None
    variance_components: Annotated[
        bool, _flag("--variance-components", "Estimate the weight of each kind or group.")
    ] = False
    plan: Annotated[
        bool, _flag("--plan", "Give ellipses and redundancy before anything is observed.")
    ] = False
    drop_undetermined: Annotated[
        bool, _flag("--drop-undetermined", "Leave out the stations that cannot be found.")
    ] = False
    remove_outliers: Annotated[
        bool,
        _flag(
            "--remove-outliers", "Remove blunders, unless a fixed station or the scale fits better."
        ),
    ] = False
    robust: Annotated[
        bool, _flag("--robust", "The same, with a longer search after gross blunders.")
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
    a_priori: Annotated[bool, _flag("--a-priori", "Do not scale the ellipses by σ0.")] = False
    max_iterations: Annotated[int | None, option("N", "Give up after so many; by default 50.")] = (
        None
    )


def _given(options: object) -> dict[str, Any]:
    values = vars(options).items()
    return {name: value for name, value in values if value is not None and value is not False}


def _pairs(name: str, texts: list[str], example: str) -> dict[str, str]:
    """The values of a flag that is repeated as ``--flag KEY=VALUE``."""
    pairs: dict[str, str] = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign and value):
            raise GaussError(f"{as_flag(name, text)}: write it as in {as_flag(name)} {example}.")
        if pairs.setdefault(key, value) != value:
            raise GaussError(f"{as_flag(name)} is given twice for {key}.")
    return pairs


def adjust(
    source: Annotated[
        str, typer.Argument(metavar="STATIONS", help="A table or a layer, or a NETWORK.gkf alone.")
    ],
    observations: Annotated[
        str | None,
        typer.Argument(
            metavar="[OBSERVATIONS]",
            help="A table of kind, from, to, value and stdev, or a field book.",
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
    """Adjust a survey network by least squares, on Gauss's sphere or in the plane.

    STATIONS has the columns name, lon and lat (or x and y), height, and fixed; new stations need
    only a name. OBSERVATIONS has from and to, and either kind and value, or a column for each
    kind. The kinds are direction, angle, azimuth, distance, horizontal, slope, zenith,
    height-difference, height, grid-bearing, grid-distance, and the names of the coordinates. A
    bare stdev is in arcseconds or metres. A file of GNU Gama holds both tables.

    FOLDER gets stations.csv, observations.csv, sides.csv, triangles.csv, orientations.csv,
    summary.json and report.html.
    """
    defer_unused_numpy()
    from ..files.adjustment_results import check_folder, write_results, write_stations
    from ..files.safe_io import is_stream, label_of

    if not is_stream(out):
        check_folder(out, [*reading.files(source), observations, survey.sphere, reading.bad_rows])
    network = _read(source, observations, survey, analysis, reading)
    for line in network.reading:
        note(line)
    with progress_bar("Adjusting") as progress:
        result = network.adjust(progress)

    if is_stream(out):
        write_stations(network.survey, result, out, writing.angle_format)
        return _tell(result.summary, stderr=True)
    report = None
    if not no_report:
        from ..report import adjustment_report

        report = adjustment_report(result, title=os.path.basename(label_of(observations or source)))
    write_results(
        network.survey, result, report, out, wkt=network.wkt, angle_format=writing.angle_format
    )
    _tell(result.summary, stderr=False)
    note(f"Wrote the results to {out}." + ("" if no_report else " Begin with report.html."))


def _read(
    source: str,
    observations: str | None,
    survey: SurveyOptions,
    analysis: AnalysisOptions,
    reading: ReadOptions,
) -> Network:
    from ..files.networks import read_gama_network, read_network

    if observations is None:
        network = read_gama_network(source, reading.encoding, _given(analysis))
        for name in [*_given(survey), *_given(reading)]:
            if name != "encoding":
                raise GaussError(f"{as_flag(name)} does not apply to a file of GNU Gama.")
        return network
    keywords = _given(survey) | _given(analysis)
    keywords["clockwise"] = not keywords.pop("counter_clockwise", False)
    for name, example in (
        ("stdev", 'distance="2 mm + 2 ppm"'),
        ("observation_columns", "set=Satz"),
    ):
        keywords[name] = _pairs(name, keywords.get(name, []), example)
    ellipsoid, sphere = keywords.pop("ellipsoid", None), keywords.pop("sphere", None)
    sheet = keywords.pop("observation_sheet", None)
    columns = {name: keywords.pop(name, None) for name in ("name_column", "height_column")}
    return read_network(
        source,
        observations,
        replace(reading.table, **columns),
        keywords,
        crs=reading.crs,
        ellipsoid=parse_ellipsoid(ellipsoid) if ellipsoid else None,
        sphere=SphereOptions(sphere).transformer() if sphere else None,
        observation_sheet=sheet,
        bad_rows=reading.bad_rows,
    )


def _with_unit(value: float, unit: str) -> str:
    return f"{value:.{_DECIMALS.get(unit, 1)}f} {unit}"


def _tell(summary: Summary, *, stderr: bool) -> None:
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
    if len(summary["groups"]) > 1 and (sigmas := _by_group(summary, "sigma0")):
        say(f"σ0 by kind or group: {sigmas}.", stderr=stderr)
    if summary["variance_components"]:
        say(f"Standard deviations times: {_by_group(summary, 'stdev_factor')}.", stderr=stderr)
    if summary["scale_ppm"] is not None:
        scale = f"{summary['scale_ppm']:+.1f} ppm ± {summary['scale_stdev_ppm']:.1f} ppm"
        say(f"Scale of the measured distances: {scale}.", stderr=stderr)
    counts = (
        counted(summary["stations"], "station"),
        counted(summary["observations"], "observation"),
    )
    say(f"{' and '.join(counts)}. Datum: {summary['datum']}.", stderr=stderr)
    say(f"Computed on {summary['surface']}. Angles run {summary['angles']}.", stderr=stderr)


def _by_group(summary: Summary, key: Literal["sigma0", "stdev_factor"]) -> str:
    figures = [(name, group[key]) for name, group in summary["groups"].items()]
    return in_words([f"{name} {figure:.2f}" for name, figure in figures if figure], most=20)
