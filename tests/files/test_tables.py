import contextlib
import datetime
import io
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.files.formats import workbook_xml
from gauss_crs.files.table_files import read_table
from gauss_crs.files.table_writers import write_table
from gauss_crs.tables import text as text_module
from gauss_crs.tables.headers import names_coordinates
from gauss_crs.tables.options import TableOptions

CLEAN = "id,name,lat,lon\n007,Großer Knüll,51.5,9.75\n1E5,NA,-0.5,10\n"
ROWS = [["007", "Großer Knüll", "51.5", "9.75"], ["1E5", "NA", "-0.5", "10"]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def read(folder, content, **options):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return as_frame(path, **options)


def as_frame(path, **options):
    table = read_table(path, TableOptions(**options), names_coordinates)
    table.check()
    return pd.DataFrame(table.columns, index=table.rows, dtype=str)


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


SAME_TABLE = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in [";", "\t", "|", " , "]},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n"]},
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "DOS end": CLEAN + "\x1a",
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Breite und Länge der Punkte\nlat, lon: Bessel; 1843\n,,,\n" + CLEAN + ",,,\n",
    "comments": "# made today\n# " + CLEAN + "# the end\n",
    "units": CLEAN.replace("lon\n", "lon\n,-,[°],deg\n"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "padded with NUL": CLEAN.replace("NA", "NA\0\0"),
    "margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "header again": CLEAN.replace("1E5", "id,name,lat,lon\n1E5"),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "spaces": 'id name lat lon\n007 "Großer Knüll" 51.5 9.75\n1E5 NA -0.5 10\n',
    "aligned": "Breite und Länge\n\nid   name           lat    lon\n------------------\n"
    "007  Großer Knüll  51.5   9.75\n1E5  NA            -0.5     10\n",
    "ragged": "id  name  lat  lon\n007   Großer Knüll  51.5  9.75\n1E5  NA    -0.5  10\n",
    "markdown": "| id | name | lat | lon |\n|---|---|---|---|\n"
    "| 007 | Großer Knüll | 51.5 | 9.75 |\n| 1E5 | NA | -0.5 | 10 |\n",
}


@pytest.mark.parametrize("name", SAME_TABLE)
def test_one_table_saved_in_many_ways(folder, name):
    table = read(folder, SAME_TABLE[name])
    assert list(table) == ["id", "name", "lat", "lon"]
    assert table.to_numpy().tolist() == ROWS


def test_rows_are_numbered_as_in_a_spreadsheet(folder):
    table = read(folder, 'Title\n\nname,lat,lon\n"two\nlines",1,2\n\nB,3,4\n')
    assert table["name"].to_dict() == {4: "two\nlines", 6: "B"}


def test_blocks_may_end_anywhere(folder, monkeypatch):
    rows = [[f'ä\n"{n}"' if n % 7 == 0 else f"ü{n}", str(n), "2"] for n in range(300)]
    content = pd.DataFrame(rows, columns=["name", "lat", "lon"]).to_csv(
        index=False, lineterminator="\r\n"
    )
    monkeypatch.setattr(text_module, "_BLOCK", 37)
    table = read(folder, content)
    assert table.to_numpy().tolist() == rows
    assert list(table.index) == list(range(2, 302))


def test_aligned_columns_hold_spaces_and_gaps(folder):
    table = read(
        folder,
        "name          lat        lon       h\n"
        "Hoher Hagen   51 28 31   9 45 52\n"
        "Brocken       51 48 02  10 37 00   1141\n"
        "Neu                                12\n",
    )
    assert table.to_numpy().tolist() == [
        ["Hoher Hagen", "51 28 31", "9 45 52", ""],
        ["Brocken", "51 48 02", "10 37 00", "1141"],
        ["Neu", "", "", "12"],
    ]


