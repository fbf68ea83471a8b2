import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from gauss_crs.errors import GaussError
from gauss_crs.network import adjust
from tests.network.surveys import Survey, grid

PLACES = {
    "A": (0, 0),
    "B": (1000, 100),
    "C": (600, 1200),
    "P": (300, 500),
    "Q": (1400, 700),
    "R": (-500, 900),
}
CASES = {
    "polar point": ("AB", "P", lambda s: s.angle("A", "B", "P").distance("A", "P")),
    "azimuth back": ("A", "P", lambda s: s.azimuth("P", "A").distance("A", "P")),
    "intersection": ("AB", "P", lambda s: s.directions("A", "BP").directions("B", "PA")),
    "side intersection": ("AB", "P", lambda s: s.angle("A", "B", "P").angle("P", "A", "B")),
    "azimuths": ("AB", "P", lambda s: s.azimuth("A", "P").azimuth("B", "P")),
    "resection": ("ABC", "Q", lambda s: s.directions("Q", "ABC")),
    "resection by angles": ("ABC", "P", lambda s: s.angle("P", "A", "B").angle("P", "C", "B")),
    "three arcs": ("ABC", "Q", lambda s: s.distances("QA QB QC")),
    "free station": ("AB", "P", lambda s: s.directions("P", "AB").distances("PA PB")),
    "Hansen": ("AB", "PQ", lambda s: s.directions("P", "ABQ").directions("Q", "ABP")),
    "traverse without orientation": (
        "AB",
        "PQR",
        lambda s: (
            s.distances("AR RP PQ QB")
            .angle("R", "A", "P")
            .angle("P", "R", "Q")
            .angle("Q", "P", "B")
        ),
    ),
    "arcs decided later": ("ABC", "PQ", lambda s: s.distances("PA PB QB QC PQ")),
    "azimuths alone": (
        "AB",
        "PQ",
        lambda s: (
            s.azimuth("A", "P")
            .azimuth("A", "Q")
            .azimuth("P", "Q")
            .azimuth("B", "P")
            .azimuth("B", "Q")
        ),
    ),
    "two figures that meet": (
        "AB",
        "PQ",
        lambda s: (
            s.directions("P", "AQ").directions("Q", "AP").angle("B", "P", "Q").distances("BP BQ PQ")
        ),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_classical_constructions(case):
    fixed, new, observe = CASES[case]
    survey = observe(Survey({name: PLACES[name] for name in fixed + new}))
    assert survey.worst_error(adjust(survey.stations(fixed), survey.rows)) < 1e-6


def test_a_resection_in_line_with_two_targets():
    survey = Survey({**PLACES, "P": (500, 50)}).directions("P", "ABC")
    assert survey.worst_error(adjust(survey.stations("ABCQR"), survey.rows)) < 1e-6


@pytest.mark.parametrize("centre", [None, (10, 70)])
def test_a_chain_that_reaches_its_base_and_its_azimuth_last(centre):
    survey = grid(2, 20, 30_000, centre, distances=False)
    survey.distance("0/19", "1/19").azimuth("0/18", "0/19")
    result = adjust(survey.stations(["0/0"]), survey.rows, ellipsoid=centre and "bessel")
    assert survey.worst_error(result) < 1e-5


def trilateration(size):
    survey = grid(size, size)
    pairs = {tuple(sorted((row["from"], row["to"]))) for row in survey.rows}
    return Survey(survey.places).distances(sorted(pairs))


@pytest.mark.parametrize(
    "fixed", [["2/2", "2/3", "3/3"], ["0/0", "0/5", "5/5"], ["0/0", "5/0", "0/5"]]
)
def test_trilateration_is_decided_by_looking_ahead(fixed):
    survey = trilateration(6)
    survey.distance("0/5", "1/4").distance("5/0", "4/1")
    assert survey.worst_error(adjust(survey.stations(fixed), survey.noisy(0))) < 0.1


@pytest.mark.parametrize(
    "observe",
    [
        lambda s: s.distances("PA PB"),
        lambda s: s.angle("A", "B", "P").distance("B", "P"),
    ],
)
def test_two_crossings_are_ambiguous_until_rough_coordinates_decide(observe):
    survey = observe(Survey({"A": (0, 0), "B": (1000, 0), "P": (300, 200)}))
    with pytest.raises(GaussError, match="station 'P' is ambiguous"):
        adjust(survey.stations("AB"), survey.rows)
    assert survey.worst_error(adjust(survey.stations("AB", "P", 20), survey.rows)) < 1e-6


@pytest.mark.parametrize("fixed", [["0/0", "0/1"], ["0/0", "3/3"]])
def test_distances_from_two_stations_leave_the_mirror_image_open(fixed):
    survey = trilateration(4)
    with pytest.raises(GaussError, match="is ambiguous"):
        adjust(survey.stations(fixed), survey.rows)


@pytest.mark.parametrize("flipped", [1, -1])
def test_stations_outside_the_figure_tell_a_trilateration_from_its_mirror_image(flipped):
    survey = trilateration(8)
    survey.places = {name: (flipped * x, y) for name, (x, y) in survey.places.items()}
    corners = ["0/0", "0/7", "7/0", "7/7"]
    assert survey.worst_error(adjust(survey.stations(corners), survey.rows)) < 1e-6


def test_errors_do_not_pile_up_across_a_large_network():
    survey = grid(30, 30, distances=False)
    for row in survey.rows:
        row["stdev"] = 20
    result = adjust(survey.stations(["0/0", "0/1"]), survey.noisy(0))
    assert result.sigma0 == pytest.approx(1, abs=0.05)
    assert result.summary["iterations"] <= 5


@given(st.integers(0, 10**6), st.integers(4, 20), st.sampled_from(["sets", "angles", "one way"]))
def test_random_triangulations_from_any_two_stations(seed, count, style):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 10_000, (count, 2))
    survey = Survey({str(number): tuple(point) for number, point in enumerate(points)})
    triangles = Delaunay(points).simplices.astype(str).tolist()
    for a, b, c in triangles:
        if style == "angles":
            survey.angle(a, b, c).angle(b, c, a)
        elif style == "one way":
            survey.angle(a, b, c).distances([(a, b), (c, a)])
    if style == "sets":
        sights = {pair for corners in triangles for pair in itertools.permutations(corners, 2)}
        for name in survey.places:
            survey.directions(name, sorted(end for start, end in sights if start == name))
    fixed = random.choice(list(survey.places), 2, replace=False)
    assert survey.worst_error(adjust(survey.stations(fixed), survey.rows)) < 1e-5


def test_stations_that_only_determine_each_other_are_found_by_trial():
    """Marek's problem: each new station sights the other and two known ones of its own."""
    places = {**PLACES, "D": (2000, 1500)}
    survey = Survey(places).directions("P", "QAR").directions("Q", "PBD")
    assert survey.worst_error(adjust(survey.stations("ABCDR"), survey.rows)) < 1e-6
