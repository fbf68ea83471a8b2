import itertools
import math

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import GaussError, GaussWarning
from gauss_crs.classical import (
    additament,
    convert_length,
    horizon_scale,
    radius_of_curvature,
    solve_triangle,
    spherical_excess,
)
from gauss_crs.tables.angles import parse_angle

RADIUS = 6.38e6
METHODS = ["exact", "legendre", "soldner"]
SIDES, ANGLES = ["side_a", "side_b", "side_c"], ["angle_a", "angle_b", "angle_c"]
#: All sixteen ways to give a triangle.
CHOICES = [
    SIDES,
    *([side, *ANGLES] for side in SIDES),
    *([side, *pair] for side in SIDES for pair in itertools.combinations(ANGLES, 2)),
    *([*SIDES[:i], *SIDES[i + 1 :], ANGLES[i]] for i in range(3)),
]


def measured(a, b, angle):
    """All parts of triangles with their corner C on the equator, by pyproj."""
    geod, zero = pyproj.Geod(a=RADIUS, f=0), 0 * angle
    *at_a, a_to_c = geod.fwd(zero, zero, zero, b)
    *at_b, b_to_c = geod.fwd(zero, zero, angle, a)
    a_to_b, b_to_a, c = geod.inv(*at_a, *at_b)
    parts = a, b, c, (a_to_c - a_to_b) % 360, (b_to_a - b_to_c) % 360, angle
    return dict(zip(SIDES + ANGLES, parts))


def sample(shortest, longest):
    random = np.random.default_rng(5)
    a, b = np.minimum(random.uniform(shortest, 1.3 * longest, (2, 2000)), longest)
    parts = measured(a, b, random.uniform(1, 179, 2000))
    return {name: values[parts["side_c"] <= longest] for name, values in parts.items()}


@pytest.mark.parametrize("choice", CHOICES, ids=" ".join)
@pytest.mark.parametrize(
    ("method", "longest", "metres", "seconds"),
    [
        ("exact", 1e5, 1e-5, 1e-5),
        ("exact", 9e6, 1e-5, 1e-5),
        ("legendre", 1e5, 3e-4, 1e-3),
        ("soldner", 1e5, 3e-4, 1e-3),
    ],
)
def test_against_triangles_laid_out_by_pyproj(choice, method, longest, metres, seconds):
    true = sample(longest / 20, longest)
    found = solve_triangle(RADIUS, method=method, **{name: true[name] for name in choice})
    assert np.abs(np.subtract(found[:3], [true[name] for name in SIDES])).max() < metres
    assert np.abs(np.subtract(found[3:6], [true[name] for name in ANGLES])).max() * 3600 < seconds
    assert np.abs(sum(true[name] for name in ANGLES) - 180 - found.excess).max() * 3600 < seconds
    assert np.isnan(found.misclosure).all() == (len(choice) == 3)


