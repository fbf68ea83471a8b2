import csv
import doctest
import math

import numpy as np
import pytest

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import Cancelled, adjust, adjustment
from tests.network.surveys import BESSEL, Survey, grid


def rows_of(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_the_docstring_example():
    assert doctest.testmod(adjustment) == (0, 4)


def test_sablino_from_its_one_known_station(reference_data):
    folder = reference_data / "networks" / "sablino"
    stations, observations = rows_of(folder / "stations.csv"), rows_of(folder / "observations.csv")
    result = adjust(stations, observations, ellipsoid="bessel")
    for row in rows_of(folder / "expected.csv"):
        at = list(result.stations["name"]).index(row["name"])
        found = result.stations["lon"][at], result.stations["lat"][at]
        assert BESSEL.inv(*found, float(row["lon"]), float(row["lat"]))[2] < 1e-4
    assert (round(result.sigma0, 3), result.degrees_of_freedom) == (0.830, 22)
    assert len(result.triangles["a"]) == 10


@pytest.mark.parametrize(
    "centre", [(10, 52), (150, -35), (180, 64), (-179.5, -17), (0, 0), (20, 78)], ids=str
)
def test_error_free_observations_over_600_km_give_the_truth(centre):
    survey = grid(7, 7, 100_000, centre, distances=False)
    survey.distance("6/5", "6/6").azimuth("3/3", "3/4").angle("1/1", "0/0", "2/1")
    result = adjust(survey.stations(["0/0"]), survey.rows, ellipsoid="bessel")
    assert survey.worst_error(result) < 1e-5
    assert np.abs(result.stations["lon"]).max() <= 180
    sides = result.sides
    for start, end, length, azimuth, back in zip(
        *(sides[name] for name in ("from", "to", "length", "azimuth", "back_azimuth"))
    ):
        assert length == pytest.approx(survey.line(start, end)[1], abs=1e-5)
        assert azimuth == pytest.approx(survey.line(start, end)[0] % 360, abs=1e-8)
        assert back == pytest.approx(survey.line(end, start)[0] % 360, abs=1e-8)


def test_a_network_too_wide_for_one_sphere():
    survey = grid(12, 3, 250_000, (25, 55))
    result = adjust(survey.stations(["0/0", "11/2"]), survey.rows, ellipsoid="bessel")
    assert survey.worst_error(result) < 1e-5
    assert "each side" in result.summary["surface"]


def test_the_choice_of_sphere_changes_only_the_coordinates_on_it():
    survey = grid(3, 3, 40_000, (10, 52))
    result = adjust(survey.stations(["0/0", "2/2"]), survey.rows, sphere="hannover")
    assert survey.worst_error(result) < 1e-5
    assert result.stations["sphere_lon"] == pytest.approx(1.0004529181 * result.stations["lon"])


def test_the_ellipsoid_against_a_dense_solution_on_pyproj():
    survey = grid(3, 3, 120_000, (10, 60)).azimuth("1/1", "2/2").angle("0/1", "0/0", "1/1")
    observed = survey.noisy(3)
    result = adjust(survey.stations(["0/0"]), observed, ellipsoid="bessel", a_priori=True)
    adjusted = dict(zip(survey.places, zip(result.stations["lon"], result.stations["lat"])))

    def computed(places):
        line, values = Survey(places, BESSEL).line, []
        for row in observed:
            azimuth, length = line(row["from"], row["to"])
            back = line(row["from"], row["backsight"])[0] if row["kind"] == "angle" else 0
            values.append(length if row["kind"] == "distance" else (azimuth - back) * 3600)
        return np.array(values)

    def moved(name, azimuth):
        return computed({**adjusted, name: BESSEL.fwd(*adjusted[name], azimuth, 1)[:2]})

    columns = [(moved(n, a) - moved(n, a + 180)) / 2 for n in list(adjusted)[1:] for a in (90, 0)]
    columns += [
        [-(r["kind"] == "direction" and r["from"] == n) for r in observed] for n in adjusted
    ]
    stdev = np.array([row["stdev"] for row in observed])
    design = np.array(columns, dtype=float).T / stdev[:, None]
    cofactors = np.linalg.inv(design.T @ design)
    step = cofactors @ design.T @ (result.observations["residual"] / stdev)
    assert np.abs(step[:16]).max() < 1e-5
    spreads = np.sqrt(np.diag(cofactors))
    assert result.stations["stdev_east"][1:] == pytest.approx(spreads[0:16:2], rel=1e-4)
    assert result.stations["stdev_north"][1:] == pytest.approx(spreads[1:16:2], rel=1e-4)
    assert result.orientations["stdev"] == pytest.approx(spreads[16:], rel=1e-4)
    redundancy = 1 - np.diag(design @ cofactors @ design.T)
    assert result.observations["redundancy"] == pytest.approx(redundancy, abs=1e-5)


@pytest.mark.parametrize("in_column", [False, True])
def test_distances_at_a_survey_horizon(in_column):
    survey, height = grid(3, 3, 10_000, (9, 48.5)), 274.0
    for row in survey.rows:
        if row["kind"] == "distance":
            # The chord between the two points raised along their normals, against that below.
            chords = [
                math.dist(*(geocentric(*survey.places[row[end]], h) for end in ("from", "to")))
                for h in (height, 0)
            ]
            row["value"] *= chords[0] / chords[1]
            row["horizon"] = height if in_column else None
    options = {"horizon": 1000 if in_column else height, "ellipsoid": "bessel"}
    result = adjust(survey.stations(["0/0", "0/1"]), survey.rows, **options)
    assert survey.worst_error(result) < 1e-5


def geocentric(lon, lat, height):
    lon, lat = math.radians(lon), math.radians(lat)
    normal = BESSEL.a / math.sqrt(1 - BESSEL.es * math.sin(lat) ** 2)
    outward, upward = (normal + height) * math.cos(lat), normal * (1 - BESSEL.es) + height
    return outward * math.cos(lon), outward * math.sin(lon), upward * math.sin(lat)


@pytest.mark.parametrize("centre", [None, (180, 50)])
def test_observed_coordinates_are_a_datum(centre):
    survey = grid(3, 3, 5000, centre).coordinates("0/0").coordinates("2/2")
    options = {"ellipsoid": centre and "bessel", "a_priori": True}
    result = adjust(survey.stations(), survey.rows, **options)
    assert survey.worst_error(result) < 1e-5
    assert 0.007 < result.stations["stdev_east"][0] <= 0.01
    assert result.observations["adjusted"][-2:] == pytest.approx(survey.places["2/2"], abs=1e-9)


def test_the_residual_of_an_observed_latitude_is_in_metres():
    survey = grid(2, 2, 5000, (10, 52)).coordinates("0/0", 5.0)
    survey.rows[-1]["value"] = BESSEL.fwd(*survey.places["0/0"], 0, 2.0)[1]
    result = adjust(survey.stations(["0/0", "1/1"]), survey.rows, ellipsoid="bessel")
    assert result.observations["residual"][-2:] == pytest.approx([0, -2], abs=1e-6)


def test_triangles_have_the_excess_of_their_area_and_the_misclosure_of_their_angles():
    survey = Survey({"A": (9, 51), "B": (10, 51.2), "C": (9.6, 51.8), "D": (10.5, 52)}, BESSEL)
    survey.directions("A", "BC").directions("A", "BC", set="2").angle("B", "A", "C")
    survey.angle("C", "B", "D").angle("C", "A", "D").angle("B", "C", "D")
    for row, error in zip(survey.rows, [0, 1, 0.5, 0, 0.7, 0.2, -0.4]):
        row["value"] += error / 3600
    triangles = adjust(survey.stations("AB"), survey.rows, ellipsoid="bessel").triangles
    assert [list(triangles[corner]) for corner in "abc"] == [["A"], ["B"], ["C"]]
    area = abs(BESSEL.polygon_area_perimeter([9, 10, 9.6], [51, 51.2, 51.8])[0])
    curvature = (1 - BESSEL.es * math.sin(math.radians(51.333)) ** 2) ** 2 / BESSEL.b**2
    assert triangles["excess"][0] == pytest.approx(math.degrees(area * curvature) * 3600, abs=1e-3)
    # At A the mean of both sets, from C to B; at B as observed; at C by way of D.
    # The errors move C, which changes the excess by 3e-5″.
    assert triangles["misclosure"][0] == pytest.approx((-1 + 0.5) / 2 + 0.7 + (0.2 + 0.4), abs=1e-4)


@pytest.mark.parametrize("axes", ["en", "ne", "sw", "ws", "es", "se", "wn", "nw"])
@pytest.mark.parametrize("clockwise", [True, False])
def test_axes_and_handedness(axes, clockwise):
    survey = grid(2, 3).azimuth("0/0", "1/1")

    def given(east, north):
        return [{"e": east, "w": -east, "n": north, "s": -north}[letter] for letter in axes]

    stations = survey.stations(["0/0"])
    stations[0].update(zip("xy", given(*survey.places["0/0"])))
    rows = [
        row if clockwise or row["kind"] == "distance" else {**row, "value": 360 - row["value"]}
        for row in survey.rows
    ]
    result = adjust(stations, rows, axes=axes, clockwise=clockwise)
    found = np.column_stack([result.stations["x"], result.stations["y"]])
    assert found == pytest.approx(np.array([given(*p) for p in survey.places.values()]), abs=1e-6)
    assert result.positions == pytest.approx(np.array(list(survey.places.values())), abs=1e-6)


def test_azimuths_from_south():
    survey = grid(2, 2).azimuth("0/0", "0/1")
    survey.rows[-1]["value"] += 180
    result = adjust(survey.stations(["0/0"]), survey.rows, azimuths_from="south")
    assert survey.worst_error(result) < 1e-6
    assert result.sides["azimuth"][0] == pytest.approx(survey.rows[-1]["value"])


def test_a_network_of_fixed_stations_checks_its_observations():
    survey = Survey({"A": (0, 0), "B": (30, 40), "C": (9, 9)}).distance("A", "B")
    survey.rows[0]["value"] += 0.005
    result = adjust(survey.stations("ABC"), survey.rows)
    assert (result.sigma0, result.degrees_of_freedom) == (pytest.approx(1), 1)


def test_without_redundancy_the_precision_is_a_priori():
    survey = Survey({"A": (0, 0), "P": (1000, 0)}).azimuth("A", "P", 2).distance("A", "P", 0.003)
    result = adjust(survey.stations("A"), survey.rows)
    assert result.sigma0 is None
    assert "nothing could be checked" in result.verdict
    assert result.stations["ellipse_major"][1] == pytest.approx(1000 * math.radians(2 / 3600))
    assert result.stations["ellipse_minor"][1] == pytest.approx(0.003)
    assert math.sin(math.radians(result.stations["ellipse_azimuth"][1])) == pytest.approx(0)
    assert result.sides["length_stdev"][0] == pytest.approx(0.003)
    assert result.sides["azimuth_stdev"][0] == pytest.approx(2)


def test_failure_to_converge_names_stations_and_rows():
    survey = Survey({"A": (0, 0), "B": (100, 0), "P": (50, 30)}).distances("AP BP")
    survey.rows[0]["value"] = survey.rows[1]["value"] = 20
    with pytest.raises(GaussError, match=r"not converge.*station 'P'.*from A to P \(row 1\)"):
        adjust(survey.stations("AB", "P"), survey.rows)
    survey = grid(3, 3)
    with pytest.raises(GaussError, match="after 1 iteration, stations"):
        adjust(survey.stations(["0/0", "2/2"], survey.places, 50), survey.rows, max_iterations=1)


def test_a_mirrored_start_cannot_pass_for_a_result():
    survey = grid(3, 3)
    stations = [{**s, "x": s["y"], "y": s["x"]} for s in survey.stations(survey.places)]
    with pytest.warns(GaussWarning, match="do not use these coordinates"):
        assert not adjust(stations, survey.rows).summary["passed"]


def test_progress_rises_to_one_and_can_cancel():
    survey, seen = grid(3, 3), []
    stations = survey.stations(["0/0", "2/2"])
    adjust(stations, survey.noisy(0), progress=lambda fraction, text: seen.append(fraction))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    with pytest.raises(Cancelled):
        adjust(stations, survey.rows, progress=lambda fraction, text: "Iteration" in text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"significance": 5}, "between 0 and 1"),
        ({"confidence": "high"}, "finite number"),
        ({"outlier_test": "grubbs"}, "baarda, pope"),
        ({"axes": "nn"}, "Unknown pair of axes"),
        ({"horizon": 200}, "needs an ellipsoid"),
        ({"ellipsoid": "bessel"}, "grid coordinates"),
        ({"ellipsoid": "wgs84", "sphere": "hannover"}, "another ellipsoid"),
        ({"max_iterations": 0}, "at least 1"),
    ],
)
def test_bad_options(options, message):
    survey = grid(2, 2)
    with pytest.raises(GaussError, match=message):
        adjust(survey.stations(["0/0", "1/1"]), survey.rows, **options)
