"""Keeping BLAS to one thread.

The factor is made of thousands of small blocks. Threads gain nothing on those, and on a busy
machine they wait for each other so long that an adjustment takes ten times as long.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@functools.cache
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # QGIS may lack it, and then BLAS does as it likes.
        return None
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last of several users lifts it."""
    global _users
    with _lock:
        if not _users and _controller():
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
