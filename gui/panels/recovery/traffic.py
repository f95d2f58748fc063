"""The traffic on every link, in the state that the map shows."""

from collections import defaultdict
from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.language.numbers import format_amount, format_percent
from engine.model.network import MODES
from engine.model.results import LinkState, Outcome
from gui import summary, widgets
from gui.canvas.words import mode_name
from gui.document.refresher import Refresher
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable
from gui.panels.recovery.words import link_column, link_title, node_title
from gui.panels.table_model import Attribute, TableModel


def _freight(volume: float, state: LinkState) -> float:
    """Without the crumbs that a solver leaves on links that carry nothing."""
    return volume if volume > 1e-7 * state.capacity else 0.0


class TrafficTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[object, object] = (None, None)
        empty = self.tr("Choose Solve first.")
        self.table = NarrowTable(TableModel(self._columns(None)), self.tr("Traffic"), empty, filterable=True)
        self.table.least_name_width = 190
        self.table.view.share_selection(session.document, "links")
        self.state = widgets.label(role="heading")
        self.state.setMinimumWidth(1)
        self.table.bar.addWidget(self.state)
        self.modes, self.sentence = widgets.label(role="hint", wrap=True), widgets.Banner()
        layout = QVBoxLayout(self)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.modes)
        layout.addWidget(self.sentence)
        Refresher(self, self._refresh, session.changed)
        Refresher(self, self._show_selected, session.document.selection_changed)

    def _columns(self, outcome: Outcome | None) -> list[Attribute]:
        network, states = self._session.project.network, outcome.links if outcome else {}
        units, links = network.settings, network.links

        def of_state(read: Callable[[LinkState], float | None]) -> Callable[[str], float | None]:
            return lambda link: read(states[link])

        columns = [link_column(network)]
        tip = self.tr("Freight from the link's first node to its second.")
        flow = of_state(lambda state: _freight(state.flow, state))
        columns.append(Attribute(self.tr("Flow"), flow, "number", units.volume_unit, tip=tip))
        if any(state.flow_back is not None for state in states.values()):
            back = of_state(lambda state: state.flow_back and _freight(state.flow_back, state))
            tip = self.tr("Freight in the other direction of a two-way link.")
            columns.append(Attribute(self.tr("Back"), back, "number", units.volume_unit, tip=tip))
        use = of_state(lambda state: state.congestion and round(state.congestion, 4))
        tip = self.tr("All traffic as a share of the capacity that is left, in the busier direction.")
        columns.append(Attribute(self.tr("In use"), use, "percent", empty=self.tr("closed"), tip=tip))
        if any(state.capacity_value > 0 for state in states.values()):
            worth = of_state(lambda state: state.capacity_value or None)
            tip = self.tr("What carriers would save, time included, if this full link admitted one more unit.")
            columns.append(Attribute(self.tr("Worth"), worth, "number", units.money_unit, tip=tip))
        if len({link.mode for link in links.values()}) > 1:
            columns.append(
                Attribute(self.tr("Mode"), lambda link: mode_name(links[link].mode) if link in links else None)
            )
        return columns

    def _refresh(self) -> None:
        session = self._session
        network, outcome = session.project.network, session.outcome
        self.state.setText(session.state_title(session.state) if outcome else "")
        if outcome is not self._shown[0] or network is not self._shown[1]:
            self._shown = outcome, network
            states = outcome.links if outcome else {}
            busiest = sorted(states, key=lambda link: -summary.freight(states[link]))
            self.table.show_rows(self._columns(outcome), busiest)
            self.modes.setText(self._by_mode(outcome) if outcome else "")
            self.modes.setVisible(bool(self.modes.text()))
        self._show_selected()

    def _by_mode(self, outcome: Outcome) -> str:
        links = self._session.project.network.links
        time: defaultdict[str, float] = defaultdict(float)
        for key, state in outcome.links.items():
            if key in links:
                time[links[key].mode] += state.flow * (state.time or 0) + (state.flow_back or 0) * (
                    state.time_back or 0
                )
        if len(time) < 2 or not (total := sum(time.values())):
            return ""
        shares = [(mode, round(time[mode] / total, 4)) for mode in MODES if mode in time]
        parts = [f"{mode_name(mode).lower()} {format_percent(share)}" for mode, share in shares]
        return self.tr("Transport time by mode: {0}.").format(", ".join(parts))

    def _show_selected(self) -> None:
        session = self._session
        links, outcome = session.document.selection.links, session.outcome
        key = next(iter(links)) if len(links) == 1 else ""
        self.sentence.say(self._describe(key, outcome.links[key]) if outcome and key in outcome.links else "")

    def _describe(self, key: str, state: LinkState) -> str:
        network = self._session.project.network
        link, units, title = network.links[key], network.settings, link_title(network, key)
        if state.time is None:
            return self.tr("{0} is closed.").format(title)
        trips = [
            self.tr("{0} towards {1} in {2}").format(
                format_amount(_freight(flow, state), units.volume_unit),
                node_title(network, node),
                format_amount(time, units.time_unit, 2),
            )
            for node, flow, time in ((link.end, state.flow, state.time), (link.start, state.flow_back, state.time_back))
            if flow is not None
        ]
        text = self.tr("{0} carries {1}.").format(title, summary.join(trips))
        if state.capacity_value > 0:
            worth = self.tr("It is full: one more unit of capacity would save carriers {0}, time included.")
            return f"{text} {worth.format(summary.money(network, state.capacity_value))}"
        return text
