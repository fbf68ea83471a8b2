import contextlib
import csv
import math
import re
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError
from gauss_crs.tables.angles import format_angle, meridian_longitude, parse_angle

SPELLINGS = Path(__file__).parents[2] / "sample_data" / "as_typed" / "angle_spellings.csv"
BROCKEN = (51 * 3600 + 48 * 60 + 2) / 3600


@pytest.mark.parametrize(
    ("text", "axis", "expected"),
    list(csv.reader(SPELLINGS.read_text(encoding="utf-8").splitlines()))[1:],
)
def test_sample_spellings(text, axis, expected):
    if expected.startswith("error: "):
        with pytest.raises(GaussError, match=expected.removeprefix("error: ")):
            parse_angle(text, axis)
    else:
        assert parse_angle(text, axis) == pytest.approx(float(expected), abs=5e-11)


@pytest.mark.parametrize(
    "text",
    [
        "51d48m2s",
        "51D48M02S N",
        "51d 48m 2sN",
        "51 deg 48 min 2 sec",
        "N 51° 48' 02\"",
        "n51:48:02",
        "+51°48′02″",
        "51°48'02",
        "51°48 02",
        "51o48'02\"",
        "51˚48´02´´",
        "51°-48'-02\"",
        "51 - 48 - 02",
        "51\u00a048\u202f02",
        " 051  48  2.000 ",
        "51°48'2\".0",
        "51° 48' 02\" n. Br.",
        "51 48 02 Nord",
        "５１ ４８ ０２",
    ],
)
def test_every_spelling_gives_the_same_float(text):
    assert parse_angle(text, "lat") == BROCKEN


@pytest.mark.parametrize(
    ("text", "axis", "degrees"),
    [
        ("51 48 02 S", "lat", -BROCKEN),
        ("51 48 02s", "lat", -BROCKEN),
        ("51d48m2sS", "lat", -BROCKEN),
        ("51d48m02S", "lat", -BROCKEN),
        ("51°48'02 Süd", "lat", -BROCKEN),
        ("21°30's", "lat", -21.5),
        ("21.5 ZB", "lat", -21.5),
        ("3°30' Ouest", "lon", -3.5),
        ("3°30' ö. L.", "lon", 3.5),
        ("10E", "lon", 10),
        ("1.05E1", "lon", 10.5),
        ("51°.8", "lat", 51.8),
        ("51°30'.6", "lat", 51.51),
        ('51°36"', "lat", 51.01),
        (",5", "lat", 0.5),
        ("51.", "lat", 51),
        ("54g25c", "lat", 48.825),
        ("54g.25", "lat", 48.825),
        ("54.25 gr S", "lat", -48.825),
        ("-180", "lon", -180),
        ("180", "lon", 180),
        ("359.9", "lon", -0.1),
        ("291", "angle", 291),
        ("136-54-36", "angle", 136.91),
    ],
)
def test_values(text, axis, degrees):
    assert parse_angle(text, axis) == degrees


@pytest.mark.parametrize(
    ("text", "axis", "cause"),
    [
        ("51 48 60", "lat", "60 seconds"),
        ("51.5 30", "lat", "decimals before its minutes"),
        ("0 -30 0", "lat", "not a latitude"),
        ("0°-30'", "lat", "sign on its minutes"),
        ("51°48'02s", "lat", "seconds or south"),
        ("N51S", "lat", "two signs"),
        ("+51S", "lat", "two signs"),
        ("10 N", "lon", "hemisphere"),
        ("10 E", "angle", "hemisphere"),
        ("90 00 00.001", "lat", "range"),
        ("361", "lon", "range"),
        ("1e999", "lon", "range"),
        ("51.48.02", "lat", "not a latitude"),
        ("51,48,02", "lat", "not a latitude"),
        ("51.8 grad", "lat", "not a latitude"),  # Degrees in German, gon in English.
        ("2024-10-03", "lat", "range"),
        ("5_1", "lat", "not a latitude"),
        ("nan", "lat", "not a latitude"),
        ("", "lat", "not a latitude"),
        ("1" * 5000, "lat", "not a latitude"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, axis, cause):
    with pytest.raises(GaussError, match=cause):
        parse_angle(text, axis)


def test_units_apply_only_to_bare_numbers():
    assert parse_angle("51.4802", unit="packed") == BROCKEN
    assert parse_angle("-0,3", unit="packed") == -0.5
    assert parse_angle("5e-4", unit="packed") == 5 / 3600
    assert parse_angle("400", unit="gon") == 360
    assert parse_angle("45°", unit="gon") == parse_angle("50g", unit="packed") == 45
    with pytest.raises(GaussError, match="80 minutes"):
        parse_angle("51.8", unit="packed")
    with pytest.raises(GaussError, match="ambiguous"):
        parse_angle("54 25 30", unit="gon")


def test_rounding_carries_and_the_sign_stays():
    assert format_angle(59.99999999, decimals=3) == "60°00'00.000\""
    assert format_angle(-0.5) == "-0°30'00\""
    assert format_angle(-1e-12, decimals=2) == "0°00'00.00\""
    assert format_angle(math.nan) == ""


def test_prime_meridians():
    assert meridian_longitude("Ferro") == parse_angle("17 40 W", "lon")
    assert meridian_longitude("paris") == parse_angle("2.5969213g")
    assert meridian_longitude("30 19 39") == 30.3275
    with pytest.raises(GaussError, match="ferro"):
        meridian_longitude("fero")


@given(st.floats(-360, 360), st.sampled_from(["degrees", "dms", "gon"]))
def test_text_reads_back_exactly(degrees, style):
    assert parse_angle(format_angle(degrees, style)) == degrees


@given(st.integers(-360 * 60, 360 * 60), st.floats(0, 1e-4), st.integers(0, 8))
def test_dms_never_shows_sixty(minutes, less, decimals):
    degrees = minutes / 60 - math.copysign(less, minutes)
    text = format_angle(degrees, decimals=decimals)
    assert re.fullmatch(r"-?\d+°[0-5]\d'[0-5]\d(\.\d+)?\"", text)
    assert abs(parse_angle(text) - degrees) * 3600 <= 0.5 * 10**-decimals + 1e-9


@given(
    st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 59), st.integers(0, 9999)),
    st.sampled_from(["{} {} {}", "{}:{}:{}", "{}-{}-{}", "{}°{}'{}\"", "{}° {}′ {}″", "{}d{}m{}s"]),
    st.sampled_from([("{}", 1), ("-{}", -1), ("−{}", -1), ("S {}", -1), ("{} S", -1), ("{}N", 1)]),
    st.sampled_from(".,"),
)
def test_spellings_against_fractions(parts, pattern, side, mark):
    degrees, minutes, seconds, decimals = parts
    text = side[0].format(pattern.format(degrees, minutes, f"{seconds}{mark}{decimals:04d}"))
    exact = degrees + Fraction(minutes, 60) + (seconds + Fraction(decimals, 10_000)) / 3600
    assert parse_angle(text, "lat") == side[1] * float(exact)


@given(
    st.text() | st.text("0123456789.,+- :°'\"dmsgcNSEWOe", max_size=14),
    st.sampled_from(["degrees", "gon", "packed"]),
)
def test_any_text_gives_a_latitude_or_our_error(text, unit):
    with contextlib.suppress(GaussError):
        assert -90 <= parse_angle(text, "lat", unit=unit) <= 90
