"""``convert --grid`` and ``compare --grid``."""

import pandas as pd
import pyproj
import pytest

from gauss_crs import get_grid, read_stations


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("grid", "place", "names"),
    [
        ("EPSG:5513", (14.4, 50.1), ["southing", "westing"]),
        ("EPSG:2048", (18.5, -33.9), ["westing", "southing"]),
        ("romania", (26.1, 44.4), ["easting", "northing"]),
        ("prussia", (13.4, 52.5), ["easting", "northing"]),
    ],
)
def test_a_table_reads_back(cli, tmp_path, grid, place, names):
    (tmp_path / "in.csv").write_text("name,lon,lat\nA,{},{}\n".format(*place))
    assert cli("convert", "in.csv", "out.csv", "--grid", grid).status == 0
    row, crs = pd.read_csv("out.csv").iloc[0], get_grid(grid).crs
    expected = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*place)
    assert list(row.index[3:]) == [*names, "scale", "convergence"]
    assert list(row[names]) == pytest.approx(expected, abs=2e-6)
    factors = pyproj.Proj(crs).get_factors(*place)
    assert row["scale"] == pytest.approx(factors.meridional_scale, abs=1e-9)
    assert row["convergence"] == pytest.approx(factors.meridian_convergence, abs=1e-7)
    assert read_stations("out.csv").geometry.iloc[0].coords[0] == pytest.approx(expected, abs=2e-6)
    assert cli("convert", "out.csv", "back.csv", "--inverse").status == 0
    assert list(pd.read_csv("back.csv").iloc[0][["lon", "lat"]]) == pytest.approx(place, abs=1e-12)


def test_from_one_grid_to_another_and_through_a_layer(cli, tmp_path):
    (tmp_path / "in.csv").write_text("Punkt,Rechtswert,Hochwert\nA,3611505.108,5741798.342\n")
    assert cli("convert", "in.csv", "out.csv", "--crs", "31467", "--grid", "prussia").status == 0
    assert cli("convert", "out.csv", "out.gpkg", "--grid", "31468").status == 0
    assert cli("convert", "out.gpkg", "back.csv", "--inverse").status == 0
    row = pd.read_csv("back.csv").iloc[0]
    assert (row["lon"], row["lat"]) == pytest.approx((10.61666667, 51.80055556), abs=1e-8)


def test_a_bare_table_comes_back_from_its_grid(cli, tmp_path):
    (tmp_path / "in.csv").write_text("name,x,y\nA,155000,463000\n")
    for option in ("--crs", "--grid"):
        assert ",5.387638888" in cli("convert", "in.csv", "-", "--inverse", option, "28992").out


def test_a_point_out_of_reach_is_a_bad_row(cli, tmp_path):
    (tmp_path / "in.csv").write_text("name,lon,lat\nA,5,52\nB,-174.6,-52\n")
    outcome = cli("convert", "in.csv", "out.csv", "--grid", "netherlands")
    assert outcome.status
    assert "row 3" in outcome.err
    assert "cannot reach" in outcome.err
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--grid", "3035"], "not conformal"),
        (["--grid", "gone.wkt"], "no such file"),
        (["--grid", "prussia", "--sphere", "hannover"], "either to a sphere or to a grid"),
        (["--sphere", "EPSG:25832"], "sphere beneath it"),
    ],
)
def test_mistakes(cli, sample_data, options, message):
    outcome = cli("convert", sample_data / "brocken_triangle.csv", "out.csv", *options)
    assert outcome.status
    assert message in outcome.err


def test_a_grid_names_its_sphere(cli):
    assert "46°30'00.00000" in cli("sphere", "--sphere", "EPSG:2953").out


def test_compare_shows_the_stages(cli, sample_data, tmp_path):
    source = sample_data / "chasseral_triangle.csv"
    outcome = cli(
        "compare",
        source,
        "--grid",
        "EPSG:2056",
        "--height",
        "1600",
        "--report",
        "r.html",
        "--out",
        "s.csv",
    )
    assert outcome.status == 0
    for word in ("ground", "arc-to-chord", "by PROJ", "at 1,600 m"):
        assert word in outcome.out
    assert "Map of the combined scale" in (tmp_path / "r.html").read_text(encoding="utf-8")
    sides = pd.read_csv("s.csv")
    assert list(sides["elevation_factor"]) == pytest.approx([1 - 1600 / 6.38e6] * 3, abs=1e-6)


def test_row_numbers_do_not_pose_as_names(cli, tmp_path):
    (tmp_path / "in.csv").write_text("lon,lat\n10,52\n10.5,52.2\n")
    assert "row 2  row 3" in cli("compare", "in.csv", "--grid", "prussia").out
