"""The export commands of the window. Files are written in a worker, from a snapshot of the project."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QProgressDialog, QWidget

from engine.control import Stop
from engine.formats.sheet import (
    CSV_STYLES,
    SEMICOLON,
    CsvStyle,
    local_style,
)
from engine.language.current import speaking
from engine.language.text import retranslated, tr
from engine.model.errors import Cancelled, InputError
from engine.model.project import Project
from engine.presentation.exports import Destination, Export, Subject, file_filters
from engine.presentation.plans.exports import PLAN_EXPORTS, Solved
from engine.presentation.schedules.exports import OUTDATED_SCHEDULE, SCHEDULE_EXPORTS, Scheduled
from gui import dialogs, preferences, theme, widgets
from gui.document.document import Document
from gui.languages import report_language
from gui.report import painters
from gui.workers import Job

PATIENCE_MS = 400  # an export that ends sooner shows no progress dialog
LARGE = 1000  # links; with more, the check for an outdated plan would slow each edit, so it waits until it is needed


class Exports(QObject):
    saved = Signal(object)  # the path, once the file is whole

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._window = document, parent
        self._results: list[QAction] = []
        self._network: list[QAction] = []
        self._writing: set[_Writing] = set()

        self.results = {export.flag: self._result_action(export) for export in PLAN_EXPORTS if export.menu}
        self.plan_pdf = self.results["pdf"]
        self.plan_pdf.setShortcut(QKeySequence("Ctrl+P"))
        self.schedules = {export.flag: self._schedule_action(export) for export in SCHEDULE_EXPORTS}
        network = partial(self._action, self._network)
        self.network_workbook = network(tr("Network as a &workbook…"), "sheet", self._network_workbook)
        self.network_tables = network(tr("Network as CSV &tables…"), "table", partial(self._folder, "tables"))
        self.network_gmns = network(tr("Network as &GMNS…"), "folder", partial(self._folder, "gmns"))
        self.network_tntp = network(tr("Network as T&NTP…"), "file", self._network_tntp)
        self.template = self._action([], tr("&Blank workbook to fill in…"), "file-plus", self._template)
        self._csv_styles = self._style_choices()
        document.changed.connect(self._changed)
        self._refresh()

    @property
    def running(self) -> bool:
        return bool(self._writing)

    @property
    def csv_style(self) -> CsvStyle:
        chosen = CSV_STYLES.get(str(preferences.settings().value("csv_style", "")))
        return chosen or (SEMICOLON if QLocale().decimalPoint() == "," else local_style())

    def add_results(self, menu: QMenu) -> None:
        menu.addActions(self._results)
        menu.addSeparator()
        menu.addActions(list(self.schedules.values()))
        menu.aboutToShow.connect(self._refresh)

    def fill(self, menu: QMenu) -> None:
        self.add_results(menu)
        menu.addSeparator()
        menu.addActions([*self._network, self.template])
        menu.addSeparator()
        menu.addMenu(tr("&CSV style")).addActions(self._csv_styles.actions())

    def run(self, path: Path, work: Callable[[Stop], object]) -> None:
        """Let `work` write `path` in a worker, and tell the user how it went. It may return a list of remarks."""
        writing = _Writing(path, work, self._window, self)
        self._writing.add(writing)
        writing.ended.connect(self._ended)

    def save(self, export: Export[Subject], subject: Subject, name: str) -> None:
        """Ask where to put one of a result's exports, and write it. `name` goes into the suggested file name."""
        title = re.sub(r"\(&\w\)|[&…]", "", tr(export.menu))
        if path := self._ask(title, file_filters(*export.suffixes), export.suggested_name(name)):
            try:
                with speaking(language := report_language()):
                    work = export.prepare(subject, Destination(path, painters, self.csv_style))
                self.run(path, speaking(language)(work))
            except InputError as error:
                dialogs.show_error(self._window, error, tr("The export failed"))

    def _action(self, group: list[QAction], text: str, icon: str, act: Callable[[], None]) -> QAction:
        action = QAction(theme.icon(icon), text, self)
        action.triggered.connect(lambda: act())
        group.append(action)
        return action

    def _style_choices(self) -> QActionGroup:
        group = QActionGroup(self)
        for name, text in (
            ("", tr("As &this computer's Excel expects")),
            ("comma", tr("&Commas, with decimal points (0.5)")),
            ("semicolon", tr("&Semicolons, with decimal commas (0,5)")),
            ("plain", tr("&Plain, for other programs")),
        ):
            choice = group.addAction(text)
            choice.setData(name)
            choice.setCheckable(True)
            choice.setChecked(name == preferences.settings().value("csv_style", ""))
        group.triggered.connect(lambda choice: preferences.settings().setValue("csv_style", choice.data()))
        return group

    def _changed(self, old: Project, new: Project) -> None:
        self._refresh(trusting=new.network is not old.network and len(new.network.links) > LARGE)

    def _refresh(self, trusting: bool = False) -> None:
        project, obstacle = self._document.project, ""
        if project.solution is None:
            obstacle = tr("There is no plan yet. Find one in the Recovery workspace.")
        elif not trusting and project.current_solution is None:
            obstacle = tr("The plan is outdated, because its inputs have changed. Solve again to export it.")
        for action in self._results:
            action.setEnabled(not obstacle)
            action.setStatusTip(obstacle)
            action.setToolTip(obstacle)
        stale = not trusting and project.schedule is not None and project.current_schedule is None
        for action in self.schedules.values():
            action.setVisible(project.schedule is not None)
            action.setEnabled(project.schedule is not None and not stale)
            action.setStatusTip(tr(OUTDATED_SCHEDULE) if stale else "")
        for action in self._network:
            action.setEnabled(bool(project.network.nodes))

    def _ended(self, writing: "_Writing", result: object) -> None:
        self._writing.discard(writing)
        writing.deleteLater()
        if isinstance(result, Cancelled):
            self._document.announced.emit(tr("The export was cancelled, and nothing was written."))
        elif isinstance(result, BaseException):
            dialogs.show_error(self._window, result, tr("The export failed"))
        else:
            saved = tr("Saved {file}", file=writing.path)
            self._document.announced.emit(saved)
            self.saved.emit(writing.path)
            if isinstance(result, list) and result:
                dialogs.show_message(
                    self._window, "\n\n".join([saved, *map(retranslated, result)]), tr("Export"), "warning"
                )

    def _result_action(self, export: Export[Solved]) -> QAction:
        def act() -> None:
            project = self._document.project
            if solution := project.current_solution:
                self.save(export, Solved.of(project, solution), project.scenario.name)
            else:  # a large network was edited
                self._refresh()
                self._document.announced.emit(self.plan_pdf.statusTip())

        return self._action(self._results, tr(export.menu), export.icon, act)

    def _schedule_action(self, export: Export[Scheduled]) -> QAction:
        def act() -> None:
            project = self._document.project
            if project.current_schedule:
                self.save(export, Scheduled.of(project), project.scenario.name)
            else:  # a large network was edited
                self._refresh()
                self._document.announced.emit(tr(OUTDATED_SCHEDULE))

        return self._action([], tr(export.menu), export.icon, act)

    def _ask(self, title: str, filters: str, name: str) -> Path | None:
        return dialogs.ask_save_path(self._window, title, filters, name)

    def _network_name(self) -> str:
        path = self._document.path
        return path.stem if path else self._document.project.title or tr("Network")

    def _network_workbook(self) -> None:
        filters = file_filters(".xlsx")
        if path := self._ask(tr("Export the network"), filters, f"{self._network_name()}.xlsx"):
            self._write_network(path, "workbook")

    def _network_tntp(self) -> None:
        filters = file_filters(".tntp")
        if path := self._ask(tr("Export the network"), filters, f"{self._network_name()}_net.tntp"):
            self._write_network(path, "tntp")

    def _folder(self, kind: str) -> None:
        title = tr("Choose a folder for the network's tables")
        if not (folder := dialogs.ask_folder(self._window, title)):
            return
        question = tr(
            "{folder} already holds CSV files. Those with the same names as the tables will be replaced.", folder=folder
        )
        if not any(folder.glob("*.csv")) or dialogs.confirm(self._window, title, question, tr("Replace")):
            self._write_network(folder, kind)

    def _write_network(self, path: Path, kind: Any) -> None:
        from engine.formats.sources import write_network

        network = self._document.project.network
        self.run(path, lambda stop: write_network(network, path, kind))

    def _template(self) -> None:
        from engine.formats.sources import write_template

        name = tr("Network template") + ".xlsx"
        if path := self._ask(tr("Save a blank workbook"), file_filters(".xlsx"), name):
            self.run(path, lambda stop: write_template(path))


