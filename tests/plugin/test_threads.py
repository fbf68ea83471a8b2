"""Runs in a worker thread, which has expired by the time that the results are looked at."""

import pytest

from gauss_crs.files.layers import write_layer

CODES = ("EPSG:4314", "EPSG:4326", "EPSG:4150", "EPSG:4258")


def assert_alive(qgis):
    living = qgis.living_crss(*CODES)
    assert len(living) > len(CODES)
    assert all(living.values()), living


@pytest.mark.parametrize("saved", [False, True])
def test_every_algorithm_from_the_dialog(qgis, samples, stations, tmp_path, saved):
    write_layer(stations.gauss.to_sphere("prussia"), tmp_path / "sphere.gpkg")
    runs = samples | {"toellipsoid": {"INPUT": tmp_path / "sphere.gpkg"}}
    assert {*runs, "addcrs"} == set(qgis.algorithms())
    for algorithm, parameters in runs.items():
        qgis.reset()
        qgis.forget_crss()
        sink = "OUTPUT_STATIONS" if algorithm == "adjust" else "OUTPUT"
        target = tmp_path / f"{algorithm}.gpkg" if saved else "TEMPORARY_OUTPUT"
        qgis.run_dialog(f"gausscrs:{algorithm}", parameters | {sink: target})
        assert_alive(qgis)
    log, _ = qgis.run_dialog("gausscrs:addcrs", {"SPHERE": 3})
    [code] = qgis.user_crss()
    assert code in log
    assert all(qgis.living_crss(code, *CODES).values())


def test_a_model_in_a_worker(qgis, station_file):
    qgis.forget_crss()
    steps = [("tosphere", {"INPUT": "@", "SPHERE": 2}), ("compare", {"INPUT": "@"})]
    qgis.run_task(steps, {"layer": station_file}, blocking=False)
    assert_alive(qgis)


def test_a_script_that_blocks_the_main_thread(qgis, station_file):
    qgis.forget_crss()
    qgis.run_task("gausscrs:tosphere", {"INPUT": station_file}, blocking=True)
    assert_alive(qgis)


def test_cancel_in_the_dialog(qgis, station_file):
    _, legends = qgis.run_dialog("gausscrs:compare", {"INPUT": station_file}, cancel=True)
    assert legends == {}
