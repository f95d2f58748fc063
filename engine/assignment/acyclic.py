"""One commodity's flow as an acyclic graph from its root."""

from engine.assignment.arcs import Floats
from engine.assignment.shortest_paths import ForwardStar, Indices
from engine.compiled import kernel

_NEW, _OPEN, _FED, _DRY = range(4)


@kernel
def topological_order(star: ForwardStar, flow: Floats, root: int, ends: Indices, work: Indices) -> int:
    """List in work[0] the nodes by which the flow reaches the `ends`, each after those that feed it, and count them.

    A depth-first search against the flow. It takes circulation, and flow that does not come from the root, out of the
    arcs into the listed nodes. `work` is 4 x nodes.
    """
    first, tail = star.first, star.tail
    order, state, cursor, stack = work[0], work[1], work[2], work[3]
    for node in range(len(state)):
        state[node] = _NEW
    for node in range(len(state)):
        cursor[node] = first[node]
    state[root] = _FED
    order[0] = root
    count = 1
    for place in range(len(ends)):
        if state[ends[place]] != _NEW:
            continue
        stack[0] = ends[place]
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
