"""A layer's place on Earth survives the sphere, or the loss is told in metres."""

import pickle
import random
import re
import warnings

import geopandas as gpd
import pyproj
import pytest
from pyproj.crs import CompoundCRS
from pyproj.database import query_crs_info

import gauss_crs
from gauss_crs import ConformalCone, DatumShiftWarning, GaussSphere, GaussTransformer

SHIFT = "+towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
GRID = f"+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel {SHIFT}"
KROVAK = re.sub(
    r"(SPHEROID.*?\]\],)", r"\1TOWGS84[589,76,480,0,0,0,0],", pyproj.CRS(5514).to_wkt("WKT1_GDAL")
)
BOUND = {
    "alone": GRID,
    "in a compound CRS": CompoundCRS("with heights", [pyproj.CRS(GRID), pyproj.CRS(5783)]),
    "with a geoid": f"{GRID} +geoidgrids=@egm96_15.gtx +vunits=m",
    "from Ferro": GRID.replace("+lon_0=9", "+lon_0=28 +pm=ferro"),
}


def layer_at(crs, lon, lat):
    return gpd.GeoSeries.from_xy([lon], [lat], crs=4326).to_crs(crs)


def apart(one, other):
    a, b = one.to_crs(4326).iloc[0], other.to_crs(4326).iloc[0]
    return pyproj.Geod(ellps="WGS84").inv(a.x, a.y, b.x, b.y)[2]


def drift_and_claim(layer, sphere=None):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        result = layer.gauss.to_sphere(sphere)
    text = " ".join(str(w.message) for w in told if w.category is DatumShiftWarning)
    claims = re.findall(r"up to ([\d.,]+) m", text)
    return apart(layer, result), float(claims[0].replace(",", "")) if claims else 0.0


def sample_of_all_crs():
    kinds = ["GEOGRAPHIC_2D_CRS", "GEOGRAPHIC_3D_CRS", "PROJECTED_CRS", "COMPOUND_CRS"]
    for authority, count in (("EPSG", 14), ("IGNF", 10)):
        known = sorted(query_crs_info(authority, kinds), key=lambda info: info.code)
        for info in random.Random(1843).sample(known, count):
            west, south, east, north = info.area_of_use.bounds
            lon = ((west + east + 360 * (east < west)) / 2 + 180) % 360 - 180
            yield f"{authority}:{info.code}", lon, (south + north) / 2


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:9000", 10, 50),
        ("EPSG:4805", 20.46, 44.8),
        ("EPSG:22032", 10.1, -11.6),
        *sample_of_all_crs(),
    ],
)
def test_the_place_is_kept_or_the_drift_is_told(crs, lon, lat):
    try:
        layer = layer_at(crs, lon, lat)
    except pyproj.exceptions.ProjError:
        pytest.skip("PROJ cannot run this CRS")
    drift, claim = drift_and_claim(layer)
    assert claim == pytest.approx(drift, abs=0.01, rel=1e-4)


@pytest.mark.parametrize("crs", ["EPSG:27572", "IGNF:LAMBE", "IGNF:NTFLAMB1", "IGNF:NTFPGRAD"])
def test_a_crs_from_paris_finds_its_twin(crs):
    layer = layer_at(crs, 2.35, 48.85)
    result = layer.gauss.to_sphere()
    assert result.gauss.transformer.source_crs.to_epsg() == 4275
    assert apart(layer, result) < 0.01


def test_both_twins_of_mgi_are_reached_without_a_shift():
    """EPSG:3913 puts Ferro at 17°39′46.02″ for MGI 1901, and EPSG:3895 at 17°40′ for MGI."""
    skopje_and_linz = gpd.GeoSeries.from_xy([39.1, 32.0], [42.0, 48.3], crs=4805)
    for base, ferro in ((3906, 17 + 39 / 60 + 46.02 / 3600), (4312, 17 + 40 / 60)):
        sphere = GaussTransformer(GaussSphere("bessel", 42, 21), base)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DatumShiftWarning)
            result = skopje_and_linz.gauss.to_sphere(sphere)
        assert not result.attrs["gauss_crs"]["datum_shifts"]
        back = result.gauss.to_ellipsoid()
        assert list(back.x) == pytest.approx([39.1 - ferro, 32.0 - ferro], abs=1e-12)


@pytest.mark.parametrize("name", BOUND)
def test_a_sphere_tells_of_the_shift_that_it_cannot_hold(name):
    drift, claim = drift_and_claim(layer_at(BOUND[name], 10, 52))
    assert drift > 100
    assert claim == pytest.approx(drift, abs=0.02)


def test_a_named_sphere_tells_too():
    drift, claim = drift_and_claim(layer_at(KROVAK, 15, 50), "czechia")
    assert claim == pytest.approx(drift, abs=0.01)


def test_the_advice_brings_the_layer_home():
    layer = layer_at(GRID, 10, 52)
    with pytest.warns(DatumShiftWarning, match="own shift.*bring it back"):
        result = layer.gauss.to_sphere()
    assert apart(layer, result.gauss.to_ellipsoid().to_crs(layer.crs)) < 1e-6


@pytest.mark.parametrize("name", BOUND)
def test_a_cone_carries_the_shift_along(name, tmp_path):
    layer = layer_at(BOUND[name], 10, 52)
    cone = layer.gauss.to_sphere(ConformalCone("bessel", 52, 10))
    cone.gauss.to_file(tmp_path / "cone.gpkg")
    stored = gauss_crs.read_stations(tmp_path / "cone.gpkg").geometry
    for result in (cone, stored, stored.gauss.to_ellipsoid()):
        assert apart(layer, result) < 1e-3
    assert pickle.loads(pickle.dumps(cone.gauss.transformer)).target_crs == cone.crs


def test_a_shift_of_the_heights_alone_is_none_of_the_positions():
    crs = "+proj=utm +zone=32 +datum=WGS84 +geoidgrids=@egm96_15.gtx +vunits=m"
    assert not layer_at(crs, 10, 52).gauss.to_sphere(ConformalCone("wgs84", 52, 10)).crs.is_bound
