"""Asking for a name that must not be taken."""

from collections.abc import Callable, Collection

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QVBoxLayout, QWidget

from engine.language.text import tr
from gui import widgets


def ask_name(
    parent: QWidget, title: str, suggestion: str, taken: Collection[str], accept: Callable[[str], None]
) -> None:
    dialog = NameDialog(parent, title, suggestion, taken)
    dialog.accepted.connect(lambda: accept(dialog.name))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class NameDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, suggestion: str, taken: Collection[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(380)
        self._taken = taken
        self.editor, self.problem = QLineEdit(suggestion), widgets.label(role="error")
        self.editor.setAccessibleName(tr("Name"))
        self.editor.selectAll()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        layout = QVBoxLayout(self)
        for widget in (widgets.label(tr("Name")), self.editor, self.problem, buttons):
            layout.addWidget(widget)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.editor.textChanged.connect(self._check)
        self._check()

    @property
    def name(self) -> str:
        return " ".join(self.editor.text().split())

    def _check(self) -> None:
        taken = self.name in self._taken
        self.problem.setText(tr("That name is taken. Choose another.") if taken else "")
        self._ok.setEnabled(bool(self.name) and not taken)
