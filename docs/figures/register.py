"""Draw register.png, and write the notebook, from the examples of the page itself."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import jupytext

DOCS = Path(__file__).resolve().parents[1]
page = (DOCS / "register.md").read_text(encoding="utf-8")

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    shutil.copytree(DOCS.parent / "sample_data", "sample_data")
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)))
    shutil.copy("register.png", DOCS / "figures")

# A notebook runs in its own folder, and draws the picture itself.
page = page.replace('"sample_data/', '"../sample_data/').partition("![")[0]
page = page.replace(" It is also [a notebook](register.ipynb).", "")
notebook = jupytext.reads(page, "md")
notebook.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
for number, cell in enumerate(notebook.cells):
    cell.id = str(number)
jupytext.write(notebook, DOCS / "register.ipynb")
