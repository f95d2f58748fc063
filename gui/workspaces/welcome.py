"""The first page: the examples, a new network, an import, and recent files."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.language.text import tr
from gui import preferences, theme, widgets


def _card(icon: str, title: str, text: str) -> QPushButton:
    card = theme.set_role(QPushButton(), "card")
    card.setAccessibleName(title)
    card.setAccessibleDescription(text)
    card.setCursor(Qt.CursorShape.PointingHandCursor)
    picture = QLabel()
    picture.setPixmap(theme.icon(icon, theme.ACCENT).pixmap(32))
    grid = QGridLayout(card)
    grid.setContentsMargins(16, 14, 14, 12)
    grid.setHorizontalSpacing(14)
    grid.setVerticalSpacing(2)
    grid.addWidget(picture, 0, 0, 2, 1, Qt.AlignmentFlag.AlignTop)
    grid.addWidget(widgets.label(title, "heading"), 0, 1)
    grid.addWidget(widgets.label(text, "hint", wrap=True), 1, 1, Qt.AlignmentFlag.AlignTop)
    grid.setColumnStretch(1, 1)
    grid.setRowStretch(1, 1)
    return card


class WelcomePage(QScrollArea):
    example_chosen = Signal(str)
    file_chosen = Signal(object)  # a Path

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.coast = _card(
            "ship",
            tr("A coastal region"),
            tr("A synthetic region with two ports, a railway and a river, and two disasters to answer."),
        )
        self.paper = _card(
            "book-open",
            tr("The paper's network"),
            tr("One port, five warehouses and 16 links, from Gao and Liu (2022)."),
        )
        self.new = _card(
            "pencil-ruler",
            tr("Draw a new network"),
            tr("Drag ports and warehouses onto the map, and link them."),
        )
        self.import_ = _card(
            "import",
            tr("Import your data"),
            tr("Spreadsheets, GIS road layers, GMNS or TNTP. You can also drop files on this window."),
        )
        self.coast.clicked.connect(lambda: self.example_chosen.emit("coast"))
        self.paper.clicked.connect(lambda: self.example_chosen.emit("example"))
        self.open = widgets.button(tr("Open a project…"), "folder-open", "flat")
        self.manual = widgets.button(tr("Read the manual (F1)"), "circle-question-mark", "flat")
        self.recent = QListWidget()
        self.recent.setObjectName("recent")
        self.recent.setAccessibleName(tr("Recent projects"))
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setFixedHeight(128)
        self.recent.itemClicked.connect(self._choose)
        self.recent.itemActivated.connect(self._choose)
        self._no_recent = widgets.label(tr("Projects that you open or save will be listed here."), "hint")
        self._lay_out()

    def _lay_out(self) -> None:
        logo, name = QLabel(), widgets.label("Portmend")
        picture = theme.logo(112)
        picture.setDevicePixelRatio(2)
        logo.setPixmap(picture)
        name.setFont(theme.font(30, bold=True))
        purpose = tr("Which damaged links should be repaired, and how far, given that trucks re-route?")
        top = QGridLayout()
        top.setHorizontalSpacing(16)
        top.setVerticalSpacing(0)
        top.addWidget(logo, 0, 0, 2, 1)
        top.addWidget(name, 0, 1)
        top.addWidget(widgets.label(purpose, "answer", wrap=True), 1, 1)
        top.setColumnStretch(1, 1)

        column = QWidget()
        column.setFixedWidth(780)
        layout = QVBoxLayout(column)
        layout.setSpacing(8)
        layout.addLayout(top)
        for title, items in (
            (tr("Try an example: open it and press Solve"), (self.coast, self.paper)),
            (tr("Start your own"), (self.new, self.import_)),
        ):
            row = QHBoxLayout()
            row.setSpacing(12)
            for card in items:
                row.addWidget(card)
            layout.addSpacing(14)
            layout.addWidget(widgets.label(title, "heading"))
            layout.addLayout(row)
        row = QHBoxLayout()
        row.addWidget(widgets.label(tr("Recent projects"), "heading"), 1)
        row.addWidget(self.open)
        row.addWidget(self.manual)
        layout.addSpacing(10)
        layout.addLayout(row)
        layout.addWidget(self.recent)
        layout.addWidget(self._no_recent)
        content = QWidget()
        page = QVBoxLayout(content)
        page.addStretch(2)
        page.addWidget(column, alignment=Qt.AlignmentFlag.AlignHCenter)
        page.addStretch(3)
        self.setWidget(content)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Outside a dialog, Qt leaves Enter unused on a button."""
        button = self.focusWidget()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(button, QPushButton):
            button.click()
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.list_recent()

    def list_recent(self) -> None:
        self.recent.clear()
        for path in preferences.recent_files():
            item = QListWidgetItem(theme.icon("file", theme.MUTED), f"{path.stem}   ·   {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
            item.setToolTip(widgets.tooltip(str(path)))
        self.recent.setVisible(self.recent.count() > 0)
        self._no_recent.setVisible(self.recent.count() == 0)

    def _choose(self, item: QListWidgetItem) -> None:
        if self.isVisible():  # a double click has opened it already
            self.file_chosen.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
