"""Two million points into three national grids and back, beside pyproj in the same run."""

import importlib.util

import numpy as np
import pyproj
from speed import COUNT, seconds, switched

import gauss_crs

#: pyproj's time is in proportion to the number of points, so it gets only this share of them.
SHARE = 5


def main():
    # Left to itself, Numba takes over at the second large call; the best of five shows it.
    routes = {"NumPy": "0", **({"Numba": "auto"} if importlib.util.find_spec("numba") else {})}
    for code in (28992, 2056, 5514):
        grid = gauss_crs.get_grid(code)
        peer = pyproj.Transformer.from_crs(grid.source_crs, grid.crs, always_xy=True)
        west, south, east, north = grid.crs.area_of_use.bounds
        random = np.random.default_rng(code)
        place = random.uniform(west, east, COUNT), random.uniform(south, north, COUNT)
        ways = (("FORWARD", place, " m"), ("INVERSE", grid.transform(*place), "°"))
        for direction, points, unit in ways:

            def ours(grid=grid, points=points, direction=direction):
                return grid.transform(*points, direction=direction)

            def theirs(peer=peer, points=points, direction=direction):
                return peer.transform(*(v[: COUNT // SHARE] for v in points), direction=direction)

            calls = [switched(setting, ours) for setting in routes.values()]
            peer_time, *times = seconds(theirs, *calls)
            peer_time *= SHARE
            expected = theirs()
            gaps = [
                np.abs(np.array(call())[:, : COUNT // SHARE] - expected).max() for call in calls
            ]
            results = [
                f"{route} {peer_time / time:.1f}× ({gap:.0e}{unit})"
                for route, time, gap in zip(routes, times, gaps, strict=True)
            ]
            name = f"{'into' if direction == 'FORWARD' else 'out of'} EPSG:{code}"
            print(f"{name}: pyproj {peer_time / COUNT * 1e9:.0f} ns;", "; ".join(results))
