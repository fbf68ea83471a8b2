import math

import mpmath as mp
import numpy as np
import pytest

import gauss_crs
from gauss_crs import Ellipsoid, GaussError, GaussSphere, TangentSphere
from gauss_crs.classical import auxiliary_angles, series
from gauss_crs.tables.angles import parse_angle

BESSEL = Ellipsoid.named("bessel-gauss")
GAUSS = GaussSphere.from_sphere_latitude(BESSEL, 52 + 40 / 60)

EXACT = {
    "q_of_p": "359556.69448 3041.386527 -946.260563 -4135.396060 227.043427 966.191041",
    "p_of_q": "360443.852081 -3052.649784 1002.642507 4119.589287 -431.181623 -876.445202",
    "log_scale_of_p": "-0.0049612433 -0.0017329876 -0.0023937722 -0.0122193897",
    "log_scale_of_q": "-0.0049796164 -0.0016150308 -0.0023921943 -0.0123982294",
}


@pytest.mark.parametrize("name", EXACT)
def test_the_coefficients_for_the_example_of_gauss(name):
    terms = getattr(series(GAUSS, 6, units="gauss"), name).coef
    assert len(terms) == 7
    texts = EXACT[name].split()
    assert terms[: -len(texts)] == pytest.approx(0, abs=1e-14)
    for term, text in zip(terms[-len(texts) :], texts):
        assert round(term, len(text.partition(".")[2])) == float(text)


def test_the_coefficients_that_gauss_prints():
    ours = series(GAUSS, units="gauss")
    q_of_p = [0, 359556.69447, 3041.386524, -946.260563, -4135.396057, 227.04342]
    p_of_q = [0, 360443.852122, -3052.649780, 1002.642506, 4119.589282, -431.181623]
    # Ten-digit logarithms leave about 1e-10 of the first term.
    assert ours.q_of_p.coef == pytest.approx(q_of_p, abs=1.1e-5)
    assert ours.p_of_q.coef == pytest.approx(p_of_q, abs=4.2e-5)


def test_the_sixth_power_that_his_table_drops():
    assert round(-series(GAUSS, 6, units="gauss").p_of_q.coef[6] * 0.06**6, 6) == 4.1e-5


def test_high_orders_against_mpmath():
    sphere = GaussSphere(BESSEL, -33.0)
    with mp.workdps(60):
        e, start = mp.mpf(BESSEL.eccentricity), mp.radians(-33)

        def image(lat):
            isometric = mp.asinh(mp.tan(lat)) - e * mp.atanh(e * mp.sin(lat))
            return mp.atan(mp.sinh(sphere.alpha * isometric - mp.log(sphere.k)))

        expected = [float(term) for term in mp.taylor(image, start, 12)[1:]]
    assert series(sphere, 12, units="radians").q_of_p.coef[1:] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    "sphere",
    [
        GAUSS,
        GaussSphere(BESSEL, 0.0),
        TangentSphere(BESSEL, -40.0),
        gauss_crs.RadiusSphere(BESSEL, 20.0, radius=6.3e6),
        gauss_crs.WholeEarthSphere(BESSEL, 45.0),
    ],
)
def test_the_series_sum_to_the_mapping(sphere):
    sums, p = series(sphere, 16), np.linspace(-6, 6, 13)
    q = sphere.forward(0, sphere.normal_latitude + p)[1] - sphere.sphere_normal_latitude
    log_scale = np.log10(sphere.scale(sphere.normal_latitude + p))
    assert sums.q_of_p(p) == pytest.approx(q, abs=1e-13)
    assert sums.p_of_q(q) == pytest.approx(p, abs=1e-13)
    assert sums.log_scale_of_p(p) == pytest.approx(log_scale, abs=1e-15)
    assert sums.log_scale_of_q(q) == pytest.approx(log_scale, abs=1e-15)


def test_frischaufs_series_on_the_tangent_sphere():
    sphere, e2 = TangentSphere(BESSEL, 50.0), BESSEL.eccentricity_squared
    lat, sine = np.linspace(44, 56, 13), math.sin(math.radians(50))
    t = np.sin(np.radians(sphere.forward(0, lat)[1])) - sine
    log_scale = e2 * (1 + e2) * t**2 / 2 - 2 / 3 * e2**2 * sine * t**3 - 5 / 12 * e2**2 * t**4
    assert np.log(sphere.scale(lat)) == pytest.approx(log_scale, abs=e2**3 * t.min() ** 2)


def test_the_auxiliary_angles_of_gauss():
    printed = ("4 41 9.98262", "1 43 26.80402", "2 15 42.34083", "3 43 34.24669")
    assert auxiliary_angles(GAUSS) == pytest.approx(
        list(map(parse_angle, printed)), abs=3e-5 / 3600
    )


@pytest.mark.parametrize("parallel", [52.7, -21.1, 0.0, 90.0])
def test_the_auxiliary_angles_give_the_constants(parallel):
    sphere = GaussSphere(BESSEL, parallel)
    epsilon, zeta, eta, _ = np.radians(auxiliary_angles(sphere))
    P, Q = np.radians([parallel, sphere.sphere_normal_latitude])
    assert 1 / np.cos(zeta) == pytest.approx(sphere.alpha, abs=1e-15)
    assert np.sin(2 * zeta - epsilon) == pytest.approx(np.sin(epsilon) * np.cos(2 * Q), abs=1e-15)
    assert np.sin(eta) == pytest.approx(np.tan(zeta) * np.tan(Q), abs=1e-15)
    assert np.tan((P - Q) / 2) == pytest.approx(np.tan(zeta / 2) * np.tan(eta / 2), abs=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: series(GAUSS, 0), "from 1 to 30"),
        (lambda: series(GAUSS, 2.5), "whole number"),
        (lambda: series(GAUSS, units="gon"), "Unknown units"),
        (lambda: series(GaussSphere(BESSEL, -90)), "not a pole"),
        (lambda: series(gauss_crs.CentralSphere(BESSEL, 50)), "only for a conformal sphere"),
        (lambda: auxiliary_angles(TangentSphere(BESSEL, 50)), "only for Gauss's sphere"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(GaussError, match=message):
        call()
