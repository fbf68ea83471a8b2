import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs import DomainWarning, GaussError
from gauss_crs.errors import listening
from tests.network.surveys import Survey, grid

KNOWN = ["0/0", "2/2"]


def layer(survey, crs=None, fixed=KNOWN):
    frame = pd.DataFrame(survey.stations(fixed))
    x, y = (frame.pop(axis).astype(float) for axis in survey.axes)
    points = np.where(x.isna(), None, shapely.points(x, y))
    return gpd.GeoDataFrame(frame, geometry=points, crs=crs)


@pytest.fixture
def survey():
    return grid(3, 3, 20_000, (9.5, 52))


def true_points(survey, crs="EPSG:4314"):
    return gpd.GeoSeries(shapely.points(list(survey.places.values())), crs=crs)


def test_layers_keep_their_index_columns_and_heights(survey):
    stations = layer(survey, "EPSG:4314").assign(remark="kept", ellipse_major="old")
    stations.index = [f"i{number}" for number in range(9)]
    stations.loc["i0", "geometry"] = shapely.Point(*survey.places["0/0"], 123.4)
    rows = pd.DataFrame(survey.rows).assign(residual=7, observer="G.")
    rows.index += 100
    before = stations.copy(), rows.copy()
    result = gauss_crs.adjust(stations, rows, horizon=0)
    assert survey.worst_error(result) < 1e-6
    assert result.stations.crs == result.sides.crs == "EPSG:4314"
    assert result.stations.index.equals(stations.index)
    assert result.stations.loc["i0", ["remark", "input_ellipse_major"]].tolist() == ["kept", "old"]
    assert result.stations.geometry["i0"].z == 123.4
    assert result.observations.index.equals(rows.index)
    assert result.observations.loc[100, ["input_residual", "observer"]].tolist() == [7, "G."]
    ends = [survey.places[name] for name in result.sides.loc[0, ["from", "to"]]]
    assert shapely.get_coordinates(result.sides.geometry[0]) == pytest.approx(np.array(ends))
    assert stations.equals(before[0])
    assert rows.equals(before[1])


@pytest.mark.parametrize(
    "options", [{"crs": "EPSG:4314"}, {"ellipsoid": "bessel"}, {"sphere": "hannover"}], ids=str
)
def test_dataframes_as_pandas_reads_them(sample_data, options):
    folder = sample_data / "hanover_network"
    tables = [pd.read_csv(folder / f"{name}.csv") for name in ("stations", "observations")]
    result = gauss_crs.adjust(*tables, remove_outliers=True, **options)
    assert [entry["row"] for entry in result.summary["removed"]] == [103]
    assert type(result.stations) is pd.DataFrame
    truth = pd.read_csv(folder / "truth.csv")
    assert np.abs(result.stations[["lon", "lat"]] - truth[["lon", "lat"]]).max(axis=None) < 2e-5


@pytest.mark.parametrize(
    "crs", ["EPSG:31467", "+proj=sterea +lat_0=52 +lon_0=9 +ellps=bessel +units=ft"]
)
def test_a_grid_is_adjusted_on_its_ellipsoid(survey, crs):
    base = pyproj.CRS(crs).geodetic_crs
    truth = true_points(survey, base).to_crs(crs)
    observed = [
        {"kind": axis, "from": "2/2", "value": getattr(truth[8], axis), "stdev": "10 mm"}
        for axis in "xy"
    ]
    stations = layer(survey, base, ["0/0"]).to_crs(crs)
    result = gauss_crs.adjust(
        stations, pd.DataFrame(survey.rows + observed), a_priori=True, length_unit="m"
    )
    assert result.stations.crs == crs
    assert result.stations.distance(truth).max() < 1e-5
    assert survey.worst_error(result) < 1e-5
    assert 0.008 < result.stations["ellipse_major"][8] <= 0.0101


