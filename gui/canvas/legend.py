"""The strip under the map: the legend, which lists only what the map uses, the scale bar and the data's credit."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QMargins, QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter

from engine.language.numbers import format_amount
from engine.language.text import tr
from engine.model.network import MODES, NODE_KINDS, Mode, NodeKind
from engine.presentation.words import mode_name
from gui import theme
from gui.canvas import symbols
from gui.canvas.batches import finish, pen, translucent
from gui.canvas.camera import Camera, round_below
from gui.canvas.geometry import Geometry
from gui.canvas.scene import Content
from gui.canvas.symbols import map_font, one_place, one_segment
from gui.canvas.words import kind_name, one_line

_ROW, _PAD, _GAP = 19.0, 5.0, 14.0
_LINE, _SIGN = 24.0, 16.0  # widths of the samples
_SCALE_BAR, _SCALE_TEXT = 100.0, 50.0
_CREDIT_SIZE, _CREDIT_ROW = 10, 12.0  # pixels
_LONGEST_CREDIT = 400  # letters
_SPARE = QMargins(0, 0, 1, 1)  # for rounding, at scales such as 125 %
_EAST = np.array([[1.0, 0.0]])


@dataclass(frozen=True)
class Entry:
    text: str
    sample: Callable[[QPainter, QPointF], None] | None = None  # None: a heading
    sample_width: float = _LINE

    @property
    def looks(self) -> tuple[object, ...]:
        """Equal for entries that are drawn alike, which two partial functions never are."""
        return self.text, *((self.sample.func, self.sample.args) if isinstance(self.sample, partial) else [self.sample])


class Legend:
    def __init__(
        self, content: Content, width: float, most_height: float = math.inf, previous: "Legend | None" = None
    ) -> None:
        """The signs give way to the colours beyond `most_height`. `previous` lends its picture, if that is the same."""
        self.content, self.width, self.most_height = content, width, most_height
        self.credit = _wrapped(content.credit, width - 2 * _GAP) if content.geometry.nodes else []
        classes = list(_classes(content))
        self._arrange(classes, list(_signs(content)))
        if self.height > most_height and classes:
            self._arrange(classes)
        self._looks: object = width, self.height, self.credit, [(entry.looks, place) for entry, place in self.entries]
        self._image: QImage = previous._image if previous and previous._looks == self._looks else QImage()

    def _arrange(self, *groups: list[Entry]) -> None:
        self.entries: list[tuple[Entry, QPointF]] = []
        room, x, rows = self.width - _GAP, _GAP, 0
        bar = _SCALE_BAR + _SCALE_TEXT if self.content.geometry.on_earth else 0
        for group in groups:
            widths = [_width_of(entry) + _GAP for entry in group]
            # The signs start a row of their own if that keeps them together.
            if group and (not rows or sum(widths) + bar <= room < x - _GAP + sum(widths)):
                x, rows = _GAP, rows + 1
            for entry, entry_width in zip(group, widths, strict=True):
                if x + entry_width > room + _GAP and x > _GAP:
                    x, rows = _GAP, rows + 1
                self.entries.append((entry, QPointF(x, _PAD + (rows - 0.5) * _ROW)))
                x += entry_width
            x += _GAP
        if rows and bar and x - _GAP + bar > room:
            rows += 1  # the scale bar ends the last row
        self.height = rows * _ROW + 2 * _PAD + self.credit_height if rows else 0.0

    @property
    def credit_height(self) -> float:
        return len(self.credit) * _CREDIT_ROW

    def rect(self, camera: Camera) -> QRectF:
        return QRectF(0, camera.height - self.height, self.width, self.height)

    def draw(self, painter: QPainter, camera: Camera, pixel_ratio: float | None = None) -> None:
        """Given the screen's `pixel_ratio`, the entries are drawn once and then copied."""
        if not self.entries:
            return
        strip = self.rect(camera)
        if pixel_ratio is None:
            self._draw_entries(painter, strip)
        else:
            if self._image.isNull() or self._image.devicePixelRatio() != pixel_ratio:
                self._image = QImage((strip.size() * pixel_ratio).toSize().grownBy(_SPARE), QImage.Format.Format_RGB32)
                self._image.setDevicePixelRatio(pixel_ratio)
                self._image.fill(QColor(theme.SURFACE))
                with QPainter(self._image) as once:
                    once.setRenderHint(QPainter.RenderHint.Antialiasing)
                    self._draw_entries(once, QRectF(QPointF(), strip.size()))
            painter.drawImage(strip.topLeft(), self._image)
        if bar := scale_bar(self.content.geometry, camera):
            last_row = strip.bottom() - self.credit_height - _PAD - _ROW / 2
            _draw_scale_bar(painter, QPointF(strip.right() - _GAP, last_row + 4), *bar)

    def _draw_entries(self, painter: QPainter, strip: QRectF) -> None:
        painter.fillRect(strip, QColor(theme.SURFACE))
        painter.fillRect(QRectF(strip.left(), strip.top(), strip.width(), 1), QColor(theme.GRID))
        for entry, offset in self.entries:
            place = strip.topLeft() + offset
            if entry.sample:
                entry.sample(painter, place + QPointF(entry.sample_width / 2, 0))
                place += QPointF(entry.sample_width + 5, 0)
            font, colour = map_font(12, entry.sample is None), theme.MUTED if entry.sample else theme.INK
            symbols.write(painter, place + QPointF(0, 4), entry.text, font, colour)
        for row, line in enumerate(self.credit, 1):
            baseline = strip.bottom() - _PAD - self.credit_height + row * _CREDIT_ROW - 2
            symbols.write(painter, QPointF(strip.left() + _GAP, baseline), line, map_font(_CREDIT_SIZE), theme.MUTED)


