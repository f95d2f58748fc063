"""The schedule in a sentence, what to beware of, and the way out to its report."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from engine.language.text import prose, tr
from engine.presentation.schedules import sentences
from engine.presentation.words import money
from gui import theme, widgets
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.recovery.task_row import with_clock
from gui.panels.schedule.scheduling import Scheduling


class ScheduleAnswer(QFrame):
    start_requested = Signal()

    def __init__(self, scheduling: Scheduling, exports: Exports) -> None:
        super().__init__()
        self._scheduling = scheduling
        self.headline, self.detail = widgets.label(role="answer", wrap=True), widgets.label(wrap=True)
        self.headline.setFont(theme.font(16, bold=True))
        self.pdf_button = widgets.button(tr("&Report (PDF)…"), "file-text")
        self.pdf_button.clicked.connect(exports.schedules["pdf"].trigger)
        self.cancel_button = widgets.button(tr("Cancel"))  # for when the panel of the works, with its own, is hidden
        self.cancel_button.clicked.connect(scheduling.cancel)
        self.side_button = widgets.button("")  # the workspace's, for a window with room for one side panel only
        self.error, self.outdated, self.warnings = (widgets.Banner() for _ in range(3))
        self.again_button = self.outdated.add_button(tr("Schedule again"))
        self.again_button.clicked.connect(self.start_requested)
        words, top, layout = QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        words.setSpacing(1)
        for label in (self.headline, self.detail):
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            words.addWidget(label)
        top.addLayout(words, 1)
        for button in (self.cancel_button, self.side_button, self.pdf_button):
            top.addWidget(button)
        layout.setContentsMargins(14, 10, 12, 10)
        layout.addLayout(top)
        for banner in (self.error, self.outdated, self.warnings):
            layout.addWidget(banner)
        self.setMinimumHeight(64)
        theme.set_role(self, "bar")
        self._clock = QTimer(self, interval=1000, singleShot=True)
        Refresher(self, self._refresh, scheduling.changed, scheduling.progressed, self._clock.timeout)

    def _refresh(self) -> None:
        scheduling, schedule = self._scheduling, self._scheduling.current
        if scheduling.live:
            self._clock.start()
        changed = tr("This schedule is outdated: the works, the plan or the network has changed since it was made.")
        self.outdated.say(changed if scheduling.outdated and not scheduling.error else "", "warning")
        for label, text in zip((self.headline, self.detail), self._sentences(), strict=True):
            label.setText(text)
            label.setVisible(not self.outdated.text())
        self.pdf_button.setVisible(schedule is not None)
        self.error.say(scheduling.error, "error")
        notes = [*(sentences.warnings(schedule) if schedule else ()), scheduling.remark]
        self.warnings.say(prose(notes), "warning")

    def _sentences(self) -> tuple[str, str]:
        scheduling = self._scheduling
        network, scenario = scheduling.project.network, scheduling.project.scenario
        if scheduling.live:
            if scheduling.steps:
                detail = tr("The best so far comes to {value}.", value=money(network, scheduling.steps[-1].best))
            elif scheduling.asked.plan_to_schedule is None:
                detail = tr("Searching for the best plan…")
            else:
                detail = tr("Preparing the solver; the first start takes longest.")
            return with_clock(tr("Searching for the best order…"), int(scheduling.watch.seconds)), detail
        if schedule := scheduling.current:
            first = prose([sentences.first_jobs(network, schedule), sentences.milestones(schedule)])
            headline = sentences.headline(network, schedule)
            return headline, sentences.quality(network, schedule) if schedule.by_hand else first
        if scheduling.error:
            return tr("These works cannot be scheduled yet."), tr("Put the following right, then try again.")
        if not any(scenario.losses.values()):
            return tr("There is nothing to repair."), tr("Mark the damage under Repair plan, then come back.")
        hint = tr("Give the number of crews, then choose Schedule the works.")
        return tr("Which crew should go where, and when?"), hint
