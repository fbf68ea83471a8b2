"""The manual as a site: ``sphinx-build -W docs build/site``."""

import sys
from pathlib import Path

import gauss_crs

sys.path.insert(0, str(Path(__file__).with_name("_extensions")))

project = "gauss-crs"
release = gauss_crs.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "commands"]
exclude_patterns = ["_extensions"]
myst_heading_anchors = 3
smartquotes = False  # They would spoil minutes and seconds.

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 80
napoleon_google_docstring = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"show_toc_level": 2, "navigation_with_keys": False}
