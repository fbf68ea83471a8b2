"""GaussTransformer and the registry, beside pyproj's transformer."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import shapely.ops
from pyproj.enums import TransformDirection

import gauss_crs
from gauss_crs import DomainWarning, Ellipsoid, GaussError, GaussSphere, GaussTransformer
from gauss_crs.geodesy.mappings.kinds import make_mapping

BESSEL = Ellipsoid.named("bessel")
OURS = gauss_crs.get_transformer("prussia")
THEIRS = pyproj.Transformer.from_crs(OURS.source_crs, OURS.target_crs, always_xy=True)


@pytest.mark.parametrize("direction", ["FORWARD", "inverse", TransformDirection.INVERSE, "IDENT"])
@pytest.mark.parametrize(
    "point",
    [
        (10, 52),
        (10.0, 52.0, 300.0),
        ([9.0, 10.0], [52.0, 53.0]),
        ((9.0, 10.0), (52.0, 53.0), (1.0, 2.0), (2000.0, 2001.0)),
        (np.array([[9.0, 10.0]]), np.array([[52.0, 53.0]])),
        (pd.Series([9.0, 10.0]), pd.Series([52, 53])),
    ],
)
def test_transform_returns_what_pyproj_does(point, direction):
    ours = OURS.transform(*point, direction=direction)
    theirs = THEIRS.transform(*point, direction=direction)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-11)
    assert [type(v) for v in ours] == [float if type(v) is int else type(v) for v in theirs]


def test_radians_and_the_pipeline():
    pipeline = pyproj.Transformer.from_pipeline(OURS.definition)
    assert OURS.transform(10, 52) == pytest.approx(pipeline.transform(10, 52), abs=1e-11)
    for direction in ("FORWARD", "INVERSE"):
        options = {"radians": True, "direction": direction}
        expected = THEIRS.transform(0.1, 0.9, **options)
        assert OURS.transform(0.1, 0.9, **options) == pytest.approx(expected, abs=1e-14)


def test_errcheck():
    with pytest.raises(GaussError, match="Latitude 95 at position 1"):
        OURS.transform([10, 10], [52, 95])
    x, y = OURS.transform([10, 10, math.inf, math.nan], [52, 95, 52, 52], errcheck=False)
    assert (x[0], y[0]) == OURS.transform(10, 52)
    assert x[1:3] == y[1:3] == [math.inf, math.inf]
    assert math.isnan(x[3])
    assert math.isnan(y[3])
    with pytest.raises(GaussError, match="FORWARD, INVERSE"):
        OURS.transform(10, 52, direction="back")


def test_input_is_left_alone_and_masks_are_kept():
    lon, lat = np.ma.masked_array([10.0, 999.0], [False, True]), np.array([52.0, 52.0])
    x, _ = OURS.transform(lon, lat)
    assert x.mask.tolist() == [False, True]
    assert (lon.data.tolist(), lat.tolist()) == ([10, 999], [52, 52])


@pytest.mark.parametrize("switch", [False, True])
def test_itransform(switch):
    points = [(52.0, 10 + n / 1000, n) if switch else (10 + n / 1000, 52.0, n) for n in range(1500)]
    ours = list(OURS.itransform(iter(points), switch=switch))
    np.testing.assert_allclose(ours, list(THEIRS.itransform(points, switch=switch)), atol=1e-11)


@pytest.mark.parametrize("kind", ["gauss", "conformal-cone"])
def test_transform_bounds(kind):
    ours = GaussTransformer(make_mapping(kind, BESSEL, 52, 10), "EPSG:4314")
    theirs = pyproj.Transformer.from_crs(ours.source_crs, ours.target_crs, always_xy=True)
    image = ours.transform_bounds(6, 47, 14, 55)
    assert image == pytest.approx(theirs.transform_bounds(6, 47, 14, 55), rel=1e-12)
    back = theirs.transform_bounds(*image, direction="INVERSE")
    assert ours.transform_bounds(*image, direction="INVERSE") == pytest.approx(back, rel=1e-12)


def test_bounds_across_the_antimeridian_and_of_the_world():
    fiji = GaussTransformer(GaussSphere(Ellipsoid.named("wgs84"), -17, 179), "EPSG:4326")
    alpha = fiji.sphere.alpha
    box = fiji.transform_bounds(177, -19, -178, -16)
    assert box[::2] == pytest.approx((-2 * alpha, 3 * alpha))
    assert fiji.transform_bounds(*box, direction="INVERSE") == pytest.approx((177, -19, -178, -16))
    world = fiji.transform_bounds(-180, -90, 180, 90)
    assert world == pytest.approx((-180 * alpha, -90, 180 * alpha, 90))


@pytest.mark.filterwarnings("ignore:.*shapely.ops.transform:DeprecationWarning")
def test_with_shapely_pickle_and_threads():
    line = shapely.LineString([(10, 52, 5), (11, 53, 6)])
    copy = pickle.loads(pickle.dumps(OURS))
    assert (copy, copy.name, copy.target_crs) == (OURS, "prussia", OURS.target_crs)
    expected = shapely.ops.transform(THEIRS.transform, line)
    with ThreadPoolExecutor(4) as pool:
        for moved in pool.map(lambda _: shapely.ops.transform(copy.transform, line), range(40)):
            assert moved.equals_exact(expected, 1e-11)
            assert moved.coords[1][2] == 6


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ((52.0, 10.0), "zone around the normal parallel.*axes swapped"),
        (([10.0, 28.3], [52.0, 52.0]), "area of DHDN.*longitude 28.3°.*prime meridian"),
    ],
)
def test_points_far_outside_get_a_warning(point, message):
    with pytest.warns(DomainWarning, match=message):
        OURS.transform(*point)
    assert OURS.transform(370.0, 52.0) == pytest.approx(OURS.transform(10.0, 52.0), abs=1e-13)


def test_the_base_crs_must_lie_on_the_spheres_ellipsoid():
    with pytest.raises(GaussError, match=r"bessel.*WGS 84"):
        GaussTransformer(GaussSphere(BESSEL, 47), "EPSG:4326")
    with pytest.raises(GaussError, match="no CRS that PROJ knows"):
        GaussTransformer(GaussSphere(BESSEL, 47), "EPSG:0")


def test_registry():
    sphere = GaussSphere.from_latitude(BESSEL, 47.5, central_meridian=13)
    alps = gauss_crs.register("Test Alps", sphere, base_crs="EPSG:4312")
    assert gauss_crs.get_transformer("test alps") is alps
    assert gauss_crs.GaussGeod("Test Alps").sphere == sphere
    assert "test alps" in gauss_crs.sphere_names()
    assert gauss_crs.register("Test Alps", sphere, "EPSG:4312") == alps
    with pytest.raises(GaussError, match="replace=True"):
        gauss_crs.register("Test Alps", GaussSphere(BESSEL, 48), "EPSG:4312")
    gauss_crs.register("Test Alps", GaussSphere(BESSEL, 48), "EPSG:4312", replace=True)
    assert gauss_crs.get_transformer("Test Alps").sphere.normal_latitude == 48
    with pytest.raises(GaussError, match="built-in"):
        gauss_crs.register("Hannover", sphere, replace=True)
    with pytest.raises(GaussError, match=r"Unknown sphere 'mars'.*hannover"):
        gauss_crs.get_crs("mars")


@pytest.mark.parametrize("direction", ["FORWARD", "INVERSE"])
def test_one_odd_point_in_a_large_array_is_found(direction):
    lon, lat = np.linspace(0, 9, 200_000), np.linspace(48, 57, 200_000)
    lon[11], lat[12] = np.nan, 61
    expected = THEIRS.transform(lon[12:], lat[12:], direction=direction)
    found = np.array(OURS.transform(lon, lat, direction=direction))
    np.testing.assert_allclose(found[:, 12:], expected, rtol=0, atol=1e-11)
    assert np.isnan(found[:, 11]).all()
    lon[150_001] = 60
    with pytest.warns(DomainWarning, match="area of DHDN"):
        OURS.transform(lon, lat, direction=direction)
    lat[123_457] = 91
    with pytest.raises(GaussError, match="position 123457"):
        OURS.transform(lon, lat, direction=direction)


def test_in_place_as_pyproj_does_it():
    ours = gauss_crs.get_transformer("hannover")
    theirs = pyproj.Transformer.from_pipeline(ours.definition)
    for make in (np.array, lambda values: np.array(values, dtype=np.float32), list):
        given, peer = ([make([10.0, 11.0]), make([52.0, 53.0])] for _ in range(2))
        result, expected = (
            ours.transform(*given, inplace=True),
            theirs.transform(*peer, inplace=True),
        )
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-12)
        np.testing.assert_allclose(given, peer, rtol=0, atol=1e-12)
        assert (result[0] is given[0]) == (getattr(given[0], "dtype", None) == np.float64)
