"""``gauss-crs compare`` and ``gauss-crs sphere`` as a user runs them."""

import io
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def triangle(sample_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "triangle.csv"
    path.write_bytes((sample_data / "brocken_triangle.csv").read_bytes())
    return path


def test_the_triangle_of_gauss(cli, triangle):
    status, out, err = cli("compare", triangle, "--sphere", "hannover", "--azimuths-from", "south")
    assert status == 0
    assert "taken to be in DHDN (EPSG:4314)" in err
    row = next(
        line.split() for line in out.splitlines() if line.split()[:2] == ["Brocken", "Inselsberg"]
    )
    assert float(row[2]) == pytest.approx(10**4.7353929 * 864 / 443.296, abs=1)
    assert row[5].startswith("5°42'2")
    assert float(row[7]) == pytest.approx(0.00055, abs=1e-4)  # His rule is no more exact.
    assert out.splitlines()[-1].startswith(
        "By 'quadrature', the sphere and pyproj's geodesics agree"
    )


def test_all_methods_side_by_side(cli, triangle):
    out = cli("compare", triangle, "--crs", "EPSG:4314", "--method", "all").out
    assert "fitted to the input" in out
    assert ["from", "to", "pyproj,", "m", "none", "gauss", "frischauf", "quadrature"] in [
        line.split() for line in out.splitlines()
    ]


def test_standard_output_holds_the_table_alone(cli, triangle, tmp_path):
    (tmp_path / "pairs.csv").write_text("Seiten\nVon;Nach\nInselsberg;Brocken\n")
    status, out, err = cli(
        "compare", triangle, "--sphere", "hannover", "--lines", "pairs.csv", "--out", "-"
    )
    table = pd.read_csv(io.StringIO(out))
    assert (status, list(table["from"]), list(table["to"])) == (0, ["Inselsberg"], ["Brocken"])
    assert table["azimuth_reduction"][0] == pytest.approx(-0.00083, abs=5e-5)
    assert "agree within" in err


@pytest.mark.parametrize("name", ["sides.gpkg", "sides.parquet"])
def test_saved_sides_serve_as_input_and_as_lines(cli, triangle, name):
    assert cli("compare", triangle, "--sphere", "hannover", "--out", name).status == 0
    tables = [
        pd.read_csv(io.StringIO(cli("compare", *given, "--sphere", "hannover", "--out", "-").out))
        for given in ([triangle], [name], [triangle, "--lines", name])
    ]
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0])


def test_a_long_list_is_cut_and_the_report_is_written(cli, triangle, tmp_path):
    lon, lat = np.random.default_rng(1).uniform([9, 51], [11, 53], (200, 2)).T
    gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=4258).to_file("many.gpkg")
    status, out, err = cli("compare", "many.gpkg", "--sphere", "hannover", "--report", "page.html")
    assert (status, len(out.splitlines()) < 30, "--out saves all" in out) == (0, True, True)
    assert "Datum shift from ETRS89 to DHDN" in err
    assert "frischauf" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_names_are_printed_as_typed(cli, triangle):
    triangle.write_text("name,lon,lat\n[bold]a[/x],10,52\nb\x1b[2J,11,52\n")
    out = cli("compare", triangle, "--sphere", "hannover").out
    assert "[bold]a[/x]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "has no CRS"),
        (["--sphere", "hanover"], "Did you mean 'hannover'"),
        (["--sphere", "gone.wkt"], "no such file"),
        (["--sphere", "hannover", "--method", "best"], "Unknown method"),
        (["--sphere", "hannover", "--out", "triangle.csv"], "input"),
        (["--sphere", "hannover", "--report", "triangle.csv"], "input"),
        (["--sphere", "hannover", "--out", "-", "--report", "-"], "cannot both"),
        (["--sphere", "hannover", "--lines", "triangle.csv"], "neither the columns"),
        (["--sphere", "hannover", "--lines", "gone.csv"], "gone.csv"),
        (["--sphere", "hannover", "--mapping", "simple-cone"], "cannot be reduced"),
        (["--sphere", "hannover", "--normal-latitude", "50"], "Leave one out"),
        (["--sphere", "hannover", "--crs", "EPSG:4267"], "--allow-ballpark"),
        (["--crs", "EPSG:4326", "--ellipsoid", "bessel"], "made for the ellipsoid bessel"),
        (["--crs", "EPSG:4314", "--normal-latitude", "52 61"], "--normal-latitude: "),
    ],
)
def test_a_mistake_gives_a_message_and_changes_nothing(cli, triangle, options, message):
    before = triangle.read_bytes()
    status, out, err = cli("compare", "triangle.csv", *options)
    assert (status, out) == (1, "")
    assert message in err
    assert (list(triangle.parent.iterdir()), triangle.read_bytes()) == ([triangle], before)


def test_sphere_lists_and_describes(cli):
    assert "Křovák" in cli("sphere").out
    out = cli("sphere", "switzerland").out
    assert all(text in out for text in ("1.00072913843", "6378815.9036", "+proj=merc", "GEOGCRS["))
    assert "no pipeline and no CRS" in cli("sphere", "hannover", "--mapping", "central").out


def test_a_sphere_of_ones_own_is_saved_and_used_again(cli, triangle):
    own = ["--sphere-latitude", "52°40'", "--ellipsoid", "6377397.155,299.1528128"]
    assert cli("sphere", *own, "--base-crs", "EPSG:4314", "--out", "own.wkt").status == 0
    results = [
        cli("compare", triangle, *options, "--out", "-").out
        for options in (own, ["--sphere", "own.wkt"], ["--sphere", "hannover"])
    ]
    assert "Inselsberg" in results[0]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        ("import gauss_crs, geopandas", "numba matplotlib scipy"),
        ("run(['--help'])", "numba matplotlib scipy pandas pyproj pyarrow"),
        ("run(['sphere', 'hannover'])", "numba matplotlib scipy pandas pyarrow"),
    ],
)
def test_start_up_loads_nothing_heavy(statement, absent):
    code = f"import sys\nfrom gauss_crs.cli.main import run\n{statement}\nprint(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not set(absent.split()) & set(loaded.decode(errors="replace").splitlines()[-1].split())


def test_a_report_changes_no_other_result(cli, triangle):
    command = "compare", triangle, "--sphere", "hannover", "--method", "gauss"
    for more in ([], ["--out", "-"]):
        assert cli(*command, *more, "--report", "page.html").out == cli(*command, *more).out
