"""Who can reach whom, and by which route."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Ints
from engine.control import Stop
from engine.model.errors import Cancelled

_BATCH = 500_000  # nodes x origins searched at a time


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs and trips between nodes that all let freight pass."""

    size: int
    tail: Ints  # by arc
    head: Ints
    origin: Ints  # by trip
    destination: Ints

    @classmethod
    def of(cls, arcs: Arcs) -> "Graph":
        """A node closed to through traffic becomes two: freight arrives at the one and leaves from the other."""
        count, closed = len(arcs.node_ids), ~arcs.through
        leaving = np.where(closed, count + closed.cumsum() - 1, np.arange(count))
        trips = arcs.trips
        return cls(count + int(closed.sum()), leaving[arcs.tail], arcs.head, leaving[trips.origin], trips.destination)

    def reversed(self) -> "Graph":
        """With every arc and trip turned round, so that paths into a node become paths from it."""
        return Graph(self.size, self.head, self.tail, self.destination, self.origin)

    def components(self, usable: Flags, connection: str = "strong") -> Ints:
        """By node: a number shared by the nodes that reach each other (or are merely joined, if "weak")."""
        from scipy.sparse.csgraph import connected_components

        matrix, _ = self._matrix(np.where(usable, 1.0, np.inf))
        return connected_components(matrix, connection=connection)[1].astype(np.int64)

    def reachable(self, usable: Flags, stop: Stop | None = None) -> Flags:
        """By trip: whether these arcs lead from its origin to its destination."""
        part = self.components(usable)
        reached = part[self.origin] == part[self.destination]
        apart = np.flatnonzero(~reached)
        if len(apart):
            ends = self.tail, self.head, self.origin[apart], self.destination[apart]
            merged = Graph(int(part.max()) + 1, *(part[end] for end in ends))
            matrix, _ = merged._matrix(np.where(usable, 1.0, np.inf))
            for trips, row, distance, _ in merged._trees(matrix, stop):
                reached[apart[trips]] = distance[row, merged.destination[trips]] < np.inf
        return reached

    def routes(self, length: Floats, below: float, stop: Stop | None = None) -> tuple[Ints, Ints]:
        """The shortest route of each trip that has one shorter than `below`, as pairs of trip and arc."""
        matrix, chosen = self._matrix(length)
        keys = self.tail[chosen] * self.size + self.head[chosen]
        found = [np.zeros((2, 0), dtype=np.int64)]
        for trips, row, distance, previous in self._trees(matrix, stop):
            going = distance[row, self.destination[trips]] < below
            node = self.destination[trips]
            while going.any():
                trips, row, node = trips[going], row[going], node[going]
                before = previous[row, node].astype(np.int64)
                found.append(np.stack([trips, chosen[keys.searchsorted(before * self.size + node)]]))
                node, going = before, before != self.origin[trips]
        trip, arc = np.concatenate(found, axis=1)
        return trip, arc

    def _matrix(self, length: Floats) -> tuple[Any, Ints]:
        """The arcs of finite length, the shortest of any parallel ones, sorted by tail and head."""
        from scipy.sparse import csr_array

        order = np.flatnonzero(length < np.inf)
        keys = self.tail * self.size + self.head
        order = order[np.lexsort((length[order], keys[order]))]
        chosen = order[np.diff(keys[order], prepend=-1) > 0]
        starts = self.tail[chosen].searchsorted(np.arange(self.size + 1)).astype(np.int32)
        return csr_array((length[chosen], self.head[chosen].astype(np.int32), starts), (self.size, self.size)), chosen

    def _trees(self, matrix: Any, stop: Stop | None) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
        """For a few origins at a time: their trips, each trip's row, and the rows of distances and previous nodes."""
        from scipy.sparse.csgraph import dijkstra

        origins, place = np.unique(self.origin, return_inverse=True)
        step = max(1, _BATCH // max(1, self.size))
        for first in range(0, len(origins), step):
            if stop is not None and stop.requested:
                raise Cancelled
            trips = np.flatnonzero((place >= first) & (place < first + step))
            distance, previous = dijkstra(matrix, indices=origins[first : first + step], return_predecessors=True)
            yield trips, place[trips] - first, distance, previous
