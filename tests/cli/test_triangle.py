import re
import shlex

import pytest

WUERTTEMBERG = (
    "--side-a 200000 --side-b '160 000' --angle-c 75:23 --unit württemberg-feet --latitude 48:31 "
    "--ellipsoid wuerttemberg --curvature normal --horizon '844 Paris feet'"
)


@pytest.fixture
def triangle(cli):
    return lambda flags: cli("triangle", *shlex.split(flags))


def rows_of(text):
    cells = [re.split(r" {2,}", line.strip()) for line in text.splitlines()]
    return {row[0]: row[1:] for row in cells}


def test_the_example_of_the_wuerttemberg_rules(triangle):
    status, out, err = triangle(WUERTTEMBERG)
    assert (status, err) == (0, "")
    assert float(re.search(r"log ([\d.]+)\)", out)[1]) == pytest.approx(7.3483804, abs=1.5e-7)
    rows = rows_of(out)
    assert rows["Legendre"] == ["Soldner", "exact"]
    assert rows["excess"][:2] == ['6.4194"'] * 2
    assert rows["side b *"] == ["160000.0000"] * 3
    assert len(set(rows["side c"])) == 1
    assert rows["plane angle C"] == ["75°22'57.8602\""]


def test_three_angles_in_gon(triangle):
    flags = "--angle-a 100.0003 --angle-b 50 --angle-c 50 --angle-unit gon"
    rows = rows_of(triangle(f"--side-b 10 --sphere hannover {flags}").out)
    assert rows["misclosure"] == ["3.0000cc"] * 3
    assert rows["angle B * adjusted"] == ["49.99990000g"] * 3
    assert rows["side a"] == ["14.1422"] * 3


def test_a_large_triangle_is_still_solved_exactly(triangle):
    status, out, err = triangle("--side-b 9e6 --angle-a 80 --angle-c 80 --radius 6380000")
    assert (status, len(rows_of(out)["side a"])) == (0, 1)
    assert "too large for Legendre's method" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--side-a 3 --side-b 4 --side-c 8 --latitude 50", "side c is no shorter"),
        ("--side-a 3 --side-b 4 --side-c 5", "needs one radius"),
        ("--side-a 3 --side-b 4 --side-c 5 --latitude 50 --radius 6e6", "needs one radius"),
        ("--side-a 3 --side-b 4 --side-c 5 --radius 6e6 --ellipsoid airy", "go with --latitude"),
        ("--side-a 200,000 --latitude 50", "--side-a: “200,000” is ambiguous"),
        ("--side-a '3 miles' --latitude 50", "--side-a: Unknown unit of length 'miles'"),
        ("--side-a 3 --angle-b 60:75 --latitude 50", "--angle-b: “60:75” has 75 minutes"),
        ("--latitude 50", "Give one side and two or three angles"),
    ],
)
def test_mistakes(triangle, flags, message):
    status, out, err = triangle(flags)
    assert (status, out) == (1, "")
    assert message in err
