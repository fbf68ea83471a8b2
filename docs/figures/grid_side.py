"""Draw grid_side.png: the side from Brocken to Inselsberg, from the ground to Schreiber's grid."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gauss_crs
from gauss_crs.report import look

HEIGHT, EXAGGERATION = 1030, 1000

here = Path(__file__)
stations = gauss_crs.read_stations(here.parents[2] / "sample_data/brocken_triangle.csv", crs=4314)
grid = gauss_crs.get_grid("prussia")
side = stations.gauss.compare(lines=[("Brocken", "Inselsberg")], grid=grid, height=HEIGHT).iloc[0]

figure = Figure(figsize=(10, 5), layout="constrained")
steps, plan = (look.styled(ax) for ax in figure.subplots(1, 2, width_ratios=(1.2, 1)))

stages = {
    f"ground\nat {HEIGHT:,} m": side.length_ground,
    "ellipsoid": side.length_gauss,
    "sphere": side.length_sphere,
    "grid": side.length_grid,
}
lengths = list(stages.values())
for at, length in enumerate(lengths):
    steps.plot([at - 0.4, at + 0.4], [length] * 2, color=look.BLUE, linewidth=3)
    steps.annotate(f"{length:,.3f}", (at, length), (0, 6), textcoords="offset points", ha="center")
for at, (before, after) in enumerate(pairwise(lengths)):
    place, long = at + 0.5, abs(after - before) > 1
    if long:
        arrow = {"arrowstyle": "->", "color": look.RED}
        steps.annotate("", (place, after), (place, before), arrowprops=arrow)
    steps.annotate(
        f"{after - before:+.3f} m".replace("-", "−"),
        (place, (before + after) / 2),
        (-5, 0) if long else (0, -16),
        textcoords="offset points",
        ha="right" if long else "center",
        color=look.RED,
    )
steps.set_xticks(range(4), list(stages))
steps.set(title="Its length", ylabel="metres", ylim=(min(lengths) - 8, max(lengths) + 8))
steps.ticklabel_format(axis="y", useOffset=False)
steps.grid(False, axis="x")

# Points of the plane are complex here: easting + i·northing, in kilometres.
start, end = complex(side.from_x, side.from_y) / 1e3, complex(side.to_x, side.to_y) / 1e3
distances = np.linspace(0, side.length_gauss, 50)
lon, lat, _ = gauss_crs.GaussGeod("prussia").fwd(
    *side.geometry.coords[0], side.azimuth_gauss, distances
)
x, y = grid.transform(lon, lat)
along = ((x + 1j * y) / 1e3 - start) / (end - start)
curve = start + (along.real + 1j * EXAGGERATION * along.imag) * (end - start)
plan.plot(curve.real, curve.imag, color=look.RED)
plan.plot([start.real, end.real], [start.imag, end.imag], "o-", color=look.BLUE)
true_north = start + 34j * np.exp(1j * np.radians(5 * side.convergence))
for tip, colour in ((start + 34j, look.INK), (true_north, look.GREEN)):
    arrow = {"arrowstyle": "->", "color": colour}
    plan.annotate("", (tip.real, tip.imag), (start.real, start.imag), arrowprops=arrow)
for text, point, right, colour in (
    ("grid north", start + 30j, False, look.INK),
    (f"true north\nconvergence {side.convergence:.2f}°", true_north - 8j, True, look.GREEN),
    ("Brocken", start, True, look.INK),
    ("Inselsberg", end, True, look.INK),
    ("chord", (start + end) / 2, True, look.BLUE),
    (f"geodesic\narc-to-chord {side.arc_to_chord:.1f}″", curve[14], False, look.RED),
):
    plan.annotate(
        text.replace(" -", " −"),
        (point.real, point.imag),
        (8 if right else -8, 0),
        textcoords="offset points",
        ha="left" if right else "right",
        va="center",
        color=colour,
    )
plan.set(title="Its bearing, with the angles exaggerated", aspect="equal")
plan.set(xlabel="easting, km", ylabel="northing, km", xlim=(-260, -120), ylim=(-212, -55))
figure.savefig(here.with_suffix(".png"), dpi=130)
