"""Each commodity's flow, its bush: how far it is from the shortest paths, and the cycles that can bring it closer."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.acyclic import topological_order
from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles
from engine.assignment.many_origins.prices import Prices, add_flow
from engine.assignment.many_origins.workspace import BushWorkspace, Scratch
from engine.assignment.shortest_paths import ForwardStar, Indices, Labels, Trees, shortest_path_tree
from engine.compiled import kernel, portable

# A change below this share of a flow is rounding.
_ROUNDING = 1e-12
# A flow within this share of its limit is at it, however large the surcharge that multiplies the difference.
_AT_LIMIT = 1e-13


class Route(NamedTuple):
    root: int
    end: int
    shortest: bool  # or else the main one


@kernel
def update_bushes(space: BushWorkspace, stop: Ints) -> int:
    """The bush update of Algorithm B (Dial, 2006): deliver the trips on open segments, and list the cycles.

    With d the shortest distance and w the shortfall cost, it measures

        excess = sum of flow (d[tail] + price - d[head])  +  sum of sent max(d - w, 0) + unsent max(w - d, 0).

    Returns -1, or a bush with a trip that must be sent and has no route; the labels then hold that bush's distances.
    """
    state, demand, cycles, scratch = space.state[0], space.demand, space.cycles, space.scratch
    price, distance, segments = scratch.price, space.labels.distance, len(scratch.price)
    for index in range(segments):
        scratch.total[index] = 0.0
    state.moving = state.forgone = state.excess = 0.0
    count = seen = 0
    begin, state.passed_over = state.passed_over, 0
    for bush in range(len(space.flows)):
        if stop[0]:
            return -1
        star = space.inbound if demand.inbound[bush] else space.outbound
        root, flow, tree = demand.root[bush], space.flows[bush], space.trees[bush]
        if bush == 0 or demand.inbound[bush] != demand.inbound[bush - 1]:
            for index in range(segments):
                price[index] = space.prices.segments[star.arc[index]].price
        labels = Labels(distance, space.labels.heap_key, space.labels.heap_node, space.orders[bush])
        shortest_path_tree(star, price, root, tree, labels)
        first, last = demand.first[bush], demand.first[bush + 1]
        for trip in range(first, last):
            if distance[demand.end[trip]] == np.inf and demand.shortfall_cost[trip] == np.inf:
                return bush

        reached = _take_flow(star, root, flow, labels.order, scratch)
        undecided = _split_demand(space, bush)
        sides = _reload(star, reached, flow, tree, demand.end[first:last], scratch)
        # Only segments off the tree cost more than they must, and each is a side one or the main one beside it.
        for place in range(sides):
            side = scratch.side[place]
            node = star.head[side]
            dear = scratch.main[node] if side == tree[node] else side
            state.excess += flow[star.arc[dear]] * (distance[star.tail[dear]] + price[dear] - distance[node])
            if seen >= begin and not state.passed_over:
                entries = _close_cycle(star, side, tree, scratch, cycles, cycles.start[count])
                count = _keep_cycle(cycles, count, entries, 0.0, state, seen)
            seen += 1
        for trip in range(first, last if undecided else first):
            column, end, cost = segments + 2 * (trip - first), demand.end[trip], demand.shortfall_cost[trip]
            if cost < np.inf and (flow[column] if distance[end] >= cost else flow[column + 1]) > 0:
                # The main route may be a barely open one, through which no more can be sent to reach a cheaper one.
                for way in range(2 if distance[end] < cost and _leaves_tree(star, root, end, tree, scratch) else 1):
                    if seen >= begin and not state.passed_over:
                        route = Route(root, end, way == 1)
                        entries = _unsent_cycle(star, route, column, tree, scratch, cycles, cycles.start[count])
                        count = _keep_cycle(cycles, count, entries, cost, state, seen)
                    seen += 1
        cycles.first[bush + 1] = count
    state.work += 3 * len(space.flows) * segments + cycles.start[count]
    _sum_up(state, space.prices, scratch.total)
    return -1


@portable
def _take_flow(star: ForwardStar, root: int, flow: Floats, nodes: Indices, scratch: Scratch) -> int:
    """Move the bush's flow to the scratch, and rank the nodes that it passes. Returns their number."""
    rank, taken = scratch.rank, scratch.flow
    for index in range(len(taken)):
        taken[index] = flow[star.arc[index]]
    for index in range(len(taken)):
        flow[index] = 0.0
    reached = topological_order(star, taken, root, nodes, scratch.ordering)
    for node in range(len(rank)):
        rank[node] = 0
    for node in range(len(rank)):
        scratch.passing[node] = 0.0
    for place in range(reached):
        rank[scratch.ordering.order[place]] = place + 1
    return reached


