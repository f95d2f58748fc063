"""The import wizard: from files to one undo step."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from engine.formats.importing.recipe import SCENARIO_ROLES
from engine.language.numbers import format_number
from engine.language.text import listing, tr, trn
from gui import theme, widgets
from gui.document.document import Document
from gui.importing.classes_page import ClassesPage
from gui.importing.columns_page import ColumnsPage
from gui.importing.demand_page import DemandPage
from gui.importing.files_page import FilesPage
from gui.importing.hazard_page import HazardPage
from gui.importing.page import Page
from gui.importing.questions_page import QuestionsPage
from gui.importing.review_page import ReviewPage
from gui.importing.session import ImportSession


def run_import(document: Document, parent: QWidget | None, paths: Sequence[Path] = ()) -> "ImportWizard":
    """Open the wizard over the window, and return at once."""
    wizard = ImportWizard(document, parent)
    wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    wizard.open()
    if paths:
        wizard.session.add(paths)
    return wizard


def run_demand_builder(document: Document, parent: QWidget | None) -> "ImportWizard":
    """The same wizard on the open project alone. Its first page can still add towns or a population raster."""
    wizard = run_import(document, parent)
    wizard.setWindowTitle(tr("Build demand"))
    wizard.finish.setText(tr("&Apply"))
    wizard.session.decide("answers", {"build_demand": "yes"})
    wizard.steps.setCurrentRow(wizard.pages.index(wizard.demand))
    return wizard


class ImportWizard(QDialog):
    workspace_requested = Signal(str)  # the one that shows what was imported

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._import_when_ready = False
        self.session = session = ImportSession(document.project, self)
        self.files, self.columns, self.questions = FilesPage(session), ColumnsPage(session), QuestionsPage(session)
        self.classes, self.hazard, self.review = ClassesPage(session), HazardPage(session), ReviewPage(session)
        self.demand = DemandPage(session)
        self.pages: list[Page] = [
            self.files,
            self.columns,
            self.questions,
            self.classes,
            self.demand,
            self.hazard,
            self.review,
        ]
        self.steps, self._stack = QListWidget(), QStackedWidget()
        self._title, self._hint = widgets.label(role="title"), widgets.label(role="hint", wrap=True)
        self._sign, self.status, self._progress = QLabel(), widgets.label(), QProgressBar(maximum=0)
        self.cancel = widgets.button(tr("Cancel"))
        self.back, self.next = widgets.button(tr("&Back")), widgets.button(tr("&Next"), role="primary")
        self.finish = widgets.button(tr("&Import"), role="primary")
        self._lay_out()

        self.steps.currentRowChanged.connect(self._show_page)
        self.cancel.clicked.connect(self.reject)
        self.back.clicked.connect(lambda: self._step(-1))
        self.next.clicked.connect(lambda: self._step(1))
        self.finish.clicked.connect(self._import)
        session.started.connect(self._show_state)
        session.drafted.connect(self._on_drafted)
        document.replaced.connect(self.reject)
        self.steps.setCurrentRow(0)
        self.files.add_files.setFocus()

    @property
    def page(self) -> Page:
        return self.pages[self.steps.currentRow()]

    def _lay_out(self) -> None:
        self.setWindowTitle(tr("Import"))
        self.setAcceptDrops(True)
        self.resize(QSize(1140, 660).boundedTo(self.screen().availableSize() - QSize(20, 50)))
        self.steps.setObjectName("contents")
        self.steps.setAccessibleName(tr("Steps"))
        self.steps.setFixedWidth(150)
        self.steps.setSpacing(2)
        for page in self.pages:
            self.steps.addItem(QListWidgetItem(theme.icon(page.icon), page.name))
            self._stack.addWidget(page)
        self._progress.setFixedWidth(120)
        bottom, right, middle, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for part in (self._progress, self._sign, self.status):
            bottom.addWidget(part)
        bottom.addStretch()
        for button in (self.cancel, self.back, self.next, self.finish):
            button.setMinimumWidth(84)
            bottom.addWidget(button)
        right.addWidget(self._title)
        right.addWidget(self._hint)
        right.addSpacing(4)
        right.addWidget(self._stack, 1)
        middle.addWidget(self.steps)
        middle.addSpacing(8)
        middle.addLayout(right, 1)
        layout.setContentsMargins(14, 14, 16, 12)
        layout.addLayout(middle, 1)
        layout.addSpacing(4)
        layout.addLayout(bottom)
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)  # Enter belongs to the field in which it is pressed

    def _step(self, direction: int) -> None:
        self.setFocus()  # commits what is being typed
        row = self.steps.currentRow() + direction
        while 0 < row < len(self.pages) - 1 and not self.pages[row].needed:
            row += direction
        self.steps.setCurrentRow(row)
        (self.finish if self.page is self.review else self.next if direction > 0 or not row else self.back).setFocus()

    def _show_page(self) -> None:
        page = self.page
        self._stack.setCurrentWidget(page)
        self._title.setText(page.name)
        self._hint.setText(page.hint)
        if not self.session.busy:  # otherwise the draft is about to change
            page.refresh()
        self._show_state()

    def _on_drafted(self) -> None:
        if not self.page.needed:
            self.steps.setCurrentRow(len(self.pages) - 1 if self.session.begun else 0)
        self._show_page()
        if self._import_when_ready:
            self._import_when_ready = False
            self._import()

    def _show_state(self) -> None:
        session = self.session
        for row, page in enumerate(self.pages):
            self.steps.setRowHidden(row, not page.needed and page is not self.page)
        last = self.page is self.review
        self.back.setEnabled(self.page is not self.files)
        self.next.setVisible(not last)
        self.next.setEnabled(bool(session.draft.sources or session.draft.summary or session.draft.findings.problems))
        self.finish.setVisible(last)
        self.finish.setEnabled(session.busy or self._ready)
        self._progress.setVisible(session.busy)
        text, tone = self._state()
        self.status.setText(text)
        self._sign.setVisible(tone is not None)
        if tone:
            self._sign.setPixmap(theme.icon(*widgets.TONES[tone]).pixmap(16))

    def _state(self) -> tuple[str, widgets.Tone | None]:
        session, findings = self.session, self.session.draft.findings
        if session.busy:
            return tr("Reading…"), None
        if not session.begun:
            return "", None
        if session.open_questions:
            return tr("Questions to answer: {count}", count=len(session.open_questions)), "warning"
        if findings.problems:
            count = format_number(len(findings.problems))
            return tr("Problems to correct: {count}. Review lists them.", count=count), "error"
        return tr("Ready to import"), "good"

    @property
    def _ready(self) -> bool:
        return self.session.draft.project is not None and not self.session.open_questions

    def _import(self) -> None:
        session, document = self.session, self._document
        self._import_when_ready = session.busy
        if session.busy or not self._ready or not (project := session.draft.project):
            return
        if not session.draft.new_network and not (session.opened and session.opened.project):
            # Results may have arrived while the wizard was open.
            project = replace(
                project,
                solutions=document.project.solutions,
                studies=document.project.studies,
                protection=document.project.protection,
            )
        names = (
            session.paths[0].name
            if len(session.paths) == 1
            else trn("{count} file", "{count} files", len(session.paths))
        )
        self.accept()
        document.apply(tr("Import {names}", names=names) if session.paths else tr("Build demand"), project)
        only_scenarios = not (session.draft.new_network or session.draft.of("links", "nodes", "places"))
        self.workspace_requested.emit("recovery" if only_scenarios and session.draft.of(*SCENARIO_ROLES) else "network")
        document.announced.emit(tr("Imported {contents}.", contents=listing(session.draft.summary, 99)))

    def done(self, result: int) -> None:
        self.session.abandon()
        super().done(result)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # with a move, the file manager would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.steps.setCurrentRow(0)
        self.session.add(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
