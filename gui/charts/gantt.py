"""The Gantt chart on screen: its jobs are picked and dragged, and its days zoomed."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar, QToolTip, QWidget

from engine.language.text import tr
from engine.presentation.figures import Timeline
from gui import theme, widgets
from gui.charts.base import tint
from gui.charts.timeline import TimelineDrawing, last_shown_day

ZOOM_STEP, _MOST_ZOOM = 1.5, 200.0
_SCROLL_UNITS = 100_000  # for all the days
_REACH = 3  # pixels


class GanttChart(QWidget):
    """A job is known by its place in the order, from 0."""

    job_chosen = Signal(int)
    job_opened = Signal(int)  # by a double click or Enter
    job_dropped = Signal(int, int)  # on the job whose place it is to take
    shift_requested = Signal(int)  # the chosen job, by this many places
    day_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.timeline: Timeline | None = None
        self.describe: Callable[[int], str] = str  # a job, for its tooltip and a screen reader
        self.chosen: int | None = None
        self.movable = False
        self._day, self._zoom = 0.0, 1.0
        self._drawing: TimelineDrawing | None = None
        self._pressed: tuple[int, QPointF] | None = None
        self._dragged_to: QPointF | None = None
        self._scrubbing = False
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal, self)
        self.scroll_bar.setAccessibleName(tr("Day"))
        self.scroll_bar.valueChanged.connect(self._redraw)
        self.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        self.setAccessibleName(tr("Chart of the jobs by crew"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(320, 230)
        self.zoom(1)

    def show_timeline(self, timeline: Timeline | None) -> None:
        """The zoom stays while the jobs are the same."""
        jobs = [{bar.links for bar in each.bars} if each else None for each in (self.timeline, timeline)]
        self.timeline, self.chosen, self._pressed, self._dragged_to = timeline, None, None, None
        self.zoom(1 if jobs[0] == jobs[1] else 0)

    def show_day(self, day: float) -> None:
        """A zoomed chart follows the day when that leaves the view."""
        drawing, moved, self._day = self.drawing, day != self._day, day
        if drawing and moved and not self._scrubbing and not drawing.first <= day <= drawing.last:
            self._scroll_to(day, 0.1)
        self.update()

    def choose(self, place: int | None) -> None:
        self.chosen = place
        self.setAccessibleDescription("" if place is None else self.describe(place))
        if place is not None and (drawing := self.drawing) and not drawing.boxes[place].intersects(drawing.rows):
            self._scroll_to(drawing.timeline.bars[place].start, 0.3)
        self.update()

    @property
    def drawing(self) -> TimelineDrawing | None:
        if self._drawing is None and self.timeline:
            whole, below = last_shown_day(self.timeline), self.scroll_bar.height() * (self._zoom > 1)
            first = whole * self.scroll_bar.value() / _SCROLL_UNITS
            area = QRectF(self.rect()).adjusted(0, 0, 0, -below)
            self._drawing = TimelineDrawing(self.timeline, area, (first, first + whole / self._zoom))
        return self._drawing

    def point_of(self, place: int) -> QPoint:
        assert self.drawing
        return self.drawing.boxes[place].intersected(self.drawing.rows).center().toPoint()

    def zoom(self, factor: float, x: float | None = None) -> None:
        """The day at this pixel stays put; without one, the chosen job's start or else the first day in view."""
        drawing = self._drawing if self._drawing and self._drawing.timeline is self.timeline else None
        self._zoom = min(max(self._zoom * factor, 1.0), _MOST_ZOOM)
        page, shown = round(_SCROLL_UNITS / self._zoom), self._zoom > 1
        self.scroll_bar.setRange(0, _SCROLL_UNITS - page)
        self.scroll_bar.setPageStep(page)
        self.scroll_bar.setSingleStep(page // 10)
        self.scroll_bar.setVisible(shown)
        if drawing:
            rows = drawing.rows
            x = x if x is not None else rows.left() if self.chosen is None else drawing.boxes[self.chosen].left()
            x = min(max(x, rows.left()), rows.right())
            self._scroll_to(drawing.day_at(x), (x - rows.left()) / rows.width())
        self._redraw()

    def _scroll_to(self, day: float, share_of_width: float) -> None:
        if self.timeline:
            first = day / last_shown_day(self.timeline) - share_of_width / self._zoom
            self.scroll_bar.setValue(round(_SCROLL_UNITS * first))

    def _redraw(self) -> None:
        self._drawing = None
        self.update()

    def resizeEvent(self, event: QEvent) -> None:
        height = self.scroll_bar.sizeHint().height()
        self.scroll_bar.setGeometry(0, self.height() - height, self.width(), height)
        self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.SURFACE))
            if not (drawing := self.drawing):
                return
            drawing.paint(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(drawing.plot.adjusted(-2, -2, 2, 2))
            if self.chosen is not None:
                _outline(painter, drawing.boxes[self.chosen], theme.INK if self.hasFocus() else theme.MUTED)
            drawing.rule(painter, self._day, QPen(QColor(theme.PURPLE), 2))
            if self._pressed and self._dragged_to is not None:
                box = drawing.boxes[self._pressed[0]]
                painter.fillRect(box, tint(theme.SURFACE, 0.65))
                if (target := self._target(self._dragged_to)) is not None:
                    _outline(painter, drawing.boxes[target], theme.VERMILION)
                painter.fillRect(box.translated(self._dragged_to - self._pressed[1]), tint(theme.NAVY, 0.35))

    def _job_at(self, pixel: QPointF) -> int | None:
        drawing = self.drawing
        near = drawing and drawing.rows.adjusted(-_REACH, 0, _REACH, 0).contains(pixel)
        return drawing.nearest_bar(pixel, _REACH) if drawing and near else None

    def _target(self, pixel: QPointF) -> int | None:
        """Outside the chart there is none, so that a drag can be given up there."""
        inside = self.rect().contains(pixel.toPoint())
        return self.drawing.nearest_bar(pixel) if self.drawing and inside else None

    def _pick(self, place: int) -> None:
        self.choose(place)
        self.job_chosen.emit(place)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if (place := self._job_at(event.position())) is not None:
            self._pick(place)
            self._pressed = (place, event.position()) if self.movable else None
        elif self.drawing and self.drawing.plot.contains(event.position()):
            self._scrubbing = True
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = event.position()
        if self._scrubbing and self.drawing:
            self.day_chosen.emit(self.drawing.day_at(pixel.x()))
        elif self._pressed is None:
            grips = self.movable and self._job_at(pixel) is not None
            self.setCursor(Qt.CursorShape.OpenHandCursor if grips else Qt.CursorShape.ArrowCursor)
        elif (
            self._dragged_to is not None
            or (pixel - self._pressed[1]).manhattanLength() >= QApplication.startDragDistance()
        ):
            self._dragged_to = pixel
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, dragged = self._pressed, self._dragged_to is not None
        self._end_gesture()
        if pressed and dragged and (target := self._target(event.position())) not in (None, pressed[0]):
            self.job_dropped.emit(pressed[0], target)

    def _end_gesture(self) -> None:
        self._pressed, self._dragged_to, self._scrubbing = None, None, False
        self.unsetCursor()
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (place := self._job_at(event.position())) is not None:
            self.job_opened.emit(place)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if turn.x() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            bar = self.scroll_bar
            bar.setValue(bar.value() - round((turn.x() or turn.y()) / 120 * bar.singleStep()))
        else:
            self.zoom(ZOOM_STEP ** (turn.y() / 120), event.position().x())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, keys, count = event.key(), Qt.Key, len(self.timeline.bars) if self.timeline else 0
        steps: dict[int, int] = {keys.Key_Left: -1, keys.Key_Right: 1, keys.Key_Home: -count, keys.Key_End: count}
        if key in steps and count and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.shift_requested.emit(steps[key])
        elif key in steps and count:
            self._pick(min(max((-1 if self.chosen is None else self.chosen) + steps[key], 0), count - 1))
        elif key in (keys.Key_Plus, keys.Key_Equal, keys.Key_Minus):
            self.zoom(1 / ZOOM_STEP if key == keys.Key_Minus else ZOOM_STEP)
        elif key in (keys.Key_Return, keys.Key_Enter) and self.chosen is not None:
            self.job_opened.emit(self.chosen)
        elif key == keys.Key_Escape and self._pressed:
            self._end_gesture()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().event(event)
        place = self._job_at(QPointF(event.pos()))
        QToolTip.showText(event.globalPos(), "" if place is None else widgets.tooltip(self.describe(place)), self)
        return True


def _outline(painter: QPainter, box: QRectF, colour: str) -> None:
    """With a white line inside it, to stand out from dark bars too."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for shade, width, inset in (theme.SURFACE, 1.5, 0.75), (colour, 2.0, -1.0):
        painter.setPen(QPen(QColor(shade), width))
        painter.drawRect(box.adjusted(inset, inset, -inset, -inset))
