import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QDrag, QDragEnterEvent, QDropEvent, QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.canvas.editor import NetworkEditor
from gui.canvas.view import MapView
from gui.document.document import Document

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hand:
    """Works a map through its window, as the system does. A place is a node's id, a QPoint or (x, y) in pixels."""

    def __init__(self, view):
        self.view, self.window = view, view.window().windowHandle()

    def pixel(self, place):
        if isinstance(place, str):
            return self.view.point_of_node(place)
        return QPoint(*place) if isinstance(place, tuple) else place

    def _in_window(self, place):
        return self.view.mapTo(self.view.window(), self.pixel(place))

    def move(self, place):
        QTest.mouseMove(self.window, self._in_window(place))

    def press(self, place, button=LEFT, keys=PLAIN):
        QTest.mousePress(self.window, button, keys, self._in_window(place))

    def release(self, place, button=LEFT, keys=PLAIN):
        QTest.mouseRelease(self.window, button, keys, self._in_window(place))

    def click(self, place, button=LEFT, keys=PLAIN):
        QTest.mouseClick(self.window, button, keys, self._in_window(place))

    def double_click(self, place):
        QTest.mouseDClick(self.window, LEFT, PLAIN, self._in_window(place))

    def hold(self, start, end, button=LEFT, keys=PLAIN):
        """A drag that is not yet released."""
        start, end = self.pixel(start), self.pixel(end)
        self.press(start, button, keys)
        self.move((start + end) / 2)
        self.move(end)
        return end

    def drag(self, start, end, button=LEFT, keys=PLAIN):
        self.release(self.hold(start, end, button, keys), button, keys)

    def wheel(self, place, notches):
        at, turn = QPointF(self.pixel(place)), QPoint(0, 120 * notches)
        idle = Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(self.view, QWheelEvent(at, self.view.mapToGlobal(at), QPoint(), turn, *idle))

    def keys(self, *names):
        for name in names:
            combination = QKeySequence(name)[0]
            QTest.keyClick(QApplication.focusWidget(), combination.key(), combination.keyboardModifiers())

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)

    def drop(self, data, place):
        arguments = Qt.DropAction.CopyAction, data, LEFT, PLAIN
        entering = QDragEnterEvent(self.pixel(place), *arguments)
        QApplication.sendEvent(self.view, entering)
        if entering.isAccepted():
            QApplication.sendEvent(self.view, QDropEvent(QPointF(self.pixel(place)), *arguments))
        return entering.isAccepted()

    def carry(self, button, place):
        """Drag from a palette button. The system's own drag loop is all that is left out."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(QDrag, "exec", lambda drag, *_: self.drop(drag.mimeData(), place))
            start = button.mapTo(self.view.window(), button.rect().center())
            QTest.mousePress(self.window, LEFT, PLAIN, start)
            QTest.mouseMove(self.window, start + QPoint(15, 5))
            QTest.mouseRelease(self.window, LEFT, PLAIN, start + QPoint(15, 5))

    def see(self):
        return Pixels(self.view.grab().toImage())


class Pixels:
    def __init__(self, image):
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        self.rgb = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[:, :, :3].astype(np.int16)

    def count(self, colour, near=None, reach=6):
        """How many pixels have about this colour."""
        area = self.rgb
        if near is not None:
            area = area[near.y() - reach : near.y() + reach + 1, near.x() - reach : near.x() + reach + 1]
        return int((np.abs(area - QColor(colour).getRgb()[:3]).max(axis=2) <= 12).sum())


@pytest.fixture
def pixels():
    return Pixels


@pytest.fixture
def open_map(show):
    """Shows a project in a map, and gives the hand on it."""
    return lambda project, width=900, height=600: Hand(show(MapView(Document(project)), width, height))


@pytest.fixture
def open_editor(show, qtbot):
    def opened(project=None):
        editor = show(NetworkEditor(Document(project)), 1000, 640)
        editor.map.setFocus()
        qtbot.waitUntil(editor.map.hasFocus)
        return editor, Hand(editor.map)

    return opened
