"""Moving and resizing the picture under the map."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.language.text import tr
from engine.model.project import Picture
from gui import theme
from gui.canvas.batches import pen
from gui.canvas.controls import ARROWS
from gui.canvas.surface import MapSurface, Pointer
from gui.canvas.tools.base import Gesture, Tool
from gui.canvas.underlay import picture_rect

_SMALLEST = 20  # pixels across


def _corners(rect: QRectF) -> list[QPointF]:
    return [rect.topLeft(), rect.topRight(), rect.bottomRight(), rect.bottomLeft()]


def _draw_frame(painter: QPainter, rect: QRectF) -> None:
    painter.setPen(pen(theme.ACCENT, 1.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(rect)
    painter.setBrush(QColor(theme.SURFACE))
    for corner in _corners(rect):
        painter.drawRect(QRectF(corner - QPointF(4, 4), corner + QPointF(4, 4)))


def _fitted_to(view: MapSurface, picture: Picture, rect: QRectF) -> Picture:
    camera = view.camera
    return replace(picture, top_left=camera.to_map(rect.topLeft()), width=rect.width() / camera.scale / camera.aspect)


class PictureTool(Tool):
    cursor = Qt.CursorShape.SizeAllCursor

    @property
    def hint(self) -> str:
        return tr("Drag the picture to move it, or a corner to resize it (arrows, Shift+arrows). Press Esc when done.")

    def drag(self, start: Pointer) -> Gesture | None:
        picture = self.view.document.project.picture
        if picture is None:
            return None
        rect = picture_rect(picture, self.view.camera)
        near = [row for row, corner in enumerate(_corners(rect)) if (corner - start.pixel).manhattanLength() < 16]
        return (
            DragPicture(self.view, picture, start, min(near, default=None))
            if near or rect.contains(start.pixel)
            else None
        )

    def key(self, key: int, extend: bool) -> bool:
        project = self.view.document.project
        if key not in ARROWS or project.picture is None:
            return False
        rect, (across, down) = picture_rect(project.picture, self.view.camera), ARROWS[Qt.Key(key)]
        if extend:
            rect.setWidth(max(_SMALLEST, rect.width() * 1.01 ** (across - down)))
        else:
            rect.translate(2 * across, 2 * down)
        moved = replace(project, picture=_fitted_to(self.view, project.picture, rect))
        self.view.document.apply(tr("Place the picture"), moved, "picture")
        return True

    def paint(self, painter: QPainter) -> None:
        if picture := self.view.document.project.picture:
            _draw_frame(painter, picture_rect(picture, self.view.camera))


class DragPicture(Gesture):
    def __init__(self, view: MapSurface, picture: Picture, start: Pointer, corner: int | None) -> None:
        self._view, self._before, self._after, self._start, self._corner = view, picture, picture, start, corner

    def move(self, pointer: Pointer) -> None:
        view = self._view
        rect = picture_rect(self._before, view.camera)
        if self._corner is None:
            rect.translate(pointer.pixel - view.camera.pixel(self._start.point))
        else:
            anchor = _corners(rect)[self._corner - 2]
            diagonal = _corners(rect)[self._corner] - anchor
            growth = QPointF.dotProduct(pointer.pixel - anchor, diagonal) / QPointF.dotProduct(diagonal, diagonal)
            rect = QRectF(anchor, anchor + diagonal * max(growth, _SMALLEST / rect.width())).normalized()
        self._after = _fitted_to(view, self._before, rect)
        view.preview(replace(view.content, picture=self._after))

    def finish(self, pointer: Pointer) -> None:
        document = self._view.document
        document.apply(tr("Place the picture"), replace(document.project, picture=self._after))

    def paint(self, painter: QPainter) -> None:
        _draw_frame(painter, picture_rect(self._after, self._view.camera))
