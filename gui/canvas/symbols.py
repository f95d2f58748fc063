"""How each kind of node, link and mark looks. The map, its legend and the editor's palette all draw with these."""

import math
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPaintEngine, QPainter, QPainterPath

from engine.model.network import Mode, NodeKind
from gui import theme
from gui.canvas.batches import Steps, Symbol, pen, stroke
from gui.canvas.camera import Floats
from gui.canvas.lines import Segments

NODE_RADIUS: dict[NodeKind, float] = {"port": 12.0, "junction": 5.0, "terminal": 8.0, "warehouse": 9.0}
NODE_COLOURS: dict[NodeKind, str] = {
    "port": theme.NAVY,
    "junction": theme.SURFACE,
    "terminal": "#6a4c93",
    "warehouse": "#13775c",
}
MODE_COLOURS: dict[Mode, str] = {"road": "#74849a", "rail": "#434a57", "waterway": "#3d95cf", "transfer": "#8a6fb3"}
Width = TypeVar("Width", float, Floats)
SELECTION = "#ffd84d"
WARNING = "#c0291c"


def map_font(pixels: int, bold: bool = False) -> QFont:
    """Unhinted, so that text takes the same room at any scale and on paper."""
    font = theme.font(pixels, bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def write(painter: QPainter, baseline: QPointF, text: str, font: QFont, colour: str) -> None:
    """An SVG gets outlines, since its reader will lack the font."""
    if painter.paintEngine().type() == QPaintEngine.Type.SVG:
        letters = QPainterPath()
        letters.addText(baseline, font, text)
        painter.fillPath(letters, QColor(colour))
    else:
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(baseline, text)


def write_centred(painter: QPainter, middle: QPointF, text: str, font: QFont, colour: str) -> None:
    offset = QPointF(-QFontMetricsF(font).horizontalAdvance(text) / 2, 0.33 * font.pixelSize())
    write(painter, middle + offset, text, font, colour)


def _outline(*lines: list[tuple[float, float]]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon([QPointF(x, y) for x, y in line])
    return path


def _closed(*corners: tuple[float, float]) -> Symbol:
    return Symbol(_outline([*corners, corners[0]]))


def _disc() -> Symbol:
    path = QPainterPath()
    path.addEllipse(QPointF(), 1, 1)
    return Symbol(path)


def _anchor() -> Symbol:
    path = _outline([(0, -0.28), (0, 0.6)], [(-0.24, -0.08), (0.24, -0.08)])
    path.addEllipse(QPointF(0, -0.44), 0.15, 0.15)
    flukes = QRectF(-0.5, -0.32, 1.0, 0.92)
    path.arcMoveTo(flukes, 185)
    path.arcTo(flukes, 185, 170)
    return Symbol(path)


DISC = _disc()
_ANCHOR = _anchor()
_SHAPES: dict[NodeKind, Symbol] = {
    "port": DISC,
    "junction": DISC,
    "terminal": _closed((0, -1.15), (1.15, 0), (0, 1.15), (-1.15, 0)),
    "warehouse": _closed((-1, 0.85), (-1, -0.35), (0, -1), (1, -0.35), (1, 0.85)),
}
_DOOR = Symbol(_outline([(-0.42, 0.5), (-0.42, -0.08), (0.42, -0.08), (0.42, 0.5)], [(-0.42, 0.24), (0.42, 0.24)]))
_EMBLEMS: dict[NodeKind, Symbol] = {"port": _ANCHOR, "warehouse": _DOOR}
_ARROW = _closed((1.25, 0), (-0.95, 1), (-0.5, 0), (-0.95, -1))
_CROSS = Symbol(_outline([(-0.42, -0.42), (0.42, 0.42)], [(-0.42, 0.42), (0.42, -0.42)]))
_PARAPETS = Symbol(_outline(*([(-1.5, 1.5 * side), (-1, side), (1, side), (1.5, 1.5 * side)] for side in (1, -1))))


def draw_nodes(painter: QPainter, kind: NodeKind, places: Floats, radius: float) -> None:
    edge = min(1.6, 0.35 + radius / 4)
    shapes = _SHAPES[kind].at(places, radius - edge / 2)
    if kind == "junction":
        painter.fillPath(DISC.at(places, radius), QColor(theme.MUTED))
        painter.fillPath(DISC.at(places, radius - edge), QColor(NODE_COLOURS[kind]))
        return
    painter.fillPath(_SHAPES[kind].at(places, radius + edge / 2), QColor(theme.SURFACE))
    painter.fillPath(shapes, QColor(NODE_COLOURS[kind]))
    if kind in _EMBLEMS and radius >= 6:
        painter.strokePath(_EMBLEMS[kind].at(places, radius - edge / 2), pen(theme.SURFACE, radius / 8.5))


def stamp_nodes(painter: QPainter, kind: NodeKind, places: Floats, radius: float) -> None:
    """For a crowd on screen: copies of one picture, on whole pixels, take a quarter of the time."""
    ratio = painter.device().devicePixelRatioF()
    half = math.ceil(ratio * (1.15 * radius + 2))
    stamp = QImage(2 * half, 2 * half, QImage.Format.Format_ARGB32_Premultiplied)
    stamp.fill(Qt.GlobalColor.transparent)
    stamp.setDevicePixelRatio(ratio)
    with QPainter(stamp) as once:
        once.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_nodes(once, kind, np.full((1, 2), half / ratio), radius)
    for x, y in ((np.round(places * ratio) - half) / ratio).tolist():
        painter.drawImage(QPointF(x, y), stamp)


def draw_links(
    painter: QPainter, segments: Segments, mode: Mode, colour: str, width: float, closed: bool, rough: bool = False
) -> Steps:
    """Rail has sleepers, a waterway two banks, a transfer dots; a closed link is broken."""
    dashes = (1.2 * width + 3, 0.5 * width + 2.5) if closed else ()
    if mode == "transfer":
        dots = pen(colour, width + 0.6, (0.01, 1.7 * width + 1.5))
        dots.setCapStyle(Qt.PenCapStyle.RoundCap)
        yield from stroke(painter, segments, dots)
    elif mode == "waterway":
        banks = width + min(2.4, 1.2 * width)
        yield from stroke(painter, segments, pen(colour, banks, dashes), rough)
        yield from stroke(painter, segments, pen("#e4f2fb", banks * 0.42), rough)
    else:
        yield from stroke(painter, segments, pen(colour, width * (0.8 if mode == "rail" else 1), dashes), rough)
        if mode == "rail":
            sleepers = pen(colour, width + min(4.5, 2.5 * width), (min(1.4, width * 0.8), 7))
            yield from stroke(painter, segments, sleepers, rough)


def arrow_size(width: Width) -> Width:
    return 2.7 + 0.62 * width


def draw_arrows(painter: QPainter, places: Floats, directions: Floats, colour: str, width: float) -> None:
    painter.fillPath(_ARROW.at(places, arrow_size(width), directions), QColor(colour).darker(112))


def draw_closures(painter: QPainter, places: Floats, radius: float) -> None:
    painter.fillPath(DISC.at(places, radius + 1), QColor(theme.SURFACE))
    painter.fillPath(DISC.at(places, radius), QColor(theme.INK))
    painter.strokePath(_CROSS.at(places, radius), pen(theme.SURFACE, radius / 3.8))


def draw_parapets(painter: QPainter, places: Floats, directions: Floats, sizes: Floats | float) -> None:
    """The map maker's sign for a bridge, here for any link that is repaired whole."""
    painter.strokePath(_PARAPETS.at(places, sizes, directions), pen(theme.INK, 1.1))


def draw_warning_rings(painter: QPainter, places: Floats, radii: Floats | float) -> None:
    rings = DISC.at(places, radii)
    painter.fillPath(rings, QColor(theme.DANGER_TINT))
    painter.strokePath(rings, pen(WARNING, 1.8))


def one_place(point: QPointF) -> Floats:
    return np.array([[point.x(), point.y()]])


def one_segment(start: QPointF, end: QPointF) -> Segments:
    return Segments(np.hstack([one_place(start), one_place(end)]), np.zeros(1, dtype=np.intp))
