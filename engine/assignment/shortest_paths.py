"""Shortest paths in kernels, on a graph's arcs indexed by both their ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Floats, Ints
from engine.assignment.graph import Graph
from engine.compiled import kernel, portable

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
    order: Indices  # all nodes, each after its parent in the tree that the last search was given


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
    room = 2 * (nodes + len(star.tail))  # an arc improves its head once in the scan and once after it
    return Labels(np.empty(nodes), np.empty(room), np.empty(room, np.uint32), np.arange(nodes, dtype=np.uint32))


@portable
def _follow_tree(tail: Indices, price: Floats, root: int, tree: Trees, labels: Labels) -> None:
    """Sum the prices along the tree. In the order of the last time, a node's parent is nearly always done before it."""
    distance, order = labels.distance, labels.order
    former, stack = labels.heap_node[: len(order)], labels.heap_node[len(order) :]
    for place in range(len(order)):
        former[place] = order[place]
    for node in range(len(order)):
        distance[node] = -1.0
    done = np.uint32(0)
    for place in range(len(order)):
        node, depth = former[place], 0
        if distance[node] >= 0:
            continue
        while tree[node] >= 0 and distance[tail[np.uint32(tree[node])]] < 0:
            stack[depth], node = node, tail[np.uint32(tree[node])]
            depth += 1
        while True:
            arc = np.uint32(tree[node])
            distance[node] = distance[tail[arc]] + price[arc] if tree[node] >= 0 else 0.0 if node == root else np.inf
            if distance[node] == np.inf:
                tree[node] = -1
            order[done] = node
            done += np.uint32(1)
            if depth == 0:
                break
            depth -= 1
            node = stack[depth]


@kernel
def shortest_path_tree(star: ForwardStar, price: Floats, root: int, tree: Trees, labels: Labels) -> None:
    """Dijkstra's method (1959), restarted from any tree of this root: the fewer arcs change, the quicker it is.

    Afterwards distance[v] = min over the arcs into v of distance[tail] + price, and tree[v] is the arc that gives it.
    """
    distance, keys, nodes, tail = labels.distance, labels.heap_key, labels.heap_node, star.tail
    _follow_tree(tail, price, root, tree, labels)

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
