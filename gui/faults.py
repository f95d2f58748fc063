"""The log, and what happens to an exception that nothing else caught."""

import contextlib
import datetime
import faulthandler
import logging
import os
import platform
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal, qInstallMessageHandler, qVersion
from PySide6.QtWidgets import QApplication, QWidget

from engine.model.errors import Cancelled, InputError
from engine.user_folder import user_folder
from engine.version import VERSION
from gui import dialogs

LOGS_KEPT = 20
QUIET_SECONDS = 30  # a fault in drawing recurs at once, and must leave the user room to save

log = logging.getLogger(__name__)


def log_folder() -> Path:
    return user_folder() / "logs"


def start_log() -> None:
    """One file a day, which open windows share. Without a writable folder the program runs on unlogged."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a windowed program on Windows has no standard streams
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    with contextlib.suppress(OSError):
        log_folder().mkdir(parents=True, exist_ok=True)
        path = log_folder() / f"portmend-{datetime.date.today()}.log"
        handler = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s"))
        logging.getLogger().addHandler(handler)
        logging.getLogger("gui").setLevel(logging.INFO)
        logging.captureWarnings(True)
        if handler.stream:
            faulthandler.enable(handler.stream)
        qInstallMessageHandler(lambda kind, context, text: log.warning("Qt: %s", text))
        for old in sorted(log_folder().glob("portmend-*.log"))[:-LOGS_KEPT]:
            old.unlink()
    log.info("Portmend %s, Python %s, Qt %s, %s", VERSION, platform.python_version(), qVersion(), sys.platform)


class FaultReporter(QObject):
    """Logs an uncaught exception, calls `rescue` to put the work in a safe place, and tells the user."""

    _caught = Signal(str, str)  # where it was raised, and the message

    def __init__(self, window: QWidget, rescue: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._rescue = window, rescue
        self._showing = False
        self._quiet_until: dict[str, float] = {}
        # Queued: the exception may come from another thread, or from the middle of painting.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self._hook
        threading.excepthook = lambda fault: self._hook(fault.exc_type, fault.exc_value, fault.exc_traceback)

    def _hook(self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        if error is None or isinstance(error, Cancelled | KeyboardInterrupt):
            return
        place = "".join(traceback.format_tb(trace)[-1:])
        if isinstance(error, InputError) or time.monotonic() >= self._quiet_until.get(place, 0):
            self._quiet_until[place] = time.monotonic() + QUIET_SECONDS
            self._caught.emit(place, dialogs.describe(error))

    def _show(self, place: str, message: str) -> None:
        if not self._showing:
            self._showing = True
            try:
                self._rescue()
                dialogs.show_error(QApplication.activeModalWidget() or self._window, message)
            finally:
                self._showing = False
                self._quiet_until[place] = time.monotonic() + QUIET_SECONDS
