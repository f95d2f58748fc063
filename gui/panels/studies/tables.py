"""A study's tables, one to a tab."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from engine.studies.findings.parts import Place, Table
from gui.document.document import Document
from gui.panels.studies import wording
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
        self.tabs.setAccessibleName(self.tr("Tables"))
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

    def show_tables(self, tables: Sequence[Table], scenarios: Table | None, settled: bool) -> None:
        """Columns are fitted again once the figures have `settled`."""
        self._tables = {**{table.key: table for table in tables}, SCENARIOS: scenarios}
        self._set_tabs({**{table.key: table.title for table in tables}, SCENARIOS: self.tr("Scenarios")})
        self._fill(settled)

    def _set_tabs(self, titles: dict[str, str]) -> None:
        if list(titles) != [self.tabs.tabData(index) for index in range(self.tabs.count())]:
            kept = self.key if self.tabs.count() > 1 else None  # a lone tab was nobody's choice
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
        columns = [_column(table, number) for number in range(len(table.columns))]
        if refit := len(columns) != len(model.columns):
            model.set_rows([])
        model.set_columns(columns)
        names: list[Any] = [*(table.links or table.places)]
        model.set_rows(zip([*names, *range(len(names), len(table.rows))], table.rows, strict=True))
        if refit:
            self._follow_selection()
        if fit or refit:
            self._fit_columns(table, columns, refit)

    def _fit_columns(self, table: Table, columns: list[Attribute], afresh: bool) -> None:
        """Tighter than the usual fit, since these tables are wide. Figures that arrive later may widen a column."""
        view = self.panel.view
        header, sample = view.horizontalHeader(), table.rows[:: 1 + len(table.rows) // _MEASURED_ROWS]
        for number, column in enumerate(columns):
            heading = max(map(header.fontMetrics().horizontalAdvance, [*column.title.splitlines(), column.unit]))
            texts = [column.display(value) for value in {row[number] for row in sample}]
            cells = max(map(view.fontMetrics().horizontalAdvance, texts), default=0)
            width = max(heading + _HEADING_MARGIN, min(260, cells + _CELL_MARGIN))
            view.setColumnWidth(number, width if afresh else max(width, view.columnWidth(number)))
        header.setStretchLastSection(not columns[-1].numeric)

    def _new_panel(self) -> TablePanel:
        panel = TablePanel(TableModel([], key=lambda row: row[0]), filterable=False)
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
            self._document.select(links=keys)
        elif keys and isinstance(keys[0], Place):
            self.scenario_picked.emit(keys[0])

    def _on_activated(self) -> None:
        if self.table and self.table.links:
            self._document.reveal(links=self.panel.view.selected_keys())
        elif any(isinstance(key, Place) for key in self.panel.view.selected_keys()):
            self.scenario_activated.emit()

    def _follow_selection(self) -> None:
        if self.table and self.table.links:
            self.panel.view.select_keys(self._document.selection.links)


def _column(table: Table, number: int) -> Attribute:
    column = table.columns[number]
    kind: Any = {"text": "text", "share": "percent"}.get(column.style, "number")
    title = column.title if column.unit else textwrap.fill(column.title, _HEADING_LETTERS)
    return Attribute(
        title, partial(_cell, number), kind, column.unit, wording.decimals_of(table, number), tip=column.hint
    )


def _cell(number: int, row: tuple[Any, Sequence[Any]]) -> Any:
    return row[1][number]
