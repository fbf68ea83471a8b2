"""Draw network.png: the simulated triangulation across Hanover, adjusted."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import gauss_crs

folder = Path(__file__).parents[2] / "sample_data" / "hanover_network"
tables = [pd.read_csv(folder / name) for name in ("stations.csv", "observations.csv")]
result = gauss_crs.adjust(*tables, crs="EPSG:4314", remove_outliers=True)

figure = Figure(figsize=(8.5, 6.8), layout="constrained")
gauss_crs.report.plot_network(result, ax=figure.add_subplot())
figure.savefig(Path(__file__).with_suffix(".png"), dpi=105)
