"""Column generation: the routes that would undercut the known ones at given prices."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph
from engine.assignment.shortest_paths import ForwardStar, Trees, forward_star, new_labels, shortest_path_tree
from engine.compiled import allocating_kernel, kernel

_MOST_KEPT = 2_000_000  # nodes in all the trees that one thread restarts from


class Routes(NamedTuple):
    """Each runs from the far end of its trip to the root of its commodity."""

    trip: Ints
    end: Ints  # by route: where its arcs end in `arcs`
    arcs: Ints


class _Bundle(NamedTuple):
    """The commodities that run one way."""

    star: ForwardStar
    root: Ints
    first: Ints  # by commodity: where its trips begin in `trip`
    trip: Ints
    far_end: Ints  # by trip of the graph


class RouteFinder:
    """Safe to share between threads, each with its own trees."""

    def __init__(self, graph: Graph) -> None:
        root, inbound, self.commodity = commodities_of(graph)
        self._bundles, self._nodes = [], graph.size
        for chosen, turned in ((~inbound, graph), (inbound, graph.reversed())):
            if chosen.any():
                trip = np.flatnonzero(chosen[self.commodity])
                trip = trip[np.argsort(self.commodity[trip], kind="stable")]
                first = np.append(np.searchsorted(self.commodity[trip], np.flatnonzero(chosen)), len(trip))
                self._bundles.append(_Bundle(forward_star(turned), root[chosen], first, trip, turned.destination))

    def new_trees(self) -> list[Trees]:
        rows = [len(bundle.root) if len(bundle.root) * self._nodes <= _MOST_KEPT else 1 for bundle in self._bundles]
        return [np.full((count, self._nodes), -1, np.int32) for count in rows]

    def find(self, price: Floats, below: Floats, trees: list[Trees], stop: Ints) -> tuple[list[Routes], Floats]:
        """The cheapest route of each trip that has one `below` its own price, and the least price of every trip."""
        least = np.full(len(below), np.inf)
        found = [
            Routes(*_find(bundle, price[bundle.star.arc], (below, least), (own, new_labels(bundle.star)), stop))
            for bundle, own in zip(self._bundles, trees, strict=True)
        ]
        return found, least

    def sums_along(self, price: Floats, amounts: Floats, stop: Ints) -> Floats:
        """For each row of amounts by arc, and by trip: the sum along its cheapest route, or 0 if it has none."""
        sums = np.zeros((len(amounts), len(self.commodity)))
        for bundle in self._bundles:
            by_arc = price[bundle.star.arc], np.ascontiguousarray(amounts[:, bundle.star.arc])
            _sum_along(bundle, by_arc, sums, (np.empty(self._nodes, np.int32), new_labels(bundle.star)), stop)
        return sums


@kernel
def _sum_along(bundle: _Bundle, by_arc: tuple[Floats, Floats], sums: Floats, room: tuple, stop: Ints) -> None:
    (price, amounts), (tree, labels) = by_arc, room
    for commodity in range(len(bundle.root)):
        if stop[0]:
            return
        for node in range(len(tree)):
            tree[node] = -1
        shortest_path_tree(bundle.star, price, bundle.root[commodity], tree, labels)
        for place in range(bundle.first[commodity], bundle.first[commodity + 1]):
            trip = bundle.trip[place]
            arc = np.int64(tree[bundle.far_end[trip]])
            while arc >= 0:
                for row in range(len(sums)):
                    sums[row, trip] += amounts[row, arc]
                arc = np.int64(tree[bundle.star.tail[arc]])


@allocating_kernel
def _find(bundle: _Bundle, price: Floats, by_trip: tuple, room: tuple, stop: Ints) -> tuple[Ints, Ints, Ints]:
    (below, least), (trees, labels), star = by_trip, room, bundle.star
    trips, ends, count = np.empty(len(bundle.trip), np.int64), np.empty(len(bundle.trip), np.int64), 0
    arcs = [0]
    arcs.pop()
    for commodity in range(len(bundle.root)):
        if stop[0]:
            break
        tree = trees[commodity % len(trees)]
        if len(trees) < len(bundle.root):
            for node in range(len(tree)):
                tree[node] = -1
        shortest_path_tree(star, price, bundle.root[commodity], tree, labels)
        for place in range(bundle.first[commodity], bundle.first[commodity + 1]):
            trip = bundle.trip[place]
            node = bundle.far_end[trip]
            least[trip] = labels.distance[node]
            if least[trip] < below[trip]:
                while node != bundle.root[commodity]:
                    arcs.append(np.int64(star.arc[tree[node]]))  # type: ignore[arg-type]
                    node = np.int64(star.tail[tree[node]])  # type: ignore[assignment]
                trips[count], ends[count] = trip, len(arcs)
                count += 1
    return trips[:count], ends[:count], np.array(arcs)
