"""Simulated networks of good redundancy, and blunders to spoil them with."""

import math

import numpy as np

from tests.network.surveys import Survey, grid


def braced_grid(size, centre=None):
    """A grid with directions both ways and a distance along each side, and its four corners."""
    cells = grid(size, size, centre=centre, distances=False)
    survey = Survey(cells.places, cells.geod)
    survey.rows = list(cells.rows)
    survey.distances(sorted({tuple(sorted((row["from"], row["to"]))) for row in cells.rows}))
    return survey, [f"{row}/{column}" for row in (0, size - 1) for column in (0, size - 1)]


def spoiled(rows, seed, least, most, gross):
    """The rows with 5 % of them spoiled, and the positions of those.

    A blunder has ``least`` to ``most`` standard deviations. A share of them is ``gross``: half a
    turn, any angle, or a distance out by up to a factor of three.
    """
    random = np.random.default_rng(seed + 10**6)
    rows = [dict(row) for row in rows]
    bad = random.choice(len(rows), round(0.05 * len(rows)), replace=False)
    for row in (rows[number] for number in bad):
        size = random.choice([-1, 1]) * math.exp(random.uniform(math.log(least), math.log(most)))
        is_gross = random.random() < gross
        if row["kind"] == "distance":
            row["value"] *= 3 ** random.uniform(-1, 1) if is_gross else 1
            row["value"] += size * row["stdev"]
        else:
            turn = random.choice([180, random.uniform(1, 359)])
            row["value"] = (row["value"] + (turn if is_gross else size * row["stdev"] / 3600)) % 360
    return rows, bad
