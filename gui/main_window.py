"""The main window: it holds the document and switches between the welcome page and the workspaces."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from engine.formats.project_file import SUFFIX
from engine.language.text import tr
from engine.model.errors import InputError
from gui import dialogs, preferences
from gui.document.autosave import Autosave
from gui.document.document import Document
from gui.document.files import ProjectFiles
from gui.exports import Exports
from gui.header import Header
from gui.manual import INDEX, Manual
from gui.menus import Menus
from gui.status_bar import StatusBar
from gui.workers import Job
from gui.workspaces.base import Workspace
from gui.workspaces.welcome import WelcomePage

MANUAL_PAGES = {"network": "editor.md", "recovery": "recovery.md", "studies": "studies.md"}
WORKSPACES = list(MANUAL_PAGES)


def _workspace_class(name: str) -> type[Workspace]:
    """Imported on first use, so that the window shows before the charts and the solver have loaded."""
    if name == "network":
        from gui.workspaces.network import NetworkWorkspace

        return NetworkWorkspace
    if name == "recovery":
        from gui.workspaces.recovery import RecoveryWorkspace

        return RecoveryWorkspace
    from gui.workspaces.studies import StudiesWorkspace

    return StudiesWorkspace


def _dropped_paths(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(parent=self)
        self.autosave = Autosave(self.document, self)
        self.files = ProjectFiles(self.document, self.autosave, self)
        self.exports = Exports(self.document, self)
        self.header, self.welcome, self.status = Header(), WelcomePage(), StatusBar(self.document)
        self.menus = Menus(self, self.header, self.document, self.files, self.exports)
        self.manual: Manual | None = None
        self.workspaces: dict[str, Workspace] = {}
        self.current: str | None = None  # None on the welcome page
        self._closing_project = self._closed = False
        self.reopening = False  # it was closed to come back in another language
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self.setMenuWidget(self.header)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)

        self.menus.import_.triggered.connect(lambda: self.import_files())
        self.menus.build_demand.triggered.connect(self.build_demand)
        self.menus.export_map.triggered.connect(self.export_map)
        self.menus.close.triggered.connect(self.close_project)
        self.menus.fit.triggered.connect(self.fit_map)
        self.menus.manual.triggered.connect(self.show_manual)
        self.menus.language.changed.connect(self._reopen)
        self.menus.workspace_requested.connect(self.show_workspace)
        self.menus.recent_cleared.connect(self.welcome.list_recent)
        self.header.chosen.connect(self._on_tab)
        self.welcome.example_chosen.connect(self.files.open_example)
        self.welcome.file_chosen.connect(self._open_recent)
        self.welcome.new.clicked.connect(self.menus.new.trigger)
        self.welcome.open.clicked.connect(self.menus.open.trigger)
        self.welcome.import_.clicked.connect(self.menus.import_.trigger)
        self.welcome.manual.clicked.connect(self.menus.manual.trigger)
        self.autosave.health_changed.connect(self.status.show_autosave_problem)
        self.exports.saved.connect(self.status.offer_export)
        self.files.saved.connect(self._show_title)
        self.document.history_changed.connect(self._show_title)
        self.document.changed.connect(self._show_title)
        self.document.replaced.connect(self._on_replaced)
        self.show_workspace(None)
        self._restore_geometry()

    def start_up(self, path: Path | None, problem: InputError | None = None) -> None:
        """What follows once the window is on screen."""
        if problem:
            dialogs.show_error(self, problem)
        recovered = self.files.offer_recovery()
        if path and not (recovered and self.document.path == path.absolute()):
            self.open_paths([path])
        self.status.prepare_solver()  # last, since loading the solver would halve the speed of opening
        self.document.replaced.connect(self.status.prepare_solver)

    def show_workspace(self, name: str | None) -> None:
        if name and name not in self.workspaces:
            QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
            try:
                self.workspaces[name] = workspace = _workspace_class(name)(self.document, self.exports)
            finally:
                QApplication.restoreOverrideCursor()
            workspace.workspace_requested.connect(self.show_workspace)
            self._pages.addWidget(workspace)
        self.current = name
        self._pages.setCurrentWidget(self.workspaces[name] if name else self.welcome)
        self.header.show_workspace(WORKSPACES.index(name) if name else None)
        self.menus.follow_page(name is not None, self.workspaces[name].edit_actions if name else ())
        if not self.header.tabs.hasFocus():
            (self.workspaces[name].map if name else self.welcome).setFocus()
        self._show_title()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open a project, or import anything else."""
        projects = [path for path in paths if path.suffix.lower() == SUFFIX]
        if not projects:
            self.import_files(paths)
        elif len(paths) == 1:
            self.files.open(projects[0])
        else:
            dialogs.show_message(self, tr("Drop one project on its own, or only files to import."))

    def import_files(self, paths: Sequence[Path] = ()) -> None:
        from gui.importing.wizard import run_import

        run_import(self.document, self, paths).workspace_requested.connect(self.show_workspace)

    def build_demand(self) -> None:
        from gui.importing.wizard import run_demand_builder

        run_demand_builder(self.document, self).workspace_requested.connect(self.show_workspace)

    def close_project(self) -> None:
        self._closing_project = True
        try:
            self.files.new()
        finally:
            self._closing_project = False

    def export_map(self) -> None:
        from gui.canvas.render import export_map

        filters = tr("PNG picture (*.png);;SVG drawing (*.svg)")
        name = tr("Map - {project}.png", project=self.files.name)
        if self.current and (path := dialogs.ask_save_path(self, tr("Export the map"), filters, name)):
            project, style = self.document.project, self.workspaces[self.current].map.content.style
            self.exports.run(path, lambda stop: export_map(project, style, path))

    def fit_map(self) -> None:
        if self.current:
            self.workspaces[self.current].map.fit()

    def show_manual(self) -> None:
        self.manual = self.manual or Manual(self)
        if not self.manual.isVisible():
            self.manual.open_page(MANUAL_PAGES[self.current] if self.current else INDEX)
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def _reopen(self) -> None:
        self.reopening = self.close()
        if not self.reopening:
            self.document.announced.emit(tr("The language will change when Portmend is next started."))

    def _on_tab(self, index: int) -> None:
        self.show_workspace(WORKSPACES[index])

    def _open_recent(self, path: Path) -> None:
        if not self.files.open(path):
            self.welcome.list_recent()

    def _on_replaced(self) -> None:
        has_question = any(scenario.losses for scenario in self.document.project.scenarios)
        self.show_workspace(None if self._closing_project else "recovery" if has_question else "network")

    def _show_title(self) -> None:
        name = " ".join(self.files.name.split()).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Portmend" if self.current else "Portmend[*]")
        self.setWindowModified(self.document.modified)

    def _restore_geometry(self) -> None:
        stored = preferences.settings().value("layout/window")
        if not (isinstance(stored, QByteArray) and self.restoreGeometry(stored)):
            room = self.screen().availableSize()
            self.resize(min(1440, room.width()), min(900, room.height() - 32))
            if room.width() <= 1440:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_paths(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)  # with a move, the file manager would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _dropped_paths(event.mimeData())
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        QTimer.singleShot(0, self, lambda: self.open_paths(paths))  # the file manager is frozen until this returns

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not (self._may_stop_exports() and self.files.may_discard()):
            event.ignore()
            return
        self._closed = True
        preferences.settings().setValue("layout/window", self.saveGeometry())
        for workspace in self.workspaces.values():
            workspace.shut_down()
        self.autosave.close()
        for job in self.findChildren(Job):
            job.abandon()
        if self.manual:
            self.manual.close()

    def _may_stop_exports(self) -> bool:
        question = tr("An export is still being written, and closing now abandons it.")
        return not self.exports.running or dialogs.confirm(self, "Portmend", question, tr("Close anyway"))
