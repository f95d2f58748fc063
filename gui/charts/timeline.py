"""A schedule's Gantt chart over its recovery curves, laid out in pixels. Screen, paper and picking all read it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from engine.language.numbers import format_number, format_percent
from engine.language.text import tr
from engine.presentation.figures import Timeline
from gui import theme
from gui.canvas.words import one_line
from gui.charts.base import round_step, tint
from gui.charts.labels import fitted

# Neighbours on a crew's row take the two shades in turn, so that even the thinnest bars can be told apart.
GIVEN, ASSUMED = (theme.BLUE, "#0a4f80"), ("#f9dfa0", "#eebd55")
LOSS, DELIVERED = theme.VERMILION, theme.GREEN

_TEXT, _LINE = 12, 17  # pixels, like the rest
_TALLEST_ROW, _LEAST_CURVE, _RIGHT, _PAD = 38, 40, 14, 4
_FIXED_HEIGHT = 5 * _LINE + 5 * _PAD  # the key, the curves' two titles, the days and their title
_ALIGN = Qt.AlignmentFlag
_START = _ALIGN.AlignLeft | _ALIGN.AlignAbsolute | _ALIGN.AlignVCenter  # time runs to the right in every language
_END = _ALIGN.AlignRight | _ALIGN.AlignAbsolute | _ALIGN.AlignVCenter


def crew_count(timeline: Timeline) -> int:
    return max((bar.crew for bar in timeline.bars), default=1)


def last_shown_day(timeline: Timeline) -> float:
    """A little after the works, to show what they end in. A far horizon would squeeze them, and is left out."""
    end, horizon = timeline.days[-1], timeline.horizon or 0.0
    return 1.05 * (max(end, horizon if horizon <= 2 * end else 0.0) or 1.0)


def height_on_paper(timeline: Timeline) -> float:
    """Beyond three crews the rows narrow before the chart grows, so that it stays on a report's first page."""
    crews = crew_count(timeline)
    return _FIXED_HEIGHT + 2 * 56 + max(min(crews, 3) * _TALLEST_ROW, min(crews * (_TEXT + 2), 240))


