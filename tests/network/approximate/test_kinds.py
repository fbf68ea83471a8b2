"""Approximate coordinates and heights from each kind of observation, in simulated networks."""

import itertools

import numpy as np
import pyproj
import pytest

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import adjust
from tests.network.surveys import Survey, grid
from tests.network.terrain import Terrain, hills


def assert_found(survey, fixed, **options):
    result = adjust(survey.stations(fixed), survey.rows, **options)
    assert survey.worst_error(result) < 1e-4
    assert np.abs(survey.height_errors(result)).max() < 1e-4
    assert result.summary["iterations"] <= 4


@pytest.mark.parametrize("centre", [None, (10, 52)])
@pytest.mark.parametrize(
    "kinds",
    [
        "direction slope zenith",
        "direction zenith",
        "direction slope height-difference",
        "direction horizontal zenith",
    ],
)
def test_positions_and_heights_are_found_by_turns(kinds, centre):
    survey, sights = hills(4, centre=centre)
    assert_found(
        survey.observe(kinds, sights, 1.5, 1.8), ["0/0", "3/3"], ellipsoid=centre and "bessel"
    )


def test_a_plumb_sight_and_a_height_by_a_zenith_angle_alone():
    places = {"A": (0, 0), "B": (100, 0), "P": (0, 0), "Q": (60, 50)}
    survey = Terrain(places, [0, 5, 40, 30]).observe("direction", "AB AQ")
    survey.observe("zenith", "AQ").observe("height-difference", "BQ")
    survey.observe("slope zenith", "AP").observe("slope", "BP QP")
    assert_found(survey, "AB")


def cloud(count, seed=0):
    """Points in a box, each with slope distances to the seven before it."""
    points = np.random.default_rng(seed).uniform(0, 100, (count, 3))
    survey = Terrain({str(n): tuple(p[:2]) for n, p in enumerate(points)}, points[:, 2])
    pairs = [(str(a), str(b)) for a, b in itertools.combinations(range(count), 2) if b - a < 8]
    return survey.observe("slope", pairs)


@pytest.mark.parametrize("fixed", [["0", "1", "2", "3"], ["0", "9", "17", "24"]])
def test_slope_distances_alone(fixed):
    assert_found(cloud(25), fixed)


def test_three_fixed_stations_leave_the_mirror_image_in_space_open():
    survey, fixed = cloud(8), ["0", "1", "2"]
    with pytest.raises(GaussError, match=r"is ambiguous.*and a height"):
        adjust(survey.stations(fixed), survey.rows)
    result = adjust(survey.stations(fixed, ["5"], 1.0), survey.rows)
    assert np.abs(survey.height_errors(result)).max() < 1e-6


def test_a_free_network_of_slope_distances_needs_no_coordinates():
    survey = cloud(12)
    with pytest.warns(GaussWarning, match=r"local system.*tilt.*mirror image"):
        result = adjust(survey.stations(), survey.noisy(0), free=True)
    assert result.summary["datum_defect"] == 6
    assert result.sigma0 < 1.5


def test_a_slope_distance_does_not_tell_up_from_down():
    survey = Terrain({"A": (0, 0), "B": (100, 0), "P": (50, 70)}, [0, 0, 30])
    survey.observe("direction", "AB AP BA BP").observe("slope", "AP")
    with pytest.raises(GaussError, match=r"height of station 'P'.*drop_undetermined"):
        adjust(survey.stations("AB"), survey.rows)


@pytest.mark.parametrize("axes", ["en", "ne", "sw"])
def test_vectors_also_along_the_plumb_line(axes):
    points = {"A": (0, 0, 0), "B": (70, 20, 1), "C": (70, 20, 50), "D": (-10, 40, 52)}
    rows = [
        {"kind": kind, "from": a, "to": b, "value": points[b][n] - points[a][n], "stdev": 0.01}
        for a, b in ("AB", "CB", "CD")
        for n, kind in enumerate(("dx", "dy", "dz"))
    ]
    stations = [{"name": "A", "x": 0, "y": 0, "height": 0, "fixed": True}]
    result = adjust(stations + [{"name": name} for name in "BCD"], rows, axes=axes)
    found = np.column_stack([result.stations[name] for name in ("x", "y", "height")])
    assert found == pytest.approx(np.array(list(points.values())), abs=1e-9)
    assert result.summary["iterations"] == 1


def test_grid_bearings_and_distances_far_from_the_central_meridian():
    utm = pyproj.Proj("+proj=utm +zone=32 +ellps=bessel")
    survey = Survey({"A": (950e3, 7e6), "B": (952e3, 7001e3), "P": (951e3, 7003e3)})
    survey.azimuth("A", "B").distances("AB AP").azimuth("B", "P").azimuth("A", "P")
    names = {"azimuth": "grid-bearing", "distance": "grid-distance"}
    rows = [row | {"kind": names[row["kind"]]} for row in survey.rows]
    projection = lambda x, y: utm(x, y, inverse=True), utm
    result = adjust(survey.stations("A"), rows, ellipsoid="bessel", projection=projection)
    assert survey.worst_error(result) < 1e-5
    assert result.summary["iterations"] <= 3


@pytest.mark.parametrize(
    ("centre", "rough", "distances", "words"),
    [
        (None, [], True, "local system. Its position and orientation are arbitrary"),
        (None, [], False, "position, orientation and scale are"),
        ((10, 52), ["1/2"], True, "Its orientation is arbitrary"),
    ],
)
def test_a_free_network_is_set_down_anyhow(centre, rough, distances, words):
    survey = grid(3, 3, centre=centre, distances=distances)
    stations = survey.stations(rough=rough)
    with pytest.warns(GaussWarning, match=words):
        result = adjust(stations, survey.rows, free=True, ellipsoid=centre and "bessel")
    assert result.sigma0 < 1e-3
    if rough:
        assert result.positions[5] == pytest.approx(survey.places["1/2"], abs=1e-9)


def test_a_total_station_with_names_alone():
    survey, sights = hills(3)
    survey.observe("direction slope zenith", sights)
    with pytest.warns(GaussWarning, match="height, position and orientation are arbitrary"):
        result = adjust(survey.stations(), survey.rows, free=True)
    assert np.ptp(survey.height_errors(result)) < 1e-6


def test_a_plan_needs_rough_coordinates():
    survey = grid(2, 2)
    rows = [row | {"value": None} for row in survey.rows]
    with pytest.raises(GaussError, match=r"Give rough ones for station '1/1'"):
        adjust(survey.stations(["0/0", "0/1"], ["1/0"]), rows, plan=True)
