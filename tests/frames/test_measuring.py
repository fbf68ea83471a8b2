"""Lengths, areas and distances of layers, beside pyproj's."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import DatumShiftWarning, Ellipsoid, GaussError
from gauss_crs.frames.measuring import area, distance, distance_by_row, length
from gauss_crs.geodesy.areas import ring_areas

WGS84, BESSEL = pyproj.Geod(ellps="WGS84"), pyproj.Geod(ellps="bessel")


def rings(lon, lat, radius, corners=12):
    """Uneven, counter-clockwise rings around centres, as an array of vertices."""
    lon, lat, radius = (np.reshape(values, (-1, 1)) for values in (lon, lat, radius))
    radii = radius * np.random.default_rng(1909).uniform(0.6, 1, (len(lon), corners))
    way = np.broadcast_arrays(lon, lat, 10 - np.arange(corners) * 360 / corners, radii)
    return np.stack(WGS84.fwd(*way)[:2], axis=-1)


def assert_like_pyproj(polygons):
    layer = gpd.GeoSeries(polygons, crs=4326)
    areas, perimeters = np.transpose([WGS84.geometry_area_perimeter(p) for p in polygons])
    assert area(layer).to_numpy() == pytest.approx(np.abs(areas), rel=1e-9, abs=0.01)
    assert length(layer).to_numpy() == pytest.approx(perimeters, rel=1e-14, abs=1e-7)


@pytest.mark.parametrize("corners", [3, 12])
def test_polygons_of_any_size_anywhere(corners):
    random = np.random.default_rng(1843)
    lon, lat = random.uniform(-180, 180, 1500), random.uniform(-90, 90, 1500)
    lon[::3] = 180
    assert_like_pyproj(
        shapely.polygons(rings(lon, lat, 10 ** random.uniform(0, 6.5, 1500), corners))
    )


def test_the_series_hold_for_slivers_as_long_as_they_admit():
    random = np.random.default_rng(1846)
    lon, azimuth = random.uniform(-180, 180, (2, 2000))
    lat, metres = random.uniform(-90, 90, 2000), random.uniform(0, 2.1e5, 2000)
    ends = [WGS84.fwd(lon, lat, azimuth, metres * share)[:2] for share in (0, 1, 0.4, 0)]
    lons, lats = np.transpose(ends, (1, 2, 0))
    found = ring_areas(Ellipsoid.named("wgs84"), lons.ravel(), lats.ravel(), np.arange(0, 8000, 4))
    expected = [WGS84.polygon_area_perimeter(*ring)[0] for ring in zip(lons, lats, strict=True)]
    assert np.isfinite(found).mean() > 0.75
    assert np.nanmax(np.abs(found - expected)) < 0.005


@given(st.sampled_from([90, -90, 89.9]), st.floats(1, 6.5), st.sampled_from([4, 12, 500]))
def test_rings_around_a_pole(lat, log_radius, corners):
    assert_like_pyproj(shapely.polygons(rings(20, lat, 10**log_radius, corners)))


def test_an_octant_and_a_cap_that_is_cut_at_the_antimeridian():
    octant = shapely.Polygon([(0, 0), (90, 0), (0, 90)])
    coast = [(lon, -70) for lon in range(-180, 181)]
    caps = [shapely.Polygon([*coast, (180, -90), (-180, -90)]), shapely.Polygon(coast[:-1])]
    found = area(gpd.GeoSeries([octant, *caps], crs=4326))
    assert found[0] == pytest.approx(510_065_621_724_088.4 / 8, rel=1e-13)
    assert found[1] == pytest.approx(found[2], rel=1e-13)
    assert found[1] == pytest.approx(1.55e13, rel=0.01)


@pytest.mark.parametrize("step", [1, 45, 400])
def test_an_ocean_may_be_larger_than_a_hemisphere(step):
    world, island = shapely.box(-180, -90, 180, 90), shapely.box(10, 50, 11, 51)
    wide = shapely.box(-135, -90, 135, 90)
    layer = gpd.GeoSeries([world, world - island, wide, wide.reverse()], crs=4326).segmentize(step)
    whole, small = 510_065_621_724_088.4, WGS84.geometry_area_perimeter(island)[0]
    expected = [whole, whole - small, 0.75 * whole, 0.75 * whole]
    assert area(layer).tolist() == pytest.approx(expected, rel=1e-13)


def test_a_belt_of_short_edges_around_the_earth():
    belt = gpd.GeoSeries([shapely.box(-180, -60, 180, 60)], crs=4326).segmentize(0.5)
    cap = WGS84.polygon_area_perimeter(np.arange(0, 360, 0.5), np.full(720, 60))[0]
    assert area(belt)[0] == pytest.approx(510_065_621_724_088.4 - 2 * cap, rel=1e-13)


def test_holes_parts_and_geometries_without_extent():
    shell, hole, island = (
        shapely.box(10, 50, 11, 51),
        *shapely.box([10.2, 12], 50.2, [10.4, 13], 50.4),
    )
    (big, around), (small, inside), (other, coast) = (
        WGS84.geometry_area_perimeter(p) for p in (shell, hole, island)
    )
    holed, line = (
        shapely.Polygon(shell.exterior, [hole.exterior]),
        shapely.LineString(hole.exterior),
    )
    parts = shapely.MultiPolygon([holed, island.reverse()])
    nested = shapely.GeometryCollection([shapely.GeometryCollection([parts, line]), line.centroid])
    cases = [
        (holed, big - small, around + inside),
        (None, np.nan, np.nan),
        (shapely.force_3d(holed.reverse(), 500), big - small, around + inside),
        (shapely.Polygon(), 0, 0),
        (parts, big - small + other, around + inside + coast),
        (hole.exterior, 0, inside),
        (shapely.MultiLineString([line, line]), 0, 2 * inside),
        (shapely.MultiPoint([(0, 0), (1, 1)]), 0, 0),
        (nested, big - small + other, around + 2 * inside + coast),
        (shapely.from_wkt("GEOMETRYCOLLECTION (LINESTRING EMPTY, POINT (1 2))"), 0, 0),
    ]
    geometries, areas, lengths = zip(*cases, strict=True)
    layer = gpd.GeoDataFrame(geometry=list(geometries), index=list("jihgfedcaa"), crs=4326)
    for measure, expected in ((area, areas), (length, lengths)):
        pd.testing.assert_series_equal(measure(layer), pd.Series(expected, layer.index), rtol=1e-11)
        singly = [measure(layer.iloc[[row]]).item() for row in range(len(layer))]
        np.testing.assert_allclose(singly, expected, rtol=1e-11)
        assert measure(layer[:0]).dtype == float


@pytest.mark.parametrize("where", ["EPSG:4314", "EPSG:31467", "sphere", "EPSG:4805"])
def test_any_crs_gives_the_measures_on_its_own_ellipsoid(where):
    field, ends = shapely.box(9, 51, 9.3, 51.2), shapely.points([9, 10], [51, 52])
    layer = gpd.GeoSeries([field, *ends], crs=4805 if where == "EPSG:4805" else 4314)
    if where == "EPSG:4805":  # Bessel's ellipsoid too, with longitudes from Ferro.
        layer = layer.translate(17 + 2 / 3)
    layer = layer.gauss.to_sphere("hannover") if where == "sphere" else layer.to_crs(where)
    expected = BESSEL.geometry_area_perimeter(field)
    assert (area(layer)[0], length(layer)[0]) == pytest.approx(expected, rel=1e-10)
    assert distance(layer[1:], layer[2]).tolist() == pytest.approx(
        [BESSEL.inv(9, 51, 10, 52)[2], 0], abs=1e-6
    )


def test_grads_and_feet():
    layer = gpd.GeoSeries([shapely.LineString([(0, 50), (0, 51)])], crs=4807)
    assert length(layer)[0] == pytest.approx(layer.crs.get_geod().inv(0, 45, 0, 45.9)[2], abs=1e-6)
    field = gpd.GeoSeries([shapely.box(-74, 40.7, -73.9, 40.8)], crs=4269)
    assert area(field.to_crs(2263))[0] == pytest.approx(area(field)[0], rel=1e-10)


@pytest.fixture
def towns():
    points = [shapely.Point(10, 52), None, shapely.Point(), shapely.MultiPoint([(179.9, -17)])]
    return gpd.GeoSeries(points, index=list("abcd"), crs=4326)


def test_distances_row_by_row(towns):
    others = gpd.GeoSeries.from_xy(
        [11, 0, 0, -179.9], [52] * 3 + [-17], index=towns.index, crs=4326
    )
    near, far = WGS84.inv([10, 179.9], [52, -17], [11, -179.9], [52, -17])[2]
    expected = pd.Series([near, np.nan, np.nan, far], towns.index)
    renumbered = others.reset_index(drop=True)
    for other in (others, others[::-1], others.to_crs(3857), renumbered.values, list(others)):
        pd.testing.assert_series_equal(distance(towns, other), expected, rtol=1e-11)
    column = pd.Series(list(others), towns.index)[::-1]
    pd.testing.assert_series_equal(distance(towns, column), expected)
    pd.testing.assert_series_equal(distance(others.to_frame(), towns), expected)
    assert distance(towns[:0], others[:0]).empty


def test_distances_to_one_point(towns):
    point = gpd.GeoSeries.from_xy([-70], [-33], crs=4326)
    for other in (point[0], point, point.to_crs(32719)):
        assert distance(towns, other)["a"] == pytest.approx(
            WGS84.inv(10, 52, -70, -33)[2], abs=1e-6
        )


def test_a_point_on_another_datum_is_shifted_and_that_is_told(towns):
    with pytest.warns(DatumShiftWarning):
        assert distance(towns, towns[:1].to_crs(4314))["a"] < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: length(t.set_crs(None, allow_override=True)), "no CRS"),
        (lambda t: area(gpd.GeoSeries([shapely.box(5e5, 6e6, 6e5, 7e6)], crs=4326)), "metres"),
        (lambda t: distance(t, shapely.Point(5e5, 6e6)), "metres"),
        (lambda t: distance(t, shapely.box(0, 0, 1, 1)), "the other is a Polygon"),
        (lambda t: distance(t.translate(1).union(shapely.Point(0, 0)), t), "row a of the layer"),
        (lambda t: distance(t[:-1], t[1:]), "by position"),
        (lambda t: distance_by_row(t, t[:1]), "by position"),
        (lambda t: distance(t, t.values[1:]), "3 other points"),
        (lambda t: distance(t, (10, 52)), "not to this tuple"),
    ],
)
def test_errors_name_the_cause(towns, call, message):
    with pytest.raises(GaussError, match=message):
        call(towns)


@pytest.mark.parametrize("meridian", [0, 150, 180])
def test_an_ocean_in_an_equal_area_map_of_any_meridian(meridian):
    shape = shapely.box(-1.8e7, -6e6, 1.8e7, 6e6).difference(shapely.box(-1.7e7, -5e6, 1.7e7, 5e6))
    layer = gpd.GeoSeries([shape.segmentize(2e4)], crs=f"+proj=cea +lon_0={meridian} +ellps=WGS84")
    assert area(layer)[0] == pytest.approx(shape.area, rel=1e-5)


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(-180, 0, 180, 90),
        shapely.box(-179, -80, 179, 80).difference(shapely.box(-60, -40, 60, 40)),
    ],
)
def test_a_box_around_the_earth_gets_a_warning(shape):
    with pytest.warns(match="Row 0 has an area of .* more vertices"):
        area(gpd.GeoSeries([shape], crs=4326))
