"""Form fields that show an invalid value where it was typed."""

from collections.abc import Callable, Collection
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from engine.language.numbers import format_number
from engine.language.text import tr
from engine.model.errors import InputError
from gui import theme, widgets
from gui.panels.cell_editor import complete
from gui.panels.table_model import Attribute

UNIT_WIDTH = 66  # pixels, so that the fields of a form line up


class ComboBox(QComboBox):
    """Leaves the wheel to the panel, so that scrolling past it changes no value."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMinimumContentsLength(6)  # it may shrink to this, however long its entries

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _LineEdit(QLineEdit):
    """Until something is typed, Undo and Redo mean the project."""

    def event(self, event: Any) -> bool:
        untouched = event.type() == QEvent.Type.ShortcutOverride and not self.isModified()
        if untouched and (event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)):
            return False
        return super().event(event)


class Field(QWidget):
    """Edits one value of the kind that `column` describes, with its unit beside it.

    `commit` gets the value on Enter or on leaving the field. If it raises InputError, the message shows underneath.
    """

    def __init__(self, column: Attribute, commit: Callable[[Any], None]) -> None:
        super().__init__()
        self.column, self._commit = column, commit
        self._values: set[Any] = set()
        self._choices: list[tuple[Any, str]] = []
        self.editor: Any
        if column.kind == "flag":
            self.editor = QCheckBox(column.title)
            self.editor.clicked.connect(self._on_clicked)
        elif column.kind == "choice":
            self.editor = ComboBox()
            self.editor.activated.connect(self._on_chosen)
        else:
            self.editor = _LineEdit()
            self.editor.setMinimumWidth(64)
            self.editor.editingFinished.connect(self.finish)
            if column.suggestions:
                self.editor.textEdited.connect(self._suggest)
        self.editor.setAccessibleName(column.title)
        self.setFocusPolicy(self.editor.focusPolicy())  # or a label's Alt key would not reach it
        self.setFocusProxy(self.editor)
        self.unit, self.error = widgets.label(role="hint"), widgets.label(role="error", wrap=True)
        self.unit.setMinimumWidth(UNIT_WIDTH)
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        row.setSpacing(6)
        row.addWidget(self.editor, 1)
        row.addWidget(self.unit)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(row)
        layout.addWidget(self.error)
        self.error.hide()
        self.set_column(column)

    def set_column(self, column: Attribute) -> None:
        """Follow a change of unit, wording or choices. The kind stays."""
        self.column = column
        if column.kind == "choice" and list(column.choices.items()) != self._choices:
            self._choices = list(column.choices.items())
            self.editor.clear()
            for value, text in self._choices:
                self.editor.addItem(text, value)
        self.set_unit(column.unit)
        self.setToolTip(widgets.tooltip(column.tip))

    def set_unit(self, unit: str) -> None:
        self.unit.setText(self.unit.fontMetrics().elidedText(unit, Qt.TextElideMode.ElideRight, 2 * UNIT_WIDTH))
        self.unit.setVisible(bool(unit))

    def set_assumed(self, assumed: bool) -> None:
        theme.set_state(self.editor, "assumed", assumed)

    def show_value(self, value: Any) -> None:
        self.show_values([value])

    def show_values(self, values: Collection[Any], discard_typing: bool = False) -> None:
        """Show what several items hold. Text being typed stays for as long as they hold the same."""
        values = set(values)
        if values != self._values or discard_typing or not self._typed:
            self._values = values
            self._reset()

    def discard_typing(self) -> None:
        if self._typed:
            self._reset()

    @property
    def _typed(self) -> bool:
        return isinstance(self.editor, QLineEdit) and self.editor.isModified()

    def _reset(self) -> None:
        mixed, value = len(self._values) > 1, next(iter(self._values), None)
        if self.column.kind == "flag":
            state = Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
            self.editor.setCheckState(Qt.CheckState.PartiallyChecked if mixed else state)
            self.editor.setTristate(mixed)
        elif self.column.kind == "choice":
            self.editor.setPlaceholderText(tr("Several values"))
            self.editor.setCurrentIndex(-1 if mixed else self.editor.findData(value))
        else:
            self.editor.setPlaceholderText(tr("Several values") if mixed else self.column.empty * (value is None))
            self.editor.setText("" if mixed else self._text(value))
            if not self.editor.hasFocus():
                self.editor.setCursorPosition(0)
        self._say("")

    def _text(self, value: Any) -> str:
        large = self.column.kind == "number" and value is not None and 10_000 <= abs(value) < 1e15
        return format_number(value, digits=15) if large else self.column.text(value)  # zeros are hard to count

    def finish(self) -> None:
        """Commit what has been typed, if anything."""
        if self._typed:
            self.editor.setModified(False)
            if not self._try(lambda: self.column.parse(self.editor.text())):
                self.editor.setModified(True)

    def _suggest(self, text: str) -> None:
        if self.column.suggestions and (len(text) == 1 or not self.editor.completer()):
            complete(self.editor, list(self.column.suggestions()))

    def _on_clicked(self) -> None:
        self._try(lambda: self._values != {True})

    def _on_chosen(self) -> None:
        self._try(self.editor.currentData)

    def _try(self, read: Callable[[], Any]) -> bool:
        try:
            self._commit(read())
        except InputError as error:
            if not isinstance(self.editor, QLineEdit):
                self._reset()
            self._say(str(error))
            return False
        self._reset()
        return True

    def _say(self, problem: str) -> None:
        self.error.setText(problem)
        self.error.setVisible(bool(problem))
        theme.set_state(self.editor, "invalid", bool(problem))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._typed:
            self._reset()
        else:
            super().keyPressEvent(event)
