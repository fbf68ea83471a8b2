"""Made-up files in the forms that agencies and surveyors use, and the check of their place."""

import math
from pathlib import Path

import geopandas as gpd
import pyproj
import pytest
import shapely

from gauss_crs import DomainWarning, GaussError, read_stations
from gauss_crs.tables.angles import PRIME_MERIDIANS

TYPED = Path(__file__).with_name("typed")
POINT_FILE = "--crs 2227 --x-column 3 --y-column 2"
BY_NUMBER = "--crs 4326 --lat-column 3 --lon-column 4"
PRAGUE, BERN, DRESDEN = (14.395815, 50.067859), (7.439583, 46.952406), (13.738889, 51.052778)
BROCKEN = 10.616667, 51.800556
SAN_JOSE = pyproj.Transformer.from_crs(2227, 4269, always_xy=True).transform(6146924.9, 2075186.11)
MIDLANDS = pyproj.Transformer.from_crs(27700, 4277, always_xy=True).transform(412345, 283129)


@pytest.mark.parametrize(
    ("name", "flags", "count", "first"),
    [
        ("krovak_y_x.csv", "--crs 5513 --x-column Y --y-column X", 3, PRAGUE),
        ("krovak_y_x.csv", "--crs 5513 --x-column X --y-column Y", 3, PRAGUE),
        ("krovak_y_x.csv", "--crs 5513 --x-column 2 --y-column 3", 3, PRAGUE),
        ("swiss_lv95_y_x.csv", "--crs 2056 --x-column Y --y-column X", 3, BERN),
        ("e_koord.csv", "--crs 2056", 2, BERN),
        ("pnezd_first_row_dropped.csv", POINT_FILE, 4, SAN_JOSE),
        ("pnezd_spaces.txt", POINT_FILE, 4, SAN_JOSE),
        ("split_mins_secs.csv", "--crs 4277", 3, (1.208333, 53.052778)),
        ("hemisphere_before.csv", "--crs 4277", 2, (-2.7, 53.05)),
        ("column_number_after_empty.csv", BY_NUMBER, 3, (5.2, 52.1)),
        ("preamble_then_rows.txt", BY_NUMBER, 3, (-0.2, 52.1)),
        ("ditto_marks.tsv", "--crs 4314", 4, (10.1, 51.1)),
        ("grouped_thousands_comma.tsv", "--crs 27700 --decimal point", 3, MIDLANDS),
        ("ngs_hemisphere_in_brackets.csv", "--crs 4326", 2, (-77.337651, 38.168090)),
        ("compact_ddmmss.csv", "--crs 4326", 2, (-77.337650, 38.168089)),
        ("german_O_for_east.csv", "--crs 4326", 2, DRESDEN),
        ("one_column.csv", "--crs 4326", 2, DRESDEN),
        ("two_row_header.xlsx", "--crs 4326", 2, BROCKEN),
        ("all_text_dms.ods", "--crs 4326", 2, BROCKEN),
        ("duration_angles.ods", "--crs 4326", 2, BROCKEN),
        ("old_excel.xls", "--crs 4326", 2, (10.1, 51.1)),
    ],
)
def test_files_are_read_rightly_and_quietly(cli, tmp_path, name, flags, count, first):
    said = cli("convert", TYPED / name, tmp_path / "out.parquet", *flags.split()).err
    assert "Warning" not in said
    assert f"Read {count} rows of" in said
    assert f"{abs(first[1]):.2f}°N" in said or count > 2
    result = gpd.read_parquet(tmp_path / "out.parquet").gauss.to_ellipsoid()
    assert len(result) == count
    assert result.geometry[0].coords[0] == pytest.approx(first, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "crs", "told"),
    [
        ("swiss_lv95_y_x.csv", 2056, ["Error", "--x-column"]),
        ("grouped_thousands_comma.tsv", 27700, ["Error", "thousands", "--decimal point"]),
        ("gk_two_zones.csv", 31467, ["Warning", "row 4", "zone 4"]),
        ("west_header_negative.csv", 4326, ["Warning", "--lon-column", "2.70°W to 2.30°W"]),
    ],
)
def test_doubts_are_told(cli, tmp_path, name, crs, told):
    said = cli("convert", TYPED / name, tmp_path / "out.csv", "--crs", crs).err
    assert [words for words in told if words not in said] == []


def test_numbered_stations_keep_their_names():
    sides = read_stations(TYPED / "numbered_stations.csv", crs=4314).gauss.compare()
    assert {*sides["from"], *sides["to"]} == {"1", "2", "3"}


