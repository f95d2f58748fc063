"""The recommended plan: its figures, its repairs, why it is so and how good it is, and the search that found it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from engine.formats.result_tables import damaged_links
from engine.language.numbers import MISSING, format_number, format_percent
from engine.model.results import Explanation, Outcome, Solution, Step
from gui import summary, theme, widgets
from gui.charts.convergence import ConvergenceChart
from gui.document.refresher import Refresher
from gui.panels.recovery import follow_ups
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable, WordedColumn
from gui.panels.recovery.task_row import TaskRow
from gui.panels.recovery.words import link_column, node_title, resilience_tip
from gui.panels.table_model import Attribute, TableModel

FIRST_CHECK_SECONDS, LONGER_CHECK_SECONDS = 60.0, 600.0


class Repair(NamedTuple):
    link: str
    level: float
    cost: float


class Tile(QFrame):
    """One large figure, named above and qualified below."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.note = widgets.label(role="hint"), widgets.label(role="hint")
        self.figure = widgets.label()
        self.figure.setMinimumHeight(30)
        for words in (self.title, self.note):
            words.setMinimumWidth(1)  # a long unit is cut off rather than widening the panel
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 5, 6, 5)
        layout.setSpacing(0)
        for label in (self.title, self.figure, self.note):
            layout.addWidget(label)
        theme.set_role(self, "card")

    def say(self, title: str, figure: str, note: str, tip: str = "") -> None:
        for label, text in ((self.title, title), (self.figure, figure), (self.note, note)):
            label.setText(text)
        self.figure.setFont(theme.font(24 if len(figure) <= 10 else 18, bold=True))  # a sum cut short would mislead
        self.setToolTip(widgets.tooltip(tip))


class PlanTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._plotted: object = None
        self._shown: object = None
        self.resilience, self.time, self.cost = Tile(), Tile(), Tile()
        model = TableModel(self._columns(None), key=lambda repair: repair.link)
        self.table = NarrowTable(model, self.tr("Repairs"))
        self.table.view.setMinimumHeight(120)
        self.table.view.share_selection(session.document, "links")
        self.table.view.addAction(theme.icon("pin"), self.tr("Pin at this level"), partial(self._pin, True))
        self.table.view.addAction(theme.icon("ban"), self.tr("Pin: do not repair"), partial(self._pin, False))
        self.why = TaskRow(session.explaining, "lightbulb", partial(session.explaining.start, follow_ups.explain))
        self.check = TaskRow(session.proving, "shield-check", self._check)
        self.chart = ConvergenceChart()
        self.shortfall = NarrowTable(TableModel(self._shortfall_columns(None)), self.tr("Shortfall by warehouse"))
        self.shortfall.view.share_selection(session.document, "nodes")
        self._lower = QStackedWidget()
        self._lower.addWidget(self.chart)
        self._lower.addWidget(self.shortfall)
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
        upper, tiles, splitter = QWidget(), QHBoxLayout(), QSplitter(Qt.Orientation.Vertical)
        for tile in (self.resilience, self.time, self.cost):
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
        splitter.setSizes([3400, 1750])  # in proportion, whatever the window's height
        layout = QVBoxLayout(self)
        layout.setContentsMargins(9, 9, 9, 4)
        layout.addWidget(splitter)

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
        steps, unit = self._steps(), summary.total_time_unit(self._session.project.network)
        if not (steps or self._session.solution):
            self.chart.set_message(self.tr("The search's progress will be plotted here."))
        elif not (steps and self._plotted == (steps, unit)):
            self.chart.show_history(steps, unit)
        self._plotted = steps, unit

    def _refresh(self) -> None:
        session = self._session
        solution, best, network = session.solution, session.solving.best, session.project.network
        self._show_tasks(session.current)
        hint = "" if session.solving.live else self.tr("Choose Solve to find a plan.")
        shown = solution, best and (best.plan, best.step.best), network, session.outdated, hint
        if shown == self._shown:
            return
        self._shown, repairs = shown, self._repairs(solution)
        self._show_tiles(solution, repairs)
        self.table.view.empty_text = self.tr("No link is damaged.") if solution else hint
        self.table.show_rows(self._columns(solution), repairs)
        short = summary.short_destinations(solution.recovered) if solution else []
        self.shortfall.show_rows(self._shortfall_columns(solution), short)
        self._lower.setCurrentWidget(self.shortfall if short else self.chart)

    def _show_tiles(self, solution: Solution | None, repairs: list[Repair]) -> None:
        network = self._session.project.network
        unit = summary.total_time_unit(network)
        resilience, time, cost = (
            self.tr("Resilience"),
            self.tr("Transport time"),
            self.tr("Cost ({0})").format(network.settings.money_unit),
        )
        for tile in (self.resilience, self.time, self.cost):
            tile.setEnabled(self._session.current is not None)
        if solution is None:
            best = self._session.solving.best
            self.resilience.say(resilience, MISSING, "")
            self.time.say(time, format_number(best.step.best if best else None), unit)
            spent = sum(repair.cost for repair in repairs) if best else None
            self.cost.say(cost, format_number(spent), "")
            return
        plan, damaged, without = solution.recovered, solution.damaged, self.tr("{0} without repair")
        figures = (summary.resilience(outcome) for outcome in (plan, damaged))
        self.resilience.say(resilience, next(figures), without.format(next(figures)), resilience_tip())
        if plan.total_time is None:
            shares = (summary.freight_share(outcome.delivered_share) for outcome in (plan, damaged))
            self.time.say(self.tr("Freight delivered"), next(shares), without.format(next(shares)))
        else:
            tip = self.tr("The travel times of all freight, added up. Before the disaster: {0}.")
            self.time.say(time, format_number(plan.total_time), unit, tip.format(format_number(plan.baseline_time)))
        budget = solution.scenario.budget
        share = self.tr("{0} of the budget").format(format_percent(round(plan.spent / budget, 4))) if budget else ""
        self.cost.say(cost, format_number(plan.spent), share)

    def _repairs(self, solution: Solution | None) -> list[Repair]:
        session = self._session
        if solution:
            states = [(link, solution.recovered.links[link]) for link in damaged_links(solution.recovered)]
            return [Repair(link, state.repair, state.spent) for link, state in states]
        if (progress := session.solving.best) is None:
            return []
        links, losses = session.project.network.links, session.project.scenario.losses
        repairs = [
            Repair(link, level, (links[link].repair_cost or 0.0) * losses[link] * level)
            for link, level in progress.plan.items()
        ]
        return sorted(repairs, key=lambda repair: -repair.cost)

    def _columns(self, solution: Solution | None) -> list[Attribute]:
        network = self._session.project.network
        pins = (solution.scenario if solution else self._session.project.scenario).pins

        def level(repair: Repair) -> tuple[float, str]:
            text = self.tr("{0}, pinned") if repair.link in pins else "{0}"
            return repair.level, text.format(format_percent(repair.level))

        columns = [
            link_column(network, lambda repair: repair.link),
            WordedColumn(self.tr("Repair"), level, "number", tip=self.tr("The share of the damage that is put right.")),
            Attribute(self.tr("Cost"), lambda repair: repair.cost, "number", network.settings.money_unit),
        ]
        if solution and solution.explanation and solution.explanation.without:
            columns.append(self._dropped_column(solution.recovered, solution.explanation))
        return columns

    def _dropped_column(self, outcome: Outcome, explanation: Explanation) -> Attribute:
        texts = summary.if_dropped(outcome, explanation)

        def value(repair: Repair) -> tuple[tuple[float, float], str] | None:
            if (effect := explanation.without.get(repair.link)) is None:
                return None
            stranded = 1 - effect.delivered_share  # which ranks above any time lost
            return (stranded, effect.total_time or 0.0), texts[repair.link]

        unit = "" if outcome.total_time is None else summary.total_time_unit(self._session.project.network)
        tip = self.tr("The transport time lost, or the freight stranded, if only this repair were left out.")
        return WordedColumn(self.tr("If dropped"), value, "number", unit, tip=tip)

    def _shortfall_columns(self, solution: Solution | None) -> list[Attribute]:
        network, service = self._session.project.network, solution.recovered.service if solution else {}
        unit = network.settings.volume_unit
        return [
            Attribute(self.tr("Still short"), partial(node_title, network)),
            Attribute(self.tr("Demand"), lambda node: service[node].demand, "number", unit),
            Attribute(self.tr("Delivered"), lambda node: service[node].delivered, "number", unit),
            Attribute(self.tr("Shortfall"), lambda node: service[node].shortfall, "number", unit),
        ]

    def _show_tasks(self, solution: Solution | None) -> None:
        damaged = solution is not None and any(solution.scenario.losses.values())
        budget = summary.further_budget(self._session.project.network, solution) if solution else ""
        explained = solution is not None and solution.explanation is not None
        self.why.setVisible(damaged and (bool(budget) or not explained))
        offer = self.tr("What is each repair worth, and what would 10 % more money buy?")
        self.why.say(budget, offer, "" if explained else self.tr("&Why this plan?"), self.tr("Weighing each repair…"))
        proof = solution.proof if solution else None
        self.check.setVisible(damaged and solution is not None and solution.recovered.status == "served")
        action = self.tr("&Check this plan") if proof is None else "" if proof.closed else self.tr("&Check for longer")
        offer = self.tr("Prove how much better any other plan could be.")
        busy = self.tr("Checking, for {0} min at most…").format(format_number(self._time_limit() / 60))
        self.check.say(summary.proof(solution) if solution else "", offer, action, busy)

    def _time_limit(self) -> float:
        solution = self._session.solution
        return LONGER_CHECK_SECONDS if solution and solution.proof else FIRST_CHECK_SECONDS

    def _check(self) -> None:
        self._session.proving.start(partial(follow_ups.prove, self._time_limit()))

    def _pin(self, as_planned: bool) -> None:
        losses = self._session.project.scenario.losses
        repairs = [self.table.model.row(position) for position in self.table.view.selected_positions()]
        levels = {repair.link: repair.level if as_planned else 0.0 for repair in repairs if losses.get(repair.link)}
        self._session.pin(self.tr("Pin repairs"), levels)
