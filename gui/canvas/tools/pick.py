"""Tools that ask the analyst for a link, a place or an area. They change nothing themselves."""

from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter

from engine.language.text import tr
from engine.model.network import Point
from gui import theme
from gui.canvas.batches import pen, translucent
from gui.canvas.scene import Item
from gui.canvas.surface import Pointer
from gui.canvas.tools.base import Gesture, Tool
from gui.canvas.tools.browse import RubberBand


class _Picker(Tool):
    picked = Signal(object)

    def __init__(self, parent: QObject | None = None, hint: str | None = None) -> None:
        """`hint` replaces the tool's own; an empty one hides it."""
        super().__init__(parent)
        self._hint = hint

    def _hint_or(self, default: str) -> str:
        return default if self._hint is None else self._hint


class PickLinkTool(_Picker):
    """`picked` gives the link's id, and `boxed` the ids of all that a box touches, drawn with Shift."""

    boxed = Signal(list)
    cursor = Qt.CursorShape.PointingHandCursor

    @property
    def hint(self) -> str:
        return self._hint_or(tr("Click a link."))

    def target(self, pointer: Pointer) -> Item | None:
        link = self.view.scene.link_at(pointer.pixel)
        return Item("link", link) if link else None

    def click(self, pointer: Pointer) -> None:
        if item := self.target(pointer):
            self.picked.emit(item.id)

    def drag(self, start: Pointer) -> Gesture | None:
        return RubberBand(self.view, start, self._on_box) if start.extend else None

    def _on_box(self, box: QRectF) -> None:
        if links := self.view.scene.links_touching(box):
            self.boxed.emit(links)


class PickPointTool(_Picker):
    """`picked` gives (x, y) on the map."""

    @property
    def hint(self) -> str:
        return self._hint_or(tr("Click a place on the map."))

    def click(self, pointer: Pointer) -> None:
        self.picked.emit(pointer.point)


class DrawAreaTool(_Picker):
    """`picked` gives the corners, three or more."""

    _corners: tuple[Point, ...] = ()

    @property
    def hint(self) -> str:
        if len(self._corners) < 3:
            return self._hint_or(tr("Click each corner of the area."))
        return tr("Click more corners. Double-click or press Enter to finish; Backspace takes a corner back.")

    def click(self, pointer: Pointer) -> None:
        if len(self._corners) >= 3 and self._is_at(self._corners[0], pointer):
            self._finish()
        elif pointer.point not in self._corners[-1:]:
            self._corners += (pointer.point,)

    def double_click(self, pointer: Pointer) -> None:
        if self._corners and not self._is_at(self._corners[-1], pointer):
            self._corners += (pointer.point,)
        self._finish()

    def _is_at(self, corner: Point, pointer: Pointer) -> bool:
        return (self.view.camera.pixel(corner) - pointer.pixel).manhattanLength() < 10

    def key(self, key: int, extend: bool) -> bool:
        if key == Qt.Key.Key_Backspace and self._corners:
            self._corners = self._corners[:-1]
            return True
        return key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._finish()

    def _finish(self) -> bool:
        if len(self._corners) < 3:
            return False
        corners, self._corners = self._corners, ()
        self.picked.emit(corners)
        return True

    def cancel(self) -> bool:
        begun, self._corners = bool(self._corners), ()
        return begun

    def paint(self, painter: QPainter) -> None:
        corners, pointer = [self.view.camera.pixel(corner) for corner in self._corners], self.view.pointer
        painter.setPen(pen(theme.VERMILION, 1.5))
        painter.setBrush(translucent(theme.VERMILION, 0.11))
        painter.drawPolygon(corners + ([pointer.pixel] if pointer else []))
        painter.setBrush(QColor(theme.SURFACE))
        for corner in corners:
            painter.drawEllipse(corner, 3.5, 3.5)
