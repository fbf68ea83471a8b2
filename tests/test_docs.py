"""The examples in the README, the docs and the docstrings run, and print what they show."""

import doctest
import importlib
import json
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import gauss_crs

ROOT = Path(__file__).parents[1]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/*.md")),
    *ROOT.glob("sample_data/**/*.md"),
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_python(block, namespace, page):
    if ">>>" not in block:
        return exec(compile(block, str(page), "exec"), namespace)
    examples = doctest.DocTestParser().get_doctest(block, namespace, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False).failed
    namespace.update(examples.globs)


def run_console(block, cli):
    """The lines under a command are its messages, its result or both. None means any."""
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        if program == "cat":
            outputs = [Path(arguments[0]).read_text(encoding="utf-8-sig")]
        else:
            assert program == "gauss-crs", command
            status, out, err = cli(*arguments)
            assert (status != 0) == ("Error:" in shown), err
            outputs = [err + out, out + err, out]
        matches = [doctest.OutputChecker().check_output(shown, text, FLAGS) for text in outputs]
        assert any(matches) or not shown.strip(), f"{command}\n{outputs[0]}"


@each_page
@pytest.mark.filterwarnings("ignore::gauss_crs.DatumShiftWarning")
def test_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    text = page.read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language in ("python", "pycon"):
            if "dask_geopandas" in block and not importlib.util.find_spec("dask_geopandas"):
                continue
            run_python(block, namespace, page)
        elif language == "console":
            run_console(block.replace("\\\n", " "), cli)


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        path = page.parent / file if file else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_docstring_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    attempted = 0
    for found in pkgutil.walk_packages(gauss_crs.__path__, "gauss_crs."):
        if ">>>" in Path(importlib.util.find_spec(found.name).origin).read_text(encoding="utf-8"):
            result = doctest.testmod(importlib.import_module(found.name), optionflags=FLAGS)
            assert not result.failed, found.name
            attempted += result.attempted
    assert attempted


@pytest.mark.parametrize("name", ["", ".classical", ".network", ".report"])
def test_every_public_name_exists_and_is_in_the_reference(name):
    module = importlib.import_module(f"gauss_crs{name}")
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for public in module.__all__:
        assert getattr(module, public) is not None
        assert re.search(rf"`{public}\b", reference), public


@pytest.mark.filterwarnings("ignore::gauss_crs.DatumShiftWarning")
def test_the_notebook_is_the_page_and_gives_what_that_says(tmp_path, monkeypatch):
    cells = json.loads((ROOT / "docs" / "register.ipynb").read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    page = (ROOT / "docs" / "register.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)\n```", page, re.MULTILINE | re.DOTALL)
    assert [cell.replace('"../', '"') for cell in code] == blocks
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path / "sample_data")
    names = {}
    exec("\n".join(code), names)
    assert names["mistaken"].to_crs(25832).distance(names["today"]).between(150, 180).all()
