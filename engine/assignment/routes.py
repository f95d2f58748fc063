"""From flows by arc to trips. Freight that meets at a node mixes: all of it goes on alike, however it came."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.assignment.acyclic import Ordering, new_ordering, topological_order
from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.graph import Graph
from engine.assignment.interface import Solver
from engine.assignment.shortest_paths import ForwardStar, Indices, forward_star, group_by
from engine.compiled import kernel

# A route with less than this share of its trip is a solver's rounding.
_TRACE = 1e-6


@dataclass(frozen=True)
class Path:
    arcs: tuple[int, ...]  # from origin to destination
    volume: float


class _Rooted(NamedTuple):
    """The graph as a commodity sees it from its root: reversed if that is its destination."""

    star: ForwardStar
    end: Ints  # by trip
    ordering: Ordering

    @classmethod
    def of(cls, arcs: Arcs, inbound: bool) -> "_Rooted":
        graph = Graph.of(arcs).reversed() if inbound else Graph.of(arcs)
        star = forward_star(graph)
        return cls(star, graph.destination, new_ordering(star))


def trip_times(arcs: Arcs, solver: Solver, time_by_arc: Floats) -> Floats:
    """By trip: the mean time of its freight at the solver's last equilibrium; NaN if none is sent, or only rounding."""
    roots, inbound, of_trip = solver.commodities
    trips, first = group_by(of_trip, len(roots))
    times = np.empty(len(of_trip))
    for way in np.unique(inbound):
        star, end, ordering = _Rooted.of(arcs, way)
        time, mean = time_by_arc[star.arc], np.empty(len(ordering.order))
        for commodity in np.flatnonzero(inbound == way).tolist():
            own, flow = trips[first[commodity] : first[commodity + 1]], solver.commodity_flow(commodity)[star.arc]
            count = topological_order(star, flow, roots[commodity], end[own].astype(np.uint32), ordering)
            _mean_times(star, flow, ordering.order[:count], time, mean)
            times[own] = mean[end[own]]
    return np.where(solver.sent() > 0, times, np.nan)


def trip_flow(arcs: Arcs, solver: Solver, trip: int) -> Floats:
    """By arc: one trip's part of the solver's last equilibrium."""
    roots, inbound, of_trip = solver.commodities
    commodity, sent = int(of_trip[trip]), solver.sent()[trip]
    star, end, ordering = _Rooted.of(arcs, inbound[commodity])
    flow, passing, part = (
        solver.commodity_flow(commodity)[star.arc],
        np.zeros(len(ordering.order)),
        np.zeros(len(star.arc)),
    )
    passing[end[trip]] = sent
    count = topological_order(star, flow, roots[commodity], end[[trip]].astype(np.uint32), ordering)
    _trace_back(star, flow, ordering.order[:count], passing, part)
    return np.where(part > _TRACE * sent, part, 0.0)


def split_into_paths(arcs: Arcs, trip: int, flow: Floats) -> list[Path]:
    """Few paths that add up to a trip's flow: each follows the busiest arcs that the earlier ones left."""
    origin, volume = arcs.trips.origin[trip], float(flow[arcs.head == arcs.trips.destination[trip]].sum())
    used = np.flatnonzero(flow).tolist()
    left = {arc: float(flow[arc]) for arc in used}
    into: dict[int, list[int]] = {}
    for arc in used:
        into.setdefault(int(arcs.head[arc]), []).append(arc)
    paths = []
    while True:
        node, backwards = int(arcs.trips.destination[trip]), []
        while into.get(node):
            backwards.append(max(into[node], key=left.__getitem__))
            node = int(arcs.tail[backwards[-1]])
        if not backwards:
            break
        if node != origin:  # a stub left by dropped traces
            into[int(arcs.head[backwards[-1]])].remove(backwards[-1])
            continue
        paths.append(Path(tuple(reversed(backwards)), min(left[arc] for arc in backwards)))
        for arc in backwards:
            left[arc] -= paths[-1].volume
            if left[arc] <= _TRACE * volume:
                into[int(arcs.head[arc])].remove(arc)
    found = sum(path.volume for path in paths)
    return [Path(path.arcs, path.volume * volume / found) for path in paths]


@kernel
def _mean_times(star: ForwardStar, flow: Floats, order: Indices, time: Floats, mean: Floats) -> None:
    """mean[v] = sum over the arcs into v of flow (mean[tail] + time) / sum of their flows."""
    for node in range(len(mean)):
        mean[node] = 0.0 if node == order[0] else np.nan
    for place in range(1, len(order)):
        node = order[place]
        inflow = total = 0.0
        for arc in range(star.first[node], star.first[node + 1]):
            if flow[arc] > 0:
                inflow += flow[arc]
                total += flow[arc] * (mean[star.tail[arc]] + time[arc])
        mean[node] = total / inflow


@kernel
def _trace_back(star: ForwardStar, flow: Floats, order: Indices, passing: Floats, part: Floats) -> None:
    """Fill `part`, by arc of the graph, with what delivers `passing`: each node draws on its arcs in proportion."""
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        inflow = 0.0
        for arc in range(star.first[node], star.first[node + 1]):
            inflow += flow[arc]
        for arc in range(star.first[node], star.first[node + 1]):
            part[star.arc[arc]] = flow[arc] / inflow * passing[node]
            passing[star.tail[arc]] += part[star.arc[arc]]