def test_a_chosen_column_of_names(tmp_path):
    (tmp_path / "a.csv").write_text("name,mark,lat,lon\nOld mill,M7,52,10\n")
    frame = read_stations(tmp_path / "a.csv", name_column=2)
    assert frame.iloc[0, :3].to_dict() == {"name": "M7", "input_name": "Old mill", "mark": "M7"}


def read_layer(folder, crs, *points):
    gpd.GeoDataFrame(geometry=shapely.points(points), crs=crs).to_parquet(folder / "a.parquet")
    return read_stations(folder / "a.parquet")


@pytest.mark.parametrize(
    ("crs", "point", "cause"),
    [
        (4326, (600000, 5700000), "look like metres"),
        (25832, (10.5, 52.1), "look like degrees"),
        (25832, (5700000, 500000), "swapped"),
        (28992, (463000, 155000), "swapped"),
        (5513, (745000, 1045000), "swapped"),
        (5514, (745000, 1045000), "sign of both"),
        (4269, (77.3, 38.1), "sign of the longitude"),
        (4314, (28.3, 52), "Ferro"),
        (26943, (6146924.9, 2075186.11), "In feet"),
        (2227, (1873586, 632518), "In metres"),
        (31467, (3600.123, 5740.123), "thousand"),
        (25832, (32500000, 5700000), "begins with its zone, 32"),
        (31467, (500000, 5700000), "lacks the 3"),
        (31468, (3600000, 5700000), "as in zone 3"),
    ],
)
def test_the_usual_cause_is_named(tmp_path, crs, point, cause):
    with pytest.warns(DomainWarning, match=f"row 1: .*{cause}"):
        read_layer(tmp_path, crs, point)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        (25832, 15.0, 51.2),  # Görlitz, in the middle of the next zone.
        (31467, 13.4, 52.5),
        (31469, 14.1, 54.0),
        (32733, 15.0, 0.5),
        (3460, -179.5, -17.0),  # Fiji, across the antimeridian.
        (27572, 2.0, 47.0),  # From Paris, and in gon.
        (31281, 10.3, 47.0),  # From Ferro.
        (2053, 29.0, -26.0),
        (3031, 120.0, -89.0),
    ],
)
def test_ordinary_overlap_is_quiet(tmp_path, crs, lon, lat):
    point = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    assert len(read_layer(tmp_path, crs, point)) == 1


def test_no_cause_is_made_up_in_a_vast_area(tmp_path):
    with pytest.warns(DomainWarning, match="row 2: .*Check the CRS"):
        read_layer(tmp_path, 3347, (6.2e6, 3e6), (2.03e7, 9.8e6))


@pytest.mark.parametrize("name", PRIME_MERIDIANS)
def test_prime_meridians_are_the_register_s(name):
    meridian = pyproj.crs.PrimeMeridian.from_name(name.title())
    degrees = math.degrees(meridian.longitude * meridian.unit_conversion_factor)
    assert PRIME_MERIDIANS[name] == pytest.approx(degrees, abs=1e-9)


def test_a_prj_file_has_the_area_of_its_code(tmp_path):
    (tmp_path / "a.prj").write_text(pyproj.CRS(28992).to_wkt("WKT1_ESRI"))
    (tmp_path / "a.csv").write_text("easting,northing\n463000,155000\n")
    with pytest.warns(DomainWarning, match="swapped"):
        read_stations(tmp_path / "a.csv")


def test_what_a_grid_s_headers_and_zones_say(tmp_path):
    def read(text, crs):
        (tmp_path / "a.csv").write_text(text)
        return read_stations(tmp_path / "a.csv", crs=crs).geometry.iloc[0].coords[0]

    assert read("E (km),N (km)\n412.5,283.25\n", 27700) == (412500, 283250)
    assert read("westing,southing\n745000,1045000\n", 5513) == (1045000, 745000)
    for text, cause in [
        ("Easting (ft),Northing (ft)\n412500,283250\n", "say feet"),
        ("E;N\n412,345;283,129\n", "groups thousands"),
        ("westing,northing\n412500,283250\n", "no axis runs west"),
    ]:
        with pytest.raises(GaussError, match=cause):
            read(text, 27700)
    with pytest.raises(GaussError, match="say international feet"):
        read("Easting (ift),Northing (ift)\n6146924,2075186\n", 2227)
    with pytest.warns(UserWarning, match="says zone 33H"):
        read("Huso,E,N\n33H,500000,5700000\n", 32633)
    southern = "E,N,hemisphere\n500000,7000000,S\n"
    assert read(southern, 32733) == (500000, 7000000)
    with pytest.warns(UserWarning, match="S in the column “hemisphere” was not used"):
        read(southern, 32633)
    with pytest.warns(UserWarning, match="row 3 says zone 33U"):
        read("zone,E,N\n32U,500000,5700000\n33U,400000,5700000\n", 25832)
