"""A chart's legend, in rows above the plot, where it can never cover data."""

from dataclasses import dataclass

import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen

from gui import theme

ROW, SWATCH, SPACE = 20, 20, 6  # pixels


@dataclass(frozen=True)
class _Entry:
    name: str
    line: QPen | None
    symbol: str | None
    colour: QColor | None  # of the symbol; with neither line nor symbol, of a patch


class Legend(pg.GraphicsWidget):
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self._font = font
        self._entries: list[_Entry] = []
        self._places: list[QPointF] = []
        self._arrange()

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self._entries]

    def add(self, name: str, line: QPen | None = None, symbol: str | None = None, colour: QColor | None = None) -> None:
        if name:
            self._entries.append(_Entry(name, line, symbol, colour))
            self._arrange()

    def clear(self) -> None:
        self._entries = []
        self.update()

    def resizeEvent(self, event: object) -> None:
        self._arrange()

    def _arrange(self) -> None:
        metrics, x, y = QFontMetricsF(self._font), 0.0, 0.0
        self._places = []
        for entry in self._entries:
            width = SWATCH + SPACE + metrics.horizontalAdvance(entry.name)
            if x and x + width > self.size().width():
                x, y = 0.0, y + ROW
            self._places.append(QPointF(x, y + ROW / 2))
            x += width + 3 * SPACE
        self.setFixedHeight(y + ROW + SPACE if self._entries else SPACE)
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setFont(self._font)
        baseline = QFontMetricsF(self._font).capHeight() / 2
        for entry, place in zip(self._entries, self._places, strict=False):
            painter.save()
            painter.translate(place)
            painter.setPen(QColor(theme.INK))
            painter.drawText(QPointF(SWATCH + SPACE, baseline), entry.name)
            fill = QBrush(entry.colour) if entry.colour else QBrush()
            if entry.line:
                painter.setPen(entry.line)
                painter.drawLine(0, 0, SWATCH, 0)
            if entry.symbol:
                painter.translate(SWATCH / 2, 0)
                drawSymbol(painter, entry.symbol, 7, QPen(Qt.PenStyle.NoPen), fill)
            elif not entry.line:
                painter.fillRect(QRectF(0, -5, SWATCH, 10), fill)
            painter.restore()
