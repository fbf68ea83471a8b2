"""Convert to a grid, reduce sides to it, and the expression functions."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import gauss_crs

#: A grid, and a place in it in degrees from Greenwich.
GRIDS = [
    ("EPSG:28992", 6.0, 53.0),
    ("EPSG:5513", 14.4, 50.1),  # southing and westing
    ("EPSG:2065", 14.4, 50.1),  # and from Ferro
    ("EPSG:25832", 10.6, 51.8),
    ("EPSG:2263", -73.9, 40.7),  # feet
    ("EPSG:27572", 2.0, 47.0),  # grads from Paris
]


def three_points(qgis, crs, lon, lat):
    """A triangle with heights on a grid's datum, for QGIS and for the package."""
    base = gauss_crs.get_grid(crs).source_crs
    points = shapely.points([(lon, lat), (lon + 0.1, lat), (lon, lat - 0.1)])
    columns = {"name": list("ABC"), "h": [100.0, 500.0, 1200.0]}
    layer = qgis.add_layer("Point", f"EPSG:{base.to_epsg()}", [p.wkt for p in points], **columns)
    return layer, gpd.GeoDataFrame(columns, geometry=points, crs=base)


@pytest.mark.parametrize(("crs", "lon", "lat"), GRIDS)
def test_points_and_sides_in_a_grid(qgis, gap, crs, lon, lat):
    layer, given = three_points(qgis, crs, lon, lat)
    points = qgis.run("togrid", INPUT=layer, GRID_CRS=crs, HEIGHT_FIELD="h")["OUTPUT"]
    assert gap(points, given.to_crs(crs)) < 1e-5
    factors = gauss_crs.get_grid(crs).factors(points.geometry.x, points.geometry.y, given.h)
    np.testing.assert_allclose(points[list(factors._fields)].T, factors, 0, 1e-8)

    sides = qgis.run("reduce", INPUT=layer, GRID_CRS=crs, HEIGHT_FIELD="h")["OUTPUT"]
    expected = given.gauss.compare(grid=crs, height="h")
    assert sides.columns.tolist() == expected.columns.tolist()
    numbers = expected.select_dtypes(float).columns
    np.testing.assert_allclose(sides[numbers], expected[numbers], 0, 1e-4)
    ends = sides[["from_x", "from_y", "to_x", "to_y"]].to_numpy()
    assert (shapely.get_coordinates(sides.geometry).reshape(-1, 4) == ends).all()


@pytest.mark.parametrize(
    ("crs", "place", "grid"),
    [
        ("EPSG:4314", "10 52", "DHDN / Prussian double projection"),
        ("EPSG:4150", "8 47", "CH1903+ / LV95 (EPSG:2056)"),
        ("EPSG:31467", "3500000 5700000", "DHDN / 3-degree Gauss-Kruger zone 3 (EPSG:31467)"),
        ("EPSG:4326", "147 -42", "WGS 84 / UTM zone 55S (EPSG:32755)"),
        ("EPSG:3035", "4321000 3210000", "ETRS89 / UTM zone 32N (EPSG:25832)"),
    ],
)
def test_the_default_grid_suits_the_input(qgis, crs, place, grid):
    outcome = qgis.run("togrid", INPUT=qgis.add_layer("PointZ", crs, [f"POINT Z ({place} 638)"]))
    assert outcome["GRID_USED"] == grid
    assert outcome["OUTPUT"]["elevation_factor"][0] == pytest.approx(0.9999, abs=1e-6)


def test_a_grid_gives_the_sphere_beneath_it(qgis, gap, tmp_path):
    layer, given = three_points(qgis, "EPSG:2953", -66.0, 46.0)
    path = tmp_path / "sphere.gpkg"
    there = qgis.run("tosphere", INPUT=layer, SPHERE_CRS="EPSG:2953", OUTPUT=path)
    assert gap(there["OUTPUT"], given.gauss.to_sphere("EPSG:2953")) < 1e-11
    assert (
        gap(qgis.run("togrid", INPUT=path, GRID_CRS="EPSG:2953")["OUTPUT"], given.to_crs(2953))
        < 1e-6
    )


def test_mistakes(qgis, station_file):
    lacking = qgis.add_layer("Point", "EPSG:4314", ["POINT(10 52)", "POINT(11 52)"], h=[1.0, None])
    for words, parameters in {
        "not conformal": {"GRID_CRS": "EPSG:3035"},
        "is no grid": {"GRID_CRS": "EPSG:4314"},
        "“Grid” or “Or the grid of a CRS”": {"GRID": 1, "GRID_CRS": "EPSG:31467"},
        "not on Earth": {"HEIGHT": 1e6},
        "feature 2: it has no height": {"INPUT": lacking, "HEIGHT_FIELD": "h"},
    }.items():
        assert words in qgis.refusal("reduce", **{"INPUT": station_file} | parameters)


def test_expression_functions(qgis):
    layer = qgis.add_layer("Point", "EPSG:28992", ["POINT(196105 557057)", None])
    lon, lat = pyproj.Transformer.from_crs(28992, 4289, always_xy=True).transform(196105, 557057)
    by_proj, sphere = pyproj.Proj(28992).get_factors(lon, lat), gauss_crs.get_transformer(28992)
    grid = gauss_crs.get_grid(28992)
    for text, expected in {
        "gauss_sphere_lon($geometry)": sphere.transform(lon, lat)[0],
        "gauss_sphere_lat($geometry, 'netherlands')": sphere.transform(lon, lat)[1],
        "gauss_sphere_scale($geometry, 'EPSG:28992')": sphere.sphere.scale(lat),
        "gauss_grid_scale($geometry)": by_proj.parallel_scale,
        "gauss_grid_scale($geometry, height:=500)": grid.factors(196105, 557057, 500)[3],
        "gauss_grid_convergence($geometry, 28992)": by_proj.meridian_convergence,
    }.items():
        assert qgis.evaluate(layer, text) == [pytest.approx(expected, abs=1e-9), None], text
    gauss = "gauss_sphere_lat(make_point(0, 52.700703476572215), 'hannover', 'EPSG:4314')"
    assert qgis.evaluate(layer, gauss)[0] == pytest.approx(52 + 40 / 60, abs=1e-12)
    for text, words in {
        "gauss_sphere_lon($geometry, 'hannover')": "The point lies on Amersfoort",
        "gauss_sphere_lon($geometry, 'holland')": "Unknown sphere",
        "gauss_grid_scale(buffer($geometry, 1))": "Give one point",
        "gauss_grid_scale(make_point(53, 6), 'netherlands', crs:=4289)": "Far outside",
    }.items():
        assert words in qgis.evaluate(layer, text)


def test_heights_have_the_unit_of_their_header(qgis):
    shapes, heights = ["POINT(10 52)", "POINT(10.1 52)"], {"h (ft)": [3000.0, 3000.0]}
    layer = qgis.add_layer("Point", "EPSG:4314", shapes, **heights)
    sides = qgis.run("reduce", INPUT=layer, GRID_CRS="EPSG:31467", HEIGHT_FIELD="h (ft)")["OUTPUT"]
    assert sides["height"].tolist() == pytest.approx([914.4])
