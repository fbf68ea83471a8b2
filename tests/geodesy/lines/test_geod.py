"""GaussGeod against Gauss's reductions and against pyproj's geodesics."""

import csv
import pickle
import warnings

import numpy as np
import pyproj
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gauss_crs import (
    DomainWarning,
    Ellipsoid,
    GaussError,
    GaussGeod,
    GaussSphere,
    RadiusSphere,
    TangentSphere,
    WholeEarthSphere,
)
from gauss_crs.geodesy.lines.closed import ClosedLines
from gauss_crs.geodesy.named_spheres import MAPPINGS, NAMED_SPHERES

BESSEL = Ellipsoid.named("bessel")
HANNOVER = MAPPINGS["hannover"]
METHODS = ("none", "gauss", "frischauf", "quadrature")


def peer_of(geod):
    return pyproj.Geod(a=geod.ellipsoid.a, f=geod.ellipsoid.f)


def arcseconds(one, other):
    return np.abs((np.subtract(one, other) + 180) % 360 - 180) * 3600


def random_lines(geod, centre, reach, shortest, longest, count=3000):
    """Both ends within ``reach`` of a parallel. A third lie at the antimeridian."""
    random = np.random.default_rng(1909)
    lon = np.where(random.random(count) < 1 / 3, 179.5, random.uniform(-180, 180, count))
    lat = random.uniform(centre - reach, centre + reach, count)
    length = np.exp(random.uniform(np.log(shortest), np.log(longest), count))
    length[::4] = longest
    lon2, lat2, _ = peer_of(geod).fwd(lon, lat, random.uniform(0, 360, count), length)
    return [values[np.abs(lat2 - centre) <= reach] for values in (lon, lat, lon2, lat2)]


def errors(geod, ends):
    """The largest errors of length, of any azimuth and of the direct problem's end."""
    peer = peer_of(geod)
    azimuth, back, length = peer.inv(*ends)
    ours, direct = geod.inv(*ends), geod.fwd(*ends[:2], azimuth, length)
    angles = arcseconds([ours[0], ours[1], direct[2]], [azimuth, back, back])
    miss = peer.inv(*direct[:2], *ends[2:])[2]
    return np.max(np.abs(ours[2] - length)), np.max(angles), np.max(miss)


@pytest.mark.parametrize(
    "sphere",
    [*NAMED_SPHERES, *(GaussSphere(BESSEL, latitude) for latitude in (0, -45, 60, 75, 90))],
    ids=lambda sphere: str(getattr(sphere, "normal_latitude", sphere)),
)
def test_quadrature_on_one_sphere(sphere):
    geod = GaussGeod(sphere)
    centre = geod.sphere.normal_latitude
    band = (87, 3) if centre == 90 else (centre, 7)
    length, azimuth, miss = errors(geod, random_lines(geod, *band, 1e3, 300e3))
    assert max(length, miss) < 1e-6
    assert azimuth < 1e-5


def test_quadrature_on_each_lines_own_sphere():
    geod = GaussGeod(BESSEL)
    length, azimuth, miss = errors(geod, random_lines(geod, 0, 75, 1e3, 1000e3))
    assert max(length, miss) < 1e-6
    assert azimuth < 1e-5


@pytest.mark.parametrize("pole", [90, -90])
def test_each_lines_own_sphere_holds_over_the_poles(pole):
    geod, random = GaussGeod(BESSEL), np.random.default_rng(1843)
    lat = pole * (1 - np.append(random.uniform(0, 0.2, 1000), 10 ** random.uniform(-9, -1, 1000)))
    lat[:50] = pole
    lon, azimuth = random.uniform(-180, 180, (2, 2000))
    azimuth[::4] = (90 - pole) + 10 ** random.uniform(-9, 0, 500)  # Straight across, or nearly.
    length = np.minimum(10 ** random.uniform(3, 6.5, 2000), 5e5)
    ends = (lon, lat, *peer_of(geod).fwd(lon, lat, azimuth, length)[:2])
    length, azimuth, miss = errors(geod, ends)
    assert max(length, miss) < 1e-6
    assert azimuth < 1e-5


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(3, 5.4))
def test_the_series_of_a_lines_own_sphere_equal_its_closed_formulas(lat, azimuth, log_length):
    geod, closed = GaussGeod(BESSEL), ClosedLines(BESSEL, None, "quadrature")
    way = (179.8, lat, azimuth, 10**log_length)
    end = geod.fwd(*way)
    assert peer_of(geod).inv(*end[:2], *np.ravel(closed.direct(*np.c_[list(way)]))[:2])[2] < 5e-8
    ends = [*way[:2], *end[:2]]
    found, expected = geod.inv(*ends), np.ravel(closed.inverse(*np.c_[ends]))
    assert found[2] == pytest.approx(expected[2], abs=1e-8)
    assert arcseconds(found[:2], expected[:2]).max() < 1e-6


