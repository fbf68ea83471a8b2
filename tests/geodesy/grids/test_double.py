"""The five double projections against the textbook formulas, in 30 digits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import DomainWarning, GaussError
from gauss_crs.geodesy.grids.axes import Axes
from gauss_crs.geodesy.grids.base import GridArea
from gauss_crs.geodesy.grids.double import DoubleProjection
from gauss_crs.geodesy.grids.krovak import Krovak
from gauss_crs.geodesy.grids.laborde import Laborde
from gauss_crs.geodesy.grids.oblique_mercator import ObliqueMercator
from gauss_crs.geodesy.grids.stereographic import Stereographic
from gauss_crs.geodesy.grids.transverse_mercator import TransverseMercator
from gauss_crs.geodesy.mappings.conformal import GaussSphere

mp = pytest.importorskip("mpmath").mp.clone()
mp.dps = 30

#: Ellipsoid, P and λ₀, the projection, and the area.
CASES = {
    "stereographic": (("bessel", 52.15, 5.4), Stereographic(), (3.2, 50.7, 7.2, 53.7)),
    "transverse": (("bessel", 52.7, 13.3), TransverseMercator(), (5.8, 49.1, 22.9, 55.9)),
    "oblique": (("grs80", 4, 102.25), ObliqueMercator(-37, -36), (98, 1.1, 105.8, 7.8)),
    "krovak": (("bessel", 49.5, 24.8), Krovak(30.3, 78.5), (12, 47.7, 22.6, 51.1)),
    "laborde": (("international", -18.9, 46.4), Laborde(18.9), (43.2, -25.6, 50.6, -11.9)),
}
each_case = pytest.mark.parametrize("name", CASES)


def make(name, axes=Axes()):  # noqa: B008
    sphere, projection, bounds = CASES[name]
    low, high = np.reshape(bounds, (2, 2))
    area = GridArea((low + high) / 2, (high - low) / 2, (1.5, 1.0))
    return DoubleProjection(name, GaussSphere(*sphere), projection, 0.9995, 8e5 + 4e5j, axes, area)


GRIDS = {name: make(name) for name in CASES}


def turned(angle):
    return mp.mpc(*mp.cos_sin(angle))


class Exact:
    """Angles are radians, and a point of the plane is northing + i·easting."""

    def __init__(self, name):
        sphere = GRIDS[name].sphere
        self.name, self.a, self.f = name, mp.mpf(sphere.ellipsoid.a), mp.mpf(sphere.ellipsoid.f)
        self.e2 = e2 = self.f * (2 - self.f)
        p, self.meridian = mp.radians(sphere.normal_latitude), mp.radians(sphere.central_meridian)
        self.alpha = mp.sqrt(1 + e2 * mp.cos(p) ** 4 / (1 - e2))
        self.q = mp.asin(mp.sin(p) / self.alpha)
        self.constant = mp.atanh(mp.sin(self.q)) - self.alpha * self.psi(p)
        self.radius = 0.9995 * self.a * mp.sqrt(1 - e2) / (1 - e2 * mp.sin(p) ** 2)

    def psi(self, lat):
        e = mp.sqrt(self.e2)
        return mp.atanh(mp.sin(lat)) - e * mp.atanh(e * mp.sin(lat))

    def image(self, lon, lat):
        b = mp.asin(mp.tanh(self.alpha * self.psi(lat) + self.constant))
        east = self.alpha * (lon - self.meridian)
        b0 = mp.radians(90 - 30.3) if self.name == "krovak" else self.q
        u = mp.sin(b0) * mp.sin(b) + mp.cos(b0) * mp.cos(b) * mp.cos(east)
        x = mp.cos(b) * mp.sin(east)
        y = mp.cos(b0) * mp.sin(b) - mp.sin(b0) * mp.cos(b) * mp.cos(east)
        w = mp.mpc(mp.atan2(y, u), mp.atanh(x))
        if self.name == "stereographic":
            w = 2 * mp.mpc(y, x) / (1 + u)
        elif self.name == "oblique":
            cos, sin = mp.cos_sin(mp.radians(-37))
            w = mp.mpc(mp.atan2(x * sin + y * cos, u), mp.atanh(x * cos - y * sin))
            w *= turned(mp.radians(-36))
        elif self.name == "krovak":
            n = mp.sin(mp.radians(78.5))
            rho = mp.cot(mp.radians(78.5)) * mp.exp(-n * (mp.atanh(u) - mp.atanh(n)))
            w = -rho * turned(-n * mp.atan2(x, -y))
        elif self.name == "laborde":
            cos, sin = mp.cos_sin(2 * mp.radians(18.9))
            w += mp.mpc(1 - cos, sin) * w**3 / 12
        return self.radius * w + mp.mpc(8e5, 4e5)

    def north(self, lon, lat):
        """The image of one metre along the meridian."""
        meridian = self.a * (1 - self.e2) / (1 - self.e2 * mp.sin(lat) ** 2) ** 1.5
        return mp.diff(lambda at: self.image(lon, at), lat) / meridian

    def place(self, x, y):
        def miss(lon, lat):
            gap = (self.image(lon, lat) - mp.mpc(y, x)) / self.a
            return gap.real, gap.imag

        return tuple(mp.findroot(miss, tuple(np.radians(GRIDS[self.name].inverse(x, y)))))

    def geodesic(self, start, end):
        """Both forward azimuths and the length, by Bessel's integrals on the auxiliary sphere."""
        (c1, s1), (c2, s2) = (
            mp.cos_sin(mp.atan((1 - self.f) * mp.tan(lat))) for _, lat in (start, end)
        )
        omega = end[0] - start[0]
        for _ in range(8):
            cos, sin = mp.cos_sin(omega)
            first = mp.mpc(c1 * s2 - s1 * c2 * cos, c2 * sin)
            second = mp.mpc(c1 * s2 * cos - s1 * c2, c1 * sin)
            sin0, begin = c1 * mp.sin(mp.arg(first)), mp.atan2(s1, c1 * mp.cos(mp.arg(first)))
            arc = [begin, begin + mp.asin(abs(first))]
            k2 = self.e2 / (1 - self.e2) * (1 - sin0**2)

            def root(t, k2=k2):
                return (1 - self.f) * mp.sqrt(1 + k2 * mp.sin(t) ** 2)

            lag = mp.quadgl(lambda t, root=root: self.e2 / (1 + root(t)), arc)
            omega = end[0] - start[0] + sin0 * lag
        return mp.arg(first), mp.arg(second), self.a * mp.quadgl(root, arc)


