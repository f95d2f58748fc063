"""The network and its trips as the kernels see them, and cheapest paths. Arcs are sorted by head."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.acyclic import Indices, group_by, sort_by_head
from engine.assignment.arcs import Arcs, Flags, Floats, Ints
from engine.compiled import kernel

Trees = NDArray[np.int32]  # by node: the arc that leads to it, or -1


class Graph(NamedTuple):
    first: Indices  # by node: its first arc in
    tail: Indices
    head: Indices
    first_out: Indices  # by node: its first place in `out`
    out: Indices
    through: Flags


class Demand(NamedTuple):
    origin: Ints  # by bush
    first: Ints  # by bush: its first trip
    destination: Ints
    volume: Floats


class Labels(NamedTuple):
    """Room for one search."""

    distance: Floats  # by node
    heap_key: Floats
    heap_node: Indices


def build_graph(arcs: Arcs) -> tuple[Ints, Graph]:
    """The order that sorts the arcs, and the graph in that order."""
    order, first, tail = sort_by_head(arcs)
    out, first_out = group_by(arcs.tail[order], len(arcs.node_ids))
    head = arcs.head[order].astype(np.uint32)
    return order, Graph(first, tail, head, first_out, out.astype(np.uint32), arcs.through.copy())


def build_demand(arcs: Arcs) -> Demand:
    trips = arcs.trips
    first = np.append(np.searchsorted(trips.origin, trips.origins), len(trips.origin))
    return Demand(trips.origins.copy(), first, trips.destination.copy(), trips.volume.copy())


def build_labels(arcs: Arcs) -> Labels:
    nodes = len(arcs.node_ids)
    room = nodes + 2 * len(arcs.tail)  # an arc improves its head once in the scan and once after it
    return Labels(np.empty(nodes), np.empty(room), np.empty(room, np.uint32))


@kernel
def cheapest_paths(graph: Graph, price: Floats, origin: int, tree: Trees, labels: Labels) -> None:
    """Turn any tree from the origin into that of the cheapest paths. The fewer arcs change, the quicker it is."""
    distance, keys, nodes = labels
    tail, through = graph.tail, graph.through
    for node in range(len(distance)):
        distance[node] = -1.0 if tree[node] >= 0 else np.inf
    distance[origin] = 0.0
    for start in range(len(distance)):
        depth, above = 0, np.uint32(start)
        while distance[above] < 0:
            nodes[depth] = above
            depth += 1
            above = tail[np.uint32(tree[above])]
        reach = distance[above]
        for place in range(depth - 1, -1, -1):
            below = nodes[place]
            reach += price[np.uint32(tree[below])]
            distance[below] = reach
            if reach == np.inf:
                tree[below] = -1

    # Dijkstra's method, started from the nodes that some arc reaches more cheaply than the tree does.
    size = 0
    arcs = len(tail)
    begin, end = 0, arcs
    scanning = True
    while True:
        for place in range(begin, end):
            arc = np.uint32(place) if scanning else graph.out[place]
            head = graph.head[arc]
            reach = distance[tail[arc]] + price[arc]
            if reach < distance[head] and (through[tail[arc]] or tail[arc] == origin):
                distance[head] = reach
                tree[head] = arc
                hole = size
                size += 1
                while hole > 0 and keys[(hole - 1) >> 1] > reach:
                    keys[hole], nodes[hole] = keys[(hole - 1) >> 1], nodes[(hole - 1) >> 1]
                    hole = (hole - 1) >> 1
                keys[hole], nodes[hole] = reach, head
        if size == 0:
            return
        scanning = False
        nearest = nodes[0]
        begin = end = 0
        if keys[0] == distance[nearest]:
            begin, end = graph.first_out[nearest], graph.first_out[nearest + 1]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole, child = child, 2 * child + 1
        keys[hole], nodes[hole] = keys[size], nodes[size]
