import io
import os
import re
import signal
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

from gauss_crs.files import conversion
from gauss_crs.files.formats import gdal, gdal_reader, geoparquet
from gauss_crs.files.layers import write_layer
from gauss_crs.files.stations import read_stations
from gauss_crs.geodesy.mappings.kinds import KINDS
from gauss_crs.proj.registry import get_crs, get_transformer, transformer_of
from gauss_crs.tables import text

LON, LAT = [10.6166666667, 9.7645138889, 10.4669444444], [51.8005555556, 51.4754166667, 50.8525]
FORMATS = [".csv", ".xlsx", ".gpkg", ".parquet", ".fgb"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch, sample_data):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clean.csv").write_bytes((sample_data / "as_typed" / "clean.csv").read_bytes())


@pytest.fixture
def convert(cli):
    def call(line, status=0):
        outcome = cli("convert", *line.split())
        assert outcome.status == status, outcome.err
        return outcome

    return call


@pytest.fixture
def _small_batches(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 256)
    monkeypatch.setattr(gdal_reader, "BATCH_SIZE", 16)
    monkeypatch.setattr(geoparquet, "BATCH_SIZE", 16)


def table(name):
    return pd.read_csv(name, dtype=str, keep_default_na=False)


def save(name, content):
    with open(name, "w", encoding="utf-8") as file:
        file.write(content)


def assert_places(found, lon, lat, tolerance=1e-11):
    if isinstance(found, str):
        found = shapely.get_coordinates(read_stations(found).geometry)
    expected = np.column_stack([lon, lat])
    np.testing.assert_allclose(np.asarray(found, dtype=float), expected, rtol=0, atol=tolerance)


def by_proj(crs, lon=LON, lat=LAT, start=4314):
    return pyproj.Transformer.from_crs(start, crs, always_xy=True).transform(lon, lat)


def test_a_table_there_and_back(convert):
    said = convert("clean.csv sphere.csv --sphere hannover").err
    assert "taken to be in DHDN (EPSG:4314)" in said
    result = table("sphere.csv")
    assert list(result) == ["id", "name", "lat", "lon", "sphere_lon", "sphere_lat", "scale"]
    assert result.iloc[2, :4].tolist() == ["103", "'=Höhe 1", "50.8525000000", "10.4669444444"]
    assert_places(result[["sphere_lon", "sphere_lat"]], *by_proj(get_crs("hannover")))
    # Gauss's table has log m = 36e-10 at Brocken's latitude.
    assert np.log10(float(result["scale"][0])) == pytest.approx(36e-10, abs=1.5e-10)
    assert "“lat” is kept as “input_lat”" in convert("sphere.csv back.csv --inverse").err
    assert_places(table("back.csv")[["lon", "lat"]], LON, LAT, 1e-13)
    assert table("back.csv")["name"].equals(result["name"])
    assert read_stations("back.csv").crs.to_epsg() == 4314


@pytest.mark.parametrize("first", FORMATS)
@pytest.mark.parametrize("second", FORMATS)
def test_any_format_to_any_other(convert, first, second):
    convert(f"clean.csv a{first} --sphere prussia")
    convert(f"a{first} b{second} --inverse")
    assert_places(f"b{second}", LON, LAT, 1e-13)
    assert read_stations(f"b{second}")["id"].tolist() == ["007", "012", "103"]


@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_mapping(convert, kind, suffix):
    options = f"--sphere hannover --mapping {kind}" + " --radius 6380000" * (kind == "radius")
    said = convert(f"clean.csv a{suffix} {options}").err
    result = read_stations(f"a{suffix}")
    assert ("cone_easting" in result) == ("cone" in kind) != ("sphere_lon" in result)
    assert ("scale" in result) == KINDS[kind].conformal != ("meridian_scale" in result)
    if result.crs:
        assert_places(f"a{suffix}", *by_proj(result.crs), 1e-6 if "cone" in kind else 1e-9)
    else:
        assert "The result has no CRS" in said
        assert "which sphere" in convert(f"a{suffix} b.csv --inverse", 1).err
    convert(f"a{suffix} b.csv --inverse {'' if result.crs else options}")
    assert_places("b.csv", LON, LAT, 1e-12)


