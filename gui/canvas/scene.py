"""One state of the map laid out in pixels. Drawing and picking both read it, so they always agree."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from engine.model.network import NODE_KINDS
from engine.model.project import Backdrop, Picture
from gui.canvas.camera import Camera, Flags, Floats, Ints
from gui.canvas.geometry import Geometry
from gui.canvas.lines import Lines, Segments, inside
from gui.canvas.styles import MapStyle
from gui.canvas.symbols import NODE_RADIUS

JUNCTION = NODE_KINDS.index("junction")
MARGIN = 24  # pixels drawn beyond the edge, so that nothing is seen to be cut
REACH = 6.0  # how near a click must be, in pixels


class Item(NamedTuple):
    kind: Literal["node", "link"]
    id: str

    def as_ids(self) -> tuple[frozenset[str], frozenset[str]]:
        """As a selection's nodes and links."""
        alone = frozenset([self.id])
        return (alone, frozenset()) if self.kind == "node" else (frozenset(), alone)


@dataclass(frozen=True, eq=False)
class Content:
    """What the map shows, wherever the camera is."""

    geometry: Geometry
    style: MapStyle
    picture: Picture | None = None
    backdrops: tuple[Backdrop, ...] = ()
    grid: bool = False
    credit: str = ""  # licences such as OpenStreetMap's require it on the map

    @cached_property
    def swatch(self) -> Ints:
        """By link: its place in the style's swatches."""
        if self.style.capacity_limits:
            return np.searchsorted(self.style.capacity_limits, self.geometry.capacity)
        return np.array(list(map(self.style.classes.get, self.geometry.link_row, repeat(0))), dtype=np.intp)

    @cached_property
    def prominent(self) -> Flags:
        return np.array([swatch.prominent for swatch in self.style.swatches])[self.swatch]

    @cached_property
    def closed(self) -> Flags:
        return self.geometry.closed | self.geometry.link_flags(self.style.closed)

    def looks_like(self, other: "Content") -> bool:
        return (
            (self.picture, self.backdrops, self.grid) == (other.picture, other.backdrops, other.grid)
            and vars(self.style) == vars(other.style)
            and self.geometry.looks_like(other.geometry)
            and np.array_equal(self.swatch, other.swatch)
        )


