"""The manual under F1: the pages of docs/, searchable."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QListWidget, QListWidgetItem, QTextEdit, QVBoxLayout, QWidget

from engine.language.text import tr, trc
from engine.resource_files import RESOURCES
from gui import theme, widgets
from gui.manual_page import PageView

INDEX = "index.md"


def manual_folder() -> Path:
    shipped = RESOURCES / "manual"
    return shipped if shipped.is_dir() else RESOURCES.parent / "docs"


def read_pages(folder: Path) -> dict[str, str]:
    """Each page's Markdown by file name, in the order of the index's links and then by name."""
    pages = {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.md"))}
    listed = [INDEX, *re.findall(r"\]\(([\w-]+\.md)", pages.get(INDEX, ""))]
    return {name: pages[name] for name in (*listed, *pages) if name in pages}


def _title(name: str, page: str) -> str:
    heading = re.search(r"^# +(.+)", page, re.MULTILINE)
    return heading[1].replace("`", "") if heading else name


class Manual(QWidget):
    def __init__(self, parent: QWidget | None = None, folder: Path | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Portmend manual"))
        self.resize(1100, 660)
        folder = folder or manual_folder()
        self.pages, self.page = read_pages(folder), ""
        self._history: list[tuple[str, int]] = []
        self.search = QLineEdit(placeholderText=tr("Search the manual"), clearButtonEnabled=True)
        self.search.addAction(theme.icon("search", theme.MUTED), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setToolTip(tr("Enter goes to the next match."))
        self.contents, self.view = QListWidget(), PageView(folder)
        self.contents.setWordWrap(True)
        self.contents.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.contents.setObjectName("contents")
        self.contents.setAccessibleName(tr("Pages"))
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._nothing = widgets.label(tr("No page has these words."), "hint")
        self.back = widgets.button(trc("to the last page read", "Back"), "arrow-left", "flat")
        self.back.setShortcut(QKeySequence.StandardKey.Back)
        side = QWidget()
        side.setFixedWidth(290)
        column, row = QVBoxLayout(side), QHBoxLayout(self)
        for widget in (self.search, self._nothing, self.contents):
            column.addWidget(widget)
        column.addWidget(self.back, alignment=Qt.AlignmentFlag.AlignLeft)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(side)
        row.addWidget(self.view, 1)

        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._next_match)
        self.contents.currentItemChanged.connect(self._on_chosen)
        self.view.anchorClicked.connect(self._follow)
        self.back.clicked.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.close)
        self._filter()

    def open_page(self, name: str, anchor: str = "") -> None:
        if name not in self.pages:
            return
        if name != self.page:
            if self.page:
                self._history.append((self.page, self.view.verticalScrollBar().value()))
            self.page = name
            self.view.show_page(self.pages[name])
            self._mark_matches()
        self.back.setEnabled(bool(self._history))
        self._select_page()
        if anchor:
            self.view.scroll_to_heading(anchor)

    def _select_page(self) -> None:
        names = [self.contents.item(row).data(Qt.ItemDataRole.UserRole) for row in range(self.contents.count())]
        self.contents.setCurrentRow(names.index(self.page) if self.page in names else -1)

    def _on_chosen(self, item: QListWidgetItem | None) -> None:
        if item:
            self.open_page(item.data(Qt.ItemDataRole.UserRole))

    def _follow(self, link: QUrl) -> None:
        """Links that leave the manual are not followed: the program works offline."""
        if link.isRelative():
            self.open_page(link.path() or self.page, link.fragment())

    def _go_back(self) -> None:
        if self._history:
            (name, position), self.page = self._history.pop(), ""
            self.open_page(name)
            self.view.verticalScrollBar().setValue(position)

    def _filter(self) -> None:
        """List the pages that hold every word, those with most matches first."""
        words = self.search.text().casefold().split()
        counts = {name: [page.casefold().count(word) for word in words] for name, page in self.pages.items()}
        found = sorted((name for name in counts if all(counts[name])), key=lambda name: -sum(counts[name]))
        self.contents.blockSignals(True)
        self.contents.clear()
        self.contents.blockSignals(False)
        for name in found:
            QListWidgetItem(_title(name, self.pages[name]), self.contents).setData(Qt.ItemDataRole.UserRole, name)
        self._nothing.setVisible(not found)
        self._mark_matches()
        if found:
            self.open_page(found[0] if words or not self.page else self.page)

    def _mark_matches(self) -> None:
        marks, text = [], self.view.document()
        for word in self.search.text().split():
            cursor = text.find(word)
            while not cursor.isNull():
                mark: Any = QTextEdit.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(QColor(theme.YELLOW))
                marks.append(mark)
                cursor = text.find(word, cursor)
        self.view.setExtraSelections(marks)
        if marks:
            self.view.moveCursor(QTextCursor.MoveOperation.Start)
            self._next_match()

    def _next_match(self) -> None:
        words = self.search.text().split()
        if words and not self.view.find(words[0]):
            self.view.moveCursor(QTextCursor.MoveOperation.Start)
            self.view.find(words[0])
