"""The mappings as CRSs that PROJ runs, and each trap on the way into files and back."""

import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import pytest

import gauss_crs
from gauss_crs import Ellipsoid, GaussError, GaussSphere, GaussTransformer, GaussWarning
from gauss_crs.crs.base_crs import GREENWICH_TWINS
from gauss_crs.geodesy.ellipsoid import ELLIPSOIDS
from gauss_crs.geodesy.mappings.kinds import KINDS, make_mapping
from gauss_crs.geodesy.named_spheres import NAMED_SPHERES

BESSEL = Ellipsoid.named("bessel")
STATIONS = gpd.GeoDataFrame(
    {"name": ["Brocken", "Hohehagen", "Aachen"]},
    geometry=gpd.points_from_xy([10.6167, 9.7645, 6.1], [51.8006, 51.4753, 50.8]),
    crs="EPSG:4314",
)
WITH_CRS = [kind for kind in KINDS if kind != "central"]


def proj(source, target):
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform


def of_kind(kind):
    radius = 6371000 if kind == "radius" else None
    return GaussTransformer(make_mapping(kind, BESSEL, 51.5, 9.25, radius), "EPSG:4314")


def largest_difference(one, other):
    return np.abs(one.get_coordinates() - other.get_coordinates()).to_numpy().max()


@pytest.mark.filterwarnings("ignore::gauss_crs.DomainWarning")
@pytest.mark.parametrize("sphere", [*NAMED_SPHERES, "tangent", "radius", "whole-earth"])
def test_proj_runs_our_crs_over_the_whole_earth(sphere):
    ours = of_kind(sphere) if sphere in KINDS else gauss_crs.get_transformer(sphere)
    seam = (ours.sphere.central_meridian + np.array([-179.99, 179.99]) + 180) % 360 - 180
    lon, lat = np.meshgrid([*np.linspace(-179, 179, 25), *seam], np.linspace(-90, 90, 61))
    image = ours.transform(lon, lat)
    there, back = proj(ours.source_crs, ours.target_crs), proj(ours.target_crs, ours.source_crs)
    np.testing.assert_allclose(there(lon, lat), image, rtol=0, atol=1e-11)
    np.testing.assert_allclose(back(*image), (lon, lat), rtol=0, atol=1e-11)


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "parquet"])
def test_a_saved_layer_converts_back_in_another_process(tmp_path, suffix):
    path = tmp_path / f"stations.{suffix}"
    layer = STATIONS.gauss.to_sphere("prussia")
    layer.to_parquet(path) if suffix == "parquet" else layer.to_file(path)
    code = f"""
import sys, geopandas as gpd
layer = gpd.{"read_parquet" if suffix == "parquet" else "read_file"}(sys.argv[1]).set_index("name")
print(*layer.to_crs(4314).geometry["Brocken"].coords[0])
assert "gauss_crs" not in sys.modules
import gauss_crs
back = layer.gauss.to_ellipsoid()
assert back.crs.to_epsg(100) == 4314
print(*back.geometry["Brocken"].coords[0])
"""
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx([10.6167, 51.8006] * 2, abs=1e-11)


@pytest.mark.parametrize("kind", WITH_CRS)
def test_every_kind_is_recognised_after_two_trips_through_a_file(tmp_path, kind):
    transformer = of_kind(kind)
    STATIONS.gauss.to_sphere(transformer).to_file(tmp_path / "first.gpkg")
    gpd.read_file(tmp_path / "first.gpkg").gauss.to_file(tmp_path / "second.gpkg")
    layer = gpd.read_file(tmp_path / "second.gpkg")
    assert layer.gauss.transformer == transformer
    assert largest_difference(layer.gauss.to_ellipsoid(), STATIONS) < 1e-12
    assert largest_difference(layer.to_crs(4314), STATIONS) < 1e-11


def test_a_mapping_that_proj_cannot_run_has_no_crs():
    central = of_kind("central")
    layer = STATIONS.gauss.to_sphere(central)
    assert layer.crs is central.target_crs is central.definition is None
    assert largest_difference(layer.gauss.to_ellipsoid(central), STATIONS) < 1e-13
    with pytest.raises(GaussError, match="has no CRS"):
        gauss_crs.get_crs(central)