@portable
def _split_demand(space: BushWorkspace, bush: int) -> bool:
    """Put each trip's sent freight in `passing`. Returns whether any might gain by sending more or less."""
    state, demand, scratch, flow = space.state[0], space.demand, space.scratch, space.flows[bush]
    first, undecided = demand.first[bush], False
    moving = 0.0
    for trip in range(first, demand.first[bush + 1]):
        end, sent, cost = demand.end[trip], demand.volume[trip], demand.shortfall_cost[trip]
        if cost < np.inf:
            column, distance = len(scratch.price) + 2 * (trip - first), space.labels.distance[end]
            # The smaller part is the one that is known to its last digit.
            sent, unsent = flow[column], flow[column + 1]
            if scratch.rank[end] == 0 and distance >= cost:
                sent, unsent = 0.0, demand.volume[trip]
            elif sent < unsent:
                unsent = demand.volume[trip] - sent
            else:
                sent = demand.volume[trip] - unsent
            flow[column], flow[column + 1] = sent, unsent
            if distance < np.inf and (unsent > 0 or distance >= cost):
                undecided = True
                state.forgone += unsent * cost
                state.excess += max(sent * (distance - cost), unsent * (cost - distance))
        scratch.passing[end] += sent
        moving += sent
    state.moving += moving
    return undecided


@portable
def _reload(star: ForwardStar, reached: int, flow: Floats, tree: Trees, ends: Indices, scratch: Scratch) -> int:
    """Send the demand in `passing` in the bush's former proportions, and by the tree where it has none.

    This clears rounding, re-routes what closed segments carried and loads an empty bush. Returns the number of side
    segments.
    """
    first, tail, rank, passing = star.first, star.tail, scratch.rank, scratch.passing
    former, total = scratch.flow, scratch.total
    for place in range(len(ends)):
        above, volume = ends[place], passing[ends[place]]
        if rank[above] == 0 and volume > 0:
            while rank[above] == 0:
                step = np.uint32(tree[above])
                flow[star.arc[step]] += volume
                total[star.arc[step]] += volume
                above = tail[step]
            passing[above] += volume
    sides = 0
    for place in range(reached - 1, 0, -1):
        node = scratch.ordering.order[place]
        begin, end, volume = first[node], first[node + 1], passing[node]
        if volume == 0:
            rank[node] = 0
            continue
        inflow = largest = 0.0
        main = scratch.ordering.feeder[node]
        if scratch.ordering.feeders[node] > 1:
            for index in range(begin, end):
                inflow += former[index]
                main = np.uint32(index) if former[index] > largest else main
                largest = max(largest, former[index])
        scratch.main[node] = main
        rest = volume
        if inflow > largest or main != tree[node]:
            inflow = max(inflow, former[main])
            for index in range(begin, end):
                if index != main and (former[index] > 0 or index == tree[node]):
                    part = flow[star.arc[index]] = former[index] / inflow * volume
                    total[star.arc[index]] += part
                    passing[tail[index]] += part
                    rest -= part
                    if part > 0 or index == tree[node]:
                        scratch.side[sides] = index
                        sides += 1
        flow[star.arc[main]] = rest
        total[star.arc[main]] += rest
        passing[tail[main]] += rest
    return sides


