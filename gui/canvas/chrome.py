"""What only the screen shows over the map: the hint, the zoom buttons, and what the pointer is on."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QFrame, QToolButton, QVBoxLayout, QWidget

from engine.language.text import tr
from gui import theme
from gui.canvas.batches import finish, pen, stroke, translucent
from gui.canvas.controls import ZOOM_STEP
from gui.canvas.scene import Item, Scene
from gui.canvas.surface import MapSurface

HINT_HEIGHT = 26
_WRAPPED = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap


class ZoomButtons(QFrame):
    def __init__(self, view: MapSurface, parent: QWidget) -> None:
        super().__init__(parent)
        theme.set_role(self, "card")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        column = QVBoxLayout(self)
        column.setContentsMargins(1, 1, 1, 1)
        column.setSpacing(0)
        for icon, text, slot in (
            ("plus", tr("Zoom in (+)"), lambda: view.zoom(ZOOM_STEP)),
            ("minus", tr("Zoom out (-)"), lambda: view.zoom(1 / ZOOM_STEP)),
            ("maximize", tr("Show the whole network (Home)"), view.fit),
        ):
            button = QToolButton()
            button.setIcon(theme.icon(icon))
            button.setToolTip(text)
            button.setAccessibleName(text)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the map itself takes these keys
            button.clicked.connect(slot)
            column.addWidget(button)
        self.adjustSize()


def draw_hint(painter: QPainter, width: float, text: str) -> None:
    if not text:
        return
    painter.setFont(theme.font(13))
    needed = painter.boundingRect(QRectF(0, 0, width - 24, 100), _WRAPPED, text).height()
    strip = QRectF(0, 0, width, max(HINT_HEIGHT, needed + 2))
    painter.fillRect(strip, QColor(theme.ACCENT_TINT))
    painter.setPen(QColor(theme.ACCENT_DARK))
    painter.drawText(strip.adjusted(12, 0, -12, 0), _WRAPPED, text)


def draw_empty(painter: QPainter, room: QRectF, text: str) -> None:
    """The first line of `text` is a heading."""
    heading, _, advice = text.partition("\n")
    middle, centred = room.center(), Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    theme.icon("waypoints", theme.FAINT).paint(painter, round(middle.x()) - 20, round(middle.y()) - 92, 40, 40)
    painter.setFont(theme.font(18, bold=True))
    painter.setPen(QColor(theme.INK))
    painter.drawText(QRectF(20, middle.y() - 44, room.width() - 40, 30), centred, heading)
    painter.setFont(theme.font())
    painter.setPen(QColor(theme.MUTED))
    painter.drawText(QRectF(20, middle.y() - 12, room.width() - 40, 160), centred, advice)


def draw_highlight(painter: QPainter, scene: Scene, item: Item) -> None:
    if item.kind == "node":
        row = scene.geometry.node_row[item.id]
        radius = 1.15 * max(scene.radius[row], 3) + 3.5
        painter.setPen(pen(theme.ACCENT, 1.6))
        painter.setBrush(translucent(theme.ACCENT, 0.1))
        painter.drawEllipse(QPointF(*scene.node_xy[row]), radius, radius)
    else:
        row = scene.geometry.link_row[item.id]
        if scene.selected_links[row]:  # a second glow would only muddy the first
            return
        line = pen(translucent(theme.ACCENT, 0.25), scene.width[row] + 6)
        finish(stroke(painter, scene.segments.where(scene.segments.owner == row), line))


def draw_crosshair(painter: QPainter, at: QPointF) -> None:
    for colour, width in (theme.SURFACE, 4), (theme.INK, 1.5):
        painter.setPen(pen(colour, width))
        for arm in QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1):
            painter.drawLine(at + arm * 5, at + arm * 13)
