"""The model behind every table: any objects as rows, read through columns, sorted and filtered."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import is_not
from typing import Any, Literal, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor

from engine.language.numbers import MISSING, edit_text, format_number, format_percent
from engine.language.text import listing, tr
from engine.model.errors import InputError
from gui import numbers, theme
from gui.widgets import tooltip

Index = QModelIndex | QPersistentModelIndex
Kind = Literal["text", "number", "percent", "flag", "choice"]

_ROOT = QModelIndex()
_YES, _NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0", ""}
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DISPLAY, _EDIT, _TIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole, Qt.ItemDataRole.ToolTipRole
_ALIGNMENT, _FOREGROUND = Qt.ItemDataRole.TextAlignmentRole, Qt.ItemDataRole.ForegroundRole
_FONT = Qt.ItemDataRole.FontRole
_ROLES = frozenset(map(int, (_DISPLAY, _EDIT, _TIP, _ALIGNMENT, _FOREGROUND, _FONT)))


@dataclass(frozen=True)
class Attribute:
    """One value of each row, and how it is written and read. A percent column holds shares: 0.8 shows as 80 %."""

    title: str
    value: Callable[[Any], Any]  # from a row; None is an empty cell
    kind: Kind = "text"
    unit: str = ""  # under the title
    decimals: int | None = None
    editable: bool = False
    optional: bool = False  # a cleared number becomes None, and is otherwise refused
    empty: str = MISSING  # shown for None
    choices: Mapping[Any, str] = field(default_factory=dict)  # the text for each value; text may be any other too
    tip: str = ""
    name: str = ""  # for the owner, to tell edits apart
    suggestions: Callable[[], Iterable[str]] | None = None  # completes typed text
    assumed: Callable[[Any], bool] | None = None  # from a row: the value is not the analyst's own, and shows in italics

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "percent")

    def display(self, value: Any) -> str:
        if value is None:
            return self.empty
        if self.kind == "number":
            return format_number(value, self.decimals, digits=8 if self.editable else 4)
        if self.kind == "percent":
            typed_a_decimal = self.editable and round(1000 * value) % 10 != 0
            return format_percent(value, self.decimals or int(typed_a_decimal))
        return self.text(value)

    def text(self, value: Any) -> str:
        """The value in full, as `parse` reads it."""
        if value is None:
            return ""
        if self.numeric:
            return edit_text(value) if self.kind == "number" else f"{edit_text(100 * value)}%"
        if self.kind == "flag":
            return tr("Yes") if value else tr("No")
        return self.choices.get(value, str(value))

    @property
    def options(self) -> Mapping[Any, str]:
        if self.kind == "flag":
            return {flag: self.text(flag) for flag in (True, False)}
        return self.choices if self.kind == "choice" else {}

    def parse(self, text: str) -> Any:
        text = text.strip()
        if self.kind == "text":
            return next((value for value, shown in self.choices.items() if shown.casefold() == text.casefold()), text)
        if self.numeric:
            if self.optional and not text:
                return None
            return numbers.parse_number(text) if self.kind == "number" else numbers.parse_percent(text)
        word = text.casefold()
        for value, shown in self.options.items():
            if word in (shown.casefold(), str(value).casefold()):
                return value
        if self.kind == "flag" and word in _YES | _NO:
            return word in _YES
        raise InputError(
            tr("'{text}' is not one of: {choices}.", text=text[:40], choices=listing(self.options.values()))
        )


class Edit(NamedTuple):
    row: Any
    column: Attribute
    value: Any


def natural(text: str) -> list[str | tuple[int, str]]:
    """A sort key that puts L2 before L10."""
    parts = re.split(r"(\d+)", text.casefold())
    return [(len(part.lstrip("0")), part.lstrip("0")) if index % 2 else part for index, part in enumerate(parts)]


class TableModel(QAbstractTableModel):
    """`key` tells rows apart from one `set_rows` to the next; for shared selection it is the node's or link's id.

    `commit` gets all the cells of one edit or paste, to make one undo step of them. It may raise InputError.
    `append`, if given, gets a paste of several columns that starts in the first, as one list of values a row. It
    matches them to its rows by key, whatever their order, and adds the others.
    """

    refused = Signal(str)  # why an edit was not made; empty after one that was

    def __init__(
        self,
        columns: Sequence[Attribute],
        key: Callable[[Any], Hashable] = lambda row: row,
        commit: Callable[[list[Edit]], None] | None = None,
        append: Callable[[list[list[Any]]], None] | None = None,
        parent: QObject | None = None,
    ) -> None:
        super().__init__(parent)
        self.columns, self.key, self.commit, self.append = list(columns), key, commit, append
        self.keys: list[Hashable] = []  # of the rows that pass the filter, in the order shown
        self._rows: dict[Hashable, Any] = {}
        self._sorting: tuple[int, bool] | None = None
        self._words: list[str] = []

    @property
    def total(self) -> int:
        """The number of rows, filtered out or not."""
        return len(self._rows)

    def row(self, position: int) -> Any:
        return self._rows[self.keys[position]]

    def value(self, position: int, column: int) -> Any:
        return self.columns[column].value(self.row(position))

    def set_columns(self, columns: Sequence[Attribute]) -> None:
        if len(columns) == len(self.columns):
            self.columns = list(columns)
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(columns) - 1)
            self._repaint()
        else:
            self.beginResetModel()
            self.columns, self._sorting = list(columns), None
            self.endResetModel()

    def set_rows(self, rows: Iterable[Any], self_contained: bool = False) -> None:
        """As in a spreadsheet, the rows of an editable table stay in place while only their values change.

        Rows are `self_contained` if the columns read nothing else; then a change of one repaints it alone.
        """
        rows = list(rows)
        if self.commit and self_contained and self._swap_one(rows):
            return
        fresh = dict(zip(map(self.key, rows), rows, strict=True))
        if self.commit and fresh.keys() == self._rows.keys():
            self._rows = fresh
            self._repaint()
        else:
            self._arrange(fresh)

    def _swap_one(self, rows: list[Any]) -> bool:
        """The quick way for the usual edit, which changes the values of one row."""
        new = list(compress(rows, map(is_not, rows, self._rows.values())))
        if len(rows) != len(self._rows) or len(new) != 1 or (key := self.key(new[0])) not in self._rows:
            return False
        self._rows[key] = new[0]
        if key in self.keys:
            position = self.keys.index(key)
            self.dataChanged.emit(self.index(position, 0), self.index(position, len(self.columns) - 1))
        return True

    def set_filter(self, text: str) -> None:
        """Keep the rows that show every word of `text`."""
        self._words = text.casefold().split()
        self._arrange(self._rows)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = (column, order == Qt.SortOrder.DescendingOrder) if 0 <= column < len(self.columns) else None
        self._arrange(self._rows)

    def _arrange(self, rows: dict[Hashable, Any]) -> None:
        keys = [key for key, row in rows.items() if self._matches(row)] if self._words else list(rows)
        if self._sorting:
            column, descending = self.columns[self._sorting[0]], self._sorting[1]
            values = {key: column.value(rows[key]) for key in keys}
            ranks = {k: v if column.numeric else natural(column.text(v)) for k, v in values.items() if v is not None}
            keys = sorted(ranks, key=ranks.__getitem__, reverse=descending) + [k for k in keys if k not in ranks]
        if keys == self.keys:
            self._rows = rows
            self._repaint()
        else:
            self.beginResetModel()
            self._rows, self.keys = rows, keys
            self.endResetModel()

    def _matches(self, row: Any) -> bool:
        cells = (column.text(column.value(row)) for column in self.columns if column.kind != "flag")
        text = "\t".join(cells).casefold()
        return all(word in text for word in self._words)

    def _repaint(self) -> None:
        if self.keys:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.keys) - 1, len(self.columns) - 1))

    def enter(self, cells: Iterable[tuple[int, int, str]]) -> bool:
        """Enter texts by row and column: all of them, or none if one is invalid."""
        edits = []
        try:
            for position, number, text in cells:
                column, row = self.columns[number], self.row(position)
                old = column.value(row)
                if text == column.text(old):
                    continue
                if not (column.editable and self.commit):
                    raise InputError(tr("The column '{column}' cannot be changed.", column=column.title))
                first = self.columns[0]
                edits.append(Edit(row, column, self._parse(first.text(first.value(row)), column, text)))
            if edits and self.commit:
                self.commit(edits)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.refused.emit("")
        return True

    def enter_rows(self, block: list[list[str]]) -> None:
        """Hand whole rows of text to `append`."""
        try:
            if len(block[0]) > len(self.columns):
                raise InputError(tr("The copied block has more columns than the table, so nothing was pasted."))
            rows = [
                [self._parse(line[0], column, text) for column, text in zip(self.columns, line, strict=False)]
                for line in block
                if any(map(str.strip, line))
            ]
            if rows and self.append:
                self.append(rows)
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.refused.emit("")

    def _parse(self, row_name: str, column: Attribute, text: str) -> Any:
        try:
            return column.parse(text)
        except InputError as error:
            raise InputError(
                tr("{column} in row '{row}': {problem}", column=column.title, row=row_name[:40], problem=error)
            ) from None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.keys)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if self.commit and index.isValid() and self.columns[index.column()].editable else _READ_ONLY

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in _ROLES or not index.isValid():
            return None
        column = self.columns[index.column()]
        if role == _ALIGNMENT:
            return _RIGHT if column.numeric else _LEFT
        row = self.row(index.row())
        assumed = column.assumed is not None and column.assumed(row)
        if role == _FONT:
            return theme.slanted(theme.font()) if assumed else None
        value = column.value(row)
        if role == _FOREGROUND:
            return QColor(theme.MUTED) if value is None else QColor(theme.WARNING) if assumed else None
        if role == _TIP and assumed:
            return tooltip(tr("This value is assumed. Type your own to replace it."))
        if role == _TIP:
            return tooltip(column.text(value)) if column.kind == "text" else None
        return column.display(value) if role == _DISPLAY else column.text(value)

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        return role == _EDIT and self.enter([(index.row(), index.column(), str(value))])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation == Qt.Orientation.Vertical or not 0 <= section < len(self.columns):
            return None
        column = self.columns[section]
        if role == _DISPLAY:
            return f"{column.title}\n{column.unit}" if column.unit else column.title
        if role == _ALIGNMENT:
            side = Qt.AlignmentFlag.AlignRight if column.numeric else Qt.AlignmentFlag.AlignLeft
            return (side | Qt.AlignmentFlag.AlignTop).value
        return tooltip(column.tip) if role == _TIP and column.tip else None
