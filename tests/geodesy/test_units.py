import math

import pytest

from gauss_crs import Ellipsoid, GaussError, GaussSphere
from gauss_crs.classical import convert_length


def test_the_units_in_paris_lines():
    lines = {"m": 443.296, "Toises": 864, "Paris feet": 144, "Württemberg foot": 126.97}
    for unit, count in lines.items():
        assert convert_length([1, 2], unit, "paris-line") == pytest.approx([count, 2 * count])


def test_a_foot_must_say_whose_it_is():
    with pytest.raises(GaussError, match=r"Unknown unit of length 'foot'.*paris-foot"):
        convert_length(1, "foot")


def test_the_radius_of_gauss_in_toises_and_metres():
    sphere = GaussSphere.from_sphere_latitude(Ellipsoid.named("bessel-gauss"), 52 + 40 / 60)
    toises = convert_length(sphere.radius, "metre", "toise")
    assert math.log10(toises) == pytest.approx(6.5152074703, abs=3e-10)
    assert math.log10(sphere.radius) == pytest.approx(6.8050274003, abs=3e-10)


def test_the_bessel_of_gauss_is_within_a_millimetre_of_the_register():
    old, new = Ellipsoid.named("bessel-gauss"), Ellipsoid.named("bessel")
    assert (old.a, old.a * (1 - old.f)) == pytest.approx((new.a, new.a * (1 - new.f)), abs=1e-3)
    assert Ellipsoid.named("Württemberg") is Ellipsoid.named("wuerttemberg")
