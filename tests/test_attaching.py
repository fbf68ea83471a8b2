"""The accessor is there whichever is imported first."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "imports",
    [
        "import geopandas, gauss_crs",
        "import gauss_crs, sys; assert 'wrapt' not in sys.modules; import geopandas",
        "import gauss_crs, importlib.util as u; u.find_spec('geopandas'); import geopandas",
    ],
)
def test_either_order(imports):
    script = f"{imports}; print(type(geopandas.GeoSeries([]).gauss).__name__)"
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert shown.stdout.strip() == "GaussAccessor", shown.stderr
