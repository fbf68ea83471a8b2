"""Adjusting a simulated grid with six sights at each station, with all statistics.

Each run has a process of its own, so that the peak memory is that run's, imports included.
``python tests/benchmarks/adjust.py 317`` takes a grid of 317 × 317 stations on the ellipsoid.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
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
ADJUST = sys.executable, "-m", "gauss_crs", "adjust", "--out", "result"
TABLES = *ADJUST, "s.csv", "o.csv", "--crs", "EPSG:4314"
STDEVS = "--stdev", "direction=1", "--stdev", "zenith=2", "--stdev", "slope=2 mm + 2 ppm"


def write_tables(side, folder):
    """Six directions and a distance at each station."""
    import pandas as pd

    from tests.network.surveys import grid

    survey = grid(side, side, centre=(10, 52))
    stations = survey.stations(["0/0", f"{side - 1}/{side - 1}"])
    pd.DataFrame(stations).to_csv(folder / "s.csv", index=False)
    pd.DataFrame(survey.noisy(1)).to_csv(folder / "o.csv", index=False)


def write_gama(side, folder):
    """The same in the plane, with rough coordinates."""
    from tests.network.surveys import grid

    survey, lines, sights = grid(side, side), [], {}
    for point in survey.stations(["0/0", f"{side - 1}/{side - 1}"], survey.places, 0.05):
        role = "fix" if point["fixed"] else "adj"
        lines.append(f'<point id="{point["name"]}" x="{point["y"]}" y="{point["x"]}" {role}="xy"/>')
    for row in survey.noisy(1):
        # Gama takes gon with cc, and metres with millimetres.
        unit, small = (1, 1e-3) if row["kind"] == "distance" else (0.9, 0.324)
        numbers = f'val="{row["value"] / unit:.6f}" stdev="{row["stdev"] / small:.4f}"'
        sights.setdefault(row["from"], []).append(f'<{row["kind"]} to="{row["to"]}" {numbers}/>')
    for name, own in sights.items():
        lines += [f'<obs from="{name}">', *own, "</obs>"]
    head = '<?xml version="1.0"?>\n<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">'
    head += '\n<network><parameters sigma-apr="1" cov-band="0"/><points-observations>'
    end = "</points-observations></network></gama-local>\n"
    (folder / "n.gkf").write_text("\n".join([head, *lines, end]), encoding="utf-8")


def write_field_book(side, folder):
    """A direction, a zenith angle and a slope distance for each sight, from geocentric vectors."""
    import numpy as np
    import pandas as pd
    import pyproj

    from tests.network.surveys import grid

    survey, random = grid(side, side, centre=(10, 52), distances=False), np.random.default_rng(2)
    names, (lon, lat) = pd.Index(survey.places), np.array(list(survey.places.values())).T
    height = random.uniform(100, 300, len(names))
    geocentric = pyproj.Transformer.from_pipeline("+proj=cart +ellps=bessel")
    places = np.column_stack(geocentric.transform(lon, lat, height))
    book = pd.DataFrame(survey.rows)[["from", "to"]]
    at, to = names.get_indexer(book["from"]), names.get_indexer(book["to"])
    (x, y, z), lam, phi = (places[to] - places[at]).T, np.radians(lon[at]), np.radians(lat[at])
    east, out = y * np.cos(lam) - x * np.sin(lam), x * np.cos(lam) + y * np.sin(lam)
    north, up = z * np.cos(phi) - out * np.sin(phi), z * np.sin(phi) + out * np.cos(phi)
    slope, noise = np.sqrt(x**2 + y**2 + z**2), random.standard_normal((3, len(book)))
    book["direction"] = (np.degrees(np.arctan2(east, north)) + 37 * at + noise[0] / 3600) % 360
    book["zenith"] = np.degrees(np.arccos(up / slope)) + 2 * noise[1] / 3600
    book["slope"] = slope + (0.002 + 2e-6 * slope) * noise[2]
    book.round(7).to_csv(folder / "o.csv", index=False)
    stations = pd.DataFrame(survey.stations([names[0], names[-1]]))
    stations["height"] = np.where(stations["fixed"], height, np.nan)
    stations.to_csv(folder / "s.csv", index=False)


def run(command, folder):
    """Seconds, peak megabytes and the output of a process."""
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        text = output.read()
    if status:
        sys.exit(text)
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, text


def runs(write, side, commands):
    with tempfile.TemporaryDirectory() as folder:
        script = (
            f"import pathlib, sys; from tests.benchmarks.adjust import {write.__name__} as write"
        )
        run(
            [sys.executable, "-c", f"{script}; write({side}, pathlib.Path(sys.argv[1]))", folder],
            ROOT,
        )
        return [run(command, folder) for command in commands]


def cost(seconds, megabytes, _):
    return f"{seconds:.1f} s, {megabytes:,.0f} MB"


def sigma0(output):
    return output.partition("σ0 = ")[2].split()[0]


def on_the_ellipsoid(sides):
    print("Two known stations and no rough coordinates. Whole runs include Python's start-up.")
    print("| stations | `adjust()` | its whole run | command, `--no-report` | command | σ0 |")
    print("|---" * 6 + "|")
    for side in sides:
        commands = [sys.executable, "-c", FUNCTION], [*TABLES, "--no-report"], TABLES
        found = runs(write_tables, side, commands)
        seconds, sigma = map(float, found[0][2].split()[-2:])
        cells = " | ".join(cost(*one) for one in found)
        print(f"| {side**2:,} | {seconds:.1f} s | {cells} | {sigma:.3f} |", flush=True)


def beside_gama():
    print("\nA file of GNU Gama with rough coordinates: the best of three whole runs.")
    print("| stations | command, `--no-report` | `gama-local` | ratio | σ0 |")
    print("|---" * 5 + "|")
    peer = [["gama-local", "n.gkf", "--xml", "n.xml"]] if shutil.which("gama-local") else []
    for side in (32, 50):
        found = runs(write_gama, side, 3 * [[*ADJUST, "n.gkf", "--no-report"]] + peer)
        ours = min(found[:3])
        theirs = f"{cost(*found[3])} | {found[3][0] / ours[0]:.1f}" if peer else "not installed |"
        ours_cost = f"{ours[0]:.2f} s, {ours[1]:,.0f} MB"
        print(f"| {side**2:,} | {ours_cost} | {theirs} | {sigma0(ours[2])} |", flush=True)


def in_three_dimensions():
    command = [*TABLES, *STDEVS, "--refraction", "0", "--no-report"]
    (found,) = runs(write_field_book, 100, [command])
    print(
        "\n10,000 stations with directions, zenith angles and slope distances, two of them known:"
    )
    print(f"the command with `--no-report` takes {cost(*found)}, and σ0 = {sigma0(found[2])}.")


def main():
    on_the_ellipsoid((50, 100))
    beside_gama()
    in_three_dimensions()


if __name__ == "__main__":
    on_the_ellipsoid(map(int, sys.argv[1:])) if sys.argv[1:] else main()
