"""The conformal spheres against Gauss's print, national documents and 40-digit arithmetic."""

import csv
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import (
    Ellipsoid,
    GaussError,
    GaussSphere,
    RadiusSphere,
    TangentSphere,
    WholeEarthSphere,
)
from gauss_crs.geodesy.named_spheres import MAPPINGS, NAMED_SPHERES
from gauss_crs.tables.angles import parse_angle

BESSEL = Ellipsoid.named("bessel")
HANNOVER = MAPPINGS["hannover"]
#: Bessel's ellipsoid as Gauss gives it in art. 5, in toises.
OF_GAUSS = Ellipsoid(10**6.5148235337, 1 - math.cos(math.radians(parse_angle("4 41 9.98262"))))

SPHERES = [
    *(named.sphere for named in NAMED_SPHERES.values()),
    *(GaussSphere(BESSEL, latitude, -170) for latitude in (0, 1e-9, -45, 80, 89.99, 90, -90)),
    GaussSphere(Ellipsoid(6371000, 0), 40),
    GaussSphere(Ellipsoid(60268000, 0.098), 30),
    TangentSphere(BESSEL, 52, 13),
    RadiusSphere(BESSEL, 52, radius=6371000),
    RadiusSphere(BESSEL, 0, radius=6400000),
    WholeEarthSphere(BESSEL, central_meridian=180),
]


def arc_between(lon1, lat1, lon2, lat2):
    """Degrees of arc between points that lie very close."""
    east = np.subtract(lon1, lon2)
    east = east - 360 * np.rint(east / 360)
    return np.hypot(east * np.cos(np.radians(lat1)), np.subtract(lat1, lat2))


def exact_mapping(sphere):
    """The papers' formulas as they stand, with enough digits to need no rearranging."""
    a, f = mp.mpf(sphere.ellipsoid.a), mp.mpf(sphere.ellipsoid.f)
    e = mp.sqrt(f * (2 - f))
    # The constants are limits at the equator and the poles.
    P = mp.radians(sphere.normal_latitude or mp.mpf("1e-25")) * (1 - mp.mpf("1e-22"))

    def psi(phi):
        return mp.asinh(mp.tan(phi)) - e * mp.atanh(e * mp.sin(phi))

    def normal(phi):
        return a / mp.sqrt(1 - (e * mp.sin(phi)) ** 2)

    if sphere.kind == "gauss":
        alpha = mp.sqrt(1 + e**2 * mp.cos(P) ** 4 / (1 - e**2))
        Q, radius = mp.asin(mp.sin(P) / alpha), normal(P) ** 2 * (1 - f) / a
    else:
        radius = normal(P) if sphere.kind == "tangent" else mp.mpf(sphere.radius)
        Q = mp.atan(radius / normal(P) * mp.tan(P))
        alpha = mp.sin(P) / mp.sin(Q)
    log_k = alpha * psi(P) - mp.asinh(mp.tan(Q))
    if sphere.kind == "whole-earth":
        alpha, log_k = 1, 0

    def image(lon, lat):
        east = mp.mpf(lon) - sphere.central_meridian
        east -= 360 * mp.nint(east / 360)
        if abs(lat) == 90:
            return float(alpha * east), lat, math.nan
        phi = mp.radians(lat)
        b = mp.atan(mp.sinh(alpha * psi(phi) - log_k))
        scale = alpha * radius * mp.cos(b) / (normal(phi) * mp.cos(phi))
        return float(alpha * east), float(mp.degrees(b)), float(scale)

    return image


