"""The editor's usual tool: select, move, bend, and link by dropping one node on another."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainter

from engine.language.text import tr
from engine.model import edits
from engine.model.topology import nearest_on
from gui import theme
from gui.canvas.batches import pen
from gui.canvas.camera import grid_step
from gui.canvas.controls import ARROWS
from gui.canvas.drafting import Drafting
from gui.canvas.scene import Scene
from gui.canvas.surface import Pointer
from gui.canvas.tools.base import Gesture
from gui.canvas.tools.browse import BrowseTool, RubberBand
from gui.canvas.tools.link import draw_new_link

_MOST_HANDLES = 200


class SelectTool(BrowseTool):
    rename_requested = Signal()

    def __init__(self, drafting: Drafting) -> None:
        super().__init__()
        self._drafting = drafting

    @property
    def hint(self) -> str:
        network, selection = self.view.document.project.network, self.view.document.selection
        if len(network.nodes) < 2:
            return tr("Drag a port, then junctions and warehouses, from the left onto the map.")
        if not network.links:
            return tr("To link two nodes, drag the first onto the second.")
        if not network.demand:
            return tr("Drag a node onto another to link them. Then enter the freight to be carried, under Demand.")
        if self._only_link:
            return tr("Drag the link to bend it. Right-click it to split, reverse or delete it.")
        if selection.nodes:
            return tr("Drag to move, or onto another node to link. Shift+click selects more; right-click for commands.")
        return tr("Click or drag a box to select. Drag a node onto another to link. Wheel zooms, right-drag pans.")

    @property
    def _only_link(self) -> str | None:
        selection = self.view.document.selection
        return min(selection.links) if len(selection.links) == 1 and not selection.nodes else None

    def _handles(self) -> list[QPointF]:
        bends = self.view.document.project.network.links[self._only_link].bends if self._only_link else ()
        return [self.view.camera.pixel(bend) for bend in bends] if len(bends) <= _MOST_HANDLES else []

    def _handle_at(self, pointer: Pointer) -> int | None:
        distances = [(handle - pointer.pixel).manhattanLength() for handle in self._handles()]
        return distances.index(min(distances)) if distances and min(distances) <= 9 else None

    def drag(self, start: Pointer) -> Gesture:
        item, document, handle = self.target(start), self.view.document, self._handle_at(start)
        if item and item.kind == "node":
            if item.id not in document.selection.nodes:
                self.click(start)
            return MoveNodes(self._drafting, item.id, start)
        if (link := self._only_link) and not start.extend and (handle is not None or (item and item.id == link)):
            return BendLink(self._drafting, link, handle, start)
        return RubberBand(self.view, start)

    def double_click(self, pointer: Pointer) -> None:
        document, handle = self.view.document, self._handle_at(pointer)
        if (link := self._only_link) and handle is not None:
            bends = document.project.network.links[link].bends
            fewer = edits.change_links(document.project, [link], bends=bends[:handle] + bends[handle + 1 :])
            document.apply(tr("Remove a bend"), fewer)
        elif not pointer.extend and (item := self.target(pointer)):
            document.select(*item.as_ids())
            self.rename_requested.emit()

    def key(self, key: int, extend: bool) -> bool:
        nodes, camera = self.view.document.selection.nodes, self.view.camera
        if key not in ARROWS or not nodes:
            return False
        across, down = ARROWS[Qt.Key(key)]
        step = grid_step(camera) * (1 if self.view.grid else 0.1) * (5 if extend else 1)
        self._drafting.move(nodes, (across * step, -down * step), merge=True)
        return True

    def paint(self, painter: QPainter) -> None:
        painter.setPen(pen(theme.ACCENT, 1.3))
        painter.setBrush(QColor(theme.SURFACE))
        for handle in self._handles():
            painter.drawEllipse(handle, 3, 3)


class MoveNodes(Gesture):
    """A single node that is dropped on another stays where it was, and is linked to it."""

    def __init__(self, drafting: Drafting, held: str, start: Pointer) -> None:
        self._drafting, self._view, self._held, self._start = drafting, drafting.view, held, start
        self._nodes = drafting.document.selection.nodes
        self._by = (0.0, 0.0)
        self._onto: str | None = None
        self._at_rest = self._view.scene

    def move(self, pointer: Pointer) -> None:
        view, content = self._view, self._view.content
        if self._at_rest.camera != view.camera:
            self._at_rest = Scene(content, view.camera)
        self._onto = self._at_rest.node_at(pointer.pixel, other_than=self._held) if len(self._nodes) == 1 else None
        if self._onto:
            self.hint = tr("Release to link to {node}.", node=view.document.project.network.nodes[self._onto].label)
            view.preview()
            return
        self.hint = tr("Release to move here. Esc abandons the move.")
        x, y = content.geometry.position(self._held)
        goal = x + pointer.point[0] - self._start.point[0], y + pointer.point[1] - self._start.point[1]
        to_x, to_y = self._drafting.snapped(goal)
        self._by = to_x - x, to_y - y
        view.preview(replace(content, geometry=content.geometry.moved(self._nodes, self._by)))

    def finish(self, pointer: Pointer) -> None:
        if self._onto:
            self._drafting.add_link(self._held, self._onto)
        else:
            self._drafting.move(self._nodes, self._by)

    def paint(self, painter: QPainter) -> None:
        if self._onto:
            geometry = self._view.content.geometry
            draw_new_link(painter, self._drafting, [geometry.position(self._held), geometry.position(self._onto)])


class BendLink(Gesture):
    """Drags a bend, or a new one if `handle` is None."""

    def __init__(self, drafting: Drafting, link: str, handle: int | None, start: Pointer) -> None:
        self._drafting, self._link = drafting, drafting.document.project.network.links[link]
        geometry = drafting.view.content.geometry
        self._path = [geometry.position(self._link.start), *self._link.bends, geometry.position(self._link.end)]
        if handle is None:
            handle = nearest_on(self._path, start.point, geometry.aspect)[0]
            self._path.insert(handle + 1, start.point)
        self._held = handle + 1
        self.hint = tr("This changes the link's shape, and none of its values. Double-click a bend to remove it.")

    def move(self, pointer: Pointer) -> None:
        self._path[self._held] = self._drafting.snapped(pointer.point)

    def finish(self, pointer: Pointer) -> None:
        link = self._link
        project = self._drafting.settled([link.start, link.end])
        bent = edits.change_links(project, [link.id], bends=tuple(self._path[1:-1]))
        self._drafting.document.apply(tr("Bend link {link}", link=link.label), bent)

    def paint(self, painter: QPainter) -> None:
        painter.setPen(pen(theme.ACCENT, 2))
        painter.drawPolyline([self._drafting.view.camera.pixel(point) for point in self._path])
