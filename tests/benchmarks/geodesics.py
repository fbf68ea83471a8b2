"""Geodesics anywhere on Earth, and whole layers, each beside pyproj in the same run."""

import importlib.util

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from speed import seconds, switched

from gauss_crs import Ellipsoid, GaussGeod, Geod

PEER, OURS = pyproj.Geod(ellps="WGS84"), Geod(ellps="WGS84")
ROUTES = {"NumPy": "0", "Numba": "1"} if importlib.util.find_spec("numba") else {"NumPy": "0"}


def lines(count, shortest, longest):
    """The arguments of ``inv`` and of ``fwd``, for lines that start anywhere within ±80°."""
    random = np.random.default_rng(1846)
    lon, azimuth = random.uniform(-180, 180, (2, count))
    way = lon, random.uniform(-80, 80, count), azimuth, random.uniform(shortest, longest, count)
    return {"inv": (*way[:2], *PEER.fwd(*way)[:2]), "fwd": way}


def ratios(theirs, ours, repeat, number=1):
    """The peer's seconds, and how many times as fast each of our routes is."""
    calls = [switched(setting, ours) for setting in ROUTES.values()]
    peer_time, *times = seconds(theirs, *calls, repeat=repeat, number=number)
    found = (f"{route} {peer_time / time:.2f}×" for route, time in zip(ROUTES, times, strict=True))
    return peer_time, ", ".join(found)


def gap(name, ours, theirs, arguments):
    """In metres, and in arcseconds for the lines over 1 km."""
    if name == "inv":
        metres, length, azimuths = np.abs(ours[2] - theirs[2]), theirs[2], slice(0, 2)
    else:
        metres, length, azimuths = PEER.inv(*ours[:2], *theirs[:2])[2], arguments[3], slice(2, 3)
    degrees = (np.subtract(ours[azimuths], theirs[azimuths]) + 180) % 360 - 180
    return f"{metres.max() * 1e9:.0f} nm, {np.abs(degrees[:, length > 1e3]).max() * 3600:.0e}″"


def arrays(title, geod, count, shortest=10, longest=1e5):
    for name, values in lines(count, shortest, longest).items():
        ours, theirs = getattr(geod, name), getattr(PEER, name)
        few = [v[:100_000] for v in values]
        worst = gap(name, switched("0", lambda f=ours, v=few: f(*v))(), theirs(*few), few)
        calls = [lambda f=f, v=values: f(*v) for f in (theirs, ours)]
        peer_time, text = ratios(*calls, 3 if count > 1e5 else 9, max(1, 10_000 // count))
        print(f"{title}.{name}, {count:,} lines of {shortest:,.0f} to {longest:,.0f} m:", end=" ")
        print(f"pyproj {peer_time / count * 1e9:.0f} ns; {text} ({worst})")


def scalars():
    for name, values in {"inv": (10.0, 52.0, 10.5, 52.5), "fwd": (10.0, 52.0, 30.0, 5e4)}.items():
        calls = [lambda f=getattr(geod, name), v=values: f(*v) for geod in (PEER, OURS)]  # noqa: B008
        peer_time, time = seconds(*calls, repeat=20, number=2000)
        print(f"Geod.{name}, one line: pyproj {peer_time * 1e9:.0f} ns; {peer_time / time:.2f}×")


def layers(count):
    random = np.random.default_rng(1909)
    lon, lat = random.uniform(-180, 180, count), random.uniform(-80, 80, count)
    radius = 10 ** random.uniform(1, 4.7, (count, 1)) * random.uniform(0.7, 1, (count, 12))
    corners = np.broadcast_arrays(lon[:, None], lat[:, None], np.arange(12) * -30.0, radius)
    layer = gpd.GeoSeries(shapely.polygons(np.stack(PEER.fwd(*corners)[:2], axis=-1)), crs=4326)
    expected = []
    (peer_time,) = seconds(
        lambda: expected.extend(map(PEER.geometry_area_perimeter, layer)), repeat=1
    )
    print(f"{count:,} polygons: a loop over pyproj {peer_time / count * 1e6:.0f} µs")
    for measure, right, unit in zip(
        (layer.gauss.area, layer.gauss.length), np.transpose(expected), ("m²", "m"), strict=True
    ):
        times = seconds(*(switched(s, measure) for s in ROUTES.values()), repeat=3)
        found = (f"{route} {peer_time / t:.1f}×" for route, t in zip(ROUTES, times, strict=True))
        worst = np.abs(measure() - right).max()
        print(f".gauss.{measure.__name__}: {', '.join(found)} ({worst:.0e} {unit})")


def main(count=2_000_000):
    for size in (count, 10_000, 1000, 100):
        arrays("Geod", OURS, size)
    scalars()
    for size in (count // 10, 1000):
        arrays("Geod", OURS, size, 1e6, 1.9e7)
    arrays("GaussGeod(ellipsoid)", GaussGeod(Ellipsoid.named("wgs84")), count // 10)
    layers(count // 20)