class Scene:
    def __init__(self, content: Content, camera: Camera, nodes: Iterable[str] = (), links: Iterable[str] = ()) -> None:
        """`nodes` and `links` are the selection."""
        self.content, self.camera = content, camera
        self.geometry, self.style = content.geometry, content.style
        self.selected_nodes, self.selected_links = self.geometry.node_flags(nodes), self.geometry.link_flags(links)
        self.bounds = camera.rect.adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN)
        self.node_xy = camera.to_screen(self.geometry.xy)
        self.node_in_view = inside(self.node_xy, self.bounds)

        lines = Lines(camera.to_screen(self.geometry.paths.points), self.geometry.paths.owner)
        if len(lines.owner) > 2 * len(self.geometry.links):
            lines = lines.near(self.bounds).simplified(2.0)
        centre_lines = lines.segments().clipped(self.bounds)
        self.length = np.bincount(centre_lines.owner, centre_lines.lengths, len(self.geometry.links))
        self.detail = _detail(centre_lines.where(np.abs(self.geometry.lane[centre_lines.owner]) <= 0.5))
        self.swatch_widths = self._swatch_widths()
        self.width = self.swatch_widths[content.swatch]
        self.radius = self._node_radii()
        self.warned = self.geometry.node_flags(self.style.warnings)
        self.outer_radius = np.where(self.warned, 1.3 * self.radius + 3, self.radius)
        self.offset = offsets = self._offsets()  # to each link's right
        self.segments = lines.shifted(offsets, 5.5).segments().clipped(self.bounds) if offsets.any() else centre_lines
        self.link_in_view = np.bincount(self.segments.owner, minlength=len(self.geometry.links)) > 0

    def looks_like(self, other: "Scene") -> bool:
        return (
            self.camera == other.camera
            and np.array_equal(self.selected_nodes, other.selected_nodes)
            and np.array_equal(self.selected_links, other.selected_links)
            and self.content.looks_like(other.content)
        )

    def _swatch_widths(self) -> Floats:
        """Lines thin in a crowd. Prominent ones stay bold, as long as they are few."""
        prominent = int((self.content.prominent & (self.length > 0)).sum())
        bold = max(self.detail, float(np.clip((40 / max(prominent, 1)) ** 0.4 * 0.75, 0.38, 0.75)))
        return np.array(
            [max(0.9, each.width * (bold if each.prominent else self.detail)) for each in self.style.swatches]
        )

    def _offsets(self) -> Floats:
        widest = np.zeros(len(self.width))
        np.maximum.at(widest, self.geometry.bundle, self.width)
        return self.geometry.lane * (widest[self.geometry.bundle] + 0.5 + 4 * self.detail**2)

    def _node_radii(self) -> Floats:
        """Symbols shrink as they crowd. Junctions, which the links imply, go altogether unless they stand alone."""
        kind, lengths = self.geometry.kind, self.length[self.length > 0]
        room = np.sqrt(self.camera.width * self.camera.height / np.maximum(self._kinds_in_view, 1))
        radii = np.array([NODE_RADIUS[name] for name in NODE_KINDS]) * np.clip(room / 160, 0.3, 1) ** 0.9
        radii *= 0.6 + 0.4 * self.detail
        typical = float(np.median(lengths)) if len(lengths) else np.inf
        junction = min(max(radii[JUNCTION], 3.2), typical / 14, 7 * self.detail)
        radii[JUNCTION] = junction if junction >= 2 else 0
        needed = (self.geometry.degree == 0) | self.selected_nodes
        return np.where(needed, np.maximum(radii[kind], 2.5), radii[kind])

    @property
    def _kinds_in_view(self) -> Ints:
        return np.bincount(self.geometry.kind[self.node_in_view], minlength=len(NODE_KINDS))

    def node_at(self, pixel: QPointF, hidden_too: bool = False, other_than: str | None = None) -> str | None:
        distance = np.hypot(*(self.node_xy - (pixel.x(), pixel.y())).T)
        near = distance <= (np.maximum(self.radius + 4, REACH + 2) if hidden_too else self.radius + 3)
        near &= ((self.radius > 0) | hidden_too) & ~self.geometry.node_flags([other_than] if other_than else [])
        return self.geometry.nodes[int(np.where(near, distance, np.inf).argmin())].id if near.any() else None

    def link_at(self, pixel: QPointF) -> str | None:
        distance = self.segments.distances(pixel)
        near = distance <= REACH + self.width[self.segments.owner] / 2
        if not near.any():
            return None
        return self.geometry.links[self.segments.owner[np.where(near, distance, np.inf).argmin()]].id

    def item_at(self, pixel: QPointF) -> Item | None:
        if node := self.node_at(pixel):
            return Item("node", node)
        link = self.link_at(pixel)
        return Item("link", link) if link else None

    def items_in(self, rect: QRectF) -> tuple[set[str], set[str]]:
        """The nodes inside the rectangle and the links wholly inside it; failing both, the links that it touches."""
        geometry, nodes = self.geometry, inside(self.node_xy, rect)
        sticking_out = ~inside(self.camera.to_screen(geometry.paths.points), rect)
        links = np.bincount(geometry.paths.owner[sticking_out], minlength=len(geometry.links)) == 0
        if not nodes.any():
            links[self.segments.clipped(rect).owner] = True
        return (
            {geometry.nodes[row].id for row in np.flatnonzero(nodes).tolist()},
            {geometry.links[row].id for row in np.flatnonzero(links).tolist()},
        )

    def links_touching(self, rect: QRectF) -> list[str]:
        paths = self.geometry.paths
        touched = Lines(self.camera.to_screen(paths.points), paths.owner).segments().clipped(rect).owner
        return [self.geometry.links[row].id for row in np.unique(touched).tolist()]

    def pixel_of(self, item: Item) -> QPointF:
        """A pixel at which the item is picked, if it is in view; for a link, clear of crossings."""
        if item.kind == "node":
            return QPointF(*self.node_xy[self.geometry.node_row[item.id]])
        row = self.geometry.link_row[item.id]
        if not self.link_in_view[row]:
            return self.camera.pixel(self.geometry.path(item.id).mean(axis=0))
        shares = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
        spots = [QPointF(round(x), round(y)) for x, y in self.segments.along(np.full(len(shares), row), shares)[0]]
        return next((spot for spot in spots if self.item_at(spot) == item), spots[0])


def _detail(segments: Segments) -> float:
    """From 1, where links have room, down to 0.3 in a crowd: by the paper left for each pixel of line."""
    total = float(segments.lengths.sum())
    if total < 2000:
        return 1.0
    x, y = ((segments.samples(max(24.0, total / 8000)) + MARGIN) / 40).astype(np.intp).clip(0).T
    covered = np.count_nonzero(np.bincount(x * (y.max() + 1) + y)) * 40**2
    return float(np.clip(covered / total / 22, 0.3, 1))