def scattered(name, count):
    west, south, east, north = CASES[name][2]
    random = np.random.default_rng(1)
    return random.uniform(west, east, count), random.uniform(south, north, count)


@each_case
@pytest.mark.filterwarnings("ignore::gauss_crs.errors.DomainWarning")
def test_points_scale_and_convergence(name):
    grid, exact = GRIDS[name], Exact(name)
    lon, lat = scattered(name, 24)
    lon[:8] += 15  # Beyond the polynomials.
    x, y = grid.forward(lon, lat)
    factors = grid.factors(x, y)
    for i in range(len(lon)):
        place = mp.radians(lon[i]), mp.radians(lat[i])
        assert abs(exact.image(*place) - complex(y[i], x[i])) < 3e-8
        north = exact.north(*place)
        assert abs(factors.scale[i] - abs(north)) < 1e-14
        assert abs(factors.convergence[i] + mp.degrees(mp.arg(north))) * 3600 < 1e-8


@each_case
def test_reductions_from_a_millimetre_to_250_km(name):
    grid, exact = GRIDS[name], Exact(name)
    lengths = np.array([1e-3, 1, 100, 3e3, 9e3, 11.5e3, 13e3, 18e3, 20e3, 1e5, 2.5e5])
    x, y = grid.forward(*scattered(name, len(lengths)))
    steps = lengths * np.exp(2.4j * np.arange(len(lengths)))
    x2, y2 = x + steps.imag, y + steps.real
    ours = grid.reductions(x, y, x2, y2)
    for i in range(len(lengths)):
        ends = exact.place(x[i], y[i]), exact.place(x2[i], y2[i])
        *azimuths, length = exact.geodesic(*ends)
        chord = mp.mpc(y2[i], x2[i]) - mp.mpc(y[i], x[i])
        assert abs(ours.line_scale[i] - abs(chord) / length) < 1e-12
        for found, end, azimuth in zip(ours, ends, azimuths):
            turn = mp.arg(chord / (exact.north(*end) * turned(azimuth)))
            assert abs(found[i] - mp.degrees(turn)) * 3600 < 1e-6


