import contextlib
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.files.stations import read_stations


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("stations")


def read(folder, text, **options):
    (folder / "stations.csv").write_text(text, encoding="utf-8")
    return read_stations(folder / "stations.csv", **options)


def places(frame):
    return shapely.get_coordinates(frame.geometry).tolist()


@pytest.mark.filterwarnings("ignore:.*cp1252")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clean.csv", {}),
        ("german_excel.csv", {}),
        ("unicode_text.txt", {}),
        ("split_columns.csv", {}),
        ("packed.csv", {"angle_unit": "packed"}),
        ("ferro.csv", {"prime_meridian": "ferro"}),
    ],
)
def test_one_list_saved_in_six_ways(sample_data, name, options):
    clean = pd.read_csv(sample_data / "as_typed" / "clean.csv")
    frame = read_stations(sample_data / "as_typed" / name, **options)
    assert frame.iloc[:, 0].tolist() == ["007", "012", "103"]
    assert frame.iloc[:, 1].tolist() == ["Mühlberg", "Großer Knüll", "=Höhe 1"]
    np.testing.assert_allclose(places(frame), clean[["lon", "lat"]], rtol=0, atol=1e-10)


SOUTH_WEST = {
    "french": ("Nom;Longitude;Latitude\nA;3°30' Ouest;21°15' Sud\n", {}),
    "dutch": ("naam;breedte;lengte\nA;21,25 ZB;3,5 WL\n", {}),
    "greek": ("φ,λ\n-21.25,356.5\n", {}),
    "gis": ("Y,X\n-21.25,-3.5\n", {"crs": 4326}),
    "hemisphere columns": ("lat,N/S,lon,E/W\n21.25,S,3.5,W\n", {}),
    "hemisphere unnamed": ("lat,,lon,\n21.25,S,3.5,W\n", {}),
    "s for start": ("lat_s,w\n-21.25,-3.5\n", {"lat_column": "lat_s", "lon_column": "w"}),
    "parts": ("lat_d,lat_m,lat_s,lat_hem,lon_d,lon_m,lon_s,lon_hem\n21,15,0,S,3,30,,W\n", {}),
    "parts as floats": ("lat_deg,lat_min,lon_deg,lon_min\n-21.0,15 min,-3.0,3E+01\n", {}),
    "parts in turn": ("lat,min,sec,lon,min,sec\n-21,15,0,-3,30,0\n", {}),
    "merged header": ("Breite;;;Länge;;\n°;';'';°;';''\n-21;15;0;-3;30;0\n", {}),
    "repeated header": ("lat,lat,lat,lon,lon,lon\n-21,15,0,-3,30,0\n", {}),
    "m is no minutes": ("lon,lat,m\n-3.5,-21.25,1.0002\n", {}),
    "units row": ("lat,lon\n[deg],[deg]\n-21.25,-3.5\n", {}),
    "named": ("Title\np,q\n-21.25,-3.5\n", {"lon_column": "Q", "lat_column": "p"}),
    "one named": ("lon,lat,Breite\n-3.5,0,-21.25\n", {"lat_column": "Breite"}),
    "no header": ("A -21.25 -3.5\n", {"lon_column": "3", "lat_column": "2"}),
    "numbered parts": ("A -21 15 0 -3 30 0\n", {"lon_column": "5,6,7", "lat_column": "2,3,4"}),
    "grid beside": ("lon,lat,easting,northing\n-3.5,-21.25,1,2\n", {"crs": 4326}),
    "wkt": ("WKT,name\nPOINT (-3.5 -21.25),A\n", {}),
}


@pytest.mark.parametrize("name", SOUTH_WEST)
def test_one_place_in_many_layouts(folder, name):
    text, options = SOUTH_WEST[name]
    assert places(read(folder, text, **options)) == [[-3.5, -21.25]]


def test_a_measure_beside_whole_degrees_is_no_minutes(folder):
    assert places(read(folder, "lon,lat,m\n10,52,4\n")) == [[10, 52]]


def test_a_hemisphere_in_the_header(folder):
    with pytest.warns(GaussWarning, match="counting to the (south|west)"):
        assert places(read(folder, "Latitude (S),Longitude West\n21,3.5\n")) == [[-3.5, -21]]
    with pytest.warns(GaussWarning, match="minus signs, which were read as west"):
        assert places(read(folder, "lat,lon (W)\n52,-3\n")) == [[-3, 52]]


def test_minus_zero_degrees_in_their_own_column(folder):
    assert places(read(folder, "lat_deg,lat_min,lon\n-0,30,1\n")) == [[1, -0.5]]


