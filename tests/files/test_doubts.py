"""Made-up files that could be misread without leaving the area of their CRS."""

import zipfile

import openpyxl
import pandas as pd
import pytest

from gauss_crs import GaussError, GaussWarning, read_stations
from gauss_crs.errors import listening


@pytest.fixture
def read(tmp_path):
    def call(text, name="a.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_stations(tmp_path / name, **options)

    return call


def first(stations):
    return pytest.approx(stations.geometry.iloc[0].coords[0][:2], abs=1e-9)


@pytest.mark.parametrize("gap", ["?", "—", "-"])
def test_a_first_station_without_coordinates_is_no_part_of_the_header(read, gap):
    with pytest.warns(GaussWarning, match="1 row without coordinates"):
        stations = read(f"Name;Breite;Länge\nTP 12;{gap};{gap}\nTP 13;51,5;10,5\n", crs=4314)
    assert stations["Name"].tolist() == ["TP 12", "TP 13"]


@pytest.mark.parametrize(
    ("unit", "row", "option", "place"),
    [
        ("DMS", "48.1030;2.1530", "packed", (2 + 15.5 / 60, 48.175)),
        ("gr", "50,35;2,2", "gon", (1.98, 45.315)),
        ("grad", "50,35;2,2", "gon", (1.98, 45.315)),
    ],
)
def test_a_unit_that_leaves_a_doubt_is_asked_about(read, unit, row, option, place):
    text = f"Point;Latitude ({unit});Longitude ({unit})\nA;{row}\n"
    with pytest.raises(GaussError, match=f"angle_unit='{option}'"):
        read(text, crs=4275)
    assert first(read(text, crs=4275, angle_unit=option)) == place


@pytest.mark.parametrize(
    "text",
    [
        "Lat (DMS);Lon (DMS)\n48 45 00;2 30 00\n",
        "Lat (DMS);Lon (DMS)\n48.75;2.5\n",
        "Lat (DMS);;;Lon (DMS);;\n48;45;0;2;30;0\n",
        "Breite (Grad);Länge (Grad)\n48,75;2,5\n",
        "lat (NTF);lon (NTF);EPSG\n48,75;2,5;EPSG:4275\n",
        "lat;lon;Datum\n48,75;2,5;18230701\n",
        "x;y;lat;lon\n2,501;48,749;48,75;2,5\n",
    ],
)
def test_what_leaves_no_doubt_is_read_quietly(read, text):
    assert first(read(text, crs=4275)) == (2.5, 48.75)


def test_gon_in_three_columns(read):
    text = "Nom;lat_g;lat_c;lat_cc;lon_g;lon_c;lon_cc\nA;52;30;40;2;10;90\n"
    columns = {f"{axis}_column": f"{axis}_g,{axis}_c,{axis}_cc" for axis in ("lon", "lat")}
    with pytest.raises(GaussError, match="seem to be in gon"):
        read(text, crs=4807, **columns)
    assert first(read(text, crs=4807, angle_unit="gon", **columns)) == (2.109, 52.304)


def test_degrees_and_minutes_run_together(read):
    text = "name,lat,lon\nA,4807.500,01131.500\n"
    with pytest.raises(GaussError, match="lon_column='lon,E' and lat_column='lat,N'"):
        read(text, crs=4326)
    with pytest.warns(GaussWarning, match="“4807.500” is below 1°"):
        read(text, crs=4326, angle_unit="packed")
    assert first(read(text, crs=4326, lon_column="lon,E", lat_column="lat,N")) == (11.525, 48.125)


@pytest.mark.parametrize(
    ("text", "crs", "said"),
    [
        ("Easting (EPSG:25833);Northing (EPSG:25833)\n500000;5600000\n", 25832, "another CRS"),
        ("lat (ED50),lon (ED50)\n48.5,9.2\n", 4326, "another CRS"),
        ("lat NAD 27,lon NAD 27\n38.5,-99.2\n", 4269, "another CRS"),
        ("E;N;EPSG\n500000;5600000;25832\n400000;5600000;25833\n", 25832, "“25833” in the column"),
        ("Name;X;Y;Länge;Breite\nHalle;9,5;51,2;12,5;48\n", 4326, "could be in “X” and “Y”"),
    ],
)
def test_a_table_that_contradicts_its_reading(read, text, crs, said):
    with pytest.warns(GaussWarning, match=said):
        read(text, crs=crs)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("N,E,Nord,H\n1,350000.12,450000.5,100\n", "could be in “N” and “Nord”"),
        ("name,E,N\nA,350000,450000\n\nname,N,E\nB,450000,350000\n", "row 4 repeats the header"),
    ],
)
def test_columns_that_could_be_mixed_up(read, tmp_path, text, said):
    with pytest.raises(GaussError, match=said):
        read(text, crs=27700, bad_rows=tmp_path / "bad.csv")


