"""Layers to the sphere and back."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs import DatumShiftWarning, DomainWarning, GaussError, GaussSphere, GaussWarning
from gauss_crs.geodesy.mappings.kinds import make_mapping

HANNOVER = gauss_crs.get_transformer("hannover")
SHAPES = [
    "POINT (10 52)",
    "POINT Z (10 52 3)",
    "POINT M (10 52 4)",
    "POINT ZM (10 52 3 4)",
    "LINESTRING M (10 52 3, 11 52.5 6)",
    "LINEARRING Z (10 52 1, 11 52 2, 11 53 3, 10 52 1)",
    "LINEARRING M (10 52 1, 11 52 2, 11 53 3, 10 52 1)",
    "POLYGON ((9 51, 12 51, 12 54, 9 51), (11 52, 11.5 52, 11.5 53, 11 52))",
    "MULTIPOINT (EMPTY, (10 52))",
    "MULTILINESTRING ZM ((10 52 1 2, 11 52 3 4), (9 50 5 6, 9 51 7 8))",
    "MULTIPOLYGON M (((10 52 1, 11 52 2, 11 53 3, 10 52 1)), EMPTY)",
    "GEOMETRYCOLLECTION (POINT EMPTY, POINT Z (9 52 1), POINT (9 51), MULTIPOINT M ((9 50 1)))",
    "POINT EMPTY",
    "POINT M EMPTY",
    "POLYGON Z EMPTY",
    None,
]


def points(lon, lat, crs="EPSG:4314"):
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=crs)


def vertices(layer):
    return shapely.get_coordinates(layer.geometry.array, include_z=True, include_m=True)


def test_every_geometry_keeps_all_but_x_and_y():
    layer = gpd.GeoDataFrame(
        {"shape": shapely.from_wkt(SHAPES), "height": pd.array(range(16), dtype="Int8")},
        index=pd.Index(list("aabcdefghijklmno"), name="id"),
        geometry="shape",
        crs="EPSG:4314",
    )
    before = layer.copy()
    moved = layer.gauss.to_sphere("hannover")
    expected = vertices(layer)
    by_proj = pyproj.Transformer.from_pipeline(HANNOVER.definition)
    expected[:, :2] = np.transpose(by_proj.transform(*expected[:, :2].T))
    np.testing.assert_allclose(vertices(moved), expected, rtol=0, atol=1e-11)
    assert moved.crs == HANNOVER.target_crs
    back = moved.gauss.to_ellipsoid()
    assert back.crs == layer.crs
    for result in (back, layer):
        pd.testing.assert_frame_equal(
            result.to_wkt(output_dimension=4, rounding_precision=10),
            before.to_wkt(output_dimension=4),
        )


def test_a_series_keeps_its_name_and_an_empty_layer_passes():
    series = gpd.GeoSeries.from_xy([10], [52], index=["a"], name="place", crs=4314)
    moved = series.gauss.to_sphere("hannover")
    assert (type(moved), moved.name, list(moved.index)) == (gpd.GeoSeries, "place", ["a"])
    assert points([], []).gauss.to_sphere("hannover").gauss.to_ellipsoid().empty


def test_nan_passes_also_through_a_datum_shift():
    with pytest.warns(DatumShiftWarning):
        moved = points([np.nan, 10], [52, 52], 4326).gauss.to_sphere("hannover")
    assert np.isnan(moved.geometry[0].y)
    assert moved.geometry[1].y == pytest.approx(51.968, abs=1e-3)


def test_a_second_geometry_column_keeps_its_own_crs():
    layer = points([10], [52]).assign(other=lambda frame: frame.geometry)
    moved = layer.gauss.to_sphere("hannover")
    assert moved["other"].crs == layer.crs
    assert moved["other"][0] == layer.geometry[0]


def test_a_projected_layer_on_the_same_datum_needs_no_word():
    layer = points([10, 9], [52, 51])
    moved = layer.to_crs(31467).gauss.to_sphere("hannover")
    np.testing.assert_allclose(
        vertices(moved), vertices(layer.gauss.to_sphere("hannover")), atol=1e-12
    )
    assert moved.attrs["gauss_crs"]["datum_shifts"] == []


def test_each_datum_shift_is_named_with_its_accuracy():
    layer = points([10.6, 7, 10.7], [51.8, 51, 51.7], "EPSG:4326")
    with pytest.warns(DatumShiftWarning) as told:
        moved = layer.gauss.to_sphere("hannover")
    np.testing.assert_allclose(vertices(moved), vertices(layer.to_crs(moved.crs)), atol=1e-11)
    messages = [str(warning.message) for warning in told]
    assert moved.attrs["gauss_crs"]["datum_shifts"] == messages
    transformer = pyproj.Transformer.from_crs(4326, 4314, always_xy=True)
    for point in layer.geometry:
        transformer.transform(point.x, point.y)
        used = transformer.get_last_used_operation()
        told_of = f"{used.operations[1].name}, accurate to {used.accuracy:g} m"
        assert sum(told_of in message for message in messages) == 1


@pytest.mark.parametrize(
    ("crs", "lon"),
    [
        ("EPSG:4267", 10),
        ("EPSG:4805", 27.7),
        ("+proj=longlat +ellps=bessel", 10),
        ("EPSG:4312", 10),
    ],
)
@pytest.mark.filterwarnings("ignore::gauss_crs.DomainWarning")  # NAD27 is not for Europe.
def test_a_ballpark_shift_must_be_asked_for(crs, lon):
    layer = points([lon], [52], crs)
    with pytest.raises(GaussError, match=r"ballpark.*allow_ballpark"):
        layer.gauss.to_sphere("hannover")
    with pytest.warns(DatumShiftWarning, match="ballpark"):
        moved = layer.gauss.to_sphere("hannover", allow_ballpark=True)
    assert moved.geometry[0].y == pytest.approx(HANNOVER.transform(10, 52)[1], abs=1e-11)


def test_one_point_that_would_get_a_ballpark_shift_is_enough():
    layer = points([12, 12, 8], [47.5, 47.6, 54], "EPSG:4312")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DatumShiftWarning)
        assert len(layer[:2].gauss.to_sphere("hannover")) == 2
        with pytest.raises(GaussError, match="ballpark"):
            layer.gauss.to_sphere("hannover")


@pytest.mark.parametrize(
    ("layer", "middle", "base"),
    [
        (points([9, 11], [51, 52]), (10, 51.5), 4314),
        (points([178, -176], [-16, -18], 4326), (-179, -17), 4326),
        (points([30, 32], [47, 48], 4805), (13.33, 47.5), 4312),
        (points([9, 11], [51, 52], 4258).to_crs(25832), (10, 51.5), 4258),
    ],
)
def test_a_fitted_sphere_lies_in_the_middle_and_is_named(layer, middle, base):
    moved = layer.gauss.to_sphere()
    sphere = moved.gauss.transformer.sphere
    assert (sphere.central_meridian, sphere.normal_latitude) == middle
    assert f"normal parallel {middle[1]}°" in moved.attrs["gauss_crs"]["sphere"]
    back = moved.gauss.to_ellipsoid()
    assert back.crs.to_epsg() == base
    np.testing.assert_allclose(vertices(back), vertices(layer.to_crs(base)), atol=1e-12)


def test_a_bare_sphere_goes_on_the_layers_datum():
    sphere = GaussSphere("bessel", 47.5)
    assert points([13], [47], 4312).gauss.to_sphere(sphere).gauss.to_ellipsoid().crs == "EPSG:4312"
    with pytest.raises(GaussError, match="base CRS on its own ellipsoid"):
        points([13], [47], 4326).gauss.to_sphere(sphere)


def test_losing_a_layers_own_datum_shift_is_told():
    with pytest.warns(GaussWarning, match="own shift to WGS 84"):
        points([10], [52], "+proj=longlat +ellps=bessel +towgs84=598,74,418").gauss.to_sphere()


def test_swapped_axes_get_a_warning():
    with pytest.warns(DomainWarning, match="axes swapped"):
        points([52], [10]).gauss.to_sphere("hannover")


ON_SPHERE = points([10], [52]).gauss.to_sphere("hannover")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: points([10], [52], None).gauss.to_sphere("hannover"), "no CRS.*set_crs"),
        (lambda: points([10], [95]).gauss.to_sphere("hannover"), "latitude 95"),
        (lambda: points([10], [95], 4326).gauss.to_sphere(), "latitude 95"),
        (lambda: points([3.5e6], [5.7e6]).gauss.to_sphere("hannover"), "look like metres"),
        (lambda: points([5e5], [40]).gauss.to_sphere("hannover"), "look like metres"),
        (lambda: points([1e9], [1e9], 25832).gauss.to_sphere(), "PROJ cannot convert"),
        (lambda: points([4e6], [1e6], 4978).gauss.to_sphere(), "neither geographic nor"),
        (lambda: points([10], [52]).gauss.to_sphere("atlantis"), "Unknown sphere"),
        (lambda: points([], []).gauss.to_sphere(), "no point to fit"),
        (lambda: gpd.GeoDataFrame({"a": [1]}).gauss.to_sphere(), "no geometry column"),
        (lambda: ON_SPHERE.gauss.to_sphere("hannover"), "already on the sphere.*to_ellipsoid"),
        (lambda: ON_SPHERE.gauss.to_sphere(), "already on the sphere"),
        (lambda: ON_SPHERE.gauss.to_ellipsoid("prussia"), "lies on hannover.*not on prussia"),
        (lambda: points([10], [52]).gauss.to_ellipsoid("hannover"), "nothing to bring back"),
        (lambda: points([10], [52], None).gauss.to_ellipsoid(), "Name the sphere"),
        (lambda: ON_SPHERE.assign(area_scale=1).gauss.distortion(), "already has a column"),
    ],
)
def test_errors_say_what_to_do(call, message):
    with pytest.raises(GaussError, match=message):
        call()


@pytest.mark.parametrize("kind", ["conformal-cone", "equal-area-cone", "simple-cone"])
def test_distortion_is_that_of_proj(kind):
    cone = make_mapping(kind, gauss_crs.Ellipsoid.named("bessel"), 52, 10)
    layer = gpd.GeoDataFrame(geometry=[*shapely.points([8, 12], [48, 56]), None], crs=4314)
    moved = layer.gauss.to_sphere(cone)
    factors = pyproj.Proj(moved.crs).get_factors([8, 12], [48, 56])
    expected = [factors.meridional_scale, factors.parallel_scale, factors.areal_scale]
    for result in (layer.gauss.distortion(cone), moved.gauss.distortion()):
        scales = result[["meridian_scale", "parallel_scale", "area_scale"]]
        np.testing.assert_allclose(scales[:2].T, expected, atol=1e-9)
        np.testing.assert_allclose(
            result.angular_distortion[:2], factors.angular_distortion, atol=1e-5
        )
        assert scales.loc[2].isna().all()
