"""A level book as it is kept in the field. Its levels are worked out by hand."""

import pytest

from gauss_crs.errors import GaussError, GaussWarning, listening
from gauss_crs.network import adjust

LEVELS = {"BM": 100.0, "1": 100.4, "TP": 99.25, "2": 98.0}
HEADERS = "Station BS IS FS HI RL"
BOOK = [
    ("BM", "1.500", "", "", "101.500", "100.000"),
    ("1", "", "1.100", "", "", "100.400"),
    ("TP", "0.750", "", "2.250", "100.000", "99.250"),
    ("2", "", "2.000", "", "", "98.000"),
    ("BM", "", "", "0.000", "", "100.000"),
]


def run(book, headers=HEADERS):
    marks = [{"name": n, "height": 100 if n == "BM" else None, "fixed": n == "BM"} for n in LEVELS]
    rows = [dict(zip(headers.split(), row)) for row in book]
    return adjust(marks, rows, stdev={"height-difference": "1 mm"})


@pytest.mark.parametrize(
    "headers",
    [HEADERS, "Punkt Rückblick Zwischenblick Vorblick", "Stn B.S. I.S. F.S.", "Point +S Int. -S"],
)
def test_each_sight_counts_from_the_backsight_before_it(headers):
    result = run(BOOK, headers)
    assert result.stations["height"] == pytest.approx(list(LEVELS.values()), abs=1e-9)
    assert list(result.observations["from"]) == ["BM", "BM", "TP", "TP"]
    assert list(result.observations["row"]) == [2, 3, 4, 5]


def test_a_turning_point_may_have_two_rows():
    book = [*BOOK[:2], ("TP", "", "", "2.250", "", ""), ("TP", "0.750", "", "", "", ""), *BOOK[3:]]
    assert run(book).stations["height"] == pytest.approx(list(LEVELS.values()), abs=1e-9)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("TP", "", "", "2.250", "", ""), "row 4: no backsight has opened"),
        (("TP", "0.750", "2.250", "", "", ""), "row 3, column “BS”: no foresight has closed"),
        (("TP", "0.750", "1.000", "2.250", "", ""), "row 3, column “IS”: the row has a foresight"),
    ],
)
def test_a_broken_line_is_refused(row, cause):
    with pytest.raises(GaussError, match=cause):
        run([*BOOK[:2], row, *BOOK[3:]])


def test_zeros_may_fill_the_gaps():
    book = [[cell or "0" for cell in row] for row in BOOK]
    assert run(book).stations["height"] == pytest.approx(list(LEVELS.values()), abs=1e-9)


def test_foresights_that_have_their_sign_already():
    book = [[*row[:3], row[3] and f"-{row[3]}"] for row in BOOK]
    with listening(lambda _: None):
        assert "all of “FS” is negative" in run(book).summary["notes"][0]


def test_a_chainage_is_not_taken_for_lengths_in_silence():
    book = [[*row[:4], 50 * number] for number, row in enumerate(BOOK)]
    with pytest.warns(GaussWarning, match="as a chainage does"):
        run(book, "Station BS IS FS Distance")
