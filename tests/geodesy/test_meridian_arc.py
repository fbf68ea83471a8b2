import mpmath as mp
import numpy as np
import pytest

from gauss_crs import Ellipsoid
from gauss_crs.geodesy.meridian_arc import MeridianArc


@pytest.mark.parametrize("flattening", [0.0, 1 / 299.1528128, 0.3, 0.8])
@pytest.mark.parametrize("lat", [-90, -33.3, 0, 52.7, 89.9])
def test_against_the_integral(flattening, lat):
    a, e2 = 6.4e6, flattening * (2 - flattening)
    with mp.workdps(25):
        ends = mp.linspace(0, mp.radians(lat), 4)
        length = float(mp.quad(lambda x: a * (1 - e2) / (1 - e2 * mp.sin(x) ** 2) ** 1.5, ends))
    arc = MeridianArc(Ellipsoid(a, flattening))
    assert arc.length(lat) == pytest.approx(length, abs=5e-8)
    assert arc.latitude(length) == pytest.approx(lat, abs=1e-11)
    assert np.isnan(arc.latitude(arc.length(90) + 1e-6))
