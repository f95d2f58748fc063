"""Looking and selecting, without changing anything: what a map does while it has no other tool."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from gui import theme
from gui.canvas.batches import pen, translucent
from gui.canvas.scene import Item
from gui.canvas.surface import MapSurface, Pointer
from gui.canvas.tools.base import Gesture, Tool


class BrowseTool(Tool):
    cursor = Qt.CursorShape.ArrowCursor

    def target(self, pointer: Pointer) -> Item | None:
        return self.view.scene.item_at(pointer.pixel)

    def click(self, pointer: Pointer) -> None:
        item, document = self.target(pointer), self.view.document
        nodes, links = item.as_ids() if item else (frozenset(), frozenset())
        if pointer.extend:
            nodes, links = document.selection.nodes ^ nodes, document.selection.links ^ links
        document.select(nodes, links)

    def drag(self, start: Pointer) -> Gesture | None:
        return RubberBand(self.view, start) if start.extend else None


class Pan(Gesture):
    def __init__(self, view: MapSurface, start: Pointer) -> None:
        self._view, self._held = view, start.point

    def move(self, pointer: Pointer) -> None:
        camera = self._view.camera
        self._view.look(camera.panned(pointer.pixel - camera.pixel(self._held)))


class RubberBand(Gesture):
    """A box that selects what it holds, unless `on_box` has another use for it."""

    def __init__(self, view: MapSurface, start: Pointer, on_box: Callable[[QRectF], None] | None = None) -> None:
        self._view, self._start, self._end = view, start, start
        self._on_box = on_box or self._select

    @property
    def _rect(self) -> QRectF:
        return QRectF(self._view.camera.pixel(self._start.point), self._end.pixel).normalized()

    def move(self, pointer: Pointer) -> None:
        self._end = pointer

    def finish(self, pointer: Pointer) -> None:
        self._on_box(self._rect)

    def _select(self, box: QRectF) -> None:
        document = self._view.document
        nodes, links = self._view.scene.items_in(box)
        if self._start.extend:
            nodes, links = nodes | document.selection.nodes, links | document.selection.links
        document.select(nodes, links)

    def paint(self, painter: QPainter) -> None:
        painter.setPen(pen(theme.ACCENT, 1))
        painter.setBrush(translucent(theme.ACCENT, 0.08))
        painter.drawRect(self._rect)
