"""What a tool is. The map turns mouse and keyboard into clicks and drags, and hands them to its tool."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QPainter

from gui.canvas.scene import Item
from gui.canvas.surface import MapSurface, Pointer


class Gesture:
    """One drag. It changes the project only in `finish`, so dropping it at any time loses nothing."""

    hint = ""

    def move(self, pointer: Pointer) -> None:
        pass

    def finish(self, pointer: Pointer) -> None:
        pass

    def paint(self, painter: QPainter) -> None:
        pass


class Tool(QObject):
    view: MapSurface  # set by MapView.set_tool
    cursor = Qt.CursorShape.CrossCursor

    @property
    def hint(self) -> str:
        """What to do next, shown above the map."""
        return ""

    def target(self, pointer: Pointer) -> Item | None:
        """What a click here would act on; the map lights it up."""
        return None

    def click(self, pointer: Pointer) -> None:
        pass

    def double_click(self, pointer: Pointer) -> None:
        """Follows the `click` of the pair's first half."""

    def drag(self, start: Pointer) -> Gesture | None:
        """With None, the drag pans the map."""
        return None

    def key(self, key: int, extend: bool) -> bool:
        """True if the tool used the key."""
        return False

    def cancel(self) -> bool:
        """Forget what is half done. True if there was something."""
        return False

    def paint(self, painter: QPainter) -> None:
        pass
