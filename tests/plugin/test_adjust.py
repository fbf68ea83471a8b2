"""Adjust a triangulation."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import gauss_crs

TABLES = ("stations", "sides", "observations", "triangles")


@pytest.fixture(scope="module")
def typed(network_files):
    """The two tables, for the package."""
    paths = network_files["STATIONS"], network_files["OBSERVATIONS"]
    return [pd.read_csv(path, dtype=str) for path in paths]


def assert_same_result(outcome, expected):
    assert outcome["SIGMA0"] == pytest.approx(expected.sigma0, rel=1e-6)
    assert outcome["DEGREES_OF_FREEDOM"] == expected.degrees_of_freedom
    assert outcome["PASSED"] == expected.summary["passed"]
    for name in TABLES:
        ours, theirs = outcome[f"OUTPUT_{name.upper()}"], getattr(expected, name)
        for column in theirs.columns.intersection(ours.columns).drop(["row", "geometry"], "ignore"):
            if theirs[column].dtype.kind == "f":
                bound = 1e-11 if column.endswith(("lon", "lat")) else 1e-6
                bound = 1e-4 if column == "ellipse_azimuth" else bound
                np.testing.assert_allclose(
                    ours[column].astype(float), theirs[column], 0, bound, err_msg=column
                )
            elif theirs[column].notna().all():
                assert ours[column].tolist() == theirs[column].tolist(), column


def test_the_sample_as_it_is_typed(qgis, network_files, typed):
    outcome = qgis.run("adjust", **network_files)
    expected = gauss_crs.adjust(*typed, crs=4314)
    assert_same_result(outcome, expected)
    for name in TABLES:
        columns = outcome[f"OUTPUT_{name.upper()}"].columns.drop("geometry", "ignore")
        assert columns.tolist() == getattr(expected, name).columns.tolist()
    stations = outcome["OUTPUT_STATIONS"]
    assert stations.crs.to_epsg() == 4314
    assert (shapely.get_coordinates(stations.geometry) == stations[["lon", "lat"]]).all(axis=None)
    assert outcome["OUTLIERS"] == len(expected.summary["outliers"]) > 0
    assert outcome.warnings[0] == outcome["VERDICT"]


@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ({"REMOVE_OUTLIERS": True, "SPHERE": 2}, {"remove_outliers": True, "sphere": "prussia"}),
        (
            {"HORIZON": 300, "OUTLIER_TEST": 1, "SIGNIFICANCE": 0.01, "CONFIDENCE": 0.99},
            {"horizon": 300, "outlier_test": "pope", "significance": 0.01, "confidence": 0.99},
        ),
        ({"A_PRIORI": True}, {"a_priori": True}),
    ],
)
def test_options(qgis, network_files, typed, parameters, options):
    outcome = qgis.run("adjust", **network_files, **parameters)
    assert_same_result(outcome, gauss_crs.adjust(*typed, crs=4314, **options))
    assert ("Removed: the" in outcome.log) == ("remove_outliers" in options)


@pytest.mark.parametrize("crs", [4314, 31467, 4805])
def test_a_free_network_of_points_keeps_z_m_and_attributes(
    qgis, network_files, typed, stations, gap, crs
):
    given = stations.set_crs(4312, allow_override=True) if crs == 4805 else stations
    given = given.to_crs(crs)
    shapes = [f"POINT ZM ({p.x!r} {p.y!r} {n} 7)" for n, p in enumerate(given.geometry)]
    columns = {"sommet": ["x"] * len(given), "tower": given["name"].tolist()}
    layer = qgis.add_layer("PointZM", f"EPSG:{crs}", shapes, **columns)
    parameters = {"STATIONS": layer, "OBSERVATIONS": network_files["OBSERVATIONS"]}
    outcome = qgis.run("adjust", FREE=True, NAME_FIELD="tower", **parameters)
    expected = gauss_crs.adjust(given, typed[1], free=True)
    assert_same_result(outcome, expected)
    for name in ("stations", "sides"):
        layer = outcome[f"OUTPUT_{name.upper()}"]
        assert gap(layer, getattr(expected, name)) < (1e-6 if crs == 31467 else 1e-11)
        assert layer.crs.equals(expected.stations.crs, ignore_axis_order=True)
    assert outcome["OUTPUT_STATIONS"]["sommet"].tolist() == columns["sommet"]
    assert outcome.layers["OUTPUT_STATIONS"]["wkt"][3].endswith(" 3 7)")
    assert [outcome.layers[f"OUTPUT_{name}"]["type"] for name in ("SIDES", "ELLIPSES")] == [
        "LineStringZM",
        "PolygonZM",
    ]

    # Vertex 0 ends the major axis, and vertex 18 the minor one.
    ellipses = outcome["OUTPUT_ELLIPSES"]
    centres = expected.stations.to_crs(ellipses.crs.geodetic_crs).geometry
    for ellipse, centre in zip(ellipses.to_crs(centres.crs).itertuples(), centres, strict=True):
        ends = shapely.get_coordinates(ellipse.geometry)[[0, 18]].T
        azimuth, _, reach = pyproj.Geod(ellps="bessel").inv([centre.x] * 2, [centre.y] * 2, *ends)
        axes = np.array([ellipse.confidence_major, ellipse.confidence_minor])
        assert reach == pytest.approx(ellipse.enlargement * axes, rel=2e-3)
        assert (azimuth[0] - ellipse.ellipse_azimuth + 1) % 360 == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("position", "axes"), [(0, "en"), (1, "ne"), (2, "sw")])
def test_a_plane_network_in_gon(qgis, position, axes):
    known = {"name": ["A", "B", "P"], "x": [0.0, 100.0, None], "y": [0.0, 0.0, None]}
    known["fixed"] = [True, True, False]
    rows = {"kind": ["angle", "angle", "distance"], "from": list("ABA"), "to": list("BPP")}
    rows |= {"backsight": ["P", "A", None], "value": [50.0, 50.001, 70.71], "stdev": [9, 9, 0.003]}
    rows["stdev"] = list(map(float, rows["stdev"]))
    layers = [qgis.add_layer("None", "", None, **table) for table in (known, rows)]
    parameters = {"PLANE": True, "ANGLE_UNIT": 1, "AXES": position}
    parameters |= {"CLOCKWISE": axes != "sw", "AZIMUTHS_FROM": 1}
    options = {"angle_unit": "gon", "clockwise": axes != "sw", "azimuths_from": "south"}
    outcome = qgis.run("adjust", STATIONS=layers[0], OBSERVATIONS=layers[1], **parameters)
    expected = gauss_crs.adjust(pd.DataFrame(known), pd.DataFrame(rows), axes=axes, **options)
    assert_same_result(outcome, expected)
    drawn = outcome["OUTPUT_STATIONS"]
    assert drawn.crs.is_engineering
    assert np.abs(shapely.get_coordinates(drawn.geometry) - expected.positions).max() < 1e-6
    assert outcome["OUTPUT_ELLIPSES"].geometry[0].centroid.distance(drawn.geometry[2]) < 1e-9


def test_selected_stations_and_observations(qgis, network_files, typed):
    selections = {
        "STATIONS": qgis.select(network_files["STATIONS"], "name != 'Brocken'"),
        "OBSERVATIONS": qgis.select(network_files["OBSERVATIONS"], "\"from\" != 'Hils'"),
    }
    outcome = qgis.run("adjust", **network_files | selections)
    stations, rows = typed[0].query("name != 'Brocken'"), typed[1][typed[1]["from"] != "Hils"]
    touching = (rows[["from", "backsight", "to"]] == "Brocken").any(axis=1)
    assert_same_result(outcome, gauss_crs.adjust(stations, rows[~touching], crs=4314))
    assert f"not selected: {touching.sum()} observations" in outcome.warnings[0]


def test_tables_as_a_spreadsheet_saves_them(qgis, network_files, typed, tmp_path):
    paths = {name: tmp_path / f"{name}.csv" for name in ("STATIONS", "OBSERVATIONS")}
    for name, path in paths.items():
        text = network_files[name].read_text(encoding="utf-8").replace(",", ";").replace(".", ",")
        path.write_bytes(f"{text};;;\n".replace("\n", "\r\n").encode("utf-8-sig"))
    stations = qgis.run("adjust", **network_files | paths)["OUTPUT_STATIONS"]
    expected = gauss_crs.adjust(*typed, crs=4314).stations
    np.testing.assert_allclose(stations[["lon", "lat"]], expected[["lon", "lat"]], 0, 1e-11)

    paths["STATIONS"].write_bytes(network_files["STATIONS"].read_text("utf-8").encode("cp1252"))
    assert "Set its encoding" in qgis.attempt("adjust", **network_files | paths).warnings[0]


def test_a_named_sphere_places_a_bare_table(qgis, network_files):
    outcome = qgis.run("adjust", **network_files | {"CRS": None, "SPHERE": 1})
    assert "taken to be in DHDN (EPSG:4314)" in outcome.warnings[0]


def test_all_outputs_fit_into_one_geopackage(qgis, network_files, tmp_path):
    path = tmp_path / "network.gpkg"
    outputs = {f"OUTPUT_{n.upper()}": f"ogr:dbname='{path}' table=\"{n}\" (geom)" for n in TABLES}
    qgis.run("adjust", **network_files, **outputs)
    assert set(gpd.list_layers(path)["name"]) == set(TABLES)
    same = dict.fromkeys(["OUTPUT_STATIONS", "OUTPUT_SIDES"], tmp_path / "same.gpkg")
    assert "would overwrite" in qgis.refusal("adjust", **network_files, **same)


def test_mistakes(qgis, network_files, station_file, tmp_path):
    def altered(old, new):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        text = network_files["OBSERVATIONS"].read_text(encoding="utf-8")
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return {"OBSERVATIONS": path}

    for words, parameters in {
        "feature 2, column “to”: the station “Litburg” is unknown": altered("Litberg", "Litburg"),
        "feature 1, column “stdev”": altered(",0.03,", ",0,"),
        "there is no column “stdev”": altered("stdev", "quality"),
        "Give “CRS of a station table”": {"CRS": None},
        "is a grid": {"CRS": "EPSG:31467"},
        "does not count in degrees": {"CRS": "EPSG:4807"},
        "needs coordinates in metres": {"PLANE": True},
        "only for a plane network": {"AXES": 1},
        "another ellipsoid": {"SPHERE": 6},
        "needs a conformal sphere": {"MAPPING": 4},
        "between 0 and 1": {"CONFIDENCE": 1},
        "datum is missing": {"STATIONS": station_file},
        "and not in 'WGS 84'": {"STATIONS": station_file, "CRS": "EPSG:4326"},
    }.items():
        assert words in qgis.refusal("adjust", **network_files | parameters)


def test_the_results_are_styled_and_outliers_marked(qgis, network_files, typed):
    log, legends = qgis.run_dialog("gausscrs:adjust", network_files)
    expected = gauss_crs.adjust(*typed, crs=4314)
    flagged, new = expected.sides.outlier.sum(), len(expected.stations) - 1
    assert legends["Adjusted stations"] == {"Fixed": 1, "Adjusted": new}
    assert legends["Sides"] == {
        "Observed": len(expected.sides) - flagged,
        "With an outlier": flagged,
    }
    assert legends["Residuals"] == {"Outlier": expected.observations.outlier.sum()}
    [(label, count)] = legends["Error ellipses"].items()
    assert label.startswith("95 %, enlarged")
    assert count == new
    assert not expected.summary["passed"]
    assert expected.verdict.replace("(row ", "(feature ").split("(feature")[0] in log
    assert "fails the χ² test" in log
