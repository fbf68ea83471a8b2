import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import adjust
from tests.network.surveys import grid
from tests.network.terrain import ANGULAR, Terrain, hills

TOTAL_STATION = "direction zenith slope"
ENDS = "0/0", "2/2"
SURFACES = pytest.mark.parametrize("centre", [None, (8, 47)], ids=["plane", "ellipsoid"])


def on(survey):
    return {"ellipsoid": "bessel", "horizon": 0} if survey.geod else {}


def assert_true(survey, result, bound=1e-6):
    assert survey.worst_error(result) < bound
    assert np.abs(survey.height_errors(result)).max() < bound


@settings(max_examples=8)
@given(
    lon=st.sampled_from([-70.0, 8.0, 180.0]),
    lat=st.floats(-80, 80),
    spacing=st.sampled_from([30.0, 1000.0, 14_000.0]),
    refraction=st.floats(-0.5, 0.5),
)
def test_readings_from_geocentric_vectors_give_the_truth(lon, lat, spacing, refraction):
    survey, sights = hills(3, spacing, min(4000, spacing), (lon, lat), refraction=refraction)
    survey.observe(TOTAL_STATION, sights, 1.55, 2.1).observe("azimuth", sights[:1], 1.4, 9)
    result = adjust(survey.stations(["0/0"]), survey.rows, **on(survey), refraction=refraction)
    assert_true(survey, result)
    assert result.summary["refraction"] == refraction


def test_an_angle_is_the_theodolites_between_raised_targets():
    survey, sights = hills(2, 15_000, 4000, (8, 47))
    survey.observe("zenith slope", sights)
    fore, back = (survey.value("azimuth", "0/0", to) for to in ("0/1", "1/1"))
    survey._add("angle", "0/0", "0/1", (fore - back) % 360, 1, backsight="1/1")
    result = adjust(survey.stations(survey.places), survey.rows, **on(survey))
    assert abs(result.observations["residual"][-1]) < 1e-6
    survey.angle("0/0", "1/1", "0/1")
    assert abs(survey.rows[-1]["value"] - survey.rows[-2]["value"]) * 3600 > 0.01


@SURFACES
def test_against_a_dense_solution_with_numerical_derivatives(centre):
    survey, sights = hills(2, 6000, 3000, centre)
    survey.observe("azimuth zenith slope", sights, 1.5, 1.8)
    survey.observe("height-difference horizontal", sights[:3], 1.5)
    rows = survey.noisy(1)
    result = adjust(survey.stations(["0/0"]), rows, **on(survey), a_priori=True)
    table, names = result.stations, list(survey.places)
    best = np.column_stack([table[axis] for axis in (*survey.axes, "height")])

    def misfits(points):
        moved = Terrain(zip(names, points[:, :2].tolist()), points[:, 2], survey.geod)
        ends = ("kind", "from", "to", "instrument_height", "target_height")
        return np.array(
            [
                (moved.value(*map(row.get, ends)) - row["value"])
                * (3600 if row["kind"] in ANGULAR else 1)
                / row["stdev"]
                for row in rows
            ]
        )

    steps = np.eye(12).reshape(12, 4, 3)[3:] * ([1e-6, 1e-6, 0.1] if centre else 0.1)
    design = np.column_stack([(misfits(best + s) - misfits(best - s)) / 2 for s in steps])
    cofactors = np.linalg.inv(design.T @ design)
    assert np.abs(0.1 * cofactors @ design.T @ misfits(best)).max() < 2e-6
    assert table["stdev_height"][1:] == pytest.approx(
        0.1 * np.diag(cofactors)[2::3] ** 0.5, rel=1e-3
    )
    redundancy = 1 - np.diag(design @ cofactors @ design.T)
    assert result.observations["redundancy"] == pytest.approx(redundancy, abs=1e-3)


