"""The map as a widget."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from engine.language.text import tr
from engine.model.project import Project
from gui.canvas import chrome, facts, framing
from gui.canvas.camera import Camera
from gui.canvas.controls import Controls
from gui.canvas.frames import Frames
from gui.canvas.geometry import Geometry
from gui.canvas.legend import Legend
from gui.canvas.scene import Content, Item, Scene
from gui.canvas.styles import MapStyle, plain_style
from gui.canvas.surface import Pointer
from gui.canvas.tools.base import Tool
from gui.canvas.tools.browse import BrowseTool, Pan
from gui.document.document import Document


class MapView(QWidget):
    """Shows the document's network and shares its selection. Nothing is worked out until it is asked for or seen."""

    menu_requested = Signal(QPoint)  # a right click or the menu key, at this pixel
    escaped = Signal()  # Esc, with no gesture to abandon

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.tool: Tool | None = None
        self.empty_text = tr("There is no network yet.\nDraw or import one under Network.")
        self._style: MapStyle | None = None
        self._grid = False
        self._geometry: Geometry | None = None
        self._content: Content | None = None
        self._preview: Content | None = None
        self._legend: Legend | None = None
        self._scene: Scene | None = None
        self._camera = Camera(self.width(), self.height())
        self._fitting = True  # the whole network stays in view, until the analyst pans, zooms or draws
        self._fit_due, self._reveal_due = True, False
        self._browse = BrowseTool(self)
        self._browse.view = self
        self.controls = Controls(self, self._browse, self)
        self.frames = Frames(self._frame_request, self)
        self._buttons = chrome.ZoomButtons(self, self)

        self.setAccessibleName(tr("Map"))
        self.setMinimumSize(240, 180)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.controls.menu_requested.connect(self.menu_requested)
        self.controls.escaped.connect(self.escaped)
        self.frames.arrived.connect(self.update)
        document.changed.connect(self._on_change)
        document.replaced.connect(self._on_replace)
        document.selection_changed.connect(self._redraw)
        document.revealed.connect(self._on_reveal)

    def set_style(self, style: MapStyle | None) -> None:
        """With None, the map shows the plain style of whatever the network is."""
        self._style, self._content = style, None
        self._redraw()

    def set_tool(self, tool: Tool | None) -> None:
        """With None, a click selects and a drag pans."""
        self.controls.abandon()
        self.tool, self.controls.tool = tool, tool or self._browse
        if tool:
            tool.view = self
            tool.setParent(tool.parent() or self)
        self._respond()
        self._redraw()

    @property
    def active_tool(self) -> Tool:
        return self.controls.tool

    @property
    def grid(self) -> bool:
        return self._grid

    def set_grid(self, shown: bool) -> None:
        self._grid, self._content = shown, None
        self._redraw()

    def preview(self, content: Content | None = None) -> None:
        """Show a gesture's work in place of the project; with None, the project again."""
        if content is not self._preview:
            self._preview = content
            self._redraw()

    @property
    def content(self) -> Content:
        if self._content is None:
            project, old = self.document.project, self._geometry
            new = self._geometry = old if old and old.network is project.network else Geometry(project.network, old)
            style = self._style or plain_style(project.network)
            self._content = Content(new, style, project.picture, project.backdrops, self._grid, project.credit)
            if old and old is not new:
                self._follow_edit(old, new)
        return self._content

    @property
    def legend(self) -> Legend:
        legend, room = self._legend, (self.width(), self.height() / 5)
        if legend is None or legend.content is not self.content or (legend.width, legend.most_height) != room:
            legend = self._legend = Legend(self.content, *room, legend)
        return legend

    @property
    def room(self) -> QRectF:
        """The part of the view that neither the hint nor the legend covers."""
        return QRectF(self.rect()).adjusted(0, chrome.HINT_HEIGHT * bool(self._hint), 0, -self.legend.height)

    @property
    def camera(self) -> Camera:
        content = self.content
        if (self._camera.width, self._camera.height) != (self.width(), self.height()):
            resized = replace(self._camera, width=self.width(), height=self.height())
            # The top left corner stays put, so that a panel that opens does not move the drawing.
            self._camera = resized.panned(self._camera.rect.center() - resized.rect.center())
            self._fit_due |= self._fitting
        if self._fit_due:
            self._fit_due, self._camera = False, self._whole(content)
        if self._reveal_due and self.isVisible():
            selection = self.document.selection
            camera = framing.showing(self._camera, content.geometry, selection.nodes, selection.links, self.room)
            self._fitting &= camera == self._camera
            self._reveal_due, self._camera = False, camera
        return self._camera

    @property
    def scene(self) -> Scene:
        """What the map shows, in pixels."""
        camera, selection = self.camera, self.document.selection
        if self._scene is None or self._scene.camera != camera:
            self._scene = Scene(self._preview or self.content, camera, selection.nodes, selection.links)
        return self._scene

    @property
    def pointer(self) -> Pointer | None:
        return self.controls.pointer

    def point_of_node(self, node: str) -> QPoint:
        return self.scene.pixel_of(Item("node", node)).toPoint()

    def point_of_link(self, link: str) -> QPoint:
        return self.scene.pixel_of(Item("link", link)).toPoint()

    def fit(self) -> None:
        self._fitting = self._fit_due = True
        self._redraw()

    def look(self, camera: Camera) -> None:
        self._camera, self._fitting, self._fit_due = camera, False, False
        self._redraw()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        """Between a fiftieth of the whole network's scale and a million times it."""
        camera, whole = self.camera, self._whole(self.content).scale
        scale = min(max(camera.scale * factor, min(whole / 50, camera.scale)), max(whole * 1e6, camera.scale))
        self.look(camera.zoomed(scale / camera.scale, self.room.center() if about is None else about))

    def _whole(self, content: Content) -> Camera:
        blank, room = Camera(self.width(), self.height()), self.room
        # A second row of legend may come with the next style.
        room.setBottom(min(room.bottom(), self.height() - 48 - self.legend.credit_height))
        if content.picture and len(content.geometry.nodes) < 2:
            return framing.framed_picture(blank, content.picture, room)
        return framing.framed(blank, content.geometry, room)

    def _follow_edit(self, old: Geometry, new: Geometry) -> None:
        """Drawing leaves the view where it is."""
        if framing.lost_sight(self._camera, old, new):
            self._fitting = self._fit_due = True
        elif not self._fit_due and not np.array_equal(old.xy, new.xy):
            self._fitting = False

    def _on_change(self, old: Project, new: Project) -> None:
        if any(getattr(old, part) is not getattr(new, part) for part in ("network", "picture", "backdrops", "credit")):
            self.controls.abandon(panning_too=False)
            self._content = None
            self._fit_due |= self._fitting and not self.isVisible()
            self._redraw()

    def _on_replace(self) -> None:
        self.controls.abandon()
        self._geometry = self._content = None
        self.frames.clear()
        self.fit()

    def _on_reveal(self) -> None:
        self._reveal_due = True
        self._redraw()

    def _redraw(self) -> None:
        self._scene = None
        self.frames.invalidate()
        self.update()

    def _frame_request(self) -> tuple[Scene, Sequence[QRectF], float]:
        scene = self.scene
        clear = [
            self.legend.rect(scene.camera),
            QRectF(self._buttons.geometry()),
            QRectF(0, 0, self.width(), self.room.top()),
        ]
        return scene, clear, self.devicePixelRatioF()

    @property
    def _hint(self) -> str:
        return (self.controls.gesture and self.controls.gesture.hint) or self.active_tool.hint

    def tooltip_at(self, pixel: QPointF) -> str:
        network, style, item = self.document.project.network, self.content.style, self.scene.item_at(pixel)
        if item is None:
            return ""
        if item.kind == "link":
            return facts.link_tooltip(
                network, network.links[item.id], style.link_facts(item.id) if style.link_facts else []
            )
        more = style.node_facts(item.id) if style.node_facts else []
        return facts.node_tooltip(network, network.nodes[item.id], more, item.id in self.content.geometry.guessed)

    def show_tooltip(self, pixel: QPointF) -> None:
        text = self.tooltip_at(pixel) if self.room.contains(pixel) and not self.controls.gesture else ""
        near = QRectF(pixel - QPointF(8, 8), pixel + QPointF(8, 8)).toRect()
        QToolTip.showText(self.mapToGlobal(pixel.toPoint()), text, self, near)

    def grab(self, *rectangle: QRect) -> QPixmap:
        """A screenshot cannot wait for a frame that is on its way."""
        self.frames.finish()
        return super().grab(*rectangle)

    def paintEvent(self, event: QPaintEvent) -> None:
        camera, controls, tool = self.camera, self.controls, self.active_tool
        self._buttons.move(self.width() - self._buttons.width() - 8, round(self.room.top()) + 8)
        with QPainter(self) as painter:
            self.frames.paint(painter, camera)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not (self.content.geometry.nodes or self.content.picture or self.content.backdrops):
                chrome.draw_empty(painter, self.room, self.empty_text)
            # While a frame is on its way, looking for the item under the pointer would only hold it up.
            pointer = None if controls.gesture or self.frames.busy else self.pointer
            if pointer and (item := tool.target(pointer)):
                chrome.draw_highlight(painter, self.scene, item)
            (controls.gesture if controls.gesture and not isinstance(controls.gesture, Pan) else tool).paint(painter)
            if controls.by_keyboard and controls.pixel and self.hasFocus():
                chrome.draw_crosshair(painter, controls.pixel)
            self.legend.draw(painter, camera, self.devicePixelRatioF())
            chrome.draw_hint(painter, self.width(), self._hint)

    def _respond(self) -> None:
        self.setCursor(
            Qt.CursorShape.ClosedHandCursor if isinstance(self.controls.gesture, Pan) else self.active_tool.cursor
        )
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.room.contains(event.position()):
            self.controls.press(event, double=event.type() == QEvent.Type.MouseButtonDblClick)
        self._respond()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.controls.move(event)
        self._respond()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.controls.release(event)
        self._respond()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.controls.wheel(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self.controls.key(event))
        self._respond()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """A right click is told from a right drag only on release; see Controls."""
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            self.menu_requested.emit((self.controls.pixel or self.room.center()).toPoint())

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            self.show_tooltip(QPointF(event.pos()))
            return True
        if kind == QEvent.Type.Leave:
            self.controls.leave()
            self.update()
        elif kind == QEvent.Type.Hide:
            self.controls.abandon()
        elif kind in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self._redraw()
        return super().event(event)
