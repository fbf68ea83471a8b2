import pytest

from gauss_crs.errors import GaussError
from gauss_crs.tables.headers import (
    Axis,
    find_axes,
    find_column,
    find_name_column,
    kept_names,
    named_column,
    names_coordinates,
)


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("LON", "Lat."),
        ("Länge", "Breite"),
        ("La\u0308nge", "BREITE"),
        ("geogr. Laenge [°]", "geogr. Breite [°]"),
        ("λ", "ϕ"),
        ("Lengtegraad", "Breedtegraad"),
        ("longitude (degrés)", "latitude (degrés)"),
        ("decimalLongitude", "decimalLatitude"),
        ("LONDD", "LATDD"),
        ("lon_wgs84", "lat_wgs84"),
        ("Longitude (W)", "Latitude (S)"),
        ("Länge (L)", "Breite (B)"),
        ("lon (d m s)", "lat (d m s)"),
        ("L", "B"),
        ("L (d m s)", "B (WGS 84)"),
    ],
)
def test_usual_headers(lon, lat):
    axes = find_axes(["name", lat, lon, "height"])
    assert (axes["lon"], axes["lat"]) == ([Axis((lon,))], [Axis((lat,))])


@pytest.mark.parametrize(
    ("east", "north"),
    [
        ("Rechtswert", "Hochwert"),
        ("Y (Rechtswert)", "X (Hochwert)"),
        ("E [m]", "N [m]"),
        ("E (LV95)", "N (LV95)"),
        ("E (UTM zone 32N)", "N (UTM zone 32N)"),
    ],
)
def test_grid_headers(east, north):
    axes = find_axes([north, east])
    assert (axes["easting"], axes["northing"]) == ([Axis((east,))], [Axis((north,))])


@pytest.mark.parametrize(
    "headers", [["sphere_lon", "sphere_lat"], ["lon_error", "lat_error"], ["a", "b"], ["lat", "n"]]
)
def test_what_only_resembles_coordinates(headers):
    assert not names_coordinates(headers)


def test_parts_and_hemispheres():
    axes = find_axes(["lat_sec", "lat_deg", "lat_min", "LatitudeRef", "lon", "min", "sec", "E/W"])
    assert axes["lat"] == [Axis(("lat_deg", "lat_min", "lat_sec"), "LatitudeRef")]
    assert axes["lon"] == [Axis(("lon", "min", "sec"), "E/W")]


def test_hints():
    assert Axis(("Länge östl. Ferro",)).hints == {"ferro"}
    assert Axis(("Longitude West",)).hints == {"west"}
    assert not Axis(("Longitude (E/W)",)).hints


def test_input_columns_make_way_for_results():
    names = kept_names(["name", "Lat", "lon", "input_lon"], ["lon", "lat"])
    assert list(names.values()) == ["name", "input_Lat", "input_input_lon", "input_lon"]


@pytest.mark.parametrize("first", ["PID", "pid", "Trig No.", "STN_NAME", "MarkID", "Pktnr"])
def test_a_first_column_of_names(first):
    assert find_name_column([first, "lat", "lon"]) == first


@pytest.mark.parametrize("first", ["FID", "OBJECTID", "ogc_fid", "Madrid", "geoid"])
def test_a_first_column_of_something_else(first):
    assert find_name_column([first, "lat", "lon"]) is None


def test_columns_by_name():
    headers = ["Nr.", "Name", "StDev [m]"]
    assert find_column(headers, ["stdev"]) == named_column(headers, "3") == "StDev [m]"
    assert find_name_column(headers) == named_column(headers, "NAME") == "Name"
    with pytest.raises(GaussError, match="could mean the same"):
        find_column(headers, ["nr", "name"])
    with pytest.raises(GaussError, match="The columns are"):
        named_column(headers, "4")
