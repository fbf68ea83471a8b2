"""The adjustment from rows to results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..errors import GaussError, unknown, warn
from ..geodesy.arrays import finite_number
from ..geodesy.azimuths import check_origin
from ..geodesy.ellipsoid import Ellipsoid, same_figure
from ..geodesy.mappings.conformal import ConformalSphere
from ..geodesy.named_spheres import mapping_of
from ..tables.angles import ANGLE_UNITS
from ..tables.table import Table
from . import tabulation
from .approximate.start import first_positions, given_coordinates
from .determinacy import check_observed
from .equations import Equations
from .iteration import Solver
from .observation_rows import Conventions, read_observations
from .progress import Progress
from .result import Adjustment
from .screening import screen
from .sparse.threads import one_blas_thread
from .station_rows import read_stations
from .statistics import OUTLIER_TESTS, confidence_factor, global_test
from .surfaces import Plane, Projection, Sphere, Surface, project
from .triangles import observed_triangles
from .verdict import verdict


@one_blas_thread()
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
    clockwise: bool = True,
    azimuths_from: str = "north",
    correlations: Iterable[tuple[Sequence[int], Any]] = (),
    significance: float = 0.05,
    outlier_test: str = "baarda",
    remove_outliers: bool = False,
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
    _check_options(angle_unit, outlier_test, max_iterations, azimuths_from)
    significance = _probability(significance, "significance")
    confidence = _probability(confidence, "confidence")
    ellipsoid, sphere = _figure(ellipsoid, sphere)
    run = Progress(progress)

    run.stage(0.0, "Reading the rows")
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
    equations = Equations(points, measured)
    check_observed(equations)

    run.stage(0.1, "Finding first coordinates")
    given = given_coordinates(equations)
    surface: Surface
    if ellipsoid is None:
        surface = Plane(axes)
        positions = surface.from_given(given)
    else:
        positions = _on_the_ellipsoid(equations, given, projection)
        surface = Sphere(ellipsoid, _in_use(equations, positions), sphere, projection)
    positions = first_positions(equations, surface, positions, run)
    surface = surface.fitted_to(_in_use(equations, positions), *equations.side_ends(positions))

    run.stage(0.2, "Checking the geometry")
    solver = Solver(equations, surface, positions, run)
    solver.settle(max_iterations)
    screened = screen(solver, significance, outlier_test, remove_outliers, max_iterations, run)
    solution, freedom = screened.solution, screened.freedom
    surface.check_domain(*equations.side_ends(solution.positions))

    run.stage(0.9, "Computing the results")
    summary = global_test(solution.weighted_squares, freedom, significance)
    a_priori = a_priori or not freedom
    sigma0 = 1.0 if a_priori else summary["sigma0"]
    factor = confidence_factor(confidence, None if a_priori else freedom)
    table = tabulation.observation_table(solver, screened, echo, conventions)
    critical = screened.residuals.critical_value
    summary |= {
        "degrees_of_freedom": freedom,
        "significance": significance,
        "outlier_test": outlier_test,
        "critical_value": None if math.isnan(critical) else critical,
        "confidence": confidence,
        "confidence_factor": factor,
        "scaled_by": "a priori" if a_priori else "a posteriori",
        "azimuths_from": azimuths_from,
        "surface": surface.description,
        "datum": solver.datum.description,
        "datum_defect": solver.datum.defect,
        "stations": len(points),
        "observations": len(measured),
        "unknowns": equations.size,
        "iterations": solution.iterations,
        "outliers": tabulation.suspects(solver, table, screened.outliers.tolist()),
        "removed": tabulation.suspects(solver, table, screened.removed),
        "notes": run.notes,
    }
    passed = bool(summary["chi_squared_passed"]) and not summary["outliers"]
    origin = conventions.azimuth_origin
    result = Adjustment(
        tabulation.station_table(solver, screened, conventions.axes, sigma0, factor),
        table,
        tabulation.side_table(solver, screened, table["outlier"], sigma0, origin),
        observed_triangles(equations, solution, conventions.flat),
        tabulation.orientation_table(solver, screened, echo, sigma0, origin),
        {"verdict": verdict(summary), "passed": passed, **summary},
        solution.positions,
        surface.sphere,
    )
    run.stage(1.0, "Done")
    for text in run.notes:
        warn(text)
    return result


def _check_options(angle_unit: str, test: str, max_iterations: int, azimuths_from: str) -> None:
    check_origin(azimuths_from)
    if angle_unit not in ANGLE_UNITS:
        raise unknown("angle unit", angle_unit, ANGLE_UNITS)
    if test not in OUTLIER_TESTS:
        raise unknown("outlier test", test, OUTLIER_TESTS)
    if not isinstance(max_iterations, (int, np.integer)) or max_iterations < 1:
        raise GaussError(f"The number of iterations must be at least 1, not {max_iterations!r}.")


def _probability(value: float, what: str) -> float:
    number = finite_number(value, what)
    if not 0 < number < 1:
        raise GaussError(f"The {what} must lie between 0 and 1, not {number:g}. 5 % is 0.05.")
    return number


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


def _on_the_ellipsoid(
    equations: Equations, given: np.ndarray, projection: Projection | None
) -> np.ndarray:
    positions = project(projection[0], given) if projection else given
    known = ~np.isnan(given[:, 0])
    outside = known & ~(np.isfinite(positions[:, 0]) & (np.abs(positions[:, 1]) < 90))
    if outside.any():
        raise GaussError(
            f"The coordinates of {equations.stations.listed(outside)} lie outside their CRS, or "
            "on a pole, where an azimuth has no meaning."
        )
    if not len(_in_use(equations, positions)):
        raise GaussError(
            f"The datum is missing: none of the {equations.stations.listed(equations.in_use)} has "
            "coordinates. On the ellipsoid at least one observed station needs them."
        )
    return positions


def _in_use(equations: Equations, positions: np.ndarray) -> np.ndarray:
    """The known positions of observed stations. A list may hold other fixed ones, far away."""
    return positions[equations.in_use & ~np.isnan(positions[:, 0])]