@pytest.mark.parametrize("style", ["dms", "gon"])
def test_angle_formats_lose_nothing(convert, style):
    convert("clean.csv plain.csv --sphere hannover")
    convert(f"clean.csv styled.csv --sphere hannover --angle-format {style}")
    assert table("styled.csv")["sphere_lat"][0].startswith(
        {"dms": "51°46'03.", "gon": "57.5"}[style]
    )
    assert read_stations("styled.csv").geometry.equals(read_stations("plain.csv").geometry)


def test_longitudes_beyond_180_on_the_sphere_come_back(convert):
    save("far.csv", "lon,lat\n179.99,52\n-179.99,52\n")
    convert("far.csv a.csv --crs EPSG:4326 --normal-latitude 52")
    assert float(table("a.csv")["sphere_lon"][0]) > 180
    convert("a.csv b.csv --inverse")
    assert_places("b.csv", [179.99, -179.99], [52, 52], 1e-13)


def test_grids_other_datums_and_ferro(convert):
    x, y = by_proj(25832)
    pd.DataFrame({"Hochwert": y, "Rechtswert": x}).to_csv("grid.csv", index=False)
    assert (
        convert("grid.csv a.csv --crs EPSG:25832 --sphere hannover").err.count("Datum shift") == 1
    )
    assert_places("a.csv", *by_proj(get_crs("hannover"), x, y, 25832), 1e-9)
    save("ferro.csv", "lon,lat\n31,47.5\n")
    convert("ferro.csv b.csv --crs EPSG:4805 --normal-latitude 47.5")
    convert("b.csv c.csv --inverse --crs EPSG:4805 --normal-latitude 47.5")
    assert_places("c.csv", [13 + 1 / 3], [47.5])


@pytest.mark.usefixtures("_small_batches")
@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".parquet"])
def test_batches_share_one_fitted_sphere_and_keep_their_order(convert, suffix):
    lon, lat = np.linspace(8, 12, 100), np.linspace(49, 54, 100)
    points = shapely.points(lon, lat)
    points[40:60] = None
    write_layer(gpd.GeoDataFrame({"n": range(100)}, geometry=points, crs=4314), f"a{suffix}")
    said = convert(f"a{suffix} b.parquet").err
    assert "normal parallel 51.5°, central meridian 10°" in said
    assert "20 rows without coordinates" in said
    result = gpd.read_parquet("b.parquet")
    assert result["n"].astype(int).tolist() == list(range(100))
    known = result.geometry.notna()
    assert_places(result[known].get_coordinates(), *by_proj(result.crs, lon[known], lat[known]))


@pytest.mark.usefixtures("_small_batches")
@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
def test_swapped_axes_are_told_once(convert, suffix):
    save("swapped.csv", "lon,lat\n" + "".join(f"52.{n}5,10.5\n" for n in range(100)))
    assert convert(f"swapped.csv a{suffix} --sphere hannover").err.count("swapped it would") == 1


@pytest.mark.usefixtures("_small_batches")
def test_a_huge_geopackage_goes_without_index_and_says_so(convert, monkeypatch):
    save("long.csv", "lon,lat\n" + "10.5,52.5\n" * 100)
    for limit, indexed in ((200, True), (50, False)):
        monkeypatch.setattr(gdal, "_INDEXED", limit)
        said = convert(f"long.csv {limit}.gpkg --sphere hannover").err
        assert pyogrio.read_info(f"{limit}.gpkg")["capabilities"]["fast_spatial_filter"] == indexed
        assert ("no spatial index" in said) != indexed


def test_parquet_points_never_become_shapely_objects(convert, monkeypatch):
    gpd.GeoDataFrame(geometry=shapely.points(LON, LAT, 5), crs=4314).to_parquet("a.parquet")
    with monkeypatch.context() as patch:
        for name in ("from_wkb", "points", "to_wkb"):
            patch.delattr(shapely, name)
        convert("a.parquet b.parquet")
    assert gpd.read_parquet("b.parquet").geometry.z.tolist() == [5, 5, 5]


