"""Finding a colour in what a widget really drew."""

import numpy as np
from PySide6.QtGui import QColor, QImage


def pixels_of(image, colour, tolerance=24):
    """The x and the y of each pixel near this colour."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    channels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3]
    y, x = np.nonzero(np.abs(channels.astype(np.int16) - QColor(colour).getRgb()[:3]).max(axis=2) <= tolerance)
    return x, y
