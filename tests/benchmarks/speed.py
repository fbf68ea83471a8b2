"""Points, lines, layers and start-up, each beside its peer in the same run."""

import importlib.util
import os
import subprocess
import sys
import timeit
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj

import gauss_crs

COUNT = 2_000_000


def seconds(*calls, repeat=5, number=1):
    """The best time of each call. They take turns, so that a busy machine slows all alike."""
    rounds = [[timeit.timeit(call, number=number) for call in calls] for _ in range(repeat)]
    return np.min(rounds, axis=0) / number


def switched(setting, call):
    def run():
        os.environ["GAUSS_CRS_FAST"] = setting
        try:
            return call()
        finally:
            del os.environ["GAUSS_CRS_FAST"]

    return run


def difference(ours, theirs, units):
    worst = {}
    for one, other, unit in zip(ours, theirs, units, strict=True):
        gap = np.abs(one - other if unit == " m" else (one - other + 180) % 360 - 180).max()
        worst[unit] = max(worst.get(unit, 0), gap)
    return ", ".join(f"{gap:.0e}{unit}" for unit, gap in worst.items())


def arrays(transformer, pipeline, geod, peer, lon, lat):
    random = np.random.default_rng(2)
    azimuth, length = random.uniform(0, 360, COUNT), random.uniform(1e3, 1e5, COUNT)
    ends = (lon, lat, *peer.fwd(lon, lat, azimuth, length)[:2])
    image = (*transformer.transform(lon, lat), None, None, False, True, "INVERSE")
    works = {
        "to the sphere": (transformer.transform, pipeline.transform, (lon, lat), "°°"),
        "to the ellipsoid": (transformer.transform, pipeline.transform, image, "°°"),
        "GaussGeod.inv": (geod.inv, peer.inv, ends, ["°", "°", " m"]),
        "GaussGeod.fwd": (geod.fwd, peer.fwd, (lon, lat, azimuth, length), "°°°"),
    }
    # Left to itself, Numba takes over at the second large call; the best of five shows it.
    settings = ["0", "auto"] if importlib.util.find_spec("numba") else ["0"]
    for name, (ours, theirs, values, units) in works.items():
        calls = [switched(setting, lambda f=ours, v=values: f(*v)) for setting in settings]
        expected = theirs(*values)
        peer_time, *times = seconds(lambda f=theirs, v=values: f(*v), *calls)
        gaps = [difference(call(), expected, units) for call in calls]
        results = [
            f"{route} {peer_time / time:.1f}× ({gap})"
            for route, time, gap in zip(("NumPy", "Numba"), times, gaps, strict=False)
        ]
        print(f"{name}: pyproj {peer_time / COUNT * 1e9:.0f} ns;", "; ".join(results))


def scalars(transformer, pipeline, geod, peer):
    for name, ours, theirs, values in [
        ("transform", transformer.transform, pipeline.transform, (10.0, 52.0)),
        ("inv", geod.inv, peer.inv, (10.0, 52.0, 10.5, 52.5)),
        ("fwd", geod.fwd, peer.fwd, (10.0, 52.0, 30.0, 5e4)),
    ]:
        calls = [lambda f=f, v=values: f(*v) for f in (ours, theirs)]
        time, peer_time = seconds(*calls, repeat=20, number=2000)
        print(f"one {name}: pyproj {peer_time * 1e9:.0f} ns; {time / peer_time:.1f}× slower")


def layers(transformer, lon, lat):
    layer = gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=transformer.source_crs)
    calls = [
        switched("0", lambda: layer.gauss.to_sphere(transformer)),
        lambda: layer.to_crs(transformer.target_crs),
    ]
    gap = difference(*(call().get_coordinates().to_numpy().T for call in calls), "°°")
    time, peer_time = seconds(*calls, repeat=3)
    print(f".gauss.to_sphere: to_crs {peer_time / len(lon) * 1e9:.0f} ns;", end=" ")
    print(f"NumPy {peer_time / time:.1f}× ({gap})")
    with warnings.catch_warnings():  # A few sides on the rim are too long.
        warnings.simplefilter("ignore", gauss_crs.DomainWarning)
        (time,) = seconds(lambda: layer[:100_000].gauss.compare(transformer), repeat=1)
    print(f".gauss.compare, 100,000 stations: {time:.1f} s")


def start_up():
    program = str(Path(sys.executable).with_name("gauss-crs"))
    commands = [[sys.executable, "-c", "import geopandas"], [program, "--help"]]
    commands.append([program, "sphere", "hannover"])
    peer_time, *times = seconds(
        *(lambda c=c: subprocess.run(c, capture_output=True, check=True) for c in commands)
    )
    for command, time in zip(commands[1:], times, strict=True):
        print(f"gauss-crs {' '.join(command[1:])}: {time / peer_time:.2f} of import geopandas")


def main():
    transformer = gauss_crs.get_transformer("hannover")
    tools = (
        transformer,
        pyproj.Transformer.from_pipeline(transformer.definition),
        gauss_crs.GaussGeod(transformer.sphere),
        pyproj.Geod(ellps="bessel"),
    )
    random, parallel = np.random.default_rng(1), transformer.sphere.normal_latitude
    lon, lat = random.uniform(5, 15, COUNT), random.uniform(parallel - 6, parallel + 6, COUNT)
    arrays(*tools, lon, lat)
    scalars(*tools)
    layers(transformer, lon[: COUNT // 2], lat[: COUNT // 2])
    start_up()