@pytest.mark.parametrize("clockwise", [True, False])
def test_a_zenith_angle_may_be_in_either_face(clockwise):
    survey, sights = hills(3, centre=(8, 47))
    first = survey.observe("zenith distance", sights).noisy(0)
    turned = np.array([row["kind"] == "zenith" and n % 4 == 0 for n, row in enumerate(first)])
    second = [row | {"value": 360 - row["value"]} if t else row for row, t in zip(first, turned)]
    stations = survey.stations(ENDS, survey.places, 1)
    one = adjust(stations, first, **on(survey))
    other = adjust(stations, second, **on(survey), clockwise=clockwise)
    assert other.stations["height"] == pytest.approx(one.stations["height"], abs=1e-8)
    for column in ("residual", "standardized_residual", "estimated_blunder"):
        expected = np.where(turned, -1, 1) * one.observations[column]
        assert other.observations[column] == pytest.approx(expected, abs=1e-5)
    assert other.observations["adjusted"][0] == pytest.approx(360 - one.observations["adjusted"][0])


@pytest.mark.filterwarnings("ignore::gauss_crs.GaussWarning")
def test_heights_lie_in_their_intervals_as_often_as_stated():
    survey, sights = hills(2, 800, 300, (8, 47))
    survey.observe(TOTAL_STATION, sights, 1.5, 1.7).observe("azimuth", sights[:1])
    stations, inside, scaled = survey.stations(["0/0"], survey.places), [], []
    for seed in range(150):
        result = adjust(stations, survey.noisy(seed), **on(survey))
        errors = survey.height_errors(result)[1:]
        inside.extend(np.abs(errors) <= result.stations["confidence_height"][1:])
        scaled.extend(errors / result.stations["stdev_height"][1:] * result.sigma0)
    assert np.mean(inside) == pytest.approx(0.95, abs=0.035)
    assert np.std(scaled) == pytest.approx(1, abs=0.12)


def test_reduced_to_the_marks_the_precision_is_that_of_sights_between_the_marks():
    raised, sights = hills(3, 20, 5)
    raised.observe(TOTAL_STATION, sights, 1.6, 0.1)
    plain = hills(3, 20, 5)[0].observe(TOTAL_STATION, sights)
    stations = raised.stations(ENDS)
    result = adjust(stations, raised.rows, a_priori=True, reduce_to_marks=True)
    assert_true(raised, result)
    expected = adjust(stations, plain.rows, a_priori=True).stations["stdev_height"]
    assert result.stations["stdev_height"] == pytest.approx(expected)
    exact = adjust(stations, raised.rows, a_priori=True).stations["stdev_height"]
    assert exact != pytest.approx(expected, rel=1e-4)


LOOP = [
    {"kind": "height-difference", "from": at, "to": to, "value": value, "stdev": 0.002}
    for at, to, value in [("A", "B", 1.0), ("B", "C", 2.0), ("C", "A", -2.994)]
]


@pytest.mark.parametrize("options", [{}, {"ellipsoid": "bessel"}])
def test_levelling_needs_no_coordinates(options):
    stations = {"name": "ABC", "height": [100, None, None], "fixed": ["yes", "", ""]}
    result = adjust(stations, LOOP, **options)
    assert result.stations["height"] == pytest.approx([100, 100.998, 102.996])
    # A third of the misclosure goes to each line, and a height's cofactor is two thirds.
    assert result.sigma0 == pytest.approx(3**0.5)
    assert result.stations["stdev_height"] == pytest.approx([0, *[0.002 * 2**0.5] * 2])
    assert np.isnan(result.positions).all()
    assert np.isnan(result.stations["ellipse_major"]).all()
    assert not len(result.sides["from"])
    json.dumps(result.summary, allow_nan=False)


def test_free_levelling_keeps_the_mean_of_the_given_heights():
    result = adjust({"name": "ABC", "height": [100, 101, None]}, LOOP, free=True)
    assert result.summary["datum_defect"] == 1
    assert result.stations["height"] == pytest.approx([100.001, 100.999, 102.997])


def test_an_observed_height_is_a_datum():
    row = {"kind": "height", "from": "B", "value": 51.5, "stdev": 0.01, "instrument_height": 1.5}
    result = adjust({"name": "ABC"}, [*LOOP, row], a_priori=True)
    assert result.stations["height"] == pytest.approx([49.002, 50, 51.998])
    assert result.stations["stdev_height"][1] == pytest.approx(0.01)


