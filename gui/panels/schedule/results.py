"""A schedule's chart, and under it its findings, its tables and the search that found it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QTabWidget, QToolButton, QVBoxLayout, QWidget

from engine.language.text import prose, tr
from engine.model.schedule import Job, Schedule
from engine.presentation.schedules import sentences
from engine.presentation.schedules.tables import job_table, order_table, reconnection_table, timeline
from engine.presentation.tables import Table
from gui import preferences, theme, widgets
from gui.charts.gantt import ZOOM_STEP, GanttChart
from gui.charts.order_search import OrderSearchChart
from gui.document.refresher import Refresher
from gui.panels.recovery.tables import NarrowTable, RepairsTable
from gui.panels.schedule.scheduling import Scheduling
from gui.panels.table_model import Attribute, TableModel


class ScheduleResults(QWidget):
    def __init__(self, scheduling: Scheduling) -> None:
        super().__init__()
        self._scheduling, self._document = scheduling, scheduling.document
        self._shown: object = None
        self._jobs: tuple[Job, ...] = ()
        self.chart, self.search = GanttChart(), OrderSearchChart()
        self.chart.job_chosen.connect(lambda place: self._document.select(links=self._jobs[place].links))
        self.chart.job_opened.connect(lambda place: self._document.reveal(links=self._jobs[place].links))
        self.chart.job_dropped.connect(self._move)
        self.chart.shift_requested.connect(self._shift)
        self.hint = theme.set_role(widgets.ShortLabel(), "hint")
        self.earlier_button = _tool("arrow-left", tr("Move the job earlier (Ctrl+Left)"))
        self.later_button = _tool("arrow-right", tr("Move the job later (Ctrl+Right)"))
        self.earlier_button.clicked.connect(lambda: self._shift(-1))
        self.later_button.clicked.connect(lambda: self._shift(1))
        self.zoom_in, self.zoom_out = _tool("zoom-in", tr("Zoom in")), _tool("zoom-out", tr("Zoom out"))
        self.zoom_in.clicked.connect(lambda: self.chart.zoom(ZOOM_STEP))
        self.zoom_out.clicked.connect(lambda: self.chart.zoom(1 / ZOOM_STEP))
        self.findings, self.assumed = widgets.label(wrap=True), widgets.Banner()
        self.findings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.jobs = RepairsTable(_model(tr("Job")), tr("Jobs"), self._document)
        self.jobs_note = widgets.label(role="hint")
        self.jobs_note.setIndent(6)
        self.jobs.bar.addWidget(self.jobs_note)
        empty = tr("No destination is cut off at any time.")
        self.reconnections = NarrowTable(_model(tr("Destination")), tr("Reconnections"), empty)
        self.reconnections.view.share_selection(self._document, "nodes")
        self.orders = NarrowTable(_model(tr("Order")), tr("Other orders"))
        self.tabs, self._upper = QTabWidget(), QWidget()
        self._lay_out()
        Refresher(self, self._refresh, scheduling.changed)
        Refresher(self, self._follow_selection, self._document.selection_changed)
        Refresher(self.search, self._plot, scheduling.changed, scheduling.progressed)

    def _lay_out(self) -> None:
        tools, upper = QHBoxLayout(), QVBoxLayout(self._upper)
        tools.setContentsMargins(8, 0, 4, 0)
        tools.setSpacing(0)
        tools.addWidget(self.hint, 1)
        for button in (self.earlier_button, self.later_button, self.zoom_in, self.zoom_out):
            tools.addWidget(button)
        upper.setContentsMargins(2, 2, 2, 0)
        upper.setSpacing(0)
        upper.addLayout(tools)
        upper.addWidget(self.chart, 1)
        summary = QWidget()
        column = QVBoxLayout(summary)
        column.addWidget(self.findings)
        column.addWidget(self.assumed)
        column.addStretch(1)
        self.summary = widgets.scrolling(summary)
        for page, title in (
            (self.summary, tr("Summary")),
            (self.jobs, tr("Jobs")),
            (self.reconnections, tr("Reconnections")),
            (self.orders, tr("Other orders")),
            (self.search, tr("Search")),
        ):
            self.tabs.addTab(page, title)
        splitter, layout = QSplitter(Qt.Orientation.Vertical), QVBoxLayout(self)
        splitter.addWidget(self._upper)
        splitter.addWidget(self.tabs)
        splitter.setCollapsible(0, False)
        splitter.setSizes([5900, 4100])  # in proportion, whatever the window's height
        preferences.remember_sizes(splitter, "schedule-chart")
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(splitter)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        theme.set_role(self, "panel")

    def _refresh(self) -> None:
        scheduling = self._scheduling
        schedule, network = scheduling.schedule, scheduling.project.network
        if (shown := (schedule, network, scheduling.outdated)) != self._shown:
            self._shown, self._jobs = shown, schedule.jobs if schedule else ()
            self._upper.setVisible(bool(self._jobs))
            searched = not self.tabs.isTabVisible(0)
            for tab in range(self.tabs.indexOf(self.search)):
                self.tabs.setTabVisible(tab, schedule is not None)
            if schedule is None or searched:
                self.tabs.setCurrentWidget(self.summary if schedule else self.search)
            if schedule:
                self._show_schedule(schedule)
        self.chart.movable = scheduling.current is not None and len(self._jobs) > 1
        hint = tr("Drag a job onto the one whose place it should take.") if self.chart.movable else ""
        self.hint.setText(tr("Scoring the new order…") if scheduling.scoring else hint)
        self._follow_selection()

    def _show_schedule(self, schedule: Schedule) -> None:
        project = self._scheduling.project
        network, jobs = project.network, job_table(project.network, schedule, "panel")
        self.chart.describe = partial(_row_in_words, job_table(network, schedule, "page"))
        self.chart.show_timeline(timeline(network, schedule))
        self.jobs.show_table(jobs)
        self.jobs_note.setText(jobs.note)
        self.jobs_note.setVisible(bool(jobs.note))
        self.reconnections.show_table(reconnection_table(network, schedule, "panel"))
        orders = order_table(network, schedule, "panel")
        self.orders.show_table(orders, range(len(orders.rows)))
        findings = (
            sentences.reconnections(network, schedule).text,
            sentences.milestones(schedule) if schedule.by_hand else "",  # otherwise the bar above has them
            sentences.one_more_crew(network, schedule),
            "" if schedule.by_hand else sentences.quality(network, schedule),
        )
        self.findings.setText("\n".join(f"•  {text}" for text in findings if text))
        assumed = "" if self._scheduling.outdated else prose(sentences.illustrative(project, schedule))
        self.assumed.say(assumed and tr("Assumed, not measured: {text}", text=assumed), "warning")
        self.findings.setEnabled(not self._scheduling.outdated)

    def _plot(self) -> None:
        scheduling, schedule = self._scheduling, self._scheduling.schedule
        steps = schedule.history if schedule else scheduling.steps if scheduling.live else ()
        unit = scheduling.project.network.settings.money_unit
        self.search.show_history(steps, tr("{measure} ({unit})", measure=tr("Loss"), unit=unit))
        if schedule and not steps:
            self.search.set_message(tr("No search was needed."))

    def _follow_selection(self) -> None:
        selected = self._document.selection.links
        places = [place for place, job in enumerate(self._jobs) if not selected.isdisjoint(job.links)]
        self.chart.choose(places[0] if len(places) == 1 else None)
        for button, end in (self.earlier_button, 0), (self.later_button, len(self._jobs) - 1):
            button.setEnabled(self.chart.movable and self.chart.chosen not in (None, end))

    def _move(self, place: int, onto: int) -> None:
        self._scheduling.move(self._jobs[place].links[0], self._jobs[onto].links[0])

    def _shift(self, places: int) -> None:
        if self.chart.chosen is not None:
            self._scheduling.shift(self._jobs[self.chart.chosen].links[0], places)


def _model(first_title: str) -> TableModel:
    return TableModel([Attribute(first_title, str)])


def _tool(icon: str, name: str) -> QToolButton:
    button = QToolButton()
    button.setIcon(theme.icon(icon))
    button.setToolTip(name)
    button.setAccessibleName(name)
    return button


def _row_in_words(table: Table, row: int) -> str:
    facts = [
        tr(
            "{name}: {text}",
            name=tr("{measure} ({unit})", measure=column.title, unit=column.unit) if column.unit else column.title,
            text=table.text(row, at),
        )
        for at, column in enumerate(table.columns)
    ]
    return "\n".join([table.text(row, 0), *facts[1:]])
