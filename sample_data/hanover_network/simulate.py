"""Make the three files of this folder. Run it there: python simulate.py"""

import csv
import itertools
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

import pyproj
from scipy.spatial import Delaunay

BESSEL = pyproj.Geod(ellps="bessel")
#: Longitude and latitude, each within a few kilometres of the place whose name it bears.
PLACES = {
    "Göttingen": (9.943, 51.528),
    "Brocken": (10.617, 51.800),
    "Solling": (9.540, 51.740),
    "Hils": (9.740, 51.930),
    "Seesen": (10.180, 51.890),
    "Köterberg": (9.325, 51.856),
    "Lichtenberg": (10.290, 52.122),
    "Hildesheim": (9.950, 52.150),
    "Deister": (9.520, 52.240),
    "Elm": (10.780, 52.200),
    "Wittekindsberg": (8.900, 52.248),
    "Hannover": (9.740, 52.370),
    "Peine": (10.230, 52.340),
    "Gifhorn": (10.550, 52.490),
    "Rehburg": (9.230, 52.470),
    "Garßen": (10.130, 52.670),
    "Schwarmstedt": (9.620, 52.680),
    "Sulingen": (8.800, 52.680),
    "Wittingen": (10.740, 52.730),
    "Falkenberg": (9.870, 52.850),
    "Verden": (9.230, 52.920),
    "Uelzen": (10.560, 52.965),
    "Wulfsode": (10.230, 53.060),
    "Bremen": (8.805, 53.078),
    "Rotenburg": (9.410, 53.110),
    "Wilsede": (9.940, 53.168),
    "Lüneburg": (10.405, 53.250),
    "Zeven": (9.280, 53.295),
    "Litberg": (9.620, 53.390),
    "Hamburg": (9.980, 53.548),
}
FIXED = "Göttingen"
BASES = ("Göttingen", "Solling"), ("Wilsede", "Litberg"), ("Hannover", "Deister")
AZIMUTHS = ("Göttingen", "Solling"), ("Hamburg", "Wilsede")
BLUNDER = "Falkenberg", "Wilsede", 8.0
LONGEST_SIDE = 62_000


def sexagesimal(degrees: float, decimals: int) -> str:
    minutes, seconds = divmod(round(degrees % 360 * 3600, decimals), 60)
    return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:0{decimals + 3}.{decimals}f}"


def line(start: str, end: str) -> tuple[float, float]:
    return BESSEL.inv(*PLACES[start], *PLACES[end])[::2]


def observations() -> Iterator[tuple[object, ...]]:
    noise, names = random.Random(1843), list(PLACES)
    triangles = Delaunay([(0.61 * lon, lat) for lon, lat in PLACES.values()]).simplices
    sights = {pair for triangle in triangles for pair in itertools.permutations(triangle, 2)}
    for start, end in BASES:
        length = line(start, end)[1] + noise.gauss(0, 0.03)
        yield "distance", start, "", end, f"{length:.3f}", 0.03, ""
    for start, end in AZIMUTHS:
        azimuth = line(start, end)[0] + noise.gauss(0, 0.5) / 3600
        yield "azimuth", start, "", end, sexagesimal(azimuth, 2), 0.5, ""
    for number, start in enumerate(names):
        near = [names[other] for one, other in sights if one == number]
        seen = sorted(
            (line(start, end)[0], end) for end in near if line(start, end)[1] < LONGEST_SIDE
        )
        errors = [
            noise.gauss(0, 0.5) + BLUNDER[2] * ((start, end) == BLUNDER[:2]) for _, end in seen
        ]
        for (azimuth, end), error in zip(seen, errors, strict=True):
            direction = azimuth - seen[0][0] + (error - errors[0]) / 3600
            yield "direction", start, "", end, sexagesimal(direction, 2), 0.5, 1


def write(file: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header.split(), *rows])


if __name__ == "__main__":
    stations = [
        (name, *(sexagesimal(angle, 4) for angle in place), "yes")
        if name == FIXED
        else (name, "", "", "no")
        for name, place in PLACES.items()
    ]
    write(Path("stations.csv"), "name lon lat fixed", stations)
    write(Path("observations.csv"), "kind from backsight to value stdev set", observations())
    write(Path("truth.csv"), "name lon lat", [(name, *place) for name, place in PLACES.items()])
