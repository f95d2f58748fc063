"""From flows by arc to trips. Freight that meets at a node mixes: all of it goes on alike, however it came."""

from dataclasses import dataclass

import numpy as np

from engine.assignment.acyclic import Indices, order_nodes, sort_by_head
from engine.assignment.arcs import Arcs, Floats
from engine.assignment.interface import Solver
from engine.compiled import kernel

# A route with less than this share of its trip is a solver's rounding.
_TRACE = 1e-6


@dataclass(frozen=True)
class Path:
    arcs: tuple[int, ...]  # from origin to destination
    volume: float


def trip_times(arcs: Arcs, solver: Solver, time_by_arc: Floats) -> Floats:
    """By trip: the mean time of its freight at the solver's last equilibrium; NaN if it is lost in the rounding."""
    trips, nodes = arcs.trips, len(arcs.node_ids)
    order, first, tail = sort_by_head(arcs)
    time, work, mean = time_by_arc[order], np.empty((4, nodes), np.uint32), np.empty(nodes)
    times = np.empty(len(trips.volume))
    ends = np.searchsorted(trips.origin, trips.origins, side="right").tolist()
    for origin, start, end in zip(trips.origins.tolist(), [0, *ends], ends, strict=False):
        _mean_times(first, tail, solver.origin_flow(origin)[order], origin, time, work, mean)
        times[start:end] = mean[trips.destination[start:end]]
    return times


def trip_flow(arcs: Arcs, solver: Solver, trip: int) -> Floats:
    """By arc: one trip's part of the solver's last equilibrium."""
    trips, nodes = arcs.trips, len(arcs.node_ids)
    order, first, tail = sort_by_head(arcs)
    origin, passing = int(trips.origin[trip]), np.zeros(nodes)
    passing[trips.destination[trip]] = trips.volume[trip]
    part = solver.origin_flow(origin)[order]
    _trace_back(first, tail, part, origin, np.empty((4, nodes), np.uint32), passing)
    flow = np.empty_like(part)
    flow[order] = np.where(part > _TRACE * trips.volume[trip], part, 0.0)
    return flow


def split_into_paths(arcs: Arcs, trip: int, flow: Floats) -> list[Path]:
    """Few paths that add up to a trip's flow: each follows the busiest arcs that the earlier ones left."""
    origin, volume = arcs.trips.origin[trip], float(arcs.trips.volume[trip])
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
def _mean_times(
    first: Indices, tail: Indices, flow: Floats, origin: int, time: Floats, work: Indices, mean: Floats
) -> None:
    for node in range(len(mean)):
        mean[node] = 0.0 if node == origin else np.nan
    for place in range(1, order_nodes(first, tail, flow, origin, work)):
        node = work[0, place]
        inflow = total = 0.0
        for arc in range(first[node], first[node + 1]):
            if flow[arc] > 0:
                inflow += flow[arc]
                total += flow[arc] * (mean[tail[arc]] + time[arc])
        mean[node] = total / inflow


@kernel
def _trace_back(first: Indices, tail: Indices, flow: Floats, origin: int, work: Indices, passing: Floats) -> None:
    """Reduce `flow` to the part that delivers `passing`."""
    for place in range(order_nodes(first, tail, flow, origin, work) - 1, 0, -1):
        node = work[0, place]
        inflow = 0.0
        for arc in range(first[node], first[node + 1]):
            inflow += flow[arc]
        for arc in range(first[node], first[node + 1]):
            flow[arc] = flow[arc] / inflow * passing[node]
            passing[tail[arc]] += flow[arc]
