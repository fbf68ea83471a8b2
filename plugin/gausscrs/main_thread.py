"""Calls that a worker thread hands to QGIS's main thread.

Two things may be done only there. The project and its layers belong to it. And a CRS belongs to
the thread that first built it: QGIS caches the CRS for all, but empties it when that thread ends,
which a pool's idle worker soon does. So every CRS is built in the main thread, also those that
QGIS builds when it opens a source or a sink.
"""

from __future__ import annotations

import contextvars
import threading
from typing import Any, Callable, TypeVar

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

_Result = TypeVar("_Result")

#: Seconds after which the main thread is taken to be waiting for the worker, as a script may.
patience = contextvars.ContextVar("patience", default=5.0)


def is_main_thread() -> bool:
    return QThread.currentThread() == _messenger.thread()


def in_main_thread(
    function: Callable[[], _Result], context: QgsProcessingContext | None = None
) -> _Result:
    """The function's result. A run's context, with the layers that it owns, is lent meanwhile."""
    if is_main_thread():
        return function()
    if not _messenger.overdue:
        call = _Call(function, context)
        _messenger.asked.emit(call)
        if call.accepted.wait(patience.get()) or not call.withdraw():
            return call.result()
    try:
        return function()
    finally:  # A CRS that is not in the cache is not emptied.
        QgsCoordinateReferenceSystem.invalidateCache()


class _Call:
    def __init__(self, function: Callable[[], Any], context: QgsProcessingContext | None) -> None:
        self._function, self._context = function, context
        self._worker, self._variables = QThread.currentThread(), contextvars.copy_context()
        #: The thread that gets this lock runs the function.
        self._claim = threading.Lock()
        self.accepted, self._lent, self._done = (threading.Event() for _ in range(3))
        self._value: Any = None
        self._error: BaseException | None = None

    # In the worker.

    def withdraw(self) -> bool:
        _messenger.overdue = True
        return self._claim.acquire(blocking=False)

    def result(self) -> Any:
        try:
            if self._context is not None:
                self._context.pushToThread(_messenger.thread())
        finally:
            self._lent.set()
        self._done.wait()
        if self._error:
            raise self._error
        return self._value

    # In the main thread.

    def answer(self) -> None:
        if self._claim.acquire(blocking=False):
            self.accepted.set()
            self._lent.wait()
            try:
                self._value = self._variables.run(self._function)
            except BaseException as error:
                self._error = error
            if self._context is not None:
                self._context.pushToThread(self._worker)
        _messenger.overdue = False
        self._done.set()


class _Messenger(QObject):
    asked = pyqtSignal(object)
    #: Whether the main thread has yet to look at a call that was withdrawn.
    overdue = False

    def __init__(self) -> None:
        super().__init__()
        application = QCoreApplication.instance()
        if application is not None:
            self.moveToThread(application.thread())
        self.asked.connect(self._answer)

    @pyqtSlot(object)
    def _answer(self, call: _Call) -> None:
        call.answer()


_messenger = _Messenger()
