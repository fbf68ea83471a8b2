import errno
import io
import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gauss_crs
from tests.network.surveys import grid

TABLES = "stations.csv", "observations.csv"
HANOVER = "adjust", *TABLES, "--crs", "EPSG:4314"


@pytest.fixture(autouse=True)
def _in_a_copy(sample_data, tmp_path, monkeypatch):
    for name in TABLES:
        shutil.copy(sample_data / "hanover_network" / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def replace(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def printed(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


@pytest.mark.parametrize("sample", ["hanover_network", "field_book"])
def test_a_sample_is_what_its_script_makes(sample_data, sample):
    runpy.run_path(str(sample_data / sample / "simulate.py"), run_name="__main__")
    for file in (sample_data / sample).glob("*.csv"):
        assert Path(file.name).read_bytes() == file.read_bytes()


def test_the_resection_of_gauss_in_copenhagen(cli, sample_data):
    files = [sample_data / "copenhagen" / name for name in TABLES]
    outcome = cli("adjust", *files, "--axes", "sw", "--out", "-")
    bastion = printed(outcome).iloc[-1]
    assert (bastion["x"], bastion["y"]) == pytest.approx((2836.3952, 444.7217), abs=1e-4)
    assert "equal weights" in outcome.err


def test_a_field_book_gives_the_same_through_every_door(cli, sample_data):
    folder = sample_data / "field_book"
    stdev = {"direction": "0.5 mgon", "zenith": "0.8 mgon", "distance": "2 mm + 2 ppm"}
    flags = [f"--stdev={kind}={text}" for kind, text in stdev.items()]
    files = folder / "stations.csv", folder / "book.csv"
    outcome = cli("adjust", *files, "--crs", 25832, *flags, "--remove-outliers", "--out", "out")
    assert "the slope from Acker to Hang (row 20)" in outcome.out
    assert "40 zenith from “V (gon)” in gon" in outcome.err
    found = pd.read_csv("out/stations.csv")[["x", "y", "height"]].to_numpy()
    truth = pd.read_csv(folder / "truth.csv", index_col="name").to_numpy()
    assert found == pytest.approx(truth, abs=0.012)
    rows = pd.read_csv("out/observations.csv")
    assert rows.loc[rows["removed"], ["target", "face", "kind"]].values.tolist() == [
        ["Hang", "II", "slope"]
    ]

    again = cli(
        "adjust", "out/stations.csv", "out/observations.csv", "--remove-outliers", "--out", "-"
    )
    assert printed(again)[["x", "y", "height"]].to_numpy() == pytest.approx(found, abs=1e-6)
    assert (again.err.count("σ0 = 1.034"), again.err.count("Warning")) == (1, 0)

    stations, book = map(pd.read_csv, files)
    options = {"crs": 25832, "stdev": stdev, "remove_outliers": True}
    table = gauss_crs.adjust(stations, book, **options).stations
    assert table[["x", "y", "height"]].to_numpy() == pytest.approx(found, abs=1e-8)
    # A layer's Z is the height, on the way in and on the way out.
    points = shapely.points(stations[["easting", "northing", "height"]].to_numpy())
    points[stations["easting"].isna()] = None
    layer = gpd.GeoDataFrame(stations[["name", "fixed"]], geometry=points, crs=25832)
    adjusted = gauss_crs.adjust(layer, book, **options).stations
    assert adjusted.get_coordinates(include_z=True).to_numpy() == pytest.approx(found, abs=1e-8)
    layer.to_file("stations.gpkg")
    table = printed(
        cli("adjust", "stations.gpkg", files[1], *flags, "--remove-outliers", "--out", "-")
    )
    assert table[["x", "y", "height"]].to_numpy() == pytest.approx(found, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "allowed"),
    [(["local.gkf"], ""), ([*TABLES, "--ellipsoid", "bessel"], ""), (HANOVER[1:], "pyproj")],
)
def test_only_what_the_input_needs_is_loaded(sample_data, arguments, allowed):
    shutil.copy(sample_data / "hanover_network" / "local.gkf", ".")
    heavy = "pandas", "pyarrow", "geopandas", "shapely", "pyogrio", "matplotlib", "numba", "pyproj"
    script = (
        "import sys; from gauss_crs.cli.main import run; assert not run(sys.argv[1:]); "
        f"print('loaded:', *(name for name in {heavy} if name in sys.modules))"
    )
    command = [sys.executable, "-c", script, "adjust", *arguments, "--no-report", "--out", "out"]
    root = {"PYTHONPATH": str(Path(gauss_crs.__file__).parents[1])}
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | root)
    assert done.stdout.rpartition(b"loaded:")[2].strip().decode() == allowed


def test_large_tables_are_written_as_small_ones_are(cli, monkeypatch):
    for name in TABLES:
        replace(name, "Falkenberg", '"=A;""b"""')
    replace("observations.csv", "36531.813,0.03", "36531.813,3e10")
    for folder in ("small", "large"):
        assert cli(*HANOVER, "--no-report", "--out", folder).status == 0
        monkeypatch.setattr("gauss_crs.files.adjustment_results._MANY_ROWS", 0)
    for file in Path("small").iterdir():
        assert file.read_bytes() == Path("large", file.name).read_bytes()


def test_the_folder_of_results(cli):
    outcome = cli(*HANOVER, "--out", "new/result")
    assert outcome.status == 0
    assert "Warning" not in outcome.err
    assert "the worst is the direction from Falkenberg to Wilsede (row 105)" in outcome.out
    folder = Path("new/result")
    stations = gauss_crs.read_stations(folder / "stations.csv")
    assert list(stations.columns[:3]) == ["name", "lon", "lat"]
    assert stations.crs == "EPSG:4314"
    given = pd.read_csv("observations.csv", dtype=str)
    written = pd.read_csv(folder / "observations.csv", dtype=str)
    assert written[given.columns].equals(given)
    assert list(written.columns[7:11]) == [
        "residual",
        "redundancy",
        "standardized_residual",
        "outlier",
    ]
    assert written["outlier"][103] == "true"
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert written["redundancy"].astype(float).sum() == pytest.approx(summary["degrees_of_freedom"])
    assert "Falkenberg" in (folder / "report.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(folder / "triangles.csv")) == 45

    # The result serves as the stations of another run, and needs no --crs then.
    again = printed(cli("adjust", folder / "stations.csv", "observations.csv", "--out", "-"))
    assert again["lat"].to_numpy() == pytest.approx(stations.geometry.y.to_numpy(), abs=1e-11)


def test_sablino(cli, reference_data):
    folder = reference_data / "networks" / "sablino"
    found = printed(
        cli("adjust", *(folder / n for n in TABLES), "--ellipsoid", "bessel", "--out", "-")
    )
    expected = pd.read_csv(folder / "expected.csv", index_col="name")
    assert (found.set_index("name")[["lon", "lat"]] - expected).abs().max(axis=None) < 8e-10


def test_removed_outliers_are_listed_and_stay_in_the_table(cli):
    Path("out").mkdir()
    Path("out/report.html").write_text("of an earlier run")
    flags = "--remove-outliers", "--angle-format", "dms", "--no-report"
    outcome = cli(*HANOVER, "--out", "out", *flags)
    assert not Path("out/report.html").exists()
    assert "Removed 1 outlier: the direction from Falkenberg to Wilsede" in outcome.out
    rows = pd.read_csv("out/observations.csv")
    assert (len(rows), list(rows.index[rows["removed"]])) == (153, [103])
    assert pd.read_csv("out/stations.csv")["lat"][0] == "51°31'40.8\""


def test_a_german_workbook_with_both_tables(cli):
    expected = printed(cli(*HANOVER, "--out", "-"))
    with pd.ExcelWriter("net.xlsx") as book:
        stations, rows = (pd.read_csv(name, dtype=str) for name in TABLES)
        stations.columns = ["Punkt", "Länge", "Breite", "fest"]
        rows.columns = ["Art", "von", "Rückblick", "nach", "Wert", "σ", "Satz"]
        rows["σ"] = rows["σ"].str.replace(".", ",")
        stations.to_excel(book, sheet_name="Punkte", index=False)
        rows.to_excel(book, sheet_name="Messungen", index=False, startrow=2)
    found = printed(cli("adjust", "net.xlsx", "net.xlsx", "--sphere", "hannover", "--out", "-"))
    assert found["lat"].to_numpy() == pytest.approx(expected["lat"].to_numpy(), abs=1e-11)


def test_stations_in_a_geopackage_and_observations_on_standard_input(cli, monkeypatch):
    expected = printed(cli(*HANOVER, "--out", "-"))
    with pytest.warns(gauss_crs.GaussWarning, match="without coordinates"):
        stations = gauss_crs.read_stations("stations.csv", crs=4314)
    stations.drop(columns=["lon", "lat"]).to_crs(31467).to_file("stations.gpkg")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path(TABLES[1]).read_bytes())))
    found = printed(cli("adjust", "stations.gpkg", "-", "--out", "-"))
    assert list(found.columns[:5]) == ["name", "x", "y", "lon", "lat"]
    assert found["lat"].to_numpy() == pytest.approx(expected["lat"].to_numpy(), abs=1e-11)


