"""Proofs that demand does not fit.

Give each arc any length of at least 0. All freight must travel at least its shortest distance, and the arcs offer
length x limit in all. If the first is more than the second, demand does not fit: a metric inequality. Lengths of 1 on
the arcs of a bottleneck give the ordinary cut, and every shortage has some lengths that show it.
"""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.assignment.many_origins.graph import Demand, Graph, Labels, Trees, cheapest_paths
from engine.compiled import kernel


@dataclass(frozen=True, eq=False)
class Metric:
    length: Floats  # by arc; the longest trip's distance is 1
    need: float

    def rules_out(self, limit: Floats, volume: float) -> bool:
        """Leaving one unit undelivered saves a distance of at most 1, so the difference bounds what is left over."""
        return bool(self.need - self.length @ limit > FEASIBILITY_TOLERANCE * volume)


def measure(graph: Graph, demand: Demand, labels: Labels, length: Floats) -> Metric:
    """The inequality of these lengths, each cut down to what keeps all distances. An infinite one is found that way."""
    needed = np.zeros(len(length))
    need, longest = _measure(graph, demand, length, np.empty(len(graph.through), np.int32), labels, needed)
    return Metric(needed / longest, need / longest) if longest > 0 else Metric(needed, 0.0)


def exits(graph: Graph, origin: int, distance: Floats) -> Floats:
    """1 on the arcs that would take the origin's freight to a node it cannot reach."""
    reached = np.isfinite(distance)
    usable = graph.through[graph.tail] | (graph.tail == origin)
    return (usable & reached[graph.tail] & ~reached[graph.head]).astype(np.float64)


def strongest_lengths(graph: Graph, demand: Demand, limit: Floats) -> Floats:
    """The dual of the linear program for the least total flow above the limits. Slow, but it never misses."""
    from scipy import sparse
    from scipy.optimize import linprog

    nodes, count, bushes = len(graph.through), len(limit), len(demand.origin)
    tail, head = graph.tail.astype(np.int64), graph.head.astype(np.int64)
    bush, arc = np.nonzero((limit > 0) & (graph.through[tail] | (tail == demand.origin[:, None])))
    columns, ones = np.arange(len(arc)), np.ones(len(arc))
    shape = bushes * nodes, len(arc) + count
    balance = sparse.csr_array((ones, (bush * nodes + head[arc], columns)), shape)
    balance -= sparse.csr_array((ones, (bush * nodes + tail[arc], columns)), shape)
    load = sparse.hstack([sparse.csr_array((ones, (arc, columns)), (count, len(arc))), -sparse.eye_array(count)])
    # HiGHS's tolerances are absolute, 1e-7: in these units they are far below ours.
    unit = demand.volume.sum() * 1e-5
    arriving = np.zeros((bushes, nodes))
    np.add.at(arriving, (np.repeat(np.arange(bushes), np.diff(demand.first)), demand.destination), demand.volume)
    arriving[np.arange(bushes), demand.origin] = -arriving.sum(axis=1)
    result = linprog(np.append(0 * ones, np.ones(count)), load, limit / unit, balance, arriving.ravel() / unit)
    return np.maximum(-result.ineqlin.marginals, 0.0) if result.status == 0 else np.zeros(count)


@kernel
def _measure(
    graph: Graph, demand: Demand, length: Floats, tree: Trees, labels: Labels, needed: Floats
) -> tuple[float, float]:
    distance = labels.distance
    need = longest = 0.0
    for bush in range(len(demand.origin)):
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
