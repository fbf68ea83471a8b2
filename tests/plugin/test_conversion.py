"""Ellipsoid to sphere and back, and the sphere in the CRS list."""

import re

import geopandas as gpd
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs.files.layers import write_layer
from gauss_crs.geodesy.mappings.kinds import KINDS, make_mapping
from gauss_crs.geodesy.named_spheres import NAMED_SPHERES

BESSEL = gauss_crs.Ellipsoid.named("bessel")


def point(qgis, crs, x, y):
    """One point, as a layer in QGIS and as one for the package."""
    layer = qgis.add_layer("Point", crs, [f"POINT({x!r} {y!r})"])
    return layer, gpd.GeoSeries([shapely.Point(x, y)], crs=crs.removeprefix("PROJ:") or None)


@pytest.mark.parametrize(("position", "name"), list(enumerate(NAMED_SPHERES, 1)))
def test_named_spheres(qgis, gap, tmp_path, position, name):
    sphere, code, _ = NAMED_SPHERES[name]
    layer, given = point(
        qgis, code, (sphere.central_meridian or 10) + 0.3, sphere.normal_latitude - 0.2
    )
    path = tmp_path / "sphere.gpkg"
    there = qgis.run("tosphere", INPUT=layer, SPHERE=position, OUTPUT=path)
    assert there.warnings == []
    assert gap(there["OUTPUT"], given.gauss.to_sphere(name)) < 1e-11
    assert gauss_crs.get_transformer(gpd.read_file(path).crs) == gauss_crs.get_transformer(name)
    back = qgis.run("toellipsoid", INPUT=path)
    assert gap(back["OUTPUT"], given) < 1e-11
    assert back.layers["OUTPUT"]["code"] == code
    assert back["SPHERE_USED"] == there["SPHERE_USED"]


@pytest.mark.parametrize(("position", "kind"), list(enumerate(KINDS)))
def test_every_kind_from_constants(qgis, stations, station_file, gap, tmp_path, position, kind):
    radius = 6_380_000.0 if kind == "radius" else None
    constants = {"MAPPING": position, "NORMAL_LATITUDE": "52°30′", "CENTRAL_MERIDIAN": "9,5"}
    path = tmp_path / "images.gpkg"
    there = qgis.run("tosphere", INPUT=station_file, RADIUS=radius, OUTPUT=path, **constants)
    expected = stations.gauss.to_sphere(make_mapping(kind, BESSEL, 52.5, 9.5, radius))
    assert gap(there["OUTPUT"], expected) < (1e-6 if "cone" in kind else 1e-11)
    if kind == "central":
        assert there["OUTPUT"].crs.is_engineering
        assert qgis.run("tosphere", INPUT=station_file, **constants)["OUTPUT"].crs.is_engineering
        assert "has no CRS" in there.warnings[0]
        assert "has no CRS" in qgis.refusal("toellipsoid", INPUT=path)
        back = qgis.run("toellipsoid", INPUT=path, BASE_CRS="EPSG:4314", **constants)
    else:
        by_qgis = gpd.GeoSeries.from_wkb(qgis.reproject(path, "EPSG:4314")["wkb"])
        assert gap(by_qgis, stations) < 1e-11
        back = qgis.run("toellipsoid", INPUT=path)
    assert gap(back["OUTPUT"], stations) < 1e-11


def test_gausss_sphere_from_q_and_from_a_layers_crs(qgis, stations, station_file, gap, tmp_path):
    expected, path = stations.gauss.to_sphere("hannover"), tmp_path / "package.gpkg"
    write_layer(expected, path)
    for definition in ({"SPHERE_LATITUDE": "52 40"}, {"SPHERE_CRS": path}):
        assert (
            gap(qgis.run("tosphere", INPUT=station_file, **definition)["OUTPUT"], expected) < 1e-11
        )
    assert gap(qgis.run("toellipsoid", INPUT=path, SPHERE=1)["OUTPUT"], stations) < 1e-11
    assert "lies on hannover" in qgis.refusal("toellipsoid", INPUT=path, SPHERE=2)
    assert "already on the sphere" in qgis.refusal("tosphere", INPUT=path)