@each_case
@given(st.floats(-180, 180), st.floats(-89.9, 89.9))
def test_any_place_on_earth_comes_back_or_is_refused(name, lon, lat):
    grid = GRIDS[name]
    x, y = grid.convert(lon, lat, inverse=False, strict=False, quiet=True)
    if np.isfinite(x):
        east, north = np.subtract(grid.convert(x, y, inverse=True, quiet=True), (lon, lat))
        assert np.hypot(((east + 180) % 360 - 180) * np.cos(np.radians(lat)), north) < 1e-9


@each_case
@given(st.floats(-1e8, 1e8), st.floats(-1e8, 1e8))
def test_no_point_of_the_plane_folds_back(name, x, y):
    grid = GRIDS[name]
    lon, lat = grid.convert(x, y, inverse=True, strict=False, quiet=True)
    if np.isfinite(lon):
        again = grid.convert(lon, lat, inverse=False, quiet=True)
        assert np.hypot(again[0] - x, again[1] - y) < 1


@pytest.mark.parametrize(
    ("name", "point", "inverse"),
    [
        ("stereographic", (-174.6, -52.15), False),
        ("laborde", (-133.6, 20), False),
        ("transverse", (4e5, 8e5 + 4.01e7), True),
        ("krovak", (4e5, 8e5 + 1e6), True),
    ],
)
def test_unreachable_points_are_named(name, point, inverse):
    grid = GRIDS[name]
    good = (5e5, 1e5 if name == "krovak" else 8e5) if inverse else CASES[name][2][:2]
    with pytest.raises(GaussError, match="at position 1"):
        grid.convert(*zip(good, point), inverse=inverse)


def test_far_points_get_one_warning():
    grid = GRIDS["stereographic"]
    with pytest.warns(DomainWarning, match="2 points, the first at longitude 52°") as caught:
        x, y = grid.forward([5, 52, 53, 7.9], [52, 5, 5, 52])
    assert len(caught) == 1
    with pytest.warns(DomainWarning, match="2 points"):
        grid.inverse(x, y)


def test_missing_values_pass_and_shapes_broadcast():
    grid = GRIDS["stereographic"]
    x, y = grid.forward([[5.0], [np.nan]], [52.0, 53.0])
    for values in (x, y, *grid.factors(x, y, 100), *grid.reductions(x, y, 4e5, 8e5, [0, 100])):
        assert np.isnan(values).tolist() == [[False, False], [True, True]]
    assert all(len(values) == 0 for values in grid.reductions([], [], [], []))


def test_a_line_without_length_has_the_scale_of_its_point():
    grid = GRIDS["stereographic"]
    line = grid.reductions(5e5, 9e5, 5e5, 9e5)
    assert line[:3] == pytest.approx((0, 0, grid.factors(5e5, 9e5).scale), abs=1e-15)


def test_the_elevation_factor_takes_the_radius_along_the_line():
    grid = GRIDS["stereographic"]
    ellipsoid = grid.ellipsoid
    for (east, north), radius in (
        ((1, 0), ellipsoid.normal_radius),
        ((0, 1), ellipsoid.meridian_radius),
    ):
        line = grid.reductions(4e5 - east, 8e5 - north, 4e5 + east, 8e5 + north, 2000)
        assert line.line_scale / line.combined_factor - 1 == pytest.approx(2000 / radius(52.15))
    point = grid.factors(4e5, 8e5, 2000)
    assert 0.9995 / point.combined_factor - 1 == pytest.approx(2000 / grid.sphere.radius)
    with pytest.raises(GaussError, match="height 5800000 is not on Earth"):
        grid.factors(4e5, 8e5, 5.8e6)
    with pytest.raises(GaussError, match="height is None"):
        grid.factors(4e5, 8e5, None)


@pytest.mark.parametrize(
    ("x_axis", "y_axis"), [("south", "west"), ("west", "south"), ("west", "north")]
)
def test_axes_and_units_change_no_factor(x_axis, y_axis):
    plain, other = GRIDS["krovak"], make("krovak", Axes(x_axis, y_axis, 0.3048))
    ends = [(14.0, 50.0), (15.0, 49.0)]
    ours, theirs = ([*grid.forward(*ends[0]), *grid.forward(*ends[1])] for grid in (other, plain))
    parts = {"west": -theirs[0], "north": theirs[1], "south": -theirs[1]}
    assert ours[:2] == pytest.approx([parts[x_axis] / 0.3048, parts[y_axis] / 0.3048], abs=1e-6)
    assert other.reductions(*ours, 500) == pytest.approx(plain.reductions(*theirs, 500), abs=1e-11)
