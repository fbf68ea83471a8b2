"""The unknown scale, σ0 by groups, variance components, detectable biases and plans."""

import json

import numpy as np
import pytest
from scipy import stats

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import Summary, adjust
from tests.network.surveys import grid
from tests.network.terrain import hills

ENDS = "0/0", "2/2"
QUIET = pytest.mark.filterwarnings("ignore::gauss_crs.GaussWarning")


def stretched(rows, ppm, kind="distance"):
    return [r | {"value": r["value"] * (1 + ppm * 1e-6)} if r["kind"] == kind else r for r in rows]


@pytest.mark.parametrize("size", [3, 8])
def test_the_scale_of_the_distances_is_found(size):
    survey = grid(size, size, centre=(10, 52))
    rows, stations = stretched(survey.rows, 60), survey.stations(ENDS)
    result = adjust(stations, rows, ellipsoid="bessel", scale_unknown=True)
    assert result.summary["scale_ppm"] == pytest.approx(60, abs=1e-4)
    assert survey.worst_error(result) < 1e-6
    assert result.observations["redundancy"].sum() == pytest.approx(result.degrees_of_freedom)


def test_the_scale_stretches_slope_distances_and_no_height_differences():
    survey, sights = hills(3)
    survey.observe("direction slope height-difference", sights)
    result = adjust(survey.stations(ENDS), stretched(survey.rows, -25, "slope"), scale_unknown=True)
    assert result.summary["scale_ppm"] == pytest.approx(-25, abs=1e-4)


@QUIET
def test_the_scale_scatters_as_its_standard_deviation_says():
    survey = grid(3, 3)
    stations = survey.stations(ENDS, survey.places)
    runs = [
        adjust(stations, stretched(survey.noisy(seed), 60), scale_unknown=True).summary
        for seed in range(200)
    ]
    stated = np.sqrt(np.mean([run["scale_stdev_ppm"] ** 2 for run in runs]))
    assert np.std([run["scale_ppm"] for run in runs]) == pytest.approx(stated, rel=0.15)


def test_the_scales_standard_deviation_is_that_of_all_rows_propagated():
    survey = grid(2, 2)
    stations, effects = survey.stations(["0/0", "1/1"], survey.places), []
    for number, row in enumerate(survey.rows):
        rows, step = list(survey.rows), row["stdev"] / (1 if row["kind"] == "distance" else 3600)
        rows[number] = row | {"value": row["value"] + step}
        summary = adjust(stations, rows, scale_unknown=True, a_priori=True).summary
        effects.append(summary["scale_ppm"])
    assert summary["scale_stdev_ppm"] == pytest.approx(np.linalg.norm(effects), rel=1e-4)


def test_an_unknown_scale_needs_distances_and_something_to_compare_them_with():
    survey = grid(3, 3, distances=False).azimuth("0/0", "0/1")
    with pytest.raises(GaussError, match="No distance was observed"):
        adjust(survey.stations(ENDS), survey.rows, scale_unknown=True)
    survey.distance("0/0", "0/1")
    with pytest.raises(GaussError, match=r"nothing gives the network its scale.*scale_unknown="):
        adjust(survey.stations(["0/0"], survey.places), survey.rows, scale_unknown=True)
    rows = stretched(survey.rows, 40)
    free = adjust(survey.stations([], survey.places), rows, scale_unknown=True, free=True)
    assert (free.summary["datum_defect"], free.summary["scale_ppm"]) == (3, pytest.approx(40))


def misjudged(size, seed):
    """A network whose distances are three times worse, and directions twice better, than stated."""
    survey = grid(size, size)
    survey.distances(
        [(row["from"], row["to"]) for row in survey.rows if row["kind"] == "direction"]
    )
    factors = {"distance": 3, "direction": 0.5}
    rows = [row | {"stdev": row["stdev"] / factors[row["kind"]]} for row in survey.noisy(seed)]
    return survey.stations(ENDS, survey.places), rows


@QUIET
def test_the_groups_share_out_the_squares_and_the_degrees_of_freedom():
    stations, rows = misjudged(4, 0)
    rows[:6] = [row | {"group": "1843"} for row in rows[:6]]
    summary = adjust(stations, rows).summary
    groups = summary["groups"]
    assert list(groups) == ["1843", "direction", "distance"]
    assert groups["1843"]["observations"] == 6
    assert groups["distance"]["sigma0"] > 2 > groups["direction"]["sigma0"]
    freedom, squares = np.sum(
        [(g["redundancy"], g["redundancy"] * g["sigma0"] ** 2) for g in groups.values()], axis=0
    )
    assert (freedom, squares) == pytest.approx(
        (summary["degrees_of_freedom"], summary["chi_squared"])
    )