@pytest.mark.parametrize(
    ("crs", "x", "y", "base"),
    [
        ("EPSG:4326", 179.5, -17.0, "EPSG:4326"),
        ("OGC:CRS84", 10.0, 52.0, "EPSG:4326"),
        ("EPSG:4979", 10.0, 52.0, "EPSG:4326"),
        ("EPSG:25832", 600_000.0, 5_750_000.0, "EPSG:4258"),
        ("EPSG:5555", 600_000.0, 5_750_000.0, "EPSG:4258"),
        ("EPSG:31467", 3_600_000.0, 5_750_000.0, "EPSG:4314"),
        ("EPSG:2263", 1_000_000.0, 200_000.0, "EPSG:4269"),  # feet
        ("EPSG:4805", 34.0, 48.2, "EPSG:4312"),  # from Ferro
        ("EPSG:31283", 10_000.0, 5_340_000.0, "EPSG:4312"),
        ("EPSG:4807", 1.0, 52.0, "EPSG:4275"),  # grads from Paris
        ("PROJ:+proj=longlat +ellps=bessel", 10.0, 52.0, ""),
        ("PROJ:+proj=longlat +ellps=bessel +pm=ferro", 28.0, 52.0, ""),
        ("PROJ:+proj=longlat +R=6371000", 10.0, 52.0, ""),
    ],
)
def test_a_sphere_is_fitted_on_the_layers_own_datum(qgis, gap, tmp_path, crs, x, y, base):
    layer, given = point(qgis, crs, x, y)
    path = tmp_path / "fitted.gpkg"
    there = qgis.run("tosphere", INPUT=layer, OUTPUT=path)
    expected = given.gauss.to_sphere()
    # For these two, PROJ takes another shift to WGS 84 than for their twins from Greenwich.
    drifts = crs in ("EPSG:4805", "EPSG:4807")
    assert [warning[:10] for warning in there.warnings] == ["On WGS 84,"] * drifts
    assert gap(there["OUTPUT"], expected) < 1e-11
    back = qgis.run("toellipsoid", INPUT=path)
    assert back.layers["OUTPUT"]["code"] == base
    assert gap(back["OUTPUT"], expected.gauss.to_ellipsoid()) < 1e-11
    in_place = gpd.GeoSeries.from_wkb(qgis.reproject(path, crs)["wkb"])
    assert gap(in_place, given) < (1e-6 if given.crs.is_projected else 1e-11)


@pytest.mark.parametrize(
    ("kind", "wkt"),
    [
        ("PointZM", "PointZM (10 52 1142 7)"),
        ("MultiPointM", "MultiPointM ((10 52 1),(11 53 2))"),
        ("LineStringZ", "LineStringZ (10 52 1, 11 53 2)"),
        ("Polygon", "Polygon ((10 52, 11 53, 11 52, 10 53, 10 52))"),  # not valid
        ("MultiPolygonZM", "MultiPolygonZM (((10 52 1 2, 11 52 3 4, 11 53 5 6, 10 52 1 2)))"),
        (
            "CompoundCurveZ",
            "CompoundCurveZ (CircularStringZ (9 52 1, 10 53 2, 11 52 3),(11 52 3, 12 52 4))",
        ),
    ],
)
def test_types_z_m_and_attributes_are_kept(qgis, tmp_path, kind, wkt):
    columns = {"name": ["007", None, "<b>"], "height": [1.5, 2.0, None], "old": [True, False, None]}
    layer = qgis.add_layer(kind, "EPSG:4314", [wkt, None, wkt], **columns)
    path = tmp_path / "sphere.gpkg"
    there = qgis.run("tosphere", INPUT=layer, SPHERE=1, OUTPUT=path).layers["OUTPUT"]
    x, y = gauss_crs.get_transformer("hannover").transform(*map(float, re.findall(r"\d+", wkt)[:2]))
    assert f"({x:.6f}".rstrip("0") + f" {y:.6f}".rstrip("0") in there["wkt"][2]
    back = qgis.run("toellipsoid", INPUT=path).layers["OUTPUT"]
    assert back["type"] == kind
    assert back["wkt"][::2] == [wkt, wkt]
    assert [row[1:] for row in back["rows"]] == list(map(list, zip(*columns.values(), strict=True)))


