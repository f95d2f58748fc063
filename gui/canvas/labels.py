"""Names and figures, placed in order of importance wherever they touch no other label or symbol."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from engine.model.network import NODE_KINDS, NodeKind
from gui import theme
from gui.canvas import symbols
from gui.canvas.batches import pen, translucent
from gui.canvas.camera import Flags, Floats, Ints
from gui.canvas.lines import inside, one_per_cell
from gui.canvas.scene import Scene
from gui.canvas.symbols import map_font, write_centred
from gui.canvas.words import one_line

_WIDEST = 190  # pixels; a longer name is cut short
_CELL = 3  # pixels to a cell of the grid that counts the lines under a label
_MOST_SAMPLES = 10_000  # of points along the lines, for that grid
_FEW = 45  # up to this many junctions or links in view, even their bare ids are worth showing
_MOST_FIGURES = 22
_AROUND = np.array([(1, 0), (0, -1), (0, 1), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1)], dtype=float)
_ALONG = np.array([0.5, 0.4, 0.6, 0.3, 0.82, 0.22])


@dataclass(frozen=True)
class Label:
    text: str
    rect: QRectF
    font: QFont
    colour: str
    border: str | None = None
    warning: str = ""  # a second line
    owner: str = ""  # the link's name, on a tab before its figure
    anchor: QPointF | None = None  # the point of the link that a figure beside it belongs to


def draw_label(painter: QPainter, label: Label) -> None:
    rect = QRectF(label.rect)
    painter.setPen(pen(label.border, 1.1) if label.border else Qt.PenStyle.NoPen)
    if label.anchor is not None:
        painter.drawLine(label.anchor, rect.center())
    painter.setBrush(QColor(theme.SURFACE) if label.border else translucent(theme.MAP, 0.8))
    painter.drawRoundedRect(rect, 4, 4)
    if label.owner and label.border:
        tab = QRectF(rect.left(), rect.top(), _owner_width(label.owner), rect.height())
        painter.fillRect(tab.adjusted(0.5, 0.5, 0, -0.5), translucent(label.border, 0.14))
        write_centred(painter, tab.center(), label.owner, map_font(11), theme.INK)
        rect.setLeft(tab.right())
    if label.warning:
        rect.setHeight(rect.height() / 2)
        write_centred(painter, rect.center() + QPointF(0, rect.height()), label.warning, label.font, symbols.WARNING)
    write_centred(painter, rect.center(), label.text, label.font, label.colour)


def _owner_width(name: str) -> float:
    return QFontMetricsF(map_font(11)).horizontalAdvance(name) + 8 if name else 0


def _fitted(text: str, font: QFont) -> tuple[str, float]:
    metrics = QFontMetricsF(font)
    text = metrics.elidedText(one_line(text), Qt.TextElideMode.ElideRight, _WIDEST)
    return text, metrics.horizontalAdvance(text)


class Labeller:
    def __init__(self, scene: Scene, keep_clear: Sequence[QRectF]) -> None:
        self._scene = scene
        self._taken = np.array([rect.getCoords() for rect in keep_clear]).reshape(-1, 4)  # left, top, right, bottom
        self._named = np.zeros(len(scene.node_xy), dtype=bool)
        shown = scene.node_in_view & (scene.outer_radius > 0)
        self.avoid(scene.node_xy[shown], scene.outer_radius[shown])
        self._ink = self._ink_table()

    def avoid(self, places: Floats, radii: Floats) -> None:
        self._taken = np.vstack([self._taken, np.hstack([places - radii[:, None], places + radii[:, None]])])

    def _ink_table(self) -> Ints:
        """Summed areas: the ink above and to the left of each cell. Prominent links count more."""
        scene = self._scene
        shape = int(scene.camera.width // _CELL) + 2, int(scene.camera.height // _CELL) + 2
        step, bold = max(_CELL, scene.length.sum() / _MOST_SAMPLES), scene.content.prominent[scene.segments.owner]
        points = np.vstack([scene.segments.samples(step), *[scene.segments.where(bold).samples(step)] * 3])
        x, y = (points[inside(points, scene.camera.rect)] / _CELL).astype(np.intp).T + 1
        ink = np.bincount(x * shape[1] + y, minlength=shape[0] * shape[1]).reshape(shape)
        return ink.cumsum(axis=0, out=ink).cumsum(axis=1, out=ink)

    def labels(self) -> Iterator[Label | None]:
        """One for each attempt; None where there was no room."""
        scene = self._scene
        junctions = self._of_kind("junction") & (scene.radius > 0)
        yield from self._node_labels(scene.selected_nodes & (scene.selected_nodes.sum() <= _FEW), 1)
        yield from self._node_labels(self._of_kind("port"), 30)
        yield from self._node_labels(scene.warned, 30)
        if (scene.node_in_view & self._of_kind("warehouse")).sum() <= _FEW:
            yield from self._node_labels(self._of_kind("warehouse"), 1)
        figured = yield from self._figures()
        yield from self._node_labels(self._of_kind("warehouse"), 26 / scene.detail)
        yield from self._node_labels(self._of_kind("terminal"), 26 / scene.detail)
        if (junctions & scene.node_in_view).sum() > _FEW:
            rows = np.flatnonzero(junctions & scene.node_in_view).tolist()
            junctions[rows] = [bool(scene.geometry.nodes[row].name) for row in rows]
        yield from self._node_labels(junctions, 1 if junctions.sum() <= _FEW else 36 / scene.detail)
        if scene.link_in_view.sum() <= _FEW:
            for row in np.flatnonzero(scene.link_in_view & ~figured).tolist():
                yield self._link_label(row, scene.geometry.links[row].label, None)

    def _of_kind(self, kind: NodeKind) -> Flags:
        return np.equal(self._scene.geometry.kind, NODE_KINDS.index(kind))

    def _node_labels(self, wanted: Flags, spacing: float) -> Iterator[Label | None]:
        scene = self._scene
        rows = np.flatnonzero(wanted & ~self._named & inside(scene.node_xy, scene.camera.rect))
        if len(rows) > 12:
            rows = rows[self._thinned(scene.node_xy[rows], spacing)]
        self._named[rows] = True
        for row in rows.tolist():
            node = scene.geometry.nodes[row]
            minor, warning = node.kind in ("junction", "terminal"), scene.style.warnings.get(node.id, "")
            font = map_font(14 if node.kind == "port" else 13 if not minor and len(rows) <= 20 else 12, not minor)
            text, width = _fitted(node.label, font)
            half = np.array(
                [max(width, _fitted(warning, font)[1]) / 2 + 2, font.pixelSize() * (0.58 + 0.56 * bool(warning))]
            )
            centres = scene.node_xy[row] + _AROUND * (half + scene.outer_radius[row] + 1.5)
            found = self._claim(centres, half)
            yield found and Label(text, found[0], font, theme.MUTED if minor else theme.INK, warning=warning)

    def _thinned(self, places: Floats, spacing: float) -> Ints:
        """The grid is fixed to the map, so that panning keeps the same choice."""
        return one_per_cell(places - self._scene.node_xy[0], 2.5 * spacing, spacing)

    def _figures(self) -> Generator[Label | None, None, Flags]:
        """Returns the links that got one."""
        scene, figure, swatch = self._scene, self._scene.style.figure, self._scene.content.swatch
        done = np.zeros(len(swatch), dtype=bool)
        if figure is None:
            return done
        rows = np.flatnonzero(scene.link_in_view & (swatch > 0))
        rows = rows[np.lexsort((-scene.length[rows].round(), -swatch[rows]))]
        if len(rows) > _MOST_FIGURES:
            rows = rows[self._thinned(scene.segments.along(rows, 0.5)[0], 30 / scene.detail)][:_MOST_FIGURES]
        figures = [(row, text) for row in rows.tolist() if (text := figure(scene.geometry.links[row].id))]
        for row, text in figures:
            link, colour = scene.geometry.links[row], scene.style.swatches[swatch[row]].colour or theme.MUTED
            longest = 24 if len(figures) <= 8 else 6 if len(figures) <= 20 else 0
            name = next((one_line(name) for name in (link.label, link.id) if len(name) <= longest), "")
            name = f"#{name}" if name.isdigit() else name  # or link 13 with 950 could be read as 13 950
            label = self._link_label(row, text, colour, name) if name else None
            label = label or self._link_label(row, text, colour)
            done[row] = label is not None
            yield label
        return done

    def _link_label(self, row: int, text: str, border: str | None, owner: str = "") -> Label | None:
        """On the line if that leaves most of it showing and hides no twin; otherwise beside it."""
        scene, font = self._scene, map_font(12 if border else 11, bool(border))
        text, width = _fitted(text, font)
        half = np.array([(width + _owner_width(owner)) / 2 + 4, 8.0] if border else [width / 2 + 2.5, 6.5])
        places, directions = scene.segments.along(np.full(len(_ALONG), row), _ALONG)
        right, lane = directions[:, ::-1] * (-1, 1), scene.geometry.lane[row]
        short = 2 * np.abs(directions[0]) @ half > 0.45 * scene.length[row]
        twins = scene.offset[scene.geometry.bundle == scene.geometry.bundle[row]]
        across = np.abs(twins).max() - abs(scene.offset[row])  # the twins that lie between the link and its label
        if (short or across > 0) and not border:
            return None
        colour = theme.INK if border else theme.MUTED
        if len(twins) == 1 and not short and (found := self._claim(places, half)):
            return Label(text, found[0], font, colour, border, owner=owner)
        beside = right * (np.abs(right) @ half + across + scene.width[row] / 2 + (5 if border else 2))[:, None]
        sides = [np.sign(lane)] if lane else [1, -1]
        if found := self._claim(np.vstack([places + side * beside for side in sides]), half):
            anchor = QPointF(*places[found[1] % len(places)]) if border else None
            return Label(text, found[0], font, colour, border, owner=owner, anchor=anchor)
        return None

    def _claim(self, centres: Floats, half: Floats) -> tuple[QRectF, int] | None:
        """The free place with the least ink under it, and its row; of near equals, the earliest."""
        boxes, taken, camera = np.hstack([centres - half, centres + half]), self._taken, self._scene.camera
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        near = taken[
            (taken[:, 0] < high[0]) & (taken[:, 2] > low[0]) & (taken[:, 1] < high[1]) & (taken[:, 3] > low[1])
        ]
        hits = ((boxes[:, None, :2] < near[:, 2:]) & (boxes[:, None, 2:] > near[:, :2])).all(axis=2).any(axis=1)
        within = (boxes[:, :2] >= 2).all(axis=1) & (boxes[:, 2:] <= (camera.width - 2, camera.height - 2)).all(axis=1)
        rows = np.flatnonzero(within & ~hits)
        free = boxes[rows]
        if not len(free):
            return None
        left, top, right, bottom = ((free // _CELL).astype(np.intp) + np.array([0, 0, 1, 1])).T
        ink = self._ink[right, bottom] - self._ink[left, bottom] - self._ink[right, top] + self._ink[left, top]
        row = int(rows[(ink + 0.6 * np.arange(len(free))).argmin()])
        best = boxes[row]
        self._taken = np.vstack([taken, best + np.array([-1, -0.5, 1, 0.5])])
        return QRectF(QPointF(*best[:2]), QPointF(*best[2:])), row