@pytest.mark.parametrize("sphere", SPHERES, ids=lambda s: f"{s.kind}-{s.normal_latitude:.4g}")
def test_whole_earth_against_mpmath(sphere):
    random = np.random.default_rng(1843)
    near = np.clip(sphere.normal_latitude + np.linspace(-8, 8, 33), -90, 90)
    lat = np.concatenate([random.uniform(-90, 90, 40), near, [90, -90, 0, 89.9999999, -89.999]])
    lon = np.append(random.uniform(-180, 180, len(lat) - 4), [180, -180, 179.9999, -179.9999])
    random.shuffle(lon)
    with mp.workdps(80):
        image = exact_mapping(sphere)
        x, y, scale = np.array([image(*point) for point in zip(lon.tolist(), lat.tolist())]).T
    assert arc_between(*sphere.to_sphere(lon, lat), x, y).max() < 1e-13
    assert arc_between(*sphere.to_ellipsoid(x, y), lon, lat).max() < 1e-13
    assert arc_between(*sphere.to_ellipsoid(*sphere.to_sphere(lon, lat)), lon, lat).max() < 1e-13
    usual = np.abs(lat) < 89.9
    np.testing.assert_allclose(sphere.scale(lat[usual]), scale[usual], rtol=4e-15)


@given(st.floats(0, 0.3), st.floats(-90, 90), st.floats(-180, 180), st.data())
def test_round_trip_on_any_sphere(flattening, parallel, meridian, data):
    sphere = GaussSphere(Ellipsoid(6e6, flattening), parallel, meridian)
    lon, lat = data.draw(st.floats(-180, 180)), data.draw(st.floats(-90, 90))
    assert arc_between(*sphere.to_ellipsoid(*sphere.to_sphere(lon, lat)), lon, lat) < 1e-13


@given(st.floats(0, 0.9), st.floats(-90, 90))
def test_sphere_from_either_normal_latitude(flattening, latitude):
    sphere = GaussSphere.from_sphere_latitude(Ellipsoid(6e6, flattening), latitude)
    assert sphere.sphere_normal_latitude == pytest.approx(latitude, abs=1e-12)
    assert sphere.scale(sphere.normal_latitude * (1 - 1e-12)) == pytest.approx(1, abs=1e-11)


def test_constants_of_gauss():
    sphere = GaussSphere.from_sphere_latitude(OF_GAUSS, 52 + 40 / 60)
    assert sphere.normal_latitude * 3600 == pytest.approx(189722.53251, abs=3e-5)
    logarithms = np.log10([sphere.alpha, 1 / sphere.k, sphere.radius])
    np.testing.assert_allclose(logarithms, [0.0001966553, 0.0016708804, 6.5152074703], atol=3e-10)


