"""Proofs that demand does not fit.

Give each arc any length of at least 0. All freight must travel at least its shortest distance, and the arcs offer
length x limit in all. If the first is more than the second, demand does not fit: a metric inequality. Lengths of 1 on
the arcs of a bottleneck give the ordinary cut, and every shortage has some lengths that show it.
"""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.many_origins.graph import Demand, Graph, Labels, Trees, cheapest_paths
from engine.compiled import kernel
from engine.control import Stop


@dataclass(frozen=True, eq=False)
class Metric:
    length: Floats  # by arc; the longest trip's distance is 1
    need: float

    def shortfall(self, limit: Floats) -> float:
        """At least this much is left over, since leaving out one unit saves a distance of at most 1."""
        return float(self.need - self.length @ limit)


def measure(graph: Graph, demand: Demand, labels: Labels, length: Floats, stop: Stop) -> Metric:
    """The inequality of these lengths, each cut down to the least that keeps all distances, so some may be infinite."""
    needed = np.zeros(len(length))
    need, longest = _measure(graph, demand, length, np.empty(len(graph.through), np.int32), labels, needed, stop.flag)
    return Metric(needed / longest, need / longest) if longest > 0 else Metric(needed, 0.0)


def exits(graph: Graph, origin: int, distance: Floats) -> Floats:
    """1 on the arcs that would take the origin's freight to a node it cannot reach."""
    reached = np.isfinite(distance)
    usable = graph.through[graph.tail] | (graph.tail == origin)
    return (usable & reached[graph.tail] & ~reached[graph.head]).astype(np.float64)


def strongest_lengths(arcs: Arcs, limit: Floats, stop: Stop) -> Floats:
    """By unsorted arc: the dual of the linear program for the least shortfall. Slow, but it never misses."""
    from engine.assignment.programs.freight import build_freight

    freight = build_freight(arcs, limit, limit, stop)
    freight.program.set_costs(freight.shortfall, 1.0)
    freight.solve()
    return np.maximum(-freight.program.duals[freight.arc_rows], 0.0)


@kernel
def _measure(
    graph: Graph, demand: Demand, length: Floats, tree: Trees, labels: Labels, needed: Floats, stop: Ints
) -> tuple[float, float]:
    distance = labels.distance
    need = longest = 0.0
    for bush in range(len(demand.origin)):
        if stop[0]:
            break
        origin = demand.origin[bush]
        for node in range(len(tree)):
            tree[node] = -1
        cheapest_paths(graph, length, origin, tree, labels)
        farthest = 0.0
        for trip in range(demand.first[bush], demand.first[bush + 1]):
            need += demand.volume[trip] * distance[demand.destination[trip]]
            farthest = max(farthest, distance[demand.destination[trip]])
        longest = max(longest, farthest)
        for arc in range(len(length)):
            tail = graph.tail[arc]
            if distance[tail] < farthest and (graph.through[tail] or tail == origin):
                needed[arc] = max(needed[arc], min(distance[graph.head[arc]], farthest) - distance[tail])
    return need, longest
