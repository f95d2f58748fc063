"""Starting and ending the Qt application."""

import ctypes
import gc
import logging
import os
import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from engine.version import VERSION
from gui import faults, theme, workers


def ensure_application() -> QApplication:
    """The themed application, made on first use."""
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        if sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):
            QApplication.setDesktopSettingsAware(False)  # Wine lacks what Qt asks of Windows for them
        application = QApplication(["portmend"])
    if application.applicationName() != "Portmend":
        application.setApplicationName("Portmend")
        application.setApplicationVersion(VERSION)
        theme.apply(application)
        application.setWindowIcon(QIcon(theme.logo(256)))
        # Each call from Qt into Python waits this long for a worker to yield; the default of 5 ms adds up to a stall.
        sys.setswitchinterval(0.0005)
    return application


def run_window(path: Path | None) -> int:
    from gui.languages import use_window_language  # the command line needs only the application
    from gui.main_window import MainWindow

    application = ensure_application()
    faults.start_log()
    while True:  # once for each language: a window's words are set when it is built
        problem = use_window_language()
        window = MainWindow()
        faults.FaultReporter(window, window.autosave.save_now).install()
        window.show()
        gc.freeze()  # what is loaded by now stays, so later collections can skip it
        QTimer.singleShot(0, window, partial(window.start_up, path, problem))
        status = application.exec()
        if not window.reopening:
            break
        path = window.document.path
    if not workers.stop_all(seconds=3):
        # A compiler cannot be interrupted. Nothing is lost: the project is closed, and files are written atomically.
        logging.shutdown()
        _end_process(status)
    return status


def _end_process(status: int) -> None:
    if sys.platform == "win32":
        # Even os._exit lets each library tidy up there, and one may wait for ever on a lock that the worker held.
        kernel = ctypes.WinDLL("kernel32")
        kernel.GetCurrentProcess.restype = ctypes.c_void_p
        kernel.TerminateProcess(ctypes.c_void_p(kernel.GetCurrentProcess()), status)
    os._exit(status)