@pytest.mark.parametrize(("crs", "place"), [(5514, (-800185, -982519)), (5513, (982519, 800185))])
def test_grid_columns_that_count_west_and_south(read, crs, place):
    text = "bod Y X\n46 800185 982519\n"
    assert first(read(text, crs=crs, lon_column="Y,W", lat_column="X,S")) == place


def gpx(position):
    point = f"<wpt {position}><name>A</name></wpt>"
    return f'<gpx version="1.1" creator="" xmlns="http://www.topografix.com/GPX/1/1">{point}</gpx>'


def kml(position):
    mark = (
        f"<Placemark><name>A</name><Point><coordinates>{position}</coordinates></Point></Placemark>"
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{mark}</Document></kml>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("a.gpx", gpx(f'lat="{lat}" lon="10.1"')) for lat in ("51,1", "33.5S", "")),
        *(("a.kml", kml(text)) for text in ("10,1,51,1,0", "10,1 51,1", "10.1E,33.5S")),
    ],
)
def test_a_position_that_gdal_would_cut_short(read, name, text):
    with listening(lambda _: None), pytest.raises(GaussError, match=r"\(“A”\): .* is no position"):
        read(text, name)


@pytest.mark.parametrize("position", ["10.1,51.1", "\n 10.1, 51.1, 0 \n", "1.01e1,51.1,-3"])
def test_the_spellings_of_a_position_in_kml(read, position):
    assert first(read(kml(position), "a.kml")) == (10.1, 51.1)


def test_a_table_beside_a_layer_in_a_zip_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("overview.kml", kml("10.1,51.1"))
        archive.writestr("stations.csv", "name,lat,lon\nB,52,11\n")
    with pytest.warns(GaussWarning, match="and not “stations.csv”"):
        read_stations(tmp_path / "a.zip")


def test_a_further_sheet_of_stations_is_named_and_gon_are_seen(tmp_path):
    book = openpyxl.Workbook()
    for row in (("name", "lat", "lon"), ("A", 52.5, -2.5)):
        book.active.append(row)
    book.active["B2"].number_format = book.active["C2"].number_format = '0.0000" gon"'
    old = book.create_sheet("Old")
    for row in (("name", "Breite (alt) ca", "Länge (alt) ca"), ("B", 48, 2)):
        old.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(GaussWarning, match="and not “Old”"):
        assert first(read_stations(tmp_path / "a.xlsx", crs=4275)) == (-2.25, 47.25)


