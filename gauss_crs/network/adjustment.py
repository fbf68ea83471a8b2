"""The adjustment from rows to results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ..crs.placement import Projection
from ..errors import GaussError, as_option, warn
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.mappings.conformal import ConformalSphere
from ..tables.units import sizes_of
from .diagnosis.displacement import against_given
from .equations import Equations
from .groups import Groups
from .iteration import Solution, Solver
from .observations import SLOPE
from .options import REFRACTION, Options
from .preparation import prepare
from .progress import Progress
from .result import Adjustment
from .rows import Survey, read_survey
from .screening import Screened, solve_and_test
from .sparse.threads import one_blas_thread
from .statistics import Precision, examine_residuals
from .summary import summarise
from .tabulation import Columns, tabulate
from .variance_components import solve_with_variance_components

#: A height that is so many times less precise than its slope distances is seen at under 2°.
_WEAK_HEIGHT = 30
#: A table as a list of dicts, or as a dict of columns. A cell is text, a number or None.
Rows = Union[Sequence[Mapping[str, object]], Mapping[str, Iterable[object]]]


def adjust(
    stations: Rows,
    observations: Rows,
    *,
    ellipsoid: Ellipsoid | str | None = None,
    sphere: ConformalSphere | str | None = None,
    projection: Projection | None = None,
    axes: str = "en",
    free: bool = False,
    datum: Iterable[str] = (),
    horizon: float | None = None,
    angle_unit: str | None = None,
    length_unit: str | None = None,
    clockwise: bool = True,
    azimuths_from: str = "north",
    observation_columns: Mapping[str, str | int] | None = None,
    stdev: Mapping[str, str | float] | None = None,
    correlations: Iterable[tuple[Sequence[int], ArrayLike]] = (),
    refraction: float = REFRACTION,
    reduce_to_marks: bool = False,
    scale_unknown: bool = False,
    variance_components: bool = False,
    plan: bool = False,
    drop_undetermined: bool = False,
    significance: float = 0.05,
    outlier_test: str = "baarda",
    remove_outliers: bool = False,
    robust: bool = False,
    misclosure_limit: float | tuple[float, float] | None = None,
    confidence: float = 0.95,
    a_priori: bool = False,
    max_iterations: int = 50,
    progress: Callable[[float, str], object] | None = None,
) -> Adjustment[Columns]:
    """Adjust a survey network by weighted least squares, with NumPy and SciPy alone.

    Parameters
    ----------
    stations
        The columns ``name``, ``lon`` and ``lat`` or ``x`` and ``y``, ``height`` and ``fixed``, as
        a list of dicts or a dict of columns. A cell is text, a number or None.
    observations
        Likewise ``kind``, ``from``, ``backsight``, ``to``, ``value``, ``stdev`` and ``set``, and
        perhaps ``face``, ``weight``, ``group``, ``instrument_height`` and ``target_height``.
    ellipsoid, sphere
        Either puts the network on the ellipsoid; without both it is plane. A sphere is fitted to
        the network unless a conformal one, or its name, is given.
    projection
        For x and y of a grid on the ellipsoid: the two functions of arrays that lead to longitude
        and latitude in degrees, and back. Grid bearings and distances need x and y in metres.
    axes
        Where x and y point in the plane or the grid, such as ``"en"``, ``"ne"`` or ``"sw"``.
    free, datum
        Fix no station, and keep the shifts least: of all stations, or of those named.
    horizon
        The height in metres at which distances are given, where a row has none of its own.
    angle_unit, length_unit
        A bare angle is in ``"degrees"``, ``"gon"`` or ``"packed"`` as DD.MMSS. Its bare standard
        deviation is in arcseconds, and with gon in cc. A bare length is in metres, unless a unit
        such as ``"ft"`` or ``"us-ft"`` is named.
    clockwise, azimuths_from
        The sense of the horizontal angles, and whether azimuths and grid bearings count from
        ``"north"`` or ``"south"``, in the results too.
    observation_columns
        The headers or numbers of columns that are not recognised: ``{"value": "Reading"}``.
    stdev
        Standard deviations by kind for rows that have none: ``{"distance": "2 mm + 2 ppm"}``.
    correlations
        For each block of correlated observations, their positions from 0 and their matrix of
        correlation coefficients.
    refraction
        The coefficient of refraction of zenith angles on the ellipsoid.
    reduce_to_marks
        Take the derivatives of slope distances and zenith angles from mark to mark, as GNU Gama
        does, and not from instrument to target. Its standard deviations then agree with ours.
    scale_unknown
        Estimate one scale for all measured distances.
    variance_components
        Scale the standard deviations of each kind or group until its σ0 is 1.
    plan
        Give the precision that the rough coordinates promise. The rows need no values.
    drop_undetermined
        Leave out the positions and heights that cannot be found, with their rows.
    significance, outlier_test
        The probability of flagging any observation of a sound network, and of failing its χ²
        test. ``"baarda"`` trusts the standard deviations, and ``"pope"`` only their ratios.
    remove_outliers, robust
        Remove the rows that explain the misfit better than a fixed station or the scale does.
        ``robust`` searches longer after gross blunders.
    misclosure_limit
        Remove rows that are off by more than so many metres, an angle across its sight. A pair
        gives one limit for lengths and one for angles.
    confidence, a_priori
        The probability of the confidence regions. Precision is scaled by σ0, unless ``a_priori``.
    max_iterations
        The most Gauss–Newton steps of one solution.
    progress
        Called with the fraction done and a few words. Returning True raises :class:`Cancelled`.

    Returns
    -------
    Adjustment
        The tables as dicts of arrays, and the summary.

    Examples
    --------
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
        reduce_to_marks=reduce_to_marks,
        plan=plan,
        confidence=confidence,
        a_priori=a_priori,
        max_iterations=max_iterations,
        misclosure_limit=misclosure_limit,
    )
    Progress(progress).stage(0.0, "Reading the rows")
    survey = read_survey(
        stations,
        observations,
        ellipsoid=ellipsoid,
        sphere=sphere,
        projection=projection,
        axes=axes,
        free=free,
        datum=datum,
        horizon=horizon,
        angle_unit=angle_unit,
        length_unit=length_unit,
        clockwise=clockwise,
        azimuths_from=azimuths_from,
        observation_columns=observation_columns,
        stdev=stdev,
        correlations=correlations,
        plan=plan,
    )
    result = adjust_survey(survey, options, progress)
    del result.observations["position"]  # The adapters join the input's columns by it.
    return result


