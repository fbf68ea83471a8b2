"""A quicker start for ``adjust``, most of whose time on a small network goes into imports."""

from __future__ import annotations

import importlib.util
import sys

import numpy as np


def defer_unused_numpy() -> None:
    """Load some parts of NumPy only when they are used.

    SciPy asks for every name in NumPy as it starts, which loads a Fortran wrapper and a test
    framework. This changes the whole process, so the command does it, and the library does not.
    """
    for name in ("f2py", "testing", "polynomial"):
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
