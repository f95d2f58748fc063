"""Shortest paths in kernels, on a graph's arcs indexed by both their ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Floats, Ints
from engine.assignment.graph import Graph
from engine.compiled import kernel

Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not look out for negative ones
Trees = NDArray[np.int32]  # by node: the arc that leads to it, or -1


class ForwardStar(NamedTuple):
    """Arcs are numbered in the order of their heads: those into node v are first[v] to first[v + 1]."""

    first: Indices
    tail: Indices
    head: Indices
    first_out: Indices  # by node: its first place in `out`
    out: Indices
    arc: Indices  # its number in the graph


class Labels(NamedTuple):
    """Room for one search."""

    distance: Floats  # by node
    heap_key: Floats
    heap_node: Indices


def forward_star(graph: Graph) -> ForwardStar:
    arc, first = group_by(graph.head, graph.size)
    out, first_out = group_by(graph.tail[arc], graph.size)
    return ForwardStar(first, graph.tail[arc].astype(np.uint32), graph.head[arc].astype(np.uint32), first_out, out, arc)


def group_by(group: Ints, groups: int) -> tuple[Indices, Indices]:
    """The order that sorts items by their group, and where each group's items begin in it."""
    order = np.argsort(group, kind="stable")
    return order.astype(np.uint32), np.searchsorted(group[order], np.arange(groups + 1)).astype(np.uint32)


def new_labels(star: ForwardStar) -> Labels:
    nodes = len(star.first) - 1
    room = nodes + 2 * len(star.tail)  # an arc improves its head once in the scan and once after it
    return Labels(np.empty(nodes), np.empty(room), np.empty(room, np.uint32))


@kernel
def shortest_path_tree(star: ForwardStar, price: Floats, root: int, tree: Trees, labels: Labels) -> None:
    """Dijkstra's method (1959), restarted from any tree of this root: the fewer arcs change, the quicker it is.

    Afterwards distance[v] = min over the arcs into v of distance[tail] + price, and tree[v] is the arc that gives it.
    """
    distance, keys, nodes = labels
    tail = star.tail
    for node in range(len(distance)):
        distance[node] = -1.0 if tree[node] >= 0 else np.inf
    distance[root] = 0.0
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

    # The heap starts with the nodes that some arc reaches more cheaply than the tree does.
    size = 0
    arcs = len(tail)
    begin, end = 0, arcs
    scanning = True
    while True:
        for place in range(begin, end):
            arc = np.uint32(place) if scanning else star.out[place]
            head = star.head[arc]
            reach = distance[tail[arc]] + price[arc]
            if reach < distance[head]:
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
            begin, end = star.first_out[nearest], star.first_out[nearest + 1]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole, child = child, 2 * child + 1
        keys[hole], nodes[hole] = keys[size], nodes[size]