def test_empty_geometries_and_layers(qgis):
    layer = qgis.add_layer("Point", "EPSG:4314", ["POINT EMPTY", None, "POINT(10 52)"])
    assert qgis.run("tosphere", INPUT=layer).layers["OUTPUT"]["wkt"][:2] == ["Point EMPTY", ""]
    nothing = qgis.select(layer, "false")
    assert qgis.run("tosphere", INPUT=nothing, SPHERE=1).layers["OUTPUT"]["rows"] == []
    assert "no point to fit" in qgis.refusal("tosphere", INPUT=nothing)


def test_selected_features_alone_are_fitted_and_converted(qgis, stations, station_file, gap):
    result = qgis.run("tosphere", INPUT=qgis.select(station_file, "$y < 52"))["OUTPUT"]
    expected = stations[stations.geometry.y < 52].gauss.to_sphere()
    assert gap(result.set_index("name").loc[expected["name"]], expected) < 1e-11
    assert len(result) == len(expected) < len(stations)


def test_a_datum_shift_is_told_in_the_packages_words(qgis, gap):
    layer, given = point(qgis, "EPSG:25832", 400_000.0, 5_200_000.0)
    outcome = qgis.run("tosphere", INPUT=layer, SPHERE=3)
    with pytest.warns(gauss_crs.DatumShiftWarning) as told:
        assert gap(outcome["OUTPUT"], given.gauss.to_sphere("switzerland")) < 1e-11
    assert outcome.warnings == [str(told[0].message)]


def test_points_beyond_a_shifts_area_are_told(qgis):
    layer = qgis.add_layer("Point", "EPSG:4258", ["POINT(10 52)", "POINT(100 50)"])
    told = qgis.run("tosphere", INPUT=layer, BASE_CRS="EPSG:4326").log
    assert "ETRS89 to WGS 84 (1), accurate to 1 m. Some points lie outside" in told


def test_the_projects_datum_transformation_is_used(qgis, gap):
    layer, _ = point(qgis, "EPSG:4326", 10.0, 52.0)
    qgis.prefer_shift("EPSG:4326", "EPSG:4314", "DHDN to WGS 84 (3)")
    outcome = qgis.run("tosphere", INPUT=layer, SPHERE=1)
    assert "DHDN to WGS 84 (3), accurate to 2 m" in outcome.warnings[0]
    lat, lon = pyproj.Transformer.from_pipeline("EPSG:15869").transform(52, 10, direction="INVERSE")
    expected = gpd.GeoSeries([shapely.Point(lon, lat)], crs=4314).gauss.to_sphere("hannover")
    assert gap(outcome["OUTPUT"], expected) < 1e-11


@pytest.mark.parametrize("crs", ["EPSG:4626", "EPSG:4004", "PROJ:+proj=longlat +ellps=bessel"])
def test_a_ballpark_shift_is_refused_unless_allowed(qgis, gap, crs):
    layer, given = point(qgis, crs, 10.0, 52.0)
    assert "“Allow a ballpark datum shift”" in qgis.refusal("tosphere", INPUT=layer, SPHERE=1)
    outcome = qgis.run("tosphere", INPUT=layer, SPHERE=1, ALLOW_BALLPARK=True)
    assert "a ballpark shift" in outcome.warnings[-1]
    expected = given.set_crs(4314, allow_override=True).gauss.to_sphere("hannover")
    assert gap(outcome["OUTPUT"], expected) < 1e-11


