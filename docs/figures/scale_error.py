"""Draw scale_error.png: the largest scale error of every mapping, against latitude."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import gauss_crs
from gauss_crs.report import look

gauss = gauss_crs.get_transformer("hannover").sphere
bessel, parallel = gauss.ellipsoid, gauss.normal_latitude
curves = [
    ("whole-Earth sphere, radius a", gauss_crs.WholeEarthSphere(bessel), look.GREY, "-"),
    ("conformal cone", gauss_crs.ConformalCone(bessel, parallel), look.RED, "-"),
    ("equal-area cone", gauss_crs.EqualAreaCone(bessel, parallel), look.ORANGE, "--"),
    ("simple cone", gauss_crs.SimpleCone(bessel, parallel), look.INK, ":"),
    ("tangent sphere", gauss_crs.TangentSphere(bessel, parallel), look.GREEN, "-"),
    ("central sphere", gauss_crs.CentralSphere(bessel, parallel), look.INK, (0, (4, 4))),
    (
        "sphere of radius 6,380 km",
        gauss_crs.RadiusSphere(bessel, parallel, radius=6380e3),
        look.PURPLE,
        "-.",
    ),
    ("Gauss sphere", gauss, look.BLUE, "-"),
    ("equal-area sphere", gauss_crs.EqualAreaSphere(bessel, parallel), look.SKY, "--"),
]

figure = Figure(figsize=(9, 5.2), layout="constrained")
ax = look.styled(figure.add_subplot())
lat = np.linspace(parallel - 6, parallel + 6, 2400)
for label, mapping, colour, dashes in curves:
    ellipse = mapping.indicatrix(lat)
    error = np.maximum(abs(ellipse.meridian_scale - 1), abs(ellipse.parallel_scale - 1))
    ax.plot(lat, error * 1e3, color=colour, linestyle=dashes, linewidth=1.8, label=label)
ax.set(yscale="log", ylim=(1e-7, 10), xlim=(lat[0], lat[-1]))
ax.set(xlabel="latitude on the ellipsoid, °", ylabel="largest error in one kilometre")
ax.yaxis.set_major_formatter(look.length_label)
ax.minorticks_off()
figure.legend(loc="outside right center", frameon=False, handlelength=3)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
