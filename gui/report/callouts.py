"""Names on a report's map, each in a box with a line to its link."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from gui import theme
from gui.canvas.labels import Label, draw_label
from gui.canvas.scene import Scene
from gui.canvas.symbols import map_font

_WIDEST = 340  # pixels
_DISTANCES = (7, 16, 34, 60, 95)  # from the link to the edge of the box
_DIRECTIONS = [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 12, endpoint=False)]


class Callouts:
    def __init__(self, scene: Scene, names: Mapping[str, str], keep_clear: Sequence[QRectF]) -> None:
        self._scene, self._labels = scene, list[Label]()
        font = map_font(12, True)
        metrics = QFontMetricsF(font)
        for link, name in names.items():
            row = scene.geometry.link_row[link]
            if not scene.link_in_view[row]:
                continue
            anchor = QPointF(*scene.segments.along(np.array([row]), 0.5)[0][0])
            text = metrics.elidedText(" ".join(name.split()), Qt.TextElideMode.ElideMiddle, _WIDEST)
            places = _around(anchor, max(metrics.horizontalAdvance(text) + 10, 18), 18)
            taken = [rect.adjusted(-3, -3, 3, 3) for rect in (*keep_clear, *self.rects)]
            free = [r for r in places if scene.camera.rect.contains(r) and not any(map(r.intersects, taken))]
            if free:
                best = min(free, key=lambda rect: self._cost(rect, anchor))
                self._labels.append(Label(text, best, font, theme.INK, theme.NAVY, anchor=anchor))

    @property
    def rects(self) -> list[QRectF]:
        return [label.rect for label in self._labels]

    def draw(self, painter: QPainter) -> None:
        for label in self._labels:
            draw_label(painter, label)

    def _cost(self, rect: QRectF, anchor: QPointF) -> float:
        """In pixels: of line hidden, with damage, repairs and symbols counting more, and of the way to the link."""
        scene = self._scene
        under = scene.segments.clipped(rect)
        hidden = under.lengths @ np.where(scene.content.prominent[under.owner], 4.0, 0.3)
        x, y = scene.node_xy[scene.radius > 3].T
        symbols = (abs(x - rect.center().x()) < rect.width() / 2 + 10) & (abs(y - rect.center().y()) < 22)
        return float(hidden + 80 * symbols.sum() + 0.5 * (rect.center() - anchor).manhattanLength())


def _around(anchor: QPointF, width: float, height: float) -> list[QRectF]:
    centres = (
        anchor + QPointF(x * (distance + width / 2), y * (distance + height / 2))
        for distance in _DISTANCES
        for x, y in _DIRECTIONS
    )
    return [QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height) for centre in centres]
