"""A study's tables, one to a tab."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from engine.language.text import tr
from engine.model.roads import with_sections
from engine.presentation.tables import Place, Table
from gui.document.document import Document
from gui.panels.recovery.tables import attributes
from gui.panels.table_model import Attribute, TableModel
from gui.panels.table_view import TablePanel

SCENARIOS = "scenarios"
_HEADING_MARGIN = 26  # pixels, with room for the sort arrow
_CELL_MARGIN, _HEADING_LETTERS = 18, 14
_MEASURED_ROWS = 150  # Qt's own fit takes most of a second on thousands


class StudyTables(QWidget):
    """The last tab lists the scenarios. Those can be many, so they are asked for only while it is open."""

    scenarios_wanted = Signal()
    scenario_picked = Signal(object)  # its Place
    scenario_activated = Signal()  # a double click or Enter

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._tables: dict[str, Table | None] = {}
        self._panels: dict[str, TablePanel] = {}
        self.tabs = QTabBar(expanding=False)
        self.tabs.setAccessibleName(tr("Tables"))
        self.bar = QHBoxLayout()
        self.bar.setContentsMargins(6, 2, 10, 2)
        self.bar.addWidget(self.tabs, 1)
        self._layout = QVBoxLayout(self)
        self._layout.setSpacing(0)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addLayout(self.bar)
        self.tabs.currentChanged.connect(self._on_tab)
        document.selection_changed.connect(self._follow_selection)

    @property
    def key(self) -> str:
        return self.tabs.tabData(self.tabs.currentIndex()) or ""

    @property
    def table(self) -> Table | None:
        return self._tables.get(self.key)

    @property
    def panel(self) -> TablePanel:
        return self._panels[self.key]

    def clear(self) -> None:
        for panel in self._panels.values():
            for widget in (panel, panel.filter):
                widget.hide()
                widget.deleteLater()
        self._panels, self._tables = {}, {}
        self._set_tabs({})

    def show_tables(self, tables: Sequence[Table], scenarios: Table | None, settled: bool, listable: bool) -> None:
        """Columns are fitted again once the figures have `settled`. A `listable` study has single scenarios."""
        self._tables = {**{table.key: table for table in tables}, SCENARIOS: scenarios}
        titles = {table.key: table.title for table in tables}
        self._set_tabs({**titles, SCENARIOS: tr("Scenarios")} if listable else titles)
        if self.key:
            self._fill(settled)

    def _set_tabs(self, titles: dict[str, str]) -> None:
        if list(titles) != [self.tabs.tabData(index) for index in range(self.tabs.count())]:
            kept = self.key if self.tabs.currentIndex() > 0 else None  # the first tab was nobody's choice
            with QSignalBlocker(self.tabs):
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for key, title in titles.items():
                    self.tabs.setTabData(self.tabs.addTab(title), key)
                self.tabs.setCurrentIndex(list(titles).index(kept) if kept in titles else 0)

    def _on_tab(self) -> None:
        self._fill(True)
        if self.table is None:
            self.scenarios_wanted.emit()

    def _fill(self, fit: bool) -> None:
        table = self.table
        if self.key not in self._panels:
            self._panels[self.key] = self._new_panel()
        for key, panel in self._panels.items():
            panel.setVisible(key == self.key)
            panel.filter.setVisible(key == self.key)
        if table is None:
            return
        model = self.panel.model
        names: list[Any] = [*(table.links or table.places)]
        keys = [*names, *range(len(names), len(table.rows))]
        columns = [_wrapped(column) for column in attributes(table, keys)]
        if refit := len(columns) != len(model.columns):
            model.set_rows([])
        model.set_columns(columns)
        model.set_rows(keys)
        if refit:
            self._follow_selection()
        if fit or refit:
            self._fit_columns(table, columns, refit)

    def _fit_columns(self, table: Table, columns: list[Attribute], afresh: bool) -> None:
        """Tighter than the usual fit, since these tables are wide. Figures that arrive later may widen a column."""
        view = self.panel.view
        header, sample = view.horizontalHeader(), range(0, len(table.rows), 1 + len(table.rows) // _MEASURED_ROWS)
        for number, column in enumerate(columns):
            heading = max(map(header.fontMetrics().horizontalAdvance, [*column.title.splitlines(), column.unit]))
            texts = {table.text(row, number) for row in sample}
            cells = max(map(view.fontMetrics().horizontalAdvance, texts), default=0)
            width = max(heading + _HEADING_MARGIN, min(260, cells + _CELL_MARGIN))
            view.setColumnWidth(number, width if afresh else max(width, view.columnWidth(number)))
        header.setStretchLastSection(not columns[-1].numeric)

    def _new_panel(self) -> TablePanel:
        panel = TablePanel(TableModel([], key=lambda row: row), filterable=False)
        panel.view.setAccessibleName(self.tabs.tabText(self.tabs.currentIndex()))
        panel.view.keys_selected.connect(self._on_selected)
        panel.view.activated.connect(self._on_activated)
        panel.layout().setSpacing(0)  # type: ignore[union-attr]
        panel.filter.setFixedWidth(160)
        self.bar.insertWidget(1, panel.filter)
        self._layout.addWidget(panel, 1)
        return panel

    def _on_selected(self, keys: list[Any]) -> None:
        if self.table and self.table.links:
            self._document.select(links=self._with_sections(keys))
        elif keys and isinstance(keys[0], Place):
            self.scenario_picked.emit(keys[0])

    def _with_sections(self, keys: list[str]) -> list[str]:
        """A row of the recommended list stands for its link's whole section."""
        if self.key != "recommended":
            return keys
        network = self._document.project.network
        return list(with_sections(network, {key: True for key in keys if key in network.links}))

    def _on_activated(self) -> None:
        if self.table and self.table.links:
            self._document.reveal(links=self.panel.view.selected_keys())
        elif any(isinstance(key, Place) for key in self.panel.view.selected_keys()):
            self.scenario_activated.emit()

    def _follow_selection(self) -> None:
        if self.table and self.table.links:
            self.panel.view.select_keys(self._document.selection.links)


def _wrapped(column: Attribute) -> Attribute:
    """A heading has two lines, of which a unit takes one."""
    return column if column.unit else replace(column, title=textwrap.fill(column.title, _HEADING_LETTERS))
