"""Messages, questions and file dialogs. Text is shown as it is, never as HTML."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from gui import preferences, theme
from gui.widgets import TONES, Tone

log = logging.getLogger(__name__)


def describe(error: BaseException) -> str:
    """The text to show for an exception. One that is not the user's doing is logged too."""
    if isinstance(error, InputError):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return tr(
        "Portmend met an unexpected error. Your project is still open and can be saved. "
        "The details are in the log (Help > Open log folder).\n\n{kind}: {details}",
        kind=type(error).__name__,
        details=str(error)[:500],
    )


def show_error(parent: QWidget | None, error: BaseException | str, title: str = "") -> None:
    """Fit for whatever a Job fails with: Cancelled shows nothing."""
    if not isinstance(error, Cancelled):
        show_message(parent, error if isinstance(error, str) else describe(error), title, "error")


def show_message(parent: QWidget | None, text: str, title: str = "", tone: Tone = "info") -> None:
    box = _box(parent, title, text, tone)
    box.addButton(QMessageBox.StandardButton.Ok)
    _run(box)


def choose(parent: QWidget | None, title: str, text: str, answers: Sequence[str], cancel: str = "") -> int | None:
    """The index of the chosen answer, of which the first is the default; None for Cancel or Esc."""
    box = _box(parent, title, text, "warning")
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.addButton(cancel or tr("Cancel"), QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(buttons[0])
    _run(box)
    return next((index for index, button in enumerate(buttons) if button is box.clickedButton()), None)


def confirm(parent: QWidget | None, title: str, text: str, action: str) -> bool:
    return choose(parent, title, text, [action]) == 0


def ask_open_path(parent: QWidget | None, title: str, filters: str) -> Path | None:
    """`filters` is in Qt's form: 'Tables (*.csv *.xlsx);;All files (*)'."""
    return next(iter(_ask(_file_dialog(parent, title, filters, QFileDialog.FileMode.ExistingFile))), None)


def ask_open_paths(parent: QWidget | None, title: str, filters: str) -> list[Path]:
    return _ask(_file_dialog(parent, title, filters, QFileDialog.FileMode.ExistingFiles))


def ask_folder(parent: QWidget | None, title: str) -> Path | None:
    return next(iter(_ask(_file_dialog(parent, title, "", QFileDialog.FileMode.Directory))), None)


def ask_save_path(parent: QWidget | None, title: str, filters: str, suggestion: str | Path) -> Path | None:
    """`suggestion` is a whole path, or a file name of any text. A name typed without a suffix gets the filter's."""
    dialog = _file_dialog(parent, title, filters, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    if isinstance(suggestion, str):
        suggestion = re.sub(r'[<>:"/\\|?*\x00- ]+', " ", suggestion)
    dialog.selectFile(str(suggestion))
    chosen = next(iter(_ask(dialog)), None)
    if chosen is None or chosen.suffix.lower() in _suffixes(filters) or not _suffixes(filters):
        return chosen
    chosen = chosen.with_name(chosen.name + (_suffixes(dialog.selectedNameFilter()) or _suffixes(filters))[0])
    question = tr("{file} already exists. Replace it?", file=chosen.name)
    if os.path.exists(chosen) and not confirm(parent, title, question, tr("Replace")):
        return None
    return chosen


def _suffixes(filters: str) -> list[str]:
    words = filters.replace("(", " ").replace(")", " ").split()
    return [Path(word).suffix.lower() for word in words if word.startswith("*") and "." in word and word != "*.*"]


def _box(parent: QWidget | None, title: str, text: str, tone: Tone) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title or "Portmend")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setIconPixmap(theme.icon(*TONES[tone]).pixmap(32))
    lines = text.splitlines()
    if len(lines) > 14:  # a longer text would push the buttons off a small screen
        box.setDetailedText(text)
        text = "\n".join([*lines[:12], "…"])
    box.setText(text[:2000])
    return box


def _file_dialog(parent: QWidget | None, title: str, filters: str, mode: QFileDialog.FileMode) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    first = documents if os.path.isdir(documents) else str(Path.home())
    dialog = QFileDialog(parent, title, str(preferences.settings().value("folder", first)), filters)
    dialog.setFileMode(mode)
    return dialog


def _ask(dialog: QFileDialog) -> list[Path]:
    paths = _pick(dialog)
    dialog.deleteLater()
    if paths:
        preferences.settings().setValue("folder", str(paths[0].parent))
    return paths


def _pick(dialog: QFileDialog) -> list[Path]:
    return [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []


def _run(box: QMessageBox) -> None:
    box.exec()
    box.deleteLater()
