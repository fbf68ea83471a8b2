"""The same cells give the same numbers, by whichever way they come in."""

import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import shapely

import gauss_crs
from gauss_crs.proj.area import record_of
from gauss_crs.tables.coordinates import read_coordinates, station_header
from gauss_crs.tables.options import TableOptions
from gauss_crs.tables.reader import read_text

#: The CRS, the options, the header and two rows, and the coordinates that they mean.
TABLES = {
    "grouped by points": (
        25832,
        {},
        ["x|y", "612.345|5.712.345", "613.345|5.712.345"],
        [(612345, 5712345), (613345, 5712345)],
    ),
    "grouped by commas": (
        27700,
        {"decimal": "point"},
        ["E|N", "412,345|283,129", "413,345|283,129"],
        [(412345, 283129), (413345, 283129)],
    ),
    "decimal commas": (
        31467,
        {},
        ["Hochwert|Rechtswert", "5740123,5|3 600 000", "5741123,125|3 600 000"],
        [(3600000, 5740123.5), (3600000, 5741123.125)],
    ),
    "Křovák": (
        5513,
        {"lon_column": "Y", "lat_column": "X"},
        ["Y|X", "745000|1045000", "744000|1045000"],
        [(1045000, 745000), (1045000, 744000)],
    ),
    "parts and letters": (
        4277,
        {},
        ["NS|Lat Deg|Lat Mins|EW|Long Deg|Long Mins", "N|53|3|W|2|42", "N|53|3,6|W|2|42"],
        [(-2.7, 53.05), (-2.7, 53.06)],
    ),
    "one column": (
        4314,
        {},
        ["Koordinaten", "51° 03′ N, 13° 45′ O", "51° 03′ 36″ N, 13° 45′ O"],
        [(13.75, 51.05), (13.75, 51.06)],
    ),
    "packed from Ferro": (
        4314,
        {"angle_unit": "packed", "prime_meridian": "ferro"},
        ["B|L", "51.3000|28.1000", "51.3036|28.1000"],
        [(10.5, 51.5), (10.5, 51.51)],
    ),
}
OBSERVATIONS = {"kind": ["distance"], "from": ["A"], "to": ["B"], "value": ["1000"], "stdev": [500]}


@pytest.fixture(params=TABLES)
def case(request, tmp_path, monkeypatch):
    crs, options, lines, expected = TABLES[request.param]
    starts = ["name|fixed|", "A|yes|", "B|yes|"]
    rows = [(start + line).split("|") for start, line in zip(starts, lines, strict=True)]
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    frame.to_csv("stations.csv", index=False)
    frame.to_csv("stations.tsv", index=False, sep="\t")
    frame.to_parquet("stations.parquet")
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("stations.xlsx")
    pd.DataFrame(OBSERVATIONS).to_csv("observations.csv", index=False)
    return crs, options, frame, expected


def test_every_door(case, cli):
    crs, options, frame, expected = case
    flags = [
        f"--{name.replace('_', '-')}={value}" for name, value in {"crs": crs, **options}.items()
    ]
    found = {}
    for suffix in ("csv", "tsv", "xlsx", "parquet"):
        stations = gauss_crs.read_stations(f"stations.{suffix}", crs=crs, **options)
        found[suffix] = shapely.get_coordinates(stations.geometry)

    # The plugin's way, without pandas and Arrow.
    own = TableOptions(**options)
    table = read_text("stations.csv", own, station_header(own))
    found["plugin"] = np.column_stack(read_coordinates(table, own, record_of(pyproj.CRS(crs)))[:2])

    result = gauss_crs.adjust(frame, pd.DataFrame(OBSERVATIONS), crs=crs, **options)
    found["adjust()"] = result.stations.iloc[:, 1:3].to_numpy()
    outcome = cli("adjust", "stations.csv", "observations.csv", "--out=o", "--no-report", *flags)
    assert outcome.status == 0, outcome.err
    found["adjust"] = pd.read_csv("o/stations.csv").iloc[:, 1:3].to_numpy()
    for door, coordinates in found.items():
        np.testing.assert_allclose(coordinates, expected, rtol=1e-15, err_msg=door)

    points = stations.set_geometry(shapely.points(expected), crs=crs)
    assert cli("convert", "stations.csv", "sphere.parquet", *flags).status == 0
    converted = gauss_crs.read_stations("sphere.parquet")
    assert converted.geom_equals_exact(
        points.gauss.to_sphere(converted.crs), 1e-12, align=False
    ).all()
    assert cli("compare", "stations.csv", "--out=sides.csv", *flags).status == 0
    lengths = pd.read_csv("sides.csv")["length_geodesic"]
    assert lengths[0] == pytest.approx(points.gauss.compare()["length_geodesic"][0], abs=1e-6)


def test_a_doubtful_distance_is_refused_at_every_door(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stations = pd.DataFrame({"name": ["A", "B"], "x": [0, 1000], "y": 0, "fixed": "yes"})
    observations = pd.DataFrame(OBSERVATIONS | {"value": ["1,000"]})
    stations.to_csv("s.csv", index=False)
    observations.to_csv("o.csv", index=False)
    with pytest.raises(gauss_crs.GaussError, match=r"ambiguous.*decimal='point'"):
        gauss_crs.adjust(stations, observations)
    assert "--decimal point" in cli("adjust", "s.csv", "o.csv", "--out=-").err
    result = gauss_crs.adjust(stations, observations, decimal="point")
    assert result.observations["residual"].tolist() == [0]
