"""The adjustment from rows to results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import GaussError, as_option, unknown, warn
from ..geodesy.arrays import finite_number
from ..geodesy.azimuths import check_origin
from ..geodesy.ellipsoid import Ellipsoid, same_figure
from ..geodesy.mappings.conformal import ConformalSphere
from ..geodesy.named_spheres import mapping_of
from ..tables.angles import ANGLE_UNITS
from ..tables.table import Table
from ..tables.units import sizes_of
from .equations import Equations
from .groups import Groups
from .iteration import Solver
from .observation_rows import Conventions, read_observations
from .options import REFRACTION, Options
from .preparation import prepare
from .progress import Progress
from .result import Adjustment
from .screening import Screened, solve_and_test
from .sparse.threads import one_blas_thread
from .station_rows import read_stations
from .statistics import Precision, examine_residuals
from .summary import summarise
from .surfaces import Projection
from .tabulation import tabulate

Survey = Any
#: Removing outliers changes the variance components, and those the outliers: so often at most.
_MOST_REWEIGHINGS = 5


def adjust(
    stations: Any,
    observations: Any,
    *,
    ellipsoid: Ellipsoid | str | None = None,
    sphere: Any = None,
    projection: Projection | None = None,
    axes: str = "en",
    free: bool = False,
    datum: Iterable[str] = (),
    horizon: float = 0.0,
    angle_unit: str = "degrees",
    length_unit: str | None = None,
    clockwise: bool = True,
    azimuths_from: str = "north",
    stdev: Mapping[str, str | float] | None = None,
    correlations: Iterable[tuple[Sequence[int], Any]] = (),
    refraction: float = REFRACTION,
    scale_unknown: bool = False,
    variance_components: bool = False,
    plan: bool = False,
    drop_undetermined: bool = False,
    significance: float = 0.05,
    outlier_test: str = "baarda",
    remove_outliers: bool = False,
    robust: bool = False,
    misclosure_limit: float | None = None,
    confidence: float = 0.95,
    a_priori: bool = False,
    max_iterations: int = 50,
    progress: Callable[[float, str], object] | None = None,
) -> Adjustment:
    """Adjust a horizontal network by weighted least squares.

    ``stations`` has the columns ``name``, ``lon`` and ``lat`` or ``x`` and ``y``, and ``fixed``.
    ``observations`` has ``kind``, ``from``, ``backsight``, ``to``, ``value``, ``stdev`` and
    ``set``. Each is a list of dicts or a dict of columns, and a cell is text, a number or None.

    ellipsoid, sphere
        Either puts the network on the ellipsoid; without both it is plane. A sphere is fitted to
        the network unless a conformal one, or its name, is given.
    projection
        For x and y of a grid on the ellipsoid: the two functions of arrays that lead to longitude
        and latitude, and back.
    axes
        Where x and y point in the plane, such as ``"en"``, ``"ne"`` or ``"sw"``.
    free, datum
        Fix no station, and keep the shifts least: of all stations, or of those named.
    horizon
        The height in metres at which distances are given, where a row has none of its own.
    angle_unit, clockwise, azimuths_from
        A bare angle is in ``"degrees"``, ``"gon"`` or ``"packed"`` as DD.MMSS. Its bare standard
        deviation is in arcseconds, and with gon in cc. Azimuths count from ``"north"`` or
        ``"south"``, in the results too.
    correlations
        For each block of correlated observations, their positions from 0 and their matrix of
        correlation coefficients.
    significance, outlier_test, remove_outliers
        The probability of flagging any observation of a sound network, and of failing its χ²
        test. ``"baarda"`` trusts the standard deviations, and ``"pope"`` only their ratios.
        Removal takes the worst outlier and adjusts again, until none is left.
    confidence, a_priori
        The probability of the confidence ellipses. Precision is scaled by σ0, unless ``a_priori``.
    progress
        Called with the fraction done and a few words. Returning True raises :class:`Cancelled`.

    >>> stations = {"name": "ABP", "x": [0, 100, None], "y": [0, 0, None], "fixed": [1, 1, 0]}
    >>> observations = [
    ...     {"kind": "angle", "from": "A", "backsight": "P", "to": "B", "value": 45, "stdev": 1},
    ...     {"kind": "angle", "from": "B", "backsight": "A", "to": "P", "value": 45, "stdev": 1},
    ... ]
    >>> result = adjust(stations, observations)
    >>> print(result.stations["x"][2].round(3), result.stations["y"][2].round(3))
    50.0 50.0
    """
    options = Options(
        significance=significance,
        outlier_test=outlier_test,
        remove_outliers=remove_outliers,
        robust=robust,
        drop_undetermined=drop_undetermined,
        scale_unknown=scale_unknown,
        variance_components=variance_components,
        refraction=refraction,
        plan=plan,
        confidence=confidence,
        a_priori=a_priori,
        max_iterations=max_iterations,
        misclosure_limit=misclosure_limit,
    )
    Progress(progress).stage(0.0, "Reading the rows")
    check_origin(azimuths_from)
    if angle_unit not in ANGLE_UNITS:
        raise unknown("angle unit", angle_unit, ANGLE_UNITS)
    ellipsoid, sphere = _figure(ellipsoid, sphere)
    points, axis = read_stations(Table.of(stations, "stations"), angle_unit, free, datum)
    conventions = Conventions(
        angle_unit,
        1 if clockwise else -1,
        180.0 if azimuths_from == "south" else 0.0,
        finite_number(horizon, "height of the survey horizon"),
        _axis_names(axis, ellipsoid, projection, axes),
        flat=ellipsoid is None,
    )
    rows = Table.of(observations, "observations")
    measured, echo = read_observations(rows, points, conventions, correlations)
    measured = replace(measured, sense=np.where(measured.angular, conventions.sense, 1))
    placement = SimpleNamespace(
        ellipsoid=ellipsoid,
        sphere=sphere,
        projection=projection,
        axes=axes,
        unit=1.0,
        height_unit=1.0,
        summary={},
        check=lambda _: None,
    )
    survey = SimpleNamespace(
        stations=points,
        observations=measured,
        columns=echo,
        conventions=conventions,
        notes=[],
        placement=placement,
        relative_weights=False,
    )
    return adjust_survey(survey, options, progress)


@one_blas_thread()
def adjust_survey(
    survey: Survey, options: Options, progress: Callable[[float, str], object] | None = None
) -> Adjustment:
    """:func:`adjust`, once the tables have been read."""
    run = Progress(progress)
    run.notes += survey.notes
    if survey.relative_weights:
        options = _for_relative_weights(options)
    equations = Equations(
        survey.stations, survey.observations, options.scale_unknown, options.refraction
    )
    solver, rows, dropped = prepare(equations, survey.placement, options, run)
    columns = dict(survey.columns)
    if len(rows) < len(survey.observations):
        columns = {name: column[rows] for name, column in columns.items()}
    groups = Groups(solver.equations.observations, columns["kind"])
    screened = _solve(solver, groups, options, run)
    solver, solution = screened.solver, screened.solution
    solver.surface.check_domain(*solver.equations.side_ends(solution.positions))

    run.stage(0.9, "Computing the results")
    a_priori = options.a_priori or options.plan or not solution.freedom
    precision = Precision.of(solution, options.confidence, a_priori)
    if not groups.as_stated(solution):
        columns["stdev"] = solution.stdev / sizes_of(columns["residual_unit"])
    tables = tabulate(survey, screened, columns, precision, options.plan)
    summary = summarise(
        survey, screened, tables["observations"], groups, precision, options, dropped, run.notes
    )
    result = Adjustment(
        **tables, summary=summary, positions=solution.positions, sphere=solver.surface.sphere
    )
    survey.placement.check(result.positions)
    run.stage(1.0, "Done")
    for text in run.notes:
        warn(text)
    return result


def _for_relative_weights(options: Options) -> Options:
    """Where only the ratios of the standard deviations are known, σ0 must give their size."""
    for name in ("plan", "a_priori"):
        if getattr(options, name):
            raise GaussError(
                f"{as_option(name, True)} needs the standard deviations of the observations. Give "
                f"them in a column 'stdev', or with {as_option('stdev')}.",
                option="stdev",
            )
    return replace(options, outlier_test="pope")


def _solve(solver: Solver, groups: Groups, options: Options, run: Progress) -> Screened:
    if options.plan:
        everything = np.ones(len(solver.equations.observations), dtype=bool)
        solution = solver.solve(everything, options.max_iterations)
        residuals = examine_residuals(
            solver.equations, solution, solution.freedom, options.significance, "baarda"
        )
        return Screened(
            solution, residuals, solution.freedom, np.zeros(0, dtype=int), [], solver, [], None
        )

    earlier_notes = len(run.notes)
    screened = solve_and_test(solver, options, run)
    for _ in range(_MOST_REWEIGHINGS if options.variance_components else 0):
        del run.notes[earlier_notes:]
        active = screened.solution.active
        solver = groups.reweigh(screened.solver, screened.solution, options.max_iterations, run)
        screened = solve_and_test(solver, options, run)
        if np.array_equal(active, screened.solution.active):
            break
    return screened


def _figure(ellipsoid: Any, sphere: Any) -> tuple[Ellipsoid | None, ConformalSphere | None]:
    if isinstance(ellipsoid, str):
        ellipsoid = Ellipsoid.named(ellipsoid)
    if ellipsoid is not None and not isinstance(ellipsoid, Ellipsoid):
        raise GaussError(f"Expected an Ellipsoid or its name, not {type(ellipsoid).__name__}.")
    if sphere is None:
        return ellipsoid, None
    mapping = mapping_of(sphere)
    if not isinstance(mapping, ConformalSphere):
        raise GaussError(f"{mapping.title}: an adjustment needs a conformal sphere.")
    if ellipsoid is not None and not same_figure(ellipsoid, mapping.ellipsoid):
        raise GaussError(
            "The sphere belongs to another ellipsoid than the stations do. Leave it out, and one "
            "is fitted to the network."
        )
    return mapping.ellipsoid, mapping


def _axis_names(
    axis: str, ellipsoid: Ellipsoid | None, projection: Projection | None, axes: str
) -> tuple[str, str]:
    if axes != "en" and (ellipsoid is not None or axis == "easting"):
        raise GaussError(f"The axes {axes!r} apply only to columns x and y of a plane network.")
    if ellipsoid is None and (axis == "lon" or projection):
        raise GaussError(
            "The stations lie on an ellipsoid, but none is named. Give their CRS or ellipsoid "
            "(--crs or --ellipsoid, or crs= or ellipsoid=)."
        )
    if ellipsoid is None or projection:
        if axis == "lon":
            raise GaussError("A projection is for stations with x and y, not with lon and lat.")
        return "x", "y"
    if axis in ("x", "easting"):
        raise GaussError(
            "The stations have grid coordinates, which an ellipsoid alone cannot place. Give "
            "their CRS, or leave the ellipsoid out to adjust in the plane."
        )
    return "lon", "lat"