@pytest.mark.parametrize("sphere", [HANNOVER, BESSEL], ids=["one", "own"])
@pytest.mark.parametrize("back", [True, False])
@pytest.mark.parametrize("radians", [True, False])
def test_the_keywords_of_pyproj(sphere, radians, back):
    geod, unit = GaussGeod(sphere), np.pi / 180 if radians else 1
    ends = np.array([[10, 10, 10], [52, 52, 52], [11, 9, 10], [52.5, 51, 51]]) * unit
    way = np.vstack([ends[:2], np.array([30, -100, 0]) * unit, [5e4, 2e5, 10]])
    for name, values in (("inv", ends), ("fwd", way)):
        call = getattr(geod, name)
        expected = np.array(getattr(peer_of(geod), name)(*values, radians, False, back))
        np.testing.assert_allclose(call(*values, radians, False, back), expected, atol=1e-7, rtol=0)
        single = call(*values[:, 0].tolist(), radians, True, back)
        assert [type(value) for value in single] == [float] * 3
        assert single == pytest.approx(expected[:, 0], abs=1e-7)
        arguments = list(values.copy())
        results = call(*arguments, radians=radians, inplace=True, return_back_azimuth=back)
        assert all(result is argument for result, argument in zip(results, arguments))
        np.testing.assert_allclose(arguments, [*expected, values[3]], atol=1e-7, rtol=0)


def test_in_place_no_result_overwrites_another():
    geod, same = GaussGeod(BESSEL), np.array([50.0, 50.1])
    expected = geod.inv(same, same, [50.5, 50.5], 50)
    np.testing.assert_array_equal(geod.inv(same, same, [50.5, 50.5], 50, inplace=True), expected)


def test_a_forward_azimuth_from_south():
    geod = GaussGeod(HANNOVER, azimuths_from="south")
    assert geod.inv(10, 52, 11, 52, return_back_azimuth=False)[1] == pytest.approx(
        270.394, abs=1e-3
    )
    assert geod.fwd(10, 52, 0, 1e3, return_back_azimuth=False)[2] == pytest.approx(0, abs=1e-9)


def test_equality():
    others = [GaussGeod(BESSEL), GaussGeod(HANNOVER, "gauss"), GaussGeod("prussia")]
    others += [GaussGeod(HANNOVER, azimuths_from="south"), GaussGeod(Ellipsoid.named("wgs84"))]
    assert len({GaussGeod("hannover"), GaussGeod(HANNOVER), GaussGeod(BESSEL), *others}) == 6
    assert GaussGeod(BESSEL) != peer_of(GaussGeod(BESSEL))