def _wrapped(credit: str, width: float) -> list[str]:
    """The credit's lines. Only one longer than any licence asks for is cut short."""
    text, metrics, lines = one_line(credit, _LONGEST_CREDIT), QFontMetricsF(map_font(_CREDIT_SIZE)), []
    while text:
        fitting = max(
            1, bisect_right(range(1, len(text) + 1), width, key=lambda end: metrics.horizontalAdvance(text[:end]))
        )
        end = fitting if fitting == len(text) else text.rfind(" ", 0, fitting + 1) + 1 or fitting
        lines.append(text[:end].rstrip())
        text = text[end:]
    return lines


def scale_bar(geometry: Geometry, camera: Camera) -> tuple[float, str] | None:
    """Its length in pixels and its text, true from west to east through the middle of the view."""
    middle, half = camera.rect.center(), QPointF(_SCALE_BAR / 2, 0)
    most = geometry.kilometres([camera.to_map(middle - half), camera.to_map(middle + half)])
    if not most:
        return None
    km = round_below(most)
    return _SCALE_BAR * km / most, format_amount(km, tr("km")) if km >= 1 else format_amount(1000 * km, tr("m"))


def _draw_scale_bar(painter: QPainter, right: QPointF, length: float, text: str) -> None:
    left, tick = right - QPointF(length, 0), QPointF(0, -5)
    painter.setPen(pen(theme.INK, 1.2))
    painter.drawPolyline([left + tick, left, right, right + tick])
    start = left - QPointF(QFontMetricsF(map_font(12)).horizontalAdvance(text) + 6, 0)
    symbols.write(painter, start, text, map_font(12), theme.INK)


def _width_of(entry: Entry) -> float:
    text = QFontMetricsF(map_font(12, entry.sample is None)).horizontalAdvance(entry.text)
    return text + (entry.sample_width + 5 if entry.sample else 0)


def _classes(content: Content) -> Iterator[Entry]:
    if not content.geometry.links:
        return
    if content.style.title:
        yield Entry(one_line(content.style.title))
    for swatch in content.style.swatches:
        if swatch.label:
            yield Entry(swatch.label, partial(_line, "road", swatch.colour, swatch.width))


def _signs(content: Content) -> Iterator[Entry]:
    geometry, style = content.geometry, content.style
    for code in np.flatnonzero(np.bincount(geometry.kind)).tolist():
        yield Entry(kind_name(NODE_KINDS[code]), partial(_node, NODE_KINDS[code]), _SIGN)
    if style.warnings:
        yield Entry(tr("Short of freight"), _warning, _SIGN)
    grey = style.swatches[0].colour and symbols.MODE_COLOURS["road"]
    if geometry.mode.any():
        for code in np.flatnonzero(np.bincount(geometry.mode)).tolist():
            yield Entry(mode_name(MODES[code]), partial(_line, MODES[code], grey, 2.0))
    if not geometry.two_way.all():
        yield Entry(tr("One-way"), _one_way)
    if geometry.two_way.any():
        yield Entry(tr("Two-way (no arrow)"), partial(_line, "road", None, 2.0))
    if geometry.whole_repair.any():
        yield Entry(tr("Whole repair only"), _whole_repair)
    if content.closed.any():
        yield Entry(tr("Closed"), _closed, 32)
    for label, colour in dict.fromkeys((overlay.label, overlay.colour) for overlay in style.overlays if overlay.label):
        yield Entry(one_line(label), partial(_area, colour), _SIGN)


def _line(mode: Mode, colour: str | None, width: float, painter: QPainter, at: QPointF) -> None:
    half = QPointF(_LINE / 2 - width / 2, 0)
    line = one_segment(at - half, at + half)
    finish(symbols.draw_links(painter, line, mode, colour or symbols.MODE_COLOURS[mode], width, closed=False))


def _node(kind: NodeKind, painter: QPainter, at: QPointF) -> None:
    symbols.draw_nodes(painter, kind, one_place(at), min(8.0, 0.85 * symbols.NODE_RADIUS[kind]))


def _warning(painter: QPainter, at: QPointF) -> None:
    symbols.draw_warning_rings(painter, one_place(at), 6.5)


def _one_way(painter: QPainter, at: QPointF) -> None:
    _line("road", None, 2.0, painter, at)
    symbols.draw_arrows(painter, one_place(at), _EAST, symbols.MODE_COLOURS["road"], 2.0)


def _whole_repair(painter: QPainter, at: QPointF) -> None:
    _line("road", None, 2.0, painter, at)
    symbols.draw_parapets(painter, one_place(at), _EAST, 4.0)


def _closed(painter: QPainter, at: QPointF) -> None:
    line = one_segment(at - QPointF(16, 0), at + QPointF(17, 0))
    finish(symbols.draw_links(painter, line, "road", symbols.MODE_COLOURS["road"], 2.0, closed=True))
    symbols.draw_closures(painter, one_place(at), 6.0)


def _area(colour: str, painter: QPainter, at: QPointF) -> None:
    painter.setPen(pen(colour, 1.2, (3, 2)))
    painter.setBrush(translucent(colour, 0.11))
    painter.drawRect(QRectF(at.x() - 7, at.y() - 5, 14, 10))
