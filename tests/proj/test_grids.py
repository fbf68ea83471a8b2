"""``get_grid`` against PROJ."""

import pickle
import warnings

import numpy as np
import pyproj
import pytest
from pyproj.database import query_crs_info

import gauss_crs
from gauss_crs import DomainWarning, GaussError, GaussWarning, get_grid
from gauss_crs.geodesy.fast import runner

METHODS = ("Oblique Stereographic", "Gauss Schreiber", "Hotine", "Krovak", "Laborde")
DOUBLE = [
    f"{info.auth_name}:{info.code}"
    for authority in ("EPSG", "IGNF")
    for info in query_crs_info(authority, "PROJECTED_CRS")
    if info.projection_method_name.startswith(METHODS)
    and "Modified" not in info.projection_method_name
]
USERS = [
    "+proj=sterea +lat_0=-35 +lon_0=179 +k=0.9999 +x_0=1000 +ellps=GRS80 +units=us-ft",
    "+proj=somerc +lat_0=47 +lon_0=27 +pm=ferro +ellps=bessel +axis=neu",
    "+proj=gstmerc +lat_0=10 +lon_0=-60 +k_0=0.999 +R=6371000 +axis=wsu",
    "+proj=omerc +lat_0=40 +lonc=10 +alpha=135 +ellps=GRS80",
    "+proj=omerc +lat_0=-40 +lonc=10 +alpha=200 +gamma=10 +no_uoff +ellps=GRS80",
    "+proj=omerc +lat_0=47 +lonc=10 +alpha=90 +gamma=90 +no_uoff +ellps=GRS80",
    "+proj=krovak +ellps=bessel +czech",
    "+proj=krovak +lat_0=49.5 +lon_0=24.8 +x_0=100 +y_0=5 +ellps=bessel +towgs84=589,76,480",
    "EPSG:7415",
    "ESRI:102067",
]
#: UTM, Gauss–Krüger, Lambert in feet and from Paris, westings, Mercator, and the poles.
OTHERS = [25832, 32756, 31467, 27700, 2263, 27572, 31281, 2048, 3994, 3031, 5041]


def places(grid, count=15):
    if grid.crs.area_of_use:
        west, south, east, north = grid.crs.area_of_use.bounds
    else:
        middle = grid.sphere.central_meridian, grid.sphere.normal_latitude
        west, south, east, north = *np.subtract(middle, 2), *np.add(middle, 2)
    east += 360 * (east < west)
    lon, lat = np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count))
    return (lon.ravel() + 180) % 360 - 180, lat.ravel()


def by_proj(grid):
    crs = grid.crs.source_crs if grid.crs.is_bound else grid.crs
    return pyproj.Transformer.from_crs(grid.source_crs, crs, always_xy=True).transform


def test_the_register_has_them_all():
    assert len(DOUBLE) >= 65


@pytest.mark.parametrize("crs", [*DOUBLE, *USERS, "prussia"])
@pytest.mark.filterwarnings("ignore::gauss_crs.DomainWarning:")
def test_double_projections_against_proj(crs):
    grid = get_grid(crs)
    lon, lat = places(grid)
    x, y = grid.transform(lon, lat)
    metres = np.hypot(*np.subtract((x, y), by_proj(grid)(lon, lat))) * grid._plane.axes.unit
    # PROJ sums a series for Laborde's grid, which the tests of geodesy hold against mpmath.
    assert metres.max() < (0.02 if crs in ("EPSG:8441", "EPSG:29701") else 2e-6)
    back = grid.transform(x, y, direction="INVERSE")
    assert np.abs((np.subtract(back, (lon, lat)) + 180) % 360 - 180).max() < 1e-12
    assert isinstance(grid.sphere, gauss_crs.GaussSphere)


@pytest.mark.parametrize("code", [*OTHERS, 28992, 2065])
@pytest.mark.parametrize("length", [2e3, 8e3, 50e3])
def test_reductions_against_projected_geodesics(code, length):
    grid = get_grid(code)
    project, geod, axes = by_proj(grid), grid.crs.get_geod(), grid._plane.axes
    lon, lat = places(grid, 5)
    lat = np.clip(lat, -89.5, 89.5)
    azimuth = np.linspace(0, 360, len(lon))

    def image(azimuth, distance):
        ends = geod.fwd(lon, lat, azimuth, np.full(len(lon), float(distance)))
        return axes.to_plane(*project(*ends[:2]))

    def tangent(azimuth, distance):
        points = [image(azimuth, distance + step) for step in (-2e3, -1e3, 1e3, 2e3)]
        return np.dot([1, -8, 8, -1], np.subtract(points, points[0])) / 12e3

    start, end = image(azimuth, 0), image(azimuth, length)
    point = grid.factors(*axes.from_plane(start))
    north = tangent(0 * azimuth, 0)
    assert np.abs(point.scale - np.abs(north)).max() < 1e-9
    assert np.abs(np.angle(north * np.exp(1j * np.radians(point.convergence)))).max() < 1e-9
    line = grid.reductions(*axes.from_plane(start), *axes.from_plane(end))
    assert np.abs(line.line_scale - np.abs(end - start) / length).max() < 1e-9
    for ours, distance in zip(line, (0, length), strict=False):
        theirs = np.angle((end - start) / tangent(azimuth, distance), deg=True)
        assert np.abs(ours - theirs).max() * 3600 < 1e-4
    assert (grid.sphere is None) == (code in OTHERS)


