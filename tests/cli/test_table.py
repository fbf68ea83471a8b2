import io

import pandas as pd
import pytest

from gauss_crs.tables.angles import parse_angle


def printed_rows(text):
    return [line.split() for line in text.split("\n\n")[1].splitlines()[1:]]


def test_by_default_it_prints_the_table_of_gauss(cli, sample_data):
    status, out, err = cli("table")
    assert (status, err) == (0, "")
    his = pd.read_csv(sample_data / "gauss_1843_table.csv").fillna("")
    for ours, row in zip(printed_rows(out), his.itertuples(), strict=True):
        assert parse_angle(ours[0]) == parse_angle(row.sphere_latitude)
        # In units of the last printed place, where both tables have been rounded.
        apart = {
            "latitude": (parse_angle(ours[1]) - parse_angle(row.ellipsoid_latitude)) * 3600e5,
            "log_m": int(ours[2]) - row.log_m,
            "k": (float(ours[3]) - row.k) * 1000,
        }
        bounds = {"latitude": 5, "log_m": 1, "k": 2}
        off = [name for name in apart if abs(round(apart[name])) > bounds[name]]
        assert off == [row.misread] * bool(row.misread)


def test_csv_has_the_same_columns_with_all_digits(cli, sample_data, tmp_path):
    his = pd.read_csv(sample_data / "gauss_1843_table.csv")
    text = cli("table", "--out", "-").out
    ours = pd.read_csv(io.StringIO(text))
    assert list(ours) == list(his)[:4]
    assert (ours["log_m"] - his["log_m"]).abs().max() < 1.5
    assert cli("table", "--out", tmp_path / "t.csv").err.startswith("Wrote 721 rows")
    assert (tmp_path / "t.csv").read_text() == text
    dms = pd.read_csv(io.StringIO(cli("table", "--out", "-", "--angle-format", "dms").out))
    assert dms["sphere_latitude"][1] == "46°41'00\""


@pytest.mark.parametrize("step", ["30″", '30"', "0:00:30", "0.5'"])
def test_range_step_and_another_sphere(cli, step):
    out = cli(
        "table", "--sphere", "reunion", "--start", "21 01 S", "--stop=-21", "--step", step
    ).out
    assert [row[0] for row in printed_rows(out)] == ["-21°01'00\"", "-21°00'30\"", "-21°00'00\""]


def test_a_sphere_of_ones_own_that_is_not_conformal(cli):
    flags = "--mapping", "central", "--ellipsoid", "wuerttemberg", "--normal-latitude", "48:31"
    out = cli("table", *flags).out
    assert "along the parallel" in out
    assert printed_rows(out)[360] == ["48°31'", "48°31'00.00000\"", "0", "0.000"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--step", "0"], "must be positive"),
        (["--step", "often"], "--step: “often” is not an angle"),
        (["--start", "95"], "--start: “95” is out of range"),
        (["--mapping", "simple-cone"], "only for a sphere"),
        (["--out", "table.pdf"], "Cannot write a table"),
    ],
)
def test_mistakes(cli, flags, message):
    status, out, err = cli("table", *flags)
    assert (status, out) == (1, "")
    assert message in err
