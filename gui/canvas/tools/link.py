"""Drawing links: a drag from node to node makes one, and clicks make a chain."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from engine.language.text import tr
from engine.model.network import Point
from gui import theme
from gui.canvas import symbols
from gui.canvas.batches import finish, pen, stroke
from gui.canvas.drafting import Drafting
from gui.canvas.lines import Lines
from gui.canvas.scene import Item
from gui.canvas.surface import Pointer
from gui.canvas.tools.base import Gesture, Tool


def draw_new_link(painter: QPainter, drafting: Drafting, path: Sequence[Point]) -> None:
    camera = drafting.view.camera
    pixels = camera.to_screen(path)
    segments = Lines(pixels, np.zeros(len(path), dtype=np.intp)).segments().clipped(camera.rect)
    finish(stroke(painter, segments, pen(theme.ACCENT, 2.5)))
    if len(segments) and not drafting.two_way:
        symbols.draw_arrows(painter, *segments.along(np.zeros(1, dtype=np.intp), 0.7), theme.ACCENT, 3.5)
    painter.setPen(pen(theme.ACCENT, 2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(camera.pixel(path[-1]), 6, 6)


def _end_at(drafting: Drafting, pointer: Pointer) -> tuple[str | None, Point]:
    """The node under the pointer, if any, and where the link would end."""
    node = drafting.view.scene.node_at(pointer.pixel, hidden_too=True)
    return node, drafting.view.content.geometry.position(node) if node else drafting.snapped(pointer.point)


class LinkTool(Tool):
    def __init__(self, drafting: Drafting) -> None:
        super().__init__()
        self._drafting = drafting
        self._from: str | None = None  # the end of the chain so far
        self._bends: list[Point] = []

    @property
    def hint(self) -> str:
        if self._from is None:
            return tr("Drag from one node to another to link them, or click node after node to draw a chain.")
        return tr(
            "Click the next node, or empty ground for a new junction. Shift+click adds a bend. Esc ends the chain."
        )

    def target(self, pointer: Pointer) -> Item | None:
        node = self.view.scene.node_at(pointer.pixel, hidden_too=True)
        return Item("node", node) if node else None

    def click(self, pointer: Pointer) -> None:
        node, point = _end_at(self._drafting, pointer)
        if self._from is None:
            self._from = node
        elif node == self._from:
            self.cancel()
        elif node is None and pointer.extend:
            self._bends.append(point)
        else:
            self._from = self._drafting.add_link(self._from, node or point, self._bends)

    def double_click(self, pointer: Pointer) -> None:
        self.cancel()

    def drag(self, start: Pointer) -> Gesture | None:
        item = self.target(start)
        return DragLink(self._drafting, item.id, start, self) if item else None

    def key(self, key: int, extend: bool) -> bool:
        if key != Qt.Key.Key_Backspace or not self._bends:
            return False
        self._bends.pop()
        return True

    def cancel(self) -> bool:
        begun, self._from, self._bends = self._from is not None, None, []
        return begun

    def paint(self, painter: QPainter) -> None:
        if self._from and (pointer := self.view.pointer):
            start = self.view.content.geometry.position(self._from)
            draw_new_link(painter, self._drafting, [start, *self._bends, _end_at(self._drafting, pointer)[1]])


class DragLink(Gesture):
    def __init__(self, drafting: Drafting, node: str, start: Pointer, tool: LinkTool) -> None:
        self._drafting, self._node, self._start, self._pointer, self._tool = drafting, node, start, start, tool
        self.hint = tr("Release on a node, or on empty ground for a new junction. Esc abandons the link.")

    def move(self, pointer: Pointer) -> None:
        self._pointer = pointer

    def finish(self, pointer: Pointer) -> None:
        node, point = _end_at(self._drafting, pointer)
        if node == self._node:  # a click from an unsteady hand
            self._tool.click(self._start)
        elif self._drafting.view.room.contains(pointer.pixel):
            self._drafting.add_link(self._node, node or point)

    def paint(self, painter: QPainter) -> None:
        start = self._drafting.view.content.geometry.position(self._node)
        draw_new_link(painter, self._drafting, [start, _end_at(self._drafting, self._pointer)[1]])
