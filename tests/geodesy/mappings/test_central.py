import numpy as np
import pyproj
import pytest

from gauss_crs import CentralSphere, Ellipsoid, GaussError, GaussGeod, TangentSphere

BESSEL = Ellipsoid.named("bessel")
P = 52 + 42 / 60 + 2.53251 / 3600


@pytest.mark.parametrize("parallel", [P, -21.1, 0.0, 90.0])
def test_it_is_the_direction_from_where_the_normals_meet_the_axis(parallel):
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=bessel")
    sphere, lat = CentralSphere(BESSEL, parallel), np.linspace(-90, 90, 181)
    *off_axis, centre = cartesian.transform(0, parallel, -sphere.radius)
    assert off_axis == pytest.approx([0, 0], abs=1e-8)
    x, _, z = cartesian.transform(0 * lat, lat, 0 * lat)
    expected = np.degrees(np.arctan2(z - centre, x))
    assert sphere.forward(7, lat)[1] == pytest.approx(expected, abs=1e-13)
    assert sphere.inverse(7, expected)[1] == pytest.approx(lat, abs=1e-13)


def test_it_is_all_but_the_tangent_sphere():
    central, tangent = (
        kind(BESSEL, P).forward(0, P + 6)[1] for kind in (CentralSphere, TangentSphere)
    )
    assert round((tangent - central) * 3600, 6) == 0.000165


@pytest.mark.parametrize(
    ("parallel", "method", "metres", "seconds"),
    [
        (P, "quadrature", 1.2e-7, 0.0007),
        (P, "frischauf", 1.2e-7, 0.0007),
        (P, "gauss", 0.008, 0.0007),
        (-P, "quadrature", 1.2e-7, 0.0007),
    ],
)
def test_lines_of_100_km_against_pyproj(parallel, method, metres, seconds):
    random, peer = np.random.default_rng(3), pyproj.Geod(a=BESSEL.a, f=BESSEL.f)
    lat, azimuth = parallel + random.uniform(-6, 6, 4000), random.uniform(-180, 180, 4000)
    lon2, lat2, back = peer.fwd(0 * lat, lat, azimuth, 0 * lat + 1e5)
    inside = np.abs(lat2 - parallel) <= 6
    lat, azimuth, lon2, lat2, back = (v[inside] for v in (lat, azimuth, lon2, lat2, back))
    geod = GaussGeod(CentralSphere(BESSEL, parallel), method)
    *azimuths, length = geod.inv(0, lat, lon2, lat2)
    assert np.abs(length - 1e5).max() < metres
    assert np.abs((np.subtract(azimuths, (azimuth, back)) + 180) % 360 - 180).max() * 3600 < seconds
    miss = peer.inv(*geod.fwd(0, lat, azimuth, 1e5)[:2], lon2, lat2)[2]
    assert miss.max() < metres + 1e5 * np.radians(seconds / 3600)


def test_the_centre_must_lie_inside():
    with pytest.raises(GaussError, match="too flat"):
        CentralSphere(Ellipsoid(6e6, 0.5), 80)
