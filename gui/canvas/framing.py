"""Where to point the camera. `room` is the part of the view that nothing covers."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF

from engine.model.project import Picture
from gui.canvas.camera import Camera
from gui.canvas.geometry import Geometry
from gui.canvas.lines import inside
from gui.canvas.underlay import picture_rect

_TOO_SMALL = 40  # pixels across


def framed(camera: Camera, geometry: Geometry, room: QRectF) -> Camera:
    """The whole network inside `room`, with a border for its symbols and names."""
    if not geometry.nodes:
        return camera
    across, down = min(room.width() / 8, 105 if len(geometry.nodes) <= 60 else 40), min(room.height() / 8, 32)
    points = np.vstack([geometry.xy, geometry.paths.points])
    return replace(camera, aspect=geometry.aspect).fitted(points, room.adjusted(across, down, -across, -down))


def framed_picture(camera: Camera, picture: Picture, room: QRectF) -> Camera:
    rect = picture_rect(picture, camera)
    return camera.fitted(np.array([camera.to_map(rect.topLeft()), camera.to_map(rect.bottomRight())]), room)


def showing(camera: Camera, geometry: Geometry, nodes: Collection[str], links: Collection[str], room: QRectF) -> Camera:
    """Unchanged if these items are plain to see; otherwise centred on them, near enough to tell them from the rest."""
    points = geometry.points_of(nodes, links)
    if not len(points):
        return camera
    touching = geometry.node_flags(nodes)
    around = geometry.paths.points[(touching[geometry.start] | touching[geometry.end])[geometry.paths.owner]]
    size = float(np.ptp(camera.to_screen(np.vstack([points, around])), axis=0).max())
    closer = 3 * _TOO_SMALL / size if 0 < size < _TOO_SMALL else 1
    if closer == 1 and inside(camera.to_screen(points), room).all():
        return camera
    border, wanted = min(room.width(), room.height()) / 5, replace(camera, scale=camera.scale * closer)
    fitted = wanted.fitted(points, room.adjusted(border, border, -border, -border))
    return fitted.zoomed(min(1, wanted.scale / fitted.scale), room.center())


def lost_sight(camera: Camera, old: Geometry, new: Geometry) -> bool:
    """True after an import or a new layout that leaves most of the network out of view, or too small to see."""
    if old.network.settings.crs != new.network.settings.crs:
        return True
    pixels, kept = camera.to_screen(new.xy), np.isin(new.xy @ (1, 1j), old.xy @ (1, 1j))
    if len(pixels) <= 2 or kept.mean() >= 0.5:
        return False
    return bool(inside(pixels, camera.rect).mean() < 0.5 or np.ptp(pixels, axis=0).max() < _TOO_SMALL)
