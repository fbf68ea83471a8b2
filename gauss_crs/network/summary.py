"""The figures of a solved network, and the verdict on them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .groups import Groups
from .observations import ZENITH
from .options import Options
from .result import Summary, Suspect
from .screening import Screened
from .statistics import Precision, global_test
from .tabulation import Columns
from .verdict import passed, verdict

if TYPE_CHECKING:
    from .rows import Survey


def summarise(
    survey: Survey,
    screened: Screened,
    table: Columns,
    groups: Groups,
    precision: Precision,
    options: Options,
    dropped: list[str],
    notes: list[str],
) -> Summary:
    """``table`` is the result's table of observations."""
    solver, solution, critical = (
        screened.solver,
        screened.solution,
        screened.residuals.critical_value,
    )
    equations, surface = solver.equations, solver.surface
    tested = global_test(
        solution.weighted_squares, 0 if options.plan else solution.freedom, options.significance
    )
    if survey.relative_weights:
        tested |= dict.fromkeys(("sigma0_lower", "sigma0_upper", "chi_squared_passed"))
    scale = scale_stdev = None
    if equations.scale_unknown:
        stdev = solution.normals.stdevs(np.array([equations.scale_column]))[0]
        scale_stdev = 1e6 * precision.sigma0 * float(stdev)
        scale = None if options.plan else 1e6 * float(solution.scale)
    refracted = surface.sphere is not None and ZENITH in equations.observations.kind

    def suspects(rows: list[int]) -> list[Suspect]:
        return [
            Suspect(
                index=row,
                row=table["row"][row : row + 1].tolist()[0],
                observation=equations.observations.describe(row),
                standardized_residual=float(table["standardized_residual"][row]),
                estimated_blunder=float(table["estimated_blunder"][row]),
                unit=table["residual_unit"][row],
            )
            for row in rows
        ]

    summary: Any = {
        **tested,
        "degrees_of_freedom": solution.freedom,
        "free_sigma0": screened.free_sigma0,
        "groups": groups.summary(solution, screened.residuals.redundancy, options.plan),
        "variance_components": not groups.as_stated(solution),
        "scale_ppm": scale,
        "scale_stdev_ppm": scale_stdev,
        "significance": options.significance,
        "outlier_test": options.outlier_test,
        "critical_value": None if math.isnan(critical) else critical,
        "confidence": options.confidence,
        "confidence_factor": precision.ellipse_factor,
        "scaled_by": "a priori" if precision.a_priori else "a posteriori",
        "plan": bool(options.plan),
        "angles": "clockwise" if survey.conventions.sense > 0 else "counter-clockwise",
        "azimuths_from": "south" if survey.conventions.azimuth_origin else "north",
        "refraction": options.refraction if refracted else None,
        "surface": surface.description if equations.position_in_use.any() else "heights alone",
        "datum": solver.datum.description,
        "datum_defect": solver.datum.defect,
        "stations": len(equations.stations),
        "observations": len(equations.observations),
        "unknowns": equations.size,
        "iterations": solution.iterations,
        "causes": screened.causes,
        "outliers": suspects(screened.outliers.tolist()),
        "removed": suspects(screened.removed),
        "dropped": dropped,
        "notes": notes,
    }
    summary = {"verdict": verdict(summary), "passed": passed(summary), **summary}
    return summary | survey.placement.summary
