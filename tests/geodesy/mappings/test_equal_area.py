import mpmath as mp
import numpy as np
import pyproj
import pytest

from gauss_crs import Ellipsoid, EqualAreaSphere, GaussError, GaussGeod, GaussSphere

BESSEL = Ellipsoid.named("bessel")
GAUSS = GaussSphere.from_sphere_latitude(BESSEL, 52 + 40 / 60)
P = GAUSS.normal_latitude
SPHERE = EqualAreaSphere(BESSEL, P)


def test_it_has_the_constants_of_1843():
    assert (SPHERE.alpha, SPHERE.radius) == (GAUSS.alpha, GAUSS.radius)
    assert SPHERE.forward(0, P)[1] == pytest.approx(52 + 40 / 60, abs=1e-13)
    assert SPHERE.sphere_normal_latitude == pytest.approx(52 + 40 / 60, abs=1e-13)


@pytest.mark.parametrize("lat", [-80, -30, 0, 46.7, 52, 58.7, 80])
def test_against_the_integral_of_the_area(lat):
    with mp.workdps(30):
        e2 = mp.mpf(BESSEL.f) * (2 - mp.mpf(BESSEL.f))
        area = mp.quad(
            lambda x: BESSEL.a**2 * (1 - e2) * mp.cos(x) / (1 - e2 * mp.sin(x) ** 2) ** 2,
            [mp.radians(P), mp.radians(lat)],
        )
        sine = (mp.sin(mp.radians(P)) + area / mp.mpf(GAUSS.radius) ** 2) / GAUSS.alpha
        expected = float(mp.degrees(mp.asin(sine)))
    assert SPHERE.forward(0, lat)[1] == pytest.approx(expected, abs=3e-13)
    assert SPHERE.inverse(0, expected)[1] == pytest.approx(lat, abs=3e-13)


@pytest.mark.parametrize(("parallel", "south"), [(P, 48.0), (P, 5.0), (-35.0, -40.0), (0.0, -4.0)])
def test_a_polygon_keeps_its_area(parallel, south):
    sphere, geod = EqualAreaSphere(BESSEL, parallel), pyproj.Geod(a=BESSEL.a, f=BESSEL.f)
    corners = [(3.0, south), (15.0, south + 2), (11.0, south + 9), (8.0, south + 4), (3.0, south)]
    # The image of a geodesic is no great circle, so the edges get a point every few 100 m.
    ring = []
    for start, end in zip(corners, corners[1:]):
        ring += [start, *geod.npts(*start, *end, 3000)]
    lon, lat = np.array(ring).T
    image = pyproj.Geod(a=sphere.radius, f=0).polygon_area_perimeter(*sphere.forward(lon, lat))[0]
    area = geod.polygon_area_perimeter(*zip(*corners))[0]
    assert image == pytest.approx(area, rel=1e-9)


@pytest.mark.parametrize(("p", "difference", "seconds"), [(6, -2233, 1.134), (-6, -1315, 0.944)])
def test_the_figures_that_frischauf_shortened(p, difference, seconds):
    ellipse = SPHERE.indicatrix(P + p)
    assert round((ellipse.parallel_scale - GAUSS.scale(P + p)) * 1e10) == difference
    assert round(ellipse.angular_distortion * 3600, 3) == seconds


@pytest.mark.parametrize("parallel", [P, -21.1, 0.0, 80.0, -80.0])
def test_proj_runs_the_pipeline_both_ways(parallel):
    sphere = EqualAreaSphere(BESSEL, parallel, 13.0)
    proj = pyproj.Transformer.from_pipeline(sphere._pipeline())
    lon, lat = np.meshgrid([-166.99, -100.0, 13.0, 179.0, -167.01], np.linspace(-80, 80, 33))
    image = sphere.forward(lon, lat)
    assert np.abs(np.subtract(proj.transform(lon, lat), image)).max() < 1e-11
    assert (
        np.abs(np.subtract(proj.transform(*image, direction="INVERSE"), (lon, lat))).max() < 1e-11
    )


def test_no_pipeline_where_the_zone_holds_a_pole():
    assert EqualAreaSphere(BESSEL, -85)._pipeline() is None


def test_a_point_out_of_reach_gets_an_error_and_not_the_pole():
    with pytest.raises(GaussError, match=r"89\.9 at position 1 cannot be mapped.*beyond a pole"):
        SPHERE.forward(0, [50, 89.9])
    with pytest.raises(GaussError, match=r"no original on the ellipsoid.*beyond a pole"):
        SPHERE.inverse(0, -85)
    proj = pyproj.Transformer.from_pipeline(SPHERE._pipeline())
    assert np.isinf(proj.transform(0, 89.9)[1])
    assert np.isnan(SPHERE.scale(89.9))


def test_poles_that_are_reached():
    # The south pole becomes a parallel, beside which a rounding error is worth 10 cm.
    assert SPHERE.inverse(*SPHERE.forward(0, -90))[1] == pytest.approx(-90, abs=3e-6)
    assert SPHERE.scale(-90) == np.inf
    polar = EqualAreaSphere(BESSEL, 90)
    assert (polar.forward(0, 90)[1], polar.scale(90)) == (90, pytest.approx(1))
    assert EqualAreaSphere(Ellipsoid(6e6, 0), 30).forward(5, 60) == pytest.approx(
        (5, 60), abs=1e-13
    )


def test_lines_are_refused():
    with pytest.raises(GaussError, match="lines cannot be reduced"):
        GaussGeod(SPHERE)
