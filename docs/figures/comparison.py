"""Draw comparison.png: each method against pyproj, on simulated sides around Gauss's parallel."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from matplotlib.figure import Figure

from gauss_crs.report import plot_errors

random = np.random.default_rng(1843)
count = 1200
lon, lat = random.uniform(8, 12, count), random.uniform(49.5, 55, count)
azimuth, length = random.uniform(0, 360, count), 1000 * 300 ** random.uniform(0, 1, count)
lon2, lat2, _ = pyproj.Geod(ellps="bessel").fwd(lon, lat, azimuth, length)
ends = np.column_stack([lon, lat, lon2, lat2]).reshape(-1, 2, 2)
lines = gpd.GeoSeries(shapely.linestrings(ends), crs="EPSG:4314")
sides = lines.gauss.compare("hannover", method="all")

figure = Figure(figsize=(10, 4.2), layout="constrained")
for ax, quantity in zip(figure.subplots(1, 2), ("length", "azimuth"), strict=True):
    plot_errors(sides, quantity=quantity, ax=ax)
figure.suptitle(f"Gauss's sphere against pyproj's geodesics, on {count:,} simulated sides")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