@pytest.mark.parametrize("as_layer", [True, False])
def test_longitudes_from_ferro_come_back_from_greenwich(as_layer):
    survey = grid(3, 3, 20_000, (14, 47))
    stations = layer(survey, "EPSG:4312").to_crs("EPSG:4805")
    if not as_layer:
        points = stations.geometry
        stations = pd.DataFrame(stations.drop(columns="geometry")).assign(
            lon=points.x, lat=points.y
        )
    result = gauss_crs.adjust(stations, pd.DataFrame(survey.rows), crs="EPSG:4805")
    assert survey.worst_error(result) < 1e-6
    assert "EPSG:4312" in result.summary["crs"]
    with pytest.raises(GaussError, match="count from Greenwich"):
        gauss_crs.adjust(stations, pd.DataFrame(survey.coordinates("1/1").rows), crs="EPSG:4805")


@pytest.mark.parametrize("form", ["layer", "gon", "text in degrees"])
def test_a_crs_in_grads(form):
    survey = Survey(grid(3, 3, 20_000, (3, 47)).places, pyproj.CRS(4275).get_geod())
    for name in survey.places.keys() - {"0/0"}:
        survey.azimuth("0/0", name).distance("0/0", name)
    rows = pd.DataFrame(survey.rows)
    stations, options = layer(survey, "EPSG:4275").to_crs("EPSG:4807"), {}
    assert stations.geometry.y[0] == pytest.approx(survey.places["0/0"][1] / 0.9)
    if form != "layer":
        table = pd.DataFrame({"name": stations["name"], "fixed": stations["fixed"]})
        for axis, gon in (("lon", stations.geometry.x), ("lat", stations.geometry.y)):
            table[axis] = gon if form == "gon" else (0.9 * gon).map("{}°".format, "ignore")
        stations = table
        options = {"angle_unit": "gon", "observation_unit": "degrees"} if form == "gon" else {}
    result = gauss_crs.adjust(stations, rows, crs="EPSG:4807", **options)
    assert survey.worst_error(result) < 1e-3


@pytest.mark.parametrize("plane", [True, False])
def test_a_grid_in_feet_with_heights_and_observed_coordinates(plane):
    foot = 1200 / 3937
    points = [shapely.Point(1e6, 2e5, 100), None]
    stations = gpd.GeoDataFrame({"name": ["A", "B"], "fixed": [1, 0]}, geometry=points, crs=2263)
    rows = pd.DataFrame(
        [
            ("grid-distance", "A", "B", "500 us-ft", "3 mm"),
            ("x", "B", None, 1e6 + 300, 0.01),
            ("y", "B", None, f"{(2e5 + 400) * foot} m", 0.003),
            ("height-difference", "A", "B", f"{10 * foot} m", 0.001),
        ],
        columns=["kind", "from", "to", "value", "stdev"],
    )
    with pytest.warns(gauss_crs.GaussWarning, match="heights were read in the unit of the coord"):
        result = gauss_crs.adjust(stations, rows, plane=plane)
    assert result.stations.geometry[1].coords[0] == pytest.approx(
        (1e6 + 300, 2e5 + 400, 110), abs=1e-5
    )
    assert result.observations["adjusted"][:2].tolist() == pytest.approx([500, 1e6 + 300], abs=1e-5)


def test_a_row_with_several_observations_comes_once_for_each():
    stations = pd.DataFrame({"name": list("ABP"), "x": [0, 0, None], "y": [0, 99, None]})
    book = pd.DataFrame({"from": "A", "to": ["B", "P"], "Hz": [0, 270], "distance": [None, 50]})
    book = book.assign(observer=pd.Categorical(["G.", "S."])).set_axis(["first", "second"])
    options = {"stdev": {"direction": 1, "distance": "1 mm"}, "counter_clockwise": True}
    with listening(lambda _: None):
        result = gauss_crs.adjust(stations.assign(fixed=[1, 1, 0]), book, **options)
    assert result.stations["x"][2] == pytest.approx(50)
    assert list(result.observations["observer"]) == ["G.", "S.", "S."]
    assert list(result.observations.index) == ["first", "second", "second"]
    assert result.observations["observer"].dtype == "category"


