"""Write the simulated field book into the current folder. It uses pyproj, and not gauss_crs."""

import csv

import numpy as np
import pyproj

#: Easting and northing in ETRS89 / UTM zone 32N, and the height above the ellipsoid.
PLACES = {
    "Kirche": (566_210.432, 5_709_840.118, 214.630),
    "Warte": (567_395.871, 5_710_105.664, 288.415),
    "Acker": (566_905.210, 5_710_655.905, 243.072),
    "Brücke": (566_120.774, 5_710_790.351, 198.846),
    "Hang": (567_480.093, 5_711_120.487, 301.559),
    "Mühle": (566_760.538, 5_711_405.226, 205.318),
}
FIXED = ("Kirche", "Warte")
SIGHTS = {
    "Kirche": "Brücke Acker Warte",
    "Warte": "Kirche Acker Hang",
    "Acker": "Kirche Brücke Mühle Hang Warte",
    "Brücke": "Mühle Acker Kirche",
    "Hang": "Warte Acker Mühle",
    "Mühle": "Hang Acker Brücke",
}
GON, RADIUS, REFRACTION = np.pi / 200, 6_383_000.0, 0.13
#: The instrument's errors, in gon.
COLLIMATION, INDEX = 0.0025, -0.0018

to_degrees = pyproj.Transformer.from_crs(25832, 4258, always_xy=True).transform
to_geocentric = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
random = np.random.default_rng(3)


def sight(at: str, to: str, instrument: float, target: float) -> tuple[float, float, float]:
    """The true azimuth and zenith angle in gon, and the slope distance."""
    lon, lat = to_degrees(*PLACES[at][:2])
    start = to_geocentric(lon, lat, PLACES[at][2] + instrument)
    end = to_geocentric(*to_degrees(*PLACES[to][:2]), PLACES[to][2] + target)
    (x, y, z), (lam, phi) = np.subtract(end, start), np.radians([lon, lat])
    east, out = y * np.cos(lam) - x * np.sin(lam), x * np.cos(lam) + y * np.sin(lam)
    north, up = z * np.cos(phi) - out * np.sin(phi), z * np.sin(phi) + out * np.cos(phi)
    level = np.hypot(east, north)
    zenith = np.arctan2(level, up) - REFRACTION * level / (2 * RADIUS)
    return np.arctan2(east, north) / GON, zenith / GON, np.hypot(level, up)


def write(name: str, rows: list[list[str]]) -> None:
    with open(name, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


book = [["station", "HI", "target", "HT", "face", "Hz (gon)", "V (gon)", "SD (m)"]]
for at, targets in SIGHTS.items():
    instrument, zero = round(random.uniform(1.45, 1.7), 3), random.uniform(0, 400)
    setup = [at, f"{instrument:.3f}"]
    for face, order in (("I", targets.split()), ("II", targets.split()[::-1])):
        for to in order:
            azimuth, zenith, slope = sight(at, to, instrument, 1.8)
            noise = random.standard_normal(3) * [0.0005, 0.0008, 0.002 + 2e-6 * slope]
            hz = azimuth - zero + (COLLIMATION if face == "I" else 200 - COLLIMATION) + noise[0]
            v = (zenith if face == "I" else 400 - zenith) + INDEX + noise[1]
            slope += noise[2] + 0.09 * ((at, to, face) == ("Acker", "Hang", "II"))
            book.append([*setup, to, "1.800", face, f"{hz % 400:.4f}", f"{v:.4f}", f"{slope:.3f}"])
            setup = ["", ""]
write("book.csv", book)

head = ["name", "easting", "northing", "height"]
truth = [[name, *(f"{value:.3f}" for value in place)] for name, place in PLACES.items()]
write("truth.csv", [head, *truth])
known = [[*row, "yes"] if row[0] in FIXED else [row[0], "", "", "", "no"] for row in truth]
write("stations.csv", [[*head, "fixed"], *known])