REFUSED = [
    ("a,b,c\nA,51,10\n", {}, "No pair of coordinates.*lon_column="),
    ("A,51,10\nB,52,11\n", {}, "No pair of coordinates"),
    ("lat,Breite,lon\n1,2,3\n", {}, "could be in “lat” and “Breite”.*lat_column="),
    ("lat,lon,lat\n1.5,2,3.5\n", {}, "Two columns are called “lat”"),
    ("x,y\n5740000,3600000\n", {"crs": 31467}, "X runs north.*_column="),
    ("Rechtswert,Hochwert\n3600000,5740000\n", {"crs": 4314}, "CRS of their grid"),
    ("x,y\n3600000,5740000\n", {"crs": 4314}, "look like metres"),
    ("lon,lat\n10,52\n", {"crs": 31467}, "is a grid"),
    ("lat (gon),lon (gon)\n54,2\n", {}, "angle_unit='gon'"),
    ("Breite,Länge von Ferro\n52,28\n", {}, "prime_meridian='ferro'"),
    ("lat,lon\n52,10\n\n95,10\n", {}, "row 4, column “lat”: “95” is out of range"),
    ("lat,lon\n52,inf\n", {}, "row 2, column “lon”"),
    ("lat,lon\n52,\n", {}, "row 2, column “lon”: it has no value"),
    ("lat_deg,lat_min,lon\n0,-30,1\n", {}, "sign on its minutes"),
    ("lat_deg,lat_min,lon\n51,30,1\n,31,1\n", {}, "row 3.*lacks its degrees"),
    ("lat_deg,lat_min,lon\n51.5,30,1\n", {}, "decimals before its minutes"),
    ('easting,northing\n"612,345",5740123\n', {}, "ambiguous"),
    ("lat,lon\n", {}, "no rows"),
    ("lat,lon\n[gon],[gon]\n54,2\n", {}, "seem to be in gon"),
    ("lat,lon\n1,2\n", {"crs": "hannover"}, "not a CRS"),
    ("lat,lon\n1,2\n", {"lat_column": "phi"}, "no column “phi”"),
]


@pytest.mark.parametrize(("text", "options", "cause"), REFUSED, ids=[case[2] for case in REFUSED])
def test_doubts_are_errors(folder, text, options, cause):
    with pytest.raises(GaussError, match=cause):
        read(folder, text, **options)


def test_grids(folder):
    text = "Hochwert;Rechtswert\n5.740.123,5;3 600 000\n5740123,125;612.345\n"
    assert places(read(folder, text)) == [[3600000, 5740123.5], [612345, 5740123.125]]
    named = read(folder, "x,y\n5740000,3600000\n", crs=31467, lon_column="y", lat_column="x")
    assert places(named) == [[3600000, 5740000]]


def test_meridians_and_gon_by_option_or_by_crs(folder):
    expected = pyproj.Transformer.from_crs(4807, 4275, always_xy=True).transform(1, 54.25)
    gon, marked = "lon,lat\n1,54.25\n", "lon,lat\n0°54',48°49'30\"\n"
    with pytest.warns(GaussWarning, match="read as gon"):
        by_crs = read(folder, gon, crs=4807)
    for frame in (
        by_crs,
        read(folder, marked, crs=4807),
        read(folder, gon, crs=4807, angle_unit="gon", prime_meridian="paris"),
        read(folder, gon, crs=4275, angle_unit="gon", prime_meridian="paris"),
    ):
        # PROJ takes Paris as 2°20′14.025″, which is 3e-9° from the register's 2.5969213 gon.
        assert places(frame.to_crs(4275))[0] == pytest.approx(expected, abs=4e-9)


def test_packed_angles_without_their_option_are_noticed(folder):
    rows = "".join(f"51.{n:02d}{59 - n:02d},10.{n + 7:02d}{n:02d}\n" for n in range(20))
    with pytest.warns(GaussWarning, match="DD.MMSS"):
        read(folder, "lat,lon\n" + rows)


def test_a_row_of_totals_is_pointed_out(folder):
    with pytest.warns(GaussWarning, match="row 4: totals"):
        read(folder, "name,lat,lon\nA,1,2\nB,3,4\nTotal,4,6\n")


def test_rows_without_coordinates_are_kept_and_counted(folder):
    with pytest.warns(GaussWarning, match="2 rows without coordinates"):
        frame = read(folder, "name,lat,lon\nNA,,\nNA,1,2\n1E5,n/a,-\n")
    assert frame["name"].to_dict() == {2: "NA", 3: "NA", 4: "1E5"}
    assert frame.geometry.isna().tolist() == [True, False, True]


