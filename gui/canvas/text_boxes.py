"""The editor's two text boxes: renaming in place, and finding by name."""

from PySide6.QtCore import QModelIndex, QPoint, QStringListModel, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QToolTip

from engine.language.text import tr
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Link, Node
from gui import theme
from gui.canvas.scene import Item
from gui.canvas.view import MapView
from gui.canvas.words import kind_name
from gui.widgets import tooltip

_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter
_MOST_MATCHES = 50


class RenameBox(QLineEdit):
    """Changes what the map shows: an item's name if it has one, and otherwise its id."""

    def __init__(self, view: MapView) -> None:
        super().__init__(view)
        self._view = view
        self._item: Item | None = None
        self.setAccessibleName(tr("New name"))
        self.hide()
        view.document.changed.connect(self._close)

    def open(self, item: Item) -> None:
        view, network = self._view, self._view.document.project.network
        view.document.reveal(*item.as_ids())
        self.setText((network.nodes if item.kind == "node" else network.links)[item.id].label)
        self.resize(190, self.sizeHint().height())
        place = view.scene.pixel_of(item).toPoint() + QPoint(14, -self.height() // 2)
        self.move(max(0, min(place.x(), view.width() - self.width())), max(0, place.y()))
        self._item = item
        theme.set_state(self, "invalid", False)
        self.selectAll()
        self.show()
        self.setFocus()

    def _commit(self) -> bool:
        if self._item is None:
            return True
        (kind, key), text, project = self._item, self.text().strip(), self._view.document.project
        old = (project.network.nodes if kind == "node" else project.network.links)[key]
        change = edits.change_nodes if kind == "node" else edits.change_links
        try:
            renamed = change(project, [key], **{"name" if old.name else "id": text})
        except InputError as error:
            theme.set_state(self, "invalid", True)
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(str(error)), self)
            self._view.document.announced.emit(str(error))
            return False
        self._close()
        self._view.document.apply(tr("Rename {old} to {new}", old=old.label, new=text or key), renamed)
        self._view.document.select(*Item(kind, key if old.name else text).as_ids())
        return True

    def _close(self) -> None:
        self._item = None
        if self.hasFocus():
            self._view.setFocus()
        self.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ENTER:
            self._commit()
        elif event.key() == Qt.Key.Key_Escape:
            self._close()
        else:
            super().keyPressEvent(event)
        event.accept()  # or the map underneath would act on it

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self._commit()
            self._close()


class FindBox(QLineEdit):
    def __init__(self, view: MapView) -> None:
        super().__init__(placeholderText=tr("Find a node or link"), clearButtonEnabled=True)
        self._view = view
        self._offered: list[Item] = []
        self._choices = QStringListModel(self)
        self._completer = QCompleter(self._choices, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setWidget(self)
        self._completer.activated[QModelIndex].connect(self._on_chosen)  # type: ignore[index]
        self.setAccessibleName(self.placeholderText())
        self.addAction(theme.icon("search", theme.MUTED), QLineEdit.ActionPosition.LeadingPosition)
        self.textEdited.connect(self._offer)

    def _matches(self) -> list[tuple[Item, str]]:
        """Whole names first, then those that start with the text, then those that hold it."""
        wanted, network = self.text().strip().casefold(), self._view.document.project.network
        items: list[Node | Link] = [*network.nodes.values(), *network.links.values()]
        found = [
            (0 if wanted in names else 1 if any(name.startswith(wanted) for name in names) else 2, item)
            for item in items
            if wanted and wanted in "\n".join(names := (item.id.casefold(), item.name.casefold()))
        ]
        return [
            (Item("node", item.id), f"{item.label}  ·  {kind_name(item.kind)}")
            if isinstance(item, Node)
            else (Item("link", item.id), f"{item.label}  ·  " + tr("Link"))
            for _, item in sorted(found, key=lambda match: match[0])[:_MOST_MATCHES]
        ]

    def _offer(self) -> None:
        matches = self._matches()
        self._offered = [item for item, _ in matches]
        self._choices.setStringList([text for _, text in matches])
        theme.set_state(self, "invalid", bool(self.text().strip()) and not matches)
        self._completer.complete()

    def _on_chosen(self, index: QModelIndex) -> None:
        if index.isValid():
            self._show(self._offered[index.row()])

    def _show(self, item: Item) -> None:
        self._view.document.reveal(*item.as_ids())
        self._leave()

    def _leave(self) -> None:
        self.clear()
        self._offer()
        self._view.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._completer.popup()
        if event.key() in _ENTER and popup and popup.isVisible() and popup.currentIndex().isValid():
            self._on_chosen(popup.currentIndex())
        elif event.key() in _ENTER and (matches := self._matches()):
            self._show(matches[0][0])
        elif event.key() in _ENTER:
            self._view.document.announced.emit(tr("No node or link has '{text}' in its name.", text=self.text()))
        elif event.key() == Qt.Key.Key_Escape:
            self._leave()
        else:
            super().keyPressEvent(event)
