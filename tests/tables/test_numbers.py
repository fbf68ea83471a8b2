import pytest

from gauss_crs.errors import GaussError
from gauss_crs.tables.numbers import decimal_marks, parse_number


@pytest.mark.parametrize(
    "text",
    ["5740123.5", "5740123,5", "5 740 123,5", "5'740'123.5", "5.740.123,5", "5,740,123.50"],
)
def test_grouped_digits(text):
    assert parse_number(text) == 5740123.5
    assert parse_number("−" + text) == -5740123.5


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,23,4", "12 34", "1.234.5"])
def test_what_is_no_number(text):
    with pytest.raises(GaussError, match="not a number"):
        parse_number(text)


def test_the_column_settles_what_one_mark_means():
    assert parse_number("612,345", marks=decimal_marks(["5740123,5"])) == 612.345
    assert parse_number("612,345", marks=decimal_marks(["5,740,123"])) == 612345
    assert parse_number("612.345", marks=decimal_marks(["5.740.123,5"])) == 612345
    with pytest.raises(GaussError, match="ambiguous"):
        parse_number("612.345", marks=decimal_marks(["5740123,5"]))
