"""Starting and ending the Qt application."""

import ctypes
import sys

from PySide6.QtCore import QLocale
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from engine.version import VERSION
from gui import theme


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
        if QLocale().language() == QLocale.Language.C:
            QLocale.setDefault(QLocale("en_US"))  # the C locale writes no thousands marks
        theme.apply(application)
        application.setWindowIcon(QIcon(theme.logo(256)))
        # Each call from Qt into Python waits this long for a worker to yield; the default of 5 ms adds up to a stall.
        sys.setswitchinterval(0.0005)
    return application