@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".parquet"])
def test_any_geometry_with_z_and_m(convert, suffix):
    texts = ["LINESTRING ZM (10 52 1 2, 11 53 3 4)", None, "POLYGON ((9 51, 10 51, 9 52, 9 51))"]
    frame = gpd.GeoDataFrame({"n": list("abc")}, geometry=shapely.from_wkt(texts), crs=4314)
    write_layer(frame, "a.gpkg")
    convert(f"a.gpkg b{suffix} --sphere hannover")
    convert(f"b{suffix} c.gpkg --inverse")
    with pytest.warns(UserWarning, match="1 row without"):
        back = read_stations("c.gpkg")
    assert shapely.to_wkt(back.geometry.array, rounding_precision=12).tolist() == texts


def test_a_further_geometry_column_is_kept_as_it_is(convert):
    frame = gpd.GeoDataFrame(geometry=shapely.points(LON, LAT), crs=4314)
    frame["tower"] = frame.geometry.to_crs(4326)
    frame.to_parquet("a.parquet")
    convert("a.parquet b.parquet")
    assert gpd.read_parquet("b.parquet")["tower"].equals(frame["tower"])
    assert "saved as WKB" in convert("a.parquet b.gpkg").err
    assert read_stations("b.gpkg")["tower"].tolist() == frame["tower"].to_wkb().tolist()


def test_feature_numbers_and_other_layers_stay(convert):
    frame = gpd.GeoDataFrame({"fid": [7, 12, 103]}, geometry=shapely.points(LON, LAT), crs=4314)
    frame.to_file("a.gpkg")
    frame.to_file("b.gpkg", layer="theirs")
    convert("a.gpkg b.gpkg --out-layer ours")
    assert pyogrio.list_layers("b.gpkg").tolist() == [["theirs", "Point"], ["ours", "Point"]]
    assert gpd.read_file("b.gpkg", layer="ours", fid_as_index=True).index.tolist() == [7, 12, 103]


def test_bad_rows_also_where_the_mapping_fails(convert):
    save("a.csv", "name,lon,lat\nA,10,52\nB,10,5x\nC,10,-90\nD,,\n")
    options = "--sphere hannover --mapping conformal-cone"
    assert "row 4: Conformal cone" in convert(f"a.csv b.csv {options}", 1).err
    assert not os.path.exists("b.csv")
    convert(f"a.csv b.csv {options} --bad-rows bad.csv")
    assert table("bad.csv")[["name", "row"]].to_numpy().tolist() == [["B", "3"], ["C", "4"]]
    assert table("b.csv").iloc[1].tolist() == ["D", "", "", "", "", ""]


def test_standard_input_and_output(convert, monkeypatch):
    def pipe(content, line):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return convert(line).out

    there = pipe("Breite;Länge\n52,5;10\n".encode("utf-16"), "- - --sphere hannover")
    back = pipe(there.encode(), "- - --inverse --sphere hannover")
    assert_places(table(io.StringIO(back))[["lon", "lat"]], [10], [52.5], 1e-13)
    assert os.listdir() == ["clean.csv"]


