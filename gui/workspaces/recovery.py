"""The Recovery workspace: from damage and a budget to a plan, and from a plan to a works schedule."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QHBoxLayout, QMenu, QSplitter, QTabBar, QTabWidget, QVBoxLayout, QWidget

from engine.language.text import tr
from gui import preferences, theme, widgets
from gui.canvas.tools.pick import PickLinkTool
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.exports import Exports
from gui.panels.recovery.answer import AnswerBar
from gui.panels.recovery.compare import CompareTab
from gui.panels.recovery.map_panel import MapPanel
from gui.panels.recovery.named_list import menu_button
from gui.panels.recovery.plan import PlanTab
from gui.panels.recovery.scenario import ScenarioPanel
from gui.panels.recovery.session import Session
from gui.panels.recovery.traffic import TrafficTab
from gui.panels.recovery.warehouses import WarehousesTab
from gui.panels.recovery.what_if import WhatIfTab
from gui.panels.schedule.answer import ScheduleAnswer
from gui.panels.schedule.player import Player
from gui.panels.schedule.results import ScheduleResults
from gui.panels.schedule.scheduling import Scheduling
from gui.panels.schedule.works import WorksPanel
from gui.workspaces.base import Workspace

ROOM_FOR_BOTH = 1180  # pixels; full HD at 200 % scale has 960


class RecoveryWorkspace(Workspace):
    def __init__(self, document: Document, exports: Exports) -> None:
        super().__init__(document, exports)
        self.session = session = Session(document, self)
        self.scenario, self.answer = ScenarioPanel(session), AnswerBar(session, exports)
        self._asking = document.project.solution is None  # it is the scenario's turn, if the side panels take turns
        self.scheduling = scheduling = Scheduling(document, self)
        self.works, self.schedule_answer = WorksPanel(scheduling), ScheduleAnswer(scheduling, exports)
        self.player, self.schedule = Player(scheduling), ScheduleResults(scheduling)
        self.questions = QTabBar()
        self.questions.addTab(tr("Repair plan"))
        self.questions.addTab(tr("Works schedule"))
        self.map_panel = MapPanel(session, self.player)
        self.map = self.map_panel.map
        self.plan, self.warehouses, self.traffic = PlanTab(session), WarehousesTab(session), TrafficTab(session)
        self.what_if, self.compare = WhatIfTab(session), CompareTab(session)
        self.tabs = QTabWidget()
        for tab, title in (
            (self.plan, tr("Plan")),
            (self.warehouses, tr("Warehouses")),
            (self.traffic, tr("Traffic")),
            (self.what_if, tr("What if")),
            (self.compare, tr("Compare")),
        ):
            self.tabs.addTab(tab, title)
        self.export_menu = QMenu(self)
        exports.add_results(self.export_menu)
        self.schedule_menu = QMenu(self)
        self.schedule_menu.addActions(list(exports.schedules.values()))
        self.tabs.setCornerWidget(theme.set_role(menu_button(tr("E&xport"), self.export_menu), "flat"))
        self.schedule.tabs.setCornerWidget(theme.set_role(menu_button(tr("E&xport"), self.schedule_menu), "flat"))
        self._lay_out()

        hint = tr("Click a link to damage or clear it. Shift+drag marks a group. Esc ends marking.")
        self._marker = PickLinkTool(self, hint)
        self._marker.picked.connect(self.scenario.damage.toggle)
        self._marker.boxed.connect(self.scenario.damage.mark)
        self.scenario.damage.marking_changed.connect(self._set_marking)
        self.map.escaped.connect(self._end_marking)
        self.map.menu_requested.connect(self._show_menu)
        self.answer.network_requested.connect(lambda: self.workspace_requested.emit("network"))
        for panel in (self.answer, self.what_if):
            panel.solve_requested.connect(self.scenario.solve)
        QShortcut(QKeySequence(Qt.Key.Key_F5), self).activated.connect(self._start)
        session.solving.changed.connect(self._on_solving)
        document.selection_changed.connect(self._on_selection)
        document.replaced.connect(self._on_replaced)
        Refresher(self, session.score_plans, document.changed, document.replaced, session.solving.changed)
        Refresher(self, self._show_sides, session.changed, scheduling.changed)
        for answer, question in (self.answer, self.scenario), (self.schedule_answer, self.works):
            answer.side_button.clicked.connect(lambda: self._ask(not self._asking))
            question.refused.connect(lambda: self._ask(True))
        session.solving.solved.connect(lambda: self._ask(self._asking and self.on_works))
        self.questions.currentChanged.connect(self._on_question)
        self.schedule_answer.start_requested.connect(self.works.start)
        self.player.day_changed.connect(self.schedule.chart.show_day)
        self.schedule.chart.day_chosen.connect(self.player.go_to)
        scheduling.changed.connect(self._on_scheduling)

    @property
    def on_works(self) -> bool:
        """The question on screen is when to repair, and not what."""
        return self.questions.currentIndex() == 1

    def _lay_out(self) -> None:
        content = QWidget()
        self._results = widgets.scrolling(content)
        self._results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self._results.setMinimumWidth(330)
        inside = QVBoxLayout(content)
        inside.setContentsMargins(0, 3, 0, 0)
        inside.addWidget(self.tabs)
        asking = max(344, min(440, self.screen().availableSize().width() // 4 - 40))  # damaged links have long names
        inner, outer, right = QSplitter(), QSplitter(), QWidget()
        self._side = theme.set_role(QFrame(), "panel")
        side = QVBoxLayout(self._side)
        side.setContentsMargins(0, 0, 0, 0)
        side.setSpacing(0)
        for widget in (self.questions, self.scenario, self.works):
            side.addWidget(widget)
        column = QVBoxLayout(right)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.answer)
        column.addWidget(self.schedule_answer)
        column.addWidget(inner, 1)
        for splitter, name, parts, sizes, stretching in (
            (inner, "recovery-answers", (self.map_panel, self._results, self.schedule), [600, 476, 600], 0),
            (outer, "recovery-scenario", (self._side, right), [asking, 1077], 1),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setChildrenCollapsible(False)
            splitter.setStretchFactor(stretching, 1)
            splitter.setSizes(sizes)
            preferences.remember_sizes(splitter, name)
        for of_works in (self.works, self.schedule_answer, self.schedule):
            of_works.hide()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(outer)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_sides()

    def _show_sides(self) -> None:
        """Until there are results, the map has their room. In a narrow window, they take turns with the scenario."""
        project, works = self.document.project, self.on_works
        results = bool(project.solutions) or self.session.solving.running
        results = self.scheduling.live or project.schedule is not None if works else results
        answer, shown = (self.schedule_answer, self.schedule) if works else (self.answer, self._results)
        in_turns, button = results and self.width() < ROOM_FOR_BOTH, answer.side_button
        button.setText(tr("Re&sults") if self._asking else tr("&Works") if works else tr("&Scenario"))
        button.setIcon(theme.icon("panel-right-open" if self._asking else "panel-left-open"))
        button.setVisible(in_turns)
        asking, answering = self._asking or not in_turns, results and not (in_turns and self._asking)
        if answering and shown.isHidden() and self.isVisible():
            self.map_panel.keep_in_view()
        of_plan, of_works = (
            (self.scenario, self.answer, self._results),
            (self.works, self.schedule_answer, self.schedule),
        )
        for unused in of_plan if works else of_works:
            unused.hide()
        for widget, visible in zip(of_works if works else of_plan, (True, True, answering), strict=True):
            widget.setVisible(visible)
        self._side.setVisible(asking)
        answer.cancel_button.setVisible((self.scheduling if works else self.session.solving).live and not asking)

    def _ask(self, asking: bool) -> None:
        self._asking = asking
        self._show_sides()

    def _set_marking(self, marking: bool) -> None:
        self.map.set_tool(self._marker if marking else None)
        if marking:
            self.map.setFocus()
            self.session.show_state("damaged")

    def _end_marking(self) -> None:
        self.scenario.damage.mark_button.setChecked(False)

    def _show_menu(self, pixel: QPoint) -> None:
        selected, link = self.document.selection.links, self.map.scene.link_at(QPointF(pixel))
        if link and link not in selected:
            self.document.select(links=[link])
        if links := sorted(self.document.selection.links):
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.scenario.damage.fill_menu(menu, links)
            menu.popup(self.map.mapToGlobal(pixel))

    def _on_solving(self) -> None:
        if self.on_works:
            return
        if self.session.solving.live:
            self.tabs.setCurrentWidget(self.plan)
            self._ask(False)
        elif self.session.solving.failure:
            self._ask(True)

    def _on_scheduling(self) -> None:
        if self.on_works and (self.scheduling.live or self.scheduling.error):
            self._ask(not self.scheduling.live)

    def _on_question(self) -> None:
        self._end_marking()
        self.map_panel.show_works(self.on_works)
        self._ask(True)

    def _start(self) -> None:
        (self.works.buttons.start if self.on_works else self.scenario.solve_button).click()

    def _on_selection(self) -> None:
        if self.isVisible() and self.map.hasFocus() and self.warehouses.selected():
            self.tabs.setCurrentWidget(self.warehouses)

    def _on_replaced(self) -> None:
        self._end_marking()
        self.questions.setCurrentIndex(0)
        self._ask(self.document.project.solution is None)
        self.tabs.setCurrentWidget(self.plan)
