"""What lies under the network: backdrops, the picture to trace, the grid and a style's overlays."""

import re
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPainter

from engine.model.project import Backdrop, Picture
from gui import theme
from gui.canvas.batches import Steps, chunks, pen, rings_path, stroke, translucent
from gui.canvas.camera import Camera, Floats, grid_step
from gui.canvas.lines import Lines, Segments, inside, one_per_cell
from gui.canvas.scene import MARGIN, Content
from gui.canvas.styles import Circle, Overlay
from gui.canvas.symbols import DISC

_WATER = re.compile(r"\b(seas?|oceans?|water\w*|rivers?|lakes?|bay|estuary|canals?|flood\w*)\b", re.IGNORECASE)
_WATER_COLOURS, _LAND_COLOURS = ("#deedf7", "#b9d7ea"), ("#f1f1e9", "#cfd1c2")  # area and line


def draw_underlay(painter: QPainter, content: Content, camera: Camera) -> Steps:
    painter.fillRect(camera.rect, QColor(theme.MAP))
    for backdrop in content.backdrops:
        yield from _draw_backdrop(painter, backdrop, camera)
    if content.picture:
        draw_picture(painter, content.picture, camera)
        yield
    if content.grid:
        yield from _draw_grid(painter, camera)
    for overlay in content.style.overlays:
        yield from _draw_overlay(painter, overlay, camera)


def _bounds(camera: Camera) -> QRectF:
    return camera.rect.adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN)


def _on_screen(lines: Lines, camera: Camera) -> Lines:
    return Lines(camera.to_screen(lines.points), lines.owner).near(_bounds(camera)).simplified(1.0)


class _Arrays:
    """A backdrop's points as arrays. It is compared by identity, since hashing a coastline is slow."""

    def __init__(self, backdrop: Backdrop) -> None:
        self.backdrop = backdrop
        self.points, self.lines = Lines.of([backdrop.points]).points, Lines.of(backdrop.lines)
        rings = [(row, (*ring, ring[0])) for row, polygon in enumerate(backdrop.polygons) for ring in polygon if ring]
        self.rings = Lines.of([ring for _, ring in rings])
        self.polygon = np.array([row for row, _ in rings], dtype=np.intp)  # by ring


_recent: list[_Arrays] = []


def _arrays(backdrop: Backdrop) -> _Arrays:
    found = next((arrays for arrays in _recent if arrays.backdrop is backdrop), None)
    if found is None:
        found = _Arrays(backdrop)
        _recent[:] = [found, *_recent[:15]]
    return found


def _draw_backdrop(painter: QPainter, backdrop: Backdrop, camera: Camera) -> Steps:
    water = bool(_WATER.search(backdrop.name.replace("_", " ")))
    area, line = _WATER_COLOURS if water else _LAND_COLOURS
    arrays, bounds = _arrays(backdrop), _bounds(camera)
    rings = _on_screen(arrays.rings, camera)
    yield
    polygon = arrays.polygon[rings.owner]
    batch = np.searchsorted(polygon, polygon) // 2000  # whole polygons, so that holes stay with their outer ring
    for rows in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
        painter.fillPath(rings_path(Lines(rings.points[rows], rings.owner[rows]).cropped(bounds)), QColor(area))
        yield
    for lines, width in (rings, 1.0), (_on_screen(arrays.lines, camera), 2.2 if water else 1.0):
        segments = lines.segments().clipped(bounds)
        yield from stroke(painter, segments, pen(line, width), len(segments) > 1500)
    points = camera.to_screen(arrays.points)
    points = points[inside(points, bounds)]
    for rows in chunks(one_per_cell(points, 4, 4)):
        painter.fillPath(DISC.at(points[rows], 2.0), QColor(line).darker(115))
        yield


@lru_cache(maxsize=2)
def _image(data: bytes) -> QImage:
    return QImage.fromData(data)


def picture_rect(picture: Picture, camera: Camera) -> QRectF:
    image, width = _image(picture.data), picture.width * camera.scale * camera.aspect
    return QRectF(camera.pixel(picture.top_left), QSizeF(width, width * image.height() / max(image.width(), 1)))


def draw_picture(painter: QPainter, picture: Picture, camera: Camera) -> None:
    image, whole = _image(picture.data), picture_rect(picture, camera)
    shown = whole.intersected(camera.rect)
    if image.isNull() or shown.isEmpty():
        return
    density = image.width() / whole.width()
    source = QRectF((shown.topLeft() - whole.topLeft()) * density, shown.size() * density)
    painter.setOpacity(picture.opacity)
    painter.drawImage(shown, image, source)
    painter.setOpacity(1)


def _draw_grid(painter: QPainter, camera: Camera) -> Steps:
    step = grid_step(camera)
    corner = camera.to_screen(np.floor(np.array(camera.to_map(QPointF())) / step) * step)
    across = np.arange(corner[0], camera.width, step * camera.scale * camera.aspect).round() + 0.5
    down = np.arange(corner[1], camera.height, step * camera.scale).round() + 0.5
    ends = [(x, 0, x, camera.height) for x in across] + [(0, y, camera.width, y) for y in down]
    lines = Segments(np.array(ends).reshape(-1, 4), np.arange(len(ends)))
    yield from stroke(painter, lines, pen(translucent(theme.FAINT, 0.22), 1), rough=True)


def _outline(overlay: Overlay, camera: Camera) -> Floats:
    if not isinstance(overlay, Circle):
        return camera.to_screen(np.array(overlay.outline + overlay.outline[:1]).reshape(-1, 2))
    angles = np.linspace(0, 2 * np.pi, 181)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return camera.to_screen(overlay.centre) + overlay.radius * camera.scale * ring


def _draw_overlay(painter: QPainter, overlay: Overlay, camera: Camera) -> Steps:
    points = _outline(overlay, camera)
    ring = Lines(points, np.zeros(len(points), dtype=np.intp))
    painter.fillPath(rings_path(ring.cropped(_bounds(camera))), translucent(overlay.colour, 0.11))
    yield from stroke(painter, ring.segments().clipped(_bounds(camera)), pen(overlay.colour, 1.4, (6, 3)))
