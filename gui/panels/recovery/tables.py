"""The narrow tables of the side panels."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtGui import QFontMetrics

from engine.presentation.tables import Marked, Table, value_of
from gui import theme
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.table_model import Attribute, TableModel
from gui.panels.table_view import TablePanel


class _Cell(NamedTuple):
    rank: tuple[bool, float]  # words come after the numbers
    text: str
    number: float | None


@dataclass(frozen=True)
class _Figures(Attribute):
    """A presented column of numbers, which sometimes needs words. A spreadsheet gets the number where there is one."""

    def display(self, value: _Cell | None) -> str:
        return self.empty if value is None else value.text

    def text(self, value: _Cell | None) -> str:
        return "" if value is None else value.text if value.number is None else super().text(value.number)


def attributes(table: Table, keys: Sequence[Hashable]) -> list[Attribute]:
    """The columns of a presented table, for a model whose rows are these keys."""
    rows = {key: row for row, key in enumerate(keys)}

    def words(column: int, key: Hashable) -> str | None:
        return table.text(rows[key], column) if key in rows else None

    def figure(column: int, key: Hashable) -> _Cell | None:
        entry = table.rows[rows[key]][column] if key in rows else None
        value = value_of(entry)
        if isinstance(value, int | float):
            return _Cell((False, value), table.text(rows[key], column), value)
        if isinstance(value, str) and table.columns[column].style == "date":
            return _Cell((False, date.fromisoformat(value).toordinal()), table.text(rows[key], column), None)
        return _Cell((True, entry.rank), entry.text, None) if isinstance(entry, Marked) and entry.text else None

    return [
        Attribute(each.title, partial(words, at), tip=each.hint)
        if each.style == "text"
        else _Figures(
            each.title, partial(figure, at), "percent" if each.style == "share" else "number", each.unit, tip=each.hint
        )
        for at, each in enumerate(table.columns)
    ]


class NarrowTable(TablePanel):
    """Figures get the width they need and the first column the rest, so that there is seldom a need to scroll."""

    least_name_width, least_figure_width = 110, 52

    def __init__(self, model: TableModel, title: str, empty_text: str = "", filterable: bool = False) -> None:
        super().__init__(model, empty_text, filterable)
        self.view.setAccessibleName(title)
        self.view.setMinimumHeight(96)
        header = self.view.horizontalHeader()
        header.setMinimumSectionSize(40)
        header.geometriesChanged.connect(self._stretch)

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()  # so that a panel's stretch factors alone share out its height

    def show_table(self, table: Table | None, keys: Sequence[Hashable] = ()) -> None:
        """Its rows are known by their links or nodes, unless other keys are given."""
        keys = keys or (table and (table.links or table.nodes)) or ()
        self.show_rows(attributes(table, keys) if table else self.model.columns[:1], keys)

    def show_rows(self, columns: Sequence[Attribute], rows: Iterable[Any]) -> None:
        header, count = self.view.horizontalHeader(), len(self.model.columns)
        section, order = header.sortIndicatorSection(), header.sortIndicatorOrder()
        self.model.set_columns(columns)
        self.model.set_rows(rows)
        if len(columns) != count and section >= 0:  # the model forgets its order when a column comes or goes
            self.view.sortByColumn(section if section < len(columns) else -1, order)
        self._fit()
        self.view.viewport().update()  # the text for an empty table may have changed

    def _fit(self) -> None:
        view, metrics, small = self.view, self.view.fontMetrics(), QFontMetrics(theme.font(13))
        sample = [self.model.row(position) for position in range(min(40, len(self.model.keys)))]
        for number, column in enumerate(self.model.columns[1:], 1):
            texts = [line for row in sample for line in column.display(column.value(row)).splitlines()]
            cells = max(map(metrics.horizontalAdvance, texts), default=0) + 16
            heading = max(map(small.horizontalAdvance, (column.title, column.unit))) + 12  # font and padding: theme.qss
            view.setColumnWidth(number, min(200, max(self.least_figure_width, cells, heading)))
        self._stretch()

    def _stretch(self) -> None:
        view = self.view
        others = sum(view.columnWidth(number) for number in range(1, len(self.model.columns)))
        view.setColumnWidth(0, max(self.least_name_width, view.viewport().width() - others))


class RepairsTable(NarrowTable):
    """Each row is known by a link, and stands for all the damaged links of that link's section."""

    def __init__(self, model: TableModel, title: str, document: Document) -> None:
        super().__init__(model, title)
        self._document = document
        self.view.wrap_text()
        self.view.keys_selected.connect(lambda keys: document.select(links=self.links_of(keys)))
        self.view.doubleClicked.connect(self._reveal)
        Refresher(self, self._follow_document, document.selection_changed)

    def links_of(self, keys: Iterable[str]) -> list[str]:
        links, keys = self._document.project.network.links, list(keys)
        sections = {links[key].section for key in keys if key in links} - {""}
        others = (key for key in self._document.project.scenario.losses if links[key].section in sections)
        return list(dict.fromkeys([*keys, *others]))

    def show_rows(self, columns: Sequence[Attribute], rows: Iterable[Any]) -> None:
        super().show_rows(columns, rows)
        self._follow_document(scroll=False)

    def _follow_document(self, scroll: bool = True) -> None:
        self.view.select_keys(self.links_of(self._document.selection.links), scroll)

    def _reveal(self) -> None:
        if not self.model.columns[self.view.currentIndex().column()].editable:
            self._document.reveal(links=self.links_of(self.view.selected_keys()))
