import numpy as np
import pytest
from scipy import stats

from gauss_crs.errors import GaussWarning
from gauss_crs.network import adjust
from tests.network.surveys import Survey, grid

CORNERS = "0/0", "3/3"


def inside_their_ellipses(survey, result):
    east, north = survey.errors(result).T
    table, moving = result.stations, ~result.stations["fixed"]
    azimuth = np.radians(table["ellipse_azimuth"])
    along = (east * np.sin(azimuth) + north * np.cos(azimuth))[moving]
    across = (east * np.cos(azimuth) - north * np.sin(azimuth))[moving]
    major, minor = table["confidence_major"][moving], table["confidence_minor"][moving]
    return np.hypot(along / major, across / minor) <= 1


@pytest.mark.parametrize(
    "options",
    [{}, {"free": True, "a_priori": True, "outlier_test": "pope"}, {"ellipsoid": "bessel"}],
    ids=["fixed", "free", "ellipsoid"],
)
@pytest.mark.filterwarnings("ignore:The tests cannot tell")
def test_noisy_runs_keep_the_stated_probabilities(options):
    survey = grid(3, 3, 2000, (10, 52) if "ellipsoid" in options else None)
    stations, runs = survey.stations(["0/0", "2/2"], survey.places), 200
    inside, alarms, failures = [], 0, 0
    for seed in range(runs):
        result = adjust(stations, survey.noisy(seed), **options)
        assert result.observations["redundancy"].sum() == pytest.approx(result.degrees_of_freedom)
        inside.extend(inside_their_ellipses(survey, result))
        alarms += bool(result.summary["outliers"])
        failures += not result.summary["chi_squared_passed"]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.02)
    low, high = stats.binom.interval(0.999, runs, 0.05)
    assert low <= alarms <= high
    assert low <= failures <= high


def with_blunder(survey, seed, row, size):
    rows = survey.noisy(seed)
    rows[row]["value"] += (
        size * rows[row]["stdev"] / (1 if rows[row]["kind"] == "distance" else 3600)
    )
    return rows


@pytest.mark.parametrize("test", ["baarda", "pope"])
def test_a_blunder_of_ten_sigma_is_named_first(test):
    survey = grid(4, 4)
    stations = survey.stations(CORNERS)
    well_checked = np.flatnonzero(adjust(stations, survey.rows).observations["redundancy"] > 0.5)
    assert len(well_checked) > 30
    for row in well_checked:
        result = adjust(stations, with_blunder(survey, row, row, 10), outlier_test=test)
        worst = result.summary["outliers"][0]
        assert (worst["index"], worst["row"]) == (row, row + 1)
        assert worst["estimated_blunder"] / survey.rows[row]["stdev"] == pytest.approx(10, abs=4.5)
        assert worst["observation"] in result.verdict
        assert result.observations["outlier"][row]
        assert not result.observations["removed"].any()


def test_the_critical_values():
    survey = grid(4, 4)
    count = len(survey.rows)
    single = 1 - 0.99 ** (1 / count)
    arguments = survey.stations(CORNERS), survey.noisy(0)
    result = adjust(*arguments, significance=0.01)
    assert result.summary["critical_value"] == pytest.approx(stats.norm.isf(single / 2))
    freedom = result.degrees_of_freedom
    assert result.summary["sigma0_upper"] ** 2 * freedom == pytest.approx(
        stats.chi2.isf(0.005, freedom)
    )
    factor = result.summary["confidence_factor"]
    assert factor**2 == pytest.approx(2 * stats.f.ppf(0.95, 2, freedom))
    tau = adjust(*arguments, significance=0.01, outlier_test="pope").summary["critical_value"]
    assert tau**2 / freedom == pytest.approx(stats.beta.isf(single, 0.5, (freedom - 1) / 2))


def test_outliers_are_removed_one_at_a_time_and_listed():
    survey = grid(4, 4)
    rows = with_blunder(survey, 1, 26, 15)
    rows[48]["value"] -= 40 / 3600
    result = adjust(survey.stations(CORNERS), rows, remove_outliers=True)
    assert [entry["index"] for entry in result.summary["removed"]] == [48, 26]
    assert result.verdict.startswith("Removed 2 outliers")
    table = result.observations
    assert (
        list(np.flatnonzero(table["removed"])) == list(np.flatnonzero(table["outlier"])) == [26, 48]
    )
    assert table["residual"][48] == pytest.approx(40, abs=4)
    without = adjust(survey.stations(CORNERS), [r for i, r in enumerate(rows) if i not in (26, 48)])
    assert result.positions == pytest.approx(without.positions, abs=1e-6)
    assert result.sigma0 == pytest.approx(without.sigma0)
    assert np.nansum(table["redundancy"]) == pytest.approx(without.degrees_of_freedom)


