import itertools

import numpy as np
import pyproj
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gauss_crs import DomainWarning, GaussError
from gauss_crs.classical import direct_on_sphere, inverse_on_sphere

#: On this sphere a length is an arc in degrees.
PEER = pyproj.Geod(a=180 / np.pi, f=0)
ALL_METHODS = [1, 2, 3, 4, 5, "mid-latitude", "mid-latitude-series"]


def seconds(ours, theirs):
    """The largest difference in each of three results."""
    apart = np.abs((np.subtract(ours, theirs) + 180) % 360 - 180)
    return apart.reshape(3, -1).max(axis=1) * 3600


def errors(method, lat, azimuth, arc):
    lon, lat, azimuth, arc = (a.ravel() * 1.0 for a in np.broadcast_arrays(170, lat, azimuth, arc))
    ours = direct_on_sphere(lon, lat, azimuth, arc, method=method)
    return seconds(ours, np.reshape(PEER.fwd(lon, lat, azimuth, arc), (3, -1)))


def line_that_ends_at(azimuth, lat=50.0, arc=1.0):
    """The start's latitude and azimuth, and the arc, for a forward azimuth at the end."""
    _, start, back = PEER.fwd(0 * azimuth, 0 * azimuth + lat, azimuth + 180, 0 * azimuth + arc)
    return start, back, arc


@pytest.mark.parametrize("method", [1, 2, 3, 4])
def test_every_quadrant_against_pyproj(method):
    grid = np.meshgrid(
        [-88, -52, -11, 7, 33, 52.7, 81],
        np.arange(-172.0, 180, 15),
        [1e-6, 0.01, 1, 17, 64, 101, 157],
    )
    assert errors(method, *grid).max() < 1e-6


@pytest.mark.parametrize("method", [3, 4])
def test_meridians_the_equator_and_right_angles(method):
    for line in itertools.product((-45, 0, 80), (0, 90, 180, -90, 360), (0, 1, 30, 120)):
        assert errors(method, *line).max() < 1e-6, line


@pytest.mark.parametrize("method", [1, 2, 3, 4])
@given(lat=st.floats(-90, 90), azimuth=st.floats(-360, 360), arc=st.floats(0, 40))
def test_the_end_is_in_its_place_for_any_line(method, lat, azimuth, arc):
    lon2, lat2, _ = PEER.fwd(0, lat, azimuth, arc)
    assume(method != 2 or abs(abs(lon2) - 90) > 0.1)
    ours = direct_on_sphere(0, lat, azimuth, arc, method=method)
    assert PEER.inv(*ours[:2], lon2, lat2)[2] * 3600 < 1e-6


def test_method_1_is_weak_where_the_line_ends_due_east_or_west():
    near, clear = (90 + np.linspace(1, 2, 200) * away for away in (1e-7, 0.01))
    assert 1e-4 < errors(1, *line_that_ends_at(near))[2] < 0.01
    assert errors(1, *line_that_ends_at(near))[:2].max() < 1e-6
    assert errors(1, *line_that_ends_at(clear)).max() < 1e-6
    assert errors(4, *line_that_ends_at(near)).max() < 1e-6


def test_method_2_is_weak_where_the_longitudes_differ_by_a_right_angle():
    def line(away):
        lon = 90 + np.linspace(1, 2, 200) * away
        azimuth, _, arc = PEER.inv(0 * lon, 0 * lon + 70, lon, 0 * lon + 60)
        return 70, azimuth, arc

    assert 1e-4 < errors(2, *line(1e-7))[0] < 0.01
    assert errors(2, *line(0.01)).max() < 1e-6
    assert errors(4, *line(1e-7)).max() < 1e-6


def test_method_3_loses_the_digits_of_a_tiny_difference_of_longitude():
    azimuth, arc = np.linspace(10, 80, 50), 1e-11
    exact = arc * np.sin(np.radians(azimuth)) / np.cos(np.radians(50))
    third, fourth = (
        np.abs(direct_on_sphere(0, 50, azimuth, arc, method=method)[0] / exact - 1).max()
        for method in (3, 4)
    )
    assert third > 1e-4
    assert fourth < 1e-11


def test_method_4_is_weak_only_where_its_corrections_are_right_angles():
    # This line crosses the pole, and σ is twice the 45° by which it runs beyond.
    line = 80, 0, 55 + np.linspace(1, 2, 200) * 1e-7
    assert 1e-4 < errors(4, *line)[1] < 0.01
    assert errors(3, *line).max() < 1e-6


