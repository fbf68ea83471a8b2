"""Columns come out of every format as they went in, or a warning names them."""

import datetime as dt
import itertools
import json
import sqlite3
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gauss_crs.errors import listening
from gauss_crs.files.formats.opening import open_layer
from gauss_crs.files.layers import write_layer, write_rows
from gauss_crs.files.shapes import Geometries
from gauss_crs.files.sources import Batch, Layout
from gauss_crs.files.stations import read_stations
from gauss_crs.tables.numbers import quoted

FORMATS = [".gpkg", ".sqlite", ".fgb", ".parquet", ".shp", ".geojson"]
NAMES = [
    *("fid", "OGC_FID", "id", "geom", "wkb_geometry", "geometry_2", "rowid", "OGR_STYLE", "select"),
    *(
        "Höhe über NN",
        "a.b",
        "two words",
        'it\'s "so"',
        "1st",
        "x",
        "名",
        "a_very_long_name_indeed",
    ),
]
TIMES = st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2200, 1, 1))
WHOLE_TIMES = TIMES.map(lambda time: time.replace(microsecond=0))
TEXTS = st.text(max_size=8) | st.sampled_from(["007", " a ", "", "2020-07-01", "[1]", "ü" * 200])
KINDS = [
    (pa.bool_(), st.booleans()),
    (pa.int8(), st.integers(-128, 127)),
    (pa.int32(), st.integers(-(2**31), 2**31 - 1)),
    (pa.int64(), st.integers(-(2**63), 2**63 - 1)),
    (pa.uint32(), st.integers(0, 2**32 - 1)),
    (pa.uint64(), st.integers(0, 2**64 - 1)),
    (pa.float32(), st.floats(width=32, allow_nan=False)),
    (pa.float64(), st.floats(allow_nan=False)),
    (pa.decimal128(8, 3), st.decimals(-9999, 9999, places=3)),
    (pa.decimal128(30, 10), st.decimals(-(10**15), 10**15, places=10)),
    (pa.string(), TEXTS),
    (pa.large_string(), TEXTS),
    (pa.dictionary(pa.int8(), pa.string()), st.sampled_from(["pillar", "tower"])),
    (pa.binary(), st.binary(max_size=6)),
    (pa.date32(), TIMES.map(dt.datetime.date)),
    (pa.time64("us"), st.times()),
    (pa.duration("us"), st.timedeltas(dt.timedelta(-9), dt.timedelta(9))),
    (pa.timestamp("us"), TIMES | WHOLE_TIMES),
    *((pa.timestamp("ms", zone), WHOLE_TIMES) for zone in ("UTC", "+05:30", "Europe/Berlin")),
    (pa.list_(pa.int64()), st.lists(st.integers(-9, 9), max_size=2)),
    (pa.struct({"a": pa.int64()}), st.fixed_dictionaries({"a": st.integers(0, 9)})),
    (pa.null(), st.none()),
]
COLUMNS = st.sampled_from(KINDS).flatmap(
    lambda kind: st.lists(kind[1] | st.none(), min_size=2, max_size=2).map(
        lambda values: pa.array(values, kind[0])
    )
)
POINTS = shapely.points([[10.6, 51.8], [9.7, 51.4]])


def save(table, path):
    layout = Layout(table.schema, pyproj.CRS(4326), {"Point"})
    write_rows(path, layout, [Batch(table, Geometries(POINTS), np.array([1, 2]))])


def copy(source, target):
    with open_layer(source, source.name, None, None) as layer:
        write_rows(target, layer.layout(layer.crs), layer.batches())


def columns_of(path):
    with open_layer(path, path.name, None, None) as layer:
        (batch,) = layer.batches()
        assert (batch.shapes.geometries() == POINTS).all()
        return batch.columns


def meaning(value):
    """What must survive of a value. Times compare by their instant and their offset."""
    if isinstance(value, dt.datetime):
        return value, value.utcoffset()
    return float(value) if isinstance(value, Decimal) and abs(value) < 1e4 else value


