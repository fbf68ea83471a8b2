"""What every kind of mapping must do."""

import pickle

import numpy as np
import pyproj
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gauss_crs import Ellipsoid, GaussError
from gauss_crs.geodesy.mappings.kinds import KINDS, make_mapping

BESSEL = Ellipsoid.named("bessel")
GEOD = pyproj.Geod(a=BESSEL.a, f=BESSEL.f)
every_kind = pytest.mark.parametrize("kind", KINDS)


def mapping_for(kind, parallel=52.7, ellipsoid=BESSEL):
    return make_mapping(kind, ellipsoid, parallel, 13.0, 6.371e6 if kind == "radius" else None)


def measured(mapping, lat, azimuth, half=200.0):
    """The scale and the image's azimuth, from a short geodesic through a point."""
    ends = [mapping.forward(*GEOD.fwd(13.0, lat, azimuth, step)[:2]) for step in (-half, half)]
    (x1, y1), (x2, y2) = ends
    if not hasattr(mapping, "radius"):
        return np.hypot(x2 - x1, y2 - y1) / (2 * half), np.degrees(np.arctan2(x2 - x1, y2 - y1))
    start, back, length = pyproj.Geod(a=mapping.radius, f=0).inv(x1, y1, x2, y2)
    return length / (2 * half), start + ((back - start) % 360 - 180) / 2


@every_kind
@pytest.mark.parametrize("parallel", [52.7, -21.1])
@pytest.mark.parametrize("offset", [-40, -6, 0, 6, 25])
def test_the_indicatrix_is_the_derivative_of_the_mapping(kind, parallel, offset):
    mapping, lat = mapping_for(kind, parallel), parallel + offset
    ellipse, azimuths = mapping.indicatrix(lat), np.arange(0.0, 91.0)
    scales, images = np.array([measured(mapping, lat, azimuth) for azimuth in azimuths]).T
    assert ellipse.meridian_scale == pytest.approx(scales[0], rel=1e-8)
    assert ellipse.parallel_scale == pytest.approx(scales[90], rel=1e-8)
    assert ellipse.area_scale == pytest.approx(scales[0] * scales[90], rel=1e-8)
    assert ellipse.scale(azimuths) == pytest.approx(scales, rel=1e-8)
    assert ellipse.image_azimuth(azimuths) == pytest.approx(images, abs=1e-6)
    largest = 2 * np.abs(images - azimuths).max()
    assert ellipse.angular_distortion == pytest.approx(largest, rel=2e-4, abs=2e-6)


@every_kind
@given(
    flattening=st.sampled_from([0.0, 1 / 298.257, 0.1, 0.25]),
    parallel=st.floats(-90, 90),
    lon=st.floats(-166, 179),
    offset=st.floats(-20, 20),
)
def test_round_trip_on_any_ellipsoid(kind, flattening, parallel, lon, offset):
    assume(abs(parallel) > 1e-9 and abs(parallel + offset) < 70)
    mapping = mapping_for(kind, parallel, Ellipsoid(6378137.0, flattening))
    back = mapping.inverse(*mapping.forward(lon, parallel + offset))
    assert back == pytest.approx((lon, parallel + offset), abs=2e-12)


@every_kind
def test_nan_passes_and_arrays_broadcast(kind):
    mapping = mapping_for(kind)
    x, y = mapping.forward([[10.0], [np.nan]], [50.0, np.nan, 20.0])
    missing = [[False, True, False], [True] * 3]
    for values in (x, y, *mapping.inverse(x, y)):
        assert np.isnan(values).tolist() == missing
    ellipse = mapping.indicatrix(np.nan)
    assert np.isnan([ellipse.meridian_scale, ellipse.parallel_scale]).all()
    assert {type(value) for value in (*mapping.forward(10, 20), mapping.scale(20))} == {float}
    assert mapping.inverse([], [])[0].shape == (0,)


@every_kind
def test_it_pickles(kind):
    mapping = mapping_for(kind)
    copy = pickle.loads(pickle.dumps(mapping))
    assert copy == mapping
    assert copy.forward(10, 50) == mapping.forward(10, 50)


def test_errors_name_the_cause():
    with pytest.raises(GaussError, match="Did you mean 'equal-area'"):
        make_mapping("equalarea", BESSEL, 50)
    with pytest.raises(GaussError, match="'central' takes no radius"):
        make_mapping("central", BESSEL, 50, radius=6e6)
