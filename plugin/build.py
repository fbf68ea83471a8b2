"""Write the QGIS plugin's zip: ``python plugin/build.py [FOLDER]``, by default into ``dist/``."""

from __future__ import annotations

import argparse
import re
import zipfile
from fnmatch import fnmatchcase
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: The folder in the zip. It differs from the package's name, so that both can be installed.
NAME = "gausscrs"
BUNDLED = ("geodesy", "crs", "tables", "network", "report")
#: The first calls ``exec``, for which the official plugin repository blocks an upload, and only
#: adds speed. The others are the comparison's report, which needs pandas.
_LEFT_OUT = ("geodesy/fast/scalar.py", "report/*comparison*", "report/*grid*")
_SUFFIXES = (".py", ".svg", ".txt", ".html", ".css")
_SAMPLE = ROOT / "sample_data" / "hanover_network"


def version() -> str:
    """The package's version, read without importing its dependencies."""
    text = (ROOT / "gauss_crs" / "__init__.py").read_text(encoding="utf-8")
    return re.findall(r'^__version__ = "(.+)"', text, re.MULTILINE)[0]


def linked_from(page: Path, found: set[Path]) -> set[Path]:
    """A page of the manual, with all pages and pictures that its links lead to."""
    if page not in found and page.is_file() and ROOT / "docs" in page.parents:
        found.add(page)
        text = page.read_text(encoding="utf-8") if page.suffix == ".md" else ""
        for link in re.findall(r"\]\(([^)#:]+\.(?:md|png))", text):
            linked_from((page.parent / link).resolve(), found)
    return found


def contents() -> dict[str, bytes]:
    """Each file by its path in the plugin's folder."""
    files = {"LICENSE": (ROOT / "LICENSE").read_bytes()}
    files["errors.py"] = (ROOT / "gauss_crs" / "errors.py").read_bytes()
    folders = {"": ROOT / "plugin" / NAME, **{name: ROOT / "gauss_crs" / name for name in BUNDLED}}
    for place, folder in folders.items():
        for path in folder.rglob("*"):
            inside = place / path.relative_to(folder)
            if path.suffix in _SUFFIXES and not any(part[0] == "." for part in inside.parts):
                files[inside.as_posix()] = path.read_bytes()
    for pattern in _LEFT_OUT:
        files = {name: data for name, data in files.items() if not fnmatchcase(name, pattern)}
    files["sample/stations.csv.wkt"] = b"EPSG:4314\n"
    for name in ("stations.csv", "observations.csv", "README.md"):
        files[f"sample/{name}"] = (_SAMPLE / name).read_bytes()
    for path in linked_from(ROOT / "docs" / "qgis.md", set()):
        files[f"help/{path.relative_to(ROOT / 'docs').as_posix()}"] = path.read_bytes()
    for name in ("metadata.txt", "__init__.py"):
        files[name] = files[name].replace(b"{version}", version().encode())
    return files


def build(folder: Path) -> Path:
    """The same sources always give the same bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{NAME}-{version()}.zip"
    files = contents()
    with zipfile.ZipFile(target, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{NAME}/{name}")
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # Unix, rw-r--r--
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the QGIS plugin's zip.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    print(build(parser.parse_args().folder))
