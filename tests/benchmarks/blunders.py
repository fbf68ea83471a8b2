"""How often a robust adjustment recovers from blunders in 5 % of the rows, in simulated networks.

Each network is a grid of 16 to 49 stations, fixed at its corners, with directions and distances
to all neighbours and no rough coordinates. A run recovers if no station is further from the truth
than in the run without blunders, by more than the major axis of that run's confidence ellipse.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[2]))
from gauss_crs.errors import GaussError
from gauss_crs.network import adjust
from tests.network.diagnosis.blunders import braced_grid, spoiled

RUNS = 30
BLUNDERS = {
    "10 σ": (10, 10, 0),
    "10 to 1,000 σ": (10, 1000, 0),
    "half of them gross": (10, 1000, 0.5),
}


def outcome(seed, least, most, gross):
    """Whether the run recovers, removes just the spoiled rows, and passes though it is wrong."""
    survey, corners = braced_grid(4 + seed % 4, (10, 52) if seed % 5 == 0 else None)
    stations, rows = survey.stations(corners), survey.noisy(seed)
    options = {"ellipsoid": survey.geod and "bessel"}
    clean = adjust(stations, rows, **options)
    rows, bad = spoiled(rows, seed, least, most, gross)
    try:
        robust = adjust(stations, rows, robust=True, **options)
    except GaussError:
        return False, False, False
    further = np.hypot(*survey.errors(robust).T) - np.hypot(*survey.errors(clean).T)
    recovers = (further <= clean.stations["confidence_major"] + 1e-6).all()
    exact = set(np.flatnonzero(robust.observations["removed"])) == set(bad)
    return recovers, exact, robust.summary["passed"] and not (recovers or exact)


def main(runs=RUNS):
    warnings.simplefilter("ignore")
    print(f"| blunders, {runs} runs each | recover | remove just those rows | pass, but wrong |")
    print("|---" * 4 + "|")
    for name, sizes in BLUNDERS.items():
        shares = np.mean([outcome(seed, *sizes) for seed in range(runs)], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
