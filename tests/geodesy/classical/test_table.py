import csv

import numpy as np
import pytest

from gauss_crs import CentralSphere, Ellipsoid, EqualAreaSphere, GaussError, GaussSphere, SimpleCone
from gauss_crs.classical import gauss_table
from gauss_crs.tables.angles import parse_angle

BESSEL = Ellipsoid.named("bessel")


@pytest.mark.parametrize("ellipsoid", ["bessel", "bessel-gauss"])
def test_all_rows_of_gauss_but_the_six_misread_cells(sample_data, ellipsoid):
    with open(sample_data / "gauss_1843_table.csv", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    table = gauss_table(GaussSphere.from_sphere_latitude(ellipsoid, 52 + 40 / 60))
    assert table.sphere_latitude.tolist() == [parse_angle(row["sphere_latitude"]) for row in rows]
    columns = {
        "latitude": (table.latitude * 3600, "ellipsoid_latitude", 5e-5),
        "log_m": (table.log_scale * 1e10, "log_m", 1.5),
        "k": (table.k, "k", 0.002),
    }
    for name, (ours, key, bound) in columns.items():
        read = (lambda text: parse_angle(text) * 3600) if name == "latitude" else float
        off = np.abs(ours - [read(row[key]) for row in rows]) > bound
        assert off.tolist() == [row["misread"] == name for row in rows], name
    assert (len(rows), sum(bool(row["misread"]) for row in rows)) == (721, 6)


@pytest.mark.parametrize("kind", [GaussSphere, CentralSphere, EqualAreaSphere])
def test_k_is_half_the_slope_of_the_scale(kind):
    table = gauss_table(kind(BESSEL, -30.0))
    slope = np.gradient(table.log_scale * np.log(10), np.radians(table.sphere_latitude))
    assert table.k[1:-1] == pytest.approx(-np.degrees(slope[1:-1]) * 1800, abs=3e-5)


def test_range_and_step():
    def rows(sphere="hannover", **options):
        return gauss_table(sphere, **options).sphere_latitude.tolist()

    assert rows(start=50, stop=50.3, step=0.1) == [50, 50.1, 50.2, 50.3]
    assert rows(start=50, stop=51.9, step=1) == [50, 51]
    assert rows(start=50, stop=50) == [50]
    assert rows(step=2) == [46, 48, 50, 52, 54, 56, 58]
    assert rows(GaussSphere(BESSEL, -88.0), step=1) == list(range(-89, -81))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0}, "must be positive"),
        ({"step": 1e-9}, "rows, and the limit is"),
        ({"start": 55, "stop": 50}, "the southern one first"),
        ({"stop": 90}, "between the poles"),
        ({"start": np.nan}, "finite number"),
        ({"sphere": SimpleCone(BESSEL, 50)}, "only for a sphere"),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises(GaussError, match=message):
        gauss_table(**options)