def test_a_saved_crs_serves_as_a_sphere(convert):
    convert("clean.csv a.csv --crs EPSG:4314")
    convert("clean.csv b.gpkg --sphere a.csv.wkt")
    assert transformer_of(read_stations("b.gpkg").crs) == transformer_of(read_stations("a.csv").crs)
    assert transformer_of(read_stations("a.csv").crs) != get_transformer("hannover")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("clean.csv x.csv", "has no CRS"),
        ("nothing.csv x.csv", "no file"),
        (". x.csv", "is a folder"),
        ("clean.csv clean.csv --sphere hannover", "is an input"),
        ("clean.csv x.csv --sphere hannover --bad-rows clean.csv", "is an input"),
        ("clean.csv x.csv --sphere hannover --bad-rows x.csv", "of their own"),
        ("clean.csv no/x.csv --sphere hannover", "no folder"),
        ("clean.csv x.shp --sphere hannover", "would lose the CRS"),
        ("clean.csv x.geojson --sphere hannover", "WGS 84"),
        ("clean.csv x.csv --sphere hanover", "Did you mean 'hannover'"),
        ("clean.csv x.csv --sphere hannover --angle-format rad", "angle format"),
        ("clean.csv x.csv --sphere hannover --out-layer a", "no layers"),
        ("clean.csv x.csv --sphere reunion --crs EPSG:4314", "ballpark"),
        ("clean.csv x.csv --inverse --sphere hannover", "no columns sphere_lon"),
        ("sphere.csv x.csv --sphere prussia", "already on the sphere"),
        ("sphere.csv x.csv --inverse --sphere prussia", "lies on hannover"),
        ("sphere.csv x.csv --inverse --mapping tangent", "lies on hannover"),
        ("sphere.csv x.csv --inverse --crs EPSG:4326", "Leave --crs out"),
        ("sphere.csv x.csv --inverse --angle-unit packed", "Leave --angle-unit out"),
        ("sphere.csv x.csv --inverse --lon-column lon --lat-column lat", "Leave --lon-column"),
        ("metres.gpkg x.gpkg", "row 2: .*look like metres"),
        ("metres.gpkg x.gpkg --inverse", "nothing to bring back"),
        ("metres.gpkg x.gpkg --angle-unit gon", "do not apply"),
        ("wgs.csv x.csv --sphere hannover", "name a datum"),
    ],
)
def test_mistakes_are_told_and_leave_nothing(convert, line, cause):
    convert("clean.csv sphere.csv --sphere hannover")
    save("wgs.csv", "lon_wgs84,lat_wgs84\n10,52\n")
    write_layer(gpd.GeoSeries(shapely.points([10, 6e5], [52, 5e6]), crs=4314), "metres.gpkg")
    before = sorted(os.listdir())
    assert re.search(cause, convert(line, 1).err)
    assert sorted(os.listdir()) == before


@pytest.fixture
def _interruptible():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_small_batches", "_interruptible")
@pytest.mark.parametrize("suffix", FORMATS)
def test_ctrl_c_leaves_the_old_result(cli, convert, monkeypatch, tmp_path, suffix):
    save("long.csv", "lon,lat\n" + "10.5,52.5\n" * 100)
    convert(f"clean.csv a{suffix} --sphere hannover")
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    moving, calls = conversion._moving, iter(range(9))

    def interrupted(*arguments, **options):
        if next(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return moving(*arguments, **options)

    monkeypatch.setattr(conversion, "_moving", interrupted)
    assert cli("convert", "long.csv", f"a{suffix}", "--sphere", "prussia").status != 0
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_nothing():
    pd.DataFrame(np.random.default_rng(0).uniform(50, 51, (9000, 2)), columns=["x", "y"]).to_csv(
        "a.csv"
    )
    script = f"""
import resource, sys
from gauss_crs.cli.main import run
resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))
sys.exit(sum(run(["convert", "a.csv", "b" + s, "--crs", "EPSG:4326"]) for s in {FORMATS}))
"""
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert done.stderr.count("Error: Cannot write b.") == done.returncode == len(FORMATS), (
        done.stderr
    )
    assert "Traceback" not in done.stderr
    assert sorted(os.listdir()) == ["a.csv", "clean.csv"]


def test_a_note_on_the_sphere_does_not_outlive_the_way_back(convert):
    layer = read_stations("clean.csv", crs="EPSG:4314").gauss.to_sphere("hannover")
    layer.attrs["survey"] = "1821"
    layer.to_parquet("sphere.parquet")
    convert("sphere.parquet back.parquet --inverse")
    before = gpd.read_parquet("sphere.parquet").attrs  # Older geopandas saves none.
    before.pop("gauss_crs", None)
    assert gpd.read_parquet("back.parquet").attrs == before
