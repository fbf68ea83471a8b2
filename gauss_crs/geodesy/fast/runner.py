"""Running a kernel over arrays, by NumPy or, where that pays, by Numba.

A kernel is a formula ``kernel(constants, *inputs) -> (*results, valid)``. Where ``valid`` is
false its results mean nothing, and the caller computes them another way.
"""

from __future__ import annotations

import collections
import importlib
import logging
import os
import threading
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from ...errors import GaussError

#: The temporaries of a block stay in the cache, and below the size at which malloc calls mmap.
_BLOCK = 12_000
# Until it has seen a large array freed, glibc hands the temporaries' memory back to the system
# after each block. Fetching it again takes longer than the arithmetic.
np.empty(64 * _BLOCK)

# Work is counted in nanoseconds that Numba would save.
#: Importing Numba and loading a kernel from its cache take about this long.
_START = 1e9
#: A program that does this much in one call for the second time is taken to go on doing so.
_HABIT = 10e6
#: Once a kernel is loaded, it is worth calling from here on.
_CALL = 50e3


class Kernel(NamedTuple):
    function: Callable[..., Any]
    results: int
    #: Roughly the nanoseconds by which Numba beats NumPy on one element.
    gain: float


#: What Numba would have saved so far.
_forgone: dict[Kernel, float] = collections.defaultdict(float)
#: The kernels that Numba has been asked for, each with its runner, or None if Numba failed.
_compiled: dict[Kernel, Callable[..., None] | None] = {}
_compiling = threading.Lock()
_forked_while_compiling = False


def _after_fork() -> None:
    """The locks of a thread that was compiling, ours and Numba's, stay shut in the child."""
    global _forked_while_compiling
    _forked_while_compiling = _compiling.locked()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def _ran_compiled(kernel: Kernel, constants: Any, inputs: Any, results: Any, valid: Any) -> bool:
    """Let Numba do the work. Whatever goes wrong with it, the kernel is NumPy's from then on."""
    if _forked_while_compiling:
        return False
    try:
        if kernel not in _compiled:
            with _compiling:
                if kernel not in _compiled:
                    compiler = importlib.import_module(".compiled", __package__)
                    compiler.prepare(kernel.function, constants, len(inputs), kernel.results)
                    _compiled[kernel] = compiler.run
        run = _compiled[kernel]
        if run:
            run(kernel.function, constants, inputs, results, valid)
        return run is not None
    except Exception:
        _compiled[kernel] = None
        # Not a warning, which would stop a program that turns warnings into errors.
        logging.getLogger("gauss_crs").info("NumPy does the work of Numba.", exc_info=True)
        return False


def _wants_compiled(kernel: Kernel, size: int) -> bool:
    setting = os.environ.get("GAUSS_CRS_FAST") or "auto"
    if setting not in ("0", "1", "auto"):
        raise GaussError(f"GAUSS_CRS_FAST must be 0, 1 or auto, not {setting!r}.")
    if setting != "auto":
        return setting == "1"
    saving = size * kernel.gain
    if saving < _CALL:
        return False
    _forgone[kernel] += max(saving, _START / 2) if saving >= _HABIT else saving
    return _forgone[kernel] >= _START


def _run(
    kernel: Kernel, constants: Any, inputs: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], np.ndarray]:
    """The results and ``valid``, for flat arrays of one length."""
    size = len(inputs[0])
    results, valid = [np.empty(size) for _ in range(kernel.results)], np.zeros(size, dtype=bool)
    if _wants_compiled(kernel, size) and _ran_compiled(kernel, constants, inputs, results, valid):
        return results, valid
    with np.errstate(all="ignore"):  # Polynomials overflow far outside their zone.
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            *rows, valid[block] = kernel.function(constants, *[array[block] for array in inputs])
            for target, row in zip(results, rows):
                target[block] = row
    return results, valid


def run_or(
    kernel: Kernel,
    constants: Any,
    inputs: Sequence[np.ndarray],
    otherwise: Callable[..., Sequence[np.ndarray]],
) -> list[np.ndarray]:
    """The kernel's results, and where they are not valid those of ``otherwise``.

    The inputs share one shape, which the results keep. ``otherwise`` gets flat arrays.
    Without constants it does all the work.
    """
    flat = [array.reshape(-1) for array in inputs]
    results: Any
    if constants is None:
        results = otherwise(*flat)
    else:
        results, valid = _run(kernel, constants, flat)
        if not valid.all():
            rest = np.flatnonzero(~valid)
            for result, values in zip(results, otherwise(*[array[rest] for array in flat])):
                result[rest] = values
    return [row.reshape(inputs[0].shape) for row in results]


def for_floats(kernel: Callable[..., Any], constants: Any) -> Callable[..., tuple[Any, ...]]:
    """``kernel(constants, ...)`` for floats. Like Python, it may raise where arrays give NaN."""
    try:
        return importlib.import_module(".scalar", __package__).flattened(kernel, constants)
    except ImportError:  # The QGIS plugin comes without that module, and only loses speed.

        def plain(*inputs: float) -> tuple[Any, ...]:
            with np.errstate(all="ignore"):
                *results, valid = kernel(constants, *inputs)
            return (*map(float, results), valid)

        return plain
