"""Draw field_book.png: the simulated field book, adjusted with its blunder still in it."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import gauss_crs
from gauss_crs.report import plot_network

folder = Path(__file__).parents[2] / "sample_data" / "field_book"
stations, book = pd.read_csv(folder / "stations.csv"), pd.read_csv(folder / "book.csv")
book.index += 2  # As the rows of the file are numbered.
stdev = {"direction": "0.5 mgon", "zenith": "0.8 mgon", "slope": "2 mm + 2 ppm"}
result = gauss_crs.adjust(stations, book, crs="EPSG:25832", stdev=stdev)

figure = Figure(figsize=(7.5, 6.5), layout="constrained")
plot_network(result, ax=figure.subplots())
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