@QUIET
def test_variance_components_are_unbiased():
    runs = [adjust(*misjudged(4, seed), variance_components=True) for seed in range(20)]
    for kind, factor in (("distance", 3), ("direction", 0.5)):
        groups = [run.summary["groups"][kind] for run in runs]
        assert [group["sigma0"] for group in groups] == pytest.approx([1] * 20, abs=2e-3)
        assert np.mean([g["stdev_factor"] ** 2 for g in groups]) == pytest.approx(
            factor**2, rel=0.13
        )
    stations, rows = misjudged(4, 19)
    used = [row | {"stdev": stdev} for row, stdev in zip(rows, runs[-1].observations["stdev"])]
    assert adjust(stations, used).stations["x"] == pytest.approx(runs[-1].stations["x"], abs=1e-7)


@QUIET
def test_a_removed_blunder_has_no_part_in_the_variance_components():
    stations, rows = misjudged(5, 1)
    options = {"variance_components": True, "remove_outliers": True}
    clean = adjust(stations, rows[:-1], variance_components=True)
    rows[-1]["value"] += 0.2
    result = adjust(stations, rows, **options)
    assert [row["index"] for row in result.summary["removed"]] == [len(rows) - 1]
    for kind, group in clean.summary["groups"].items():
        assert result.summary["groups"][kind] == pytest.approx(group, rel=0.01)


@QUIET
@pytest.mark.parametrize("fault", ["fixed position", "observation"])
def test_variance_components_hide_no_fault(fault):
    survey = grid(3, 3)
    stations, rows = survey.stations([*ENDS, "0/2", "2/0"], survey.places), survey.noisy(0)
    if fault == "observation":
        next(row for row in rows if row["kind"] == "distance")["value"] += 0.3
    else:
        stations[2]["x"] += 0.3
    summary = adjust(stations, rows, variance_components=True).summary
    assert summary["variance_components"]
    assert not summary["passed"]
    assert summary["causes"][0]["cause"] == fault


def test_a_group_without_redundancy_keeps_its_weights():
    survey = grid(4, 4).azimuth("0/0", "0/1")
    with pytest.warns(GaussWarning, match="'azimuth' has too little redundancy"):
        result = adjust(survey.stations(["0/0"]), survey.noisy(0), variance_components=True)
    assert result.summary["groups"]["azimuth"]["sigma0"] is None
    assert result.summary["groups"]["azimuth"]["stdev_factor"] == 1


@QUIET
def test_a_blunder_of_the_minimal_detectable_size_is_flagged_four_times_in_five():
    survey = grid(3, 3)
    stations, runs, flagged = survey.stations(ENDS, survey.places), 82, 0
    bias = adjust(stations, survey.rows).observations["minimal_detectable_bias"]
    for seed in range(runs):
        rows, row = survey.noisy(seed), seed % len(bias)
        rows[row]["value"] += bias[row] / (1 if rows[row]["kind"] == "distance" else 3600)
        result = adjust(stations, rows)
        size = abs(result.observations["standardized_residual"][row])
        flagged += size > result.summary["critical_value"]
    low, high = stats.binom.interval(0.99, runs, 0.8)
    assert low <= flagged <= high


@pytest.mark.parametrize("centre", [None, (8, 47)])
@pytest.mark.parametrize("valued", [False, True])
def test_a_plan_foretells_the_precision_of_the_survey(centre, valued):
    survey, sights = hills(3, centre=centre)
    survey.observe("direction zenith slope", sights, 1.5).observe("azimuth", sights[:1])
    survey.coordinates("1/1")
    options = {"ellipsoid": "bessel"} if centre else {}
    stations = survey.stations(["0/0"], survey.places)
    planned = (
        survey.noisy(0) if valued and not centre else [r | {"value": None} for r in survey.rows]
    )
    plan = adjust(stations, planned, plan=True, **options)
    done = adjust(stations, survey.rows, a_priori=True, **options)
    for column in ("confidence_major", "ellipse_minor", "stdev_height"):
        assert plan.stations[column] == pytest.approx(done.stations[column])
    for column in ("redundancy", "minimal_detectable_bias", "adjusted"):
        assert plan.observations[column] == pytest.approx(
            done.observations[column], abs=1e-6, nan_ok=True
        )
    assert np.isnan(plan.observations["residual"]).all()
    assert plan.sigma0 is None
    assert plan.degrees_of_freedom == done.degrees_of_freedom
    with pytest.raises(GaussError, match="plan=True cannot go with robust=True"):
        adjust(stations, planned, plan=True, robust=True)


@pytest.mark.parametrize("clockwise", [True, False])
def test_the_summary_has_the_keys_of_its_type_and_is_fit_for_json(clockwise):
    survey = grid(3, 3)
    rows = survey.noisy(0)
    summary = adjust(survey.stations(ENDS), rows, scale_unknown=True, clockwise=clockwise).summary
    assert set(summary) == Summary.__required_keys__
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert summary["angles"] == ("clockwise" if clockwise else "counter-clockwise")
