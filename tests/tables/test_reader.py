"""The reader as the plugin has it: with the standard library and NumPy alone."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError, listening
from gauss_crs.tables.coordinates import name_header, read_coordinates, read_heights, station_header
from gauss_crs.tables.faults import Fault
from gauss_crs.tables.options import TableOptions
from gauss_crs.tables.reader import read_text
from gauss_crs.tables.table import Table

BY_NUMBER = {"lon_column": 3, "lat_column": 2}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reader") / "table.txt"

    def call(text, **options):
        path.write_text(text, encoding="utf-8")
        options = TableOptions(**options)
        return read_text(path, options, station_header(options)), options

    return call


def places(table, options):
    x, y = read_coordinates(table, options)[:2]
    table.check()
    return np.column_stack([x, y]).tolist()


POINT_FILES = {
    "first row without a description": "1,5000.5,6000.5,9.5,\n2,5001.5,6001.5,9.5,MON\n",
    "first row shorter": "BM1,5000.5,6000.5\n2,5001.5,6001.5,9.5,IP, FOUND\n",
    "descriptions": "1 5000.5 6000.5 9.5 IP\n2 5001.5 6001.5 9.5 12 INCH OAK, dead\n",
    "a name among numbers": "1 5000.5 6000.5 9.5 IP\nBM2 5001.5 6001.5 9.5 IRON PIN\n",
    "decimal commas": "1 5000,5 6000,5 9,5\n2 5001,5 6001,5 9,5\n",
    "semicolons": "1;5000,5;6000,5;9,5\n2;5001,5;6001,5;9,5\n",
    "aligned": "  1   5000.5 6000.5   9.5\n  2   5001.5 6001.5  19.5\n",
    "preamble": "Job 12\nUnits: feet,\n1,5000.5,6000.5,9.5\n2,5001.5,6001.5,9.5\n",
    "comment": "1,5000.5,6000.5\n# moved, and, set up\n2,5001.5,6001.5\n",
    "names with #": "#1 5000.5 6000.5 9.5 IP\n#2 5001.5 6001.5 9.5 IRON PIN\n",
    "unknown header": "Pkt,U,V\n1,5000.5,6000.5\n2,5001.5,6001.5\n",
}


@pytest.mark.parametrize("name", POINT_FILES)
def test_point_files(read, name):
    table, options = read(POINT_FILES[name], **BY_NUMBER)
    assert places(table, options) == [[6000.5, 5000.5], [6001.5, 5001.5]]
    assert name_header(table, options) == next(iter(table.columns))
    lines = POINT_FILES[name].count("\n")
    assert table.size + table.passed_over + table.has_header == lines


def test_a_missing_height_is_told_and_a_name_of_two_words_is_a_fault(read):
    rows = "1 5000.5 6000.5 9.5 IP\n2 5001.5 6001.5 9.5 IP\n"
    with pytest.warns(UserWarning, match="row 3: fewer cells"):
        table, options = read(rows + "3 5002.5 6002.5 MON\n", height_column=4)
    np.testing.assert_equal(read_heights(table, options)[1], [9.5, 9.5, np.nan])
    assert list(read(rows + "BM 3 5002.5 6002.5 9.5 IP\n")[0].found_faults()) == [2]
    hills = "A 51.80 10.61 1141\nTurm 50 51.47 9.76 500\nC 50.85 10.46 916\n"
    assert list(read(hills)[0].found_faults()) == [1]


def test_a_missing_name_does_not_shift_the_numbers(read):
    table, _ = read("id lat lon h\n54.294 32.782 80.6\n54.394 32.882 80.6\n")
    assert list(table.found_faults()) == [0, 1]


def test_every_guess_has_an_option(read):
    text = "x:y\n7:8\nnot:data\n1,500:2,500\n"
    table, options = read(text, delimiter=":", header_row=1, skip_rows=3, decimal="point")
    assert (places(table, options), table.rows.tolist()) == ([[1500, 2500]], [4])
    assert read("x,y\n1,2\n", no_header=True, skip_rows=0)[0].size == 2
    assert list(read("7,8\n1,2\n", header_row=1)[0].columns) == ["7", "8"]
    assert list(read("A,1,2\n", name_column=1)[0].columns) == ["name", "column_2", "column_3"]


@pytest.mark.parametrize(
    "options",
    [{"header_row": 0}, {"skip_rows": -1}, {"delimiter": ";;"}, {"decimal": ";"}],
    ids=str,
)
def test_bad_options_name_themselves(options):
    with pytest.raises(GaussError) as caught:
        TableOptions(**options)
    assert [caught.value.option] == list(options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,51.0,10.0\nname,lat,lon\nB,51.1,10.1\n", "row 1 looks like data"),
        ("Nr,B,L\n1,2,3\n7,51.1,10.1\n8,51.2,10.2\n", "row 2 seems only to number"),
    ],
)
def test_doubtful_lines_are_told(read, text, cause):
    with pytest.warns(UserWarning, match=cause):
        read(text)


@given(st.lists(st.tuples(*[st.sampled_from(['"', "pillar", ""])] * 3), min_size=1, max_size=6))
def test_ditto_marks_swallow_nothing(read, marks):
    rows = [[a, f"5{n}.5", "10.5", b, c] for n, (a, b, c) in enumerate(marks)]
    table = read("\n".join(map("\t".join, [["a", "lat", "lon", "b", "c"], *rows])))[0]
    assert list(map(list, zip(*table.columns.values()))) == rows


@pytest.mark.parametrize("line", ["x" * 99, "B,51.2,10.2," + "x" * 87])
def test_a_long_cell_over_many_lines(read, line):
    with pytest.raises(GaussError, match="row 2: the cell is longer"):
        read('name,lat,lon,note\nA,51.1,10.1,"' + f"{line}\n" * 1400 + '"\n')


SOUTH_WEST = {
    "letters before": ("H1,lat,H2,lon\nS,21.25,W,3.5\n", {}),
    "letters after both": ("lat,lon,NS,EW\n21.25,3.5,S,W\n", {}),
    "letters without a header": ("A,21,15,S,3,30,W,12.5\n", {"lat_column": 2, "lon_column": 5}),
    "a height is no seconds": ("A,-21,15,-3,30,12.5\n", {"lat_column": 2, "lon_column": 4}),
    "two rows of header": ("Lat,,Lon,\nDeg,Min,Deg,Min\n-21,15,-3,30\n", {}),
    "a header over the middle": (",Lat,,,Lon,\nD,M,S,D,M,S\n-21,15,0,-3,30,0\n", {}),
    "S for seconds": ("Lat D,Lat M,Lat S,Lon D,Lon M,Lon S\n-21,15,0,-3,30,0\n", {}),
    "stations called S and W": ("name,lat,lon,station\nS,-21.25,-3.5,W\n", {}),
    "G for degrees": ("Lat G,Lat M,Lat S,Lat H,Lon G,Lon M,Lon S,Lon H\n21,15,0,S,3,30,0,W\n", {}),
    "dotted": ("lat,lon\n-21.15.00,-3.30.00.0\n", {"angle_unit": "packed"}),
    "side by option": ("lat,lon\n21.25,3.5\n", {"lat_column": "lat,S", "lon_column": "lon,W"}),
    "French O": ("lat,lon\n21.25 S,3.5 O\n", {"lon_column": "lon,W"}),
    "degrees and minutes run together": ("lat,ns,lon,ew\n2115.00,S,00330.00,W\n", {}),
    "run together, with signs": ("lat,lon\n-211500,-33000\n", {"angle_unit": "packed"}),
    "one column": ("n;pos\nA;S21 15.0 W003 30.0\n", {}),
    "one column, by its header": ('n,"lon, lat"\nA,"-3.5, -21.25"\n', {}),
}


@pytest.mark.parametrize("name", SOUTH_WEST)
def test_every_part_of_a_coordinate_is_used(read, name):
    text, options = SOUTH_WEST[name]
    assert places(*read(text, **options)) == [[-3.5, -21.25]]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("lat,a,b,lon,c,d\n53,3,10,1,12,30\n", "lon_column"),
        ("lat,lon,side\n53.1,3.2,W\n", "lon_column"),
        ("lat,lon (W)\n53.1,3.2\n53.1,-3.2\n", "lon_column"),
        ("lat,lon\n53.1,3.2 O\n", "lon_column"),
        ("lat (rad),lon (rad)\n0.9,0.1\n", "angle_unit"),
        ("E (links),N (links)\n5000,6000\n", "lon_column"),
        ("x\ty\n412,345\t283,129\n", "decimal"),
    ],
)
def test_what_is_not_used_is_asked_about(read, text, option):
    with pytest.raises(GaussError) as caught:
        places(*read(text))
    assert caught.value.option == option


@pytest.mark.parametrize("ditto", ['"', "do."])
def test_dittos_stand_for_degrees_and_hemispheres(read, ditto):
    text = "lat,min,lon,EW\n51,15,0.5,W\n" + f"{ditto},30,0.25,{ditto}\n" * 2
    assert places(*read(text)) == [[-0.5, 51.25], [-0.25, 51.5], [-0.25, 51.5]]


@pytest.mark.parametrize(
    ("text", "options", "told", "lon"),
    [
        ("lat,lon\n51,1.5 W\n51,2.5\n", {}, "others have no hemisphere", 2.5),
        ("lat,lon,EW\n51,1.5,W\n51,2.5,\n", {}, "others have no hemisphere", 2.5),
        ("Latitud;Longitud Oeste\n40;3,5\n", {}, "counting to the west", -3.5),
        ("n,Latitude,Longitude\n,North,West\nA,40,3.5\n", {}, "counting to the west", -3.5),
        ("n;Latitud;Longitud (O)\nA;40;3,5\n", BY_NUMBER, "“o” .* not understood", 3.5),
        ("Coordonnées en grades\nlat;lon\n52,5;2,5\n", {}, "speaks of gon", 2.5),
    ],
)
def test_doubtful_signs_and_units_are_told(read, text, options, told, lon):
    with pytest.warns(UserWarning, match=told):
        assert places(*read(text, **options))[-1][0] == lon


def test_a_side_holds_only_for_values_without_one(read):
    found = places(*read("lat,lon,EW\n51,1.5,E\n51,2.5,\n", lon_column="lon,W"))
    assert found == [[1.5, 51], [-2.5, 51]]


def test_stations_need_no_coordinates_unless_a_column_looks_like_one(read):
    found = read_coordinates(*read("name,fixed,height\nA,no,12.5\n"), required=False)
    assert (found.axis, np.isnan(found.x).tolist()) == ("", [True])
    with pytest.raises(GaussError, match="No pair"):
        read_coordinates(*read("name,u,v\nA,1000.5,2000.5\n"), required=False)


def test_a_comma_before_three_digits_is_judged_by_the_table():
    def value(cells, stdev="2", **options):
        table = Table({"value": cells, "stdev": [stdev] * len(cells)}, "t", **options)
        return table.numbers("value")[0], table.found_faults().get(0)

    assert value(["1,000", "2,5"]) == value(["1,000"], "0,005") == (1, None)
    assert value(["1,000", "2,500.5"]) == value(["1,000"], decimal="point") == (1000, None)
    for number, fault in (value(["1,000"]), value(["1,000", "45.25"]), value(["1.000"], "0,005")):
        assert np.isnan(number)
        assert fault == Fault(1, "value", fault.cause, "decimal")


def test_numbers_that_pandas_has_misread_are_faults():
    table = Table({"x": np.array([612.345]), "y": ["5.712.345"]}, "stations")
    with pytest.raises(GaussError, match="thousand times too small"):
        places(table, TableOptions())


PIECES = [
    "lat",
    "lon",
    "x",
    "y",
    "N",
    "W",
    "O",
    "52",
    "3.5",
    "1,000",
    "#",
    "-",
    "°",
    "deg",
    "(",
    "0",
]


@given(st.lists(st.sampled_from([*PIECES, *',,;\t  "\n\n\n']), max_size=30), st.booleans())
def test_any_text_gives_places_or_our_error(read, pieces, by_number):
    with contextlib.suppress(GaussError), listening(lambda _: None):
        table, options = read("".join(pieces), **(BY_NUMBER if by_number else {}))
        assert len(places(table, options)) == table.size
