"""The narrow tables of the side panels."""

from collections.abc import Iterable, Sequence
from typing import Any

from gui.panels.table_model import Column, TableModel
from gui.panels.table_view import TablePanel

LEAST_NAME_WIDTH = 96


class NarrowTable(TablePanel):
    """Figures get the width they need and the first column the rest, so that there is seldom a need to scroll."""

    def __init__(self, model: TableModel, title: str, empty_text: str = "", filterable: bool = False) -> None:
        super().__init__(model, empty_text, filterable)
        self.view.setAccessibleName(title)
        self.view.setMinimumHeight(96)
        header = self.view.horizontalHeader()
        header.setMinimumSectionSize(40)
        header.geometriesChanged.connect(self._stretch)

    def show_rows(self, columns: Sequence[Column], rows: Iterable[Any]) -> None:
        header, count = self.view.horizontalHeader(), len(self.model.columns)
        section, order = header.sortIndicatorSection(), header.sortIndicatorOrder()
        self.model.set_columns(columns)
        self.model.set_rows(rows)
        if len(columns) != count and section >= 0:  # the model forgets its order when a column comes or goes
            self.view.sortByColumn(section if section < len(columns) else -1, order)
        self._fit()

    def _fit(self) -> None:
        view, metrics = self.view, self.view.fontMetrics()
        sample = [self.model.row(position) for position in range(min(40, len(self.model.keys)))]
        for number, column in enumerate(self.model.columns[1:], 1):
            texts = [column.display(column.value(row)) for row in sample]
            cells = max(map(metrics.horizontalAdvance, texts), default=0) + 12
            heading = max(map(metrics.horizontalAdvance, (column.title, column.unit))) + 8
            view.setColumnWidth(number, min(200, max(52, cells, heading)))
        self._stretch()

    def _stretch(self) -> None:
        view = self.view
        others = sum(view.columnWidth(number) for number in range(1, len(self.model.columns)))
        view.setColumnWidth(0, max(LEAST_NAME_WIDTH, view.viewport().width() - others))
