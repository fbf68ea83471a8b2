"""The compiled route beside NumPy's, and when each is taken."""

import importlib.util
import math
import os
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauss_crs import GaussError, GaussGeod
from gauss_crs.geodesy.fast import runner, vector_math
from gauss_crs.geodesy.fast.polynomials import fit
from gauss_crs.geodesy.mappings.zone import TO_SPHERE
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
    assert runner._compiled
    assert all(runner._compiled.values())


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


def test_many_small_calls_start_numba_once_it_would_have_paid(monkeypatch):
    monkeypatch.delenv("GAUSS_CRS_FAST", raising=False)
    kernel = runner.Kernel(lambda: None, results=1, gain=100)
    wanted = [runner._wants_compiled(kernel, 10_000) for _ in range(1001)]
    assert wanted.index(True) == 999
    assert not runner._wants_compiled(kernel, 10)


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


#: Two large calls, which must give what NumPy gives, and raise no warning.
SAME_AS_NUMPY = """
import os, warnings
warnings.simplefilter("error")
lat = np.linspace(50, 54, 300_000)
found = [sphere.to_sphere(10.0, lat) for _ in range(2)]
os.environ["GAUSS_CRS_FAST"] = "0"
print(np.abs(np.subtract(found, sphere.to_sphere(10.0, lat))).max() < 1e-13)
"""


@pytest.mark.parametrize(
    ("prelude", "settings"),
    [
        ("sys.modules['numba'] = None", {}),
        ("sys.modules['numba'] = type(sys)('numba')", {}),
        ("", {"NUMBA_DISABLE_JIT": "1"}),
        ("", {"NUMBA_NUM_THREADS": "0"}),
    ],
    ids=["missing", "broken", "switched off", "refusing its settings"],
)
def test_numpy_does_the_work_if_numba_is(prelude, settings):
    assert run_python(prelude + SAME_AS_NUMPY, GAUSS_CRS_FAST="1", **settings) == ["True"]


@needs_numba
def test_a_damaged_cache_is_never_run_and_is_made_anew(tmp_path):
    code = SAME_AS_NUMPY + "print(all(gauss_crs.geodesy.fast.runner._compiled.values()))"
    settings = {"GAUSS_CRS_FAST": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python(code, **settings) == ["True", "True"]
    for ending, damage in [
        ("nbc", lambda data: data[:400] + bytes(2000) + data[2400:]),
        ("nbi", lambda data: data[:100]),
    ]:
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(damaged := damage(file.read_bytes()))
        assert run_python(code, **settings) == ["True", "True"]
        assert file.read_bytes() != damaged


@needs_numba
@pytest.mark.parametrize("fault", ["in the caller's thread", "in another thread", "no new thread"])
def test_numpy_does_the_work_after_a_fault(fault, monkeypatch):
    from gauss_crs.geodesy.fast import compiled

    def loop(constants, inputs, results, valid):
        valid[:] = True
        if (threading.current_thread() is threading.main_thread()) == ("caller" in fault):
            raise MemoryError

    def refuse(thread):
        raise RuntimeError("can't start new thread")

    lat = np.linspace(50, 54, 300_000)
    monkeypatch.setenv("GAUSS_CRS_FAST", "0")
    expected = HANNOVER.to_sphere(10.0, lat)
    monkeypatch.setenv("GAUSS_CRS_FAST", "1")
    monkeypatch.setattr(compiled.numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(compiled, "_loops", {TO_SPHERE.function: loop})
    monkeypatch.setattr(runner, "_compiled", {TO_SPHERE: compiled.run})
    if fault == "no new thread":
        monkeypatch.setattr(threading.Thread, "start", refuse)
    np.testing.assert_array_equal(HANNOVER.to_sphere(10.0, lat), expected)
    assert runner._compiled == {TO_SPHERE: None}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_during_compiling_does_not_wait_for_it():
    code = """
        import multiprocessing
        def count(size):
            return len(sphere.to_sphere(10.0, np.full(size, 52.0))[1])
        gauss_crs.geodesy.fast.runner._compiling.acquire()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(count, [5]).get(60))
    """
    assert run_python(code, GAUSS_CRS_FAST="1") == ["5"]


def test_single_points_are_the_same_without_the_module_that_qgis_lacks():
    code = """
        for geod in map(gauss_crs.GaussGeod, (sphere, sphere.ellipsoid)):
            for lat in np.linspace(40, 60, 40).tolist():
                ends = 10, lat, 10.3, lat + 0.2
                print(geod.inv(*ends), geod.fwd(10, lat, 7 * lat, 5e4), geod.reductions(*ends))
                print(sphere.to_sphere(10, lat), sphere.to_ellipsoid(10, lat))
    """
    absent = """
        assert "gauss_crs.geodesy.fast.scalar" not in sys.modules
        sys.modules["gauss_crs.geodesy.fast.scalar"] = None
    """
    assert run_python(absent + code) == run_python(code)


def test_a_misspelt_switch_is_an_error(monkeypatch):
    monkeypatch.setenv("GAUSS_CRS_FAST", "of")
    with pytest.raises(GaussError, match="GAUSS_CRS_FAST"):
        HANNOVER.to_sphere([10], [52])
