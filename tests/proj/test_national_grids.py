"""Each national sphere, followed by PROJ's spherical projection, is the national grid."""

import math
import re

import numpy as np
import pyproj
import pytest

import gauss_crs


def spherical(name, steps):
    """The grid as a function of base coordinates, by way of our sphere."""
    transformer = gauss_crs.get_transformer(name)
    sphere = transformer.sphere
    projection = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step "
        + steps.format(R=sphere.radius, Q=sphere.sphere_normal_latitude)
    )
    return transformer, projection


def oblique_mercator(latitude, scale, east, north):
    return f"+proj=somerc +R={{R}} +lat_0={latitude} +k_0={scale} +x_0={east} +y_0={north}"


def stereographic(scale, east, north):
    return f"+proj=stere +R={{R}} +lat_0={{Q}} +k_0={scale} +x_0={east} +y_0={north}"


KROVAK_AXIS = 90 - (30 + 17 / 60 + 17.30311 / 3600)
GRIDS = {
    "switzerland": ("EPSG:2056", oblique_mercator("{Q}", 1, 2600000, 1200000), 1e-4),
    "hungary": ("EPSG:23700", oblique_mercator(47.1, 0.99993, 650000, 200000), 2e-3),
    "netherlands": ("EPSG:28992", stereographic(0.9999079, 155000, 463000), 1e-4),
    "romania": ("EPSG:3844", stereographic(0.99975, 500000, 500000), 1e-4),
    "czechia": (
        "EPSG:5514",
        f"+proj=ob_tran +R={{R}} +o_proj=lcc +o_lat_p={KROVAK_AXIS} +o_lon_p=180 +lon_0=180"
        " +lat_1=78.5 +lat_0=90 +k_0=0.9999",
        1e-4,
    ),
    "prussia": (
        "+proj=gstmerc +ellps=bessel +lat_0=52.700703476572 +lon_0=13.33333333333333",
        "+proj=tmerc +R={R} +lat_0={Q}",
        1e-4,
    ),
    "reunion": ("IGNF:REUN47GAUSSL", "+proj=tmerc +R={R} +lat_0={Q} +x_0=160000 +y_0=50000", 1e-4),
}


@pytest.mark.parametrize("name", GRIDS)
def test_national_grid(name):
    crs, steps, bound = GRIDS[name]
    transformer, projection = spherical(name, steps)
    west, south, east, north = transformer.source_crs.area_of_use.bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    ours = projection.transform(*transformer.transform(lon, lat))
    theirs = pyproj.Proj(crs)(lon, lat)
    assert np.hypot(*np.subtract(ours, theirs)).max() < bound


@pytest.mark.parametrize(
    ("name", "file"), [("netherlands", "gigs-5104.gie"), ("hungary", "gigs-5105.2.gie")]
)
@pytest.mark.filterwarnings("ignore::gauss_crs.DomainWarning")
def test_gigs_points(reference_data, name, file):
    grid = gauss_crs.get_grid(name)
    geod = grid.source_crs.get_geod()

    def forward(point):
        return grid.transform(*point)

    def inverse(point):
        return grid.transform(*point, direction="INVERSE")

    text = (reference_data / "grids" / file).read_text()
    cases = re.findall(r"tolerance +(\S+) m\naccept +(.+)\n(expect|roundtrip) +(.+)", text)
    assert len(cases) == text.count("accept") > 30
    forwards, backwards = text.split("operation")[1:3]
    trips = []
    for tolerance, given, kind, expected in cases:
        start = tuple(map(float, given.split()))
        goal = tuple(map(float, expected.split()))
        if kind == "roundtrip":
            trips.append((*start, float(tolerance), int(expected)))
            continue
        elif f" {given}\n" in forwards.replace("expect    ", ""):
            miss = math.dist(forward(start), goal)
        else:
            assert f" {given}\n" in backwards
            miss = geod.inv(*inverse(start), *goal)[2]
        assert miss < float(tolerance), given
    *start, tolerances, counts = np.transpose(trips)
    point = start
    for _ in range(int(counts.max())):
        point = inverse(forward(point))
    assert (geod.inv(*point, *start)[2] < tolerances).all()
