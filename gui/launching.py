"""Opening a file or folder in the program that the system has for it.

A bundle points the search for libraries and plug-ins at its own folder, and a program that it starts inherits that:
Excel or QGIS would load our DLLs. See "Launching External Programs" in PyInstaller's manual.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices


def open_externally(path: Path) -> bool:
    """False if it is gone, or no program opens it."""
    if not os.path.exists(path):
        return False
    url = QUrl.fromLocalFile(path)
    if (bundle := getattr(sys, "_MEIPASS", None)) is None:
        return QDesktopServices.openUrl(url)
    with _environment_without(Path(bundle)), _no_dll_folder(bundle):
        return QDesktopServices.openUrl(url)


@contextmanager
def _environment_without(bundle: Path) -> Iterator[None]:
    """Drops the bundle's folders from PATH, LD_LIBRARY_PATH, QT_PLUGIN_PATH, PROJ_DATA and any other variable."""
    ours = {}
    for name, value in dict(os.environ).items():
        entries = value.split(os.pathsep)
        kept = [entry for entry in entries if not Path(entry).is_relative_to(bundle)]
        if kept != entries:
            ours[name] = value
            if kept:
                os.environ[name] = os.pathsep.join(kept)
            else:
                del os.environ[name]
    try:
        yield
    finally:
        os.environ.update(ours)


@contextmanager
def _no_dll_folder(bundle: str) -> Iterator[None]:
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        with os.add_dll_directory(bundle):  # is not inherited, and serves a worker that loads a library meanwhile
            kernel.SetDllDirectoryW(None)
            try:
                yield
            finally:
                kernel.SetDllDirectoryW(bundle)
    else:
        yield
