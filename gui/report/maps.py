"""A report's maps: the whole network, or a part of it with the whole in an inset."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from engine.model.network import Network
from engine.model.project import Project
from engine.presentation.figures import Map, OutcomeMap, PlanMap, ValueMap
from gui import theme
from gui.canvas import styles
from gui.canvas.batches import finish, pen, stroke
from gui.canvas.camera import Camera
from gui.canvas.drawing import draw_scene
from gui.canvas.framing import framed
from gui.canvas.geometry import Geometry
from gui.canvas.legend import Legend
from gui.canvas.render import PAGE_PIXELS
from gui.canvas.scene import Content, Scene
from gui.canvas.styles import MapStyle
from gui.canvas.underlay import draw_underlay
from gui.report.callouts import Callouts

LEAST_ZOOM, MOST_ZOOM = 1.5, 25.0  # less would not be worth an inset; more would lose the surroundings
INSET_SHARE = 0.24  # of the map's width
_CROWDED = 100  # links
_HEIGHT_PER_LETTER = 1.8  # pixels of map, for a callout's letters and its box
_BOX = 12  # letters
_BORDER = 36  # pixels around the links in focus


def map_style(network: Network, content: OutcomeMap | PlanMap | ValueMap) -> MapStyle:
    if isinstance(content, OutcomeMap):
        return styles.outcome_style(network, content.outcome, content.show)
    if isinstance(content, PlanMap):
        return styles.plan_style(network, content.losses, content.plan)
    style = styles.value_style(network, content.values, content.title, content.unit)
    if not any(value > 0 for link, value in content.values.items() if link not in content.off_scale):
        return style
    scaled = styles.value_style(network, {**content.values, **dict.fromkeys(content.off_scale, math.inf)}, "", "")
    return replace(style, swatches=scaled.swatches, classes=scaled.classes)


def has_map(network: Network) -> bool:
    return any(node.position is not None for node in network.nodes.values())


def paint_figure(project: Project, figure: Map, painter: QPainter, rect: QRectF) -> None:
    """Fill `rect` with the map and its legend."""
    style, scale = map_style(project.network, figure.content), rect.width() / PAGE_PIXELS
    if figure.callouts or len(project.network.links) > _CROWDED:  # figures on the links would hide too much
        style = replace(style, figure=None)
    content = Content(Geometry(project.network), style, project.picture, project.backdrops, credit=project.credit)
    page, legend = Camera(PAGE_PIXELS, rect.height() / scale), Legend(content, PAGE_PIXELS)
    room = page.rect.adjusted(0, 0, 0, -legend.height)
    whole = framed(page, content.geometry, room)
    camera = _close_up(whole, content.geometry, figure, room)
    scene = Scene(content, camera)
    keep_clear = [legend.rect(camera)]
    inset = None if camera is whole else _inset_rect(scene, room)
    keep_clear += [inset] if inset else []
    needs = np.cumsum([_HEIGHT_PER_LETTER * (_BOX + min(len(name), 30)) for name in figure.callouts.values()])
    names = dict(islice(figure.callouts.items(), max(3, int(np.sum(needs <= room.height())))))
    callouts = Callouts(scene, names, keep_clear)
    painter.save()
    painter.translate(rect.topLeft())
    painter.scale(scale, scale)
    painter.setClipRect(camera.rect)
    finish(draw_scene(painter, scene, [*keep_clear, *callouts.rects], [], on_screen=False))
    callouts.draw(painter)
    legend.draw(painter, camera)
    if inset:
        _draw_inset(painter, inset, content, camera, room)
    painter.restore()


def _close_up(whole: Camera, geometry: Geometry, figure: Map, room: QRectF) -> Camera:
    points = geometry.points_of((), figure.focus)
    if not len(points):
        return whole
    near = whole.fitted(points, room.adjusted(_BORDER, _BORDER, -_BORDER, -_BORDER))
    # A few links keep enough around them to be recognised: a small network needs no close-up at all.
    most = min(MOST_ZOOM, math.sqrt(len(geometry.links) / 30))
    if (zoom := min(near.scale / whole.scale, most)) < LEAST_ZOOM:
        return whole
    return near.zoomed(zoom * whole.scale / near.scale, room.center())


def _inset_rect(scene: Scene, room: QRectF) -> QRectF:
    """In the corner where it hides least of what matters."""
    width = INSET_SHARE * room.width()
    height = min(width, 0.4 * room.height())
    corners = [
        QRectF(left, top, width, height)
        for top in (room.top() + 6, room.bottom() - height - 6)
        for left in (room.right() - width - 6, room.left() + 6)
    ]
    weight = np.where(scene.content.prominent, 100.0, 1.0)

    def hidden(corner: QRectF) -> float:
        under = scene.segments.clipped(corner)
        return float(under.lengths @ weight[under.owner])

    return min(corners, key=hidden)


def _draw_inset(painter: QPainter, rect: QRectF, content: Content, shown: Camera, room: QRectF) -> None:
    small = Camera(rect.width(), rect.height(), aspect=content.geometry.aspect)
    corners = np.array([shown.to_map(corner) for corner in (room.topLeft(), room.bottomRight())])
    small = small.fitted(np.vstack([content.geometry.xy, corners]), small.rect.adjusted(6, 6, -6, -6))
    painter.save()
    painter.translate(rect.topLeft())
    painter.setClipRect(small.rect)
    finish(draw_underlay(painter, content, small))
    finish(stroke(painter, Scene(content, small).segments, pen(styles.QUIET, 0.5), False))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(pen(theme.VERMILION, 1.4))
    painter.drawRect(QRectF(*map(small.pixel, corners)))
    painter.setPen(QColor(theme.MUTED))
    painter.drawRect(small.rect.adjusted(0.5, 0.5, -0.5, -0.5))
    painter.restore()