def test_empty_rows_are_passed_over(survey):
    stations = layer(survey, "EPSG:4314").reindex(range(10))
    rows = pd.DataFrame(survey.rows).reindex(range(-1, len(survey.rows)))
    result = gauss_crs.adjust(stations, rows)
    assert survey.worst_error(result) < 1e-6
    assert result.observations.index[0] == 0


def test_a_result_can_be_adjusted_again(survey):
    first = gauss_crs.adjust(layer(survey, "EPSG:4314"), pd.DataFrame(survey.noisy(1)))
    again = gauss_crs.adjust(first.stations, first.observations)
    assert again.sigma0 == pytest.approx(first.sigma0)


def test_text_with_grouped_thousands_is_read_as_the_command_reads_it():
    stations = pd.DataFrame({"name": ["A", "B"], "x": ["612.345", ""], "y": ["5.712.345", ""]})
    rows = {"kind": ["azimuth", "distance"], "from": "A", "to": "B", "value": [0, 5], "stdev": 1}
    with listening(lambda _: None):
        result = gauss_crs.adjust(stations.assign(fixed=[1, 0]), pd.DataFrame(rows))
    assert result.stations.loc[1, ["x", "y"]].tolist() == pytest.approx([612_345, 5_712_350])


def test_a_side_crosses_the_antimeridian_the_short_way():
    survey = grid(3, 3, 20_000, (180, -17))
    result = gauss_crs.adjust(layer(survey), pd.DataFrame(survey.rows), ellipsoid="bessel")
    assert shapely.length(result.sides.geometry.to_numpy()).max() < 1


@pytest.mark.parametrize(
    ("crs", "turned", "origin"),
    [
        (None, False, (0, 0)),
        ("EPSG:31467", False, (3.5e6, 5.7e6)),
        ("EPSG:5513", True, (1.1e6, 7e5)),
    ],
)
def test_the_plane_of_a_grid(crs, turned, origin):
    survey = grid(3, 3)
    places = survey.places.items()
    given = Survey({n: np.add(origin, (-y, -x) if turned else (x, y)) for n, (x, y) in places})
    result = gauss_crs.adjust(layer(given, crs), pd.DataFrame(survey.rows), plane=bool(crs))
    assert given.worst_error(result) < 1e-6
    assert result.sphere is None


def test_names_may_be_the_index_and_gaps_may_be_na():
    survey = grid(3, 3)
    stations = pd.DataFrame(survey.stations(KNOWN)).set_index("name").convert_dtypes()
    rows = pd.DataFrame(survey.angle("0/0", "0/1", "1/1").rows).convert_dtypes()
    assert survey.worst_error(gauss_crs.adjust(stations, rows)) < 1e-6


def test_swapped_axes_are_warned_of():
    survey = grid(3, 3, 20_000, (52, 9.5))
    with pytest.warns(DomainWarning, match="swapped"):
        gauss_crs.adjust(layer(survey, "EPSG:4314"), pd.DataFrame(survey.rows))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda s: s.set_crs(None, allow_override=True), {}, "look like degrees, but have no CRS"),
        (lambda s: s, {"crs": "EPSG:4326"}, "are in DHDN, and not in WGS 84"),
        (lambda s: s, {"ellipsoid": "wgs84"}, "another ellipsoid"),
        (lambda s: s, {"plane": True}, "needs coordinates in metres"),
        (lambda s: s.to_crs(31467).set_crs(4314, allow_override=True), {}, "look like metres"),
        (lambda s: s.to_crs(gauss_crs.get_crs("hannover")), {}, "already on the sphere"),
        (lambda s: s.set_geometry([shapely.box(0, 0, 1, 1)] * 9, crs=4314), {}, "row 0: .*Polygon"),
        (lambda s: s.to_dict(), {}, "must be a DataFrame"),
    ],
)
def test_stations_that_cannot_be_placed(survey, change, options, message):
    with pytest.raises(GaussError, match=message):
        gauss_crs.adjust(change(layer(survey, "EPSG:4314")), pd.DataFrame(survey.rows), **options)