def test_a_large_levelling_network_without_coordinates_stays_sparse():
    flat = grid(40, 40, distances=False)
    true = dict(zip(flat.places, np.random.default_rng(0).uniform(0, 90, 1600)))
    rows = [
        row | {"kind": "height-difference", "value": true[row["to"]] - true[row["from"]]}
        for row in flat.rows
    ]
    stations = [{"name": name} for name in sorted(true, key=true.get)]
    stations[0] |= {"height": min(true.values()), "fixed": "height"}
    assert adjust(stations, rows).stations["height"] == pytest.approx(sorted(true.values()))


@SURFACES
def test_a_station_may_have_a_position_or_a_height_or_both_or_neither(centre):
    survey, sights = hills(3, centre=centre, relief=1)
    plain = [sight for sight in sights if "0/2" not in sight and "2/0" not in sight]
    survey.observe(TOTAL_STATION, plain)
    survey.observe("distance", [sight for sight in sights if "0/2" in sight and "2/0" not in sight])
    survey.observe("direction", [("1/2", "0/2")]).observe("height-difference", [("1/1", "2/0")])
    stations = survey.stations(ENDS)
    stations[-1] |= {"fixed": "position", "height": 77}
    stations[1] |= {"fixed": "height", "height": survey.heights["0/1"]}
    result = adjust(stations, survey.rows, **on(survey))
    table = result.stations
    assert np.isnan(table[survey.axes[0]]).tolist() == [n == "2/0" for n in survey.places]
    assert np.isnan(table["stdev_height"]).tolist() == [n == "0/2" for n in survey.places]
    assert np.nanmax(np.abs(survey.height_errors(result))) < 1e-6
    assert np.nanmax(np.abs(survey.errors(result))) < 1e-6
    assert (table["stdev_height"][[0, 1]] == 0).all()
    assert table["stdev_height"][-1] > 0 == table["stdev_east"][-1]
    assert result.summary["unknowns"] == 2 * 6 + 6 + 7


@SURFACES
@pytest.mark.parametrize(
    ("kinds", "defect", "words"),
    [
        ("height-difference", 1, "height,"),
        (TOTAL_STATION, 4, "position, height and orientation,"),
        ("azimuth zenith slope", 3, "position and height,"),
        ("direction zenith", 5, "position, height, orientation and scale,"),
        ("direction height-difference", 5, "position, height, orientation and scale,"),
        ("direction zenith height-difference", 4, "position, height and orientation,"),
        ("distance zenith", 4, "position, height and orientation,"),
        ("slope height-difference", 4, "position, height and orientation,"),
        ("slope", 6, "position, height, orientation and tilt,"),
    ],
)
def test_the_defect_of_a_free_network(centre, kinds, defect, words):
    survey, _ = hills(3, 100, 150, centre)
    names = list(survey.places)
    survey.observe(kinds, [(at, to) for at in names for to in names if at != to])
    stations, rows = survey.stations([], names), survey.noisy(0)
    result = adjust(stations, rows, **on(survey), free=True)
    assert result.summary["datum_defect"] == defect
    assert result.summary["datum"].startswith(f"free in {words}")
    assert result.observations["redundancy"].sum() == pytest.approx(result.degrees_of_freedom)
    assert survey.height_errors(result).mean() == pytest.approx(0, abs=1e-6)
    assert np.abs(survey.height_errors(result)).max() < 0.01
    other = adjust(stations, rows, **on(survey), datum=["0/0", "0/2", "2/1"])
    assert other.sigma0 == pytest.approx(result.sigma0, rel=1e-4)


def test_fixed_positions_leave_only_the_height_free():
    survey, sights = hills(3)
    survey.observe(TOTAL_STATION, sights)
    stations = survey.stations(ENDS, survey.places)
    for row in stations:
        row["fixed"] = "position" if row["fixed"] else "datum"
    result = adjust(stations, survey.noisy(0))
    assert result.summary["datum"] == "2 fixed stations; free in height, held by 7 stations"


@SURFACES
@pytest.mark.filterwarnings("ignore:Too few coordinates")
def test_one_anchor_keeps_its_place_and_its_height(centre):
    survey, sights = hills(3, centre=centre)
    survey.observe(TOTAL_STATION, sights)
    result = adjust(survey.stations([], ["1/1"]), survey.noisy(0), **on(survey), free=True)
    assert np.abs(survey.errors(result)[4]).max() < 1e-6
    assert abs(survey.height_errors(result)[4]) < 1e-6


