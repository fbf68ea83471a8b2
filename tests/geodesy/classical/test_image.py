import numpy as np
import pyproj
import pytest

from gauss_crs import DomainWarning, Ellipsoid, GaussError, GaussGeod, GaussSphere, TangentSphere
from gauss_crs.classical import GeodesicImage, middle_latitude, straddling_reduction

BESSEL = Ellipsoid.named("bessel")
GAUSS = GaussSphere.from_sphere_latitude(BESSEL, 52 + 40 / 60)
TANGENT = TangentSphere(BESSEL, 52.0)
UNIT = pyproj.Geod(a=180 / np.pi, f=0)


def traced(sphere, ends, count=99):
    """Fractions and offsets of pyproj's geodesic, mapped point by point."""
    between = pyproj.Geod(a=BESSEL.a, f=BESSEL.f).npts(*ends, count)
    lon, lat = np.radians(sphere.forward(*np.array([ends[:2], *between, ends[2:]]).T))
    start, *points, end = np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    left = np.cross(start, end - start)
    left /= np.linalg.norm(left)
    ahead = np.cross(left, start)
    along = np.arctan2([*points, end] @ ahead, [*points, end] @ start)
    return along[:-1] / along[-1], sphere.radius * (points @ left)


def test_the_worked_example():
    with pytest.warns(DomainWarning, match="longer than 300 km"):
        image = GeodesicImage(GAUSS, 0, 56, 5, 57)
    assert (round(image.offset() * 1000, 1), image.side, image.inflections) == (-57.9, "right", ())


@pytest.mark.parametrize(
    ("sphere", "ends", "side"),
    [
        (GAUSS, (0, 56, 4, 57), "right"),
        (GAUSS, (4, 57, 0, 56), "left"),
        (GAUSS, (179, 51.8, 179.9, 53.6), "right"),
        (GaussSphere(BESSEL, -30.0), (0, -34, 2, -35), "left"),
        (TANGENT, (0, 51.5, 1, 52.6), "both"),
    ],
)
def test_the_offset_is_that_of_the_mapped_geodesic(sphere, ends, side):
    image, (fractions, offsets) = GeodesicImage(sphere, *ends), traced(sphere, ends)
    assert image.offset(fractions) == pytest.approx(offsets, abs=1e-7)
    assert image.offset([0, 1]).tolist() == [0, 0]
    assert image.side == side


@pytest.mark.parametrize(
    ("ends", "count"),
    [((0, 51.5, 1, 52.6), 1), ((0, 51.995, 3, 51.995), 2), ((0, 53, 2, 54), 0)],
)
def test_on_the_tangent_sphere_it_turns_at_the_normal_parallel(ends, count):
    inflections = GeodesicImage(TANGENT, *ends).inflections
    assert len(inflections) == count
    start = TANGENT.forward(*ends[:2])
    azimuth, _, arc = UNIT.inv(*start, *TANGENT.forward(*ends[2:]))
    for fraction in inflections:
        assert UNIT.fwd(*start, azimuth, arc * fraction)[1] == pytest.approx(52, abs=1e-10)


@pytest.mark.parametrize("ends", [(0, 52, 1, 53.4), (0, 52.7007, 0.01, 52.7008)])
def test_on_the_sphere_of_gauss_it_does_not(ends):
    assert GeodesicImage(GAUSS, *ends).inflections == ()


@pytest.mark.parametrize("ends", [(3, 51, 3, 53), (3, 51, 3, 51)])
def test_a_meridian_and_a_point_lie_on_neither_side(ends):
    image = GeodesicImage(TANGENT, *ends)
    assert (image.offset(0.3), image.side, image.inflections) == (0, "neither", ())


@pytest.mark.parametrize("azimuth", [20, 55, 130, -35, -160])
@pytest.mark.parametrize("arc", [0.5, 1.0])
def test_the_formula_for_a_straddling_line(azimuth, arc):
    north, east = arc / 2 * np.cos(np.radians(azimuth)), arc / 2 * np.sin(np.radians(azimuth))
    q, east = GAUSS.sphere_normal_latitude, east / np.cos(np.radians(52.67))
    ends = (*GAUSS.inverse(-east, q - north), *GAUSS.inverse(east, q + north))
    start, back, _ = UNIT.inv(-east, q - north, east, q + north)
    true_start, true_back, _ = pyproj.Geod(a=BESSEL.a, f=BESSEL.f).inv(*ends)
    reduction = straddling_reduction(GAUSS, azimuth, arc)
    # The formula is the first term; with h⁵ in place of h³ it would be 3,000 times too small.
    assert (start - true_start, true_back - back) == pytest.approx((reduction, reduction), rel=0.04)
    assert GaussGeod(GAUSS).reductions(*ends).azimuth1 == pytest.approx(reduction, rel=0.04)
    from_south = straddling_reduction(GAUSS, azimuth + 180, arc, azimuths_from="south")
    assert from_south == pytest.approx(reduction)


@pytest.mark.parametrize("ends", [(0, 52, 1, 52.5), (179.5, -40, -179.5, -40.6)])
def test_the_midpoint_formula(ends):
    exact = UNIT.npts(*ends, 1)[0][1]
    assert abs(exact - (ends[1] + ends[3]) / 2) > 1e-3
    assert middle_latitude(*ends) == pytest.approx(exact, abs=3e-8)


def test_errors_and_warnings():
    with pytest.raises(GaussError, match="from 0 to 1"):
        GeodesicImage(GAUSS, 0, 52, 1, 53).offset(50)
    with pytest.raises(GaussError, match="beyond ±90°"):
        GeodesicImage(GAUSS, 0, 52, 1, 95)
    with pytest.warns(DomainWarning, match="from the normal parallel"):
        GeodesicImage(GAUSS, 52, 9, 53, 10)
