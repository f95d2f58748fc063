"""What keeps the network from being solved, checked in the background after each edit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from engine.control import Stop
from engine.language.text import tr
from engine.model.network import Network
from engine.model.scenario import Aim
from gui import dialogs, theme, widgets
from gui.document.document import Document
from gui.workers import Job

if TYPE_CHECKING:
    from engine.assignment.problems import Problem

PAUSE_MS = 250  # after the last edit


def _find(network: Network, aim: Aim, stop: Stop) -> list[Problem]:
    from engine.assignment.problems import find_problems  # loads scipy, so not on the window's thread

    return find_problems(network, stop, aim=aim)


class ProblemList(QWidget):
    checked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._network: Network | None = None  # the last one handed to the job
        self._aim: Aim = "time"  # under the cost aim, freight that cannot be carried does not prevent solving
        self.problems: list[Problem] = []
        self.verdict = widgets.Banner()
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName(tr("Problems"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.itemClicked.connect(self._reveal)
        self.list.itemActivated.connect(self._reveal)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 6)
        layout.addWidget(self.verdict, alignment=Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.list, 1)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._timer.timeout.connect(self._start)
        self._job = Job(lambda report, stop: [], self)
        self._job.finished.connect(self._show)
        self._job.failed.connect(self._on_failed)
        document.replaced.connect(self._start_over)
        self._start_over()

    @property
    def current(self) -> bool:
        """Whether `problems` are those of the network as it is."""
        return self._asked and not self._job.running

    @property
    def _asked(self) -> bool:
        project = self._document.project
        return self._network is project.network and self._aim == project.scenario.aim

    def check_soon(self) -> None:
        if not self._asked:
            self._network = None
            self._job.abandon()
            self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        self._job.abandon()

    def _start_over(self) -> None:
        if not self.current:
            self.problems = []
            self.list.clear()
            self.verdict.say(tr("Checking the network…"))
            self.checked.emit()

    def _start(self) -> None:
        self._network = network = self._document.project.network
        self._aim = aim = self._document.project.scenario.aim
        self._job.work = lambda report, stop: _find(network, aim, stop)
        self._job.start()

    def _show(self, problems: list[Problem]) -> None:
        if not self.current:
            return
        if problems != self.problems:
            self.problems = problems
            self.list.clear()
            for problem in problems:
                icon = theme.icon(*widgets.TONES["error" if problem.blocking else "warning"])
                self.list.addItem(QListWidgetItem(icon, problem.message))
        if any(problem.blocking for problem in problems):
            self.verdict.say(tr("The network cannot be solved yet. Click a problem to see its place."), "error")
        elif problems:
            self.verdict.say(tr("The network can be solved, but check these. Click one to see it."), "warning")
        else:
            self.verdict.say(tr("No problems: the network can carry all of its demand."), "good")
        self.checked.emit()

    def _on_failed(self, error: BaseException) -> None:
        self.problems = []
        self.list.clear()
        self.verdict.say(tr("The network could not be checked. {reason}", reason=dialogs.describe(error)), "error")
        self.checked.emit()

    def _reveal(self, item: QListWidgetItem) -> None:
        problem = self.problems[self.list.row(item)]
        if problem.nodes or problem.links:
            self._document.reveal(problem.nodes, problem.links)