@pytest.mark.parametrize(
    ("method", "lat", "error"),
    [(5, 0, 6.2e-6), (5, 45, 1e-4), (5, 52.67, 3e-4), ("mid-latitude-series", 52.67, 1.2e-5)],
)
def test_the_series_at_one_degree(method, lat, error):
    azimuth = np.arange(0.0, 360)
    assert errors(method, lat, azimuth, 1).max() == pytest.approx(error, rel=0.05)
    assert errors(method, lat, azimuth, 0.5).max() == pytest.approx(error / 32, rel=0.15)


@pytest.mark.parametrize("method", [5, "mid-latitude-series"])
def test_the_series_are_weak_near_a_pole_and_say_so(method):
    with pytest.warns(DomainWarning, match="is a series.*1 line"):
        assert errors(method, 80, 70, 1).max() > 0.003


@pytest.mark.parametrize("method", [5, "mid-latitude-series"])
@given(lat=st.floats(-90, 90), azimuth=st.floats(0, 360), arc=st.floats(0, 2.1))
def test_a_series_is_good_or_says_that_it_is_not(method, lat, azimuth, arc):
    assume(abs(lat) + arc < 89.99)
    try:
        largest = errors(method, lat, azimuth, arc).max()
    except (DomainWarning, GaussError):
        assert arc / np.cos(np.radians(abs(lat) + arc)) > 1.999
    else:
        assert largest < 0.003


def test_the_exact_mid_latitude_formulas():
    grid = np.meshgrid([-70, -20, 0, 52.7], np.arange(0.0, 360, 15), [0, 0.01, 1, 10])
    assert errors("mid-latitude", *grid).max() < 1e-6
    with pytest.raises(GaussError, match="at position 1, which is too long or too near a pole"):
        direct_on_sphere(0, [50, 89], 10, 5, method="mid-latitude")


@pytest.mark.parametrize(
    ("method", "arcs", "bound"),
    [("mid-latitude", [0.1, 1, 60, 170], 1e-6), ("mid-latitude-series", [0.1, 1], 5e-4)],
)
def test_the_inverse_problem(method, arcs, bound):
    lat, azimuth, arc = (
        a.ravel() for a in np.meshgrid([-52.0, 0, 30], np.arange(0.0, 360, 15), arcs)
    )
    lon2, lat2, back = PEER.fwd(0 * lat + 179.9, lat, azimuth, arc)
    ours = inverse_on_sphere(179.9, lat, lon2, lat2, method=method)
    assert seconds(ours, (azimuth, back, arc)).max() < bound
    assert inverse_on_sphere(5, 50, 5, 50, method=method)[2] == 0


@pytest.mark.parametrize("method", ALL_METHODS)
def test_azimuths_from_south(method):
    # 45° from south through west is south-west, and the way back is a little less than 225°.
    lon, lat, back = direct_on_sphere(10, 52, 45, 0.5, method=method, azimuths_from="south")
    expected = PEER.fwd(10, 52, -135, 0.5)
    assert (lon, lat, back - 180) == pytest.approx(expected, abs=1e-8)
    there = inverse_on_sphere(10, 52, lon, lat, azimuths_from="south")
    assert there == pytest.approx((45, back, 0.5), abs=1e-6)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_nan_passes_and_scalars_stay_scalars(method):
    results = direct_on_sphere([0, np.nan, 0], 50, [10, 10, np.nan], 1, method=method)
    assert np.isnan(results).tolist() == [[False, True, True]] * 3
    assert {type(value) for value in direct_on_sphere(0, 50, 10, 1, method=method)} == {float}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: direct_on_sphere(0, 50, 10, 25_000), "degrees, not metres"),
        (lambda: direct_on_sphere(0, 50, 10, -1), "at least 0°"),
        (lambda: direct_on_sphere(0, 91, 10, 1), "beyond ±90°"),
        (lambda: direct_on_sphere(0, 50, np.inf, 1), "azimuth inf"),
        (lambda: direct_on_sphere(0, 50, 10, 1, method=6), "Unknown method 6"),
        (lambda: direct_on_sphere(0, 50, 10, 1, azimuths_from="west"), "origin of azimuths"),
        (lambda: inverse_on_sphere(0, 50, 1, 51, method=4), "mid-latitude"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(GaussError, match=message):
        call()
