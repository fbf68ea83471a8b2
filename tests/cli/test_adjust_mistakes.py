"""One simulated figure with a surveyor's ordinary mistakes and habits, through the command."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

NETWORKS = Path(__file__).parent / "networks"
TRUTH = pd.DataFrame(
    [(1000, 1000), (2200, 1100), (2600, 2100), (1700, 2700), (800, 2100), (1650, 1800)],
    index=["Ash", "Birch", "Cedar", "Damson", "Elm", "Fir"],
    columns=["x", "y"],
    dtype=float,
)
US_FOOT = 1200 / 3937


class Run(NamedTuple):
    stations: pd.DataFrame
    observations: pd.DataFrame
    summary: dict
    printed: str

    @property
    def notes(self):
        return " ".join(self.summary["notes"])

    @property
    def is_sound(self):
        """The noise of these files is rather less than stated, which χ² may find too good."""
        return not self.summary["outliers"] and self.summary["sigma0"] < 1

    def error(self, unit=1.0):
        """The largest distance from the true figure, laid through Ash."""
        found = unit * self.stations.loc[TRUTH.index, ["x", "y"]]
        return np.hypot(*((found - found.loc["Ash"]) - (TRUTH - TRUTH.loc["Ash"])).T.values).max()


def files(name):
    return [NETWORKS / f"{name}_{table}.csv" for table in ("stations", "observations")]


@pytest.fixture
def adjusted(cli, tmp_path):
    def run(name, *flags):
        inputs = [NETWORKS / name] if name.endswith(".gkf") else files(name)
        outcome = cli("adjust", *inputs, "--out", tmp_path, "--no-report", *flags)
        assert outcome.status == 0, outcome.err
        return Run(
            pd.read_csv(tmp_path / "stations.csv", index_col="name"),
            pd.read_csv(tmp_path / "observations.csv"),
            json.loads((tmp_path / "summary.json").read_text(encoding="utf-8")),
            outcome.out + outcome.err,
        )

    return run


@pytest.mark.parametrize("columns", ["YX", "XY"])
def test_krovak(adjusted, columns):
    run = adjusted("krovak", "--crs", 5513, "--x-column", columns[0], "--y-column", columns[1])
    assert run.stations.loc["Ash", ["lon", "lat"]].tolist() == pytest.approx(
        [14.348, 50.027], abs=1e-3
    )
    # X runs south, and Y west.
    assert run.stations.loc["Cedar", ["x", "y"]].tolist() == pytest.approx(
        [1_047_900, 747_400], abs=0.03
    )
    assert run.is_sound
    assert "50.03°N" in run.printed


def test_grid_bearing(adjusted):
    run = adjusted("grid_bearing", "--crs", 25832)
    assert run.is_sound
    assert run.error() < 0.03


def test_badfix(adjusted):
    summary = adjusted("badfix", "--remove-outliers").summary
    assert not summary["passed"]
    assert "Damson" in summary["verdict"]
    assert "fixed" in summary["verdict"]
    assert not summary["removed"]


def test_scale(adjusted):
    summary = adjusted("scale", "--remove-outliers").summary
    assert not summary["passed"]
    assert "ppm" in summary["verdict"]
    assert not summary["removed"]
    run = adjusted("scale", "--scale-unknown")
    assert abs(run.summary["scale_ppm"]) == pytest.approx(60, abs=6)
    assert run.error() < 0.02


@pytest.mark.parametrize("name", ["rounds", "two_faces"])
def test_rounds_and_faces_are_all_used(adjusted, name):
    run = adjusted(name, "--remove-outliers")
    assert run.is_sound
    # By chance the noise of one row of the rounds lies just beyond the limit.
    assert len(run.summary["removed"]) == (name == "rounds")
    assert run.summary["degrees_of_freedom"] == {"rounds": 29, "two_faces": 26}[name]
    assert run.error() < 0.03


@pytest.mark.parametrize("flag", ["--remove-outliers", "--robust"])
def test_two_blunders(adjusted, flag):
    run = adjusted("two_blunders", flag)
    assert not run.summary["passed"] or run.error() < 0.03


def test_ccw(adjusted):
    run = adjusted("ccw", "--counter-clockwise")
    assert (run.summary["passed"], run.summary["angles"]) == (True, "counter-clockwise")
    assert run.error() < 0.03
    assert "Angles run clockwise" in adjusted("ccw").printed


def test_feet(adjusted):
    assert "--length-unit us-ft" in adjusted("feet", "--crs", 2263).notes
    run = adjusted("feet", "--crs", 2263, "--length-unit", "us-ft", "--plane")
    assert (run.is_sound, run.notes) == (True, "")
    assert run.error(US_FOOT) < 0.03
    assert run.stations.loc["Ash", "x"] == 1003280.8333
    # The meridian is 0.04° off the grid's north there.
    assert adjusted("feet", "--crs", 2263, "--length-unit", "us-ft").error(US_FOOT) < 2


def test_ground(adjusted):
    run = adjusted("ground", "--crs", 25832)
    assert "'horizontal'" in run.notes
    assert "--horizon 600" in run.notes
    assert (run.stations["height"] == 600).all()
    run = adjusted("ground", "--crs", 25832, "--horizon", 600)
    assert not run.notes
    assert run.error() < 0.03


def test_two_spellings(adjusted):
    notes = adjusted("two_spellings").notes
    assert "'Fir'" in notes
    assert "'Firr'" in notes


def test_face_one(adjusted):
    run = adjusted("face_one", "--remove-outliers")
    assert run.is_sound
    assert run.observations["removed"].sum() == len(run.summary["removed"]) == 1
    assert run.error() < 0.02


def test_spare(adjusted, cli):
    assert "--drop-undetermined" in cli("adjust", *files("spare"), "--out", "-").err
    run = adjusted("spare", "--drop-undetermined")
    assert run.is_sound
    assert len(run.summary["dropped"]) == 1
    assert run.error() < 0.02


def test_names_only(adjusted):
    run = adjusted("names_only", "--free")
    assert run.is_sound
    found, true = (table.loc[TRUTH.index, ["x", "y"]].to_numpy() for table in (run.stations, TRUTH))
    assert np.hypot(*(found - found[0]).T) == pytest.approx(np.hypot(*(true - true[0]).T), abs=0.01)


def test_one_anchor(adjusted):
    run = adjusted("one_anchor", "--free", "--ellipsoid", "bessel")
    assert run.is_sound
    assert "arbitrary" in run.printed
    assert run.stations.loc["Ash", ["lon", "lat"]].tolist() == pytest.approx([9.9, 52])


@pytest.mark.parametrize("name", sorted(path.name for path in NETWORKS.glob("*.gkf")))
def test_what_gama_takes(adjusted, name):
    point = adjusted(name).stations.loc["P"]
    expected = [300.00128, 0.00274] if name == "sec60.gkf" else [300.00167, 0.00323]
    assert point[["x", "y"]].tolist() == pytest.approx(expected, abs=1e-5)
    assert name != "mixed_lev.gkf" or point["z"] == pytest.approx(11.2)