@portable
def _close_cycle(star: ForwardStar, side: int, tree: Trees, scratch: Scratch, cycles: Cycles, start: int) -> Any:
    """Write the side segment, and the main ones back from both its ends to where they meet. Returns where it ends."""
    rank, index, sign, entry = scratch.rank, np.uint32(side), 1, np.int64(start)
    gaining, losing = star.tail[side], star.head[side]
    while True:
        entry = _write(cycles, entry, star.arc[index], sign)
        if gaining == losing:
            return entry
        if rank[gaining] == 0 or rank[gaining] > rank[losing]:
            index, sign = scratch.main[gaining] if rank[gaining] else np.uint32(tree[gaining]), 1
            gaining = star.tail[index]
        else:
            index, sign = scratch.main[losing], -1
            losing = star.tail[index]


@portable
def _leaves_tree(star: ForwardStar, root: int, end: int, tree: Trees, scratch: Scratch) -> bool:
    """Whether a trip's main route is not its shortest."""
    node = np.uint32(end)
    while node != root and (scratch.rank[node] == 0 or scratch.main[node] == tree[node]):
        node = star.tail[np.uint32(tree[node])]
    return node != root


@portable
def _unsent_cycle(
    star: ForwardStar, route: Route, column: int, tree: Trees, scratch: Scratch, cycles: Cycles, start: int
) -> int:
    """Write a trip's unsent freight against its sent freight and a route."""
    entry = _write(cycles, _write(cycles, np.int64(start), column + 1, 1), column, -1)
    node = np.uint32(route.end)
    while node != route.root:
        index = scratch.main[node] if scratch.rank[node] and not route.shortest else np.uint32(tree[node])
        entry, node = _write(cycles, entry, star.arc[index], -1), star.tail[index]
    return entry


@portable
def _write(cycles: Cycles, entry: Any, segment: int, sign: int) -> Any:
    if entry < len(cycles.segment):
        cycles.segment[np.uint64(entry)], cycles.sign[np.uint64(entry)] = segment, sign
    return entry + 1


@portable
def _keep_cycle(cycles: Cycles, count: int, entries: int, shortfall_cost: float, state: Any, seen: int) -> int:
    """Count the cycle just written; or, if it had no room, let the next list begin with it."""
    if count == len(cycles.shortfall_cost) or entries > len(cycles.segment):
        state.passed_over = seen
        return count
    cycles.start[count + 1], cycles.shortfall_cost[count] = entries, shortfall_cost
    return count + 1


@portable
def _sum_up(state: Any, prices: Prices, total: Floats) -> None:
    """Take over the flows that the bushes add up to, and measure them against the limits."""
    state.total_cost = state.drift = state.overflow = state.surcharges = state.unused = state.overused = 0.0
    for index in range(len(total)):
        segment = prices.segments[index]
        if segment.limit == 0:
            continue
        change, before = total[index] - segment.flow, segment.price
        if change != 0:
            if abs(change) > _ROUNDING * state.volume:
                segment.shifted_multiplier += segment.penalty * change
            segment.flow = total[index]
            add_flow(segment, prices.members, 0.0)
            if abs(change) > _ROUNDING * segment.flow:
                state.drift += state.volume * abs(segment.price - before)
        state.total_cost += segment.flow * (segment.price - segment.surcharge)
        state.overflow += max(segment.flow - segment.limit, 0.0)
        if segment.surcharge > 0:
            state.surcharges += segment.surcharge * segment.flow
            state.overused += segment.surcharge * max(segment.flow - segment.limit * (1 + _AT_LIMIT), 0.0)
            state.unused += segment.surcharge * max(segment.limit * (1 - _AT_LIMIT) - segment.flow, 0.0)
    if state.total_cost > 0 and state.moving > 0:
        state.unit = state.total_cost / state.moving / state.volume