class _Writing(QObject):
    """One export under way, with a progress dialog if it takes long enough to need one."""

    ended = Signal(object, object)  # itself, and what the work returned or raised

    def __init__(self, path: Path, work: Callable[[Stop], object], window: QWidget | None, parent: QObject) -> None:
        super().__init__(parent)
        self.path, self._window = path, window
        self._dialog: QProgressDialog | None = None
        self._job = Job(lambda report, stop: work(stop), self)
        self._job.finished.connect(self._end)
        self._job.failed.connect(self._end)
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._patience.timeout.connect(self._show_progress)
        self._job.start(after_redraw=True)  # the file dialog and a report's charts are yet to be discarded
        self._patience.start()

    def _show_progress(self) -> None:
        self._dialog = dialog = QProgressDialog("", tr("Cancel"), 0, 0, self._window)
        dialog.setLabel(widgets.label(tr("Writing {file}…", file=self.path.name)))
        dialog.setWindowTitle(tr("Export"))
        dialog.setWindowModality(Qt.WindowModality.NonModal)
        dialog.setMinimumWidth(360)
        dialog.canceled.connect(self._job.cancel)
        dialog.show()

    def _end(self, result: object) -> None:
        self._patience.stop()
        if self._dialog:
            self._dialog.reset()
            self._dialog.deleteLater()
        self.ended.emit(self, result)
