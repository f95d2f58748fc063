"""One commodity's flow as an acyclic graph from its root."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.shortest_paths import ForwardStar, Indices
from engine.compiled import kernel

_NEW, _OPEN, _FED, _DRY = range(4)


class Ordering(NamedTuple):
    """By node, but for `order` and `used`."""

    order: Indices
    feeders: Indices  # how many arcs brought it flow, before any was taken out
    feeder: Indices  # one of them
    state: Indices
    cursor: Indices
    stack: Indices
    used: Indices  # arcs


def new_ordering(star: ForwardStar) -> Ordering:
    return Ordering._make((*np.empty((6, len(star.first) - 1), np.uint32), np.empty(len(star.tail) + 1, np.uint32)))


@kernel
def topological_order(star: ForwardStar, flow: Floats, root: int, ends: Indices, ordering: Ordering) -> int:
    """List the nodes by which the flow reaches the `ends`, each after those that feed it, and count them.

    A depth-first search against the flow, quickest if the ends are nearly in order already. It takes circulation, and
    flow that does not come from the root, out of the arcs into the listed nodes.
    """
    first, tail = star.first, star.tail
    order, feeders, feeder, state, cursor, stack, used = ordering
    for node in range(len(state)):
        feeders[node] = 0
    for node in range(len(state)):
        cursor[node] = first[node]
    carrying = np.uint64(0)
    for arc in range(len(tail)):  # without a branch, which could not be foreseen
        used[carrying] = arc
        carrying += np.uint64(flow[arc] > 0)
    for place in range(carrying):
        feeders[star.head[used[place]]] += 1
        feeder[star.head[used[place]]] = used[place]
    for node in range(len(state)):
        state[node] = _NEW if feeders[node] else _DRY
    state[root] = _FED
    order[0] = root
    count = 1
    for place in range(len(ends)):
        node = ends[place]
        if state[node] != _NEW:
            continue
        if feeders[node] == 1 and state[tail[feeder[node]]] == _FED and flow[feeder[node]] > 0:
            state[node], order[count] = _FED, node
            count += 1
            continue
        stack[0] = node
        depth = 1
        while depth:
            node = stack[depth - 1]
            state[node] = _OPEN
            end = first[node + 1]
            waiting = end
            for arc in range(cursor[node], end):
                if flow[arc] > 0 and state[tail[arc]] != _FED:
                    if state[tail[arc]] != _DRY:
                        waiting = arc
                        break
                    flow[arc] = 0.0
            if waiting == end:
                inflow = 0.0
                for arc in range(first[node], end):
                    inflow += flow[arc]
                state[node] = _FED if inflow > 0 else _DRY
                order[count] = node
                count += inflow > 0
                depth -= 1
                continue
            cursor[node] = waiting
            if state[tail[waiting]] == _NEW:
                stack[depth] = tail[waiting]
                depth += 1
                continue
            # The top of the stack is a cycle: cancel it, and search on from where it began.
            top = depth
            least = flow[waiting]
            while stack[depth - 1] != tail[waiting]:
                state[stack[depth - 1]] = _NEW
                depth -= 1
                least = min(least, flow[cursor[stack[depth - 1]]])
            for level in range(depth - 1, top):
                flow[cursor[stack[level]]] -= least
    return count
