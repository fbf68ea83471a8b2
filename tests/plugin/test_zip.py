"""The zip itself. These tests need no QGIS."""

import configparser
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import gauss_crs

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def files(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_it_is_one_folder_of_text_and_pictures_with_a_licence(files):
    assert files["gausscrs/LICENSE"] == (ROOT / "LICENSE").read_bytes()
    for name, content in files.items():
        assert name.startswith("gausscrs/")
        assert name.endswith(
            (".py", ".svg", ".txt", ".md", ".csv", ".wkt", ".png", ".html", ".css", "LICENSE")
        )
        assert "/." not in name
        assert "__pycache__" not in name
        assert name.endswith(".png") or "\0" not in content.decode("utf-8")


def test_it_bundles_the_one_source(files):
    for folder in ("geodesy", "crs", "tables", "network"):
        sources = {
            f"gausscrs/{path.relative_to(ROOT / 'gauss_crs').as_posix()}": path.read_bytes()
            for path in (ROOT / "gauss_crs" / folder).rglob("*.py")
        }
        sources.pop("gausscrs/geodesy/fast/scalar.py", None)
        assert sources
        assert {n: c for n, c in files.items() if n.startswith(f"gausscrs/{folder}/")} == sources


def test_the_metadata_meet_the_repositorys_rules(files):
    parser = configparser.ConfigParser()
    parser.read_string(files["gausscrs/metadata.txt"].decode())
    metadata = parser["general"]
    assert metadata["version"] == gauss_crs.__version__
    assert (metadata["qgisMinimumVersion"], metadata["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert metadata.getboolean("hasProcessingProvider")
    assert all(metadata[key] for key in ("name", "description", "about", "author"))
    assert "supportsQt6" not in metadata
    assert "SciPy" in metadata["about"]
    assert f"gausscrs/{metadata['icon']}" in files
    docs = (ROOT / "docs" / "qgis.md").read_text(encoding="utf-8")
    assert all(f"`{key}`" in docs for key, value in metadata.items() if not value)


def test_the_help_leads_to_no_missing_page(files):
    links = re.findall(r"\]\(([^)#:]+)", files["gausscrs/help/qgis.md"].decode())
    assert "figures/qgis.png" in links
    assert all(f"gausscrs/help/{link}" in files for link in links)


def test_it_names_no_version_of_qt(files):
    assert not [name for name, text in files.items() if b"PyQt5" in text or b"PyQt6" in text]


def test_the_same_sources_give_the_same_zip(plugin_zip, tmp_path):
    subprocess.run([sys.executable, "-S", ROOT / "plugin" / "build.py", tmp_path], check=True)
    assert (tmp_path / plugin_zip.name).read_bytes() == plugin_zip.read_bytes()
