"""Service by warehouse, and the routes that the selected one's freight takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.control import Stop
from engine.language.text import mark, tr
from engine.model.errors import Cancelled
from engine.model.network import Network
from engine.model.results import Outcome, Solution
from engine.model.scenario import Scenario
from engine.presentation.plans.service import service_table, service_text
from engine.presentation.plans.states import State
from engine.presentation.words import node_name
from gui import dialogs, widgets
from gui.document.refresher import Refresher
from gui.panels.recovery.session import Session
from gui.panels.recovery.session import State as MapState
from gui.panels.recovery.tables import NarrowTable
from gui.panels.table_model import Attribute, TableModel
from gui.workers import Job, Report

if TYPE_CHECKING:
    from engine.recovery.journeys import Journeys, Route

_STATES: tuple[MapState, ...] = ("before", "damaged", "recovered")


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


class WarehousesTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._last: _Trace | None = None
        self._asked: tuple[Outcome, str] | None = None
        self._job = Job(lambda report, stop: None, self)
        self._job.finished.connect(self._on_traced)
        self._job.failed.connect(self._on_failed)
        self.table = NarrowTable(
            TableModel([Attribute(tr("Destination"), str)]), tr("Warehouses"), tr("Choose Solve first.")
        )
        self.table.view.share_selection(self._document, "nodes")
        self.footnote = widgets.label(role="hint")
        self.heading, self.sentence = widgets.label(role="heading", wrap=True), widgets.label(wrap=True)
        self.routes = NarrowTable(TableModel(self._route_columns()), tr("Routes"))
        self.routes.view.wrap_text()
        self.routes.view.keys_selected.connect(self._select_route)
        layout = QVBoxLayout(self)
        layout.addWidget(widgets.label(tr("Demand and mean travel time"), "heading"))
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

    def _states(self, solution: Solution) -> list[State]:
        """The last is the plan that the map shows."""
        session = self._session
        states = [State(each, session.state_title(each), getattr(solution, each)) for each in _STATES]
        if session.state == "other" and (outcome := session.other_outcome):
            states[-1] = State("other", tr("This plan"), outcome)
        return states

    def _route_columns(self) -> list[Attribute]:
        network = self._session.project.network

        def way(route: Route) -> str:
            return " → ".join(node_name(network, node) for node in route.nodes)

        return [
            Attribute(tr("Route"), way),
            Attribute(tr("Freight"), lambda route: route.volume, "number", network.settings.volume_unit),
            Attribute(tr("Time"), lambda route: route.time, "number", network.settings.time_unit, 2),
        ]

    def _refresh(self) -> None:
        solution = self._session.solution
        network, table = self._session.project.network, None
        if solution:
            table = service_table(network, self._states(solution), list(solution.recovered.service), "panel")
        self.table.show_table(table)
        self.footnote.setText(table.note if table else "")
        self.footnote.setVisible(bool(self.footnote.text()))
        self._show_selected()

    def _show_selected(self) -> None:
        session, node = self._session, self.selected()
        solution, outcome = session.current, session.outcome
        if not (solution and outcome and node):
            self.heading.setText(tr("Routes"))
            self.sentence.hide()
            self._ask(None)
            outdated = tr("Solve again to see the routes.")
            hint = tr("Select a warehouse, here or on the map, to see the routes that its freight takes.")
            self._show_routes([], outdated if session.outdated else hint)
            return
        network, state = session.project.network, session.state_title(session.state)
        self.heading.setText(tr("Routes to {place}: {state}", place=node_name(network, node), state=state))
        before, damaged, after = (service_text(network, each.outcome.service[node]) for each in self._states(solution))
        text = mark("Travel time: {before} before the disaster, {damaged} without repair, {after} after repair.")
        self.sentence.setText(tr(text, before=before, damaged=damaged, after=after))
        self.sentence.show()
        self._ask((outcome, node))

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
            self._show_routes([], tr("Tracing the routes…"))
            self._job.work = partial(_trace, session.project.network, scenario, *wanted, self._last)
            self._job.start()

    def _on_traced(self, trace: _Trace) -> None:
        self._last = trace
        self._show_routes(trace.routes, tr("No freight gets there."))
        self._session.show_routes((trace.destination, trace.flows))

    def _on_failed(self, error: BaseException) -> None:
        self._show_routes([], "" if isinstance(error, Cancelled) else dialogs.describe(error))

    def _show_routes(self, routes: list[Route], empty_text: str) -> None:
        self.routes.view.empty_text = empty_text
        self.routes.show_rows(self._route_columns(), routes)

    def _select_route(self, routes: list[Route]) -> None:
        self._document.select(self._document.selection.nodes, [link for route in routes for link in route.links])
