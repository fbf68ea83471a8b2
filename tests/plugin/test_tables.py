"""The same typed tables through the plugin and through the package."""

import warnings
from datetime import date, timedelta
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest
import shapely

import gauss_crs
from tests.test_every_door import TABLES as CELLS

TYPED = Path(__file__).parents[1] / "files" / "typed"
SAMPLES = Path(__file__).parents[2] / "sample_data" / "as_typed"
#: The file, its CRS, and the options that it needs.
TABLES = [
    *((SAMPLES / name, 4314, {}) for name in ("german_excel.csv", "split_columns.csv")),
    (SAMPLES / "unicode_text.txt", 4314, {}),
    (SAMPLES / "ferro.csv", 4314, {"prime_meridian": "ferro"}),
    (SAMPLES / "packed.csv", 4314, {"angle_unit": "packed"}),
    (TYPED / "krovak_y_x.csv", 5513, {"lon_column": "Y", "lat_column": "X"}),
    (TYPED / "pnezd_first_row_dropped.csv", 2227, {"lon_column": 3, "lat_column": 2}),
    (TYPED / "pnezd_spaces.txt", 2227, {"lon_column": 3, "lat_column": 2}),
    (TYPED / "preamble_then_rows.txt", 4326, {"lon_column": 4, "lat_column": 3}),
    (TYPED / "column_number_after_empty.csv", 4326, {"lon_column": 4, "lat_column": 3}),
    *((TYPED / name, 4277, {}) for name in ("split_mins_secs.csv", "hemisphere_before.csv")),
    (TYPED / "ditto_marks.tsv", 4314, {}),
    (TYPED / "gk_two_zones.csv", 31467, {}),
    (TYPED / "grouped_thousands_comma.tsv", 27700, {}),
    (TYPED / "swiss_lv95_y_x.csv", 2056, {}),
    *((TYPED / name, 4326, {}) for name in ("compact_ddmmss.csv", "one_column.csv")),
    *((TYPED / name, 4326, {}) for name in ("two_row_header.xlsx", "old_excel.xls")),
    *((TYPED / name, 4326, {}) for name in ("all_text_dms.ods", "duration_angles.ods")),
]


@pytest.mark.parametrize(("path", "crs", "options"), TABLES, ids=[t[0].name for t in TABLES])
def test_every_door_reads_the_same(qgis, gap, path, crs, options):
    parameters = {name.upper(): value for name, value in options.items()}
    outcome = qgis.attempt("tosphere", INPUT=path, CRS=f"EPSG:{crs}", **parameters)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            given = gauss_crs.read_stations(path, crs=crs, **options)
        except gauss_crs.GaussError as error:
            given, option = None, error.option
        expected = None if given is None else given.gauss.to_sphere()
    if expected is None:
        label = {"lon_column": "“Column of longitudes", "decimal": "“Decimal mark”"}[option]
        assert label in outcome.error
    else:
        assert outcome.error is None, outcome.error
        assert gap(outcome["OUTPUT"], expected) < 1e-10
        assert f"Read {len(expected)} rows of “{path.name}”" in outcome.log
        assert bool(outcome.warnings) == bool(told), (outcome.warnings, told)


@pytest.mark.parametrize("name", CELLS)
def test_the_same_cells_as_a_layer_and_in_the_adjustment(qgis, name):
    crs, options, lines, expected = CELLS[name]
    headers, *rows = (line.split("|") for line in lines)
    cells = {
        "name": ["A", "B"],
        "fixed": ["yes"] * 2,
        **dict(zip(headers, zip(*rows, strict=True), strict=True)),
    }
    table = qgis.add_layer("None", "", None, **cells)
    parameters = {key.upper(): value for key, value in options.items()} | {"CRS": f"EPSG:{crs}"}
    side = {"kind": ["distance"], "from": ["A"], "to": ["B"], "value": ["1000"], "stdev": [500]}
    observations = qgis.add_layer("None", "", None, **side)
    adjusted = qgis.run("adjust", STATIONS=table, OBSERVATIONS=observations, **parameters)
    converted = qgis.run("tosphere", INPUT=table, **parameters)["OUTPUT"].gauss.to_ellipsoid()
    for points in (adjusted["OUTPUT_STATIONS"], converted.to_crs(crs)):
        bound = 1e-11 if points.crs.is_geographic else 2e-3  # PROJ's own way back is no closer.
        assert abs(shapely.get_coordinates(points.geometry) - expected).max() < bound


def test_angles_that_a_spreadsheet_took_for_times(qgis, tmp_path):
    book = openpyxl.Workbook()
    lon, lat = timedelta(hours=10, minutes=37, seconds=0.25), timedelta(hours=51, seconds=2.5)
    for row in ([], ["name", "lon", "lat", "seen"], [7, lon, lat, date(1921, 9, 2)]):
        book.active.append(row)
    book.active["A3"].number_format, book.active["B3"].number_format = "000", "hh:mm:ss.00"
    book.save(tmp_path / "times.xlsx")
    outcome = qgis.run("tosphere", INPUT=tmp_path / "times.xlsx", CRS="EPSG:4314")
    assert outcome.layers["OUTPUT"]["rows"][0][2:] == [
        "007",
        "10:37:00.25",
        "51:00:02.5",
        "1921/09/02",
    ]


