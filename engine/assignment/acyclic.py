"""One origin's flow as an acyclic graph. Arcs are sorted by head: those into node v are first[v] to first[v + 1]."""

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.compiled import portable

# Unsigned, so that compiled code need not look out for negative indices.
Indices = NDArray[np.uint32]

_NEW, _OPEN, _FED, _DRY = range(4)


def group_by(node: Ints, nodes: int) -> tuple[Ints, Indices]:
    """The order that sorts items by their node, and where each node's items begin in it."""
    order = np.argsort(node, kind="stable")
    return order, np.searchsorted(node[order], np.arange(nodes + 1)).astype(np.uint32)


def sort_by_head(arcs: Arcs) -> tuple[Ints, Indices, Indices]:
    """The order of the arcs, and `first` and `tail` in that order."""
    order, first = group_by(arcs.head, len(arcs.node_ids))
    return order, first, arcs.tail[order].astype(np.uint32)


@portable
def order_nodes(first: Indices, tail: Indices, flow: Floats, origin: int, work: Indices) -> int:
    """List in work[0] the nodes that the flow reaches, each after those that feed it, and return their number.

    Circulation, and flow that does not come from the origin, are taken out of `flow`. `work` is 4 x nodes.
    """
    order, state, cursor, stack = work[0], work[1], work[2], work[3]
    for node in range(len(state)):
        state[node] = _NEW
        cursor[node] = first[node]
    for arc in range(first[origin], first[origin + 1]):
        flow[arc] = 0.0
    state[origin] = _FED
    order[0] = origin
    count = 1
    for root in range(len(state)):
        if state[root] != _NEW:
            continue
        stack[0] = root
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
            for place in range(depth - 1, top):
                flow[cursor[stack[place]]] -= least
    return count
