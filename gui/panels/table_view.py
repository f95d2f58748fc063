"""The table that all workspaces use: it sorts, filters, shares the map's selection and speaks to spreadsheets."""

from collections.abc import Callable, Collection, Hashable
from itertools import groupby
from typing import Any, Literal

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFontMetrics, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QTableView, QVBoxLayout, QWidget

from engine.language.text import tr, trn
from engine.model.errors import InputError
from gui import theme, widgets
from gui.document.document import Document
from gui.document.refresher import Refresher
from gui.panels.cell_editor import CellEditor
from gui.panels.clipboard import copy_block, pasted_block
from gui.panels.table_model import TableModel

SAMPLE_ROWS = 40  # the columns are as wide as these need
ROW_HEIGHT, CELL_PADDING = 24, 16  # pixels
_KEY = QKeySequence.StandardKey


class TableView(QTableView):
    keys_selected = Signal(object)  # the list of selected rows' keys, after the user changed it
    delete_requested = Signal()  # Delete was pressed on whole rows or on cells that cannot be cleared

    def __init__(self, model: TableModel, empty_text: str = "") -> None:
        super().__init__()
        self.table, self.empty_text = model, empty_text
        self._document: Document | None = None
        self._part = ""
        self._members: Callable[[Any], Collection[str]] | None = None
        self._quiet = self._sized = self._accepted = False
        self._fitted: list[int] = []
        self._kept: tuple[list[Hashable], list[Hashable], int] = ([], [], 0)
        if model.parent() is None:
            model.setParent(self)
        self.setModel(model)
        self.setItemDelegate(CellEditor(self))
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        if model.commit is None:
            self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        header = self.horizontalHeader()
        # With the table's own selection model, a header asks every selected cell for its flags on each repaint.
        header.setSelectionModel(QItemSelectionModel(model, header))
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self.selectionModel().selectionChanged.connect(self._on_selected)
        model.modelAboutToBeReset.connect(self._keep_place)
        model.modelReset.connect(self._restore_place)
        model.refused.connect(self._on_entry)
        model.modelReset.connect(self._make_room)
        model.dataChanged.connect(self._make_room)
        self.fit_columns()

    def wrap_text(self) -> None:
        """Give rows the lines that their text needs, in place of cutting it short."""
        self.setWordWrap(True)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        timer, header = QTimer(self, singleShot=True, interval=0), self.horizontalHeader()
        timer.timeout.connect(self._wrap_rows)
        changes = self.table.modelReset, self.table.dataChanged, header.sectionResized, header.geometriesChanged
        for signal in (*changes, self.verticalScrollBar().valueChanged):
            signal.connect(lambda *_: timer.start())

    def share_selection(
        self,
        document: Document,
        part: Literal["nodes", "links"],
        members: Callable[[Any], Collection[str]] | None = None,
    ) -> None:
        """The rows' keys are ids of this part of the network, unless `members` gives several ids for each.

        A double click on a fixed cell shows its row on the map.
        """
        self._document, self._part, self._members = document, part, members
        Refresher(self, self._follow_document, document.selection_changed)
        self.doubleClicked.connect(self._on_double_click)

    def reset_view(self) -> None:
        """Forget the sorting and the widths, for different data."""
        self.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self.scrollToTop()
        self.fit_columns()
        self._sized = self._sized and self.isVisible()

    def fit_columns(self) -> None:
        self._sized = bool(self.table.keys)
        table, cells, titles = self.table, QFontMetrics(theme.font()), QFontMetrics(theme.font(13))
        sample = [table.row(position) for position in range(0, len(table.keys), len(table.keys) // SAMPLE_ROWS + 1)]
        for number, column in enumerate(table.columns):
            lines = f"{column.title}\n{column.unit}".splitlines()
            widths = [titles.horizontalAdvance(line) + 30 for line in lines]  # with room for the sort mark
            widths += [cells.horizontalAdvance(column.display(column.value(row))) + 18 for row in sample]
            self.setColumnWidth(number, min(260, max(56 if column.numeric or sample else 90, *widths)))
        height = max([1, *(f"{column.title}\n{column.unit}".strip().count("\n") + 1 for column in table.columns)])
        self.horizontalHeader().setFixedHeight(height * titles.lineSpacing() + 8)
        self._fitted = self._widths()

    def _make_room(self) -> None:
        """A short table, such as one being drawn, keeps fitting its text until someone sets a width."""
        untouched = self._fitted == self._widths()
        if not self._sized or (untouched and self.table.total <= SAMPLE_ROWS):
            self.fit_columns()

    def _wrap_rows(self) -> None:
        """Only the rows in view are measured, so a long table stays quick."""
        row = self.rowAt(0)
        while 0 <= row < len(self.table.keys) and self.rowViewportPosition(row) < self.viewport().height():
            self.setRowHeight(
                row, max(ROW_HEIGHT, *(self._text_height(row, at) for at in range(len(self.table.columns))))
            )
            row += 1

    def _text_height(self, row: int, column: int) -> int:
        """Qt's own hint leaves out the style sheet's padding, and so cuts the last line."""
        if self.table.columns[column].numeric or not self.wordWrap():
            return 0
        room = QRect(0, 0, self.columnWidth(column) - CELL_PADDING, 0)
        text = self.table.index(row, column).data()
        return self.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, text).height() + 4

    def _widths(self) -> list[int]:
        return [self.columnWidth(column) for column in range(len(self.table.columns))]

    def selected_positions(self) -> list[int]:
        spans = self.selectionModel().selection()
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})  # type: ignore[attr-defined]

    def selected_keys(self) -> list[Any]:
        return [self.table.keys[position] for position in self.selected_positions()]

    def selected_ids(self) -> list[str]:
        keys, members = self.selected_keys(), self._members
        return [each for key in keys for each in members(key)] if members else keys

    def _shared_keys(self, document: Document) -> Collection[Hashable]:
        ids, members = getattr(document.selection, self._part), self._members
        return [key for key in self.table.keys if not ids.isdisjoint(members(key))] if members else ids

    def select_keys(self, keys: Collection[Hashable], scroll: bool = True) -> None:
        """Select whole rows, without telling anyone."""
        wanted, table = set(keys), self.table
        positions = [position for position, key in enumerate(table.keys) if key in wanted] if wanted else []
        if positions == self.selected_positions():
            return
        selection = QItemSelection()
        for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]):
            rows = [position for _, position in run]
            selection.select(table.index(rows[0], 0), table.index(rows[-1], len(table.columns) - 1))
        self._quiet = True
        self.selectionModel().clearSelection()  # comparing two long selections takes quadratic time
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)
        self._quiet = False
        if positions and scroll:
            first = table.index(positions[0], max(0, self.columnAt(0)))
            self.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.scrollTo(first)

    def _on_selected(self) -> None:
        if not self._quiet:
            keys = self.selected_keys()
            if self._document:
                self._document.select(**{self._part: self.selected_ids()})
            self.keys_selected.emit(keys)

    def _follow_document(self) -> None:
        if self._document:
            self.select_keys(self._shared_keys(self._document))

    def _on_double_click(self) -> None:
        if not self.table.flags(self.currentIndex()) & Qt.ItemFlag.ItemIsEditable:
            self._reveal()

    def _reveal(self) -> None:
        if self._document:
            self._document.reveal(**{self._part: self.selected_ids()})

    def _keep_place(self) -> None:
        current = self.currentIndex()
        self._kept = self.selected_keys(), self.table.keys[current.row() : current.row() + 1], current.column()

    def _restore_place(self) -> None:
        selected, current, column = self._kept
        self.select_keys(self._shared_keys(self._document) if self._document else selected, scroll=False)
        if current and current[0] in self.table.keys:
            self.setAutoScroll(False)
            index = self.table.index(self.table.keys.index(current[0]), column)
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.setAutoScroll(True)

    def _selected_cells(self) -> list[tuple[int, int]]:
        spans: Any = self.selectionModel().selection()
        return sorted(
            {
                (row, column)
                for span in spans
                for row in range(span.top(), span.bottom() + 1)
                for column in range(span.left(), span.right() + 1)
            }
        )

    def copy(self, headers: bool = False) -> None:
        """Copy the selected rows and columns, or the whole table if nothing is selected."""
        table, cells = self.table, self._selected_cells()
        positions = self.selected_positions() or range(len(table.keys))
        columns = [table.columns[number] for number in sorted({column for _, column in cells})] or table.columns
        block = [[column.text(column.value(row)) for column in columns] for row in map(table.row, positions)]
        titles = [f"{column.title} ({column.unit})" if column.unit else column.title for column in columns]
        copy_block([titles, *block] if headers else block, [column.numeric for column in columns])

    def paste(self) -> None:
        """One copied cell fills the selection; a block goes in from the selection's first cell."""
        table, cells = self.table, self._selected_cells()
        try:
            block = pasted_block()
        except InputError as error:
            table.refused.emit(str(error))
            return
        top, left = cells[0] if cells else (len(table.keys), 0)
        if block and len(block[0]) > 1 and self._are_titles(block[0], left):
            block = block[1:]
        if not block:
            return
        if cells and len(block) == len(block[0]) == 1:
            table.enter((row, column, block[0][0]) for row, column in cells)
            return
        if table.append and left == 0 and len(block[0]) > 1:
            table.enter_rows(block)
            return
        rows: Any = self.selected_positions()
        if len(rows) != len(block):
            rows = range(top, top + len(block))
        if rows[-1] < len(table.keys) and left + len(block[0]) <= len(table.columns):
            lines = zip(rows, block, strict=True)
            table.enter((row, left + step, text) for row, line in lines for step, text in enumerate(line))
        else:
            table.refused.emit(tr("The copied block does not fit in the table from here, so nothing was pasted."))

    def _are_titles(self, line: list[str], left: int) -> bool:
        return all(
            text.partition(" (")[0].strip().casefold() in (column.title.casefold(), column.name or None)
            for text, column in zip(line, self.table.columns[left:], strict=False)
        )

    def clear_cells(self) -> None:
        cells, columns = self._selected_cells(), self.table.columns
        chosen = {column for _, column in cells}
        clearable = {n for n, c in enumerate(columns) if n and c.editable and (c.optional or c.kind == "text")}
        if chosen and chosen <= clearable:
            self.table.enter((row, column, "") for row, column in cells)
        elif 0 in chosen:
            self.delete_requested.emit()

    def _select_column(self) -> None:
        column, table = max(0, self.currentIndex().column()), self.table
        cells = QItemSelection(table.index(0, column), table.index(len(table.keys) - 1, column))
        self.selectionModel().select(cells, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _command(self, event: QKeyEvent) -> Any:
        if event.key() == Qt.Key.Key_Space and event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            return self._select_column
        commands = {_KEY.Copy: self.copy, _KEY.SelectAll: self.selectAll, _KEY.Delete: self.clear_cells}
        commands[_KEY.Paste] = self.paste
        return next((command for key, command in commands.items() if event.matches(key)), None)

    def event(self, event: QEvent) -> bool:
        # These keys mean the cells here, whatever they mean to the map.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and (self._command(event) or event.key() == Qt.Key.Key_F2):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if command := self._command(event):
            command()
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: CellEditor.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        here = self.currentIndex()
        below = here.siblingAtRow(here.row() + 1)
        if hint == CellEditor.EndEditHint.SubmitModelCache and self._accepted and below.isValid():
            self.setCurrentIndex(below)  # as Enter does in a spreadsheet

    def _on_entry(self, refusal: str) -> None:
        self._accepted = not refusal

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if self._document:
            menu.addAction(theme.icon("locate-fixed"), tr("Show on the map"), self._reveal)
        menu.addAction(theme.icon("copy"), tr("Copy") + "\tCtrl+C", lambda: self.copy())
        menu.addAction(tr("Copy with headings"), lambda: self.copy(headers=True))
        if self.table.commit:
            menu.addAction(theme.icon("clipboard-paste"), tr("Paste") + "\tCtrl+V", self.paste)
            menu.addAction(tr("Select column") + "\tCtrl+Space", self._select_column)
        menu.addActions(self.actions())
        menu.popup(event.globalPos())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.table.keys:
            text = tr("No row matches the filter.") if self.table.total else self.empty_text
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.MUTED))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(16, 0, -16, 0), flags, text)


