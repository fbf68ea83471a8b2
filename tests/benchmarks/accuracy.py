"""The largest differences from pyproj's geodesics, as the table in docs/accuracy.md."""

import warnings

import numpy as np
import pyproj

from gauss_crs import GaussGeod, get_transformer
from gauss_crs.geodesy.lines.comparison import small_length

LINES = 20_000


def largest(geod, centre, reach, length):
    random, peer = np.random.default_rng(1843), pyproj.Geod(ellps="bessel")
    lon, lat = random.uniform(0, 20, LINES), random.uniform(centre - reach, centre + reach, LINES)
    lon2, lat2, _ = peer.fwd(lon, lat, random.uniform(0, 360, LINES), np.full(LINES, length))
    ends = [values[np.abs(lat2 - centre) <= reach] for values in (lon, lat, lon2, lat2)]
    *angles, metres = np.subtract(geod.inv(*ends), peer.inv(*ends))
    seconds = np.abs((np.array(angles) + 180) % 360 - 180).max() * 3600
    return f"{small_length(np.abs(metres).max())}, {seconds:.1e}″"


def main():
    warnings.simplefilter("ignore")
    sphere = get_transformer("hannover").sphere
    methods = ["none", "gauss", "frischauf", "quadrature"]
    print("| length |", *(f"`{name}` |" for name in methods), "`quadrature`, own sphere |")
    print("|---" * 6 + "|")
    for km in (1, 10, 100, 300, 1000):
        cells = [
            largest(GaussGeod(sphere, m), sphere.normal_latitude, 6, km * 1e3) for m in methods
        ]
        cells.append(largest(GaussGeod(sphere.ellipsoid), 0, 75, km * 1e3))
        print(f"| {km:,} km |", *(f"{cell} |" for cell in cells))
    polar = largest(GaussGeod(sphere.ellipsoid), 85, 5, 5e5)
    print(f"\nOwn sphere, 500 km, both ends beyond 80°: {polar}")
