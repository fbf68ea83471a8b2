"""A surveyor's usual mistakes in simulated networks, and what the verdict makes of them."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from gauss_crs.errors import GaussError, GaussWarning, listening
from gauss_crs.network import adjust
from tests.network.diagnosis.blunders import braced_grid, spoiled
from tests.network.surveys import Survey, grid
from tests.network.terrain import hills

pytestmark = pytest.mark.filterwarnings("ignore:The residual of")


def network(centre=None, size=4):
    survey, corners = braced_grid(size, centre)
    stations = {row["name"]: row for row in survey.stations([*corners, "1/1"])}
    return survey, stations, survey.noisy(1)


def run(stations, rows, **options):
    ellipsoid = "bessel" if "lon" in stations["0/0"] else None
    return adjust(list(stations.values()), rows, ellipsoid=ellipsoid, **options)


def named(result):
    return [(c["cause"], *c["stations"], *c["rows"]) for c in result.summary["causes"]]


def said(stations, rows, **options):
    """The verdict of a run that must not pass, or its error."""
    try:
        result = run(stations, rows, **options)
    except GaussError as error:
        return str(error)
    assert not result.summary["passed"]
    return result.verdict


def scaled(rows, factor):
    return [r | {"value": r["value"] * factor} if r["kind"] == "distance" else r for r in rows]


def test_a_sound_network_has_no_causes():
    summary = run(*network()[1:], robust=True).summary
    assert (summary["passed"], summary["causes"], summary["free_sigma0"]) == (True, [], None)


@pytest.mark.parametrize("centre", [None, (10, 52)])
@pytest.mark.parametrize("metres", [0.1, 40])
def test_a_bad_fixed_station_is_named_and_no_row_removed(centre, metres):
    _, stations, rows = network(centre)
    stations["0/3"]["lat" if centre else "y"] += metres / (111_250 if centre else 1)
    result = run(stations, rows, remove_outliers=True)
    assert named(result) == [("fixed position", "0/3")]
    assert result.summary["causes"][0]["size"] == pytest.approx(metres, abs=0.02)
    assert result.verdict.startswith("The fixed station '0/3'")
    assert "too far north" in result.verdict
    assert not result.summary["removed"]
    assert not result.summary["passed"]
    with listening(lambda _: None):  # A free network warns of that station too.
        free = run(stations, rows, free=True).sigma0
    assert result.summary["free_sigma0"] == pytest.approx(free, rel=1e-3)


def test_two_bad_fixed_stations_and_a_blunder():
    _, stations, rows = network()
    stations["0/3"]["x"] += 0.2
    stations["3/0"]["y"] -= 25
    rows[30]["value"] += 20 / 3600
    result = run(stations, rows, remove_outliers=True)
    assert named(result) == [
        ("fixed position", "0/3"),
        ("fixed position", "3/0"),
        ("observation", 30),
    ]
    assert [entry["index"] for entry in result.summary["removed"]] == [30]


def test_many_fixed_stations_of_which_one_is_bad():
    survey, _ = braced_grid(7)
    stations = {row["name"]: row for row in survey.stations(list(survey.places)[:44])}
    stations["2/3"]["x"] += 0.05
    result = run(stations, survey.noisy(1), remove_outliers=True)
    assert named(result) == [("fixed position", "2/3")]
    assert result.summary["free_sigma0"] == pytest.approx(1, abs=0.1)


def test_fixed_stations_that_all_disagree():
    survey, _ = braced_grid(5)
    stations = {row["name"]: row for row in survey.stations(list(survey.places)[::2])}
    for row, error in zip(stations.values(), np.random.default_rng(0).normal(0, 0.03, 25)):
        row["x"] = row["x"] and row["x"] + error
    result = run(stations, survey.noisy(1), remove_outliers=True)
    assert named(result) == [("fixed stations",)]
    assert not result.summary["removed"]


def test_a_scale_error():
    _, stations, rows = network()
    result = run(stations, scaled(rows, 1 - 40e-6), remove_outliers=True)
    assert named(result) == [("scale",)]
    assert result.summary["causes"][0]["size"] == pytest.approx(-40, abs=2)
    assert "ppm too short" in result.verdict


def test_two_fixed_stations_cannot_tell_the_scale_from_either_of_them():
    survey, corners = braced_grid(3)
    result = adjust(survey.stations(corners[::3]), scaled(survey.noisy(1), 1 + 60e-6))
    assert named(result) == [("scale",), ("doubt", "0/0", "2/2")]
    assert "fit equally well" in result.verdict


@pytest.mark.parametrize("centre", [None, (10, 52)])
def test_feet_for_metres(centre):
    _, stations, rows = network(centre, 3)
    assert "feet were taken for metres" in said(stations, scaled(rows, 1 / 0.3048), robust=True)


def test_swapped_names_of_fixed_stations():
    _, stations, rows = network()
    stations["0/0"]["name"], stations["1/1"]["name"] = "1/1", "0/0"
    text = said(stations, rows, remove_outliers=True)
    assert "those of station '0/0'" in text
    assert "those of station '1/1'" in text


def test_angles_that_run_the_other_way():
    _, stations, rows = network(size=3)
    rows = [r | {"value": -r["value"] % 360} if r["kind"] == "direction" else r for r in rows]
    assert "mirror image" in said(stations, rows, remove_outliers=True)


def test_a_wrong_backsight():
    survey, stations, _ = network()
    rows = survey.angle("2/2", "1/2", "2/3").noisy(1)
    rows[-1]["backsight"] = "2/1"
    result = run(stations, rows, remove_outliers=True)
    assert "station '1/2' as its backsight" in result.verdict
    assert result.summary["passed"]


def test_half_a_turn_is_named_even_if_nothing_is_removed():
    _, stations, rows = network()
    rows[5]["value"] = (rows[5]["value"] + 180) % 360
    assert "(row 6). That is half a turn" in said(stations, rows)


def test_standard_deviations_that_are_too_small_stop_the_removal():
    _, stations, rows = network()
    result = run(stations, [r | {"stdev": r["stdev"] / 4} for r in rows], remove_outliers=True)
    assert named(result) == [("standard deviations",)]
    assert not result.summary["removed"]


def test_without_standard_deviations_a_bad_fixed_station_does_not_hide():
    survey = grid(3, 3, distances=False)
    stations = survey.stations(["0/0", "0/2", "2/0", "2/2"])
    stations[0]["x"] += 0.5
    result = adjust(stations, survey.noisy(1), outlier_test="pope", remove_outliers=True)
    assert named(result)[0] == ("fixed position", "0/0")
    assert not result.summary["passed"]


@pytest.mark.parametrize("kinds", ["height-difference", "direction slope zenith"])
@pytest.mark.parametrize("metres", [0.1, 100])
def test_a_bad_fixed_height(kinds, metres):
    survey, sights = hills(3)
    stations = survey.observe(kinds, sights).stations(["0/0", "0/2", "2/0", "2/2"])
    stations[2]["height"] += metres
    result = adjust(stations, survey.noisy(1), remove_outliers=True)
    assert named(result) == [("fixed height", "0/2")]
    assert result.summary["causes"][0]["size"] == pytest.approx(metres, abs=0.01)
    assert "too high" in result.verdict


@pytest.mark.filterwarnings("ignore:The tests cannot tell")
def test_removing_many_rows_never_passes():
    _, stations, rows = network()
    for number, row in enumerate(rows[::7]):
        row["value"] += (-1) ** number * (0.3 if row["kind"] == "distance" else 0.02)
    result = run(stations, rows, robust=True)
    assert result.summary["chi_squared_passed"]
    assert not result.summary["passed"]
    assert "too many" in result.verdict


def test_a_removal_that_may_have_been_the_wrong_one_does_not_pass():
    survey = Survey({"A": (0, 0), "B": (900, 0), "C": (0, 900), "P": (300, 200)})
    rows = survey.distances("AP BP CP AB AC BC").noisy(1)
    rows[0]["value"] += 0.5
    with pytest.warns(GaussWarning, match="cannot tell"):
        result = adjust(survey.stations("ABC", "P"), rows, remove_outliers=True)
    assert result.summary["chi_squared_passed"]
    assert not result.summary["passed"]


@pytest.mark.filterwarnings("ignore:The tests cannot tell")
@pytest.mark.parametrize(
    ("seed", "free"), [(0, False), (1, False), (2, False), (3, True), (253, True)]
)
def test_a_robust_run_ends_as_an_ordinary_one_without_the_blunders(seed, free):
    survey, corners = braced_grid(5)
    rows, bad = spoiled(survey.noisy(seed), seed, 50, 1000, 0.5)
    stations = survey.stations(corners)
    result = adjust(stations, rows, robust=True, free=free)
    removed = result.observations["removed"]
    assert removed.sum() <= len(bad) + 1
    kept = [row for row, gone in zip(rows, removed) if not gone]
    ordinary = adjust(stations, kept, free=free)
    if free:  # Its datum rests on approximate coordinates too, so only the figure is the same.
        assert pdist(result.positions) == pytest.approx(pdist(ordinary.positions), abs=1e-5)
    else:
        assert result.positions == pytest.approx(ordinary.positions, abs=1e-5)
    assert survey.worst_error(result) < 0.03


def test_blunders_that_cannot_be_told_from_others_do_not_pass():
    survey, corners = braced_grid(5)
    rows, _ = spoiled(survey.noisy(74), 74, 50, 1000, 0.5)
    with pytest.warns(GaussWarning, match="The tests cannot tell"):
        result = adjust(survey.stations(corners), rows, robust=True, free=True)
    assert not result.summary["passed"]


def test_badly_wrong_rough_coordinates_do_not_mislead():
    survey, corners = braced_grid(4)
    stations = survey.stations(corners, survey.places)
    stations[5].update(x=9000, y=7000)
    stations[6].update(x=-4000, y=-300)
    assert survey.worst_error(adjust(stations, survey.rows)) < 1e-6


def test_one_station_under_two_names():
    survey, corners = braced_grid(3)
    survey.places["Twin"] = survey.places["1/1"]
    rows = survey.directions("Twin", corners).noisy(1)
    with pytest.warns(GaussWarning, match="one place: '1/1' and 'Twin'"):
        adjust(survey.stations(corners), rows)


def traverse():
    survey = Survey({str(n): (200.0 * n, 90.0 * (n * n % 5)) for n in range(9)})
    for n in range(1, 8):
        survey.angle(str(n), str(n - 1), str(n + 1))
    return survey.distances("12 23 34 45 56 67")


@pytest.mark.parametrize(("row", "degrees"), [(2, 180), (4, 180), (3, 100), (5, 10)])
def test_a_gross_angle_in_a_traverse(row, degrees):
    survey = traverse()
    rows = survey.noisy(1)
    rows[row]["value"] = (rows[row]["value"] + degrees) % 360
    result = adjust(survey.stations("0178"), rows, remove_outliers=True)
    assert named(result) == [("observation", row)]
    assert survey.worst_error(result) < 0.05


def test_a_backsight_that_is_sighted_once_is_as_suspect_as_its_angle():
    survey = traverse()
    stations = survey.stations("0178")
    stations[0]["y"] += 0.3
    with pytest.warns(GaussWarning, match="cannot tell.*fixed station '0'"):
        assert not adjust(stations, survey.noisy(1), remove_outliers=True).summary["passed"]


@pytest.mark.parametrize(
    ("end", "column"), [("from", "instrument_height"), ("to", "target_height")]
)
def test_a_wrong_height_of_a_setup_removes_no_row(end, column):
    survey, sights = hills(3)
    rows = survey.observe("direction slope zenith", sights, 1.5, 1.5).noisy(1)
    rows = [row | {column: 1.55} if row[end] == "1/1" else row for row in rows]
    result = adjust(survey.stations(["0/0", "2/2"]), rows, remove_outliers=True)
    assert named(result) == [("setup", "1/1"), ("doubt", "1/1")]
    assert not result.summary["passed"]


@pytest.mark.filterwarnings("ignore:All rows have equal weights")
def test_one_loop_without_standard_deviations_does_not_pass():
    stations = {"name": "ABC", "height": [0, None, None], "fixed": [1, 0, 0]}
    rows = {"kind": ["height-difference"] * 3, "from": "ABC", "to": "BCA", "value": [1, 2, 3]}
    assert not adjust(stations, rows).summary["passed"]


def test_a_polar_point_is_said_to_be_unchecked():
    survey, corners = braced_grid(3)
    survey.places["P"] = 100, 300
    survey.angle("1/1", "0/0", "P").distance("1/1", "P")
    result = adjust(survey.stations(corners), survey.noisy(1))
    assert "Nothing checks the observations of station 'P'" in result.verdict
    assert result.summary["passed"]


def turned(rows):
    return [r | {"value": -r["value"] % 360} if r["kind"] == "direction" else r for r in rows]


@pytest.mark.parametrize("centre", [None, (10, 52)])
@pytest.mark.parametrize("free", [False, True])
def test_rough_coordinates_show_a_mirror_image(centre, free):
    survey = grid(3, 3, centre=centre)
    stations = survey.stations(["0/0", "0/1"], survey.places, 1e-4 if centre else 10)
    stations, rows = {row["name"]: row for row in stations}, survey.noisy(1)
    assert run(stations, rows, free=free).summary["passed"]
    assert "mirror image" in said(stations, turned(rows), free=free)


def test_a_free_network_in_feet_does_not_pass():
    survey = grid(3, 3)
    stations = {row["name"]: row for row in survey.stations([], survey.places, 5)}
    rows = [r | {"stdev": 0.02} if r["kind"] == "distance" else r for r in survey.noisy(1)]
    assert "feet were taken for metres" in said(stations, scaled(rows, 1 / 0.3048), free=True)


def test_two_fixed_stations_with_swapped_names_get_a_warning():
    survey = grid(3, 3)
    stations = {row["name"]: row for row in survey.stations(["0/0", "0/1"], survey.places, 5)}
    stations["0/0"]["name"], stations["0/1"]["name"] = "0/1", "0/0"
    with pytest.warns(GaussWarning, match="come out far from their given coordinates"):
        run(stations, survey.noisy(1))


@pytest.mark.parametrize("datum", [["0/0", "0/2", "2/2"], ["0/0", "0/2", "2/0", "2/2"]])
def test_a_mistyped_datum_station_is_named(datum):
    survey = grid(3, 3)
    stations = {row["name"]: row for row in survey.stations(datum)}
    stations["2/2"]["x"] += 50
    with pytest.warns(GaussWarning, match=r"station '2/2' are (49\.9|50\.0)\d m off"):
        run(stations, survey.noisy(1), datum=datum)


def test_an_estimated_scale_does_not_hide_a_wrong_station():
    survey = grid(3, 3)
    stations = {row["name"]: row for row in survey.stations(["0/0", "0/2"])}
    stations["0/2"]["x"] += 100
    with pytest.warns(GaussWarning, match=r"estimated scale, 0\.9\d+, is beyond"):
        run(stations, survey.noisy(1), scale_unknown=True)


def test_a_slim_traverse_that_fits_better_in_a_mirror_gets_a_warning():
    survey = Survey({"A": (0, 0), "B": (200, 0), "C": (400, 4), "D": (600, -3), "E": (800, 2)})
    for back, at, to in ("ABC", "BCD", "CDE"):
        survey.angle(at, back, to).distance(at, to).distance(to, at)
    stations = survey.stations("AB", survey.places, 0.2)
    assert not adjust(stations, survey.noisy(1)).summary["notes"]
    with pytest.warns(GaussWarning, match="mirror image.*too slim to be sure"):
        adjust(stations, survey.noisy(1), clockwise=False)
