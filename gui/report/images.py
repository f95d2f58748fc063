"""A report's maps and charts as PNG pictures, for documents that cannot hold the drawing itself."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from engine.model.project import Project
from engine.presentation.figures import Map
from engine.presentation.report import Figure
from gui import theme
from gui.report.charts import chart_of, map_of
from gui.report.flow import DPI, WIDTH, Paint
from gui.report.maps import has_map, paint_figure

_SCALE = 2.5  # 240 dots to the inch
_INCH = 0.0254  # metres
_MAP_HEIGHT = 340


def images(project: Project, figure: Figure) -> list[Callable[[], bytes]]:
    """A chart is painted at once, since it is a widget; a map when it is asked for, on any thread."""
    theme.load_fallback_fonts()
    if isinstance(figure, Map):
        return [partial(_png, partial(paint_figure, project, figure), _MAP_HEIGHT)] if has_map(project.network) else []
    with chart_of(figure) as (paint, height):
        chart = _png(paint, height)
    above = map_of(figure)
    return [*(images(project, above) if above else ()), lambda: chart]


def _png(paint: Paint, height: float) -> bytes:
    image, buffer = QImage(round(_SCALE * WIDTH), round(_SCALE * height), QImage.Format.Format_RGB32), QBuffer()
    image.setDotsPerMeterX(round(_SCALE * DPI / _INCH))  # a chart takes the size of its text from these
    image.setDotsPerMeterY(image.dotsPerMeterX())
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.scale(_SCALE, _SCALE)
        paint(painter, QRectF(0, 0, WIDTH, height))
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
