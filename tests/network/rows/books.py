"""A small plane network with known truth, and a total station's readings of it."""

import math

import numpy as np
import pytest

from gauss_crs.errors import listening
from gauss_crs.network.adjustment import adjust_survey
from gauss_crs.network.options import Options
from gauss_crs.network.rows import read_survey

PLACES = {"A": (0, 0, 100), "B": (400, 30, 112), "C": (330, 420, 95), "D": (-40, 350, 131)}
STDEV = {"direction": 1, "zenith": 2, "distance": "2 mm + 2 ppm"}
FOOT, US_FOOT = 0.3048, 1200 / 3937


def stations(size=1.0, **headers):
    keys = [headers.get(key, key) for key in ("x", "y", "height")]
    return [
        {"name": name, "fixed": name in "AB"}
        | (dict(zip(keys, np.divide(place, size))) if name in "AB" else {})
        for name, place in PLACES.items()
    ]


def sights(zero=0.0, face=1, collimation=0.0, index=0.0):
    """Each station's readings to all others, from a tripod of 1.5 m to a pole of 2 m."""
    rows = []
    for at, start in PLACES.items():
        for to in sorted(set(PLACES) - {at}):
            east, north, up = np.subtract(PLACES[to], start) + np.array([0, 0, 0.5])
            hz = math.degrees(math.atan2(east, north)) - zero - 10 * ord(at)
            zenith = math.degrees(math.atan2(math.hypot(east, north), up))
            hz, zenith = (
                (hz + collimation, zenith) if face == 1 else (hz + 180 - collimation, -zenith)
            )
            rows.append(
                {"from": at, "to": to, "direction": hz % 360, "zenith": (zenith + index) % 360}
                | {
                    "slope": math.hypot(east, north, up),
                    "instrument_height": 1.5,
                    "target_height": 2,
                }
            )
    return rows


def only(rows, *keys, **renamed):
    return [{k: row[k] for k in keys} | {k: row[old] for k, old in renamed.items()} for row in rows]


def directions(rows, **more):
    return [
        r | {"kind": "direction", "stdev": 1} | more
        for r in only(rows, "from", "to", value="direction")
    ]


def adjusted(points, rows, **keywords):
    with listening(lambda _: None):
        survey = read_survey(points, rows, **keywords)
        return adjust_survey(survey, Options(plan=survey.conventions.plan))


def check(points, rows, size=1.0, notes=(), **keywords):
    """The network must come out true, with a note for each of the phrases and no other."""
    result = adjusted(points, rows, **keywords)
    axes = [axis for axis in ("x", "y", "height") if axis in result.stations]
    found = size * np.column_stack([result.stations[axis] for axis in axes])
    assert found == pytest.approx(np.array(list(PLACES.values()))[:, : len(axes)], abs=1e-6)
    assert np.abs(result.observations["residual"]).max() < 1e-3
    assert len(result.summary["notes"]) == len(notes), result.summary["notes"]
    assert all(phrase in note for phrase, note in zip(notes, result.summary["notes"]))
    return result


def renamed(rows, **headers):
    return [{headers.get(key, key): cell for key, cell in row.items()} for row in rows]