def assert_kept_or_named(before, after, said):
    for name in before.column_names:
        if not any(quoted(name) in message for message in said):
            assert name in after.column_names
            expected, found = ([*map(meaning, t[name].to_pylist())] for t in (before, after))
            # Older versions of Arrow mark JSON in a field's metadata, and not by its type.
            kinds = [f"{t.field(name).type} {t.field(name).metadata}" for t in (before, after)]
            if "json" in " ".join(kinds) or pa.types.is_nested(after[name].type):
                expected, found = ([_json(value) for value in side] for side in (expected, found))
            if before[name].type == pa.float32():  # GeoJSON has the digits that it needs.
                found = pa.array(found).cast(pa.float32(), safe=False).to_pylist()
            if any(isinstance(v, str) for v in expected) and pa.types.is_temporal(after[name].type):
                # GeoJSON has only text, and GDAL takes what looks like a time for one.
                expected = [text and pd.Timestamp(text).time() for text in expected]
                found = [v and pd.Timestamp(str(v)).time() for v in after[name].to_pylist()]
            assert found == expected, name


def _json(value):
    try:
        return json.loads(value)
    except (TypeError, ValueError):
        return value


@pytest.mark.parametrize(("one", "other"), [*itertools.product(FORMATS, repeat=2)])
@settings(max_examples=4, phases=[Phase.generate])
@given(st.fixed_dictionaries(dict.fromkeys(NAMES, COLUMNS)))
def test_columns_through_each_pair_of_formats(one, other, columns):
    table = pa.table(columns)
    with tempfile.TemporaryDirectory() as folder:
        first, second = Path(folder, "a" + one), Path(folder, "b" + other)
        said = []
        with listening(said.append):
            save(table, first)
            between = columns_of(first)
        assert_kept_or_named(table, between, said)
        assert not said or one != ".parquet"
        said.clear()
        with listening(said.append):
            copy(first, second)
            after = columns_of(second)
        counter = [n for n in between.column_names if n.startswith("fid_")]
        assert_kept_or_named(between.drop_columns(counter), after, said)


@pytest.mark.parametrize("suffix", [".gpkg", ".sqlite", ".fgb", ".parquet"])
def test_everyday_columns_need_no_warning(tmp_path, suffix):
    noon = pd.Timestamp("1823-07-01 12:00:00.125")
    frame = gpd.GeoDataFrame(
        {
            "fid": ["007", None],
            "wkb_geometry": pd.array([2**60 + 1, None], "Int64"),
            "geom": [0.1 + 0.2, 1e-300],
            "naive": [noon, None],
            "utc": [noon.tz_localize("UTC"), None],
            "offset": [noon.tz_localize("+02:00"), None],
        },
        geometry=POINTS,
        crs=4326,
    )
    write_layer(frame, tmp_path / f"a{suffix}")
    back = read_stations(tmp_path / f"a{suffix}")
    assert back.to_csv() == frame.to_csv()


def test_times_in_several_zones(tmp_path):
    times = ["2020-07-01T10:00:00+02:00", "2020-01-01T10:00:00+01:00"]
    gpd.GeoDataFrame({"seen": times}, geometry=POINTS, crs=4326).to_file(tmp_path / "a.geojson")
    with pytest.warns(match="“seen”: saved as text, as the times differ"):
        copy(tmp_path / "a.geojson", tmp_path / "b.parquet")
    copy(tmp_path / "b.parquet", tmp_path / "c.gpkg")
    with closing(sqlite3.connect(tmp_path / "c.gpkg")) as database:
        saved = [text.replace(".000", "") for (text,) in database.execute("SELECT seen FROM c")]
    assert saved == times
    assert read_stations(tmp_path / "c.gpkg")["seen"].tolist() == [*map(pd.Timestamp, times)]


