"""Each origin's flow, its bush: how far it is from the cheapest paths, and the cycles that can bring it closer."""

from typing import NamedTuple

import numpy as np

from engine.assignment.acyclic import Indices, order_nodes
from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.many_origins.cycles import Cycles
from engine.assignment.many_origins.graph import Demand, Graph, Labels, Trees, cheapest_paths
from engine.assignment.many_origins.prices import Roads, move
from engine.compiled import kernel, portable

# A change below this share of a flow is rounding.
_ROUNDING = 1e-12


class Scratch(NamedTuple):
    ordering: Indices  # 4 x nodes
    rank: Indices  # by node: its place in the bush's order, from 1; 0 if the bush does not pass it
    main: Indices  # by node: the arc that brings most of its flow
    passing: Floats  # by node
    side: Indices  # the used or cheapest arcs that are no node's main arc
    price: Floats  # by arc
    total: Floats  # by arc


def build_scratch(arcs: Arcs) -> Scratch:
    nodes, count = len(arcs.node_ids), len(arcs.tail)
    by_node = np.empty((6, nodes), np.uint32)
    side = np.empty(count, np.uint32)
    return Scratch(by_node[:4], by_node[4], by_node[5], np.empty(nodes), side, np.empty(count), np.empty(count))


@kernel
def survey(
    graph: Graph,
    demand: Demand,
    roads: Roads,
    flows: Floats,
    trees: Trees,
    cycles: Cycles,
    labels: Labels,
    scratch: Scratch,
    stop: Ints,
) -> tuple[int, float, int, int]:
    """Make every bush deliver its trips on open arcs, and list its cycles.

    Returns a bush that cannot (or -1), the money paid above the cheapest paths, and the numbers of cycles and
    entries. If `cycles` has no room for those, its content is void.
    """
    price, total, distance, passing = scratch.price, scratch.total, labels.distance, scratch.passing
    for arc in range(len(roads)):
        price[arc] = roads[arc].price
        total[arc] = 0.0
    excess = 0.0
    count = entries = 0
    for bush in range(len(flows)):
        if stop[0]:
            break
        origin, flow, tree = demand.origin[bush], flows[bush], trees[bush]
        cheapest_paths(graph, price, origin, tree, labels)
        for node in range(len(passing)):
            passing[node] = 0.0
        for trip in range(demand.first[bush], demand.first[bush + 1]):
            if distance[demand.destination[trip]] == np.inf:
                return bush, 0.0, 0, 0
            passing[demand.destination[trip]] += demand.volume[trip]
        sides = _reload(graph, origin, flow, tree, scratch)
        for arc in range(len(flow)):
            total[arc] += flow[arc]
        # Only arcs off the tree cost more than they must, and each is a side arc or the main arc beside one.
        for place in range(sides):
            arc = scratch.side[place]
            node = graph.head[arc]
            dear = scratch.main[node] if arc == tree[node] else arc
            excess += flow[dear] * (distance[graph.tail[dear]] + price[dear] - distance[node])
            entries = _close_cycle(graph, arc, tree, scratch, cycles, entries)
            count += 1
            if count < len(cycles.start):
                cycles.start[count] = entries
        cycles.first[bush + 1] = count
    return -1, excess, count, entries


@portable
def _reload(graph: Graph, origin: int, flow: Floats, tree: Trees, scratch: Scratch) -> int:
    """Send the demand in `passing` in the bush's present proportions, and by the tree where it has none.

    This clears rounding, re-routes what closed arcs carried and loads an empty bush. Returns the number of side arcs.
    """
    first, tail, rank, passing = graph.first, graph.tail, scratch.rank, scratch.passing
    reached = order_nodes(first, tail, flow, origin, scratch.ordering)
    order = scratch.ordering[0]
    for node in range(len(rank)):
        rank[node] = 0
    for place in range(reached):
        rank[order[place]] = place + 1
    for node in range(len(rank)):
        if rank[node] == 0 and passing[node] > 0:
            above = np.uint32(node)
            while rank[above] == 0:
                flow[tree[above]] += passing[node]
                above = tail[tree[above]]
            passing[above] += passing[node]
    sides = 0
    for place in range(reached - 1, 0, -1):
        node = order[place]
        begin, end, volume = first[node], first[node + 1], passing[node]
        inflow = largest = 0.0
        main = begin
        for arc in range(begin, end):
            inflow += flow[arc]
            main = arc if flow[arc] > largest else main
            largest = max(largest, flow[arc])
        scratch.main[node] = main
        rest = volume
        if volume == 0:
            rank[node] = 0
        if inflow > largest or main != tree[node] or volume == 0:
            for arc in range(begin, end):
                if arc != main:
                    flow[arc] = flow[arc] / inflow * volume
                    passing[tail[arc]] += flow[arc]
                    rest -= flow[arc]
                    if flow[arc] > 0 or (arc == tree[node] and volume > 0):
                        scratch.side[sides] = arc
                        sides += 1
        else:
            for arc in range(begin, end):
                flow[arc] = 0.0
        flow[main] = rest
        passing[tail[main]] += rest
    return sides


@portable
def _close_cycle(graph: Graph, side: int, tree: Trees, scratch: Scratch, cycles: Cycles, entries: int) -> int:
    """Append the side arc and the main arcs back from both its ends to where they meet."""
    rank, arc, sign = scratch.rank, np.uint32(side), 1
    gaining, losing = graph.tail[side], graph.head[side]
    while True:
        if entries < len(cycles.arc):
            cycles.arc[entries] = arc
            cycles.sign[entries] = sign
        entries += 1
        if gaining == losing:
            return entries
        if rank[gaining] == 0 or rank[gaining] > rank[losing]:
            arc, sign = scratch.main[gaining] if rank[gaining] else np.uint32(tree[gaining]), 1
            gaining = graph.tail[arc]
        else:
            arc, sign = scratch.main[losing], -1
            losing = graph.tail[arc]


@kernel
def settle(roads: Roads, total: Floats, volume: float) -> tuple[float, float, float, float, float]:
    """Take over the flows that a survey added up.

    Returns the bill; a bound on what the change adds to the survey's excess; the sum of flows above their limits;
    and the surcharges times the flow that is missing from, and that is above, the limits.
    """
    bill = drift = overflow = unused = overused = 0.0
    for arc in range(len(roads)):
        road = roads[arc]
        if road.limit == 0:
            continue
        change, before = total[arc] - road.flow, road.price
        if abs(change) > _ROUNDING * volume:
            road.pressure += road.penalty * change
        road.flow = total[arc]
        move(road, 0.0)
        if abs(change) > _ROUNDING * road.flow:
            drift += volume * abs(road.price - before)
        bill += road.flow * (road.price - road.surcharge)
        if road.flow > road.limit:
            overflow += road.flow - road.limit
            overused += road.surcharge * (road.flow - road.limit)
        elif road.surcharge > 0:
            unused += road.surcharge * (road.limit - road.flow)
    return bill, drift, overflow, unused, overused
