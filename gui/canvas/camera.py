"""Which part of the map is in view. Qt only ever sees pixels, so coordinates may have any magnitude."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QPointF, QRectF

from engine.model.network import Point

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Camera:
    width: float  # pixels, like height
    height: float
    centre: Point = (0.0, 0.0)
    scale: float = 1.0  # pixels to a map unit, from south to north
    aspect: float = 1.0  # the length of a unit of x against one of y; below 1 for degrees

    @property
    def rect(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    @property
    def _stretch(self) -> Floats:
        return np.array([self.scale * self.aspect, -self.scale])

    def to_screen(self, points: ArrayLike) -> Floats:
        given = np.asarray(points, dtype=float)
        pixels = np.empty_like(given)
        for axis, middle in enumerate((self.width / 2, self.height / 2)):  # numpy is slow along an axis of two
            pixels[..., axis] = (given[..., axis] - self.centre[axis]) * self._stretch[axis] + middle
        return pixels

    def pixel(self, point: ArrayLike) -> QPointF:
        return QPointF(*self.to_screen(point))

    def to_map(self, pixel: QPointF) -> Point:
        x, y = np.array([pixel.x() - self.width / 2, pixel.y() - self.height / 2]) / self._stretch + self.centre
        return float(x), float(y)

    def panned(self, by: QPointF) -> "Camera":
        return replace(self, centre=self.to_map(self.rect.center() - by))

    def zoomed(self, factor: float, about: QPointF) -> "Camera":
        """The place under the pixel `about` stays there."""
        closer = replace(self, scale=self.scale * factor)
        return closer.panned(about - closer.pixel(self.to_map(about)))

    def fitted(self, points: Floats, into: QRectF) -> "Camera":
        """With all the points inside the pixels `into`. A single point keeps the scale."""
        low, high = points.min(axis=0), points.max(axis=0)
        spans = (high - low) * (self.aspect, 1)
        room = max(into.width(), 20), max(into.height(), 20)
        scales = [pixels / span for pixels, span in zip(room, spans.tolist(), strict=True) if span > 1e-300]
        x, y = (low / 2 + high / 2).tolist()
        centred = replace(self, centre=(x, y), scale=min(scales, default=self.scale))
        return centred.panned(into.center() - self.rect.center())


def round_below(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not exceed the value."""
    power = 10.0 ** float(np.floor(np.log10(value)))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def grid_step(camera: Camera) -> float:
    """The spacing of the snapping grid in map units: 20 to 50 pixels."""
    return round_below(50 / camera.scale)
