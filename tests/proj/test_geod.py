"""``Geod`` beside the ``pyproj.Geod`` that it stands in for."""

import array
import copy
import importlib.util
import inspect
import pickle

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import Geod
from gauss_crs.geodesy.fast import runner
from gauss_crs.geodesy.lines import own_sphere
from gauss_crs.proj import geod as module

pytestmark = pytest.mark.filterwarnings("error")
PEER, OURS = pyproj.Geod(ellps="WGS84"), Geod(ellps="WGS84")
COUNT = 3000
both_problems = pytest.mark.parametrize("name", ["inv", "fwd"])


def lines(name, count=COUNT, longest=1e5, highest=80, peer=PEER):
    random = np.random.default_rng(1846)
    lon, azimuth = random.uniform(-180, 180, (2, count))
    lon[::7] = 179.9
    length = longest * random.random(count) ** 2
    way = [lon, random.uniform(-highest, highest, count), azimuth, length]
    return way if name == "fwd" else [*way[:2], *peer.fwd(*way)[:2]]


def assert_agreement(name, values, ours=OURS, peer=PEER):
    found, expected = getattr(ours, name)(*values), getattr(peer, name)(*values)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    if name == "inv":
        metres, length, azimuths = np.abs(found[2] - expected[2]), expected[2], slice(0, 2)
    else:
        metres, length, azimuths = peer.inv(*found[:2], *expected[:2])[2], values[3], slice(2, 3)
        assert not (np.abs(found[0] - expected[0]) > 1e-6).any()  # The same side of ±180°.
    degrees = np.abs(np.subtract(found[azimuths], expected[azimuths]))
    assert np.nanmax(metres) < 15e-9
    assert np.nanmax(degrees[:, np.abs(length) > 1e3]) * 3600 < 1e-5
    if name == "inv":
        assert np.nanmax(np.radians(degrees) * length) < 15e-9


@pytest.fixture
def left_to_pyproj(monkeypatch):
    """The number of lines in each call that reaches pyproj."""
    sizes = []
    for name in ("_INVERSE", "_DIRECT"):
        problem = getattr(module, name)

        def spy(geod, *arguments, solve=problem.by_pyproj):
            sizes.append(np.size(arguments[0]))
            return solve(geod, *arguments)

        monkeypatch.setattr(module, name, problem._replace(by_pyproj=spy))
    return sizes


@both_problems
@pytest.mark.parametrize("fast", ["0", "1"])
def test_any_line_agrees_with_pyproj(name, fast, monkeypatch, left_to_pyproj):
    if fast == "1" and not importlib.util.find_spec("numba"):
        pytest.skip("the extra 'fast' is not installed")
    monkeypatch.setenv("GAUSS_CRS_FAST", fast)
    values = lines(name, 40_000, 2.5e5, 90)
    for column, long in zip(values, lines(name, 1000, 2e7, 90), strict=True):
        column[::40] = long
    assert_agreement(name, values)
    assert 1000 <= left_to_pyproj[0] < 16_000
    kernel = own_sphere.INVERSE if name == "inv" else own_sphere.DIRECT
    assert fast == "0" or runner._compiled[kernel]


@both_problems
def test_short_lines_go_through_the_sphere_and_long_ones_do_not(name, left_to_pyproj):
    assert_agreement(name, lines(name))
    assert left_to_pyproj == []
    assert_agreement(name, lines(name, longest=2e7))
    assert left_to_pyproj == [COUNT]


@both_problems
@given(st.sampled_from([1.0, 1.7e6, 6.378e6, 6.5e6, 7e7]), st.floats(-0.002, 0.005))
def test_any_ellipsoid(name, a, f):
    peer = pyproj.Geod(a=a, f=f)
    values = lines(name, 2000, 0.018 * a, 60, peer)
    found, expected = (getattr(geod, name)(*values) for geod in (Geod(a=a, f=f), peer))
    if name == "inv":
        assert np.abs(found[2] - expected[2]).max() < 15e-9
    else:
        assert peer.inv(*found[:2], *expected[:2])[2].max() < 15e-9


@both_problems
def test_meridians_poles_and_values_that_are_no_coordinates(name):
    odd = [0, 90, -90, 89.9999, 180, -180, 360, 91, 1e6, 1e300, np.nan, np.inf]
    values = lines(name, 60_000)
    corners = np.array(np.meshgrid(*[odd] * 4)).reshape(4, -1)
    meridians = [[5, 5], [40, 40], [5, 5], [40.5, 39.5]]
    if name == "fwd":
        meridians = [[5] * 6, [40] * 6, [0, 180, -180, 360, 90, 540], [5e4] * 5 + [-5e4]]
    assert_agreement(name, list(np.hstack([values, corners, meridians])))


