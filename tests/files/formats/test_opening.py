"""Any legal name is a file's name, and each kind of layer opens as its owner expects."""

import json
import os
import zipfile
from pathlib import Path

import geopandas as gpd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

from gauss_crs import GaussError, read_stations
from gauss_crs.files.layers import write_layer

LAYER = gpd.GeoDataFrame(
    {"name": ["007", "B", "C"]},
    geometry=gpd.points_from_xy([10.1, 10.4, 9.7], [51.1, 51.2, 52]),
    crs=4326,
)
# All of these are files in a temporary folder. None has a host in it.
NAMES = [
    *("new!in", "a;b", "x.zip!y", "what?a=b#c", "50%20", "tab\there", "line\nend", "back\\slash"),
    *(
        "file:a",
        "zip:a",
        "GPKG:a:b",
        "CSV:a",
        "~",
        "{a}",
        "-a",
        " a ",
        "Höhe 名",
        "gpkg_1",
        "a" * 240,
    ),
    os.fsdecode(b"H\xf6he"),
]


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def assert_is_the_layer(frame):
    assert frame["name"].tolist() == LAYER["name"].tolist()
    assert frame.geometry.x.tolist() == LAYER.geometry.x.tolist()
    assert frame.crs.equals(LAYER.crs, ignore_axis_order=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids most of these names")
@pytest.mark.parametrize("suffix", [".gpkg", ".SHP", ".parquet"])
def test_any_name_of_a_file_or_a_folder(tmp_path, monkeypatch, suffix):
    for index, name in enumerate(NAMES):
        for inner, relative in ((str(index), name + suffix), (name, "a" + suffix)):
            (tmp_path / inner).mkdir()
            monkeypatch.chdir(tmp_path / inner)
            write_layer(LAYER, relative)
            written = os.listdir()
            assert relative in written
            assert all(other.startswith(relative[: -len(suffix)]) for other in written)
            assert_is_the_layer(read_stations(relative))
            assert os.listdir() == written
    assert len(os.listdir(tmp_path)) == 2 * len(NAMES)


def test_a_bang_does_not_lead_to_the_input(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LAYER.to_file("in.fgb")
    before = Path("in.fgb").read_bytes()
    cli("convert", "in.fgb", "new!in.fgb", "--mapping", "gauss")
    assert Path("in.fgb").read_bytes() == before
    assert len(read_stations("new!in.fgb")) == 3


def test_an_oddly_named_file_keeps_its_layers(tmp_path):
    for layer in ("one", "two"):
        write_layer(LAYER, tmp_path / "a!b.gpkg", layer=layer)
    write_layer(LAYER, tmp_path / "a!b.shp")
    assert_is_the_layer(read_stations(tmp_path / "a!b.gpkg", layer="one"))
    assert_is_the_layer(read_stations(tmp_path / "a!b.shp", layer="a!b"))


@pytest.mark.parametrize("name", ["a.gml", "a.xml"])
def test_reading_gml_leaves_nothing_beside_it(tmp_path, name):
    LAYER.to_file(tmp_path / name, driver="GML", XSISCHEMA="OFF")
    assert_is_the_layer(read_stations(tmp_path / name))
    assert os.listdir(tmp_path) == [name]


def test_a_shapefile_without_its_companions(tmp_path):
    LAYER.to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    with pytest.warns(match="lacks its .dbf file"):
        assert len(read_stations(tmp_path / "a.shp")) == 3
    (tmp_path / "a.shx").unlink()
    with pytest.raises(GaussError, match=r"lacks its \.shx file"):
        read_stations(tmp_path / "a.shp")


def zipped(tmp_path, *names):
    (tmp_path / "in" / "trig").mkdir(parents=True)
    for name in names:
        if name.endswith((".csv", ".parquet")):
            write_layer(LAYER, tmp_path / "in" / name)
        else:
            LAYER.to_file(tmp_path / "in" / name, layer=Path(name).stem)
    with zipfile.ZipFile(tmp_path / "a!.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in files_in(tmp_path / "in"):
            archive.write(tmp_path / "in" / name, name)
        archive.writestr("readme.txt", "Points")
        archive.writestr("__MACOSX/trig/._pts.shp", "")
    return tmp_path / "a!.zip"


@pytest.mark.parametrize("name", ["trig/pts.shp", "pts.gpkg", "trig/pts.gdb", "pts.parquet"])
def test_a_zipped_layer(tmp_path, name):
    path = zipped(tmp_path, name)
    before = files_in(tmp_path)
    assert_is_the_layer(read_stations(path))
    assert_is_the_layer(read_stations(path, layer="pts"))
    assert files_in(tmp_path) == before


def test_several_zipped_layers_and_a_damaged_zip(tmp_path):
    path = zipped(tmp_path, "trig/pts.shp", "b.gpkg", "list.csv")
    with pytest.raises(GaussError, match=r"holds “b.gpkg”.*“trig/pts.shp”.*layer="):
        read_stations(path)
    for layer in ("pts", "trig/pts.shp", "b", "b.gpkg/b"):
        assert_is_the_layer(read_stations(path, layer=layer))
    assert_is_the_layer(read_stations(path, layer="list", crs=4326))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(GaussError, match="Cannot unpack"):
        read_stations(path)


WAYPOINT = '<wpt lat="51.1" lon="10.1"><ele>3</ele><name>Alpha</name></wpt>'
TRACK = """<trk><trkseg><trkpt lat="51" lon="10"><time>2020-07-01T10:00:00Z</time></trkpt>
    <trkpt lat="52" lon="11"/></trkseg></trk>"""


def test_gpx(tmp_path):
    def read(content, **options):
        (tmp_path / "a.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{content}</gpx>')
        return read_stations(tmp_path / "a.gpx", **options)

    assert read(WAYPOINT).to_wkt().to_dict("records") == [
        {"ele": 3, "name": "Alpha", "geometry": "POINT (10.1 51.1)"}
    ]
    assert str(read(TRACK)["time"][0]) == "2020-07-01 10:00:00+00:00"
    with pytest.warns(match="only the waypoints were read. For “track_points”"):
        assert len(read(WAYPOINT + TRACK)) == 1
    with pytest.warns(match="values of “time” cannot be read"):
        assert read(WAYPOINT + TRACK, layer="tracks").geom_type.tolist() == ["MultiLineString"]


def test_kml_gives_all_its_folders(tmp_path):
    def mark(name, more=""):
        place = "<Point><coordinates>10.1,51.1</coordinates></Point>"
        return f"<Placemark><name>{name}</name>{more}{place}</Placemark>"

    order = '<ExtendedData><Data name="order"><value>II</value></Data></ExtendedData>'
    (tmp_path / "a.kml").write_text(
        f"""<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
        <Folder><name>first</name>{mark("A")}{mark("B")}</Folder><Folder><name>none</name></Folder>
        <Folder><name>second</name>{mark("C", order)}</Folder></Document></kml>"""
    )
    stations = read_stations(tmp_path / "a.kml").drop(columns="geometry").fillna("")
    assert stations.to_dict("list") == {
        "Name": ["A", "B", "C"],
        "order": ["", "", "II"],
        "folder": ["first", "first", "second"],
    }
    assert read_stations(tmp_path / "a.kml", layer="second")["Name"].tolist() == ["C"]


def test_a_partitioned_folder(tmp_path):
    folder = tmp_path / "parts"
    for row, place in enumerate(["year=1823/part.9", "year=1823/part.10", "year=1824/part.0"]):
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        LAYER[row : row + 1].to_parquet(folder / f"{place}.parquet")
    (folder / "_SUCCESS").touch()
    stations = read_stations(folder)
    assert_is_the_layer(stations)
    assert stations["year"].tolist() == [1823, 1823, 1824]
    with pytest.raises(GaussError, match="is an input"):
        write_layer(LAYER, folder / "year=1824/part.0.parquet", inputs=[folder])
    LAYER.set_crs(4314, allow_override=True).to_parquet(folder / "year=1824/part.1.parquet")
    with pytest.raises(GaussError, match="differ in their CRS"):
        read_stations(folder)


class Wkb(pa.ExtensionType):
    """What makes Arrow write Parquet's own type for geometries."""

    def __init__(self, about):
        self.about = about
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.about).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, text):
        return cls(json.loads(text))


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="Arrow lacks the type")
@pytest.mark.parametrize("store_schema", [False, True])
@pytest.mark.parametrize(
    "crs", [pyproj.CRS(4314).to_json_dict(), "EPSG:4314", "OGC:CRS84"], ids=len
)
def test_parquets_own_geometry_type(tmp_path, crs, store_schema):
    shapes = Wkb({"crs": crs}).wrap_array(pa.array(shapely.to_wkb(LAYER.geometry.array)))
    pq.write_table(pa.table({"shape": shapes}), tmp_path / "a.parquet", store_schema=store_schema)
    stations = read_stations(tmp_path / "a.parquet")
    assert stations.crs == pyproj.CRS(crs)
    assert stations.geometry.tolist() == LAYER.geometry.tolist()


def test_the_parts_of_an_input_are_not_overwritten(tmp_path):
    LAYER.to_file(tmp_path / "a.shp")
    if not (tmp_path / "a.SHP").exists():
        with pytest.raises(GaussError, match="would overwrite parts of"):
            write_layer(LAYER, tmp_path / "a.SHP")
    LAYER.to_file(tmp_path / "b.gpkg")
    (tmp_path / "c.vrt").write_text('<SrcDataSource relativeToVRT="1">b.gpkg</SrcDataSource>')
    with pytest.raises(GaussError, match="is an input"):
        write_layer(LAYER, tmp_path / "b.gpkg", inputs=[tmp_path / "c.vrt"])


def test_no_part_of_a_folder_is_passed_over(tmp_path):
    for row, place in enumerate(
        ["parts/_zone=1/name=x", "parts/_zone=2/name=y", "elsewhere/name=z"]
    ):
        (tmp_path / place).mkdir(parents=True)
        LAYER[row : row + 1].to_parquet(tmp_path / place / "p.parquet")
    (tmp_path / "parts/_zone=3").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "parts/_zone=1/circle").symlink_to(tmp_path / "parts")
    stations = read_stations(tmp_path / "parts")
    assert_is_the_layer(stations)
    assert stations[["_zone", "name_2"]].to_numpy().tolist() == [[1, "x"], [2, "y"], [3, "z"]]


