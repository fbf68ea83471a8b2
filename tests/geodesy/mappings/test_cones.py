import numpy as np
import pyproj
import pytest

from gauss_crs import ConformalCone, Ellipsoid, EqualAreaCone, GaussError, SimpleCone

BESSEL = Ellipsoid.named("bessel")
NAMES = {ConformalCone: "lcc", EqualAreaCone: "aea", SimpleCone: "eqdc"}
every_cone = pytest.mark.parametrize("kind", NAMES)


@every_cone
@pytest.mark.parametrize("parallel", [52.7, -33.0, 5.0, -78.0])
def test_it_equals_proj_within_a_micrometre(kind, parallel):
    cone = kind(BESSEL, parallel, 13.0)
    parallels = f"+lat_0={parallel} +lat_1={parallel} +lat_2={parallel}"
    proj = pyproj.Proj(f"+proj={NAMES[kind]} {parallels} +lon_0=13 +ellps=bessel")
    lon, lat = np.meshgrid(np.linspace(-179.5, 179.5, 19), np.linspace(-80, 80, 33))
    x, y = proj(lon, lat)
    assert np.abs(np.subtract(cone.forward(lon, lat), (x, y))).max() < 1e-6
    assert np.abs(np.subtract(cone.inverse(x, y), (lon, lat))).max() * 111e3 < 1e-6
    piped = pyproj.Transformer.from_pipeline(cone._pipeline()).transform(lon, lat)
    assert np.abs(np.subtract(piped, (x, y))).max() < 1e-6


@pytest.mark.parametrize(
    ("kind", "cylinder"), [(ConformalCone, "merc"), (EqualAreaCone, "cea"), (SimpleCone, None)]
)
def test_beside_the_equator_it_is_the_cylinder_and_keeps_its_digits(kind, cylinder):
    cone = kind(BESSEL, 1e-11)
    if cylinder:
        expected = pyproj.Proj(f"+proj={cylinder} +ellps=bessel")(10, 40)
    else:
        expected = np.radians(10) * BESSEL.a, pyproj.Geod(ellps="bessel").inv(0, 0, 0, 40)[2]
    assert cone.forward(10, 40) == pytest.approx(expected, abs=1e-5)
    assert cone.inverse(*expected) == pytest.approx((10, 40), abs=1e-10)
    assert cone._pipeline() is cone._epsg_method() is None


@pytest.mark.parametrize(
    ("kind", "plane"), [(ConformalCone, "stere"), (EqualAreaCone, "laea"), (SimpleCone, "aeqd")]
)
@pytest.mark.parametrize("pole", [90, -90])
def test_on_a_pole_it_is_the_plane(kind, plane, pole):
    cone, lat = kind(BESSEL, pole), pole * 0.8
    expected = pyproj.Proj(f"+proj={plane} +lat_0={pole} +ellps=bessel")(130, lat)
    assert cone.forward(130, lat) == pytest.approx(expected, abs=1e-5)
    assert cone.inverse(0, 0)[1] == pytest.approx(pole, abs=1e-13)
    assert cone.scale(pole) == pytest.approx(1)


@every_cone
def test_a_cone_on_the_equator_is_refused(kind):
    with pytest.raises(GaussError, match="equator, where it opens into a cylinder"):
        kind(BESSEL, 0.0)


@every_cone
@pytest.mark.parametrize("sign", [1, -1])
def test_the_gap_is_refused_and_its_edges_are_not(kind, sign):
    cone = kind(BESSEL, sign * 40.0)
    lon, lat = np.meshgrid([-180.0, 180.0], sign * np.linspace(-70, 85, 32))
    assert np.abs(np.subtract(cone.inverse(*cone.forward(lon, lat)), (lon, lat))).max() < 1e-11
    x, y = cone.forward(180, sign * 40)
    for point in ((0, 2 * cone.apex_northing), (x - 0.001, y + sign * 0.001)):
        with pytest.raises(GaussError, match=r"no original on the ellipsoid.*gap"):
            cone.inverse(*point)


@pytest.mark.parametrize("kind", [EqualAreaCone, SimpleCone])
@pytest.mark.parametrize("pole", [90, -90])
def test_nothing_lies_beyond_the_arc_of_a_pole(kind, pole):
    cone = kind(BESSEL, 40.0)
    x, y = cone.forward(0, pole)
    assert cone.inverse(x, y)[1] == pytest.approx(pole, abs=3e-6)
    assert cone.scale(pole) == np.inf
    with pytest.raises(GaussError, match="beyond the image of a pole"):
        cone.inverse(x, y + np.sign(pole) * 0.001)


def test_the_poles_of_the_conformal_cone():
    cone = ConformalCone(BESSEL, 40.0)
    assert cone.apex_northing == pytest.approx(BESSEL.normal_radius(40) / np.tan(np.radians(40)))
    assert cone.forward(77, 90) == (0, cone.apex_northing)
    assert cone.inverse(0, cone.apex_northing)[1] == 90
    with pytest.raises(GaussError, match="at infinity"):
        cone.forward(0, -90)