def test_a_slope_distance_along_the_plumb_line():
    survey = Terrain({"A": (0, 0), "B": (50, 0), "top": (0, 0)}, [0, 1, 30])
    survey.observe("slope", [("A", "top")]).observe("azimuth zenith slope", [("B", "top")])
    result = adjust(survey.stations("AB", ["top"]), survey.rows)
    assert_true(survey, result)
    assert np.isnan(result.sides["azimuth"]).tolist() == [True, False]


@SURFACES
@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_slope_distance_whose_heights_nothing_determines(centre, elsewhere):
    survey, sights = hills(3, centre=centre)
    survey.observe("direction distance", sights).observe("slope", [("0/1", "1/1")])
    if elsewhere:
        survey.observe("zenith", [("0/0", "1/0")])
    with pytest.raises(
        GaussError, match="determines the heights of stations '0/1' and '1/1', which the slope"
    ):
        adjust(survey.stations(ENDS), survey.rows, **on(survey))
    with pytest.warns(GaussWarning, match="the height of '0/1' and '1/1', with 1 obs"):
        result = adjust(survey.stations(ENDS), survey.rows, **on(survey), drop_undetermined=True)
    assert result.summary["dropped"] == ["0/1", "1/1"]
    assert "slope" not in result.observations["kind"]
    assert survey.worst_error(result) < 0.001


def test_heights_from_nearly_level_slope_distances_get_a_warning_unless_they_are_fixed():
    survey, sights = hills(3, 1000, 10)
    rows = survey.observe("direction slope", sights).rows
    stations = survey.stations([*ENDS, "0/2"], survey.places)
    with pytest.warns(GaussWarning, match="Only nearly level slope distances give the height of"):
        adjust(stations, rows)
    assert_true(
        survey, adjust([row | {"fixed": row["fixed"] or "height"} for row in stations], rows)
    )


def test_horizontal_distances_are_reduced_from_the_height_of_their_station():
    survey, sights = hills(3, 2000, 3000, (8, 47))
    survey.observe("horizontal", sights, 1.6)
    stations = survey.stations(ENDS, survey.places)
    result = adjust(stations, survey.rows, **on(survey))
    assert survey.worst_error(result) < 1e-6
    assert "stdev_height" not in result.stations
    del stations[3]["height"]
    with pytest.raises(GaussError, match=r"horizontal from 1/0 .* needs the height of its station"):
        adjust(stations, survey.rows, **on(survey))
    horizon = survey.heights["1/0"] + 1.6
    assert (
        survey.worst_error(adjust(stations, survey.rows, ellipsoid="bessel", horizon=horizon))
        < 1e-6
    )


@pytest.mark.parametrize(("axes", "turn"), [("en", [[1, 0], [0, 1]]), ("sw", [[0, -1], [-1, 0]])])
def test_vectors_run_along_the_users_axes(axes, turn):
    survey, sights = hills(2)
    for at, to in sights:
        vector = survey.vector(at, to)
        for kind, value in zip(("dx", "dy", "dz"), [*np.dot(turn, vector[:2]), vector[2]]):
            survey._add(kind, at, to, value, 0.005)
    survey.places = {name: tuple(np.dot(turn, place)) for name, place in survey.places.items()}
    assert_true(survey, adjust(survey.stations(["0/0"]), survey.rows, axes=axes))
    free = adjust(survey.stations([], survey.places, 1), survey.rows, axes=axes, free=True)
    assert free.summary["datum_defect"] == 3


def test_what_has_no_meaning_on_a_surface_is_refused():
    survey, sights = hills(2)
    survey.observe(TOTAL_STATION, sights)
    with pytest.raises(GaussError, match="Refraction needs an ellipsoid"):
        adjust(survey.stations(["0/0", "1/1"]), survey.rows, refraction=0.2)
    with pytest.raises(GaussError, match="13 is no coefficient of refraction"):
        adjust(survey.stations(["0/0", "1/1"]), survey.rows, refraction=13)
    survey = grid(2, 2, centre=(8, 47))._add("dx", "0/0", "0/1", 1000, 0.01)
    with pytest.raises(GaussError, match=r"The dx from 0/0 to 0/1 .* needs a plane"):
        adjust(survey.stations(["0/0", "1/1"]), survey.rows, ellipsoid="bessel")
