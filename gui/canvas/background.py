"""The editor's Background menu: the picture to trace, and imported backdrops."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QPointF, Qt, Signal
from PySide6.QtGui import QImage, QImageIOHandler, QImageReader
from PySide6.QtWidgets import QMenu, QWidget

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Picture
from gui import dialogs, theme
from gui.canvas.view import MapView
from gui.widgets import menu_text

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
_MOST_MEGAPIXELS = 60
_LONGEST_SIDE = 5000  # pixels kept in the project
_LARGEST_KEPT_AS_IS = 20_000_000  # bytes


def read_picture(path: Path) -> tuple[bytes, QImage]:
    """The image the right way up, and as PNG or JPEG data of a size that a project can carry."""
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    reader.setAutoTransform(True)
    size, kind = reader.size(), bytes(reader.format().data())
    if size.width() * size.height() > _MOST_MEGAPIXELS * 1e6:
        raise InputError(
            tr(
                "{file} has more than {limit} million pixels. Save a smaller copy, and choose that.",
                file=path.name,
                limit=_MOST_MEGAPIXELS,
            )
        )
    upright = reader.transformation() == QImageIOHandler.Transformation.TransformationNone
    image = reader.read()
    if image.isNull():
        raise InputError(tr("{file} could not be read as a picture. Choose a PNG or JPEG file.", file=path.name))
    if max(image.width(), image.height()) > _LONGEST_SIDE:
        smooth = Qt.TransformationMode.SmoothTransformation
        image = image.scaled(_LONGEST_SIDE, _LONGEST_SIDE, Qt.AspectRatioMode.KeepAspectRatio, smooth)
    elif upright and kind in (b"png", b"jpeg") and path.stat().st_size <= _LARGEST_KEPT_AS_IS:
        return path.read_bytes(), image
    buffer = QBuffer()
    image.save(buffer, "PNG" if image.hasAlphaChannel() else "JPEG", 90)  # type: ignore[call-overload]
    return bytes(buffer.data().data()), image


class BackgroundMenu(QMenu):
    adjust_requested = Signal()

    def __init__(self, view: MapView, parent: QWidget) -> None:
        super().__init__(tr("Background"), parent)
        self._view, self._document = view, view.document
        self.setIcon(theme.icon("image"))
        self.aboutToShow.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        self.clear()
        project = self._document.project
        self.addAction(theme.icon("image-plus"), tr("Choose a picture to trace…"), self._choose)
        if project.picture:
            self.addAction(tr("Move or resize the picture"), self.adjust_requested.emit)
            self.addSeparator()
            for text, opacity in (tr("Faint"), 0.3), (tr("Medium"), 0.6), (tr("Full strength"), 1.0):
                action = self.addAction(text, partial(self._set_opacity, opacity))
                action.setCheckable(True)
                action.setChecked(project.picture.opacity == opacity)
            self.addSeparator()
            self.addAction(theme.icon("trash-2"), tr("Remove the picture"), self._remove_picture)
        for row, backdrop in enumerate(project.backdrops):
            text = tr("Remove the backdrop {name}", name=menu_text(backdrop.name))
            self.addAction(theme.icon("layers"), text, partial(self._remove_backdrop, row))

    def _choose(self) -> None:
        readable = {"." + bytes(kind.data()).decode() for kind in QImageReader.supportedImageFormats()}
        filters = tr(
            "Pictures ({patterns})", patterns=" ".join(f"*{end}" for end in PICTURE_SUFFIXES if end in readable)
        )
        if path := dialogs.ask_open_path(self._view, tr("Picture to trace"), filters):
            self.add_picture(path)

    def add_picture(self, path: Path) -> None:
        """It fills the view, for the analyst to adjust."""
        try:
            data, image = read_picture(path)
        except (InputError, OSError) as error:
            dialogs.show_error(self._view, str(error))
            return
        camera, room = self._view.camera, self._view.room.adjusted(20, 20, -20, -20)
        size = image.size().toSizeF().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
        corner = room.center() - QPointF(size.width() / 2, size.height() / 2)
        picture = Picture(data, camera.to_map(corner), size.width() / camera.scale / camera.aspect)
        self._view.look(camera)
        self._document.apply(tr("Add a picture"), replace(self._document.project, picture=picture))
        if self._document.project.network.nodes:
            self.adjust_requested.emit()

    def _set_opacity(self, opacity: float) -> None:
        project = self._document.project
        if project.picture:
            changed = replace(project, picture=replace(project.picture, opacity=opacity))
            self._document.apply(tr("Change the picture's strength"), changed)

    def _remove_picture(self) -> None:
        self._document.apply(tr("Remove the picture"), replace(self._document.project, picture=None))

    def _remove_backdrop(self, row: int) -> None:
        project = self._document.project
        kept = project.backdrops[:row] + project.backdrops[row + 1 :]
        self._document.apply(tr("Remove a backdrop"), replace(project, backdrops=kept))