class TablePanel(QWidget):
    """A table with its filter box and a place for refused edits. Buttons can be added to `bar`."""

    def __init__(self, model: TableModel, empty_text: str = "", filterable: bool = True) -> None:
        super().__init__()
        self.model, self.view = model, TableView(model, empty_text)
        self.message = widgets.Banner()
        self.filter = QLineEdit(placeholderText=tr("Filter"), clearButtonEnabled=True)
        self.filter.setAccessibleName(tr("Filter"))
        self.filter.setMaximumWidth(220)
        self.filter.addAction(theme.icon("search", theme.MUTED), QLineEdit.ActionPosition.LeadingPosition)
        self.filter.textChanged.connect(model.set_filter)
        self._count = widgets.label(role="hint")
        self.filter_box = QWidget(self)  # its owner can place it elsewhere if the table is not `filterable` here
        filtering, self.bar = QHBoxLayout(self.filter_box), QHBoxLayout()
        filtering.setContentsMargins(0, 0, 0, 0)
        filtering.addWidget(self.filter)
        filtering.addWidget(self._count, 1)
        self._count.setMinimumWidth(80)
        if filterable:
            self.bar.addWidget(self.filter_box, 1)
        else:
            self.filter_box.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self.bar)
        layout.addWidget(self.message)
        layout.addWidget(self.view, 1)
        model.refused.connect(self._on_refused)
        model.modelReset.connect(self._show_count)
        model.dataChanged.connect(self._show_count)

    def _on_refused(self, reason: str) -> None:
        self.message.say(reason, "error")

    def _show_count(self) -> None:
        shown, total = len(self.model.keys), self.model.total
        self._count.setText(
            "" if shown == total else trn("{shown} of {count} row", "{shown} of {count} rows", total, shown=shown)
        )