@pytest.mark.parametrize("suffix", [".gpkg", ".csv", ".xlsx"])
@pytest.mark.filterwarnings("ignore:.*saved as text")
def test_a_duration_keeps_its_unit(tmp_path, suffix):
    spans = [pd.Timedelta("1.5s"), pd.Timedelta("-3h")]
    frame = gpd.GeoDataFrame({"span": spans, "list": [[1], []]}, geometry=POINTS, crs=4326)
    write_layer(frame, tmp_path / f"a{suffix}")
    back = read_stations(tmp_path / f"a{suffix}")
    assert [*map(pd.Timedelta, back["span"])] == spans
    assert back["list"].tolist() == ["[1]", "[]"]


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet"])
def test_the_codes_of_a_domain_stay_codes(tmp_path, suffix):
    path = tmp_path / "a.gpkg"
    save(pa.table({"kind": pa.array([2, 9], pa.int32())}), path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description,
                mime_type, constraint_name);
            CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value,
                min, min_is_inclusive, max, max_is_inclusive, description);
            INSERT INTO gpkg_data_columns VALUES ('a', 'kind', NULL, NULL, NULL, NULL, 'k');
            INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value,
                description) VALUES ('k', 'enum', '1', 'pillar'), ('k', 'enum', '2', 'tower');
            INSERT INTO gpkg_extensions VALUES
                ('gpkg_data_columns', NULL, 'gpkg_schema', 'schema', 'read-write'),
                ('gpkg_data_column_constraints', NULL, 'gpkg_schema', 'schema', 'read-write');
        """)
    with pytest.warns(match="“kind”: the values are saved, but not their domain"):
        copy(path, tmp_path / f"b{suffix}")
    assert read_stations(tmp_path / f"b{suffix}")["kind"].tolist() == [2, 9]


def test_feature_numbers_are_kept_where_they_do_more_than_count(tmp_path):
    frame = gpd.GeoDataFrame(geometry=POINTS, crs=4326)
    frame.assign(fid=[1, 2]).to_file(tmp_path / "a.gpkg")
    frame.assign(fid=[17, 40]).to_file(tmp_path / "b.gpkg")
    (tmp_path / "c.geojson").write_text(
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [
                    {"type": "Feature", "id": number, "geometry": point.__geo_interface__}
                    for number, point in zip([17, 40], POINTS, strict=True)
                ],
            }
        )
    )
    assert list(read_stations(tmp_path / "a.gpkg")) == ["geometry"]
    assert read_stations(tmp_path / "b.gpkg")["fid"].tolist() == [17, 40]
    assert read_stations(tmp_path / "c.geojson")["id"].tolist() == [17, 40]
    copy(tmp_path / "c.geojson", tmp_path / "d.gpkg")
    assert gpd.read_file(tmp_path / "d.gpkg")["id"].tolist() == [17, 40]


def with_edges_and_epoch(path):
    gpd.GeoDataFrame({"n": [1]}, geometry=[shapely.LineString(POINTS)], crs=9000).to_parquet(path)
    table = pq.read_table(path)
    geo = json.loads(table.schema.metadata[b"geo"])
    geo["columns"]["geometry"].update(edges="spherical", epoch=2021.47)
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return path


def about_geometry(path):
    return json.loads(pq.read_schema(path).metadata[b"geo"])["columns"]["geometry"]


def test_edges_and_epoch_are_kept_or_named(tmp_path):
    source = with_edges_and_epoch(tmp_path / "a.parquet")
    copy(source, tmp_path / "b.parquet")
    assert about_geometry(tmp_path / "b.parquet").items() >= {
        ("edges", "spherical"),
        ("epoch", 2021.47),
    }
    for name in ("c.gpkg", "c.fgb"):
        with pytest.warns(match=f"{name} does not keep that the edges are spherical"):
            copy(source, tmp_path / name)
        copy(tmp_path / name, tmp_path / "d.parquet")
        assert about_geometry(tmp_path / "d.parquet")["epoch"] == 2021.47
    for work in (lambda: copy(source, tmp_path / "e.csv"), lambda: read_stations(source)):
        said = []
        with listening(said.append):
            work()
        assert "2021.47" in "".join(said)
        assert "spherical" in "".join(said)


def test_an_index_that_only_counts_keeps_its_values(tmp_path):
    index = pd.RangeIndex(101, 103, name="station")
    gpd.GeoDataFrame(geometry=POINTS, crs=4326, index=index).to_parquet(tmp_path / "a.parquet")
    for name in ("b.gpkg", "b.parquet"):
        copy(tmp_path / "a.parquet", tmp_path / name)
    assert gpd.read_file(tmp_path / "b.gpkg")["station"].tolist() == [101, 102]
    for read in (gpd.read_parquet, read_stations):
        assert read(tmp_path / "b.parquet").reset_index()["station"].tolist() == [101, 102]


@pytest.mark.parametrize("suffix", [".gpkg", ".csv"])
@pytest.mark.filterwarnings("ignore:.*saved as text")
def test_periods_are_spelt_out(tmp_path, suffix):
    months = pd.period_range("2020-01", periods=2, freq="M")
    gpd.GeoDataFrame({"p": months}, geometry=POINTS, crs=4326).to_parquet(tmp_path / "a.parquet")
    write_layer(read_stations(tmp_path / "a.parquet"), tmp_path / f"b{suffix}")
    assert read_stations(tmp_path / f"b{suffix}")["p"].tolist() == ["2020-01", "2020-02"]


def test_no_time_is_rounded_up_to_60_seconds(tmp_path):
    late = dt.datetime(1823, 1, 1, 10, 30, 59, 999900)
    with pytest.warns(match="“t”: some values are rounded"):
        save(pa.table({"t": [late, None]}), tmp_path / "a.gpkg")
    assert read_stations(tmp_path / "a.gpkg")["t"][0] == late.replace(microsecond=999000)


def test_geojson_keeps_its_texts_and_numbers(tmp_path):
    values = {"id": "own", "t": "2020-01-01T10:00:00.123456Z", "plot": "1203/04/05", "n": 2**64}
    feature = {"type": "Feature", "id": 7, "geometry": POINTS[0].__geo_interface__}
    features = [feature | {"properties": values | {"day": "1823-09-01"}}]
    (tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    with pytest.warns(match=f"as long as {2**64} are rounded"):
        row = read_stations(tmp_path / "a.geojson").iloc[0]
    assert row[["id_2", "id", "plot"]].tolist() == [7, "own", "1203/04/05"]
    assert (row["t"], row["day"]) == (pd.Timestamp(values["t"]), dt.date(1823, 9, 1))


@pytest.mark.parametrize("number", [-(10**18) + 1, -(10**18) - 1, 10**18 + 1, -(2**63), 10**19 + 1])
def test_a_long_number_in_geojson_is_kept_or_named(tmp_path, number):
    feature = {"type": "Feature", "geometry": POINTS[0].__geo_interface__}
    (tmp_path / "a.geojson").write_text(
        json.dumps(
            {"type": "FeatureCollection", "features": [feature | {"properties": {"n": number}}]}
        )
    )
    said = []
    with listening(said.append):
        (found,) = read_stations(tmp_path / "a.geojson")["n"].tolist()
    assert (repr(found) == repr(number)) != any(str(number) in message for message in said)


def test_a_list_under_gdals_name_for_styles(tmp_path):
    save(pa.table({"OGR_STYLE": [[-4, 0], None], "id": [5, 9]}), tmp_path / "a.parquet")
    with listening(lambda _: None):
        copy(tmp_path / "a.parquet", tmp_path / "b.geojson")
        assert columns_of(tmp_path / "b.geojson")["OGR_STYLE"].to_pylist() == [[-4, 0], None]


def test_a_column_of_mixed_values_is_named(tmp_path):
    frame = gpd.GeoDataFrame({"mix": [1, "a"], "text": ["b", None]}, geometry=POINTS, crs=4326)
    with pytest.warns(match="“mix” is saved as text"):
        write_layer(frame, tmp_path / "a.gpkg")
    assert read_stations(tmp_path / "a.gpkg")["mix"].tolist() == ["1", "a"]
