import pickle

import pytest

from gauss_crs.errors import GaussError, GaussWarning
from gauss_crs.network import adjust
from tests.network.surveys import grid


@pytest.mark.parametrize(
    ("observe", "dropped"),
    [
        (lambda s: s.distances([("0/0", "P")]), ["P", "Q"]),
        (lambda s: s.directions("P", ["Q", "2/2"]).distances(["PQ", ("2/2", "P")]), ["P", "Q"]),
        (
            lambda s: s.distances([("0/0", "P"), ("1/1", "P")]).directions(
                "Q", ["0/0", "1/2", "2/1"]
            ),
            ["P"],
        ),
        (lambda s: s.distances(["PQ"]), ["P", "Q"]),
    ],
    ids=["one distance", "hinge", "ambiguous", "not connected"],
)
def test_what_cannot_be_found_is_left_out_on_request(observe, dropped):
    survey = grid(3, 3)
    survey.places.update(P=(9000, 3000), Q=(-4000, 7000))
    arguments = survey.stations(["0/0", "2/2"]), observe(survey).rows
    with pytest.raises(GaussError, match="drop_undetermined=True") as caught:
        adjust(*arguments)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.warns(GaussWarning, match="Left out"):
        result = adjust(*arguments, drop_undetermined=True)
    assert sorted(result.summary["dropped"]) == dropped
    assert result.positions[4] == pytest.approx(survey.places["1/1"], abs=1e-6)