@pytest.mark.parametrize(
    ("headers", "flags"),
    [
        (["x", "y"], ["--angle-unit", "gon"]),
        (["y", "x"], ["--observation-unit", "gon", "--axes", "ne"]),
        (["a", "b"], ["--angle-unit", "gon", "--plane", "--x-column", "a", "--y-column", "b"]),
    ],
)
def test_a_small_plane_network_in_gon(cli, headers, flags):
    survey = grid(3, 3, 20)
    stations = pd.DataFrame(survey.stations(["0/0", "2/2"]))
    stations.rename(columns=dict(zip("xy", headers, strict=True))).to_csv(TABLES[0], index=False)
    rows = pd.DataFrame(survey.rows)
    rows.loc[rows["kind"] == "direction", "value"] /= 0.9
    rows.to_csv(TABLES[1], index=False)
    Path("out").mkdir()
    Path("out/stations.csv.wkt").write_text("of an earlier run")
    assert cli("adjust", *TABLES, *flags, "--out", "out").status == 0
    found = pd.read_csv("out/stations.csv")[["y", "x"] if "ne" in flags else ["x", "y"]]
    assert found.to_numpy() == pytest.approx(np.array(list(survey.places.values())), abs=1e-6)
    assert not Path("out/stations.csv.wkt").exists()


