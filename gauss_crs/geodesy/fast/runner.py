"""Running a kernel over arrays, by NumPy or, where that pays, by Numba.

A kernel is a formula ``kernel(constants, *inputs) -> (*results, valid)``. Where ``valid`` is
false its results mean nothing, and the caller computes them another way.
"""

from __future__ import annotations

import collections
import functools
import importlib
import importlib.util
import os
from collections.abc import Sequence
from types import ModuleType
from typing import Any, Callable, NamedTuple

import numpy as np

from ...errors import GaussError, warn

#: The temporaries of a block stay in the cache, and below the size at which malloc calls mmap.
_BLOCK = 12_000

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


_large_calls: collections.Counter[Kernel] = collections.Counter()


@functools.cache
def _compiler() -> ModuleType | None:
    if importlib.util.find_spec("numba") is None:
        return None
    try:
        return importlib.import_module(".compiled", __package__)
    except ImportError as error:
        warn(f"Numba is installed but cannot be loaded, so NumPy does the work: {error}")
        return None


def _wants_compiled(kernel: Kernel, size: int) -> bool:
    setting = os.environ.get("GAUSS_CRS_FAST") or "auto"
    if setting not in ("0", "1", "auto"):
        raise GaussError(f"GAUSS_CRS_FAST must be 0, 1 or auto, not {setting!r}.")
    if setting != "auto":
        return setting == "1"
    saving = size * kernel.gain
    if saving >= _HABIT:
        _large_calls[kernel] += 2 if saving >= _START else 1
    return saving >= _CALL and _large_calls[kernel] >= 2


def _run(
    kernel: Kernel, constants: Any, inputs: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], np.ndarray]:
    """The results and ``valid``, for flat arrays of one length."""
    size = len(inputs[0])
    results, valid = [np.empty(size) for _ in range(kernel.results)], np.empty(size, dtype=bool)
    compiler = _compiler() if _wants_compiled(kernel, size) else None
    if compiler:
        compiler.run(kernel.function, constants, inputs, results, valid)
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