class TimelineDrawing:
    def __init__(self, timeline: Timeline, rect: QRectF, days: tuple[float, float] | None = None) -> None:
        """`days` are the first and the last in view."""
        self.timeline, self._rect, self._font = timeline, rect, theme.font(_TEXT)
        self.first, self.last = days or (0.0, last_shown_day(timeline))
        self._metrics, self._crews = QFontMetricsF(self._font), crew_count(timeline)
        free = rect.height() - _FIXED_HEIGHT
        self.row_height = min(_TALLEST_ROW, max(free - 2 * _LEAST_CURVE, free / 2, 1.0) / self._crews)
        curve = max((free - self.row_height * self._crews) / 2, 1.0)
        self._loss_ticks = _ticks(min(*timeline.losses, 0.0), max(timeline.losses), curve)
        self._share_ticks = _ticks(min(*timeline.delivered, 0.95), 1.0, curve)
        labels = [_crew_name(self._crews), format_percent(1), *map(format_number, self._loss_ticks)]
        left = rect.left() + max(map(self._metrics.horizontalAdvance, labels)) + 3 * _PAD
        width = max(rect.right() - _RIGHT - left, 1.0)
        self.rows = QRectF(left, rect.top() + _LINE + _PAD, width, self.row_height * self._crews)
        self.losses = QRectF(left, self.rows.bottom() + _LINE + 2 * _PAD, width, curve)
        self.shares = QRectF(left, self.losses.bottom() + _LINE + 2 * _PAD, width, curve)
        self.plot = self.rows.united(self.shares)

    def x_of(self, day: float) -> float:
        return self.rows.left() + (day - self.first) / (self.last - self.first) * self.rows.width()

    def day_at(self, x: float) -> float:
        return self.first + (x - self.rows.left()) / self.rows.width() * (self.last - self.first)

    @cached_property
    def boxes(self) -> list[QRectF]:
        """By bar. Even a job of no length can be seen."""
        gap, boxes = min(2.0, self.row_height / 8), []
        for bar in self.timeline.bars:
            left, top = self.x_of(bar.start), self.rows.top() + (bar.crew - 1) * self.row_height
            width = self.x_of(bar.end) - left
            boxes.append(QRectF(left, top + gap, max(width - (width > 5), 1.5), self.row_height - 2 * gap))
        return boxes

    def nearest_bar(self, pixel: QPointF, reach: float = math.inf) -> int | None:
        """On the row that is nearest to the pixel, and no further from it than `reach`."""

        def distances(box: QRectF) -> tuple[float, float]:
            down = max(abs(pixel.y() - box.center().y()) - self.row_height / 2, 0.0)
            return down, max(abs(pixel.x() - box.center().x()) - box.width() / 2, 0.0)

        shown = ((distances(box), place) for place, box in enumerate(self.boxes) if box.intersects(self.rows))
        return min((each for each in shown if max(each[0]) <= reach), default=(None, None))[1]

    def paint(self, painter: QPainter) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._font)
        timeline = self.timeline
        self._paint_days(painter)
        self._paint_crews(painter)
        loss_title = tr("{measure} ({unit})", measure=tr("Loss"), unit=timeline.loss_unit)
        self._paint_curve(painter, self.losses, loss_title, timeline.losses, self._loss_ticks, format_number, LOSS)
        shares, title = timeline.delivered, tr("Freight delivered")
        self._paint_curve(painter, self.shares, title, shares, self._share_ticks, format_percent, DELIVERED)
        self._paint_key(painter)
        painter.setClipRect(self.plot, Qt.ClipOperation.IntersectClip)
        self._paint_bars(painter)
        if timeline.horizon is not None and self.first <= timeline.horizon <= self.last:
            self.rule(painter, timeline.horizon, _horizon_pen())
        painter.restore()

    def rule(self, painter: QPainter, day: float, pen: QPen) -> None:
        """An upright line that spares the titles."""
        x = self.x_of(day)
        painter.setPen(pen)
        for pane in (self.rows, self.losses, self.shares):
            painter.drawLine(QLineF(x, pane.top(), x, pane.bottom()))

    def _write(
        self, painter: QPainter, box: QRectF, text: str, align: Qt.AlignmentFlag, colour: str = theme.MUTED
    ) -> None:
        painter.setPen(QColor(colour))
        painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)

    def _label_axis(self, painter: QPainter, y: float, text: str) -> None:
        left = self._rect.left()
        self._write(painter, QRectF(left, y - _LINE / 2, self.rows.left() - left - 1.5 * _PAD, _LINE), text, _END)

    def _paint_days(self, painter: QPainter) -> None:
        step, below = round_step((self.last - self.first) * 48 / self.rows.width()), self.shares.bottom() + 2
        for count in range(math.ceil(self.first / step), math.floor(self.last / step) + 1):
            self.rule(painter, count * step, QPen(QColor(theme.GRID), 1))
            box = QRectF(self.x_of(count * step) - 40, below, 80, _LINE)
            self._write(painter, box, format_number(count * step, digits=7), _ALIGN.AlignCenter)
        box = QRectF(self.rows.left(), below + _LINE - 3, self.rows.width(), _LINE)
        self._write(painter, box, self.timeline.day_title, _ALIGN.AlignCenter)

    def _paint_crews(self, painter: QPainter) -> None:
        for crew in range(0, self._crews, math.ceil((_TEXT + 1) / self.row_height)):
            self._label_axis(painter, self.rows.top() + (crew + 0.5) * self.row_height, _crew_name(crew + 1))

    def _paint_key(self, painter: QPainter) -> None:
        bars, horizon = self.timeline.bars, self.timeline.horizon
        entries: list[tuple[str, str | None, bool]] = [
            (tr("Job, numbered in order"), GIVEN[0], not all(bar.assumed for bar in bars)),
            (tr("Job with an illustrative duration"), ASSUMED[1], any(bar.assumed for bar in bars)),
            (tr("Horizon"), None, horizon is not None and horizon <= self.last),
        ]
        x, top = self.rows.left(), self._rect.top()
        for name, colour, _ in filter(lambda entry: entry[2], entries):
            if colour:
                painter.fillRect(QRectF(x, top + 4, 18, _LINE - 8), QColor(colour))
            else:
                painter.setPen(_horizon_pen())
                painter.drawLine(QLineF(x, top + _LINE / 2, x + 18, top + _LINE / 2))
            width = self._metrics.horizontalAdvance(name)
            self._write(painter, QRectF(x + 23, top, width, _LINE), name, _START, theme.INK)
            x += width + 40

    def _paint_bars(self, painter: QPainter) -> None:
        counts, bars = [0] * (self._crews + 1), self.timeline.bars
        for bar, box in zip(bars, self.boxes, strict=True):
            if box.intersects(self.rows):
                shade = (ASSUMED if bar.assumed else GIVEN)[counts[bar.crew] % 2]
                painter.fillRect(box.intersected(self.rows), QColor(shade))
            counts[bar.crew] += 1
        if self.row_height < _TEXT + 2:
            return
        horizon = self.x_of(self.timeline.horizon or math.inf)
        free_until = [self.rows.right()] * (self._crews + 1)
        for place in reversed(range(len(bars))):
            if self.boxes[place].intersects(self.rows):
                limit = free_until[bars[place].crew]
                self._label_bar(painter, place, min(limit, horizon) if self.boxes[place].right() < horizon else limit)
            free_until[bars[place].crew] = min(self.boxes[place].left(), self.rows.right())

    def _label_bar(self, painter: QPainter, place: int, free_until: float) -> None:
        """Its place in the order and its name: inside it, or after it where the crew is idle for longer."""
        bar, box = self.timeline.bars[place], self.boxes[place].intersected(self.rows)
        font, number = theme.slanted(self._font) if bar.assumed else self._font, format_number(place + 1)
        text, colour = f"{number}. {one_line(bar.label)}", theme.INK if bar.assumed else theme.SURFACE
        painter.setFont(font)
        metrics, two_lines = QFontMetricsF(font), box.height() >= 2 * (_TEXT + 3)
        lines = fitted(text, font, box.width() - 2 * _PAD, two_lines)
        if any(line.endswith("…") for line in lines) and free_until - box.right() > max(box.width(), 60):
            box, colour = QRectF(box.right(), box.top(), free_until - box.right(), box.height()), theme.INK
            lines = fitted(text, font, box.width() - 2 * _PAD, two_lines)
        if box.width() >= metrics.horizontalAdvance(number) + 46:
            for index, line in enumerate(lines):  # Qt would space lines of Chinese too widely for the bar
                down = (index - (len(lines) - 1) / 2) * (_TEXT + 2)
                self._write(painter, box.adjusted(_PAD, down, 0, down), line, _START, colour)
        elif box.width() >= metrics.horizontalAdvance(number) + 2:
            self._write(painter, box, number, _ALIGN.AlignCenter, colour)

    def _paint_curve(
        self,
        painter: QPainter,
        pane: QRectF,
        title: str,
        values: Sequence[float],
        ticks: list[float],
        words: Callable[[float], str],
        colour: str,
    ) -> None:
        def y_of(value: float) -> float:
            return pane.bottom() - (value - ticks[0]) / (ticks[-1] - ticks[0]) * pane.height()

        self._write(painter, QRectF(pane.left(), pane.top() - _LINE - 2, pane.width(), _LINE), title, _START, theme.INK)
        for tick in ticks:
            painter.setPen(QPen(QColor(theme.FAINT if tick == ticks[0] else theme.GRID), 1))
            painter.drawLine(QLineF(pane.left(), y_of(tick), pane.right(), y_of(tick)))
            self._label_axis(painter, y_of(tick), words(tick))
        days = [*self.timeline.days, math.inf]
        points = [
            QPointF(self.x_of(min(max(day, self.first), self.last)), y_of(value))
            for value, start, end in zip(values, days, days[1:], strict=False)
            if end > self.first and start < self.last
            for day in (start, end)
        ]
        if ticks[0] <= 0:  # an area means something only from zero
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(tint(colour, 0.16))
            painter.drawPolygon(QPolygonF([QPointF(pane.left(), y_of(0)), *points, QPointF(pane.right(), y_of(0))]))
        painter.setPen(QPen(QColor(colour), 2))
        painter.drawPolyline(QPolygonF(points))


def _crew_name(crew: int) -> str:
    return tr("Crew {number}", number=crew)


def _horizon_pen() -> QPen:
    return QPen(QColor(theme.INK), 1.3, Qt.PenStyle.DashLine)


def _ticks(low: float, high: float, height: float) -> list[float]:
    """Round values that take in this range."""
    high = high if high > low else low + 1
    step = round_step((high - low) / max(height / 17, 1.5))
    return [count * step for count in range(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)]
