"""What the commands print, on consoles that lack our signs."""

import io
import os
import subprocess
import sys

import pytest

from gauss_crs.cli import console
from gauss_crs.cli.flags import as_flag


def printed(monkeypatch, encoding, show):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    show()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "σ0, χ²: −1.5″ ± 2 µm at 52°, λ₀ Křovák Göttingen 東"),
        ("cp1252", 'sigma0, chi²: -1.5" ± 2 µm at 52°, lambda0 Krovák Göttingen ?'),
        ("ascii", 'sigma0, chi^2: -1.5" +- 2 um at 52d, lambda0 Krovak Gottingen ?'),
    ],
)
def test_only_the_missing_signs_are_replaced(monkeypatch, encoding, expected):
    text = "σ0, χ²: −1.5″ ± 2 µm at 52°, λ₀ Křovák Göttingen 東"
    assert printed(monkeypatch, encoding, lambda: console.say(text)) == expected + "\n"


def test_a_table_keeps_its_columns(monkeypatch):
    rows = [("σ0", "−1″"), ("Brocken", "12.5″")]
    text = printed(monkeypatch, "cp1252", lambda: console.show_table(["χ²", "α"], rows))
    assert len({len(line) for line in text.splitlines()}) == 1
    assert "sigma0" in text


def test_the_help_has_no_escapes():
    command = [sys.executable, "-m", "gauss_crs", "adjust", "--help"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    text = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert b"sigma0" in text
    assert b"\\u" not in text


@pytest.mark.parametrize(
    ("name", "value", "flag"),
    [
        ("lon_column", None, "--lon-column"),
        ("angle_unit", "gon", "--angle-unit gon"),
        ("free", True, "--free"),
        ("clockwise", False, "--counter-clockwise"),
        ("stdev", {"distance": "2 mm + 2 ppm"}, "--stdev distance='2 mm + 2 ppm'"),
    ],
)
def test_a_keyword_as_a_flag(name, value, flag):
    assert as_flag(name, value) == flag