def test_what_gdal_passes_over_in_kml_and_gpx_is_named(tmp_path):
    (tmp_path / "a.kml").write_text(
        """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>A</name>
        <address>Main Street</address><description>a &amp; b</description><styleUrl>#s</styleUrl>
        <TimeStamp><when>2020-05-01T10:00:00+02:00</when></TimeStamp>
        <ExtendedData><Data name="begin"><value>km 3</value></Data></ExtendedData>
        <Point><coordinates>9,51</coordinates></Point></Placemark></Document></kml>"""
    )
    with pytest.warns(match="values of “address” and “begin” cannot be read"):
        read_stations(tmp_path / "a.kml")
    track = TRACK.replace("<trk>", "<trk><name>Morning</name>")
    track = track.replace("</time>", "</time><extensions><power>250</power></extensions>")
    (tmp_path / "a.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{track}</gpx>')
    with pytest.warns(match="values of “name” and “power” cannot be read"):
        read_stations(tmp_path / "a.gpx")
    more = "<extensions><g:depth>2</g:depth><g:E><g:hr>120</g:hr></g:E></extensions></wpt>"
    point = WAYPOINT.replace("</wpt>", more)
    (tmp_path / "a.gpx").write_text(
        f'<?xml version="1.0"?><gpx version="1.1" xmlns:g="g">{point}</gpx>'
    )
    with pytest.warns(match="values of “hr” cannot be read"):
        assert list(read_stations(tmp_path / "a.gpx")) == ["ele", "name", "g_depth", "geometry"]
