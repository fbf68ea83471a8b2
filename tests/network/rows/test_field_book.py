"""A total station's book of a small plane network, in the forms that surveyors keep it."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs.errors import GaussError
from gauss_crs.network.rows import read_survey
from tests.network.rows.books import (
    FOOT,
    PLACES,
    STDEV,
    US_FOOT,
    adjusted,
    check,
    directions,
    only,
    renamed,
    sights,
    stations,
)


@pytest.mark.parametrize(
    "headers",
    [
        "from,to,direction,zenith,slope,instrument_height,target_height",
        "From Point ID,To Point ID,H. Circle,V. Circle,Slope Distance,Inst Ht,Refl. Height",
        "Station,Visée,AH,AV,Di,Ht,Hp",
        "Stn,Pt,HA,VA,SD,HI,HT",
        "Standpunkt,Zielpunkt,Hz [deg],V,Schrägstrecke (m),Instrumentenhöhe,Reflektorhöhe",
        "Station,Target,Horizontal angle,Zenith Angle,slope_distance_m,IH,Rod height",
    ],
)
def test_a_row_holds_three_observations(headers):
    rows = [dict(zip(headers.split(","), row.values())) for row in sights()]
    table = check(stations(), rows, stdev=STDEV).observations
    assert list(table["kind"][:3]) == ["direction", "zenith", "slope"]
    assert list(table["row"][:4]) == [1, 1, 1, 2]
    assert table["stdev"][2] == pytest.approx(2 + 2e-3 * table["observed"][2])
    assert table["residual_unit"][2] == "mm"


@pytest.mark.parametrize("parts", ["min sec", "m s", "' \""])
def test_each_angle_may_have_minutes_and_seconds_in_columns_of_their_own(parts):
    rows = []
    for row in sights():
        rows.append({key: cell for key, cell in row.items() if key not in ("direction", "zenith")})
        # pandas numbers the headers that come twice.
        for kind, again in (("direction", ""), ("zenith", ".1")):
            minutes, seconds = divmod(3600 * row[kind], 60)
            headers = [kind, *(part + again for part in parts.split())]
            rows[-1] |= dict(zip(headers, (*divmod(minutes, 60), f"{seconds:.9f}")))
    check(stations(), rows, stdev=STDEV)


def test_each_kind_may_have_a_column_of_standard_deviations():
    own = {"σ Hz (cc)": 3, "zenith_sd": 4, "stdev_distance_mm": 5}
    table = check(stations(), [row | own for row in sights()]).observations
    assert list(table["stdev"][:3]) == [3, 4, 5]
    assert list(table["residual_unit"][:3]) == ["cc", "arcsec", "mm"]
    with pytest.raises(GaussError, match="cannot serve an angle and a length"):
        adjusted(stations(), [row | {"stdev": 1} for row in sights()])
    check(stations(), [row | {"stdev": 1} for row in sights()], stdev={"slope": "1 mm"})


def test_a_distance_beside_kind_and_value_is_a_remark_until_it_has_a_standard_deviation():
    rows = directions(sights())
    for row in rows:
        row["distance"] = math.dist(PLACES[row["from"]][:2], PLACES[row["to"]][:2])
    assert check(stations(), rows, notes=["“distance” was not used"]).summary["observations"] == 12
    assert check(stations(), rows, stdev={"distance": "2 mm"}).summary["observations"] == 24


def test_what_the_instrument_computed_is_not_counted_again():
    rows = [row | {"HD": 1.0, "dH": 2.0, "x": 3.0} for row in sights()]
    check(stations(), rows, notes=["“HD” and “dH” went unused"], stdev=STDEV)


@pytest.mark.parametrize("mark", ["", '"'])
def test_a_station_is_written_once_for_each_setup(mark):
    rows = sights()
    for number, row in enumerate(rows):
        if number % 3:
            row |= {"from": mark, "instrument_height": mark}
    check(stations(), rows, stdev=STDEV)


def test_a_lone_gap_among_the_stations_is_a_fault():
    rows = sights()
    rows[3]["from"] = ""
    with pytest.raises(GaussError, match=r"row 4, column “from”: the .* needs a station"):
        adjusted(stations(), rows, stdev=STDEV)


@pytest.mark.parametrize("names", [("I", "II"), (1, 2), ("FL", "FR"), ("Face 1", "Face 2"), None])
@pytest.mark.parametrize("clockwise", [True, False])
def test_two_faces_with_the_errors_of_the_instrument(names, clockwise):
    errors = {"collimation": 20 / 3600, "index": -30 / 3600}
    rows = [
        row | ({"face": names[face - 1]} if names else {})
        for face in (1, 2)
        for row in sights(face=face, **errors)
    ]
    for row in rows:
        row["direction"] = row["direction"] if clockwise else 360 - row["direction"]
    result = check(stations(), rows, stdev=STDEV, clockwise=clockwise)
    assert len(result.orientations["set"]) == 4
    assert "an index error of -30.0″" in read_survey(stations(), rows, stdev=STDEV).reading[1]


def test_a_second_face_that_is_reduced_already():
    check(stations(), directions(sights(), face="I") + directions(sights(), face="II"))


def test_a_column_for_each_face():
    rows = only(sights(), "from", "to", **{"face left": "direction"})
    for row, other in zip(rows, sights(face=2)):
        row["face right"] = other["direction"]
    assert check(stations(), rows, stdev={"direction": 1}).summary["observations"] == 24


@given(st.floats(0.02, 359.98), st.sampled_from(["round", "Durchgang", None]), st.booleans())
def test_rounds_are_found_whatever_their_column_is_called(shift, header, by_target):
    rounds = [
        directions(sights(zero), **({header: n} if header else {}))
        for n, zero in enumerate((0, shift))
    ]
    rows = [row for both in zip(*rounds) for row in both] if by_target else rounds[0] + rounds[1]
    told = {"round": [], "Durchgang": ["the column “Durchgang”"], None: ["the order of the rows"]}
    assert len(check(stations(), rows, notes=told[header]).orientations["set"]) == 8


@pytest.mark.parametrize("written_once", [True, False])
def test_a_station_that_is_occupied_again_has_a_new_zero(written_once):
    rows = only(sights()[:2] + sights()[3:] + sights(50)[1:3], "from", "to", "direction")
    for row, above in list(zip(rows[1:], rows))[::-1] if written_once else ():
        row["from"] *= row["from"] != above["from"]
    check(stations(), rows, notes=[] if written_once else ["parted"], stdev={"direction": 1})


def test_a_bad_row_leaves_the_others_their_equal_weights():
    rows = only(sights(), "from", "to", "direction")
    rows[0]["direction"] = "?!"
    assert len(read_survey(stations(), rows, skip_bad_rows=True).observations) == 11


@given(st.data())
def test_any_cell_or_header_of_a_book_is_read_or_refused_in_our_own_words(data):
    rows = [row | {"face": "I", "weight": 1, "stdev_slope": "1 mm + 1 ppm"} for row in sights()[:4]]
    words = st.sampled_from(["kind", "value", "stdev", "unit", "set", "Hz II", "min", '"', "", "-"])
    cell = st.one_of(words, st.none(), st.floats(), st.text("019.,+ mpft(", max_size=8))
    for _ in range(2):
        key, new = data.draw(st.sampled_from(sorted(rows[0]))), data.draw(cell)
        for row in rows[: data.draw(st.sampled_from([1, 4]))]:
            row[key] = new
    old, new = data.draw(st.sampled_from(sorted(rows[0]))), data.draw(words)
    rows = [{new if key == old else key: cell for key, cell in row.items()} for row in rows]
    with contextlib.suppress(GaussError):
        skip = data.draw(st.booleans())
        found = read_survey(stations(), rows, stdev=STDEV, skip_bad_rows=skip).observations
        assert np.isfinite([found.value, found.stdev, found.target_height]).all()
        assert (found.stdev > 0).all()


def test_one_wrong_reading_makes_no_round():
    rows = directions(sights()) + directions(sights())
    rows[-1]["value"] += 0.01
    result = adjusted(stations(), rows)
    assert len(result.orientations["set"]) == 4
    assert result.summary["outliers"][0]["row"] == 24


def test_standard_deviations_that_are_too_small_make_no_rounds():
    rows = directions(sights(), stdev=0.01) + directions(sights(3 / 3600), stdev=0.01)
    assert read_survey(stations(), rows).observations.set_count == 4


def test_weights_are_inverse_variances():
    rows = directions(sights())
    noise = np.random.default_rng(0).normal(0, 1 / 3600, len(rows))
    stated = [
        r | {"value": r["value"] + e, "stdev": 1 + n % 3}
        for n, (r, e) in enumerate(zip(rows, noise))
    ]
    weighted = [row | {"stdev": None, "weight": row["stdev"] ** -2.0} for row in stated]
    one, other = adjusted(stations(), stated), adjusted(stations(), weighted)
    assert other.positions == pytest.approx(one.positions, abs=1e-9)
    assert other.sigma0 == pytest.approx(one.sigma0)
    assert other.summary["chi_squared_passed"] is None
    # A default is then the standard deviation of weight 1.
    scaled = adjusted(stations(), weighted, stdev={"direction": 2})
    assert scaled.sigma0 == pytest.approx(one.sigma0 / 2)
    assert scaled.summary["chi_squared_passed"] is not None


def test_only_a_network_of_one_kind_gets_equal_weights():
    check(stations(), only(sights(), "from", "to", "direction"), notes=["equal weights"])
    with pytest.raises(GaussError, match="cannot have equal weights") as caught:
        adjusted(stations(), sights())
    assert caught.value.option == "stdev"
    with pytest.raises(GaussError, match="the zenith has no standard deviation"):
        adjusted(stations(), sights(), stdev={"direction": 1, "slope": "1 mm"})


@pytest.mark.parametrize(
    "stdev",
    [{"slope": text} for text in ("2 + 2 ppm", "2 cc", "-1", "0", "two", "1 mm + 2 mm")]
    + [{"zenith": "2 mm"}, {"zenith": '1" + 1 ppm'}, {"slop": 1}],
    ids=str,
)
def test_a_default_that_cannot_be_meant(stdev):
    with pytest.raises(GaussError) as caught:
        adjusted(stations(), sights(), stdev=STDEV | stdev)
    assert caught.value.option == "stdev"


def test_levelling_is_weighted_by_the_length_of_its_lines():
    points = [{"name": "A", "height": 10, "fixed": "yes"}, {"name": "B"}]
    rows = [
        {"from": "A", "to": "B", "dh": dh, "distance (km)": km} for dh, km in ((1, 1), (1.005, 4))
    ]
    result = adjusted(points, rows, stdev={"height-difference": "2 mm/√km"})
    assert list(result.observations["stdev"]) == pytest.approx([2, 4])
    assert result.stations["height"][1] == pytest.approx(11.001)


def test_a_levelling_book_has_readings_on_the_staff():
    points = [{"name": "A", "height (ft)": 10, "fixed": "yes"}, {"name": "B"}]
    rows = [{"from": "A", "to": "B", "BS": "5.25", "FS": "1.5"}]
    assert adjusted(points, rows, length_unit="ft").stations["height"][1] == pytest.approx(13.75)
    assert "length_unit='ft'" in read_survey(points, rows).notes[0]


def test_at_from_and_to_name_an_angle():
    survey = read_survey(stations(), [{"At": "A", "From": "B", "To": "C", "Angle": 30}])
    assert [survey.columns[end][0] for end in ("from", "backsight", "to")] == list("ABC")


def test_the_empty_columns_of_a_book_are_a_plan():
    rows = [row | {"Hz": "", "V": ""} for row in only(sights(), "from", "to")]
    stdev = {"direction": 1, "zenith": 1}
    assert len(read_survey(stations(), rows, plan=True, stdev=stdev).observations) == 24


def test_a_plan_takes_its_lengths_from_the_coordinates():
    points = [{"name": n, "x": x, "y": y, "fixed": n in "AB"} for n, (x, y, _) in PLACES.items()]
    rows = [row | {"kind": "distance"} for row in only(sights(), "from", "to")]
    table = adjusted(points, rows, plan=True, stdev={"distance": "10 ppm"}).observations
    assert table["stdev"][0] == pytest.approx(0.01 * math.hypot(400, 30))


@pytest.mark.parametrize(("unit", "size"), [("ft", FOOT), ("US survey feet", US_FOOT)])
def test_a_book_in_feet(unit, size):
    lengths = "slope", "instrument_height", "target_height"
    rows = [row | {key: row[key] / size for key in lengths} for row in sights()]
    stdev = STDEV | {"distance": 0.01}
    table = check(stations(size), rows, size, stdev=stdev, length_unit=unit).observations
    assert (table["stdev"][2], table["residual_unit"][2]) == (0.01, table["value_unit"][2])
    named = [row | {"unit": unit} for row in rows]
    check(stations(), named, notes=["coordinates and heights were taken as metres"], stdev=stdev)
    headers = {key: f"{key} ({unit})" for key in ("x", "y", "height")}
    check(stations(size, **headers), named, size, stdev=stdev)


def test_a_position_and_a_height_are_fixed_each_for_itself():
    points = stations()
    points[0] |= {"fixed": "position", "height": 55}
    points[1] |= {"fixed": "position", "height": None}
    points[2] |= {"fixed": "height", "height": "9500 cm"}
    table = check(points, sights(), stdev=STDEV).stations
    assert (list(table["fixed"]), list(table["height_fixed"])) == ([1, 1, 0, 0], [0, 0, 1, 0])
    points[2]["height"] = None
    with pytest.raises(GaussError, match="“C” is fixed, but has no height"):
        adjusted(points, sights(), stdev=STDEV)


def test_heights_that_no_row_needs_may_be_any_text():
    result = check([row | {"height": "tower"} for row in stations()], directions(sights()))
    assert "height" not in result.stations


def test_faults_are_returned_and_take_their_whole_row_out():
    rows = sights()
    rows[4]["slope"] = "12o"
    points = [*stations(), {"name": "E", "x": "?!", "y": 1}]
    survey = read_survey(points, [*rows, rows[0] | {"to": "E"}], stdev=STDEV, skip_bad_rows=True)
    found = [[(fault.row, fault.column) for fault in faults.values()] for faults in survey.faults]
    assert found == [[(5, "x")], [(5, "slope"), (13, "to")]]
    assert (len(survey.stations), len(survey.observations)) == (4, 33)


def test_the_unit_of_one_angle_holds_for_the_other():
    rows = [r | {k: r[k] / 0.9 for k in ("direction", "zenith")} for r in sights()]
    check(stations(), renamed(rows, direction="Hz (gon)", zenith="V"), stdev=STDEV)


def test_a_bare_number_under_dms_is_packed():
    def packed(degrees):
        minutes, seconds = divmod(round(3600 * degrees * 10**7), 60 * 10**7)
        return f"{minutes // 60}.{minutes % 60:02d}{seconds:09d}"

    rows = [r | {k: packed(r[k]) for k in ("direction", "zenith")} for r in sights()]
    check(stations(), renamed(rows, direction="Hz (dms)", zenith="V (dms)"), stdev=STDEV)


def test_the_face_may_come_first_in_a_header():
    both = zip(sights(), sights(face=2))
    rows = [
        {"from": a["from"], "to": a["to"], "FL_Hz": a["direction"], "FR_Hz": b["direction"]}
        for a, b in both
    ]
    assert len(check(stations(), rows, stdev={"direction": 1}).observations["kind"]) == 24


def test_bearings_in_quadrants():
    rows = only(sights(), "from", "to")
    for row in rows:
        east, north, _ = np.subtract(PLACES[row["to"]], PLACES[row["from"]])
        angle = math.degrees(math.atan2(abs(east), abs(north)))
        row["bearing"] = f"{'NS'[int(north < 0)]} {angle:.12f}° {'EW'[int(east < 0)]}"
    check(stations(), rows, stdev={"azimuth": 1})
    with pytest.raises(GaussError, match="row 1"):
        adjusted(stations(), rows, stdev={"azimuth": 1}, azimuths_from="south")


def test_a_traverse_of_numbered_stations_is_no_level_book():
    points = [{"name": n, "x": x, "y": 0, "fixed": True} for n, x in (("1", 0), ("2", 100))]
    rows = [{"Station": "1", "Backsight": "2", "Foresight": "0", "Angle": 90, "Distance": 50}]
    result = adjusted([*points, {"name": "0"}], rows, stdev={"angle": 1, "distance": 0.01})
    assert result.stations["y"][2] == pytest.approx(-50)
