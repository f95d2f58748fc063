"""A network as arrays in map coordinates: all that drawing and picking need to know of it."""

import copy
import math
import operator
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from engine.hazards.ground import Ground
from engine.model.errors import InputError
from engine.model.network import MODES, NODE_KINDS, Network, Point
from engine.model.node_placement import missing_positions
from gui.canvas.bows import MOST_LINKS, bows
from gui.canvas.camera import Flags, Floats, Ints
from gui.canvas.lines import Lines

_KIND = {kind: code for code, kind in enumerate(NODE_KINDS)}
_MODE = {mode: code for code, mode in enumerate(MODES)}


class Geometry:
    """Rows follow the order of the network's nodes and links. `previous` lends what an edit left unchanged."""

    def __init__(self, network: Network, previous: "Geometry | None" = None) -> None:
        self.network = network
        self.nodes, self.links = list(network.nodes.values()), list(network.links.values())
        self.node_row: dict[str, int] = _rows(network.nodes, previous.node_row if previous else {})
        self.link_row: dict[str, int] = _rows(network.links, previous.link_row if previous else {})
        self.guessed: dict[str, Point] = _guesses(network, previous)
        self.xy: Floats = Lines.of([[node.position or self.guessed[node.id] for node in self.nodes]]).points
        self.kind = np.array([_KIND[node.kind] for node in self.nodes], dtype=np.intp)
        self._table: Floats = self._link_table(previous)
        self.start, self.end, self.mode = self._table[:3].astype(np.intp)
        self.two_way, self.whole_repair, self.closed = self._table[3:6].astype(bool)
        self.capacity = self._table[6]  # 0 where it is missing
        self._shapes = [link.bends for link in self.links]
        self._bends: Lines = (
            previous._bends if previous and previous._shapes == self._shapes else Lines.of(self._shapes)
        )
        self._lanes: tuple[Ints, Floats] = (
            previous._lanes
            if previous and np.array_equal(previous._table[:2], self._table[:2])
            else _lanes(self.start, self.end, len(self.nodes))
        )
        self.bundle, self.lane = self._lanes
        self.paths = self._paths()

    def _link_table(self, previous: "Geometry | None") -> Floats:
        """A column for each link. Those of links that are the same object in the same place are copied."""
        table, stale = np.empty((7, len(self.links))), np.ones(len(self.links), dtype=bool)
        if previous and all(map(operator.eq, self.node_row, previous.node_row)):
            count = min(len(self.links), len(previous.links))
            table[:, :count] = previous._table[:, :count]
            stale[:count] = np.frombuffer(bytes(map(operator.is_not, self.links, previous.links)), dtype=bool)
        row = self.node_row
        fresh = [
            (row[x.start], row[x.end], _MODE[x.mode], x.two_way, x.whole_repair, x.capacity == 0, x.capacity or 0)
            for x in map(self.links.__getitem__, np.flatnonzero(stale).tolist())
        ]
        table[:, stale] = np.fromiter(chain.from_iterable(fresh), float, 7 * len(fresh)).reshape(-1, 7).T
        return table

    def _paths(self) -> Lines:
        bends = self._bends
        if not self.on_earth and len(self.links) <= MOST_LINKS and (bowed := bows(self.xy, self.start, self.end)):
            own = np.split(bends.points, np.searchsorted(bends.owner, np.arange(1, len(self.links))))
            bends = Lines.of([shape.tolist() or bowed.get(row, ()) for row, shape in enumerate(own)])
        counts = np.bincount(bends.owner, minlength=len(self.links)) + 2
        after = np.cumsum(counts)
        points = np.empty((int(counts.sum()), 2))
        points[after - counts], points[after - 1] = self.xy[self.start], self.xy[self.end]
        points[np.arange(len(bends.owner)) + 2 * bends.owner + 1] = bends.points
        return Lines(points, np.repeat(np.arange(len(self.links)), counts))

    def moved(self, nodes: Collection[str], by: ArrayLike) -> "Geometry":
        """A preview of `topology.move_nodes`."""
        moving, preview = self.node_flags(nodes), copy.copy(self)
        preview.xy = self.xy + moving[:, None] * np.asarray(by)
        carried = (moving[self.start] & moving[self.end])[self._bends.owner]
        preview._bends = Lines(self._bends.points + carried[:, None] * np.asarray(by), self._bends.owner)
        preview.paths = preview._paths()
        return preview

    def looks_like(self, other: "Geometry") -> bool:
        """True if they differ at most in figures, such as a capacity or a cost."""
        return (
            self.network.nodes is other.network.nodes
            and self.link_row is other.link_row
            and self.aspect == other.aspect
            and np.array_equal(self._table[:6], other._table[:6])
            and np.array_equal(self.xy, other.xy)
            and np.array_equal(self.paths.points, other.paths.points)
            and np.array_equal(self.paths.owner, other.paths.owner)
            and [link.name for link in self.links] == [link.name for link in other.links]
        )

    def position(self, node: str) -> Point:
        x, y = self.xy[self.node_row[node]].tolist()
        return x, y

    def path(self, link: str) -> Floats:
        row = self.link_row[link]
        return self.paths.points[slice(*np.searchsorted(self.paths.owner, [row, row + 1]))]

    def points_of(self, nodes: Iterable[str], links: Iterable[str]) -> Floats:
        on_links = self.link_flags(links)[self.paths.owner]
        return np.vstack([self.xy[self.node_flags(nodes)], self.paths.points[on_links]])

    def node_flags(self, nodes: Iterable[str]) -> Flags:
        return _flags(self.node_row, nodes)

    def link_flags(self, links: Iterable[str]) -> Flags:
        return _flags(self.link_row, links)

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(np.concatenate([self.start, self.end]), minlength=len(self.nodes))

    @cached_property
    def aspect(self) -> float:
        """The length of a unit of x against one of y."""
        if not self.on_earth or not _in_degrees(self.network.settings.crs):
            return 1.0
        latitude = (self.xy[:, 1].min() + self.xy[:, 1].max()) / 2
        return math.cos(math.radians(latitude)) if abs(latitude) < 89 else 1.0

    @property
    def on_earth(self) -> bool:
        return bool(self.network.settings.crs) and len(self.guessed) < len(self.nodes)

    @cached_property
    def _ground(self) -> Ground:
        return Ground(self.network)

    def kilometres(self, path: list[Point]) -> float | None:
        """The length on the ground, or None where the map has no scale."""
        if not self.on_earth:
            return None
        try:
            return float(np.hypot(*np.diff(self._ground.from_map(path), axis=0).T).sum())
        except InputError:
            return None