@given(
    st.lists(
        st.lists(st.tuples(st.integers(0, 9999), st.integers(1, 6)), min_size=3, max_size=3),
        min_size=1,
        max_size=3,
    ),
    st.integers(1, 9),
)
def test_ragged_spaces_are_not_taken_for_alignment(folder, rows, gap):
    lines = ["".join(f"{value}{' ' * spaces}" for value, spaces in row) for row in rows]
    content = "\n".join([(" " * gap).join(["id", "lat", "lon"]), *lines])
    table = read(folder, content)
    # A row that does stand under the headers, with a blank cell, is read as it looks.
    for line, cells in zip(lines, table.to_numpy().tolist(), strict=True):
        assert cells == line.split() or "" in cells


def test_decimal_commas_between_spaces(folder):
    assert read(folder, "name lat lon\nA 51,5 9,75\n").to_numpy().tolist() == [
        ["A", "51,5", "9,75"]
    ]


def test_a_stray_quote_swallows_nothing(folder):
    table = read(folder, 'name,lat,lon\n"Alte" Burg,51°48\'02",1\n"Neue,2,3\nC,4,5\n')
    assert table["name"].tolist() == ['"Alte" Burg', '"Neue', "C"]
    assert table["lat"].tolist() == ["51°48'02\"", "2", "4"]


def test_code_pages(folder):
    with pytest.warns(GaussWarning, match="cp1252.*encoding="):
        assert read(folder, CLEAN.encode("cp1252")).to_numpy().tolist() == ROWS
    assert read(folder, CLEAN.encode("cp850"), encoding="cp850").to_numpy().tolist() == ROWS
    with pytest.raises(GaussError, match="Unknown encoding"):
        read(folder, CLEAN, encoding="hex")


def test_short_rows_are_pointed_out(folder):
    with pytest.warns(GaussWarning, match="row 4: fewer cells"):
        assert read(folder, CLEAN + "3,C\n").loc[4].tolist() == ["3", "C", "", ""]


REFUSED = {
    "row 4: it has 6 cells.*decimal comma": CLEAN + "3,C,51,5,9,75\n",
    "row 3: it has 4 cells": "name lat lon\nA 1 2\nHoher Hagen 51.5 9.75\n",
    "row 3: it has 2 cells": "name lat lon\nAB 1 2\nBrocken 9.75\n",
    "line 4: this is not utf-8": CLEAN.encode() + b"3,M\xfchle,1,2\n",
    "row 4, column 2: the cell is longer": CLEAN + f"3,{'x' * 200_000},1,2\n",
    "line 4: the line is longer": CLEAN + "x" * 3_000_000,
    "empty": "\n\n",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "xlsx or CSV": b"\xd0\xcf\x11\xe0\xa1\xb1",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_cause_and_place(folder, cause):
    with pytest.raises(GaussError, match=cause):
        read(folder, REFUSED[cause])


def test_workbook_cells_read_as_they_were_typed(folder):
    book = workbook(
        [["notes"]],
        [
            ["Title"],
            [],
            ["id", "lat", "lon", "seen"],
            [7, datetime.timedelta(hours=51, minutes=48, seconds=2.5), datetime.time(10, 37)],
            ["1E5", 51.8, 103700.5, datetime.date(1923, 9, 1)],
        ],
    )
    book.worksheets[1]["A4"].number_format = "000"
    book.worksheets[1]["C5"].number_format = "00\\°00\\'00.0\\\""
    table = read(folder, saved(book))
    assert table.loc[4].tolist() == ["007", "51:48:02.5", "10:37:00", ""]
    assert table.loc[5].tolist() == ["1E5", "51.8", "10°37'00.5\"", "1923-09-01"]


def test_a_formula_without_a_saved_value_is_not_an_empty_cell(folder):
    table = read(folder, saved(workbook([["name", "lat", "lon"], ["=Höhe 1", "=51+48/60", 2]])))
    assert table.loc[2].tolist() == ["=Höhe 1", "=51+48/60", "2"]


def test_an_error_in_a_cell_is_not_an_empty_cell(folder):
    table = read(folder, saved(workbook([["name", "lat", "lon"], ["A", "#REF!", "#DIV/0!"]])))
    assert table.loc[2].tolist() == ["A", "#REF!", "#DIV/0!"]


def test_a_far_cell_does_not_fill_the_memory(folder):
    book = workbook([["lat", "lon"], [1, 2]])
    book.worksheets[0]["XFD1000000"] = 1
    with pytest.raises(GaussError, match="1,000,000 rows and 16,384 columns"):
        read(folder, saved(book))


def test_the_decimal_option_leaves_a_sheet_s_numbers_alone(folder):
    (folder / "a.xlsx").write_bytes(saved(workbook([["x", "y"], [612.345, "612.345"]])))
    table = read_table(folder / "a.xlsx", TableOptions(decimal="comma"))
    assert (table.numbers("x")[0], table.numbers("y")[0]) == (612.345, 612345)


def test_a_hemisphere_that_only_the_format_shows(folder):
    book = workbook([["lat", "lon"], [-33.5, 70.6]])
    book.worksheets[0]["A2"].number_format = '0.0"°N";0.0"°S"'
    book.worksheets[0]["B2"].number_format = '0.000"°W"'
    assert read(folder, saved(book)).loc[2].tolist() == ["-33.5", "70.6 W"]


def test_a_sheet_that_may_go_on_with_the_list_is_named(folder):
    with pytest.warns(GaussWarning, match="and not “Sheet1”"):
        read(folder, saved(workbook([["lat", "lon"], [1, 2]], [[3, 4]])))


def test_several_sheets_ask_which(folder):
    content = saved(workbook([["lat", "lon"], [1, 2]], [["lat", "lon"], [3, 4]]))
    with pytest.raises(GaussError, match=r"Sheet1.*layer="):
        read(folder, content)
    assert read(folder, content, layer="Sheet1").loc[2].tolist() == ["3", "4"]


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("<a>" * 101 + "</a>" * 101, "deeper than"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" + " " * 200_000 + "</a>", "unpacks to"),
        ("<a>", "damaged"),
    ],
    ids=lambda value: value[:12],
)
def test_workbook_limits(folder, monkeypatch, part, cause):
    monkeypatch.setattr(workbook_xml, "MAX_UNPACKED_WORKBOOK", 100_000)
    data = io.BytesIO(saved(workbook([["lat", "lon"], [1, 2]])))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/extra.xml", part)
    with pytest.raises(GaussError, match=cause):
        read(folder, data.getvalue())