@pytest.mark.parametrize(
    ("method", "metres", "seconds"),
    [("none", 0.25, 0.12), ("gauss", 2.7e-3, 2e-4), ("frischauf", 84e-9, 3e-6)],
)
def test_the_older_methods_have_their_known_errors_at_100_km(method, metres, seconds):
    geod = GaussGeod(HANNOVER, method)
    ends = random_lines(geod, HANNOVER.normal_latitude, 6, 1e5, 1e5)
    ours, theirs = geod.inv(*ends), peer_of(geod).inv(*ends)
    assert np.abs(ours[2] - theirs[2]).max() == pytest.approx(metres, rel=0.15)
    assert arcseconds(ours[:2], theirs[:2]).max() == pytest.approx(seconds, rel=0.3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sphere", [HANNOVER, BESSEL], ids=["one", "own"])
def test_the_direct_problem_undoes_the_inverse(sphere, method):
    geod = GaussGeod(sphere, method)
    ends = random_lines(geod, 52.7, 6, 1e3, 290e3, count=300)
    azimuth, back, length = geod.inv(*ends)
    lon, lat, back_again = geod.fwd(*ends[:2], azimuth, length)
    assert peer_of(geod).inv(lon, lat, *ends[2:])[2].max() < 2e-7
    assert arcseconds(back, back_again).max() < 1e-6


@given(
    st.sampled_from([GaussSphere, TangentSphere, WholeEarthSphere, 6.371e6, 5e6]),
    st.floats(-90, 90),
    st.floats(-9, 9),
    st.floats(0, 360),
    st.floats(3, 5.7),
)
def test_a_line_is_accurate_or_gets_a_warning(kind, parallel, offset, azimuth, log_length):
    given_radius = isinstance(kind, float)
    sphere = RadiusSphere(BESSEL, parallel, radius=kind) if given_radius else kind(BESSEL, parallel)
    geod, lat = GaussGeod(sphere), parallel + offset
    assume(abs(lat) < 89.9)
    ends = (5.0, lat, *peer_of(geod).fwd(5.0, lat, azimuth, 10**log_length)[:2])
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        length, angle, _ = errors(geod, ends)
    assert {warning.category for warning in told} <= {DomainWarning}
    assert told or (length < 1e-6 and angle < 1e-5)


def test_the_twelve_reductions_of_gauss(sample_data):
    def rows(name):
        with open(sample_data / name, encoding="utf-8") as file:
            return list(csv.DictReader(file))

    stations = rows("brocken_triangle.csv") + rows("chasseral_triangle.csv")
    place = {row["name"]: (float(row["lon"]), float(row["lat"])) for row in stations}
    lines = rows("gauss_1843_lines.csv")
    assert len(lines) == 12
    for line in lines:
        ends = (*place[line["from"]], *place[line["to"]])
        misprinted = (line["from"], line["to"]) == ("Berra", "Suchet")
        printed = 0.06100 if misprinted else float(line["reduction_arcsec"])
        ours = GaussGeod("hannover", "gauss").reductions(*ends).azimuth1 * 3600
        true = GaussGeod("hannover").reductions(*ends).azimuth1 * 3600
        assert ours == pytest.approx(printed, abs=3e-5), line
        assert true == pytest.approx(printed, abs=1.1e-4), line


def test_reductions_are_sphere_minus_ellipsoid():
    geod, ends = GaussGeod(HANNOVER), (7.0, 47.2, 6.4, 46.7)
    images = (*HANNOVER.to_sphere(*ends[:2]), *HANNOVER.to_sphere(*ends[2:]))
    on_sphere = pyproj.Geod(a=HANNOVER.radius, f=0).inv(*images)
    expected = np.subtract(on_sphere, peer_of(geod).inv(*ends))
    arc, first, second, length = geod.reductions(*ends)
    assert np.radians(arc) * HANNOVER.radius == pytest.approx(on_sphere[2], abs=1e-8)
    np.testing.assert_allclose([first, second], expected[:2], atol=1e-10)
    assert length == pytest.approx(expected[2], abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sphere", [GaussSphere(BESSEL, 0), BESSEL], ids=["one", "own"])
@pytest.mark.parametrize(
    "ends",
    [
        (3, 1, 3, 1),
        (3, -1, 3, -1),
        (0, 0, 0, 0),
        (180, 1, -180, 1),
        (3, -0.1, 3, 0.1),
        (3, 0.1, 3, -0.1),
        (3, 0, 3.5, 0),
        (-179.8, 0, 179.8, 0),
    ],
)
def test_zero_lengths_meridians_and_the_equator(sphere, method, ends):
    geod = GaussGeod(sphere, method)
    expected = peer_of(geod).inv(*ends)
    for result in (geod.inv(*ends), np.ravel(geod.inv(*[[value] for value in ends]))):
        assert arcseconds(result[:2], expected[:2]).max() < 1e-9
        assert result[2] == pytest.approx(expected[2], abs=1e-6)
    assert errors(geod, ends)[2] < 1e-6
    assert np.isfinite(geod.reductions(*ends)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ends", [(0, 90, 0, 89), (0, 89, 180, 89), (0, 90, 5, 90), (0, 0, 180, 0)])
def test_poles_and_antipodes_warn_and_stay_finite(method, ends):
    with pytest.warns(DomainWarning):
        assert np.isfinite(GaussGeod(HANNOVER, method).inv(*ends)).all()


def test_a_negative_length_goes_backwards():
    geod = GaussGeod(HANNOVER)
    expected = peer_of(geod).fwd(10, 52, 30, -50e3)
    np.testing.assert_allclose(geod.fwd(10, 52, 30, -50e3), expected, atol=1e-11, rtol=0)


def test_azimuths_from_south_are_those_of_gauss():
    geod = GaussGeod("hannover", azimuths_from="south")
    azimuth, back, length = geod.inv(10.61666667, 51.80055556, 10.46702596, 50.8525)
    assert (
        arcseconds([azimuth, back], [5 + 42 / 60 + 22 / 3600, 185 + 35 / 60 + 21 / 3600]).max() < 1
    )
    np.testing.assert_allclose(
        geod.fwd(10.61666667, 51.80055556, azimuth, length),
        [10.46702596, 50.8525, back],
        rtol=1e-12,
    )


@pytest.mark.parametrize(
    ("sphere", "ends", "reason"),
    [
        (HANNOVER, (10, 52, 16, 52), "longer than 300 km"),
        (HANNOVER, (10, 40, 10.1, 40), "more than 7° from the normal parallel"),
        (BESSEL, (0, 0, 12, 0), "longer than 1,000 km"),
        (BESSEL, (0, 86, 170, 86), "beyond ±80°"),
        (GaussSphere(BESSEL, 85), (0, 89, 170, 89), "pole"),
        (WholeEarthSphere(BESSEL), (0, 45, 3, 45), "bent too much"),
    ],
)
def test_a_line_outside_the_domain_gets_a_warning_that_says_why(sphere, ends, reason):
    geod = GaussGeod(sphere)
    azimuth, _, length = peer_of(geod).inv(*ends)
    for call in (geod.inv, geod.reductions, lambda *_: geod.fwd(*ends[:2], azimuth, length)):
        with pytest.warns(DomainWarning, match=reason) as told:
            call(*ends)
        assert told[0].filename == __file__


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sphere", [HANNOVER, BESSEL], ids=["one", "own"])
def test_nan_passes(sphere, method):
    geod = GaussGeod(sphere, method)
    for call, values in ((geod.inv, [10, 52, 11, 52.5]), (geod.fwd, [10, 52, 30, 5e4])):
        rows = np.where(np.eye(5, 4), np.nan, values)
        result = np.array(call(*rows.T))
        assert np.isnan(result[:, :4]).all()
        np.testing.assert_allclose(result[:, 4], call(*values), rtol=1e-13)
        assert all(np.isnan(call(*row)).all() for row in rows[:4].tolist())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda geod: geod.inv(10, 52, 10, [52.1, 52.2, 95]), "Latitude 95 at position 2"),
        (lambda geod: geod.inv(np.inf, 52, 10, 52), "longitude inf"),
        (lambda geod: geod.fwd(10, 52, 0, np.inf), "length inf"),
        (lambda geod: geod.fwd(10, 1e300, 0, 1), "Latitude"),
        (lambda geod: GaussGeod("hanover"), "Did you mean 'hannover'"),
        (lambda geod: GaussGeod(HANNOVER, "exact"), "none, gauss, frischauf, quadrature"),
        (lambda geod: GaussGeod(HANNOVER, azimuths_from="east"), "north, south"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(GaussError, match=message):
        call(GaussGeod(HANNOVER))


def test_it_pickles_and_keeps_shapes():
    geod = pickle.loads(pickle.dumps(GaussGeod(HANNOVER, "gauss", azimuths_from="south")))
    assert (geod.sphere, geod.method, geod.azimuths_from) == (HANNOVER, "gauss", "south")
    for geod in (GaussGeod(HANNOVER), GaussGeod(BESSEL)):
        assert [v.shape for v in geod.inv(10, 52, [[10], [11]], [51, 52, 53])] == [(2, 3)] * 3
        assert [v.shape for v in geod.fwd([], [], [], [])] == [(0,)] * 3
        assert [type(v) for v in geod.inv(10, 52, 11, 52)] == [float] * 3