@both_problems
def test_one_line_among_many_is_left_to_pyproj_without_a_warning(name, left_to_pyproj):
    values = lines(name)
    values[1][5] = np.nan
    assert_agreement(name, values)
    assert left_to_pyproj == [1]


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


CONTAINERS = {
    "array": np.array,
    "list": lambda v: v.tolist(),
    "tuple": lambda v: tuple(v.tolist()),
    "array.array": lambda v: array.array("d", v),
    "series": pd.Series,
    "nullable": lambda v: pd.Series(v, dtype="Float64"),
    "masked": lambda v: np.ma.masked_greater(v, 70),
    "single precision": lambda v: v.astype("f4"),
    "big-endian": lambda v: v.astype(">f8"),
    "integers": lambda v: v.astype(int),
    "text": lambda v: v.astype(str),
    "list of text": lambda v: v.astype(str).tolist(),
    "table": lambda v: v.reshape(3, -1).copy(),
    "fortran": lambda v: np.asfortranarray(v.reshape(3, -1)),
    "strided": lambda v: np.repeat(v, 2)[::2],
    "read-only": read_only,
    "shorter": lambda v: v[1:].copy(),
    "scalar": lambda v: v[0],
}


def outcome(call, arguments, **options):
    """All that a caller can see: the error, or the results and what became of the arguments."""
    try:
        results = call(*arguments, **options)
    except Exception as error:
        return [type(error), str(error)], []
    results = results if isinstance(results, tuple) and len(results) == 3 else [results]
    looks = [
        (type(r), np.shape(r), getattr(r, "dtype", None), r is a, np.ma.count_masked(r))
        for r, a in zip(results, arguments, strict=False)
    ]
    return looks, [np.asarray(v, dtype=float) for v in (*results, *arguments)]


def assert_same_outcome(name, make_arguments, **options):
    ours, theirs = (outcome(getattr(g, name), make_arguments(), **options) for g in (OURS, PEER))
    assert ours[0] == theirs[0]
    for found, expected in zip(ours[1], theirs[1], strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-4)


@both_problems
@pytest.mark.parametrize("inplace", [False, True])
@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_are_treated_as_pyproj_treats_them(name, inplace, kind):
    values, wrap = lines(name), CONTAINERS[kind]
    for chosen in ([0, 1, 2, 3], [1], [3]):
        assert_same_outcome(
            name,
            lambda c=chosen: [wrap(v) if n in c else v.copy() for n, v in enumerate(values)],
            inplace=inplace,
        )


@both_problems
@pytest.mark.parametrize("back", [False, True])
@pytest.mark.parametrize("radians", [False, True])
def test_keywords(name, radians, back):
    values = lines(name, longest=2e5)
    if radians:
        angles = 4 if name == "inv" else 3
        values[:angles] = np.radians(values[:angles])
    options = {"radians": radians, "return_back_azimuth": back, "inplace": back}
    assert_same_outcome(name, lambda: copy.deepcopy(values), **options)
    assert_same_outcome(name, lambda: [float(v[0]) for v in values], **options)


def test_arguments_that_overlap_in_place():
    def overlapping():
        lon, lat = np.linspace(0, 50, COUNT), np.linspace(0, 60, COUNT)
        return lon[1:], lat[1:], lon[:-1], lat[:-1]

    assert_same_outcome("inv", overlapping, inplace=True)


@pytest.mark.parametrize("name", ["line_length", "line_lengths"])
@pytest.mark.parametrize("kind", CONTAINERS)
def test_the_lengths_of_a_track(name, kind):
    track = np.linspace(0, 50, COUNT), np.linspace(-60, 60, COUNT)
    assert_same_outcome(name, lambda: [CONTAINERS[kind](v) for v in track])
    assert_same_outcome(name, lambda: [CONTAINERS[kind](v / 50) for v in track], radians=True)


def test_a_long_geometry_goes_through_the_sphere(left_to_pyproj, monkeypatch):
    line = shapely.linestrings(np.linspace(0, 50, COUNT), np.linspace(-60, 60, COUNT))
    expected = PEER.geometry_length(line)
    monkeypatch.delattr(pyproj.Geod, "line_length")
    assert OURS.geometry_length(line) == pytest.approx(expected, rel=1e-13)
    assert left_to_pyproj == []


def test_it_is_made_compared_and_pickled_as_pyprojs_is():
    for geod in (Geod("+ellps=clrk66"), Geod(a=6378206.4, b=6356583.8)):
        assert geod == pyproj.Geod(ellps="clrk66") == geod != OURS
    again = pickle.loads(pickle.dumps(OURS))
    assert (type(again), again, repr(again)) == (Geod, PEER, repr(PEER))
    for name in ("inv", "fwd", "line_length", "line_lengths"):
        ours, theirs = (inspect.signature(getattr(g, name)).parameters for g in (OURS, PEER))
        assert [(p.name, p.default) for p in ours.values()] == [
            (p.name, p.default) for p in theirs.values()
        ]
