import numpy as np
import pytest

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import adjust
from tests.network.surveys import BESSEL, Survey, grid


@pytest.mark.parametrize("centre", [None, (10, 52)])
@pytest.mark.parametrize(
    ("distances", "azimuth", "defect"),
    [(False, False, 4), (True, False, 3), (False, True, 3), (True, True, 2)],
)
def test_a_free_network_has_the_residuals_of_one_that_is_barely_held(
    centre, distances, azimuth, defect
):
    survey = grid(3, 4, 20_000, centre, distances)
    if azimuth:
        survey.azimuth("1/1", "1/2")
    rows, ellipsoid = survey.noisy(5), centre and "bessel"
    free = adjust(survey.stations((), survey.places), rows, free=True, ellipsoid=ellipsoid)
    assert free.summary["datum_defect"] == defect
    assert free.observations["redundancy"].sum() == pytest.approx(free.degrees_of_freedom)
    assert np.abs(survey.errors(free).mean(axis=0)).max() < (2e-3 if centre else 1e-9)

    missing = grid(3, 4, 20_000, centre, distances)
    missing.rows = []
    if not distances:
        missing.distance("0/0", "2/3")
    if not azimuth:
        missing.azimuth("0/0", "2/3")
    held = adjust(survey.stations(["0/0"]), rows + missing.rows, ellipsoid=ellipsoid)
    assert held.degrees_of_freedom == free.degrees_of_freedom
    residuals = held.observations["residual"][: len(rows)]
    assert free.observations["residual"] == pytest.approx(residuals, abs=1e-4)


def test_the_free_covariance_is_the_pseudo_inverse():
    survey = Survey({"A": (0, 0), "B": (100, 0), "C": (90, 80), "D": (-10, 70)})
    survey.distances("AB BC CD DA AC BD")
    design = np.zeros((6, 4, 2))
    for index, row in enumerate(survey.rows):
        along = np.subtract(survey.places[row["to"]], survey.places[row["from"]]) / row["value"]
        design[index, "ABCD".index(row["to"])] = along / row["stdev"]
        design[index, "ABCD".index(row["from"])] = -along / row["stdev"]
    inverse = np.linalg.pinv(design.reshape(6, 8), rcond=1e-10)
    result = adjust(survey.stations((), "ABCD"), survey.rows, free=True, a_priori=True)
    found = np.column_stack([result.stations["stdev_east"], result.stations["stdev_north"]])
    assert found.ravel() == pytest.approx(np.sqrt(np.diag(inverse @ inverse.T)))


@pytest.mark.parametrize("by_column", [False, True])
def test_chosen_stations_hold_a_free_network(by_column):
    survey, chosen = grid(3, 3), ["0/0", "0/2", "2/1"]
    stations = survey.stations(chosen)
    if by_column:
        stations = [{**row, "fixed": "datum" if row["fixed"] else "no"} for row in stations]
    result = adjust(stations, survey.noisy(1), datum=() if by_column else chosen)
    holding = result.stations["datum"]
    assert list(result.stations["name"][holding]) == chosen
    shifts, places = survey.errors(result)[holding], result.positions[holding]
    assert shifts.sum(axis=0) == pytest.approx([0, 0], abs=1e-9)
    assert (places[:, 0] * shifts[:, 1] - places[:, 1] * shifts[:, 0]).sum() == pytest.approx(
        0, abs=1e-5
    )
    assert np.abs(shifts).max() > 1e-4


@pytest.mark.parametrize("options", [{"free": True}, {"datum": ["1/1", "2/3"]}])
def test_first_coordinates_do_not_drag_a_free_network_from_its_known_stations(options):
    survey = grid(5, 5, 100_000, (10, 52))
    result = adjust(survey.stations(["0/0", "4/4"]), survey.rows, ellipsoid="bessel", **options)
    assert survey.worst_error(result) < 1e-5
    assert result.stations["datum"].sum() == len(options.get("datum", survey.places))


def test_a_free_plane_network_needs_no_coordinates():
    survey = grid(3, 3).azimuth("1/1", "2/2")
    with pytest.warns(GaussWarning, match="local system"):
        result = adjust(survey.stations(), survey.rows, free=True)
    errors = survey.errors(result)
    assert errors - errors[0] == pytest.approx(np.zeros((9, 2)), abs=1e-6)