def test_bad_rows_stop_the_run_or_go_to_a_file(folder):
    text = "name,lat,lon\nA,1,2\nB,51,5,9,7\n" + "".join(f"C{n},x,2\n" for n in range(9))
    with pytest.raises(GaussError, match=r"(?s)row 3: .*row 7, .*5 more.*bad_rows="):
        read(folder, text)
    with pytest.warns(GaussWarning, match="10 bad rows"):
        frame = read(folder, text, bad_rows=folder / "bad.csv")
    bad = pd.read_csv(folder / "bad.csv", dtype=str)
    assert frame["name"].tolist() == ["A"]
    assert bad.iloc[0, :4].tolist() == ["B", "51", "5,9,7", "3"]
    assert bad.iloc[1].tolist() == ["C0", "x", "2", "4", "lat: “x” is not a latitude."]


def test_a_prj_file_beside_a_table(tmp_path):
    (tmp_path / "stations.prj").write_text(pyproj.CRS(4314).to_wkt("WKT1_ESRI"))
    assert read(tmp_path, "lon,lat\n10,52\n").crs.to_epsg() == 4314


@pytest.fixture
def layer():
    return gpd.GeoDataFrame(
        {"name": ["007", "Mühle"]}, geometry=shapely.points([9, 10], 52), crs=4314
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb", ".gml", ".parquet"])
def test_layers_written_by_geopandas(tmp_path, layer, suffix):
    path = tmp_path / f"layer{suffix}"
    layer.to_parquet(path) if suffix == ".parquet" else layer.to_file(path)
    frame = read_stations(path).sort_values("name")
    assert (frame["name"].tolist(), places(frame)) == (["007", "Mühle"], places(layer))
    assert frame.crs.to_epsg() == 4314


@pytest.mark.parametrize("lines", [False, True])
def test_geoparquet_with_native_geometry_and_boxes(tmp_path, layer, lines):
    layer = layer.set_index("name")
    layer.geometry = layer.geometry.force_3d(7)
    if not lines:
        layer.insert(0, "tower", layer.geometry.to_crs(4326))
        layer.to_parquet(tmp_path / "a.parquet")
        pd.testing.assert_frame_equal(read_stations(tmp_path / "a.parquet"), layer)
        del layer["tower"]
    else:
        layer.geometry = shapely.linestrings([[[9, 52], [8, 51]], [[7, 50], [9, 53]]])
    layer.to_parquet(tmp_path / "a.parquet", geometry_encoding="geoarrow", write_covering_bbox=True)
    pd.testing.assert_frame_equal(read_stations(tmp_path / "a.parquet"), layer)


def test_plain_parquet_is_a_table(tmp_path):
    pd.DataFrame({"lat": [0.1 + 0.2], "lon": [10], "h": [3]}).to_parquet(tmp_path / "a.parquet")
    frame = read_stations(tmp_path / "a.parquet")
    assert (places(frame), frame["h"].tolist()) == ([[10, 0.1 + 0.2]], [3])


def test_several_layers_ask_which(tmp_path, layer):
    layer.to_file(tmp_path / "a.gpkg", layer="old")
    layer[:1].to_file(tmp_path / "a.gpkg", layer="new")
    with pytest.raises(GaussError, match=r"“old” and “new”.*layer="):
        read_stations(tmp_path / "a.gpkg")
    assert len(read_stations(tmp_path / "a.gpkg", layer="new")) == 1


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("suffix", [".gpkg", ".parquet", ".fgb", ".shp", ".geojson"])
def test_a_cut_off_layer_is_an_error(tmp_path, layer, suffix):
    path = tmp_path / f"a{suffix}"
    layer = pd.concat([layer] * 200)
    layer.to_parquet(path) if suffix == ".parquet" else layer.to_file(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(GaussError, match=path.name):
        read_stations(path)


@given(st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=1, max_size=4))
def test_the_quick_route_and_the_parser_agree_with_python(folder, points):
    for mark, suffix in ((".", ""), (",", ""), (".", "°")):
        cells = [[np.format_float_positional(v, trim="-") + suffix for v in p] for p in points]
        text = "lon;lat\n" + "".join(";".join(row).replace(".", mark) + "\n" for row in cells)
        assert places(read(folder, text)) == [list(point) for point in points]


@given(st.text('0123456789.,;-°"NSW \n', max_size=30), st.sampled_from([",", ";", " "]))
def test_any_rows_give_places_or_our_error(folder, rows, delimiter):
    with contextlib.suppress(GaussError), warnings.catch_warnings():
        warnings.simplefilter("ignore", GaussWarning)
        assert all(abs(lat) <= 90 for _, lat in places(read(folder, f"lon{delimiter}lat\n{rows}")))
