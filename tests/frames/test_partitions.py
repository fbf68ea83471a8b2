"""The accessor on dask-geopandas, on a real cluster of two processes on loopback."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gauss_crs

REASON = "the extra 'dask' is not installed"
dask_geopandas = pytest.importorskip("dask_geopandas", reason=REASON)
distributed = pytest.importorskip("distributed", reason=REASON)

LON, LAT = np.linspace(10, 16, 60), np.linspace(46.5, 48.9, 60)
POINTS = gpd.GeoDataFrame({"n": range(60)}, geometry=gpd.points_from_xy(LON, LAT, LON), crs=4312)
LINES = POINTS.set_geometry(
    shapely.linestrings(np.c_[LON, LON + 0.3], np.c_[LAT, LAT - 0.2]), crs=4312
)


@pytest.fixture(scope="module", autouse=True)
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as local, distributed.Client(local):
        yield


def partitioned(layer):
    return dask_geopandas.from_geopandas(layer, npartitions=4)


def assert_same(lazy, expected):
    result = lazy.compute()
    assert lazy.crs == result.crs == expected.crs
    assert list(result.columns) == list(expected.columns)
    assert shapely.equals_identical(result.geometry.array, expected.geometry.array).all()


def test_a_registered_sphere_reaches_the_workers():
    gauss_crs.register("tauern", gauss_crs.GaussSphere("bessel", 47.5, 13), "EPSG:4312")
    lazy, expected = partitioned(POINTS).gauss.to_sphere("tauern"), POINTS.gauss.to_sphere("tauern")
    assert_same(lazy, expected)
    assert_same(lazy.gauss.to_ellipsoid(), expected.gauss.to_ellipsoid())
    scales = lazy.gauss.distortion().compute().area_scale
    np.testing.assert_allclose(scales, POINTS.gauss.distortion("tauern").area_scale, rtol=1e-15)
    series = partitioned(POINTS.geometry).gauss.to_sphere("tauern").compute()
    assert series.geom_equals_exact(expected.geometry, 0).all()


def test_one_fitted_sphere_serves_all_partitions():
    assert_same(partitioned(POINTS).gauss.to_sphere(), POINTS.gauss.to_sphere())


def test_nothing_is_computed_before_it_is_asked_for():
    lazy = partitioned(POINTS.set_geometry(POINTS.translate(yoff=60))).gauss.to_sphere(
        gauss_crs.GaussSphere("bessel", 47.5)
    )
    with pytest.raises(gauss_crs.GaussError, match="latitude 10"):
        lazy.compute()


def test_given_lines_are_compared_also_with_an_empty_partition():
    lines = partitioned(LINES)
    found = lines[lines["n"] >= 20].gauss.compare(method="all").compute()
    order = ["method", "from"]
    expected = LINES[20:].gauss.compare(method="all")
    pd.testing.assert_frame_equal(
        *(t.sort_values(order).reset_index(drop=True).to_wkt() for t in (found, expected)),
        check_dtype=False,
    )
    with pytest.raises(gauss_crs.GaussError, match="layer of lines"):
        partitioned(POINTS).gauss.compare().compute()


@pytest.mark.parametrize("given", ["pairs", "layer", "partitions"])
def test_lines_given_beside_partitioned_stations(given):
    lines = [(59, 30), (0, 1), (14, 15)] if given == "pairs" else LINES
    lazy = partitioned(POINTS).gauss.compare(
        lines=partitioned(lines) if given == "partitions" else lines
    )
    assert_same(lazy, POINTS.gauss.compare(lines=lines))


def test_a_grid_is_reached_lazily():
    assert_same(partitioned(POINTS).gauss.to_grid(31287), POINTS.gauss.to_grid(31287))


def test_measures_are_those_of_the_whole_layer():
    fields = POINTS.set_geometry(shapely.box(LON, LAT, LON + 0.1, LAT + 0.2), crs=4312)
    others = POINTS.set_geometry(POINTS.geometry.array[::-1])
    lazily = partitioned(POINTS).gauss
    for lazy, expected in (
        (partitioned(LINES).gauss.length(), LINES.gauss.length()),
        (partitioned(fields).gauss.area(), fields.gauss.area()),
        (lazily.distance(POINTS.geometry[3]), POINTS.gauss.distance(POINTS.geometry[3])),
        (lazily.distance(others), POINTS.gauss.distance(others)),
        (lazily.distance(partitioned(others)), POINTS.gauss.distance(others)),
        (
            lazily.distance(partitioned(others).repartition(npartitions=3)),
            POINTS.gauss.distance(others),
        ),
    ):
        assert expected.max() > 1000
        pd.testing.assert_series_equal(lazy.compute(), expected, rtol=1e-11)