def test_a_cone_keeps_a_layers_own_shift(qgis, gap, tmp_path):
    layer, given = point(qgis, "PROJ:+proj=longlat +ellps=bessel +towgs84=600,70,400", 10.0, 52.0)
    there = qgis.run("tosphere", INPUT=layer, MAPPING=6, OUTPUT=tmp_path / "cone.gpkg")
    back = qgis.run("toellipsoid", INPUT=tmp_path / "cone.gpkg")
    assert there.warnings == []
    for outcome in (there, back):
        assert gap(outcome["OUTPUT"].to_crs(4326), given.to_crs(4326)) < 1e-8


def test_a_crs_with_its_own_shift(qgis, gap):
    crs = "PROJ:+proj=tmerc +lon_0=9.1 +ellps=bessel +towgs84=600,70,400"
    layer, given = point(qgis, crs, 1000.0, 5_750_000.0)
    for datum, words in ((None, "has its own shift"), ("EPSG:4326", "of unknown accuracy")):
        outcome = qgis.run("tosphere", INPUT=layer, BASE_CRS=datum)
        assert words in outcome.warnings[0]
        with pytest.warns(gauss_crs.GaussWarning, match=words):
            expected = given.gauss.to_sphere(outcome["OUTPUT"].crs)
        assert gap(outcome["OUTPUT"], expected) < 1e-11


def test_swapped_axes_get_a_warning(qgis):
    layer, _ = point(qgis, "EPSG:4314", 52.0, 10.0)
    assert "axes swapped" in qgis.run("tosphere", INPUT=layer, SPHERE=1).warnings[0]


@pytest.mark.parametrize(
    ("crs", "place", "parameters", "words"),
    [
        ("", "10 52", {}, "has no CRS"),
        ("EPSG:4314", "10 95", {}, "feature 2: .*latitude 95 lies beyond"),
        ("EPSG:4314", "600000 5750000", {"SPHERE": 1}, "feature 2: .*look like metres"),
        ("EPSG:25832", "1e9 1e9", {}, "feature 2: PROJ cannot convert"),
        ("EPSG:4978", "10 52", {}, "neither geographic nor projected"),
        ("EPSG:4314", "10 52", {"NORMAL_LATITUDE": "52 70"}, "“Normal parallel P.*52 70"),
        ("EPSG:4314", "10 52", {"NORMAL_LATITUDE": 52, "SPHERE_LATITUDE": 52}, "not both"),
        ("EPSG:4314", "10 52", {"SPHERE": 1, "CENTRAL_MERIDIAN": "9"}, "already fixes"),
        ("EPSG:4314", "10 52", {"SPHERE_CRS": "EPSG:4314"}, "not that of a sphere"),
        ("EPSG:4314", "10 52", {"BASE_CRS": "EPSG:99"}, "no CRS that QGIS knows"),
        ("EPSG:4314", "10 52", {"MAPPING": 2}, "needs its radius"),
        ("EPSG:4314", "10 52", {"RADIUS": 6.4e6}, "takes no radius"),
        ("EPSG:4314", "10 52", {"MAPPING": 6, "NORMAL_LATITUDE": "0"}, "equator"),
    ],
)
def test_mistakes_get_a_message_and_no_file(qgis, tmp_path, crs, place, parameters, words):
    layer = qgis.add_layer("Point", crs, ["POINT(10 52)", f"POINT({place})", "POINT(11 52)"])
    message = qgis.refusal("tosphere", INPUT=layer, OUTPUT=tmp_path / "out.gpkg", **parameters)
    assert re.search(words, message), message
    assert not list(tmp_path.iterdir())


def test_only_formats_that_keep_the_crs_are_written(qgis, stations, station_file, gap, tmp_path):
    for suffix in ("shp", "SHP", "geojson", "kml", "gml", "tab", "csv", "sqlite"):
        message = qgis.refusal("tosphere", INPUT=station_file, OUTPUT=tmp_path / f"out.{suffix}")
        assert "GeoPackage (.gpkg)" in message
    assert not list(tmp_path.iterdir())
    for name in ("out.fgb", "no_suffix"):
        path = qgis.run("tosphere", INPUT=station_file, OUTPUT=tmp_path / name).results["OUTPUT"]
        back = qgis.run("toellipsoid", INPUT=path, OUTPUT=tmp_path / f"{name}.shp")["OUTPUT"]
        assert gap(back.set_index("name").loc[stations["name"]], stations) < 1e-11


