"""The compiled route beside NumPy's, and when each is taken."""

import importlib.util
import math
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import GaussError, GaussGeod
from gauss_crs.geodesy.fast import vector_math
from gauss_crs.geodesy.fast.polynomials import fit
from gauss_crs.geodesy.named_spheres import MAPPINGS

HANNOVER = MAPPINGS["hannover"]
needs_numba = pytest.mark.skipif(
    not importlib.util.find_spec("numba"), reason="the extra 'fast' is not installed"
)


def everything(count):
    random = np.random.default_rng(7)
    lon, lat = random.uniform(5, 15, count), random.uniform(47.5, 58, count)
    lon[5], lat[6] = np.nan, np.nan
    azimuth, length = random.uniform(-360, 360, count), random.uniform(1e3, 1e5, count)
    geod = GaussGeod(HANNOVER)
    lon2, lat2, back = geod.fwd(lon, lat, azimuth, length)
    inverse = geod.inv(lon, lat, lon2, lat2)
    angles = [*HANNOVER.to_sphere(lon, lat), *HANNOVER.to_ellipsoid(lon[::-1], 52), lon2, lat2]
    return angles, [back, *inverse[:2]], [inverse[2], geod.reductions(lon, lat, lon2, lat2).length]


def run_python(code, **environment):
    kept = {key: value for key, value in os.environ.items() if key != "GAUSS_CRS_FAST"}
    script = "import sys, numpy as np, gauss_crs\nsphere = gauss_crs.GaussSphere('bessel', 52)\n"
    done = subprocess.run(
        [sys.executable, "-c", script + textwrap.dedent(code)],
        env={**kept, **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@given(st.floats(-20, 20))
def test_sine_and_cosine_without_jumps(angle):
    assert vector_math.sincos(angle) == pytest.approx((math.sin(angle), math.cos(angle)), abs=3e-16)


@given(st.floats(-2, 2).filter(lambda y: abs(y) > 1e-200), st.floats(-2, 2))
def test_arctangent_without_jumps(y, x):
    assert vector_math.arctan2(y, x) == pytest.approx(math.atan2(y, x), rel=7e-16, abs=0)


def test_a_fit_holds_its_tolerance_or_is_refused():
    x = np.linspace(1, 2, 101)
    assert np.abs(fit(np.exp, 1, 2, 1e-13).at(x) - np.exp(x)).max() < 2e-13
    assert fit(np.abs, -1, 1, 1e-6) is None


@needs_numba
def test_both_routes_agree_also_under_the_callers_threads(monkeypatch):
    monkeypatch.setenv("GAUSS_CRS_FAST", "0")
    expected = everything(250_001)
    monkeypatch.setenv("GAUSS_CRS_FAST", "1")
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(everything, [250_001] * 3):
            for ours, theirs, bound in zip(found, expected, (1e-13, 1e-9, 1e-8)):
                np.testing.assert_allclose(ours, theirs, rtol=0, atol=bound)
    assert "gauss_crs.geodesy.fast.compiled" in sys.modules


@needs_numba
def test_numba_starts_only_for_repeated_large_work_and_can_be_switched_off():
    code = """
        for size in [1000] * 50 + [2_000_000]:
            sphere.to_sphere(10.0, np.full(size, 52.0))
        print("numba" in sys.modules)
        sphere.to_sphere(10.0, np.full(2_000_000, 52.0))
        print("numba" in sys.modules)
    """
    assert run_python(code) == ["False", "True"]
    assert run_python(code, GAUSS_CRS_FAST="0") == ["False", "False"]


@needs_numba
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_compiled_code_survives_a_fork_and_comes_from_the_cache(tmp_path):
    code = """
        import multiprocessing
        def total(_):
            return sphere.to_sphere(10.0, np.full(500_000, 52.0))[1].sum()
        here = total(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(total, range(4)) == [here] * 4)
        from gauss_crs.geodesy.fast.compiled import _loops
        print(sum(len(loop.stats.cache_hits) for loop in _loops.values()))
    """
    settings = {"GAUSS_CRS_FAST": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python(code, **settings) == ["True", "0"]
    assert run_python(code, **settings) == ["True", "1"]


def test_without_numba_numpy_does_the_work():
    code = """
        sys.modules["numba"] = None
        print(sphere.to_sphere([0.0], [52.0])[1][0] == sphere.to_sphere(0.0, 52.0)[1])
    """
    assert run_python(code, GAUSS_CRS_FAST="1") == ["True"]


def test_a_misspelt_switch_is_an_error(monkeypatch):
    monkeypatch.setenv("GAUSS_CRS_FAST", "of")
    with pytest.raises(GaussError, match="GAUSS_CRS_FAST"):
        HANNOVER.to_sphere([10], [52])
