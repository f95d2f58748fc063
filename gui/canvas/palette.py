"""The palette of nodes, and what happens when one, or a picture file, is dropped on the map."""

from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, QPoint, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QAction, QDrag, QDropEvent, QIcon, QMouseEvent, QPainter, QPixmap
from PySide6.QtWidgets import QApplication, QSizePolicy, QToolButton

from engine.model.network import NODE_KINDS, NodeKind
from gui.canvas import symbols
from gui.canvas.background import PICTURE_SUFFIXES
from gui.canvas.drafting import Drafting

_NODE_FORMAT = "application/x-portmend-node"
_ICON = 28


def node_icon(kind: NodeKind) -> QIcon:
    icon = QIcon()
    for ratio in (1, 2, 3):
        pixmap = QPixmap(_ICON * ratio, _ICON * ratio)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(ratio, ratio)
            middle = symbols.one_place(QPointF(_ICON / 2, _ICON / 2))
            symbols.draw_nodes(painter, kind, middle, 4 + 0.75 * symbols.NODE_RADIUS[kind])
        icon.addPixmap(pixmap)
    return icon


class PaletteButton(QToolButton):
    """Dragged, it carries a node to the map; clicked, it starts the tool that places them."""

    def __init__(self, kind: NodeKind, action: QAction) -> None:
        super().__init__()
        self._kind, self._pressed_at = kind, QPoint()
        self.setDefaultAction(action)
        self.setIconSize(QSize(_ICON, _ICON))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position().toPoint()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved = (event.position().toPoint() - self._pressed_at).manhattanLength()
        if not self.isDown() or moved < QApplication.startDragDistance():
            return
        self.setDown(False)
        data, drag = QMimeData(), QDrag(self)
        data.setData(_NODE_FORMAT, self._kind.encode())
        drag.setMimeData(data)
        drag.setPixmap(self.icon().pixmap(QSize(_ICON, _ICON), self.devicePixelRatioF()))
        drag.setHotSpot(QPoint(_ICON // 2, _ICON // 2))
        drag.exec(Qt.DropAction.CopyAction)


class Drops(QObject):
    """Other drops, such as project files, pass on to the window."""

    node_dropped = Signal()
    picture_dropped = Signal(Path)

    def __init__(self, drafting: Drafting) -> None:
        super().__init__(drafting.view)
        self._drafting = drafting
        drafting.view.setAcceptDrops(True)
        drafting.view.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        data = event.mimeData()
        kind = next((kind for kind in NODE_KINDS if data.data(_NODE_FORMAT) == kind.encode()), None)
        files = [Path(url.toLocalFile()) for url in data.urls()]
        if not kind and not (len(files) == 1 and files[0].suffix.lower() in PICTURE_SUFFIXES):
            return False
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        view = self._drafting.view
        # The map lights up the link that a drop here would split.
        view.controls.pixel = (
            event.position() if kind and self._drafting.link_to_split(kind, event.position()) else None
        )
        view.update()
        if event.type() == QEvent.Type.Drop and kind:
            self._drafting.add_node(kind, event.position())
            self.node_dropped.emit()
        elif event.type() == QEvent.Type.Drop:
            self.picture_dropped.emit(files[0])
        return True
