"""What a field book leaves in doubt gets a note or a question."""

import pytest

from gauss_crs.errors import GaussError
from gauss_crs.network.rows import read_survey
from tests.network.rows.books import (
    PLACES,
    STDEV,
    adjusted,
    check,
    directions,
    only,
    sights,
    stations,
)


def test_numbers_below_sixty_beside_whole_degrees_are_asked_about():
    row = {"kind": "azimuth", "from": "A", "to": "B", "value": "85", "mn": "42", "stdev": 1}
    assert "follows whole degrees" in read_survey(stations(), [row]).notes[0]


def test_a_distance_beside_zenith_angles_is_asked_about():
    rows = only(sights(), *sights()[0].keys() - {"slope"}, distance="slope")
    assert (
        "observation_columns={'slope': 'distance'}"
        in read_survey(stations(), rows, stdev=STDEV).notes[0]
    )
    check(stations(), rows, stdev=STDEV, observation_columns={"slope": "distance"})


def test_angles_with_the_digits_of_minutes_and_seconds_are_asked_about():
    rows = [directions(sights())[0] | {"value": f"12.{n:02}{n + 1:02}"} for n in range(30)]
    assert "DD.MMSS" in read_survey(stations(), rows).notes[0]
    # Few are doubt enough where nothing checks them.
    assert "DD.MMSS" in read_survey(stations(), rows[:5]).notes[0]
    checked = [sight | {"value": row["value"]} for sight, row in zip(directions(sights()), rows)]
    assert not read_survey(stations(), checked).notes
    assert not read_survey(stations(), rows, observation_unit="packed").notes


def test_an_instrument_height_without_a_target_height_is_asked_about():
    rows = only(sights(), *sights()[0].keys() - {"target_height"})
    assert "no column for the target height" in read_survey(stations(), rows, stdev=STDEV).notes[0]


def test_y_before_x_is_asked_about():
    points = [{"name": n, "Y": x, "X": y, "fixed": n in "AB"} for n, (x, y, _) in PLACES.items()]
    assert "axes='ne'" in read_survey(points, directions(sights())).notes[0]
    assert not read_survey(points, directions(sights()), axes="en").notes


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        ("Wieght", [1, 2], "'weight': 'Wieght'"),
        ("pos", ["I", "II"], "'face': 'pos'"),
        ("U", ["deg", "m"], "'unit': 'U'"),
        ("prism constant", [0.0344, 0], "taken as they are"),
        ("use", ["yes", "no"], "All rows were adjusted"),
        ("i", ["5.120000", "4.9"], "'instrument_height': 'i'"),
        *((header, ["G.", "2024-05-01"], "") for header in ("observer", "date", "prism type")),
        ("temperature", [12.5, 14], ""),
    ],
)
def test_a_column_that_looks_as_if_it_mattered(header, cells, advice):
    rows = only(sights(), "from", "to", "direction", "zenith", "slope")
    rows = [row | {header: cells[number % 2]} for number, row in enumerate(rows)]
    notes = read_survey(stations(), rows, stdev=STDEV).notes
    assert [advice in note for note in notes] == [True] * bool(advice)


def test_a_column_of_the_stations_that_looks_as_if_it_fixed_them():
    points = [row | {"status": "known" if row.pop("fixed") else "new"} for row in stations()]
    points = [{key: cell for key, cell in row.items() if key != "fixed"} for row in points]
    assert "fixed_column='status'" in read_survey(points, directions(sights())).notes[0]
    check(points, directions(sights()), fixed_column="status")


def test_a_comma_that_may_group_thousands_is_asked_about():
    row = {"kind": "distance", "from": "A", "to": "B", "value": "1,000", "stdev": "0.002"}
    with pytest.raises(GaussError, match="“1,000” is ambiguous") as caught:
        read_survey(stations(), [row])
    assert caught.value.option == "decimal"


def test_height_differences_from_mark_to_mark_beside_a_tripod():
    rows = only(sights(), "from", "to", "direction", "instrument_height", "target_height")
    rows = [r | {"dH": PLACES[r["to"]][2] - PLACES[r["from"]][2]} for r in rows]
    stdev = {"direction": 1, "height-difference": 0.005}
    notes = adjusted(stations(), rows, stdev=stdev).summary["notes"]
    assert "If it runs from mark to mark, give observation_columns=" in notes[0]
    unused = dict.fromkeys(("instrument_height", "target_height"), "none")
    check(stations(), rows, stdev=stdev, observation_columns=unused)


def test_a_backsight_beside_directions_is_asked_about():
    rows = only(sights(), "from", "to", Hz="direction")
    rows = [r | {"Backsight": "A" if r["from"] != "A" else "B"} for r in rows]
    with pytest.raises(GaussError, match=r"\{'angle': 'Hz'\}, and else .*\{'backsight': 'none'\}"):
        adjusted(stations(), rows, stdev={"direction": 1})
    check(stations(), rows, stdev={"direction": 1}, observation_columns={"backsight": "none"})


def test_an_angle_to_the_left_gets_a_note():
    rows = [{"at": "A", "backsight": "B", "to": "C"}, {"at": "B", "backsight": "C", "to": "A"}]
    rows = [row | {"Angle Left": 50} for row in rows]
    assert "clockwise=False" in read_survey(stations(), rows, stdev={"angle": 1}).notes[0]
    assert not read_survey(stations(), rows, stdev={"angle": 1}, clockwise=False).notes


def test_ground_distances_among_a_grids_coordinates_get_a_note():
    points = [row | {"y": row["y"] + 5_700_000} if row["fixed"] else row for row in stations()]
    assert "look like those of a grid" in read_survey(points, sights(), stdev=STDEV).notes[0]
    assert not read_survey(points, sights(), stdev=STDEV, plane=True).notes


@pytest.mark.parametrize(
    ("role", "metres"), [("instrument_height", 101.5), ("target_height", 1800)]
)
def test_heights_that_no_tripod_has(role, metres):
    rows = sights()
    rows[0][role] = metres
    assert f"{metres} m" in read_survey(stations(), rows, stdev=STDEV).notes[0]


def test_two_faces_show_that_the_angles_are_gon():
    readings = [("B", 0.001), ("C", 66.858), ("B", 200.002), ("C", 266.857)]
    rows = [{"from": "A", "to": to, "Hz": value} for to, value in readings]
    assert "differ by 200" in read_survey(stations(), rows, stdev={"direction": 1}).notes[-1]


def test_a_repetition_does_not_check_packed_angles():
    readings = [("B", "0.0003"), ("C", "60.1021"), ("D", "130.4533")] * 2 + [("C", "60.1024")]
    rows = [{"from": "A", "to": to, "Hz": value, "HD": 100} for to, value in readings]
    notes = read_survey(stations(), rows, stdev={"direction": 1, "distance": 0.01}).notes
    assert "look like DD.MMSS" in notes[0]
