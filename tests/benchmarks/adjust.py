"""Adjusting a grid with six directions and a distance at each station, with all statistics.

Each run has a process of its own, so that the peak memory is that run's, imports included.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIDES = (50, 100, 317)
ROOT = Path(__file__).resolve().parents[2]

SIMULATE = """
import sys
import pandas as pd
from tests.network.surveys import grid

side, folder = int(sys.argv[1]), sys.argv[2]
survey = grid(side, side, centre=(10, 52))
corners = ["0/0", f"{side - 1}/{side - 1}"]
pd.DataFrame(survey.stations(corners)).to_csv(f"{folder}/s.csv", index=False)
pd.DataFrame(survey.noisy(1)).to_csv(f"{folder}/o.csv", index=False)
"""
FUNCTION = """
import time
import pandas as pd
from gauss_crs import adjust, network

stations, observations = pd.read_csv("s.csv"), pd.read_csv("o.csv")
start = time.perf_counter()
result = adjust(stations, observations, crs="EPSG:4314")
print(time.perf_counter() - start, result.sigma0)
assert abs(result.observations["redundancy"].sum() - result.degrees_of_freedom) < 1e-3
"""
COMMAND = "-m", "gauss_crs", "adjust", "s.csv", "o.csv", "--crs", "EPSG:4314", "--out", "result"


def run(arguments, folder):
    """Seconds, peak megabytes and the output of a Python process."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        command = [sys.executable, *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        text = output.read()
    if status:
        sys.exit(text)
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, text


def main(sides=SIDES):
    print("Two known stations and no rough coordinates. Whole runs include Python's start-up.")
    print("| stations | `adjust()` | its whole run | command, `--no-report` | command | σ0 |")
    print("|---" * 6 + "|")
    for side in sides:
        with tempfile.TemporaryDirectory() as folder:
            run(["-c", SIMULATE, str(side), folder], ROOT)
            runs = [run(a, folder) for a in (["-c", FUNCTION], [*COMMAND, "--no-report"], COMMAND)]
        seconds, sigma0 = map(float, runs[0][2].split()[-2:])
        cells = " | ".join(f"{whole:.1f} s, {peak:,.0f} MB" for whole, peak, _ in runs)
        print(f"| {side**2:,} | {seconds:.1f} s | {cells} | {sigma0:.3f} |", flush=True)


if __name__ == "__main__":
    main([int(side) for side in sys.argv[1:]] or SIDES)
