import math
from dataclasses import replace

import numpy as np
import pyproj
import pytest

from gauss_crs.errors import GaussError
from gauss_crs.network import adjust
from gauss_crs.network.adjustment import adjust_survey
from gauss_crs.network.options import Options
from gauss_crs.network.rows import read_survey
from tests.network.surveys import grid

ENDS = "0/0", "2/2"
#: PROJ's string, the middle of the network, where x and y point, and metres in their unit.
GRIDS = {
    "metres": ("+proj=tmerc +lon_0=9", (11.5, 52), "en", 1.0),
    "feet": ("+proj=lcc +lat_1=41 +lat_2=40 +lon_0=-74 +units=us-ft", (-72, 41), "en", 1200 / 3937),
    "south and west": ("+proj=krovak +lon_0=24.8333 +axis=swu", (14.3, 50), "sw", 1.0),
    "west and south": ("+proj=tmerc +lon_0=25 +axis=wsu", (26, -30), "ws", 1.0),
}


def functions(definition):
    projection = pyproj.Proj(f"{definition} +ellps=bessel")
    return (
        lambda x, y: projection(x.tolist(), y.tolist(), inverse=True),
        lambda lon, lat: projection(lon.tolist(), lat.tolist()),
    )


def in_a_grid(name):
    """The survey, its stations in the grid, and a side's bearing and length there."""
    definition, centre, _, _ = GRIDS[name]
    survey = grid(3, 3, 4000, centre)
    upright = " ".join(w for w in definition.split() if not w.startswith(("+axis", "+units")))
    plain, given = (pyproj.Proj(f"{text} +ellps=bessel") for text in (upright, definition))
    stations = [
        {"name": name, **dict(zip("xy", given(*place))), "fixed": name in ENDS}
        for name, place in survey.places.items()
    ]

    def chord(at, to):
        east, north = np.subtract(plain(*survey.places[to]), plain(*survey.places[at]))
        return math.degrees(math.atan2(east, north)) % 360, math.hypot(east, north)

    return survey, stations, chord


def adjusted(name, stations, rows, **reading):
    definition, _, axes, unit = GRIDS[name]
    projection = functions(definition)
    survey = read_survey(
        stations, rows, ellipsoid="bessel", projection=projection, axes=axes, **reading
    )
    survey = replace(survey, placement=replace(survey.placement, unit=unit))
    return adjust_survey(survey, Options(a_priori=True))


@pytest.mark.parametrize("name", GRIDS)
def test_grid_bearings_and_distances_as_rows_and_as_columns(name):
    survey, stations, chord = in_a_grid(name)
    pairs = [(row["from"], row["to"]) for row in survey.rows]
    survey.rows = []
    for pair in pairs:
        survey._add("grid-bearing", *pair, chord(*pair)[0], 1)
        survey._add("grid-distance", *pair, chord(*pair)[1], 0.005, unit="m")
    stations[4] |= {"x": None, "y": None}
    result = adjusted(name, stations, survey.rows)
    assert survey.worst_error(result) < 1e-5
    bearing, length = np.transpose(
        [chord(*pair) for pair in zip(result.sides["from"], result.sides["to"])]
    )
    assert result.sides["grid_bearing"] == pytest.approx(bearing, abs=1e-7)
    assert result.sides["grid_distance"] == pytest.approx(length, abs=1e-5)
    assert np.abs(result.sides["azimuth"] - bearing).min() > 0.1

    # True azimuths and lengths of the same precision must give the same ellipses.
    survey.rows = []
    for pair in pairs:
        survey.azimuth(*pair)._add("distance", *pair, survey.line(*pair)[1], 0.005, unit="m")
    true = adjusted(name, stations, survey.rows).stations
    for column in ("stdev_east", "stdev_north", "ellipse_major"):
        assert result.stations[column] == pytest.approx(true[column], rel=1e-3)


def test_grid_bearings_may_count_from_south():
    survey, stations, chord = in_a_grid("south and west")
    from_south = (chord("0/0", "0/1")[0] + 180) % 360
    survey._add("grid-bearing", "0/0", "0/1", from_south, 1)
    result = adjusted("south and west", stations, survey.rows, azimuths_from="south")
    assert abs(result.observations["residual"][-1]) < 1e-3
    assert result.sides["grid_bearing"][0] == pytest.approx(from_south, abs=1e-7)


def test_in_the_plane_they_are_azimuths_and_distances():
    survey = grid(3, 3).azimuth("0/0", "0/1")
    rows, words = survey.noisy(0), {"azimuth": "grid-bearing", "distance": "grid-distance"}
    one = adjust(survey.stations(["0/0"]), rows)
    other = adjust(
        survey.stations(["0/0"]), [r | {"kind": words.get(r["kind"], r["kind"])} for r in rows]
    )
    assert other.positions == pytest.approx(one.positions, abs=1e-8)
    assert other.stations["ellipse_major"] == pytest.approx(one.stations["ellipse_major"])


def test_they_need_a_grid():
    survey = grid(3, 3, centre=(10, 52))._add("Richtungswinkel", "0/0", "0/1", 90, 1)
    with pytest.raises(GaussError, match=r"from 0/0 to 0/1 .* needs a grid"):
        adjust(survey.stations(ENDS), survey.rows, ellipsoid="bessel")


@pytest.mark.parametrize("name", ["feet", "south and west"])
def test_a_grid_whose_axes_or_unit_were_not_told_gives_no_wrong_bearing_or_length(name):
    survey, stations, chord = in_a_grid(name)
    options = {"ellipsoid": "bessel", "projection": functions(GRIDS[name][0])}
    assert "grid_distance" not in adjust(stations, survey.rows, **options).sides
    survey._add("grid-distance", "0/0", "0/1", chord("0/0", "0/1")[1], 0.005)
    with pytest.raises(GaussError, match="would be misread"):
        adjust(stations, survey.rows, **options)


def test_a_grid_bearing_that_is_called_a_bearing():
    survey, stations, chord = in_a_grid("metres")
    survey._add("bearing", "0/0", "0/1", chord("0/0", "0/1")[0], 1)
    with pytest.warns(match="bearings were taken to count from true north|far beyond any error"):
        result = adjusted("metres", stations, survey.rows)
    assert "taken to count from true north" in result.summary["notes"][0]
    assert "it would fit as a 'grid-bearing'" in result.verdict
