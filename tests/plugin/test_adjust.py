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
    assert outcome["SIGMA0"] == (expected.sigma0 and pytest.approx(expected.sigma0, rel=1e-6))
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
        assert set(columns) >= set(getattr(expected, name).columns)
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
        ({"A_PRIORI": True, "AXES": 0, "ANGLE_UNIT": 0, "HORIZON": 0}, {"a_priori": True}),
        (
            {"ROBUST": True, "VARIANCE_COMPONENTS": True},
            {"robust": True, "variance_components": True},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:The variance of")
def test_options(qgis, network_files, typed, parameters, options):
    outcome = qgis.run("adjust", **network_files, **parameters)
    assert_same_result(outcome, gauss_crs.adjust(*typed, crs=4314, **options))
    assert ("Removed: the" in outcome.log) == bool({"remove_outliers", "robust"} & set(options))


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
    assert qgis.run("adjust", **network_files | paths)["OUTPUT_STATIONS"]["name"][0] == "Göttingen"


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
        "row 3, column “to”: the station “Litburg” is unknown": altered("Litberg", "Litburg"),
        "row 2, column “stdev”": altered(",0.03,", ",0,"),
        "there is no column “stdev”": altered("stdev", "quality"),
        "with “CRS of a station table”": {"CRS": None},
        "is a grid": {"CRS": "EPSG:31467"},
        "needs coordinates in metres": {"PLANE": True},
        "“Axes of a plane network” set to “x north, y east” applies only": {"AXES": 1},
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
    assert "the direction from Falkenberg to Wilsede" in log
    assert "fails the χ² test" in log
    shown = qgis.first_row_as_shown("Residuals")
    assert list(shown)[:2] == ["outlier", "residual"]
    assert shown["residual"] == f"{expected.observations.residual[0]:.3f}"


#: A total station's book: the station is named once, and a row holds three observations.
BOOK = """Standort,Ziel,hi,ht,Hz,zenith,slope
A,B,1.50,1.60,0 00 00,89 22 12.3,100.006
,P,,1.30,303 41 24,86 59 12,72.213
,Q,,1.30,45 00 01,91 47 37,70.746
B,A,1.40,1.60,0 00 00,90 27 30,100.003
,P,,1.30,45 00 02,87 59 13,84.905
,Q,,1.30,315 00 00,92 31 00,70.779
"""


@pytest.fixture
def field_book(tmp_path):
    """The parameters for a small spatial network, of which two stations are points with Z."""
    (tmp_path / "book.csv").write_text(BOOK)
    known = gpd.GeoDataFrame(
        {"name": list("ABPQ"), "fixed": ["yes", "yes", "no", "no"]},
        geometry=[shapely.Point(5e5, 57e5, 10), shapely.Point(500_100, 57e5, 11), None, None],
        crs=25832,
    )
    known.to_file(tmp_path / "known.gpkg")
    files = {"STATIONS": tmp_path / "known.gpkg", "OBSERVATIONS": tmp_path / "book.csv"}
    return (
        files
        | {"PLANE": True, "FROM_FIELD": "Standort", "STDEV_DIRECTION": "3"}
        | {
            "STDEV_ZENITH": "5″",
            "STDEV_DISTANCE": "2 mm + 2 ppm",
        }
    )


@pytest.mark.filterwarnings("ignore:The coordinates are those of a grid")
def test_a_field_book_with_heights(qgis, field_book):
    outcome = qgis.run("adjust", **field_book, SCALE_UNKNOWN=True)
    expected = gauss_crs.adjust(
        gpd.read_file(field_book["STATIONS"]),
        pd.read_csv(field_book["OBSERVATIONS"], dtype=str),
        plane=True,
        scale_unknown=True,
        observation_columns={"from": "Standort"},
        stdev={"direction": 3, "zenith": 5, "distance": "2 mm + 2 ppm"},
    )
    assert_same_result(outcome, expected)
    stations = outcome["OUTPUT_STATIONS"]
    assert outcome["SCALE_PPM"] == pytest.approx(expected.summary["scale_ppm"])
    assert stations.geometry.z.tolist() == stations["height"].tolist()
    assert stations["height"].tolist() == pytest.approx([10, 11, 14, 8], abs=0.05)
    assert outcome["OUTPUT_OBSERVATIONS"]["value"][1] == "89 22 12.3"

    assert "direction 3 arcsec" in outcome.log
    some = qgis.select(field_book["OBSERVATIONS"], "Ziel != 'A'")
    assert "names a station once" in qgis.refusal("adjust", **field_book | {"OBSERVATIONS": some})

    bare = {name: value for name, value in field_book.items() if not name.startswith("STDEV")}
    assert "“Default standard deviation of directions”" in qgis.refusal("adjust", **bare)
    unnamed = field_book | {"FROM_FIELD": None}
    assert "“Observations: field of stations”" in qgis.refusal("adjust", **unnamed)


@pytest.mark.parametrize("suffix", ["gpkg", "csv"])
def test_the_residuals_can_be_fed_back(qgis, network_files, field_book, tmp_path, suffix):
    (tmp_path / "packed.csv").write_text(
        "kind;from;backsight;to;value;stdev\nangle;A;P;B;56,1836;10 cc\nangle;B;A;P;45,0010;3\n"
        "distance;A;;P;0,07211 km;3 mm\nangle;A;B;Q;45;3\ndistance;A;;Q;70,71;0,003\n"
    )
    plane = {"STATIONS": field_book["STATIONS"], "PLANE": True}
    packed = plane | {"OBSERVATIONS": tmp_path / "packed.csv", "ANGLE_UNIT": "packed"}
    for number, (first, again) in enumerate(
        [(network_files,) * 2, (field_book, plane), (packed, plane)]
    ):
        path = tmp_path / f"residuals{number}.{suffix}"
        one = qgis.run("adjust", **first, OUTPUT_OBSERVATIONS=path)
        two = qgis.run("adjust", **again | {"OBSERVATIONS": path})
        assert two["SIGMA0"] == pytest.approx(one["SIGMA0"], rel=1e-9)
        assert len(two.warnings) == len(one.warnings), two.warnings


def test_fields_of_earlier_results_that_do_not_count_are_told(qgis, network_files, tmp_path):
    first = qgis.run("adjust", **network_files, REMOVE_OUTLIERS=True)
    stations, rows = first["OUTPUT_STATIONS"], first["OUTPUT_OBSERVATIONS"]
    stations.loc[0, "lat"] += 1e-6
    rows.loc[1, "observed"] += 0.01
    files = {"STATIONS": tmp_path / "stations.gpkg", "OBSERVATIONS": tmp_path / "rows.csv"}
    stations.to_file(files["STATIONS"])
    rows.to_csv(files["OBSERVATIONS"], index=False)
    log = qgis.run("adjust", **files).log
    assert "feature 1: the field “lat” differs" in log
    assert "row 3: the field “observed” differs" in log
    assert "adjusted again: 1 row." in log
    assert "“”" not in log


def test_an_undetermined_station_is_left_out(qgis, network_files, tmp_path):
    lines = network_files["STATIONS"].read_text(encoding="utf-8").splitlines()
    marked = [
        f"{lines[0]},note",
        "Spare,,,no,Spare",
        *(f"{s},{s.split(',')[0]}" for s in lines[1:]),
    ]
    (tmp_path / "stations.csv").write_text("\n".join(marked), encoding="utf-8")
    files = network_files | {"STATIONS": tmp_path / "stations.csv"}
    assert "“Leave out undetermined stations”" in qgis.refusal("adjust", **files)
    stations = qgis.run("adjust", **files, DROP_UNDETERMINED=True)["OUTPUT_STATIONS"]
    assert stations["note"].tolist() == stations["name"].tolist()


def test_a_plan_needs_no_values(qgis, network_files, station_file, stations, typed):
    rows = typed[1].drop(columns="value")
    layer = qgis.add_layer("None", "", None, **rows.fillna("").to_dict("list"))
    outcome = qgis.run("adjust", STATIONS=station_file, OBSERVATIONS=layer, PLAN=True, FREE=True)
    assert_same_result(outcome, gauss_crs.adjust(stations, rows, plan=True, free=True))


def test_levelling_needs_no_coordinates(qgis):
    known = qgis.add_layer(
        "None", "", None, name=list("ABC"), H=[10.0, None, None], fixed=["yes", "no", "no"]
    )
    rows = {"from": list("ABC"), "to": list("BCA"), "dh": [1.0, 2.0, -3.003]}
    tables = {"STATIONS": known, "OBSERVATIONS": qgis.add_layer("None", "", None, **rows)}
    outcome = qgis.run("adjust", **tables)
    assert outcome["OUTPUT_STATIONS"]["height"].tolist() == pytest.approx([10, 11.001, 13.002])
    qgis.run_dialog("gausscrs:adjust", tables)
    assert qgis.first_row_as_shown("Residuals")["residual"] == "0.0010"


def test_the_report_is_written_where_its_libraries_are(qgis, network_files, tmp_path):
    path = tmp_path / "report.html"
    qgis.switch_plugin(False)
    qgis.hide_package("jinja2", True)
    try:
        qgis.switch_plugin(True)
        outcome = qgis.run("adjust", **network_files, OUTPUT_REPORT=path)
    finally:
        qgis.hide_package("jinja2", False)
    assert "No report was written" in outcome.warnings[-1]
    assert not path.exists()
    assert qgis.run("adjust", **network_files, OUTPUT_REPORT=path)["OUTPUT_REPORT"] == str(path)
    page = path.read_text(encoding="utf-8")
    assert "Falkenberg" in page
    assert gauss_crs.__version__ in page


def test_a_level_book_on_one_of_several_sheets(qgis, tmp_path):
    (tmp_path / "marks.csv").write_text("name,height,fixed\nA,100,yes\nB,,no\n")
    book = pd.DataFrame({"Station": [*"ABA"], "BS": [1.5, 0.7, None], "FS": [None, 0.5, 1.702]})
    with pd.ExcelWriter(tmp_path / "books.xlsx") as workbook:
        for sheet in ("Monday", "Tuesday"):
            book.to_excel(workbook, sheet_name=sheet, index=False)
    files = {"STATIONS": tmp_path / "marks.csv", "OBSERVATIONS": tmp_path / "books.xlsx"}
    assert "“Sheet of the observations”" in qgis.refusal("adjust", **files)
    stations = qgis.run("adjust", **files, OBSERVATION_SHEET="Tuesday")["OUTPUT_STATIONS"]
    assert stations["height"].tolist() == pytest.approx([100, 101.001])
