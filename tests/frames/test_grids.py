"""Layers to a grid, and sides followed there from the ground."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

from gauss_crs import (
    DatumShiftWarning,
    DomainWarning,
    GaussError,
    GaussWarning,
    get_grid,
    get_transformer,
)

OWN = "+proj=sterea +lat_0=52 +lon_0=5 +ellps=bessel +towgs84=565,50,465,-0.4,0.35,-1.87,4.08"


def dutch(crs=4289):
    geometry = gpd.points_from_xy([5.0, 5.4, 6.1], [52.0, 52.6, 52.2], [1, 2, 3], crs=crs)
    return gpd.GeoDataFrame({"name": list("ABC"), "h": ["10", "30,0", "110"]}, geometry=geometry)


def apart(one, other):
    return np.abs(
        shapely.get_coordinates(one.geometry) - shapely.get_coordinates(other.geometry)
    ).max()


def test_a_layer_goes_where_proj_puts_it():
    moved = dutch().gauss.to_grid("netherlands")
    assert moved.crs == 28992
    assert moved.geometry.z.tolist() == [1, 2, 3]
    assert apart(moved, dutch().to_crs(28992)) < 1e-7
    assert apart(dutch().gauss.to_sphere().gauss.to_grid(28992), moved) < 1e-7


@pytest.mark.parametrize("grid", [28992, OWN, 23031])
def test_a_datum_shift_is_told(grid):
    flat = dutch(4326).force_2d()
    with pytest.warns(DatumShiftWarning, match="Datum shift from WGS 84"):
        moved = flat.gauss.to_grid(grid)
    assert apart(moved, flat.to_crs(grid)) < 1e-6
    assert moved.attrs["gauss_crs"]["datum_shifts"]


def test_a_layer_in_a_grid_takes_our_route():
    grid = get_grid(29701)
    layer = gpd.GeoSeries.from_xy(*grid.transform([49.0], [-13.0]), crs=grid.crs)
    expected = get_transformer(29701).transform(49.0, -13.0)
    assert layer.gauss.to_sphere(29701)[0].coords[0] == pytest.approx(expected, abs=1e-12)
    assert layer.to_crs(4297).x[0] != pytest.approx(49.0, abs=1e-9)


def test_a_misplaced_layer_is_told_with_its_row_and_the_cause():
    layer = gpd.GeoSeries.from_xy([1.2e6], [2.6e6], crs=2056, index=["Bern"])
    with pytest.warns(DomainWarning) as caught:
        layer.gauss.to_sphere("switzerland")
    assert any("row Bern" in str(w.message) and "swapped" in str(w.message) for w in caught)


def test_partitions_are_lazy():
    dask_geopandas = pytest.importorskip("dask_geopandas")
    parts = dask_geopandas.from_geopandas(dutch(), npartitions=2)
    lazy = parts.gauss.to_grid(28992)
    assert lazy.crs == 28992
    assert apart(lazy.compute(), dutch().gauss.to_grid(28992)) == 0
    options = {"lines": [("A", "C")], "grid": 28992, "height": "h"}
    sides = parts.gauss.compare(**options).compute()
    assert sides["length_ground"][0] == dutch().gauss.compare(**options)["length_ground"][0]


@pytest.mark.parametrize(
    ("grid", "place"),
    [(2056, (8, 46.5)), (5513, (15, 50)), (2263, (-73.8, 40.6)), (27572, (2, 47))],
)
def test_the_stages_add_up(grid, place):
    grid = get_grid(grid)
    lon, lat = np.add(place, [[0, 0], [0.3, 0.2]]).T
    side = gpd.GeoSeries.from_xy(lon, lat, crs=grid.source_crs).gauss.compare(grid=grid, height=900)
    side, geod = side.iloc[0], grid.crs.get_geod()
    x, y = pyproj.Transformer.from_crs(grid.source_crs, grid.crs, always_xy=True).transform(
        lon, lat
    )
    metres = np.hypot(*np.diff([x, y])[:, 0]) * grid.crs.axis_info[0].unit_conversion_factor
    assert side.length_grid == pytest.approx(metres, abs=1e-6)
    reductions = side.height_reduction + side.length_reduction + side.grid_reduction
    assert side.length_ground + reductions == pytest.approx(metres, abs=1e-6)
    azimuth, _, length = geod.inv(lon[0], lat[0], lon[1], lat[1])
    assert side.length_ground == pytest.approx(length * (1 + 900 / 6.38e6), abs=0.02)
    bearing = azimuth - side.convergence + side.arc_to_chord / 3600
    assert side.grid_bearing == pytest.approx(bearing, abs=1e-9)
    assert side.grid_diff < 2e-6


def test_heights_in_feet():
    named = dutch().rename(columns={"h": "h (ft)"}).gauss.compare(grid=28992, height="h (ft)")
    assert named["height"].min() == pytest.approx(20 * 0.3048)
    points = gpd.points_from_xy([6146924, 6156924], [2075186, 2085186], crs=2227)
    stations = gpd.GeoDataFrame({"elev": [3000, 3000]}, geometry=points)
    with pytest.warns(GaussWarning, match="unit of the coordinates"):
        bare = stations.gauss.compare(grid=2227, height="elev")
    assert bare["height"][0] == pytest.approx(3000 * 1200 / 3937)


def test_heights_from_a_column():
    assert sorted(dutch().gauss.compare(grid=28992, height="h")["height"]) == [20, 60, 70]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"height": 5}, "height= needs grid="),
        ({"grid": 28992, "height": "name"}, "'A' has no clear number"),
        ({"grid": 28992, "height": "H2"}, "or a column"),
        ({"grid": 28992, "sphere": "prussia"}, "Leave sphere= out"),
        ({"grid": 3035}, "not conformal"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(GaussError, match=message):
        dutch().gauss.compare(**options)
