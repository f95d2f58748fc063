"""The user's preferences."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QSplitter

from engine.user_folder import user_folder

MOST_RECENT = 8


def settings() -> QSettings:
    return QSettings(str(user_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def remember_sizes(splitter: QSplitter, name: str) -> None:
    """Restore a splitter, once it has its widgets, to where the user last left it."""
    key = f"layout/{name}"
    if isinstance(state := settings().value(key), QByteArray):
        splitter.restoreState(state)
    splitter.splitterMoved.connect(lambda: settings().setValue(key, splitter.saveState()))


def recent_files() -> list[Path]:
    stored = settings().value("recent") or []
    return [Path(name) for name in (stored if isinstance(stored, list) else [str(stored)])]


def set_recent_files(paths: list[Path]) -> None:
    settings().setValue("recent", [str(path) for path in dict.fromkeys(paths)][:MOST_RECENT])
