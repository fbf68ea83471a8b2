"""Every algorithm through ``qgis_process``."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd

import gauss_crs


def results(qgis, algorithm, **parameters):
    done = qgis.command(algorithm, **parameters)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


def test_to_the_sphere_and_back(qgis, stations, station_file, gap, tmp_path):
    there, back = tmp_path / "there.gpkg", tmp_path / "back.gpkg"
    results(qgis, "tosphere", INPUT=station_file, SPHERE_LATITUDE="52 40", OUTPUT=there)
    assert gap(gpd.read_file(there), stations.gauss.to_sphere("hannover")) < 1e-11
    results(qgis, "toellipsoid", INPUT=there, OUTPUT=back)
    assert gap(gpd.read_file(back), stations) < 1e-11


def test_compare(qgis, stations, station_file, tmp_path):
    path = tmp_path / "sides.gpkg"
    assert results(qgis, "compare", INPUT=station_file, OUTPUT=path)["LENGTH_DIFF"] < 1e-6
    sides, expected = gpd.read_file(path), stations.gauss.compare()
    np.testing.assert_allclose(sides.length_gauss, expected.length_gauss, 0, 1e-6)
    np.testing.assert_allclose(sides.azimuth_gauss, expected.azimuth_gauss, 0, 1e-11)


def test_distortion(qgis, tmp_path):
    path = tmp_path / "ellipses.gpkg"
    results(qgis, "distortion", EXTENT="6,14,47,55 [EPSG:4314]", SPHERE=1, OUTPUT=path)
    cells = gpd.read_file(path)
    expected = gauss_crs.get_transformer("hannover").sphere.scale(cells.lat.to_numpy())
    np.testing.assert_allclose(cells.parallel_scale, expected, 0, 1e-13)


def test_adjust(qgis, network_files, tmp_path):
    path = tmp_path / "stations.gpkg"
    found = results(qgis, "adjust", **network_files, REMOVE_OUTLIERS="true", OUTPUT_STATIONS=path)
    tables = (pd.read_csv(network_files[name], dtype=str) for name in ("STATIONS", "OBSERVATIONS"))
    expected = gauss_crs.adjust(*tables, crs=4314, remove_outliers=True)
    columns = ["lon", "lat"]
    np.testing.assert_allclose(gpd.read_file(path)[columns], expected.stations[columns], 0, 1e-11)
    assert found["OUTLIERS"] == len(expected.summary["removed"]) == 1


def test_add_to_the_crs_list(qgis):
    code = results(qgis, "addcrs", SPHERE=3, NAME="Bern")["CRS"]
    assert qgis.user_crss() == {code: "Bern"}


def test_a_mistake_is_a_message(qgis, station_file, tmp_path):
    done = qgis.command("tosphere", INPUT=station_file, OUTPUT=tmp_path / "out.shp")
    assert done.returncode != 0
    assert "A Shapefile would lose the CRS" in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