@pytest.mark.parametrize("method", METHODS)
@given(st.floats(1, 5e4), st.floats(1, 5e4), st.floats(0.01, 179.99))
def test_slender_triangles_stay_within_a_millimetre(method, a, b, angle):
    exact = solve_triangle(RADIUS, side_a=a, side_b=b, angle_c=angle)
    for choice in (["side_a", "side_b", "angle_c"], ["side_c", "angle_a", "angle_c"]):
        found = solve_triangle(RADIUS, method=method, **{n: getattr(exact, n) for n in choice})
        assert found[:3] == pytest.approx(exact[:3], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("side", SIDES)
def test_three_angles_share_their_misclosure(method, side):
    true = solve_triangle(RADIUS, side_a=7e4, side_b=9e4, side_c=5e4)._asdict()
    observed = {name: true[name] + 1.5 / 3600 for name in ANGLES}
    found = solve_triangle(RADIUS, method=method, **{side: true[side]}, **observed)
    assert found.misclosure * 3600 == pytest.approx(4.5, abs=3e-4)
    assert found[:3] == pytest.approx((7e4, 9e4, 5e4), abs=1e-4)
    assert sum(found[3:6]) == pytest.approx(180 + found.excess, abs=1e-12)


def test_the_example_of_the_wuerttemberg_rules():
    lat, horizon = 48 + 31 / 60, convert_length(844, "paris-foot")

    def radius(curvature, unit, horizon=0.0):
        metres = radius_of_curvature("wuerttemberg", lat, curvature=curvature, horizon=horizon)
        return convert_length(metres, "metre", unit)

    logs = [
        math.log10(radius(curvature, *where))
        for where in (["toise"], ["wuerttemberg-foot", horizon])
        for curvature in ("meridian", "normal")
    ]
    # They are sums of several seven-digit logarithms.
    assert logs == pytest.approx([6.5143262, 6.5155492, 7.3471574, 7.3483804], abs=2e-7)
    r = radius("normal", "wuerttemberg-foot", horizon)
    triangle = solve_triangle(r, side_a=2e5, side_b=1.6e5, angle_c=75 + 23 / 60, method="legendre")
    assert round(triangle.excess * 3600, 4) == 6.4194
    side = r * math.radians(2)
    dropped = r * math.sin(side / r) - (side - additament(side, r))
    assert dropped == pytest.approx(0.0096324, abs=3e-7)
    assert round(side**5 / (120 * r**4), 7) == 0.0096324


def test_the_side_that_gauss_misprints():
    def between(one, other):
        return parse_angle(one) - parse_angle(other)

    triangle = solve_triangle(
        10**6.5152074703,
        side_b=10**4.7353929,
        angle_a=between("58 49 08", "5 42 22"),
        angle_b=between("324 23 01", "238 09 02"),
        angle_c=between("185 35 21", "144 55 51"),
    )
    # The angles are whole seconds, each worth 2e-6 in the logarithm.
    assert math.log10(triangle.side_a) == pytest.approx(4.639317, abs=1e-6)
    assert round(convert_length(10**4.6393865 - triangle.side_a, "toise"), 1) == 13.7


def test_the_excess_is_the_area():
    octant = spherical_excess(RADIUS * np.pi / 2, RADIUS * np.pi / 2, [90, -90], RADIUS)
    assert octant == pytest.approx([90, -90])


def test_lengths_grow_with_the_horizon():
    assert horizon_scale(RADIUS, [0, 638, -638]) == pytest.approx([1, 1.0001, 0.9999], abs=1e-15)
    mean, normal, meridian = (
        radius_of_curvature("bessel", 50, curvature=name) for name in ("mean", "normal", "meridian")
    )
    assert mean**2 == pytest.approx(normal * meridian, rel=1e-15)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("choice", [CHOICES[0], CHOICES[1], CHOICES[4], CHOICES[-1]])
def test_nan_spoils_only_its_own_triangle(method, choice):
    parts = {name: 1000.0 if name in SIDES else 60.0 for name in choice}
    parts[choice[-1]] = [parts[choice[-1]], np.nan]
    found = solve_triangle(RADIUS, method=method, **parts)
    assert np.isnan(found[:7]).tolist() == [[False, True]] * 7


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"side_a": 3, "side_b": 9, "side_c": 4}, "side b is no shorter than the other two"),
        ({"side_a": [5, 7], "side_b": 3, "side_c": 4}, "at position 1: side a is no shorter"),
        ({"side_a": 3, "angle_a": 100, "angle_c": 80}, "A and C add up to 180° or more"),
        ({"side_a": 3, "angle_a": 60, "angle_b": 60, "angle_c": 70}, "miss 180° plus the excess"),
        ({"side_a": 3, "angle_a": 50, "angle_b": 50, "angle_c": 50}, "add up to 150°"),
        ({"side_a": 3, "angle_a": 179, "angle_b": 179, "angle_c": 1}, "Impossible triangle"),
        ({"side_a": 1e6, "angle_a": 1, "angle_b": 80}, "finds none"),
        ({"side_a": 3, "side_b": 4, "angle_c": 180}, "C must lie between 0° and 180°"),
        ({"side_a": -3, "side_b": 4, "angle_c": 60}, "side a must be positive"),
        ({"side_a": 2e7, "side_b": 4, "angle_c": 60}, "in one unit"),
        ({"side_a": 3, "side_b": 4, "angle_a": 30}, "may fit two triangles"),
        ({"angle_a": 60, "angle_b": 60, "angle_c": 60}, "no size"),
        ({"side_a": 3, "angle_a": 60}, "1 side and 1 angle are too few"),
        ({"side_a": 3, "side_b": 4, "side_c": 5, "angle_c": 90}, "too many"),
    ],
)
def test_errors_name_the_cause(method, parts, message):
    with pytest.raises(GaussError, match=message):
        solve_triangle(RADIUS, method=method, **parts)


def test_a_large_misclosure_gets_a_warning():
    with pytest.warns(GaussWarning, match="misclosure in arcseconds is 360"):
        solve_triangle(RADIUS, side_a=100, angle_a=60, angle_b=60, angle_c=60.1)