def test_formulas_stay_text_and_negative_values_stay(folder):
    risky = ["=1+1", "@SUM(A1)", "+A1", "-2+3", "-cmd|' /C x'!A0", "'=1"]
    harmless = ["-5", "-1.5e-07", "-0 30 36", "-21°07'", "-47-51-06.9", "-54.25g", "-", "'t Zand"]
    frame = pd.DataFrame({"=name": risky + harmless, "lat": -1.5, "lon": 0.1 + 0.2})
    write_table(frame, folder / "out.csv")
    written = pd.read_csv(folder / "out.csv", dtype=str)
    assert written["'=name"].tolist() == ["'" + text for text in risky] + harmless
    write_table(frame, folder / "out.xlsx")
    sheet = openpyxl.load_workbook(folder / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (text, "s") for text in risky + harmless
    ]
    assert sheet["C2"].value == 0.1 + 0.2


CELLS = st.text(" ,;\t|\"'=-+@#\nabü1.", max_size=8).map(str.strip)


@given(
    st.lists(st.tuples(CELLS, st.floats(allow_nan=False, allow_infinity=False), CELLS), max_size=5),
    st.sampled_from([".csv", ".tsv", ".xlsx"]),
)
def test_what_is_written_reads_back(folder, rows, suffix):
    path = folder / f"out{suffix}"
    write_table(pd.DataFrame(rows, columns=["name", "lat", "lon"]), path)
    table = as_frame(path)
    assert [(a, float(b), c) for a, b, c in table.to_numpy()] == rows


@given(st.binary(max_size=60) | st.text('latlon ,;\t"\n\r#1.', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_our_error(folder, content):
    with contextlib.suppress(GaussError), warnings.catch_warnings():
        warnings.simplefilter("ignore", GaussWarning)
        assert read(folder, content).columns.is_unique
