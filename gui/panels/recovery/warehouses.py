"""Service by warehouse, and the routes that the selected one's freight takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.control import Stop
from engine.language.numbers import format_amount, format_number
from engine.model.errors import Cancelled
from engine.model.network import Network
from engine.model.results import Outcome, Service, Solution
from engine.model.scenario import Scenario
from gui import dialogs, summary, widgets
from gui.document.refresher import Refresher
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable, WordedColumn
from gui.panels.recovery.words import node_title
from gui.panels.table_model import Attribute, TableModel
from gui.workers import Job, Report

if TYPE_CHECKING:
    from engine.recovery.journeys import Journeys, Route


@dataclass(frozen=True, eq=False)
class _Trace:
    outcome: Outcome
    destination: str
    journeys: Journeys
    routes: list[Route]
    flows: Mapping[str, float]


def _trace(
    network: Network, scenario: Scenario, outcome: Outcome, node: str, last: _Trace | None, _: Report, stop: Stop
) -> _Trace:
    from engine.recovery.journeys import journeys

    known = last.journeys if last and last.outcome is outcome else journeys(network, scenario, outcome.plan, stop)
    return _Trace(outcome, node, known, known.routes(node), known.link_flows(node))


def _times(outcome: Outcome) -> dict[str, tuple[float, str]]:
    """Marked where some freight is missing, since the rest can look quicker than the whole did."""
    short = set(summary.short_destinations(outcome))
    return {
        node: (service.mean_time, "* " * (node in short) + format_number(service.mean_time, 2))
        for node, service in outcome.service.items()
        if service.mean_time is not None
    }


class WarehousesTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._last: _Trace | None = None
        self._asked: tuple[Outcome, str] | None = None
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_traced)
        self._job.failed.connect(self._on_failed)
        self.table = NarrowTable(TableModel(self._columns(None)), self.tr("Warehouses"), self.tr("Choose Solve first."))
        self.table.view.share_selection(self._document, "nodes")
        self.footnote = widgets.label(self.tr("* Only part of the freight arrives."), "hint")
        self.heading, self.sentence = widgets.label(role="heading", wrap=True), widgets.label(wrap=True)
        self.routes = NarrowTable(TableModel(self._route_columns()), self.tr("Routes"))
        self.routes.view.setWordWrap(True)
        self.routes.view.keys_selected.connect(self._select_route)
        layout = QVBoxLayout(self)
        layout.addWidget(widgets.label(self.tr("Demand and mean travel time"), "heading"))
        layout.addWidget(self.table, 1)
        layout.addWidget(self.footnote)
        layout.addSpacing(4)
        layout.addWidget(self.heading)
        layout.addWidget(self.sentence)
        layout.addWidget(self.routes, 1)
        Refresher(self, self._refresh, session.changed)
        Refresher(self, self._show_selected, self._document.selection_changed)

    def selected(self) -> str | None:
        """The one selected node, if freight is bound for it."""
        nodes, solution = self._document.selection.nodes, self._session.current
        node = next(iter(nodes)) if len(nodes) == 1 else None
        return node if solution and node in solution.recovered.service else None

    def showEvent(self, event: QShowEvent) -> None:
        self._show_selected()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._ask(None)

    def _after(self, solution: Solution) -> tuple[str, Outcome]:
        session = self._session
        if session.state == "other" and (outcome := session.other_outcome):
            return self.tr("This plan"), outcome
        return session.state_title("recovered"), solution.recovered

    def _columns(self, solution: Solution | None) -> list[Attribute]:
        network, title = self._session.project.network, self._session.state_title
        units = network.settings
        columns = [Attribute(self.tr("Destination"), partial(node_title, network))]
        if solution is None:
            return columns
        name, after = self._after(solution)
        columns.append(
            Attribute(self.tr("Demand"), lambda node: after.service[node].demand, "number", units.volume_unit)
        )
        if short := set(summary.short_destinations(after)):
            shortfall = {node: after.service[node].shortfall for node in short}
            columns.append(Attribute(self.tr("Shortfall"), shortfall.get, "number", units.volume_unit))
        tip, none = self.tr("The mean travel time of the freight that arrives."), self.tr("cut off")
        for heading, outcome in (title("before"), solution.before), (title("damaged"), solution.damaged), (name, after):
            times = _times(outcome).get
            columns.append(
                WordedColumn(heading, times, "number", units.time_unit, empty=none, tip=tip, copies_rank=True)
            )
        return columns

    def _route_columns(self) -> list[Attribute]:
        network = self._session.project.network

        def way(route: Route) -> str:
            return " → ".join(node_title(network, node) for node in route.nodes)

        return [
            Attribute(self.tr("Route"), way),
            Attribute(self.tr("Freight"), lambda route: route.volume, "number", network.settings.volume_unit),
            Attribute(self.tr("Time"), lambda route: route.time, "number", network.settings.time_unit, 2),
        ]

    def _refresh(self) -> None:
        solution = self._session.solution
        self.table.show_rows(self._columns(solution), list(solution.recovered.service) if solution else [])
        outcomes = (solution.damaged, self._after(solution)[1]) if solution else ()
        self.footnote.setVisible(any("*" in text for outcome in outcomes for _, text in _times(outcome).values()))
        self._show_selected()

    def _show_selected(self) -> None:
        session, node = self._session, self.selected()
        solution, outcome = session.current, session.outcome
        if not (solution and outcome and node):
            self.heading.setText(self.tr("Routes"))
            self.sentence.hide()
            self._ask(None)
            outdated = self.tr("Solve again to see the routes.")
            hint = self.tr("Select a warehouse, here or on the map, to see the routes that its freight takes.")
            self._show_routes([], outdated if session.outdated else hint)
            return
        name = node_title(session.project.network, node)
        self.heading.setText(self.tr("Routes to {0}: {1}").format(name, session.state_title(session.state)))
        times = [self._service(each.service[node]) for each in (solution.before, solution.damaged)]
        text = self.tr("Travel time: {0} before the disaster, {1} without repair, {2} after repair.")
        self.sentence.setText(text.format(*times, self._service(self._after(solution)[1].service[node])))
        self.sentence.show()
        self._ask((outcome, node))

    def _service(self, service: Service) -> str:
        units = self._session.project.network.settings
        if service.mean_time is None:
            return self.tr("cut off")
        time = format_amount(service.mean_time, units.time_unit, 2)
        if service.shortfall <= summary.NEGLIGIBLE * service.demand:
            return time
        return self.tr("{0} ({1} short)").format(time, format_amount(service.shortfall, units.volume_unit))

    def _ask(self, wanted: tuple[Outcome, str] | None) -> None:
        session, asked = self._session, self._asked
        if wanted and asked and wanted[0] is asked[0] and wanted[1] == asked[1]:
            return
        self._asked = wanted
        self._job.abandon()
        session.show_routes(None)
        if wanted:
            scenario = session.project.scenario
            scenario = replace(scenario, losses={}, pins={}) if session.state == "before" else scenario
            self._show_routes([], self.tr("Tracing the routes…"))
            self._job.work = partial(_trace, session.project.network, scenario, *wanted, self._last)
            self._job.start()

    def _on_traced(self, trace: _Trace) -> None:
        self._last = trace
        self._show_routes(trace.routes, self.tr("No freight gets there."))
        self._session.show_routes((trace.destination, trace.flows))

    def _on_failed(self, error: BaseException) -> None:
        self._show_routes([], "" if isinstance(error, Cancelled) else dialogs.describe(error))

    def _show_routes(self, routes: list[Route], empty_text: str) -> None:
        self.routes.view.empty_text = empty_text
        self.routes.show_rows(self._route_columns(), routes)

    def _select_route(self, routes: list[Route]) -> None:
        self._document.select(self._document.selection.nodes, [link for route in routes for link in route.links])
