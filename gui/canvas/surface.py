"""What tools and controls may ask of the map that they work on. `MapView` provides it."""

from dataclasses import dataclass
from typing import Protocol

from PySide6.QtCore import QPointF, QRectF

from engine.model.network import Point
from gui.canvas.camera import Camera
from gui.canvas.scene import Content, Scene
from gui.document.document import Document


@dataclass(frozen=True)
class Pointer:
    pixel: QPointF
    point: Point  # on the map
    extend: bool = False  # Shift or Ctrl is held


class MapSurface(Protocol):
    document: Document

    @property
    def content(self) -> Content: ...

    @property
    def camera(self) -> Camera: ...

    @property
    def scene(self) -> Scene: ...

    @property
    def room(self) -> QRectF: ...

    @property
    def grid(self) -> bool: ...

    @property
    def pointer(self) -> Pointer | None: ...

    def look(self, camera: Camera) -> None: ...

    def zoom(self, factor: float, about: QPointF | None = None) -> None: ...

    def fit(self) -> None: ...

    def preview(self, content: Content | None = None) -> None: ...

    def show_tooltip(self, pixel: QPointF) -> None: ...
