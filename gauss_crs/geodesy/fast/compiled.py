"""Compiling the marked formulas with Numba. Holds no geodesy.

The loops release the GIL and run on threads that live for one call. Numba's own thread pools
are not used, as each of them fails either after a fork or under the caller's threads.
"""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable

import numba
import numpy as np
from numba.extending import overload, overload_method

from . import formulas, vector_math
from .polynomials import MOST_TERMS, Polynomial

# Only fused multiply-add is allowed: the rest of "fast math" would lose NaN and digits.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_INLINED: dict[str, Any] = {"jit_options": {**_OPTIONS, "forceinline": True}, "strict": False}
_LEAST_FOR_A_THREAD = 100_000

_taught: set[Any] = set()
_loops: dict[Callable[..., Any], Any] = {}


def _like(body: Callable[..., Any], typer: Callable[..., Any]) -> Callable[..., Any]:
    """Numba reads the arguments of an overload from the function that chooses its body."""
    typer.__signature__ = inspect.signature(body)  # type: ignore[attr-defined]
    return typer


def _teach_function(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    overload(function, **_INLINED)(_like(body, lambda *arguments: body))


def _teach_method(name: str, body: Callable[..., Any]) -> None:
    """From here on the name means a method on every named tuple, so no field may bear it."""
    typer = _like(body, lambda self, *arguments: getattr(self.instance_class, name, None))
    overload_method(numba.types.BaseNamedTuple, name, **_INLINED)(typer)


def _teach_formulas() -> None:
    for definition in set(formulas.FORMULAS) - _taught:
        _taught.add(definition)
        if not inspect.isclass(definition):
            _teach_function(definition, definition)
            continue
        for name, method in inspect.getmembers(definition, inspect.isfunction):
            if not name.startswith("_"):
                _teach_method(name, method)


_teach_function(formulas.sincos, vector_math.sincos)
_teach_function(formulas.arctan2, vector_math.arctan2)
_teach_function(formulas.complex_horner, vector_math.complex_horner)


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]


def _compile(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The kernel's loop, ready for arguments of these types."""
    arity = len(arguments[1])

    def loop(constants: Any, inputs: Any, results: Any, valid: Any) -> None:
        a, b, c, d = inputs[0], inputs[1], inputs[-2], inputs[-1]
        for i in range(len(valid)):
            if arity == 2:
                row = kernel(constants, a[i], b[i])
            else:
                row = kernel(constants, a[i], b[i], c[i], d[i])
            valid[i] = row[-1]
            _store(results, i, row)

    # Numba's cache watches this file alone. A digest in the files' names stands for the others.
    sources = _digest(Path(__file__).parents[1].rglob("*.py"))
    loop.__qualname__ = f"{kernel.__module__.rpartition('.')[2]}_{kernel.__name__}_{sources}"
    try:
        compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(loop)
        _load_checked(compiled, arguments)
    except (RuntimeError, OSError):  # The cache cannot be written.
        compiled = numba.njit(nogil=True, **_OPTIONS)(loop)
        compiled(*arguments)
    return compiled


def _load_checked(loop: Any, arguments: tuple[Any, ...]) -> None:
    """Numba runs whatever bytes its cache holds, so drop files that differ from their checksum."""
    folder, files = Path(loop.stats.cache_path), f"*{loop.__qualname__}*.nb[ic]"
    checksum = folder / f"{loop.__qualname__}.checksum"
    if not checksum.exists() or checksum.read_bytes() != _digest(folder.glob(files)).encode():
        for file in folder.glob(files):
            file.unlink(missing_ok=True)
    loop(*arguments)
    if loop.stats.cache_misses:
        checksum.write_text(_digest(folder.glob(files)))


def _store(results: Any, index: int, row: Any) -> None:
    """Put each value of a row into its array."""
    raise NotImplementedError("This exists in compiled code only.")


@overload(_store, **_INLINED)
def _store_unrolled(results: Any, index: Any, row: Any) -> Callable[..., None]:
    def first_and_rest(results: Any, index: int, row: Any) -> None:
        results[0][index] = row[0]
        _store(results[1:], index, row[1:])

    return first_and_rest if len(results) else lambda results, index, row: None


@overload(vector_math.goertzel, **_INLINED)
def _goertzel_unrolled(terms: Any, twice_x: Any, norm: Any, state: Any) -> Callable[..., Any]:
    return vector_math.goertzel if len(terms) else lambda terms, twice_x, norm, state: state


def _padded(value: Any) -> Any:
    """Give every polynomial one length, so that one compiled loop serves all spheres."""
    if isinstance(value, Polynomial):
        zeros = (0.0,) * (MOST_TERMS - len(value.coefficients))
        return value._replace(coefficients=zeros + value.coefficients)
    return value._make(map(_padded, value)) if hasattr(value, "_make") else value


def prepare(kernel: Callable[..., Any], constants: Any, arity: int, results: int) -> None:
    """Compile a kernel or load it. Only one thread at a time may do so."""
    _teach_formulas()
    empty = np.empty(0)
    arrays = _read_only([empty] * arity), (empty,) * results, np.empty(0, dtype=bool)
    _loops[kernel] = _compile(kernel, (_padded(constants), *arrays))


def _read_only(arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """One type for Numba, however the caller's arrays are laid out."""
    views = tuple(np.require(array, requirements=["C", "A"]).view() for array in arrays)
    for view in views:
        view.flags.writeable = False
    return views


def run(
    kernel: Callable[..., Any],
    constants: Any,
    inputs: Sequence[np.ndarray],
    results: Sequence[np.ndarray],
    valid: np.ndarray,
) -> None:
    """Fill ``results`` and ``valid`` by a prepared kernel, or raise the error of any thread."""
    loop, constants, views = _loops[kernel], _padded(constants), _read_only(inputs)

    def work(part: slice) -> None:
        loop(constants, tuple(v[part] for v in views), tuple(r[part] for r in results), valid[part])

    cores = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined,unused-ignore]
    count = min(cores, len(valid) // _LEAST_FOR_A_THREAD)
    if count < 2:
        return loop(constants, views, tuple(results), valid)
    ends = [len(valid) * n // count for n in range(count + 1)]
    parts = [slice(start, stop) for start, stop in zip(ends, ends[1:])]
    with ThreadPoolExecutor(count - 1) as pool:
        others = pool.map(work, parts[1:])
        work(parts[0])
        list(others)
