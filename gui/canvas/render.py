"""The map for paper and for files. These need no window, and may run in a worker."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QRect, QRectF, QSize
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from engine.formats.atomic import write_bytes
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Project
from gui.canvas.batches import finish
from gui.canvas.camera import Camera
from gui.canvas.drawing import draw_scene
from gui.canvas.framing import framed
from gui.canvas.geometry import Geometry
from gui.canvas.legend import Legend
from gui.canvas.scene import Content, Scene
from gui.canvas.styles import MapStyle
from gui.canvas.words import one_line

PAGE_PIXELS = 780  # across the text width of A4, this makes the labels about 8 points
_FILE_PIXELS = 1200
_PNG_SCALE = 2


def paint_map(
    painter: QPainter, rect: QRectF | QRect, project: Project, style: MapStyle, pixels: int = PAGE_PIXELS
) -> None:
    """Fill `rect` with the map and its legend, as they would look in a view `pixels` wide."""
    scale = rect.width() / pixels
    content = Content(Geometry(project.network), style, project.picture, project.backdrops, credit=project.credit)
    camera, legend = Camera(pixels, rect.height() / scale), Legend(content, pixels)
    camera = framed(camera, content.geometry, camera.rect.adjusted(0, 0, 0, -legend.height))
    painter.save()
    painter.translate(rect.topLeft())
    painter.scale(scale, scale)
    painter.setClipRect(camera.rect)
    finish(draw_scene(painter, Scene(content, camera), [legend.rect(camera)], [], on_screen=False))
    legend.draw(painter, camera)
    painter.restore()


def export_map(project: Project, style: MapStyle, path: Path) -> None:
    """Write a PNG or an SVG, by the file's suffix, shaped to suit the network."""
    suffix = path.suffix.lower()
    if suffix not in (".png", ".svg"):
        raise InputError(tr("A map cannot be saved as {file}. End the name with .png or .svg.", file=path.name))
    size, buffer = _file_size(Geometry(project.network)), QBuffer()
    device: QImage | QSvgGenerator
    if suffix == ".png":
        size *= _PNG_SCALE
        device = QImage(size, QImage.Format.Format_RGB32)
    else:
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        device.setOutputDevice(buffer)
        device.setSize(size)
        device.setViewBox(QRect(0, 0, size.width(), size.height()))
        device.setTitle(one_line(project.title) or tr("Map"))
        device.setDescription(one_line(style.title))
    with QPainter(device) as painter:
        paint_map(painter, QRect(0, 0, size.width(), size.height()), project, style, _FILE_PIXELS)
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    write_bytes(path, bytes(buffer.data().data()))


def _file_size(geometry: Geometry) -> QSize:
    width, height = np.ptp(geometry.xy, axis=0) * (geometry.aspect, 1) if geometry.nodes else (0, 0)
    return QSize(_FILE_PIXELS, round(_FILE_PIXELS * float(np.clip(height / width if width else 1, 0.5, 1.1))))
