"""The band across the top of the window: menus, the three workspaces, and undo, redo and save."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QMenuBar, QTabBar, QToolButton, QWidget

from engine.language.text import tr
from gui import theme


class Header(QWidget):
    chosen = Signal(int)  # the index of a workspace

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("header")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setFixedHeight(40)
        self.menus = QMenuBar(nativeMenuBar=False)
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.setAccessibleName(tr("Workspaces"))
        self.tabs.currentChanged.connect(self.chosen)
        self._tools: list[QWidget] = [self.tabs]
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(6, 0, 8, 0)
        self._grid.setSpacing(2)
        self._grid.addWidget(self.menus, 0, 0, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft)
        self._grid.addWidget(self.tabs, 0, 1, Qt.AlignmentFlag.AlignBottom)
        self._grid.setColumnStretch(0, 6)
        self._grid.setColumnStretch(2, 5)

    def add_workspace(self, action: QAction, icon: str) -> None:
        title = re.sub(r"\(&.\)|&", "", action.text())  # in Chinese, the menu's key follows in brackets
        self.tabs.blockSignals(True)
        index = self.tabs.addTab(theme.icon(icon, theme.BORDER), title)
        self.tabs.blockSignals(False)
        self.tabs.setTabToolTip(index, f"{action.statusTip()} ({action.shortcut().toString()})")

    def add_buttons(self, actions: Iterable[tuple[QAction, str]]) -> None:
        for column, (action, icon) in enumerate(actions, 3):
            button = _LightButton(action, icon)
            self._grid.addWidget(button, 0, column)
            self._tools.append(button)

    def show_workspace(self, index: int | None) -> None:
        """None for the welcome page."""
        for widget in self._tools:
            widget.setVisible(index is not None)
        self.tabs.blockSignals(True)
        self.tabs.setCurrentIndex(index or 0)
        self.tabs.blockSignals(False)


class _LightButton(QToolButton):
    """Stands for an action whose own icon is too dark for the band."""

    def __init__(self, action: QAction, icon: str) -> None:
        super().__init__()
        self._action = action
        self.setIcon(theme.icon(icon, theme.SURFACE, theme.MUTED))
        self.clicked.connect(action.trigger)
        action.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self.setEnabled(self._action.isEnabled())
        self.setToolTip(self._action.toolTip())
        self.setAccessibleName(self._action.iconText())
