"""The themed plot that every chart builds on, for the screen and for reports."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPicture
from PySide6.QtWidgets import QApplication, QGraphicsPathItem, QWidget

from engine.language.numbers import format_number
from engine.language.text import tr
from gui import theme
from gui.charts.legend import Legend

Values = Sequence[float | None]  # None leaves a gap

TEXT_PIXELS = 13
PIXELS_PER_MM = 4.6  # on paper, which makes the text 8 points high


def pen(colour: str, width: float = 2.0, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return pg.mkPen(colour, width=width * _screen_scale(), style=style)


def _screen_scale() -> float:
    """pyqtgraph's pens are measured in the device's dots, of which a pixel has two at 200 % scale."""
    return QApplication.primaryScreen().devicePixelRatio()


def tint(colour: str, opacity: float = 0.22) -> QColor:
    light = QColor(colour)
    light.setAlphaF(opacity)
    return light


def round_step(least: float) -> float:
    """Between ticks: 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)


class Axis(pg.AxisItem):
    """One level of ticks, written as the user's locale writes numbers."""

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation, pen=pen(theme.FAINT, 1), textPen=theme.MUTED, tickPen=pen(theme.GRID, 1))
        self.whole = False  # ticks at whole numbers only
        self.percent = False  # shares, shown in percent
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=theme.font(TEXT_PIXELS), maxTickLevel=0, tickAlpha=255, tickTextOffset=5)
        self.setStyle(hideOverlappingLabels=False)
        self.label.setFont(theme.font(TEXT_PIXELS))

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        room = 38 if self.orientation == "left" else 80  # pixels that a label needs
        least = abs(high - low) / max(size / room, 2.5)
        if not 0 < least < math.inf:
            return []
        step = round_step(least)
        if math.floor(max(low, high) / step) <= math.ceil(min(low, high) / step):  # one tick would give no scale
            step = round_step(0.39 * step)  # the next smaller
        return [(max(step, 1.0) if self.whole else step, 0.0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float | None) -> list[str]:
        if self.logMode:
            return [format_number(10.0**value) for value in values]
        factor, sign = (100, " %") if self.percent else (1, "")
        decimals = max(0, -math.floor(math.log10((spacing or 1) * factor) + 1e-9))
        return [format_number(value * factor, decimals) + sign for value in values]

    def boundingRect(self) -> QRectF:
        return super().boundingRect().adjusted(0, -TEXT_PIXELS, 0, TEXT_PIXELS)  # or labels at the ends are dropped

    def paint(self, painter: QPainter, *_: object) -> None:
        # The library replays a cached picture here, whose pens `paint_chart` could not widen.
        painter.setFont(self.style["tickFont"])
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)