def test_table_of_gauss(sample_data):
    sphere = GaussSphere.from_sphere_latitude(OF_GAUSS, 52 + 40 / 60)
    with open(sample_data / "gauss_1843_table.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    b = np.array([parse_angle(row["sphere_latitude"]) for row in rows])
    lat = sphere.to_ellipsoid(0, b)[1]
    step = 0.001
    south, north = (np.log(sphere.scale(sphere.to_ellipsoid(0, b + d)[1])) for d in (-step, step))
    k = -np.degrees((north - south) / math.radians(2 * step)) * 3600 / 2
    misfit = {
        "latitude": np.abs(lat - [parse_angle(r["ellipsoid_latitude"]) for r in rows]) * 3600
        > 5e-5,
        "log_m": np.abs(np.log10(sphere.scale(lat)) * 1e10 - [float(r["log_m"]) for r in rows])
        > 1.5,
        "k": np.abs(k - [float(row["k"]) for row in rows]) > 0.002,
    }
    found = {(row, cell) for cell, wrong in misfit.items() for row in np.flatnonzero(wrong)}
    assert len(rows) == 721
    assert found == {(n, row["misread"]) for n, row in enumerate(rows) if row["misread"]}


@pytest.mark.parametrize(
    ("name", "alpha", "inverse_k", "radius", "digits"),
    [
        ("hannover", 1.0004529181182574, 10**0.001670880675803, 6383037.564, 1e-11),
        ("prussia", 1.0004529181182574, 10**0.001670880675803, 6383037.564, 1e-11),
        ("switzerland", 1.00072913843038, math.exp(0.0030667323772751), 6378815.90365, 1e-11),
        ("netherlands", 1.00047585668, math.exp(0.003773953832), 6382644.571, 1e-11),
        ("czechia", 1.000597498372, 1.003419164, 6380703.6105, 5e-10),
        ("hungary", 1.000719704936, 1.003110007693, 6379743.001, 2e-11),
    ],
)
def test_published_constants(name, alpha, inverse_k, radius, digits):
    """The authors rounded e² differently, which shows in the eleventh decimal."""
    sphere = MAPPINGS[name]
    assert sphere.alpha == pytest.approx(alpha, abs=1e-11)
    assert 1 / sphere.k == pytest.approx(inverse_k, abs=digits)
    assert sphere.radius == pytest.approx(radius, abs=5e-4)


def test_poles_equator_and_antimeridian():
    assert HANNOVER.to_sphere(0, 90) == (0, 90)
    assert HANNOVER.to_ellipsoid(0, -90) == (0, -90)
    assert HANNOVER.scale(90) == 0
    assert GaussSphere(BESSEL, 90).scale(90) == pytest.approx(1, abs=1e-15)
    assert GaussSphere(BESSEL, 0).to_sphere(0, 0) == (0, 0)
    assert math.copysign(1, HANNOVER.to_sphere(-0.0, 52)[0]) == -1
    for lon in (180, -180, 179.95):
        image = HANNOVER.to_sphere(lon, 52)
        assert abs(image[0]) > 180
        assert HANNOVER.to_ellipsoid(*image)[0] == pytest.approx(lon, abs=1e-13)


def test_scalars_give_floats_and_arrays_broadcast():
    for lat in (52, 10.0, np.float32(52), np.array(52.0)):
        assert [type(value) for value in HANNOVER.to_sphere(10, lat)] == [float, float]
    assert [v.shape for v in HANNOVER.to_sphere([[1], [2]], [50, 51, 0])] == [(2, 3), (2, 3)]
    assert HANNOVER.to_sphere([], [])[0].shape == (0,)


def test_a_point_does_not_depend_on_its_neighbours():
    alone = HANNOVER.to_sphere(10.0, 52.0)
    among = HANNOVER.to_sphere([170, 10, np.nan], [-80, 52, 3])
    assert arc_between(among[0][1], among[1][1], *alone) < 1e-14


def test_nan_passes_and_spoils_the_whole_point():
    for convert in (HANNOVER.to_sphere, HANNOVER.to_ellipsoid):
        assert np.isnan(convert([np.nan, 10], [52, np.nan])).all()
        assert np.isnan(convert(math.nan, 52.0)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HANNOVER.to_sphere([1, 2], [52, 91]), "Latitude 91 at position 1"),
        (lambda: HANNOVER.to_sphere(np.nan, 91), "Latitude 91"),
        (lambda: HANNOVER.to_ellipsoid(3.5e6, 5.7e6), "not metres"),
        (lambda: HANNOVER.scale(-95), "Latitude -95"),
        (lambda: HANNOVER.to_sphere(np.inf, 52), "not finite"),
        (lambda: HANNOVER.to_sphere([1, 2], [1, 2, 3]), "shapes"),
        (lambda: HANNOVER.to_sphere("east", 52), "Expected numbers"),
        (lambda: GaussSphere.from_latitude(BESSEL, 91), "normal parallel 91"),
        (lambda: GaussSphere.from_sphere_latitude(BESSEL, np.nan), "finite number"),
        (lambda: RadiusSphere(BESSEL, 50), "needs its radius"),
        (lambda: RadiusSphere(BESSEL, 50, radius=6371), "in metres"),
        (lambda: Ellipsoid(6378137, 298.257), "f=1/298.257"),
        (lambda: Ellipsoid(6378137, -0.01), "flattening"),
        (lambda: Ellipsoid(0, 0), "positive"),
        (lambda: Ellipsoid.named("besel"), "Did you mean 'bessel'"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(GaussError, match=message):
        call()


def test_spheres_pickle_as_their_recipe():
    for sphere in SPHERES:
        copy = pickle.loads(pickle.dumps(sphere))
        assert (copy, hash(copy), copy.k) == (sphere, hash(sphere), sphere.k)
    assert GaussSphere(BESSEL, 52) != TangentSphere(BESSEL, 52)