@pytest.mark.parametrize("centre", [None, (10, 52)])
@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize(
    ("fixed", "distances", "options", "message"),
    [
        ([], True, {}, "none of the stations '0/0', '0/1'"),
        (["0/0"], True, {}, "its orientation, as only station '0/0' is fixed.*an azimuth"),
        (["0/0"], False, {}, "orientation and scale.*an azimuth and a distance"),
        (["0/0"], True, {"datum": ["0/0"]}, "station '0/0' alone cannot hold"),
    ],
)
def test_a_missing_datum(centre, rough, fixed, distances, options, message):
    survey = grid(3, 3, 50_000, centre, distances)
    stations = survey.stations(fixed, survey.places if rough else ())
    with pytest.raises(GaussError, match=f"datum is missing.*{message}"):
        adjust(stations, survey.rows, ellipsoid=centre and "bessel", **options)


def test_a_fixed_station_that_is_never_observed_is_no_datum():
    survey = grid(2, 2)
    survey.places["Far"] = 9000, 9000
    with pytest.raises(GaussError, match="only station '0/0' is fixed"):
        adjust(survey.stations(["0/0", "Far"]), survey.rows)


def two_parts():
    survey = grid(3, 3)
    survey.places.update(P=(9000, 0), Q=(9500, 100), R=(9200, 700))
    return survey.directions("P", "QR").directions("Q", "PR").distance("P", "Q")


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("free", [False, True])
def test_a_part_that_is_not_connected(rough, free):
    survey = two_parts()
    stations = survey.stations(["0/0", "2/2"], survey.places if rough else ())
    with pytest.raises(GaussError, match=r"not connected.*stations 'P', 'Q' and 'R' to the rest"):
        adjust(stations, survey.rows, free=free)


def test_parts_with_a_datum_each_are_adjusted_with_a_warning():
    survey = two_parts()
    with pytest.warns(GaussWarning, match="each have a datum"):
        result = adjust(survey.stations(["0/0", "2/2", "P", "Q"]), survey.rows)
    assert survey.worst_error(result) < 1e-6


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize(
    ("observe", "names"),
    [
        (lambda s: s.distances([("0/0", "Q"), ("1/1", "Q"), ("2/1", "Q")]), "station 'P'"),
        (lambda s: s.directions("Q", ["0/0", "1/1", "2/1"]).distance("0/0", "P"), "station 'P'"),
        (
            lambda s: s.directions("P", ["0/0", "1/1", "2/1"]).directions("Q", ["0/0", "1/1"]),
            "station 'Q'",
        ),
        (
            lambda s: s.directions("P", ["Q", "2/2"]).distance("P", "Q").distance("2/2", "P"),
            "stations 'P' and 'Q'",
        ),
    ],
    ids=["unobserved", "one distance", "one angle", "hinge"],
)
def test_undetermined_stations_are_named_and_no_others(observe, names, free, rough):
    survey = grid(3, 3)
    survey.places.update(P=(9000, 3000), Q=(-4000, 7000))
    stations = survey.stations(["0/0", "2/2"], survey.places if rough else ())
    with pytest.raises(GaussError, match=f"(leave|connects) {names} .*undetermined"):
        adjust(stations, observe(survey).rows, free=free)


def test_the_excess_does_not_pass_for_a_scale():
    places = {"A": (8, 50), "B": (10, 50), "C": (9, 51), "P": (8, 52), "Q": (10, 52)}
    survey = Survey(places, BESSEL).directions("A", "BC").directions("B", "AC")
    survey.directions("C", "ABPQ").directions("P", "CQ").directions("Q", "CP")
    with pytest.raises(GaussError, match="stations 'P' and 'Q' undetermined"):
        adjust(survey.stations("AB", places), survey.rows, ellipsoid="bessel")


@pytest.mark.parametrize("rough", ["", "P"])
def test_the_dangerous_circle(rough):
    survey = Survey({"A": (5, 0), "B": (3, 4), "C": (-4, 3), "P": (0, -5)}).directions("P", "ABC")
    with pytest.raises(GaussError, match=r"station 'P'.*undetermined"):
        adjust(survey.stations("ABC", rough), survey.rows)


def test_a_long_open_traverse_is_weak_but_determined():
    survey = Survey({f"S{n}": (100.0 * n, 30.0 * (n % 3)) for n in range(400)})
    for n in range(1, 399):
        survey.angle(f"S{n}", f"S{n - 1}", f"S{n + 1}").distance(f"S{n}", f"S{n + 1}")
    assert survey.worst_error(adjust(survey.stations(["S0", "S1"]), survey.rows)) < 1e-5


def test_placeholders_for_unknown_coordinates():
    survey = grid(2, 2)
    stations = [s if s["fixed"] else {**s, "x": 0, "y": 0} for s in survey.stations(["0/0", "0/1"])]
    with pytest.raises(GaussError, match="stations '1/0' and '1/1', but they have the same"):
        adjust(stations, survey.rows)
