"""The narrow tables of the side panels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QSize

from engine.language.numbers import decimals_for, format_number
from gui.panels.table_model import Attribute, TableModel
from gui.panels.table_view import TablePanel

MOST_WRAPPED = 100  # measuring more rows than this would hold up the window


@dataclass(frozen=True)
class WordedColumn(Attribute):
    """For figures that sometimes need words. Its values are (rank, text), and it sorts by the rank."""

    copies_rank: bool = False  # the rank is the figure itself, and a spreadsheet gets it in place of the words

    def display(self, value: Any) -> str:
        return self.empty if value is None else value[1]

    def text(self, value: Any) -> str:
        return "" if value is None else super().text(value[0]) if self.copies_rank else value[1]


@dataclass(frozen=True)
class _LinedUpColumn(Attribute):
    def display(self, value: Any) -> str:
        """A figure too small for the column's decimals keeps its own, and is not shown as nothing."""
        return format_number(value, digits=2) if value and not round(value, self.decimals) else super().display(value)


def _lined_up(column: Attribute, rows: Sequence[Any]) -> Attribute:
    """Computed figures get the same decimals all down their column, as in the report."""
    if type(column) is not Attribute or column.kind != "number" or column.editable or column.decimals is not None:
        return column
    return _LinedUpColumn(**{**vars(column), "decimals": decimals_for(map(column.value, rows))})


class NarrowTable(TablePanel):
    """Figures get the width they need and the first column the rest, so that there is seldom a need to scroll."""

    least_name_width = 110

    def __init__(self, model: TableModel, title: str, empty_text: str = "", filterable: bool = False) -> None:
        super().__init__(model, empty_text, filterable)
        self.view.setAccessibleName(title)
        self.view.setMinimumHeight(96)
        header = self.view.horizontalHeader()
        header.setMinimumSectionSize(40)
        header.geometriesChanged.connect(self._stretch)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()  # so that a panel's stretch factors alone share out its height

    def show_rows(self, columns: Sequence[Attribute], rows: Iterable[Any]) -> None:
        header, count = self.view.horizontalHeader(), len(self.model.columns)
        section, order = header.sortIndicatorSection(), header.sortIndicatorOrder()
        rows = list(rows)
        self.model.set_columns([_lined_up(column, rows) for column in columns])
        self.model.set_rows(rows)
        if len(columns) != count and section >= 0:  # the model forgets its order when a column comes or goes
            self.view.sortByColumn(section if section < len(columns) else -1, order)
        self._fit()
        self.view.viewport().update()  # the text for an empty table may have changed

    def _fit(self) -> None:
        view, metrics = self.view, self.view.fontMetrics()
        sample = [self.model.row(position) for position in range(min(40, len(self.model.keys)))]
        for number, column in enumerate(self.model.columns[1:], 1):
            texts = [line for row in sample for line in column.display(column.value(row)).splitlines()]
            cells = max(map(metrics.horizontalAdvance, texts), default=0) + 16
            heading = max(map(metrics.horizontalAdvance, (column.title, column.unit))) + 6
            view.setColumnWidth(number, min(200, max(52, cells, heading)))
        self._stretch()

    def _stretch(self) -> None:
        view = self.view
        others = sum(view.columnWidth(number) for number in range(1, len(self.model.columns)))
        view.setColumnWidth(0, max(self.least_name_width, view.viewport().width() - others))
        if view.wordWrap() and len(self.model.keys) <= MOST_WRAPPED:
            view.resizeRowsToContents()
