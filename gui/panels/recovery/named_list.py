"""A drop-down list of things that the analyst names, such as scenarios, with a menu of what can be done to them."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from engine.language.text import tr
from gui import theme, widgets
from gui.name_dialog import ask_name
from gui.panels.fields import ComboBox


def menu_button(text: str, menu: QMenu) -> QPushButton:
    button = widgets.button(text)
    button.setStyleSheet("QPushButton { padding: 4px 18px 4px 8px; }")  # room for the arrow
    button.setMenu(menu)
    return button


class NamedList(QObject):
    """The owner places `combo` and `button`."""

    def __init__(self, title: str, owner: QWidget) -> None:
        super().__init__(owner)
        self.combo = ComboBox()
        self.combo.setAccessibleName(title)
        self.menu = QMenu(owner)
        self.button = menu_button(tr("Manage"), self.menu)
        self.button.setAccessibleName(tr("Manage: {list}", list=title))

    def add_action(self, text: str, icon: str, act: Callable[[], None]) -> QAction:
        return self.menu.addAction(theme.icon(icon), text, act)

    def show_names(self, names: Sequence[str], chosen: int) -> None:
        combo = self.combo
        if list(names) != [combo.itemText(index) for index in range(combo.count())]:
            combo.clear()
            combo.addItems(list(names))
            combo.view().setMinimumWidth(min(520, combo.view().sizeHintForColumn(0) + 24))
        combo.setCurrentIndex(chosen)
        combo.setToolTip(widgets.tooltip(combo.currentText()))

    def ask_name(self, title: str, suggestion: str, taken: Collection[str], accept: Callable[[str], None]) -> None:
        ask_name(self.combo, title, suggestion, taken, accept)
