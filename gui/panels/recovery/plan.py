"""The recommended plan: its figures, its repairs, why it is so and how good it is, and the search that found it."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSplitter, QTabWidget, QVBoxLayout, QWidget

from engine.language.numbers import MISSING, format_number
from engine.language.text import tr
from engine.model.results import Solution, Step
from engine.presentation.plans import cautions, grounds
from engine.presentation.plans.answer import key_figures
from engine.presentation.plans.repairs import Repair, chosen_fields, repair_table, repairs_in, repairs_of
from engine.presentation.plans.service import service_table
from engine.presentation.plans.states import is_damaged, only_state, value_unit
from engine.presentation.report import KeyFigure
from engine.presentation.tables import Table
from gui import theme, widgets
from gui.charts.convergence import ConvergenceChart
from gui.document.refresher import Refresher
from gui.panels.recovery import follow_ups
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable, RepairsTable
from gui.panels.recovery.task_row import TaskRow
from gui.panels.table_model import Attribute, TableModel

FIRST_CHECK_SECONDS, LONGER_CHECK_SECONDS = 60.0, 600.0
_LOW_TABLE, _FAIR_TABLE, _FEW_REPAIRS = 120, 200, 3  # pixels, twice, and the rows that the lower holds


class Tile(QFrame):
    """One large figure, named above and qualified below."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.note = widgets.label(role="hint"), widgets.label(role="hint", wrap=True)
        self.figure = widgets.label()
        self.figure.setMinimumHeight(30)
        self.note.setMinimumHeight(2 * QFontMetrics(theme.font(13)).lineSpacing())  # so that the table never jumps
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        for words in (self.title, self.note):
            words.setMinimumWidth(1)  # a long unit is cut off rather than widening the panel
        layout = QVBoxLayout(self)
        layout.setContentsMargins(7, 5, 2, 5)
        layout.setSpacing(0)
        for label in (self.title, self.figure, self.note):
            layout.addWidget(label)
        layout.addStretch(1)
        theme.set_role(self, "card")

    def say(self, shown: KeyFigure) -> None:
        for label, text in ((self.title, shown.label), (self.figure, shown.value), (self.note, shown.note)):
            label.setText(text)
        size = 24 if len(shown.value) <= 10 else 18  # a sum cut short would mislead
        self.figure.setFont(theme.font(size, bold=True))
        self.setToolTip(widgets.tooltip(shown.hint or shown.note))


class _Unsqueezed(QWidget):
    """Keeps the height that its wrapped sentences need, which a splitter does not ask for."""

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest) and (layout := self.layout()):
            self.setMinimumHeight(max(layout.minimumHeightForWidth(self.width()), layout.minimumSize().height()))
        return handled


class PlanTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._plotted: object = None
        self._shown: object = None
        self._repairs: dict[str, Repair] = {}
        self.tiles = Tile(), Tile(), Tile()
        self.table = RepairsTable(TableModel([Attribute(tr("Link"), str)]), tr("Repairs"), session.document)
        self.table.view.setMinimumHeight(_LOW_TABLE)
        self.table.view.addAction(theme.icon("pin"), tr("Pin at this level"), partial(self._pin, True))
        self.table.view.addAction(theme.icon("ban"), tr("Pin: do not repair"), partial(self._pin, False))
        self.why = TaskRow(session.explaining, "lightbulb", partial(session.explaining.start, follow_ups.explain))
        self.check = TaskRow(session.proving, "shield-check", self._check)
        self.chart = ConvergenceChart()
        self.shortfall = NarrowTable(TableModel([Attribute(tr("Destination"), str)]), tr("Still short"))
        self.shortfall.view.share_selection(session.document, "nodes")
        self.notes = widgets.label(wrap=True)
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.notes.setMargin(4)
        self._upper, self._notes, self._lower = _Unsqueezed(), widgets.scrolling(self.notes), QTabWidget()
        self._lower.addTab(self._notes, tr("What it rests on"))
        self._lower.addTab(self.shortfall, tr("Still short"))
        self._lower.addTab(self.chart, tr("Search"))
        self._lower.setDocumentMode(True)
        self._lower.setMinimumHeight(150)
        self._lay_out()
        Refresher(self, self._refresh, session.changed)
        Refresher(self, self._plot_soon, session.changed, session.solving.progressed)
        # Map, table and plot each redraw in a turn of the event loop of their own, so that none is long.
        self._table_turn = QTimer(self, singleShot=True, interval=225)
        self._table_turn.timeout.connect(self._refresh)
        self._plot_turn = QTimer(self, singleShot=True, interval=75)
        self._plot_turn.timeout.connect(self._plot)
        session.solving.progressed.connect(self._refresh_soon)

    def _lay_out(self) -> None:
        upper, tiles, splitter = self._upper, QHBoxLayout(), QSplitter(Qt.Orientation.Vertical)
        for tile in self.tiles:
            tiles.addWidget(tile, 1)
        column = QVBoxLayout(upper)
        column.setContentsMargins(0, 0, 0, 6)
        column.addLayout(tiles)
        column.addWidget(self.table, 1)
        column.addWidget(self.why)
        column.addWidget(self.check)
        splitter.addWidget(upper)
        splitter.addWidget(self._lower)
        splitter.setCollapsible(0, False)
        splitter.setSizes([3700, 1500])  # in proportion, whatever the window's height
        content = QWidget()
        inner, outer = QVBoxLayout(content), QVBoxLayout(self)
        inner.setContentsMargins(9, 9, 9, 4)
        inner.addWidget(splitter)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(widgets.scrolling(content))  # of its own, so that the other tabs keep to the window

    def _refresh_soon(self) -> None:
        if self.isVisible() and not self._table_turn.isActive():
            self._table_turn.start()

    def _plot_soon(self) -> None:
        if not (self._session.solving.live and self._steps()):
            self._plot()
        elif not self._plot_turn.isActive():
            self._plot_turn.start()

    def _steps(self) -> Sequence[Step]:
        session = self._session
        return session.solving.steps if session.solving.live else session.solution.history if session.solution else ()

    def _plot(self) -> None:
        project, solution = self._session.project, self._session.solution
        steps, unit = self._steps(), value_unit(project.network, (solution or project).scenario.aim)
        if not (steps or self._session.solution):
            self.chart.set_message(tr("The search's progress will be plotted here."))
        elif not (steps and self._plotted == (steps, unit)):
            self.chart.show_history(steps, unit)
        self._plotted = steps, unit

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._make_room()

    def _make_room(self) -> None:
        """In a low window the live plot has the tab to itself."""
        self._upper.setVisible(not (self._session.solving.live and widgets.is_low(self)))

    def _refresh(self) -> None:
        session = self._session
        solution, best, project = session.solution, session.solving.best, session.project
        self._show_tasks(session.current)
        self._make_room()
        hint = "" if session.solving.live else tr("Choose Solve to find a plan.")
        shown = solution, best and (best.plan, best.step.best), project.network, session.outdated, hint
        if shown == self._shown:
            return
        self._shown = shown
        self.table.view.empty_text = tr("No link is damaged.") if solution else hint
        if solution:
            repairs = repairs_in(project.network, solution.recovered)
            table, figures = (
                repair_table(project.network, solution, repairs, "panel"),
                key_figures(project.network, solution),
            )
        else:
            repairs, table, figures = self._so_far()
        self._repairs = {repair.key: repair for repair in repairs}
        self.table.show_table(table, list(self._repairs))
        # The repairs are the answer, so the tab scrolls sooner than show only one of them.
        self.table.view.setMinimumHeight(_FAIR_TABLE if solution and len(repairs) > _FEW_REPAIRS else _LOW_TABLE)
        for tile, figure in zip(self.tiles, figures, strict=False):
            tile.say(figure)
            tile.setEnabled(session.current is not None)
        self._show_lower(solution)

    def _so_far(self) -> tuple[list[Repair], Table, list[KeyFigure]]:
        best, network, scenario = (
            self._session.solving.best,
            self._session.project.network,
            self._session.project.scenario,
        )
        repairs = [each for each in repairs_of(network, scenario.losses, best.plan) if each.level > 0] if best else []
        spent = sum(repair.spent for repair in repairs) if best else None
        figures = [
            KeyFigure(
                tr("Best so far"), format_number(best.step.best if best else None), value_unit(network, scenario.aim)
            ),
            KeyFigure(tr("Repairs"), format_number(len(repairs)) if best else MISSING),
            KeyFigure(tr("Cost of repairs"), format_number(spent), network.settings.money_unit),
        ]
        return repairs, Table.of("plan", "", chosen_fields(network, scenario.pins), repairs, "panel"), figures

    def _show_lower(self, solution: Solution | None) -> None:
        """Only the pages that have something to say. One that has just come is brought forward."""
        project, current = self._session.project, self._session.current
        notes = cautions.qualifications(project, current) if current else []
        self.notes.setText("\n".join(f"•  {note}" for note in notes))
        short = solution.recovered.cut_off if solution else []
        table = service_table(project.network, only_state(solution.recovered), short, "panel") if solution else None
        self.shortfall.show_table(table and table.without({"time"}))
        for page, wanted in (self.shortfall, bool(short)), (self._notes, bool(notes)):
            place = self._lower.indexOf(page)
            new = wanted and not self._lower.isTabVisible(place)
            self._lower.setTabVisible(place, wanted)
            if new:
                self._lower.setCurrentWidget(page)
        self._lower.tabBar().setVisible(bool(short or notes))

    def _show_tasks(self, solution: Solution | None) -> None:
        network = self._session.project.network
        damaged = solution is not None and is_damaged(solution)
        budget = grounds.further_budget(network, solution) if solution else ""
        explained = solution is not None and solution.explanation is not None
        self.why.setVisible(damaged and (bool(budget) or not explained))
        offer = tr("What is each repair worth, and what would 10 % more money buy?")
        self.why.say(budget, offer, "" if explained else tr("&Why this plan?"), tr("Weighing each repair…"))
        proof = solution.proof if solution else None
        self.check.setVisible(damaged and solution is not None and solution.recovered.value is not None)
        action = tr("&Check this plan") if proof is None else "" if proof.closed else tr("&Check for longer")
        offer = tr("Prove how much better any other plan could be.")
        busy = tr("Checking, for {minutes} min at most…", minutes=self._time_limit() / 60)
        self.check.say(grounds.proof(network, solution) if solution else "", offer, action, busy)

    def _time_limit(self) -> float:
        solution = self._session.solution
        return LONGER_CHECK_SECONDS if solution and solution.proof else FIRST_CHECK_SECONDS

    def _check(self) -> None:
        self._session.proving.start(partial(follow_ups.prove, self._time_limit()))

    def _pin(self, as_planned: bool) -> None:
        losses = self._session.project.scenario.losses
        repairs = [self._repairs[key] for key in self.table.view.selected_keys()]
        levels = {link: each.level * as_planned for each in repairs for link in each.links if losses.get(link)}
        self._session.pin(tr("Pin repairs"), levels)
