"""The traffic on every link, in the state that the map shows."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.language.text import tr
from engine.presentation.plans.states import only_state
from engine.presentation.plans.traffic import busiest, link_table, link_traffic, mode_shares
from gui import widgets
from gui.document.refresher import Refresher
from gui.panels.recovery.session import Session
from gui.panels.recovery.tables import NarrowTable
from gui.panels.recovery.words import link_column
from gui.panels.table_model import TableModel


class TrafficTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[object, object] = (None, None)
        empty = tr("Choose Solve first.")
        self.table = NarrowTable(
            TableModel([link_column(session.project.network)]), tr("Traffic"), empty, filterable=True
        )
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

    def _refresh(self) -> None:
        session = self._session
        network, outcome = session.project.network, session.outcome
        self.state.setText(session.state_title(session.state) if outcome else "")
        if outcome is not self._shown[0] or network is not self._shown[1]:
            self._shown = outcome, network
            table = link_table(network, only_state(outcome), busiest(outcome), "panel") if outcome else None
            self.table.show_table(table)
            self.modes.setText(mode_shares(network, outcome) if outcome else "")
            self.modes.setVisible(bool(self.modes.text()))
        self._show_selected()

    def _show_selected(self) -> None:
        session = self._session
        links, outcome = session.document.selection.links, session.outcome
        key = next(iter(links)) if len(links) == 1 else ""
        state = outcome.links.get(key) if outcome else None
        self.sentence.say(link_traffic(session.project.network, key, state) if state else "")