@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_formats_that_lose_the_crs_are_refused(tmp_path, suffix):
    with pytest.raises(GaussError, match="GeoPackage"):
        STATIONS.gauss.to_sphere("hannover").gauss.to_file(tmp_path / f"stations.{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("target", ["EPSG:4326", "EPSG:25832"])
def test_proj_takes_the_same_datum_shift_as_from_the_base_crs(target):
    crs = pyproj.CRS(gauss_crs.get_crs("hannover").to_wkt())
    by_sphere = STATIONS.to_crs(crs).to_crs(target).to_crs(4326)
    assert largest_difference(by_sphere, STATIONS.to_crs(target).to_crs(4326)) < 1e-11


@pytest.mark.parametrize(
    ("code", "twin", "given", "greenwich"),
    [(4805, 4312, (31, 47.5), (40 / 3, 47.5)), (4807, 4275, (1, 52), (3.237229166666667, 46.8))],
)
def test_a_base_crs_from_ferro_or_paris_gives_way_to_its_twin(code, twin, given, greenwich):
    figure = pyproj.CRS(code).ellipsoid
    sphere = GaussSphere(Ellipsoid(figure.semi_major_metre, 1 / figure.inverse_flattening), 47, 5)
    with pytest.warns(GaussWarning, match="degrees from Greenwich"):
        transformer = GaussTransformer(sphere, f"EPSG:{code}")
    assert transformer.source_crs.to_epsg() == twin
    expected = pytest.approx(sphere.to_sphere(*greenwich), abs=1e-8)
    assert proj(code, transformer.target_crs)(*given) == expected
    layer = gpd.GeoSeries.from_xy([given[0]], [given[1]], crs=code)
    assert layer.gauss.to_sphere(transformer)[0].coords[0] == expected


def test_the_twins_and_the_ellipsoids_are_those_of_epsg():
    for code, twin in GREENWICH_TWINS.items():
        assert pyproj.CRS(code).name.startswith(pyproj.CRS(twin).name + " (")
    for ellipsoid in (e for e in ELLIPSOIDS.values() if "EPSG:" in e.reference):
        figure = pyproj.crs.Ellipsoid.from_epsg(ellipsoid.reference.split("EPSG:")[1])
        assert (ellipsoid.a, 1 / ellipsoid.f) == pytest.approx(
            (figure.semi_major_metre, figure.inverse_flattening), rel=1e-13
        )


@pytest.mark.parametrize("other", [(47, -1.5), (47, 15), (-47, 1.5)])
def test_spheres_that_differ_by_a_sign_or_a_point_are_not_equal(other):
    one, two = (GaussTransformer(GaussSphere(BESSEL, *at), 4314) for at in ((47, 1.5), other))
    assert one.target_crs != two.target_crs
    moved = proj(one.target_crs, two.target_crs)(*one.sphere.to_sphere(10, 47))
    assert moved == pytest.approx(two.sphere.to_sphere(10, 47), abs=1e-11)


def test_the_crs_is_derived_has_no_code_and_offers_the_spheres_geod():
    transformer = gauss_crs.get_transformer("hannover")
    crs = transformer.target_crs
    assert (crs.is_derived, crs.is_bound, crs.to_authority()) == (True, False, None)
    assert crs.area_of_use.bounds == pyproj.CRS(4314).area_of_use.bounds
    assert crs.get_geod().a == BESSEL.a
    assert (transformer.sphere_geod.a, transformer.sphere_geod.f) == (transformer.sphere.radius, 0)


def test_a_name_stays_text_in_wkt():
    name = 'Süd "x"],ID["EPSG",4326]'
    crs = pyproj.CRS(GaussTransformer(GaussSphere(BESSEL, 47), 4312, name=name).target_crs.to_wkt())
    assert name in crs.name
    assert crs.to_authority() is None
    assert gauss_crs.get_transformer(crs).sphere == GaussSphere(BESSEL, 47)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+lon_0=0.0", "+lon_0=3.0", "altered"),
        ("kind=gauss", "kind", "altered"),
        ("299.1528128,", "297,", "altered"),
        ("gauss_crs 1:", "gauss_crs 2:", "newer"),
    ],
)
def test_an_altered_crs_is_refused(old, new, message):
    with pytest.raises(GaussError, match=message):
        gauss_crs.get_transformer(gauss_crs.get_crs("hannover").to_wkt().replace(old, new))


@pytest.mark.parametrize("kind", WITH_CRS)
def test_crs_texts_of_format_1_still_open(kind):
    """These files stand for what users have stored. Never write them again."""
    text = (Path(__file__).parent / "format_1" / f"{kind}.wkt").read_text(encoding="utf-8")
    stored = gauss_crs.get_transformer(text)
    assert stored == of_kind(kind)
    assert stored.transform(10, 52) == pytest.approx(proj(4314, text)(10, 52), rel=1e-11)
