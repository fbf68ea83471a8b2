"""Draw geodesics.png: how far planar lengths of one line lie from its length on the ellipsoid."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.figure import Figure

import gauss_crs
from gauss_crs.report import look

lon = np.linspace(0, 24, 241)
start = lon, np.full_like(lon, 52.0)
end = gauss_crs.Geod(ellps="WGS84").fwd(*start, np.full_like(lon, 90), np.full_like(lon, 1e3))[:2]
layer = gpd.GeoSeries(shapely.linestrings(np.transpose([start, end], (2, 0, 1))), crs="EPSG:4326")

figure = Figure(figsize=(8, 4.2), layout="constrained")
ax = look.styled(figure.add_subplot())
for label, crs, colour, dashes in [
    (".length in UTM zone 32", "EPSG:32632", look.RED, "-"),
    (".length in UTM zone 33", "EPSG:32633", look.ORANGE, "--"),
    (".length in LAEA Europe", "EPSG:3035", look.GREEN, "-."),
]:
    ax.plot(lon, layer.to_crs(crs).length, color=colour, linestyle=dashes, label=label)
measured = layer.to_crs("EPSG:32632").gauss.length()
ax.plot(lon, measured, color=look.BLUE, linewidth=2.5, label=".gauss.length() in any CRS")
ax.set(xlim=(0, 24), ylim=(999, 1005), xlabel="longitude, °E")
ax.set(ylabel="length of an eastward kilometre at 52°N, m")
ax.ticklabel_format(useOffset=False)
look.legend_above(ax, columns=2)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
