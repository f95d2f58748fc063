"""The routes known so far, in a prefix tree for each commodity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Flags, Floats, Ints
from engine.assignment.shortest_paths import Indices
from engine.compiled import kernel, records
from engine.recovery.search.routes.finder import Routes

# 0 means none in `child` and `sibling`. `ends` is whether a route ends at the node.
NODE = records("", "parent arc child sibling ends")

Hashes = NDArray[np.uint64]


class RoutePool:
    """Routes keep their numbers as more are added."""

    def __init__(self, commodity: Ints) -> None:
        self._commodity = commodity  # by trip; the first nodes are the roots of the commodities
        self._roots = self._size = int(commodity.max()) + 1
        self._nodes = np.zeros(self._size, NODE)
        self.trip, self.leaf = np.zeros((2, 0), np.int64)  # by route

    def add(self, routes: Routes) -> None:
        if (needed := self._size + len(routes.arcs)) > len(self._nodes):
            self._nodes = np.concatenate([self._nodes[: self._size], np.zeros(needed, NODE)])
        leaf = self._commodity[routes.trip]
        self._size = _insert(self._nodes, self._size, routes, leaf)
        self.trip, self.leaf = np.append(self.trip, routes.trip[leaf >= 0]), np.append(self.leaf, leaf[leaf >= 0])

    def signatures(self, arcs: int) -> Hashes:
        """By arc: a hash of the set of routes that use it; 0 if none does."""
        below, by_arc = np.zeros(self._size, np.uint64), np.zeros(arcs, np.uint64)
        below[self.leaf] = np.random.default_rng(0).integers(1, 2**63, len(self.leaf), np.uint64)
        _sum_upwards(self._nodes[: self._size], self._roots, below, by_arc)
        return by_arc

    def contracted(self, kept: Flags, road: Ints) -> tuple[Indices, Indices, Indices]:
        """One tree over the `kept` arcs alone, numbered by `road`: parent and road by node, and leaf by route."""
        parent, roads, place = np.zeros((3, self._size + 1), np.uint32)
        size = _contract(self._nodes[: self._size], self._roots, np.where(kept, road, -1), (parent, roads, place))
        return parent[:size], roads[:size], place[self.leaf]


@kernel
def _insert(nodes: Any, size: int, routes: Routes, leaf: Ints) -> int:
    """`leaf` holds each route's root at first, and then its last node, or -1 if it was known. Returns the new size."""
    for route in range(len(leaf)):
        node = leaf[route]
        for place in range(routes.end[route] - 1, routes.end[route - 1] - 1 if route else -1, -1):
            child = np.int64(nodes[node].child)
            while child and nodes[child].arc != routes.arcs[place]:
                child = np.int64(nodes[child].sibling)
            if not child:
                child, new = size, nodes[size]  # type: ignore[assignment]
                size += 1
                new.parent, new.arc, new.sibling = node, routes.arcs[place], nodes[node].child
                nodes[node].child = child
            node = child
        leaf[route] = -1 if nodes[node].ends else node
        nodes[node].ends = 1
    return size


@kernel
def _sum_upwards(nodes: Any, roots: int, below: Hashes, by_arc: Hashes) -> None:
    for node in range(len(nodes) - 1, roots - 1, -1):
        by_arc[nodes[node].arc] += below[node]
        below[nodes[node].parent] += below[node]


@kernel
def _contract(nodes: Any, roots: int, road_of_arc: Ints, tree: tuple[Indices, Indices, Indices]) -> int:
    parent, road, place = tree
    size = 1
    for node in range(roots, len(nodes)):
        place[node] = place[nodes[node].parent]
        if road_of_arc[nodes[node].arc] >= 0:
            parent[size], road[size], place[node] = place[node], road_of_arc[nodes[node].arc], size
            size += 1
    return size


@kernel
def load_roads(parent: Indices, road: Indices, passing: Floats, flow: Floats) -> None:
    """Add to each road's `flow` the freight of the routes, which `passing` holds at their leaves."""
    for node in range(len(parent) - 1, 0, -1):
        flow[road[node]] += passing[node]
        passing[parent[node]] += passing[node]
