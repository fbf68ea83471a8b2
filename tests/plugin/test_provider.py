"""The plugin as a whole: loading, dialogs, batches, models, cancelling and saved projects."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import gauss_crs
from gauss_crs.crs.placement import AXES
from gauss_crs.geodesy.lines.rules import RULES
from gauss_crs.geodesy.mappings.kinds import KINDS
from gauss_crs.geodesy.named_spheres import NAMED_SPHERES
from gauss_crs.network.options import OUTLIER_TESTS
from gauss_crs.tables.angles import ANGLE_UNITS

SPHERE = (
    "SPHERE MAPPING NORMAL_LATITUDE SPHERE_LATITUDE CENTRAL_MERIDIAN RADIUS BASE_CRS SPHERE_CRS"
)
READING = (
    "LON_COLUMN LAT_COLUMN PRIME_MERIDIAN DECIMAL DELIMITER ENCODING HEADER_ROW NO_HEADER "
    "SKIP_ROWS SHEET"
)
TABLE, GRID = f"CRS ANGLE_UNIT {READING}", "GRID GRID_CRS HEIGHT HEIGHT_FIELD"
#: Users' models and scripts hold these names. A later release may only add to them.
PROMISED = {
    "tosphere": f"INPUT {SPHERE} ALLOW_BALLPARK OUTPUT {TABLE}",
    "toellipsoid": f"INPUT {SPHERE} OUTPUT {TABLE}",
    "togrid": f"INPUT {GRID} {TABLE} ALLOW_BALLPARK OUTPUT",
    "reduce": f"INPUT NAME_FIELD PAIRS {GRID} AZIMUTHS_FROM {TABLE} ALLOW_BALLPARK OUTPUT",
    "compare": f"INPUT NAME_FIELD PAIRS METHOD {SPHERE} OWN_SPHERES AZIMUTHS_FROM ALLOW_BALLPARK "
    f"OUTPUT {TABLE}",
    "distortion": f"EXTENT COUNT INPUT {SPHERE} EXAGGERATION CIRCLE_RADIUS ALLOW_BALLPARK OUTPUT "
    f"{TABLE}",
    "adjust": "STATIONS OBSERVATIONS CRS ANGLE_UNIT FREE PLANE REMOVE_OUTLIERS NAME_FIELD "
    "FIXED_FIELD HORIZON AZIMUTHS_FROM CLOCKWISE AXES OUTLIER_TEST SIGNIFICANCE CONFIDENCE "
    f"A_PRIORI ENLARGEMENT {SPHERE} OUTPUT_STATIONS OUTPUT_SIDES OUTPUT_ELLIPSES "
    "OUTPUT_OBSERVATIONS OUTPUT_TRIANGLES ROBUST STDEV_DIRECTION STDEV_ANGLE STDEV_DISTANCE "
    "STDEV_AZIMUTH STDEV_ZENITH STDEV_HEIGHT_DIFFERENCE STDEV SCALE_UNKNOWN VARIANCE_COMPONENTS "
    "DROP_UNDETERMINED PLAN OBSERVATION_SHEET REFRACTION OBSERVATION_UNIT LENGTH_UNIT "
    "HEIGHT_FIELD KIND_FIELD "
    "FROM_FIELD BACKSIGHT_FIELD TO_FIELD VALUE_FIELD STDEV_FIELD SET_FIELD OBSERVATION_COLUMNS "
    f"{READING} OUTPUT_REPORT",
    "addcrs": f"{SPHERE} INPUT NAME",
}
#: And they hold positions in these lists. Each label is given by its beginning.
POSITIONS = {
    "SPHERE": "Your own|hannover|prussia|switzerland|netherlands|czechia|hungary|romania|reunion",
    "MAPPING": "Gauss sphere|Tangent|Conformal sphere of a given|Whole-Earth|Equal-area sphere|"
    "Central sphere|Conformal cone|Equal-area cone|Simple cone",
    "METHOD": "none|gauss|frischauf|quadrature",
    "AZIMUTHS_FROM": "North|South",
    "ANGLE_UNIT": "Degrees|Gon|Packed",
    "OBSERVATION_UNIT": "Degrees|Gon|Packed",
    "OUTLIER_TEST": "Baarda|Pope",
    "AXES": "x east, y north|x north, y east|x south, y west|x west, y south|x east, y south|"
    "x south, y east|x west, y north|x north, y west",
    "GRID": "That of the CRS|prussia|switzerland|netherlands|czechia|hungary|romania|reunion",
    "DECIMAL": "Point|Comma",
    "LENGTH_UNIT": "Metres|International feet|US survey feet|Toises|Paris feet",
}


def test_names_and_positions_are_as_promised(qgis):
    algorithms = qgis.algorithms()
    assert {name: " ".join(a["parameters"]) for name, a in algorithms.items()} == PROMISED
    assert all(len(algorithm["help"]) > 300 for algorithm in algorithms.values())
    lists = {
        name: parameter["options"]
        for algorithm in algorithms.values()
        for name, parameter in algorithm["parameters"].items()
        if "options" in parameter
    }
    assert lists.keys() == POSITIONS.keys()
    for name, labels in lists.items():
        for label, beginning in zip(labels, POSITIONS[name].split("|"), strict=True):
            assert label.startswith(beginning)
    offered = {"SPHERE": ["own", *NAMED_SPHERES], "MAPPING": KINDS, "METHOD": RULES, "AXES": AXES}
    offered |= {"ANGLE_UNIT": ANGLE_UNITS, "OUTLIER_TEST": OUTLIER_TESTS}
    assert all(len(lists[name]) == len(entries) for name, entries in offered.items())


def test_it_loads_unloads_and_loads_again(qgis, station_file):
    qgis.mark_modules()
    assert qgis.switch_plugin(False)
    assert qgis.algorithms() == {}
    assert qgis.switch_plugin(True)
    assert qgis.mark_modules() == []
    assert len(qgis.run("tosphere", INPUT=station_file)["OUTPUT"]) > 20


def test_it_needs_no_other_gis_library(qgis, samples):
    for algorithm, parameters in samples.items():
        qgis.run(algorithm, **parameters)
    imported = set(qgis.packages_imported())
    assert {"numpy", "qgis", "scipy"} <= imported
    assert not imported & {"gauss_crs", "geopandas", "pandas", "pyproj", "shapely"}


def test_without_scipy_only_the_adjustment_is_unavailable(qgis, samples):
    qgis.switch_plugin(False)
    qgis.hide_package("scipy", True)
    try:
        assert qgis.switch_plugin(True)
        unavailable = {
            n: a["available"][1] for n, a in qgis.algorithms().items() if not a["available"][0]
        }
        assert list(unavailable) == ["adjust"]
        assert "needs SciPy" in unavailable["adjust"]
        assert "needs SciPy" in qgis.refusal("adjust", **samples.pop("adjust"))
        for algorithm, parameters in samples.items():
            assert len(qgis.run(algorithm, **parameters)["OUTPUT"])
    finally:
        qgis.hide_package("scipy", False)


def test_progress_runs_to_the_end_and_cancel_stops_it(qgis, samples, tmp_path):
    for algorithm, parameters in samples.items():
        progress = qgis.run(algorithm, **parameters).progress
        assert progress == sorted(progress)
        assert progress[-1] == pytest.approx(100)
        sink = {"OUTPUT_STATIONS" if algorithm == "adjust" else "OUTPUT": tmp_path / "out.gpkg"}
        cancelled = qgis.run(algorithm, cancel_at=20, **parameters, **sink)
        assert cancelled.warnings[-1] == "Cancelled. Nothing was written."
        assert not list(tmp_path.iterdir())


def test_the_dialog_runs_with_its_defaults_and_logs_a_mistake(qgis, station_file):
    log, legends = qgis.run_dialog("gausscrs:tosphere", {"INPUT": station_file})
    assert "Sphere: Gauss sphere, normal parallel 52." in log
    assert "On the sphere" in legends
    log, _ = qgis.run_dialog("gausscrs:toellipsoid", {"INPUT": station_file})
    assert "nothing to bring back" in log
    assert "Traceback" not in log


def test_batch_mode(qgis, stations, station_file, tmp_path, gap):
    spheres = {"hannover": 1, "prussia": 2}
    rows = [
        {"INPUT": station_file, "SPHERE": position, "OUTPUT": tmp_path / f"{name}.gpkg"}
        for name, position in spheres.items()
    ]
    log = qgis.run_batch("gausscrs:tosphere", rows)
    for name in spheres:
        assert f"Sphere: {name}" in log
        assert gap(gpd.read_file(tmp_path / f"{name}.gpkg"), stations.gauss.to_sphere(name)) < 1e-11


def test_a_saved_model(qgis, stations, station_file, sample_data, tmp_path):
    observations = str(sample_data / "hanover_network" / "observations.csv")
    steps = [
        ("tosphere", {"INPUT": "@", "SPHERE": 2}),
        ("toellipsoid", {"INPUT": "@"}),
        ("adjust", {"STATIONS": "@", "OBSERVATIONS": observations, "FREE": True}),
        ("compare", {"INPUT": "@"}),
        ("distortion", {"INPUT": "@", "SPHERE": 1}),
    ]
    result = qgis.run_model(station_file, steps, tmp_path / "chain.model3")
    column = result["fields"].index("length_gauss")
    lengths = [row[column] for row in result["rows"]]
    assert lengths == pytest.approx(stations.gauss.compare().length_gauss.tolist(), abs=1)


@pytest.mark.parametrize("listed", [False, True])
def test_a_saved_project_opens_in_place_without_the_plugin(
    qgis, bare_qgis, stations, station_file, tmp_path, listed
):
    """``listed``: the sphere is in the author's CRS list, under a code that means nothing here."""
    converted, path = tmp_path / "converted.gpkg", tmp_path / "project.qgz"
    crs = qgis.run("addcrs", SPHERE=2)["CRS"] if listed else "EPSG:25832"
    qgis.run("tosphere", INPUT=station_file, SPHERE=2, OUTPUT=converted)
    qgis.save_project(path, crs, original=station_file, converted=converted)

    assert bare_qgis.algorithms() == {}
    places = bare_qgis.places_on_canvas(path)
    assert len(places["converted"]) == len(stations)
    assert np.abs(np.subtract(*places.values())).max() < (1e-11 if listed else 1e-6)
    if listed:
        expected = shapely.get_coordinates(stations.to_crs(gauss_crs.get_crs("prussia")).geometry)
        assert np.abs(places["original"] - expected).max() < 1e-11
