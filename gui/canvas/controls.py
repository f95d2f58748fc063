"""Mouse and keyboard on a map. The keyboard moves a crosshair and clicks with it, so it can work every tool."""

from PySide6.QtCore import QObject, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from gui.canvas.scene import Item
from gui.canvas.surface import MapSurface, Pointer
from gui.canvas.tools.base import Gesture, Tool
from gui.canvas.tools.browse import Pan

Key, Button, Modifier = Qt.Key, Qt.MouseButton, Qt.KeyboardModifier
ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}
ZOOM_STEP = 1.5
BORDER, MOST_SCROLL = 12, 24  # pixels
SCROLL_DELAY_MS, SCROLL_STEP_MS = 250, 30
_EXTEND = Modifier.ShiftModifier | Modifier.ControlModifier


class Controls(QObject):
    menu_requested = Signal(QPoint)
    escaped = Signal()

    def __init__(self, view: MapSurface, tool: Tool, parent: QObject) -> None:
        super().__init__(parent)
        self._view, self.tool = view, tool
        self.pixel: QPointF | None = None  # where the mouse or the crosshair is
        self.by_keyboard = False
        self.gesture: Gesture | None = None
        self._extend = False
        self._pressed: tuple[Qt.MouseButton, Pointer, bool] | None = None  # the flag marks a double click
        self._visited = -1  # by Page Up and Page Down, counting nodes and then links
        self._scrolling = QTimer(self, singleShot=True)
        self._scrolling.timeout.connect(self._scroll)

    @property
    def pointer(self) -> Pointer | None:
        return None if self.pixel is None else self._pointer_at(self.pixel)

    def _pointer_at(self, pixel: QPointF) -> Pointer:
        return Pointer(pixel, self._view.camera.to_map(pixel), self._extend)

    def _follow(self, event: QMouseEvent | QWheelEvent) -> Pointer:
        self.pixel, self.by_keyboard, self._extend = event.position(), False, bool(event.modifiers() & _EXTEND)
        return self._pointer_at(self.pixel)

    def abandon(self, panning_too: bool = True) -> bool:
        """Drop the drag and whatever the tool has half done. True if there was anything."""
        dragging = self.gesture is not None
        if panning_too or not isinstance(self.gesture, Pan):
            self.gesture = self._pressed = None
        self._view.preview()
        return self.tool.cancel() or dragging

    def press(self, event: QMouseEvent, double: bool = False) -> None:
        pointer = self._follow(event)
        if self._pressed and self._pressed[0] != event.button() and event.buttons() & self._pressed[0]:
            self.abandon()  # a second button calls the drag off
        else:
            self.gesture, self._pressed = None, (event.button(), pointer, double)

    def move(self, event: QMouseEvent) -> None:
        pointer = self._follow(event)
        if self._pressed and self.gesture is None:
            button, start, _ = self._pressed
            if (pointer.pixel - start.pixel).manhattanLength() >= QApplication.startDragDistance() / 2:
                own = self.tool.drag(start) if button == Button.LeftButton else None
                self.gesture = own or Pan(self._view, start)
        if self.gesture:
            self.gesture.move(pointer)
        if not self._beyond_edge():
            self._scrolling.stop()
        elif not self._scrolling.isActive():
            self._scrolling.start(SCROLL_DELAY_MS)

    def _beyond_edge(self) -> QPointF | None:
        """How far a drag has gone into the map's border, if it has."""
        if self.pixel is None or self.gesture is None or isinstance(self.gesture, Pan):
            return None
        beyond = self.pixel - self._inside(self.pixel)
        return None if beyond.isNull() else beyond

    def _scroll(self) -> None:
        """A drag that rests at the edge brings more of the map into view, the faster the further out it is."""
        if (beyond := self._beyond_edge()) and self.gesture and self.pixel is not None:
            speed = min(MOST_SCROLL, 2 + beyond.manhattanLength() / 2)
            self._view.look(self._view.camera.panned(beyond * (-speed / beyond.manhattanLength())))
            self.gesture.move(self._pointer_at(self.pixel))
            self._scrolling.start(SCROLL_STEP_MS)

    def release(self, event: QMouseEvent) -> None:
        if not self._pressed or self._pressed[0] != event.button():
            return
        self.move(event)
        (button, _, double), gesture, tool = self._pressed, self.gesture, self.tool
        self.gesture = self._pressed = None
        self._view.preview()
        pointer = self._follow(event)
        if gesture:
            gesture.finish(pointer)
        elif button == Button.LeftButton:
            (tool.double_click if double else tool.click)(pointer)
        elif button == Button.RightButton and not tool.cancel():
            self.menu_requested.emit(pointer.pixel.toPoint())

    def wheel(self, event: QWheelEvent) -> None:
        self._view.zoom(1.25 ** (event.angleDelta().y() / 120), self._follow(event).pixel)
        if self.gesture:
            self.gesture.move(self._follow(event))

    def leave(self) -> None:
        if not self.by_keyboard and not self._pressed:
            self.pixel = None

    def key(self, event: QKeyEvent) -> bool:
        """True if the key was used."""
        view, key = self._view, Key(event.key())
        self._extend = bool(event.modifiers() & _EXTEND)
        if key == Key.Key_Escape:
            if not self.abandon():
                self.escaped.emit()
        elif self.gesture or self.tool.key(key, self._extend):
            pass
        elif key in ARROWS:
            self._step(QPointF(*ARROWS[key]) * (60 if self._extend else 10))
        elif key in (Key.Key_PageDown, Key.Key_PageUp):
            self._visit(1 if key == Key.Key_PageDown else -1)
        elif key in (Key.Key_Space, Key.Key_Return, Key.Key_Enter) and self.pointer:
            self.tool.click(self.pointer)
        elif key in (Key.Key_Plus, Key.Key_Equal, Key.Key_Minus):
            view.zoom(1 / ZOOM_STEP if key == Key.Key_Minus else ZOOM_STEP, self.pixel if self.by_keyboard else None)
        elif key == Key.Key_Home:
            view.fit()
        else:
            return False
        return True

    def point_at(self, pixel: QPointF) -> None:
        """Put the crosshair here, panning if that is out of view."""
        self.pixel, self.by_keyboard = self._inside(pixel), True
        if self.pixel != pixel:
            self._view.look(self._view.camera.panned(self.pixel - pixel))

    def _inside(self, pixel: QPointF) -> QPointF:
        room = self._view.room.adjusted(BORDER, BORDER, -BORDER, -BORDER)
        return QPointF(min(max(pixel.x(), room.left()), room.right()), min(max(pixel.y(), room.top()), room.bottom()))

    def _step(self, by: QPointF) -> None:
        self.point_at(self._view.room.center() if self.pixel is None else self.pixel + by)

    def _visit(self, step: int) -> None:
        geometry = self._view.content.geometry
        nodes, count = len(geometry.nodes), len(geometry.nodes) + len(geometry.links)
        if count:
            row = self._visited = (max(self._visited, 0) - 1 if step < 0 else self._visited + 1) % count
            item = Item("node", geometry.nodes[row].id) if row < nodes else Item("link", geometry.links[row - nodes].id)
            self.point_at(self._view.scene.pixel_of(item))
            self._view.show_tooltip(self._view.scene.pixel_of(item))