def test_geojson_is_refused_for_a_datum_without_a_code(qgis, tmp_path):
    layer, _ = point(qgis, "PROJ:+proj=longlat +ellps=bessel", 10.0, 52.0)
    assert "WGS 84" in qgis.refusal("distortion", INPUT=layer, OUTPUT=tmp_path / "out.geojson")


def test_the_input_is_never_overwritten(qgis, stations, gap, tmp_path):
    path = tmp_path / "both.gpkg"
    stations.to_file(path, layer="given")
    table = f"ogr:dbname='{path}' table=\"{{}}\" (geom)"
    for output in (path, tmp_path / "both", table.format("given")):
        assert "would overwrite" in qgis.refusal("tosphere", INPUT=path, OUTPUT=output)
    for name, meridian in (("east", "13"), ("west", "-13")):
        qgis.run("tosphere", INPUT=path, CENTRAL_MERIDIAN=meridian, OUTPUT=table.format(name))
        assert gap(gpd.read_file(path, layer=name).to_crs(4314), stations) < 1e-11
    assert gap(gpd.read_file(path, layer="given"), stations) == 0


def test_a_listed_sphere_can_be_picked_anywhere(qgis, stations, station_file, gap, tmp_path):
    constants = {"NORMAL_LATITUDE": "52", "BASE_CRS": "EPSG:31467"}
    names = {13: "Harz 'east\"", -13: "west", 1.3: "near"}
    codes = {
        meridian: qgis.run("addcrs", NAME=name, CENTRAL_MERIDIAN=meridian, **constants)["CRS"]
        for meridian, name in names.items()
    }
    assert qgis.user_crss() == {codes[meridian]: name for meridian, name in names.items()}
    assert qgis.pick_crs("west") == codes[-13]
    path = tmp_path / "east.gpkg"
    there = qgis.run("tosphere", INPUT=station_file, SPHERE_CRS=codes[13], OUTPUT=path)
    assert there.layers["OUTPUT"]["code"] == codes[13]
    assert gap(gpd.read_file(path).gauss.to_ellipsoid(), stations) < 1e-11
    # QGIS takes none of these spheres for another, or for their datum.
    for meridian, code in codes.items():
        expected = stations.gauss.to_sphere(gauss_crs.GaussSphere(BESSEL, 52, meridian))
        for source in (station_file, path):
            assert (
                gap(gpd.GeoSeries.from_wkb(qgis.reproject(source, code)["wkb"]), expected) < 1e-11
            )


def test_the_list_gets_no_doubles(qgis, station_file):
    code = qgis.run("addcrs", INPUT=station_file, MAPPING=6, NAME="mine")["CRS"]
    again = qgis.run("addcrs", INPUT=station_file, MAPPING=6)
    assert again["CRS"] == code
    assert "already" in again.log
    assert "Give another name" in qgis.refusal("addcrs", SPHERE=1, NAME="mine")
    assert "has no CRS" in qgis.refusal("addcrs", SPHERE=1, MAPPING=5)
    assert "Name a sphere" in qgis.refusal("addcrs", BASE_CRS="EPSG:4314")
    assert "“Datum of your own sphere”" in qgis.refusal("addcrs", NORMAL_LATITUDE="52")
    assert qgis.user_crss() == {code: "mine"}
    nearly = {"NORMAL_LATITUDE": "46 57 8.66", "CENTRAL_MERIDIAN": "7.439583333", "NAME": "nearly"}
    swiss = qgis.run("addcrs", SPHERE=3)["CRS"]
    assert qgis.run("addcrs", BASE_CRS="EPSG:4150", **nearly)["CRS"] != swiss
