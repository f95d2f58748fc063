"""The picture on screen. It is drawn in short spells, while the last picture, moved along, stands in."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import QObject, QRectF, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter

from gui import theme
from gui.canvas.batches import Steps
from gui.canvas.camera import Camera
from gui.canvas.drawing import draw_scene
from gui.canvas.labels import Label
from gui.canvas.scene import Scene

SPELL = 0.008  # seconds of drawing between looks at the user's input


@dataclass
class Frame:
    scene: Scene
    keep_clear: Sequence[QRectF]
    image: QImage
    labels: list[Label] = field(default_factory=list)


class Frames(QObject):
    arrived = Signal()

    def __init__(self, request: Callable[[], tuple[Scene, Sequence[QRectF], float]], parent: QObject) -> None:
        """`request` gives the scene to draw, the places to keep clear of labels, and the screen's pixel ratio."""
        super().__init__(parent)
        self._request = request
        self.shown: Frame | None = None
        self._stale = True
        self._steps: Steps | None = None
        self._timer = QTimer(self, interval=0, singleShot=True)
        self._timer.timeout.connect(self._work)

    @property
    def busy(self) -> bool:
        return self._stale or self._steps is not None

    def invalidate(self) -> None:
        """A frame under way is still finished, so that the map keeps up during a long drag."""
        self._stale = True

    def clear(self) -> None:
        self.shown, self._steps, self._stale = None, None, True

    def finish(self) -> None:
        if self._stale:
            self._steps = None
        while self.busy:
            self._work()

    def paint(self, painter: QPainter, camera: Camera) -> None:
        if self.shown is None:  # there is nothing to stand in
            self.finish()
        elif self.busy:
            self._timer.start()
        frame = self.shown
        if frame and frame.scene.camera == camera:
            painter.drawImage(0, 0, frame.image)
            return
        painter.fillRect(camera.rect, QColor(theme.MAP))
        if frame and 0.02 < (then := frame.scene.camera).scale / camera.scale < 50:
            corners = then.rect.topLeft(), then.rect.bottomRight()
            top_left, bottom_right = (camera.pixel(then.to_map(corner)) for corner in corners)
            if (target := QRectF(top_left, bottom_right)).intersects(camera.rect):
                painter.drawImage(target, frame.image)

    def _work(self) -> None:
        if not self.busy:
            return
        # Taken out while it runs, so that a drawing that fails is not tried again and again.
        steps, self._steps = self._steps, None
        if steps is None:
            steps, self._stale = self._draw(), False
        deadline = time.perf_counter() + SPELL
        for _ in steps:
            if time.perf_counter() > deadline:
                self._steps = steps
                self._timer.start()
                return
        self.arrived.emit()

    def _draw(self) -> Steps:
        scene, keep_clear, ratio = self._request()
        shown = self.shown
        same_room = shown and (shown.keep_clear, shown.image.devicePixelRatio()) == (keep_clear, ratio)
        if shown and same_room and scene.looks_like(shown.scene):  # as after most edits of a value
            shown.scene = scene
            return
        image = QImage((scene.camera.rect.size() * ratio).toSize(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        frame = Frame(scene, keep_clear, image)
        yield
        if not image.isNull():
            with QPainter(image) as painter:
                yield from draw_scene(painter, scene, keep_clear, frame.labels, on_screen=True)
        self.shown = frame