@one_blas_thread()
def adjust_survey(
    survey: Survey, options: Options, progress: Callable[[float, str], object] | None = None
) -> Adjustment[Columns]:
    """:func:`adjust`, once the tables have been read."""
    run = Progress(progress)
    for text in survey.notes:  # at once, since they may explain an error that follows
        warn(text)
    if survey.relative_weights:
        options = _for_relative_weights(options)
    equations = Equations(
        survey.stations,
        survey.observations,
        options.scale_unknown,
        options.refraction,
        options.reduce_to_marks,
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
    _note_weak_heights(solver, solution, run)
    if not options.plan and all(cause["cured"] for cause in screened.causes):
        screened.causes.extend(against_given(solver, solution, run))
    a_priori = options.a_priori or options.plan or not solution.freedom
    precision = Precision.of(solution, options.confidence, a_priori)
    if not groups.as_stated(solution):
        columns["stdev"] = solution.stdev / sizes_of(columns["residual_unit"])
    tables = tabulate(survey, screened, columns, precision, options.plan)
    summary = summarise(
        survey,
        screened,
        tables["observations"],
        groups,
        precision,
        options,
        dropped,
        survey.notes + run.notes,
    )
    result = Adjustment(
        **tables, summary=summary, positions=solution.positions, sphere=solver.surface.sphere
    )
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

    if options.variance_components:
        return solve_with_variance_components(solver, groups, options, run)
    return solve_and_test(solver, options, run)


def _note_weak_heights(solver: Solver, solution: Solution, run: Progress) -> None:
    """Warn of heights that are unknowns only because nearly level slope distances name them."""
    equations, observations = solver.equations, solver.equations.observations
    slopes = observations.kind == SLOPE
    weak = equations.stations_of(slopes) & ~equations.stations_of(
        observations.are("uses_height") & ~slopes
    )
    if not weak.any():
        return
    stdev = solution.normals.stdevs(equations.height_columns[:-1])
    weak &= stdev > _WEAK_HEIGHT * np.median(solution.stdev[slopes])
    if weak.any():
        listed = equations.stations.listed(weak)
        run.note(
            f"Only nearly level slope distances give the height of {listed}, which may be off by "
            f"{stdev[weak].max():.2g} m or far more. Observe zenith angles, or if a height is "
            "known, put 'height' in the column 'fixed'."
        )
