"""Compare with geodesics."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from gauss_crs.geodesy.lines.rules import RULES

METRES = ["length_gauss", "length_geodesic", "length_diff", "length_reduction"]
DEGREES = ["azimuth_gauss", "azimuth_geodesic"]
ARCSECONDS = ["azimuth_diff", "azimuth_reduction", "back_azimuth_reduction"]


def assert_same_sides(sides, expected):
    labels = ["from", "to", "method"]
    assert sides[labels].to_numpy().tolist() == expected[labels].astype(str).to_numpy().tolist()
    for columns, bound in ((METRES, 1e-6), (DEGREES, 1e-11), (ARCSECONDS, 3600e-11)):
        np.testing.assert_allclose(sides[columns].astype(float), expected[columns], 0, bound)


@pytest.mark.parametrize(("position", "method"), list(enumerate(RULES)))
def test_the_delaunay_net_by_each_method(qgis, stations, station_file, gap, position, method):
    outcome = qgis.run("compare", INPUT=station_file, SPHERE=1, METHOD=position)
    expected = stations.gauss.compare("hannover", method=method)
    assert_same_sides(outcome["OUTPUT"], expected)
    assert gap(outcome["OUTPUT"], expected) < 1e-11
    assert outcome["LENGTH_DIFF"] == pytest.approx(expected.length_diff.abs().max(), abs=1e-8)
    assert "QGIS's geodesics agree within" in outcome["VERDICT"]


def test_a_layer_on_a_sphere_is_compared_on_that_sphere(qgis, stations, station_file, tmp_path):
    qgis.run("tosphere", INPUT=station_file, SPHERE=2, OUTPUT=tmp_path / "sphere.gpkg")
    outcome = qgis.run("compare", INPUT=tmp_path / "sphere.gpkg")
    assert outcome["SPHERE_USED"].startswith("prussia")
    assert_same_sides(outcome["OUTPUT"], stations.gauss.compare("prussia"))


def test_quadrature_meets_qgiss_geodesics(qgis, station_file):
    outcome = qgis.run("compare", INPUT=station_file)
    assert outcome["LENGTH_DIFF"] < 1e-6
    assert outcome["AZIMUTH_DIFF"] < 1e-5


def test_own_spheres_from_south_across_the_antimeridian(qgis, gap):
    shapes = ["POINT(179 -17)", "POINT(-179 -18)", "POINT(178.5 -21)"]
    layer = qgis.add_layer("Point", "EPSG:4326", shapes, label=["a", "b", "c"])
    sides = qgis.run("compare", INPUT=layer, OWN_SPHERES=True, AZIMUTHS_FROM=1)["OUTPUT"]
    given = gpd.GeoDataFrame({"name": list("abc")}, geometry=shapely.from_wkt(shapes), crs=4326)
    expected = given.gauss.compare(own_spheres=True, azimuths_from="south")
    assert_same_sides(sides, expected)
    assert gap(sides, expected) < 1e-11


def test_pairs_keep_their_attributes(qgis, stations, station_file):
    ends = {"Von": ["Brocken", "Hils"], "Nach": ["Göttingen", "Brocken"]}
    pairs = qgis.add_layer("None", "", None, **ends, year=[1821, 1822], method=["old", "new"])
    sides = qgis.run("compare", INPUT=station_file, PAIRS=pairs)["OUTPUT"]
    assert_same_sides(sides, stations.gauss.compare(lines=list(zip(*ends.values(), strict=True))))
    assert sides[["year", "input_method"]].to_numpy().tolist() == [[1821, "old"], [1822, "new"]]

    outcome = qgis.run("compare", INPUT=qgis.select(station_file, "name != 'Hils'"), PAIRS=pairs)
    assert outcome["OUTPUT"]["year"].tolist() == [1821]
    assert outcome.warnings == ["Left out for naming a station that is not selected: 1 pair."]


def test_lines_keep_attributes_z_and_m(qgis, tmp_path):
    shapes = [
        "MULTILINESTRING ZM ((10 52 1 2, 11 52 3 4, 11 53 5 6), (9 51 7 8, 9 52 9 10))",
        None,
        "MULTILINESTRING ZM ((8 52 0 0, 8 52 1 1))",
    ]
    layer = qgis.add_layer(
        "MultiLineStringZM", "EPSG:4314", shapes, fid=[1, 2, 3], name=list("ABC")
    )
    outcome = qgis.run("compare", INPUT=layer, SPHERE=1, OUTPUT=tmp_path / "sides.gpkg")
    given = gpd.GeoDataFrame({"name": ["A", "C"]}, geometry=shapely.from_wkt(shapes[::2]), crs=4314)
    assert_same_sides(outcome["OUTPUT"], given.gauss.compare("hannover"))
    assert outcome["OUTPUT"]["name"].tolist() == list("AAAC")
    assert outcome.layers["OUTPUT"]["wkt"][1] == "LineStringZM (11 52 3 4, 11 53 5 6)"
    assert outcome.warnings == ["Left out for lack of coordinates: 1 line."]


def test_stations_in_a_row_doubled_and_without_coordinates(qgis):
    shapes = ["POINT(10 53)", None, "POINT(10 51)", "POINT(10 52)", "POINT(10 52)"]
    outcome = qgis.run("compare", INPUT=qgis.add_layer("Point", "EPSG:4314", shapes))
    assert outcome["OUTPUT"][["from", "to"]].to_numpy().tolist() == [["1", "4"], ["3", "4"]]
    assert len(outcome.warnings) == 2


def test_a_line_beyond_the_methods_domain_is_told_in_the_log(qgis):
    layer = qgis.add_layer("LineString", "EPSG:4314", ["LINESTRING(6 48, 13 55)"])
    assert "does not hold for 1 line" in qgis.run("compare", INPUT=layer).warnings[0]


def test_mistakes(qgis, station_file):
    def pairs(**columns):
        return qgis.add_layer("None", "", None, **columns)

    def layer(kind, *shapes):
        return qgis.add_layer(kind, "EPSG:4314", shapes)

    unknown = pairs(**{"from": ["Hils", "Hils"], "to": ["Brocken", "Brokken"]})
    for words, parameters in {
        "feature 2: no station bears the name": {"PAIRS": unknown},
        "needs the fields 'from' and 'to'": {"PAIRS": pairs(a=["Hils"])},
        "no column": {"NAME_FIELD": "nom"},
        "lines cannot be reduced": {"MAPPING": 6},
        "at least two stations": {"INPUT": layer("Point", "POINT(10 52)")},
        "must be one point": {"INPUT": layer("Polygon", "POLYGON((9 52, 10 52, 9 53, 9 52))")},
        "arcs": {"INPUT": layer("CircularString", "CIRCULARSTRING(9 52, 10 53, 11 52)")},
    }.items():
        assert words in qgis.refusal("compare", **{"INPUT": station_file} | parameters)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_the_sides_are_styled_by_their_difference(qgis, stations, station_file, tmp_path, suffix):
    parameters = {"INPUT": station_file, "METHOD": 0, "OUTPUT": tmp_path / f"sides.{suffix}"}
    _, legends = qgis.run_dialog("gausscrs:compare", parameters)
    sizes = stations.gauss.compare(method="none").length_diff.abs()
    legend = next(legend for legend in legends.values() if "over 1 cm" in legend)
    assert list(legend.values()) == np.histogram(sizes, [0, 1e-8, 1e-6, 1e-4, 1e-2, 1])[0].tolist()