def _rows(ids: Collection[str], previous: dict[str, int]) -> dict[str, int]:
    return previous if list(ids) == list(previous) else {key: row for row, key in enumerate(ids)}


def _flags(rows: dict[str, int], ids: Iterable[str]) -> Flags:
    flags = np.zeros(len(rows), dtype=bool)
    flags[[rows[key] for key in ids if key in rows]] = True
    return flags


def _guesses(network: Network, previous: Geometry | None) -> dict[str, Point]:
    """Positions for nodes that have none. They are kept through edits, so that the drawing does not jump."""
    unplaced = [node for node in network.nodes.values() if node.position is None]
    if not unplaced:
        return {}
    if previous and all(previous.network.nodes.get(node.id) is node for node in unplaced):
        return {node.id: previous.guessed[node.id] for node in unplaced}
    return missing_positions(network)


def _lanes(start: Ints, end: Ints, node_count: int) -> tuple[Ints, Floats]:
    """Links between the same two nodes form a bundle; each lies this many lanes to its own right of the middle."""
    forward = start < end
    pair = np.minimum(start, end) * node_count + np.maximum(start, end)
    order = np.argsort(2 * pair + forward, kind="stable")
    sorted_bundle = np.cumsum(np.diff(pair[order], prepend=-1) != 0) - 1
    sizes = np.bincount(sorted_bundle)
    middle = np.cumsum(sizes) - (sizes + 1) / 2
    bundle, lane = np.empty_like(order), np.empty(len(order))
    bundle[order], lane[order] = sorted_bundle, np.arange(len(order)) - middle[sorted_bundle]
    return bundle, np.where(forward, lane, -lane)


@lru_cache(maxsize=8)
def _in_degrees(crs: str) -> bool:
    import pyproj

    try:
        return bool(pyproj.CRS.from_user_input(crs).is_geographic)
    except pyproj.exceptions.CRSError:
        return False