def test_names_stay_text(cli):
    for name in TABLES:
        replace(name, "Falkenberg", "=1+<b>[red]")
        replace(name, "Hils", "007")
    assert "from =1+<b>[red] to" in cli(*HANOVER, "--out", "out").out
    for name in ("stations", "observations", "sides", "triangles", "orientations"):
        cells = pd.read_csv(f"out/{name}.csv", dtype=str).stack().dropna()
        assert not cells.str.startswith("=").any()
        assert "007" in set(cells)
    assert "<b>[red]" not in Path("out/report.html").read_text(encoding="utf-8")


def test_bad_rows_stop_the_run_or_go_to_a_file(cli):
    replace("observations.csv", "32-18-06.80", "32-68-06.80")
    replace("observations.csv", "direction,Brocken,,Seesen", "gravity,Brocken,,Seesen")
    replace("stations.csv", "Brocken,", "Spare,9,95,yes\nBrocken,")
    replace("observations.csv", "direction,Hamburg,,Wilsede", "direction,Hamburg,,,,Wilsede")
    assert "stations.csv, row 3" in cli(*HANOVER, "--out", "out").err
    assert not Path("out").exists()
    outcome = cli(*HANOVER, "--out", "out", "--bad-rows", "bad.csv")
    assert "4 bad rows left out" in outcome.err
    bad = pd.read_csv("bad.csv")
    assert sorted(zip(bad["file"], bad["row"], strict=True)) == [
        ("observations.csv", 8),
        ("observations.csv", 12),
        ("observations.csv", 151),
        ("stations.csv", 3),
    ]
    assert len(pd.read_csv("out/observations.csv")) == 150


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*HANOVER, "--out", "."], "stations.csv is an input"),
        ([*HANOVER, "--out", "stations.csv/x"], "a file is in the way"),
        (["adjust", *TABLES, "--out", "out"], "--crs or --ellipsoid"),
        (["adjust", TABLES[0], "--out", "out"], "Give the file of observations"),
        (["adjust", "absent.gkf", "--out", "out"], "no file absent.gkf"),
        (["adjust", *TABLES[::-1], "--out", "out"], "The stations come first"),
        ([*HANOVER, "--out", "out", "--datum", "Hannober"], "Did you mean “Hannover”"),
        ([*HANOVER, "--out", "out", "--max-iterations", "1"], "did not converge"),
    ],
)
def test_mistakes_leave_nothing_behind(cli, arguments, message):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    outcome = cli(*arguments)
    assert outcome.status == 1
    assert message in outcome.err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_a_full_disk_leaves_no_file(cli, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("gauss_crs.report.adjustment_report", lambda *_, **__: "")
    monkeypatch.setattr("gauss_crs.files.adjustment_results.crs_file", full)
    assert "No space" in cli(*HANOVER, "--out", "new/out").err
    assert not Path("new").exists()