def test_a_table_in_the_project_is_read_from_its_file(qgis, gap, tmp_path):
    """QGIS itself makes 7 of the name, and 612.345 m of the easting."""
    path = tmp_path / "register.csv"
    path.write_text("Register;;\nname;x;y\n007;612.345;5.712.345\n008;613.000;5.713.000\n")
    expected = gpd.GeoSeries(shapely.points([(612345, 5712345), (613000, 5713000)]))
    typed = {"name": ["007", "008"], "x": ["612.345", "613.000"], "y": ["5.712.345", "5.713.000"]}
    for layer in (
        qgis.add_table(path),
        qgis.add_table(path, "delimiter=;&skipLines=1&geomType=none&detectTypes=yes"),
        qgis.add_layer("None", "", None, **typed),
    ):
        points = qgis.run("togrid", INPUT=layer, CRS="EPSG:25832")["OUTPUT"]
        assert gap(points, expected) < 1e-6
        assert points["name"].tolist() == ["007", "008"]
        assert points["easting"].tolist() == points.geometry.x.tolist()
        assert points["input_x"].tolist() == typed["x"]


def test_the_commands_own_table_comes_back(qgis, cli, gap, tmp_path):
    path = tmp_path / "sphere.csv"
    cli("convert", SAMPLES / "clean.csv", path, "--sphere", "prussia")
    expected = gauss_crs.read_stations(SAMPLES / "clean.csv", crs=4314)
    back = qgis.run("toellipsoid", INPUT=path)
    assert gap(back["OUTPUT"], expected) < 1e-11
    assert back["SPHERE_USED"].startswith("prussia")
    assert back["OUTPUT"]["lat"].tolist() == back["OUTPUT"].geometry.y.tolist()
    Path(f"{path}.wkt").unlink()
    assert gap(qgis.run("toellipsoid", INPUT=path, SPHERE=2)["OUTPUT"], expected) < 1e-11


def test_a_table_of_lines_in_wkt_comes_back(qgis, cli, gap, tmp_path):
    lines = gpd.GeoDataFrame(
        {"name": ["A"]}, geometry=[shapely.LineString([(9, 52), (10, 53)])], crs=4314
    )
    lines.to_file(tmp_path / "lines.gpkg")
    cli("convert", tmp_path / "lines.gpkg", tmp_path / "lines.csv", "--sphere", "prussia")
    assert gap(qgis.run("toellipsoid", INPUT=tmp_path / "lines.csv")["OUTPUT"], lines) < 1e-11


def test_typed_stations_and_pairs_are_compared(qgis, tmp_path):
    names = gauss_crs.read_stations(SAMPLES / "clean.csv", crs=4314)["name"].tolist()
    pairs = tmp_path / "pairs.txt"
    pairs.write_text(f"Seiten\n\nvon\tnach\n{names[0]}\t{names[1]}\n", encoding="utf-16")
    outcome = qgis.run("compare", INPUT=SAMPLES / "german_excel.csv", PAIRS=pairs, SPHERE=1)
    assert outcome["OUTPUT"][["from", "to"]].to_numpy().tolist() == [names[:2]]
    assert "taken to be in DHDN" in outcome.warnings[-1]


def test_a_layer_outside_its_crs_is_told(qgis):
    layer = qgis.add_layer("Point", "EPSG:31467", ["POINT(5750000 3600000)"])
    warning = qgis.attempt("tosphere", INPUT=layer).warnings[0]
    assert "feature 1" in warning
    assert "axes swapped" in warning
    from_ferro = qgis.run("tosphere", INPUT=SAMPLES / "ferro.csv", CRS="EPSG:4314")
    assert "“Prime meridian” set to “ferro”" in from_ferro.warnings[0]


def test_mistakes(qgis, station_file, tmp_path):
    (tmp_path / "bad.csv").write_text("name,lon,lat\nA,10,52\nB,10,52 70 00\n")
    (tmp_path / "empty.xlsx").write_text("")
    clean = {"INPUT": SAMPLES / "clean.csv", "CRS": "EPSG:4314"}
    for words, parameters in {
        "Give “CRS of a table”": {"INPUT": SAMPLES / "clean.csv"},
        "row 3, column “lat”": clean | {"INPUT": tmp_path / "bad.csv"},
        "no workbook": clean | {"INPUT": tmp_path / "empty.xlsx"},
        "such as “Row of the header” do not apply": {"INPUT": station_file, "HEADER_ROW": 2},
    }.items():
        assert words in qgis.refusal("tosphere", **parameters)
    path = tmp_path / "pairs.csv"
    path.write_text("from,to\nBrocken,Hils\n")
    assert "would overwrite" in qgis.refusal("compare", INPUT=station_file, PAIRS=path, OUTPUT=path)
