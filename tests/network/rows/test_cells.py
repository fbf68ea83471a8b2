import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import adjust


def tables():
    """A polar point at (1000, 1000), measured twice."""
    stations = [
        {"name": "007", "x": "0", "y": "0", "fixed": "yes"},
        {"name": "NA", "x": "0", "y": "500", "fixed": "Ja"},
        {"name": "Süd", "x": "", "y": "-", "fixed": ""},
    ]
    sight = {"from": "007", "to": "Süd"}
    observations = [
        {"kind": "angle", **sight, "backsight": "NA", "value": "45", "stdev": "3.24"},
        {"kind": "Distance", **sight, "value": "1414.21356237", "stdev": "0.005"},
        {"kind": "distance", **sight, "value": 1414.21356237, "stdev": 0.005},
    ]
    return stations, observations


def check(stations, observations, **options):
    table = adjust(stations, observations, a_priori=True, **options).stations
    assert (table["x"][2], table["y"][2]) == pytest.approx((1000, 1000), abs=1e-6)
    assert table["ellipse_major"][2] == pytest.approx(1414.21356 * np.radians(3.24 / 3600))
    assert table["ellipse_minor"][2] == pytest.approx(0.005 / 2**0.5)


@pytest.mark.parametrize(
    ("row", "cells", "options"),
    [
        (0, {"value": "45-00-00,0"}, {}),
        (0, {"value": "−315°", "stdev": "±3,24″"}, {}),
        (0, {"value": "50 gon", "stdev": "1 mgon"}, {}),
        (0, {"value": 50, "stdev": 10}, {"angle_unit": "gon"}),
        (0, {"value": 50, "stdev": 10, "unit": "gon"}, {}),
        (0, {"value": 45, "unit": "deg"}, {"angle_unit": "gon"}),
        (0, {"value": "44.595999999999"}, {"angle_unit": "packed"}),
        (0, {"value": 44, "min": "59'", "sec": "59,99999999"}, {}),
        (0, {"stdev": 10, "stdev_unit": "cc"}, {}),
        (0, {"kind": "Winkel", "to": " Su\u0308d "}, {}),
        (1, {"value": "1 414,21356237", "stdev": "5mm", "backsight": "-"}, {}),
        (1, {"value": 1414.21356237 * 443.296 / 864, "unit": "toise"}, {}),
    ],
)
def test_spellings_and_units(row, cells, options):
    stations, observations = tables()
    observations[row].update(cells)
    check(stations, observations, **options)


def test_headers_in_german_and_with_units():
    stations, observations = tables()
    observations[0].update(value=50, stdev=1)
    observations[1]["stdev"] = observations[2]["stdev"] = 5
    headers = {"kind": "Art", "from": "VON", "to": "Nach", "backsight": "Rückblick"}
    headers |= {"value": "Wert [gon, m]", "stdev": "σ (mgon oder mm)"}
    headers |= {"name": "Punkt", "x": "Rechtswert", "y": "Hochwert", "fixed": "Fest"}
    check(
        *([{headers[k]: v for k, v in row.items()} for row in t] for t in (stations, observations))
    )


def test_degrees_minutes_and_seconds_under_one_merged_header():
    stations, observations = tables()
    columns = {key: [row.get(key) for row in observations] for key in observations[0]}
    columns["value"] = ["44", *columns.pop("value")[1:]]
    check(stations, columns | {"column_7": ["59", "", ""], "column_8": ["59.99999999", "", ""]})


def test_numbers_as_names_match_whatever_their_type():
    stations, observations = tables()
    for number, station in enumerate(stations):
        station["name"] = number
    for row in observations:
        row.update({"from": 0, "to": "2", "backsight": 1.0 if "backsight" in row else np.nan})
    check(stations, observations)


def test_each_set_of_a_station_has_its_own_orientation():
    stations, observations = tables()
    directions = [
        {
            "kind": "direction",
            "from": "007",
            "to": to,
            "value": zero + value,
            "stdev": 1,
            "set": name,
        }
        for name, zero in (("I", 0), ("II", 90))
        for to, value in (("NA", 0), ("Süd", 45))
    ]
    result = adjust(stations, directions + observations[1:])
    assert list(result.orientations["set"]) == ["I", "II"]
    assert np.cos(np.radians(result.orientations["orientation"] - [0, 270])) == pytest.approx(1)


