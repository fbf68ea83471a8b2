"""How many simulated sparse networks get their approximate coordinates from the observations.

Each has 5 to 25 stations at random, two or three of them fixed, and only a random part of the
directions, angles and distances to the nearest neighbours. A network counts if it adjusts from
its true coordinates. One that two sets of coordinates fit equally well must be refused.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[2]))
from gauss_crs.errors import GaussError
from gauss_crs.network import adjust
from tests.network.surveys import Survey

NETWORKS = 200


def sparse_network(seed):
    """A survey, and the names of its fixed stations."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 5000, (random.integers(5, 26), 2))
    survey = Survey({str(number): tuple(point) for number, point in enumerate(points)})
    sighted, measured = random.uniform(0.5, 0.9), random.choice([0, 0.15, 0.3, 0.5])
    for number, point in enumerate(points):
        nearest = np.argsort(np.hypot(*(points - point).T))[1:6].astype(str)
        at, targets = str(number), nearest[random.random(len(nearest)) < sighted].tolist()
        if len(targets) > 1 and random.random() < 0.6:
            survey.directions(at, targets)
        else:
            for backsight, to in zip(targets[::2], targets[1::2], strict=False):
                survey.angle(at, backsight, to)
        survey.distances((at, to) for to in nearest[random.random(len(nearest)) < measured])
    return survey, random.choice(list(survey.places), random.integers(2, 4), replace=False)


def outcome(seed):
    """None if the network is undetermined."""
    survey, fixed = sparse_network(seed)
    rows = survey.noisy(seed)
    try:
        right = adjust(survey.stations(fixed, survey.places), rows)
    except GaussError:
        return None
    try:
        found = adjust(survey.stations(fixed), rows)
    except GaussError as error:
        return "refused as ambiguous" if "ambiguous" in str(error) else "not found"
    if np.abs(found.positions - right.positions).max() < 0.001:
        return "found"
    return "elsewhere, and passes" if found.summary["passed"] else "elsewhere, and fails"


def main(networks=NETWORKS):
    warnings.simplefilter("ignore")
    outcomes = Counter(filter(None, map(outcome, range(networks))))
    total = sum(outcomes.values())
    print(f"| of {total} determined networks | count | share |\n|---|---|---|")
    for name, count in outcomes.most_common():
        print(f"| {name} | {count} | {count / total:.1%} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
