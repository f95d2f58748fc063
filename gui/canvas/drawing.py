"""The drawing of a scene, from the bottom layer up. Screen, PDF, PNG and SVG all come through here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.model.network import MODES, NODE_KINDS
from gui.canvas import symbols
from gui.canvas.batches import Steps, chunks, pen, stroke
from gui.canvas.camera import Flags, Floats, Ints
from gui.canvas.labels import Label, Labeller, draw_label
from gui.canvas.lines import one_per_cell
from gui.canvas.scene import Scene
from gui.canvas.underlay import draw_underlay

_CROWD = 500  # more segments than this in one class are drawn roughly on screen
_NODE_CROWD = 100
_CLOSURE_CROWD = 30


@dataclass(frozen=True)
class _Marks:
    """Signs of one kind on links."""

    links: Ints
    places: Floats
    directions: Floats
    sizes: Floats


def draw_scene(
    painter: QPainter, scene: Scene, keep_clear: Sequence[QRectF], labels: list[Label], on_screen: bool
) -> Steps:
    """No label falls in `keep_clear`; those that are drawn are added to `labels`."""
    hints = QPainter.RenderHint
    painter.setRenderHints(hints.Antialiasing | hints.TextAntialiasing | hints.SmoothPixmapTransform)
    yield from draw_underlay(painter, scene.content, scene.camera)
    yield from _draw_selection(painter, scene)

    geometry, closed = scene.geometry, scene.content.closed
    roomy = scene.length * scene.detail**2 > 17 + 2 * scene.width
    arrows = _marks(scene, ~geometry.two_way & roomy, 0.7, symbols.arrow_size(scene.width))
    middle = np.where(geometry.lane == 0, 0.5, 0.42)
    bridges = _marks(scene, geometry.whole_repair & (scene.length > 5), middle, scene.width / 2 + 3 * scene.detail)
    closures = _marks(scene, closed, middle, np.clip(scene.length / 6, 3.5, 3 + 3.5 * scene.detail))
    closures = _clear_of_higher_classes(scene, closures)
    yield from _draw_links(painter, scene, arrows, on_screen)
    for rows in chunks(np.arange(len(bridges.links))):
        symbols.draw_parapets(painter, bridges.places[rows], bridges.directions[rows], bridges.sizes[rows])
        yield
    yield from _draw_nodes(painter, scene, on_screen)
    sizes = np.round(closures.sizes)
    for size in np.unique(sizes).tolist():
        for rows in chunks(np.flatnonzero(sizes == size)):
            symbols.draw_closures(painter, closures.places[rows], size)
            yield

    labeller = Labeller(scene, keep_clear)
    for marks in arrows, bridges, closures:
        labeller.avoid(marks.places, marks.sizes + 1)
    for label in labeller.labels():
        if label:
            draw_label(painter, label)
            labels.append(label)
        yield


def _marks(scene: Scene, wanted: Flags, share: Floats | float, sizes: Floats) -> _Marks:
    links = np.flatnonzero(wanted & scene.link_in_view)
    places, directions = scene.segments.along(links, share if isinstance(share, float) else share[links])
    kept = one_per_cell(places, 7, 7)
    return _Marks(links[kept], places[kept], directions[kept], sizes[links[kept]])


def _clear_of_higher_classes(scene: Scene, closures: _Marks) -> _Marks:
    """In a crowd, without the signs that would hide what matters more, repairs or flows. Their links stay dashed."""
    if len(closures.links) <= _CLOSURE_CROWD:
        return closures
    content = scene.content
    above = ~content.closed & (content.swatch > content.swatch[closures.links].max())
    if not above.any():
        return closures
    cell = 2 * float(closures.sizes.max())
    taken = np.floor(scene.segments.where(above[scene.segments.owner]).samples(cell / 2) / cell) @ (1, 1j)
    corners = np.floor(closures.places[:, None] / cell + [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)]) @ (1, 1j)
    kept = np.flatnonzero(~np.isin(corners, taken).any(axis=1))
    kept = kept[one_per_cell(closures.places[kept], 2 * cell, 2 * cell)]
    return _Marks(closures.links[kept], closures.places[kept], closures.directions[kept], closures.sizes[kept])


def _draw_selection(painter: QPainter, scene: Scene) -> Steps:
    halo = 3 + 5 * scene.detail
    for swatch in np.unique(scene.content.swatch[scene.selected_links]).tolist():
        segments = scene.segments.where((scene.selected_links & (scene.content.swatch == swatch))[scene.segments.owner])
        line = pen(symbols.SELECTION, scene.swatch_widths[swatch] + halo)
        yield from stroke(painter, segments, line, len(segments) > _CROWD)
    for rows in chunks(np.flatnonzero(scene.selected_nodes & scene.node_in_view)):
        discs = symbols.DISC.at(scene.node_xy[rows], scene.radius[rows] * 1.15 + halo * 0.55)
        painter.fillPath(discs, QColor(symbols.SELECTION))
        yield


def _draw_links(painter: QPainter, scene: Scene, arrows: _Marks, on_screen: bool) -> Steps:
    # Within a class, waterways lie lowest and transfers highest.
    layers = [MODES.index(mode) for mode in ("waterway", "road", "rail", "transfer")]
    batch = (scene.content.swatch * len(MODES) + np.argsort(layers)[scene.geometry.mode]) * 2 + scene.content.closed
    by_segment = batch[scene.segments.owner]
    for key in np.flatnonzero(np.bincount(by_segment)).tolist():
        swatch, layer = divmod(key // 2, len(MODES))
        mode, width = MODES[layers[layer]], float(scene.swatch_widths[swatch])
        colour = scene.style.swatches[swatch].colour or symbols.MODE_COLOURS[mode]
        segments = scene.segments.where(by_segment == key)
        rough = on_screen and len(segments) > _CROWD
        yield from symbols.draw_links(painter, segments, mode, colour, width, bool(key % 2), rough)
        for rows in chunks(np.flatnonzero(batch[arrows.links] == key)):
            symbols.draw_arrows(painter, arrows.places[rows], arrows.directions[rows], colour, width)
            yield


def _draw_nodes(painter: QPainter, scene: Scene, on_screen: bool) -> Steps:
    for rows in chunks(np.flatnonzero(scene.warned & scene.node_in_view)):
        symbols.draw_warning_rings(painter, scene.node_xy[rows], scene.outer_radius[rows])
        yield
    for kind in "junction", "terminal", "warehouse", "port":
        shown = scene.node_in_view & (scene.geometry.kind == NODE_KINDS.index(kind)) & (scene.radius > 0)
        for radius in np.unique(scene.radius[shown]).tolist():
            alike = np.flatnonzero(shown & (scene.radius == radius))
            stamped = on_screen and len(alike) > _NODE_CROWD
            for rows in chunks(alike, 600) if stamped else chunks(alike):
                (symbols.stamp_nodes if stamped else symbols.draw_nodes)(painter, kind, scene.node_xy[rows], radius)
                yield