class Chart(pg.PlotWidget):
    """A still plot with its legend above it. All text given to it is plain text."""

    def __init__(self, parent: QWidget | None = None) -> None:
        self.x_axis, self.y_axis = Axis("bottom"), Axis("left")
        axes = {"bottom": self.x_axis, "left": self.y_axis}
        super().__init__(parent, background=theme.SURFACE, axisItems=axes, enableMenu=False)
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot = self.plotItem
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.layout.setContentsMargins(4, 4, 24, 8)  # the library measures two lines of names too short
        self.y_axis.setGrid(255)
        self.y_axis.setZValue(-1000)  # the grid lies under the data
        self.key = Legend(theme.font(TEXT_PIXELS))
        plot.layout.removeItem(plot.titleLabel)
        plot.layout.addItem(self.key, 0, 1)
        plot.layout.setRowMaximumHeight(0, 200)
        self._message = ""

    def set_titles(self, x: str, y: str) -> None:
        for axis, title in ((self.x_axis, x), (self.y_axis, y)):
            axis.setLabel(html.escape(title), color=theme.MUTED)
        self.setAccessibleName(tr("Chart: {y} by {x}", y=y, x=x))

    def set_message(self, message: str) -> None:
        """Show these words in place of the plot; an empty text brings the plot back."""
        self._message = message
        self.plotItem.setVisible(not message)
        self.viewport().update()

    def reset(self) -> None:
        """Remove all data, the legend and the message."""
        self.plotItem.clear()
        self.key.clear()
        self.set_message("")

    def add_line(
        self, x: Values, y: Values, colour: str, name: str = "", dashed: bool = False, symbol: str | None = None
    ) -> pg.PlotDataItem:
        """`symbol` is one of pyqtgraph's, such as 'o', 's', 't' or 'd'."""
        line = pen(colour, dashed=dashed)
        marks = {"symbol": symbol, "symbolSize": 7, "symbolBrush": colour, "symbolPen": None}
        self.key.add(name, line=line, symbol=symbol, colour=QColor(colour))
        return self.plotItem.plot(as_array(x), as_array(y), pen=line, connect="finite", antialias=True, **marks)

    def add_points(self, x: Values, y: Values, colour: str, name: str = "", symbol: str = "o") -> pg.ScatterPlotItem:
        points = pg.ScatterPlotItem(
            as_array(x), as_array(y), symbol=symbol, size=7, pen=None, brush=tint(colour, 0.75), antialias=True
        )
        self.key.add(name, symbol=symbol, colour=QColor(colour))
        self.plotItem.addItem(points)
        return points

    def add_band(self, x: Values, low: Values, high: Values, colour: str, name: str = "") -> QGraphicsPathItem:
        """Shade the area between two lines."""
        band = QGraphicsPathItem(band_path(x, low, high))
        band.setPen(Qt.PenStyle.NoPen)
        band.setBrush(tint(colour))
        band.setZValue(-10)
        self.key.add(name, colour=tint(colour))
        self.plotItem.addItem(band)
        return band

    def add_bars(
        self, places: Values, sizes: Values, colour: str, name: str = "", width: float = 0.8, lying: bool = False
    ) -> pg.BarGraphItem:
        at, size = as_array(places), np.nan_to_num(as_array(sizes))
        shape = {"x0": 0, "y": at, "width": size, "height": width} if lying else {"x": at, "height": size}
        bars = pg.BarGraphItem(**{"width": width, **shape}, brush=colour, pen=pg.mkPen(None))
        self.key.add(name, colour=QColor(colour))
        self.plotItem.addItem(bars)
        return bars

    def add_rule(self, value: float, colour: str = theme.MUTED, name: str = "", upright: bool = False) -> None:
        """A dashed line across the whole plot, kept in view."""
        line = pen(colour, 1.5, dashed=True)
        self.key.add(name, line=line)
        self.plotItem.addItem(pg.InfiniteLine(value, angle=90 if upright else 0, pen=line))

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self._message:
            painter.setFont(theme.font())
            painter.setPen(QColor(theme.MUTED))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(QRectF(self.viewport().rect()).adjusted(16, 0, -16, 0), flags, self._message)


def as_array(values: Values) -> np.ndarray:
    return np.array(values, dtype=np.float64)


def band_path(x: Values, low: Values, high: Values) -> QPainterPath:
    path, across, lower, upper = QPainterPath(), as_array(x), as_array(low), as_array(high)
    known = np.flatnonzero(np.isfinite(lower + upper))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if len(run) > 1:
            path.addPath(pg.arrayToQPath(across[np.r_[run, run[::-1]]], np.r_[lower[run], upper[run[::-1]]]))
    return path


class _PenWidener(QPainter):
    """On a printer, pens measured in dots would be hairlines."""

    factor = 1.0

    def setPen(self, given: Any) -> None:
        if isinstance(given, QPen) and given.isCosmetic():
            given = QPen(given)
            given.setWidthF(max(given.widthF() / _screen_scale(), 1.0) * self.factor)
        super().setPen(given)


def paint_chart(painter: QPainter, rect: QRectF, chart: Chart) -> None:
    """Draw a chart that is not on screen into `rect`, as vectors, with text of the same size whatever the rect's."""
    device = painter.device()
    dots_per_pixel = device.width() / device.widthMM() / PIXELS_PER_MM
    scale = dots_per_pixel / abs(painter.deviceTransform().m11())
    area = QRectF(0, 0, round(rect.width() / scale), round(rect.height() / scale))
    chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    chart.resize(area.size().toSize())
    chart.show()
    for item in chart.scene().items():
        if isinstance(item, pg.GraphicsItem):
            item.setExportMode(True, {"antialias": True})
    picture = QPicture()
    for _ in range(3):  # an axis learns its width by being drawn, and the legend its height from that
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        chart.plotItem.layout.activate()
        chart.scene().prepareForPaint()
        recorder = _PenWidener(picture)
        recorder.factor = dots_per_pixel
        recorder.setRenderHint(QPainter.RenderHint.Antialiasing)
        chart.scene().render(recorder, area, area)
        chart.drawForeground(recorder, area)
        recorder.end()
    chart.hide()
    painter.save()
    painter.translate(rect.topLeft())
    # A picture scales itself by the ratio of the two resolutions.
    painter.scale(
        scale * picture.logicalDpiX() / device.logicalDpiX(), scale * picture.logicalDpiY() / device.logicalDpiY()
    )
    picture.play(painter)
    painter.restore()
