import os

import geopandas as gpd
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

from gauss_crs.errors import GaussError
from gauss_crs.files.layers import write_layer
from gauss_crs.files.stations import read_stations
from gauss_crs.geodesy.mappings.kinds import make_mapping
from gauss_crs.proj.registry import get_crs, get_transformer, transformer_of
from gauss_crs.proj.transformer import GaussTransformer

pytestmark = pytest.mark.filterwarnings("ignore:.*without coordinates")
FORMATS = [".gpkg", ".parquet", ".fgb", ".sqlite", ".csv", ".xlsx"]


def layer(texts=("POINT (10.1 52.3)",), crs="hannover"):
    """A layer whose CRS has the plain class, as after reading it from a file."""
    crs = pyproj.CRS(get_crs(crs).to_wkt()) if crs == "hannover" else crs
    names = [f"=00{place}" for place in range(len(texts))]
    return gpd.GeoDataFrame({"name": names}, geometry=shapely.from_wkt(list(texts)), crs=crs)


def wkb(frame):
    return shapely.to_wkb(frame.geometry.array, flavor="iso", output_dimension=4).tolist()


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    "texts",
    [
        ["POINT (0.30000000000000004 52)", None],
        ["POINT Z (10 52 3)"],
        ["POINT M (10 52 4)"],
        ["POINT ZM (10 52 3 4)", None],
        ["LINESTRING ZM (10 52 3 4, 0.30000000000000004 53 5 6)"],
        ["POLYGON ((0 0, 1 0, 1 1, 0 0))", "MULTIPOINT (1 2, 3 4)"],
        [],
    ],
    ids=str,
)
def test_geometry_and_crs_survive(tmp_path, suffix, texts):
    frame = layer(texts)
    write_layer(frame, tmp_path / f"a{suffix}")
    if not texts and suffix in (".csv", ".xlsx"):
        with pytest.raises(GaussError, match="no rows"):
            read_stations(tmp_path / f"a{suffix}")
        return
    back = read_stations(tmp_path / f"a{suffix}")
    assert (wkb(back), back["name"].tolist()) == (wkb(frame), frame["name"].tolist())
    assert transformer_of(back.crs) == get_transformer("hannover")


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet"])
def test_mixed_dimensions_and_empty_geometries(tmp_path, suffix):
    frame = layer(["POINT EMPTY", "POINT Z (1 52 3)", "LINESTRING M (1 2 3, 4 5 6)", None])
    write_layer(frame, tmp_path / f"a{suffix}")
    assert wkb(read_stations(tmp_path / f"a{suffix}")) == wkb(frame)


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet", ".fgb"])
def test_plain_geopandas_converts_the_file_back(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    write_layer(layer(), path)
    point = (
        (gpd.read_parquet if suffix == ".parquet" else gpd.read_file)(path).to_crs(4314).geometry[0]
    )
    expected = get_transformer("hannover").transform(10.1, 52.3, direction="INVERSE")
    assert (point.x, point.y) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".json", ".kml", ".gml", ".docx", ""])
def test_formats_that_lose_the_crs_are_refused(tmp_path, suffix):
    with pytest.raises(GaussError, match=r"GeoPackage.*GeoParquet.*FlatGeobuf"):
        write_layer(layer(), tmp_path / f"a{suffix}")
    assert not os.listdir(tmp_path)


def test_other_crss_may_go_wherever_they_survive(tmp_path):
    for name in ("a.shp", "a.geojson"):
        write_layer(layer(crs=4314), tmp_path / name)
        assert gpd.read_file(tmp_path / name).crs.to_epsg() == 4314
    for crs in ("+proj=longlat +a=6376000 +rf=310", None):
        with pytest.raises(GaussError, match="read back as WGS 84"):
            write_layer(layer(crs=crs), tmp_path / "b.geojson")
    with pytest.raises(GaussError, match="lose Z or M"):
        write_layer(layer(["POINT M (1 2 3)"], 4314), tmp_path / "b.geojson")


def test_a_geopackage_keeps_its_other_layers_and_tells_near_spheres_apart(tmp_path):
    path, bessel = tmp_path / "a.gpkg", get_transformer("hannover").sphere.ellipsoid
    layer(crs=4326).to_file(path, layer="theirs")
    spheres = {
        f"{kind} {latitude}": GaussTransformer(make_mapping(kind, bessel, latitude), 4314)
        for kind in ("gauss", "conformal-cone")
        for latitude in (52, 52.000001)
    }
    for name in [*spheres, "gauss 52"]:
        write_layer(layer(crs=spheres[name].target_crs), path, layer=name)
    assert sorted(pyogrio.list_layers(path)[:, 0]) == sorted(["theirs", *spheres])
    assert wkb(gpd.read_file(path, layer="theirs")) == wkb(layer())
    for name, transformer in spheres.items():
        assert transformer_of(read_stations(path, layer=name).crs) == transformer


def test_a_geopackage_in_use_is_left_alone(tmp_path):
    write_layer(layer(), tmp_path / "a.gpkg")
    (tmp_path / "a.gpkg-wal").touch()
    with pytest.raises(GaussError, match="open in another program"):
        write_layer(layer(), tmp_path / "a.gpkg", layer="more")


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet", ".csv"])
@pytest.mark.filterwarnings("ignore:.*“(took|mixed)”.* saved as text")
def test_awkward_columns(tmp_path, suffix):
    frame = layer(["POINT (1 52)"] * 2).assign(
        fid="x",
        geom=pd.array([1, None], "Int64"),
        kind=pd.Categorical(["a", "b"]),
        nothing=None,
        mixed=[1, "b"],
        seen=pd.Timestamp("1923-09-01"),
        took=pd.Timedelta(1, "h"),
    )
    write_layer(frame.set_index("name"), tmp_path / f"a{suffix}")
    back = read_stations(tmp_path / f"a{suffix}")
    assert set(frame) <= set(back)
    assert back[["name", "fid", "kind", "mixed"]].iloc[1].tolist() == ["=001", "x", "b", "b"]


def test_times_keep_their_instant(tmp_path):
    seen = pd.Timestamp("2020-07-01 10:00", tz="Europe/Berlin")
    with pytest.warns(match="“seen”: saved in UTC, as the format has no zone Europe/Berlin"):
        write_layer(layer().assign(seen=seen), tmp_path / "a.gpkg")
    assert gpd.read_file(tmp_path / "a.gpkg")["seen"][0] == seen


def test_a_table_in_grads_shows_its_unit(tmp_path):
    write_layer(layer(["POINT (1 54.25)"], 4807), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().endswith(",1g,54.25g\n")
    back = read_stations(tmp_path / "a.csv")
    assert (back.crs.to_epsg(), back.geometry.iloc[0].y) == (4807, pytest.approx(54.25, abs=1e-13))


def test_a_table_without_crs_leaves_no_old_crs_file(tmp_path):
    write_layer(layer(), tmp_path / "a.csv")
    write_layer(layer(crs=None), tmp_path / "a.csv")
    assert os.listdir(tmp_path) == ["a.csv"]
