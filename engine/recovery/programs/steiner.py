"""Which closed links to reopen, where there are too many for the integer program: a heuristic and a bound.

Links are taken never to fill. The heuristic joins one trip after another by its cheapest path (Takahashi and
Matsuyama). The bound is Wong's dual ascent, and the repairs that it pays for in full guide the heuristic.
"""

import heapq
from collections import defaultdict

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints, sums
from engine.assignment.graph import Graph
from engine.assignment.programs.linear import check
from engine.control import Stop
from engine.recovery.budget import affordable

_ASCENT_WORK = 3_000_000  # arcs looked at; the bound holds wherever the ascent ends
_SEARCH_WORK = 6_000_000  # arcs x shortest path trees, after which no further start is made
_STARTS = 12


class SteinerHeuristic:
    def __init__(self, graph: Graph, repair: Ints, price: Floats, stop: Stop | None) -> None:
        """`repair` is by arc, and -1 on an open one; `price` is by repair. Every trip must have a path."""
        self._graph, self._repair, self._price, self._stop = graph, repair, price, stop
        self._work = 0
        # A repair has its own copy of its nodes, so that a path pays once on entering it, however many links it uses.
        closed = np.flatnonzero(repair >= 0)
        ends = np.concatenate([graph.tail[closed], graph.head[closed]])
        (self._owner, self._node), place = np.unique([np.tile(repair[closed], 2), ends], axis=1, return_inverse=True)
        copies, inner = graph.size + np.arange(len(self._node)), graph.size + place.reshape(2, -1)
        tail = np.concatenate([self._node, copies, inner[0], graph.tail[repair < 0]])
        head = np.concatenate([copies, self._node, inner[1], graph.head[repair < 0]])
        self._paths = Graph(graph.size + len(copies), tail, head, graph.origin, graph.destination)

    def cheapest_for_all(self) -> tuple[Flags, float]:
        """The repairs picked, and a cost that no choice which connects all trips can undercut."""
        bound, unpaid = self._dual_ascent()
        best, random = np.ones(len(self._price), dtype=np.bool_), np.random.default_rng(0)
        for start in range(_STARTS):
            # Later starts keep to most of the best choice so far.
            kept = best & (random.random(len(best)) < 0.7) if start > 1 else np.zeros_like(best)
            price = np.where(kept, 0.3, 1.0) * self._price + (10 * unpaid if start == 0 else start % 2 * unpaid)
            picked = self._pruned(self._grown(price, np.ones(len(self._graph.origin))))
            if start == 0 or self._price[picked].sum() < self._price[best].sum():
                best = picked
            if self._work > _SEARCH_WORK or self._price[best].sum() <= bound * (1 + 1e-9):
                break
        return best, bound

    def most_within(self, volume: Floats, pinned: float, budget: float, full: Flags) -> Flags:
        """`full` connects all trips. Tries the trips that bring most for their cost, and the largest, first."""
        prices = self._price, np.where(full, self._price, np.inf)
        grown = [self._grown(price, weight, pinned, budget) for price in prices for weight in (volume, volume**2)]
        return min(grown, key=lambda picked: (-volume[self.served(picked)].sum(), self._price[picked].sum()))

    def served(self, picked: Flags) -> Flags:
        self._work += len(self._repair)
        return self._graph.reachable(np.append(picked, True)[self._repair], self._stop)

    def _grown(self, price: Floats, weight: Floats, pinned: float = 0.0, budget: float = np.inf) -> Flags:
        """Joins the trip with the least price for its weight, while one fits the budget."""
        picked, graph = np.zeros(len(price), dtype=np.bool_), self._graph
        waiting = ~self.served(picked)
        while waiting.any():
            # One tree reaches all the trips that share an end, so the end with the most freight waiting comes first.
            sent, received = (sums(end, weight * waiting, graph.size) for end in (graph.origin, graph.destination))
            paths = self._paths if sent.max() >= received.max() else self._paths.reversed()
            root = int((sent if sent.max() >= received.max() else received).argmax())
            trips = np.flatnonzero(waiting & (paths.origin == root))
            length = np.zeros(len(paths.tail))
            length[: len(self._owner)] = np.where(picked, 0.0, price)[self._owner]
            distance, previous = _shortest_paths(paths, length, root)
            self._work += len(length)
            for trip in trips[np.argsort(distance[paths.destination[trips]] / weight[trips], kind="stable")]:
                end, waiting[trip], more = int(paths.destination[trip]), False, picked.copy()
                more[self._repairs_towards(end, previous)] = True
                if distance[end] < np.inf and affordable(pinned + self._price[more].sum(), budget):
                    picked = more
                    waiting &= ~self.served(picked)
                    break
            check(self._stop)
        return picked

    def _repairs_towards(self, node: int, previous: Ints) -> list[int]:
        repairs = []
        while node >= 0:
            if node >= self._graph.size:
                repairs.append(int(self._owner[node - self._graph.size]))
            node = int(previous[node])
        return repairs

    def _pruned(self, picked: Flags) -> Flags:
        for repair in sorted(np.flatnonzero(picked).tolist(), key=lambda each: -self._price[each]):
            picked[repair] = False
            picked[repair] = not self.served(picked).all()
        return picked

    def _dual_ascent(self) -> tuple[float, Floats]:
        """The bound, and by repair the part of its price that the bound leaves unpaid.

        Directions are ignored and a repair joins all its nodes, which can only make connecting cheaper. The ends of
        trips that hang together then need a tree, which enters each of its repairs once.
        """
        graph = self._graph
        part = graph.components(self._repair < 0, "weak")
        origin, destination, size = part[graph.origin], part[graph.destination], int(part.max()) + 1
        ends = np.concatenate([origin, destination])
        group = Graph(size, origin, destination, origin, destination).components(origin >= 0, "weak")
        root = int(np.bincount(ends).argmax())
        into: dict[int, dict[int, float]] = defaultdict(dict)  # the reduced costs of the arcs into each node
        for repair, node in zip(self._owner.tolist(), part[self._node].tolist(), strict=True):
            into[size + repair][node], into[node][size + repair] = float(self._price[repair]), 0.0
        active = [(0, node) for node in np.unique(ends[group[ends] == group[root]]).tolist() if node != root]
        bound, work = 0.0, 0
        while active and work < _ASCENT_WORK:
            check(self._stop)
            terminal = heapq.heappop(active)[1]
            cut, seen = _cut_around(terminal, into, {root, *(node for _, node in active)})
            work += seen + len(active)
            if cut and active and len(cut) > 1.25 * active[0][0]:  # small cuts first: they use up fewer arcs
                heapq.heappush(active, (len(cut), terminal))
            elif cut:
                rise = min(into[head][tail] for tail, head in cut)
                for tail, head in cut:
                    into[head][tail] -= rise
                bound += rise
                heapq.heappush(active, (len(cut), terminal))
        return bound, np.array([min(into[size + each].values(), default=0.0) for each in range(len(self._price))])


def _shortest_paths(graph: Graph, length: Floats, root: int) -> tuple[Floats, Ints]:
    """By node: its distance from the root, and the node before it. Parallel arcs must have no length."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    matrix = csr_array((length, (graph.tail.astype(np.int32), graph.head.astype(np.int32))), (graph.size, graph.size))
    distance, previous = dijkstra(matrix, indices=root, return_predecessors=True)
    return distance, previous


def _cut_around(
    terminal: int, into: dict[int, dict[int, float]], others: set[int]
) -> tuple[list[tuple[int, int]], int]:
    """The arcs into the nodes that reach the terminal at no reduced cost, unless one of `others` does; and the work."""
    inside, pending, arcs, work = {terminal}, [terminal], [], 0
    for head in pending:
        work += len(into[head])
        for tail, cost in into[head].items():
            if cost > 0:
                arcs.append((tail, head))
            elif tail in others:
                return [], work
            elif tail not in inside:
                inside.add(tail)
                pending.append(tail)
    return [arc for arc in arcs if arc[0] not in inside], work
