"""What a user meets in the window: the menu, the sample, the help, defaults and measurements."""

import geopandas as gpd
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs.files.layers import write_layer
from gauss_crs.geodesy.mappings.kinds import make_mapping

#: From Göttingen to Solling.
SIDE = shapely.LineString([(9.943, 51.528), (9.54, 51.74)])


def test_the_menu_comes_and_goes_with_the_plugin(qgis):
    entries = qgis.menu()
    assert entries[-2:] == ["Load the sample network", "Help"]
    assert len(entries) == len(qgis.algorithms()) + 2
    qgis.switch_plugin(False)
    assert qgis.menu() == []
    qgis.switch_plugin(True)
    assert qgis.menu() == entries


def test_the_adjusted_sample_is_on_the_map_in_three_clicks(qgis):
    qgis.click_and_run("Load the sample network")
    state = qgis.map_state()
    assert state["order"][:4] == ["Adjusted stations", "Sides", "Error ellipses", "Residuals"]
    assert state["in_view"] == dict.fromkeys(state["order"][:3], True)
    assert state["crs"] == "EPSG:31467"
    qgis.click_and_run("Load the sample network")
    assert qgis.map_state()["order"] == state["order"][:4] + state["order"]


def test_the_help_needs_no_browser(qgis):
    assert qgis.read_help().startswith("The QGIS plugin")


def test_every_algorithm_runs_on_its_defaults(qgis, station_file):
    qgis.open_layer(station_file)
    qgis.click_and_run("Load the sample network")
    for entry in qgis.menu()[:-2]:
        log, _ = qgis.click_and_run(entry)
        assert "Execution completed" in log, log


def test_a_script_may_name_a_lists_entry(qgis, station_file):
    outcome = qgis.run("compare", INPUT=station_file, SPHERE="Prussia", METHOD="gauss")
    assert outcome["SPHERE_USED"].startswith("prussia")
    assert set(outcome["OUTPUT"]["method"]) == {"gauss"}
    assert "Did you mean 'hannover'?" in qgis.refusal(
        "tosphere", INPUT=station_file, SPHERE="hanover"
    )


def test_every_offered_format_works(qgis, samples, tmp_path):
    assert qgis.offered_formats("gausscrs:tosphere")["OUTPUT"] == ["gpkg", "fgb"]
    for algorithm, parameters in samples.items():
        expected = qgis.run(algorithm, **parameters).layers
        offered = qgis.offered_formats(f"gausscrs:{algorithm}")
        for suffix in {suffix for name in expected for suffix in offered[name]}:
            names = [name for name in expected if suffix in offered[name]]
            paths = {name: tmp_path / f"{algorithm}_{name}.{suffix}" for name in names}
            saved = qgis.run(algorithm, **parameters, **paths).layers
            assert all(len(saved[name]["rows"]) == len(expected[name]["rows"]) for name in names)


@pytest.mark.parametrize("fid", [[1, 2], [5, 5], ["a", "b"]])
def test_every_temporary_output_can_be_saved_as_a_geopackage(qgis, samples, tmp_path, fid):
    shapes = ["LINESTRING(9 52, 10 52, 10 53)", "LINESTRING(9 51, 10 51, 11 52)"]
    lines = qgis.add_layer("LineString", "EPSG:4314", shapes, fid=fid)
    for algorithm in ("tosphere", "compare", "distortion"):
        assert qgis.save_results(f"gausscrs:{algorithm}", {"INPUT": lines}, tmp_path) == []
    assert qgis.save_results("gausscrs:adjust", samples["adjust"], tmp_path) == []


def test_a_field_may_bear_the_name_of_a_geopackages_own(qgis, tmp_path):
    layer = qgis.add_layer("Point", "EPSG:4314", ["POINT(10 52)"], geom=["tower"], FID=["A"])
    outcome = qgis.run("tosphere", INPUT=layer, OUTPUT=tmp_path / "a.gpkg")
    assert outcome.layers["OUTPUT"]["rows"] == [[1, "tower", "A"]]
    assert "“geom” becomes “input_geom”" in outcome.log


def test_flatgeobuf_says_what_it_drops(qgis, tmp_path):
    layer = qgis.add_layer("Point", "EPSG:4314", ["POINT(10 52)", None])
    assert "1 feature" in qgis.run("tosphere", INPUT=layer, OUTPUT=tmp_path / "a.fgb").warnings[0]


@pytest.mark.parametrize("kind", ["gauss", "conformal-cone"])
@pytest.mark.filterwarnings("ignore:On WGS 84")
def test_qgis_measures_a_converted_layer_on_its_ellipsoid(qgis, tmp_path, kind):
    """The CRS is as the first release wrote it, with no code for the ellipsoid."""
    mapping = make_mapping(kind, gauss_crs.Ellipsoid.named("bessel"), 52.7, 0.0, None)
    side = gpd.GeoDataFrame(geometry=[SIDE], crs=4314).gauss.to_sphere(mapping)
    wkt = side.crs.to_wkt().replace(',ID["EPSG",7004]', "")
    write_layer(side.set_crs(wkt, allow_override=True), tmp_path / "side.gpkg")
    [length] = qgis.evaluate(qgis.open_layer(tmp_path / "side.gpkg"), "$length")
    assert length == pytest.approx(pyproj.Geod(ellps="bessel").geometry_length(SIDE), abs=1e-6)


def test_an_ellipsoid_that_qgis_does_not_list_gets_a_warning(qgis, tmp_path):
    side = gpd.GeoDataFrame(geometry=[SIDE], crs="+proj=longlat +a=6376500 +rf=302.78")
    write_layer(side.gauss.to_sphere(), tmp_path / "side.gpkg")
    qgis.open_layer(tmp_path / "side.gpkg")
    assert any("custom ellipsoid" in message for message in qgis.map_state()["messages"])
