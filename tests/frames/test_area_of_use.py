"""Every method of the accessor holds a layer against the area of its own CRS."""

import geopandas as gpd
import pytest

from gauss_crs import DomainWarning

CALLS = {
    "to_sphere": lambda layer: layer.gauss.to_sphere(),
    "to_grid": lambda layer: layer.gauss.to_grid(31467),
    "compare": lambda layer: layer.gauss.compare(),
    "distortion": lambda layer: layer.gauss.distortion(),
    "length": lambda layer: layer.gauss.length(),
    "area": lambda layer: layer.gauss.area(),
    "distance": lambda layer: layer.gauss.distance(layer.iloc[0]),
}


def zone_3(*eastings):
    points = gpd.GeoSeries.from_xy(eastings, [5_700_000, 5_710_000, 5_720_000], crs=31467)
    return points.set_axis(["a", "b", "c"])


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.filterwarnings("ignore::gauss_crs.DatumShiftWarning")
def test_a_point_of_the_next_zone_is_named_once(name):
    with pytest.warns(DomainWarning, match="The layer, row c: .*zone 4") as told:
        CALLS[name](zone_3(3_550_000, 3_560_000, 4_450_000))
    assert [warning.category for warning in told].count(DomainWarning) == 1


@pytest.mark.parametrize("name", CALLS)
def test_reaching_into_the_next_zone_is_ordinary(name, recwarn):
    CALLS[name](zone_3(3_550_000, 3_640_000, 3_700_000))
    assert not recwarn.list


def test_a_layer_without_coordinates_lies_nowhere(recwarn):
    assert gpd.GeoSeries([None, None], crs=31467).gauss.length().isna().all()
    assert not recwarn.list