@pytest.mark.parametrize(
    ("table", "row", "cells", "message"),
    [
        (0, 1, {"name": "007"}, "stations, row 2, column “name”: the name “007” is doubled: row 1"),
        (0, 1, {"name": " "}, "row 2, column “name”: the station has no name"),
        (0, 2, {"fixed": "yes"}, "row 3: “Süd” is fixed, but has no coordinates"),
        (0, 2, {"fixed": "maybe"}, "row 3, column “fixed”: “maybe” is not yes, no, position"),
        (0, 2, {"x": "5"}, "row 3, column “y”: it has no value, but the other"),
        (0, 0, {"x": "1o"}, "row 1, column “x”: “1o” is not a number"),
        (1, 1, {"to": "süd"}, "row 2, column “to”: the station “süd” is unknown.*mean “Süd”"),
        (1, 1, {"to": "007"}, "row 2: the distance names “007” twice"),
        (1, 0, {"to": "NA"}, "row 1: the angle names “NA” twice"),
        (1, 0, {"backsight": None}, "row 1, column “backsight”: the angle needs a station"),
        (1, 1, {"backsight": "Süd"}, "row 2, column “backsight”: “Süd” has no place"),
        (1, 1, {"stdev": 0}, "row 2, column “stdev”: .* must be positive, not 0"),
        (1, 2, {"stdev": "-0,1"}, "row 3, column “stdev”: .* must be positive, not -0.1"),
        (1, 0, {"stdev": ""}, "row 1, column “stdev”: the standard deviation is missing"),
        (1, 0, {"stdev": "5 mm"}, "row 1, column “stdev”: “mm” is no unit for this row"),
        (1, 1, {"unit": "yd"}, "row 2, column “unit”: “yd” is no unit"),
        (1, 0, {"value": "45-61-00"}, "row 1, column “value”: .* has 61 minutes"),
        (1, 0, {"value": 380.0}, "row 1, column “value”: “380” is out of range"),
        (1, 1, {"value": -5}, "row 2, column “value”: a distance must be positive"),
        (1, 1, {"value": None}, "row 2, column “value”: the value is missing"),
        (1, 1, {"kind": "gravity"}, "row 2, column “kind”: “gravity” is no kind"),
        (1, 1, {"horizon": 200}, "row 2, column “horizon”: .* needs an ellipsoid"),
    ],
)
def test_a_bad_row_is_named(table, row, cells, message):
    both = tables()
    both[table][row].update(cells)
    with pytest.raises(GaussError, match=message):
        adjust(*both)


def test_the_first_few_bad_rows_are_listed():
    stations, observations = tables()
    with pytest.raises(GaussError, match=r"(?s)row 1,.*row 5,.*and 7 more"):
        adjust(stations, [{**row, "stdev": 0} for row in observations * 4])


def test_faults_of_a_whole_table():
    stations, observations = tables()
    with pytest.raises(GaussError, match="no observations"):
        adjust(stations, [])
    with pytest.raises(GaussError, match="no column “stdev”"):
        adjust(stations, [{k: v for k, v in row.items() if k != "stdev"} for row in observations])
    with pytest.raises(GaussError, match="list of dicts"):
        adjust("stations.csv", observations)
    with pytest.raises(GaussError, match="station “Nord” is unknown"):
        adjust(stations, observations, datum=["007", "Nord"])
    with pytest.raises(GaussError, match=r"row 2 and the 1 correlated.*positive definite"):
        adjust(stations, observations, correlations=[([1, 2], [[1, 1.5], [1.5, 1]])])
    with pytest.raises(GaussError, match="ellipsoid, but none is named"):
        adjust([{"name": "A", "lon": 9, "lat": 50}], observations)


@given(st.integers(0, 1), st.integers(0, 2), st.data())
def test_any_cell_ends_in_a_result_or_in_our_own_error(table, row, data):
    both = tables()
    cell = st.one_of(st.none(), st.floats(), st.integers(), st.text(max_size=6), st.booleans())
    both[table][row][data.draw(st.sampled_from(sorted(both[table][row])))] = data.draw(cell)
    with contextlib.suppress(GaussError), warnings.catch_warnings():
        warnings.simplefilter("ignore", GaussWarning)
        assert np.isfinite(adjust(*both).positions).all()