def test_what_the_cells_of_an_ods_file_show(tmp_path):
    def row(cells, repeated=1):
        start = f'<table:table-row table:number-rows-repeated="{repeated}">'
        return start + "".join(cells) + "</table:table-row>"

    def cell(shown, value=None):
        kind = '"string"' if value is None else f'"float" office:value="{value}"'
        text = f"<text:p>{shown}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    rows = row(map(cell, ("name", "lat", "lon")))
    rows += row([cell("007", 7), cell("33.5°S", 33.5), cell("70.6°W", 70.6)], 2)
    rows += row([cell("8", 8), cell("33,5°S", -33.5), cell("-10.0 gon", -10)])
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    sheet = (
        f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:document-content {spaces}><office:body>{sheet}</office:body>"
        archive.writestr("content.xml", content + "</office:document-content>")
    stations = read_stations(tmp_path / "a.ods", crs=4326)
    assert stations["name"].tolist() == ["007", "007", "8"]
    assert stations.get_coordinates().to_numpy().tolist() == [[-70.6, -33.5]] * 2 + [[-9, -33.5]]


@pytest.mark.parametrize(
    ("heights", "flags"), [(("1.030", "980"), ["--decimal", "comma"]), (("990,500", "1019,5"), [])]
)
def test_the_heights_of_a_comparison_have_the_tables_decimal_mark(cli, tmp_path, heights, flags):
    lengths = []
    (tmp_path / "a.csv").write_text(
        "name;lat;lon;h\nA;51,1;10,1;{}\nB;51,2;10,3;{}\n".format(*heights)
    )
    for height in ("h", "1005"):
        options = "--crs", 4314, "--grid", 31467, "--out", tmp_path / "b.csv", "--height", height
        cli("compare", tmp_path / "a.csv", *options, *flags)
        lengths.append(pd.read_csv(tmp_path / "b.csv")["length_ground"][0])
    assert lengths[0] == lengths[1]


def test_benchmarks_without_coordinates_keep_their_header(cli, tmp_path):
    (tmp_path / "s.csv").write_text("name,height,fixed\nA,100.000,yes\nB,,no\nC,,no\n")
    (tmp_path / "o.csv").write_text("from,to,dH\nA,B,1.25\nB,C,-0.5\n")
    cli("adjust", tmp_path / "s.csv", tmp_path / "o.csv", "--out", tmp_path / "r", "--no-report")
    heights = pd.read_csv(tmp_path / "r" / "stations.csv")["height"]
    assert heights.tolist() == pytest.approx([100, 101.25, 100.75])


@pytest.mark.parametrize(
    "headers",
    [
        "S. Lat.,W. Long.",
        "Lat_S,Long_W",
        "Latitude S (deg),Long. W. of Greenwich",
        "s. Br.,w. L.",
        "latS,lonW",
        "Latitude (north negative),Longitude (west positive east negative)",
    ],
)
def test_a_letter_in_a_header_gives_the_side(read, headers):
    with pytest.warns(GaussWarning, match="was read as counting to the (west|south)"):
        stations = read(
            f"Station,{headers}\nLima,12.05,77.04\n", crs=4326, lon_column=3, lat_column=2
        )
    assert first(stations) == (-77.04, -12.05)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("Latitude (south negative);Longitude (west negative)\n38,9;77,5\n", (77.5, 38.9)),
        ("U.S. Latitude;U.S. Longitude\n38,9 N;-77,5\n", (-77.5, 38.9)),
        ("Широта;Долгота\n59°45′ ю. ш.;30°30′ з. д.\n", (-30.5, -59.75)),
        ("lat;lon;Hemisphere\n33,9;18,4;Southern\n", (18.4, -33.9)),
    ],
)
def test_words_for_a_side(read, text, place):
    assert first(read(text, crs=4326, lon_column=2, lat_column=1)) == place


def test_degrees_and_minutes_with_their_letters(read):
    assert first(read("Name,Coordinates\nBerlin,5230N 01315W\n", crs=4326)) == (-13.25, 52.5)
    text = "name,lat,lon\nA,5130N,00030W\n"
    assert first(read(text, crs=4326, angle_unit="packed")) == (-0.5, 51.5)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Lat (deg.min.sec);Lon (deg.min.sec)\n40.2430;3.4116\n", {}, "packed as DD.MMSS"),
        ("name;Breite;Länge\n;° ' \";° ' \"\nA;50,2430;9,4116\n", {}, "packed as DD.MMSS"),
        (
            "Navn;lat;N/S;lon;Ø/V\nA;62,0;N;6,77;V\nB;55,7;N;12,6;Ø\n",
            {},
            "letters that are not known",
        ),
        ("lat;Längd från Stockholm\n65 23;6 24\n", {"lon_column": 2}, "prime_meridian='stockholm'"),
        ("lat,lon_h,lon_m\n52.5,0,53\n", {"lon_column": "2,3"}, "seems to hold hours"),
    ],
)
def test_headers_that_ask_for_an_option(read, text, options, said):
    with pytest.raises(GaussError, match=said):
        read(text, crs=4326, **options)


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ("Longitudes comptées du méridien de Paris", "prime_meridian='paris'"),
        ("Longitudes from Pulkovo", "speaks of Pulkovo"),
        ("Longitudes west of Greenwich", "lon_column='lon,W'"),
        ("Angles in DD.MMSS", "angle_unit='packed'"),
        ("Stations near Paris and west", None),
    ],
)
def test_what_a_title_says(read, title, said):
    heard = []
    with listening(heard.append):
        read(f"{title}\nname;lat;lon\nA;42.54;3.12\n", crs=4326)
    assert [said in text for text in heard] == [True] * bool(said)


def test_a_feature_that_gdal_passes_over(read):
    point = '"geometry": {"type": "Point", "coordinates": [10, 51]}, "properties": {}'
    features = f'[{{"type": "Feature", {point}}}, {{"type": "feature", {point}}}]'
    with pytest.warns(GaussWarning, match="2 geometries, but only 1"):
        read(f'{{"type": "FeatureCollection", "features": {features}}}', "a.geojson")
