"""Opening, saving and recovering the document, with the questions that keep work from being lost."""

import hashlib
import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, QLocale, QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from engine.formats.atomic import once_unlocked
from engine.formats.examples import load_example
from engine.formats.project_file import SUFFIX, read_project, write_project
from engine.language.text import tr
from engine.model.errors import Cancelled, InputError
from engine.model.project import Project
from gui import dialogs, preferences
from gui.document.autosave import Autosave, Copy, orphans
from gui.document.document import Document, blank_project
from gui.waiting import wait_for


def _digest(path: Path) -> str:
    """Empty if there is no file to read. Contents count, not dates, which synchronised folders change."""
    try:
        if not path.is_file():
            return ""
        with once_unlocked(lambda: path.open("rb")) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _read(path: Path) -> tuple[Project, str]:
    """The digest is taken first: if the file changes meanwhile, the next save asks before it overwrites."""
    digest = _digest(path)
    return read_project(path), digest


def _finish_typing() -> None:
    """A value that is still being typed belongs to the project."""
    if editor := QApplication.focusWidget():
        editor.clearFocus()
        if editor.isVisible():
            editor.setFocus()


class ProjectFiles(QObject):
    """Each command returns whether it was carried out, and has told the user if it failed."""

    saved = Signal()

    def __init__(self, document: Document, autosave: Autosave, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._autosave, self._window = document, autosave, window
        self._filter = tr("Portmend projects (*{suffix})", suffix=SUFFIX)

    @property
    def name(self) -> str:
        document = self._document
        return document.path.stem if document.path else document.project.title or tr("Untitled")

    def may_discard(self) -> bool:
        """Offer to save what is unsaved."""
        _finish_typing()
        if not self._document.modified:
            return True
        question = tr("Save the changes to '{project}'?", project=self.name)
        answers = [tr("&Save"), tr("&Don't save")]
        answer = dialogs.choose(self._window, tr("Unsaved changes"), question, answers)
        return answer == 1 or (answer == 0 and self.save())

    def new(self) -> bool:
        return self._take(blank_project())

    def open_example(self, name: str) -> bool:
        return self._take(load_example(name))

    def choose_and_open(self) -> bool:
        path = dialogs.ask_open_path(self._window, tr("Open a project"), self._filter)
        return path is not None and self.open(path)

    def open(self, path: Path) -> bool:
        path = path.absolute()
        waiting = tr("Opening {file}…", file=path.name)
        try:
            project, digest = wait_for(self._window, waiting, lambda: _read(path), cancellable=True)
        except (InputError, Cancelled) as error:
            dialogs.show_error(self._window, error, tr("The project was not opened"))
            if not os.path.exists(path) and os.path.exists(path.parent):  # an unplugged stick may come back
                preferences.set_recent_files([other for other in preferences.recent_files() if other != path])
            return False
        known = self._document.digest
        if not self.may_discard():
            return False
        if self._document.digest != known and self._document.path == path:  # just saved over what was read
            return True
        self._document.replace(project, path, digest)
        self._remember(path)
        return True

    def _take(self, project: Project) -> bool:
        if allowed := self.may_discard():
            self._document.replace(project)
        return allowed

    def save(self) -> bool:
        _finish_typing()
        document = self._document
        if document.path is None:
            return self.save_as()
        on_disk = wait_for(self._window, tr("Saving {file}…", file=document.path.name), partial(_digest, document.path))
        if on_disk and on_disk != document.digest:
            warning = tr(
                "{file} has changed on disk since you opened or saved it, perhaps in another window or by a colleague. "
                "Overwriting it loses those changes.",
                file=document.path.name,
            )
            answers = [tr("Save &as…"), tr("&Overwrite")]
            answer = dialogs.choose(self._window, tr("The file has changed"), warning, answers)
            if answer != 1:
                return answer == 0 and self.save_as()
        elif on_disk and not document.modified:
            return True
        return self._write(document.path)

    def save_as(self) -> bool:
        _finish_typing()
        known = self._document.path
        suggestion = known if known and os.path.isdir(known.parent) else f"{self.name}{SUFFIX}"
        path = dialogs.ask_save_path(self._window, tr("Save the project"), self._filter, suggestion)
        return path is not None and self._write(path.absolute())

    def _write(self, path: Path) -> bool:
        document, project = self._document, self._document.project

        def write() -> str:
            write_project(project, path)
            return _digest(path)

        try:
            document.digest = wait_for(self._window, tr("Saving {file}…", file=path.name), write)
        except InputError as error:
            title = tr("The project was not saved")
            return dialogs.confirm(self._window, title, str(error), tr("Save &as…")) and self.save_as()
        document.path = path
        if document.project is project:
            document.undo_stack.setClean()
        else:  # a result arrived meanwhile
            document.undo_stack.resetClean()
        self._remember(path)
        document.announced.emit(tr("Saved {file}", file=path))
        self.saved.emit()
        return True

    def _remember(self, path: Path) -> None:
        preferences.set_recent_files([path, *preferences.recent_files()])

    def offer_recovery(self) -> bool:
        """Offer the work that crashes left, until one is taken. What is put off is offered at the next start."""
        for orphan in orphans():
            path, _ = orphan.origin()
            when = QLocale().toString(QDateTime(orphan.time), QLocale.FormatType.ShortFormat)  # type: ignore[call-overload]
            question = (
                tr(
                    "Portmend did not close normally. It kept your unsaved work on {file} as of {time}.",
                    file=path.name,
                    time=when,
                )
                if path
                else tr(
                    "Portmend did not close normally. It kept your unsaved work on a new project as of {time}.",
                    time=when,
                )
            )
            answers, later = [tr("&Recover"), tr("&Discard")], tr("Decide later")
            answer = dialogs.choose(self._window, tr("Recover unsaved work"), question, answers, later)
            if answer == 0 and self._recover(orphan):
                return True
            if answer == 1:
                orphan.remove()
            orphan.lock.unlock()
        return False

    def _recover(self, orphan: Copy) -> bool:
        try:
            project = wait_for(self._window, tr("Recovering…"), lambda: read_project(orphan.project_path))
        except InputError as error:
            dialogs.show_error(self._window, error, tr("The work could not be recovered"))
            return False
        self._document.replace(project, *orphan.origin())
        self._document.undo_stack.resetClean()
        self._autosave.adopt(orphan)
        return True