@pytest.mark.parametrize("degrees", [1, 10, 100, 180])
@pytest.mark.parametrize("row", [26, 33, 48])
def test_a_misread_circle_is_found_without_rough_coordinates(row, degrees):
    survey = grid(4, 4)
    rows = survey.noisy(1)
    assert rows[row]["kind"] == "direction"
    rows[row]["value"] = (rows[row]["value"] + degrees) % 360
    result = adjust(survey.stations(CORNERS), rows, remove_outliers=True)
    assert [entry["index"] for entry in result.summary["removed"]] == [row]
    assert survey.worst_error(result) < 0.03


@pytest.mark.parametrize("remove", [False, True])
def test_observations_that_only_check_each_other_are_all_named(remove):
    survey = Survey({"A": (0, 0), "B": (900, 0), "C": (400, 700)})
    survey.angle("A", "C", "B").angle("B", "A", "C").angle("C", "B", "A")
    with pytest.warns(GaussWarning, match="cannot tell whether") as caught:
        result = adjust(
            survey.stations("AB"), with_blunder(survey, 0, 1, 30), remove_outliers=remove
        )
    assert all(f"row {row}" in str(caught[0].message) for row in (1, 2, 3))
    assert result.summary["notes"] == [str(caught[0].message)]


def test_correlated_directions_equal_the_angles_made_from_them():
    survey = grid(3, 3)
    rows, stations = survey.noisy(2), survey.stations(["0/0", "2/2"])
    angles, blocks = [row for row in rows if row["kind"] == "distance"], []
    for name in survey.places:
        fan = [row for row in rows if row["from"] == name and row["kind"] == "direction"]
        size = len(fan) - 1
        blocks.append((range(len(angles), len(angles) + size), (np.eye(size) + 1) / 2))
        for row in fan[1:]:
            angle = {"backsight": fan[0]["to"], "value": row["value"] - fan[0]["value"]}
            angles.append({**row, **angle, "kind": "angle", "stdev": 2**0.5})
    one, other = adjust(stations, rows), adjust(stations, angles, correlations=blocks)
    assert other.positions == pytest.approx(one.positions, abs=1e-6)
    assert other.sigma0 == pytest.approx(one.sigma0)
    assert other.stations["ellipse_major"] == pytest.approx(one.stations["ellipse_major"])
    assert other.observations["redundancy"].sum() == pytest.approx(one.degrees_of_freedom)
    # A blunder in an angle is one in the direction to its target, so their tests agree.
    tests = [
        {
            (a, b): w
            for a, b, kind, w in zip(t["from"], t["to"], t["kind"], t["standardized_residual"])
            if kind != "distance"
        }
        for t in (one.observations, other.observations)
    ]
    assert tests[1] == pytest.approx({key: tests[0][key] for key in tests[1]}, abs=1e-5)

    angles[20]["value"] += 30 / 3600
    result = adjust(stations, angles, correlations=blocks, remove_outliers=True)
    assert [entry["index"] for entry in result.summary["removed"]] == [20]


@pytest.mark.parametrize("a_priori", [False, True])
def test_the_orientation_is_a_mean_with_the_standard_deviation_of_a_mean(a_priori):
    survey = Survey({"A": (0, 0), "B": (0, 900), "C": (800, 0), "D": (-700, 50), "E": (9, -600)})
    rows = survey.directions("A", "BCDE").rows
    errors = np.array([1.5, -1.5, 2.0, -2.0])
    rows = [row | {"value": row["value"] + error / 3600} for row, error in zip(rows, errors)]
    result = adjust(survey.stations(survey.places), rows, a_priori=a_priori)
    assert result.orientations["stdev"] == pytest.approx([0.5 if a_priori else stats.sem(errors)])


@pytest.mark.parametrize("clockwise", [True, False])
def test_the_estimated_blunder_is_what_the_reading_has_too_much(clockwise):
    survey = grid(4, 4, distances=False)
    rows = [row | {"value": row["value"] * (1 if clockwise else -1) % 360} for row in survey.rows]
    rows[20]["value"] += 20 / 3600
    result = adjust(survey.stations([*CORNERS, "0/3"]), rows, clockwise=clockwise)
    assert result.observations["estimated_blunder"][20] == pytest.approx(20, abs=0.01)
    assert result.summary["outliers"][0]["estimated_blunder"] == pytest.approx(20, abs=0.01)
    assert (
        result.observations["residual"][20] < 0 > result.observations["standardized_residual"][20]
    )