def test_the_convergence_has_the_sign_of_proj():
    grid = get_grid(25832)
    theirs = pyproj.Proj(25832).get_factors(11, 52).meridian_convergence
    assert grid.factors(*grid.transform(11, 52)).convergence == pytest.approx(theirs)


def test_factors_beside_a_cut_and_at_a_pole():
    mercator = get_grid(3395)
    scales = mercator.factors(*mercator.transform([0, 179.99, -179.99], [30] * 3)).scale
    assert scales == pytest.approx(scales[0], rel=1e-10)
    assert get_grid(5041).factors(2e6, 2e6).scale == pytest.approx(0.994, abs=1e-9)


def test_an_inverse_that_is_a_series_is_made_exact():
    grid = get_grid(27200)
    place = places(grid)
    back = grid.transform(*grid.transform(*place), direction="INVERSE")
    np.testing.assert_allclose(back, place, rtol=0, atol=1e-12)


def test_the_modified_krovak_grid_is_left_to_proj():
    grid, plain = get_grid(5516), get_grid(5514)
    scales = [each.factors(*each.transform(15, 50)).scale for each in (grid, plain)]
    assert grid.sphere is None
    assert scales[0] == pytest.approx(scales[1], abs=2e-6)


@pytest.mark.parametrize("code", [5513])
def test_compiled_code_agrees(code, monkeypatch):
    pytest.importorskip("numba")
    grid = get_grid(code)
    lon, lat = places(grid)
    lon[:2] = np.nan, lon[1] - 0.5
    expected = grid.transform(lon, lat)
    monkeypatch.setenv("GAUSS_CRS_FAST", "1")
    np.testing.assert_allclose(grid.transform(lon, lat), expected, rtol=0, atol=2e-9)
    back = grid.transform(*expected, direction="INVERSE")
    np.testing.assert_allclose(back, (lon, lat + 0 * lon), rtol=0, atol=1e-12)
    assert all(runner._compiled[kernel] for kernel, _ in grid._plane._zones)


@pytest.mark.parametrize(
    ("crs", "message"),
    [
        (3035, "LAEA Europe' is not conformal.*Lambert Azimuthal Equal Area"),
        (3857, "Pseudo-Mercator' is not conformal"),
        (3068, "Soldner Berlin' is not conformal.*Cassini"),
        ("+proj=aeqd +lat_0=50 +lon_0=10", "not conformal"),
        (4326, "'WGS 84' is no grid"),
        (2218, "PROJ cannot run"),
        ("hannover", "has no grid.*prussia"),
        ("netherland", "Did you mean 'netherlands'"),
        ("EPSG:1", "no CRS"),
        (None, "no CRS"),
    ],
)
def test_refusals(crs, message):
    with pytest.raises(GaussError, match=message):
        get_grid(crs)


def test_other_grids_do_not_fold_either():
    grid = get_grid(25832)
    with pytest.raises(GaussError, match="no place on Earth"):
        grid.transform(5e5, 5.7e6 + 4e7, direction="INVERSE")
    with pytest.raises(GaussError, match="cannot reach"):
        grid.transform(99, 0)
    assert grid.transform(99, 0, errcheck=False) == (np.inf, np.inf)
    with pytest.warns(DomainWarning, match="Far outside"):
        grid.transform(30, 50)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        grid.transform(15.04, 51.15)  # Germany uses this zone up to its eastern border.


def test_a_parameter_that_proj_ignores_is_told():
    with pytest.warns(GaussWarning, match="PROJ does not follow"):
        get_grid("+proj=krovak +lat_0=49.5 +lon_0=24 +ellps=krass")


@pytest.mark.parametrize("flavour", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2015"])
@pytest.mark.parametrize("name", ["netherlands", "switzerland", "czechia", "romania"])
def test_a_prj_file_gives_the_same_grid(name, flavour):
    named = get_grid(name)
    grid = get_grid(named.crs.to_wkt(flavour))
    place = places(named, 3)
    np.testing.assert_allclose(grid.transform(*place), named.transform(*place), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "name", ["prussia", "switzerland", "netherlands", "czechia", "romania", "reunion"]
)
def test_a_named_sphere_lies_beneath_its_grid(name):
    grid, transformer = get_grid(name), gauss_crs.get_transformer(name)
    assert grid.sphere == transformer.sphere
    assert gauss_crs.get_transformer(grid.crs) is gauss_crs.get_transformer(grid) is transformer
    assert pickle.loads(pickle.dumps(grid)) == grid


@pytest.mark.parametrize("crs", ["EPSG:2953", 2953, "2953", pyproj.CRS(2953)])
def test_a_grid_stands_for_its_sphere(crs):
    sphere = gauss_crs.GaussSphere("grs80", 46.5, -66.5)
    assert gauss_crs.get_transformer(crs) == gauss_crs.GaussTransformer(sphere, 4617)
    assert gauss_crs.GaussGeod(crs).sphere == sphere


@pytest.mark.parametrize("make", [gauss_crs.get_transformer, gauss_crs.GaussGeod])
def test_utm_stands_for_no_sphere(make):
    for given in ("EPSG:25832", get_grid(25832)):
        with pytest.raises(GaussError, match="sphere beneath it"):
            make(given)


def test_containers_come_back_as_they_went_in():
    grid = get_grid(28992)
    for kind in (list, tuple, np.array):
        assert type(grid.transform(kind([5.0]), kind([52.0]))[0]) is type(kind([5.0]))
    assert {type(value) for value in (*grid.transform(5, 52), *grid.factors(1e5, 4e5))} == {float}
