"""Typing into a table's cell."""

from typing import Any

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from engine.model.errors import InputError
from gui import theme
from gui.panels.table_model import Attribute, Index


def complete(editor: QLineEdit, words: list[str]) -> None:
    completer = QCompleter(words, editor)  # the editor deletes the one before
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    editor.setCompleter(completer)


class _CellText(QLineEdit):
    def __init__(self, column: Attribute, parent: QWidget) -> None:
        super().__init__(parent)
        self._column = column
        self.textEdited.connect(self._check)
        if column.suggestions:
            complete(self, list(column.suggestions()))

    def _check(self, text: str) -> None:
        try:
            self._column.parse(text)
        except InputError:
            theme.set_state(self, "invalid", bool(text))
        else:
            theme.set_state(self, "invalid", False)


class CellEditor(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model: Any = index.model()
        column: Attribute = model.columns[index.column()]
        if not column.options:
            return _CellText(column, parent)
        editor = QComboBox(parent)
        editor.addItems(list(column.options.values()))
        editor.activated.connect(self._chosen)
        return editor

    def _chosen(self) -> None:
        editor = self.sender()
        self.commitData.emit(editor)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        text = index.data(Qt.ItemDataRole.EditRole)
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findText(text))
        elif isinstance(editor, QLineEdit) and not editor.isModified():
            editor.setText(text)

    def setModelData(self, editor: Any, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, editor.currentText() if isinstance(editor, QComboBox) else editor.text())
