"""Choosing sides, and comparing them with pyproj's geodesics."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import scipy.spatial
import shapely

from gauss_crs import GaussError, GaussWarning
from gauss_crs.frames.comparison import sphere_used, verdict


def stations(lon, lat, crs="EPSG:4314", **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=crs)


TRIANGLE = stations([10.6167, 9.7645, 10.467], [51.8006, 51.4753, 50.8525], Name=["B", "H", "I"])


def ends(sides):
    return list(zip(sides["from"], sides["to"], strict=True))


def test_columns_units_and_signs():
    sides = TRIANGLE.gauss.compare("hannover", method=["none", "quadrature"])
    azimuth, _, length = pyproj.Geod(ellps="bessel").inv(10.6167, 51.8006, 10.467, 50.8525)
    assert ends(sides) == [("B", "H"), ("B", "I"), ("H", "I")] * 2
    assert sides.crs == TRIANGLE.crs
    crude, exact = sides.iloc[1], sides.iloc[4]
    assert exact.geometry == shapely.LineString([(10.6167, 51.8006), (10.467, 50.8525)])
    assert exact.length_geodesic == pytest.approx(length, abs=1e-9)
    assert exact.length_gauss == pytest.approx(length, abs=1e-7)
    assert exact.azimuth_gauss == pytest.approx(azimuth + 360, abs=1e-11)
    # Gauss's own figure for Brocken–Inselsberg; without reduction it is the whole error.
    assert exact.azimuth_reduction == pytest.approx(0.00055, abs=5e-5)
    assert crude.azimuth_diff == pytest.approx(exact.azimuth_reduction, abs=1e-7)
    assert crude.length_diff == pytest.approx(exact.length_reduction, abs=1e-7)
    assert verdict(sides).startswith("By 'quadrature'")
    assert sphere_used(sides).sphere_normal_latitude == pytest.approx(52 + 2 / 3)


def test_default_sides_are_those_of_the_spherical_delaunay_net():
    random = np.random.default_rng(3)
    lon, lat = random.uniform(179, 181, 300), random.uniform(60, 61, 300)
    sides = stations((lon + 180) % 360 - 180, lat, 4326).gauss.compare()
    x, y = np.radians(lon), np.radians(lat)
    on_globe = np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])
    opposite = -on_globe.mean(axis=0) / np.linalg.norm(on_globe.mean(axis=0))
    faces = np.sort(scipy.spatial.ConvexHull(np.vstack([on_globe, opposite])).simplices)
    hull = {(face[a], face[b]) for face in faces for a, b in ((0, 1), (0, 2), (1, 2))}
    assert set(ends(sides)) == {side for side in hull if 300 not in side}
    assert sides.length_diff.abs().max() < 1e-6
    assert sides.bounds.eval("maxx - minx").max() < 2.1


def test_stations_in_one_line_and_a_single_pair():
    assert ends(stations([10] * 3, [53, 51, 52]).gauss.compare()) == [(0, 2), (1, 2)]
    assert ends(TRIANGLE[:2].geometry.gauss.compare()) == [(0, 1)]


def test_stations_that_are_left_out_are_counted():
    layer = stations([10, 10, 11, 0], [52, 52, 52, 0])
    layer.loc[3, "geometry"] = None
    with pytest.warns(GaussWarning) as told:
        assert ends(layer.gauss.compare()) == [(0, 2)]
    assert ["1 station" in str(warning.message) for warning in told] == [True, True]


@pytest.mark.parametrize(
    "pairs",
    [
        [("I", "B"), ("H", "H")],
        [(2, 0), (1, 1)],
        np.array([[2, 0], [1, 1]]),
        pd.DataFrame({"note": ["", ""], "Nach": ["B", "H"], "Von": ["I", "H"]}),
    ],
)
def test_given_pairs(pairs):
    sides = TRIANGLE.gauss.compare("hannover", lines=pairs)
    assert ends(sides) == [("I", "B"), ("H", "H")]
    assert sides.loc[1, ["length_gauss", "length_diff", "azimuth_diff"]].tolist() == [0, 0, 0]


def test_numbers_as_names_come_before_index_labels():
    layer = TRIANGLE.assign(Name=[2, 1, 0])
    assert layer.gauss.compare(lines=[(2, 1)]).geometry[0].coords[0] == (10.6167, 51.8006)
    assert ends(layer.gauss.compare(lines=[("2", 1.0)])) == [(2, 1)]


def test_a_mistyped_number_never_turns_names_into_index_labels():
    for layer, pairs in ((TRIANGLE.assign(Name=[1, 2, 3]), [(0, 2)]), (TRIANGLE, [("0", "2")])):
        with pytest.raises(GaussError, match="no station bears the name “0”"):
            layer.gauss.compare(lines=pairs)


def test_names_match_in_any_unicode_form():
    layer = TRIANGLE.assign(Name=["B", "H\u00f6", "I"])
    assert ends(layer.gauss.compare(lines=[("B", "Ho\u0308")])) == [("B", "H\u00f6")]


def test_a_line_layer_gives_every_segment():
    shapes = [
        "LINESTRING (10 52, 10.5 52, 11 52.5)",
        "MULTILINESTRING ((9 51, 9 52), (8 51, 8 52))",
    ]
    lines = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=shapely.from_wkt(shapes), crs=4314)
    sides = lines.gauss.compare("hannover")
    assert ends(sides) == [("a:1", "a:2"), ("a:2", "a:3"), ("b:1", "b:2"), ("b:3", "b:4")]
    length = pyproj.Geod(ellps="bessel").geometry_length
    assert sides.length_gauss.sum() == pytest.approx(sum(map(length, lines.geometry)), abs=1e-6)
    given = TRIANGLE.gauss.compare("hannover", lines=lines.to_crs(31467))
    np.testing.assert_allclose(given.length_gauss, sides.length_gauss, rtol=0, atol=1e-7)
    again = TRIANGLE.gauss.compare("hannover")
    assert ends(again.gauss.compare("hannover")) == ends(again)


def test_own_spheres_and_azimuths_from_south():
    layer = stations([0, 5, 3], [0, 1, 7], 4326)
    sides = layer.gauss.compare(own_spheres=True, azimuths_from="south")
    assert sides.length_diff.abs().max() < 1e-6
    north = pyproj.Geod(ellps="WGS84").inv(0, 0, 5, 1)[0]
    assert sides.loc[0, ["azimuth_gauss", "azimuth_geodesic"]].tolist() == pytest.approx(
        [north + 180] * 2
    )
    assert sphere_used(sides) is None


@pytest.mark.parametrize(
    ("layer", "options", "message"),
    [
        (TRIANGLE[:1], {}, "at least two stations"),
        (TRIANGLE, {"lines": [("B", "X")]}, "row 0: no station bears the name “X”"),
        (TRIANGLE.assign(Name=list("BBI")), {"lines": [("I", "B")]}, "several stations bear"),
        (TRIANGLE.assign(Name=["B", "", "I"]), {"lines": [("B", None)]}, "a name is missing"),
        (TRIANGLE, {"lines": ["BI"]}, "Give the pairs as a list"),
        (TRIANGLE, {"lines": pd.DataFrame({"a": [1], "b": [1], "c": [1]})}, "'from' and 'to'"),
        (TRIANGLE, {"name_column": "id"}, "no column 'id'"),
        (TRIANGLE, {"method": "best"}, "Unknown method"),
        (TRIANGLE.to_crs(31467).buffer(1), {}, "Row 0 holds a Polygon"),
        (TRIANGLE.gauss.to_sphere(), {}, "already on the sphere"),
    ],
)
def test_errors_name_the_cause(layer, options, message):
    with pytest.raises(GaussError, match=message):
        layer.gauss.compare("hannover", **options)
