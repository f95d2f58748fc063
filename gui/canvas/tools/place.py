"""Putting nodes on the map with clicks."""

from PySide6.QtGui import QPainter

from engine.language.text import tr
from engine.model.network import NodeKind
from gui.canvas import symbols
from gui.canvas.drafting import Drafting
from gui.canvas.scene import Item
from gui.canvas.surface import Pointer
from gui.canvas.tools.base import Tool


class PlaceTool(Tool):
    def __init__(self, drafting: Drafting, kind: NodeKind) -> None:
        super().__init__()
        self._drafting = drafting
        self.kind: NodeKind = kind

    @property
    def hint(self) -> str:
        return {
            "port": tr("Each click on the map adds a port. Press Esc when you have enough."),
            "junction": tr("Each click on the map adds a junction. Press Esc when you have enough."),
            "terminal": tr("Each click on the map adds a terminal. Press Esc when you have enough."),
            "warehouse": tr("Each click on the map adds a warehouse. Press Esc when you have enough."),
        }[self.kind]

    def target(self, pointer: Pointer) -> Item | None:
        link = self._drafting.link_to_split(self.kind, pointer.pixel)
        return Item("link", link) if link else None

    def click(self, pointer: Pointer) -> None:
        if node := self.view.scene.node_at(pointer.pixel):  # a second node there would hide behind the first
            self.view.document.select([node])
        else:
            self._drafting.add_node(self.kind, pointer.pixel)

    def paint(self, painter: QPainter) -> None:
        if pointer := self.view.pointer:
            place = symbols.one_place(self.view.camera.pixel(self._drafting.snapped(pointer.point)))
            painter.setOpacity(0.55)
            symbols.draw_nodes(painter, self.kind, place, symbols.NODE_RADIUS[self.kind])
            painter.setOpacity(1)
